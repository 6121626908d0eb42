//! The command `explain`.

use std::collections::BTreeSet;

use anyhow::Result;
use clap::Args;

use super::inputs::{self, Scope};
use super::settings::Format;
use super::{Common, Exit, files, print};
use crate::formula::{Region, Size};
use crate::report::explanation::Explained;
use crate::source::InputError;

#[derive(Args)]
pub struct ExplainArguments {
    #[command(flatten)]
    pub common: Common,
    /// Values for sizes, such as `n=16,taps=4`; may be repeated
    #[arg(long, visible_alias = "args", value_name = "NAME=VALUE", value_delimiter = ',')]
    at: Vec<String>,
}

/// Also takes the parts of a JSON object, as `run` does.
fn value(text: &str, sizes: &BTreeSet<Size>) -> Result<(Size, i128), InputError> {
    let plain = text.replace(['{', '}', '"', ' '], "");
    let malformed = || InputError::new(format!("`{text}` gives no size a value")).help("write `--at n=16`");
    let (name, value) = plain
        .split_once(['=', ':'])
        .and_then(|(name, value)| Some((name, value.parse().ok()?)))
        .ok_or_else(malformed)?;
    let unknown = || {
        InputError::new(format!("`{name}` is not a size of this function"))
            .suggesting(name, sizes.iter().map(Size::name))
    };
    let size = sizes.iter().find(|size| size.name() == name).ok_or_else(unknown)?;
    match size.range().filter(|(least, greatest)| !(*least..=*greatest).contains(&value)) {
        Some((least, greatest)) => Err(InputError::new(format!("`{name}` lies between {least} and {greatest}"))),
        None => Ok((size.clone(), value)),
    }
}

pub fn execute(ExplainArguments { common, at }: ExplainArguments) -> Result<Exit> {
    let workspace = inputs::open(common, Scope::Asked)?;
    let (settings, project) = (&workspace.settings, &workspace.project);
    let claims = &project.specification.claims;
    let function = match (&settings.function, &claims[..]) {
        (Some(name), _) => project.function(name)?,
        (None, [first, ..]) if claims.iter().all(|claim| claim.function == first.function) => first.function,
        _ => return Err(InputError::new("`explain` needs `--function`").into()),
    };
    let claims = Vec::from_iter(claims.iter().filter(|claim| claim.function == function));
    let claimed = claims.iter().flat_map(|claim| claim.resources()).find(|own| project.model.require(own).is_ok());
    let resource = match &settings.resource[..] {
        [] => claimed.unwrap_or(&project.model.resources[0]),
        [only] => only,
        _ => return Err(InputError::new("`explain` takes one resource at a time").into()),
    };
    let explanation = project.explain(&workspace.request()?, function, resource)?;
    let parts = explanation.lines.iter().map(|part| &part.1).chain(explanation.callees.iter().map(|part| &part.1));
    let mut sizes = BTreeSet::from_iter(parts.chain([&explanation.total]).flat_map(|cost| cost.sizes()));
    let arguments = project
        .specification
        .arguments(&project.program, function)
        .into_iter()
        .filter(|own| sizes.iter().all(|size| size.name() != own.name));
    sizes.extend(Vec::from_iter(arguments.map(|own| Size::new(own.name, None))));
    let point = at.iter().map(|text| value(text, &sizes)).collect::<Result<_, _>>()?;
    let regions = if claims.is_empty() {
        vec![Region::everything()]
    } else {
        claims.iter().flat_map(|claim| claim.regions.clone()).collect()
    };
    let explained = Explained { project, function, resource, explanation, point, regions };
    print(match settings.format {
        Some(Format::Json) => explained.json(),
        _ => explained.text(|file| files::read(file.as_ref()).ok()),
    })?;
    Ok(workspace.finish(Exit::Done))
}
