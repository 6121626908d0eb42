//! Reads the control flow of machine code as it is right after its instructions are selected.
//!
//! Each machine block then still belongs to one IR block. Later passes merge and copy blocks, and
//! `mapping.rs` notices that by comparing with this.

use std::collections::{BTreeMap, HashMap};

#[derive(Default)]
pub struct Selection {
    /// The blocks that each may go to, by their numbers.
    pub blocks: BTreeMap<usize, Vec<usize>>,
    /// The first machine block of each IR block.
    pub starts: HashMap<String, usize>,
}

fn leading_number(text: &str) -> Option<(usize, &str)> {
    let (digits, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    Some((digits.parse().ok()?, rest))
}

/// From the documents that follow the module in a MIR file, by function.
pub fn read(text: &str) -> HashMap<String, Selection> {
    let (mut all, mut function, mut block) = (HashMap::<String, Selection>::new(), "", 0);
    for line in text.lines() {
        if let Some(name) = line.strip_prefix("name:") {
            function = name.trim().trim_matches(['\'', '"']);
        } else if let Some((number, rest)) = line.strip_prefix("  bb.").and_then(leading_number) {
            let (own, name) = (
                all.entry(function.into()).or_default(),
                rest.strip_prefix('.').and_then(|rest| rest.split([' ', ':']).next()),
            );
            block = number;
            own.blocks.insert(block, Vec::new());
            name.into_iter().for_each(|name| _ = own.starts.entry(name.into()).or_insert(block));
        } else if let Some(list) = line.strip_prefix("    successors:") {
            let targets = list.split("%bb.").skip(1).filter_map(leading_number).map(|(number, _)| number);
            all.entry(function.into()).or_default().blocks.insert(block, targets.collect());
        }
    }
    all
}
