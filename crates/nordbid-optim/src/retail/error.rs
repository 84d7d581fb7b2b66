use nordbid_core::{EurPerMwh, Timestamp};

/// Why a retailer's problem cannot be stated or solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RetailError {
    /// A value is out of range, or does not fit the others.
    #[error("{message}")]
    #[non_exhaustive]
    Invalid {
        /// What is wrong, and the mend.
        message: String,
    },
    /// Buying ever more than the load pays, so no curve is best.
    #[error(
        "the purchase is unbounded in the period from {start}: at day-ahead prices up to about {up_to}, each MWh \
         bought beyond the load sells as imbalance for an expected gain of {gain:.3}, and costs only {penalty:.3} in \
         penalties; add a deviation penalty, raise its weight or its last cost, or set max_volume_mw"
    )]
    #[non_exhaustive]
    Unbounded {
        /// The start of the period.
        start: Timestamp,
        /// The price point up to which buying more pays.
        up_to: EurPerMwh,
        /// The expected imbalance price less the day-ahead price there.
        gain: EurPerMwh,
        /// The weighted marginal penalty on a very large surplus.
        penalty: EurPerMwh,
    },
    /// The curves cannot be written as a bid under the rules.
    #[error(transparent)]
    Market(#[from] nordbid_market::Error),
    /// The solver failed or was stopped.
    #[error(transparent)]
    Solve(#[from] crate::Error),
}

impl RetailError {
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

/// Far above any price, volume or sum of money in a period, and far below what the solvers take for infinity.
const LARGEST: f64 = 1e9;

pub(super) fn finite(what: &str, value: f64) -> Result<(), RetailError> {
    within(what, value, -LARGEST, "between -1e9 and 1e9")
}

pub(super) fn non_negative(what: &str, value: f64) -> Result<(), RetailError> {
    within(what, value, 0.0, "from 0 to 1e9")
}

pub(super) fn positive(what: &str, value: f64) -> Result<(), RetailError> {
    within(what, value, f64::MIN_POSITIVE, "above 0, up to 1e9")
}

fn within(what: &str, value: f64, least: f64, range: &str) -> Result<(), RetailError> {
    if (least..=LARGEST).contains(&value) {
        return Ok(());
    }
    Err(RetailError::invalid(format!("{what} is {value:?}; give a number {range}")))
}
