//! The derived relations: their list, answers to queries, and tables.

use crate::analysis::{Query, Relation, Show};
use crate::project::Results;
use crate::source::InputError;

/// What the rules derived, and the closed forms that the solver made of it.
pub fn relations<'a>(results: &'a Results) -> Vec<Relation<'a>> {
    let program = results.program;
    let block_bounds = move || {
        let blocks =
            results.bounds.iter().flat_map(|bounds| bounds.blocks.iter().map(move |block| (&bounds.resource, block)));
        let rows = blocks.flat_map(|(resource, (block, cost))| {
            cost.0.iter().map(|piece| {
                let lower = piece.bound.lower.clone().unwrap_or_default().to_string();
                let upper = piece.bound.upper.as_ref().map_or("none".into(), ToString::to_string);
                vec![block.show(program), resource.clone(), piece.when.to_string(), lower, upper]
            })
        });
        rows.collect()
    };
    let comment = "block, resource, when, lower, upper: the cost from the block to the end of the pass of its loop, or else \
                   of the call. For a loop's header it covers the whole loop.";
    let mut relations = results.analysis.relations(program);
    relations.push(Relation {
        name: "block_bound",
        file: "the solver",
        comment,
        arity: 5,
        produce: Box::new(block_bounds),
    });
    relations
}

pub fn columns<'a>(relation: &Relation<'a>) -> (Vec<String>, &'a str) {
    let (names, meaning) = relation.comment.split_once(": ").unwrap_or(("", relation.comment));
    let names: Vec<_> = names.split(", ").map(String::from).collect();
    let numbered = || (1..=relation.arity).map(|at| format!("column {at}")).collect();
    if names.len() == relation.arity { (names, meaning) } else { (numbered(), relation.comment) }
}

pub fn list(relations: &[Relation]) -> String {
    let of_file = |own: &[Relation]| {
        let entries = own.iter().map(|relation| {
            let (names, meaning) = columns(relation);
            format!("  {}({})  [{} rows]\n      {meaning}\n", relation.name, names.join(", "), relation.rows().len())
        });
        format!("{}\n{}", own[0].file, entries.collect::<String>())
    };
    relations.chunk_by(|a, b| a.file == b.file).map(of_file).collect::<Vec<_>>().join("\n")
}

/// Tab-separated, under a line of column names.
fn table(header: Vec<String>, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let line = |cells: Vec<String>| {
        cells.iter().map(|cell| cell.replace(['\t', '\n'], " ")).collect::<Vec<_>>().join("\t") + "\n"
    };
    [header].into_iter().chain(rows).map(line).collect()
}

pub fn tsv(relation: &Relation) -> String {
    table(columns(relation).0, relation.rows())
}

pub fn answer(query: &Query, relations: &[Relation]) -> Result<String, InputError> {
    if let Some(relation) = query.whole_relation(relations) {
        return Ok(tsv(relation));
    }
    let answers = query.answers(relations)?;
    Ok(match (query.variables.is_empty(), answers.is_empty()) {
        (true, true) => "no\n".into(),
        (true, false) => "yes\n".into(),
        (false, _) => table(query.variables.clone(), answers),
    })
}
