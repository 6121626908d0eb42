//! Which processor code is for, as compiler options, LLVM's attributes or an ELF file name it.

use super::Target;

/// The extensions that the target `rv32` has, or that add no instruction which its models lack.
const RV32_EXTENSIONS: [&str; 12] =
    ["i", "m", "a", "c", "zicsr", "zifencei", "zicntr", "zihpm", "zmmul", "zaamo", "zalrsc", "zca"];

/// The Thumb-only architectures after ARMv6-M, as `-march` and as a triple spell them.
const LATER_ARM: [(&str, &str); 5] = [
    ("armv7-m", "v7m"),
    ("armv7e-m", "v7em"),
    ("armv8-m.base", "v8m.base"),
    ("armv8-m.main", "v8m.main"),
    ("armv8.1-m.main", "v8.1m.main"),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Processor {
    /// The target whose lifter reads its code.
    pub target: Target,
    /// The options that choose it, for clang and GCC. Empty if the target's own do.
    pub flags: Vec<String>,
    /// Its name, if the target's default model is of another core.
    pub without_model: Option<String>,
}

impl From<Target> for Processor {
    fn from(target: Target) -> Self {
        Self { target, flags: Vec::new(), without_model: None }
    }
}

/// What a compiler has been told about the processor.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MachineOptions {
    pub cpu: Option<String>,
    pub architecture: Option<String>,
    pub triple: Option<String>,
    /// `-mabi=`, `-mfloat-abi=` and `-mfpu=`, whole.
    pub abi: Vec<String>,
}

impl MachineOptions {
    /// The most specific name that they give, if any.
    pub fn name(&self) -> Option<&str> {
        self.cpu.as_deref().or(self.architecture.as_deref()).or(self.triple.as_deref())
    }

    /// None if joulebound cannot read the code of the processor that they name.
    pub fn processor(&self) -> Option<Processor> {
        match (self.cpu.as_deref(), self.architecture.as_deref()) {
            (_, Some(architecture)) if architecture.starts_with("rv") => self.riscv(architecture),
            (Some(cpu), _) => self.arm_core(cpu),
            (None, Some(architecture)) => self.arm_architecture(architecture),
            (None, None) => self.of_triple(self.triple.as_deref()?),
        }
    }

    /// Those of the functions in a module of LLVM IR.
    pub fn of_ir(triple: &str, text: &str) -> Self {
        let attribute = |name: &str| {
            let groups = text.lines().filter(|line| line.starts_with("attributes "));
            let key = format!("\"{name}\"=\"");
            groups.into_iter().find_map(|line| line.split_once(&key)?.1.split('"').next())
        };
        let cpu = attribute("target-cpu").filter(|cpu| !cpu.starts_with("generic")).map(String::from);
        let mut options = Self { triple: Some(triple.into()), cpu, ..Self::default() };
        // clang lists no features for plain RV32I.
        let is_by_clang = attribute("stack-protector-buffer-size").is_some();
        let features = attribute("target-features").or(is_by_clang.then_some(""));
        if let Some(features) = features.filter(|_| triple.starts_with("riscv32")) {
            let has = |letter: &&str| features.split(',').any(|feature| feature.strip_prefix('+') == Some(letter));
            let base = if has(&"e") { "e" } else { "i" };
            let letters: String = ["m", "a", "f", "d", "c"].into_iter().filter(has).collect();
            options.architecture = Some(format!("rv32{base}{letters}"));
        }
        options
    }

    fn arm_core(&self, cpu: &str) -> Option<Processor> {
        let core = cpu.trim_end_matches(".small-multiply");
        match Target::named(core) {
            Some(target) => Some(target.into()),
            None if core.starts_with("cortex-m") => Some(self.other_arm("-mcpu", core)),
            None => None,
        }
    }

    fn arm_architecture(&self, architecture: &str) -> Option<Processor> {
        match architecture.split('+').next()? {
            "armv6-m" | "armv6s-m" | "armv6m" => Some(Target::CortexM0.into()),
            base if LATER_ARM.iter().any(|(name, _)| *name == base) => Some(self.other_arm("-march", architecture)),
            _ => None,
        }
    }

    fn of_triple(&self, triple: &str) -> Option<Processor> {
        if let Some(target) = Target::of_triple(triple) {
            return Some(target.into());
        }
        let machine = triple.split('-').next()?;
        let version = machine.strip_prefix("thumb").or(machine.strip_prefix("arm"))?;
        let (architecture, _) = LATER_ARM.iter().find(|(_, in_triple)| *in_triple == version)?;
        Some(self.other_arm("-march", architecture))
    }

    fn other_arm(&self, option: &str, name: &str) -> Processor {
        let mut flags = vec![format!("{option}={name}")];
        flags.extend(self.abi.iter().cloned());
        Processor { target: Target::CortexM0, flags, without_model: Some(name.into()) }
    }

    fn riscv(&self, architecture: &str) -> Option<Processor> {
        let extensions = riscv_extensions(architecture).filter(|all| all.iter().any(|name| name == "i"))?;
        // Older compilers know no names for what the single letters used to include.
        let mut spelled = String::from("rv32");
        for name in &extensions {
            if name.len() == 1 {
                spelled += name;
            } else if !RV32_EXTENSIONS.contains(&name.as_str()) {
                spelled += &format!("_{name}");
            }
        }
        let mut flags = Vec::new();
        if spelled != "rv32imac" {
            flags.push(format!("-march={spelled}"));
            flags.extend(self.abi.iter().cloned());
        }
        let is_covered = extensions.iter().all(|name| RV32_EXTENSIONS.contains(&name.as_str()));
        let without_model = self.cpu.clone().or((!is_covered).then_some(spelled));
        Some(Processor { target: Target::Rv32, flags, without_model })
    }
}

/// The names in an ISA string such as `rv32imac_zicsr` or `rv32i2p1_m2p0`, without their versions.
fn riscv_extensions(architecture: &str) -> Option<Vec<String>> {
    let mut names = Vec::new();
    for part in architecture.strip_prefix("rv32")?.split('_') {
        let (letters, long_name) = part.split_at(part.find(['z', 's', 'x']).unwrap_or(part.len()));
        let mut follows_digit = false;
        for letter in letters.chars() {
            match letter {
                '0'..='9' => {}
                'p' if follows_digit => {}
                'g' => names.extend(["i", "m", "a", "f", "d"].map(String::from)),
                _ => names.push(letter.into()),
            }
            follows_digit = letter.is_ascii_digit();
        }
        if !long_name.is_empty() {
            names.push(without_version(long_name).into());
        }
    }
    Some(names)
}

/// A version is `2` or `2p0`.
fn without_version(name: &str) -> &str {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let without_minor = name.trim_end_matches(is_digit);
    match without_minor.strip_suffix('p') {
        Some(with_major) if with_major.ends_with(is_digit) => with_major.trim_end_matches(is_digit),
        _ => without_minor,
    }
}
