//! Gives each loop a single entrance, by copying the blocks that a second entrance leads to.

use std::collections::BTreeSet;

use super::{Block, FunctionId, Program};

/// A function may grow to so many times its blocks, and so many more.
const GROWTH_LIMIT: (usize, usize) = (4, 100);

fn successors(block: &Block) -> impl Iterator<Item = usize> {
    block.successors().map(|next| next.0)
}

/// The blocks that the first one reaches, in reverse postorder.
fn in_order(blocks: Vec<Block>) -> Vec<Block> {
    let (mut postorder, mut seen, mut pending) = (Vec::new(), BTreeSet::new(), vec![(0, false)]);
    while let Some((at, is_finished)) = pending.pop() {
        if is_finished {
            postorder.push(at);
        } else if seen.insert(at) {
            pending.push((at, true));
            pending.extend(successors(&blocks[at]).map(|next| (next, false)));
        }
    }
    let mut places = vec![0; blocks.len()];
    postorder.iter().rev().enumerate().for_each(|(place, &at)| places[at] = place);
    let mut kept: Vec<_> = blocks.into_iter().enumerate().filter(|(at, _)| seen.contains(at)).collect();
    kept.sort_by_key(|(at, _)| places[*at]);
    kept.iter_mut().flat_map(|(_, block)| block.successors_mut()).for_each(|next| next.0 = places[next.0]);
    kept.into_iter().map(|(_, block)| block).collect()
}

/// What `start` leads to by `edges`, through the blocks that are allowed.
fn reached(start: usize, edges: &[Vec<usize>], is_allowed: impl Fn(usize) -> bool) -> BTreeSet<usize> {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(at) = pending.pop() {
        pending.extend(edges[at].iter().filter(|&&next| is_allowed(next) && seen.insert(next)));
    }
    seen
}

/// The first loop that can be entered other than at its header, and its other blocks.
fn tangle(blocks: &[Block]) -> Option<(usize, BTreeSet<usize>)> {
    let forward: Vec<Vec<usize>> = blocks.iter().map(|block| successors(block).collect()).collect();
    let mut backward = vec![Vec::new(); blocks.len()];
    for (from, targets) in forward.iter().enumerate() {
        targets.iter().for_each(|&to| backward[to].push(from));
    }
    let headers = (0..blocks.len()).filter(|&at| backward[at].iter().any(|&from| from > at));
    let mut loops = headers.map(|header| {
        // Backward first, since that stays in the loop unless the loop has another entrance.
        let returning = reached(header, &backward, |at| at > header);
        (header, reached(header, &forward, |at| returning.contains(&at)))
    });
    loops.find(|(header, body)| {
        body.iter().flat_map(|&at| &backward[at]).any(|from| from != header && !body.contains(from))
    })
}

impl Program {
    /// Takes blocks in any order after the first, and drops those that it does not reach.
    pub fn set_body_in_order(&mut self, function: FunctionId, blocks: Vec<Block>) {
        self.set_body(function, in_order(blocks));
    }

    /// Leaves the function as it is if that would make it too large.
    pub fn untangle(&mut self, function: FunctionId) {
        let mut blocks = self.body(function);
        let (limit, mut changed) = (GROWTH_LIMIT.0 * blocks.len() + GROWTH_LIMIT.1, false);
        while let Some((header, body)) = tangle(&blocks) {
            let (first, originals) = (blocks.len(), Vec::from_iter(body.iter().copied()));
            blocks.extend(originals.iter().map(|&at| blocks[at].clone()).collect::<Vec<_>>());
            let outside = blocks.iter_mut().enumerate().filter(|(at, _)| *at != header && !body.contains(at));
            for next in outside.flat_map(|(_, block)| block.successors_mut()) {
                next.0 = originals.binary_search(&next.0).map_or(next.0, |place| first + place);
            }
            (blocks, changed) = (in_order(blocks), true);
            if blocks.len() > limit {
                return;
            }
        }
        if changed {
            self.set_body(function, blocks);
        }
    }
}
