//! backtest.
fn main() {}
