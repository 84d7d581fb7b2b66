//! A safe wrapper for solving a linear program again and again with CLP, each time from the last basis.
//!
//! ```
//! use nordbid_clp::Model;
//!
//! // Maximise 3x + 2y, with x and y from 0 to 4 and x + y at most 5.
//! let mut model = Model::maximise([(0.0..=4.0, 3.0), (0.0..=4.0, 2.0)]);
//! let row = model.add_row(f64::NEG_INFINITY..=5.0, [(0, 1.0), (1, 1.0)]);
//! let solution = model.solve()?;
//! assert_eq!((solution.objective(), solution.duals()[row]), (14.0, 2.0));
//!
//! model.set_row_bounds(row, f64::NEG_INFINITY..=3.0);
//! assert_eq!(model.solve()?.values(), [3.0, 0.0]);
//! # Ok::<(), nordbid_clp::Error>(())
//! ```
//!
//! The program is not scaled, so keep its coefficients within a few powers of ten of 1. A method that takes the index
//! of a row or column panics when it is out of range, as a slice does.

mod ffi;
mod model;

pub use model::{Model, Solution};

/// Why a solve gave no optimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No point keeps all bounds.
    #[error("the linear program is infeasible")]
    Infeasible,
    /// The objective has no greatest value.
    #[error("the linear program is unbounded")]
    Unbounded,
    /// A bound is NaN, or a coefficient is NaN or beyond what CLP takes.
    #[error("the linear program holds a number that is not finite, or is far too large")]
    Number,
    /// CLP gave up.
    #[error("CLP gave up on the linear program")]
    Abandoned,
}
