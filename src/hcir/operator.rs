//! The operations on words that every front end speaks in, and what they compute.

/// How some low bits of a word are read as an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Width {
    pub bits: u32,
    pub signed: bool,
}

impl Width {
    pub const SIGNED: Self = Self { bits: 32, signed: true };
    pub const UNSIGNED: Self = Self { bits: 32, signed: false };

    pub fn modulus(self) -> i128 {
        1 << self.bits
    }

    pub fn range(self) -> (i128, i128) {
        let least = if self.signed { -self.modulus() / 2 } else { 0 };
        (least, least + self.modulus() - 1)
    }

    /// The integer in range that has the same low bits as `value`.
    pub fn wrap(self, value: i128) -> i128 {
        let least = self.range().0;
        (value - least).rem_euclid(self.modulus()) + least
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Comparison {
    Equal,
    Unequal,
    Less { signed: bool },
    AtLeast { signed: bool },
}

impl Comparison {
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::Less { signed } => Self::AtLeast { signed },
            Self::AtLeast { signed } => Self::Less { signed },
        }
    }

    pub fn holds(self, a: u32, b: u32) -> bool {
        match self {
            Self::Equal => a == b,
            Self::Less { signed: true } => (a as i32) < b as i32,
            Self::Less { signed: false } => a < b,
            Self::Unequal | Self::AtLeast { .. } => !self.negated().holds(a, b),
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::Unequal => "!=",
            Self::Less { signed } => {
                if signed {
                    "<s"
                } else {
                    "<u"
                }
            }
            Self::AtLeast { signed } => {
                if signed {
                    ">=s"
                } else {
                    ">=u"
                }
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// The upper word of the 64-bit product.
    MultiplyHigh {
        signed: bool,
    },
    Divide {
        signed: bool,
    },
    Remainder {
        signed: bool,
    },
    And,
    Or,
    Xor,
    /// A shift by 32 or more moves every bit out.
    ShiftLeft,
    ShiftRight {
        signed: bool,
    },
    /// Keeps as many low bits as the right operand says; 0 or 32 and more keep all.
    Extend {
        signed: bool,
    },
    /// 1 or 0.
    Compare(Comparison),
    /// These three ignore the right operand.
    LeadingZeros,
    ReverseBits,
    ReverseBytes,
    /// Of two words, the right operand being the upper.
    WideLeadingZeros,
    /// Shifts this many zero bits through a checksum, with the right operand as the polynomial.
    Crc(u8),
}

impl Operator {
    /// None for a division that has no result.
    pub fn evaluate(self, a: u32, b: u32) -> Option<u32> {
        let (signed_a, signed_b) = (a as i32, b as i32);
        Some(match self {
            Self::Add => a.wrapping_add(b),
            Self::Subtract => a.wrapping_sub(b),
            Self::Multiply => a.wrapping_mul(b),
            Self::MultiplyHigh { signed: true } => ((i64::from(signed_a) * i64::from(signed_b)) >> 32) as u32,
            Self::MultiplyHigh { signed: false } => ((u64::from(a) * u64::from(b)) >> 32) as u32,
            Self::Divide { signed: true } => signed_a.checked_div(signed_b)? as u32,
            Self::Divide { signed: false } => a.checked_div(b)?,
            Self::Remainder { signed: true } => signed_a.checked_rem(signed_b)? as u32,
            Self::Remainder { signed: false } => a.checked_rem(b)?,
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::ShiftLeft => a.checked_shl(b).unwrap_or(0),
            Self::ShiftRight { signed: true } => (signed_a >> b.min(31)) as u32,
            Self::ShiftRight { signed: false } => a.checked_shr(b).unwrap_or(0),
            Self::Extend { signed } if (1..32).contains(&b) => Width { bits: b, signed }.wrap(a.into()) as u32,
            Self::Extend { .. } => a,
            Self::Compare(comparison) => comparison.holds(a, b).into(),
            Self::LeadingZeros => a.leading_zeros(),
            Self::WideLeadingZeros => (u64::from(b) << 32 | u64::from(a)).leading_zeros(),
            Self::ReverseBits => a.reverse_bits(),
            Self::ReverseBytes => a.swap_bytes(),
            Self::Crc(bits) => (0..bits).fold(a, |sum, _| (sum >> 1) ^ if sum & 1 == 1 { b } else { 0 }),
        })
    }

    /// The same on a processor whose divisions never trap, as RISC-V defines them.
    pub fn evaluate_always(self, a: u32, b: u32) -> u32 {
        self.evaluate(a, b).unwrap_or(match (self, b) {
            (Self::Divide { .. }, 0) => u32::MAX,
            (Self::Divide { .. }, _) | (_, 0) => a,
            _ => 0,
        })
    }

    pub fn name(self) -> &'static str {
        let either = |signed, with: &'static str, without| if signed { with } else { without };
        match self {
            Self::Add => "add",
            Self::Subtract => "sub",
            Self::Multiply => "mul",
            Self::MultiplyHigh { signed } => either(signed, "mulhs", "mulhu"),
            Self::Divide { signed } => either(signed, "divs", "divu"),
            Self::Remainder { signed } => either(signed, "rems", "remu"),
            Self::And => "and",
            Self::Or => "or",
            Self::Xor => "xor",
            Self::ShiftLeft => "shl",
            Self::ShiftRight { signed } => either(signed, "ashr", "shr"),
            Self::Extend { signed } => either(signed, "sext", "zext"),
            Self::Compare(comparison) => comparison.symbol(),
            Self::LeadingZeros => "clz",
            Self::WideLeadingZeros => "clz64",
            Self::ReverseBits => "bitrev",
            Self::ReverseBytes => "byterev",
            Self::Crc(_) => "crc",
        }
    }
}
