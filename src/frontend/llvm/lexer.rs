//! The tokens of LLVM's text form, grouped into statements.

use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\x0c]+")]
#[logos(skip(r";[^\r\n]*", allow_greedy = true))]
pub enum Token<'a> {
    #[regex(r#"%([-a-zA-Z$._0-9]+|"[^"\n]*")"#, |lexer| unquoted(&lexer.slice()[1..]))]
    Local(&'a str),
    #[regex(r#"@([-a-zA-Z$._0-9]+|"[^"\n]*")"#, |lexer| unquoted(&lexer.slice()[1..]))]
    Global(&'a str),
    #[regex(r"![-a-zA-Z$._0-9]+", |lexer| &lexer.slice()[1..])]
    Metadata(&'a str),
    /// A keyword, a number, a group of attributes, or a label.
    #[regex(r"[-+#a-zA-Z$._0-9]+", |lexer| lexer.slice())]
    Word(&'a str),
    #[regex(r#""[^"]*""#, |lexer| unquoted(lexer.slice()))]
    Text(&'a str),
    #[regex(r"[=,:*!|^(){}<>\[\]]", |lexer| lexer.slice().chars().next())]
    Mark(char),
    #[regex(r"\r\n|\r|\n")]
    LineEnd,
}

fn unquoted(name: &str) -> &str {
    name.trim_matches('"')
}

/// The bytes of a string, in which `\41` stands for `A`.
pub fn unescape(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let Some((&first, after)) = rest.split_first() {
        let coded = after.get(..2).and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        let (byte, length) = match (first, coded) {
            (b'\\', Some(byte)) => (byte, 3),
            (b'\\', None) if after.first() == Some(&b'\\') => (first, 2),
            _ => (first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    bytes
}

/// Each statement with its first line. One goes on inside square brackets, and before the `to` of `invoke`.
pub fn statements(text: &str) -> Vec<(u32, Vec<Token<'_>>)> {
    let (mut all, mut line, mut depth, mut is_fresh) = (Vec::<(u32, Vec<Token>)>::new(), 1, 0usize, true);
    for token in Token::lexer(text).map(|token| token.unwrap_or(Token::Mark('?'))) {
        match token {
            Token::LineEnd => (line, is_fresh) = (line + 1, true),
            _ => {
                let is_outermost = matches!(token, Token::Word("define" | "declare") | Token::Mark('}'));
                if is_fresh && (depth == 0 || is_outermost) && (token != Token::Word("to") || all.is_empty()) {
                    all.push((line, Vec::new()));
                    depth = 0;
                }
                depth =
                    (depth + usize::from(token == Token::Mark('['))).saturating_sub((token == Token::Mark(']')).into());
                all.last_mut().into_iter().for_each(|(_, tokens)| tokens.push(token));
                is_fresh = false;
            }
        }
    }
    all
}

/// The same module with a name for each numbered value and block, since only names reach the assembly.
pub fn with_names(text: &str) -> String {
    let is_number = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
    let tokens: Vec<_> = Token::lexer(text).spanned().map(|(token, span)| (token.ok(), span)).collect();
    let (mut named, mut copied, mut numbered) = (String::new(), 0, None);
    let at = |place: usize| tokens.get(place).and_then(|token| token.0);
    for (place, (token, span)) in tokens.iter().enumerate() {
        let (insertion, offset) = match token {
            Some(Token::Word("define")) => {
                numbered = Some(0);
                continue;
            }
            Some(Token::Local(name)) if is_number(name) && span.len() == name.len() + 1 => {
                numbered = numbered.map(|count| count + 1);
                ("v.".into(), span.start + 1)
            }
            Some(Token::Word(label)) if is_number(label) && at(place + 1) == Some(Token::Mark(':')) => {
                ("v.".into(), span.start)
            }
            // The first block has the number after those of the arguments, and no label.
            Some(Token::Mark('{')) if at(place + 1) == Some(Token::LineEnd) && numbered.is_some() => {
                let first = (place + 1..tokens.len()).find(|&later| at(later) != Some(Token::LineEnd)).unwrap_or(place);
                let label = numbered.take().filter(|_| at(first + 1) != Some(Token::Mark(':')));
                (label.map_or(String::new(), |number: usize| format!(" v.{number}:")), span.end)
            }
            _ => continue,
        };
        named += &text[copied..offset];
        named += &insertion;
        copied = offset;
    }
    named + &text[copied..]
}
