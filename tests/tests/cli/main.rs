//! The `stagewise` binary, as a user meets it.

mod c0;
mod commands;
mod folders;
mod input;
mod limits;
mod manual;
mod projects;
#[cfg(unix)]
mod signals;
