//! How often a `for` from one constant to another runs, as written.
//!
//! Unrolling hides that in the machine code. No bound rests on this count; it only shows up a wrong annotation.
use std::ops::Range;

use super::{Definition, Text};
use crate::assertion::formula;
use crate::formula::Lowering;
use crate::formula::number::to_integer;
use crate::hcir::{Program, Type};
use crate::source::InputError;

/// The types that have one size on every target.
const TYPE_SIZES: [(&[&str], u32); 4] = [
    (&["char", "int8_t", "uint8_t"], 1),
    (&["short", "int16_t", "uint16_t"], 2),
    (&["int", "unsigned", "long", "float", "int32_t", "uint32_t"], 4),
    (&["double", "int64_t", "uint64_t"], 8),
];

/// The variables that an input sees outside its functions.
#[derive(Clone, Copy)]
pub(super) struct Globals<'a> {
    pub program: &'a Program,
    pub unit: usize,
}

/// The tokens of the three parts in the parentheses of a `for`.
pub(super) struct Head {
    pub start: Range<usize>,
    pub test: Range<usize>,
    pub step: Range<usize>,
}

/// The bytes of the operand of a `sizeof`, by its tokens.
type SizeOf<'a> = &'a dyn Fn(Range<usize>) -> Option<u32>;

impl Text<'_> {
    /// Without spaces.
    pub(super) fn spelling(&self, tokens: Range<usize>) -> String {
        tokens.map(|at| self.tokens.text(at)).collect()
    }

    /// Whether the name at `at` is assigned, or has its address taken.
    fn is_changed(&self, at: usize) -> bool {
        let (before, after) = (self.spelling(at.saturating_sub(2)..at), self.spelling(at + 1..at + 3));
        let assigns = self.tokens.text(at + 1) == "="
            || (self.tokens.text(at + 2) == "=" && "+-*/%&|^".contains(self.tokens.text(at + 1)));
        let is_stepped = [&before, &after].iter().any(|marks| ["++", "--", "<<=", ">>="].contains(&marks.as_str()));
        assigns || is_stepped || before.ends_with('&')
    }

    /// For a plain type, a global, and an element of one.
    pub(super) fn size_of(&self, operand: Range<usize>, function: &Definition, globals: Globals) -> Option<u32> {
        let (tokens, Globals { program, unit }) = (&self.tokens, globals);
        let parts = Vec::from_iter(tokens.outermost(operand).map(|at| tokens.text(at)));
        let [name] = Vec::from_iter(parts.iter().copied().filter(|part| !["*", "["].contains(part)))[..] else {
            return None;
        };
        if let Some((_, bytes)) = TYPE_SIZES.iter().find(|(names, _)| names.contains(&name)) {
            return (parts.len() == 1).then_some(*bytes);
        }
        let is_parameter = (function.name_token..function.body.start).any(|at| tokens.text(at) == name);
        if is_parameter || self.locals(&function.body).iter().any(|(local, _)| local == name) {
            return None;
        }
        let mut ty = program.global_named(name, Some(unit)).filter(|global| global.unit == Some(unit))?.ty;
        for _ in 1..parts.len() {
            let (Type::Array { element, .. } | Type::Pointer(element)) = program.types[ty] else { return None };
            ty = element;
        }
        Some(program.types.bytes(ty)).filter(|&bytes| bytes > 0)
    }

    /// The value of a constant expression.
    fn value(&self, expression: Range<usize>, size_of: SizeOf) -> Option<i128> {
        let (tokens, mut text, mut at) = (&self.tokens, String::new(), expression.start);
        while at < expression.end {
            if tokens.text(at) != "sizeof" {
                text += tokens.text(at);
                at += 1;
            } else if tokens.text(at + 1) == "(" {
                text += &size_of(tokens.inside(at + 1))?.to_string();
                at = tokens.partner(at + 1) + 1;
            } else {
                let mut end = (at + 1..expression.end).find(|&next| tokens.text(next) != "*")? + 1;
                while tokens.text(end) == "[" {
                    end = tokens.partner(end) + 1;
                }
                text += &size_of(at + 1..end)?.to_string();
                at = end;
            }
        }
        constant(&text)
    }

    /// Of the expressions that commas join, the only one that changes the name.
    fn only_change(&self, name: &str, list: Range<usize>) -> Option<Range<usize>> {
        let tokens = &self.tokens;
        let changes = list.clone().filter(|&at| tokens.text(at) == name && self.is_changed(at));
        let [change] = Vec::from_iter(changes)[..] else { return None };
        let commas = || tokens.outermost(list.clone()).filter(|&at| tokens.text(at) == ",");
        let first = commas().take_while(|&comma| comma < change).last().map_or(list.start, |comma| comma + 1);
        Some(first..commas().find(|&comma| comma > change).unwrap_or(list.end))
    }

    /// Also says whether the loop may be left sooner.
    pub(super) fn count(&self, head: Head, body: Range<usize>, size_of: SizeOf) -> Option<(i128, bool)> {
        let (tokens, test) = (&self.tokens, head.test);
        let name = tokens.text(test.start);
        let start = self.only_change(name, head.start)?;
        let assigned = start.clone().rfind(|&at| tokens.text(at) == name && tokens.text(at + 1) == "=")?;
        let first = self.value(assigned + 2..start.end, size_of)?;
        let by = match self.spelling(self.only_change(name, head.step)?).as_str() {
            step if step == format!("++{name}") || step == format!("{name}++") => 1,
            step if step == format!("--{name}") || step == format!("{name}--") => -1,
            step => match step.strip_prefix(name)?.split_once('=')? {
                ("+", by) => constant(by)?,
                ("-", by) => -constant(by)?,
                _ => return None,
            },
        };
        let limit = self.value(test.start + 2..test.end, size_of)?;
        let way = match (tokens.text(test.start + 1), by.signum()) {
            ("<", 1) | (">", -1) => (limit - first) * by.signum(),
            ("<=", 1) | (">=", -1) => (limit - first) * by.signum() + 1,
            ("!=", sign) if sign == (limit - first).signum() && sign != 0 && (limit - first) % by == 0 => {
                (limit - first).abs()
            }
            _ => return None,
        };
        let may_leave = body.clone().any(|at| ["break", "return", "goto", "throw"].contains(&tokens.text(at)));
        let is_steady = !body.clone().any(|at| tokens.text(at) == name && self.is_changed(at));
        (is_steady && first.min(limit) >= 0).then_some(((way.max(0) + by.abs() - 1) / by.abs(), may_leave))
    }
}

fn constant(text: &str) -> Option<i128> {
    let is_arithmetic = !text.contains(['<', '>', '=', '&', '|', '?']);
    let expr = formula(text).ok().filter(|_| is_arithmetic)?;
    let value = Lowering::new(&|_| Err(InputError::new("")), None).value(&expr).ok()?;
    to_integer(&value.as_constant()?).filter(|value| value.abs() < 1 << 32)
}
