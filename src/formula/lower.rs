//! From a formula as written to its normal form, settling which divisions truncate.

use super::number::{bit_lengths, is_negative, to_integer};
use super::{Binary, Constraint, Dimension, Expr, Function, Poly, Region, Size, rewrite};
use crate::source::InputError;

const WEIGHT_LIMIT: usize = 100_000;
const REGION_LIMIT: usize = 1000;
const BIT_LIMIT: usize = 1 << 17;

/// A size as written: a name, and the way from there to a number in memory.
#[derive(Clone, Debug, PartialEq)]
pub enum Access {
    Name(String),
    Field {
        owner: Box<Access>,
        field: String,
        through_pointer: bool,
    },
    Element(Box<Access>, i128),
    /// `strlen`, `min` or `max` of an array.
    Measure(String, Box<Access>),
}

impl std::fmt::Display for Access {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Name(name) => out.write_str(name),
            Self::Field { owner, field, through_pointer } => {
                write!(out, "{owner}{}{field}", if *through_pointer { "->" } else { "." })
            }
            Self::Element(array, index) => write!(out, "{array}[{index}]"),
            Self::Measure(measure, array) => write!(out, "{measure}({array})"),
        }
    }
}

pub struct Lowering<'a> {
    resolve: &'a dyn Fn(&Access) -> Result<Size, InputError>,
    /// What the units in the formula may measure.
    dimensions: Vec<Dimension>,
    indices: Vec<(String, Size)>,
}

/// A value, and a formula that is 1 where it has C's integer type and 0 where it is real.
struct Typed(Poly, Poly);

impl Typed {
    fn integer(value: Poly) -> Self {
        Self(value, 1.into())
    }

    fn real(value: Poly) -> Self {
        Self(value, 0.into())
    }
}

fn if_non_negative(test: Poly, then: Poly, otherwise: Poly) -> Poly {
    Function::IfNonNegative.apply(vec![test, then, otherwise])
}

/// `then` where `flag`, which is 0 or 1, is 1.
fn choose(flag: &Poly, then: Poly, otherwise: Poly) -> Poly {
    if_non_negative(flag - 1, then, otherwise)
}

impl<'a> Lowering<'a> {
    pub fn new(resolve: &'a dyn Fn(&Access) -> Result<Size, InputError>, dimension: Option<Dimension>) -> Self {
        Self { resolve, dimensions: Vec::from_iter(dimension), indices: Vec::new() }
    }

    pub fn of_any_unit(resolve: &'a dyn Fn(&Access) -> Result<Size, InputError>) -> Self {
        Self { dimensions: vec![Dimension::Energy, Dimension::Time], ..Self::new(resolve, None) }
    }

    pub fn value(&mut self, expr: &Expr) -> Result<Poly, InputError> {
        Ok(self.typed(expr)?.0)
    }

    /// Disjoint regions that make up the set where `expr` is true.
    pub fn condition(&mut self, expr: &Expr) -> Result<Vec<Region>, InputError> {
        Ok(self.split(expr)?.0)
    }

    /// Where `expr` is true, and where it is false.
    fn split(&mut self, expr: &Expr) -> Result<(Vec<Region>, Vec<Region>), InputError> {
        let sides = |constraint: Constraint| (vec![constraint.clone().into()], vec![constraint.negated().into()]);
        let unequal = |x: Poly| {
            let apart = vec![Constraint::below(&x, 0).into(), Constraint::below(0, &x).into()];
            (apart, vec![Region::between(0, &x, 0)])
        };
        let swap = |(a, b)| (b, a);
        let (mut yes, mut no): (Vec<Region>, Vec<Region>) = match expr {
            Expr::Not(inner) => swap(self.split(inner)?),
            Expr::Binary(Binary::And, a, b) => both(self.split(a)?, self.split(b)?),
            Expr::Binary(Binary::Or, a, b) => swap(both(swap(self.split(a)?), swap(self.split(b)?))),
            Expr::Binary(Binary::Less, a, b) => sides(Constraint::below(self.value(a)?, self.value(b)?)),
            Expr::Binary(Binary::AtMost, a, b) => sides(Constraint::at_most(self.value(a)?, self.value(b)?)),
            Expr::Binary(Binary::Unequal, a, b) => unequal(self.value(a)? - self.value(b)?),
            Expr::Binary(Binary::Equal, a, b) => swap(unequal(self.value(a)? - self.value(b)?)),
            other => unequal(self.value(other)?),
        };
        yes.retain(|region| !region.is_empty());
        no.retain(|region| !region.is_empty());
        match yes.len() + no.len() > REGION_LIMIT {
            true => Err(InputError::new(format!("the condition has more than {REGION_LIMIT} cases"))),
            false => Ok((yes, no)),
        }
    }

    /// `then` where `test` is true, else `otherwise`; neither is evaluated elsewhere.
    fn select(&mut self, test: &Expr, then: Poly, otherwise: Poly) -> Result<Poly, InputError> {
        let if_zero = |x: Poly, a: Poly, b: Poly| if_non_negative(x.clone(), if_non_negative(-x, a, b.clone()), b);
        checked(match test {
            Expr::Not(inner) => self.select(inner, otherwise, then)?,
            Expr::Binary(Binary::And, a, b) => {
                let inner = self.select(b, then, otherwise.clone())?;
                self.select(a, inner, otherwise)?
            }
            Expr::Binary(Binary::Or, a, b) => {
                let inner = self.select(b, then.clone(), otherwise)?;
                self.select(a, then, inner)?
            }
            Expr::Binary(Binary::AtMost, a, b) => if_non_negative(self.value(b)? - self.value(a)?, then, otherwise),
            Expr::Binary(Binary::Less, a, b) => if_non_negative(self.value(a)? - self.value(b)?, otherwise, then),
            Expr::Binary(Binary::Equal, a, b) => if_zero(self.value(a)? - self.value(b)?, then, otherwise),
            Expr::Binary(Binary::Unequal, a, b) => if_zero(self.value(a)? - self.value(b)?, otherwise, then),
            other => if_zero(self.value(other)?, otherwise, then),
        })
    }

    fn typed(&mut self, expr: &Expr) -> Result<Typed, InputError> {
        use Binary::{Add, Divide, Multiply, Remainder, Subtract};
        let Typed(value, kind) = match expr {
            Expr::Integer(number) => Typed::integer(number.clone().into()),
            Expr::Real(_, Some(dimension)) if !self.dimensions.contains(dimension) => {
                return Err(InputError::new(format!("a unit of {} does not belong here", dimension.resource())));
            }
            Expr::Real(number, _) => Typed::real(number.clone().into()),
            Expr::Name(name) => match self.indices.iter().rfind(|own| own.0 == *name) {
                Some((_, index)) => Typed::integer(index.into()),
                None => self.size(&Access::Name(name.clone()))?,
            },
            Expr::Field { .. } | Expr::Index(..) => self.size(&self.access(expr)?)?,
            Expr::Call(name, arguments) => self.call(name, arguments)?,
            Expr::Negate(inner) => self.typed(inner).map(|Typed(value, kind)| Typed(-value, kind))?,
            Expr::Binary(operator @ (Add | Subtract | Multiply | Divide | Remainder), a, b) => {
                arithmetic(*operator, self.typed(a)?, self.typed(b)?)?
            }
            Expr::Binary(operator @ (Binary::ShiftLeft | Binary::ShiftRight), value, count) => {
                shift(*operator, self.typed(value)?, self.typed(count)?)?
            }
            Expr::Not(_) | Expr::Binary(..) => Typed::integer(self.select(expr, 1.into(), 0.into())?),
            Expr::Conditional(parts) => {
                let (then, otherwise) = (self.typed(&parts[1])?, self.typed(&parts[2])?);
                Typed(self.select(&parts[0], then.0, otherwise.0)?, &then.1 * &otherwise.1)
            }
        };
        Ok(Typed(checked(value)?, checked(kind)?))
    }

    fn size(&self, access: &Access) -> Result<Typed, InputError> {
        Ok(Typed::integer((&(self.resolve)(access)?).into()))
    }

    fn access(&self, expr: &Expr) -> Result<Access, InputError> {
        Ok(match expr {
            Expr::Name(name) => Access::Name(name.clone()),
            Expr::Field { owner, field, through_pointer } => Access::Field {
                owner: self.access(owner)?.into(),
                field: field.clone(),
                through_pointer: *through_pointer,
            },
            Expr::Index(array, index) => {
                let index = Lowering::new(self.resolve, None).value(index).ok();
                let index = index.and_then(|index| to_integer(&index.as_constant()?)).filter(|at| *at >= 0);
                let index = index.ok_or_else(|| InputError::new("an index must be a constant, 0 or more"))?;
                Access::Element(self.access(array)?.into(), index)
            }
            _ => return Err(InputError::new("expected an argument, a global, or a part of one")),
        })
    }

    fn call(&mut self, name: &str, arguments: &[Expr]) -> Result<Typed, InputError> {
        Ok(match (name, arguments) {
            ("strlen" | "min" | "max", [array]) => {
                self.size(&Access::Measure(name.into(), self.access(array)?.into()))?
            }
            ("min" | "max", [first, rest @ ..]) => {
                let function = if name == "min" { Function::Min } else { Function::Max };
                rest.iter().try_fold(self.typed(first)?, |Typed(so_far, kind), next| {
                    let next = self.typed(next)?;
                    Ok(Typed(function.apply(vec![so_far, next.0]), &kind * &next.1))
                })?
            }
            ("floor", [x]) => Typed::integer(self.value(x)?.floor()),
            ("ceil", [x]) => Typed::integer(self.value(x)?.ceil()),
            ("log", [base, x]) => Typed::real(Function::Log.apply(vec![self.value(base)?, self.value(x)?])),
            ("power", [base, exponent]) => {
                let (base, exponent) = (self.typed(base)?, self.typed(exponent)?);
                let kind = if_non_negative(exponent.0.clone(), &base.1 * &exponent.1, 0.into());
                Typed(Function::Power.apply(vec![base.0, exponent.0]), kind)
            }
            ("sum" | "prod", [Expr::Name(index), from, to, body]) => {
                self.series(name == "sum", index, [from, to], body)?
            }
            _ => return Err(misused(name)),
        })
    }

    fn series(&mut self, is_sum: bool, name: &str, ends: [&Expr; 2], body: &Expr) -> Result<Typed, InputError> {
        let (from, to) = (self.value(ends[0])?.ceil(), self.value(ends[1])?.floor());
        let index = Size::new(format!("#{}", self.indices.len()), None);
        self.indices.push((name.into(), index.clone()));
        let Typed(body, kind) = self.typed(body)?;
        self.indices.pop();
        let series = |function: Function, body| function.apply(vec![(&index).into(), from.clone(), to.clone(), body]);
        let kind = if kind.mentions(&index) { series(Function::Product, kind) } else { kind };
        Ok(match is_sum.then(|| rewrite::sum(&body, &index, &from, &to)) {
            Some(Some(closed)) => Typed(if_non_negative(&to - &from + 1, closed, 0.into()), kind),
            Some(None) => Typed(series(Function::Sum, body), kind),
            None => Typed(series(Function::Product, body), kind),
        })
    }
}

type Sides = (Vec<Region>, Vec<Region>);

fn both((a, not_a): Sides, (b, not_b): Sides) -> Sides {
    let with_a = |others: &[Region]| -> Vec<Region> {
        a.iter().flat_map(|left| others.iter().map(|right| left.meet(right))).collect()
    };
    (with_a(&b), [not_a, with_a(&not_b)].concat())
}

fn arithmetic(operator: Binary, Typed(a, of_a): Typed, Typed(b, of_b): Typed) -> Result<Typed, InputError> {
    if a.weight().saturating_mul(b.weight()) > 100 * WEIGHT_LIMIT {
        return Err(too_large());
    }
    let kind = &of_a * &of_b;
    let truncated = || Function::Quotient.apply(vec![a.clone(), b.clone()]);
    let exact = || &a * &Function::Reciprocal.apply(vec![b.clone()]);
    let value = match operator {
        Binary::Add => &a + &b,
        Binary::Subtract => &a - &b,
        Binary::Multiply => &a * &b,
        _ if b.is_zero() => return Err(InputError::new("division by zero")),
        Binary::Divide => choose(&kind, truncated(), exact()),
        _ if kind.is_zero() => return Err(InputError::new("`%` needs two integers").blaming("%")),
        _ => &a - &b * &choose(&kind, truncated(), exact()),
    };
    Ok(Typed(value, kind))
}

/// No bit is lost to the left, and to the right a negative value rounds down, as an arithmetic shift does.
fn shift(operator: Binary, Typed(value, of_value): Typed, Typed(count, of_count): Typed) -> Result<Typed, InputError> {
    let symbol = if operator == Binary::ShiftLeft { "<<" } else { ">>" };
    let kind = &of_value * &of_count;
    if kind.is_zero() {
        let error = InputError::new(format!("`{symbol}` needs two integers")).blaming(symbol);
        return Err(error.help("a number with a unit is a decimal; write `(1 << 10) * 1 nJ`"));
    }
    if count.as_constant().is_some_and(|count| is_negative(&count)) {
        return Err(InputError::new(format!("the count of `{symbol}` is negative")).blaming(symbol));
    }
    let scaled = |exponent: Poly| &value * &Function::Power.apply(vec![2.into(), exponent]);
    Ok(match operator {
        Binary::ShiftLeft => Typed(scaled(count.clone()), if_non_negative(count, kind, 0.into())),
        _ => Typed::integer(scaled(-count).floor()),
    })
}

fn checked(poly: Poly) -> Result<Poly, InputError> {
    if poly.terms().map(|(_, number)| bit_lengths(number)).any(|(above, below)| above.max(below) > BIT_LIMIT) {
        return Err(InputError::new(format!("multiplied out, the formula has a number of more than {BIT_LIMIT} bits")));
    }
    if poly.weight() > WEIGHT_LIMIT { Err(too_large()) } else { Ok(poly) }
}

fn too_large() -> InputError {
    InputError::new(format!("multiplied out, the formula has more than {WEIGHT_LIMIT} parts"))
}

fn misused(name: &str) -> InputError {
    const FORMS: [(&str, &str); 9] = [
        ("power", "power(base, exponent)"),
        ("log", "log(base, x)"),
        ("floor", "floor(x)"),
        ("ceil", "ceil(x)"),
        ("sum", "sum(i, from, to, x)"),
        ("prod", "prod(i, from, to, x)"),
        ("min", "min(a, b, ...) or min(array)"),
        ("max", "max(a, b, ...) or max(array)"),
        ("strlen", "strlen(s)"),
    ];
    match FORMS.iter().find(|(own, _)| *own == name) {
        Some((_, form)) => {
            InputError::new(format!("wrong arguments for `{name}`")).blaming(name).help(format!("write {form}"))
        }
        None => {
            InputError::new(format!("formulas have no function `{name}`")).suggesting(name, FORMS.map(|form| form.0))
        }
    }
}
