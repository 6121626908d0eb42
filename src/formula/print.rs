//! Prints normal forms in the language that the parser reads, keeping each value exact.

use std::cmp::Reverse;
use std::fmt::{self, Display, Formatter};

use super::number::{awkward_denominator, decimal, is_negative, magnitude};
use super::{Constraint, Factor, Function, Number, Poly, Region, Size};

impl Display for Size {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl Display for Poly {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut terms: Vec<_> = self.terms().collect();
        terms.sort_by_key(|(monomial, coefficient)| (Reverse(monomial.len()), is_negative(coefficient)));
        // `7 - n` reads better than `-n + 7`.
        if terms.len() == 2 && is_negative(terms[0].1) && !is_negative(terms[1].1) {
            terms.reverse();
        }
        if terms.is_empty() {
            return out.write_str("0");
        }
        for (at, (monomial, coefficient)) in terms.into_iter().enumerate() {
            let signs = if at == 0 { ["", "-"] } else { [" + ", " - "] };
            write!(out, "{}{}", signs[usize::from(is_negative(coefficient))], term(monomial, &magnitude(coefficient)))?;
        }
        Ok(())
    }
}

fn term(monomial: &[Factor], coefficient: &Number) -> String {
    let divisor = awkward_denominator(coefficient);
    let (coefficient, divisor) = match divisor.is_one() {
        true => (coefficient.clone(), String::new()),
        false => (coefficient.numerator().clone().into(), format!("/{}.0", coefficient.denominator())),
    };
    let number = (monomial.is_empty() || !coefficient.is_one()).then(|| decimal(&coefficient));
    let parts: Vec<_> = number.into_iter().chain(monomial.iter().map(Factor::to_string)).collect();
    parts.join("*") + &divisor
}

/// In parentheses, unless it is a single name, call or unsigned whole number.
fn operand(poly: &Poly) -> String {
    let is_plain = poly.as_constant().is_some_and(|value| value.is_int() && !is_negative(&value));
    if is_plain || poly.as_factor().is_some() { poly.to_string() } else { format!("({poly})") }
}

/// A whole value, spelt so that it has the integer type.
fn whole_operand(poly: &Poly) -> String {
    if poly.is_integer() { operand(poly) } else { format!("floor({poly})") }
}

impl Display for Factor {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let (function, arguments) = match self {
            Self::Size(size) => return size.fmt(out),
            Self::Apply(function, arguments) => (*function, &**arguments),
        };
        match (function, arguments) {
            (Function::Floor, [x]) if x.has_integer_factors() => {
                let divisor = x.common_denominator();
                write!(out, "floor({}/{divisor}.0)", operand(&x.scaled(&divisor)))
            }
            (Function::Floor, [x]) => write!(out, "floor({x})"),
            (Function::Quotient, [a, b]) => write!(out, "({}/{})", whole_operand(a), whole_operand(b)),
            (Function::Reciprocal, [x]) => write!(out, "(1.0/{})", operand(x)),
            (Function::Max, [a, b]) => write!(out, "max({a}, {b})"),
            (Function::Min, [a, b]) => write!(out, "min({a}, {b})"),
            (Function::Power, [a, b]) => write!(out, "power({a}, {b})"),
            (Function::Log, [a, b]) => write!(out, "log({a}, {b})"),
            (Function::IfNonNegative, [test, a, b]) => write!(out, "({} ? {a} : {b})", Constraint::at_most(0, test)),
            (Function::Sum | Function::Product, [index, from, to, body]) => {
                let taken = body.sizes();
                let names = ["i", "j", "k"].map(String::from).into_iter().chain((1..).map(|n| format!("i{n}")));
                let mut free = names.filter(|name| taken.iter().all(|size| !size.name().contains(name.as_str())));
                let name = Size::new(free.next().ok_or(fmt::Error)?, None);
                let body = body.substitute(index.as_size().ok_or(fmt::Error)?, &(&name).into());
                let series = if function == Function::Sum { "sum" } else { "prod" };
                write!(out, "{series}({name}, {from}, {to}, {body})")
            }
            _ => Err(fmt::Error),
        }
    }
}

impl Constraint {
    /// The lesser and the greater side, without negative coefficients.
    pub fn sides(&self) -> (Poly, Poly) {
        let positive = self.poly().varying_terms().filter(|(_, coefficient)| !is_negative(coefficient));
        let mut more: Poly = positive.map(|(m, c)| (m.clone(), c.clone())).collect();
        let constant = self.poly().constant_term();
        let is_alone = (&more + constant.clone()) == *self.poly();
        if more.is_zero() || (!is_alone && !is_negative(&constant)) {
            more = more + constant;
        }
        (&more - self.poly(), more)
    }

    /// If this only limits C's remainder of a size: that remainder as text, the limit, and whether it is an upper one.
    fn on_remainder(&self) -> Option<(String, Number, bool)> {
        let terms = Vec::from_iter(self.poly().varying_terms());
        let [(plain, sign), (divided, multiple)] = terms[..] else { return None };
        let ([Factor::Size(size)], [Factor::Apply(Function::Quotient, parts)]) = (&plain[..], &divided[..]) else {
            return None;
        };
        let divisor = parts[1].as_constant().filter(|divisor| divisor.is_int() && *divisor > Number::ONE)?;
        let is_remainder =
            parts[0].as_size() == Some(size) && magnitude(sign).is_one() && *multiple == -sign * &divisor;
        is_remainder.then(|| (format!("{size} % {divisor}"), -sign * self.poly().constant_term(), is_negative(sign)))
    }
}

impl Display for Constraint {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self.on_remainder() {
            Some((remainder, limit, true)) => return write!(out, "{remainder} <= {limit}"),
            Some((remainder, limit, false)) => return write!(out, "{limit} <= {remainder}"),
            None => {}
        }
        let (less, more) = self.sides();
        if less.as_constant().is_none() && less.constant_term().is_one() && self.poly().is_integer() {
            return write!(out, "{} < {more}", less - 1);
        }
        write!(out, "{less} {} {more}", if self.is_strict() { "<" } else { "<=" })
    }
}

impl Display for Region {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        // The limits of each size stand together, lower first, and before mixed constraints.
        let mut constraints: Vec<_> = self.constraints().iter().collect();
        constraints.sort_by_cached_key(|constraint| {
            let terms = constraint.poly().varying_terms();
            let monomials: Vec<_> = terms.clone().map(|(monomial, _)| monomial).collect();
            (monomials.len(), monomials, terms.map(|(_, c)| is_negative(c)).collect::<Vec<_>>())
        });
        let mut parts = Vec::new();
        let mut rest = constraints.as_slice();
        while let [first, others @ ..] = rest {
            rest = others;
            match others.first() {
                Some(second)
                    if (first.poly() + second.poly()).is_zero() && !first.is_strict() && !second.is_strict() =>
                {
                    let (less, more) = first.sides();
                    parts.push(match first.on_remainder() {
                        Some((remainder, value, _)) => format!("{remainder} == {value}"),
                        None => format!("{more} == {less}"),
                    });
                    rest = &others[1..];
                }
                _ => parts.push(first.to_string()),
            }
        }
        out.write_str(&if parts.is_empty() { "1".into() } else { parts.join(" && ") })
    }
}
