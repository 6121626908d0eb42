//! The best arguments that are proved to meet all of a function's budgets.

use std::collections::BTreeMap;

use super::Claim;
use super::compare::{as_intervals, meets, united};
use super::points::{Point, find, greatest, value_at};
use crate::assertion::Limit;
use crate::formula::number::magnitude;
use crate::formula::{Constraint, Number, Poly, Region, Size};
use crate::solve::{Bound, Piecewise};

/// A front with more points than this is cut short.
pub const FRONT_LIMIT: usize = 64;

/// What goals and conditions call the upper bound on a resource.
pub fn resource_size(resource: &str) -> Size {
    Size::new(format!("#{resource}"), None)
}

pub struct Goal {
    pub text: String,
    pub is_maximized: bool,
    pub value: Poly,
}

/// One budget at one point.
pub struct Account {
    pub limit: Limit<Number>,
    /// On the side of the limit; none if there is no such bound.
    pub bound: Option<Number>,
}

impl Account {
    /// Negative where the budget is missed.
    pub fn spare(&self) -> Option<Number> {
        self.bound
            .as_ref()
            .map(|bound| if self.limit.is_upper { &self.limit.value - bound } else { bound - &self.limit.value })
    }
}

pub struct Choice {
    pub arguments: Point,
    /// The value of each goal.
    pub values: Vec<Number>,
    pub accounts: Vec<Account>,
}

pub struct Tuning {
    pub proved: Vec<Region>,
    /// One for one goal, and the front for two.
    pub best: Vec<Choice>,
    /// Whether it is proved that nothing is better, and the front is whole.
    pub is_complete: bool,
    /// If nothing is proved to fit.
    pub nearest: Option<Choice>,
}

/// Arguments for which the same budgets and the same formulas apply.
#[derive(Clone, Default)]
struct Cell<'a> {
    region: Region,
    limits: Vec<&'a Limit<Poly>>,
    bounds: BTreeMap<&'a str, &'a Bound>,
}

impl Cell<'_> {
    fn narrowed(&self, region: &Region) -> Option<Self> {
        self.region.overlaps(region).then(|| Self { region: self.region.meet(region), ..self.clone() })
    }

    /// None if it needs an upper bound that there is not.
    fn with_bounds(&self, poly: &Poly) -> Option<Poly> {
        let mut named = self.bounds.iter().filter(|(resource, _)| poly.mentions(&resource_size(resource)));
        named.try_fold(poly.clone(), |poly, (resource, bound)| {
            Some(poly.substitute(&resource_size(resource), bound.upper.as_ref().ok()?))
        })
    }

    fn worst(&self, limit: &Limit<Poly>) -> Option<&Poly> {
        let bound = self.bounds[&*limit.resource];
        if limit.is_upper { bound.upper.as_ref().ok() } else { bound.lower.as_ref() }
    }

    /// Where every limit but the `spared` is proved.
    fn fitting(&self, spared: Option<usize>) -> Option<Region> {
        let mut limits = self.limits.iter().enumerate().filter(|(at, _)| Some(*at) != spared);
        limits.try_fold(self.region.clone(), |region, (_, limit)| Some(region.and(meets(limit, self.worst(limit)?))))
    }

    fn choice(&self, mut arguments: Point, goals: &[Goal]) -> Option<Choice> {
        let formulas = self.limits.iter().flat_map(|limit| self.worst(limit).into_iter().chain([&limit.value]));
        for size in formulas
            .cloned()
            .chain(goals.iter().filter_map(|goal| self.with_bounds(&goal.value)))
            .flat_map(|poly| poly.sizes())
        {
            arguments.entry(size).or_default();
        }
        let at = |poly: &Poly| value_at(poly, &arguments)?.low;
        let account = |limit: &&Limit<Poly>| {
            Some(Account { bound: self.worst(limit).and_then(at), limit: limit.with(at(&limit.value)?) })
        };
        let accounts = self.limits.iter().map(account).collect::<Option<_>>()?;
        let values = goals.iter().map(|goal| at(&self.with_bounds(&goal.value)?)).collect::<Option<_>>()?;
        Some(Choice { arguments, values, accounts })
    }

    fn ascent(&self, goal: &Goal) -> Option<Poly> {
        self.with_bounds(&goal.value).map(|value| if goal.is_maximized { value } else { -value })
    }
}

/// Inside the precondition of at least one claim, and inside one of the `allowed` regions.
fn cells<'a>(claims: &[&'a Claim], costs: &BTreeMap<&'a str, &'a Piecewise>, allowed: &[Region]) -> Vec<Cell<'a>> {
    let mut cells = vec![Cell::default()];
    for claim in claims {
        let split = |cell: &Cell<'a>| {
            let inside = claim.regions.iter().filter_map(|region| cell.narrowed(region));
            let inside =
                inside.map(|cell| Cell { limits: cell.limits.iter().copied().chain(&claim.limits).collect(), ..cell });
            let outside = cell
                .region
                .minus_all(&claim.regions, &Region::everything())
                .into_iter()
                .map(|region| Cell { region, ..cell.clone() });
            Vec::from_iter(inside.chain(outside))
        };
        cells = cells.iter().flat_map(split).collect();
    }
    cells.retain(|cell| !cell.limits.is_empty());
    for (&resource, &cost) in costs {
        let pieces = cells
            .iter()
            .flat_map(|cell| cost.0.iter().filter_map(move |piece| Some((cell.narrowed(&piece.when)?, &piece.bound))));
        cells = pieces
            .map(|(cell, bound)| Cell {
                bounds: cell.bounds.clone().into_iter().chain([(resource, bound)]).collect(),
                ..cell
            })
            .collect();
    }
    let within = |cell: &Cell<'a>, region: &Region| {
        let constraint = |own: &Constraint| Some(Constraint::new(cell.with_bounds(own.poly())?, own.is_strict()));
        cell.narrowed(&region.constraints().iter().map(constraint).collect::<Option<_>>()?)
    };
    cells.iter().flat_map(|cell| allowed.iter().filter_map(|region| within(cell, region))).collect()
}

/// The best by the first goal, and of those by the second, among the points that beat `floor` in the last goal.
fn best_of(
    cells: &[Cell],
    goals: &[Goal],
    floor: Option<&Number>,
    is_complete: &mut bool,
) -> Option<(Vec<Number>, Choice)> {
    let mut in_cell = |cell: &Cell| {
        let (mut region, mut heights, mut point) = (cell.region.clone(), Vec::new(), Point::new());
        if let Some(floor) = floor {
            region = region.and(Constraint::below(floor.clone(), cell.ascent(goals.last()?)?));
        }
        for goal in goals {
            let ascent = cell.ascent(goal)?;
            let (best, is_proved) = greatest(&region, &ascent)?;
            let height = value_at(&ascent, &best)?;
            (*is_complete, point) = (*is_complete && is_proved, best);
            region = region.and(Constraint::at_most(height.low?, ascent));
            heights.push(height.high?);
        }
        Some((heights, cell.choice(point, goals)?))
    };
    cells.iter().filter_map(&mut in_cell).reduce(|best, next| if next.0 > best.0 { next } else { best })
}

/// Where one budget is missed by the least share, with the others met if they can be.
fn nearest(cells: &[Cell]) -> Option<Choice> {
    let closest = |cell: &Cell, at: usize| {
        let (limit, regions) = (cell.limits[at], [cell.fitting(Some(at)), Some(cell.region.clone())]);
        let spare = if limit.is_upper { &limit.value - cell.worst(limit)? } else { cell.worst(limit)? - &limit.value };
        cell.choice(regions.iter().flatten().find_map(|region| greatest(region, &spare))?.0, &[])
    };
    let miss = |choice: &Choice| {
        let share = |account: &Account| Some(-account.spare()? / magnitude(&account.limit.value).max(Number::ONE));
        let shares = choice.accounts.iter().map(share).collect::<Option<Vec<_>>>();
        (shares.is_none(), shares.and_then(|shares| shares.into_iter().max()))
    };
    cells.iter().flat_map(|cell| (0..cell.limits.len()).filter_map(move |at| closest(cell, at))).min_by_key(miss)
}

/// `costs` has every resource that the claims, the goals or the allowed regions name.
pub fn tune(claims: &[&Claim], costs: &BTreeMap<&str, &Piecewise>, goals: &[Goal], allowed: &[Region]) -> Tuning {
    let all = cells(claims, costs, allowed);
    let parts = all.iter().flat_map(|cell| {
        cell.fitting(None)
            .iter()
            .flat_map(as_intervals)
            .map(|region| Cell { region, ..cell.clone() })
            .collect::<Vec<_>>()
    });
    let fitting = Vec::from_iter(parts.filter(|cell| find(&cell.region, []).point().is_some()));
    let (mut best, mut floor, mut is_complete) = (Vec::new(), None, true);
    while let Some((mut heights, choice)) =
        best_of(&fitting, goals, floor.as_ref(), &mut is_complete).filter(|_| !goals.is_empty())
    {
        if best.len() == FRONT_LIMIT {
            is_complete = false;
            break;
        }
        best.push(choice);
        floor = heights.pop();
        if goals.len() == 1 {
            break;
        }
    }
    let nearest = fitting.is_empty().then(|| nearest(&all)).flatten();
    Tuning { proved: united(fitting.into_iter().map(|cell| cell.region)), best, is_complete, nearest }
}
