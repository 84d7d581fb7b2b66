//! What a strategy is, and what it hands in.

use crate::{Error, Gate, LaterOffer, later};
use nordbid_core::{Eur, Mw};
use nordbid_market::capacity::CapacityBids;
use nordbid_market::{BidMatrix, DayAheadBids};
use nordbid_optim::Outcome;
use std::fmt::Debug;

/// A way to bid. The example of the crate `nordbid-backtest` replays one.
///
/// Its bids should depend on the gate alone. A strategy that remembers earlier calls will not give the same numbers
/// when a run is resumed.
pub trait Strategy: Debug + Send + Sync {
    /// Its name in results and reports.
    fn name(&self) -> &str;

    /// The offers of reserve capacity that are due before the day-ahead auction; by default
    /// [`Gate::capacity_bids`]. It is called only where such a product is traded. The gates that follow have a river
    /// that holds what was awarded.
    ///
    /// # Errors
    /// Any error ends the backtest.
    fn capacity(&self, gate: &Gate) -> Result<CapacityBids, Error> {
        gate.capacity_bids()
    }

    /// The day-ahead bids for the periods of [`Gate::horizon`].
    ///
    /// # Errors
    /// Any error ends the backtest.
    fn day_ahead(&self, gate: &Gate) -> Result<Offer, Error>;

    /// The FCR-N and balancing bids, once the auction has committed the producer to `sales`.
    ///
    /// By default they are those of the built-in strategies, so that a difference in profit comes from the day-ahead
    /// bids alone. Those balancing bids are made anew every hour, while bids of your own stand all day.
    ///
    /// # Errors
    /// Any error ends the backtest.
    fn later_markets(&self, gate: &Gate, sales: &[Mw]) -> Result<LaterOffer, Error> {
        later::offer(gate, sales)
    }

    /// Text that tells it from any other, as [`Forecaster::signature`](nordbid_scenarios::Forecaster::signature) does.
    fn signature(&self) -> String {
        format!("{self:?}")
    }
}

/// Day-ahead bids, with what their model expected of them. Make one from bids, or from the outcome of a solve.
#[derive(Clone, Debug, PartialEq)]
pub struct Offer {
    bids: DayAheadBids,
    pub(crate) expected_profit: Option<Eur>,
    pub(crate) gap: Option<Eur>,
}

impl Offer {
    /// The bids.
    pub fn bids(&self) -> &DayAheadBids {
        &self.bids
    }
}

impl From<DayAheadBids> for Offer {
    fn from(bids: DayAheadBids) -> Self {
        Self { bids, expected_profit: None, gap: None }
    }
}

impl From<BidMatrix> for Offer {
    fn from(matrix: BidMatrix) -> Self {
        DayAheadBids::from(matrix).into()
    }
}

impl TryFrom<Outcome> for Offer {
    type Error = Error;

    fn try_from(outcome: Outcome) -> Result<Self, Error> {
        let solution = outcome.require_solution()?;
        let gap = outcome.bound().map(|bound| bound - solution.objective());
        Ok(Self { bids: solution.bids().clone(), expected_profit: Some(solution.profit()), gap })
    }
}
