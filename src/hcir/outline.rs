//! The functions and loops of the sources, by their lines, and the annotations beside them.
use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::path::{Component, Path};

use super::{Directory, FunctionId, Program, symbols};
use crate::assertion::Pragma;
use crate::formula::Poly;
use crate::source::Position;

pub type Lines = RangeInclusive<u32>;

const LINES_IN_A_RUN: u32 = 16;

/// One input, with the headers that it includes.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub functions: Vec<SourceFunction>,
    pub annotations: Vec<(Pragma, Subject)>,
    /// Outer ones first.
    scopes: Vec<SourceScope>,
    names: Directory,
    /// For each run of [`LINES_IN_A_RUN`] lines, the functions of any file that have one of them.
    by_lines: HashMap<u32, Vec<usize>>,
}

/// A namespace or a class of C++.
#[derive(Clone, Debug)]
pub struct SourceScope {
    /// With the names of those around it.
    pub name: String,
    pub position: Position,
    pub last_line: u32,
}

/// What an annotation stands before.
#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    Loop(LoopId),
    /// The lines of a statement in the function at this place.
    Statement(usize, Lines),
    Declaration(String),
    Nothing,
}

/// A source loop, by the places of its input, of its function there, and of itself in that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LoopId(pub usize, pub usize, pub usize);

#[derive(Clone, Debug)]
pub struct SourceFunction {
    pub name: String,
    /// In C++, with the namespaces and classes that stand around it or before its name.
    pub qualified_name: String,
    pub position: Position,
    pub last_line: u32,
    /// The names that it calls.
    pub callees: BTreeSet<String>,
    /// A hash of its body without the names.
    pub shape: u64,
    /// Outer ones first.
    pub loops: Vec<SourceLoop>,
    /// If it has annotations, its local variables, each with the lines of its scope.
    pub locals: Vec<(String, Lines)>,
    pub pointer_calls: Vec<PointerCall>,
    /// The lines that hold an annotation and nothing else, so that no code can come from them.
    pub bare_lines: Vec<u32>,
}

/// What seems to be a call through a pointer.
#[derive(Clone, Debug)]
pub struct PointerCall {
    pub line: u32,
    /// The innermost `calltargets` annotation whose statement holds it, by its place in the outline.
    pub annotation: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum LoopKind {
    Statement,
    /// From a label to a `goto` that leads back there.
    Jump,
    /// A whole function, whose recursive calls a compiler may turn into jumps.
    Recursion(Vec<RecursiveCall>),
}

/// A call that may lead back to its own function.
#[derive(Clone, Debug, PartialEq)]
pub struct RecursiveCall {
    pub line: u32,
    /// None for a call through a pointer.
    pub callee: Option<String>,
    /// Whether its line may stand for several such calls, so that one can stay a call while another becomes a jump.
    pub has_twin: bool,
}

#[derive(Clone, Debug)]
pub struct SourceLoop {
    pub kind: LoopKind,
    pub position: Position,
    pub lines: Lines,
    /// The lines of its parentheses.
    pub head: Lines,
    pub parent: Option<usize>,
    /// Whether it may go round without any instruction from a line of its own.
    pub may_be_silent: bool,
    /// Whether it has a condition that is not constant.
    pub has_test: bool,
    /// Whether that condition is its only branch.
    pub is_straight: bool,
    /// Whether its body runs before any test.
    pub starts_with_body: bool,
    /// How often its body runs, if it counts from one constant to another, and whether it may be left sooner.
    pub count: Option<(i128, bool)>,
    pub bound: Option<LoopBound>,
}

/// How often a loop's body runs, over the named sizes of its function.
#[derive(Clone, Debug)]
pub struct LoopBound {
    pub least: Poly,
    pub most: Poly,
    pub position: Position,
}

/// What has become of an annotation in one function.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// It has reached its code, and is not needed there.
    Idle,
    /// A bound rests on this assumption.
    Assumed(String),
    /// It cannot be applied, for this reason.
    Refused(String),
    /// The code does this instead.
    Contradicted(String),
}

impl Effect {
    pub fn assumption(&self) -> Option<&str> {
        if let Self::Assumed(what) = self { Some(what) } else { None }
    }
}

impl SourceFunction {
    /// Whether the symbol is this function, or a specialised copy of it.
    pub fn is_compiled_to(&self, symbol: &str) -> bool {
        symbols::unqualified(&symbols::source_name(symbol)) == self.name
    }
}

/// Compilers spell a path from different folders, so only its end can be compared.
fn ending(path: &str) -> Vec<Component<'_>> {
    let mut parts = Vec::new();
    for part in Path::new(path).components() {
        match part {
            Component::ParentDir => drop(parts.pop()),
            Component::Normal(_) => parts.push(part),
            _ => {}
        }
    }
    parts
}

impl Outline {
    pub fn new(functions: Vec<SourceFunction>, annotations: Vec<(Pragma, Subject)>, scopes: Vec<SourceScope>) -> Self {
        let mut by_lines: HashMap<u32, Vec<usize>> = HashMap::new();
        for (at, own) in functions.iter().enumerate() {
            // `#line` can stretch a function over billions of lines. Such a one is looked at for every line.
            let (first, last) = (own.position.line / LINES_IN_A_RUN, own.last_line / LINES_IN_A_RUN);
            let runs = if last.saturating_sub(first) > 1 << 12 { u32::MAX..=u32::MAX } else { first..=last };
            runs.for_each(|run| by_lines.entry(run).or_default().push(at));
        }
        Self { functions, annotations, scopes, names: Directory::default(), by_lines }
    }

    /// The namespaces and classes around a line, innermost first.
    pub fn scopes_at(&self, position: &Position) -> Vec<&str> {
        let is_around = |scope: &&SourceScope| {
            scope.position.file == position.file && (scope.position.line..=scope.last_line).contains(&position.line)
        };
        self.scopes.iter().rev().filter(is_around).map(|scope| scope.name.as_str()).collect()
    }

    /// The places of the functions of an unqualified name.
    pub fn functions_named(&self, name: &str) -> Vec<usize> {
        self.names.places(name, &self.functions, |function| [&*function.name])
    }

    /// The place of the one function that has this line.
    pub fn function_at(&self, position: &Position) -> Option<usize> {
        let runs = [position.line / LINES_IN_A_RUN, u32::MAX].into_iter().filter_map(|run| self.by_lines.get(&run));
        let functions = runs.flatten().map(|&at| (at, &self.functions[at]));
        let around = functions.filter(|(_, own)| (own.position.line..=own.last_line).contains(&position.line));
        let is_in_file = |own: &SourceFunction| {
            let (own, other) = (ending(&own.position.file), ending(&position.file));
            own.ends_with(&other) || other.ends_with(&own)
        };
        let mut found = around.filter(|(_, own)| is_in_file(own));
        found.next().filter(|_| found.next().is_none()).map(|(at, _)| at)
    }
}

impl Program {
    /// The function's input, and its place in the outline of that.
    pub fn source_of(&self, function: FunctionId) -> Option<(usize, usize)> {
        let (unit, symbol) = (self[function].unit?, &self[function].name);
        let (outline, name) = (self.outlines.get(unit)?, symbols::source_name(symbol));
        let namesakes = outline.functions_named(symbols::unqualified(&name));
        if namesakes.len() <= 1 && !symbols::is_mangled(symbol) {
            return Some((unit, *namesakes.first()?));
        }
        // Overloads, and members of different classes, differ in their lines.
        let lines = self.instructions(function).filter_map(|instruction| instruction.lines().next_back());
        let by_line = lines.filter_map(|line| outline.function_at(line)).find(|at| namesakes.contains(at));
        let is_same = |at: &usize| !symbols::is_mangled(symbol) && outline.functions[*at].qualified_name == name;
        Some((unit, by_line.or_else(|| namesakes.iter().copied().find(is_same))?))
    }
}

impl std::ops::Index<LoopId> for Program {
    type Output = SourceLoop;

    fn index(&self, LoopId(unit, function, at): LoopId) -> &SourceLoop {
        &self.outlines[unit].functions[function].loops[at]
    }
}
