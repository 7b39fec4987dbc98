//! Analyses: what passes learn about a program before they rewrite it.

pub(crate) mod calls;
pub(crate) mod census;
pub(crate) mod chosen;
pub(crate) mod curried;
pub(crate) mod dispatch;
pub(crate) mod environments;
pub(crate) mod extras;
pub(crate) mod flow;
mod free_variables;
pub(crate) mod functions;
pub(crate) mod groups;
pub(crate) mod joins;
