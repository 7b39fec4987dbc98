//! What the compiler must know of a variable before it reaches the variable's uses.
//!
//! One walk checks that the program is well formed, and finds the *joins*: local functions that
//! are only ever called in tail position of their own `let`, and so can be jumps. A second step
//! finds what the remaining functions capture.

use super::Mode;
use super::value::{Class, Signature};
use crate::{Ending, Limit};
use stagewise_core::{Binding, Con, Effects, Item, Kind, Pattern, Program};
use stagewise_core::{Span, Symbols, Term, Var, deep};

mod captures;
mod shapes;

use captures::Event;
pub(super) use shapes::{arguments, inner_call, unfold};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Visibility {
    #[default]
    Ahead,
    Open,
    Closed,
    Global,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Facts {
    visibility: Visibility,
    /// Whether it is used other than as the function of a call that has all its arguments.
    escapes: bool,
    pub is_used: bool,
    pub is_join: bool,
    /// Whether it is a function of one unused parameter, as in `let rec loop () = …`.
    pub ignores_argument: bool,
    /// The signature of the function that it is bound to.
    pub function: Option<Signature>,
    /// The number of the function that binds it.
    owner: u32,
    /// One more than the index of its latest call in `Walk::calls`.
    last_call: u32,
    /// For the first parameter of a function, that function's number.
    leads: u32,
}

#[derive(Default)]
pub(super) struct Analysis {
    /// With either of these, nothing else has been worked out.
    pub has_nested_patterns: bool,
    pub has_handlers: bool,
    pub mode: Mode,
    facts: Vec<Facts>,
    /// For each function, its part of `captured`.
    captures: Vec<std::ops::Range<usize>>,
    captured: Vec<Var>,
    pub nodes: usize,
}

impl Analysis {
    pub fn new(program: &Program, mode: Mode, heap_limit: usize) -> Result<Analysis, Ending> {
        let symbols = &program.symbols;
        let facts = vec![Facts::default(); symbols.var_count()];
        let mut walk = Walk {
            analysis: Analysis { mode, facts, ..Analysis::default() },
            symbols,
            constructors: symbols.constructors().len(),
            tails: vec![],
            calls: vec![],
            events: vec![],
            names: vec![None],
            function: 0,
            fault: None,
        };
        walk.program(program);
        if walk.analysis.has_nested_patterns || walk.analysis.has_handlers {
            return Ok(walk.analysis);
        }
        if let Some(ending) = walk.fault {
            return Err(ending);
        }
        walk.analysis.find_captures(&walk.events, &walk.names, heap_limit)?;
        Ok(walk.analysis)
    }

    pub fn of(&self, var: Var) -> &Facts {
        &self.facts[var.index()]
    }
}

/// Terms have the same tail if they give their values to the same place. When a function turns out
/// to be a join, the tail of its body is merged into that of its `let`.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Tail(u32);

struct Walk<'p> {
    analysis: Analysis,
    symbols: &'p Symbols,
    constructors: usize,
    /// The parent of each tail, in a union-find forest.
    tails: Vec<Tail>,
    /// The tail of each call of a known function, and the link to its previous call.
    calls: Vec<(Tail, u32)>,
    events: Vec<Event>,
    /// The variable that each function is bound to. Function 0 is the top level.
    names: Vec<Option<Var>>,
    function: u32,
    fault: Option<Ending>,
}

impl Walk<'_> {
    fn program(&mut self, program: &Program) {
        if self.constructors >= Class::CAPACITY {
            return self.fault = Some(Ending::Limit(Limit::Heap));
        }
        for (var, value) in program.phrases() {
            var.into_iter().for_each(|var| self.define(var, value, Visibility::Global));
        }
        for item in &program.items {
            if let Item::LetRec(bindings) = item {
                bindings.iter().for_each(|binding| self.check_recursive(&binding.value));
            }
        }
        program.phrases().for_each(|(_, term)| self.operand(term));
    }

    /// Visits a term that is not in tail position.
    fn operand(&mut self, term: &Term) {
        match term.kind() {
            Kind::Var(var) => self.mention(*var, term.span(), None),
            Kind::Const(_) => {}
            _ => {
                let tail = self.fresh_tail();
                self.term(term, tail);
            }
        }
    }

    fn term(&mut self, term: &Term, tail: Tail) {
        self.analysis.nodes += 2;
        if self.fault.is_none() {
            deep(|| self.node(term, tail));
        }
    }

    fn node(&mut self, term: &Term, tail: Tail) {
        let span = term.span();
        match term.kind() {
            Kind::Var(var) => self.mention(*var, span, None),
            Kind::Lambda(..) => {
                let inside = self.fresh_tail();
                self.function(term, None, inside);
            }
            Kind::Call(..) => self.call(term, tail),
            Kind::Let(Some(var), value, body) if value.as_lambda().is_some() => {
                let inside = self.fresh_tail();
                self.function(value, Some(*var), inside);
                self.define(*var, value, Visibility::Open);
                self.term(body, tail);
                self.close_group([(*var, value)].into_iter(), inside, tail);
            }
            Kind::Let(var, value, body) => {
                self.operand(value);
                self.scoped(var.as_slice(), span, body, tail);
            }
            Kind::LetRec(bindings, body) => self.let_rec(bindings, body, tail),
            Kind::If(condition, yes, no) => {
                self.operand(condition);
                self.term(yes, tail);
                self.term(no, tail);
            }
            Kind::Match(scrutinee, arms) => {
                self.operand(scrutinee);
                for arm in arms {
                    self.analysis.has_nested_patterns |= !arm.is_flat(self.symbols);
                    if let Pattern::Construct(con, vars) = &arm.pattern {
                        self.check_constructor(*con, Some(vars.len()), span);
                    }
                    self.scoped(arm.pattern.vars(), span, &arm.body, tail);
                }
            }
            Kind::Try(body, var, handler) => {
                self.operand(body);
                self.scoped(&[*var], span, handler, tail);
            }
            Kind::Callcc(var, body) => {
                let inside = self.fresh_tail();
                self.scoped(&[*var], span, body, inside);
            }
            other => {
                self.check_operation(other, span);
                other.for_each_child(|child| self.operand(child));
            }
        }
    }

    fn function(&mut self, lambda: &Term, name: Option<Var>, inside: Tail) {
        let (params, body) = unfold(lambda, self.analysis.signature(lambda));
        if params.is_empty() || params.len() >= Class::CAPACITY {
            return self
                .refuse(lambda.span(), format!("a function has {} parameters", params.len()));
        }
        let outer = std::mem::replace(&mut self.function, self.names.len() as u32);
        self.names.push(name);
        self.events.push(Event::Enter);
        self.scoped(&params, lambda.span(), body, inside);
        if let Some(first) = self.analysis.facts.get_mut(params[0].index()) {
            first.leads = self.function;
        }
        self.events.push(Event::Leave);
        self.function = outer;
    }

    fn call(&mut self, call: &Term, tail: Tail) {
        let Some((var, signature)) = self.analysis.known_callee(call) else {
            if matches!(call.kind(), Kind::Call(_, all) if all.len() >= Class::CAPACITY) {
                self.refuse(call.span(), "a call has too many arguments".into());
            }
            return call.kind().for_each_child(|child| self.operand(child));
        };
        self.mention(var, call.span(), Some(tail));
        arguments(call, signature).for_each(|argument| self.operand(argument));
    }

    fn let_rec(&mut self, bindings: &[Binding], body: &Term, tail: Tail) {
        let inside = self.fresh_tail();
        bindings
            .iter()
            .for_each(|binding| self.define(binding.var, &binding.value, Visibility::Open));
        for Binding { var, value } in bindings {
            self.check_recursive(value);
            match value.kind() {
                Kind::Lambda(..) => self.function(value, Some(*var), inside),
                _ => self.operand(value),
            }
        }
        self.term(body, tail);
        self.close_group(bindings.iter().map(|b| (b.var, &b.value)), inside, tail);
    }

    /// Ends the scope of functions whose bodies have the tail `inside`, and makes them joins if
    /// every call is in that tail or in that of their `let`.
    fn close_group<'t>(
        &mut self,
        group: impl Iterator<Item = (Var, &'t Term)> + Clone,
        inside: Tail,
        outside: Tail,
    ) {
        if self.fault.is_some() {
            return;
        }
        let are_joins = self.analysis.mode == Mode::Fast
            && group.clone().all(|(var, _)| self.is_only_called_in(var, [inside, outside]));
        if are_joins {
            self.tails[inside.0 as usize] = outside;
        }
        for (var, value) in group {
            let is_unused = |param: &Var| !self.analysis.of(*param).is_used;
            let ignores_all = value.as_lambda().is_some_and(|(all, _)| all.iter().all(is_unused));
            let facts = &mut self.analysis.facts[var.index()];
            facts.ignores_argument = ignores_all && facts.function == Some(Signature::plain(1));
            facts.visibility = Visibility::Closed;
            facts.is_join = are_joins;
        }
    }

    fn is_only_called_in(&mut self, var: Var, allowed: [Tail; 2]) -> bool {
        let Facts { escapes, function, mut last_call, .. } = *self.analysis.of(var);
        while last_call != 0 {
            let (tail, previous) = self.calls[last_call as usize - 1];
            if !allowed.contains(&self.root(tail)) {
                return false;
            }
            last_call = previous;
        }
        function.is_some() && !escapes
    }

    fn fresh_tail(&mut self) -> Tail {
        let tail = Tail(self.tails.len() as u32);
        self.tails.push(tail);
        tail
    }

    fn root(&mut self, mut tail: Tail) -> Tail {
        while self.tails[tail.0 as usize] != tail {
            let grandparent = self.tails[self.tails[tail.0 as usize].0 as usize];
            self.tails[tail.0 as usize] = grandparent;
            tail = grandparent;
        }
        tail
    }

    fn scoped(&mut self, vars: &[Var], span: Span, body: &Term, tail: Tail) {
        vars.iter().for_each(|var| self.bind(*var, span, Visibility::Open, None));
        self.term(body, tail);
        if self.fault.is_none() {
            vars.iter()
                .for_each(|var| self.analysis.facts[var.index()].visibility = Visibility::Closed);
        }
    }

    fn define(&mut self, var: Var, value: &Term, visibility: Visibility) {
        let function = value.as_lambda().map(|_| self.analysis.signature(value));
        self.bind(var, value.span(), visibility, function);
    }

    fn bind(&mut self, var: Var, span: Span, visibility: Visibility, function: Option<Signature>) {
        match self.analysis.facts.get_mut(var.index()) {
            Some(facts) if facts.visibility == Visibility::Ahead => {
                *facts = Facts { visibility, function, owner: self.function, ..Facts::default() };
            }
            _ => self.refuse_variable(var, span, "is bound twice"),
        }
    }

    /// Notes a use of `var`, which is a full call if it has a tail.
    fn mention(&mut self, var: Var, span: Span, call: Option<Tail>) {
        match self.analysis.facts.get_mut(var.index()) {
            Some(facts) if facts.visibility == Visibility::Global => {}
            Some(facts) if facts.visibility == Visibility::Open => {
                facts.is_used = true;
                facts.escapes |= call.is_none();
                if let Some(tail) = call {
                    self.calls.push((tail, facts.last_call));
                    facts.last_call = self.calls.len() as u32;
                }
                if facts.owner != self.function {
                    self.events.push(Event::Use(var));
                }
            }
            _ => self.refuse_variable(var, span, "is not bound"),
        }
    }

    fn check_operation(&mut self, kind: &Kind, span: Span) {
        use stagewise_core::Prim::{Field, SetField};
        match kind {
            Kind::Construct(con, fields) => self.check_constructor(*con, Some(fields.len()), span),
            Kind::Prim(prim, operands) => {
                self.analysis.has_handlers |= prim.effects().intersects(Effects::HANDLE);
                if let Field(con, _) | SetField(con, _) = prim {
                    self.check_constructor(*con, None, span);
                }
                if prim.arity().map_or(operands.is_empty(), |arity| arity != operands.len()) {
                    self.refuse(span, format!("{} has {} operands", prim.name(), operands.len()));
                }
            }
            _ => {}
        }
    }

    fn check_constructor(&mut self, con: Con, fields: Option<usize>, span: Span) {
        if con.index() >= self.constructors {
            return self.refuse(span, "a constructor belongs to another program".into());
        }
        let constructor = self.symbols.constructor(con);
        if let Some((arity, fields)) = constructor.arity.zip(fields).filter(|(a, b)| a != b) {
            self.refuse(span, format!("{} has {fields} fields, not {arity}", constructor.name));
        }
    }

    fn check_recursive(&mut self, value: &Term) {
        let is_simple = |field: &Term| {
            field.is_atom() || matches!(field.kind(), Kind::Construct(_, none) if none.is_empty())
        };
        match value.kind() {
            Kind::Lambda(..) => {}
            Kind::Construct(_, fields) if fields.iter().all(is_simple) => {}
            _ => self.refuse(value.span(), "let rec defines only functions and blocks".into()),
        }
    }

    fn refuse_variable(&mut self, var: Var, span: Span, fault: &str) {
        if var.index() < self.symbols.var_count() {
            self.refuse(span, format!("{} {fault}", self.symbols.name(var)));
        } else {
            self.refuse(span, "a variable belongs to another program".into());
        }
    }

    fn refuse(&mut self, span: Span, reason: String) {
        self.fault
            .get_or_insert(Ending::Stuck { reason: format!("malformed Core: {reason}"), span });
    }
}
