//! The seeded faults. Each corrupts the input or the output of a real pass, so that the two
//! together behave as that pass would with a classic bug.

use crate::rewriting::*;
use Bug::{After, Before};
use Corruption::{Each, Whole};
use stagewise_core::{
    Arm, Binding, Con, ConKind, Const, Effects, Item, Kind, Operands, Pattern, Prim, Program,
    Relation, Symbols, Term, Var,
};

#[derive(Clone, Copy)]
pub enum Corruption {
    /// A rule that is tried at every node, from the leaves up.
    Each(fn(&mut Symbols, &Term) -> Option<Term>),
    Whole(fn(&Program) -> Program),
}

#[derive(Clone, Copy)]
pub enum Bug {
    Before(Corruption),
    After(Corruption),
}

impl Corruption {
    pub fn apply(self, program: &Program) -> Program {
        match self {
            Each(rule) => everywhere(program, rule),
            Whole(corrupt) => corrupt(program),
        }
    }
}

/// The pass, the fault, and how it is made.
pub const FAULTS: &[(&str, &str, Bug)] = &[
    ("desugar", "operands run right to left", After(Each(operands_reversed))),
    ("desugar", "the argument runs before the callee", After(Each(argument_first))),
    ("desugar", "`&&` runs both sides", After(Each(strict_conjunction))),
    ("desugar", "the last handler takes every exception", After(Each(no_raise_again))),
    ("desugar", "constructors of one arity are confused", After(Each(variants_confused))),
    ("desugar", "a tuple pattern binds in reverse", After(Each(tuple_reversed))),
    ("desugar", "a `for` loop starts one late", After(Each(loop_starts_late))),
    ("cps", "`!r` is read after a later operand", Before(Each(read_delayed))),
    ("cps", "`throw` returns to its caller", Before(Each(throw_returns))),
    ("cps2", "a handler is left installed", Before(Each(handler_left_installed))),
    ("cps2", "a handler catches its own exception", Before(Each(handler_covers_itself))),
    ("cps2", "`k` and `h` are swapped in tail calls", After(Each(continuations_swapped))),
    ("cps2", "a closure keeps the handler of its maker", After(Each(handler_captured))),
    ("cps2", "a new name captures the user's", After(Whole(name_captured))),
    ("cps2", "division by zero skips the handler", Before(Each(division_escapes))),
    ("cps2", "an array index is not checked", Before(Each(index_unchecked))),
    ("exn-return", "`a; b` ignores an exception from `a`", Before(Each(sequence_swallows))),
    ("exn-return", "a `try` round a mere call is dropped", Before(Each(try_dropped))),
    ("exn-return", "`raise` gives `V` for `E`", After(Each(error_is_value))),
    ("closure", "the last capture is lost", After(Each(capture_lost))),
    ("closure", "captures are stored in the wrong order", After(Each(captures_swapped))),
    ("closure", "a captured variable is never unpacked", After(Each(capture_unbound))),
    ("closure", "a reference is captured by value", Before(Each(reference_copied))),
    ("closure", "a function takes its partner for itself", Before(Whole(partner_confused))),
    ("defunc", "two lambdas share a constructor", After(Each(functions_confused))),
    ("defunc", "`apply` unpacks fields in reverse", After(Each(apply_reversed))),
    ("defunc", "`=` on functions no longer raises", Before(Each(functions_compared))),
    ("uncurry", "an effect between arguments is delayed", Before(Each(effect_delayed))),
    ("anf", "a `let` is hoisted out of a branch", Before(Each(hoisted_from_branch))),
    ("alpha", "a shadowed name wins", Before(Whole(outermost_name_wins))),
    ("state", "a handler gets the store of its `try`", Before(Each(store_rolled_back))),
    ("simplify", "an unused division is dropped", Before(Each(raising_primitive_dropped))),
    ("simplify", "an effect is inlined to its one use", Before(Each(effect_inlined))),
    ("simplify", "`a * 0` is `0`, whatever `a` does", Before(Each(zero_absorbs))),
    ("simplify", "`a mod 2` is `a land 1`", Before(Each(remainder_masked))),
];

fn is_int(term: &Term, n: i64) -> bool {
    *term.kind() == Kind::Const(Const::Int(n))
}

fn operands_reversed(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Prim(prim, operands) = term.kind() else { return None };
    let [a, b] = &operands[..] else { return None };
    Some(first(symbols, b, |b| AT.prim(*prim, [a.clone(), b])))
}

fn argument_first(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Call(function, arguments) = term.kind() else { return None };
    let [argument] = &arguments[..] else { return None };
    Some(first(symbols, argument, |argument| AT.call(function.clone(), [argument])))
}

fn strict_conjunction(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    match term.kind() {
        Kind::If(a, b, no) if *no.kind() == Kind::Const(Const::Bool(false)) => {
            let (x, y) = (symbols.fresh("x"), symbols.fresh("y"));
            let test = AT.if_(AT.var(x), AT.var(y), no.clone());
            Some(AT.let_(x, a.clone(), AT.let_(y, b.clone(), test)))
        }
        _ => None,
    }
}

fn no_raise_again(_: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Try(body, var, handler) = term.kind() else { return None };
    let Kind::Match(scrutinee, arms) = handler.kind() else { return None };
    let [earlier @ .., last, again] = &arms[..] else { return None };
    if !matches!(again.body.kind(), Kind::Raise(_)) || !last.pattern.vars().is_empty() {
        return None;
    }
    let arms = [earlier, &[Arm { pattern: Pattern::Any, body: last.body.clone() }]].concat();
    Some(AT.try_(body.clone(), *var, AT.match_(scrutinee.clone(), arms)))
}

/// Builds each constructor of this kind as the first of its type that has the same arity.
fn confuse(symbols: &Symbols, term: &Term, kind: ConKind) -> Option<Term> {
    let Kind::Construct(con, fields) = term.kind() else { return None };
    let siblings = &symbols.datatype(*con)?.constructors;
    let twin = siblings.iter().find(|c| symbols.constructor(**c).arity == Some(fields.len()))?;
    (symbols.constructor(*con).kind == kind && symbols.constructor(*con).span.range().is_some())
        .then(|| AT.construct(*twin, fields.clone()))
}

fn variants_confused(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    confuse(symbols, term, ConKind::Variant)
}

fn functions_confused(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    confuse(symbols, term, ConKind::Function)
}

fn reverse_patterns(term: &Term, applies: impl Fn(Con) -> bool) -> Option<Term> {
    let Kind::Match(scrutinee, arms) = term.kind() else { return None };
    let mut arms = arms.clone();
    for arm in &mut arms {
        match &mut arm.pattern {
            Pattern::Construct(con, vars) if applies(*con) => vars.reverse(),
            _ => {}
        }
    }
    Some(AT.match_(scrutinee.clone(), arms))
}

fn tuple_reversed(_: &mut Symbols, term: &Term) -> Option<Term> {
    reverse_patterns(term, |con| con == Con::TUPLE)
}

fn apply_reversed(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    reverse_patterns(term, |con| symbols.constructor(con).kind == ConKind::Function)
}

/// A loop is a made-up recursive function that is first called on the first index.
fn loop_starts_late(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::LetRec(bindings, start) = term.kind() else { return None };
    let looping = bindings[0].var;
    let late = rewrite(start, &mut |call| match call.kind() {
        Kind::Call(f, index) if f.as_var() == Some(looping) && index[0] != AT.unit() => {
            let next = AT.prim(Prim::Add, [index[0].clone(), AT.constant(Const::Int(1))]);
            Some(AT.call(f.clone(), [next]))
        }
        _ => None,
    });
    symbols.span(looping).range().is_none().then(|| AT.let_rec(bindings.clone(), late))
}

fn read_delayed(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Prim(_, operands) = term.kind() else { return None };
    let is_risky = matches!(&operands[..], [a, b] if a.effects() == Effects::READ && !b.is_atom());
    if is_risky { operands_reversed(symbols, term) } else { None }
}

fn throw_returns(_: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Throw(_, value) = term.kind() else { return None };
    Some(value.clone())
}

/// The code after a `try` runs inside it.
fn handler_left_installed(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Let(var, value, rest) = term.kind() else { return None };
    let Kind::Try(body, exception, handler) = value.kind() else { return None };
    let rest = AT.lambda([var.unwrap_or_else(|| symbols.fresh("_"))], rest.clone());
    Some(first(symbols, &rest, |rest| {
        let go_on = |value: &Term| AT.call(rest.clone(), [value.clone()]);
        AT.try_(go_on(body), *exception, go_on(handler))
    }))
}

fn handler_covers_itself(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Try(body, var, handler) = term.kind() else { return None };
    let (inner, outer) = (symbols.fresh("e"), symbols.fresh("e"));
    Some(first(symbols, &AT.lambda([*var], handler.clone()), |handle| {
        let guard = |body, var| AT.try_(body, var, AT.call(handle.clone(), [AT.var(var)]));
        guard(guard(body.clone(), inner), outer)
    }))
}

fn continuations_swapped(_: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Call(function, arguments) = term.kind() else { return None };
    let [a, k, h] = &arguments[..] else { return None };
    (k.is_atom() && h.is_atom()).then(|| AT.call(function.clone(), [a, h, k].map(Term::clone)))
}

fn handler_captured(_: &mut Symbols, outer: &Term) -> Option<Term> {
    let (parameters @ &[_, _, maker], body) = outer.as_lambda()? else { return None };
    let body = rewrite(body, &mut |inner| {
        let (parameters @ &[_, _, own], body) = inner.as_lambda()? else { return None };
        Some(AT.lambda(parameters, substitute(body, own, &AT.var(maker))))
    });
    Some(AT.lambda(parameters, body))
}

fn name_captured(program: &Program) -> Program {
    resolve_by_name(program, |symbols, var, namesakes| {
        let innermost = namesakes[namesakes.len() - 1];
        let is_users = |v| symbols.span(v).range().is_some();
        if is_users(var) && !is_users(innermost) { innermost } else { var }
    })
}

fn outermost_name_wins(program: &Program) -> Program {
    resolve_by_name(program, |symbols, var, namesakes| match symbols.span(var).range() {
        Some(_) => namesakes[0],
        None => var,
    })
}

fn division_escapes(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Prim(Prim::Divide, operands) = term.kind() else { return None };
    let (x, y) = (symbols.fresh("x"), symbols.fresh("y"));
    let fatal = AT.prim(Prim::Uncaught, [AT.construct(Con::DIVISION_BY_ZERO, [])]);
    let quotient = AT.if_(AT.var(y), AT.prim(Prim::UnsafeDivide, [AT.var(x), AT.var(y)]), fatal);
    Some(AT.let_(x, operands[0].clone(), AT.let_(y, operands[1].clone(), quotient)))
}

fn index_unchecked(_: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Prim(Prim::ArrayGet, operands) = term.kind() else { return None };
    Some(AT.prim(Prim::UnsafeArrayGet, operands.clone()))
}

fn sequence_swallows(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Let(None, a, b) = term.kind() else { return None };
    Some(AT.sequence(AT.try_(a.clone(), symbols.fresh("_"), AT.unit()), b.clone()))
}

fn try_dropped(_: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Try(body, ..) = term.kind() else { return None };
    (!body.effects().intersects(Effects::RAISE)).then(|| body.clone())
}

fn error_is_value(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Construct(con, fields) = term.kind() else { return None };
    let [value, error] = symbols.datatype(*con)?.constructors[..] else { return None };
    let is_made_up = !con.is_predefined() && symbols.constructor(*con).span.range().is_none();
    (is_made_up && *con == error).then(|| AT.construct(value, fields.clone()))
}

/// Changes the captures of every closure that has at least two.
fn corrupt_captures(term: &Term, change: fn(&mut [Term])) -> Option<Term> {
    match term.kind() {
        Kind::Construct(Con::CLOSURE, fields) if fields.len() > 2 => {
            let mut fields = fields.clone();
            change(&mut fields[1..]);
            Some(AT.construct(Con::CLOSURE, fields))
        }
        _ => None,
    }
}

fn capture_lost(_: &mut Symbols, term: &Term) -> Option<Term> {
    corrupt_captures(term, |captures| captures[captures.len() - 1] = AT.unit())
}

fn captures_swapped(_: &mut Symbols, term: &Term) -> Option<Term> {
    corrupt_captures(term, <[Term]>::reverse)
}

fn capture_unbound(_: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Let(Some(_), value, body) = term.kind() else { return None };
    matches!(value.kind(), Kind::Prim(Prim::Field(Con::CLOSURE, 2), _)).then(|| body.clone())
}

fn contents(reference: Var) -> Term {
    AT.prim(Prim::Field(Con::REF, 0), [AT.var(reference)])
}

/// A function that is bound by `let` gets a copy of each reference that was made just before it.
fn reference_copied(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Let(Some(reference), value, scope) = term.kind() else { return None };
    let Kind::Construct(Con::REF, _) = value.kind() else { return None };
    let scope = rewrite(scope, &mut |inner| {
        let Kind::Let(Some(function), lambda, rest) = inner.kind() else { return None };
        let copy = AT.construct(Con::REF, [contents(*reference)]);
        let closure = first(symbols, &copy, |copy| substitute(lambda, *reference, &copy));
        lambda.as_lambda().map(|_| AT.let_(*function, closure, rest.clone()))
    });
    Some(AT.let_(*reference, value.clone(), scope))
}

fn partner_confused(program: &Program) -> Program {
    let confuse = |group: &[Binding]| match group {
        [f, g] => vec![f.map(|value| substitute(value, g.var, &AT.var(f.var))), g.clone()],
        _ => group.to_vec(),
    };
    let mut program = everywhere(program, |_, term| match term.kind() {
        Kind::LetRec(group, body) => Some(AT.let_rec(confuse(group), body.clone())),
        _ => None,
    });
    for item in &mut program.items {
        if let Item::LetRec(group) = item {
            *group = confuse(group);
        }
    }
    program
}

fn functions_compared(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    let equal = Prim::Compare(Relation::Equal, Operands::Unknown);
    let Kind::Prim(prim, operands) = term.kind() else { return None };
    let no = AT.constant(Const::Bool(false));
    let (x, y) = (symbols.fresh("x"), symbols.fresh("y"));
    let on_both = |prim| AT.prim(prim, [AT.var(x), AT.var(y)]);
    let test = AT.if_(on_both(Prim::CanEqual), on_both(equal), no);
    (*prim == equal).then(|| AT.let_(x, operands[0].clone(), AT.let_(y, operands[1].clone(), test)))
}

/// `fun x -> a; fun y -> b` becomes `fun x y -> a; b`.
fn effect_delayed(_: &mut Symbols, term: &Term) -> Option<Term> {
    let (xs, body) = term.as_lambda()?;
    let Kind::Let(None, effect, inner) = body.kind() else { return None };
    let (ys, rest) = inner.as_lambda()?;
    Some(AT.lambda(xs, AT.lambda(ys, AT.sequence(effect.clone(), rest.clone()))))
}

fn hoisted_from_branch(_: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::If(condition, yes, no) = term.kind() else { return None };
    let Kind::Let(Some(var), value, rest) = yes.kind() else { return None };
    Some(AT.let_(*var, value.clone(), AT.if_(condition.clone(), rest.clone(), no.clone())))
}

fn store_rolled_back(symbols: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Let(Some(reference), value, scope) = term.kind() else { return None };
    let Kind::Construct(Con::REF, _) = value.kind() else { return None };
    let scope = rewrite(scope, &mut |inner| {
        let Kind::Try(body, var, handler) = inner.kind() else { return None };
        Some(first(symbols, &contents(*reference), |saved| {
            let restore = AT.prim(Prim::SetField(Con::REF, 0), [AT.var(*reference), saved]);
            AT.try_(body.clone(), *var, AT.sequence(restore, handler.clone()))
        }))
    });
    Some(AT.let_(*reference, value.clone(), scope))
}

fn raising_primitive_dropped(_: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Let(var, value, body) = term.kind() else { return None };
    let Kind::Prim(Prim::Divide | Prim::Modulo, operands) = value.kind() else { return None };
    let is_unused = var.is_none_or(|var| uses(body, var) == 0);
    (is_unused && operands.iter().all(|a| a.effects().is_pure())).then(|| body.clone())
}

fn effect_inlined(_: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Let(Some(var), value, body) = term.kind() else { return None };
    (uses(body, *var) == 1).then(|| substitute(body, *var, value))
}

fn zero_absorbs(_: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Prim(Prim::Multiply, operands) = term.kind() else { return None };
    operands.iter().find(|operand| is_int(operand, 0)).cloned()
}

fn remainder_masked(_: &mut Symbols, term: &Term) -> Option<Term> {
    let Kind::Prim(Prim::Modulo, operands) = term.kind() else { return None };
    let one = AT.constant(Const::Int(1));
    is_int(&operands[1], 2).then(|| AT.prim(Prim::And, [operands[0].clone(), one]))
}
