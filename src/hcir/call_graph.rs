//! The order in which functions can be analysed, as far as calls decide it.

use std::collections::{BTreeSet, HashMap};

use petgraph::graphmap::DiGraphMap;

use super::{FunctionId, Operation, Program};

/// Functions that are analysed together.
#[derive(Default)]
pub struct Group {
    pub functions: Vec<FunctionId>,
    /// The earlier groups that they call, by their places.
    pub needs: BTreeSet<usize>,
}

impl Program {
    /// One for each call.
    pub fn callees(&self, function: FunctionId) -> impl Iterator<Item = FunctionId> {
        self.operations(function)
            .filter_map(|each| if let Operation::Call(callee) = each { Some(*callee) } else { None })
    }

    /// All that `roots` reach by calls, in postorder.
    pub fn callees_first(&self, roots: &[FunctionId]) -> Vec<FunctionId> {
        let (mut order, mut seen) = (Vec::new(), BTreeSet::new());
        let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((function, is_finished)) = pending.pop() {
            if is_finished {
                order.push(function);
            } else if seen.insert(function) {
                pending.push((function, true));
                pending.extend(self.callees(function).map(|callee| (callee, false)));
            }
        }
        order
    }

    /// Cuts such an order into groups, each with at least so many operations unless it is the last. Functions
    /// that call each other stay together.
    pub fn groups(&self, callees_first: &[FunctionId], operations: usize) -> Vec<Group> {
        let mut graph = DiGraphMap::<usize, ()>::new();
        let places: HashMap<_, _> = callees_first.iter().zip(0..).map(|(own, at)| (*own, graph.add_node(at))).collect();
        for (at, &function) in callees_first.iter().enumerate() {
            graph.extend(self.callees(function).filter_map(|callee| Some((at, *places.get(&callee)?))));
        }
        // In postorder, the last of a component comes after all that the component calls.
        let mut components = Vec::from_iter(petgraph::algo::kosaraju_scc(&graph).into_iter().map(BTreeSet::from_iter));
        components.sort_by_key(|members| members.last().copied());
        let (mut groups, mut owners, mut size) = (Vec::new(), vec![None; places.len()], operations);
        for members in components {
            if size >= operations {
                groups.push(Group::default());
                size = 0;
            }
            let own = groups.len() - 1;
            for at in members {
                owners[at] = Some(own);
                size += self.operations(callees_first[at]).count();
                groups[own].functions.push(callees_first[at]);
                groups[own].needs.extend(graph.neighbors(at).filter_map(|to| owners[to]).filter(|other| *other != own));
            }
        }
        groups
    }
}
