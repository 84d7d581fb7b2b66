//! retail.
fn main() {}
