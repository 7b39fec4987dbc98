//! The rewriting that several passes share.

pub(crate) mod block;
pub(crate) mod checks;
pub(crate) mod constructor_names;
pub(crate) mod prelude;
pub(crate) mod renaming;
pub(crate) mod sequence;
pub(crate) mod store;
