//! Curried functions and calls, seen as having several parameters and arguments.
//!
//! Nothing can happen between the parameters of `fun x -> fun y -> a`, so it is compiled as one
//! function, and `(f b) c` calls it once.

use super::Analysis;
use crate::bytecode::Mode;
use crate::bytecode::value::Signature;
use stagewise_core::{Kind, Term, Var};
use std::borrow::Cow;

impl Analysis {
    pub fn signature(&self, lambda: &Term) -> Signature {
        let mut term = lambda;
        let mut arity = 0;
        while let Some(([_], body)) = term.as_lambda()
            && self.mode == Mode::Fast
            && arity < Signature::MOST_CURRIED
        {
            term = body;
            arity += 1;
        }
        match arity {
            0 => Signature::plain(lambda.as_lambda().map_or(0, |(params, _)| params.len())),
            _ => Signature::curried(arity),
        }
    }

    /// The function that `call` gives exactly all its arguments to, if that is known.
    pub fn known_callee(&self, call: &Term) -> Option<(Var, Signature)> {
        let Kind::Call(function, arguments) = call.kind() else { return None };
        let mut function = function;
        let mut given = Signature::plain(arguments.len());
        if arguments.len() == 1 {
            while let Some((inner, _)) = unary_call(function)
                && given.arity < Signature::MOST_CURRIED
            {
                function = inner;
                given = Signature::curried(given.arity + 1);
            }
        }
        let var = function.as_var()?;
        (self.facts.get(var.index())?.function == Some(given)).then_some((var, given))
    }

    /// The function of a call that is not known, and the arguments that it may take all at once.
    ///
    /// `(f a) b` calls `f` before it evaluates `b`, so `b` joins `a` only if nobody could tell.
    pub fn unknown_callee<'t>(&self, call: &'t Term) -> (&'t Term, Signature) {
        let Kind::Call(function, arguments) = call.kind() else {
            return (call, Signature::plain(0));
        };
        let [argument] = &arguments[..] else {
            return (function, Signature::plain(arguments.len()));
        };
        let mut function = function;
        let mut argument = argument;
        let mut arity = 1;
        while let Some(inner) = unary_call(function)
            && self.mode == Mode::Fast
            && arity < Signature::MOST_CURRIED
            && (argument.is_atom() || argument.as_lambda().is_some())
            && self.known_callee(function).is_none()
        {
            (function, argument) = inner;
            arity += 1;
        }
        (function, Signature::curried(arity))
    }
}

/// The parameters and body of a function that has this signature.
pub fn unfold(lambda: &Term, signature: Signature) -> (Cow<'_, [Var]>, &Term) {
    let (first, mut body) = lambda.as_lambda().unwrap_or((&[], lambda));
    let mut params = Cow::Borrowed(first);
    while let Some((more, inner)) = body.as_lambda()
        && params.len() < signature.arity as usize
    {
        params.to_mut().extend(more);
        body = inner;
    }
    (params, body)
}

/// The arguments that `call` gives to a function that has this signature, in order.
pub fn arguments(call: &Term, signature: Signature) -> impl Iterator<Item = &Term> {
    let calls = if signature.curried { signature.arity } else { 1 };
    (0..calls).rev().flat_map(move |depth| match inner_call(call, depth).kind() {
        Kind::Call(_, arguments) => &arguments[..],
        _ => &[],
    })
}

/// The call that is `depth` functions inside `call`.
pub fn inner_call(call: &Term, depth: u32) -> &Term {
    (0..depth).fold(call, |call, _| unary_call(call).map_or(call, |(function, _)| function))
}

fn unary_call(term: &Term) -> Option<(&Term, &Term)> {
    match term.kind() {
        Kind::Call(function, arguments) if arguments.len() == 1 => Some((function, &arguments[0])),
        _ => None,
    }
}
