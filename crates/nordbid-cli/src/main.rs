//! The nordbid command line.
fn main() {}
