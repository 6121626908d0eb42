//! Conjunctive queries over the derived relations: `block_param(B, V), loop_header(B)`.

use std::collections::{BTreeSet, HashMap};

use logos::Logos;

use super::Relation;
use crate::source::InputError;

const ANSWER_LIMIT: usize = 1_000_000;

#[derive(Logos, Clone, Copy, PartialEq)]
#[logos(skip r"\s+")]
enum Token {
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token(",")]
    Comma,
    #[regex(r#""[^"]*"|'[^']*'"#)]
    Quoted,
    #[regex(r#"[^\s(),"']+"#)]
    Word,
}

enum Argument {
    Any,
    /// By its place in [`Query::variables`].
    Variable(usize),
    Constant(String),
}

pub struct Query {
    /// The columns of the answer.
    pub variables: Vec<String>,
    /// Each relation with its arguments. Without any, it stands for all its rows.
    goals: Vec<(String, Option<Vec<Argument>>)>,
}

impl Query {
    pub fn parse(text: &str) -> Result<Self, InputError> {
        let text = text.trim().trim_end_matches('.');
        let mut tokens = Token::lexer(text).spanned().peekable();
        let mut take = |wanted: &[Token]| {
            let found = tokens.next_if(|(token, _)| token.is_ok_and(|token| wanted.contains(&token)));
            found.map(|(_, span)| &text[span]).ok_or_else(|| tokens.peek().map_or(text.len(), |(_, span)| span.start))
        };
        let expected = |what: &'static str| {
            move |at: usize| InputError::new(format!("expected {what} at column {} of the query `{text}`", at + 1))
        };
        let mut query = Self { variables: Vec::new(), goals: Vec::new() };
        loop {
            let name = take(&[Token::Word]).map_err(expected("a relation"))?;
            let mut arguments = take(&[Token::Open]).ok().map(|_| Vec::new());
            while let Some(arguments) = &mut arguments {
                arguments.push(query.argument(take(&[Token::Word, Token::Quoted]).map_err(expected("an argument"))?));
                if take(&[Token::Comma, Token::Close]).map_err(expected("`,` or `)`"))? == ")" {
                    break;
                }
            }
            query.goals.push((name.into(), arguments));
            match take(&[Token::Comma]) {
                Err(at) if at == text.len() => return Ok(query),
                found => found.map_err(expected("`,`"))?,
            };
        }
    }

    fn argument(&mut self, word: &str) -> Argument {
        match word.chars().next() {
            _ if word == "_" => Argument::Any,
            Some('"' | '\'') => Argument::Constant(word[1..word.len() - 1].into()),
            Some('A'..='Z') => {
                Argument::Variable(self.variables.iter().position(|own| own == word).unwrap_or_else(|| {
                    self.variables.push(word.into());
                    self.variables.len() - 1
                }))
            }
            _ => Argument::Constant(word.into()),
        }
    }

    /// The relation, if the query is just its name.
    pub fn whole_relation<'a, 'b>(&self, relations: &'a [Relation<'b>]) -> Option<&'a Relation<'b>> {
        let [(name, None)] = self.goals.as_slice() else { return None };
        relations.iter().find(|relation| relation.name == name)
    }

    /// The distinct values of the variables, in order.
    pub fn answers(&self, relations: &[Relation]) -> Result<BTreeSet<Vec<String>>, InputError> {
        // Variables are numbered as they first appear, so an answer so far binds the first few.
        let (mut answers, mut bound) = (BTreeSet::from([Vec::new()]), 0);
        for (name, arguments) in &self.goals {
            let unknown = || {
                InputError::new(format!("there is no relation `{name}`"))
                    .suggesting(name, relations.iter().map(|each| each.name))
            };
            let relation = relations.iter().find(|relation| relation.name == name).ok_or_else(unknown)?;
            let arguments = arguments.as_deref().filter(|given| given.len() == relation.arity).ok_or_else(|| {
                InputError::new(format!("`{name}` has {} arguments", relation.arity)).help(relation.comment)
            })?;
            let variables =
                arguments.iter().filter_map(|each| if let Argument::Variable(at) = each { Some(*at) } else { None });
            let (old, new): (BTreeSet<usize>, BTreeSet<usize>) = variables.partition(|at| *at < bound);
            let mut index: HashMap<Vec<String>, BTreeSet<Vec<String>>> = HashMap::new();
            for row in relation.rows() {
                if let Some(values) = unify(arguments, &row) {
                    let of = |set: &BTreeSet<usize>| set.iter().map(|at| values[at].to_owned()).collect();
                    index.entry(of(&old)).or_default().insert(of(&new));
                }
            }
            let joined = answers.iter().flat_map(|answer: &Vec<String>| {
                let key: Vec<String> = old.iter().map(|&at| answer[at].clone()).collect();
                index.get(&key).into_iter().flatten().map(|more| [answer.as_slice(), more].concat())
            });
            (answers, bound) = (joined.take(ANSWER_LIMIT + 1).collect(), bound + new.len());
            if answers.len() > ANSWER_LIMIT {
                return Err(InputError::new(format!("the query has more than {ANSWER_LIMIT} answers at `{name}`")));
            }
        }
        Ok(answers)
    }
}

fn unify<'a>(arguments: &[Argument], row: &'a [String]) -> Option<HashMap<usize, &'a str>> {
    let mut values = HashMap::new();
    let matches = arguments.iter().zip(row).all(|(argument, cell)| match argument {
        Argument::Any => true,
        Argument::Constant(constant) => constant == cell,
        Argument::Variable(at) => *values.entry(*at).or_insert(cell.as_str()) == cell,
    });
    matches.then_some(values)
}
