//! The rewriting that several passes share.

pub(crate) mod block;
pub(crate) mod checks;
pub(crate) mod continuation;
pub(crate) mod function_types;
pub(crate) mod guards;
pub(crate) mod prelude;
pub(crate) mod renaming;
pub(crate) mod rewriter;
pub(crate) mod sequence;
pub(crate) mod stand_ins;
pub(crate) mod store;
