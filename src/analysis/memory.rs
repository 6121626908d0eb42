//! Places in memory, as `pointers.dl` and `memory.dl` speak of them, and the program's image.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::Term;
use crate::hcir::{Image, Operand, Root, SymbolId, Var};

/// A constant below this may well be an offset from a pointer, whatever lies at that address.
const OFFSET_LIMIT: u32 = 0x1_0000;

/// The object that a pointer stays inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Base {
    Object(Root),
    /// One that is reached by loading pointers, starting from the argument word at this place.
    Behind(u8),
    /// Code or constants.
    Flash,
    /// A fixed address outside the program.
    Device,
    Any,
}

/// The bytes `from..to` of an object, or any of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Extent(pub Base, pub Option<(i32, i32)>);

#[derive(PartialEq)]
pub enum Overlap {
    Never,
    /// Not unless the caller passes pointers into one object.
    ByArguments,
    Possible,
}

impl Extent {
    pub const ANY: Self = Self(Base::Any, None);

    pub fn at(root: Root, offset: i32, bytes: u8) -> Self {
        Self(Base::Object(root), (bytes > 0).then_some((offset, offset.saturating_add(bytes.into()))))
    }

    pub fn of_cell(cell: &Var) -> Self {
        if let Var::Cell { root, offset, bytes } = *cell { Self::at(root, offset, bytes) } else { Self::ANY }
    }

    /// The argument word that it is reached through.
    pub fn argument(&self) -> Option<u8> {
        if let Base::Object(Root::Argument(index)) | Base::Behind(index) = self.0 { Some(index) } else { None }
    }

    /// As the caller sees it, if the argument points into `base`, and at `offset` if that is known.
    pub fn through(&self, base: Base, offset: Option<i32>) -> Self {
        match (self.0, base) {
            (Base::Behind(_), Base::Object(Root::Argument(own)) | Base::Behind(own)) => Self(Base::Behind(own), None),
            (Base::Behind(_), _) => Self::ANY,
            _ => {
                Self(base, self.1.zip(offset).map(|((from, to), by)| (from.saturating_add(by), to.saturating_add(by))))
            }
        }
    }

    pub fn overlap(&self, other: &Self) -> Overlap {
        use Base::{Any, Behind, Device, Flash, Object};
        match (self.0, other.0) {
            (Any, _) | (_, Any) => Overlap::Possible,
            (a, b) if a == b => match self.1.zip(other.1) {
                Some((own, other)) if own.1 <= other.0 || other.1 <= own.0 => Overlap::Never,
                _ => Overlap::Possible,
            },
            (Behind(_), Object(Root::Frame)) | (Object(Root::Frame), Behind(_)) => Overlap::Possible,
            (Flash | Device | Object(Root::Frame), _) | (_, Flash | Device | Object(Root::Frame)) => Overlap::Never,
            (Object(Root::Global(_)), Object(Root::Global(_))) => Overlap::Never,
            _ => Overlap::ByArguments,
        }
    }
}

/// The program's image as a value in a fact. There is only one, so all are equal.
#[derive(Clone)]
pub struct Constants(pub Arc<Image>);

impl Constants {
    pub fn read(&self, address: &Term, bytes: u8) -> Option<Term> {
        Term::of_fixed(&self.0.constant(address.as_fixed()?, bytes)?)
    }

    /// What the cell holds if its root is this address of a constant.
    pub fn read_cell(&self, root: &Term, cell: &Var) -> Option<Term> {
        let Var::Cell { offset, bytes, .. } = *cell else { return None };
        let byte = |at: i32| self.read(&root.plus_constant(at), 1)?.as_constant();
        match bytes {
            0 if cell.as_extreme().is_some() => None,
            0 => (0..)
                .map_while(|at| Some((at, byte(at)?)))
                .find(|(_, byte)| *byte == 0)
                .map(|(at, _)| (at as u32).into()),
            _ => self.read(&root.plus_constant(offset), bytes),
        }
    }

    fn base_of(&self, symbol: SymbolId) -> Base {
        if self.0.symbols[symbol.0].is_constant { Base::Flash } else { Base::Object(Root::Global(symbol.0 as u32)) }
    }

    /// The global and the offset, if the address is fixed and in a writable one.
    pub fn global_at(&self, address: &Term) -> Option<(Root, i32)> {
        let (symbol, offset) = self.0.locate(address.as_fixed()?)?;
        if let Base::Object(root) = self.base_of(symbol) { Some((root, offset)) } else { None }
    }

    /// The objects that the fixed part of an address points into, or just before, and whether that
    /// part is certainly an address.
    pub fn bases(&self, address: &Term) -> Vec<(Base, bool)> {
        let (fixed, image) = (address.fixed_part(), &self.0);
        let at = match fixed {
            Operand::Address(symbol, _) => return vec![(self.base_of(symbol), true)],
            Operand::Constant(at) if image.is_linked => at,
            _ => return Vec::new(),
        };
        match image.section_at(at) {
            Some(section) if section.writable => {
                let near =
                    [at, at.wrapping_add(4)].map(|at| image.locate(at.into()).map(|(symbol, _)| self.base_of(symbol)));
                let bases =
                    [near[0].unwrap_or(Base::Any)].into_iter().chain(near[1].filter(|_| !address.parts().is_empty()));
                bases.map(|base| (base, at >= OFFSET_LIMIT)).collect()
            }
            Some(_) => vec![(Base::Flash, false)],
            None if address.parts().is_empty() || (0x4000_0000..0xf000_0000).contains(&at) => {
                vec![(Base::Device, false)]
            }
            None => Vec::new(),
        }
    }

    /// The entries that an index may pick from the constant table at the fixed part of the address.
    /// An index that is offset can make that the table before it, so entries that follow count too.
    pub fn table_entries(&self, address: &Term, is_function: impl Fn(&Operand) -> bool) -> Option<BTreeSet<Operand>> {
        let index = address.minus(&Term::of_fixed(&address.fixed_part())?);
        let stride = index.parts().iter().map(|(_, factor)| (*factor as i32).unsigned_abs()).min()?;
        let (symbol, offset) = self.0.locate(address.fixed_part())?;
        let (start, bytes) = (Term::of_fixed(&address.fixed_part())?, self.0.symbols[symbol.0].bytes);
        let is_regular = index.parts().iter().all(|(_, factor)| (*factor as i32).unsigned_abs().is_multiple_of(stride));
        let first =
            u32::try_from(offset).ok().filter(|offset| is_regular && stride % 4 == 0 && *offset < bytes)? % stride;
        let mut entries =
            (first..).step_by(stride as usize).map(|at| (at, self.read(&start.plus_constant(at as i32 - offset), 4)));
        let inside = entries.clone().take_while(|(at, _)| *at < bytes).map(|(_, entry)| entry?.as_fixed());
        let beyond = entries
            .by_ref()
            .skip_while(|(at, _)| *at < bytes)
            .map_while(|(_, entry)| entry?.as_fixed().filter(&is_function));
        inside.chain(beyond.map(Some)).collect()
    }
}

impl PartialEq for Constants {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Constants {}

impl Hash for Constants {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
