//! The sizes of types and the offsets of fields, by a module's data layout.

use super::syntax::{Module, Type};

/// Named types nest no deeper than this, unless one contains itself.
const DEPTH_LIMIT: usize = 64;

impl Module {
    /// The numbers after this entry of the data layout, in bytes.
    fn entry(&self, name: &str) -> Option<Vec<u64>> {
        let numbers = self.data_layout.split('-').find_map(|entry| entry.strip_prefix(name)?.strip_prefix(':'))?;
        numbers.split(':').map(|bits| Some(bits.parse::<u64>().ok()? / 8)).collect()
    }

    pub fn pointer_bytes(&self) -> u64 {
        self.entry("p").or_else(|| self.entry("p0")).map_or(8, |numbers| numbers[0])
    }

    pub fn is_big_endian(&self) -> bool {
        self.data_layout.split('-').any(|entry| entry == "E")
    }

    pub fn resolved<'a>(&'a self, ty: &'a Type) -> &'a Type {
        if let Type::Named(name) = ty { self.types.get(name).unwrap_or(&Type::Other) } else { ty }
    }

    /// The bits of an integer or a pointer.
    pub fn bits(&self, ty: &Type) -> Option<u32> {
        match ty {
            Type::Integer(bits) => Some(*bits),
            Type::Pointer => Some(8 * self.pointer_bytes() as u32),
            _ => None,
        }
    }

    fn measure(&self, ty: &Type, depth: usize) -> Option<(u64, u64)> {
        let stated = |name: String, otherwise: u64| self.entry(&name).map_or(otherwise, |numbers| numbers[0]);
        let (bytes, alignment) = match self.resolved(ty) {
            _ if depth > DEPTH_LIMIT => return None,
            Type::Integer(bits) => {
                let bytes = u64::from(bits.div_ceil(8));
                let whole = bytes.next_power_of_two();
                let otherwise = if whole > 8 { stated("i64".into(), 4) } else { whole.min(4) };
                (bytes, stated(format!("i{}", 8 * whole), otherwise))
            }
            Type::Float(bits) => (u64::from(bits / 8), stated(format!("f{bits}"), (bits / 8).into())),
            Type::Pointer => {
                let alignment = self.entry("p").and_then(|numbers| numbers.get(1).copied());
                (self.pointer_bytes(), alignment.unwrap_or(self.pointer_bytes()))
            }
            Type::Array(count, element) => {
                let (bytes, alignment) = self.measure(element, depth + 1)?;
                (bytes.checked_mul(*count)?, alignment)
            }
            Type::Vector(count, element) => {
                let bits =
                    self.bits(element).map(u64::from).or_else(|| Some(8 * self.measure(element, depth + 1)?.0))?;
                let bytes = bits.checked_mul(*count)?.div_ceil(8);
                (bytes, stated(format!("v{}", bytes.checked_mul(8)?), bytes.checked_next_power_of_two()?))
            }
            Type::Structure { fields, packed } => {
                self.place(fields, *packed, depth + 1).map(|(_, end, alignment)| (end, alignment))?
            }
            _ => return None,
        };
        Some((bytes.checked_next_multiple_of(alignment.max(1))?, alignment.max(1)))
    }

    /// The offset of each field, the end of the last, and the alignment of them all.
    fn place(&self, fields: &[Type], packed: bool, depth: usize) -> Option<(Vec<u64>, u64, u64)> {
        let (mut offsets, mut end, mut widest) = (Vec::new(), 0u64, 1);
        for field in fields {
            let (bytes, alignment) = self.measure(field, depth)?;
            let alignment = if packed { 1 } else { alignment };
            offsets.push(end.checked_next_multiple_of(alignment)?);
            (end, widest) = (offsets.last()?.checked_add(bytes)?, alignment.max(widest));
        }
        Some((offsets, end, widest))
    }

    /// With the padding that it has in an array.
    pub fn bytes(&self, ty: &Type) -> Option<u64> {
        self.measure(ty, 0).map(|(bytes, _)| bytes)
    }

    pub fn alignment(&self, ty: &Type) -> Option<u64> {
        self.measure(ty, 0).map(|(_, alignment)| alignment)
    }

    /// The offset and the type of a field or an element.
    pub fn part<'a>(&'a self, ty: &'a Type, index: usize) -> Option<(u64, &'a Type)> {
        match self.resolved(ty) {
            Type::Structure { fields, packed } => {
                Some((*self.place(fields, *packed, 0)?.0.get(index)?, &fields[index]))
            }
            Type::Array(_, element) => Some((self.bytes(element)?.checked_mul(index as u64)?, element)),
            _ => None,
        }
    }
}
