//! Integer transition systems, in the format of the complexity analyser KoAT.

use std::collections::BTreeMap;
use std::ops::Range;

use logos::Logos;

use super::llvm::ABSTRACT_CONVENTION;
use crate::formula::number::parse_decimal;
use crate::formula::{Access, Binary, Expr, Lowering, Poly, Region, Size};
use crate::hcir::{
    Function, Image, Parameter, Program, Signature, Symbolic, Transition, Transitions, Type, Types, Width,
};
use crate::source::{InputError, Position, Source};

const DEPTH_LIMIT: usize = 1000;

#[derive(Logos, Clone, Copy, PartialEq)]
#[logos(skip r"\s+")]
#[logos(skip(r"#[^\r\n]*", allow_greedy = true))]
enum Token {
    #[regex(r"[0-9]+")]
    Number,
    #[regex(r"[\p{XID_Start}_$][\p{XID_Continue}.'$]*")]
    Name,
    #[regex(r"->|:\|:|&&|\|\||/\\|\\/|[<>=!]=?|[-+*^(),\[\]]")]
    Symbol,
}

struct Application<'a> {
    name: &'a str,
    arguments: Vec<Expr>,
    position: Position,
}

struct Rule<'a> {
    head: Application<'a>,
    calls: Vec<Application<'a>>,
    guard: Option<Expr>,
}

struct Reader<'a> {
    source: &'a Source,
    /// Each with its line, and the next one last.
    tokens: Vec<(Token, &'a str, u32)>,
    depth: usize,
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source) -> Result<Self, InputError> {
        let starts = source.line_starts();
        let read = |(token, span): (Result<Token, ()>, Range<usize>)| {
            let (line, text) = (starts.partition_point(|start| *start <= span.start) as u32, &source.text[span]);
            token
                .map(|token| (token, text, line))
                .map_err(|()| source.at(line).error(format!("`{text}` has no meaning here")).blaming(text))
        };
        let mut tokens = Token::lexer(&source.text).spanned().map(read).collect::<Result<Vec<_>, _>>()?;
        tokens.reverse();
        Ok(Self { source, tokens, depth: 0 })
    }

    fn peek(&self) -> &'a str {
        self.tokens.last().map_or("", |next| next.1)
    }

    fn position(&self) -> Position {
        self.source.at(self.tokens.last().map_or(self.source.lines().len() as u32, |next| next.2))
    }

    fn accept(&mut self, text: &str) -> bool {
        self.tokens.pop_if(|next| next.1 == text).is_some()
    }

    fn expected(&self, what: &str) -> InputError {
        match self.peek() {
            "" => self.position().error(format!("expected {what}, but the file ends here")),
            found => self.position().error(format!("expected {what}, found `{found}`")).blaming(found),
        }
    }

    fn expect(&mut self, text: &str) -> Result<(), InputError> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn take(&mut self, kind: Token) -> Option<&'a str> {
        self.tokens.pop_if(|next| next.0 == kind).map(|next| next.1)
    }

    fn name(&mut self) -> Result<&'a str, InputError> {
        self.take(Token::Name).ok_or_else(|| self.expected("a name"))
    }

    fn list<T>(&mut self, item: fn(&mut Self) -> Result<T, InputError>) -> Result<Vec<T>, InputError> {
        let (mut items, is_open) = (Vec::new(), self.accept("("));
        while is_open && !self.accept(")") {
            if !items.is_empty() && !self.accept(",") {
                return Err(self.expected("`,` or `)`"));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn expression(&mut self, weakest: u8) -> Result<Expr, InputError> {
        let outer = self.depth;
        let mut left = self.operand()?;
        while let Some((operator, strength)) = operator(self.peek()).filter(|found| found.1 >= weakest) {
            let is_turned = self.take(Token::Symbol).is_some_and(|symbol| symbol.starts_with('>'));
            let right = self.expression(strength + 1)?;
            left = match operator {
                None => Expr::Call("power".into(), vec![left, right]),
                Some(operator) if is_turned => Expr::Binary(operator, right.into(), left.into()),
                Some(operator) => Expr::Binary(operator, left.into(), right.into()),
            };
            self.depth += 1;
        }
        self.depth = outer;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr, InputError> {
        self.depth += 1;
        if self.depth > DEPTH_LIMIT {
            Err(self.position().error(format!("the expression nests more than {DEPTH_LIMIT} deep")))
        } else if self.accept("-") {
            Ok(Expr::Negate(self.expression(5)?.into()))
        } else if self.accept("(") {
            let inner = self.expression(0)?;
            self.expect(")").map(|()| inner)
        } else if let Some(number) = self.take(Token::Number).and_then(parse_decimal) {
            Ok(Expr::Integer(number))
        } else {
            match self.take(Token::Name).ok_or_else(|| self.expected("a number, a variable or `(`"))? {
                truth @ ("TRUE" | "FALSE") => Ok(Expr::Integer(u8::from(truth == "TRUE").into())),
                name => Ok(Expr::Name(name.into())),
            }
        }
    }

    fn application(&mut self) -> Result<Application<'a>, InputError> {
        Ok(Application {
            position: self.position(),
            name: self.name()?,
            arguments: self.list(|reader| reader.expression(0))?,
        })
    }

    fn rule(&mut self) -> Result<Rule<'a>, InputError> {
        let head = self.application()?;
        self.expect("->")?;
        let is_several = self.peek().strip_prefix("Com_").is_some_and(|count| count.parse::<usize>().is_ok());
        let calls = if is_several {
            self.name().and_then(|_| self.list(Self::application))?
        } else {
            vec![self.application()?]
        };
        let is_bracketed = self.accept("[");
        let guard = (is_bracketed || self.accept(":|:")).then(|| self.expression(0)).transpose()?;
        is_bracketed.then(|| self.expect("]")).transpose()?;
        Ok(Rule { head, calls, guard })
    }

    /// The start symbol, and the rules.
    fn file(&mut self) -> Result<(&'a str, Vec<Rule<'a>>), InputError> {
        let (mut start, mut rules) = (None, Vec::new());
        while !self.peek().is_empty() {
            self.expect("(")?;
            let position = self.position();
            match self.name()? {
                "GOAL" | "VAR" | "SINKTERM" => while self.take(Token::Name).is_some() {},
                "STARTTERM" => {
                    self.expect("(").and_then(|()| self.expect("FUNCTIONSYMBOLS"))?;
                    start = Some(self.name()?);
                    self.expect(")")?;
                }
                "RULES" => {
                    while self.peek() != ")" {
                        rules.push(self.rule()?);
                    }
                }
                other => {
                    return Err(position
                        .error(format!("`{other}` is not a section"))
                        .suggesting(other, ["GOAL", "STARTTERM", "VAR", "RULES"]));
                }
            }
            self.expect(")")?;
        }
        let missing = || {
            self.source.at(0).error("the file names no start symbol").help("add `(STARTTERM (FUNCTIONSYMBOLS name))`")
        };
        Ok((start.ok_or_else(missing)?, rules))
    }
}

/// No operator stands for a power.
fn operator(symbol: &str) -> Option<(Option<Binary>, u8)> {
    Some(match symbol {
        "||" | "\\/" => (Some(Binary::Or), 0),
        "&&" | "/\\" => (Some(Binary::And), 1),
        "=" | "==" => (Some(Binary::Equal), 2),
        "!=" => (Some(Binary::Unequal), 2),
        "<" | ">" => (Some(Binary::Less), 2),
        "<=" | ">=" => (Some(Binary::AtMost), 2),
        "+" => (Some(Binary::Add), 3),
        "-" => (Some(Binary::Subtract), 3),
        "*" => (Some(Binary::Multiply), 4),
        "^" => (None, 5),
        _ => return None,
    })
}

impl Application<'_> {
    fn variables(&self) -> Result<Vec<&str>, InputError> {
        let mut names = Vec::new();
        for argument in &self.arguments {
            match argument {
                Expr::Name(name) if !names.contains(&&**name) => names.push(name),
                _ => {
                    return Err(self
                        .position
                        .error("the arguments on the left of a rule must be different variables")
                        .blaming(self.name));
                }
            }
        }
        Ok(names)
    }
}

/// Every symbol has the start's names for its arguments, spelt as formulas can.
fn variables(start: &[&str], count: usize) -> Vec<Size> {
    (0..count).fold(Vec::new(), |mut sizes: Vec<Size>, at| {
        let mut name =
            start.get(at).map_or(format!("a{at}"), |name| name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
        while sizes.iter().any(|size| size.name() == name) {
            name.push('_');
        }
        sizes.push(Size::new(name, None));
        sizes
    })
}

fn transitions(source: &Source) -> Result<Transitions, InputError> {
    let (start, rules) = Reader::new(source)?.file()?;
    let all = || rules.iter().map(|rule| &rule.head).chain(rules.iter().flat_map(|rule| &rule.calls));
    let first = rules.iter().map(|rule| &rule.head).find(|head| head.name == start);
    let first = first.ok_or_else(|| {
        source.at(0).error(format!("no rule starts with `{start}`")).suggesting(start, all().map(|own| own.name))
    })?;
    let (names, mut places, mut symbols) = (first.variables()?, BTreeMap::new(), Vec::<Symbolic>::new());
    for Application { name, arguments, position } in [first].into_iter().chain(all()) {
        let at = *places.entry(*name).or_insert_with(|| {
            symbols.push(Symbolic {
                name: (*name).into(),
                position: position.clone(),
                variables: variables(&names, arguments.len()),
                rules: Vec::new(),
            });
            symbols.len() - 1
        });
        if symbols[at].variables.len() != arguments.len() {
            let (count, line) = (symbols[at].variables.len(), symbols[at].position.line);
            return Err(position
                .error(format!("`{name}` has {} arguments here, and {count} on line {line}", arguments.len()))
                .blaming(*name));
        }
    }
    for Rule { head, calls, guard } in &rules {
        let (own, symbol) = (head.variables()?, &mut symbols[places[head.name]]);
        let resolve = |access: &Access| match access {
            Access::Name(name) => Ok(own
                .iter()
                .position(|own| own == name)
                .map_or(Size::new(format!("?{name}"), None), |at| symbol.variables[at].clone())),
            _ => Err(InputError::new("expected a variable")),
        };
        let lower = || {
            let value = |expr: &Expr| Lowering::new(&resolve, None).value(expr).and_then(polynomial);
            let call = |call: &Application| {
                Ok((places[call.name], call.arguments.iter().map(value).collect::<Result<_, _>>()?))
            };
            let calls = calls.iter().map(call).collect::<Result<Vec<_>, InputError>>()?;
            let guards = guard
                .as_ref()
                .map_or(Ok(vec![Region::everything()]), |guard| Lowering::new(&resolve, None).condition(guard))?;
            Ok(Vec::from_iter(guards.into_iter().map(|guard| Transition { guard, calls: calls.clone() })))
        };
        let lowered = lower().map_err(|error: InputError| error.at(&head.position))?;
        symbol.rules.extend(lowered);
    }
    Ok(Transitions { symbols })
}

fn polynomial(poly: Poly) -> Result<Poly, InputError> {
    if poly.is_integer() { Ok(poly) } else { Err(InputError::new("an exponent must be a small constant, 0 or more")) }
}

/// A program of one function, the start symbol.
pub fn load(source: &Source) -> Result<Program, InputError> {
    let (transitions, mut types) = (transitions(source)?, Types::default());
    let (ty, result, start) = (types.add(Type::Integer(Width::SIGNED)), types.add(Type::Void), &transitions.symbols[0]);
    let parameter =
        |size: &Size| Parameter { name: Some(size.name().into()), ty, words: Vec::new(), by_address: false };
    let signature = Signature {
        parameters: start.variables.iter().map(parameter).collect(),
        result,
        result_address: None,
        is_open: false,
    };
    let function =
        Function { signature: Some(signature), is_unbounded: true, unit: Some(0), ..Function::new(&start.name, None) };
    let mut program = Program::new(&ABSTRACT_CONVENTION, Image::default(), types);
    program.functions.push(Function { transitions: Some(transitions.into()), ..function });
    Ok(program)
}
