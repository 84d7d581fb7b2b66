use nordbid_core::Horizon;
use serde::Serialize;
use std::fmt;

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WarningKind {
    /// A curve or block sells at a price below the feed-in fee.
    EntryBelowFee,
    /// The entry price stays the same where the fee changes, as it does between night and day.
    EntryIgnoresFeeChange,
    /// Some price commits to output that no set of units can run.
    UnrunnableOutput,
    /// Even the highest price leaves capacity unsold.
    CapacityWithheld,
    /// Curve and blocks together can sell more than the capacity.
    AboveCapacity,
    /// The periods are not one whole delivery day.
    PartOfDay,
}

/// Something in legal bids that may lose money. Its text gives the first case and the mend.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Warning {
    kind: WarningKind,
    periods: Vec<usize>,
    block: Option<usize>,
    message: String,
}

impl Warning {
    /// One warning for all the periods in which `check` has something to say.
    pub(super) fn over(kind: WarningKind, horizon: Horizon, check: impl Fn(usize) -> Option<String>) -> Option<Self> {
        let found: Vec<(usize, String)> =
            (0..horizon.len()).filter_map(|period| Some((period, check(period)?))).collect();
        let (first, text) = found.first()?;
        let others = if found.len() > 1 { format!(" and {} more", found.len() - 1) } else { String::new() };
        let message = format!("period {}{others}: {text}", horizon.period(*first)?);
        Some(Self { kind, periods: found.iter().map(|(period, _)| *period).collect(), block: None, message })
    }

    pub(super) fn new(kind: WarningKind, periods: Vec<usize>, block: Option<usize>, message: String) -> Self {
        Self { kind, periods, block, message }
    }

    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The indices of the periods that it concerns.
    pub fn periods(&self) -> &[usize] {
        &self.periods
    }

    /// The index of the block that it concerns, if any.
    pub fn block(&self) -> Option<usize> {
        self.block
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
