//! What `tune` has found.

use serde_json::{Map, Value, json};

use super::json::{FORMAT, number};
use super::pragmas::Scope;
use super::units::{quantity, rounded};
use crate::formula::Region;
use crate::formula::number::{decimal, is_negative};
use crate::project::Tuned;
use crate::verify::{Account, Choice};

/// `3..7`, if the region is an interval of one size.
fn range(region: &Region, scope: &Scope) -> Option<(String, i128, i128)> {
    let sizes = Vec::from_iter(region.sizes());
    let [size] = &sizes[..] else { return None };
    let (Some(from), Some(to)) = region.limits(size) else { return None };
    region
        .constraints()
        .iter()
        .all(|each| each.poly().linear_in(size).is_some())
        .then(|| (scope.size(size).to_string(), from, to))
}

fn account(account: &Account) -> String {
    let (resource, budget) = (&account.limit.resource, quantity(&account.limit.value, &account.limit.resource));
    let (Some(bound), Some(spare)) = (&account.bound, account.spare()) else {
        return format!("{resource}: no bound, against {budget}");
    };
    let (side, missed) = if account.limit.is_upper { ("at most", "over") } else { ("at least", "under") };
    let verdict = match is_negative(&spare) {
        true => format!("{} {missed} the budget of {budget}", quantity(&-spare, resource)),
        false => format!("{} to spare of {budget}", quantity(&spare, resource)),
    };
    format!("{resource}: {side} {}, {verdict}", quantity(bound, resource))
}

pub fn text(Tuned { results, claim, goals, tuning }: &Tuned) -> String {
    let (scope, name) = (Scope::of_claim(results.project, claim), &claim.assertion.function);
    let choice = |choice: &Choice| {
        let arguments = scope.point(&choice.arguments);
        let values = goals
            .iter()
            .zip(&choice.values)
            .filter(|(goal, _)| goal.value.as_size().is_none_or(|size| !choice.arguments.contains_key(size)));
        let values: String =
            values.map(|(goal, value)| format!("; {} = {}", goal.text, decimal(&rounded(value)))).collect();
        let first = format!("  {}{values}", if arguments.is_empty() { "any arguments" } else { &arguments });
        Vec::from_iter([first].into_iter().chain(choice.accounts.iter().map(|own| format!("    {}", account(own)))))
    };
    let region = |when: &Region| match range(when, &scope) {
        Some((size, from, to)) => format!("  {size} in {from}..{to}"),
        None => {
            format!("  {}", if when.constraints().is_empty() { "all arguments".into() } else { scope.condition(when) })
        }
    };
    let mut lines = match tuning.proved.is_empty() {
        true => vec![format!("No arguments are proved to meet the budgets of `{name}`.")],
        false => [format!("`{name}` is proved to meet its budgets for")]
            .into_iter()
            .chain(tuning.proved.iter().map(region))
            .collect(),
    };
    if !tuning.best.is_empty() {
        let aims = Vec::from_iter(
            goals
                .iter()
                .map(|goal| format!("the {} {}", if goal.is_maximized { "greatest" } else { "least" }, goal.text)),
        );
        lines.push(format!(
            "{} {}:",
            if goals.len() == 1 { "For" } else { "The trade-off between" },
            aims.join(" and ")
        ));
        lines.extend(tuning.best.iter().flat_map(choice));
        lines.extend(
            (!tuning.is_complete)
                .then(|| "These meet the budgets, but the search could not rule out that others do better.".into()),
        );
    }
    lines.extend(
        tuning.nearest.iter().flat_map(|nearest| ["The nearest miss:".into()].into_iter().chain(choice(nearest))),
    );
    lines.join("\n") + "\n"
}

pub fn json(Tuned { results, claim, goals, tuning }: &Tuned) -> String {
    let scope = Scope::of_claim(results.project, claim);
    let account = |account: &Account| {
        json!({
            "resource": account.limit.resource, "side": if account.limit.is_upper { "upper" } else { "lower" },
            "budget": number(&account.limit.value), "bound": account.bound.as_ref().map(number), "spare": account.spare().as_ref().map(number),
        })
    };
    let choice = |choice: &Choice| {
        let values: Map<_, _> =
            goals.iter().zip(&choice.values).map(|(goal, value)| (goal.text.clone(), number(value))).collect();
        json!({ "arguments": scope.json_point(&choice.arguments), "goals": values, "budgets": Value::from_iter(choice.accounts.iter().map(account)) })
    };
    let region = |when: &Region| {
        let range = range(when, &scope)
            .map(|(size, from, to)| json!({ "size": size, "from": number(&from.into()), "to": number(&to.into()) }));
        json!({ "when": scope.condition(when), "range": range })
    };
    let report = json!({
        "format": FORMAT,
        "function": claim.name(),
        "proved": Value::from_iter(tuning.proved.iter().map(region)),
        "best": Value::from_iter(tuning.best.iter().map(choice)),
        "optimal": tuning.is_complete,
        "nearest": tuning.nearest.as_ref().map(choice),
    });
    format!("{report:#}\n")
}
