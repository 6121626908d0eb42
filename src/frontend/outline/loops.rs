//! The loops of one function: its statements, its backward jumps, and its recursion.
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::counts::{Globals, Head};
use super::recursion::Call;
use super::{Definition, Text};
use crate::hcir::{LoopKind, RecursiveCall, SourceLoop};

/// Statements without braces nest no deeper than this, or else reach to the end of their block.
const DEPTH_LIMIT: usize = 500;
const BRANCHES: [&str; 12] =
    ["if", "?", "&&", "|", "switch", "goto", "break", "continue", "return", "for", "while", "do"];

impl Text<'_> {
    /// The token after the statement that starts at `at`.
    pub(super) fn statement_end(&self, mut at: usize, depth: usize) -> usize {
        let tokens = &self.tokens;
        let until = |from: usize, mark: &str| {
            let ends = |at: &usize| tokens.text(*at) == mark || tokens.text(*at) == "}";
            let end = tokens.outermost(from..tokens.all().end).find(ends).unwrap_or(tokens.all().end);
            end + usize::from(tokens.text(end) == mark)
        };
        loop {
            at = match (tokens.text(at), tokens.text(at + 1)) {
                _ if depth > DEPTH_LIMIT => return until(at, "}"),
                ("{", _) => return tokens.partner(at) + 1,
                ("for" | "while" | "switch" | "par", "(") => tokens.partner(at + 1) + 1,
                ("if", next @ ("(" | "constexpr")) => {
                    let condition = if next == "(" { at + 1 } else { at + 2 };
                    match self.statement_end(tokens.partner(condition) + 1, depth + 1) {
                        end if tokens.text(end) == "else" => end + 1,
                        end => return end,
                    }
                }
                ("try", "{") => {
                    let mut end = tokens.partner(at + 1) + 1;
                    while tokens.text(end) == "catch" {
                        end = tokens.partner(tokens.partner(end + 1) + 1) + 1;
                    }
                    return end;
                }
                // An attribute, such as `[[likely]]`.
                ("[", "[") => tokens.partner(at) + 1,
                ("do", _) => return until(self.statement_end(at + 1, depth + 1), ";"),
                ("case", _) => until(at, ":"),
                ("par" | "select" | "unsafe", "{") => at + 1,
                (_, ":") if tokens.is_word(at) => at + 2,
                _ => return until(at, ";"),
            };
        }
    }

    fn plain_loop(&self, kind: LoopKind, extent: &Range<usize>) -> SourceLoop {
        let (position, lines) = (self.position(extent.start).clone(), self.lines_of(extent));
        SourceLoop {
            kind,
            head: position.line..=position.line,
            position,
            lines,
            parent: None,
            may_be_silent: true,
            has_test: false,
            is_straight: false,
            starts_with_body: false,
            count: None,
            bound: None,
        }
    }

    /// The loop whose keyword is at `at`, and whose parentheses open at `head`.
    fn loop_statement(
        &self,
        at: usize,
        head: usize,
        function: &Definition,
        globals: Globals,
    ) -> Option<(Range<usize>, SourceLoop)> {
        let (tokens, extent) = (&self.tokens, at..self.statement_end(at, 0));
        let inside = tokens.inside(head);
        let marks = Vec::from_iter(tokens.outermost(inside.clone()).filter(|&at| tokens.text(at) == ";"));
        let (test, step) = match marks[..] {
            [first, second] => (first + 1..second, second + 1..inside.end),
            _ => (inside.clone(), 0..0),
        };
        let has_test = test.clone().any(|at| tokens.is_word(at));
        if test.len() == 1 && tokens.text(test.start) == "0" {
            return None;
        }
        let is_step = |at: usize| ["+", "-"].contains(&tokens.text(at)) && tokens.text(at) == tokens.text(at + 1);
        let is_branch = |at: usize| {
            at + 1 != head
                && BRANCHES.contains(&tokens.text(at))
                && (tokens.text(at) != "|" || tokens.text(at + 1) == "|")
        };
        let own = SourceLoop {
            head: self.lines_of(&(head - 1..inside.end + 1)),
            may_be_silent: !has_test || (step.is_empty() && !test.clone().any(is_step)),
            has_test,
            is_straight: has_test && !(at + 1..extent.end).any(is_branch),
            starts_with_body: tokens.text(at) == "do"
                || ["", "1", "true"].contains(&self.spelling(test.clone()).as_str()),
            count: self.count(
                Head { start: inside.start..test.start.saturating_sub(1), test, step },
                inside.end + 1..extent.end,
                &|operand| self.size_of(operand, function, globals),
            ),
            ..self.plain_loop(LoopKind::Statement, &extent)
        };
        Some((extent, own))
    }

    /// The tokens from each label to a jump back there. A computed jump may go to any label.
    fn backward_jumps(&self, body: &Range<usize>) -> Vec<Range<usize>> {
        let tokens = &self.tokens;
        let labels = body.clone().rev().filter(|&at| tokens.is_word(at) && tokens.text(at + 1) == ":");
        let labels: BTreeMap<_, _> = labels.map(|at| (tokens.text(at), at)).collect();
        let jump = |at: usize| {
            let label =
                if tokens.text(at + 1) == "*" { labels.values().min() } else { labels.get(tokens.text(at + 1)) };
            label.filter(|&&label| label < at).map(|&label| label..at + 2)
        };
        body.clone().filter(|&at| tokens.text(at) == "goto").filter_map(jump).collect()
    }

    /// The calls, given the other loops of their function.
    fn recursion(&self, calls: &[Call], loops: &[(Range<usize>, SourceLoop)]) -> LoopKind {
        let mut calls_on_line = BTreeMap::<u32, usize>::new();
        calls.iter().for_each(|&(at, _)| *calls_on_line.entry(self.position(at).line).or_default() += 1);
        let described = |&(at, callee): &Call| {
            let line = self.position(at).line;
            // Unrolling copies a call, and only the last copy may be in tail position.
            let may_be_copied = callee.is_some() && loops.iter().any(|(extent, _)| extent.contains(&at));
            RecursiveCall {
                line,
                callee: callee.map(String::from),
                has_twin: may_be_copied || calls_on_line[&line] > 1,
            }
        };
        LoopKind::Recursion(calls.iter().map(described).collect())
    }

    /// Outer ones first, each with its keyword if it is a statement.
    pub(super) fn loops(
        &self,
        function: &Definition,
        recursive_calls: &[Call],
        globals: Globals,
    ) -> Vec<(Option<usize>, SourceLoop)> {
        let body = &function.body;
        let (tokens, mut found, mut tails) = (&self.tokens, Vec::new(), BTreeSet::new());
        for at in body.clone() {
            let head = match tokens.text(at) {
                "do" => self.statement_end(at + 1, 0) + 1,
                "for" | "while" if !tails.contains(&(at + 1)) => at + 1,
                _ => continue,
            };
            tails.insert(head);
            found
                .extend((tokens.text(head) == "(").then(|| self.loop_statement(at, head, function, globals)).flatten());
        }
        // `new T[n]` and `delete[]` go round for each element, which the bound of a loop around them must not limit.
        for at in body.clone().filter(|&at| self.is_cxx && ["new", "delete"].contains(&tokens.text(at))) {
            let rest = tokens.outermost(at..body.end).map(|next| tokens.text(next));
            if rest.take_while(|text| ![";", ")", "}"].contains(text)).any(|text| text == "[") {
                found.push((at..at + 1, self.plain_loop(LoopKind::Jump, &(at..at + 1))));
            }
        }
        // A jump's loop takes in all that it cuts through, so that loops nest.
        for mut extent in self.backward_jumps(body) {
            let cuts = |own: &Range<usize>, other: &Range<usize>| {
                own.contains(&other.start) != own.contains(&(other.end - 1))
                    && (other.start < own.start || own.end < other.end)
                    && (own.start < other.start || other.end < own.end)
            };
            while let Some((other, _)) = found.iter().find(|(other, _)| cuts(&extent, other)) {
                extent = extent.start.min(other.start)..extent.end.max(other.end);
            }
            found.push((extent.clone(), self.plain_loop(LoopKind::Jump, &extent)));
        }
        if !recursive_calls.is_empty() {
            let extent = function.name_token..body.end + 1;
            let recursion = self.plain_loop(self.recursion(recursive_calls, &found), &extent);
            found.push((extent, recursion));
        }
        found.sort_by_key(|(extent, own)| (extent.start, Reverse(extent.end), own.kind == LoopKind::Statement));
        let mut around: Vec<usize> = Vec::new();
        for at in 0..found.len() {
            around.retain(|&outer| found[at].0.end <= found[outer].0.end);
            found[at].1.parent = around.last().copied();
            // What stands on a line of an inner loop is taken for that one's.
            let lines = found[at].1.lines.clone();
            for &outer in &around {
                let outer = &mut found[outer].1;
                outer.may_be_silent |= lines.start() <= outer.head.end() && outer.head.start() <= lines.end();
            }
            around.push(at);
        }
        found
            .into_iter()
            .map(|(extent, own)| ((own.kind == LoopKind::Statement).then_some(extent.start), own))
            .collect()
    }
}
