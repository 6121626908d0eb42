//! Collects the blocks, clauses and variables of one function.

use std::collections::HashMap;

use crate::frontend::operations::Operations;
use crate::hcir::{
    Block, BlockId, Clause, Comparison, Dispatch, Instruction, Next, Operand, Operation, Price, Test, Value, Var,
};
use crate::source::Position;

pub struct Builder<'a> {
    blocks: Vec<Block>,
    /// Those of the whole program.
    values: &'a mut Vec<Value>,
    variables: HashMap<String, Var>,
    /// The clause that is being written: its block, its test and what it has so far.
    open: (usize, Option<Test>),
    instructions: Vec<Instruction>,
    pub price: Price,
    /// The instruction that is being written.
    pub name: String,
    pub operations: Operations,
    pub position: Position,
    pub inlined_at: Option<std::sync::Arc<[Position]>>,
}

pub fn is_set(flag: Operand) -> Test {
    Test(Comparison::Unequal, flag, 0.into())
}

impl<'a> Builder<'a> {
    pub fn new(values: &'a mut Vec<Value>, position: Position) -> Self {
        let (blocks, variables, instructions, price, name, operations) = Default::default();
        let mut builder = Self {
            blocks,
            values,
            variables,
            open: (0, None),
            instructions,
            price,
            name,
            operations,
            position,
            inlined_at: None,
        };
        builder.block("");
        builder
    }

    pub fn finish(self) -> Vec<Block> {
        self.blocks
    }

    pub fn block(&mut self, label: &str) -> usize {
        self.blocks.push(Block { label: label.into(), ..Block::new(Vec::new(), Dispatch::Branch) });
        self.blocks.len() - 1
    }

    pub fn variable(&mut self, name: &str) -> Var {
        *self.variables.entry(name.into()).or_insert_with(|| {
            self.values.push(Value { name: name.into(), ty: None });
            Var::Value(self.values.len() as u32 - 1)
        })
    }

    pub fn declare(&mut self, name: &str, ty: String) -> Var {
        let var = self.variable(name);
        if let Var::Value(number) = var {
            self.values[number as usize].ty = Some(ty);
        }
        var
    }

    /// A variable that outlasts the clause, as a temporary does not.
    pub fn fresh(&mut self) -> Var {
        self.variable(&format!("tmp {}", self.variables.len()))
    }

    pub fn kept(&mut self, value: Operand) -> Operand {
        let Operand::Var(Var::Temporary(_)) = value else { return value };
        let kept = self.fresh();
        self.operations.copy(kept, value);
        kept.into()
    }

    pub fn set_unknown(&mut self, result: Var) {
        self.operations.list.push(Operation::Unknown { result });
    }

    pub fn unknown(&mut self) -> Operand {
        let result = self.fresh();
        self.set_unknown(result);
        result.into()
    }

    pub fn end_instruction(&mut self) {
        let (name, operations) = (std::mem::take(&mut self.name), std::mem::take(&mut self.operations).list);
        if !name.is_empty() || !operations.is_empty() {
            let position = self.position.clone();
            self.instructions.push(Instruction {
                name: name.into(),
                events: Vec::new(),
                optional: false,
                operations,
                position,
                inlined_at: self.inlined_at.clone(),
                span: None,
                successor: None,
                transfer: Default::default(),
            });
        }
    }

    pub fn begin(&mut self, block: usize, test: Option<Test>) {
        self.open = (block, test);
    }

    pub fn end(&mut self, next: Next) {
        self.end_instruction();
        let (instructions, price) = (std::mem::take(&mut self.instructions), std::mem::take(&mut self.price));
        self.blocks[self.open.0].clauses.push(Clause {
            test: self.open.1,
            instructions,
            price,
            next,
            position: self.position.clone(),
        });
    }

    pub fn go_to(&mut self, block: usize) {
        self.end(Next::Block(BlockId(block)));
    }

    /// Goes on in a new block, as a test or a call must.
    pub fn split(&mut self) -> usize {
        let block = self.block("");
        self.go_to(block);
        self.begin(block, None);
        block
    }

    /// Writes each side, where the test holds and where not, and goes on after both.
    pub fn choose(&mut self, Test(comparison, a, b): Test, side: impl Fn(&mut Self, bool)) {
        let (a, b) = (self.kept(a), self.kept(b));
        let (fork, join) = (self.split(), self.block(""));
        for (comparison, holds) in [(comparison, true), (comparison.negated(), false)] {
            self.begin(fork, Some(Test(comparison, a, b)));
            side(self, holds);
            self.go_to(join);
        }
        self.begin(join, None);
    }

    pub fn select(&mut self, result: Var, test: Test, then: Operand, otherwise: Operand) {
        let sides = [self.kept(otherwise), self.kept(then)];
        self.choose(test, |builder, holds| builder.operations.copy(result, sides[usize::from(holds)]));
    }

    /// Goes on only where the test holds.
    pub fn require(&mut self, Test(comparison, a, b): Test, otherwise: Next) {
        let (a, b) = (self.kept(a), self.kept(b));
        let fork = self.split();
        self.begin(fork, Some(Test(comparison.negated(), a, b)));
        self.end(otherwise);
        self.begin(fork, Some(Test(comparison, a, b)));
    }

    /// Whatever is written next is never reached.
    pub fn give_up(&mut self, reason: String) {
        self.end(Next::Unknown(reason.into()));
        let nowhere = self.block("");
        self.begin(nowhere, None);
    }
}
