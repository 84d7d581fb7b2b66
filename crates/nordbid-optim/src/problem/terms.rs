//! The markets' terms as plain numbers. Both solution methods and the replay read them here, so that they agree.

use nordbid_core::{Branch, EurPerMwh, Leaf, Mw};
use nordbid_market::{Direction, interpolation_weights, reached_step, sale_block_accepted};

use super::{LARGEST_MW, Problem};

/// Keeps a volume that is a whole number of lots from losing one to floating-point error.
const LOT_SLACK: f64 = 1e-6;

impl Problem {
    /// The profit that counts as near zero: a small share of what full output sells for at the mean price.
    pub(crate) fn least_profit(&self) -> f64 {
        const SHARE: f64 = 0.02;
        let prices = self.expected_prices().into_iter().take(self.bid_periods()).enumerate();
        SHARE * self.hours() * prices.map(|(period, price)| price.abs() * self.river().capacity_mw(period)).sum::<f64>()
    }

    /// The MW in one lot.
    pub(crate) fn volume_tick(&self) -> f64 {
        self.rules().volume_lot().0
    }

    /// The scenario's commitment is (1 − share) × the volume at `lower` + share × the volume at `lower + 1`.
    /// Returns (lower, share); `lower + 1` is always a price point.
    pub(crate) fn interpolation(&self, scenario: usize, period: usize) -> (usize, f64) {
        let price = EurPerMwh(self.tree().scenarios()[scenario].day_ahead_eur_mwh()[period]);
        let Some(weights) = interpolation_weights(&self.points.written, price) else { return (0, 0.0) };
        let (lower, upper) = (self.points.source[weights.lower()], self.points.source[weights.upper()]);
        if lower + 1 == self.points.chosen.len() {
            (lower - 1, 1.0)
        } else {
            (lower, if upper == lower { 0.0 } else { weights.upper_weight() })
        }
    }

    /// A block over this span is accepted in this scenario at the first so many price points.
    pub(crate) fn accepted_block_points(&self, scenario: usize, span: usize) -> usize {
        let prices = &self.tree().scenarios()[scenario].day_ahead_eur_mwh()[self.day_ahead.blocks()[span].clone()];
        self.price_points().partition_point(|&point| sale_block_accepted(point, prices.iter().copied().map(EurPerMwh)))
    }

    pub(crate) fn max_block_ticks(&self) -> i64 {
        (self.rules().max_block_volume().0 / self.volume_tick() + LOT_SLACK).floor() as i64
    }

    /// The MW owed outside the exchange. Output must cover it as well as the commitment.
    pub(crate) fn obligation(&self, period: usize) -> f64 {
        self.day_ahead.obligation().get(period).map_or(0.0, |power| power.0)
    }

    /// The least and the most that can be sold, in MW. The least is a purchase for the obligation and the pumps.
    pub(crate) fn sale_range(&self, period: usize) -> (f64, f64) {
        let (least, _) = self.tick_range(period);
        let most = self.river().capacity_mw(period) + self.room.1 - self.obligation(period);
        (least as f64 * self.volume_tick(), most)
    }

    /// The range of the curve's volumes in lots that the river's capacity gives.
    pub(crate) fn tick_range(&self, period: usize) -> (i64, i64) {
        let lots = |power: f64| ((power - self.obligation(period)) / self.volume_tick() + LOT_SLACK).floor() as i64;
        (
            lots(-self.river().pump_capacity_mw(period) - self.room.0),
            lots(self.river().capacity_mw(period) + self.room.1),
        )
    }

    /// That range, narrowed by any sale limit at a price point.
    pub(crate) fn tick_range_at(&self, period: usize, point: usize) -> (i64, i64) {
        let ((low, high), limits) = (self.tick_range(period), self.day_ahead.sale_limits());
        let price = self.price_points()[point] + self.rules().price_tick() * LOT_SLACK;
        let Some(limit) = limits.iter().rfind(|limit| limit.from_price() <= price) else { return (low, high) };
        let lots = |power: &Mw| ((power.0 / self.volume_tick()).round() as i64).clamp(low, high);
        (lots(limit.sales()[period].start()), lots(limit.sales()[period].end()))
    }

    /// The most lots that curve and blocks may sell together.
    pub(crate) fn most_ticks(&self, period: usize) -> i64 {
        self.tick_range_at(period, self.price_points().len() - 1).1
    }

    /// EUR per MW and hour; zero when the band is unpaid.
    pub(crate) fn reserve_price(&self, scenario: usize, period: usize) -> f64 {
        let prices = self.tree().scenarios()[scenario].reserve_eur_mw_h();
        prices.filter(|_| self.reserve().is_some_and(|reserve| reserve.is_paid())).map_or(0.0, |prices| prices[period])
    }

    /// EUR per MW and hour of a sold band that is not held. It is above the imbalance penalty, so that the band is the
    /// last thing to give way.
    pub(crate) fn reserve_shortfall_price(&self) -> f64 {
        (2.0 * self.imbalance_penalty().0).clamp(1e3, 1e5)
    }

    /// The largest trade in MW, positive up. It is zero where even the minimum volume is too much.
    pub(crate) fn balancing_limit(&self, branch: &Branch, period: usize) -> f64 {
        let Some((market, demand)) = self.balancing().zip(branch.balancing_mw()) else { return 0.0 };
        let limit = (market.market_share() * demand[period]).clamp(-LARGEST_MW, LARGEST_MW);
        if limit.abs() < market.min_volume().0 - 1e-9 { 0.0 } else { limit }
    }

    /// The direction of demand (true is up), and the last step of that curve that the branch's price reaches.
    pub(crate) fn reached_step(&self, branch: &Branch, period: usize) -> Option<(bool, usize)> {
        let market = self.balancing()?;
        let direction = Direction::of_demand(Mw(branch.balancing_mw()?[period]))?;
        let up = direction == Direction::Up;
        let steps = if up { market.up_price_points() } else { market.down_price_points() };
        Some((up, reached_step(direction, steps, EurPerMwh(branch.balancing_eur_mwh()?[period]))?))
    }

    /// The prices at which a shortfall is bought and a surplus is sold; infinite when imbalance is forbidden.
    pub(crate) fn imbalance_prices(&self, leaf: Leaf<'_>, period: usize) -> (f64, f64) {
        let day_ahead = leaf.scenario.day_ahead_eur_mwh()[period];
        let balancing = leaf.branch.balancing_eur_mwh().map_or(day_ahead, |prices| prices[period]);
        let penalty = self.imbalance_penalty().0;
        (day_ahead.max(balancing) + penalty, day_ahead.min(balancing) - penalty)
    }
}
