//! Sets of places in memory: a base, and a range of offsets from it.

use super::memory::Constants;
use super::offsets::Offsets;
use crate::hcir::{Root, Var};

/// A valid pointer points into its object or just past it, so one of these two bytes is part of the object.
const AROUND_POINTER: Offsets = Offsets::between(-1, 0);

/// What offsets count from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Base {
    Object(Root),
    /// An object that is reached by loading pointers, starting from the argument word at this place.
    Behind(u8),
    /// Address 0. [`Extent::resolved`] finds what lies at the offsets.
    Absolute,
    /// Writable memory of the image that no symbol covers.
    Unnamed,
    /// Code or constants.
    Flash,
    /// A fixed address outside the image.
    Device,
    Any,
}

/// What an operation does with memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Use {
    Read,
    Write,
}

/// The bytes that an access may touch, or the values that a pointer may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Extent {
    pub base: Base,
    pub offsets: Offsets,
    /// Offsets that show the object: whatever is touched lies in the same object as one of these.
    pub witness: Option<Offsets>,
}

#[derive(PartialEq)]
pub enum Overlap {
    Never,
    /// Not unless the caller passes pointers into one object.
    ByArguments,
    Possible,
}

/// The offsets in a frame at which an object is known to start, in order.
pub type Boundaries = Vec<i32>;

impl Extent {
    pub const ANY: Self = Self::anywhere_in(Base::Any);

    pub const fn anywhere_in(base: Base) -> Self {
        Self::new(base, Offsets::ANY)
    }

    pub const fn new(base: Base, offsets: Offsets) -> Self {
        Self { base, offsets, witness: None }
    }

    /// The values of a pointer, which has the offset `first` on the first pass of its loops if that is known.
    pub fn of_pointer(base: Base, offsets: Offsets, first: &[(Offsets,)]) -> Self {
        let witness = if offsets.is_exact() { Some(offsets) } else { first.first().map(|(first,)| *first) };
        Self { base, offsets, witness }
    }

    pub fn of_cell(cell: &Var) -> Self {
        match *cell {
            Var::Cell { root, bytes: 0, .. } if cell.as_extreme().is_some() => {
                Self { witness: Some(AROUND_POINTER), ..Self::anywhere_in(Base::Object(root)) }
            }
            Var::Cell { root, bytes: 0, .. } => {
                Self { base: Base::Object(root), offsets: Offsets::NOT_NEGATIVE, witness: Some(Offsets::exactly(0)) }
            }
            Var::Cell { root, offset, bytes } => {
                Self::of_pointer(Base::Object(root), Offsets::exactly(offset), &[]).accessed(bytes)
            }
            _ => Self::ANY,
        }
    }

    /// The argument word that it is reached through.
    pub fn argument(&self) -> Option<u8> {
        if let Base::Object(Root::Argument(index)) | Base::Behind(index) = self.base { Some(index) } else { None }
    }

    pub fn is_in_frame(&self) -> bool {
        self.base == Base::Object(Root::Frame)
    }

    pub fn is_in_argument(&self) -> bool {
        matches!(self.base, Base::Object(Root::Argument(_)))
    }

    /// The bytes that an access through this pointer touches.
    pub fn accessed(&self, bytes: u8) -> Self {
        let own = Offsets::of_bytes(0, bytes.into());
        Self { base: self.base, offsets: self.offsets.plus(own), witness: self.witness.map(|first| first.plus(own)) }
    }

    /// All the bytes of the objects that this pointer may point into, or just past.
    pub fn whole_objects(&self) -> Self {
        let values = self.witness.or(Some(self.offsets).filter(|offsets| offsets.is_closed()));
        Self { witness: values.map(|values| values.plus(AROUND_POINTER)), ..Self::anywhere_in(self.base) }
    }

    /// The same, given that the base is a valid pointer and not just any number.
    pub fn in_object_of_base(&self) -> Self {
        // Where the offsets start may be another object, if a difference of two addresses was added.
        let start = self.offsets.least.or(self.offsets.greatest).unwrap_or(0);
        Self { witness: self.witness.or(Some(AROUND_POINTER.hull(Offsets::exactly(start)))), ..*self }
    }

    /// One of two extents that includes this one, so that a summary stays small. The base is a valid pointer.
    pub fn coarsened(&self) -> Self {
        let offsets = if self.offsets.may_be_negative() { Offsets::ANY } else { Offsets::NOT_NEGATIVE };
        Self::new(self.base, offsets).in_object_of_base()
    }

    /// A callee's extent as its caller sees it, where the argument that it counts from is this `pointer`.
    pub fn through(&self, pointer: &Self) -> Self {
        if let Base::Behind(_) = self.base {
            return Self::anywhere_in(pointer.argument().map_or(Base::Any, Base::Behind));
        }
        if !matches!(pointer.base, Base::Object(_) | Base::Absolute) {
            return *pointer;
        }
        let witness = match pointer.witness {
            // The pointer walks through one object, and its first value is valid.
            Some(first) if !pointer.offsets.is_exact() => Some(first.plus(AROUND_POINTER)),
            _ => self.witness.map(|own| own.plus(pointer.offsets)),
        };
        let witness = witness.filter(|witness| witness.is_closed());
        Self { base: pointer.base, offsets: self.offsets.plus(pointer.offsets), witness }
    }

    /// The same bytes by object: in the frame or the image, the witness becomes a limit on the offsets.
    pub fn resolved(&self, frame: &Boundaries, image: &Constants) -> Vec<Self> {
        match self.base {
            Base::Absolute => image.objects_in(self),
            Base::Object(Root::Frame) => vec![Self::new(self.base, self.offsets.narrowed(self.objects_among(frame)))],
            Base::Object(Root::Global(symbol)) => vec![image.part_of(symbol, self.offsets)],
            Base::Object(Root::Argument(_)) => vec![*self],
            other => vec![Self::anywhere_in(other)],
        }
    }

    /// From the last boundary at or below the witness to the first above it.
    fn objects_among(&self, boundaries: &Boundaries) -> Offsets {
        let Some((least, greatest)) = self.witness.and_then(Offsets::ends) else { return Offsets::ANY };
        Offsets {
            least: boundaries.iter().copied().rfind(|start| *start <= least),
            greatest: boundaries.iter().find(|start| **start > greatest).map(|start| start - 1),
        }
    }

    /// Whether it may include a byte of this stack slot.
    pub fn covers(&self, slot: &Var) -> bool {
        let Var::Slot { offset, bytes } = *slot else { return false };
        self.is_in_frame() && self.offsets.overlaps(Offsets::of_bytes(offset, offset.saturating_add(bytes.into())))
    }

    /// For resolved extents.
    pub fn overlap(&self, other: &Self) -> Overlap {
        use Base::{Absolute, Any, Behind, Device, Flash, Object, Unnamed};
        match (self.base, other.base) {
            (Flash, _) | (_, Flash) => Overlap::Never,
            (Any | Absolute, _) | (_, Any | Absolute) => Overlap::Possible,
            (a, b) if a == b && self.offsets.overlaps(other.offsets) => Overlap::Possible,
            (a, b) if a == b => Overlap::Never,
            (Behind(_), Object(Root::Frame)) | (Object(Root::Frame), Behind(_)) => Overlap::Possible,
            (Device | Object(Root::Frame), _) | (_, Device | Object(Root::Frame)) => Overlap::Never,
            (Object(Root::Global(_)) | Unnamed, Object(Root::Global(_)) | Unnamed) => Overlap::Never,
            _ => Overlap::ByArguments,
        }
    }
}
