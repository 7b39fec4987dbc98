//! Finds the directives of the toplevel, such as `#use "a.ml"`, among the tokens.

use super::{Lexeme, Token, string, tokenize};
use smol_str::SmolStr;
use stagewise_core::{Const, Span};

/// `#name` and its argument.
pub struct Directive {
    pub span: Span,
    pub name: SmolStr,
    /// The argument, if it is a string.
    pub file: Option<String>,
}

/// The directives of `text`, up to anything that is no token.
pub fn directives(text: &[u8]) -> Vec<Directive> {
    if !text.contains(&b'#') {
        return vec![];
    }
    let (lexemes, _) = tokenize(text, 0);
    let bytes = |lexeme: &Lexeme| &text[lexeme.start as usize..lexeme.end as usize];
    let mut all = vec![];
    let mut starts_phrase = true;
    let mut rest = &lexemes[..];
    while let [first, others @ ..] = rest {
        rest = others;
        let is_first = std::mem::replace(&mut starts_phrase, first.token == Token::DoubleSemicolon);
        let [name, after @ ..] = others else { break };
        if first.token != Token::Hash
            || name.token != Token::Lower
            || text[first.end as usize] == b'\n'
        {
            continue;
        }
        let argument = &after[..argument_length(after)];
        let quoted = argument.first().filter(|it| it.token == Token::String);
        // People leave out the `;;` before one. Elsewhere `#t` is a pattern or a method.
        let starts_line = text[..first.start as usize].last() == Some(&b'\n');
        // A line that is pasted from the toplevel starts with its prompt, `# `.
        let is_prompt = name.start != first.end && quoted.is_none();
        if is_first && !is_prompt || starts_line && quoted.is_some() {
            let file = match quoted.map(|it| string(bytes(it), it.start as usize)) {
                Some(Ok(Const::String(file))) => Some(String::from_utf8_lossy(&file).into_owned()),
                _ => None,
            };
            all.push(Directive {
                span: first.span().to(argument.last().unwrap_or(name).span()),
                name: String::from_utf8_lossy(bytes(name)).into(),
                file,
            });
            (rest, starts_phrase) = (&after[argument.len()..], true);
        }
    }
    all
}

/// The argument is a constant or a path, or there is none.
fn argument_length(after: &[Lexeme]) -> usize {
    use Token::*;
    let is_qualifier = |pair: &&[Lexeme]| pair[0].token == Upper && pair[1].token == Dot;
    let qualifiers = 2 * after.chunks_exact(2).take_while(is_qualifier).count();
    match after.get(qualifiers).map(|last| last.token) {
        Some(String | Number | True | False | Lower | Upper) => qualifiers + 1,
        _ => 0,
    }
}
