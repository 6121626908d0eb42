//! The menu: what it offers, and the options that its choices stand for.

use std::path::PathBuf;

use serde::Deserialize;
use serde_json::{Value, json};

use super::Refusal;
use crate::cli::Common;
use crate::cli::files::{self, Selection};
use crate::cli::inputs::Workspace;
use crate::cli::settings::Settings;
use crate::frontend::Target;
use crate::model::{self, Model, SHIPPED};
use crate::project::{Level, Results};

/// What is left out stays as the command line and `joulebound.toml` have it.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Choices {
    target: Option<String>,
    model: Option<String>,
    resource: Option<String>,
    level: Option<Level>,
    optimize: Option<String>,
}

/// The user's model, if the project has one.
fn own_model(common: &Common) -> Option<PathBuf> {
    let settings = Selection::new(common.paths.clone(), common.settings.clone()).ok()?.settings;
    settings.model.filter(|model| model::shipped(&model.to_string_lossy()).is_none())
}

/// The `Menu` of `web/src/types.d.ts`.
pub fn menu(common: &Common) -> Value {
    let own = own_model(common).and_then(|path| files::read(&path).ok());
    let sources = own.into_iter().chain(SHIPPED.iter().filter_map(|(name, _)| model::shipped(name)));
    let models = Vec::from_iter(sources.filter_map(|source| Some((source.name.clone(), Model::parse(&source).ok()?))));
    let target = |target: Target| {
        let fits = |model: &Model| Target::named(&model.target).is_some_and(|own| own.runs_code_for(target));
        let fitting = models.iter().filter(|(_, model)| fits(model));
        let fitting = fitting.map(|(name, model)| json!({ "name": **name, "resources": model.resources }));
        json!({ "name": target.name(), "defaultModel": target.default_model(), "models": fitting.collect::<Value>() })
    };
    json!({ "targets": Target::ALL.map(target) })
}

impl Choices {
    pub fn over(self, common: &Common) -> Result<Settings, Refusal> {
        let given = common.settings.clone();
        let model = |name: String| match own_model(common) {
            _ if model::shipped(&name).is_some() => Ok(PathBuf::from(name)),
            Some(own) if *files::at(&own).file == name => Ok(own),
            _ => Err(Refusal(403, format!("`{name}` is neither a shipped model nor the project's"))),
        };
        Ok(Settings {
            target: self.target.or(given.target),
            model: self.model.map(model).transpose()?.or(given.model),
            resource: self.resource.map_or(given.resource, |resource| vec![resource]),
            level: self.level.or(given.level),
            optimize: self.optimize.or(given.optimize),
            ..given
        })
    }
}

/// What the menu's entries came to, defaults included.
pub fn in_effect(workspace: &Workspace, results: &Results) -> Value {
    let (settings, model) = (&workspace.settings, &workspace.project.model);
    let level = results.bounds.iter().map(|bounds| bounds.level).find(|&level| level != Level::Isa);
    let path = settings.model.as_deref().map(|path| files::at(path).file);
    json!({
        "target": workspace.target.map_or("", Target::name),
        "model": path.as_deref().unwrap_or(&model.name),
        "resources": model.resources,
        "level": settings.level.or(level).unwrap_or_default().name(),
        "optimize": settings.optimize.as_deref().unwrap_or("2"),
    })
}
