//! Reads functions, variables and types from DWARF.

mod lines;
mod types;

use std::collections::HashMap;

use gimli::{
    AttributeValue, DebuggingInformationEntry, DwAt, EndianSlice, LittleEndian, Operation, UnitOffset, UnitRef,
};

pub use lines::Lines;

use crate::hcir::{FrameObject, Type, TypeId, Types, Var};

type Reader<'a> = EndianSlice<'a, LittleEndian>;
type Entry<'a> = DebuggingInformationEntry<Reader<'a>>;

#[derive(Clone, Copy, PartialEq)]
pub enum Location {
    Register(u8),
    /// At an offset from a register, or else from the stack pointer on entry.
    Frame(Option<Var>, i32),
    Address(u32),
    /// Defined in another unit.
    Declared,
    Unknown,
}

#[derive(Clone)]
pub struct Variable {
    pub name: Option<String>,
    pub ty: TypeId,
    /// For a parameter, on entry.
    pub location: Location,
}

#[derive(Clone)]
pub struct Prototype {
    pub parameters: Vec<Variable>,
    pub result: TypeId,
    pub is_open: bool,
}

impl Prototype {
    pub fn has_floats(&self, types: &Types) -> bool {
        let leaves =
            self.parameters.iter().map(|parameter| parameter.ty).chain([self.result]).flat_map(|ty| types.leaves(ty));
        leaves.into_iter().any(|ty| matches!(types[ty], Type::Float { .. }))
    }
}

pub struct Subprogram {
    /// The linker's name for it.
    pub name: String,
    pub unit: usize,
    /// GCC gives a function another name when it changes its arguments.
    pub is_by_gcc: bool,
    pub address: u32,
    pub is_external: bool,
    pub prototype: Prototype,
    pub frame: Vec<FrameObject>,
}

impl Subprogram {
    /// Whether the symbol is this function, or a specialised copy of it.
    pub fn describes(&self, symbol: &str) -> bool {
        symbol.split('.').next() == Some(&self.name)
    }
}

#[derive(Default)]
pub struct DebugInfo {
    pub subprograms: Vec<Subprogram>,
    /// Each with the number of its compilation unit.
    pub globals: Vec<(usize, Variable)>,
    pub volatile_addresses: Vec<u32>,
    /// The functions that are described without any code.
    pub declared: Vec<(String, Prototype)>,
    pub lines: Lines,
    /// What each [`Type::Function`] takes and gives.
    pub prototypes: HashMap<TypeId, Prototype>,
}

pub fn read<'a>(section: impl Fn(&str) -> &'a [u8], stack_pointer: u8, types: &mut Types) -> gimli::Result<DebugInfo> {
    let dwarf = gimli::Dwarf::load(|id| gimli::Result::Ok(Reader::new(section(id.name()), LittleEndian)))?;
    let mut info = DebugInfo::default();
    let mut headers = dwarf.units();
    while let Some(header) = headers.next()? {
        let unit = dwarf.unit(header)?;
        let (unit, number) = (unit.unit_ref(&dwarf), info.lines.units.len());
        info.lines.add_unit(unit)?;
        let root = unit.entry(unit.header.root_offset())?;
        // An assembler describes its functions too, as if they had no arguments.
        if root.attr_value(gimli::DW_AT_language) != Some(AttributeValue::Language(gimli::DW_LANG_Mips_Assembler)) {
            let producer = root.attr_value(gimli::DW_AT_producer).and_then(|text| unit.attr_string(text).ok());
            let is_by_gcc = producer.is_some_and(|text| text.starts_with(b"GNU "));
            UnitReader {
                unit,
                number,
                is_by_gcc,
                stack_pointer,
                types,
                known: HashMap::new(),
                info: &mut info,
                depth: 0,
            }
            .members()?;
        }
    }
    Ok(info)
}

struct UnitReader<'a, 'b> {
    unit: UnitRef<'b, Reader<'a>>,
    number: usize,
    stack_pointer: u8,
    is_by_gcc: bool,
    types: &'b mut Types,
    /// Each type, and whether it or a part of it is volatile.
    known: HashMap<UnitOffset, (TypeId, bool)>,
    info: &'b mut DebugInfo,
    depth: usize,
}

impl<'a> UnitReader<'a, '_> {
    fn members(&mut self) -> gimli::Result<()> {
        let mut pending = self.children(None)?;
        pending.reverse();
        while let Some(entry) = pending.pop() {
            match entry.tag() {
                gimli::DW_TAG_namespace => pending.extend(self.children(Some(&entry))?),
                gimli::DW_TAG_subprogram => self.subprogram(&entry)?,
                gimli::DW_TAG_variable => {
                    let variable = self.variable(&entry, None, None)?;
                    self.info.globals.push((self.number, variable));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn children(&self, parent: Option<&Entry<'a>>) -> gimli::Result<Vec<Entry<'a>>> {
        let mut tree = self.unit.entries_tree(parent.map(Entry::offset))?;
        let (mut nodes, mut children) = (tree.root()?.children(), Vec::new());
        while let Some(node) = nodes.next()? {
            children.push(node.entry().clone());
        }
        Ok(children)
    }

    /// An attribute of the entry, or of the entry that it is an instance or the definition of.
    fn attribute(&self, entry: &Entry<'a>, name: DwAt) -> Option<AttributeValue<Reader<'a>>> {
        let origin = |entry: &Entry<'a>| match entry
            .attr_value(gimli::DW_AT_abstract_origin)
            .or(entry.attr_value(gimli::DW_AT_specification))?
        {
            AttributeValue::UnitRef(offset) => self.unit.entry(offset).ok(),
            _ => None,
        };
        std::iter::successors(Some(entry.clone()), origin).take(4).find_map(|entry| entry.attr_value(name))
    }

    fn text(&self, entry: &Entry<'a>, name: DwAt) -> Option<String> {
        Some(self.unit.attr_string(self.attribute(entry, name)?).ok()?.to_string_lossy().into_owned())
    }

    fn name(&self, entry: &Entry<'a>) -> Option<String> {
        self.text(entry, gimli::DW_AT_name)
    }

    fn number(&self, entry: &Entry<'a>, name: DwAt) -> Option<u32> {
        self.attribute(entry, name)?.udata_value()?.try_into().ok()
    }

    fn subprogram(&mut self, entry: &Entry<'a>) -> gimli::Result<()> {
        let name = self.text(entry, gimli::DW_AT_linkage_name).or_else(|| self.name(entry)).unwrap_or_default();
        let start = entry.attr_value(gimli::DW_AT_low_pc).map(|start| self.unit.attr_address(start)).transpose()?;
        let Some(address) = start.flatten() else {
            // GCC declares its built-in functions without their arguments.
            if entry.has_attr(gimli::DW_AT_prototyped) {
                let prototype = self.prototype(entry, None)?;
                self.info.declared.push((name, prototype));
            }
            return Ok(());
        };
        let base = match self.location(entry, gimli::DW_AT_frame_base, None, Some(None))? {
            Location::Register(base) => Some(Some(Var::Register(base))),
            Location::Frame(None, 0) => Some(None),
            _ => None,
        };
        let (mut frame, mut pending) = (Vec::new(), self.children(Some(entry))?);
        while let Some(child) = pending.pop() {
            pending.extend(self.children(Some(&child))?);
            if child.tag() == gimli::DW_TAG_inlined_subroutine && address != 0 {
                self.inlined_call(&child)?;
            }
            if !matches!(child.tag(), gimli::DW_TAG_variable | gimli::DW_TAG_formal_parameter) {
                continue;
            }
            let Variable { ty, location, .. } = self.variable(&child, None, base)?;
            let (bytes, is_aggregate) = (self.types.bytes(ty), self.types.is_aggregate(ty));
            if location == Location::Unknown && !is_aggregate && !self.is_by_gcc {
                let places = self.places_in_frame(&child, base)?.into_iter();
                frame.extend(places.map(|(base, offset)| FrameObject { base, offset, bytes, is_aggregate }));
            }
            frame.extend(match location {
                Location::Frame(base, offset) => Some(FrameObject { base, offset, bytes, is_aggregate }),
                Location::Unknown if is_aggregate => {
                    Some(FrameObject { base: None, offset: 0, bytes: 0, is_aggregate })
                }
                _ => None,
            });
        }
        let is_external = self.attribute(entry, gimli::DW_AT_external) == Some(AttributeValue::Flag(true));
        let (prototype, unit, is_by_gcc) = (self.prototype(entry, Some(address))?, self.number, self.is_by_gcc);
        self.info.subprograms.push(Subprogram {
            name,
            unit,
            is_by_gcc,
            address: address as u32,
            is_external,
            prototype,
            frame,
        });
        Ok(())
    }

    fn inlined_call(&mut self, entry: &Entry<'a>) -> gimli::Result<()> {
        let file = match entry.attr_value(gimli::DW_AT_call_file) {
            Some(AttributeValue::FileIndex(file)) => file,
            _ => u64::MAX,
        };
        let (line, mut ranges) = (self.number(entry, gimli::DW_AT_call_line), self.unit.die_ranges(entry)?);
        while let Some(range) = ranges.next()? {
            self.info.lines.add_inlined(range.begin as u32 & !1..range.end as u32 & !1, file, line.unwrap_or(0));
        }
        Ok(())
    }

    fn prototype(&mut self, entry: &Entry<'a>, start: Option<u64>) -> gimli::Result<Prototype> {
        let parameters = |of: &Entry<'a>| {
            self.children(Some(of))
                .map(|all| all.into_iter().filter(|child| child.tag() == gimli::DW_TAG_formal_parameter).collect())
        };
        let mut entries: Vec<Entry> = parameters(entry)?;
        // A copy of an inlined function may list its parameters in another order, or only some.
        if let Some(AttributeValue::UnitRef(origin)) = entry.attr_value(gimli::DW_AT_abstract_origin) {
            let declared: Vec<Entry> = parameters(&self.unit.entry(origin)?)?;
            let instance = |of: &Entry| {
                let origin = Some(AttributeValue::UnitRef(of.offset()));
                entries.iter().find(|own| own.attr_value(gimli::DW_AT_abstract_origin) == origin).cloned()
            };
            entries = declared.into_iter().map(|parameter| instance(&parameter).unwrap_or(parameter)).collect();
        }
        let parameters =
            entries.iter().map(|parameter| self.variable(parameter, start, Some(None))).collect::<Result<_, _>>()?;
        let is_open =
            self.children(Some(entry))?.iter().any(|child| child.tag() == gimli::DW_TAG_unspecified_parameters);
        Ok(Prototype { parameters, result: self.type_of(entry)?.0, is_open })
    }

    fn variable(&mut self, entry: &Entry<'a>, at: Option<u64>, base: Option<Option<Var>>) -> gimli::Result<Variable> {
        let (ty, is_volatile) = self.type_of(entry)?;
        let location = match entry.has_attr(gimli::DW_AT_declaration) {
            true => Location::Declared,
            false => self.location(entry, gimli::DW_AT_location, at, base)?,
        };
        if let (true, Location::Address(address)) = (is_volatile, location) {
            self.info.volatile_addresses.push(address);
        }
        Ok(Variable { name: self.name(entry), ty, location })
    }

    /// The location that holds throughout, or else the one that holds at the address `at`. `base` is the
    /// function's frame base, if that is understood.
    fn location(
        &self,
        entry: &Entry<'a>,
        name: DwAt,
        at: Option<u64>,
        base: Option<Option<Var>>,
    ) -> gimli::Result<Location> {
        let Some(value) = entry.attr_value(name) else { return Ok(Location::Unknown) };
        let mut expression = value.exprloc_value();
        if let Some(at) = at
            && let Some(mut list) = self.unit.attr_locations(value)?
        {
            while let Some(item) = list.next()? {
                expression = expression.or((item.range.begin & !1 == at & !1).then_some(item.data));
            }
        }
        expression.map_or(Ok(Location::Unknown), |expression| self.evaluate(expression, base))
    }

    /// Where a variable is kept for a part of its life. GCC would also name other objects that happen to hold its value.
    fn places_in_frame(&self, entry: &Entry<'a>, base: Option<Option<Var>>) -> gimli::Result<Vec<(Option<Var>, i32)>> {
        let list = entry.attr_value(gimli::DW_AT_location).map(|value| self.unit.attr_locations(value));
        let (Some(mut list), mut places) = (list.transpose()?.flatten(), Vec::new()) else { return Ok(Vec::new()) };
        while let Some(item) = list.next()? {
            if let Location::Frame(base, offset) = self.evaluate(item.data, base)? {
                places.push((base, offset));
            }
        }
        Ok(places)
    }

    fn evaluate(
        &self,
        expression: gimli::Expression<Reader<'a>>,
        base: Option<Option<Var>>,
    ) -> gimli::Result<Location> {
        let mut reader = expression.operations(self.unit.encoding());
        let operations: Vec<_> = std::iter::from_fn(|| reader.next().transpose()).take(3).collect();
        let (first, beyond) = match operations.as_slice() {
            [Ok(first)] => (first, 0),
            [
                Ok(first @ (Operation::Address { .. } | Operation::AddressIndex { .. })),
                Ok(Operation::PlusConstant { value }),
            ] => (first, *value),
            _ => return Ok(Location::Unknown),
        };
        Ok(match *first {
            Operation::Register { register } => Location::Register(register.0 as u8),
            Operation::CallFrameCFA => Location::Frame(None, 0),
            Operation::FrameOffset { offset } => {
                base.map_or(Location::Unknown, |base| Location::Frame(base, offset as i32))
            }
            Operation::RegisterOffset { register, offset, .. } if register.0 == u16::from(self.stack_pointer) => {
                Location::Frame(Some(Var::Register(register.0 as u8)), offset as i32)
            }
            Operation::Address { address } => Location::Address(address.wrapping_add(beyond) as u32),
            Operation::AddressIndex { index } => {
                Location::Address(self.unit.address(index)?.wrapping_add(beyond) as u32)
            }
            _ => Location::Unknown,
        })
    }
}
