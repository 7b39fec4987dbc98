//! Finds the named functions that would gain from taking several arguments at once.

use rustc_hash::FxHashMap;
use stagewise_core::{Arm, Con, Kind, Pattern, Program, Term, Var};

/// A named function whose body is a function, or which takes a tuple apart at once.
pub(crate) struct Curried<'p> {
    pub(crate) lambda: &'p Term,
    /// Each parameter whose fields can be passed in its place, with the variables for those.
    tuples: Vec<(Var, &'p [Var])>,
    /// The most calls in a row that any use of it makes, and the fewest.
    pub(crate) depth: usize,
    least: usize,
}

impl<'p> Curried<'p> {
    /// The functions of `fun x -> fun y -> …` that become one.
    pub(crate) fn layers(&self) -> impl Iterator<Item = (&'p [Var], &'p Term)> + use<'p> {
        self.lambda.curried().take(self.depth)
    }

    pub(crate) fn params(&self) -> impl Iterator<Item = Var> + use<'p> {
        self.layers().flat_map(|(params, _)| params).copied()
    }

    pub(crate) fn body(&self) -> &'p Term {
        self.layers().last().map_or(self.lambda, |(_, body)| body)
    }

    pub(crate) fn fields(&self, param: Var) -> Option<&'p [Var]> {
        self.tuples.iter().find(|(tuple, _)| *tuple == param).map(|(_, fields)| *fields)
    }

    /// Whether some use gives it fewer arguments than another.
    pub(crate) fn is_partial(&self) -> bool {
        self.least < self.depth
    }

    /// How many of these calls give it an argument.
    pub(crate) fn given(&self, calls: &[&[Term]]) -> usize {
        let layers = self.lambda.curried().zip(calls);
        layers.take_while(|((params, _), call)| call.len() == params.len()).count()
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
        let is_whole = function.depth == function.lambda.curried().count();
        function.tuples.retain(|(tuple, _)| is_whole && search.uses[tuple.index()] == 1);
        function.depth > 1 || !function.tuples.is_empty()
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
        let mut function = Curried { lambda, tuples: vec![], depth: 0, least: usize::MAX };
        let body = lambda.curried().last().map_or(lambda, |(_, body)| body);
        let openings = std::iter::successors(opening(body), |(_, arm)| opening(&arm.body));
        for (tuple, arm) in openings.take(lambda.curried().count()) {
            // Spreading would bring this function up against the outer one, curried anew.
            if arm.body.as_lambda().is_some() {
                function.tuples.clear();
            } else if let Pattern::Construct(Con::TUPLE, fields) = &arm.pattern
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
        let given = function.given(calls);
        function.depth = function.depth.max(given);
        function.least = function.least.min(given);
        // A tuple is only spread if every call writes it out.
        for (param, argument) in function.params().zip(calls[..given].iter().copied().flatten()) {
            function.tuples.retain(|(tuple, fields)| {
                *tuple != param || matches!(argument.kind(), Kind::Construct(Con::TUPLE, given) if given.len() == fields.len())
            });
        }
    }
}
