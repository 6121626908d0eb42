//! Taint tracking: whether a run has branched on the made-up address of a symbol that no input defines.
//!
//! Such a run is one of the program that joulebound has linked, and shows nothing about the real one.

use std::collections::BTreeSet;

use crate::hcir::{Image, Operand, Operation, SymbolId, Test, Var};

pub struct Taint {
    /// A weak symbol is not among them: it is null, as it may really be.
    symbols: BTreeSet<SymbolId>,
    variables: BTreeSet<Var>,
    /// By the address of each aligned word.
    words: BTreeSet<u32>,
    pub has_decided_a_branch: bool,
}

impl Taint {
    /// None if the image has no made-up address.
    pub fn new(image: &Image) -> Option<Self> {
        let made_up = image.simulated_addresses.iter().filter(|(_, address)| **address != 0);
        let symbols: BTreeSet<SymbolId> = made_up.map(|(symbol, _)| *symbol).collect();
        let holders = image.relocations.iter().filter(|(_, (symbol, _))| symbols.contains(symbol));
        let words = holders.map(|(address, _)| address & !3).collect();
        (!symbols.is_empty()).then_some(Self {
            symbols,
            variables: BTreeSet::new(),
            words,
            has_decided_a_branch: false,
        })
    }

    fn is_tainted(&self, operand: Operand) -> bool {
        match operand {
            Operand::Var(variable) => self.variables.contains(&variable),
            Operand::Address(symbol, _) => self.symbols.contains(&symbol),
            Operand::Constant(_) => false,
        }
    }

    pub fn test(&mut self, Test(_, left, right): Test) {
        self.has_decided_a_branch |= self.is_tainted(left) || self.is_tainted(right);
    }

    /// `address` is where the operation goes, if it is a load or a store.
    pub fn operate(&mut self, operation: &Operation, address: u32) {
        let word = address & !3;
        let (result, is_tainted) = match *operation {
            Operation::Compute { result, left, right, .. } => (result, self.is_tainted(left) || self.is_tainted(right)),
            Operation::Load { result, .. } => (result, self.words.contains(&word)),
            Operation::Unknown { result } => (result, false),
            Operation::Store { value, to, .. } => {
                if self.is_tainted(value) {
                    self.words.insert(word);
                } else if to.bytes == 4 {
                    self.words.remove(&word);
                }
                return;
            }
            Operation::Call(_) | Operation::CallAddress(_) => return,
        };
        if is_tainted {
            self.variables.insert(result);
        } else {
            self.variables.remove(&result);
        }
    }
}
