use nordbid_core::Horizon;

/// Why a day of internal balancing cannot be stated or solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum IntradayError {
    /// A value is out of range, or the river cannot keep its limits.
    #[error("{message}")]
    #[non_exhaustive]
    Invalid {
        /// What is wrong, and the mend.
        message: String,
    },
    /// The river is not valid with the updated inflow.
    #[error(transparent)]
    System(#[from] nordbid_hydro::SystemError),
    /// The solver failed or was stopped, or the simulator contradicts a schedule.
    #[error(transparent)]
    Solve(#[from] crate::Error),
}

impl IntradayError {
    /// An [`Invalid`](Self::Invalid) error with this message.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid { message: message.into() }
    }

    /// Whether changing the input mends it.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Solve(error) => error.is_bad_input(),
            _ => true,
        }
    }
}

/// Far above any price or volume, and small enough for the solvers.
const LARGEST: f64 = 1e6;

pub(super) fn check_series(
    what: &str,
    horizon: Horizon,
    values: impl ExactSizeIterator<Item = f64>,
) -> Result<(), IntradayError> {
    let (found, periods) = (values.len(), horizon.len());
    if found != periods {
        let message = format!("{what} has {found} values for {periods} periods; give one for each period");
        return Err(IntradayError::invalid(message));
    }
    match horizon.periods().zip(values).find(|(_, value)| !(-LARGEST..=LARGEST).contains(value)) {
        Some((period, value)) => {
            Err(IntradayError::invalid(format!("{what} is {value:?} at {period}; give a number within ±{LARGEST}")))
        }
        None => Ok(()),
    }
}

pub(super) fn check_range(what: &str, value: f64, most: f64) -> Result<(), IntradayError> {
    if (0.0..=most).contains(&value) {
        return Ok(());
    }
    Err(IntradayError::invalid(format!("{what} is {value:?}; give a number from 0 to {most}")))
}
