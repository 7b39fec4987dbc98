//! The result of the flow analysis, for those who draw it.

use super::flow::Flow;
use super::functions::Functions;
use crate::PassError;
use crate::pipeline::limits::FLOW_STEPS;
use stagewise_core::{Program, Term, Var};

/// Which functions may reach which calls, by the analysis that `defunc-flow` uses.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CallGraph<'p> {
    /// Every function, an outer one before those inside it.
    pub functions: Vec<Callee<'p>>,
    /// Every call.
    pub calls: Vec<Call<'p>>,
}

/// A function in a [`CallGraph`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Callee<'p> {
    /// The `fun` term.
    pub lambda: &'p Term,
    /// The variable that a `let` or `let rec` gives it.
    pub name: Option<Var>,
}

/// A call in a [`CallGraph`]. Its numbers index [`CallGraph::functions`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Call<'p> {
    /// The call itself.
    pub term: &'p Term,
    /// The innermost function that it is written in.
    pub caller: Option<usize>,
    /// The functions that it may call.
    pub callees: Vec<usize>,
}

impl<'p> CallGraph<'p> {
    /// Analyses `program`, or refuses it if too many functions flow to too many places.
    pub fn of(program: &'p Program) -> Result<CallGraph<'p>, PassError> {
        let functions = Functions::however_large(program);
        // This is still more than any picture can show.
        let sites = Flow::solve(FLOW_STEPS / 10, program, &functions)?.sites.into_iter();
        let calls =
            sites.map(|site| Call { term: site.call, caller: site.caller, callees: site.callees });
        let callees = functions.all.iter().map(|f| Callee { lambda: f.lambda, name: f.name });
        Ok(CallGraph { functions: callees.collect(), calls: calls.collect() })
    }
}
