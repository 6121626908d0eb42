//! Ties functions to their sources: tells those of one name apart, and finds those that are asserted but have
//! been inlined away, cloned or renamed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::c_tokens::Tokens;
use super::{Expanded, Input, Kind, outline};
use crate::hcir::symbols::{self, Derivation};
use crate::hcir::{Directory, Function, FunctionId, Origin, Program};
use crate::source::{InputError, Source};

pub(super) fn settle(
    program: &mut Program,
    inputs: &[Input],
    expanded: &Expanded,
    assertion_files: &[Source],
    mentioned: &BTreeSet<&str>,
) -> Result<(), InputError> {
    program.outlines = outline::read(program, &expanded.texts, inputs, &expanded.apart);
    let texts = expanded.texts.iter().enumerate().filter(|(unit, _)| matches!(inputs[*unit].kind, Kind::C | Kind::Xc));
    let called = BTreeSet::from_iter(program.function_ids().flat_map(|caller| program.callees(caller)));
    add_originals_of_clones(program, mentioned, &called);
    for unit in (0..inputs.len()).filter(|&unit| inputs[unit].kind == Kind::Cxx) {
        for name in cxx_functions_without_code(program, unit, &expanded.subjects()) {
            add_inlined_away(program, &name, unit, &called);
        }
    }
    for (unit, text) in texts {
        for name in static_functions(text) {
            let all = program.namesakes(name);
            match all.iter().find(|&&id| program[id].unit == Some(unit)) {
                Some(own) => program.functions[own.0].origin.is_static = true,
                // Without debug information, a function could be from any file.
                None if all.iter().any(|&id| program[id].unit.is_none() && program[id].origin.file.is_none()) => {}
                None if mentioned.contains(name) => add_inlined_away(program, name, unit, &called),
                None => {}
            }
        }
    }
    for function in program.functions.iter_mut().filter(|function| function.is_defined()) {
        if let Some(input) = function.unit.and_then(|unit| inputs.get(unit)) {
            function.origin.file = Some(input.source.name.clone());
        }
    }
    qualify(program);

    // A file of assertions is read with the first input, but has no closer tie to its functions than to any.
    for (pragma, unit) in &expanded.pragmas {
        let is_apart = assertion_files.iter().any(|file| file.name == pragma.position.file);
        let Some(name) = pragma.bare_function().filter(|_| is_apart) else { continue };
        let in_cxx = program.cxx_function(name, Some((*unit, &pragma.position)), |_| true).ok().flatten();
        let symbol = in_cxx.map_or(name, |function| &program[function].name);
        if program.namesakes(symbol).len() > 1 {
            program.only_function(None, symbol).map_err(|error| error.at(&pragma.position))?;
        }
    }
    Ok(())
}

/// Makes a function known by its own name, if it is `mentioned` and only clones of it are left.
fn add_originals_of_clones(program: &mut Program, mentioned: &BTreeSet<&str>, called: &BTreeSet<FunctionId>) {
    let is_clone = |&id: &FunctionId| Derivation::of(&program[id].name) != Derivation::Original;
    let mut clones =
        Vec::from_iter(program.function_ids().filter(|&id| program[id].address.is_some()).filter(is_clone));
    clones.sort_by_key(|&id| Derivation::of(&program[id].name));
    for id in clones {
        let clone = &program[id];
        let original = symbols::original(&clone.name).to_owned();
        let is_mentioned = mentioned.contains(&*original)
            || mentioned.contains(symbols::unqualified(&symbols::source_name(&original)));
        let (defined, declared): (Vec<_>, Vec<_>) =
            program.functions_named(&original).partition(|&other| program[other].is_defined());
        let is_known = defined.iter().any(|&other| program[other].may_share_source_with(clone));
        if !is_mentioned || is_known || declared.iter().any(|other| called.contains(other)) {
            continue;
        }
        if Derivation::of(&clone.name) == Derivation::Renamed {
            let renamed = &mut program.functions[id.0];
            renamed.aliases.push(std::mem::replace(&mut renamed.name, original));
            program.function_names = Directory::default();
        } else {
            let origin =
                Origin { file: clone.origin.file.clone(), is_static: true, is_inlined_away: true, ..Origin::default() };
            let (unit, signature) = (clone.unit, clone.signature.clone());
            program.functions.push(Function { unit, signature, origin, ..Function::new(&original, None) });
        }
        // What was made for the prototype must not stand in for the definition in other inputs.
        declared.iter().for_each(|other| program.functions[other.0].origin.is_static = true);
    }
}

/// The qualified names of the functions that an input defines, that `subjects` may mean, and that have no code.
fn cxx_functions_without_code(program: &Program, unit: usize, subjects: &BTreeSet<&str>) -> BTreeSet<String> {
    let (outline, mut found) = (&program.outlines[unit], BTreeSet::new());
    for subject in subjects {
        let name = symbols::unqualified(subject);
        let may_be_named =
            |&id: &FunctionId| program[id].is_defined() && program[id].names().any(|symbol| symbol.contains(name));
        let compiled = Vec::from_iter(program.function_ids().filter(may_be_named));
        for at in outline.functions_named(name) {
            let qualified = &outline.functions[at].qualified_name;
            // The linker keeps one copy of an inline function, which may be that of another input.
            let is_its_code = |&id: &FunctionId| match program.source_of(id) {
                Some(source) if source.0 == unit => source.1 == at,
                _ => {
                    program[id].has_source_name(qualified)
                        && (!program[id].origin.is_static || program[id].unit.is_none())
                }
            };
            if symbols::is_short_for(subject, qualified) && !compiled.iter().any(is_its_code) {
                found.insert(qualified.clone());
            }
        }
    }
    found
}

/// The functions that preprocessed C defines, and that some declaration of them calls `static`.
fn static_functions(code: &Source) -> BTreeSet<&str> {
    let tokens = Tokens::new(code);
    let (mut statics, mut defined) = (BTreeSet::new(), BTreeSet::new());
    let (mut is_static, mut in_initializer, mut name) = (false, false, None);
    for at in tokens.outermost(tokens.all()) {
        match tokens.text(at) {
            ";" => (is_static, in_initializer, name) = (false, false, None),
            "static" => is_static = true,
            mark @ ("=" | ",") => (in_initializer, name) = (mark == "=", None),
            "{" if tokens.before(at) == ")" && name.is_some() => {
                defined.extend(name.take());
                is_static = false;
            }
            word if in_initializer || word.starts_with("__attribute") || word.trim_matches('_') == "asm" => {}
            word if tokens.is_word(at) && tokens.text(at + 1) == "(" && tokens.text(at + 2) != "*" => {
                name = Some(word);
                statics.extend(is_static.then_some(word));
            }
            _ => {}
        }
    }
    &statics & &defined
}

/// Takes the place of the function without a body that was made for the name, unless something calls that one.
fn add_inlined_away(program: &mut Program, name: &str, unit: usize, called: &BTreeSet<FunctionId>) {
    let is_spare = |&id: &FunctionId| {
        !program[id].is_defined() && program[id].unit.is_none_or(|own| own == unit) && !called.contains(&id)
    };
    let spare = program.functions_named(name).find(is_spare);
    let declared = program.prototypes.get(&(Some(unit), name.into()));
    // Debug information describes an inlined function without saying for which input.
    let described = program.functions_named(name).filter(|&id| program[id].address.is_none());
    let signature = declared.or_else(|| described.filter_map(|id| program[id].signature.as_ref()).next()).cloned();
    let origin = Origin { is_static: true, is_inlined_away: true, ..Origin::default() };
    let function = Function { unit: Some(unit), signature, origin, ..Function::new(name, None) };
    match spare {
        Some(id) => program.functions[id.0] = function,
        None => program.functions.push(function),
    }
}

fn qualify(program: &mut Program) {
    let mut by_name: BTreeMap<String, Vec<FunctionId>> = BTreeMap::new();
    for id in program.function_ids().filter(|&id| program[id].is_defined()) {
        for name in BTreeSet::from_iter(program[id].names()) {
            by_name.entry(name.into()).or_default().push(id);
        }
    }
    for all in by_name.into_values().filter(|all| all.len() > 1) {
        // Where none has code, the same is to be said of each.
        if all.iter().all(|&id| program[id].origin.is_inlined_away) {
            continue;
        }
        for &id in &all {
            let others = all.iter().filter(|&&other| other != id).filter_map(|&id| program[id].origin.file.as_deref());
            let own = program[id].origin.file.as_deref().and_then(|file| telling_end(file, &Vec::from_iter(others)));
            let address = program[id].address.map(|address| format!("{:#x}", address & !1));
            program.functions[id.0].origin.qualifier = own.or(address);
        }
    }
}

/// The shortest end of the path that none of the others has, which is the same from any working folder.
fn telling_end(file: &str, others: &[&str]) -> Option<String> {
    let parts = Vec::from_iter(Path::new(file).components());
    let mut ends = (0..parts.len()).rev().map(|from| PathBuf::from_iter(&parts[from..]));
    let end = ends.find(|end| !others.iter().any(|other| Path::new(other).ends_with(end)));
    end.map(|end| end.to_string_lossy().into_owned()).or_else(|| (!others.contains(&file)).then(|| file.into()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("static int f(int n) { return n; } int g() {}", "f")]
    #[case("static int f(int), g(int); int f(int n) {} int g(int n) {} static void h();", "f g")]
    #[case("static __attribute__((noinline)) int *f(void) {} static int (*p)(int) = g(1); void g() {}", "f")]
    #[case("static struct __attribute__((packed)) { int a; } f(void) {} inline void g() {}", "f")]
    fn finds_static_functions(#[case] code: &str, #[case] expected: &str) {
        assert_eq!(Vec::from_iter(static_functions(&Source::new("a.c", code))).join(" "), expected);
    }

    #[rstest]
    #[case("src/a.c", "src/b.c", Some("a.c"))]
    #[case("p/x/a.c", "p/y/a.c", Some("x/a.c"))]
    #[case("a.c", "x/a.c", Some("a.c"))]
    #[case("a.c", "a.c", None)]
    fn a_qualifier_is_short(#[case] file: &str, #[case] other: &str, #[case] expected: Option<&str>) {
        assert_eq!(telling_end(file, &[other]).as_deref(), expected);
    }
}
