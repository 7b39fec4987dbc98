//! Operations: infix operators, calls, primitives and constructors.

use super::lexer::{Token, number};
use super::terms::special_float;
use super::{Read, Reader};
use crate::text::notation::{Level, infix_level};
use crate::{Con, Const, Diagnostic, Kind, Prim, Span, Term};

impl Reader {
    pub(super) fn assignment(&mut self) -> Read<Term> {
        let start = self.span();
        let place = self.infix(Level::Or)?;
        let (prim, mut operands) = match (self.symbol(), place.kind()) {
            (":=", _) => (Prim::SetField(Con::REF, 0), vec![place]),
            ("<-", Kind::Prim(Prim::Field(con, index), record)) => {
                (Prim::SetField(*con, *index), record.clone())
            }
            ("<-", Kind::Prim(Prim::ArrayGet, element)) => (Prim::ArraySet, element.clone()),
            ("<-", _) => {
                return Err(Diagnostic::error(place.span(), "expected a field or an element"));
            }
            _ => return Ok(place),
        };
        self.at += 1;
        operands.push(self.statement()?);
        Ok(self.since(start).prim(prim, operands))
    }

    /// Operators that bind at least as tightly as `loosest`.
    pub(super) fn infix(&mut self, loosest: Level) -> Read<Term> {
        let start = self.span();
        let mut left = self.application()?;
        while let Some(level) = infix_level(self.symbol()).filter(|level| *level >= loosest) {
            let operator = self.symbol().to_owned();
            let place = self.span();
            self.at += 1;
            let right =
                self.operand(if level.is_right_associative() { level } else { level.tighter() })?;
            let span = self.since(start);
            left = match (operator.as_str(), Prim::named(&operator)) {
                ("&&", _) => span.if_(left, right, span.constant(Const::Bool(false))),
                ("||", _) => span.if_(left, span.constant(Const::Bool(true)), right),
                ("::", _) => span.construct(Con::CONS, [left, right]),
                (_, Some(prim)) => span.prim(prim, [left, right]),
                (_, None) => {
                    self.operator_call(span, self.variable(&operator, place)?, left, right)
                }
            };
        }
        Ok(left)
    }

    /// One call or two, as the definition of `operator` has it.
    pub(super) fn operator_call(
        &mut self,
        span: Span,
        operator: Term,
        left: Term,
        right: Term,
    ) -> Term {
        if operator.as_var().is_some_and(|var| self.binary.contains(&self.symbols.span(var))) {
            self.meet_sugar();
            return span.call(operator, [left, right]);
        }
        span.call(span.call(operator, [left]), [right])
    }

    fn application(&mut self) -> Read<Term> {
        let start = self.span();
        if matches!(self.symbol(), "-" | "-.") && !matches!(self.ahead(1), Token::Number(_)) {
            let prim = if self.is_at("-") { Prim::Negate } else { Prim::FloatNegate };
            self.at += 1;
            let operand = self.operand(Level::Negation)?;
            return Ok(self.since(start).prim(prim, [operand]));
        }
        let mut function = match self.builtin()? {
            Some(kind) => Term::new(self.since(start), kind),
            None => self.selection()?,
        };
        while self.is_at_atom() {
            let arguments = self.arguments()?;
            function = self.since(start).call(function, arguments);
        }
        Ok(function)
    }

    /// A constructor, primitive or control operator with its operands. A variable may hide one.
    fn builtin(&mut self) -> Read<Option<Kind>> {
        let span = self.span();
        let (Token::Name(name) | Token::Constructor(name)) = self.peek().clone() else {
            return Ok(None);
        };
        let is_constructor = matches!(self.peek(), Token::Constructor(_));
        if self.lookup(&name).is_some() || special_float(&name).is_some() {
            return Ok(None);
        }
        self.at += 1;
        if is_constructor && !self.is_at_atom() {
            self.at -= 1;
            return Ok(None);
        }
        Ok(Some(match name.as_str() {
            _ if is_constructor => {
                let con = self.constructor(&name, true, span)?;
                Kind::Construct(con, self.operands(self.symbols.constructor(con).arity)?)
            }
            "raise" => Kind::Raise(self.selection()?),
            "throw" => Kind::Throw(self.selection()?, self.selection()?),
            "callcc" => match self.selection()?.as_lambda() {
                Some(([k], body)) => Kind::Callcc(*k, body.clone()),
                _ => return Err(Diagnostic::error(span, "expected `callcc (fun k -> …)`")),
            },
            "ref" => Kind::Construct(Con::REF, vec![self.selection()?]),
            "closure" => Kind::Construct(Con::CLOSURE, self.arguments()?),
            "bytes" => {
                self.expect("[|")?;
                Kind::Construct(Con::BYTES, self.elements("|]")?)
            }
            "fst" => Kind::Prim(Prim::Field(Con::TUPLE, 0), vec![self.selection()?]),
            "snd" => Kind::Prim(Prim::Field(Con::TUPLE, 1), vec![self.selection()?]),
            _ => match Prim::named(&name) {
                Some(prim @ (Prim::Continue | Prim::Discontinue)) => {
                    Kind::Prim(prim, vec![self.selection()?, self.selection()?])
                }
                Some(prim) => Kind::Prim(prim, self.operands(prim.arity())?),
                None => return Err(unbound(&name, span)),
            },
        }))
    }

    fn operands(&mut self, arity: Option<usize>) -> Read<Vec<Term>> {
        if arity == Some(1) { Ok(vec![self.selection()?]) } else { self.arguments() }
    }

    /// One argument, or several in parentheses.
    fn arguments(&mut self) -> Read<Vec<Term>> {
        let start = self.span();
        if !self.is_at("(") || matches!(self.ahead(1), Token::Symbol(next) if next == ")") {
            return Ok(vec![self.selection()?]);
        }
        let terms = self.parenthesized()?;
        if !self.symbol().starts_with('.') {
            return Ok(terms);
        }
        let block = self.tuple(terms, start);
        Ok(vec![self.selectors(block, start)?])
    }

    fn parenthesized(&mut self) -> Read<Vec<Term>> {
        self.expect("(")?;
        let terms = self.separated(",", Reader::sequence)?;
        self.expect(")").map(|()| terms)
    }

    fn tuple(&self, terms: Vec<Term>, start: Span) -> Term {
        match <[Term; 1]>::try_from(terms) {
            Ok([only]) => only,
            Err(terms) => self.since(start).construct(Con::TUPLE, terms),
        }
    }

    fn selection(&mut self) -> Read<Term> {
        let start = self.span();
        let block = self.atom()?;
        self.selectors(block, start)
    }

    fn selectors(&mut self, mut block: Term, start: Span) -> Read<Term> {
        loop {
            let (prim, index) = if self.eat(".#") {
                (Prim::Field(Con::TUPLE, self.index()?), None)
            } else if !self.eat(".") {
                return Ok(block);
            } else if self.eat("(") {
                (Prim::ArrayGet, Some((self.sequence()?, self.expect(")")?).0))
            } else if self.eat("[") {
                (Prim::StringGet, Some((self.sequence()?, self.expect("]")?).0))
            } else if matches!(self.peek(), Token::Number(_)) {
                (Prim::Field(Con::CLOSURE, self.index()?), None)
            } else {
                let (con, index) = self.field()?;
                (Prim::Field(con, index), None)
            };
            block =
                self.since(start).prim(prim, [block].into_iter().chain(index).collect::<Vec<_>>());
        }
    }

    fn index(&mut self) -> Read<u32> {
        let index =
            if let Token::Number(digits) = self.peek() { digits.parse().ok() } else { None };
        let index = index.ok_or_else(|| self.expected("the number of a field"))?;
        self.at += 1;
        Ok(index)
    }

    pub(super) fn field(&mut self) -> Read<(Con, u32)> {
        let span = self.span();
        let name = self.name()?;
        let unknown = || Diagnostic::error(span, format!("unknown field `{name}`"));
        self.fields.get(&name).copied().ok_or_else(unknown)
    }

    fn is_at_atom(&self) -> bool {
        match self.peek() {
            Token::Symbol(symbol) => {
                matches!(symbol.as_str(), "(" | "[" | "[|" | "{" | "!" | "true" | "false")
            }
            token => {
                !matches!(token, Token::End | Token::TypeVariable(_)) && self.loop_word().is_none()
            }
        }
    }

    fn atom(&mut self) -> Read<Term> {
        let start = self.span();
        if let Some(constant) = self.constant()? {
            return Ok(self.since(start).constant(constant));
        }
        if self.is_at("(") {
            return self.parenthesized().map(|terms| self.tuple(terms, start));
        }
        if !self.is_at_atom() {
            return Err(self.expected("a term"));
        }
        let token = self.peek().clone();
        self.at += 1;
        let kind = match token {
            Token::Name(name) => return self.variable(&name, start),
            Token::Constructor(name) => {
                Kind::Construct(self.constructor(&name, false, start)?, vec![])
            }
            Token::Symbol(symbol) if symbol == "!" => {
                Kind::Prim(Prim::Field(Con::REF, 0), vec![self.nested(Reader::atom)?])
            }
            Token::Symbol(symbol) if symbol == "[|" => {
                Kind::Construct(Con::ARRAY, self.elements("|]")?)
            }
            Token::Symbol(symbol) if symbol == "{" => self.record()?,
            _ => {
                let elements = self.elements("]")?;
                let span = self.since(start);
                let cons = |tail, head| span.construct(Con::CONS, [head, tail]);
                return Ok(elements.into_iter().rev().fold(span.construct(Con::NIL, []), cons));
            }
        };
        Ok(Term::new(self.since(start), kind))
    }

    fn variable(&self, name: &str, span: Span) -> Read<Term> {
        let variable = self.lookup(name).map(|var| span.var(var));
        variable
            .or_else(|| Some(span.constant(special_float(name)?)))
            .ok_or_else(|| unbound(name, span))
    }

    fn elements(&mut self, close: &str) -> Read<Vec<Term>> {
        let elements =
            if self.is_at(close) { vec![] } else { self.separated(";", Reader::statement)? };
        self.expect(close).map(|()| elements)
    }

    fn record(&mut self) -> Read<Kind> {
        let start = self.span();
        let fields = self.separated(";", |reader| {
            let field = reader.field()?;
            if reader.is_at(";") || reader.is_at("}") {
                // A field without a value is also the name of a variable.
                reader.meet_sugar();
                reader.at -= 1;
                return Ok((field, reader.atom()?));
            }
            reader.expect("=")?;
            Ok((field, reader.statement()?))
        })?;
        self.expect("}")?;
        let ((con, _), _) = fields[0];
        if !fields.iter().zip(0..).all(|((field, _), index)| *field == (con, index)) {
            let rule = "a record gives the fields of one type, in the order of their declaration";
            return Err(Diagnostic::error(self.since(start), rule));
        }
        Ok(Kind::Construct(con, fields.into_iter().map(|(_, value)| value).collect()))
    }

    pub(super) fn constant(&mut self) -> Read<Option<Const>> {
        if self.eat_unit() {
            return Ok(Some(Const::Unit));
        }
        let is_negative =
            matches!(self.symbol(), "-" | "-.") && matches!(self.ahead(1), Token::Number(_));
        self.at += usize::from(is_negative);
        let constant = match self.peek() {
            Token::Literal(constant) => constant.clone(),
            Token::Number(digits) => number(if is_negative { "-" } else { "" }, digits)
                .ok_or_else(|| {
                    Diagnostic::error(self.span(), "this is not a decimal number in range")
                })?,
            Token::Symbol(word) if word == "true" || word == "false" => Const::Bool(word == "true"),
            _ => return Ok(None),
        };
        self.at += 1;
        Ok(Some(constant))
    }
}

fn unbound(name: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::error(span, format!("unbound variable `{name}`"));
    match Prim::named(name) {
        Some(_) => error.with_help("a primitive is not a value: give it all its operands"),
        None => error,
    }
}
