//! What a strategy is, and what it hands in.

use crate::{Error, Gate, later};
use nordbid_core::{Eur, Mw};
use nordbid_market::{BalancingCurve, BidMatrix, DayAheadBids};
use nordbid_optim::Outcome;
use std::fmt::Debug;
use std::ops::Range;

/// A way to bid. The example of the crate `nordbid-backtest` replays one.
///
/// Its bids should depend on the gate alone. A strategy that remembers earlier calls will not give the same numbers
/// when a run is resumed.
pub trait Strategy: Debug + Send + Sync {
    /// Its name in results and reports.
    fn name(&self) -> &str;

    /// The day-ahead bids for the periods of [`Gate::horizon`].
    ///
    /// # Errors
    /// Any error ends the backtest.
    fn day_ahead(&self, gate: &Gate) -> Result<Offer, Error>;

    /// The FCR-N and balancing bids, once the auction has committed the producer to `sales`.
    ///
    /// By default they are those of the built-in strategies, so that a difference in profit comes from the day-ahead
    /// bids alone.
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

/// Bids for the markets that clear after the day-ahead auction. Those for a market that is not traded in are ignored.
///
/// ```
/// use nordbid_desk::LaterOffer;
/// use nordbid_core::{EurPerMwh, Mw};
/// use nordbid_market::{BalancingCurve, BalancingRules, Direction};
///
/// // A unit at standstill offers 60 MW in period 8, but cannot run under 18 MW.
/// let up = BalancingCurve::new(BalancingRules::mfrr_norway(), Direction::Up, [(EurPerMwh(45.0), Mw(60.0))])?;
/// let offer = LaterOffer::new().with_balancing(8, up, [Mw(0.0)..Mw(18.0)]);
/// assert_eq!(offer.activate(8, EurPerMwh(50.0), Mw(25.0))?, Mw(25.0));
/// assert_eq!(offer.activate(8, EurPerMwh(50.0), Mw(15.0))?, Mw(0.0));
/// # Ok::<(), nordbid_desk::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LaterOffer {
    pub(crate) reserve: Vec<Mw>,
    balancing: Vec<BalancingBid>,
}

#[derive(Clone, Debug, PartialEq)]
struct BalancingBid {
    period: usize,
    curve: BalancingCurve,
    indivisible: Vec<Range<Mw>>,
}

impl LaterOffer {
    /// No bids.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sells this FCR-N band in each period, at any price.
    #[must_use]
    pub fn with_reserve(mut self, band: impl IntoIterator<Item = Mw>) -> Self {
        self.reserve = band.into_iter().collect();
        self
    }

    /// Bids `curve` in the period with this index, in place of any earlier bid in that direction. An activation that
    /// would end inside an `indivisible` range is cut to the range's start, as with a bid's minimum quantity.
    #[must_use]
    pub fn with_balancing(
        mut self,
        period: usize,
        curve: BalancingCurve,
        indivisible: impl IntoIterator<Item = Range<Mw>>,
    ) -> Self {
        self.balancing.retain(|bid| bid.period != period || bid.curve.direction() != curve.direction());
        self.balancing.push(BalancingBid { period, curve, indivisible: indivisible.into_iter().collect() });
        self
    }

    /// The change in output, positive up, that the system operator orders in a period: the smaller of the bid at
    /// `price` and the producer's share of `demand`, which is positive up.
    ///
    /// # Errors
    /// If the price or the demand is not finite.
    pub fn activate(&self, period: usize, price: nordbid_core::EurPerMwh, demand: Mw) -> Result<Mw, Error> {
        let mut change = Mw::ZERO;
        for bid in self.balancing.iter().filter(|bid| bid.period == period) {
            let mut volume = bid.curve.activate(price, demand)?.volume();
            while let Some(range) = bid.indivisible.iter().find(|range| range.start < volume && volume < range.end) {
                volume = range.start;
            }
            if volume >= bid.curve.rules().min_volume() {
                change += volume * bid.curve.direction().sign();
            }
        }
        Ok(change)
    }
}
