//! A loaded program with its model and assertions, and the path from there to results.

mod analyzed;
mod annotations;
mod by_resource;
mod explained;
mod levels;
mod predicates;
mod proofs;
mod results;
mod targets;
mod tuned;
mod verdicts;

use anyhow::Result;

pub use analyzed::Request;
pub use annotations::Annotations;
pub use explained::{Explanation, Fault, Remedy};
pub use levels::Level;
pub use predicates::Predicates;
pub use results::{Bounds, Results};
pub use tuned::Tuned;

use crate::frontend::{Loaded, Unread};
use crate::hcir::{FunctionId, Program};
use crate::model::{Model, STEPS};
use crate::progress::{self, Phase};
use crate::source::InputError;
use crate::verify::Specification;

pub struct Project {
    /// Its machine code, if any was made.
    pub program: Program,
    /// The same functions from LLVM IR, with the costs of the machine code.
    mapped: Option<Program>,
    /// The same functions from LLVM IR, for counting steps.
    stepped: Option<Program>,
    level: Level,
    pub model: Model,
    pub specification: Specification,
    /// Only for a program over terms.
    pub predicates: Option<Predicates>,
    pub annotations: Annotations,
    pub unread: Vec<Unread>,
}

#[derive(Clone, Copy, Default)]
pub struct Setup<'a> {
    /// Only this function and what it calls are made ready for analysis.
    pub scope: Option<&'a str>,
    pub level: Level,
    pub has_unbounded_integers: bool,
    pub has_free_externals: bool,
    pub ignores_annotations: bool,
}

impl Project {
    pub fn new(
        Loaded { mut program, pragmas, code, optimized, selected, unread }: Loaded,
        mut model: Model,
        setup: Setup,
    ) -> Result<Self> {
        let in_ir = optimized
            .iter()
            .chain(&selected)
            .flat_map(|(_, module)| &module.functions)
            .filter(|own| !own.blocks.is_empty());
        let mut in_ir: Vec<FunctionId> = in_ir.flat_map(|own| program.functions_named(&own.name)).collect();
        in_ir.sort();
        for (id, function) in program.functions.iter_mut().enumerate().filter(|_| setup.has_unbounded_integers) {
            function.is_unbounded = function.entry().is_none() || in_ir.binary_search(&FunctionId(id)).is_ok();
        }
        program.has_free_externals = setup.has_free_externals;
        if !optimized.is_empty() {
            model.declare(STEPS);
        }
        let specification = Specification::new(&program, &mut model, &pragmas)?;
        let annotations = Annotations::new(&mut program, &model, &specification, setup.ignores_annotations)?;
        let mut project = Self {
            program,
            mapped: None,
            stepped: None,
            level: setup.level,
            model,
            specification,
            annotations,
            predicates: None,
            unread,
        };
        progress::enter(Phase::Lifting);
        let roots = project.roots(setup.scope)?;
        targets::complete(
            &mut project.program,
            code,
            &[&roots[..], if selected.is_empty() { &[] } else { &in_ir }].concat(),
            &project.annotations,
        );
        let lift = |modules: &Vec<_>, model| {
            (!modules.is_empty()).then(|| {
                let mut lifted = levels::lift(&project.program, modules, model);
                targets::complete(&mut lifted, None, &roots, &project.annotations);
                project.annotations.leave_out_errors(&mut lifted);
                lifted
            })
        };
        let (mapped, stepped) = (lift(&selected, Some(&project.model)), lift(&optimized, None));
        project.annotations.leave_out_errors(&mut project.program);
        project.specification.follow_trusts(&project.program);
        Ok(Self { mapped, stepped, ..project })
    }

    /// Whether the program was given as Horn clauses.
    pub fn is_horn(&self) -> bool {
        self.level == Level::Clauses
    }

    fn roots(&self, function: Option<&str>) -> Result<Vec<FunctionId>, InputError> {
        function.map_or_else(|| Ok(self.program.function_ids().collect()), |name| Ok(vec![self.function(name)?]))
    }

    pub fn function(&self, name: &str) -> Result<FunctionId, InputError> {
        self.program.labelled(name)
    }
}
