//! Packs each closure with an environment whose type is hidden (Minamide, Morrisett and Harper).
//!
//! ```text
//! closure (code, y, z)                       Closure (code, (y, z))
//! let code (env, x) = let y = env.1 in …     let code ((y, z), x) = …
//! f.0 (f, a)                                 call (f, a)
//!                                            let call (Closure (code, env), x) = code (env, x)
//! ```
//!
//! That is defunctionalization with one constructor, so it needs no typing rule of its own. Only
//! the code itself knows the type of its environment, so any other call of it goes through `call`,
//! and a closure that uses itself as a value holds itself.

use super::codes::{Code, Codes, Convention};
use rustc_hash::FxHashMap;
use stagewise_core::{Arm, Binding, Con, Item, Kind, Pattern, Prim, Program, Span, Symbols};
use stagewise_core::{Term, Var};
use std::collections::BTreeMap;

/// The constructors of closures.
#[derive(Default)]
pub(super) struct Closures {
    pub(super) typed: Vec<Con>,
    /// The one for all, if later passes have hidden how closures are used.
    pub(super) raw: Option<Con>,
}

pub(super) fn pack(mut program: Program) -> (Program, Closures) {
    let is_closure = |term: &Term| {
        matches!(
            term.kind(),
            Kind::Construct(Con::CLOSURE, _) | Kind::Prim(Prim::Field(Con::CLOSURE, _), _)
        )
    };
    if !program.any(is_closure) {
        return (program, Closures::default());
    }
    // The first attempt finds the closures that must hold themselves.
    let packed = Codes::find(&program).and_then(|mut codes| {
        Packer::run(&program, &mut codes)?;
        Packer::run(&program, &mut codes)
    });
    packed.unwrap_or_else(|| {
        let raw = program.symbols.declare_variant("closure", [("Closure", 1, Span::GENERATED)]);
        (program, Closures { typed: vec![], raw: Some(raw[0]) })
    })
}

/// The code that is being rewritten.
struct Inside {
    code: usize,
    env: Var,
    /// The variable for each field of the environment, once one is needed. The last is the closure.
    slots: Vec<Option<Var>>,
}

struct Packer<'a> {
    symbols: Symbols,
    codes: &'a mut Codes,
    /// The constructor and the `call` of each convention.
    classes: BTreeMap<Convention, (Con, Var)>,
    inside: Option<Inside>,
    /// The closure `f` of each `let code = f.0`.
    opened: FxHashMap<Var, Var>,
    is_regular: bool,
}

impl Packer<'_> {
    fn run(program: &Program, codes: &mut Codes) -> Option<(Program, Closures)> {
        let mut packer = Packer {
            symbols: program.symbols.clone(),
            codes,
            classes: BTreeMap::new(),
            inside: None,
            opened: FxHashMap::default(),
            is_regular: true,
        };
        let mut item = |item: &Item| match item {
            Item::Let(var, value) => Item::Let(*var, packer.definition(*var, value)),
            Item::LetRec(group) => Item::LetRec(packer.group(group)),
        };
        let items: Vec<Item> = program.items.iter().map(&mut item).collect();
        let classes = std::mem::take(&mut packer.classes);
        let calls =
            classes.iter().map(|(convention, class)| packer.define_call(*convention, *class));
        let items = calls.chain(items).collect();
        let typed = classes.values().map(|(con, _)| *con).collect();
        let packed = Program::new(packer.symbols, items, program.result.clone());
        packer.is_regular.then_some((packed, Closures { typed, raw: None }))
    }

    fn group(&mut self, group: &[Binding]) -> Vec<Binding> {
        let member = |Binding { var, value }: &Binding| {
            let value = match value.kind() {
                Kind::Construct(Con::CLOSURE, fields) => self.closure(value.span(), fields, *var),
                _ => self.definition(Some(*var), value),
            };
            Binding { var: *var, value }
        };
        group.iter().map(member).collect()
    }

    fn definition(&mut self, var: Option<Var>, value: &Term) -> Term {
        let (Some(var), Some((params, body))) = (var, value.as_lambda()) else {
            return self.term(value);
        };
        if let Some(&code) = self.codes.functions.get(&var) {
            let (env, body) = self.code(code, params[0], body);
            // The only field of an environment is the environment.
            return match body.kind() {
                Kind::Let(Some(field), whole, rest) if whole.as_var() == Some(env) => {
                    let rest = rest.rename(&mut |var| if var == env { *field } else { var });
                    value.span().lambda([&[*field], &params[1..]].concat(), rest)
                }
                _ => value.span().lambda(params, body),
            };
        }
        let Kind::Match(subject, arms) = body.kind() else { return self.term(value) };
        let arm = |arm: &Arm| match arm.pattern {
            Pattern::Construct(tag, _) if let Some(&code) = self.codes.tags.get(&tag) => {
                arm.map(|body| self.code(code, params[params.len().min(2) - 1], body).1)
            }
            _ => arm.map(|body| self.term(body)),
        };
        let arms: Vec<Arm> = arms.iter().map(arm).collect();
        value.span().lambda(params, body.span().match_(self.term(subject), arms))
    }

    /// The body of a code, which starts by taking `env` apart.
    fn code(&mut self, code: usize, env: Var, mut body: &Term) -> (Var, Term) {
        let Code { width, holds_itself, .. } = self.codes.all[code];
        let mut slots = vec![None; width + 1];
        while let Kind::Let(Some(var), value, rest) = body.kind()
            && let Some((closure, index @ 1..)) = as_field(value)
            && closure == env
            && let Some(slot @ None) = slots[..width].get_mut(index - 1)
        {
            *slot = Some(*var);
            body = rest;
        }
        self.inside = Some(Inside { code, env, slots });
        let body = self.term(body);
        let mut slots = self.inside.take().map_or(vec![], |inside| inside.slots);
        slots.truncate(width + usize::from(holds_itself));
        let span = body.span();
        let opened = match slots[..] {
            _ if slots.iter().all(Option::is_none) => body,
            [Some(only)] => span.let_(only, span.var(env), body),
            _ => {
                let name = |slot: Option<Var>| slot.unwrap_or_else(|| self.symbols.fresh("_"));
                span.let_tuple(slots.into_iter().map(name).collect::<Vec<_>>(), span.var(env), body)
            }
        };
        (env, opened)
    }

    fn term(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, span| match kind {
            Kind::Var(var) => {
                self.is_regular &= !self.opened.contains_key(var) && self.codes.of(term).is_none();
                span.var(self.value(*var))
            }
            Kind::Construct(..) if self.codes.of(term).is_some() => {
                self.is_regular = false;
                term.clone()
            }
            Kind::Prim(Prim::Field(Con::CLOSURE, _), _) => {
                let slot = as_field(term).and_then(|(closure, index)| self.field(closure, index));
                self.is_regular &= slot.is_some();
                slot.map_or(term.clone(), |slot| span.var(slot))
            }
            Kind::Let(Some(code), value, body) if let Some((closure, 0)) = as_field(value) => {
                self.opened.insert(*code, closure);
                self.term(body)
            }
            Kind::Let(Some(var), value, body) if self.holds_itself(value) => {
                let group = self.group(&[Binding { var: *var, value: value.clone() }]);
                span.let_rec(group, self.term(body))
            }
            Kind::LetRec(group, body) => span.let_rec(self.group(group), self.term(body)),
            Kind::Construct(Con::CLOSURE, fields) => {
                let var = self.symbols.fresh("f");
                let value = self.closure(span, fields, var);
                match self.holds_itself(term) {
                    true => span.let_rec([Binding { var, value }], span.var(var)),
                    false => value,
                }
            }
            Kind::Call(callee, arguments)
                if let Some(call) = self.call(span, callee, arguments) =>
            {
                call
            }
            _ => term.map(|child| self.term(child)),
        })
    }

    fn holds_itself(&self, term: &Term) -> bool {
        let Kind::Construct(Con::CLOSURE, fields) = term.kind() else { return false };
        self.codes.of(&fields[0]).is_some_and(|code| self.codes.all[code].holds_itself)
    }

    fn closure(&mut self, span: Span, fields: &[Term], itself: Var) -> Term {
        let Some(code) = self.codes.of(&fields[0]) else { return span.unit() };
        let Code { convention, holds_itself, .. } = self.codes.all[code];
        let held = fields[1..].iter().map(|field| self.term(field));
        let mut held: Vec<Term> = held.chain(holds_itself.then(|| span.var(itself))).collect();
        let env = match held.len() {
            0 => span.unit(),
            1 => held.remove(0),
            _ => span.construct(Con::TUPLE, held),
        };
        span.construct(self.class(convention).0, [fields[0].clone(), env])
    }

    /// The call, if it is one of a closure.
    fn call(&mut self, span: Span, callee: &Term, arguments: &[Term]) -> Option<Term> {
        let opens = |code: &Term, closure: Option<&Term>| {
            let direct =
                as_field(code).filter(|(_, index)| *index == 0).map(|(closure, _)| closure);
            let opened = direct.or_else(|| self.opened.get(&code.as_var()?).copied());
            opened.is_some() && opened == closure.and_then(Term::as_var)
        };
        let (convention, arguments) = match self.codes.of(callee) {
            Some(code) if self.is_inside(code, &arguments[0]) => {
                let rest = arguments[1..].iter().map(|argument| self.term(argument));
                let all: Vec<Term> = [arguments[0].clone()].into_iter().chain(rest).collect();
                return Some(span.call(callee.clone(), all));
            }
            Some(code) => (self.codes.all[code].convention, arguments),
            None if opens(callee, arguments.first()) => ((None, arguments.len() - 1), arguments),
            None if opens(&arguments[0], arguments.get(1))
                || arguments.len() > 1 && self.is_applied_by(callee, &arguments[0]) =>
            {
                ((Some(callee.as_var()?), arguments.len() - 2), &arguments[1..])
            }
            None => return None,
        };
        self.is_regular &= convention.1 > 0;
        let arguments: Vec<Term> = arguments.iter().map(|argument| self.term(argument)).collect();
        Some(span.call(callee.span().var(self.class(convention).1), arguments))
    }

    /// Whether `code` is a tag that `simplify` has read from a known closure, and `callee` its `apply`.
    fn is_applied_by(&self, callee: &Term, code: &Term) -> bool {
        let apply = self.codes.of(code).and_then(|code| self.codes.all[code].convention.0);
        apply.is_some() && apply == callee.as_var()
    }

    fn is_inside(&self, code: usize, env: &Term) -> bool {
        self.inside.as_ref().is_some_and(|it| it.code == code && env.as_var() == Some(it.env))
    }

    /// What stands for `var` as a value. For `env`, that is the closure that it belongs to.
    fn value(&mut self, var: Var) -> Var {
        let Some(inside) = self.inside.as_mut().filter(|inside| inside.env == var) else {
            return var;
        };
        let code = &mut self.codes.all[inside.code];
        code.holds_itself = true;
        *inside.slots[code.width].get_or_insert_with(|| self.symbols.fresh("self"))
    }

    fn field(&mut self, closure: Var, index: usize) -> Option<Var> {
        let inside = self.inside.as_mut().filter(|inside| inside.env == closure)?;
        let slot =
            inside.slots[..self.codes.all[inside.code].width].get_mut(index.checked_sub(1)?)?;
        Some(*slot.get_or_insert_with(|| self.symbols.fresh("v")))
    }

    fn class(&mut self, convention: Convention) -> (Con, Var) {
        *self.classes.entry(convention).or_insert_with(|| {
            let arity = convention.1;
            let case = format!("Closure{arity}");
            let case = [(case.as_str(), 2, Span::GENERATED)];
            let con = self.symbols.declare_functions(&format!("closure{arity}"), case)[0];
            (con, self.symbols.fresh(&format!("call{arity}")))
        })
    }

    /// `let call (Closure (code, env), x) = code (env, x)`
    fn define_call(&mut self, (apply, arity): Convention, (con, call): (Con, Var)) -> Item {
        let span = Span::GENERATED;
        let [f, code, env] = ["f", "code", "env"].map(|name| self.symbols.fresh(name));
        let names = ["x", "y", "z"].into_iter().cycle().take(arity);
        let params: Vec<Var> = names.map(|name| self.symbols.fresh(name)).collect();
        let passed = apply.map(|_| code).into_iter().chain([env]).chain(params.iter().copied());
        let passed: Vec<Term> = passed.map(|var| span.var(var)).collect();
        let body = span.call(span.var(apply.unwrap_or(code)), passed);
        let arm = Arm { pattern: Pattern::Construct(con, vec![code, env]), body };
        Item::Let(
            Some(call),
            span.lambda([vec![f], params].concat(), span.match_(span.var(f), [arm])),
        )
    }
}

/// The closure and the index of `closure.index`.
fn as_field(term: &Term) -> Option<(Var, usize)> {
    match term.kind() {
        Kind::Prim(Prim::Field(Con::CLOSURE, index), closure) => {
            Some((closure[0].as_var()?, *index as usize))
        }
        _ => None,
    }
}
