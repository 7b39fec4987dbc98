//! The functions of a program: where each stands, what names it, and whether it is used as a value.
//!
//! A function is identified by its parameters, since binders are unique.

use super::free_variables::FreeVariables;
use crate::PassError;
use crate::pipeline::limits::limit_captures;
use stagewise_core::{Binding, Kind, Program, Term, Var};

pub(crate) struct Functions<'p> {
    /// Every function, in the order in which they are written.
    pub(crate) all: Vec<Function<'p>>,
    variables: Vec<Variable<'p>>,
}

pub(crate) struct Function<'p> {
    /// Its place in [`Functions::all`].
    pub(crate) index: usize,
    pub(crate) lambda: &'p Term,
    pub(crate) params: &'p [Var],
    pub(crate) body: &'p Term,
    /// The variable that a `let` or `let rec` gives it.
    pub(crate) name: Option<Var>,
    /// The local `let rec` that defines it, if one does.
    pub(crate) group: &'p [Binding],
    /// The local variables that it uses and does not bind, the oldest first.
    pub(crate) free: Vec<Var>,
}

#[derive(Clone, Copy, Default)]
struct Variable<'p> {
    value: Option<&'p Term>,
    /// For the first parameter of a function, that function's index.
    function: u32,
    is_top_level: bool,
    escapes: bool,
    is_called: bool,
}

impl<'p> Functions<'p> {
    /// Refuses a program with too many free variables to list them all.
    pub(crate) fn of(program: &'p Program) -> Result<Functions<'p>, PassError> {
        let functions = Functions::however_large(program);
        limit_captures(functions.all.iter().map(|function| function.free.len()).sum())?;
        Ok(functions)
    }

    /// For a caller that can do with sets of free variables that are cut short at the limit.
    pub(crate) fn however_large(program: &'p Program) -> Functions<'p> {
        let symbols = &program.symbols;
        let mut variables = vec![Variable::default(); symbols.var_count()];
        for (var, value) in program.phrases().filter_map(|(var, value)| Some((var?, value))) {
            variables[var.index()].value = Some(value);
            variables[var.index()].is_top_level = true;
        }
        let functions = Functions { all: vec![], variables };
        let free = FreeVariables::new(symbols);
        let mut walker = Walker { functions, free };
        for (var, value) in program.phrases_ahead() {
            walker.value(var, value, &[]);
        }
        let mut functions = walker.functions;
        for (function, free) in functions.all.iter_mut().zip(walker.free.into_sets()) {
            function.free = free;
        }
        functions
    }

    /// The function with these parameters.
    pub(crate) fn get(&self, params: &[Var]) -> &Function<'p> {
        &self.all[self.variables[params[0].index()].function as usize]
    }

    /// The function that `var` names, if it names one.
    pub(crate) fn named(&self, var: Var) -> Option<&Function<'p>> {
        self.params(var).map(|params| self.get(params))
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

    /// Whether the function that `var` names is ever called by that name.
    pub(crate) fn is_called(&self, var: Var) -> bool {
        self.variables[var.index()].is_called
    }

    /// Whether `var` names a function, and is only ever called.
    pub(crate) fn is_only_called(&self, var: Var) -> bool {
        self.params(var).is_some() && !self.escapes(var)
    }

    pub(crate) fn is_top_level(&self, var: Var) -> bool {
        self.variables[var.index()].is_top_level
    }

    /// The name of `function`, if it is defined at the top level.
    pub(crate) fn top_level_name(&self, function: &Function<'_>) -> Option<Var> {
        function.name.filter(|name| self.is_top_level(*name))
    }
}

struct Walker<'p> {
    functions: Functions<'p>,
    free: FreeVariables,
}

impl<'p> Walker<'p> {
    fn term(&mut self, term: &'p Term) {
        term.by_cases(|kind, _| match kind {
            Kind::Var(var) => {
                self.functions.variables[var.index()].escapes = true;
                self.free.note_use(*var);
            }
            Kind::Lambda(..) => self.value(None, term, &[]),
            Kind::Call(callee, arguments) => {
                match self.functions.known_callee(callee, arguments.len()) {
                    Some(var) => {
                        self.functions.variables[var.index()].is_called = true;
                        self.free.note_use(var);
                    }
                    None => self.term(callee),
                }
                arguments.iter().for_each(|argument| self.term(argument));
            }
            Kind::Let(Some(var), value, body) => {
                self.define(*var, value);
                self.value(Some(*var), value, &[]);
                self.term(body);
            }
            Kind::LetRec(group, body) => {
                group.iter().for_each(|member| self.define(member.var, &member.value));
                group.iter().for_each(|member| self.value(Some(member.var), &member.value, group));
                self.term(body);
            }
            _ => {
                kind.for_each_binder(|var| self.free.note_binder(var));
                term.for_each_child(|child| self.term(child));
            }
        })
    }

    fn define(&mut self, var: Var, value: &'p Term) {
        self.free.note_binder(var);
        self.functions.variables[var.index()].value = Some(value);
    }

    fn value(&mut self, name: Option<Var>, value: &'p Term, group: &'p [Binding]) {
        let Some((params, body)) = value.as_lambda() else { return self.term(value) };
        let index = self.functions.all.len();
        self.functions.variables[params[0].index()].function = index as u32;
        self.functions.all.push(Function {
            index,
            lambda: value,
            params,
            body,
            name,
            group,
            free: vec![],
        });
        self.free.enter_function(params);
        self.term(body);
        self.free.leave_function();
    }
}
