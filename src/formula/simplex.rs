//! Exact linear programming, one constraint at a time.
//!
//! The search for a ranking function tries many additions to one set of constraints, each in well
//! under a millisecond. A round trip to z3 costs more than that, and floating point is no proof.

use dashu_base::{Abs, Signed};
use dashu_int::IBig;

use super::row::{ONE, Row};
use super::{Number, work};

/// Always at a feasible point, where the variables that are not basic are zero.
#[derive(Clone)]
pub struct Simplex {
    /// Each basic variable, with a form that is zero and in which it has a negative coefficient.
    rows: Vec<(usize, Row)>,
    /// By column.
    is_non_negative: Vec<bool>,
}

impl Simplex {
    /// The columns below this number are the constant and variables of any sign.
    pub fn new(columns: usize) -> Self {
        Self { rows: Vec::new(), is_non_negative: vec![false; columns.max(1)] }
    }

    /// None if the inequalities `0 <= row` have no solution.
    pub fn of<'a>(columns: usize, rows: impl IntoIterator<Item = &'a Row>) -> Option<Self> {
        rows.into_iter().try_fold(Self::new(columns), Self::at_least_zero)
    }

    pub fn variable(&mut self, is_non_negative: bool) -> usize {
        self.is_non_negative.push(is_non_negative);
        self.is_non_negative.len() - 1
    }

    /// Adds a last row, for a new variable that equals the form.
    fn push(&mut self, form: &Row) {
        let own = self.variable(false);
        let row = form.mix(&IBig::ONE, &Row::unit(own), &IBig::NEG_ONE);
        work::spend_finely(self.rows.len() / 4);
        let basics = self.rows.iter().filter(|(basic, _)| form.at(*basic).is_some());
        let row = basics.fold(row, |row, (basic, other)| row.cancel(other, *basic));
        self.rows.push((own, row));
    }

    fn pivot(&mut self, at: usize, column: usize) {
        let mut pivot = std::mem::take(&mut self.rows[at].1);
        if pivot.at(column).is_some_and(Signed::is_positive) {
            pivot = pivot.negated();
        }
        work::spend_finely(self.rows.len() / 4);
        for (_, row) in self.rows.iter_mut().filter(|(_, row)| row.at(column).is_some()) {
            *row = row.cancel(&pivot, column);
        }
        self.rows[at] = (column, pivot);
    }

    /// Raises the last row's variable as far as it goes, or only to zero. False if nothing stops it.
    fn raise(&mut self, stops_at_zero: bool) -> bool {
        let last = self.rows.len() - 1;
        loop {
            let (own, row) = &self.rows[last];
            if stops_at_zero && !row.constant().is_negative() {
                return true;
            }
            // Bland's rule, under which the method cannot cycle.
            let helps =
                |term: &&(usize, IBig)| term.0 != *own && (term.1.is_positive() || !self.is_non_negative[term.0]);
            let free = row.varying().iter().filter(helps).find(|term| !self.is_non_negative[term.0]);
            let Some((column, slope)) = free.or_else(|| row.varying().iter().find(helps)) else { return true };
            let room = |row: &Row, by: &IBig| Number::from(row.constant().abs()) / Number::from(by.clone().abs());
            let blocking = self.rows[..last].iter().enumerate().filter_map(|(at, (basic, other))| {
                let by = other.at(*column).filter(|by| self.is_non_negative[*basic] && by.sign() != slope.sign())?;
                Some((room(other, by), *basic, at))
            });
            match blocking.chain(stops_at_zero.then(|| (room(row, slope), 0, last))).min() {
                Some((_, _, at)) if at == last => {
                    self.pivot(at, *column);
                    return true;
                }
                Some((_, _, at)) => self.pivot(at, *column),
                None => return false,
            }
        }
    }

    /// Adds the constraint, and gives the variable that equals its form.
    fn constrain(&mut self) -> Option<usize> {
        let own = self.rows.last()?.0;
        self.raise(true);
        self.is_non_negative[own] = true;
        self.rows.last().filter(|(basic, row)| *basic != own || !row.constant().is_negative()).map(|_| own)
    }

    pub fn at_least_zero(mut self, form: &Row) -> Option<Self> {
        self.push(form);
        self.constrain().map(|_| self)
    }

    pub fn equal_to_zero(mut self, form: &Row) -> Option<Self> {
        self.push(form);
        let last = self.rows.len() - 1;
        if self.rows[last].1.constant().is_positive() {
            self.rows.pop();
            self.push(&form.negated());
        }
        let own = self.constrain()?;
        if self.rows[last].0 == own {
            // The newest variable is in the fewest rows.
            let row = self.rows[last].1.without(own);
            match row.varying().last().map(|term| term.0) {
                Some(column) => {
                    self.rows[last].1 = row;
                    self.pivot(last, column);
                }
                None => drop(self.rows.pop()),
            }
        } else {
            self.rows.iter_mut().filter(|(_, row)| row.at(own).is_some()).for_each(|(_, row)| *row = row.without(own));
        }
        Some(self)
    }

    /// Moves to where the form is least, and gives that value; none if it has no limit.
    pub fn least(&mut self, form: &Row) -> Option<Number> {
        self.push(&form.negated());
        let is_limited = self.raise(false);
        let (own, row) = self.rows.pop()?;
        is_limited.then(|| -value(own, &row))
    }

    /// Whether `0 <= form` at every whole point, for a form with whole coefficients.
    pub fn implies(&mut self, form: &Row) -> bool {
        self.least(form).is_some_and(|least| least > Number::NEG_ONE)
    }

    /// Keeps only the points where the form is least, if it has a limit.
    pub fn minimized(mut self, form: &Row) -> Self {
        let Some(least) = self.least(form) else { return self };
        let gap = form.mix(&-IBig::from(least.denominator().clone()), &Row::unit(ONE), least.numerator());
        self.push(&gap);
        self.constrain();
        self
    }

    /// By column, at the current point.
    pub fn values(&self) -> Vec<Number> {
        let mut values = vec![Number::ZERO; self.is_non_negative.len()];
        self.rows.iter().for_each(|(basic, row)| values[*basic] = value(*basic, row));
        values[ONE] = Number::ONE;
        values
    }
}

fn value(basic: usize, row: &Row) -> Number {
    row.at(basic).map_or(Number::ZERO, |own| Number::from(-row.constant()) / Number::from(own.clone()))
}

#[cfg(test)]
mod tests {
    use z3::ast::Real;

    use super::*;
    use crate::formula::smt;

    #[test]
    fn feasibility_and_least_values_agree_with_z3() {
        let (mut rng, mut optima) = (fastrand::Rng::with_seed(1), 0);
        let real = |value: Number| smt::real(&value);
        let encode = |row: &Row| {
            let term = |(column, by): &(usize, IBig)| match *column {
                ONE => real(by.clone().into()),
                _ => real(by.clone().into()) * Real::new_const(format!("x{column}")),
            };
            row.terms().iter().map(term).fold(real(0.into()), |sum, next| sum + next)
        };
        for _ in 0..400 {
            let mut row = || (0..4).map(|column| (column, IBig::from(rng.i32(-3..4) * rng.i32(0..2)))).collect::<Row>();
            let (rows, equation, goal) = ([(); 6].map(|()| row()), row(), row());
            let mut claims = Vec::from_iter(rows.iter().map(|row| encode(row).ge(real(0.into()))));
            claims.push(encode(&equation).eq(real(0.into())));
            let simplex = Simplex::of(4, &rows).and_then(|simplex| simplex.equal_to_zero(&equation));
            assert_eq!(Some(simplex.is_some()), smt::is_satisfiable(&claims), "{rows:?} {equation:?}");
            let Some(least) = simplex.map(|mut simplex| simplex.least(&goal)) else { continue };
            let with = |more| smt::is_satisfiable(&[claims.clone(), vec![more]].concat());
            let floor = real(least.clone().unwrap_or((-100_000).into()));
            assert_eq!(
                (with(encode(&goal).lt(&floor)), with(encode(&goal).le(&floor))),
                (Some(least.is_none()), Some(true))
            );
            optima += usize::from(least.is_some());
        }
        assert!(optima > 50);
    }
}
