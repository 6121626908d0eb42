//! C that checks at run time what is left unproved. The linker's `--wrap` puts it between a function and its callers.

use std::collections::BTreeSet;

use super::c_formula::{Translator, scalar_type};
use super::pragmas::Scope;
use crate::assertion::Status;
use crate::formula::Dimension;
use crate::hcir::{Function, FunctionId, Program, Type, TypeId};
use crate::model::{STACK, STEPS};
use crate::project::Results;
use crate::verify::{Claim, Verdict};

const SPANS: &str = include_str!("../../include/spans.h");

#[derive(Default)]
pub struct Checks {
    pub code: String,
    /// What could not be checked, and why.
    pub notes: Vec<String>,
}

#[derive(Default)]
struct Parts {
    wrapped: Vec<String>,
    resources: BTreeSet<String>,
    declarations: BTreeSet<String>,
    wrappers: String,
    notes: Vec<String>,
}

/// A declaration of `name` that is passed as this type is. A structure is written out, as nothing here can include its header.
fn declaration(program: &Program, ty: TypeId, name: &str) -> Option<String> {
    match &program.types[ty] {
        Type::Array { element, length } => declaration(program, *element, &format!("{name}[{}]", (*length)?)),
        Type::Record { fields, bytes } => {
            let end = |at: usize| fields[at].offset + program.types.bytes(fields[at].ty);
            let next = |at: usize, alignment: u32| at.checked_sub(1).map_or(0, end).next_multiple_of(alignment.max(1));
            let is_plain = (0..fields.len())
                .all(|at| fields[at].offset == next(at, program.types.alignment(fields[at].ty)))
                && *bytes == next(fields.len(), program.types.alignment(ty));
            let fields = fields
                .iter()
                .enumerate()
                .map(|(at, field)| Some(declaration(program, field.ty, &format!("f{at}"))? + "; "));
            Some(format!("struct {{ {}}} {name}", fields.collect::<Option<String>>().filter(|_| is_plain)?))
        }
        _ => Some(format!("{} {name}", scalar_type(program, ty)?).replace("* ", "*")),
    }
}

fn string(text: &str) -> String {
    let escaped = text.bytes().map(|byte| match byte {
        b' '..=b'~' if !b"\"\\?*".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

impl Parts {
    fn wrap(&mut self, results: &Results, function: FunctionId, claims: &[&(&Claim, Vec<Verdict>)]) -> Option<()> {
        let (project, program) = (results.project, &results.project.program);
        let (name, signature) = (
            &program[function].name,
            program[function].signature.as_ref().filter(|own| !own.is_open || own.parameters.is_empty())?,
        );
        let mut typed = |ty: TypeId, own: &str| match program.types.is_aggregate(ty) {
            true => {
                self.declarations
                    .insert(format!("typedef {};", declaration(program, ty, &format!("jb_type{}", ty.0))?));
                Some(format!("jb_type{} {own}", ty.0))
            }
            false => declaration(program, ty, own),
        };
        let names = Vec::from_iter((0..signature.parameters.len()).map(|at| format!("a{at}")));
        let parameters = signature
            .parameters
            .iter()
            .zip(&names)
            .map(|(own, name)| typed(own.ty, name))
            .collect::<Option<Vec<_>>>()?;
        let parameters = if parameters.is_empty() { "void".into() } else { parameters.join(", ") };
        let [real, wrapper] =
            ["real", "wrap"].map(|prefix| typed(signature.result, &format!("__{prefix}_{name}({parameters})")));
        let (real, wrapper, result) = (real?, wrapper?, typed(signature.result, "result = ")?);
        let mut c = Translator::new(program, function, project.specification.arguments(program, function));
        let (mut armed, mut budgets, mut tests, mut resources) = (Vec::new(), Vec::new(), Vec::new(), BTreeSet::new());
        let mut lines = Vec::new();
        for (at, (claim, verdicts)) in claims.iter().enumerate() {
            let open = Vec::from_iter(
                verdicts.iter().filter(|verdict| verdict.status != Status::Checked).map(|verdict| &verdict.when),
            );
            let (scope, place) = (Scope::of_claim(project, claim), &claim.assertion.position);
            (c.precondition, c.has_spans) = (&claim.regions, false);
            let mut condition = c.condition(&open, false);
            if c.has_spans {
                condition = format!("({condition}) && ({})", c.condition(&Vec::from_iter(&claim.regions), true));
            }
            let unproved = Vec::from_iter(open.iter().map(|when| scope.condition(when))).join(" || ");
            lines.push(format!(
                "/* Line {} is not proved for {}. */",
                place.line,
                if unproved == "1" { "any arguments" } else { &unproved }
            ));
            lines.extend(c.statements.drain(..).chain([format!("int is_open{at} = {condition};")]));
            armed.push(format!("is_open{at}"));
            for limit in &claim.limits {
                let resource = &limit.resource;
                if [STACK, STEPS].contains(&&**resource) {
                    self.notes
                        .push(format!("no meter measures the {resource} of `{name}`, so that budget is not checked"));
                    continue;
                }
                let (budget, value) = (format!("budget{}", tests.len()), c.span(&limit.value));
                budgets.extend([format!("jb_span {budget} = jb_unknown();"), format!("if (is_open{at}) {{")]);
                budgets.extend(
                    c.statements
                        .drain(..)
                        .chain([format!("{budget} = {value};")])
                        .map(|line| format!("    {line}"))
                        .chain(["}".into()]),
                );
                let (used, relation) =
                    (format!("jb_{resource}({resource}_ticks)"), if limit.strict { ">=" } else { ">" });
                let (more, less) = if limit.is_upper { (&used, &budget) } else { (&budget, &used) };
                tests.push(format!("if ({more}.low {relation} {less}.high) joulebound_violation(\"{name}\", {}, {}, \"{resource}\", {resource}_ticks);", string(&place.file), place.line));
                resources.insert(resource.clone());
            }
        }
        self.notes.extend(c.unreadable.iter().map(|size| {
            let why = match c.unlinkable.get(size.root()) {
                Some(global) => format!("`{global}` is `static`, or has no symbol that another file can link to"),
                None => format!("`{size}` cannot be read at run time"),
            };
            format!("{why}, so `{name}` is only checked where the value of `{size}` makes no difference")
        }));
        if tests.is_empty() {
            return Some(());
        }
        let (call, is_void) =
            (format!("__real_{name}({});", names.join(", ")), program.types[signature.result] == Type::Void);
        lines.push(format!(
            "if (!({})) {}",
            armed.join(" || "),
            if is_void { format!("{{ {call} return; }}") } else { format!("return {call}") }
        ));
        lines.extend(budgets);
        lines.extend(resources.iter().map(|own| format!("uint64_t {own}_ticks = joulebound_read_{own}();")));
        lines.push(if is_void { call } else { result + &call });
        lines.extend(resources.iter().rev().map(|own| {
            format!("{own}_ticks = (joulebound_read_{own}() - {own}_ticks) & JOULEBOUND_{}_MASK;", own.to_uppercase())
        }));
        lines.extend(tests.into_iter().chain((!is_void).then(|| "return result;".into())));
        self.wrappers += &format!("\n{real};\n{wrapper} {{\n    {}\n}}\n", lines.join("\n    "));
        self.declarations.extend(c.globals);
        self.resources.extend(resources);
        self.wrapped.push(format!("--wrap={name}"));
        Some(())
    }
}

fn meter(resource: &str) -> String {
    let unit =
        Dimension::of_resource(resource).and_then(|dimension| dimension.units().find(|(_, scale)| scale.is_one()));
    let (unit, name) = (unit.map_or(resource, |(unit, _)| unit), format!("JOULEBOUND_{}", resource.to_uppercase()));
    let settings = [
        ("PER_TICK", "1", format!("The {unit} that one tick stands for.")),
        ("MASK", "UINT64_MAX", "The bits that the counter has; it may wrap once during a call.".into()),
        ("OVERHEAD", "0", "The ticks between two readings with no call between them.".into()),
    ];
    let settings = settings
        .map(|(own, value, what)| format!("#ifndef {name}_{own} /* {what} */\n#define {name}_{own} {value}\n#endif\n"));
    format!(
        "\n/* Supply this: a counter that rises with the {resource} used. */\nuint64_t joulebound_read_{resource}(void);\n{}\
         static jb_span jb_{resource}(uint64_t ticks) {{\n    \
         return jb_times(jb_plus(jb_number((double)ticks), jb_number(-(double)({name}_OVERHEAD))), jb_number({name}_PER_TICK));\n}}\n",
        settings.concat()
    )
}

pub fn write(results: &Results) -> Checks {
    let is_open = |(_, verdicts): &&(&Claim, Vec<Verdict>)| verdicts.iter().any(|own| own.status != Status::Checked);
    let mut parts = Parts::default();
    for function in BTreeSet::from_iter(results.claims().iter().filter(is_open).map(|(claim, _)| claim.function)) {
        let own = Vec::from_iter(results.claims_of(function).filter(is_open));
        let Function { name, origin, .. } = &results.project.program[function];
        if origin.is_static {
            parts.notes.push(format!("`{name}` is not checked: it is `static`, so the linker cannot wrap it"));
        } else if parts.wrap(results, function, &own).is_none() {
            parts.notes.push(format!(
                "`{name}` is not checked: it has no prototype, or one with `...`, a union or a packed structure"
            ));
        }
    }
    let Parts { wrapped, resources, declarations, wrappers, notes } = parts;
    if wrapped.is_empty() {
        return Checks {
            code: "/* There is nothing to check at run time. */\ntypedef int joulebound_has_no_checks;\n".into(),
            notes,
        };
    }
    let code = format!(
        "/* Checks at run time what joulebound has not proved. Link with\n\n       -Wl,{}\n\n   \
         which brings calls from other files here. */\n#include <stdint.h>\n\n{SPANS}\n\
         /* Supply this: it is called after a call that has broken the budget at this line. */\n\
         void joulebound_violation(const char *function, const char *file, unsigned line, const char *resource, uint64_t ticks);\n{}{}{wrappers}",
        wrapped.join(","),
        resources.iter().map(|resource| meter(resource)).collect::<String>(),
        declarations.iter().map(|line| format!("\n{line}")).collect::<String>(),
    );
    Checks { code, notes }
}
