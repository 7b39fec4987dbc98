//! Analyses: what passes learn about a program before they rewrite it.

pub(crate) mod calls;
pub(crate) mod census;
pub(crate) mod dispatch;
pub(crate) mod flow;
pub(crate) mod functions;
pub(crate) mod groups;
