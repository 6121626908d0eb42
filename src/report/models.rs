//! The list of models.

use serde_json::{Value, json};

use crate::frontend::Target;
use crate::model::Model;

fn is_default(model: &Model) -> bool {
    Target::ALL.iter().any(|target| target.default_model() == model.name)
}

pub fn text(models: &[Model]) -> String {
    let describe = |model: &Model| {
        let default = if is_default(model) { ", the default" } else { "" };
        let mut text = format!("{} (for {}{default}): {}\n", model.name, model.target, model.resources.join(", "));
        for (label, note) in [("source", &model.source), ("conditions", &model.conditions), ("error", &model.error)] {
            text.extend((!note.is_empty()).then(|| format!("  {label}: {note}\n")));
        }
        text
    };
    models.iter().map(describe).collect::<Vec<_>>().join("\n")
}

pub fn json(models: &[Model]) -> String {
    let describe = |model: &Model| {
        let Model { name, target, resources, source, conditions, error, .. } = model;
        json!({
            "name": name, "target": target, "default": is_default(model), "resources": resources,
            "source": source, "conditions": conditions, "error": error,
        })
    };
    format!(
        "{:#}\n",
        json!({ "format": super::json::FORMAT, "models": models.iter().map(describe).collect::<Value>() })
    )
}
