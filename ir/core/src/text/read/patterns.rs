//! Patterns. `as` and `when` are words of their own only here, so a variable may have either name.

use super::lexer::Token;
use super::terms::special_float;
use super::{Read, Reader};
use crate::{Con, Const, Diagnostic, Nested, Pattern, Span};

impl Reader {
    pub(super) fn pattern(&mut self) -> Read<Pattern> {
        if let Token::Name(name) = self.peek()
            && let Some(float) = special_float(name)
            && !matches!(self.ahead(1), Token::Symbol(next) if next == "::")
        {
            self.at += 1;
            return Ok(Pattern::Const(float));
        }
        let mut nested = self.nested_pattern()?;
        // In a flat pattern, `()` is a variable that nothing uses.
        let is_unit = |part: &Nested| matches!(part, Nested::Const(Const::Unit));
        if let Nested::Construct(con, parts) = &mut nested
            && self.symbols.is_flat(*con)
            && parts
                .iter()
                .all(|part| is_unit(part) || matches!(part, Nested::Any | Nested::Var(_)))
        {
            let units = parts.iter_mut().filter(|part| is_unit(part));
            units.for_each(|part| *part = Nested::Var(self.symbols.fresh("()")));
        }
        Ok(nested.to_pattern(&mut self.symbols))
    }

    /// Takes `as` or `when`, unless it is the variable of `C as -> …`.
    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        let found = self.is_at_word(word);
        self.at += usize::from(found);
        found
    }

    fn is_at_word(&self, word: &str) -> bool {
        matches!(self.peek(), Token::Name(name) if name == word)
            && !matches!(self.ahead(1), Token::Symbol(next) if next == "->")
    }

    /// `p | q as x`
    pub(super) fn nested_pattern(&mut self) -> Read<Nested> {
        let start = self.span();
        let sides = self.separated("|", Reader::cons_pattern)?;
        let mut pattern = Nested::or(sides, &self.symbols)
            .map_err(|why| Diagnostic::error(self.since(start), why))?;
        while self.eat_word("as") {
            pattern = Nested::Alias(pattern.into(), self.binder()?);
        }
        Ok(pattern)
    }

    fn cons_pattern(&mut self) -> Read<Nested> {
        let mut parts = self.separated("::", Reader::constructor_pattern)?;
        let tail = parts.pop().unwrap_or(Nested::Any);
        Ok(list(parts, tail))
    }

    fn constructor_pattern(&mut self) -> Read<Nested> {
        let span = self.span();
        let Token::Constructor(name) = self.peek().clone() else { return self.atomic_pattern() };
        self.at += 1;
        let ends = ["->", "|", "::", ",", ";", ")", "]", "|]", "}", "="];
        let is_applied =
            !(ends.contains(&self.symbol()) || self.is_at_word("as") || self.is_at_word("when"));
        let con = self.constructor(&name, is_applied, span)?;
        if !is_applied {
            return Ok(Nested::Construct(con, vec![]));
        }
        let mut argument = self.atomic_pattern()?;
        let fields = match (self.symbols.constructor(con).arity, &mut argument) {
            (Some(2..), Nested::Construct(Con::TUPLE, fields)) => std::mem::take(fields),
            (Some(arity @ 2..), Nested::Any) => {
                self.meet_sugar();
                std::iter::repeat_with(|| Nested::Any).take(arity).collect()
            }
            _ => vec![argument],
        };
        Ok(Nested::Construct(con, fields))
    }

    pub(super) fn atomic_pattern(&mut self) -> Read<Nested> {
        let span = self.span();
        match self.constant()? {
            Some(Const::Char(low)) if self.eat(".") => return self.range(low, span),
            Some(constant) => return Ok(Nested::Const(constant)),
            None => {}
        }
        let token = self.peek().clone();
        self.at += 1;
        self.nested(|reader| match token {
            Token::Name(name) => Ok(Nested::Var(reader.symbols.declare(&name, span))),
            Token::Constructor(name) => {
                Ok(Nested::Construct(reader.constructor(&name, false, span)?, vec![]))
            }
            Token::Symbol(symbol) if symbol == "_" => Ok(Nested::Any),
            Token::Symbol(symbol) if symbol == "{" => reader.record_pattern(),
            Token::Symbol(symbol) if symbol == "[" => {
                Ok(list(reader.patterns(";", "]")?, Nested::Construct(Con::NIL, vec![])))
            }
            Token::Symbol(symbol) if symbol == "[|" => {
                Ok(Nested::Construct(Con::ARRAY, reader.patterns(";", "|]")?))
            }
            Token::Symbol(symbol) if symbol == "(" => {
                Ok(match <[Nested; 1]>::try_from(reader.patterns(",", ")")?) {
                    Ok([only]) => only,
                    Err(fields) => Nested::Construct(Con::TUPLE, fields),
                })
            }
            _ => {
                reader.at -= 1;
                Err(reader.expected("a pattern"))
            }
        })
    }

    fn patterns(&mut self, separator: &str, close: &str) -> Read<Vec<Nested>> {
        let all = if self.is_at(close) {
            vec![]
        } else {
            self.separated(separator, Reader::nested_pattern)?
        };
        self.expect(close).map(|()| all)
    }

    fn range(&mut self, low: u8, start: Span) -> Read<Nested> {
        self.expect(".")?;
        match self.constant()? {
            Some(Const::Char(high)) => Ok(Nested::Range(low.min(high), low.max(high))),
            _ => Err(Diagnostic::error(self.since(start), "a range is between two characters")),
        }
    }

    /// `x = 0; y; _ }`
    fn record_pattern(&mut self) -> Read<Nested> {
        let mut record = None;
        let mut fields: Vec<Nested> = vec![];
        while record.is_none() || (self.eat(";") && !self.eat("_")) {
            let span = self.span();
            let (con, index) = self.field()?;
            if *record.get_or_insert(con) != con {
                return Err(Diagnostic::error(span, "this field belongs to another type"));
            }
            // A field without a pattern is also the name of its variable.
            let has_pattern = self.eat("=");
            self.at -= usize::from(!has_pattern);
            fields.resize_with(self.symbols.constructor(con).fields.len(), || Nested::Any);
            fields[index as usize] =
                if has_pattern { self.nested_pattern()? } else { Nested::Var(self.binder()?) };
        }
        self.expect("}")?;
        Ok(Nested::Construct(record.unwrap_or(Con::REF), fields))
    }
}

fn list(heads: Vec<Nested>, tail: Nested) -> Nested {
    heads.into_iter().rfold(tail, |tail, head| Nested::Construct(Con::CONS, vec![head, tail]))
}
