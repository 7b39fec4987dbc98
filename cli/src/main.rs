//! The `stagewise` command.

fn main() {}
