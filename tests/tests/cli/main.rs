//! The `stagewise` binary, as a user meets it.

mod c0;
mod commands;
mod folders;
mod input;
mod limits;
mod manual;
#[cfg(unix)]
mod signals;
