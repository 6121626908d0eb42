//! Runs `rules/closed_forms.rewrites` in egg.
//!
//! Only functions and their nesting enter the e-graph. The polynomials between them are leaves,
//! since associativity and commutativity would blow it up.

use std::sync::{LazyLock, OnceLock};
use std::time::Duration;

use egg::{
    Analysis, ConditionalApplier, CostFunction, DidMerge, EGraph, ENodeOrVar, Extractor, Id, Language, Pattern,
    PatternAst, Rewrite, Runner, Subst, SymbolLang,
};

use super::number::to_integer;
use super::{Constraint, Factor, Function, Number, Poly, Region, Size, work};

const RULES: &str = include_str!("../../rules/closed_forms.rewrites");

pub(super) const FUNCTIONS: [(&str, Function); 7] = [
    ("floor", Function::Floor),
    ("quotient", Function::Quotient),
    ("max", Function::Max),
    ("min", Function::Min),
    ("power", Function::Power),
    ("log", Function::Log),
    ("if-non-negative", Function::IfNonNegative),
];

/// One line of the rule file.
pub(super) struct Rule {
    pub name: &'static str,
    pub from: PatternAst<SymbolLang>,
    pub to: PatternAst<SymbolLang>,
    /// The conditions, as the arguments of one `and`.
    pub when: PatternAst<SymbolLang>,
}

pub(super) fn rules() -> impl Iterator<Item = Rule> {
    let parse = |line: &'static str| {
        let (name, rest) = line.split_once(':')?;
        let (from, rest) = rest.split_once("=>")?;
        let (to, when) = rest.split_once(" if ").unwrap_or((rest, "(<= 0 0)"));
        let when = format!("(and {when})").parse().ok()?;
        Some(Rule { name, from: from.trim().parse().ok()?, to: to.trim().parse().ok()?, when })
    };
    let lines = RULES.lines().filter(|line| !line.trim().is_empty() && !line.starts_with(';'));
    lines.map(move |line| parse(line).unwrap_or_else(|| panic!("not a rewrite: {line}")))
}

static REWRITES: LazyLock<Vec<Rewrite<SymbolLang, Meaning>>> = LazyLock::new(|| {
    let build = |Rule { name, from, to, when }| {
        let condition = move |graph: &mut Graph, _: Id, found: &Subst| holds(&when, graph, found);
        let applier = ConditionalApplier { condition, applier: Pattern::new(to) };
        Rewrite::new(name, Pattern::new(from), applier).unwrap_or_else(|why| panic!("rewrite {name}: {why}"))
    };
    rules().map(build).collect()
});

/// Gives each e-class a normal form, against which conditions are proved.
struct Meaning {
    leaves: Vec<Poly>,
    region: Region,
}

type Graph = EGraph<SymbolLang, Meaning>;

impl Meaning {
    /// None for what has no normal form until it is rewritten.
    fn of(&self, node: &SymbolLang, child: impl Fn(Id) -> Option<Poly>) -> Option<Poly> {
        let arguments: Vec<Poly> = node.children.iter().copied().map(child).collect::<Option<_>>()?;
        match (node.op.as_str(), arguments.as_slice()) {
            (leaf, []) => match leaf.strip_prefix('$') {
                Some(index) => self.leaves.get(index.parse::<usize>().ok()?).cloned(),
                None => leaf.parse::<Number>().ok().map(Poly::from),
            },
            ("+", _) => arguments.into_iter().reduce(|sum, next| sum + next),
            ("*", _) => arguments.into_iter().reduce(|product, next| &product * &next),
            ("-", [a, b]) => Some(a - b),
            ("/", [a, b]) => Some(a * &Function::Reciprocal.apply(vec![b.clone()])),
            (name, _) => FUNCTIONS.iter().find(|own| own.0 == name).map(|own| own.1.apply(arguments)),
        }
    }
}

impl Analysis<SymbolLang> for Meaning {
    type Data = Option<Poly>;

    fn make(graph: &mut Graph, node: &SymbolLang, _: Id) -> Self::Data {
        graph.analysis.of(node, |child| graph[child].data.clone())
    }

    fn merge(&mut self, own: &mut Self::Data, other: Self::Data) -> DidMerge {
        let rank = |data: &Self::Data| data.as_ref().map_or(usize::MAX, Poly::weight);
        let (changes, differs) = (rank(&other) < rank(own), *own != other);
        if changes {
            *own = other;
        }
        DidMerge(changes, differs && !changes)
    }
}

fn holds(conditions: &PatternAst<SymbolLang>, graph: &Graph, found: &Subst) -> bool {
    fn value(pattern: &PatternAst<SymbolLang>, at: Id, graph: &Graph, found: &Subst) -> Option<Poly> {
        match &pattern[at] {
            ENodeOrVar::Var(variable) => graph[found[*variable]].data.clone(),
            ENodeOrVar::ENode(node) => graph.analysis.of(node, |child| value(pattern, child, graph, found)),
        }
    }
    conditions[conditions.root()].children().iter().all(|&at| {
        let ENodeOrVar::ENode(node) = &conditions[at] else { return false };
        let side = |position: usize| value(conditions, *node.children.get(position)?, graph, found);
        let gap = side(0).zip(side(1)).map(|(less, more)| more - less);
        gap.is_some_and(|gap| graph.analysis.region.implies(&Constraint::new(gap, node.op.as_str() == "<")))
    })
}

/// Prefers arithmetic to functions, and a floor to a quotient, which the solver cannot see into.
struct Simplicity;

impl CostFunction<SymbolLang> for Simplicity {
    type Cost = usize;

    fn cost<C: FnMut(Id) -> usize>(&mut self, node: &SymbolLang, mut of: C) -> usize {
        let own = match node.op.as_str() {
            "powers" => 10_000,
            "quotient" => 1000,
            name if FUNCTIONS.iter().any(|own| own.0 == name) => 100,
            _ => 1,
        };
        node.fold(own, |sum, child| sum.saturating_add(of(child)))
    }
}

fn insert(graph: &mut Graph, poly: &Poly) -> Id {
    if let Some(Factor::Apply(function, arguments)) = poly.as_factor()
        && let Some((name, _)) = FUNCTIONS.iter().find(|own| own.1 == *function)
    {
        let children = arguments.iter().map(|argument| insert(graph, argument)).collect();
        return graph.add(SymbolLang::new(*name, children));
    }
    graph.analysis.leaves.push(poly.clone());
    graph.add(SymbolLang::leaf(format!("${}", graph.analysis.leaves.len() - 1)))
}

/// The simplest equal of the term that `build` adds.
fn saturate(region: &Region, build: impl FnOnce(&mut Graph) -> Id) -> Option<Poly> {
    // egg orders names by their first use in the process, which must be the same on any number of threads.
    LazyLock::force(&REWRITES);
    let mut graph = Graph::new(Meaning { leaves: Vec::new(), region: region.clone() });
    let root = build(&mut graph);
    let runner = Runner::<_, _, ()>::new(Meaning { leaves: Vec::new(), region: Region::everything() })
        .with_egraph(graph)
        .with_iter_limit(8)
        .with_node_limit(2000)
        .with_time_limit(Duration::MAX)
        .run(REWRITES.iter());
    let (_, best) = Extractor::new(&runner.egraph, Simplicity).find_best(root);
    let mut values: Vec<Option<Poly>> = Vec::new();
    for node in best.as_ref() {
        values.push(runner.egraph.analysis.of(node, |child| values[usize::from(child)].clone()));
    }
    values.pop()?
}

/// A formula that equals `poly` throughout `region`, with as few functions as the rules allow.
pub fn simplify(poly: &Poly, region: &Region) -> Poly {
    poly.map_factors(&mut |factor| match factor {
        Factor::Size(_) | Factor::Apply(Function::Sum | Function::Product, _) => None,
        Factor::Apply(function, arguments) => {
            let inner = function.apply(arguments.iter().map(|each| simplify(each, region)).collect());
            Some(saturate(region, |graph| insert(graph, &inner)).unwrap_or(inner))
        }
    })
}

/// The same region, without the functions that its other constraints settle.
pub fn simplify_region(region: &Region) -> Region {
    let is_plain = |poly: &Poly| poly.factors().all(|factor| matches!(factor, Factor::Size(_)));
    // These stay as they are, so no two constraints are simplified on the strength of each other.
    let plain = region.filter(|constraint| is_plain(constraint.poly()));
    // A function that stays keeps its form, which may be what defines it outside the region.
    region.map(|poly| Some(simplify(poly, &plain)).filter(is_plain).unwrap_or_else(|| poly.clone()))
}

static COUNT: LazyLock<Size> = LazyLock::new(|| Size::new("#count", None));

/// The sum of the powers of this degree of the numbers below [`COUNT`], as far as the rules go.
fn power_sum(degree: usize) -> Option<&'static Poly> {
    static KNOWN: [OnceLock<Option<Poly>>; 32] = [const { OnceLock::new() }; 32];
    let closed = || {
        saturate(&Region::everything(), |graph| {
            let children = vec![graph.add(SymbolLang::leaf(degree.to_string())), insert(graph, &(&*COUNT).into())];
            graph.add(SymbolLang::new("powers", children))
        })
    };
    // Which function asks first is left to chance, so none of them pays.
    KNOWN.get(degree)?.get_or_init(|| work::unnoticed(closed)).as_ref()
}

/// The sum of `body` for `index` from `from` to `to`, which must be at least `from - 1`.
pub fn sum(body: &Poly, index: &Size, from: &Poly, to: &Poly) -> Option<Poly> {
    let (mut total, mut plain) = (Poly::zero(), Poly::zero());
    for (monomial, coefficient) in body.terms() {
        let term = Poly::term(coefficient.clone(), monomial.clone());
        match term.coefficients_of(index) {
            Some(_) => plain = plain + term,
            None => total = total + geometric_sum(monomial, index, from, to)?.scaled(coefficient),
        }
    }
    for (degree, coefficient) in plain.coefficients_of(index)?.iter().enumerate() {
        let below = |end: &Poly| Some(power_sum(degree)?.substitute(&COUNT, end));
        total = total + coefficient * &(below(&(to + 1))? - below(from)?);
    }
    Some(total)
}

/// For a polynomial `p` times powers that grow by a ratio `r`: the `q` with `r*q(i + 1) - q(i) = p(i)`
/// makes each term a difference, and the sum telescopes.
fn geometric_sum(monomial: &[Factor], index: &Size, from: &Poly, to: &Poly) -> Option<Poly> {
    let is_power = |factor: &Factor| matches!(factor, Factor::Apply(..)) && factor.mentions(index);
    let (powers, others): (Vec<_>, Vec<_>) = monomial.iter().cloned().partition(is_power);
    let ratio = powers.iter().try_fold(Number::ONE, |ratio, factor| {
        let Factor::Apply(Function::Power, parts) = factor else { return None };
        let slope = to_integer(&parts[1].linear_in(index)?.0).filter(|slope| slope.abs() <= 64)?;
        Some(ratio * parts[0].as_constant().filter(|base| *base > Number::ZERO)?.pow(slope as isize))
    });
    let ratio = ratio.filter(|ratio| !ratio.is_one())?;
    let (mut left, mut found) = (Poly::term(Number::ONE, others), Poly::zero());
    while !left.is_zero() {
        let part = left.scaled(&(Number::ONE / (&ratio - Number::ONE)));
        left = left + &part - part.substitute(index, &(Poly::from(index) + 1)).scaled(&ratio);
        found = found + part;
    }
    let whole = &found * &Poly::term(Number::ONE, powers);
    Some(whole.substitute(index, &(to + 1)) - whole.substitute(index, from))
}
