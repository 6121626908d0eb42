//! Formulas as C, over the arguments `a0`, `a1`, … of a wrapper and with the arithmetic of `spans.h`.

use std::collections::{BTreeMap, BTreeSet};

use crate::formula::number::{is_negative, magnitude, to_integer};
use crate::formula::{Constraint, Expr, Factor, Function, Number, Parser, Poly, Region, Size};
use crate::hcir::{FunctionId, Program, Type, TypeId};
use crate::solve::Argument;

/// None for what is not a number or a pointer.
pub fn scalar_type(program: &Program, ty: TypeId) -> Option<String> {
    Some(match program.types[ty] {
        Type::Void => "void".into(),
        Type::Boolean => "_Bool".into(),
        Type::Integer(width) => format!("{}int{}_t", if width.signed { "" } else { "u" }, width.bits),
        Type::Float { bytes } => if bytes == 4 { "float" } else { "double" }.into(),
        Type::Pointer(_) => "void *".into(),
        _ => return None,
    })
}

pub struct Translator<'a> {
    pub program: &'a Program,
    pub function: FunctionId,
    pub arguments: Vec<Argument>,
    /// What must run before the expressions that have been made.
    pub statements: Vec<String>,
    pub globals: BTreeSet<String>,
    /// The sizes that no code can read, such as the greatest element of an array of unknown length.
    pub unreadable: BTreeSet<Size>,
    pub indices: BTreeMap<Size, String>,
    pub has_spans: bool,
}

impl Translator<'_> {
    /// The address of what a size's name speaks of, as a `char` pointer, and its type.
    fn place(&mut self, expr: &Expr) -> Option<(String, TypeId)> {
        let (program, function) = (self.program, &self.program[self.function]);
        let mut behind = |owner: &Expr| {
            let (address, ty) = self.place(owner)?;
            Some(match program.types[ty] {
                Type::Pointer(to) => (format!("(const char *)*(void *const *)({address})"), to),
                Type::Array { element, .. } => (address, element),
                _ => (address, ty),
            })
        };
        match expr {
            Expr::Field { owner, field, .. } => {
                let (address, ty) = behind(owner)?;
                let Type::Record { fields, .. } = &program.types[ty] else { return None };
                fields.iter().find(|own| own.name == *field).map(|own| (format!("{address} + {}", own.offset), own.ty))
            }
            Expr::Index(array, index) => {
                let ((address, ty), Expr::Integer(index)) = (behind(array)?, &**index) else { return None };
                Some((format!("{address} + {}", index * Number::from(program.types.bytes(ty))), ty))
            }
            Expr::Call(measure, array) if measure == "strlen" => behind(array.first()?),
            Expr::Name(name) => match self.arguments.iter().position(|own| own.name == *name) {
                Some(at) => Some((format!("(const char *)&a{at}"), function.signature.as_ref()?.parameters[at].ty)),
                None => {
                    self.globals.insert(name.clone());
                    Some((name.clone(), program.global_named(name, function.unit)?.ty))
                }
            },
            _ => None,
        }
    }

    /// An integer expression.
    fn integer(&mut self, size: &Size) -> Option<String> {
        let expr = Parser::new(size.name()).ok()?.formula().ok().filter(|expr| !matches!(expr, Expr::Call(..)))?;
        let (address, ty) = self.place(&expr)?;
        let value = match self.arguments.iter().position(|own| own.name == size.name()) {
            Some(at) => format!("a{at}"),
            None => format!("*({} const *)({address})", scalar_type(self.program, ty)?),
        };
        Some(if matches!(self.program.types[ty], Type::Pointer(_)) { format!("(uintptr_t){value}") } else { value })
    }

    fn size(&mut self, size: &Size) -> String {
        let string = Parser::new(size.name())
            .and_then(|mut parser| parser.formula())
            .ok()
            .filter(|_| size.name().starts_with("strlen("));
        if let Some(number) = self.indices.get(size).cloned().or_else(|| self.integer(size)) {
            return format!("jb_number((double){number})");
        } else if let Some((address, _)) = string.and_then(|expr| self.place(&expr)) {
            return format!("jb_length({address})");
        }
        self.unreadable.insert(size.clone());
        size.range().map_or("jb_unknown()".into(), |(least, most)| {
            format!("jb_between(jb_number({least}.0).low, jb_number({most}.0).high)")
        })
    }

    fn factor(&mut self, factor: &Factor) -> String {
        let (function, parts) = match factor {
            Factor::Size(size) => return self.size(size),
            Factor::Apply(function, parts) => (*function, &**parts),
        };
        let name = match function {
            Function::Floor => "floor",
            Function::Quotient => "quotient",
            Function::Reciprocal => return format!("jb_over(jb_number(1), {})", self.span(&parts[0])),
            Function::Max => "max",
            Function::Min => "min",
            Function::Power => "power",
            Function::Log => "log",
            Function::IfNonNegative => "choose",
            Function::Sum | Function::Product => return self.series(function == Function::Sum, parts),
        };
        format!("jb_{name}({})", Vec::from_iter(parts.iter().map(|part| self.span(part))).join(", "))
    }

    fn series(&mut self, is_sum: bool, parts: &[Poly]) -> String {
        let (from, to, at) = (self.span(&parts[1]), self.span(&parts[2]), self.statements.len());
        self.statements.extend([
            format!("jb_span from{at} = {from}, to{at} = {to};"),
            format!(
                "jb_span total{at} = jb_is_short(from{at}, to{at}) ? jb_number({}) : jb_unknown();",
                u8::from(!is_sum)
            ),
            format!("for (double i{at} = from{at}.low; jb_is_known(total{at}) && i{at} <= to{at}.low; i{at}++) {{"),
        ]);
        let outer = self.indices.clone();
        self.indices.extend(parts[0].as_size().map(|index| (index.clone(), format!("i{at}"))));
        let term = self.span(&parts[3]);
        self.indices = outer;
        self.statements.extend([
            format!("    total{at} = jb_{}(total{at}, {term});", if is_sum { "plus" } else { "times" }),
            "}".into(),
        ]);
        format!("total{at}")
    }

    /// Divides once, at the end, so that a whole result is exact.
    pub fn span(&mut self, poly: &Poly) -> String {
        self.has_spans = true;
        let divisor = poly.common_denominator();
        let term = |(monomial, by): (&Vec<Factor>, &Number)| {
            let number = (monomial.is_empty() || !by.is_one()).then(|| format!("jb_number({by}.0)"));
            number
                .into_iter()
                .chain(monomial.iter().map(|factor| self.factor(factor)))
                .reduce(|all, next| format!("jb_times({all}, {next})"))
        };
        let sum = poly
            .scaled(&divisor)
            .terms()
            .filter_map(term)
            .reduce(|all, next| format!("jb_plus({all}, {next})"))
            .unwrap_or("jb_number(0)".into());
        if divisor.is_one() { sum } else { format!("jb_over({sum}, jb_number({divisor}.0))") }
    }

    /// Without doubles, if it only limits one integer of up to 32 bits.
    fn plain(&mut self, constraint: &Constraint) -> Option<String> {
        let sizes = Vec::from_iter(constraint.poly().sizes());
        let [size] = &sizes[..] else { return None };
        let (slope, rest) = constraint.poly().linear_in(size).filter(|(slope, _)| magnitude(slope).is_one())?;
        let limit = to_integer(&rest.as_constant()?)
            .filter(|limit| limit.abs() < 1 << 62 && size.range().is_some_and(|(_, most)| most < 1 << 32))?;
        let value = self.integer(size)?;
        Some(if is_negative(&slope) {
            format!("(int64_t){value} <= {limit}")
        } else {
            format!("(int64_t){value} >= {}", -limit)
        })
    }

    /// True where one of the regions certainly holds, or with `is_sure` false, where one may.
    pub fn condition(&mut self, regions: &[&Region], is_sure: bool) -> String {
        let mut test = |constraint: &Constraint| {
            self.plain(constraint).unwrap_or_else(|| {
                match (is_sure, self.span(constraint.poly()), constraint.is_strict()) {
                    (true, value, strict) => format!("{value}.low {} 0", if strict { ">" } else { ">=" }),
                    (false, value, strict) => format!("!({value}.high {} 0)", if strict { "<=" } else { "<" }),
                }
            })
        };
        let all = regions
            .iter()
            .map(|region| region.constraints().iter().map(&mut test).reduce(|all, next| format!("{all} && {next}")));
        let parts = Vec::from_iter(all.map(|text| text.unwrap_or("1".into())));
        if let [only] = &parts[..] { only.clone() } else { format!("({})", parts.join(") || (")) }
    }
}
