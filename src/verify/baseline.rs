//! Holds upper bounds against those of an earlier run, for all arguments.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;

use super::bind::ordered;
use super::compare::{as_intervals, united};
use super::points::{Found, Point, find};
use crate::formula::{Access, Constraint, Expr, Lowering, Number, Parser, Poly, Region, Size, rewrite, work};
use crate::solve::{Piece, Piecewise};
use crate::source::{InputError, Source};

/// The steps that one pair of pieces may take, before it is left undecided.
const WORK_LIMIT: u64 = 2_000_000;

/// A JSON result. What is not needed here is ignored, so that results of any release are read.
#[derive(Deserialize)]
pub struct Baseline {
    pub model: Option<Named>,
    pub margin: Option<serde_json::Number>,
    pub functions: Vec<Stored>,
}

#[derive(Deserialize)]
pub struct Named {
    pub name: String,
}

/// The bounds of one function in one resource.
#[derive(Deserialize)]
pub struct Stored {
    pub name: String,
    pub file: Option<String>,
    pub resource: String,
    #[serde(default)]
    arguments: Vec<String>,
    #[serde(default)]
    ranges: BTreeMap<String, (i128, i128)>,
    pieces: Vec<StoredPiece>,
}

#[derive(Deserialize)]
struct StoredPiece {
    when: String,
    #[serde(deserialize_with = "Option::deserialize")]
    upper: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trend {
    Shrunk,
    /// Neither growth nor its absence could be proved.
    Undecided,
    Grown,
}

/// Where an upper bound differs. Having none counts as greater than any.
pub struct Change {
    pub trend: Trend,
    pub when: Region,
    pub before: Option<Poly>,
    pub after: Option<Poly>,
    pub example: Option<Point>,
}

impl Baseline {
    pub fn parse(source: &Source, format: u32) -> Result<Self, InputError> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }

        let malformed = |error| {
            source.json_error("malformed baseline", &error).help("a baseline is what `analyze --format json` prints")
        };
        let Header { format: own } = serde_json::from_str(&source.text).map_err(malformed)?;
        if own == 0 || own > format {
            let message = format!("this baseline has format {own}; joulebound reads up to {format}");
            return Err(source.error_about("format", message));
        }
        serde_json::from_str(&source.text).map_err(malformed)
    }
}

impl Stored {
    /// `arguments` are the function's present ones. Changes within the share `tolerance` do not count.
    pub fn compare(&self, cost: &Piecewise, arguments: &[Size], tolerance: &Number) -> Result<Vec<Change>, InputError> {
        let is_same = |(old, new): (&StoredPiece, &Piece)| old.when == new.when.to_string() && old.has_bound_of(new);
        if self.pieces.len() == cost.0.len() && self.pieces.iter().zip(&cost.0).all(is_same) {
            return Ok(Vec::new());
        }

        let known = Vec::from_iter(cost.sizes().into_iter().chain(arguments.iter().cloned()));
        let size = |name: &str| {
            let present = self.present_name(name, arguments);
            let same = known.iter().find(|own| own.name() == present).cloned();
            same.unwrap_or_else(|| Size::new(present, self.ranges.get(name).copied()))
        };
        let resolve = |access: &Access| Ok(size(&access.to_string()));
        // Where a type has been widened, the baseline says nothing of the new values.
        let narrower = self.ranges.iter().filter(|(name, range)| size(name).range() != Some(**range));
        let typed = narrower.fold(Region::everything(), |all, (name, &(least, most))| {
            all.meet(&Region::between(least, &(&size(name)).into(), most))
        });

        let mut changes = Vec::new();
        for old in &self.pieces {
            let regions = read(&old.when, |expr| Lowering::new(&resolve, None).condition(expr))?;
            let before = old.upper.as_ref().map(|text| read(text, |expr| Lowering::new(&resolve, None).value(expr)));
            let before = before.transpose()?;
            for (region, new) in regions.iter().flat_map(|region| cost.0.iter().map(move |new| (region, new))) {
                let (region, after) = (typed.meet(region).meet(&new.when), new.bound.upper.as_ref().ok());
                if old.has_bound_of(new) || region.is_empty() {
                    continue;
                }
                let found = work::limited(WORK_LIMIT, || trends(&region, before.as_ref(), after, tolerance));
                for (trend, when, example) in found.unwrap_or(vec![(Trend::Undecided, region, None)]) {
                    changes.push(Change { trend, when, before: before.clone(), after: after.cloned(), example });
                }
            }
        }
        match self.pieces.is_empty() {
            true => Err(InputError::new("it has no pieces")),
            false => Ok(changes),
        }
    }

    /// The size's name today: an argument that has only been renamed is known by its place.
    fn present_name(&self, name: &str, arguments: &[Size]) -> String {
        let size = Size::new(name, None);
        let is_renamed = |(old, new): &(&String, &Size)| {
            *old == size.root()
                && self.arguments.len() == arguments.len()
                && arguments.iter().all(|own| own.name() != *old)
                && self.arguments.iter().all(|own| own != new.name())
        };
        let start = name.find('(').map_or(0, |at| at + 1);
        match self.arguments.iter().zip(arguments).find(is_renamed) {
            Some((old, new)) => [&name[..start], new.name(), &name[start + old.len()..]].concat(),
            None => name.into(),
        }
    }
}

impl StoredPiece {
    fn has_bound_of(&self, piece: &Piece) -> bool {
        self.upper == piece.bound.upper.as_ref().ok().map(Poly::to_string)
    }
}

fn read<T>(text: &str, lower: impl FnOnce(&Expr) -> Result<T, InputError>) -> Result<T, InputError> {
    let parsed = Parser::new(text).and_then(|mut parser| {
        let expr = parser.formula()?;
        parser.expect_end().map(|()| expr)
    });
    parsed.and_then(|expr| lower(&expr)).map_err(|error| error.blaming(text))
}

/// A change is reported only with a point that shows it, and growth is denied only by a proof.
fn trends(
    region: &Region,
    before: Option<&Poly>,
    after: Option<&Poly>,
    tolerance: &Number,
) -> Vec<(Trend, Region, Option<Point>)> {
    let below = |less: &Poly, more: &Poly| {
        region.and(Constraint::below(less, more).map(|poly| rewrite::simplify(poly, region)))
    };
    let candidates = match (before, after) {
        (Some(before), Some(after)) => vec![
            (Trend::Grown, below(&before.scaled(&(Number::ONE + tolerance)), after)),
            (Trend::Shrunk, below(after, &before.scaled(&(Number::ONE - tolerance)))),
        ],
        (Some(_), None) => vec![(Trend::Grown, region.clone())],
        (None, Some(_)) => vec![(Trend::Shrunk, region.clone())],
        (None, None) => Vec::new(),
    };
    let sizes = BTreeSet::from_iter(before.into_iter().chain(after).flat_map(Poly::sizes).chain(region.sizes()));
    let search = |part: &Region| find(&part.meet(&ordered(&sizes)), sizes.iter().cloned());
    let mut found = Vec::new();
    for (trend, candidate) in candidates {
        let parts = as_intervals(&candidate).into_iter().filter(|part| !matches!(search(part), Found::Nothing));
        for part in united(parts) {
            match search(&part) {
                Found::Point(point) => found.push((trend, part, Some(point))),
                Found::Unknown if trend == Trend::Grown => found.push((Trend::Undecided, part, None)),
                _ => {}
            }
        }
    }
    found
}
