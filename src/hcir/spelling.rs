//! How Horn clauses over machine words spell types, operators and tests.

use super::{Comparison, Operator, Width};

/// The most inputs that such a function may have.
pub const INPUT_LIMIT: usize = 120;
/// A word that is not known beforehand.
pub const ANY: &str = "any";
pub const POINTER: &str = "pointer";
/// Before the type of the elements that a pointer leads to.
pub const ARRAY: &str = "array_";
/// Of an address and a number of bytes.
pub const LOAD: &str = "load";

impl Width {
    pub fn type_name(self) -> String {
        format!("{}int{}", if self.signed { "" } else { "u" }, self.bits)
    }

    pub fn of_type(name: &str) -> Option<Self> {
        let mut all = [1, 8, 16, 32, 64].into_iter().flat_map(|bits| [true, false].map(|signed| Self { bits, signed }));
        all.find(|own| own.type_name() == name).or((name == "num").then_some(Self::SIGNED))
    }
}

impl Comparison {
    const ALL: [Self; 6] = [
        Self::Equal,
        Self::Unequal,
        Self::Less { signed: true },
        Self::Less { signed: false },
        Self::AtLeast { signed: true },
        Self::AtLeast { signed: false },
    ];

    pub fn functor(self) -> &'static str {
        match self {
            Self::Equal => "=:=",
            Self::Unequal => "=\\=",
            Self::Less { signed } => {
                if signed {
                    "<"
                } else {
                    "ltu"
                }
            }
            Self::AtLeast { signed } => {
                if signed {
                    ">="
                } else {
                    "geu"
                }
            }
        }
    }

    pub fn of_functor(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|own| own.functor() == name)
    }
}

impl Operator {
    pub fn functor(self) -> String {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::And => "/\\",
            Self::Or => "\\/",
            Self::ShiftLeft => "<<",
            Self::Compare(comparison) => comparison.functor(),
            Self::Crc(bits) => return format!("crc{bits}"),
            other => other.name(),
        }
        .into()
    }

    pub fn of_functor(name: &str) -> Option<Self> {
        use Operator::*;
        let plain = [
            Add,
            Subtract,
            Multiply,
            And,
            Or,
            Xor,
            ShiftLeft,
            LeadingZeros,
            ReverseBits,
            ReverseBytes,
            WideLeadingZeros,
        ];
        let signs = [true, false].into_iter().flat_map(|signed| {
            [MultiplyHigh { signed }, Divide { signed }, Remainder { signed }, ShiftRight { signed }, Extend { signed }]
        });
        let checksum = name.strip_prefix("crc").and_then(|bits| bits.parse().ok()).map(Crc);
        plain
            .into_iter()
            .chain(signs)
            .chain(Comparison::ALL.map(Compare))
            .chain(checksum)
            .find(|own| own.functor() == name)
    }
}
