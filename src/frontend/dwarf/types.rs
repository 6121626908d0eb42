//! Reads types.

use gimli::AttributeValue;

use super::{Entry, UnitReader};
use crate::hcir::{Field, Type, TypeId, Width};

/// Damaged information can nest without end.
const DEPTH_LIMIT: usize = 200;

impl<'a> UnitReader<'a, '_> {
    /// The type, and whether it or a part of it is volatile.
    pub(super) fn type_of(&mut self, entry: &Entry<'a>) -> gimli::Result<(TypeId, bool)> {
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
            gimli::DW_TAG_volatile_type | gimli::DW_TAG_atomic_type => {
                let plain = self.type_of(entry)?.0;
                return Ok((self.types.add_volatile(plain), true));
            }
            gimli::DW_TAG_enumeration_type if entry.has_attr(gimli::DW_AT_type) => return self.type_of(entry),
            gimli::DW_TAG_structure_type | gimli::DW_TAG_union_type => return self.record(entry, bytes),
            gimli::DW_TAG_array_type => return self.array(entry),
            gimli::DW_TAG_pointer_type | gimli::DW_TAG_reference_type => Type::Pointer(self.type_of(entry)?.0),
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
                (None, Type::Record { fields: inner, .. }) if !self.types.is_volatile(ty) => {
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
