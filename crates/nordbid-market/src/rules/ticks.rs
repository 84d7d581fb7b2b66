//! Between floats and whole ticks.

use super::Rules;
use crate::Price;
use nordbid_core::Mw;

/// Far above any Nordic bid, and small enough that sums of lots stay exact.
pub(crate) const LARGEST_VOLUME_MW: f64 = 1e6;

/// The share of a tick by which a float may miss it and still count as whole.
const SLACK: f64 = 1e-6;

pub(crate) fn whole(value: f64, step: f64) -> Option<i64> {
    let steps = value / step;
    ((steps - steps.round()).abs() <= SLACK && steps.abs() < 1e15).then(|| steps.round() as i64)
}

impl<P: Price> Rules<P> {
    /// The nearest legal price: a whole number of ticks, within the limits.
    pub fn round_price(&self, price: P) -> P {
        let within = price.amount().clamp(self.limits.min_price_per_mwh, self.limits.max_price_per_mwh);
        if within.is_nan() { price } else { self.price_of(self.nearest_tick(within)) }
    }

    /// The nearest whole number of lots.
    pub fn round_volume(&self, volume: Mw) -> Mw {
        if volume.is_finite() { self.volume_of(self.nearest_lot(volume)) } else { volume }
    }

    /// The nearest whole number of lots towards zero, which never exceeds a capacity that `volume` keeps to.
    pub fn truncate_volume(&self, volume: Mw) -> Mw {
        let lots = volume.0 / self.limits.volume_lot_mw;
        if volume.is_finite() { self.volume_of((lots + SLACK.copysign(lots)) as i64) } else { volume }
    }

    pub(crate) fn ticks(&self, price: P) -> Option<i64> {
        whole(price.amount(), self.limits.price_tick_per_mwh)
    }

    pub(crate) fn lots(&self, volume: Mw) -> Option<i64> {
        whole(volume.0, self.limits.volume_lot_mw)
    }

    pub(crate) fn nearest_tick(&self, price: f64) -> i64 {
        (price / self.limits.price_tick_per_mwh).round() as i64
    }

    pub(crate) fn tick_at_or_above(&self, price: f64) -> i64 {
        (price / self.limits.price_tick_per_mwh - SLACK).ceil() as i64
    }

    pub(crate) fn tick_at_or_below(&self, price: f64) -> i64 {
        (price / self.limits.price_tick_per_mwh + SLACK).floor() as i64
    }

    /// Halves go away from zero, also where the float falls just short of the half.
    pub(crate) fn nearest_lot(&self, volume: Mw) -> i64 {
        let lots = volume.0 / self.limits.volume_lot_mw;
        (lots + 1e-9_f64.copysign(lots)).round() as i64
    }

    pub(crate) fn tick_range(&self) -> (i64, i64) {
        (self.nearest_tick(self.limits.min_price_per_mwh), self.nearest_tick(self.limits.max_price_per_mwh))
    }

    /// Dividing whole cents gives the float that the decimal price parses to.
    pub(crate) fn price_of(&self, ticks: i64) -> P {
        P::per_mwh(ticks as f64 * (self.limits.price_tick_per_mwh * 100.0).round() / 100.0)
    }

    pub(crate) fn volume_of(&self, lots: i64) -> Mw {
        Mw(lots as f64 * (self.limits.volume_lot_mw * 1000.0).round() / 1000.0)
    }
}
