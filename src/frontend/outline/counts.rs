//! How often a `for` from one constant to another runs, as written.
//!
//! Unrolling hides that in the machine code. No bound rests on this count; it only shows up a wrong annotation.
use std::ops::Range;

use super::Text;
use crate::assertion::formula;
use crate::formula::Lowering;
use crate::formula::number::to_integer;
use crate::source::InputError;

impl Text<'_> {
    /// Without spaces.
    fn spelling(&self, tokens: Range<usize>) -> String {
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

    /// From the three parts of the head, and the body. Also says whether the loop may be left sooner.
    pub(super) fn count(
        &self,
        start: Range<usize>,
        test: Range<usize>,
        step: Range<usize>,
        body: Range<usize>,
    ) -> Option<(i128, bool)> {
        let (tokens, name) = (&self.tokens, self.tokens.text(test.start));
        let assigned = start.clone().rfind(|&at| tokens.text(at) == name && tokens.text(at + 1) == "=")?;
        let first = constant(&self.spelling(assigned + 2..start.end))?;
        let by = match self.spelling(step).as_str() {
            step if step == format!("++{name}") || step == format!("{name}++") => 1,
            step if step == format!("--{name}") || step == format!("{name}--") => -1,
            step => match step.strip_prefix(name)?.split_once('=')? {
                ("+", by) => constant(by)?,
                ("-", by) => -constant(by)?,
                _ => return None,
            },
        };
        let limit = constant(&self.spelling(test.start + 2..test.end))?;
        let way = match (tokens.text(test.start + 1), by.signum()) {
            ("<", 1) | (">", -1) => (limit - first) * by.signum(),
            ("<=", 1) | (">=", -1) => (limit - first) * by.signum() + 1,
            _ => return None,
        };
        let may_leave = body.clone().any(|at| ["break", "return", "goto"].contains(&tokens.text(at)));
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
