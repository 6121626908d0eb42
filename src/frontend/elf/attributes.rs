//! The processor that an ELF file is for, by its build attributes and the options that GCC records.

use std::collections::BTreeMap;

use object::LittleEndian;
use object::elf::FileHeader32;
use object::read::elf::AttributesSection;

use crate::frontend::{MachineOptions, Processor, Target};

/// Tags of "Addenda to the Arm ABI", and of the RISC-V ELF psABI.
const CPU_RAW_NAME: u64 = 4;
const CPU_NAME: u64 = 5;
const CPU_ARCH: u64 = 6;
const CPU_ARCH_PROFILE: u64 = 7;
const COMPATIBILITY: u64 = 32;
const RISCV_ARCH: u64 = 5;

/// By the value of `CPU_ARCH`.
const ARM_ARCHITECTURES: [&str; 18] = [
    "v3",
    "v4",
    "v4T",
    "v5T",
    "v5TE",
    "v5TEJ",
    "v6",
    "v6KZ",
    "v6T2",
    "v6K",
    "v7",
    "v6-M",
    "v6S-M",
    "v7E-M",
    "v8-A",
    "v8-R",
    "v8-M.base",
    "v8-M.main",
];

#[derive(Default)]
struct Attributes {
    numbers: BTreeMap<u64, u64>,
    texts: BTreeMap<u64, String>,
}

/// Those of one vendor. A file need not have any.
fn read(section: &[u8], vendor: &str, has_text: impl Fn(u64) -> bool) -> object::Result<Attributes> {
    let mut attributes = Attributes::default();
    if section.is_empty() {
        return Ok(attributes);
    }
    for subsection in AttributesSection::<FileHeader32<LittleEndian>>::new(LittleEndian, section)?.subsections()? {
        let subsection = subsection?;
        if subsection.vendor() != vendor.as_bytes() {
            continue;
        }
        for part in subsection.subsubsections() {
            let mut reader = part?.attributes();
            while let Some(tag) = reader.read_tag()? {
                let has_both = vendor == "aeabi" && tag == COMPATIBILITY;
                if has_both || !has_text(tag) {
                    attributes.numbers.insert(tag, reader.read_integer()?);
                }
                if has_both || has_text(tag) {
                    attributes.texts.insert(tag, String::from_utf8_lossy(reader.read_string()?).to_lowercase());
                }
            }
        }
    }
    Ok(attributes)
}

/// The value of each `-mcpu=` in the strings of the debug information.
fn recorded_cores(debug_strings: &[u8]) -> Vec<String> {
    let words = debug_strings.split(|byte| *byte == 0 || *byte == b' ');
    let names = words.filter_map(|word| word.strip_prefix(b"-mcpu="));
    names.map(|name| String::from_utf8_lossy(name).into_owned()).collect()
}

pub fn arm_processor(section: &[u8], debug_strings: &[u8]) -> object::Result<Processor> {
    let has_text = |tag| tag == CPU_RAW_NAME || tag == CPU_NAME || (tag > COMPATIBILITY && tag % 2 == 1);
    let attributes = read(section, "aeabi", has_text)?;
    // clang names the core among the attributes, and GCC only among its recorded options.
    let mut cores = recorded_cores(debug_strings);
    cores.extend(attributes.texts.get(&CPU_NAME).filter(|name| name.starts_with("cortex-")).cloned());
    let target_of = |core: &String| Target::named(core.trim_end_matches(".small-multiply"));
    let other_core = cores.iter().find(|core| target_of(core).is_none()).cloned();

    let is_microcontroller = attributes.numbers.get(&CPU_ARCH_PROFILE) == Some(&u64::from(b'M'));
    let other_architecture = attributes.numbers.get(&CPU_ARCH).and_then(|&number| {
        match ARM_ARCHITECTURES.get(number as usize).copied() {
            Some("v6-M" | "v6S-M") => None,
            // The linker merges ARMv6-M with assembly for an older architecture into this.
            Some("v6K") if is_microcontroller => None,
            Some("v7") if is_microcontroller => Some("ARMv7-M".into()),
            Some(version) => Some(format!("ARM{version}")),
            None => Some("an Arm architecture after ARMv8-M".into()),
        }
    });
    let is_m0_plus = cores.iter().any(|core| target_of(core) == Some(Target::CortexM0Plus));
    let target = if is_m0_plus { Target::CortexM0Plus } else { Target::CortexM0 };
    Ok(Processor { without_model: other_core.or(other_architecture), ..target.into() })
}

pub fn riscv_processor(section: &[u8], debug_strings: &[u8]) -> object::Result<Processor> {
    let attributes = read(section, "riscv", |tag| tag % 2 == 1)?;
    let options = MachineOptions {
        cpu: recorded_cores(debug_strings).into_iter().next(),
        architecture: attributes.texts.get(&RISCV_ARCH).cloned(),
        ..MachineOptions::default()
    };
    let unknown = || Processor { without_model: options.name().map(String::from), ..Target::Rv32.into() };
    Ok(options.processor().filter(|processor| processor.target == Target::Rv32).unwrap_or_else(unknown))
}
