//! The `stagewise` binary, as a user meets it.

mod commands;
mod limits;
mod manual;
