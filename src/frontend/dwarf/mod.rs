//! Reads functions, variables and types from DWARF, versions 2 to 5.

mod call_frames;
mod entries;
mod functions;
mod layouts;
mod lines;
mod locations;
mod types;

use std::collections::{BTreeSet, HashMap, HashSet};

use gimli::{EndianSlice, LittleEndian};

pub use lines::{Lines, Unit};

use super::abi::{ARGUMENT_BYTES_LIMIT, Layout};
use crate::hcir::{FrameObject, TypeId, Types, Var};
use call_frames::CallFrames;
use entries::{Entry, Key, Language, Units};
use locations::FrameBase;

type Reader<'a> = EndianSlice<'a, LittleEndian>;

#[derive(Clone, Copy, PartialEq)]
pub enum Location {
    Register(u16),
    /// At an offset from a register, or else from the stack pointer on entry.
    Frame(Option<Var>, i32),
    Address(u32),
    /// Defined in another unit.
    Declared,
    Unknown,
}

/// A variable that outlives any call.
#[derive(Clone)]
pub struct Variable {
    pub name: String,
    /// The linker's name for it.
    pub symbol: String,
    pub ty: TypeId,
    pub location: Location,
}

/// Where the debug information says that an argument is at the function's first instruction.
#[derive(Clone, PartialEq)]
pub enum EntryPlace {
    /// In these registers and stack slots, low word first.
    Words(Vec<Var>),
    /// At the address in this register.
    Behind(Var),
    /// In a floating-point register, or nowhere since it is a constant.
    NoWord,
    Unknown,
}

#[derive(Clone)]
pub struct FormalParameter {
    pub name: Option<String>,
    pub ty: TypeId,
    pub layout: Layout,
    pub place: EntryPlace,
}

#[derive(Clone)]
pub struct Prototype {
    pub parameters: Vec<FormalParameter>,
    pub result: TypeId,
    pub result_layout: Layout,
    pub is_open: bool,
    /// False if it is marked with another calling convention than its target's.
    pub has_usual_convention: bool,
}

pub struct Subprogram {
    /// The linker's name for it.
    pub name: String,
    /// The compilation unit whose source defines it, which with `-flto` is not the one that holds its code.
    pub unit: usize,
    is_by_gcc: bool,
    /// Only known of clang's code.
    is_optimised: bool,
    /// clang describes the calls of a function only if it has compiled it with optimisation.
    describes_calls: bool,
    pub address: u32,
    pub bytes: Option<u32>,
    pub is_external: bool,
    /// None if the debug information has no types, as with `-g1`.
    pub prototype: Option<Prototype>,
    pub frame: Vec<FrameObject>,
    /// The functions that were inlined into it.
    pub inlined: BTreeSet<String>,
}

impl Subprogram {
    /// Whether the symbol is this function, or a specialised copy of it.
    pub fn describes(&self, symbol: &str) -> bool {
        symbol.split('.').next() == Some(&self.name)
    }

    /// Whether the code takes the arguments that the source declares, given its symbols and whether each is global.
    /// Optimisers drop, split and move the arguments of a function whose callers they all know.
    pub fn keeps_arguments(&self, symbols: &[(&str, bool)]) -> bool {
        if self.is_by_gcc {
            // GCC then adds to the name, as in `f.isra.0`. `.lto_priv.0` only tells namesakes apart.
            let is_clone = |symbol: &str| symbol.split('.').skip(1).step_by(2).any(|suffix| suffix != "lto_priv");
            symbols.iter().any(|(symbol, _)| *symbol == self.name)
                || !symbols.iter().any(|(symbol, _)| is_clone(symbol))
        } else {
            symbols.contains(&(self.name.as_str(), true)) || !self.is_optimised
        }
    }
}

#[derive(Default)]
pub struct DebugInfo {
    pub subprograms: Vec<Subprogram>,
    /// Each with the number of its compilation unit.
    pub globals: Vec<(usize, Variable)>,
    /// The `static` and `extern` variables that are declared inside functions and classes.
    pub inner_variables: Vec<Variable>,
    /// Whether some C or C++ may use variables that it does not describe. clang says nothing of `extern` ones.
    pub omits_declarations: bool,
    /// The functions that are described without any code.
    pub declared: Vec<(String, Prototype)>,
    pub lines: Lines,
    /// What each [`Type::Function`](crate::hcir::Type::Function) takes and gives.
    pub prototypes: HashMap<TypeId, Prototype>,
}

impl DebugInfo {
    /// LLVM's link-time optimiser also changes functions that were compiled at `-O0`, and may leave some of their
    /// parameters out of the debug information. It shows in the name of its object file among the `symbols`, or in
    /// external functions that are no longer `global`.
    pub fn note_link_time_optimisation<'a>(
        &mut self,
        mut symbols: impl Iterator<Item = (&'a str, u32)>,
        global: &HashSet<&str>,
    ) {
        let is_made_local = |each: &Subprogram| {
            !each.is_by_gcc && each.is_external && each.address != 0 && !global.contains(each.name.as_str())
        };
        if symbols.any(|(name, _)| name == "ld-temp.o") || self.subprograms.iter().any(is_made_local) {
            for subprogram in self.subprograms.iter_mut().filter(|each| !each.is_by_gcc && !each.describes_calls) {
                subprogram.prototype = None;
            }
        }
    }
}

pub fn read<'a>(section: impl Fn(&str) -> &'a [u8], stack_pointer: u8, types: &mut Types) -> gimli::Result<DebugInfo> {
    let dwarf = gimli::Dwarf::load(|id| gimli::Result::Ok(Reader::new(section(id.name()), LittleEndian)))?;
    let units = Units::read(dwarf)?;
    let mut reader = InfoReader {
        call_frames: CallFrames::read(Reader::new(section(".debug_frame"), LittleEndian)),
        stack_pointer,
        types,
        info: DebugInfo::default(),
        globals: Vec::new(),
        known_types: HashMap::new(),
        unfinished_types: Vec::new(),
        layouts: HashMap::new(),
        depth: 0,
    };
    for (number, root) in units.roots()?.iter().enumerate() {
        reader.unit(root, number)?;
    }
    reader.finish()
}

struct InfoReader<'a, 'b> {
    call_frames: CallFrames<'a>,
    stack_pointer: u8,
    types: &'b mut Types,
    info: DebugInfo,
    /// Each with the number of its compilation unit.
    globals: Vec<(usize, Entry<'a>)>,
    known_types: HashMap<Key, TypeId>,
    unfinished_types: Vec<(TypeId, Entry<'a>)>,
    layouts: HashMap<Key, Layout>,
    depth: usize,
}

impl<'a> InfoReader<'a, '_> {
    fn unit(&mut self, root: &Entry<'a>, number: usize) -> gimli::Result<()> {
        self.info.lines.add_unit(root.unit())?;
        let build = root.build();
        // An assembler describes its functions too, as if they had no arguments.
        if build.language == Language::Assembly {
            return Ok(());
        }
        self.info.omits_declarations |= !build.describes_types || (build.is_c_or_cpp() && !build.is_by_gcc);

        // Each entry comes with whether it is outside all functions and classes.
        let mut pending = vec![(root.clone(), true)];
        while let Some((entry, is_outermost)) = pending.pop() {
            let source_unit = || entry.definition().unit_number().unwrap_or(number);
            match entry.tag() {
                gimli::DW_TAG_subprogram => self.function(&entry, source_unit(), is_outermost)?,
                gimli::DW_TAG_variable if is_outermost => self.globals.push((source_unit(), entry.clone())),
                gimli::DW_TAG_variable => {
                    if let Location::Address(_) | Location::Declared = self.location(&entry, FrameBase::Unknown) {
                        let variable = self.variable(&entry)?;
                        self.info.inner_variables.extend(variable);
                    }
                }
                _ => {}
            }
            if entry.raw.has_children() {
                let is_open_scope = entry.key() == root.key() || is_outermost && entry.tag() == gimli::DW_TAG_namespace;
                pending.extend(entry.children()?.into_iter().rev().map(|child| (child, is_open_scope)));
            }
        }
        Ok(())
    }

    fn function(&mut self, entry: &Entry<'a>, unit: usize, is_outermost: bool) -> gimli::Result<()> {
        let start = entry.raw.attr_value(gimli::DW_AT_low_pc).map(|start| entry.unit().attr_address(start));
        if let Some(address) = start.transpose()?.flatten() {
            let subprogram = self.subprogram(entry, address, unit)?;
            self.info.subprograms.push(subprogram);
        } else if is_outermost
            // GCC declares its built-in functions without their arguments.
            && entry.raw.has_attr(gimli::DW_AT_prototyped)
            && let Some(name) = entry.symbol()
        {
            let prototype = self.prototype(entry, None)?;
            self.info.declared.push((name, prototype));
        }
        Ok(())
    }

    /// None if it has no name.
    fn variable(&mut self, entry: &Entry<'a>) -> gimli::Result<Option<Variable>> {
        let (ty, location) = (self.type_of(entry)?, self.location(entry, FrameBase::Unknown));
        Ok(entry.name().zip(entry.symbol()).map(|(name, symbol)| Variable { name, symbol, ty, location }))
    }

    fn finish(mut self) -> gimli::Result<DebugInfo> {
        // With `-flto` a global has an entry with its name and type, and an instance of that with its address.
        let globals = std::mem::take(&mut self.globals);
        let origins: HashSet<Key> =
            globals.iter().flat_map(|(_, entry)| entry.instances().skip(1)).map(|origin| origin.key()).collect();
        for (unit, entry) in globals.iter().filter(|(_, entry)| !origins.contains(&entry.key())) {
            let variable = self.variable(entry)?;
            self.info.globals.extend(variable.map(|variable| (*unit, variable)));
        }
        self.finish_types()?;
        Ok(self.info)
    }
}
