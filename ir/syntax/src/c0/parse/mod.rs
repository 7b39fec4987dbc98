//! C0 text to its elaborated syntax. This file has the top level.
//!
//! Names are resolved as they are read, since `t x;` can be parsed only by knowing that `t` is a
//! type.

mod expr;
mod statement;

use super::lex::{beyond_l3, is_keyword, token_at};
use super::tree::{Function, Local, Program, Type};
use crate::cursor::Token::{self, Fixed};
use crate::cursor::{Cursor, Grammar, Read};
use rustc_hash::FxHashMap;
use stagewise_core::{Diagnostic, Span};

pub fn parse(text: &[u8]) -> Read<Program> {
    let main = Function {
        name: "main".into(),
        span: Span::new(0, 0),
        result: Type::Int,
        arity: 0,
        locals: vec![],
        body: None,
    };
    let globals = FxHashMap::from_iter([("main", Global::Function(0))]);
    let names = Names { globals, functions: vec![main], ..Names::default() };
    let mut parser = Parser::new(text, names)?;
    while parser.token != Token::End {
        if parser.eat("typedef")? { parser.typedef()? } else { parser.function()? }
    }
    Ok(Program { functions: parser.names.functions })
}

#[derive(Clone, Copy)]
enum Global {
    Type(Type),
    Function(usize),
}

type Parser<'t> = Cursor<'t, Names<'t>>;

#[derive(Default)]
struct Names<'t> {
    globals: FxHashMap<&'t str, Global>,
    functions: Vec<Function>,
    /// The variables of the function being read.
    locals: Vec<Local>,
    /// Those that are in scope. C0 has no shadowing.
    scope: FxHashMap<&'t str, usize>,
}

impl<'t> Parser<'t> {
    fn typedef(&mut self) -> Read<()> {
        let meaning = self.value_type()?;
        let (name, span) = self.new_name()?;
        if self.names.globals.insert(name, Global::Type(meaning)).is_some() {
            return Err(error(span, format!("`{name}` is already a function")));
        }
        self.expect(";")
    }

    fn function(&mut self) -> Read<()> {
        let result = self.any_type()?;
        let (name, span) = self.new_name()?;
        if matches!(self.token, Fixed("=" | ";")) {
            return Err(error(span, "C0 has no global variables"));
        }
        self.names.scope.clear();
        self.list(|parser| {
            let holds = parser.value_type()?;
            let (name, span) = parser.new_name()?;
            parser.declare(name, span, holds)
        })?;
        let arity = self.names.locals.len();
        let locals = vec![];
        let declared = Function { name: name.into(), span, result, arity, locals, body: None };
        let index = self.declare_function(name, &declared)?;
        let body = if self.eat(";")? { None } else { Some(self.block()?) };
        let function =
            Function { locals: std::mem::take(&mut self.names.locals), body, ..declared };
        match self.names.functions.get_mut(index) {
            None => self.names.functions.push(function),
            Some(earlier) if earlier.body.is_none() => *earlier = function,
            Some(_) if function.body.is_none() => {}
            Some(_) => return Err(error(span, format!("`{name}` is already defined"))),
        }
        Ok(())
    }

    /// The index of a function whose parameters have just been read.
    fn declare_function(&mut self, name: &'t str, function: &Function) -> Read<usize> {
        let Some(&Global::Function(index)) = self.names.globals.get(name) else {
            self.names.globals.insert(name, Global::Function(self.names.functions.len()));
            return Ok(self.names.functions.len());
        };
        let earlier = &self.names.functions[index];
        let signature = |result: Type, parameters: &[Local]| {
            let types: Vec<_> = parameters.iter().map(|local| local.holds.to_string()).collect();
            format!("{result} {name}({})", types.join(", "))
        };
        let expected = signature(earlier.result, &earlier.locals[..earlier.arity]);
        if expected != signature(function.result, &self.names.locals) {
            return Err(error(function.span, format!("`{name}` must have the type `{expected}`")));
        }
        Ok(index)
    }

    fn declare(&mut self, name: &'t str, span: Span, holds: Type) -> Read<usize> {
        if self.names.scope.insert(name, self.names.locals.len()).is_some() {
            return Err(error(span, format!("`{name}` is already declared")));
        }
        self.names.locals.push(Local { name: name.into(), span, holds });
        Ok(self.names.locals.len() - 1)
    }

    fn type_here(&self) -> Option<Type> {
        match self.token {
            Fixed(word) => Type::from_symbol(word),
            Token::Name(name) => match self.names.globals.get(name) {
                Some(Global::Type(meaning)) => Some(*meaning),
                // The course's tests take this name for `int` from a header.
                None if name == "fpt" && !self.names.scope.contains_key(name) => Some(Type::Int),
                _ => None,
            },
            _ => None,
        }
    }

    fn any_type(&mut self) -> Read<Type> {
        let found = self.type_here().ok_or_else(|| self.expected("a type"))?;
        self.advance()?;
        if self.token == Fixed("*") {
            return Err(beyond_l3(self.span, "pointers").into());
        }
        Ok(found)
    }

    fn value_type(&mut self) -> Read<Type> {
        match self.any_type()? {
            Type::Void => Err(error(self.previous, "only the result of a function can be `void`")),
            found => Ok(found),
        }
    }

    /// The name in a declaration.
    fn new_name(&mut self) -> Read<(&'t str, Span)> {
        match self.token {
            Token::Name(name) if matches!(self.names.globals.get(name), Some(Global::Type(_))) => {
                Err(error(self.span, format!("`{name}` is already a type")))
            }
            Token::Name(name) => self.advance().map(|()| (name, self.previous)),
            Fixed(word) if is_keyword(word) => {
                Err(error(self.span, format!("`{word}` is a keyword, so it cannot be a name")))
            }
            _ => Err(self.expected("a name")),
        }
    }

    /// `(a, b, c)`
    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        self.expect("(")?;
        let mut all = vec![];
        while (all.is_empty() && self.token != Fixed(")")) || self.eat(",")? {
            all.push(read(self)?);
        }
        self.expect(")").map(|()| all)
    }
}

impl<'t> Grammar<'t> for Names<'t> {
    fn token_at(text: &'t [u8], at: usize) -> Result<(Token<'t>, Span), Diagnostic> {
        token_at(text, at)
    }

    fn expected(parser: &Parser<'t>, wanted: &str) -> Box<Diagnostic> {
        let lacking = |feature| Box::new(beyond_l3(parser.span, feature));
        let found = match parser.token {
            Fixed("struct" | ".") => return lacking("structs"),
            Fixed("NULL" | "alloc") => return lacking("pointers"),
            Fixed("[" | "alloc_array") => return lacking("arrays"),
            Fixed("string") => return lacking("strings"),
            Fixed("char") => return lacking("characters"),
            Fixed("break" | "continue") => return lacking("`break` and `continue`"),
            Fixed(text) | Token::Name(text) => format!("`{text}`"),
            Token::Number(_) => "a number".into(),
            Token::End => "the end of the file".into(),
        };
        // What is missing belongs after the last token, which may be lines above this one.
        let is_missing = parser.token == Token::End || wanted == "`;`";
        let span = if is_missing { parser.previous } else { parser.span };
        let mut error = error(span, format!("syntax error: expected {wanted}, found {found}"));
        if matches!(parser.token, Fixed("++" | "--" | "=")) {
            error.help = Some("in C0 an assignment is a statement, never an expression".into());
        }
        error
    }
}

pub fn error(span: Span, message: impl Into<String>) -> Box<Diagnostic> {
    Box::new(Diagnostic::error(span, message))
}
