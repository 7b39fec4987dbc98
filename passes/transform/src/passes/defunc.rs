//! Reynolds' defunctionalization: each function that is used as a value becomes a constructor of
//! its free variables, and its body becomes an arm of `apply`.
//!
//! ```text
//! [fun x -> a]   =  C (y, z)                 where y and z are free in it, and
//!                   let apply (f, x) = match f with C (y, z) -> [a] | …
//! [f a]          =  apply ([f], [a])
//! [f a]          =  f [a]                    where f is a top-level function
//! ```
//!
//! Functions that are only ever called are lifted first, so they get no constructor. After `closure`
//! the only function values are code pointers, which capture nothing and so become tags.
//!
//! `defunc` has one `apply` for each arity. `defunc-flow` has one for each set of functions that
//! reach the same calls, and needs none where a call can reach only one function.
//!
//! Gives: `first-order`, `closed`.

use super::lift::{Values, lift};
use super::{DEFAULT, Description};
use crate::PassError;
use crate::analysis::dispatch::{Dispatch, Target};
use crate::analysis::functions::{Function, Functions};
use crate::analysis::groups::regroup;
use crate::rewrite::block::{Block, Statement, define_data};
use crate::rewrite::constructor_names::Names;
use crate::rewrite::renaming::{Renaming, copies, uses};
use rustc_hash::FxHashMap;
use stagewise_core::Form::{Closed, Cps, FirstOrder, Lifted, NoCallcc, NoExceptions, NoState};
use stagewise_core::{Arm, Binding, Con, Item, Kind, Operands, Pattern, Prim, Program, Relation};
use stagewise_core::{Span, Symbols, Term, Var, deep};

pub(super) const PASS: Description = Description {
    name: "defunc",
    rule: "[fun x -> a] = C (free variables), and [f a] = apply (f, a)",
    gives: &[FirstOrder, Closed, Lifted],
    keeps: &[Cps, NoExceptions, NoCallcc, NoState],
    largest_input: 8_000_000,
    run: |program, _| defunctionalize(program, |_, functions| Ok(Dispatch::by_arity(functions))),
    ..DEFAULT
};

pub(super) const BY_FLOW: Description = Description {
    name: "defunc-flow",
    rule: "as defunc, with one apply for each set of functions that flow together",
    run: |program, _| defunctionalize(program, Dispatch::by_flow),
    ..PASS
};

type Plan = fn(&Program, &Functions<'_>) -> Result<Dispatch, PassError>;

fn defunctionalize(program: &Program, plan: Plan) -> Result<Program, PassError> {
    let functions = &Functions::complete(program)?;
    let is_liftable = |name| !functions.is_top_level(name) && !functions.escapes(name);
    if functions.all.iter().any(|function| function.name.is_some_and(is_liftable)) {
        return defunctionalize(&lift(program, Values::Left)?, plan);
    }
    let mut converter = Converter {
        symbols: program.symbols.clone(),
        functions,
        dispatch: plan(program, functions)?,
        cases: FxHashMap::default(),
        appliers: vec![],
        empty_appliers: FxHashMap::default(),
        renaming: Renaming::new(&program.symbols),
        items: vec![],
    };
    let is_local =
        |function: &Function<'_>| function.name.is_none_or(|name| !functions.is_top_level(name));
    converter.declare(functions.all.iter().any(is_local) && compares_identity(program));
    for item in program.items_ahead() {
        let is_named = !matches!(item, Item::Let(None, _));
        let item = item.map(|value| match value.kind() {
            Kind::Lambda(..) if is_named => value.map(|body| converter.term(body)),
            _ => converter.term(value),
        });
        converter.items.push(item);
    }
    let result = converter.term(&program.result);
    converter.define_appliers();
    Ok(regroup(Program::new(converter.symbols, converter.items, result), vec![]))
}

/// Whether the program can tell two closures of one function apart.
fn compares_identity(program: &Program) -> bool {
    let mut compares = false;
    program.walk(|term| {
        compares |= matches!(
            term.kind(),
            Kind::Prim(
                Prim::Same
                    | Prim::NotSame
                    | Prim::CanCompare
                    | Prim::Compare(Relation::Order, Operands::Unknown),
                _
            )
        );
    });
    compares
}

/// The constructor of one function.
struct Case {
    con: Con,
    captured: Vec<Var>,
    /// Whether it holds a `()`, so that each closure is a new block for `==`.
    is_padded: bool,
    class: usize,
    /// Its code, if that is a top-level function and not an arm.
    code: Option<Var>,
}

/// One `apply`, as it is being built.
struct Applier {
    name: Var,
    function: Var,
    params: Vec<Var>,
    arms: Vec<Arm>,
    is_used: bool,
}

struct Converter<'p> {
    symbols: Symbols,
    functions: &'p Functions<'p>,
    dispatch: Dispatch,
    cases: FxHashMap<usize, Case>,
    appliers: Vec<Applier>,
    empty_appliers: FxHashMap<usize, Var>,
    renaming: Renaming,
    items: Vec<Item>,
}

impl<'p> Converter<'p> {
    fn term(&mut self, term: &Term) -> Term {
        let span = term.span();
        deep(|| match term.kind() {
            Kind::Var(var) => {
                match self.functions.params(*var).filter(|_| self.functions.is_top_level(*var)) {
                    Some(params) => {
                        span.construct(self.cases[&self.functions.index(params)].con, [])
                    }
                    None => self.renaming.apply(term, *var),
                }
            }
            Kind::Lambda(params, body) => self.function(span, self.functions.index(params), body),
            Kind::Call(callee, arguments) => self.call(term, callee, arguments),
            Kind::LetRec(bindings, body) => {
                let bindings =
                    bindings.iter().map(|binding| binding.map(|value| self.term(value))).collect();
                define_data(span, bindings, self.term(body))
            }
            _ => term.map(|child| self.term(child)),
        })
    }

    /// Moves the body of a function to its arm or its code, and gives its constructor.
    fn function(&mut self, span: Span, index: usize, body: &Term) -> Term {
        let (function, case) = (&self.functions.all[index], &self.cases[&index]);
        let (con, captured, is_padded, class, code) =
            (case.con, case.captured.clone(), case.is_padded, case.class, case.code);
        let inside = copies(&mut self.symbols, &captured);
        let mut pairs: Vec<(Var, Var)> =
            captured.iter().copied().zip(inside.iter().copied()).collect();
        let mut block = Block::default();
        let itself = self.itself(function).map(|name| match code {
            Some(_) => (name, self.symbols.copy(name)),
            None => (name, self.appliers[class].function),
        });
        pairs.extend(itself);
        for (&own, &shared) in
            function.params.iter().zip(&self.appliers[class].params).filter(|_| code.is_none())
        {
            let is_written =
                self.symbols.span(own) != Span::GENERATED && self.functions.escapes(own);
            if !is_written || self.symbols.name(own) == self.symbols.name(shared) {
                pairs.push((own, shared));
            } else {
                block.push(span, Statement::Let(Some(own), span.var(shared)));
            }
        }
        let saved = self.renaming.enter(pairs);
        let body = block.finish(self.term(body));
        self.renaming.leave(saved);
        if let Some(code) = code {
            let params =
                [itself.map(|(_, copy)| copy).as_slice(), &inside, function.params].concat();
            self.items.push(Item::Let(Some(code), span.lambda(params, body)));
        } else {
            let fields = if is_padded { vec![self.symbols.fresh("()")] } else { inside };
            self.appliers[class].arms.push(Arm { pattern: Pattern::Construct(con, fields), body });
        }
        let fields = captured.iter().map(|var| span.var(self.renaming.get(*var)));
        span.construct(con, fields.chain(is_padded.then(|| span.unit())).collect::<Vec<_>>())
    }

    fn call(&mut self, call: &Term, callee: &Term, arguments: &[Term]) -> Term {
        let span = call.span();
        let is_direct = self
            .functions
            .known_callee(callee, arguments.len())
            .is_some_and(|f| self.functions.is_top_level(f));
        let function = if is_direct { callee.clone() } else { self.term(callee) };
        let mut arguments: Vec<Term> =
            arguments.iter().map(|argument| self.term(argument)).collect();
        if is_direct {
            return span.call(function, arguments);
        }
        match self.dispatch.target(call, arguments.len()) {
            Target::Class(class) => {
                self.appliers[class].is_used = true;
                arguments.insert(0, function);
                span.call(span.var(self.appliers[class].name), arguments)
            }
            Target::Only { function: index, is_certain } => {
                let mut block = Block::default();
                let function = block.name(&mut self.symbols, "f", function);
                let arm = self.arm_that_calls(span, index, &function, arguments);
                let needs_match = !is_certain || !self.cases[&index].captured.is_empty();
                block.finish(if needs_match { span.match_(function, [arm]) } else { arm.body })
            }
            Target::Nothing => {
                arguments.insert(0, function);
                span.call(span.var(self.empty_applier(arguments.len() - 1)), arguments)
            }
        }
    }

    /// The `apply` of the calls that no function reaches. It has no arms, so it is stuck.
    fn empty_applier(&mut self, arity: usize) -> Var {
        *self.empty_appliers.entry(arity).or_insert_with(|| {
            let (span, name) = (Span::GENERATED, self.symbols.fresh(&format!("apply{arity}")));
            let params: Vec<Var> =
                (0..=arity).map(|at| self.symbols.fresh(if at == 0 { "f" } else { "_" })).collect();
            let body = span.match_(span.var(params[0]), []);
            self.items.push(Item::Let(Some(name), span.lambda(params, body)));
            name
        })
    }

    /// `C (y, z) -> code (y, z, arguments)`
    fn arm_that_calls(
        &mut self,
        span: Span,
        index: usize,
        function: &Term,
        arguments: Vec<Term>,
    ) -> Arm {
        let case = &self.cases[&index];
        let mut fields = copies(&mut self.symbols, &case.captured);
        let itself = self.itself(&self.functions.all[index]).map(|_| function.clone());
        let all: Vec<Term> =
            itself.into_iter().chain(uses(span, &fields)).chain(arguments).collect();
        fields.extend(case.is_padded.then(|| self.symbols.fresh("()")));
        let code = case.code.map_or_else(|| function.clone(), |code| span.var(code));
        Arm { pattern: Pattern::Construct(case.con, fields), body: span.call(code, all) }
    }

    /// The name by which a local function refers to itself, if it does.
    fn itself(&self, function: &Function<'_>) -> Option<Var> {
        function.name.filter(|name| function.free.contains(name))
    }

    /// Declares a datatype and an `apply` for each class.
    fn declare(&mut self, compares_identity: bool) {
        let mut names = Names::new(&self.symbols);
        let classes = std::mem::take(&mut self.dispatch.classes);
        for (index, class) in classes.iter().enumerate() {
            let members: Vec<&'p Function<'p>> =
                class.members.iter().map(|m| &self.functions.all[*m]).collect();
            let origins: Vec<&str> =
                members.iter().map(|f| self.functions.origin(f.params)).collect();
            let mut cases = vec![];
            for ((&member, function), origin) in class.members.iter().zip(&members).zip(&origins) {
                let top_level = function.name.filter(|name| self.functions.is_top_level(*name));
                let captured: Vec<Var> = function
                    .free
                    .iter()
                    .copied()
                    .filter(|var| Some(*var) != function.name)
                    .collect();
                let is_padded = compares_identity && captured.is_empty() && top_level.is_none();
                let code = top_level.or_else(|| {
                    self.dispatch.is_called_directly(member).then(|| self.symbols.fresh(origin))
                });
                cases.push((
                    names.constructor(origin),
                    Case { con: Con::TUPLE, captured, is_padded, class: index, code },
                ));
            }
            let declared = cases.iter().zip(&members).map(|((name, case), function)| {
                (
                    name.as_str(),
                    case.captured.len() + usize::from(case.is_padded),
                    function.lambda.span(),
                )
            });
            let suffix = class
                .suffix
                .clone()
                .unwrap_or_else(|| format!("_{}", origins[0].replace('.', "_")));
            let cons = self.symbols.declare_functions(&format!("fn{suffix}"), declared);
            let cases = cases.into_iter().zip(cons).map(|((_, case), con)| Case { con, ..case });
            self.cases.extend(class.members.iter().copied().zip(cases));
            let params = (0..members[0].params.len())
                .map(|position| self.shared_parameter(&members, position))
                .collect();
            let (name, function) =
                (self.symbols.fresh(&format!("apply{suffix}")), self.symbols.fresh("f"));
            self.appliers.push(Applier { name, function, params, arms: vec![], is_used: false });
        }
        self.dispatch.classes = classes;
    }

    /// A parameter of `apply`, with the name that the functions give it if they agree.
    fn shared_parameter(&mut self, members: &[&Function<'_>], position: usize) -> Var {
        let names = members.iter().map(|function| self.symbols.name(function.params[position]));
        let mut names = names.filter(|name| !matches!(*name, "_" | "()"));
        let first = names.next().unwrap_or("v");
        let name = if names.all(|name| name == first) { first.to_owned() } else { "v".to_owned() };
        self.symbols.fresh(&name)
    }

    fn define_appliers(&mut self) {
        let (appliers, classes) =
            (std::mem::take(&mut self.appliers), std::mem::take(&mut self.dispatch.classes));
        for (mut applier, class) in
            appliers.into_iter().zip(classes).filter(|(applier, _)| applier.is_used)
        {
            for member in class.members {
                if self.cases[&member].code.is_some() {
                    let span = self.functions.all[member].lambda.span();
                    let arguments = uses(span, &applier.params);
                    applier.arms.push(self.arm_that_calls(
                        span,
                        member,
                        &span.var(applier.function),
                        arguments,
                    ));
                }
            }
            applier.arms.sort_by_key(|arm| {
                if let Pattern::Construct(con, _) = arm.pattern { Some(con) } else { None }
            });
            let is_library = applier.arms.iter().all(|arm| arm.body.span().is_library());
            let span = if is_library { Span::LIBRARY } else { Span::GENERATED };
            let body = span.match_(span.var(applier.function), applier.arms);
            let value = span.lambda([&[applier.function], &applier.params[..]].concat(), body);
            self.items.push(Item::LetRec(vec![Binding { var: applier.name, value }]));
        }
    }
}
