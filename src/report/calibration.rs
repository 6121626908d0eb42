//! A fit to measurements, with its error.

use serde_json::{Value, json};

use super::json::FORMAT;
use crate::calibrate::{Fit, Sample, rounded};

/// So many of the worst predictions are named.
const WORST: usize = 3;

fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

/// What the model says of its error.
pub fn error(fit: &Fit) -> String {
    let (mean, (below, above)) = (percent(fit.mean_error()), fit.worst_errors());
    let parts = if fit.folds == fit.workloads { "each".into() } else { format!("each of {} parts", fit.folds) };
    format!(
        "cross-validated mean error {mean} in energy, at worst {} below and {} above, leaving out {parts} of {} workloads",
        percent(below),
        percent(above),
        fit.workloads
    )
}

pub fn method(fit: &Fit) -> String {
    let residuals = if fit.method.is_absolute { "absolute" } else { "relative" };
    format!("fitted to {} measurements by non-negative least squares of the {residuals} errors", fit.samples.len())
}

pub fn text(fit: &Fit) -> String {
    let mut lines = vec![method(fit), String::new(), format!("{:>14}  for each", "nJ")];
    let overhead = fit.overhead.map(|figure| ("measurement, as overhead that the model leaves out", Some(figure)));
    for (name, figure) in fit.terms.iter().map(|(name, figure)| (&**name, *figure)).chain(overhead) {
        lines.push(format!("{:>14}  {name}", figure.map_or("not measured".into(), |figure| figure.to_string())));
    }
    lines.extend([String::new(), error(fit)]);
    let mut errors = Vec::from_iter(fit.errors());
    errors.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    errors.dedup_by(|a, b| !a.0.label.is_empty() && a.0.label == b.0.label);
    for (Sample { position, label, .. }, error) in errors.into_iter().take(WORST).filter(|own| own.1.abs() >= 5e-5) {
        let side = if error < 0.0 { "below" } else { "above" };
        lines.push(format!("  {} {side} {position} {label}", percent(error.abs())).trim_end().into());
    }
    lines.push(format!("mean error {} on the measurements that were fitted to", percent(fit.fitted_error)));
    lines.join("\n") + "\n"
}

pub fn json(fit: &Fit, model: Option<&Value>) -> String {
    let terms = fit.terms.iter().map(|(name, figure)| json!({ "name": name, "energy": figure }));
    let samples = fit.samples.iter().map(|(Sample { position, label, energy, .. }, predicted)| {
        json!({ "line": position.line, "name": label, "measured": energy, "predicted": rounded(*predicted) })
    });
    let (below, above) = fit.worst_errors();
    let error = json!({
        "mean": rounded(fit.mean_error()), "below": rounded(below), "above": rounded(above),
        "workloads": fit.workloads, "folds": fit.folds, "fitted": rounded(fit.fitted_error),
    });
    let report = json!({
        "format": FORMAT, "terms": terms.collect::<Value>(), "overhead": fit.overhead, "error": error,
        "measurements": samples.collect::<Value>(), "notes": fit.notes, "model": model,
    });
    format!("{report:#}\n")
}
