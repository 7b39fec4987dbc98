//! What to say when the next token does not fit.
//!
//! The error is always placed at that token, as OCaml's is. The help guesses at the slip behind it.

use super::{Mark, Parser};
use crate::ocaml::lex::Token::{self, *};
use stagewise_core::{Diagnostic, Span};
use std::string::String;

impl Parser<'_> {
    /// The error for finding the current token where `wanted` should be.
    pub(super) fn expected(&self, wanted: &str) -> Box<Diagnostic> {
        if let Some(error) = self.lexical_error.as_ref().filter(|_| self.peek() == Invalid) {
            return Box::new(error.clone());
        }
        if let Some(feature) = self.unsupported_feature() {
            return self.unsupported(feature);
        }
        let message = format!("syntax error: expected {wanted}, found {}", self.found());
        let mut error = Diagnostic::error(self.error_span(), message);
        error.help = self.likely_slip(wanted);
        Box::new(error)
    }

    /// The error for not finding the `closing` token that goes with the one at `opening`.
    pub(super) fn unclosed(&self, closing: Token, opening: Mark) -> Box<Diagnostic> {
        let mut error = self.expected(closing.description());
        if error.help.is_none() && error.message.starts_with("syntax error") {
            let opening = self.lexeme(opening.0);
            let line = self.text[..opening.start as usize].split(|byte| *byte == b'\n').count();
            let opening = self.spelling(opening);
            let closing = closing.description();
            error.help = Some(format!("the `{opening}` on line {line} has no {closing}"));
        }
        error
    }

    /// An error of its own wording, about the current token.
    pub(super) fn mistake(&self, message: &str, help: &str) -> Box<Diagnostic> {
        let message = format!("syntax error: {message}");
        Box::new(Diagnostic::error(self.error_span(), message).with_help(help))
    }

    /// The refusal of a `feature` that starts at the current token.
    pub(super) fn unsupported(&self, feature: &str) -> Box<Diagnostic> {
        Box::new(Diagnostic::unsupported(self.current().span(), feature))
    }

    /// The end of the file may be lines below the last token, where there is nothing to show.
    fn error_span(&self) -> Span {
        if self.peek() == EndOfFile { self.previous().span() } else { self.current().span() }
    }

    fn found(&self) -> String {
        let spelling = self.spelling(self.current());
        match self.peek() {
            token @ (EndOfFile | Token::String | Char | ItemAttribute) => {
                token.description().into()
            }
            token if spelling.len() > 40 => token.description().into(),
            Backquote => "a backquote".into(),
            _ => format!("`{spelling}`"),
        }
    }

    /// The grammar has no rule for what stagewise lacks, so valid OCaml ends up here too.
    fn unsupported_feature(&self) -> Option<&'static str> {
        let before = self.previous().token;
        let starts_line =
            self.text[..self.current().start as usize].last().is_none_or(|b| *b == b'\n');
        let is_declared_effect = self.at >= 2 && self.bytes(self.lexeme(self.at - 2)) == b"effect";
        Some(match (self.peek(), self.ahead(1)) {
            (OpenExtension, _) => "extension nodes",
            (Percent, Lower | Upper) if before.is_keyword() || before == Semicolon => {
                "extension nodes"
            }
            (Hash, Lower | Upper) if starts_line || before == DoubleSemicolon => {
                "toplevel directives"
            }
            (Hash, Lower | Upper) => "objects",
            (Object | New, next) if !self.is_misused_keyword(next) => "objects",
            (Class, Lower | Type | Virtual | OpenBracket) if before != Let => "objects and classes",
            (Label | Tilde, _) if before == Comma || self.is_before_comma() => "labelled tuples",
            (Less, _) if before == OpenBrace => "objects",
            (Colon, _) if before == Upper && is_declared_effect => {
                "the `effect E : t` of Multicore OCaml"
            }
            _ => return None,
        })
    }

    /// Whether what starts here is the first part of a tuple.
    fn is_before_comma(&self) -> bool {
        let mut depth = 0;
        for lexeme in self.lexemes.iter().skip(self.at) {
            match lexeme.token {
                OpenParen | OpenBracket | OpenArray | OpenBrace => depth += 1,
                CloseParen | CloseBracket | CloseArray | CloseBrace if depth > 0 => depth -= 1,
                _ if depth > 0 => {}
                Comma => return true,
                Label | Tilde | Lower | Upper | Underscore | Dot => {}
                Number | Char | Token::String | True | False | Backquote => {}
                _ => break,
            }
        }
        false
    }

    /// Whether the keyword here is being bound or passed like a variable.
    fn is_misused_keyword(&self, next: Token) -> bool {
        matches!(self.previous().token, Let | Rec | And | Fun)
            || matches!(next, Equal | Arrow | Colon | Comma | CloseParen | Semicolon | In)
    }

    fn likely_slip(&self, wanted: &str) -> Option<String> {
        let before = self.previous().token;
        let spelling = self.spelling(self.current());
        let wants_value = wanted == "an expression";
        let help = match self.peek() {
            Else if before == Semicolon => "remove the `;` before `else`",
            Else if !wants_value => {
                "a `;` ends an `if`: put a branch of several statements in `begin … end`"
            }
            In if wanted == "a definition" => {
                "a top-level `let` has no `in`; to start an expression here, put `;;` before its `let`"
            }
            BackArrow => "`<-` assigns a field or an element; assign a reference with `:=`",
            CloseParen if before == Star => "no comment is open for `*)` to close",
            Comparison if spelling == "=>" => "write `->`",
            Comparison if spelling == "==" && wanted == "`=`" => "a definition has a single `=`",
            Equal if wanted == "`->`" => "write `->`",
            Of if wanted == "`with`" => "write `match … with`",
            Bar if wanted == "a pattern" && before == Fun => "write `function` for several cases",
            Quote if wants_value => "a string takes double quotes, and a character is one byte",
            Multiplicative if spelling.starts_with("//") || spelling.starts_with("/*") => {
                "a comment is written `(* … *)`"
            }
            Upper if wanted == "a name" => "this name must start with a lower-case letter",
            Lower if wanted == "a capitalised name" => "this name must start with a capital",
            token if token.is_keyword() && self.is_name_wanted(wanted) => {
                return Some(format!("`{spelling}` is a keyword, so it cannot be a name"));
            }
            _ => return None,
        };
        Some(help.into())
    }

    fn is_name_wanted(&self, wanted: &str) -> bool {
        let could_be_name = matches!(wanted, "a pattern" | "`=`" | "`->`");
        wanted == "a name" || (could_be_name && self.is_misused_keyword(self.ahead(1)))
    }
}
