//! `while` and `for`, which Core spells with a function of its own:
//!
//! ```text
//! while c do a done         =  let rec loop () = if c then (a; loop ()) in loop ()
//! for i = m to n do a done  =  let rec loop i = a; if i < n then loop (i + 1) in
//!                              if m <= n then loop m
//! ```
//!
//! The test of `for` follows its body, so that a loop up to `max_int` ends. A bound that is more
//! than a variable or a constant is named first.

use crate::{Binding, Const, Kind, Operands, Prim, Relation, Span, Symbols, Term, Var};

/// A loop as it is written.
#[expect(missing_docs, reason = "the syntax of each case names its fields")]
pub enum Loop {
    /// `while condition do body done`
    While { condition: Term, body: Term },
    /// `for index = first to last do body done`, or with `downto`.
    For { index: Var, first: Term, last: Term, downward: bool, body: Term },
}

/// Whether a variable was made up under this name, and is used just twice, as a loop's own are.
type IsOwn<'f> = &'f dyn Fn(Var, &str) -> bool;

impl Loop {
    /// Its spelling in Core. `fresh` makes a variable from a hint.
    pub fn to_term(&self, span: Span, mut fresh: impl FnMut(&str) -> Var) -> Term {
        let mut named = vec![];
        let mut name = |hint, bound: &Term| {
            if bound.is_copyable() {
                return bound.clone();
            }
            let var = fresh(hint);
            named.push((var, bound.clone()));
            bound.span().var(var)
        };
        let (var, function, start) = match self {
            Loop::While { condition, body } => {
                let var = fresh("loop");
                let again = span.call(span.var(var), [span.unit()]);
                let turn = span.if_(condition.clone(), then(body, again.clone()), span.unit());
                (var, span.lambda([fresh("()")], turn), again)
            }
            Loop::For { index, first, last, downward, body } => {
                let bounds = [name("first", first), name("last", last)];
                let var = fresh("loop");
                let (start, again) = entries(span, var, *index, &bounds, *downward);
                (var, span.lambda([*index], then(body, again)), start)
            }
        };
        let term = span.let_rec([Binding { var, value: function }], start);
        named.into_iter().rfold(term, |rest, (var, bound)| bound.span().let_(var, bound, rest))
    }

    /// The loop that `term` is the exact spelling of. `uses` counts a variable's occurrences.
    pub fn of(term: &Term, symbols: &Symbols, uses: impl Fn(Var) -> u32) -> Option<Loop> {
        // A variable that is not the program's was made only to have a loop printed.
        let is_foreign = |var: Var| var.index() >= symbols.var_count();
        let is_own = |var, hint: &str| {
            is_foreign(var)
                || symbols.span(var) == Span::GENERATED
                    && symbols.name(var) == hint
                    && uses(var) == 2
        };
        let (first, rest) = named_bound(term, "first", &is_own);
        let (last, rest) = named_bound(rest, "last", &is_own);
        let Kind::LetRec(bindings, start) = rest.kind() else { return None };
        let [Binding { var, value }] = &bindings[..] else { return None };
        let (&[param], turn) = value.as_lambda().filter(|_| is_own(*var, "loop"))? else {
            return None;
        };
        let span = Span::GENERATED;
        if *start != span.call(span.var(*var), [span.unit()]) {
            return as_for(*var, param, turn, start, [first, last]);
        }
        let Kind::If(condition, yes, no) = turn.kind() else { return None };
        let (body, again) = before_last(yes)?;
        let is_exact = again == start
            && *no == span.unit()
            && first.or(last).is_none()
            && (is_foreign(param) || uses(param) == 0);
        is_exact.then(|| Loop::While { condition: condition.clone(), body })
    }
}

type Named<'t> = Option<(Var, &'t Term)>;

/// The bound that `term` starts by naming, if it does, and what follows.
fn named_bound<'t>(term: &'t Term, hint: &str, is_own: IsOwn<'_>) -> (Named<'t>, &'t Term) {
    match term.kind() {
        Kind::Let(Some(var), bound, rest) if is_own(*var, hint) && !bound.is_copyable() => {
            (Some((*var, bound)), rest)
        }
        _ => (None, term),
    }
}

fn as_for(var: Var, index: Var, turn: &Term, start: &Term, named: [Named<'_>; 2]) -> Option<Loop> {
    let (body, again) = before_last(turn)?;
    let Kind::If(test, ..) = again.kind() else { return None };
    let Kind::Prim(Prim::Compare(relation, _), compared) = test.kind() else { return None };
    let call = if let Kind::If(_, call, _) = start.kind() { call } else { start };
    let Kind::Call(_, arguments) = call.kind() else { return None };
    let bounds = [arguments.first()?.clone(), compared.get(1)?.clone()];
    let downward = *relation == Relation::Greater;
    let expected = entries(Span::GENERATED, var, index, &bounds, downward);
    if (start, again) != (&expected.0, &expected.1) {
        return None;
    }
    // One variable that stands for both bounds is used too often to be a loop's own.
    let mut named = named.into_iter().flatten().peekable();
    let [first, last] =
        bounds.map(|bound| match named.next_if(|(var, _)| bound.as_var() == Some(*var)) {
            Some((_, value)) => Some(value.clone()),
            None => bound.is_copyable().then_some(bound),
        });
    named.peek().is_none().then_some(Loop::For {
        index,
        first: first?,
        last: last?,
        downward,
        body,
    })
}

/// How the function `var` of a `for` is called: to start, and after each turn.
fn entries(span: Span, var: Var, index: Var, bounds: &[Term; 2], downward: bool) -> (Term, Term) {
    let [first, last] = bounds;
    let (starts, goes_on, step) = match downward {
        false => (Relation::LessEqual, Relation::Less, Prim::Add),
        true => (Relation::GreaterEqual, Relation::Greater, Prim::Subtract),
    };
    let enter = |relation, from: Term, at: Term| {
        let test = span.prim(Prim::Compare(relation, Operands::Plain), [from, last.clone()]);
        span.if_(test, span.call(span.var(var), [at]), span.unit())
    };
    let surely_starts = matches!((first.kind(), last.kind()),
        (Kind::Const(Const::Int(m)), Kind::Const(Const::Int(n))) if m == n || (m > n) == downward);
    let start = match surely_starts {
        true => span.call(span.var(var), [first.clone()]),
        false => enter(starts, first.clone(), first.clone()),
    };
    let next = span.prim(step, [span.var(index), span.constant(Const::Int(1))]);
    (start, enter(goes_on, span.var(index), next))
}

/// `first; second`, with `second` inside the `let`s and `;`s that `first` starts with.
fn then(first: &Term, second: Term) -> Term {
    let (statements, last) = statements(first);
    around(&statements, last.span().sequence(last.clone(), second))
}

/// The two terms that [`then`] joined.
fn before_last(term: &Term) -> Option<(Term, &Term)> {
    let (mut statements, second) = statements(term);
    let (_, None, last) = statements.pop()? else { return None };
    (!matches!(last.kind(), Kind::Let(..))).then(|| (around(&statements, last.clone()), second))
}

type Statement<'t> = (Span, Option<Var>, &'t Term);

fn statements(mut term: &Term) -> (Vec<Statement<'_>>, &Term) {
    let mut statements = vec![];
    while let Kind::Let(var, value, rest) = term.kind() {
        statements.push((term.span(), *var, value));
        term = rest;
    }
    (statements, term)
}

fn around(statements: &[Statement<'_>], last: Term) -> Term {
    statements.iter().rfold(last, |rest, &(span, var, value)| {
        Term::new(span, Kind::Let(var, value.clone(), rest))
    })
}

/// The words of loops. A variable may have one for its name, and then hides it.
pub(crate) fn is_loop_word(name: &str) -> bool {
    matches!(name, "while" | "for" | "to" | "downto" | "do" | "done")
}
