//! Works out where a function finds its arguments, and what the run-time library's helpers return.

use super::dwarf::{Location, Prototype, Variable};
use super::target::Architecture;
use crate::hcir::{Operator, Parameter, Signature, TypeId, Types, Var};

impl Architecture {
    fn passes_by_address(self, ty: TypeId, types: &Types) -> bool {
        match self {
            Self::Xs1 => types.is_aggregate(ty),
            Self::Thumb => false,
            Self::Rv32 => types.bytes(ty) > 8,
        }
    }

    fn returns_by_address(self, ty: TypeId, types: &Types) -> bool {
        match self {
            Self::Thumb => types.is_aggregate(ty) && types.bytes(ty) > 4,
            _ => self.passes_by_address(ty, types),
        }
    }
}

fn by_convention(prototype: &Prototype, types: &Types, architecture: Architecture) -> Signature {
    let word = |index| architecture.convention().argument_word(index);
    let result_address = architecture.returns_by_address(prototype.result, types).then(|| word(0));
    let mut next = usize::from(result_address.is_some());
    let parameter = |Variable { name, ty, .. }: &Variable| {
        let by_address = architecture.passes_by_address(*ty, types);
        if !by_address && types.alignment(*ty) >= 8 && next >= architecture.convention().first_paired_word {
            next = next.next_multiple_of(2);
        }
        let first = next;
        next += if by_address { 1 } else { types.bytes(*ty).div_ceil(4).min(1024) as usize };
        Parameter { name: name.clone(), ty: *ty, words: (first..next).map(word).collect(), by_address }
    };
    let parameters = prototype.parameters.iter().map(parameter).collect();
    Signature { parameters, result: prototype.result, result_address, is_open: prototype.is_open }
}

/// The optimiser may drop and move the arguments of a function, unless it is known to be `unchanged`.
/// Only unoptimised code, which keeps every parameter in the frame, is then taken at its prototype.
pub fn signature(prototype: &Prototype, unchanged: bool, types: &Types, architecture: Architecture) -> Signature {
    let mut signature = by_convention(prototype, types, architecture);
    let locations = || prototype.parameters.iter().map(|parameter| parameter.location);
    if unchanged || locations().all(|location| matches!(location, Location::Frame(..))) {
        return signature;
    }
    for (parameter, location) in signature.parameters.iter_mut().zip(locations()) {
        parameter.words = match location {
            Location::Register(number) if parameter.words.len() == 1 && !parameter.by_address => {
                vec![Var::Register(number)]
            }
            _ => Vec::new(),
        };
    }
    signature
}

/// What the ABI says that a helper makes of its first two arguments. Counts of passes depend on this.
pub fn known_results(name: &str, architecture: Architecture) -> Vec<(Var, Operator)> {
    let signed = !name.contains('u');
    let operators = match name {
        "__aeabi_idiv" | "__aeabi_uidiv" | "__divsi3" | "__udivsi3" => vec![Operator::Divide { signed }],
        "__aeabi_idivmod" | "__aeabi_uidivmod" => vec![Operator::Divide { signed }, Operator::Remainder { signed }],
        "__modsi3" | "__umodsi3" => vec![Operator::Remainder { signed }],
        "__clzsi2" => vec![Operator::LeadingZeros],
        "__clzdi2" => vec![Operator::WideLeadingZeros],
        "__mulsi3" => vec![Operator::Multiply],
        _ => Vec::new(),
    };
    architecture.convention().results.iter().map(|&number| Var::Register(number)).zip(operators).collect()
}
