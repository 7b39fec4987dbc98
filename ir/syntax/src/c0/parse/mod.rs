//! C0 text to its elaborated syntax. This file has the top level and the cursor over the tokens.
//!
//! Names are resolved as they are read, since `t x;` can be parsed only by knowing that `t` is a
//! type.

mod expr;
mod statement;

use super::lex::{Token, Token::Fixed, beyond_l3, is_keyword, token_at};
use super::tree::{Function, Local, Program, Type};
use crate::limits::{Length, Nesting};
use rustc_hash::FxHashMap;
use stagewise_core::{Diagnostic, Span, deep};

pub type Checked<T> = Result<T, Box<Diagnostic>>;

pub fn parse(text: &[u8]) -> Checked<Program> {
    let (token, span) = token_at(text, 0)?;
    let main = Function {
        name: "main".into(),
        span: Span::new(0, 0),
        result: Type::Int,
        arity: 0,
        locals: vec![],
        body: None,
    };
    let mut parser = Parser {
        text,
        token,
        span,
        previous: span,
        nesting: Nesting::default(),
        length: Length::default(),
        globals: FxHashMap::from_iter([("main", Global::Function(0))]),
        functions: vec![main],
        locals: vec![],
        scope: FxHashMap::default(),
    };
    while parser.token != Token::End {
        if parser.eat("typedef")? { parser.typedef()? } else { parser.function()? }
    }
    Ok(Program { functions: parser.functions })
}

#[derive(Clone, Copy)]
enum Global {
    Type(Type),
    Function(usize),
}

struct Parser<'t> {
    text: &'t [u8],
    token: Token<'t>,
    span: Span,
    previous: Span,
    nesting: Nesting,
    length: Length,
    globals: FxHashMap<&'t str, Global>,
    functions: Vec<Function>,
    /// The variables of the function being read.
    locals: Vec<Local>,
    /// Those that are in scope. C0 has no shadowing.
    scope: FxHashMap<&'t str, usize>,
}

impl<'t> Parser<'t> {
    fn typedef(&mut self) -> Checked<()> {
        let meaning = self.value_type()?;
        let (name, span) = self.new_name()?;
        if self.globals.insert(name, Global::Type(meaning)).is_some() {
            return Err(error(span, format!("`{name}` is already a function")));
        }
        self.expect(";")
    }

    fn function(&mut self) -> Checked<()> {
        let result = self.any_type()?;
        let (name, span) = self.new_name()?;
        if matches!(self.token, Fixed("=" | ";")) {
            return Err(error(span, "C0 has no global variables"));
        }
        self.scope.clear();
        self.list(|parser| {
            let holds = parser.value_type()?;
            let (name, span) = parser.new_name()?;
            parser.declare(name, span, holds)
        })?;
        let arity = self.locals.len();
        let locals = vec![];
        let declared = Function { name: name.into(), span, result, arity, locals, body: None };
        let index = self.declare_function(name, &declared)?;
        let body = if self.eat(";")? { None } else { Some(self.block()?) };
        let function = Function { locals: std::mem::take(&mut self.locals), body, ..declared };
        match self.functions.get_mut(index) {
            None => self.functions.push(function),
            Some(earlier) if earlier.body.is_none() => *earlier = function,
            Some(_) if function.body.is_none() => {}
            Some(_) => return Err(error(span, format!("`{name}` is already defined"))),
        }
        Ok(())
    }

    /// The index of a function whose parameters have just been read.
    fn declare_function(&mut self, name: &'t str, function: &Function) -> Checked<usize> {
        let Some(&Global::Function(index)) = self.globals.get(name) else {
            self.globals.insert(name, Global::Function(self.functions.len()));
            return Ok(self.functions.len());
        };
        let earlier = &self.functions[index];
        let signature = |result: Type, parameters: &[Local]| {
            let types: Vec<_> = parameters.iter().map(|local| local.holds.to_string()).collect();
            format!("{result} {name}({})", types.join(", "))
        };
        let expected = signature(earlier.result, &earlier.locals[..earlier.arity]);
        if expected != signature(function.result, &self.locals) {
            return Err(error(function.span, format!("`{name}` must have the type `{expected}`")));
        }
        Ok(index)
    }

    fn declare(&mut self, name: &'t str, span: Span, holds: Type) -> Checked<usize> {
        if self.scope.insert(name, self.locals.len()).is_some() {
            return Err(error(span, format!("`{name}` is already declared")));
        }
        self.locals.push(Local { name: name.into(), span, holds });
        Ok(self.locals.len() - 1)
    }

    fn type_here(&self) -> Option<Type> {
        match self.token {
            Fixed("int") => Some(Type::Int),
            Fixed("bool") => Some(Type::Bool),
            Fixed("void") => Some(Type::Void),
            Token::Name(name) => match self.globals.get(name) {
                Some(Global::Type(meaning)) => Some(*meaning),
                // The course's tests take this name for `int` from a header.
                None if name == "fpt" && !self.scope.contains_key(name) => Some(Type::Int),
                _ => None,
            },
            _ => None,
        }
    }

    fn any_type(&mut self) -> Checked<Type> {
        let found = self.type_here().ok_or_else(|| self.expected("a type"))?;
        self.advance()?;
        if self.token == Fixed("*") {
            Err(beyond_l3(self.span, "pointers").into())
        } else {
            Ok(found)
        }
    }

    fn value_type(&mut self) -> Checked<Type> {
        match self.any_type()? {
            Type::Void => Err(error(self.previous, "only the result of a function can be `void`")),
            found => Ok(found),
        }
    }

    /// The name in a declaration.
    fn new_name(&mut self) -> Checked<(&'t str, Span)> {
        match self.token {
            Token::Name(name) if matches!(self.globals.get(name), Some(Global::Type(_))) => {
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
    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        self.expect("(")?;
        let mut all = vec![];
        while (all.is_empty() && self.token != Fixed(")")) || self.eat(",")? {
            all.push(read(self)?);
        }
        self.expect(")").map(|()| all)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let outer = self.nesting.enter(self.span)?;
        let result = deep(|| read(self));
        self.nesting.leave(outer);
        result
    }

    fn advance(&mut self) -> Checked<()> {
        self.length.count(self.span)?;
        self.previous = self.span;
        (self.token, self.span) = token_at(self.text, self.span.range().unwrap_or_default().end)?;
        Ok(())
    }

    fn eat(&mut self, spelling: &str) -> Checked<bool> {
        if self.token == Fixed(spelling) { self.advance().map(|()| true) } else { Ok(false) }
    }

    fn expect(&mut self, spelling: &str) -> Checked<()> {
        if self.eat(spelling)? { Ok(()) } else { Err(self.expected(&format!("`{spelling}`"))) }
    }

    fn expected(&self, wanted: &str) -> Box<Diagnostic> {
        let lacking = |feature| Box::new(beyond_l3(self.span, feature));
        let found = match self.token {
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
        let is_missing = self.token == Token::End || wanted == "`;`";
        let span = if is_missing { self.previous } else { self.span };
        let mut error = error(span, format!("syntax error: expected {wanted}, found {found}"));
        if matches!(self.token, Fixed("++" | "--" | "=")) {
            error.help = Some("in C0 an assignment is a statement, never an expression".into());
        }
        error
    }
}

pub fn error(span: Span, message: impl Into<String>) -> Box<Diagnostic> {
    Box::new(Diagnostic::error(span, message))
}
