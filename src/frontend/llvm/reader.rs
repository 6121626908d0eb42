//! Reads a module, statement by statement. Only a text that is no IR, or is cut off, is refused.

use std::collections::HashMap;

use super::lexer::{Token, statements};
use super::parser::{Parser, attachment, instruction};
use super::syntax::{Block, Function, Module, Type, Typed, Value, Variable};
use crate::source::{InputError, Source};

pub fn read(source: &Source) -> Result<Module, InputError> {
    let mut module = Module { file: source.name.to_string(), ..Module::default() };
    let (mut groups, mut statements) = (HashMap::new(), statements(&source.text).into_iter());
    while let Some((line, tokens)) = statements.next() {
        match tokens.as_slice() {
            [Token::Word("target"), Token::Word("triple"), _, Token::Text(text)] => module.triple = (*text).into(),
            [Token::Word("target"), Token::Word("datalayout"), _, Token::Text(text)] => {
                module.data_layout = (*text).into()
            }
            [Token::Local(name), Token::Mark('='), Token::Word("type"), rest @ ..] => {
                module.types.insert((*name).into(), Parser::new(rest).ty().unwrap_or(Type::Other));
            }
            [Token::Global(name), Token::Mark('='), rest @ ..] => {
                drop(module.variables.insert((*name).into(), variable(rest)))
            }
            [Token::Metadata(node), Token::Mark('='), rest @ ..] => module.metadata.add(node, rest),
            [Token::Word("attributes"), Token::Word(group), _, _, rest @ ..] => {
                drop(groups.insert(*group, Parser::new(rest).words(|_| false)))
            }
            [Token::Word(keyword @ ("declare" | "define")), rest @ ..] => {
                let mut function =
                    header(rest, line).ok_or_else(|| source.at(line).error("this function has no name"))?;
                if *keyword == "define" {
                    let cut_off = || source.at(line).error(format!("the body of `{}` has no end", function.name));
                    function.blocks = body(rest, &function.parameters, &mut statements).ok_or_else(cut_off)?;
                    let blocks = function.blocks.iter().enumerate().rev();
                    function.places = blocks.map(|(at, block)| (block.name.clone(), at)).collect();
                }
                module.places.insert(function.name.clone(), module.functions.len());
                module.functions.push(function);
            }
            _ => {}
        }
    }
    for function in &mut module.functions {
        let shared: Vec<_> = function.flags.iter().filter_map(|flag| groups.get(&**flag)).flatten().cloned().collect();
        function.flags.extend(shared);
    }
    let is_empty = module.functions.is_empty() && module.variables.is_empty() && module.triple.is_empty();
    if is_empty && !self::statements(&source.text).is_empty() {
        return Err(source.at(0).error("this is not the text form of LLVM IR").help("`clang -S -emit-llvm` writes it"));
    }
    Ok(module)
}

/// A MIR file: the IR that instructions were selected from, and then the machine code of each function.
pub fn read_selected(source: &Source) -> Result<Module, InputError> {
    let (ir, machine) = source.text.split_once("\n...").unwrap_or((&source.text, ""));
    let mut module = read(&Source::new(&source.name, ir.trim_start_matches("--- |")))?;
    // The user has not seen this text, so its lines would mislead.
    for function in &mut module.functions {
        function.line = 0;
        function
            .blocks
            .iter_mut()
            .flat_map(|block| &mut block.instructions)
            .for_each(|instruction| instruction.line = 0);
    }
    Ok(Module { selections: super::selection::read(machine), ..module })
}

fn variable(tokens: &[Token]) -> Variable {
    let mut parser = Parser::new(tokens);
    let (flags, ty) = (parser.flags(), parser.ty().unwrap_or(Type::Other));
    let initial = match flags.iter().any(|flag| flag == "alias") {
        true => parser.mark(',').and_then(|()| {
            let aliased = parser.rest;
            parser.typed().map(|typed| typed.value).or_else(|| Parser::new(aliased).value())
        }),
        false => parser.value(),
    };
    Variable { ty, initial, flags, description: attachment(tokens) }
}

fn header(tokens: &[Token], line: u32) -> Option<Function> {
    let at = tokens.iter().position(|token| matches!(token, Token::Global(_)))?;
    let (Token::Global(name), mut before) = (tokens[at], Parser::new(&tokens[..at])) else { return None };
    while matches!(before.rest, [Token::Metadata(_), ..]) {
        before.next();
    }
    let (mut flags, result) = (before.flags(), before.ty().unwrap_or(Type::Other));
    let mut after = Parser::new(tokens.get(at + 2..)?);
    let parameters =
        after.list(')', |list| if list.eat(Token::Word("...")) { Some(None) } else { list.typed().map(Some) });
    flags.extend(after.words(|_| false));
    // Arguments that cannot be read are unknown values in the body.
    let is_open = parameters.as_ref().is_none_or(|all| all.contains(&None));
    let parameters = parameters.into_iter().flatten().flatten().collect();
    Some(Function {
        name: name.into(),
        result,
        parameters,
        is_open,
        flags,
        blocks: Vec::new(),
        places: HashMap::new(),
        subprogram: attachment(tokens),
        line,
    })
}

fn body<'a>(
    header: &[Token],
    parameters: &[Typed],
    statements: &mut impl Iterator<Item = (u32, Vec<Token<'a>>)>,
) -> Option<Vec<Block>> {
    let is_numbered = |parameter: &&Typed| {
        parameter.value == Value::Unknown || parameter.local().is_some_and(|name| name.parse::<u32>().is_ok())
    };
    let name = match header {
        [.., Token::Word(label), Token::Mark(':')] => (*label).into(),
        _ => parameters.iter().filter(is_numbered).count().to_string(),
    };
    let mut blocks = vec![Block { name, instructions: Vec::new() }];
    loop {
        let (line, tokens) = statements.next()?;
        let mut tokens = tokens.as_slice();
        if let [Token::Word(label) | Token::Text(label), Token::Mark(':'), rest @ ..] = tokens {
            blocks.pop_if(|block| block.instructions.is_empty());
            blocks.push(Block { name: (*label).into(), instructions: Vec::new() });
            tokens = rest;
        }
        let is_debugging = |token: &Token| matches!(token, Token::Global(name) if name.starts_with("llvm.dbg."));
        match tokens {
            [Token::Mark('}')] => return Some(blocks),
            [Token::Word("define" | "declare"), ..] => return None,
            [] | [Token::Mark('{') | Token::Word("cleanup" | "catch" | "filter" | "uselistorder"), ..] => {}
            [Token::Word(record), ..] if record.starts_with("#dbg_") => {}
            _ if tokens.iter().any(is_debugging) => {}
            _ => blocks.last_mut()?.instructions.push(instruction(tokens, line)),
        }
    }
}
