//! How calling conventions pass a value: Arm's AAPCS, the RISC-V psABI, XS1's ABI, and the Itanium C++ ABI.
//!
//! Debug information does not tell all that they ask of a type, such as whether a structure is packed.
//! So each question here is answered with every possibility.

use crate::frontend::target::Architecture;

pub const DOUBLEWORD_BYTES: u32 = 8;
/// A larger argument gets no place.
pub const ARGUMENT_BYTES_LIMIT: u32 = 4096;
/// Arm's `s0` to `s15`.
const ARM_FLOAT_REGISTERS: u32 = 16;
/// RISC-V's `fa0` to `fa7`.
const RISCV_FLOAT_REGISTERS: u32 = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Void,
    /// Also a pointer.
    Integer,
    Float,
    /// A structure, union, class or complex number.
    Composite,
    Vector,
    /// Nothing is known of it, not even its size.
    Unknown,
}

/// What calling conventions ask of a type. None stands for "perhaps".
#[derive(Clone, Copy)]
pub struct Layout {
    pub class: Class,
    pub bytes: u32,
    pub is_doubleword_aligned: Option<bool>,
    /// Whether it has a destructor or a copy constructor that makes C++ pass it by address.
    pub is_nontrivial: Option<bool>,
    pub has_floats: bool,
    pub has_integers: bool,
    /// Some versions of clang do not pass an empty class.
    pub may_be_left_out: bool,
}

impl Layout {
    pub const VOID: Self = Self {
        class: Class::Void,
        bytes: 0,
        is_doubleword_aligned: Some(false),
        is_nontrivial: Some(false),
        has_floats: false,
        has_integers: false,
        may_be_left_out: false,
    };

    /// As a member it may be floats alone, or mix them with integers; `has_floats` keeps both open.
    pub const UNKNOWN: Self = Self {
        class: Class::Unknown,
        is_doubleword_aligned: None,
        is_nontrivial: None,
        has_floats: true,
        ..Self::VOID
    };

    pub fn scalar(class: Class, bytes: u32) -> Self {
        Self {
            class,
            bytes,
            is_doubleword_aligned: Some(bytes >= DOUBLEWORD_BYTES),
            has_floats: class == Class::Float,
            has_integers: class == Class::Integer,
            ..Self::VOID
        }
    }
}

/// One way to pass an argument.
#[derive(Clone, Copy, Default)]
pub struct Passing {
    /// In integer registers, and then on the stack.
    pub words: usize,
    /// Whether it skips an odd word, where the convention has pairs.
    pub is_paired: bool,
    pub by_address: bool,
    /// At most.
    pub float_registers: u32,
}

#[derive(Clone, Copy)]
pub struct Abi {
    pub architecture: Architecture,
    /// Whether floating-point arguments are passed in registers of their own.
    pub has_hard_float: bool,
}

fn possibilities(answer: Option<bool>) -> Vec<bool> {
    answer.map_or(vec![false, true], |answer| vec![answer])
}

impl Abi {
    pub fn soft_float(architecture: Architecture) -> Self {
        Self { architecture, has_hard_float: false }
    }

    /// That of a function with `...`.
    pub fn variadic(self) -> Self {
        Self { has_hard_float: self.has_hard_float && self.architecture != Architecture::Thumb, ..self }
    }

    /// How many floating-point registers hold arguments.
    pub fn float_registers(self) -> u32 {
        match self.architecture {
            Architecture::Thumb => ARM_FLOAT_REGISTERS,
            Architecture::Rv32 => RISCV_FLOAT_REGISTERS,
            Architecture::Xs1 => 0,
        }
    }

    fn passes_by_address(self, layout: Layout) -> bool {
        match self.architecture {
            Architecture::Xs1 => layout.class == Class::Composite,
            Architecture::Thumb => false,
            Architecture::Rv32 => layout.bytes > DOUBLEWORD_BYTES,
        }
    }

    /// Whether floating-point registers may take the value, or a part of it.
    fn may_use_float_registers(self, layout: Layout) -> bool {
        // Arm needs all members to be of one floating-point type. RISC-V also takes a float beside an integer.
        self.has_hard_float && layout.has_floats && (self.architecture == Architecture::Rv32 || !layout.has_integers)
    }

    /// Every way in which an argument may be passed. None if they cannot be listed.
    pub fn argument(self, layout: Layout) -> Option<Vec<Passing>> {
        let address = Passing { words: 1, by_address: true, ..Passing::default() };
        if layout.is_nontrivial == Some(true) {
            return Some(vec![address]);
        } else if matches!(layout.class, Class::Unknown | Class::Void) {
            return None;
        }

        let mut ways = Vec::new();
        if self.may_use_float_registers(layout) {
            ways = self.in_float_registers(layout);
            // RISC-V has conventions whose registers are too narrow for a `double`.
            if layout.class == Class::Float && (layout.bytes == 4 || self.architecture == Architecture::Thumb) {
                return Some(ways);
            }
        }
        if self.passes_by_address(layout) {
            ways.push(address);
        } else if layout.bytes <= ARGUMENT_BYTES_LIMIT {
            let words = layout.bytes.div_ceil(4) as usize;
            let by_value = |is_paired| Passing { words, is_paired, ..Passing::default() };
            ways.extend(possibilities(layout.is_doubleword_aligned).into_iter().map(by_value));
        } else {
            return None;
        }
        ways.extend(layout.is_nontrivial.is_none().then_some(address));
        ways.extend(layout.may_be_left_out.then(Passing::default));
        Some(ways)
    }

    fn in_float_registers(self, layout: Layout) -> Vec<Passing> {
        let way = |words, float_registers| Passing { words, float_registers, ..Passing::default() };
        match (self.architecture, layout.class) {
            // A gap that a `double` leaves is filled by the next `float`, so gaps need no counting.
            (Architecture::Thumb, _) => vec![way(0, layout.bytes.div_ceil(4))],
            (_, Class::Float) => vec![way(0, 1)],
            _ => vec![way(0, 2), way(1, 1)],
        }
    }

    /// Whether the caller passes an address for the result, before the arguments: each possible answer.
    pub fn returns_by_address(self, layout: Layout) -> Vec<bool> {
        let is_large = match self.architecture {
            Architecture::Thumb => layout.class == Class::Composite && layout.bytes > 4,
            _ => self.passes_by_address(layout),
        };
        possibilities(match layout.class {
            Class::Unknown => None,
            Class::Vector if self.architecture == Architecture::Thumb && layout.bytes > 2 * DOUBLEWORD_BYTES => None,
            _ if layout.is_nontrivial == Some(true) => Some(true),
            _ if is_large && (self.may_use_float_registers(layout) || layout.may_be_left_out) => None,
            _ if is_large => Some(true),
            _ => layout.is_nontrivial,
        })
    }
}
