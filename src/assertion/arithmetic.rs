//! Formulas in Ciao's spelling, where `/` is exact and `//` truncates, to and from those of pragmas.

use super::prolog::Term;
use crate::formula::number::{awkward_denominator, is_negative, magnitude};
use crate::formula::{Constraint, Expr, Factor, Function, Number, Parser, Poly, Region};
use crate::source::InputError;

const COMPARISONS: [(&str, &str); 6] =
    [("<", "<"), (">", ">"), ("=<", "<="), (">=", ">="), ("=:=", "=="), ("=\\=", "!=")];

/// The operators that both spellings have, the weakest first.
const INFIX: [&[(&str, &str)]; 5] =
    [&[(";", "||")], &[(",", "&&")], &COMPARISONS, &[("+", "+"), ("-", "-")], &[("*", "*"), ("//", "/"), ("rem", "%")]];
const SUM: usize = 3;

impl Term {
    pub fn is_comparison(&self) -> bool {
        self.parts().1.len() == 2 && COMPARISONS.iter().any(|own| own.0 == self.parts().0)
    }

    pub fn is_condition(&self) -> bool {
        match self.parts() {
            ("," | ";" | "\\+", parts @ [_, ..]) => parts.iter().all(Self::is_condition),
            _ => self.is_comparison(),
        }
    }

    /// The same formula as a pragma has it. `length(A)`, `int(A)` and `size(A)` are just `A` there.
    pub fn as_formula(&self) -> Result<String, InputError> {
        self.formula_within(SUM)
    }

    pub fn as_expr(&self) -> Result<Expr, InputError> {
        Parser::new(&self.as_formula()?)?.formula()
    }

    /// In parentheses, if its operator is weaker than the one at this place in [`INFIX`].
    fn formula_within(&self, weakest: usize) -> Result<String, InputError> {
        let (name, arguments) = match self {
            Self::Variable(name) => return Ok(name.clone()),
            Self::Integer(_) | Self::Real(_) => return Ok(self.within(0)),
            Self::Apply(name, arguments) => (name.as_str(), arguments.as_slice()),
        };
        if let (";", [choice, otherwise]) = (name, arguments)
            && let ("->", [test, then]) = choice.parts()
        {
            return Ok(format!("({} ? {} : {})", test.as_formula()?, then.as_formula()?, otherwise.as_formula()?));
        }
        let infix = INFIX
            .iter()
            .enumerate()
            .find_map(|(strength, all)| Some((strength, all.iter().find(|own| own.0 == name)?.1)));
        if let (Some((strength, symbol)), [a, b]) = (infix, arguments) {
            let text = format!("{} {symbol} {}", a.formula_within(strength)?, b.formula_within(strength + 1)?)
                .replace(" * ", "*");
            return Ok(if strength < weakest { format!("({text})") } else { text });
        }
        let parts = arguments.iter().map(|part| part.formula_within(INFIX.len())).collect::<Result<Vec<_>, _>>()?;
        Ok(match (name, &parts[..]) {
            ("/", [a, b]) => format!("(1.0*{a}/{b})"),
            ("div", [a, b]) => format!("floor(1.0*{a}/{b})"),
            ("mod", [a, b]) => format!("({a} - {b}*floor(1.0*{a}/{b}))"),
            ("<<" | ">>", [a, b]) => format!("({a} {name} {b})"),
            ("**" | "^" | "exp" | "power", [a, b]) => format!("power({a}, {b})"),
            ("log2", [x]) => format!("log(2, {x})"),
            ("ceiling", [x]) => format!("ceil({x})"),
            ("abs", [x]) => format!("max({x}, -{x})"),
            ("fact", [x]) => format!("prod(i, 1, {x}, i)"),
            ("-" | "+", [x]) => format!("({name}{x})"),
            ("\\+", [x]) => format!("(!{x})"),
            ("length" | "int" | "size", [x]) if arguments[0].as_variable().is_some() => x.clone(),
            ("floor" | "ceil" | "strlen" | "min" | "max", [_])
            | ("log", [_, _])
            | ("min" | "max", [_, _, ..])
            | ("sum" | "prod", [_, _, _, _]) => {
                format!("{name}({})", parts.join(", "))
            }
            _ => return Err(InputError::new(format!("formulas have no `{}`", self.indicator())).blaming(name)),
        })
    }
}

fn term(monomial: &[Factor], coefficient: &Number) -> Term {
    let is_decimal = awkward_denominator(coefficient).is_one();
    let above: Number = if is_decimal { coefficient.clone() } else { coefficient.numerator().clone().into() };
    let number = (monomial.is_empty() || !above.is_one())
        .then(|| if above.is_int() { Term::Integer(above) } else { Term::Real(above) });
    let product = number.into_iter().chain(monomial.iter().map(Term::from)).reduce(|a, b| Term::apply("*", [a, b]));
    let divisor = (!is_decimal).then(|| Term::integer(coefficient.denominator().clone()));
    product.into_iter().chain(divisor).reduce(|a, b| Term::apply("/", [a, b])).unwrap_or(Term::integer(1))
}

impl From<&Poly> for Term {
    fn from(poly: &Poly) -> Self {
        let mut terms = Vec::from_iter(poly.terms());
        terms.sort_by_key(|(monomial, by)| (is_negative(by), std::cmp::Reverse(monomial.len())));
        let Some(((monomial, by), rest)) = terms.split_first() else { return Self::integer(0) };
        let first = match &monomial[..] {
            [only] if **by == Number::NEG_ONE => Self::apply("-", [only.into()]),
            _ => term(monomial, by),
        };
        rest.iter().fold(first, |sum, (monomial, by)| {
            Self::apply(if is_negative(by) { "-" } else { "+" }, [sum, term(monomial, &magnitude(by))])
        })
    }
}

impl From<&Factor> for Term {
    fn from(factor: &Factor) -> Self {
        let (function, arguments) = match factor {
            Factor::Size(size) => return Self::variable(size.name().replace('#', "I_")),
            Factor::Apply(function, arguments) => (function, arguments),
        };
        let parts = arguments.iter().map(Self::from);
        let whole = |poly: &Poly| if poly.is_integer() { poly.into() } else { Self::apply("floor", [poly.into()]) };
        match function {
            Function::Floor => Self::apply("floor", parts),
            Function::Quotient => Self::apply("//", arguments.iter().map(whole)),
            Function::Reciprocal => Self::apply("/", [Self::integer(1)].into_iter().chain(parts)),
            Function::Max => Self::apply("max", parts),
            Function::Min => Self::apply("min", parts),
            Function::Power => Self::apply("**", parts),
            Function::Log => Self::apply("log", parts),
            Function::Sum => Self::apply("sum", parts),
            Function::Product => Self::apply("prod", parts),
            Function::IfNonNegative => {
                let choice =
                    Self::apply("->", [(&Constraint::at_most(0, &arguments[0])).into(), (&arguments[1]).into()]);
                Self::apply(";", [choice, (&arguments[2]).into()])
            }
        }
    }
}

impl From<&Constraint> for Term {
    fn from(constraint: &Constraint) -> Self {
        let (less, more) = constraint.sides();
        Self::apply(if constraint.is_strict() { "<" } else { "=<" }, [(&less).into(), (&more).into()])
    }
}

/// The goals that hold in any of the regions.
pub fn conditions(regions: &[Region]) -> Vec<Term> {
    let goals = |region: &Region| {
        let mut constraints = region.constraints().to_vec();
        constraints.sort_by_cached_key(|own| (own.poly().sizes(), own.sides().0.as_constant().is_none()));
        Vec::from_iter(constraints.iter().map(Term::from))
    };
    let zero_is = |relation| Term::apply(relation, [Term::integer(0), Term::integer(0)]);
    match regions {
        [only] => goals(only),
        _ => {
            let each = regions.iter().map(|region| Term::chain(",", goals(region)).unwrap_or(zero_is("=:=")));
            vec![Term::chain(";", each).unwrap_or(zero_is("<"))]
        }
    }
}
