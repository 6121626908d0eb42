//! The statements and expressions of one line of XS1 assembly.

use logos::Logos;

use crate::assertion::unescape;

const DEPTH_LIMIT: usize = 200;

#[derive(Logos, Clone, Debug, PartialEq)]
#[logos(skip r"\s+")]
#[logos(skip(r"#[^\n]*", allow_greedy = true))]
pub enum Token {
    #[regex(r"[\p{XID_Start}_.$@][\p{XID_Continue}.$]*", |lexer| lexer.slice().to_owned())]
    #[regex(r"[0-9]+[bf]", |lexer| lexer.slice().to_owned(), priority = 9)]
    Name(String),
    #[regex(r"[0-9][0-9A-Za-z]*", |lexer| number(lexer.slice()))]
    #[regex(r"'([^'\\]|\\[^']+)'", |lexer| inside(lexer.slice()).first().map(|&byte| i64::from(byte)))]
    Number(i64),
    #[regex(r#""([^"\\]|\\.)*""#, |lexer| inside(lexer.slice()))]
    Text(Vec<u8>),
    #[regex(r"<<|>>|[<>=!]=|&&|\|\||[-+*/%&|^~()\[\]{},:;=<>!]", |lexer| mark(lexer.slice()))]
    Mark(char),
    /// Whatever else stands there; only a statement that needs it fails.
    Stray,
}

/// An operator of two characters is kept as one sign.
fn mark(text: &str) -> Option<char> {
    let signs =
        [("<<", '«'), (">>", '»'), ("<=", '≤'), (">=", '≥'), ("==", '≡'), ("!=", '≠'), ("&&", '∧'), ("||", '∨')];
    signs.into_iter().find(|own| own.0 == text).map(|own| own.1).or(text.chars().next())
}

fn inside(quoted: &str) -> Vec<u8> {
    unescape(&quoted[1..quoted.len() - 1])
}

fn number(text: &str) -> Option<i64> {
    let (digits, radix) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&text[2..], 16),
        [b'0', b'b' | b'B', ..] => (&text[2..], 2),
        [b'0', ..] => (text, 8),
        _ => (text, 10),
    };
    u64::from_str_radix(digits, radix).ok().map(|value| value as i64)
}

pub fn tokens(line: &str) -> Vec<Token> {
    Token::lexer(line).map(|token| token.unwrap_or(Token::Stray)).collect()
}

/// The labels, directives and instructions of a line, without its comment.
pub fn statements(line: &str) -> Vec<&str> {
    let (mut all, mut start, mut end, mut count) = (Vec::new(), 0, 0, 0);
    for (token, span) in Token::lexer(line).spanned() {
        let (is_end, is_label) = (token == Ok(Token::Mark(';')), token == Ok(Token::Mark(':')) && count == 1);
        (end, count) = (if is_end { span.start } else { span.end }, count + 1);
        if is_end || is_label {
            all.push(line[start..end].trim());
            (start, end, count) = (span.end, span.end, 0);
        }
    }
    all.push(line[start..end].trim());
    all.retain(|statement| !statement.is_empty());
    all
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Number(i64),
    Name(String),
    Binary(char, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Argument {
    /// A register is a name too.
    Plain(Expr),
    /// `base[index]`
    Indexed(String, Expr),
    Unreadable,
}

impl Argument {
    pub fn name(&self) -> Option<&str> {
        if let Self::Plain(Expr::Name(name)) = self { Some(name) } else { None }
    }
}

pub fn split(tokens: &[Token]) -> impl Iterator<Item = &[Token]> {
    tokens.split(|token| *token == Token::Mark(',')).filter(|_| !tokens.is_empty())
}

pub fn argument(tokens: &[Token]) -> Argument {
    let read = match tokens {
        [Token::Name(base), Token::Mark('['), index @ .., Token::Mark(']')] => {
            expression(index).map(|index| Argument::Indexed(base.clone(), index))
        }
        _ => expression(tokens).map(Argument::Plain),
    };
    read.unwrap_or(Argument::Unreadable)
}

pub fn expression(mut tokens: &[Token]) -> Option<Expr> {
    if tokens.len() > DEPTH_LIMIT {
        return None;
    }
    binary(&mut tokens, 0).filter(|_| tokens.is_empty())
}

fn binary(tokens: &mut &[Token], weakest: usize) -> Option<Expr> {
    let strength = |mark: char| {
        ["∨", "∧", "|", "^", "&", "≡≠", "<>≤≥", "«»", "+-", "*/%"].iter().position(|level| level.contains(mark))
    };
    let mut left = unary(tokens)?;
    while let [Token::Mark(mark), rest @ ..] = *tokens
        && let Some(strength) = strength(*mark).filter(|strength| *strength >= weakest)
    {
        *tokens = rest;
        left = Expr::Binary(*mark, left.into(), binary(tokens, strength + 1)?.into());
    }
    Some(left)
}

fn unary(tokens: &mut &[Token]) -> Option<Expr> {
    Some(match tokens.split_off_first()? {
        Token::Number(value) => Expr::Number(*value),
        Token::Name(name) => Expr::Name(name.clone()),
        Token::Mark('+') => unary(tokens)?,
        Token::Mark('-') => Expr::Binary('-', Expr::Number(0).into(), unary(tokens)?.into()),
        Token::Mark('~') => Expr::Binary('^', Expr::Number(-1).into(), unary(tokens)?.into()),
        Token::Mark('!') => Expr::Binary('≡', Expr::Number(0).into(), unary(tokens)?.into()),
        Token::Mark('(') => binary(tokens, 0).filter(|_| tokens.split_off_first() == Some(&Token::Mark(')')))?,
        _ => return None,
    })
}

impl Expr {
    /// The value, given one for each name.
    pub fn evaluate(&self, name: &dyn Fn(&str) -> Option<i64>) -> Option<i64> {
        let (mark, a, b) = match self {
            Self::Number(value) => return Some(*value),
            Self::Name(own) => return name(own),
            Self::Binary(mark, a, b) => (mark, a.evaluate(name)?, b.evaluate(name)?),
        };
        match mark {
            '+' => a.checked_add(b),
            '-' => a.checked_sub(b),
            '*' => a.checked_mul(b),
            '/' => a.checked_div(b),
            '%' => a.checked_rem(b),
            '«' => a.checked_shl(b.try_into().ok()?),
            '»' => a.checked_shr(b.try_into().ok()?),
            '&' => Some(a & b),
            '|' => Some(a | b),
            '^' => Some(a ^ b),
            '<' | '≥' => Some(((a < b) == (*mark == '<')).into()),
            '>' | '≤' => Some(((a > b) == (*mark == '>')).into()),
            '≡' | '≠' => Some(((a == b) == (*mark == '≡')).into()),
            '∧' => Some((a != 0 && b != 0).into()),
            _ => Some((a != 0 || b != 0).into()),
        }
    }

    /// With what `meaning` gives in the place of names.
    pub fn replacing(self, meaning: &dyn Fn(&str) -> Option<Self>) -> Self {
        match self {
            Self::Number(_) => self,
            Self::Name(ref name) => meaning(name).unwrap_or(self),
            Self::Binary(mark, a, b) => Self::Binary(mark, a.replacing(meaning).into(), b.replacing(meaning).into()),
        }
    }

    pub fn names(&self) -> Vec<&str> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Name(name) => vec![name],
            Self::Binary(_, a, b) => [a.names(), b.names()].concat(),
        }
    }
}
