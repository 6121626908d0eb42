//! A linked ELF file to HC IR.

mod attributes;
mod code;
mod file;
mod layout;
mod liveness;
pub mod sources;
mod undefined;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
pub use code::Code;
pub use file::{UNDEFINED_SECTION, is_elf};
pub use undefined::{StandIn, UNDEFINED_MARK, Usage};

use super::disassembly::Disassembler;
use super::dwarf::{self, DebugInfo, Location, Subprogram};
use super::{Input, Processor, Target, abi, declarations};
use crate::hcir::{Function, FunctionId, Program, Targets, Types};
use crate::progress::{self, Phase};
use crate::source::InputError;
use code::{Entry, Progress};
use file::{File, Label};

pub struct Binary<'a> {
    file: File<'a>,
    pub(super) info: DebugInfo,
    types: Types,
}

impl<'a> Binary<'a> {
    pub fn read(name: &str, bytes: &'a [u8]) -> Result<Self, InputError> {
        let (file, mut types) = (File::parse(name, bytes)?, Types::default());
        if file.has_compressed_debug_information() {
            let error = file.place.error("the debug information is compressed");
            return Err(error.help("link without `-gz`, or run `objcopy --decompress-debug-sections`"));
        }
        let mut info =
            dwarf::read(|name| file.section(name), file.target.architecture().convention().stack_pointer, &mut types)
                .map_err(|error| file.place.error(format!("the debug information is damaged: {error}")))?;
        info.lines.locate_files(name);
        info.note_link_time_optimisation(file.symbols(), &file.external_names().collect());
        Ok(Self { file, info, types })
    }

    pub(super) fn require_symbols(&self) -> Result<(), InputError> {
        let error = || {
            self.file
                .place
                .error("this ELF file is stripped: it has no symbols for its functions")
                .help("hand in the file as it was before `strip`; the code is the same")
        };
        if self.file.labels().is_empty() { Err(error()) } else { Ok(()) }
    }

    pub fn target(&self) -> Target {
        self.file.target
    }

    pub fn processor(&self) -> Processor {
        Processor { without_model: self.file.without_model.clone(), ..self.target().into() }
    }

    /// For a program that joulebound has linked itself.
    pub(super) fn with_made_up_addresses(mut self) -> Self {
        self.file.has_made_up_addresses = true;
        self
    }

    /// Of several names for one function, results use one that is `mentioned`.
    /// The sources declare functions that may be `absent`.
    pub(super) fn lift(
        self,
        inputs: &[Input],
        mentioned: &BTreeSet<&str>,
        absent: &BTreeSet<&str>,
    ) -> Result<(Program, Code)> {
        progress::enter(Phase::Lifting);
        let Self { file, mut info, types } = self;
        let architecture = file.target.architecture();
        let abi = abi::Abi { architecture, has_hard_float: file.has_hard_float };
        let unit_of: Vec<_> =
            info.lines.units.iter().map(|unit| sources::input_for(&info.lines.files[unit.main], inputs)).collect();
        let mut image = file.image()?;
        declarations::volatile::mark_in_linked(&mut image, &info, &types, file.symbols(), |name| file.address_of(name));
        let undefined = file.undefined(&mut image);
        let mut program = Program::new(architecture.convention(), image, types);
        program.marks = super::llvm::marks::read(file.symbols());
        let mut labels: BTreeMap<u32, Vec<Label>> = BTreeMap::new();
        file.labels().into_iter().for_each(|label| labels.entry(label.pointer & !1).or_default().push(label));
        let (mut entries, progress) = (BTreeMap::new(), Progress::default());
        let mut subprograms: BTreeMap<u32, Vec<&Subprogram>> = BTreeMap::new();
        info.subprograms.iter().for_each(|each| subprograms.entry(each.address & !1).or_default().push(each));
        for (address, mut names) in labels {
            // The linker leaves the descriptions of the functions that it drops, at address 0.
            let is_live = |each: &&Subprogram| {
                let is_label = |label: &Label| each.describes(&label.name) && each.bytes == Some(label.bytes);
                address != 0 || names.iter().any(is_label)
            };
            let live = Vec::from_iter(subprograms.get(&address).into_iter().flatten().copied().filter(is_live));
            names.sort_by_key(|label| {
                let is_described = live.iter().any(|each| each.describes(&label.name));
                (!mentioned.contains(&*label.name), !is_described, label.bytes == 0, label.name.clone())
            });
            let (id, first) = (FunctionId(program.functions.len()), &names[0]);
            // Functions with the same code may share it, and yet have other arguments.
            let described = live.iter().find(|each| each.describes(&first.name)).or(live.first());
            let mut function = Function::new(&first.name, first.is_defined.then_some(first.pointer));
            function.aliases = names[1..].iter().map(|label| label.name.clone()).collect();
            function.known_results =
                names.iter().flat_map(|label| abi::known_results(&label.name, architecture)).collect();
            if let Some(subprogram) = described {
                let symbols = Vec::from_iter(names.iter().map(|label| (label.name.as_str(), label.is_global)));
                let signature = |prototype| abi::signature(prototype, subprogram.keeps_arguments(&symbols), abi);
                function.signature = subprogram.prototype.as_ref().map(signature);
                function.frame = subprogram.frame.clone();
                function.unit = unit_of[subprogram.unit];
                function.origin.file = Some(info.lines.files[info.lines.units[subprogram.unit].main].clone());
                function.origin.is_static = !subprogram.is_external;
                function.origin.inlined = subprogram.inlined.clone();
            }
            let bytes = names.iter().map(|label| label.bytes).max().filter(|bytes| *bytes > 0);
            let (end, is_mentioned) =
                (bytes.map(|bytes| address.saturating_add(bytes)), mentioned.contains(&*first.name));
            let is_marked = program.marks.get(&first.name).is_some_and(|blocks| blocks.contains_key(&address));
            let is_compiled = (described.is_some() || is_marked) && !first.name.contains(".cold");
            entries.insert(address, (id, Entry { end, is_compiled, is_mentioned }));
            program.functions.push(function);
        }
        for name in absent.iter().copied().chain(info.declared.iter().map(|(name, _)| name.as_str())) {
            if mentioned.contains(name) {
                declarations::function(&mut program, name, None);
            }
        }
        let symbols = program.image.by_address.clone();
        let symbol_of = |name: &str, location| {
            if let Some(stand_in) = undefined.by_name.get(name).filter(|_| !matches!(location, Location::Address(_))) {
                return Some(stand_in.symbol);
            }
            let address = if let Location::Address(address) = location { address } else { file.address_of(name)? };
            symbols.get(&address).copied()
        };
        declarations::add(&mut program, &info, abi, |unit| unit_of[unit], symbol_of);
        let (disassembler, lines) = (Disassembler::new(architecture)?, std::mem::take(&mut info.lines));
        let (data_marks, global_pointer) = (file.data_marks(), file.address_of("__global_pointer$"));
        let stand_ins = undefined.upper_bits;
        let mut code =
            Code { architecture, disassembler, lines, data_marks, global_pointer, stand_ins, entries, progress };
        code.lift_all(&mut program);
        if code.progress.flags_cross_calls {
            code.progress.may_return.clear();
            code.lift_all(&mut program);
        }
        Ok((program, code))
    }
}

impl Code {
    fn lift_all(&mut self, program: &mut Program) {
        for function in program.function_ids() {
            if !self.progress.may_return.contains_key(&function) {
                self.lift(program, function);
            }
        }
    }

    /// Notes where a computed jump may go, and says whether that is news.
    pub fn learn(&mut self, function: FunctionId, site: u32, targets: Targets) -> bool {
        let old = self.progress.jumps.get(&(function, site));
        let new = match (old, targets) {
            (Some(Targets::Among(old)), Targets::Among(more)) => Targets::Among(old | &more),
            (Some(old), other) if *old != other => Targets::Unknown,
            (_, first) => first,
        };
        self.progress.jumps.insert((function, site), new.clone()) != Some(new)
    }
}
