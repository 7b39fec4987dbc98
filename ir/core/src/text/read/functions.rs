//! Functions and their parameters. A pattern among those is matched after the last of them.

use super::lexer::Token;
use super::{Read, Reader};
use crate::text::notation::{is_continuation_name, is_operator};
use crate::{Arm, Kind, Pattern, Span, Term, Var};

impl Reader {
    /// What follows `fun`.
    pub(super) fn lambda(&mut self) -> Read<Kind> {
        if self.is_at("->") {
            return Err(self.expected("a name"));
        }
        Ok(self.function("->")?.kind().clone())
    }

    /// What follows `function`.
    pub(super) fn by_cases(&mut self) -> Read<Kind> {
        self.meet_sugar();
        let start = self.span();
        let arms = self.arms()?;
        let span = self.since(start);
        let param = self.symbols.fresh("x");
        Ok(Kind::Lambda(vec![param], span.match_(span.var(param), arms)))
    }

    /// Any parameters, then `sign` and a body.
    pub(super) fn function(&mut self, sign: &str) -> Read<Term> {
        let mut lambdas = vec![];
        let mut opened: Vec<(Var, Pattern)> = vec![];
        while !self.eat(sign) {
            if !matches!(self.peek(), Token::Name(_)) && !matches!(self.symbol(), "(" | "_" | "{") {
                return Err(self.expected(&format!("`{sign}`")));
            }
            lambdas.push((self.span(), self.parameters(&mut opened)?));
        }
        let params = lambdas.iter().flat_map(|(_, params)| params);
        let parts = opened.iter().flat_map(|(_, pattern)| pattern.vars());
        let is_named =
            |var: &Var| self.text.is_empty() || self.symbols.span(*var) != Span::GENERATED;
        let vars: Vec<Var> = params.copied().filter(is_named).chain(parts.copied()).collect();
        let body = self.under(&vars, Reader::sequence)?;
        let body = opened.into_iter().rfold(body, |body, (param, pattern)| {
            let span = body.span();
            span.match_(span.var(param), [Arm { pattern, body }])
        });
        Ok(lambdas
            .into_iter()
            .rfold(body, |body, (start, params)| self.since(start).lambda(params, body)))
    }

    /// The parameters of one call. Each that is written as a pattern is added to `opened`.
    fn parameters(&mut self, opened: &mut Vec<(Var, Pattern)>) -> Read<Vec<Var>> {
        if self.is_at("{") {
            return Ok(vec![self.opened_parameter(opened)?]);
        }
        if self.is_ahead(1, ")") || !self.eat("(") {
            return Ok(vec![self.binder()?]);
        }
        let mut params = vec![];
        while params.is_empty() || self.eat(",") {
            let is_plain = self.binder_before(0, &[",", ")"]).is_some();
            params.push(if is_plain { self.binder()? } else { self.opened_parameter(opened)? });
        }
        self.expect(")").map(|()| params)
    }

    fn opened_parameter(&mut self, opened: &mut Vec<(Var, Pattern)>) -> Read<Var> {
        self.meet_sugar();
        let param = self.symbols.fresh("p");
        opened.push((param, self.pattern()?));
        Ok(param)
    }

    /// If `x`, `_` or `()` comes at `distance` and one of `ends` after it, the distance of that.
    pub(super) fn binder_before(&self, distance: usize, ends: &[&str]) -> Option<usize> {
        let is_unit = self.is_ahead(distance, "(") && self.is_ahead(distance + 1, ")");
        let is_word =
            matches!(self.ahead(distance), Token::Name(_)) || self.is_ahead(distance, "_");
        let after = distance + 1 + usize::from(is_unit);
        ((is_unit || is_word) && ends.iter().any(|end| self.is_ahead(after, end))).then_some(after)
    }
}

/// Whether `name` is an operator, and the `tokens` after it start with its two operands, `(a, b)`.
pub(super) fn is_binary(name: &str, tokens: &[(Token, Span)]) -> bool {
    let is = |index: usize, symbol: &str| matches!(tokens.get(index), Some((Token::Symbol(own), _)) if own == symbol);
    if !is_operator(name) || !is(0, "(") {
        return false;
    }
    let mut depth = 0;
    let mut commas = vec![];
    for (index, (token, _)) in tokens.iter().enumerate() {
        let Token::Symbol(symbol) = token else { continue };
        match symbol.as_str() {
            "(" | "[" | "[|" | "{" => depth += 1,
            ")" | "]" | "|]" | "}" => depth -= 1,
            "," if depth == 1 => commas.push(index),
            "let" | "and" => return false,
            _ => {}
        }
        if depth == 0 {
            let takes_continuation = is(index - 2.min(index), ",")
                && matches!(&tokens[index - 1].0, Token::Name(last) if is_continuation_name(last));
            return commas.len() == 1 && !takes_continuation;
        }
    }
    false
}
