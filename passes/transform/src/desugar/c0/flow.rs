//! What each `if` and `while` of a function does to variables and to control, found bottom up.

use rustc_hash::FxHashMap;
use stagewise_core::deep;
use stagewise_syntax::c0::{Function, Statement, StatementKind};

pub(super) struct Flow {
    /// The variables declared outside it that it may assign, in order of declaration.
    pub assigned: Vec<usize>,
    /// Whether each of its branches can complete. A loop has one.
    pub completes: [bool; 2],
    pub has_return: bool,
}

pub(super) struct Flows {
    table: FxHashMap<*const Statement, Flow>,
    /// The assignments, declarations and returns that the walk has passed.
    assignments: Vec<usize>,
    declarations: usize,
    returns: usize,
}

impl Flows {
    pub(super) fn of(function: &Function, body: &Statement) -> Flows {
        let table = FxHashMap::default();
        let assignments = vec![];
        let mut flows = Flows { table, assignments, declarations: function.arity, returns: 0 };
        flows.walk(body);
        flows
    }

    pub(super) fn get(&self, statement: &Statement) -> &Flow {
        &self.table[&std::ptr::from_ref(statement)]
    }

    /// Says whether `statement` can complete. Code after a `return` is left out.
    fn walk(&mut self, statement: &Statement) -> bool {
        deep(|| match &*statement.kind {
            StatementKind::Nop | StatementKind::Evaluate(_) | StatementKind::Assert(_) => true,
            StatementKind::Sequence(first, second) => self.walk(first) && self.walk(second),
            StatementKind::Declare(local, scope) => {
                self.declarations = local + 1;
                self.walk(scope)
            }
            StatementKind::Assign(local, _) => {
                self.assignments.push(*local);
                true
            }
            StatementKind::Return(_) => {
                self.returns += 1;
                false
            }
            StatementKind::If(_, yes, no) => self.record(statement, [Some(yes), Some(no)]),
            StatementKind::While(_, body) => self.record(statement, [Some(body), None]),
        })
    }

    fn record(&mut self, statement: &Statement, branches: [Option<&Statement>; 2]) -> bool {
        let start = self.assignments.len();
        let outside = self.declarations;
        let returns = self.returns;
        let completes = branches.map(|branch| branch.is_none_or(|branch| self.walk(branch)));
        let mut assigned = self.assignments.split_off(start);
        assigned.retain(|local| *local < outside);
        assigned.sort_unstable();
        assigned.dedup();
        self.assignments.extend(&assigned);
        let flow = Flow { assigned, completes, has_return: self.returns > returns };
        self.table.insert(std::ptr::from_ref(statement), flow);
        completes.contains(&true)
    }
}
