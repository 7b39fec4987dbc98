//! The untyped λ notation, read straight into a source tree.
//!
//! ```text
//! e ::= n | x | e e | e + e | e - e | e * e | e / e | -e | (e)
//!     | λx y.e | \x y.e | rec f.λx.e
//!     | let [rec] f x y = e in e | if e then e else e
//! ```
//!
//! A condition is an integer, and only 0 is false.

mod lex;

use crate::cursor::Token::{self, Fixed};
use crate::cursor::{Cursor, Grammar, Read};
use crate::tree::{Case, Definition, Expr, ExprKind, Pattern, PatternKind, Program};
use rustc_hash::FxHashMap;
use stagewise_core::{Const, Diagnostic, Prim, Span, Symbols, Var};

/// The closed term in `text`.
pub fn read(text: &[u8]) -> Result<Program, Diagnostic> {
    let mut reader =
        Reader::new(text, Names { symbols: Symbols::new(), scope: FxHashMap::default() })?;
    let result = reader.whole_term().map_err(|error| *error)?;
    Ok(Program { symbols: reader.names.symbols, definitions: vec![], result })
}

/// A variable and the name by which the text refers to it.
#[derive(Clone, Copy)]
struct Binder<'t>(&'t str, Var);

type Reader<'t> = Cursor<'t, Names<'t>>;

struct Names<'t> {
    symbols: Symbols,
    /// The variables of each name, the innermost last.
    scope: FxHashMap<&'t str, Vec<Var>>,
}

/// The operators, from the loosest level. All group to the left.
const OPERATORS: [[(&str, Prim); 2]; 2] =
    [[("+", Prim::Add), ("-", Prim::Subtract)], [("*", Prim::Multiply), ("/", Prim::Divide)]];

impl<'t> Reader<'t> {
    fn whole_term(&mut self) -> Read<Expr> {
        if self.token == Token::End {
            return Ok(Expr::new(self.span, ExprKind::Const(Const::Unit)));
        }
        let term = self.term()?;
        if self.token == Token::End { Ok(term) } else { Err(self.expected("the end of the term")) }
    }

    fn term(&mut self) -> Read<Expr> {
        self.nested(|reader| reader.chain(0))
    }

    fn chain(&mut self, level: usize) -> Read<Expr> {
        let Some(operators) = OPERATORS.get(level) else { return self.application() };
        let mut left = self.chain(level + 1)?;
        while let Some((_, prim)) = operators.iter().find(|(sign, _)| self.token == Fixed(sign)) {
            self.nesting.wrap(self.span)?;
            self.advance()?;
            let right = self.nested(|reader| reader.chain(level + 1))?;
            left = Expr::new(left.span.to(right.span), ExprKind::Prim(*prim, vec![left, right]));
        }
        Ok(left)
    }

    fn application(&mut self) -> Read<Expr> {
        let start = self.span;
        if self.eat("-")? {
            let operand = self.nested(Self::application)?;
            let kind = match *operand.kind {
                ExprKind::Const(Const::Int(n)) => ExprKind::Const(Const::wrapping_int(-n)),
                _ => ExprKind::Prim(Prim::Negate, vec![operand]),
            };
            return Ok(Expr::new(start.to(self.previous), kind));
        }
        let mut function = self.atom()?;
        while matches!(
            self.token,
            Token::Name(_) | Token::Number(_) | Fixed("(" | "λ" | "rec" | "let" | "if")
        ) {
            self.nesting.wrap(self.span)?;
            let kind = ExprKind::Apply(function, self.atom()?);
            function = Expr::new(start.to(self.previous), kind);
        }
        Ok(function)
    }

    /// A term that ends by itself, or one that reaches as far to the right as it can.
    fn atom(&mut self) -> Read<Expr> {
        let start = self.span;
        let read = match self.token {
            Fixed("(") => Self::parenthesised,
            Fixed("λ") => Self::abstraction,
            Fixed("rec") => Self::fixed_point,
            Fixed("let") => Self::definition,
            Fixed("if") => Self::conditional,
            _ => return self.leaf(),
        };
        self.advance()?;
        let mut term = read(self)?;
        term.span = start.to(self.previous);
        Ok(term)
    }

    fn leaf(&mut self) -> Read<Expr> {
        let span = self.span;
        let kind = match self.token {
            Token::Name(name) => {
                let var = self.names.scope.get(name).and_then(|vars| vars.last());
                let unbound = || Diagnostic::error(span, format!("unbound variable `{name}`"));
                ExprKind::Var(*var.ok_or_else(unbound)?)
            }
            Token::Number(digits) => {
                let value = digits.parse::<i64>().ok().filter(|value| *value < 1 << 62);
                let invalid = || Diagnostic::error(span, "this is not a 63-bit decimal integer");
                ExprKind::Const(Const::Int(value.ok_or_else(invalid)?))
            }
            _ => return Err(self.expected("a term")),
        };
        self.advance().map(|()| Expr::new(span, kind))
    }

    fn parenthesised(&mut self) -> Read<Expr> {
        let inner = self.term()?;
        self.expect(")").map(|()| inner)
    }

    fn abstraction(&mut self) -> Read<Expr> {
        if !matches!(self.token, Token::Name(_)) {
            return Err(self.expected("a variable"));
        }
        self.function(".")
    }

    /// `x y <separator> body`, with any number of parameters.
    fn function(&mut self, separator: &'static str) -> Read<Expr> {
        if !matches!(self.token, Token::Name(_)) {
            self.expect(separator)?;
            return self.term();
        }
        let start = self.span;
        let parameter = self.binder()?;
        let body = self.within(parameter, |reader| reader.function(separator))?;
        let case = Case { pattern: self.pattern(parameter), guard: None, body };
        Ok(Expr::new(start.to(self.previous), ExprKind::Function(vec![case], None)))
    }

    /// `rec f.e` is `let rec f = e in f`.
    fn fixed_point(&mut self) -> Read<Expr> {
        let span = self.span;
        let name = self.binder()?;
        let definition = self.recursive(name, ".")?;
        Ok(Expr::new(span, ExprKind::Let(definition, Expr::new(span, ExprKind::Var(name.1)))))
    }

    fn recursive(&mut self, name: Binder<'t>, separator: &'static str) -> Read<Definition> {
        let value = self.within(name, |reader| reader.function(separator))?;
        if !matches!(*value.kind, ExprKind::Function(..)) {
            let message = format!("`{}` is recursive, so it must be a λ", name.0);
            return Err(Diagnostic::error(value.span, message).into());
        }
        Ok(Definition::LetRec(vec![(name.1, value)]))
    }

    fn definition(&mut self) -> Read<Expr> {
        let is_recursive = self.eat("rec")?;
        let name = self.binder()?;
        let definition = match is_recursive {
            true => self.recursive(name, "=")?,
            false => Definition::Let(self.pattern(name), self.function("=")?, None),
        };
        self.expect("in")?;
        let body = self.within(name, |reader| reader.chain(0))?;
        Ok(Expr::new(body.span, ExprKind::Let(definition, body)))
    }

    fn conditional(&mut self) -> Read<Expr> {
        let condition = self.term()?;
        if self.token == Fixed("=") {
            let help = "a condition is an integer, and only 0 is false: write `if n then`";
            return Err(self.expected("`then`").with_help(help).into());
        }
        self.expect("then")?;
        let consequent = self.term()?;
        self.expect("else")?;
        Ok(Expr::new(condition.span, ExprKind::If(condition, consequent, self.term()?)))
    }

    fn binder(&mut self) -> Read<Binder<'t>> {
        let Token::Name(name) = self.token else { return Err(self.expected("a variable")) };
        let var = self.names.symbols.declare(&lex::in_ascii(name), self.span);
        self.advance().map(|()| Binder(name, var))
    }

    fn pattern(&self, Binder(_, var): Binder<'t>) -> Pattern {
        Pattern::new(self.names.symbols.span(var), PatternKind::Var(var))
    }

    /// Reads a subterm in the scope of `binder`.
    fn within(
        &mut self,
        Binder(name, var): Binder<'t>,
        read: impl FnOnce(&mut Self) -> Read<Expr>,
    ) -> Read<Expr> {
        self.names.scope.entry(name).or_default().push(var);
        let term = self.nested(read);
        self.names.scope.entry(name).or_default().pop();
        term
    }
}

impl<'t> Grammar<'t> for Names<'t> {
    fn token_at(text: &'t [u8], at: usize) -> Result<(Token<'t>, Span), Diagnostic> {
        lex::token_at(text, at)
    }

    fn expected(reader: &Reader<'t>, wanted: &str) -> Box<Diagnostic> {
        let (found, span) = match reader.token {
            Token::Name(text) | Token::Number(text) | Fixed(text) => {
                (format!("`{text}`"), reader.span)
            }
            Token::End => ("the end of the term".into(), reader.previous),
        };
        Box::new(Diagnostic::error(span, format!("syntax error: expected {wanted}, found {found}")))
    }
}
