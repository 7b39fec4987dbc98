//! Collects the free variables of every function during one walk over a program.
//!
//! It takes time in proportion to the program and to the sets that it finds.

use crate::pipeline::limits::may_capture;
use stagewise_core::{Symbols, Var};

pub(super) struct FreeVariables {
    /// One set for each function that has been entered.
    sets: Vec<Vec<Var>>,
    total: usize,
    /// The functions around the current term, the outermost first.
    open: Vec<usize>,
    /// For a local variable, the number of functions around its binder.
    depths: Vec<Option<u32>>,
    /// How many functions had been entered at a variable's latest use.
    last_uses: Vec<u32>,
}

impl FreeVariables {
    pub(super) fn new(symbols: &Symbols) -> FreeVariables {
        let depths = vec![None; symbols.var_count()];
        let last_uses = vec![0; symbols.var_count()];
        FreeVariables { sets: vec![], total: 0, open: vec![], depths, last_uses }
    }

    pub(super) fn enter_function(&mut self, params: &[Var]) {
        self.open.push(self.sets.len());
        self.sets.push(vec![]);
        params.iter().for_each(|param| self.note_binder(*param));
    }

    pub(super) fn leave_function(&mut self) {
        self.open.pop();
    }

    pub(super) fn note_binder(&mut self, var: Var) {
        self.depths[var.index()] = Some(self.open.len() as u32);
    }

    /// A variable is free in each function between its use and its binder. Those that were already
    /// open at its previous use know that.
    pub(super) fn note_use(&mut self, var: Var) {
        let Some(depth) = self.depths[var.index()].filter(|_| may_capture(self.total)) else {
            return;
        };
        let informed = std::mem::replace(&mut self.last_uses[var.index()], self.sets.len() as u32);
        let between = self.open[depth as usize..].iter().rev();
        for &function in between.take_while(|function| **function >= informed as usize) {
            self.sets[function].push(var);
            self.total += 1;
        }
    }

    /// The sets, in the order in which their functions were entered.
    pub(super) fn into_sets(mut self) -> Vec<Vec<Var>> {
        self.sets.iter_mut().for_each(|set| set.sort_unstable());
        self.sets
    }
}
