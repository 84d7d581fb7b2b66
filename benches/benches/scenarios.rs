//! scenarios.
fn main() {}
