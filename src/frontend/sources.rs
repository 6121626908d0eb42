//! Compiles and links sources, as far as the levels that are asked for need.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;

use super::llvm::{self, Modules, marks};
use super::toolchain::{Output, Toolchain};
use super::{Binary, Expanded, Input, Kind, Loaded, Request, Target, probe, xc, xs1};
use crate::hcir::{Program, STEPS};
use crate::progress::{self, Phase};
use crate::source::Source;

const CXX_IS_NOT_COMPILED: &str = "C++ is not compiled here; hand in the ELF file that it is linked into";

/// What the inputs have been made into so far.
#[derive(Default)]
struct Parts {
    assembly: Vec<Source>,
    objects: Vec<Vec<u8>>,
    optimized: Modules,
    selected: Modules,
    omitted: Vec<(usize, xc::Omitted)>,
}

impl Parts {
    fn append(&mut self, Self { assembly, objects, optimized, selected, omitted }: Self) {
        self.assembly.extend(assembly);
        self.objects.extend(objects);
        self.optimized.extend(optimized);
        self.selected.extend(selected);
        self.omitted.extend(omitted);
    }
}

struct Build<'a> {
    inputs: &'a [Input],
    toolchain: &'a Toolchain,
    request: &'a Request<'a>,
    counts_steps: bool,
}

impl Build<'_> {
    fn keep(&self, source: &Source, extension: &str, bytes: &[u8]) -> Result<()> {
        let stem = Path::new(&*source.name).file_stem().unwrap_or_default().to_string_lossy();
        let name = if self.inputs.len() == 1 { "program".into() } else { format!("program-{stem}") };
        Ok(self.toolchain.keep(&format!("{name}.{extension}"), bytes, self.inputs)?)
    }

    fn unit(&self, unit: usize, mut text: Source, mentioned: &BTreeSet<&str>) -> Result<Parts> {
        let (Input { kind, source, .. }, toolchain, mut parts) = (&self.inputs[unit], self.toolchain, Parts::default());
        match kind {
            Kind::Xc => self.add_xc(unit, &text, mentioned, &mut parts)?,
            Kind::C => {
                text.text += &probe::declarations(&text, mentioned);
                self.add_code(unit, &text, |output| toolchain.compile(&text, &[], output), &mut parts)?;
            }
            Kind::Llvm => {
                let translate = |output| match output {
                    Output::Ir => Ok(text.text.clone().into()),
                    _ => toolchain.generate(&Source::new(&text.name, llvm::with_names(&text.text)), output),
                };
                self.add_code(unit, &text, translate, &mut parts)?;
            }
            Kind::Cxx => return Err(source.at(0).error(CXX_IS_NOT_COMPILED).into()),
            Kind::Horn => return Err(source.at(0).error("Horn clauses cannot be mixed with other code").into()),
            Kind::Koat => return Err(source.at(0).error("a transition system must be the only input").into()),
            Kind::Assembly | Kind::MacroAssembly => {
                self.keep(&text, "s", text.text.as_bytes())?;
                self.add_assembly(text, &mut parts)?;
            }
        }
        progress::step();
        Ok(parts)
    }

    fn add_assembly(&self, text: Source, parts: &mut Parts) -> Result<()> {
        match self.request.target {
            Target::Xs1 => parts.assembly.push(text),
            _ => parts.objects.push(self.toolchain.assemble(&text)?),
        }
        Ok(())
    }

    fn add_xc(&self, unit: usize, source: &Source, mentioned: &BTreeSet<&str>, parts: &mut Parts) -> Result<()> {
        let (xc::Lowered { code, omitted, flags }, assembly) = xc::lower(source, |mut lowered| {
            let omitted = lowered.omitted.iter().map(|function| function.name.as_str());
            lowered.code.text +=
                &probe::declarations(&lowered.code, &mentioned.iter().copied().chain(omitted).collect());
            let assembly = self.toolchain.compile(&lowered.code, &lowered.flags, Output::Assembly)?;
            Ok((lowered, assembly))
        })?;
        parts.omitted.extend(omitted.into_iter().map(|function| (unit, function)));
        let translate = |output| match output {
            Output::Assembly => Ok(assembly.clone()),
            _ => self.toolchain.compile(&code, &flags, output),
        };
        self.add_code(unit, &code, translate, parts)
    }

    fn link_xs1(&self, assembly: Vec<Source>, omitted: &[(usize, xc::Omitted)]) -> Result<Program> {
        let mut program = xs1::assemble(assembly, |library| {
            let assembly = self.toolchain.compile(library, &["-O2"], Output::Assembly)?;
            Ok(Source::from_bytes(&library.name, &assembly))
        })?;
        // The type of a prototype has no names for its parameters.
        for (unit, function) in omitted {
            let id = program.function_named(&function.name, Some(*unit));
            let parameters =
                id.and_then(|id| program.functions[id.0].signature.as_mut()).map(|own| &mut own.parameters);
            for (parameter, name) in parameters.into_iter().flatten().zip(&function.parameters) {
                parameter.name = Some(name.clone());
            }
        }
        Ok(program)
    }

    /// `translate` makes the source into each kind of output.
    fn add_code(
        &self,
        unit: usize,
        source: &Source,
        translate: impl Fn(Output) -> Result<Vec<u8>>,
        parts: &mut Parts,
    ) -> Result<()> {
        let (request, text) =
            (self.request, |output| translate(output).map(|bytes| Source::from_bytes(&source.name, &bytes)));
        let is_kept = request.options.keep.is_some();
        if self.counts_steps || is_kept {
            let ir = text(Output::Ir)?;
            self.keep(source, "ll", ir.text.as_bytes())?;
            parts
                .optimized
                .extend(self.counts_steps.then(|| llvm::read(&ir)).transpose()?.map(|module| (unit, module)));
        }
        let reads_assembly = request.maps_ir || request.target == Target::Xs1;
        if request.needs_machine_code && (reads_assembly || is_kept) {
            let mut assembly = text(Output::Assembly)?;
            // clang's comments show the bytes of data, and a file with a zero byte could not be read again.
            assembly.text.retain(|c| c != '\0');
            self.keep(source, "s", assembly.text.as_bytes())?;
            if request.maps_ir {
                let selection = text(Output::Selection)?;
                let module = llvm::read_selected(&selection)?;
                // The assembler would let the linker shorten calls where the compiler does not.
                if request.target == Target::Rv32 && !selection.text.contains("+relax") {
                    assembly.text.insert_str(0, ".option norelax\n");
                }
                assembly.text =
                    marks::with_marks(&assembly.text, &module, if request.target == Target::Xs1 { ".L" } else { "" });
                parts.selected.push((unit, module));
            }
            if reads_assembly {
                return self.add_assembly(assembly, parts);
            }
        }
        parts.objects.extend(request.needs_machine_code.then(|| translate(Output::Object)).transpose()?);
        Ok(())
    }
}

pub fn load_sources(inputs: &[Input], request: Request) -> Result<Loaded> {
    let toolchain = Toolchain::new(request.options.clone(), request.target);
    let expand = |input: &Input, appended: &[Source]| match (input.kind, request.target) {
        (Kind::Xc, Target::CortexM0 | Target::CortexM0Plus | Target::Rv32) => {
            Err(input.source.at(0).error(format!("XC is for `xs1`, not for `{}`", request.target.name())).into())
        }
        (Kind::Assembly | Kind::MacroAssembly, _) if !request.needs_machine_code => {
            Err(input.source.at(0).error("steps are counted in LLVM IR, and assembly has none").into())
        }
        (Kind::Cxx, _) => Err(input.source.at(0).error(CXX_IS_NOT_COMPILED).into()),
        _ => toolchain.expand(input, appended).map(Some),
    };
    let expanded = Expanded::new(inputs, request.assertion_files, &toolchain, expand)?;
    let (mentioned, functions, mut parts) =
        (expanded.mentioned(request.function), expanded.functions(inputs), Parts::default());
    let build = Build {
        inputs,
        toolchain: &toolchain,
        request: &request,
        counts_steps: request.counts_steps || mentioned.contains(STEPS),
    };
    progress::enter_counting(Phase::Compiling, inputs.len());
    // Files of one name are kept under one name, so which stays must not be left to chance.
    let together = if request.options.keep.is_some() { inputs.len() } else { 1 };
    let units = expanded.texts.par_iter().enumerate().with_min_len(together);
    let units: Vec<_> = units.map(|(unit, text)| build.unit(unit, text.clone(), &mentioned)).collect();
    for unit in units {
        parts.append(unit?);
    }
    progress::enter(Phase::Linking);
    let Parts { assembly, objects, optimized, selected, omitted } = parts;
    let (mut program, code) = match request.target {
        _ if !request.needs_machine_code => (llvm::declare(&optimized, &(&mentioned & &functions)), None),
        Target::Xs1 => (build.link_xs1(assembly, &omitted)?, None),
        _ => {
            let declared = selected.iter().flat_map(|(_, module)| &module.functions).map(|own| &*own.name);
            let functions: BTreeSet<&str> = functions.into_iter().chain(declared).collect();
            let linked = toolchain.linker.link(&toolchain, &objects, &functions)?;
            toolchain.keep("program.elf", &linked, inputs)?;
            Binary::read("program.elf", &linked)?
                .with_made_up_addresses()
                .lift(inputs, &mentioned, &functions)
                .map(|(program, code)| (program, Some(code)))?
        }
    };
    super::origins::settle(&mut program, inputs, &expanded, request.assertion_files, &mentioned)?;
    Ok(Loaded { program, pragmas: expanded.pragmas, code, optimized, selected, unread: Vec::new() })
}
