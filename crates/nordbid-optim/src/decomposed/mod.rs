//! Dual decomposition by period and by leaf.

use crate::draft::Draft;
use crate::{Error, Problem, SolveOptions};

pub(crate) fn solve(_: &Problem, _: &SolveOptions) -> Result<Draft, Error> {
    Err(Error::NotCovered { feature: "this problem".into() })
}
