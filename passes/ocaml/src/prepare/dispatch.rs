//! Gives an `apply` to the classes of functions that the passes left without one.
//!
//! Only in an `apply` does a match tell OCaml the types that a constructor was made at. So where a
//! class needs to be a GADT, each other match on it becomes a call:
//!
//! ```text
//! match f with C (y) -> code (y, a)       becomes   apply (f, a)
//! match f with C (y) -> b | D -> c        becomes   apply (f, z)   for the z that are free in b and c
//! ```

use super::classes::Apply;
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::declared_types::DeclaredTypes;
use stagewise_core::{
    Arm, Con, ConKind, Datatype, Item, Kind, Pattern, Program, Span, Symbols, Term, Var,
};

/// Core calls the code of a known closure by name, so nothing may ever apply its tag. In OCaml
/// that call goes through the closure.
pub(super) fn with_applies_for_codes(mut program: Program, declared: &DeclaredTypes) -> Program {
    let symbols = &program.symbols;
    let functions = program.phrases().filter_map(|(var, value)| Some((var?, value)));
    let applies = functions.clone().filter_map(|(var, value)| Apply::of(symbols, var, value));
    let mut applied: FxHashSet<Con> = applies.map(|apply| apply.arms[0].0).collect();
    let arities: FxHashMap<Var, usize> =
        functions.filter_map(|(var, value)| Some((var, value.as_lambda()?.0.len()))).collect();
    let mut families = vec![];
    program.walk(|term| {
        if let Kind::Construct(Con::CLOSURE, fields) = term.kind()
            && let Kind::Construct(tag, _) = fields[0].kind()
            && let Some(datatype) = symbols.datatype(*tag)
            && applied.insert(datatype.constructors[0])
        {
            families.push(datatype.clone());
        }
    });
    for family in families {
        let code =
            |tag: &Con| declared.codes.get(tag).and_then(|code| Some((*code, *arities.get(code)?)));
        let Some(codes) = family.constructors.iter().map(code).collect::<Option<Vec<_>>>() else {
            continue;
        };
        let (name, f, params) = head(&mut program.symbols, &family.name, codes[0].1);
        program.symbols.rename(params[0], "env");
        let span = Span::GENERATED;
        let arm = |(tag, (code, _)): (&Con, (Var, usize))| {
            let body = span.call(span.var(code), uses(&params));
            Arm { pattern: Pattern::Construct(*tag, vec![]), body }
        };
        let arms: Vec<Arm> = family.constructors.iter().zip(codes).map(arm).collect();
        program.items.insert(0, define(name, f, &params, arms));
    }
    program
}

/// `program` with calls of an `apply` for the other matches on classes, if it has any.
pub(crate) fn without_direct_matches(program: &Program) -> Option<Program> {
    let symbols = &program.symbols;
    let named = program.phrases().filter_map(|(var, value)| Some((var?, value)));
    let mut dispatcher = Dispatcher {
        symbols: symbols.clone(),
        top_level: named.clone().map(|(var, _)| var).collect(),
        applied: FxHashSet::default(),
        forwarded: FxHashMap::default(),
        own_matches: FxHashSet::default(),
        items: vec![],
        is_changed: false,
    };
    for (var, value) in named {
        if let (Some(apply), Some((_, body))) = (Apply::of(symbols, var, value), value.as_lambda())
        {
            dispatcher.note(&apply, body);
        }
    }
    let mut items: Vec<Item> =
        program.items.iter().map(|item| item.map(|term| dispatcher.term(term))).collect();
    let result = dispatcher.term(&program.result);
    items.append(&mut dispatcher.items);
    dispatcher.is_changed.then(|| Program::new(dispatcher.symbols, items, result))
}

struct Dispatcher {
    symbols: Symbols,
    top_level: FxHashSet<Var>,
    /// The first constructor of each class that has an `apply`.
    applied: FxHashSet<Con>,
    /// The constructors whose arm only passes the arguments to a code: the `apply`, and that code.
    forwarded: FxHashMap<Con, (Var, Var)>,
    /// The bodies of the `apply`s that the program has, by [`Term::id`].
    own_matches: FxHashSet<usize>,
    items: Vec<Item>,
    is_changed: bool,
}

/// The arm `C (y) -> code (f, y, a)`, where `f` is the function itself if its code uses that.
struct Direct<'t> {
    code: Var,
    takes_itself: bool,
    held: &'t [Term],
    rest: &'t [Term],
}

impl Dispatcher {
    fn term(&mut self, term: &Term) -> Term {
        let is_own = self.own_matches.contains(&term.id());
        let term = term.map(|child| self.term(child));
        let Kind::Match(subject, arms) = term.kind() else { return term };
        let call = (!is_own).then(|| self.as_call(subject, arms)).flatten();
        self.is_changed |= call.is_some();
        call.map_or(term.clone(), |(apply, arguments)| {
            term.span().call(term.span().var(apply), [vec![subject.clone()], arguments].concat())
        })
    }

    /// A function that merely starts with a direct call on its first parameter is no `apply`.
    fn note(&mut self, apply: &Apply, body: &Term) {
        let subject = body.span().var(apply.params[0]);
        let mut is_direct_call = false;
        for (con, arm) in &apply.arms {
            let Some(Direct { code, rest, .. }) = self.as_direct(&subject, arm) else { continue };
            match rest == uses(&apply.params[1..]) {
                true => _ = self.forwarded.insert(*con, (apply.var, code)),
                false => is_direct_call = apply.arms.len() == 1,
            }
        }
        if !is_direct_call {
            self.applied.insert(apply.arms[0].0);
            self.own_matches.insert(body.id());
        }
    }

    fn as_direct<'t>(&self, subject: &Term, arm: &'t Arm) -> Option<Direct<'t>> {
        let Kind::Call(code, given) = arm.body.kind() else { return None };
        let code = code.as_var().filter(|code| self.top_level.contains(code))?;
        let fields = arm.pattern.vars();
        let takes_itself = given[0] == *subject;
        let given = &given[usize::from(takes_itself)..];
        let held = given.iter().zip(fields).take_while(|(a, b)| a.as_var() == Some(**b));
        let (held, rest) = given.split_at(held.count());
        let is_outside = |argument: &Term| free(argument).iter().all(|var| !fields.contains(var));
        (!rest.is_empty() && rest.iter().all(is_outside)).then_some(Direct {
            code,
            takes_itself,
            held,
            rest,
        })
    }

    /// The `apply` and the arguments that do what a match does.
    fn as_call(&mut self, subject: &Term, arms: &[Arm]) -> Option<(Var, Vec<Term>)> {
        let Pattern::Construct(con, _) = arms.first()?.pattern else { return None };
        let is_function = self.symbols.constructor(con).kind == ConKind::Function;
        let family = self.symbols.datatype(con).filter(|_| is_function)?.clone();
        let is_whole = arms.len() == family.constructors.len()
            && arms.iter().all(|arm| arm.is_flat(&self.symbols));
        let is_new = is_whole && self.applied.insert(family.constructors[0]);
        let Some(direct) = self.as_direct(subject, &arms[0]).filter(|_| arms.len() == 1) else {
            return is_new.then(|| self.lifted(&family, arms));
        };
        if is_new {
            let (name, f, params) = head(&mut self.symbols, &family.name, direct.rest.len());
            let itself = uses(&[f][..usize::from(direct.takes_itself)]);
            let span = arms[0].body.span();
            let body =
                span.call(span.var(direct.code), [&itself, direct.held, &uses(&params)].concat());
            self.items.push(define(name, f, &params, vec![Arm { body, ..arms[0].clone() }]));
            self.top_level.insert(name);
            self.forwarded.insert(con, (name, direct.code));
        }
        let (apply, code) = self.forwarded.get(&con)?;
        (*code == direct.code).then(|| (*apply, direct.rest.to_vec()))
    }

    /// A new `apply` with these arms, and the arguments that it needs.
    fn lifted(&mut self, family: &Datatype, arms: &[Arm]) -> (Var, Vec<Term>) {
        let span = Span::GENERATED;
        let whole = span.match_(span.unit(), arms);
        let mut outer = free(&whole);
        outer.retain(|var| !self.top_level.contains(var));
        let copies: FxHashMap<Var, Var> =
            outer.iter().map(|var| (*var, self.symbols.copy(*var))).collect();
        let (name, f, _) = head(&mut self.symbols, &family.name, 0);
        let mut params: Vec<Var> = outer.iter().map(|var| copies[var]).collect();
        let mut arguments = uses(&outer);
        if params.is_empty() {
            params.push(self.symbols.fresh("()"));
            arguments.push(span.unit());
        }
        let arms = arms
            .iter()
            .map(|arm| arm.map(|body| body.rename(&mut |var| *copies.get(&var).unwrap_or(&var))));
        self.items.push(define(name, f, &params, arms.collect()));
        self.top_level.insert(name);
        (name, arguments)
    }
}

/// The variables that `term` uses and does not bind, in order.
fn free(term: &Term) -> Vec<Var> {
    let mut seen = FxHashSet::default();
    let mut free = vec![];
    term.walk(&mut |part| {
        part.kind().for_each_binder(|var| _ = seen.insert(var));
        free.extend(part.as_var().filter(|var| seen.insert(*var)));
    });
    free
}

/// The name of the `apply` of a datatype, the value that it opens, and its other parameters.
fn head(symbols: &mut Symbols, datatype: &str, count: usize) -> (Var, Var, Vec<Var>) {
    let name = symbols.fresh(&datatype.replacen("fn", "apply", 1));
    (name, symbols.fresh("f"), (0..count).map(|_| symbols.fresh("x")).collect())
}

fn define(name: Var, f: Var, params: &[Var], arms: Vec<Arm>) -> Item {
    let span = Span::GENERATED;
    Item::Let(Some(name), span.lambda([&[f], params].concat(), span.match_(span.var(f), arms)))
}

fn uses(vars: &[Var]) -> Vec<Term> {
    vars.iter().map(|var| Span::GENERATED.var(*var)).collect()
}
