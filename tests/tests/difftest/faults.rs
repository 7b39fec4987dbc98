//! The seeded faults. Each corrupts the input or the output of a real pass, so that the two
//! together behave as that pass would with a classic bug.

use crate::rewriting::*;
use stagewise_core::{
    Arm, Binding, Con, ConKind, Const, Effects, Item, Kind, Operands, Pattern, Prim, Program,
    Relation, Symbols, Term, Var,
};

type Corruption = fn(&Program) -> Program;

#[derive(Clone, Copy)]
pub enum Bug {
    Before(Corruption),
    After(Corruption),
}
use Bug::{After, Before};

/// The pass, the fault, and how it is made.
pub const FAULTS: &[(&str, &str, Bug)] = &[
    ("desugar", "operands run right to left", After(operands_reversed)),
    ("desugar", "the argument runs before the callee", After(argument_first)),
    ("desugar", "`&&` runs both sides", After(strict_conjunction)),
    ("desugar", "the last handler takes every exception", After(no_raise_again)),
    ("desugar", "constructors of one arity are confused", After(variants_confused)),
    ("desugar", "a tuple pattern binds in reverse", After(tuple_reversed)),
    ("desugar", "a `for` loop starts one late", After(loop_starts_late)),
    ("cps", "`!r` is read after a later operand", Before(read_delayed)),
    ("cps", "`throw` returns to its caller", Before(throw_returns)),
    ("cps2", "a handler is left installed", Before(handler_left_installed)),
    ("cps2", "a handler catches its own exception", Before(handler_covers_itself)),
    ("cps2", "`k` and `h` are swapped in tail calls", After(continuations_swapped)),
    ("cps2", "a closure keeps the handler of its maker", After(handler_captured)),
    ("cps2", "a new name captures the user's", After(name_captured)),
    ("cps2", "division by zero skips the handler", Before(division_escapes)),
    ("cps2", "an array index is not checked", Before(index_unchecked)),
    ("exn-return", "`a; b` ignores an exception from `a`", Before(sequence_swallows)),
    ("exn-return", "a `try` round a mere call is dropped", Before(try_dropped)),
    ("exn-return", "`raise` gives `V` for `E`", After(error_is_value)),
    ("closure", "the last capture is lost", After(capture_lost)),
    ("closure", "captures are stored in the wrong order", After(captures_swapped)),
    ("closure", "a captured variable is never unpacked", After(capture_unbound)),
    ("closure", "a reference is captured by value", Before(reference_copied)),
    ("closure", "a function takes its partner for itself", Before(partner_confused)),
    ("defunc", "two lambdas share a constructor", After(functions_confused)),
    ("defunc", "`apply` unpacks fields in reverse", After(apply_reversed)),
    ("defunc", "`=` on functions no longer raises", Before(functions_compared)),
    ("uncurry", "an effect between arguments is delayed", Before(effect_delayed)),
    ("anf", "a `let` is hoisted out of a branch", Before(hoisted_from_branch)),
    ("alpha", "a shadowed name wins", Before(outermost_name_wins)),
    ("state", "a handler gets the store of its `try`", Before(store_rolled_back)),
    ("simplify", "an unused division is dropped", Before(raising_primitive_dropped)),
    ("simplify", "an effect is inlined to its one use", Before(effect_inlined)),
    ("simplify", "`a * 0` is `0`, whatever `a` does", Before(zero_absorbs)),
    ("simplify", "`a mod 2` is `a land 1`", Before(remainder_masked)),
];

fn is_int(term: &Term, n: i64) -> bool {
    *term.kind() == Kind::Const(Const::Int(n))
}

fn operands_reversed(program: &Program) -> Program {
    everywhere(program, |symbols, term| {
        let Kind::Prim(prim, operands) = term.kind() else { return None };
        let [a, b] = &operands[..] else { return None };
        Some(first(symbols, b, |b| AT.prim(*prim, [a.clone(), b])))
    })
}

fn argument_first(program: &Program) -> Program {
    everywhere(program, |symbols, term| {
        let Kind::Call(function, arguments) = term.kind() else { return None };
        let [argument] = &arguments[..] else { return None };
        Some(first(symbols, argument, |argument| AT.call(function.clone(), [argument])))
    })
}

fn strict_conjunction(program: &Program) -> Program {
    everywhere(program, |symbols, term| match term.kind() {
        Kind::If(a, b, no) if *no.kind() == Kind::Const(Const::Bool(false)) => {
            let (x, y) = (symbols.fresh("x"), symbols.fresh("y"));
            let test = AT.if_(AT.var(x), AT.var(y), no.clone());
            Some(AT.let_(x, a.clone(), AT.let_(y, b.clone(), test)))
        }
        _ => None,
    })
}

fn no_raise_again(program: &Program) -> Program {
    everywhere(program, |_, term| {
        let Kind::Try(body, var, handler) = term.kind() else { return None };
        let Kind::Match(scrutinee, arms) = handler.kind() else { return None };
        let [earlier @ .., last, again] = &arms[..] else { return None };
        if !matches!(again.body.kind(), Kind::Raise(_)) || !last.pattern.vars().is_empty() {
            return None;
        }
        let arms = [earlier, &[Arm { pattern: Pattern::Any, body: last.body.clone() }]].concat();
        Some(AT.try_(body.clone(), *var, AT.match_(scrutinee.clone(), arms)))
    })
}

/// Builds each constructor of this kind as the first of its type that has the same arity.
fn confuse(program: &Program, kind: ConKind) -> Program {
    everywhere(program, |symbols, term| {
        let Kind::Construct(con, fields) = term.kind() else { return None };
        let siblings = &symbols.datatype(*con)?.constructors;
        let twin =
            siblings.iter().find(|c| symbols.constructor(**c).arity == Some(fields.len()))?;
        (symbols.constructor(*con).kind == kind && symbols.constructor(*con).span.range().is_some())
            .then(|| AT.construct(*twin, fields.clone()))
    })
}

fn variants_confused(program: &Program) -> Program {
    confuse(program, ConKind::Variant)
}

fn functions_confused(program: &Program) -> Program {
    confuse(program, ConKind::Function)
}

fn reverse_patterns(program: &Program, applies: fn(&Symbols, Con) -> bool) -> Program {
    everywhere(program, |symbols, term| {
        let Kind::Match(scrutinee, arms) = term.kind() else { return None };
        let mut arms = arms.clone();
        for arm in &mut arms {
            match &mut arm.pattern {
                Pattern::Construct(con, vars) if applies(symbols, *con) => vars.reverse(),
                _ => {}
            }
        }
        Some(AT.match_(scrutinee.clone(), arms))
    })
}

fn tuple_reversed(program: &Program) -> Program {
    reverse_patterns(program, |_, con| con == Con::TUPLE)
}

fn apply_reversed(program: &Program) -> Program {
    reverse_patterns(program, |symbols, con| symbols.constructor(con).kind == ConKind::Function)
}

/// A loop is a made-up recursive function that is first called on the first index.
fn loop_starts_late(program: &Program) -> Program {
    everywhere(program, |symbols, term| {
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
    })
}

fn read_delayed(program: &Program) -> Program {
    everywhere(program, |symbols, term| {
        let Kind::Prim(prim, operands) = term.kind() else { return None };
        let [a, b] = &operands[..] else { return None };
        (a.effects() == Effects::READ && !b.is_atom())
            .then(|| first(symbols, b, |b| AT.prim(*prim, [a.clone(), b])))
    })
}

fn throw_returns(program: &Program) -> Program {
    everywhere(program, |_, term| match term.kind() {
        Kind::Throw(_, value) => Some(value.clone()),
        _ => None,
    })
}

/// The code after a `try` runs inside it.
fn handler_left_installed(program: &Program) -> Program {
    everywhere(program, |symbols, term| {
        let Kind::Let(var, value, rest) = term.kind() else { return None };
        let Kind::Try(body, exception, handler) = value.kind() else { return None };
        let rest = AT.lambda([var.unwrap_or_else(|| symbols.fresh("_"))], rest.clone());
        Some(first(symbols, &rest, |rest| {
            let go_on = |value: &Term| AT.call(rest.clone(), [value.clone()]);
            AT.try_(go_on(body), *exception, go_on(handler))
        }))
    })
}

fn handler_covers_itself(program: &Program) -> Program {
    everywhere(program, |symbols, term| {
        let Kind::Try(body, var, handler) = term.kind() else { return None };
        let (inner, outer) = (symbols.fresh("e"), symbols.fresh("e"));
        Some(first(symbols, &AT.lambda([*var], handler.clone()), |handle| {
            let guard = |body, var| AT.try_(body, var, AT.call(handle.clone(), [AT.var(var)]));
            guard(guard(body.clone(), inner), outer)
        }))
    })
}

fn continuations_swapped(program: &Program) -> Program {
    everywhere(program, |_, term| {
        let Kind::Call(function, arguments) = term.kind() else { return None };
        let [a, k, h] = &arguments[..] else { return None };
        (k.is_atom() && h.is_atom()).then(|| AT.call(function.clone(), [a, h, k].map(Term::clone)))
    })
}

fn handler_captured(program: &Program) -> Program {
    everywhere(program, |_, outer| {
        let (parameters @ &[_, _, maker], body) = outer.as_lambda()? else { return None };
        let body = rewrite(body, &mut |inner| {
            let (parameters @ &[_, _, own], body) = inner.as_lambda()? else { return None };
            Some(AT.lambda(parameters, substitute(body, own, &AT.var(maker))))
        });
        Some(AT.lambda(parameters, body))
    })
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

fn division_escapes(program: &Program) -> Program {
    everywhere(program, |symbols, term| {
        let Kind::Prim(Prim::Divide, operands) = term.kind() else { return None };
        let (x, y) = (symbols.fresh("x"), symbols.fresh("y"));
        let fatal = AT.prim(Prim::Uncaught, [AT.construct(Con::DIVISION_BY_ZERO, [])]);
        let quotient =
            AT.if_(AT.var(y), AT.prim(Prim::UnsafeDivide, [AT.var(x), AT.var(y)]), fatal);
        Some(AT.let_(x, operands[0].clone(), AT.let_(y, operands[1].clone(), quotient)))
    })
}

fn index_unchecked(program: &Program) -> Program {
    everywhere(program, |_, term| match term.kind() {
        Kind::Prim(Prim::ArrayGet, operands) => {
            Some(AT.prim(Prim::UnsafeArrayGet, operands.clone()))
        }
        _ => None,
    })
}

fn sequence_swallows(program: &Program) -> Program {
    everywhere(program, |symbols, term| {
        let Kind::Let(None, a, b) = term.kind() else { return None };
        Some(AT.sequence(AT.try_(a.clone(), symbols.fresh("_"), AT.unit()), b.clone()))
    })
}

fn try_dropped(program: &Program) -> Program {
    everywhere(program, |_, term| match term.kind() {
        Kind::Try(body, ..) if !body.effects().intersects(Effects::RAISE) => Some(body.clone()),
        _ => None,
    })
}

fn error_is_value(program: &Program) -> Program {
    everywhere(program, |symbols, term| {
        let Kind::Construct(con, fields) = term.kind() else { return None };
        let [value, error] = symbols.datatype(*con)?.constructors[..] else { return None };
        let is_made_up = !con.is_predefined() && symbols.constructor(*con).span.range().is_none();
        (is_made_up && *con == error).then(|| AT.construct(value, fields.clone()))
    })
}

/// Changes the captures of every closure that has at least two.
fn corrupt_captures(program: &Program, change: fn(&mut [Term])) -> Program {
    everywhere(program, |_, term| match term.kind() {
        Kind::Construct(Con::CLOSURE, fields) if fields.len() > 2 => {
            let mut fields = fields.clone();
            change(&mut fields[1..]);
            Some(AT.construct(Con::CLOSURE, fields))
        }
        _ => None,
    })
}

fn capture_lost(program: &Program) -> Program {
    corrupt_captures(program, |captures| captures[captures.len() - 1] = AT.unit())
}

fn captures_swapped(program: &Program) -> Program {
    corrupt_captures(program, <[Term]>::reverse)
}

fn capture_unbound(program: &Program) -> Program {
    everywhere(program, |_, term| {
        let Kind::Let(Some(_), value, body) = term.kind() else { return None };
        matches!(value.kind(), Kind::Prim(Prim::Field(Con::CLOSURE, 2), _)).then(|| body.clone())
    })
}

fn contents(reference: Var) -> Term {
    AT.prim(Prim::Field(Con::REF, 0), [AT.var(reference)])
}

/// A function that is bound by `let` gets a copy of each reference that was made just before it.
fn reference_copied(program: &Program) -> Program {
    everywhere(program, |symbols, term| {
        let Kind::Let(Some(reference), value, scope) = term.kind() else { return None };
        let Kind::Construct(Con::REF, _) = value.kind() else { return None };
        let scope = rewrite(scope, &mut |inner| {
            let Kind::Let(Some(function), lambda, rest) = inner.kind() else { return None };
            let copy = AT.construct(Con::REF, [contents(*reference)]);
            let closure = first(symbols, &copy, |copy| substitute(lambda, *reference, &copy));
            lambda.as_lambda().map(|_| AT.let_(*function, closure, rest.clone()))
        });
        Some(AT.let_(*reference, value.clone(), scope))
    })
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

fn functions_compared(program: &Program) -> Program {
    everywhere(program, |symbols, term| {
        let equal = Prim::Compare(Relation::Equal, Operands::Unknown);
        let Kind::Prim(prim, operands) = term.kind() else { return None };
        let no = AT.constant(Const::Bool(false));
        let (x, y) = (symbols.fresh("x"), symbols.fresh("y"));
        let on_both = |prim| AT.prim(prim, [AT.var(x), AT.var(y)]);
        let test = AT.if_(on_both(Prim::CanEqual), on_both(equal), no);
        (*prim == equal)
            .then(|| AT.let_(x, operands[0].clone(), AT.let_(y, operands[1].clone(), test)))
    })
}

/// `fun x -> a; fun y -> b` becomes `fun x y -> a; b`.
fn effect_delayed(program: &Program) -> Program {
    everywhere(program, |_, term| {
        let (xs, body) = term.as_lambda()?;
        let Kind::Let(None, effect, inner) = body.kind() else { return None };
        let (ys, rest) = inner.as_lambda()?;
        Some(AT.lambda(xs, AT.lambda(ys, AT.sequence(effect.clone(), rest.clone()))))
    })
}

fn hoisted_from_branch(program: &Program) -> Program {
    everywhere(program, |_, term| {
        let Kind::If(condition, yes, no) = term.kind() else { return None };
        let Kind::Let(Some(var), value, rest) = yes.kind() else { return None };
        Some(AT.let_(*var, value.clone(), AT.if_(condition.clone(), rest.clone(), no.clone())))
    })
}

fn store_rolled_back(program: &Program) -> Program {
    everywhere(program, |symbols, term| {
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
    })
}

fn raising_primitive_dropped(program: &Program) -> Program {
    everywhere(program, |_, term| {
        let Kind::Let(var, value, body) = term.kind() else { return None };
        let Kind::Prim(Prim::Divide | Prim::Modulo, operands) = value.kind() else { return None };
        let is_unused = var.is_none_or(|var| uses(body, var) == 0);
        (is_unused && operands.iter().all(|a| a.effects().is_pure())).then(|| body.clone())
    })
}

fn effect_inlined(program: &Program) -> Program {
    everywhere(program, |_, term| {
        let Kind::Let(Some(var), value, body) = term.kind() else { return None };
        (uses(body, *var) == 1).then(|| substitute(body, *var, value))
    })
}

fn zero_absorbs(program: &Program) -> Program {
    everywhere(program, |_, term| {
        let Kind::Prim(Prim::Multiply, operands) = term.kind() else { return None };
        operands.iter().find(|operand| is_int(operand, 0)).cloned()
    })
}

fn remainder_masked(program: &Program) -> Program {
    everywhere(program, |_, term| match term.kind() {
        Kind::Prim(Prim::Modulo, operands) if is_int(&operands[1], 2) => {
            Some(AT.prim(Prim::And, [operands[0].clone(), AT.constant(Const::Int(1))]))
        }
        _ => None,
    })
}
