//! Names, paths and constants.

use super::{Parsed, Parser};
use crate::ocaml::ast::{Name, Path, Qualifier};
use crate::ocaml::lex::{self, Token, Token::*};
use stagewise_core::{Const, Diagnostic};

/// How many functor applications a path may have inside one another.
const PATH_NESTING_LIMIT: usize = 100;

impl Parser<'_> {
    pub(super) fn name(&mut self, token: Token) -> Parsed<Name> {
        if self.peek() == token { Ok(self.take()) } else { Err(self.expected(token.description())) }
    }

    /// A name in either case, as after the quote of a type variable or a tag.
    pub(super) fn any_name(&mut self) -> Parsed<Name> {
        self.name(if self.peek() == Upper { Upper } else { Lower })
    }

    /// The name that a module is bound to, which may be `_`.
    pub(super) fn module_binder(&mut self) -> Parsed<Name> {
        self.name(if self.peek() == Underscore { Underscore } else { Upper })
    }

    /// `` `Tag ``
    pub(super) fn tag(&mut self) -> Parsed<Name> {
        let start = self.mark();
        self.expect(Backquote)?;
        let name = self.any_name()?;
        Ok(Name { span: self.since(start), ..name })
    }

    /// The name in `~name:` or `?name:`.
    pub(super) fn label_name(&mut self) -> smol_str::SmolStr {
        let label = self.take().text;
        label[1..label.len() - 1].into()
    }

    /// `x` or `( + )`
    pub(super) fn value_name(&mut self) -> Parsed<Name> {
        match self.operator_length() {
            Some(length) => Ok(self.joined(length, 1..length - 1)),
            None => self.name(Lower),
        }
    }

    /// How many tokens the parenthesised operator here has, if there is one.
    pub(super) fn operator_length(&self) -> Option<usize> {
        if self.peek() != OpenParen {
            return None;
        }
        let inside = match self.ahead(1) {
            DotOperator => {
                let closing = if self.ahead(3) == Semicolon { 5 } else { 3 };
                closing_bracket(self.ahead(2)).filter(|token| *token == self.ahead(closing))?;
                closing + usize::from(self.ahead(closing + 1) == BackArrow)
            }
            Prefix | Comparison | Concatenation | Additive | Multiplicative | Power
            | HashOperator | LetOperator | AndOperator | Or | Assign | BarBar | Ampersand
            | AndAnd | Equal | Less | Greater | Plus | PlusDot | PlusEqual | Minus | MinusDot
            | Star | Percent | Bang => 1,
            _ => return None,
        };
        (self.ahead(inside + 1) == CloseParen).then_some(inside + 2)
    }

    /// Reads `C`, `true`, `false`, `()`, `[]` or `(::)`, if one is here.
    pub(super) fn constructor_name(&mut self) -> Option<Name> {
        match (self.peek(), self.ahead(1)) {
            (Upper | True | False, _) => Some(self.take()),
            (OpenParen, CloseParen) | (OpenBracket, CloseBracket) => Some(self.joined(2, 0..2)),
            (OpenParen, Cons) if self.ahead(2) == CloseParen => Some(self.joined(3, 1..2)),
            _ => None,
        }
    }

    /// Reads `length` tokens as one name, spelt by those of them in `spelt`.
    fn joined(&mut self, length: usize, spelt: std::ops::Range<usize>) -> Name {
        let start = self.mark();
        let parts = spelt.map(|index| self.spelling(self.lexeme(self.at + index)));
        let text: std::string::String = parts.map(|part| part.to_string()).collect();
        self.at += length;
        Name::new(self.since(start), text)
    }

    /// `A.B.`, which may be nothing.
    pub(super) fn qualifiers(&mut self) -> Vec<Qualifier> {
        let mut qualifiers = vec![];
        while (self.peek(), self.ahead(1)) == (Upper, Dot) {
            qualifiers.push(Qualifier { name: self.take(), arguments: vec![] });
            self.advance();
        }
        qualifiers
    }

    /// `A.B.name`, where the name is a `last`.
    pub(super) fn path(&mut self, last: Token) -> Parsed<Path> {
        let qualifiers = self.qualifiers();
        Ok(qualified(qualifiers, self.name(last)?))
    }

    /// `A.F(X).name`, the path of a type, or with `is_type` false of a module or module type.
    pub(super) fn extended_path(&mut self, is_type: bool) -> Parsed<Path> {
        self.extended_path_within(is_type, PATH_NESTING_LIMIT)
    }

    fn extended_path_within(&mut self, is_type: bool, room: usize) -> Parsed<Path> {
        if room == 0 {
            let message = format!("a path may nest at most {PATH_NESTING_LIMIT} applications");
            return Err(Diagnostic::limit(self.current().span(), message).into());
        }
        let mut qualifiers = vec![];
        while self.peek() == Upper && matches!(self.ahead(1), Dot | OpenParen) {
            let name = self.take();
            let mut arguments = vec![];
            while self.peek() == OpenParen {
                let opening = self.advance();
                arguments.push(self.extended_path_within(false, room - 1)?);
                self.close(CloseParen, opening)?;
            }
            if !is_type && self.peek() != Dot {
                let feature = "a functor application as the whole of a path";
                return Err(Diagnostic::unsupported(name.span, feature).into());
            }
            self.expect(Dot)?;
            qualifiers.push(Qualifier { name, arguments });
        }
        Ok(qualified(qualifiers, if is_type { self.name(Lower)? } else { self.any_name()? }))
    }

    /// A number, character or string.
    pub(super) fn constant(&mut self) -> Parsed<Const> {
        let lexeme = self.current();
        let constant = match lexeme.token {
            Number => lex::number(&self.spelling(lexeme), lexeme.span())?,
            String => lex::string(self.bytes(lexeme), lexeme.start as usize)?,
            Char if let Some((byte, _)) = lex::character(self.bytes(lexeme)) => Const::Char(byte),
            _ => return Err(self.expected("a constant")),
        };
        self.advance();
        Ok(constant)
    }
}

pub(super) fn qualified(qualifiers: Vec<Qualifier>, name: Name) -> Path {
    let span = qualifiers.first().map_or(name.span, |first| first.name.span.to(name.span));
    Path { span, qualifiers, name }
}

/// The path of the module that `qualifiers` lead to, unless there are none.
pub(super) fn module_of(mut qualifiers: Vec<Qualifier>) -> Option<Path> {
    let last = qualifiers.pop()?;
    Some(qualified(qualifiers, last.name))
}

pub(super) fn closing_bracket(opening: Token) -> Option<Token> {
    match opening {
        OpenParen => Some(CloseParen),
        OpenBracket => Some(CloseBracket),
        OpenBrace => Some(CloseBrace),
        _ => None,
    }
}

/// The constant that a `sign` and a number make together, where they make one.
pub(super) fn signed(sign: Token, number: &Const) -> Option<Const> {
    Some(match (sign, number) {
        (Minus, Const::Int(n)) => Const::wrapping_int(-n),
        (Minus, Const::Int32(n)) => Const::Int32(n.wrapping_neg()),
        (Minus, Const::Int64(n)) => Const::Int64(n.wrapping_neg()),
        (Minus | MinusDot, Const::Float(x)) => Const::Float(-x),
        (Plus, Const::Int(_) | Const::Int32(_) | Const::Int64(_))
        | (Plus | PlusDot, Const::Float(_)) => number.clone(),
        _ => return None,
    })
}
