//! Reads functions, variables and types from DWARF.

use std::collections::HashMap;

use gimli::{
    AttributeValue, DebuggingInformationEntry, DwAt, EndianSlice, LittleEndian, Operation, UnitOffset, UnitRef,
};

use crate::hcir::{Field, Frame, FrameObject, Type, TypeId, Types, Var, Width};

type Reader<'a> = EndianSlice<'a, LittleEndian>;
type Entry<'a> = DebuggingInformationEntry<Reader<'a>>;

/// Damaged information can nest without end.
const DEPTH_LIMIT: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub enum Location {
    Register(u8),
    Frame(i32),
    Address(u32),
    Unknown,
}

#[derive(Clone)]
pub struct Variable {
    pub name: Option<String>,
    pub ty: TypeId,
    /// For a parameter, on entry.
    pub location: Location,
    pub is_volatile: bool,
}

#[derive(Clone)]
pub struct Prototype {
    pub parameters: Vec<Variable>,
    pub result: TypeId,
    pub is_open: bool,
}

pub struct Subprogram {
    pub address: u32,
    pub is_external: bool,
    pub prototype: Prototype,
    pub frame: Frame,
}

#[derive(Default)]
pub struct DebugInfo {
    pub subprograms: Vec<Subprogram>,
    pub globals: Vec<Variable>,
    /// What each [`Type::Function`] takes and gives.
    pub prototypes: HashMap<TypeId, Prototype>,
}

pub fn read<'a>(section: impl Fn(&str) -> &'a [u8], types: &mut Types) -> gimli::Result<DebugInfo> {
    let dwarf = gimli::Dwarf::load(|id| gimli::Result::Ok(Reader::new(section(id.name()), LittleEndian)))?;
    let mut info = DebugInfo::default();
    let mut headers = dwarf.units();
    while let Some(header) = headers.next()? {
        let unit = dwarf.unit(header)?;
        let mut reader =
            UnitReader { unit: unit.unit_ref(&dwarf), types, known: HashMap::new(), info: &mut info, depth: 0 };
        for entry in reader.children(None)? {
            match entry.tag() {
                gimli::DW_TAG_subprogram => reader.subprogram(&entry)?,
                gimli::DW_TAG_variable => {
                    let variable = reader.variable(&entry, None)?;
                    reader.info.globals.push(variable);
                }
                _ => {}
            }
        }
    }
    Ok(info)
}

struct UnitReader<'a, 'b> {
    unit: UnitRef<'b, Reader<'a>>,
    types: &'b mut Types,
    /// Each type, and whether it or a part of it is volatile.
    known: HashMap<UnitOffset, (TypeId, bool)>,
    info: &'b mut DebugInfo,
    depth: usize,
}

impl<'a> UnitReader<'a, '_> {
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

    fn name(&self, entry: &Entry<'a>) -> Option<String> {
        Some(self.unit.attr_string(self.attribute(entry, gimli::DW_AT_name)?).ok()?.to_string_lossy().into_owned())
    }

    fn number(&self, entry: &Entry<'a>, name: DwAt) -> Option<u32> {
        self.attribute(entry, name)?.udata_value()?.try_into().ok()
    }

    fn subprogram(&mut self, entry: &Entry<'a>) -> gimli::Result<()> {
        let Some(start) = entry.attr_value(gimli::DW_AT_low_pc) else { return Ok(()) };
        let Some(address) = self.unit.attr_address(start)? else { return Ok(()) };
        let mut frame = Frame::default();
        if let Location::Register(base) = self.location(entry, gimli::DW_AT_frame_base, None)? {
            frame.base = Some(Var::Register(base));
        }
        let mut pending = self.children(Some(entry))?;
        while let Some(child) = pending.pop() {
            pending.extend(self.children(Some(&child))?);
            if matches!(child.tag(), gimli::DW_TAG_variable | gimli::DW_TAG_formal_parameter)
                && let Variable { ty, location: Location::Frame(offset), .. } = self.variable(&child, None)?
            {
                frame.objects.push(FrameObject {
                    offset,
                    bytes: self.types.bytes(ty),
                    is_aggregate: self.types.is_aggregate(ty),
                });
            }
        }
        let is_external = self.attribute(entry, gimli::DW_AT_external) == Some(AttributeValue::Flag(true));
        let prototype = self.prototype(entry, Some(address))?;
        self.info.subprograms.push(Subprogram { address: address as u32, is_external, prototype, frame });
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
        let parameters = entries.iter().map(|parameter| self.variable(parameter, start)).collect::<Result<_, _>>()?;
        let is_open =
            self.children(Some(entry))?.iter().any(|child| child.tag() == gimli::DW_TAG_unspecified_parameters);
        Ok(Prototype { parameters, result: self.type_of(entry)?.0, is_open })
    }

    fn variable(&mut self, entry: &Entry<'a>, at: Option<u64>) -> gimli::Result<Variable> {
        let (ty, is_volatile) = self.type_of(entry)?;
        Ok(Variable {
            name: self.name(entry),
            ty,
            location: self.location(entry, gimli::DW_AT_location, at)?,
            is_volatile,
        })
    }

    /// The location that holds throughout, or else the one that holds at the address `at`.
    fn location(&self, entry: &Entry<'a>, name: DwAt, at: Option<u64>) -> gimli::Result<Location> {
        let Some(value) = entry.attr_value(name) else { return Ok(Location::Unknown) };
        let mut expression = value.exprloc_value();
        if let Some(at) = at
            && let Some(mut list) = self.unit.attr_locations(value)?
        {
            while let Some(item) = list.next()? {
                expression = expression.or((item.range.begin == at).then_some(item.data));
            }
        }
        let Some(expression) = expression else { return Ok(Location::Unknown) };
        let mut operations = expression.operations(self.unit.encoding());
        Ok(match (operations.next(), operations.next()) {
            (Ok(Some(Operation::Register { register })), Ok(None)) => Location::Register(register.0 as u8),
            (Ok(Some(Operation::FrameOffset { offset })), Ok(None)) => Location::Frame(offset as i32),
            (Ok(Some(Operation::Address { address })), Ok(None)) => Location::Address(address as u32),
            (Ok(Some(Operation::AddressIndex { index })), Ok(None)) => {
                Location::Address(self.unit.address(index)? as u32)
            }
            _ => Location::Unknown,
        })
    }

    fn type_of(&mut self, entry: &Entry<'a>) -> gimli::Result<(TypeId, bool)> {
        let offset = match self.attribute(entry, gimli::DW_AT_type) {
            None => return Ok((self.types.add(Type::Void), false)),
            Some(AttributeValue::UnitRef(offset)) if self.depth < DEPTH_LIMIT => offset,
            Some(_) => return Ok((self.types.add(Type::Opaque { bytes: 0 }), true)),
        };
        if let Some(&known) = self.known.get(&offset) {
            return Ok(known);
        }
        self.depth += 1;
        let found = self.define(&self.unit.entry(offset)?)?;
        self.depth -= 1;
        self.known.insert(offset, found);
        Ok(found)
    }

    fn define(&mut self, entry: &Entry<'a>) -> gimli::Result<(TypeId, bool)> {
        let bytes = self.number(entry, gimli::DW_AT_byte_size).unwrap_or(0);
        let ty = match entry.tag() {
            gimli::DW_TAG_typedef | gimli::DW_TAG_const_type | gimli::DW_TAG_restrict_type => {
                return self.type_of(entry);
            }
            gimli::DW_TAG_volatile_type | gimli::DW_TAG_atomic_type => return Ok((self.type_of(entry)?.0, true)),
            gimli::DW_TAG_enumeration_type if entry.has_attr(gimli::DW_AT_type) => return self.type_of(entry),
            gimli::DW_TAG_structure_type | gimli::DW_TAG_union_type => return self.record(entry, bytes),
            gimli::DW_TAG_array_type => return self.array(entry),
            gimli::DW_TAG_pointer_type => Type::Pointer(self.type_of(entry)?.0),
            gimli::DW_TAG_subroutine_type => {
                let (id, prototype) = (self.types.add(Type::Function), self.prototype(entry, None)?);
                self.info.prototypes.insert(id, prototype);
                return Ok((id, false));
            }
            _ => match (entry.attr_value(gimli::DW_AT_encoding), bytes) {
                (Some(AttributeValue::Encoding(encoding)), 1..=8) => match encoding {
                    gimli::DW_ATE_boolean => Type::Boolean,
                    gimli::DW_ATE_float => Type::Float { bytes },
                    gimli::DW_ATE_signed | gimli::DW_ATE_signed_char => {
                        Type::Integer(Width { bits: 8 * bytes, signed: true })
                    }
                    gimli::DW_ATE_unsigned | gimli::DW_ATE_unsigned_char => {
                        Type::Integer(Width { bits: 8 * bytes, signed: false })
                    }
                    _ => Type::Opaque { bytes },
                },
                _ => Type::Opaque { bytes },
            },
        };
        Ok((self.types.add(ty), false))
    }

    fn record(&mut self, entry: &Entry<'a>, bytes: u32) -> gimli::Result<(TypeId, bool)> {
        // Known before its fields are, since they may point back to it.
        let id = self.types.add(Type::Opaque { bytes });
        self.known.insert(entry.offset(), (id, false));
        let (mut fields, mut any_volatile) = (Vec::new(), false);
        for member in self.children(Some(entry))?.iter().filter(|child| child.tag() == gimli::DW_TAG_member) {
            let (mut ty, is_volatile) = self.type_of(member)?;
            if member.has_attr(gimli::DW_AT_bit_size) {
                ty = self.types.add(Type::Opaque { bytes: 0 });
            }
            let offset = self.number(member, gimli::DW_AT_data_member_location).unwrap_or(0);
            any_volatile |= is_volatile;
            match (self.name(member), &self.types[ty]) {
                (Some(name), _) => fields.push(Field { name, offset, ty }),
                (None, Type::Record { fields: inner, .. }) => {
                    fields.extend(
                        inner.iter().map(|field| Field { offset: offset.wrapping_add(field.offset), ..field.clone() }),
                    );
                }
                (None, _) => {}
            }
        }
        self.types.replace(id, Type::Record { bytes, fields });
        Ok((id, any_volatile))
    }

    fn array(&mut self, entry: &Entry<'a>) -> gimli::Result<(TypeId, bool)> {
        let (mut element, is_volatile) = self.type_of(entry)?;
        for range in self.children(Some(entry))?.iter().rev() {
            let last = || self.number(range, gimli::DW_AT_upper_bound)?.checked_add(1);
            let length = self.number(range, gimli::DW_AT_count).or_else(last);
            element = self.types.add(Type::Array { element, length });
        }
        Ok((element, is_volatile))
    }
}
