//! Reads types. What cannot be read becomes a type of unknown size, or a field that is left out.

use gimli::AttributeValue;

use super::InfoReader;
use super::entries::Entry;
use super::locations::member_offset;
use crate::frontend::declarations::records::{self, Member};
use crate::hcir::{Type, TypeId, Width};

/// Damaged information can nest without end.
pub const DEPTH_LIMIT: usize = 200;
const POINTER_BYTES: u32 = 4;

/// The number of elements in one dimension of an array.
fn length(range: &Entry) -> Option<u32> {
    if range.has(gimli::DW_AT_count) {
        return range.number(gimli::DW_AT_count);
    }
    let first = if range.has(gimli::DW_AT_lower_bound) { range.number(gimli::DW_AT_lower_bound)? } else { 0 };
    range.number(gimli::DW_AT_upper_bound)?.checked_add(1)?.checked_sub(first)
}

fn number_type(encoding: Option<AttributeValue<super::Reader>>, bytes: u32) -> Type {
    let integer = |signed| Type::Integer(Width { bits: 8 * bytes, signed });
    let Some(AttributeValue::Encoding(encoding)) = encoding else { return Type::Opaque { bytes } };
    match (encoding, bytes) {
        (gimli::DW_ATE_boolean, 1) => Type::Boolean,
        (gimli::DW_ATE_float, 4 | 8) => Type::Float { bytes },
        (gimli::DW_ATE_signed | gimli::DW_ATE_signed_char, 1 | 2 | 4 | 8) => integer(true),
        (gimli::DW_ATE_unsigned | gimli::DW_ATE_unsigned_char | gimli::DW_ATE_UTF, 1 | 2 | 4 | 8) => integer(false),
        _ => Type::Opaque { bytes },
    }
}

impl<'a> InfoReader<'a, '_> {
    /// The type of the entry. What pointers point to is filled in by [`Self::finish_types`].
    pub(super) fn type_of(&mut self, entry: &Entry<'a>) -> gimli::Result<TypeId> {
        let Some(ty) = entry.ty().filter(|_| self.depth < DEPTH_LIMIT) else {
            return Ok(if entry.is_void() { self.types.add(Type::Void) } else { self.types.add_unknown() });
        };
        if let Some(&known) = self.known_types.get(&ty.key()) {
            return Ok(known);
        }
        self.depth += 1;
        let id = self.define(&ty)?;
        self.depth -= 1;
        self.known_types.insert(ty.key(), id);
        Ok(id)
    }

    /// Reads what pointers and functions refer to. That is put off so that no type is needed before it is whole.
    pub(super) fn finish_types(&mut self) -> gimli::Result<()> {
        while let Some((id, ty)) = self.unfinished_types.pop() {
            if ty.tag() == gimli::DW_TAG_subroutine_type {
                let prototype = self.prototype(&ty, None)?;
                self.info.prototypes.insert(id, prototype);
            } else {
                let target = self.type_of(&ty)?;
                self.types.replace(id, Type::Pointer(target));
            }
        }
        Ok(())
    }

    fn define(&mut self, ty: &Entry<'a>) -> gimli::Result<TypeId> {
        let bytes = ty.number(gimli::DW_AT_byte_size).filter(|_| !ty.is_declaration());
        let id = match (ty.tag(), bytes) {
            (gimli::DW_TAG_typedef | gimli::DW_TAG_const_type | gimli::DW_TAG_restrict_type, _) => self.type_of(ty)?,
            (gimli::DW_TAG_volatile_type, _) => {
                let plain = self.type_of(ty)?;
                self.types.add_volatile(plain)
            }
            (gimli::DW_TAG_atomic_type, _) => {
                let plain = self.type_of(ty)?;
                records::add_atomic(plain, self.types)
            }
            (
                gimli::DW_TAG_pointer_type | gimli::DW_TAG_reference_type | gimli::DW_TAG_rvalue_reference_type,
                None | Some(POINTER_BYTES),
            ) => {
                let unread = self.types.add_unknown();
                let id = self.types.add(Type::Pointer(unread));
                self.unfinished_types.push((id, ty.clone()));
                id
            }
            (gimli::DW_TAG_subroutine_type, _) => {
                let id = self.types.add(Type::Function);
                self.unfinished_types.push((id, ty.clone()));
                id
            }
            (gimli::DW_TAG_ptr_to_member_type, _) => match self.type_of(ty)? {
                member if self.types[member] == Type::Function => {
                    self.types.add(Type::Opaque { bytes: 2 * POINTER_BYTES })
                }
                _ => self.types.add(Type::Opaque { bytes: POINTER_BYTES }),
            },
            (gimli::DW_TAG_unspecified_type, _) if ty.name().as_deref() == Some("decltype(nullptr)") => {
                self.types.add(Type::Opaque { bytes: POINTER_BYTES })
            }
            (gimli::DW_TAG_array_type, _) => self.array(ty, bytes)?,
            (gimli::DW_TAG_enumeration_type, _) if ty.has(gimli::DW_AT_type) => match (self.type_of(ty)?, bytes) {
                (underlying, Some(bytes)) if self.types.size(underlying) != Some(bytes) => {
                    self.types.add(Type::Opaque { bytes })
                }
                (underlying, _) => underlying,
            },
            (gimli::DW_TAG_structure_type | gimli::DW_TAG_class_type | gimli::DW_TAG_union_type, Some(bytes)) => {
                self.record(ty, bytes)?
            }
            (_, Some(bytes)) => self.types.add(number_type(ty.attribute(gimli::DW_AT_encoding), bytes)),
            (_, None) => self.types.add_unknown(),
        };
        Ok(if ty.name().is_some_and(|name| records::is_atomic(&name)) { self.types.add_volatile(id) } else { id })
    }

    fn record(&mut self, record: &Entry<'a>, bytes: u32) -> gimli::Result<TypeId> {
        // Damaged information can make a record a part of itself.
        let unfinished = self.types.add(Type::Opaque { bytes });
        self.known_types.insert(record.key(), unfinished);
        let mut members = Vec::new();
        for member in record.children()? {
            // An artificial member is the pointer to a class's virtual functions.
            if member.is_part_of_object() && !member.has(gimli::DW_AT_artificial) {
                members.push(Member {
                    name: member.name(),
                    offset: member_offset(&member),
                    ty: self.type_of(&member)?,
                    is_bit_field: member.has(gimli::DW_AT_bit_size),
                });
            }
        }
        Ok(records::add(bytes, members, record.tag() == gimli::DW_TAG_union_type, self.types))
    }

    fn array(&mut self, array: &Entry<'a>, stated_bytes: Option<u32>) -> gimli::Result<TypeId> {
        let (mut id, ranges) = (self.type_of(array)?, array.children()?);
        let has_stride = |entry: &Entry| entry.has(gimli::DW_AT_byte_stride) || entry.has(gimli::DW_AT_bit_stride);
        if ranges.is_empty() || ranges.iter().chain([array]).any(has_stride) {
            return Ok(self.types.add_unknown());
        }
        for range in ranges.iter().rev() {
            id = self.types.add(Type::Array { element: id, length: length(range) });
        }
        // A vector of three elements is padded to four.
        Ok(match stated_bytes {
            Some(bytes) if self.types.size(id) != Some(bytes) => self.types.add(Type::Opaque { bytes }),
            _ => id,
        })
    }
}
