//! How the values in facts are written.

use super::bindings::{Bindings, Mode, Step, TypesAt};
use super::engine::{Addresses, Origin, Text};
use super::extent::{Base, Extent, Use};
use super::known::Transfer;
use super::memory::Constants;
use super::offsets::Offsets;
use super::pointer::Pointer;
use super::{Atom, Condition, Exit, Known, Nest, Point, Progress, Range, Term};
use crate::formula::number::decimal;
use crate::formula::{Constraint, Poly, Region, Size};
use crate::hcir::logic::{Control, Goal, Part, Pattern, PredicateId, Version};
use crate::hcir::regular::{Measure, Regular};
use crate::hcir::{
    BlockId, ClauseId, Comparison, Figure, FunctionId, Medium, Operand, Operator, Program, Root, Var, Width,
};
use crate::source::Position;

/// How a value in a fact is written.
pub trait Show {
    fn show(&self, program: &Program) -> String;
}

macro_rules! show {
    ($($type:ty: |$value:pat_param, $program:pat_param| $text:expr;)*) => {$(
        impl Show for $type {
            fn show(&self, $program: &Program) -> String {
                let $value = self;
                $text
            }
        }
    )*};
}

show! {
    bool: |value, _| value.to_string();
    u8: |value, _| value.to_string();
    u32: |value, _| value.to_string();
    i32: |value, _| value.to_string();
    usize: |value, _| value.to_string();
    Text: |text, _| text.to_string();
    Origin: |origin, program| if let Origin::Constant(term) = origin { term.show(program) } else { "any".into() };
    Figure: |figure, _| figure.as_ref().map_or_else(String::clone, |amount| format!("{}..{}", decimal(&amount.least), decimal(&amount.most)));
    Medium: |medium, _| format!("{medium:?}").to_lowercase();
    Constants: |_, _| "image".into();
    FunctionId: |id, program| program[*id].name.clone();
    BlockId: |id, program| program[*id].name.clone();
    ClauseId: |id, program| format!("{}#{}", id.0.show(program), id.1);
    Var: |var, program| match *var {
        Var::Cell { root: root @ Root::Global(symbol), .. } => {
            program.convention.name(*var).replace(&format!("global{symbol}"), &root.show(program))
        }
        Var::Value(number) => format!("%{}", program.values[number as usize].name.trim().replace(' ', "-")),
        _ => program.convention.name(*var),
    };
    Root: |root, program| match *root {
        Root::Frame => "frame".into(),
        Root::Argument(index) => program.convention.argument_word(index.into()).show(program),
        Root::Global(symbol) => program.image.symbols[symbol as usize].name.clone(),
    };
    Base: |base, program| match base {
        Base::Object(root) => root.show(program),
        Base::Behind(index) => format!("behind({})", Root::Argument(*index).show(program)),
        other => format!("{other:?}").to_lowercase(),
    };
    Extent: |Extent { base, offsets, witness }, program| {
        let offsets = if *offsets == Offsets::ANY { String::new() } else { format!("[{offsets}]") };
        let witness = witness.map_or(String::new(), |witness| format!(" with [{witness}]"));
        format!("{}{offsets}{witness}", base.show(program))
    };
    Offsets: |offsets, _| offsets.to_string();
    Use: |kind, _| format!("{kind:?}").to_lowercase();
    Addresses: |all, program| all.iter().map(|each| each.show(program)).collect::<Vec<_>>().join(" ");
    Range: |range, _| {
        let (least, greatest) = std::cmp::min_by_key(range.limits(true), range.limits(false), |(a, b)| b - a);
        format!("{least}..{greatest}")
    };
    Known: |known, program| {
        let facts = known.facts().map(|(term, range)| format!("{} in {}", term.show(program), range.show(program)));
        facts.collect::<Vec<_>>().join("; ")
    };
    Transfer: |transfer, program| {
        let assigned = transfer.assignments.iter();
        let assigned = assigned.map(|(atom, term)| format!("{} := {}", atom.show(program), term.show(program)));
        transfer.guard.iter().map(|guard| guard.show(program)).chain(assigned).collect::<Vec<_>>().join("; ")
    };
    Nest: |nest, program| {
        let own = nest.source.map_or("shared-line".into(), |source| program[source].position.to_string());
        nest.calls.iter().fold(own, |text, call| format!("{text}@{call}"))
    };
    Comparison: |comparison, _| comparison.symbol().into();
    Operator: |operator, _| operator.name().into();
    Width: |width, _| format!("{}{}", if width.signed { 's' } else { 'u' }, width.bits);
    Condition: |Condition(comparison, a, b), program| format!("{} {} {}", a.show(program), comparison.symbol(), b.show(program));
    Exit: |exit, program| format!("{} {} {}", exit.left.show(program), exit.comparison.symbol(), exit.right.show(program));
    Progress: |Progress { start, step, width }, program| match (step, width) {
        (0, _) => start.show(program),
        (_, None) => format!("{{{}, {step:+}}}", start.show(program)),
        (_, Some(width)) => format!("{{{}, {step:+}, {}}}", start.show(program), width.show(program)),
    };
    Point: |point, program| match point {
        Point::Start(block) => block.show(program),
        Point::Step(clause, step) => format!("{}.{step}", clause.show(program)),
    };
    Operand: |operand, program| match operand {
        Operand::Var(var) => var.show(program),
        fixed => Term::of_fixed(fixed).show(program),
    };
    Pointer: |pointer, program| match pointer {
        Pointer::Callers(var) => format!("callers({})", var.show(program)),
        Pointer::Number(number) => (*number as i32).to_string(),
        Pointer::Frame(offset) => format!("frame{offset:+}"),
        Pointer::Bottom | Pointer::Top => "any".into(),
    };
    Atom: |atom, program| {
        let at = |kind: &str, place: &dyn Show, var: &Var| format!("{kind}({}, {})", place.show(program), var.show(program));
        match atom {
            Atom::Entry(block, var) => at("entry", block, var),
            Atom::Merged(block, var) => at("merged", block, var),
            Atom::Carried(block, var) => at("carried", block, var),
            Atom::Varying(block, var) => at("varying", block, var),
            Atom::Unknown(point, var) => at("unknown", point, var),
            Atom::Passes(block) => format!("passes({})", block.show(program)),
            Atom::Address(symbol) => format!("&{}", program.image.symbols[symbol.0].name),
            Atom::Apply(Operator::Compare(comparison), a, b) => format!("({})", Condition(*comparison, a.clone(), b.clone()).show(program)),
            Atom::Apply(operator, a, b) => format!("{}({}, {})", operator.name(), a.show(program), b.show(program)),
        }
    };
    Term: |term, program| {
        let parts = term.parts().iter().map(|(atom, factor)| match *factor as i32 {
            1 => atom.show(program),
            -1 => format!("-{}", atom.show(program)),
            factor => format!("{factor}*{}", atom.show(program)),
        });
        let constant = (term.constant() != 0 || term.parts().is_empty()).then(|| (term.constant() as i32).to_string());
        parts.chain(constant).collect::<Vec<_>>().join(" + ").replace("+ -", "- ")
    };
}

macro_rules! show_as_displayed {
    ($($type:ty),*) => { show! { $($type: |value, _| value.to_string();)* } };
}

show_as_displayed!(Constraint, Measure, Part, Pattern, Poly, Position, Region, Regular, Size);

show! {
    PredicateId: |id, program| program.logic.as_ref().map_or(String::new(), |logic| logic[*id].name.clone());
    Mode: |Mode(id, inputs), program| {
        format!("{}({})", id.show(program), Vec::from_iter(inputs.iter().map(|is_input| if *is_input { "+" } else { "-" })).join(", "))
    };
    Version: |Version(id, types), program| {
        let types = types.iter().map(|ty| ty.as_ref().map_or("var".into(), Regular::to_string));
        format!("{}({})", id.show(program), Vec::from_iter(types).join(", "))
    };
    TypesAt: |types, program| Vec::from_iter(types.0.values().cloned()).show(program);
    Bindings: |bindings, _| Vec::from_iter(bindings.values().map(|(number, value)| format!("V{number} = {value}"))).join(", ");
    Control: |control, _| if let Control::Unknown(why) = control { why.to_string() } else { format!("{control:?}").to_lowercase() };
    Goal: |goal, program| match goal {
        Goal::Unify(a, b) => format!("{a} = {b}"),
        Goal::Is(a, b) => format!("{a} is {b}"),
        Goal::Test(name, operands, must_hold) => format!("{}{name}({})", if *must_hold { "" } else { "not " }, operands.show(program)),
        Goal::Call(id, arguments) => format!("{}({})", id.show(program), arguments.show(program)),
        Goal::Control(control) => control.show(program),
    };
    Step: |step, program| match step {
        Step::Split(part, functor, has) => format!("{part} {} {functor}", if *has { "is a" } else { "is no" }),
        Step::Build(part, functor, parts) => format!("{part} := {functor}({})", parts.show(program)),
        Step::Compute(part, value) => format!("{part} := {value}"),
        Step::Test(name, operands, must_hold) => Goal::Test(name.clone(), operands.clone(), *must_hold).show(program),
        Step::Call(mode, parts, _) => format!("{}({})", mode.0.show(program), parts.show(program)),
        Step::Exit(outputs) => format!("answer({})", Vec::from_iter(outputs.iter().map(|own| own.1.clone())).show(program)),
        Step::Control(control) => control.show(program),
    };
}

impl<T: Show> Show for Vec<T> {
    fn show(&self, program: &Program) -> String {
        Vec::from_iter(self.iter().map(|each| each.show(program))).join(", ")
    }
}

impl<A: Show, B: Show> Show for (A, B) {
    fn show(&self, program: &Program) -> String {
        format!("{}.{}", self.0.show(program), self.1.show(program))
    }
}

impl<T: Show> Show for Option<T> {
    fn show(&self, program: &Program) -> String {
        self.as_ref().map_or("none".into(), |value| value.show(program))
    }
}
