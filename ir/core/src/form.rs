//! Forms: checkable properties of a program, which passes need, give and keep.

use crate::{Diagnostic, Effects, Item, Kind, Prim, Program, Span, Term, Var};
use rustc_hash::FxHashSet;
use std::fmt;

/// A property of a whole program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Form {
    /// Every operand is an atom, and no `let` binds a `let`, an `if` or a `match`.
    Anf,
    /// Every call is a tail call.
    Cps,
    /// No `raise`, no `try`, and no primitive that may raise.
    NoExceptions,
    /// No `callcc` and no `throw`.
    NoCallcc,
    /// No mutable field or array element is read or assigned.
    NoState,
    /// No function captures a local variable.
    Closed,
    /// Every function is defined at the top level, and is only ever called by name, with all its
    /// arguments.
    FirstOrder,
    /// No local `let`, and a local `let rec` only as `rec f = e`.
    NoLet,
    /// No `let rec` defines a function.
    NoRec,
    /// No two binders have the same name.
    DistinctNames,
    /// No named curried function is given all its arguments one at a time.
    Uncurried,
    /// A local function only passes variables on to a top-level one.
    Lifted,
    /// No function is applied where it is written.
    NoRedex,
    /// No pattern is nested, and no arm has a guard.
    Flat,
    /// No effect handler and no `reset`, and nothing that suspends or resumes a run up to one.
    NoHandlers,
}

impl Form {
    /// Every form.
    pub const ALL: &[Form] = &[
        Form::Anf,
        Form::Cps,
        Form::NoExceptions,
        Form::NoCallcc,
        Form::NoState,
        Form::Closed,
        Form::FirstOrder,
        Form::NoLet,
        Form::NoRec,
        Form::DistinctNames,
        Form::Uncurried,
        Form::Lifted,
        Form::NoRedex,
        Form::Flat,
        Form::NoHandlers,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Form::Anf => "anf",
            Form::Cps => "cps",
            Form::NoExceptions => "no-exceptions",
            Form::NoCallcc => "no-callcc",
            Form::NoState => "no-state",
            Form::Closed => "closed",
            Form::FirstOrder => "first-order",
            Form::NoLet => "no-let",
            Form::NoRec => "no-rec",
            Form::DistinctNames => "distinct-names",
            Form::Uncurried => "uncurried",
            Form::Lifted => "lifted",
            Form::NoRedex => "no-redex",
            Form::Flat => "flat",
            Form::NoHandlers => "no-handlers",
        }
    }

    /// The form with this name.
    pub fn named(name: &str) -> Option<Form> {
        Form::ALL.iter().copied().find(|form| form.name() == name)
    }

    /// Gives the first place where `program` lacks this form. The answer means something only if
    /// the program passes [`verify`](crate::verify).
    pub fn check(self, program: &Program) -> Result<(), Diagnostic> {
        match survey(program, &[self])[self as usize] {
            None => Ok(()),
            Some((span, fault)) => Err(Diagnostic::error(span, format!("not `{self}`: {fault}"))),
        }
    }

    /// Those of `candidates` that `program` has, found in one traversal.
    pub fn among(candidates: &[Form], program: &Program) -> Vec<Form> {
        let faults = survey(program, candidates);
        candidates.iter().copied().filter(|form| faults[*form as usize].is_none()).collect()
    }
}

impl fmt::Display for Form {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// For each form, the first place that breaks it, and how.
type Faults = [Option<(Span, &'static str)>; Form::ALL.len()];

fn survey(program: &Program, wanted: &[Form]) -> Faults {
    let mut survey = Survey {
        program,
        faults: [None; Form::ALL.len()],
        homes: vec![Home::TopValue; program.symbols.var_count()],
        functions: vec![None; program.symbols.var_count()],
        names: wanted.contains(&Form::DistinctNames).then(FxHashSet::default),
    };
    for (var, term) in program.phrases() {
        let home = if term.as_lambda().is_some() { Home::TopFunction } else { Home::TopValue };
        var.into_iter().for_each(|var| survey.binder(var, home, term.span()));
        var.into_iter().for_each(|var| survey.define(var, term));
    }
    for item in &program.items {
        if let Item::LetRec(_) = item {
            item.definitions().for_each(|(_, value)| survey.no_rec(value));
        }
    }
    for (var, term) in program.phrases_ahead() {
        let role = if var.is_some() { Role::Definition } else { Role::Other };
        survey.term(term, Position { tail: true, depth: 0, role });
    }
    survey.faults
}

/// Where a variable is bound.
#[derive(Clone, Copy, PartialEq)]
enum Home {
    TopFunction,
    TopValue,
    /// Inside this many functions.
    Local(u32),
}

#[derive(Clone, Copy)]
struct Position {
    tail: bool,
    /// The number of enclosing functions.
    depth: u32,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// The whole value of a top-level name.
    Definition,
    /// The whole body of a top-level function, curried or not.
    Body,
    /// The function in a call.
    Callee,
    Other,
}

struct Survey<'p> {
    program: &'p Program,
    faults: Faults,
    homes: Vec<Home>,
    /// The value of each variable that names a function.
    functions: Vec<Option<&'p Term>>,
    names: Option<FxHashSet<&'p str>>,
}

impl<'p> Survey<'p> {
    fn term(&mut self, term: &'p Term, at: Position) {
        self.closed(term, at);
        self.first_order(term, at);
        if matches!(term.kind(), Kind::Var(_) | Kind::Const(_)) {
            return;
        }
        self.anf(term);
        self.cps(term, at);
        self.no_effects(term);
        self.no_let(term);
        self.uncurried(term, at);
        self.lifted(term, at);
        self.no_redex(term);
        self.patterns(term);
        self.children(term, at);
    }

    fn children(&mut self, term: &'p Term, at: Position) {
        let kind = term.kind();
        let depth = at.depth + u32::from(matches!(kind, Kind::Lambda(..)));
        kind.for_each_binder(|var| self.binder(var, Home::Local(depth), term.span()));
        if let Kind::LetRec(bindings, _) = kind {
            bindings.iter().for_each(|binding| self.no_rec(&binding.value));
            bindings.iter().for_each(|binding| self.define(binding.var, &binding.value));
        } else if let Kind::Let(Some(var), value, _) = kind {
            self.define(*var, value);
        }
        let mut index = 0;
        term.for_each_child(|child| {
            let tail = matches!(kind, Kind::Lambda(..)) || (at.tail && index >= kind.first_tail());
            let role = match (kind, at.role) {
                (Kind::Call(..), _) if index == 0 => Role::Callee,
                (Kind::Lambda(..), Role::Definition | Role::Body) => Role::Body,
                _ => Role::Other,
            };
            self.term(child, Position { tail, depth, role });
            index += 1;
        });
    }

    fn binder(&mut self, var: Var, home: Home, span: Span) {
        let Some(slot) = self.homes.get_mut(var.index()) else { return };
        *slot = home;
        let Some(names) = &mut self.names else { return };
        let name = self.program.symbols.name(var);
        if !names.insert(name) && name != "_" && name != "()" {
            self.fault(Form::DistinctNames, span, "a name is bound twice");
            self.names = None;
        }
    }

    fn anf(&mut self, term: &Term) {
        if self.faults[Form::Anf as usize].is_some() {
            return;
        }
        let mut require_atom = |operand: &Term| {
            if !operand.is_atom() {
                self.fault(Form::Anf, operand.span(), "this operand has no name");
            }
        };
        match term.kind() {
            Kind::Prim(Prim::When, _) => {}
            Kind::If(operand, ..) | Kind::Match(operand, _) => require_atom(operand),
            Kind::Call(..)
            | Kind::Prim(..)
            | Kind::Construct(..)
            | Kind::Raise(_)
            | Kind::Throw(..) => {
                term.kind().for_each_child(require_atom);
            }
            Kind::Let(_, value, _) => {
                if let Kind::Let(..) | Kind::LetRec(..) | Kind::If(..) | Kind::Match(..) =
                    value.kind()
                {
                    self.fault(Form::Anf, value.span(), "a `let` binds more than one step");
                }
            }
            _ => {}
        }
    }

    fn cps(&mut self, term: &Term, at: Position) {
        if !at.tail && term.kind().own_effects().intersects(Effects::CALL) {
            self.fault(Form::Cps, term.span(), "this call is not a tail call");
        }
    }

    fn no_effects(&mut self, term: &Term) {
        if term.effects().is_pure() {
            return;
        }
        let effects = term.kind().own_effects();
        if effects.intersects(Effects::HANDLE) {
            self.fault(Form::NoHandlers, term.span(), "this handles, performs or resumes");
        }
        if effects.intersects(Effects::RAISE | Effects::HANDLE) {
            self.fault(Form::NoExceptions, term.span(), "this raises or handles an exception");
        }
        if effects.intersects(Effects::CONTROL) {
            self.fault(Form::NoCallcc, term.span(), "this captures or throws to a continuation");
        }
        let is_access = matches!(
            term.kind(),
            Kind::Prim(Prim::Field(..) | Prim::ArrayGet | Prim::UnsafeArrayGet, _)
                | Kind::Match(..)
        );
        if effects.intersects(Effects::WRITE) || (is_access && effects.intersects(Effects::READ)) {
            self.fault(Form::NoState, term.span(), "this reads or assigns a mutable block");
        }
    }

    fn closed(&mut self, term: &Term, at: Position) {
        if let Kind::Var(var) = term.kind()
            && let Home::Local(depth) = self.home(*var)
            && depth < at.depth
        {
            self.fault(Form::Closed, term.span(), "a function captures this variable");
        }
    }

    fn first_order(&mut self, term: &Term, at: Position) {
        let is_function = term.as_var().is_some_and(|var| self.home(var) == Home::TopFunction);
        let fault = match (term.kind(), at.role) {
            (Kind::Lambda(..), Role::Body | Role::Callee | Role::Other) => {
                "this function is not at the top level"
            }
            (Kind::Call(callee, arguments), _)
                if self
                    .named(callee)
                    .and_then(Term::as_lambda)
                    .is_some_and(|(params, _)| params.len() != arguments.len()) =>
            {
                "this call has the wrong number of arguments"
            }
            (_, Role::Callee) if !is_function => "this calls an unknown function",
            (_, Role::Definition | Role::Body | Role::Other) if is_function => {
                "this function is used as a value"
            }
            _ => return,
        };
        self.fault(Form::FirstOrder, term.span(), fault);
    }

    fn no_let(&mut self, term: &Term) {
        match term.kind() {
            Kind::Let(Some(_), ..) => self.fault(Form::NoLet, term.span(), "this is a `let`"),
            Kind::LetRec(bindings, body) if !body.is_just(bindings) => {
                self.fault(Form::NoLet, term.span(), "this `let rec` has a body");
            }
            _ => {}
        }
    }

    fn no_rec(&mut self, value: &Term) {
        if value.as_lambda().is_some() {
            self.fault(Form::NoRec, value.span(), "a `let rec` defines this function");
        }
    }

    fn uncurried(&mut self, term: &Term, at: Position) {
        if at.role == Role::Callee || !matches!(term.kind(), Kind::Call(f, _) if !f.is_atom()) {
            return;
        }
        let (callee, calls) = term.spine();
        if self.named(callee).is_some_and(|function| function.is_saturated_by(&calls)) {
            self.fault(Form::Uncurried, term.span(), "this takes several calls where one would do");
        }
    }

    fn lifted(&mut self, term: &Term, at: Position) {
        let (Some((_, body)), Role::Callee | Role::Other) = (term.as_lambda(), at.role) else {
            return;
        };
        let is_stub = matches!(body.kind(), Kind::Call(callee, arguments)
            if callee.as_var().is_some_and(|var| self.home(var) == Home::TopFunction)
                && arguments.iter().all(Term::is_atom));
        if !is_stub {
            self.fault(Form::Lifted, term.span(), "this function's code is not at the top level");
        }
    }

    fn no_redex(&mut self, term: &Term) {
        if let Kind::Call(callee, arguments) = term.kind()
            && callee.as_lambda().is_some_and(|(params, _)| params.len() == arguments.len())
        {
            self.fault(Form::NoRedex, term.span(), "this function is applied at once");
        }
    }

    fn patterns(&mut self, term: &Term) {
        let Kind::Match(_, arms) = term.kind() else { return };
        if !arms.iter().all(|arm| arm.is_flat(&self.program.symbols)) {
            self.fault(Form::Flat, term.span(), "this has a nested pattern or a guard");
        }
    }

    fn define(&mut self, var: Var, value: &'p Term) {
        if let (Some(slot), Some(_)) = (self.functions.get_mut(var.index()), value.as_lambda()) {
            *slot = Some(value);
        }
    }

    /// The function that `term` is the name of, if any.
    fn named(&self, term: &Term) -> Option<&'p Term> {
        *self.functions.get(term.as_var()?.index())?
    }

    fn home(&self, var: Var) -> Home {
        self.homes.get(var.index()).copied().unwrap_or(Home::TopValue)
    }

    fn fault(&mut self, form: Form, span: Span, fault: &'static str) {
        self.faults[form as usize].get_or_insert((span, fault));
    }
}
