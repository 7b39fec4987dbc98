//! Environments: a list of local bindings, in front of a table of the top-level ones.

use super::memory::{Address, Memory, Object, Value};
use stagewise_core::Var;

/// The variables in scope.
#[derive(Clone, Copy)]
pub(super) struct Environment {
    /// The innermost `Object::Binding`.
    pub locals: Option<Address>,
    /// An `Object::Globals`.
    pub globals: Address,
}

/// The values of the top-level variables.
#[derive(Clone)]
pub(super) struct Globals {
    /// By [`Var::index`]. A variable has one binder, so none is both local and here.
    pub values: Vec<Option<Value>>,
    /// How many phrases have added to it.
    phrases: usize,
}

impl Memory<'_> {
    pub(super) fn empty_environment(&mut self, var_count: usize) -> Environment {
        let globals = Globals { values: vec![None; var_count], phrases: 0 };
        Environment { locals: None, globals: self.store(Object::Globals(Box::new(globals))) }
    }

    #[inline(always)]
    pub(super) fn bind(&mut self, var: Var, value: Value, env: Environment) -> Environment {
        let binding = self.store(Object::Binding { var, value, outer: env.locals });
        Environment { locals: Some(binding), ..env }
    }

    pub(super) fn rebind(&mut self, binding: Address, new: Value) {
        if let Object::Binding { value, .. } = &mut self[binding] {
            *value = new;
        }
    }

    #[inline(always)]
    pub(super) fn look_up(&self, wanted: Var, env: Environment) -> Option<Value> {
        if let Object::Globals(globals) = &self[env.globals]
            && let Some(value) = globals.values[wanted.index()]
        {
            return Some(value);
        }
        let mut next = env.locals;
        while let Object::Binding { var, value, outer } = self[next?] {
            if var == wanted {
                return Some(value);
            }
            next = outer;
        }
        None
    }

    /// Moves the bindings that the top-level phrase with this index has made to the table.
    ///
    /// A continuation can end a phrase a second time. The functions defined since the first must
    /// keep the values that they saw, so the new ones go in a copy.
    pub(super) fn make_global(&mut self, phrase: usize, env: Environment) -> Environment {
        let table = match &self[env.globals] {
            Object::Globals(used) if used.phrases > phrase => {
                self.store(Object::Globals(used.clone()))
            }
            _ => env.globals,
        };
        let mut bindings = vec![];
        let mut next = env.locals;
        while let Some(&Object::Binding { var, value, outer }) = next.map(|address| &self[address])
        {
            bindings.push((var, value));
            next = outer;
        }
        if let Object::Globals(globals) = &mut self[table] {
            globals.phrases = phrase + 1;
            bindings.into_iter().for_each(|(var, value)| globals.values[var.index()] = Some(value));
        }
        Environment { locals: None, globals: table }
    }
}
