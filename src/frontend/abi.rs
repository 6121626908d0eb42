//! Works out where a function finds its arguments.

use super::dwarf::{Location, Prototype, Variable};
use crate::hcir::{Convention, Parameter, Signature, Types, Var};

/// XS1 passes a scalar in the next one or two words, and anything else by address.
fn by_convention(prototype: &Prototype, types: &Types, convention: &Convention) -> Signature {
    let mut words = (0..).map(|index| convention.argument_word(index));
    let result_address = types.is_aggregate(prototype.result).then(|| words.next()).flatten();
    let parameter = |Variable { name, ty, .. }: &Variable| {
        let by_address = types.is_aggregate(*ty);
        let count = if by_address { 1 } else { types.bytes(*ty).div_ceil(4) };
        Parameter { name: name.clone(), ty: *ty, words: words.by_ref().take(count as usize).collect(), by_address }
    };
    let parameters = prototype.parameters.iter().map(parameter).collect();
    Signature { parameters, result: prototype.result, result_address, is_open: prototype.is_open }
}

/// The optimiser may drop and move the arguments of a function that is not `external`. Only
/// unoptimised code, which keeps every parameter in the frame, is then taken at its prototype.
pub fn signature(prototype: &Prototype, is_external: bool, types: &Types, convention: &Convention) -> Signature {
    let mut signature = by_convention(prototype, types, convention);
    let locations = || prototype.parameters.iter().map(|parameter| parameter.location);
    if is_external || locations().all(|location| matches!(location, Location::Frame(_))) {
        return signature;
    }
    for (parameter, location) in signature.parameters.iter_mut().zip(locations()) {
        let words = match location {
            Location::Register(number) if parameter.words.len() == 1 && !parameter.by_address => {
                vec![Var::Register(number)]
            }
            _ => Vec::new(),
        };

        parameter.words = words;
    }
    signature
}
