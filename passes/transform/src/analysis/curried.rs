//! Finds the named functions that would gain from taking all their arguments at once.

use rustc_hash::FxHashMap;
use stagewise_core::{Arm, Con, Kind, Pattern, Program, Term, Var};

/// A named function whose body is a function, or which takes a tuple apart at once.
pub(crate) struct Curried<'p> {
    pub(crate) lambda: &'p Term,
    /// Each parameter whose fields can be passed in its place, with the variables for those.
    pub(crate) tuples: Vec<(Var, &'p [Var])>,
    /// Whether it is ever given all its arguments.
    is_saturated: bool,
    /// Whether it is ever used in another way.
    pub(crate) is_partial: bool,
}

impl<'p> Curried<'p> {
    pub(crate) fn params(&self) -> impl Iterator<Item = Var> + use<'p> {
        self.lambda.curried().flat_map(|(params, _)| params).copied()
    }

    pub(crate) fn body(&self) -> &'p Term {
        self.lambda.curried().last().map_or(self.lambda, |(_, body)| body)
    }

    pub(crate) fn fields(&self, param: Var) -> Option<&'p [Var]> {
        self.tuples.iter().find(|(tuple, _)| *tuple == param).map(|(_, fields)| *fields)
    }

    /// Whether these calls give it all its arguments.
    pub(crate) fn is_given(&self, calls: &[&[Term]]) -> bool {
        let mut calls = calls.iter();
        self.lambda
            .curried()
            .all(|(params, _)| calls.next().is_some_and(|call| call.len() == params.len()))
    }
}

/// Whether `lambda` might be such a function, by its start alone.
pub(crate) fn may_gain(lambda: &Term) -> bool {
    lambda.as_lambda().is_some_and(|(params, body)| {
        body.as_lambda().is_some() || opening(body).is_some_and(|(tuple, _)| params == [tuple])
    })
}

/// For `let (x, y) = p in rest`, the variable `p` and the arm.
pub(crate) fn opening(term: &Term) -> Option<(Var, &Arm)> {
    let Kind::Match(value, arms) = term.kind() else { return None };
    let [arm] = &arms[..] else { return None };
    value.as_var().zip(Some(arm).filter(|arm| arm.guard().is_none()))
}

/// The functions that gain, by their names.
pub(crate) fn saturated(program: &Program) -> FxHashMap<Var, Curried<'_>> {
    let mut search =
        Search { found: FxHashMap::default(), uses: vec![0; program.symbols.var_count()] };
    program.phrases().for_each(|(var, value)| search.definition(var, value));
    program.phrases_ahead().for_each(|(_, term)| search.term(term));
    search.found.retain(|_, function| {
        function.tuples.retain(|(tuple, _)| search.uses[tuple.index()] == 1);
        function.is_saturated
            && (function.lambda.curried().count() > 1 || !function.tuples.is_empty())
    });
    search.found
}

struct Search<'p> {
    found: FxHashMap<Var, Curried<'p>>,
    uses: Vec<u32>,
}

impl<'p> Search<'p> {
    fn definition(&mut self, var: Option<Var>, lambda: &'p Term) {
        let Some(var) = var.filter(|_| may_gain(lambda)) else { return };
        let mut function =
            Curried { lambda, tuples: vec![], is_saturated: false, is_partial: false };
        let openings =
            std::iter::successors(opening(function.body()), |(_, arm)| opening(&arm.body));
        for (tuple, arm) in openings.take(function.params().count()) {
            if let Pattern::Construct(Con::TUPLE, fields) = &arm.pattern
                && lambda.curried().any(|(params, _)| params == [tuple])
            {
                function.tuples.push((tuple, fields));
            }
        }
        self.found.insert(var, function);
    }

    fn term(&mut self, term: &'p Term) {
        let (callee, calls) = term.spine();
        callee.by_cases(|kind, _| {
            match kind {
                Kind::Var(var) => self.use_of(*var, &calls),
                Kind::Let(var, value, _) => self.definition(*var, value),
                Kind::LetRec(group, _) => {
                    group.iter().for_each(|b| self.definition(Some(b.var), &b.value))
                }
                _ => {}
            }
            callee.for_each_child(|child| self.term(child));
            calls.into_iter().flatten().for_each(|argument| self.term(argument));
        });
    }

    fn use_of(&mut self, var: Var, calls: &[&[Term]]) {
        self.uses[var.index()] += 1;
        let Some(function) = self.found.get_mut(&var) else { return };
        if !function.is_given(calls) {
            function.is_partial = true;
            return;
        }
        function.is_saturated = true;
        // A tuple is only spread if every call writes it out.
        for (param, argument) in function.params().zip(calls.iter().copied().flatten()) {
            function.tuples.retain(|(tuple, fields)| {
                *tuple != param || matches!(argument.kind(), Kind::Construct(Con::TUPLE, given) if given.len() == fields.len())
            });
        }
    }
}
