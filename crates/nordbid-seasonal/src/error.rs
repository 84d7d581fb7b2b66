//! Why water values could not be computed.

/// Why a season cannot be made or solved.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A season or an option is wrong.
    #[error("{key}: {problem}")]
    Invalid {
        /// The option, or the key of `season.toml` with weeks counted from 0, as in `week[3].transition`.
        key: String,
        /// What is wrong, and the mend.
        problem: String,
    },
    /// The record of inflow cannot be used.
    #[error("{0}")]
    Inflow(String),
    /// The history of prices cannot be used.
    #[error("{0}")]
    History(String),
    /// The forward curve or the price scenarios cannot be used.
    #[error("{0}")]
    Outlook(String),
    /// A week's linear program has no optimum.
    #[error("week {week}: {cause}; check that the river's limits can be kept together")]
    Week {
        /// The week, from 1.
        week: usize,
        /// What the solver said.
        cause: nordbid_clp::Error,
    },
}

impl Error {
    pub(crate) fn invalid(key: impl Into<String>, problem: impl Into<String>) -> Self {
        Self::Invalid { key: key.into(), problem: problem.into() }
    }

    /// Whether the input is at fault, and not the solver.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Week { cause: nordbid_clp::Error::Abandoned, .. })
    }
}
