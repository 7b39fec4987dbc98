//! A program's top level: its phrases as running terms, and the order in which they run.

use super::expr::{CLOSED, functions_of};
use super::history::Change;
use super::{Body, Entry, Expr, Form, Function, Node, Parts, Runtime, Stop, Value, outside_fields};
use crate::semantics::by_name::Strategy;
use stagewise_core::{Binding, Con, Item, Kind, Loop, Program, Span, Symbols, Term, Var, deep};

pub(crate) struct Phrase {
    pub(crate) name: Option<Var>,
    pub(crate) kind: PhraseKind,
    pub(crate) expr: Expr,
    pub(crate) span: Span,
    /// Its address, once it has been compiled for a machine.
    pub(crate) code: Option<usize>,
}

pub(crate) enum PhraseKind {
    /// A function, which exists from the start.
    Function,
    /// A definition that is evaluated afresh at each use.
    Delayed,
    Evaluated,
    /// The constructors of a `let rec`. The term is the tuple of the operands that they need.
    Blocks(Vec<Binding>),
}

impl Phrase {
    /// Whether a trace or a derivation leaves it out, when library code is wanted or not.
    pub(crate) fn is_hidden(&self, library: bool) -> bool {
        let is_empty = self.name.is_none() && matches!(self.expr, Expr::Value(Value::Unit));
        let is_implicit = is_empty && self.span.range().is_none_or(|range| range.is_empty());
        is_implicit
            || matches!(self.kind, PhraseKind::Blocks(_))
            || self.span.is_library() && !library
    }

    fn body(&self) -> Body {
        match (self.expr.as_node(), &self.kind, self.code) {
            (Some(node), PhraseKind::Function, None) => Body::Lambda(node.clone()),
            (Some(node), PhraseKind::Function, Some(address)) => {
                let arity = node.source.as_lambda().map_or(0, |(params, _)| params.len());
                Body::Code(address, Entry::Function(arity))
            }
            (.., Some(address)) => Body::Code(address, Entry::Thunk),
            (.., None) => Body::Thunk(self.expr.clone()),
        }
    }
}

/// Finds the loops that run by rules of their own.
struct Loops {
    /// How often each variable is used. There are no counts if every loop is to run as a function.
    uses: Option<Vec<u32>>,
    strategy: Strategy,
}

impl Loops {
    fn new(program: &Program, strategy: Strategy, keeps_loops: bool) -> Loops {
        let uses = (keeps_loops && program.symbols.is_as_written()).then(|| {
            let mut uses = vec![0; program.symbols.var_count()];
            program.walk(|term| term.as_var().into_iter().for_each(|var| uses[var.index()] += 1));
            uses
        });
        Loops { uses, strategy }
    }

    fn recognize(&self, term: &Term, symbols: &Symbols) -> Option<Loop> {
        let uses = self.uses.as_ref()?;
        let is_constant = |bound: &Term| matches!(bound.kind(), Kind::Const(_));
        Loop::of(term, symbols, |var| uses[var.index()]).filter(|written| match written {
            // By name, the bounds are evaluated again at each turn, and at each use of the index.
            Loop::For { first, last, .. } if self.strategy == Strategy::ByName => {
                is_constant(first) && is_constant(last)
            }
            _ => true,
        })
    }
}

impl Runtime<'_, '_> {
    /// The phrases of `program`, the result last. `keeps_loops` says that there are rules for loops.
    pub(crate) fn load(
        &mut self,
        program: &Program,
        strategy: Strategy,
        keeps_loops: bool,
    ) -> Vec<Phrase> {
        let loops = &Loops::new(program, strategy, keeps_loops);
        let mut phrases = vec![];
        for item in &program.items {
            for (name, term) in item.definitions() {
                let kind = match (name, term.kind(), item, strategy) {
                    (Some(_), Kind::Lambda(..), ..) => PhraseKind::Function,
                    (.., Item::LetRec(_), _) => continue,
                    (Some(_), .., Strategy::ByName) => PhraseKind::Delayed,
                    _ => PhraseKind::Evaluated,
                };
                phrases.push(self.phrase(name, kind, term, loops));
            }
            if let Item::LetRec(bindings) = item
                && functions_of(bindings).count() < bindings.len()
            {
                let fields: Vec<Term> = outside_fields(bindings).into_iter().cloned().collect();
                let operands = bindings[0].value.span().construct(Con::TUPLE, fields);
                phrases.push(self.phrase(
                    None,
                    PhraseKind::Blocks(bindings.clone()),
                    &operands,
                    loops,
                ));
            }
        }
        phrases.push(self.phrase(None, PhraseKind::Evaluated, &program.result, loops));
        phrases
    }

    fn phrase(
        &mut self,
        name: Option<Var>,
        kind: PhraseKind,
        term: &Term,
        loops: &Loops,
    ) -> Phrase {
        Phrase { name, kind, expr: self.convert(term, 0, loops), span: term.span(), code: None }
    }

    /// `rank` is the number of binders around `term`.
    fn convert(&mut self, term: &Term, mut rank: u32, loops: &Loops) -> Expr {
        if let Some(written) = loops.recognize(term, self.symbols) {
            return deep(|| self.convert_loop(term, &written, rank, loops));
        }
        let mut children = vec![];
        match term.kind() {
            Kind::Const(constant) => return Expr::Value(self.heap.constant(constant.clone())),
            Kind::Construct(con, fields) if fields.is_empty() => {
                return Expr::Value(Value::Constant(*con));
            }
            Kind::Var(var) => {
                let source = term.clone();
                let rank = self.ranks[var.index()];
                let node = Node { source, form: Form::Plain, children: [].into(), rank };
                return Expr::Node(self.memory().share(node));
            }
            Kind::LetRec(bindings, body) => {
                children = outside_fields(bindings);
                children.extend(functions_of(bindings).map(|binding| &binding.value).chain([body]));
            }
            kind => kind.for_each_child(|child| children.push(child)),
        }
        term.kind().for_each_binder(|var| {
            self.ranks[var.index()] = rank;
            rank = (rank + 1).min(CLOSED - 1);
        });
        let children = children.into_iter().map(|child| self.convert(child, rank, loops));
        let children: Box<[Expr]> = deep(|| children.collect());
        Expr::node(self.memory(), term.clone(), children)
    }

    fn convert_loop(&mut self, term: &Term, written: &Loop, rank: u32, loops: &Loops) -> Expr {
        let (form, parts) = match written {
            Loop::While { condition, body } => (Form::While, vec![condition, body]),
            &Loop::For { index, ref first, ref last, downward, ref body } => {
                self.ranks[index.index()] = rank;
                (Form::For { index, downward }, vec![first, last, body])
            }
        };
        let rank = (rank + 1).min(CLOSED - 1);
        let children = parts.into_iter().map(|part| self.convert(part, rank, loops)).collect();
        Expr::of_form(self.memory(), term.clone(), form, children)
    }

    /// Runs the phrases in order, with `evaluate` for those that are not mere definitions.
    pub(crate) fn run_phrases(
        &mut self,
        phrases: &[Phrase],
        mut evaluate: impl FnMut(&mut Self, &Phrase) -> Result<Value, Stop>,
    ) -> Result<Value, Stop> {
        self.define_functions(phrases);
        let mut value = Value::Unit;
        for phrase in phrases {
            self.forget_calls();
            match phrase.kind {
                PhraseKind::Function => {}
                PhraseKind::Delayed => self.suspend(phrase),
                PhraseKind::Evaluated | PhraseKind::Blocks(_) => {
                    value = evaluate(self, phrase)?;
                    self.define_result(phrase, &value);
                }
            }
            phrase.name.into_iter().for_each(|name| self.reveal(name));
        }
        Ok(value)
    }

    /// Defines the top-level functions, which exist before any phrase has run.
    pub(crate) fn define_functions(&mut self, phrases: &[Phrase]) {
        for phrase in phrases.iter().filter(|phrase| matches!(phrase.kind, PhraseKind::Function)) {
            self.suspend(phrase);
        }
    }

    /// Defines the names of a phrase whose term has given `value`.
    pub(crate) fn define_result(&mut self, phrase: &Phrase, value: &Value) {
        match (&phrase.kind, phrase.name) {
            (PhraseKind::Blocks(bindings), _) => self.define_blocks(bindings, value),
            (_, Some(name)) => self.define(name, self.christen(name, value)),
            (_, None) => {}
        }
    }

    fn suspend(&mut self, phrase: &Phrase) {
        let body = phrase.body();
        let name = phrase.name;
        let identity = self.heap.new_identities(1);
        let function = Function { body, env: Default::default(), identity, name };
        let function = Value::Function(self.memory().share(function));
        name.into_iter().for_each(|name| self.define(name, function.clone()));
    }

    fn define_blocks(&mut self, bindings: &[Binding], operands: &Value) {
        let operands = match operands {
            Value::Block(tuple) => tuple.fields.borrow().to_vec(),
            _ => vec![],
        };
        let members = self.define_group(bindings, &operands, |runtime, _| {
            functions_of(bindings).filter_map(|b| runtime.global(b.var).ok()).collect()
        });
        for (name, value) in members {
            self.define(name, value);
            self.reveal(name);
        }
    }

    fn define(&mut self, name: Var, value: Value) {
        self.heap.record(|| Change::Define(name, value.clone()));
        self.globals[name.index()] = Some(value);
    }

    fn reveal(&mut self, name: Var) {
        if self.symbols.span(name).range().is_some() {
            self.latest.insert(self.symbols.name(name), name);
        }
    }

    /// The function that `expr` names, if it is the name of a top-level function.
    pub(crate) fn top_level_function(&self, expr: &Expr) -> Option<Value> {
        let Some(Parts::Global(var)) = expr.parts() else { return None };
        let value = self.globals[var.index()].as_ref()?;
        let function = value.as_function()?;
        (function.name == Some(var) && value.as_thunk().is_none()).then(|| value.clone())
    }
}
