//! Works out where a function finds its arguments, and what the run-time library's helpers return.
//!
//! Neither source is enough alone. The ABI depends on things that debug information leaves out. DWARF gives no
//! place on entry for unoptimised code, and after a leading `n = m` it may give `n` the place of `m`.
//! So all assignments of words that the ABI allows are listed, and those that DWARF contradicts are struck out.
//! An argument has a place if the rest agree on it.

mod passing;

use std::collections::BTreeSet;

use passing::Passing;
pub use passing::{ARGUMENT_BYTES_LIMIT, Abi, Class, DOUBLEWORD_BYTES, Layout};

use super::dwarf::{EntryPlace, FormalParameter, Prototype};
use super::target::Architecture;
use crate::hcir::{Convention, Operator, Parameter, Signature, Var};

/// With more possibilities than this, the ABI is not asked about further arguments.
const ASSIGNMENT_LIMIT: usize = 256;

/// A run of argument words, counted as [`Convention::argument_word`] does.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    first: usize,
    words: usize,
    by_address: bool,
}

impl Place {
    fn end(self) -> usize {
        self.first + self.words
    }
}

/// One way to assign words to the first so many arguments.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Assignment {
    returns_by_address: bool,
    places: Vec<Place>,
    next_word: usize,
    float_registers: u32,
}

impl Assignment {
    fn with(&self, passing: Passing, convention: &Convention) -> Self {
        let skips = passing.is_paired && self.next_word >= convention.first_paired_word;
        let first = if skips { self.next_word.next_multiple_of(2) } else { self.next_word };
        let place = Place { first, words: passing.words, by_address: passing.by_address };
        let mut longer = self.clone();
        longer.places.push(if place.words == 0 { Place::default() } else { place });
        longer.next_word = place.end();
        longer.float_registers += passing.float_registers;
        longer
    }
}

/// The place that DWARF gives, if arguments can be passed there. A slot in the function's own frame cannot.
fn stated_place(parameter: &FormalParameter, convention: &Convention) -> Option<Place> {
    let index = |word: &Var| convention.argument_index(*word).map(usize::from);
    match &parameter.place {
        EntryPlace::Words(words) => {
            let first = index(words.first()?)?;
            let is_run = words.iter().zip(first..).all(|(word, at)| *word == convention.argument_word(at));
            is_run.then_some(Place { first, words: words.len(), by_address: false })
        }
        // GCC says the same of an aligned copy in the frame, so this only settles what C++ leaves in doubt.
        EntryPlace::Behind(word) if parameter.layout.is_nontrivial.is_none() => {
            Some(Place { first: index(word)?, words: 1, by_address: true })
        }
        _ => None,
    }
}

/// The stated places that are in the order of the parameters, which no optimiser changes.
/// Of two that overlap or are out of order, one has been assigned the other's value.
fn stated_places(prototype: &Prototype, convention: &Convention) -> Vec<Option<Place>> {
    let stated = Vec::from_iter(prototype.parameters.iter().map(|parameter| stated_place(parameter, convention)));
    let is_in_order = |at: usize, place: Place| {
        stated[..at].iter().flatten().all(|earlier| earlier.end() <= place.first)
            && stated[at + 1..].iter().flatten().all(|later| place.end() <= later.first)
    };
    (0..stated.len()).map(|at| stated[at].filter(|&place| is_in_order(at, place))).collect()
}

/// The place of each argument of a function that follows the ABI, and whether it may return by address.
fn places_by_abi(prototype: &Prototype, stated: &[Option<Place>], abi: Abi) -> (Vec<Option<Place>>, bool) {
    let convention = abi.architecture.convention();
    let start = |returns_by_address| Assignment {
        returns_by_address,
        next_word: usize::from(returns_by_address),
        ..Assignment::default()
    };
    let mut possible: BTreeSet<_> = abi.returns_by_address(prototype.result_layout).into_iter().map(start).collect();
    let may_return_by_address = |all: &BTreeSet<Assignment>| all.iter().any(|each| each.returns_by_address);

    // While there have been only integers and pointers, nothing can be wrong with the ABI's answer.
    let mut is_evident = matches!(prototype.result_layout.class, Class::Void | Class::Integer | Class::Float);
    let mut evident = Vec::new();
    let mut assigned = 0;
    for (parameter, stated) in prototype.parameters.iter().zip(stated) {
        let Some(ways) = abi.argument(parameter.layout) else { break };
        let mut longer: BTreeSet<_> =
            possible.iter().flat_map(|each| ways.iter().map(move |&way| each.with(way, convention))).collect();
        if longer.len() > ASSIGNMENT_LIMIT || longer.iter().any(|each| each.float_registers > abi.float_registers()) {
            break;
        }
        is_evident &= parameter.layout.class == Class::Integer && longer.len() == 1;
        if is_evident {
            evident.extend(longer.iter().map(|only| Some(only.places[assigned])));
        } else if let Some(stated) = stated {
            longer.retain(|each| each.places[assigned] == *stated);
        }
        if longer.is_empty() {
            // DWARF and the ABI contradict each other, and either may be the one that is wrong.
            evident.resize(prototype.parameters.len(), None);
            return (evident, may_return_by_address(&possible));
        }
        possible = longer;
        assigned += 1;
    }

    let agreed = |at: usize| {
        let places: BTreeSet<_> = possible.iter().map(|each| each.places[at]).collect();
        places.first().copied().filter(|_| places.len() == 1)
    };
    // Past a type that cannot be followed, only DWARF is left.
    let is_free = |place: &Place| possible.iter().all(|each| each.next_word <= place.first);
    let rest = stated[assigned..].iter().map(|place| place.filter(is_free));
    ((0..assigned).map(agreed).chain(rest).collect(), may_return_by_address(&possible))
}

/// Unless the function is known to be `unchanged` by the optimiser, only DWARF says where its arguments are.
pub fn signature(prototype: &Prototype, unchanged: bool, abi: Abi) -> Signature {
    let convention = abi.architecture.convention();
    let abi = if prototype.is_open { abi.variadic() } else { abi };
    let mut stated = stated_places(prototype, convention);
    let (places, may_return_by_address) = if unchanged && prototype.has_usual_convention {
        // An argument that is a constant on entry has been assigned to, so another may have taken over its word.
        let is_assigned = |each: &FormalParameter| each.place == EntryPlace::NoWord && !each.layout.has_floats;
        if prototype.parameters.iter().any(is_assigned) {
            stated.fill(None);
        }
        places_by_abi(prototype, &stated, abi)
    } else {
        let place = |(parameter, stated): (&FormalParameter, Option<Place>)| match parameter.place {
            EntryPlace::NoWord => Some(Place::default()),
            _ => stated,
        };
        let places = prototype.parameters.iter().zip(stated).map(place).collect();
        (places, abi.returns_by_address(prototype.result_layout).contains(&true))
    };

    let mut parameters = Vec::new();
    for (parameter, place) in prototype.parameters.iter().zip(&places) {
        let place = place.unwrap_or_default();
        let words = (place.first..place.end()).map(|index| convention.argument_word(index)).collect();
        parameters.push(Parameter {
            name: parameter.name.clone(),
            ty: parameter.ty,
            words,
            by_address: place.by_address,
        });
    }
    Parameter::tell_names_apart(&mut parameters);
    let first_word = convention.argument_word(0);
    let is_first_free = !parameters.iter().any(|parameter| parameter.words.contains(&first_word));
    Signature {
        parameters,
        result: prototype.result,
        result_address: (may_return_by_address && is_first_free).then_some(first_word),
        is_open: prototype.is_open || places.contains(&None),
    }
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
