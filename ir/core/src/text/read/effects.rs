//! `effect` cases. The word is special only at the start of a case, before a pattern.

use super::lexer::Token;
use super::{Read, Reader};
use crate::{Arm, Con, Kind, Nested, Pattern, Prim, Span, Term, Var};

impl Reader {
    pub(super) fn is_at_effect_case(&self, distance: usize) -> bool {
        let starts_pattern = match self.ahead(distance + 1) {
            Token::Constructor(_) => true,
            Token::Name(name) => !matches!(&**name, "as" | "when"),
            Token::Symbol(symbol) => matches!(&**symbol, "_" | "("),
            _ => false,
        };
        starts_pattern && matches!(self.ahead(distance), Token::Name(word) if word == "effect")
    }

    /// The cases that end a `try`, if it has any.
    pub(super) fn effect_cases(&mut self) -> Read<Vec<Arm>> {
        let mut arms = vec![];
        while self.is_at_effect_case(0) || self.is_at_effect_case(1) && self.eat("|") {
            arms.push(self.effect_case()?);
        }
        Ok(arms)
    }

    /// `effect p, k -> a`, as an arm for the pair.
    pub(super) fn effect_case(&mut self) -> Read<Arm> {
        self.at += 1;
        let effect = self.nested_pattern()?;
        self.expect(",")?;
        let continuation = if self.eat("_") { Nested::Any } else { Nested::Var(self.binder()?) };
        let pair = Nested::Construct(Con::TUPLE, vec![effect, continuation]);
        let pattern = pair.to_pattern(&mut self.symbols);
        self.arm_with(pattern)
    }

    /// Spells out a handler, as [`Term::as_handling`] expects it. `outcomes` are its clauses for a
    /// value and for an exception.
    pub(super) fn effect_handler(
        &mut self,
        span: Span,
        body: Term,
        outcomes: [(Var, Term); 2],
        mut arms: Vec<Arm>,
    ) -> Kind {
        self.meet_sugar();
        let [unit, pair] = ["()", "p"].map(|name| self.symbols.fresh(name));
        if !arms.last().is_some_and(|arm| arm.takes_any_effect(&self.symbols)) {
            let vars = ["e", "k"].map(|name| self.symbols.fresh(name));
            let body = span.prim(Prim::Forward, vars.map(|var| span.var(var)));
            arms.push(Arm { pattern: Pattern::Construct(Con::TUPLE, vars.into()), body });
        }
        let [returned, raised] = outcomes;
        let clauses = [(unit, body), returned, raised, (pair, span.match_(span.var(pair), arms))];
        Kind::Prim(Prim::Handle, clauses.map(|(var, body)| span.lambda([var], body)).into())
    }
}
