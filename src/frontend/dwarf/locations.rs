//! Reads where variables are, and where arguments are on entry.

use gimli::{Expression, Operation, RawLocListEntry};

use super::entries::Entry;
use super::{EntryPlace, InfoReader, Location, Reader};
use crate::hcir::Var;

/// On Arm and RISC-V, DWARF numbers the floating-point registers from here or later.
const FIRST_FLOAT_REGISTER: u16 = 32;
const WORD_BYTES: u32 = 4;

/// What a function's `DW_OP_fbreg` counts from.
#[derive(Clone, Copy)]
pub enum FrameBase {
    /// The stack pointer on entry, which DWARF calls the canonical frame address.
    Entry,
    /// A register, as the prologue leaves it.
    Register(u8),
    Unknown,
}

/// A function's code, as far as locations depend on it.
#[derive(Clone, Copy)]
pub struct Code {
    pub address: u64,
    pub base: FrameBase,
}

/// Empty if one of them cannot be read.
fn operations<'a>(entry: &Entry<'a>, expression: Expression<Reader<'a>>) -> Vec<Operation<Reader<'a>>> {
    let mut reader = expression.operations(entry.unit().encoding());
    std::iter::from_fn(|| reader.next().transpose()).collect::<Result<_, _>>().unwrap_or_default()
}

/// The first item of a location list, if it starts at this address.
///
/// Where a function begins with `n = m`, GCC gives the true place of `n` an empty range, and then that of `m`.
/// gimli skips empty ranges, so each is made a byte longer.
fn first_in_list<'a>(
    mut list: gimli::LocListIter<Reader<'a>>,
    address: u64,
) -> gimli::Result<Option<Expression<Reader<'a>>>> {
    while let Some(mut item) = list.next_raw()? {
        match &mut item {
            RawLocListEntry::AddressOrOffsetPair { end, .. }
            | RawLocListEntry::OffsetPair { end, .. }
            | RawLocListEntry::StartEnd { end, .. }
            | RawLocListEntry::StartLength { length: end, .. } => *end = end.saturating_add(1),
            _ => {}
        }
        if let Some(item) = list.convert_raw(item)?.filter(|item| item.range.begin & !1 == address & !1) {
            return Ok(Some(item.data));
        }
    }
    Ok(None)
}

/// A member's offset in bytes. None if it depends on the object, as that of a virtual base does.
pub fn member_offset(member: &Entry) -> Option<u32> {
    let Some(location) = member.attribute(gimli::DW_AT_data_member_location) else {
        // DWARF leaves the location out for a member at the start, and counts that of a bit-field in bits.
        let in_bits = member.has(gimli::DW_AT_data_bit_offset);
        return if in_bits { Some(member.number(gimli::DW_AT_data_bit_offset)? / 8) } else { Some(0) };
    };
    // DWARF 2 has no constants here, only expressions that add to the object's address.
    let offset = match location.exprloc_value().map(|expression| operations(member, expression)).as_deref() {
        None => location.udata_value()?,
        Some([Operation::PlusConstant { value }] | [Operation::UnsignedConstant { value }, Operation::Plus]) => *value,
        Some(_) => return None,
    };
    offset.try_into().ok()
}

impl<'a> InfoReader<'a, '_> {
    pub(super) fn frame_base(&self, function: &Entry<'a>, address: u64) -> gimli::Result<FrameBase> {
        let Some(base) = function.raw.attr_value(gimli::DW_AT_frame_base) else { return Ok(FrameBase::Unknown) };
        if let Some(expression) = base.exprloc_value() {
            return Ok(match operations(function, expression)[..] {
                [Operation::CallFrameCFA] => FrameBase::Entry,
                [Operation::Register { register }] => {
                    u8::try_from(register.0).map_or(FrameBase::Unknown, FrameBase::Register)
                }
                _ => FrameBase::Unknown,
            });
        }
        // For strict DWARF 2, GCC spells the canonical frame address out as a list.
        let Some(list) = function.unit().attr_locations(base)? else { return Ok(FrameBase::Unknown) };
        let first = first_in_list(list, address)?.map(|first| self.evaluate(function, first, FrameBase::Unknown));
        let starts_at_entry = matches!(first, Some(Location::Frame(Some(_), 0)));
        Ok(if starts_at_entry && function.build().is_by_gcc { FrameBase::Entry } else { FrameBase::Unknown })
    }

    /// The location that holds throughout the variable's life.
    pub(super) fn location(&self, variable: &Entry<'a>, base: FrameBase) -> Location {
        match variable.raw.attr_value(gimli::DW_AT_location).and_then(|location| location.exprloc_value()) {
            _ if variable.is_declaration() => Location::Declared,
            Some(expression) => self.evaluate(variable, expression, base),
            None => Location::Unknown,
        }
    }

    /// Where a variable is kept for a part of its life.
    pub(super) fn listed_locations(&self, variable: &Entry<'a>, base: FrameBase) -> gimli::Result<Vec<Location>> {
        let mut locations = Vec::new();
        if let Some(location) = variable.raw.attr_value(gimli::DW_AT_location)
            && let Some(mut list) = variable.unit().attr_locations(location)?
        {
            while let Some(item) = list.next()? {
                locations.push(self.evaluate(variable, item.data, base));
            }
        }
        Ok(locations)
    }

    fn evaluate(&self, entry: &Entry<'a>, expression: Expression<Reader<'a>>, base: FrameBase) -> Location {
        self.simple_location(entry, &operations(entry, expression), base).unwrap_or(Location::Unknown)
    }

    fn simple_location(
        &self,
        entry: &Entry<'a>,
        operations: &[Operation<Reader<'a>>],
        base: FrameBase,
    ) -> Option<Location> {
        let address = |operation: &Operation<Reader<'a>>| match *operation {
            Operation::Address { address } => Some(address),
            Operation::AddressIndex { index } => entry.unit().address(index).ok(),
            _ => None,
        };
        Some(match operations {
            [Operation::Register { register }] => Location::Register(register.0),
            [Operation::FrameOffset { offset }] => match base {
                FrameBase::Entry => Location::Frame(None, i32::try_from(*offset).ok()?),
                FrameBase::Register(base) => Location::Frame(Some(Var::Register(base)), i32::try_from(*offset).ok()?),
                FrameBase::Unknown => return None,
            },
            [Operation::RegisterOffset { register, offset, .. }] if register.0 == u16::from(self.stack_pointer) => {
                Location::Frame(Some(Var::Register(self.stack_pointer)), i32::try_from(*offset).ok()?)
            }
            [start] => Location::Address(address(start)? as u32),
            [start, Operation::PlusConstant { value }] => {
                Location::Address(address(start)?.wrapping_add(*value) as u32)
            }
            _ => return None,
        })
    }

    /// Where the parameter, of so many bytes, is said to be at the function's first instruction.
    pub(super) fn entry_place(&self, parameter: &Entry<'a>, bytes: u32, code: Code) -> gimli::Result<EntryPlace> {
        let Some(location) = parameter.raw.attr_value(gimli::DW_AT_location) else {
            let is_constant = parameter.raw.has_attr(gimli::DW_AT_const_value);
            return Ok(if is_constant { EntryPlace::NoWord } else { EntryPlace::Unknown });
        };
        let expression = match parameter.unit().attr_locations(location)? {
            Some(list) => first_in_list(list, code.address)?,
            None => location.exprloc_value(),
        };
        let mut all = expression.map(|expression| operations(parameter, expression)).unwrap_or_default();
        if let [Operation::EntryValue { expression }, Operation::StackValue] = all[..] {
            all = operations(parameter, Expression(expression));
        }

        // Unless GCC tracks variables, it gives the register that the prologue moves an argument to.
        let build = parameter.build();
        let names_register =
            all.iter().any(|each| matches!(each, Operation::Register { .. } | Operation::RegisterOffset { .. }));
        if build.is_by_gcc && !build.has_location_lists && names_register {
            return Ok(EntryPlace::Unknown);
        }
        Ok(match all[..] {
            [Operation::Register { register }] if register.0 >= FIRST_FLOAT_REGISTER => EntryPlace::NoWord,
            [Operation::UnsignedConstant { .. } | Operation::SignedConstant { .. }, Operation::StackValue] => {
                EntryPlace::NoWord
            }
            [Operation::RegisterOffset { register, offset: 0, .. }] if register.0 != u16::from(self.stack_pointer) => {
                u8::try_from(register.0).map_or(EntryPlace::Unknown, |number| EntryPlace::Behind(Var::Register(number)))
            }
            _ => self.entry_words(parameter, &all, bytes, code).map_or(EntryPlace::Unknown, EntryPlace::Words),
        })
    }

    /// The words of a location, which may come in pieces. None unless they hold the whole value.
    fn entry_words(
        &self,
        parameter: &Entry<'a>,
        operations: &[Operation<Reader<'a>>],
        bytes: u32,
        code: Code,
    ) -> Option<Vec<Var>> {
        let (mut words, mut covered) = (Vec::new(), 0u32);
        for piece in operations.split_inclusive(|each| matches!(each, Operation::Piece { .. })) {
            let (place, piece_bytes) = match piece {
                [place @ .., Operation::Piece { size_in_bits, bit_offset: None }] => {
                    (place, u32::try_from(size_in_bits / 8).ok()?)
                }
                whole => (whole, bytes),
            };
            if !covered.is_multiple_of(WORD_BYTES) || piece_bytes > super::ARGUMENT_BYTES_LIMIT {
                return None;
            }
            covered = covered.checked_add(piece_bytes)?;
            match self.simple_location(parameter, place, code.base)? {
                Location::Register(number) if piece_bytes <= WORD_BYTES => {
                    words.push(Var::Register(number.try_into().ok()?));
                }
                Location::Frame(base, offset) => {
                    let start = offset.checked_sub(self.depth_of(base, parameter, code)?)?;
                    let offsets = (start..start.checked_add_unsigned(piece_bytes)?).step_by(WORD_BYTES as usize);
                    words.extend(offsets.map(|offset| Var::Slot { offset, bytes: WORD_BYTES as u8 }));
                }
                _ => return None,
            }
        }
        (covered == bytes && bytes > 0).then_some(words)
    }

    /// How far the base of a location in the frame is below the stack pointer on entry.
    fn depth_of(&self, base: Option<Var>, parameter: &Entry<'a>, code: Code) -> Option<i32> {
        match base {
            None => Some(0),
            // clang counts from registers as the prologue leaves them, even at the first instruction.
            Some(Var::Register(base)) if !parameter.build().is_by_gcc => {
                self.call_frames.depth(code.address, base, base == self.stack_pointer)
            }
            Some(_) => None,
        }
    }
}
