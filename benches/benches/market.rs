//! market.
fn main() {}
