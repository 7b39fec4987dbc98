//! What is known of each function: its free variables, its name, and whether it is used as a value.
//!
//! A function is identified by its parameters, since binders are unique.

use crate::PassError;
use rustc_hash::FxHashMap;
use stagewise_core::{Kind, Program, Span, Symbols, Term, Var, deep};
use std::cell::OnceCell;

/// n functions that each capture n variables would fill the memory long before n is large.
const MOST_CAPTURES: usize = 4_000_000;

/// Refuses a program whose functions capture `count` variables in all, if that is too many.
pub(crate) fn limit_captures(count: usize) -> Result<(), PassError> {
    if count <= MOST_CAPTURES {
        return Ok(());
    }
    Err(PassError::TooLarge(format!(
        "the functions capture more than {MOST_CAPTURES} variables in all"
    )))
}

pub(crate) struct Functions<'p> {
    /// Every function, in the order in which they are written.
    pub(crate) all: Vec<Function<'p>>,
    variables: Vec<Variable<'p>>,
    symbols: &'p Symbols,
    origins: OnceCell<Vec<String>>,
}

pub(crate) struct Function<'p> {
    pub(crate) lambda: &'p Term,
    pub(crate) params: &'p [Var],
    /// The variable that a `let` or `let rec` gives it.
    pub(crate) name: Option<Var>,
    /// The local variables that it uses and does not bind, the oldest first.
    pub(crate) free: Vec<Var>,
    /// The nearest named function or top-level definition around it.
    owner: Option<Var>,
    /// What it is for, where it has no name.
    purpose: Purpose<'p>,
}

#[derive(Clone, Copy)]
enum Purpose<'p> {
    Unknown,
    /// It is this argument of a call to this term.
    Argument(&'p Term, usize),
}

#[derive(Clone, Copy, Default)]
struct Variable<'p> {
    value: Option<&'p Term>,
    /// The number of functions around its binder, unless it is a top-level name.
    depth: Option<u32>,
    /// If it is the first parameter of a function, that function's place in `all`.
    leads: u32,
    /// How many functions had begun at its latest use.
    last_use: u32,
    escapes: bool,
}

impl<'p> Functions<'p> {
    /// As [`Functions::of`], unless there are too many free variables to list them all.
    pub(crate) fn complete(program: &'p Program) -> Result<Functions<'p>, PassError> {
        let functions = Functions::of(program);
        limit_captures(functions.all.iter().map(|function| function.free.len()).sum())?;
        Ok(functions)
    }

    /// Takes time in proportion to the program and the sets that it finds, which are cut short once
    /// they are past the limit.
    pub(crate) fn of(program: &'p Program) -> Functions<'p> {
        let variables = vec![Variable::default(); program.symbols.var_count()];
        let (symbols, origins) = (&program.symbols, OnceCell::new());
        let functions = Functions { all: vec![], variables, symbols, origins };
        let mut walker = Walker { functions, open: vec![], captures: 0 };
        program.phrases().for_each(|(var, value)| walker.define(var, value));
        for (var, value) in program.phrases_ahead() {
            walker.value(var, value, var);
        }
        walker.functions.all.iter_mut().for_each(|function| function.free.sort_unstable());
        walker.functions
    }

    pub(crate) fn index(&self, params: &[Var]) -> usize {
        self.variables[params[0].index()].leads as usize
    }

    pub(crate) fn free(&self, params: &[Var]) -> &[Var] {
        &self.all[self.index(params)].free
    }

    /// The parameters of the function that `var` names, if it names one.
    pub(crate) fn params(&self, var: Var) -> Option<&'p [Var]> {
        Some(self.variables[var.index()].value?.as_lambda()?.0)
    }

    /// The function that a call with `arity` arguments calls by name, if it does.
    pub(crate) fn known_callee(&self, callee: &Term, arity: usize) -> Option<Var> {
        callee.as_var().filter(|var| self.params(*var).is_some_and(|params| params.len() == arity))
    }

    /// Whether `var` is used other than by calling the function that it names.
    pub(crate) fn escapes(&self, var: Var) -> bool {
        self.variables[var.index()].escapes
    }

    pub(crate) fn is_top_level(&self, var: Var) -> bool {
        self.variables[var.index()].depth.is_none()
    }

    /// A name that says where a function came from: `go`, `fact_k`, `fact_k1`, `main_f`.
    pub(crate) fn origin(&self, params: &[Var]) -> &str {
        &self.origins.get_or_init(|| self.name_all())[self.index(params)]
    }

    fn name_all(&self) -> Vec<String> {
        let mut counts: FxHashMap<(&str, &str), usize> = FxHashMap::default();
        let names = self.all.iter().map(|function| match self.owner_and_role(function) {
            (name, None) => name.to_owned(),
            (owner, Some(role)) => {
                match *counts.entry((owner, role)).and_modify(|n| *n += 1).or_insert(0) {
                    0 => format!("{owner}_{role}"),
                    count => format!("{owner}_{role}{count}"),
                }
            }
        });
        names.collect()
    }

    fn owner_and_role(&self, function: &Function<'p>) -> (&'p str, Option<&'p str>) {
        let (symbols, params) = (self.symbols, function.params);
        let role = match (function.name, function.purpose) {
            (Some(name), _) if self.is_top_level(name) || is_written(symbols, name) => {
                return (wordy(symbols.name(name)), None);
            }
            (Some(name), _) => symbols.name(name),
            (None, Purpose::Argument(callee, index)) => {
                match callee.as_var().and_then(|var| self.params(var)?.get(index)) {
                    Some(param) => symbols.name(*param),
                    // Only a conversion to CPS passes a function last to a callee that it does not know.
                    None if index > 0 && params.len() == 1 => "k",
                    None => "fn",
                }
            }
            (None, Purpose::Unknown) => "fn",
        };
        let owner = function.owner.map_or("main", |owner| wordy(symbols.name(owner)));
        (owner, wordy(role).rsplit('.').next())
    }
}

fn is_written(symbols: &Symbols, var: Var) -> bool {
    symbols.span(var) != Span::GENERATED
}

/// `name`, unless it is an operator or `_`, which cannot take a suffix.
pub(crate) fn wordy(name: &str) -> &str {
    let is_word = name.ends_with(|c: char| c.is_alphanumeric() || c == '\'' || c == '_');
    if is_word && name != "_" { name } else { "op" }
}

struct Walker<'p> {
    functions: Functions<'p>,
    /// The functions around the current term, the outermost first.
    open: Vec<usize>,
    /// The size of all the sets of free variables so far.
    captures: usize,
}

impl<'p> Walker<'p> {
    fn term(&mut self, term: &'p Term, owner: Option<Var>, purpose: Purpose<'p>) {
        let kind = term.kind();
        match kind {
            Kind::Const(_) => {}
            Kind::Var(var) => {
                self.functions.variables[var.index()].escapes = true;
                self.use_of(*var);
            }
            Kind::Lambda(..) => self.function(term, None, owner, purpose),
            Kind::Call(callee, arguments) => deep(|| {
                match self.functions.known_callee(callee, arguments.len()) {
                    Some(var) => self.use_of(var),
                    None => self.term(callee, owner, Purpose::Unknown),
                }
                for (index, argument) in arguments.iter().enumerate() {
                    self.term(argument, owner, Purpose::Argument(callee, index));
                }
            }),
            Kind::Let(var, value, body) => deep(|| {
                self.bind(kind);
                self.define(*var, value);
                self.value(*var, value, owner);
                self.term(body, owner, Purpose::Unknown);
            }),
            Kind::LetRec(bindings, body) => deep(|| {
                self.bind(kind);
                bindings.iter().for_each(|binding| self.define(Some(binding.var), &binding.value));
                bindings
                    .iter()
                    .for_each(|binding| self.value(Some(binding.var), &binding.value, owner));
                self.term(body, owner, Purpose::Unknown);
            }),
            _ => {
                self.bind(kind);
                term.for_each_child(|child| self.term(child, owner, Purpose::Unknown));
            }
        }
    }

    fn value(&mut self, name: Option<Var>, value: &'p Term, owner: Option<Var>) {
        match value.kind() {
            Kind::Lambda(..) => self.function(value, name, owner, Purpose::Unknown),
            _ => self.term(value, owner, Purpose::Unknown),
        }
    }

    fn function(
        &mut self,
        lambda: &'p Term,
        name: Option<Var>,
        owner: Option<Var>,
        purpose: Purpose<'p>,
    ) {
        let Some((params, body)) = lambda.as_lambda() else { return };
        let index = self.functions.all.len();
        self.functions.all.push(Function { lambda, params, name, free: vec![], owner, purpose });
        self.functions.variables[params[0].index()].leads = index as u32;
        self.open.push(index);
        self.bind(lambda.kind());
        let owner = name.filter(|name| is_written(self.functions.symbols, *name)).or(owner);
        deep(|| self.term(body, owner, Purpose::Unknown));
        self.open.pop();
    }

    fn bind(&mut self, kind: &Kind) {
        kind.for_each_binder(|var| {
            self.functions.variables[var.index()].depth = Some(self.open.len() as u32)
        });
    }

    fn define(&mut self, var: Option<Var>, value: &'p Term) {
        if let Some(var) = var {
            self.functions.variables[var.index()].value = Some(value);
        }
    }

    /// A variable is free in each function between its use and its binder. Those that were already
    /// open at its previous use know that.
    fn use_of(&mut self, var: Var) {
        let Functions { all, variables, .. } = &mut self.functions;
        let variable = &mut variables[var.index()];
        let Some(depth) = variable.depth.filter(|_| self.captures <= MOST_CAPTURES) else { return };
        let begun = std::mem::replace(&mut variable.last_use, all.len() as u32) as usize;
        for &function in self.open[depth as usize..].iter().rev().take_while(|f| **f >= begun) {
            all[function].free.push(var);
            self.captures += 1;
        }
    }
}
