//! The FCR-N and balancing bids that a strategy hands in.

use super::{BalancingStep, DaySchedule, steps};
use crate::Error;
use nordbid_core::{EurPerMwh, Mw};
use nordbid_market::{BalancingCurve, BalancingRules, Direction};
use std::ops::Range;
use std::sync::Arc;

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
    /// Where no bid is given, the bids are a ladder from this schedule, which a backtest renews every hour.
    pub(crate) follows: Option<Arc<DaySchedule>>,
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

    /// Bids `steps` in the period with this index, in place of any earlier bid in that direction.
    ///
    /// # Errors
    /// If a number is not finite, or the prices are out of order.
    pub fn with_steps(
        self,
        period: usize,
        rules: BalancingRules,
        direction: Direction,
        steps: &[BalancingStep],
    ) -> Result<Self, Error> {
        let (curve, indivisible) = steps::to_curve(rules, direction, steps)?;
        Ok(self.with_balancing(period, curve, indivisible))
    }

    /// The bids that were given for a period and direction, in the order in which they are taken.
    pub fn steps(&self, period: usize, direction: Direction) -> Vec<BalancingStep> {
        let bid = self.balancing.iter().find(|bid| bid.period == period && bid.curve.direction() == direction);
        bid.map_or(Vec::new(), |bid| steps::from_curve(&bid.curve, &bid.indivisible))
    }

    /// With the balancing bids of `newer` in place of its own.
    pub(crate) fn updated(self, newer: Self) -> Self {
        newer.balancing.into_iter().fold(self, |all, bid| all.with_balancing(bid.period, bid.curve, bid.indivisible))
    }

    /// The balancing bids that were given from period `first` on, counted from there.
    pub(crate) fn balancing_from(&self, first: usize) -> Self {
        let moved = |bid: &BalancingBid| Some(BalancingBid { period: bid.period.checked_sub(first)?, ..bid.clone() });
        Self { balancing: self.balancing.iter().filter_map(moved).collect(), ..Self::new() }
    }

    /// The change in output, positive up, that the system operator orders in a period: the smaller of the bid at
    /// `price` and the producer's share of `demand`, which is positive up.
    ///
    /// # Errors
    /// If the price or the demand is not finite.
    pub fn activate(&self, period: usize, price: EurPerMwh, demand: Mw) -> Result<Mw, Error> {
        if let Some(schedule) = &self.follows {
            let ladder = schedule.balancing_bids(period..period.saturating_add(1), &Self::new())?;
            return ladder.updated(self.balancing_from(0)).activate(period, price, demand);
        }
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
