//! One round of simplification: the rules for each kind of term. Those for `let` are in `bindings`.

use super::fold::{fold, order};
use crate::naming::is_written;
use stagewise_core::{Arm, Con, Const, Kind, Pattern, Prim, Program, Symbols, Term, Var};

/// What the round knows of a variable.
#[derive(Clone, Default)]
pub(super) enum Fact<'p> {
    #[default]
    Nothing,
    /// It is this simplified atom.
    Atom(Term),
    /// It is a function or recursive data that has not been simplified yet.
    Waiting { value: &'p Term, may_inline: bool },
    /// It has one use, and is another variable that has no other.
    Alias(Var),
    /// It has one use, and is this simplified pure term, bound inside this many functions.
    Movable(Term, usize),
    /// It is an immutable block of these simplified atoms.
    Block(Con, Vec<Term>),
}

/// Where a term stands, as far as A-normal form cares.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Slot {
    /// It is the value of a `let`, so it must stay a single step.
    Step,
    Free,
}

/// Which variables may be inlined or dropped.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    Everything,
    Generated,
}

pub(super) struct Round<'p> {
    scope: Scope,
    symbols: &'p Symbols,
    pub(super) facts: Vec<Fact<'p>>,
    /// The uses of each variable before the round, and in what the round has made so far.
    pub(super) uses: Vec<u32>,
    pub(super) kept_uses: Vec<u32>,
    /// The waiting variables that have turned out to be needed.
    pub(super) needed: Vec<Var>,
    /// The number of functions around the term being made.
    pub(super) depth: usize,
    pub(super) keeps_anf: bool,
}

impl<'p> Round<'p> {
    pub(super) fn run(program: &'p Program, scope: Scope, keeps_anf: bool) -> Program {
        let count = program.symbols.var_count();
        let mut uses = vec![0; count];
        program.walk(|term| term.as_var().into_iter().for_each(|var| uses[var.index()] += 1));
        let facts = vec![Fact::Nothing; count];
        let kept_uses = vec![0; count];
        Round {
            scope,
            symbols: &program.symbols,
            facts,
            uses,
            kept_uses,
            needed: vec![],
            depth: 0,
            keeps_anf,
        }
        .top_level(program)
    }

    pub(super) fn term(&mut self, term: &'p Term, slot: Slot) -> Term {
        term.by_cases(|kind, span| match kind {
            Kind::Var(var) => self.variable(term, *var),
            Kind::Lambda(..) => {
                self.depth += 1;
                let function = term.map(|body| self.term(body, Slot::Free));
                self.depth -= 1;
                function
            }
            Kind::Call(callee, arguments) => self.call(term, callee, arguments, slot),
            Kind::Let(var, value, body) => self.bind_all(span, &[(*var, value)], body),
            Kind::LetRec(bindings, body) => self.recursive(span, bindings, body),
            Kind::If(condition, yes, no) => {
                let condition = self.term(condition, Slot::Free);
                match condition.kind() {
                    Kind::Const(Const::Bool(false) | Const::Int(0)) => self.term(no, slot),
                    Kind::Const(Const::Bool(true) | Const::Int(_)) => self.term(yes, slot),
                    _ => span.if_(condition, self.term(yes, slot), self.term(no, slot)),
                }
            }
            Kind::Match(value, arms) => self.known_match(term, value, arms),
            Kind::Prim(..) => {
                let simplified = term.map(|operand| self.term(operand, Slot::Free));
                self.primitive(&simplified).unwrap_or(simplified)
            }
            _ => term.map(|child| self.term(child, Slot::Free)),
        })
    }

    fn variable(&mut self, term: &Term, var: Var) -> Term {
        let var = self.resolve(var);
        match self.facts[var.index()].clone() {
            Fact::Atom(atom) => return self.reuse(&atom),
            Fact::Movable(value, depth) if depth == self.depth => {
                self.facts[var.index()] = Fact::Nothing;
                return value;
            }
            Fact::Waiting { .. } if self.kept_uses[var.index()] == 0 => self.needed.push(var),
            _ => {}
        }
        self.reuse(&term.span().var(var))
    }

    pub(super) fn must_stay(&self, var: Var) -> bool {
        self.scope == Scope::Generated && is_written(self.symbols, var)
    }

    /// Makes a function or recursive data wait until it is needed.
    pub(super) fn postpone(&mut self, var: Var, value: &'p Term, is_recursive: bool) {
        let may_inline = !is_recursive && self.uses[var.index()] == 1 && !self.must_stay(var);
        self.facts[var.index()] = Fact::Waiting { value, may_inline };
        self.needed.extend(self.must_stay(var).then_some(var));
    }

    pub(super) fn resolve(&self, var: Var) -> Var {
        if let Fact::Alias(other) = self.facts[var.index()] { other } else { var }
    }

    fn call(
        &mut self,
        call: &'p Term,
        callee: &'p Term,
        arguments: &'p [Term],
        slot: Slot,
    ) -> Term {
        let span = call.span();
        let named = callee.as_var().map(|var| self.resolve(var));
        let function = match named.map(|var| &self.facts[var.index()]) {
            Some(&Fact::Waiting { value, may_inline: true })
                if !(self.keeps_anf && slot == Slot::Step) =>
            {
                value
            }
            _ => callee,
        };
        if let Some((params, body)) =
            function.as_lambda().filter(|(params, _)| params.len() == arguments.len())
        {
            named.into_iter().for_each(|var| self.facts[var.index()] = Fact::Nothing);
            let bindings: Vec<_> = params.iter().map(|param| Some(*param)).zip(arguments).collect();
            return self.bind_all(span, &bindings, body);
        }
        let callee = self.term(callee, Slot::Free);
        let arguments: Vec<Term> =
            arguments.iter().map(|argument| self.term(argument, Slot::Free)).collect();
        match callee.as_lambda().filter(|(params, _)| params.len() == arguments.len()) {
            // The function has only now come to light. The next round looks into its body.
            Some((params, body)) => params
                .iter()
                .zip(arguments)
                .rfold(body.clone(), |body, (x, a)| span.let_(*x, a, body)),
            None => span.call(callee, arguments),
        }
    }

    fn known_match(&mut self, term: &'p Term, value: &'p Term, arms: &'p [Arm]) -> Term {
        let span = term.span();
        let value = self.term(value, Slot::Free);
        let block = self.known_block(&value);
        let fits = |pattern: &Pattern| match (pattern, &block, value.kind()) {
            _ if !pattern.is_flat(self.symbols) => None,
            (Pattern::Any, ..) => Some(true),
            (Pattern::Construct(con, vars), Some((known, fields)), _) => {
                Some(con == known && vars.len() == fields.len())
            }
            (Pattern::Const(a), _, Kind::Const(b)) => order(a, b).map(std::cmp::Ordering::is_eq),
            _ => None,
        };
        let taken = arms
            .iter()
            .find(|arm| fits(&arm.pattern) != Some(false))
            .filter(|arm| fits(&arm.pattern).is_some() && arm.guard().is_none());
        let Some(Arm { pattern, body }) = taken else {
            return span.match_(
                value,
                arms.iter()
                    .map(|arm| arm.map(|body| self.term(body, Slot::Free)))
                    .collect::<Vec<_>>(),
            );
        };
        let bindings = match (pattern, block) {
            (Pattern::Construct(_, vars), Some((_, fields))) => {
                if value.as_var().is_some() {
                    fields.iter().for_each(|field| _ = self.reuse(field));
                    self.discard(&value);
                }
                vars.iter().map(|var| Some(*var)).zip(fields).collect()
            }
            _ => vec![(None, value)],
        };
        self.bind_simplified(span, bindings, body)
    }

    fn primitive(&mut self, term: &Term) -> Option<Term> {
        let Kind::Prim(prim, operands) = term.kind() else { return None };
        let Prim::Field(con, index) = *prim else {
            return fold(*prim, operands).map(|value| term.span().constant(value));
        };
        let (_, fields) = self.known_block(&operands[0]).filter(|(known, _)| *known == con)?;
        let field = fields.get(index as usize).filter(|_| operands[0].effects().is_pure())?;
        if operands[0].as_var().is_some() {
            self.reuse(field);
            self.discard(&operands[0]);
        } else {
            fields
                .iter()
                .zip(0..)
                .filter(|(_, other)| *other != index)
                .for_each(|(other, _)| self.discard(other));
        }
        Some(field.clone())
    }

    /// The constructor and fields of a simplified term, if it is an immutable block in sight.
    fn known_block(&self, value: &Term) -> Option<(Con, Vec<Term>)> {
        match value.kind() {
            Kind::Construct(con, fields) if !con.is_mutable() => Some((*con, fields.clone())),
            Kind::Var(var) if let Fact::Block(con, fields) = &self.facts[var.index()] => {
                Some((*con, fields.clone()))
            }
            _ => None,
        }
    }

    /// Counts one more use of a simplified atom.
    pub(super) fn reuse(&mut self, atom: &Term) -> Term {
        atom.as_var().into_iter().for_each(|var| self.kept_uses[var.index()] += 1);
        atom.clone()
    }

    /// Takes back the uses in a simplified term that will not be kept.
    pub(super) fn discard(&mut self, term: &Term) {
        term.walk(&mut |term| {
            term.as_var().into_iter().for_each(|var| self.kept_uses[var.index()] -= 1)
        });
    }
}
