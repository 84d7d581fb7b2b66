//! solve.
fn main() {}
