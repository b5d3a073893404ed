//! The `meshreel` command.

fn main() {}
