//! Refutes a conjunction of inequalities, by Fourier–Motzkin elimination with integer rounding.
//!
//! Each monomial is a column, tied to its factors by a few linear facts. The solver asks thousands
//! of such questions for one function, too many for a round trip to z3 each. Whatever
//! overflows or grows too large is dropped, which can lose a proof but never make one.

use std::cell::RefCell;

use dashu_base::Gcd;
use rustc_hash::FxHashMap;

use super::number::to_integer;
use super::{Constraint, Factor, Function, Number, Poly, work};

const ROW_LIMIT: usize = 200;
const MEMORY_LIMIT: usize = 1 << 16;

thread_local! {

    static ANSWERS: RefCell<FxHashMap<Vec<Constraint>, bool>> = RefCell::default();
}

/// Whether `asked` contradicts itself, or the part of `known` that it shares sizes with.
pub fn is_contradictory(known: &[Constraint], asked: &[Constraint]) -> bool {
    let (mut related, mut others) = (asked.to_vec(), Vec::from_iter(known));
    let mut next = 0;
    while let Some(constraint) = related.get(next).cloned() {
        others.retain(|other| {
            let is_related = other.shares_a_size(&constraint);
            related.extend(is_related.then(|| (*other).clone()));
            !is_related
        });
        next += 1;
    }
    work::spend(1 + related.len() as u64 / 8);
    ANSWERS.with_borrow(|answers| answers.get(&related).copied()).unwrap_or_else(|| {
        let answer = refute(&related);
        ANSWERS.with_borrow_mut(|answers| {
            if answers.len() > MEMORY_LIMIT {
                answers.clear();
            }
            answers.insert(related, answer);
        });
        answer
    })
}

/// An answer that is remembered takes less work, so what was asked before must not carry over to work that is limited.
pub fn forget_answers() {
    ANSWERS.take();
}

/// `0 <= coefficients · columns + constant`, or `<` if strict. Missing coefficients are 0.
#[derive(Clone)]
struct Row {
    coefficients: Vec<i128>,
    constant: i128,
    strict: bool,
}

#[derive(Default)]
struct System<'a> {
    columns: Vec<&'a [Factor]>,
    rows: Vec<Row>,
}

fn refute(constraints: &[Constraint]) -> bool {
    let mut system = System::default();
    for constraint in constraints {
        if let Some(row) = system.row(constraint.poly(), constraint.is_strict()) {
            system.rows.push(row);
        }
    }
    let mut column = 0;
    while column < system.columns.len() {
        system.describe(column);
        column += 1;
    }
    // Factors come after their products, and their limits are needed first.
    for column in (0..system.columns.len()).rev() {
        system.bound_product(column);
    }
    system.refute()
}

impl<'a> System<'a> {
    fn column(&mut self, monomial: &'a [Factor]) -> usize {
        self.columns.iter().position(|own| *own == monomial).unwrap_or_else(|| {
            self.columns.push(monomial);
            self.columns.len() - 1
        })
    }

    /// The row of a polynomial with whole coefficients.
    fn row(&mut self, poly: &'a Poly, strict: bool) -> Option<Row> {
        self.scaled_row(poly, &poly.common_denominator(), strict)
    }

    fn scaled_row(&mut self, poly: &'a Poly, scale: &Number, strict: bool) -> Option<Row> {
        let mut row = Row { coefficients: Vec::new(), constant: 0, strict };
        for (monomial, coefficient) in poly.terms() {
            let whole = if scale.is_one() { to_integer(coefficient) } else { to_integer(&(coefficient * scale)) }?;
            match monomial.is_empty() {
                true => row.constant = whole,
                false => row.add(self.column(monomial), whole)?,
            }
        }
        Some(row)
    }

    fn state(&mut self, terms: &[(usize, i128)], constant: i128) -> Option<()> {
        let mut row = Row { coefficients: Vec::new(), constant, strict: false };
        terms.iter().try_for_each(|&(column, coefficient)| row.add(column, coefficient))?;
        self.rows.push(row);
        Some(())
    }

    /// States `0 <= sign*(column - poly) + slack`.
    fn compare(&mut self, column: usize, poly: &'a Poly, sign: i128, slack: i128) -> Option<()> {
        let scale = poly.common_denominator();
        let mut row = self.scaled_row(poly, &(&scale * Number::from(-sign)), slack > 0)?;
        let scale = to_integer(&scale)?;
        row.add(column, sign * scale)?;
        row.constant = row.constant.checked_add(slack * scale)?;
        self.rows.push(row);
        Some(())
    }

    /// States what a column's own form says about it.
    fn describe(&mut self, column: usize) -> Option<()> {
        match self.columns[column] {
            [Factor::Size(size)] => {
                let (least, greatest) = size.range()?;
                self.state(&[(column, 1)], -least);
                self.state(&[(column, -1)], greatest)
            }
            [Factor::Apply(Function::Floor, inside)] => {
                self.compare(column, &inside[0], -1, 0);
                self.compare(column, &inside[0], 1, 1)
            }
            [Factor::Apply(function @ (Function::Max | Function::Min), arguments)] => {
                let sign = if *function == Function::Max { 1 } else { -1 };
                arguments.iter().try_for_each(|each| self.compare(column, each, sign, 0))
            }
            [Factor::Apply(Function::Power, arguments)] => {
                (arguments[0].as_constant()? > Number::ZERO).then(|| self.state(&[(column, 1)], 0))?
            }
            [] | [_] => None,
            product => {
                self.column(&product[..1]);
                self.column(&product[1..]);
                (product.len() == 2 && product[0] == product[1]).then(|| self.state(&[(column, 1)], 0))?
            }
        }
    }

    /// The least and greatest value of a column that one row and the others' limits show.
    fn limits(&self, column: usize, depth: usize) -> [Option<i128>; 2] {
        let mut limits: [Option<i128>; 2] = [None, None];
        for row in self.rows.iter().filter(|row| row.at(column) != 0) {
            let mut others = (0..row.coefficients.len()).filter(|&at| at != column && row.at(at) != 0);
            let most = others.try_fold(row.constant, |sum, other| {
                let limits = self.limits(other, depth.checked_sub(1)?);
                sum.checked_add(row.at(other).checked_mul(limits[usize::from(row.at(other) > 0)]?)?)
            });
            let Some(most) = most else { continue };
            let (slope, is_whole) = (row.at(column), self.is_whole(column));
            let reach = most.div_euclid(slope.abs()) + i128::from(!is_whole && most % slope != 0);
            match slope > 0 {
                true => limits[0] = limits[0].max(Some(-reach)),
                false => limits[1] = Some(limits[1].map_or(reach, |old| old.min(reach))),
            }
        }
        limits
    }

    /// From `a <= x` and `b <= y` follows `0 <= (x - a)(y - b)`, and likewise at the other corners.
    fn bound_product(&mut self, column: usize) {
        let product = self.columns[column];
        if product.len() < 2 {
            return;
        }
        let (x, y) = (self.column(&product[..1]), self.column(&product[1..]));
        let (of_x, of_y) = (self.limits(x, 1), self.limits(y, 1));
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let sign = if i == j { 1 } else { -1 };
            if let (Some(a), Some(b)) = (of_x[i], of_y[j])
                && let Some(corner) = a.checked_mul(b * sign)
            {
                self.state(&[(column, sign), (x, -b * sign), (y, -a * sign)], corner);
            }
        }
    }

    fn is_whole(&self, column: usize) -> bool {
        self.columns[column].iter().all(Factor::is_integer)
    }

    fn refute(self) -> bool {
        let whole: Vec<bool> = (0..self.columns.len()).map(|at| self.is_whole(at)).collect();
        let mut rows = self.rows;
        rows.iter_mut().for_each(|row| row.coefficients.resize(whole.len(), 0));
        loop {
            work::spend_finely(rows.len() * whole.len() / 2);
            rows.iter_mut().for_each(|row| row.tighten(&whole));
            if rows.iter().any(Row::is_false) {
                return true;
            }
            rows.sort_by(|a, b| {
                (&a.coefficients, a.constant, !a.strict).cmp(&(&b.coefficients, b.constant, !b.strict))
            });
            rows.dedup_by(|later, earlier| later.coefficients == earlier.coefficients);
            let Some(column) = cheapest_column(&rows, whole.len()) else { return false };
            let (involved, others): (Vec<_>, _) = rows.into_iter().partition(|row| row.at(column) != 0);
            let (lower, upper): (Vec<_>, Vec<_>) = involved.iter().partition(|row| row.at(column) > 0);
            let pairs = lower.iter().flat_map(|a| upper.iter().filter_map(|b| a.cancel(b, column)));
            rows = others;
            rows.extend(pairs.take(ROW_LIMIT.saturating_sub(rows.len())));
        }
    }
}

/// Columns with unit coefficients on one side go first: eliminating them loses nothing.
fn cheapest_column(rows: &[Row], columns: usize) -> Option<usize> {
    let price = |column: usize| {
        let count = |test: fn(i128) -> bool| rows.iter().filter(|row| test(row.at(column))).count();
        let (lower, upper) = (count(|c| c > 0), count(|c| c < 0));
        let lossy = count(|c| c > 1) > 0 && count(|c| c < -1) > 0;
        (lower + upper > 0).then_some((lossy, lower * upper, column))
    };
    (0..columns).filter_map(price).min().map(|(_, _, column)| column)
}

impl Row {
    fn at(&self, column: usize) -> i128 {
        self.coefficients.get(column).copied().unwrap_or(0)
    }

    fn add(&mut self, column: usize, amount: i128) -> Option<()> {
        self.coefficients.resize(self.coefficients.len().max(column + 1), 0);
        self.coefficients[column] = self.coefficients[column].checked_add(amount)?;
        Some(())
    }

    fn is_false(&self) -> bool {
        self.coefficients.iter().all(|&c| c == 0) && self.constant < i128::from(self.strict)
    }

    fn tighten(&mut self, whole: &[bool]) {
        if self.coefficients.iter().zip(whole).any(|(&c, whole)| c != 0 && !whole) {
            return;
        }
        let magnitudes = self.coefficients.iter().map(|c| c.unsigned_abs()).filter(|&c| c != 0);
        let divisor = magnitudes.reduce(|a, b| if a == 1 { 1 } else { a.gcd(b) }).unwrap_or(1) as i128;
        self.constant = self.constant.saturating_sub(i128::from(self.strict));
        self.strict = false;
        if divisor > 1 {
            self.coefficients.iter_mut().for_each(|c| *c /= divisor);
            self.constant = self.constant.div_euclid(divisor);
        }
    }

    /// The consequence of this lower and `upper`'s upper limit on a column.
    fn cancel(&self, upper: &Self, column: usize) -> Option<Self> {
        let (a, b) = (upper.at(column).checked_neg()?, self.at(column));
        let mix = |own: i128, other: i128| own.checked_mul(a)?.checked_add(other.checked_mul(b)?);
        let pairs = self.coefficients.iter().zip(&upper.coefficients);
        Some(Self {
            coefficients: pairs.map(|(&own, &other)| mix(own, other)).collect::<Option<_>>()?,
            constant: mix(self.constant, upper.constant)?,
            strict: self.strict || upper.strict,
        })
    }
}
