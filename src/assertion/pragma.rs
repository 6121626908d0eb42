//! Reads and writes `#pragma status name(scope) : (condition) ==> (bounds)`.

use super::subject::qualified_name;
use super::{Assertion, Limit, Pragma, Status};
use crate::formula::{Binary, Expr, Parser};
use crate::source::InputError;

/// The resources that every assertion may name; a model can add others.
pub const RESOURCES: [&str; 6] = ["energy", "cycles", "time", "instructions", "stack", "steps"];

/// False for a resource that the user declares, which instructions say nothing of.
pub fn is_built_in(resource: &str) -> bool {
    RESOURCES.contains(&resource)
}

/// The word that opens `#pragma resource bytes_sent, packets`.
pub const DECLARATION: &str = "resource";

impl Pragma {
    pub fn is_declaration(&self) -> bool {
        self.text.split_whitespace().next() == Some(DECLARATION) && !self.text.contains(':')
    }

    pub fn declared_resources(&self) -> Result<Vec<String>, InputError> {
        let read = |text: &str| {
            let mut parser = Parser::new(text)?;
            let name = parser.name()?;
            parser.expect_end()?;
            match is_built_in(&name) {
                true => Err(InputError::new(format!("`{name}` is built in, and cannot be declared")).blaming(name)),
                false => Ok(name),
            }
        };
        self.text[DECLARATION.len()..]
            .split(',')
            .map(|text| read(text).map_err(|error| error.at(&self.position)))
            .collect()
    }
}

impl Assertion {
    pub fn parse(pragma: &Pragma, resources: &[&str]) -> Result<Self, InputError> {
        read(pragma, resources).map_err(|error| error.at(&pragma.position))
    }
}

fn read(pragma: &Pragma, resources: &[&str]) -> Result<Assertion, InputError> {
    let mut parser = Parser::new(&pragma.text)?;
    let first = parser.peek();
    let mut status = Status::Check;
    let after_first = parser.rest()[first.len()..].trim_start();
    if !after_first.starts_with('(') && !after_first.starts_with("::") {
        status = Status::from_word(first).ok_or_else(|| Status::unknown(first))?;
        parser.accept(first);
    }
    let function = qualified_name(&mut parser)?;
    parser.expect("(")?;
    let mut scope = parser.list(Parser::name)?;
    scope.retain(|name| name != "void");
    if let Some((_, name)) = scope.iter().enumerate().find(|(at, name)| scope[..*at].contains(name)) {
        return Err(InputError::new(format!("two arguments are named `{name}`")).blaming(name));
    }
    parser.expect(":")?;
    let (mut limits_text, mut bounds, mut precondition) = (parser.rest(), parser.formula()?, None);
    if parser.accept("==>") {
        limits_text = parser.rest();
        precondition = Some(std::mem::replace(&mut bounds, parser.formula()?));
    }
    parser.expect_end()?;
    let mut limits = Vec::new();
    collect_limits(bounds, &scope, resources, &mut limits)?;
    let (position, last_line) = (pragma.position.clone(), pragma.last_line);
    Ok(Assertion {
        status,
        function,
        scope,
        precondition,
        limits,
        limits_text: limits_text.into(),
        position,
        last_line,
    })
}

fn collect_limits(
    bounds: Expr,
    scope: &[String],
    resources: &[&str],
    limits: &mut Vec<Limit>,
) -> Result<(), InputError> {
    let misshapen = || {
        let help = "write `energy <= formula` or `formula <= energy`, and join several with `&&`";
        InputError::new("a bound must compare a resource with a formula").help(help)
    };
    let (strict, less, more) = match bounds {
        Expr::Binary(Binary::And, a, b) => {
            return [*a, *b].into_iter().try_for_each(|each| collect_limits(each, scope, resources, limits));
        }
        Expr::Binary(operator @ (Binary::Less | Binary::AtMost), less, more) => {
            (operator == Binary::Less, *less, *more)
        }
        _ => return Err(misshapen()),
    };
    let name = |side: &Expr| if let Expr::Name(name) = side { Some(name.clone()) } else { None };
    let resource = |side: &Expr| name(side).filter(|name| resources.contains(&name.as_str()) && !scope.contains(name));
    let (resource, is_upper, value) = match (resource(&less), resource(&more)) {
        (Some(resource), None) => (resource, true, more),
        (None, Some(resource)) => (resource, false, less),
        (Some(_), Some(_)) => return Err(misshapen()),
        (None, None) => {
            let mut names = [&less, &more].into_iter().filter_map(name);
            return Err(match names.find(|name| !scope.contains(name) || resources.contains(&name.as_str())) {
                Some(name) if scope.contains(&name) => {
                    InputError::new(format!("the argument `{name}` hides the resource"))
                        .blaming(name)
                        .help("give the argument another name here; names bind by position")
                }
                Some(name) => InputError::new(format!("`{name}` is not a resource")).suggesting(&name, resources),
                None => misshapen(),
            });
        }
    };
    if matches!(value, Expr::Binary(Binary::Less | Binary::AtMost, ..)) {
        return Err(misshapen());
    }
    limits.push(Limit { resource, is_upper, strict, value });
    Ok(())
}

/// The bounds of a pragma as its author wrote them, with macros unexpanded.
pub fn bounds_text(pragma: &str) -> Option<&str> {
    pragma.split_once("==>").or_else(|| pragma.split_once(':')).map(|(_, bounds)| bounds.trim())
}

pub fn pragma_line(status: Status, function: &str, scope: &[String], condition: &str, bounds: &str) -> String {
    let condition = if condition == "1" { String::new() } else { format!("({condition}) ==> ") };
    format!("#pragma {status} {function}({}) : {condition}{bounds}", scope.join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Position;
    use rstest::rstest;

    fn parse(text: &str) -> Result<Assertion, InputError> {
        Assertion::parse(&Pragma { text: text.into(), position: Position::new("a.c", 1), last_line: 1 }, &RESOURCES)
    }

    #[rstest]
    #[case("f(n) : energy <= n", "check energy<=")]
    #[case("trust f() : (1) ==> ((3 < cycles) && (energy < 2 uJ))", "trust cycles> energy<")]
    #[case("check f(n) : n ? 1 : 0 ==> n >= energy && energy > 0", "check energy<= energy>")]
    #[case("false f(time) : energy >= time", "false energy>=")]
    #[case("1 f(void) : 0 <= energy", "true energy>=")]
    #[case("check(n) : energy <= n", "check energy<=")]
    fn reads(#[case] text: &str, #[case] expected: &str) {
        let assertion = parse(text).unwrap();
        let relation =
            |limit: &Limit| [[">=", ">"], ["<=", "<"]][usize::from(limit.is_upper)][usize::from(limit.strict)];
        let limits: String =
            assertion.limits.iter().map(|limit| format!(" {}{}", limit.resource, relation(limit))).collect();
        assert_eq!(format!("{}{limits}", assertion.status), expected);
    }

    #[rstest]
    #[case("chek f(n) : energy <= n", "not a status")]
    #[case("check f(n) : enrgy <= n", "not a resource")]
    #[case("check f(n) energy <= n", "expected `:`")]
    #[case("check f(n, n) : energy <= n", "two arguments")]
    #[case("check f(n) : 1 <= energy <= n", "must compare")]
    #[case("check f(n) : energy <= 1 || energy <= n", "must compare")]
    #[case("check f(n) : (1 <= n) ==>", "the text ends")]
    #[case("check f(n) : energy <= 2 n", "not a unit")]
    #[case("check f(cycles) : cycles <= 4", "hides the resource")]
    #[case("check f(n) : energy <= n @ 2", "no meaning")]
    fn refuses(#[case] text: &str, #[case] expected: &str) {
        let error = parse(text).unwrap_err();
        assert!(error.message.contains(expected), "{error}");
        assert_eq!(error.position.unwrap().line, 1);
    }
}
