//! What the assertions of a program over terms mean.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::Text;
use super::goals::Program;
use super::types::Types;
use crate::assertion::ciao::{Pred, sides};
use crate::assertion::prolog::{Sentence, Term};
use crate::assertion::{Limit, Status};
use crate::formula::number::is_negative;
use crate::formula::{Access, Constraint, Lowering, Poly, Region, Size};
use crate::hcir::logic::{Part, Promised, Spec, Version};
use crate::hcir::regular::{Measure, Regular, Slot};
use crate::source::InputError;

/// One end of a measure of an argument, and what an assertion has in its place.
struct End<'a> {
    place: usize,
    measure: Measure,
    is_upper: bool,
    term: &'a Term,
}

struct Reader<'a, 'b> {
    pred: &'a Pred,
    types: &'a mut Types<'b>,
    inputs: Vec<Option<Regular>>,
    names: BTreeMap<Size, String>,
    /// The pairs of ends that are the same.
    equal: RefCell<Vec<[Size; 2]>>,
}

pub fn read(text: &Text, types: &mut Types, program: &mut Program) -> Result<Vec<Spec>, InputError> {
    let mut specs = Vec::new();
    for (pred, sentence) in &text.assertions {
        let (name, is_trust) = (pred.head().indicator(), pred.status == Status::Trust);
        if !is_trust && !text.clauses.contains_key(&name) && !text.changeable.contains_key(&name) {
            return Err(sentence
                .position
                .error(format!("there is no predicate `{name}`"))
                .suggesting(&name, &text.order));
        }
        // An assertion that leaves the types out speaks of each way in which the predicate is said to be called.
        let has_types = |pred: &Pred| pred.pre.iter().any(|goal| types.is_type(goal.parts().0));
        let entries = text
            .assertions
            .iter()
            .filter(|(other, _)| !has_types(pred) && has_types(other) && other.head().indicator() == name);
        let mut completed = Vec::from_iter(entries.map(|(entry, _)| {
            let own = |goal: &Term| {
                let (variable, ty) = goal.as_type_of().filter(|_| types.is_type(goal.parts().0))?;
                Some(ty.said_of(&pred.arguments[entry.arguments.iter().position(|own| own == variable)?]))
            };
            Pred { pre: entry.pre.iter().filter_map(own).chain(pred.pre.clone()).collect(), ..pred.clone() }
        }));
        completed.dedup_by(|a, b| a.pre == b.pre);
        completed.extend(completed.is_empty().then(|| pred.clone()));
        for pred in &completed {
            let inputs = vec![None; pred.arguments.len()];
            let reader = Reader { pred, types, inputs, names: BTreeMap::new(), equal: RefCell::default() };
            specs.push(reader.spec(sentence, program).map_err(|error| error.at(&sentence.position))?);
        }
    }
    Ok(specs)
}

fn has_measure(ty: &Regular, measure: &Measure) -> bool {
    let inner = |ty: &Regular, slot: &Slot| ty.slots().find(|own| own.0 == *slot).map(|own| own.1.clone());
    measure
        .path
        .iter()
        .try_fold(ty.clone(), |ty, slot| inner(&ty, slot))
        .is_some_and(|ty| ty.is_integer() == measure.is_value)
}

/// For each end but one of those that are the same, that one.
fn aliases(pairs: Vec<[Size; 2]>) -> BTreeMap<Size, Size> {
    let mut aliases = BTreeMap::<Size, Size>::new();
    for pair in pairs {
        let [dropped, kept] = pair.map(|end| aliases.get(&end).cloned().unwrap_or(end));
        aliases.values_mut().filter(|own| **own == dropped).for_each(|own| *own = kept.clone());
        aliases.extend((dropped != kept).then_some((dropped, kept)));
    }
    aliases
}

impl End<'_> {
    fn size(&self) -> Size {
        Part::Argument(self.place).end(&self.measure, self.is_upper)
    }
}

impl<'a> Reader<'a, '_> {
    fn place(&self, name: &str) -> Result<usize, InputError> {
        let unknown = || {
            InputError::new(format!("`{name}` is not an argument of this head")).suggesting(name, &self.pred.arguments)
        };
        self.pred.arguments.iter().position(|own| own == name).ok_or_else(unknown)
    }

    /// The ends of `num(L, U)`, `list(L, U, Element)` or `tree(L, U, Element, ...)`.
    fn schema(
        &mut self,
        place: usize,
        path: Vec<Slot>,
        schema: &'a Term,
        ends: &mut Vec<End<'a>>,
    ) -> Result<(), InputError> {
        let (name, parts) = schema.parts();
        let slots = match self.types.parameters(name) {
            _ if parts.is_empty() => return Ok(()),
            Some(count) => self
                .types
                .resolve(&Term::apply(name, vec![Term::atom("gnd"); count]))?
                .0
                .slots()
                .map(|own| own.0)
                .collect(),
            None if name == "list" => vec![(self.types.cons(), 0)],
            None => Vec::new(),
        };
        let ([lower, upper, elements @ ..], true) = (parts, self.types.is_type(name) && parts.len() <= 2 + slots.len())
        else {
            let help = "write `num(Least, Most)`, `list(Least, Most, Element)`, or the like for a declared type";
            return Err(InputError::new(format!("`{schema}` is not a sized type")).blaming(name).help(help));
        };
        let measure = Measure { path: path.clone(), is_value: self.types.is_integer(name) };
        ends.extend([(false, lower), (true, upper)].map(|(is_upper, term)| End {
            place,
            measure: measure.clone(),
            is_upper,
            term,
        }));
        slots
            .into_iter()
            .zip(elements)
            .try_for_each(|(slot, element)| self.schema(place, [&path[..], &[slot]].concat(), element, ends))
    }

    /// None if the goal is not about sizes. `typed` has the types that are known.
    fn ends(&mut self, goal: &'a Term, typed: &[Option<Regular>]) -> Result<Option<Vec<End<'a>>>, InputError> {
        let (side, kind, name, term) = match goal.parts() {
            ("rsize", [Term::Variable(name), schema]) => {
                let mut ends = Vec::new();
                self.schema(self.place(name)?, Vec::new(), schema, &mut ends)?;
                ends.retain(|end| !end.term.is_open());
                return Ok(Some(ends));
            }
            ("size", [side, kind, Term::Variable(name), term]) => (side.parts().0, kind.parts().0, name, term),
            ("size", [side, Term::Variable(name), term]) => (side.parts().0, "", name, term),
            ("size", [Term::Variable(name), term]) => ("exact", "", name, term),
            (word @ ("size_lb" | "size_ub"), [Term::Variable(name), term]) => (&word["size_".len()..], "", name, term),
            _ => return Ok(None),
        };
        let (place, Some((lower, upper))) = (self.place(name)?, sides(side, term)) else { return Ok(None) };
        let measure = match kind {
            "" => typed[place].as_ref().map_or(Measure::COUNT, Regular::own_measure),
            "int" => Measure::VALUE,
            "length" => Measure::COUNT,
            _ => return Ok(None),
        };
        let end = |(is_upper, term): (bool, Option<&'a Term>)| {
            Some(End { place, measure: measure.clone(), is_upper, term: term.filter(|term| !term.is_open())? })
        };
        Ok(Some([(false, lower), (true, upper)].into_iter().filter_map(end).collect()))
    }

    /// Whether the end is that of an input, and all that the assertion does is to name it.
    fn names(&mut self, end: &End) -> Result<bool, InputError> {
        let Some(ty) = &self.inputs[end.place] else { return Ok(false) };
        if !has_measure(ty, &end.measure) {
            let name = &self.pred.arguments[end.place];
            return Err(
                InputError::new(format!("this size does not fit the type of `{name}`, which is `{ty}`")).blaming(name)
            );
        }
        let Some(name) = end.term.as_variable() else { return Ok(false) };
        let earlier = self.names.iter().find(|own| own.1 == name).map(|own| own.0.clone());
        let is_argument = self.pred.arguments.iter().any(|own| own == name);
        match (earlier, self.names.contains_key(&end.size())) {
            (Some(same), _) => self.equal.borrow_mut().push([end.size(), same]),
            (None, false) if !is_argument || self.place(name)? == end.place => {
                drop(self.names.insert(end.size(), name.into()))
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// An input's own name stands for its size, which `exactly` takes to be known, and else gives by its symbol.
    fn size(&self, access: &Access, exactly: bool) -> Result<Size, InputError> {
        let Access::Name(name) = access else { return Err(InputError::new("expected a size")) };
        if let Some((size, _)) = self.names.iter().find(|own| own.1 == name) {
            return Ok(size.clone());
        }
        let unknown = || {
            InputError::new(format!("`{name}` is not a size of an input"))
                .help("`rsize` names them")
                .suggesting(name, self.names.values())
        };
        let (place, ty) =
            self.place(name).ok().and_then(|place| Some((place, self.inputs[place].as_ref()?))).ok_or_else(unknown)?;
        let [lower, upper] = [false, true].map(|is_upper| Part::Argument(place).end(&ty.own_measure(), is_upper));
        self.equal.borrow_mut().extend(exactly.then(|| [lower, upper.clone()]));
        Ok(if exactly { upper } else { Part::Argument(place).symbol(&ty.own_measure(), true) })
    }

    fn value(&self, term: &Term) -> Result<Poly, InputError> {
        Lowering::new(&|access| self.size(access, true), None).value(&term.as_expr()?)
    }

    /// A condition on a size holds for a range of sizes if it holds at the worse end.
    fn condition(&self, goal: &Term) -> Result<Vec<Region>, InputError> {
        let lower = |exactly| Lowering::new(&|access| self.size(access, exactly), None).condition(&goal.as_expr()?);
        let at_ends = |constraint: &Constraint| {
            let mut poly = constraint.poly().clone();
            for (place, measure) in
                self.inputs.iter().enumerate().filter_map(|(place, ty)| Some((place, ty.as_ref()?.own_measure())))
            {
                let (part, symbol) = (Part::Argument(place), Part::Argument(place).symbol(&measure, true));
                poly =
                    poly.substitute(&symbol, &(&part.end(&measure, is_negative(&poly.linear_in(&symbol)?.0))).into());
            }
            Some(Constraint::new(poly, constraint.is_strict()))
        };
        let ranged = lower(false)?
            .iter()
            .map(|region| region.constraints().iter().map(at_ends).collect())
            .collect::<Option<_>>();
        ranged.map_or_else(|| lower(true), Ok)
    }

    /// Sizes are those of ground terms, and Ciao's `term` is any at all.
    fn require_ground(&self, ty: &Term) -> Result<(), InputError> {
        if *ty == Term::atom("term") && self.types.parameters("term").is_none() {
            return Err(InputError::new("a `term` may be unbound or not").blaming("term").help("write `gnd` or `var`"));
        }
        Ok(())
    }

    /// Sets the types of the inputs, and gives the arguments that are mentioned and what `nat` says of them.
    fn read_modes(&mut self) -> Result<(Vec<usize>, Region), InputError> {
        let (mut mentioned, mut naturals) = (Vec::new(), Region::everything());
        for goal in &self.pred.pre {
            let Some((name, ty)) = goal.as_type_of().filter(|_| self.types.is_type(goal.parts().0)) else { continue };
            let (place, mut inner, mut measure) = (self.place(name)?, &ty, Measure::VALUE);
            while let ("list", [element]) = inner.parts() {
                (inner, measure) = (element, measure.inside(&(self.types.cons(), 0)));
            }
            let is_natural = self.types.is_natural(inner.parts().0);
            if is_natural {
                naturals = naturals.and(Constraint::at_most(0, &Part::Argument(place).end(&measure, false)));
            }
            self.require_ground(&ty)?;
            let (new, is_exact) = match ty.parts().0 {
                "var" => (None, true),
                _ => self.types.resolve(&ty).map(|(ty, is_exact)| (Some(ty), is_exact))?,
            };
            if self.pred.status == Status::Trust && !is_exact && !is_natural {
                return Err(InputError::new(format!(
                    "calls cannot be shown to have the type `{ty}`, so it cannot limit a `trust`"
                ))
                .blaming(ty.parts().0));
            }
            self.inputs[place] = match (self.inputs[place].take(), new) {
                (None, new) if !mentioned.contains(&place) || new.is_none() => new,
                (Some(old), Some(new)) if old.includes(&new) => Some(new),
                (Some(old), Some(new)) if new.includes(&old) => Some(old),
                _ => {
                    return Err(InputError::new(format!("the precondition gives `{name}` two types that do not fit"))
                        .blaming(name));
                }
            };
            mentioned.push(place);
        }
        Ok((mentioned, naturals))
    }

    fn spec(mut self, sentence: &Sentence, program: &mut Program) -> Result<Spec, InputError> {
        let (pred, (mentioned, naturals)) = (self.pred, self.read_modes()?);
        let (mut typed, mut types, mut sizes, mut others) = (self.inputs.clone(), Vec::new(), Vec::new(), Vec::new());
        for goal in &pred.post {
            let Some((name, ty)) =
                goal.as_type_of().filter(|_| self.types.is_type(goal.parts().0) && goal.parts().0 != "var")
            else {
                continue;
            };
            let is_natural = self.types.is_natural(ty.parts().0);
            if pred.status == Status::Trust {
                self.require_ground(&ty)?;
            }
            let (place, (ty, is_exact)) = (self.place(name)?, self.types.resolve(&ty)?);
            let at_least_zero = Limit { resource: String::new(), is_upper: false, strict: false, value: Poly::zero() };
            sizes.extend(is_natural.then_some((place, Measure::VALUE, at_least_zero)));
            typed[place].get_or_insert(ty.clone());
            types.push(Promised { place, ty, is_exact: is_exact || is_natural, goal: goal.clone() });
        }
        let (mut required, mut promised) = (Vec::new(), Vec::new());
        for (is_pre, goal) in pred
            .pre
            .iter()
            .map(|goal| (true, goal))
            .chain(pred.post.iter().chain(&pred.properties).map(|goal| (false, goal)))
        {
            let Some(ends) = self.ends(goal, &typed)? else {
                let name = goal.parts().0;
                if is_pre && !goal.is_condition() && !(self.types.is_type(name) && goal.as_type_of().is_some()) {
                    let error = InputError::new(format!("`{goal}` is not a type, a size or a comparison"));
                    return Err(error.suggesting(name, self.types.names().chain(["rsize"])));
                }
                others.extend(
                    (!is_pre && goal.as_limits().is_none() && !types.iter().any(|own| own.goal == *goal))
                        .then(|| goal.clone()),
                );
                continue;
            };
            for end in ends {
                let is_input = self.inputs[end.place].is_some();
                if !self.names(&end)? {
                    if is_pre && is_input { &mut required } else { &mut promised }.push(end);
                }
            }
        }
        let mut regions = vec![naturals];
        for End { is_upper, term, place, measure } in required {
            let (size, value) = (Part::Argument(place).end(&measure, is_upper), self.value(term)?);
            regions[0] = regions[0].and(if is_upper {
                Constraint::at_most(&size, value)
            } else {
                Constraint::at_most(value, &size)
            });
        }
        for goal in pred.pre.iter().filter(|goal| goal.is_condition()) {
            let own = self.condition(goal)?;
            regions = regions
                .iter()
                .flat_map(|region| own.iter().map(|other| region.meet(other)))
                .filter(|region| !region.is_empty())
                .collect();
        }
        // A new variable only names the size of an output.
        promised.retain(|end| {
            end.term.as_variable().is_none_or(|name| self.size(&Access::Name(name.into()), false).is_ok())
        });
        let size = |End { place, measure, is_upper, term }| {
            Ok((place, measure, Limit { resource: String::new(), is_upper, strict: false, value: self.value(term)? }))
        };
        sizes.extend(promised.into_iter().map(size).collect::<Result<Vec<_>, InputError>>()?);
        let limits = pred.properties.iter().filter_map(Term::as_limits).flatten();
        let costs = limits.map(|limit| Ok(limit.with(self.value(limit.value)?))).collect::<Result<_, InputError>>()?;
        // In CiaoPP's own spelling there are no ranges, and each input has one size.
        let is_exact = self.names.is_empty()
            && pred.properties.iter().any(|own| own.as_limits().is_some() && own.parts().0 != "resource");
        for name in pred.arguments.iter().zip(&self.inputs).filter(|own| is_exact && own.1.is_some()).map(|own| own.0) {
            self.size(&Access::Name(name.clone()), true)?;
        }
        Ok(Spec {
            pred: pred.clone(),
            sentence: sentence.clone(),
            version: Version(program.id(&pred.head(), &sentence.position), self.inputs.into()),
            silent: (0..pred.arguments.len()).filter(|place| !mentioned.contains(place)).collect(),
            names: self.names,
            aliases: aliases(self.equal.into_inner()),
            regions,
            costs,
            types,
            sizes,
            others,
        })
    }
}
