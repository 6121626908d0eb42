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
    /// That of the claim at hand, which says how much of a string needs counting.
    pub precondition: &'a [Region],
    /// What must run before the expressions that have been made.
    pub statements: Vec<String>,
    /// The declarations of the globals that those read.
    pub globals: BTreeSet<String>,
    /// The sizes that no code can read, such as the greatest element of an array of unknown length.
    pub unreadable: BTreeSet<Size>,
    /// The globals that are unreadable because no other file can link to them.
    pub unlinkable: BTreeSet<String>,
    pub indices: BTreeMap<Size, String>,
    pub has_spans: bool,
}

/// Where a size is in memory.
struct Place {
    /// As a `char` pointer.
    address: String,
    ty: TypeId,
    /// The pointers that lead there, first to last. Any of them may be null.
    pointers: Vec<String>,
}

impl Place {
    /// A span that is only evaluated if the place exists.
    fn guarded(&self, span: String) -> String {
        if self.pointers.is_empty() {
            span
        } else {
            format!("({} ? {span} : jb_unknown())", self.pointers.join(" && "))
        }
    }
}

impl<'a> Translator<'a> {
    pub fn new(program: &'a Program, function: FunctionId, arguments: Vec<Argument>) -> Self {
        Self {
            program,
            function,
            arguments,
            precondition: &[],
            statements: Vec::new(),
            globals: BTreeSet::new(),
            unreadable: BTreeSet::new(),
            unlinkable: BTreeSet::new(),
            indices: BTreeMap::new(),
            has_spans: false,
        }
    }

    fn global(&mut self, name: &str) -> Option<Place> {
        let (program, image) = (self.program, &self.program.image);
        let global = program.global_named(name, program[self.function].unit)?;
        let is_linkable = match global.symbol {
            Some(symbol) => !image.local_symbols.contains(&symbol),
            // The name would lead to another file's variable.
            None => !program.globals.iter().any(|other| other.name == name && other.symbol.is_some()),
        };
        if !is_linkable {
            self.unlinkable.insert(name.into());
            return None;
        }
        // Under its own name, a variable of the wrapper could hide it.
        let address = format!("jb_global_{name}");
        let (symbol, attribute, pointers) = match global.symbol {
            Some(symbol) => (&*image.symbols[symbol.0].name, "", Vec::new()),
            // It is in a file that was not analysed, or else the optimiser has removed it. Then its address is null.
            None => (name, " __attribute__((weak))", vec![address.clone()]),
        };
        self.globals.insert(format!("extern char {address}[] __asm__(\"{symbol}\"){attribute};"));
        Some(Place { address, ty: global.ty, pointers })
    }

    /// What a pointer points to, the first element of an array, or else the place itself.
    fn behind(&mut self, owner: &Expr) -> Option<Place> {
        let mut place = self.place(owner)?;
        match self.program.types[place.ty] {
            Type::Pointer(to) => {
                let pointer = format!("*(void *const *)({})", place.address);
                (place.address, place.ty) = (format!("(const char *){pointer}"), to);
                place.pointers.push(pointer);
            }
            Type::Array { element, .. } => place.ty = element,
            _ => {}
        }
        Some(place)
    }

    /// The place that a size's name speaks of.
    fn place(&mut self, expr: &Expr) -> Option<Place> {
        let program = self.program;
        match expr {
            Expr::Field { owner, field, .. } => {
                let record = self.behind(owner)?;
                let Type::Record { fields, .. } = &program.types[record.ty] else { return None };
                let field = fields.iter().find(|own| own.name == *field)?;
                Some(Place { address: format!("{} + {}", record.address, field.offset), ty: field.ty, ..record })
            }
            Expr::Index(array, index) => {
                let (first, Expr::Integer(index)) = (self.behind(array)?, &**index) else { return None };
                let offset = index * Number::from(program.types.bytes(first.ty));
                Some(Place { address: format!("{} + {offset}", first.address), ..first })
            }
            Expr::Name(name) => match self.arguments.iter().position(|own| own.name == *name) {
                Some(at) => {
                    let ty = program[self.function].signature.as_ref()?.parameters[at].ty;
                    Some(Place { address: format!("(const char *)&a{at}"), ty, pointers: Vec::new() })
                }
                None => self.global(name),
            },
            _ => None,
        }
    }

    /// An integer expression, and the place that it reads.
    fn integer(&mut self, size: &Size) -> Option<(String, Place)> {
        let place = self.place(&Parser::new(size.name()).ok()?.formula().ok()?)?;
        let value = match self.arguments.iter().position(|own| own.name == size.name()) {
            Some(at) => format!("a{at}"),
            None => format!("*({} const *)({})", scalar_type(self.program, place.ty)?, place.address),
        };
        let is_pointer = matches!(self.program.types[place.ty], Type::Pointer(_));
        Some((if is_pointer { format!("(uintptr_t){value}") } else { value }, place))
    }

    /// The span of a size `strlen(s)`. Counting stops once the string is too long for the precondition.
    fn string_length(&mut self, size: &Size) -> Option<String> {
        let string = size.name().strip_prefix("strlen(")?.strip_suffix(')')?;
        let text = self.behind(&Parser::new(string).ok()?.formula().ok()?)?;
        let any_length = i128::from(i32::MAX);
        let longest = self.precondition.iter().map(|case| case.limits(size).1.unwrap_or(any_length)).max();
        let enough = longest.unwrap_or(0).clamp(0, any_length - 1) + 1;
        Some(text.guarded(format!("jb_length({}, {enough})", text.address)))
    }

    fn size(&mut self, size: &Size) -> String {
        if let Some(index) = self.indices.get(size) {
            return format!("jb_number({index})");
        } else if let Some((value, place)) = self.integer(size) {
            return place.guarded(format!("jb_number((double){value})"));
        } else if let Some(length) = self.string_length(size) {
            return length;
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

    /// Without doubles, if it only limits one integer of up to 32 bits that is sure to exist.
    fn plain(&mut self, constraint: &Constraint) -> Option<String> {
        let sizes = Vec::from_iter(constraint.poly().sizes());
        let [size] = &sizes[..] else { return None };
        let (slope, rest) = constraint.poly().linear_in(size).filter(|(slope, _)| magnitude(slope).is_one())?;
        let limit = to_integer(&rest.as_constant()?)
            .filter(|limit| limit.abs() < 1 << 62 && size.range().is_some_and(|(_, most)| most < 1 << 32))?;
        let (value, _) = self.integer(size).filter(|(_, place)| place.pointers.is_empty())?;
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
