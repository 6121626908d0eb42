//! The calls that can lead back to their own function. A compiler may turn those into jumps, and so make a loop.
//!
//! The call graph goes by names, and so has more edges than the program. It spans all inputs, since link-time
//! optimisation inlines across them.
use std::collections::{BTreeMap, BTreeSet};

use petgraph::graphmap::DiGraphMap;

use super::{Declarations, Definition, Text};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Node<'a> {
    /// The functions of a name in one input.
    Function(usize, &'a str),
    /// Those in any input, for a caller whose own has none.
    External(&'a str),
    /// Whatever a pointer leads to in one input. The compiler may know which function that is.
    Pointer(usize),
}

/// A call by its token, with the name of its callee unless it goes through a pointer.
pub type Call<'a> = (usize, Option<&'a str>);

impl<'a> Text<'a> {
    fn calls(&self, definition: &Definition, functions: &BTreeSet<&str>) -> Vec<Call<'a>> {
        let tokens = &self.tokens;
        let call = |at: usize| {
            let has_arguments = tokens.text(at + 1) == "(" || (self.is_cxx && tokens.text(at + 1) == "<");
            let is_field = !self.is_cxx && [".", "->"].contains(&tokens.before(at));
            if has_arguments && !is_field && functions.contains(tokens.text(at)) {
                Some((at, Some(tokens.text(at))))
            } else {
                self.is_pointer_call(at, functions).then_some((at, None))
            }
        };
        definition.body.clone().filter_map(call).collect()
    }

    /// Those of the names that stand somewhere without being called. An operator is called without its name.
    fn with_address_taken<'n>(&self, names: &BTreeSet<&'n str>) -> BTreeSet<&'n str> {
        let tokens = &self.tokens;
        let is_bare = |&at: &usize| tokens.text(at + 1) != "(" && ![".", "->"].contains(&tokens.before(at));
        let words = tokens.all().filter(is_bare).map(|at| tokens.text(at)).chain(self.is_cxx.then_some("operator"));
        words.filter_map(|word| names.get(word).copied()).collect()
    }
}

/// For each input, and each of its definitions.
pub fn recursive_calls<'a>(inputs: &'a [(Text<'a>, Declarations)]) -> Vec<Vec<Vec<Call<'a>>>> {
    let (mut graph, mut all) = (DiGraphMap::<Node, ()>::new(), Vec::new());
    for (unit, (text, Declarations { names, definitions, .. })) in inputs.iter().enumerate() {
        let declared = BTreeSet::from_iter(names.iter().map(|&at| text.tokens.text(at)));
        let defined = BTreeSet::from_iter(definitions.iter().map(|definition| definition.name.as_str()));
        for name in text.with_address_taken(&defined) {
            graph.add_edge(Node::Pointer(unit), Node::Function(unit, name), ());
        }
        let node_of = |callee: Option<&'a str>| match callee {
            Some(name) if defined.contains(name) => Node::Function(unit, name),
            Some(name) => Node::External(name),
            None => Node::Pointer(unit),
        };
        let mut of_input = Vec::new();
        for definition in definitions {
            let caller = Node::Function(unit, &definition.name);
            let calls =
                Vec::from_iter(text.calls(definition, &declared).into_iter().map(|call| (call, node_of(call.1))));
            graph.add_edge(Node::External(&definition.name), caller, ());
            graph.extend(calls.iter().map(|(_, callee)| (caller, *callee)));
            of_input.push((caller, calls));
        }
        all.push(of_input);
    }

    let mut component_of = BTreeMap::new();
    for (number, component) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        component_of.extend(component.into_iter().map(|node| (node, number)));
    }
    let recursive = |(caller, calls): (Node, Vec<(Call<'a>, Node)>)| -> Vec<Call<'a>> {
        let calls = calls.into_iter().filter(|(_, callee)| component_of[callee] == component_of[&caller]);
        calls.map(|(call, _)| call).collect()
    };
    all.into_iter().map(|of_input| of_input.into_iter().map(recursive).collect()).collect()
}
