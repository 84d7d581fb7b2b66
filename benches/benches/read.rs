//! read.
fn main() {}
