//! Stochastic bidding models for hydropower, and their solvers.

mod error;
mod options;
mod program;
mod status;

pub use error::{Error, Infeasibility};
pub use good_lp;
pub use options::{Backend, Method, SolveOptions};
pub use program::{Program, ProgramSolution, Row};
pub use status::{Progress, Status};
