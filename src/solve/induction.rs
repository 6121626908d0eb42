//! States what counting has found as closed forms and their recurrences, for the checker.

use super::proof::{Form, Lemma, Step, Use};
use super::walk::Walker;
use super::{Bound, Piecewise};
use crate::analysis::{Atom, Point};
use crate::formula::{Number, Poly, Region};
use crate::hcir::BlockId;

fn at(arguments: Vec<Poly>) -> Use {
    Use { form: (0, 0), arguments, factor: Number::ONE }
}

impl Walker<'_> {
    fn lemma(&self, about: &'static str, header: BlockId, form: Form, steps: Vec<Step>) -> Lemma {
        let position = Some(Point::Start(header).position(self.program));
        Lemma { about, position, is_upper: true, is_inductive: true, forms: [((0, 0), form)].into(), steps }
    }

    /// Where the loop `ends`, no pass follows the last: a form that is defined nowhere is never needed.
    pub fn record_ending(&self, header: BlockId, goes_on: &Piecewise, ends: &[Region], context: &Region) {
        self.proof.add(|| {
            let both = ends.iter().flat_map(|end| goes_on.regions().map(|more| context.meet(end).meet(more)));
            let steps = both.map(|guard| Step { guard, whole: at(Vec::new()), cost: Poly::zero(), parts: Vec::new() });
            self.lemma(
                "the last pass of a loop",
                header,
                Form { sizes: Vec::new(), pieces: Vec::new() },
                steps.collect(),
            )
        });
    }

    /// `before` is the cost of the passes before the current one, each of which costs `again`.
    pub fn record_sum(&self, header: BlockId, again: &Piecewise, before: &Piecewise, inside: &Region) {
        let size = self.reader.size(&Atom::Passes(header));
        let (passes, next) = (Poly::from(&size), Poly::from(&size) + 1);
        for is_upper in [true, false] {
            let side = |bound: &Bound| if is_upper { bound.upper.clone().ok() } else { bound.lower.clone() };
            self.proof.add(|| {
                let first = inside.map(|poly| poly.substitute(&size, &Poly::zero()));
                let base = Step { guard: first, whole: at(vec![Poly::zero()]), cost: Poly::zero(), parts: Vec::new() };
                let both = inside.meet(&inside.map(|poly| poly.substitute(&size, &next)));
                let pairs = before.0.iter().flat_map(|earlier| again.0.iter().map(move |pass| (earlier, pass)));
                let steps = pairs.filter_map(|(earlier, pass)| {
                    let (guard, cost) = (both.meet(&earlier.when).meet(&pass.when), side(&pass.bound)?);
                    Some(Step { guard, whole: at(vec![next.clone()]), cost, parts: vec![at(vec![passes.clone()])] })
                });
                let pieces = before.0.iter().map(|piece| (piece.when.clone(), side(&piece.bound))).collect();
                let lemma = self.lemma("the sum over a loop's passes", header, Form { sizes: vec![size.clone()], pieces }, [base].into_iter().chain(steps).collect());
                let is_polynomial = |cost: &Poly| cost.coefficients_of(&size).is_some_and(|all| all.len() <= 5);
                let is_exact = matches!(&again.0[..], [only] if only.when.constraints().is_empty() && side(&only.bound).as_ref().is_some_and(is_polynomial) && only.bound.upper.is_ok());
                Lemma { is_upper, is_inductive: is_exact, ..lemma }
            });
        }
    }
}
