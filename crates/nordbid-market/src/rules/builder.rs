use super::Rules;
use super::ticks::whole;
use crate::error::{ensure, not_negative};
use crate::{Error, Price};
use nordbid_core::{EurPerMwh, Mw, Resolution, SignedDuration};

/// Far beyond any price limit so far, and small enough that ticks stay exact.
const LARGEST_PRICE: f64 = 1e6;

/// Overrides some of a rule set's limits. [`Rules::to_builder`] makes one.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct RulesBuilder<P: Price = EurPerMwh> {
    rules: Rules<P>,
}

impl<P: Price> RulesBuilder<P> {
    pub(super) fn new(rules: Rules<P>) -> Self {
        Self { rules }
    }

    /// Sets [`Rules::min_price`].
    pub fn min_price(mut self, price: P) -> Self {
        self.rules.limits.min_price_per_mwh = price.amount();
        self
    }

    /// Sets [`Rules::max_price`].
    pub fn max_price(mut self, price: P) -> Self {
        self.rules.limits.max_price_per_mwh = price.amount();
        self
    }

    /// Sets [`Rules::price_tick`].
    pub fn price_tick(mut self, tick: P) -> Self {
        self.rules.limits.price_tick_per_mwh = tick.amount();
        self
    }

    /// Sets [`Rules::volume_lot`].
    pub fn volume_lot(mut self, lot: Mw) -> Self {
        self.rules.limits.volume_lot_mw = lot.0;
        self
    }

    /// Sets [`Rules::max_price_points`].
    pub fn max_price_points(mut self, count: usize) -> Self {
        self.rules.limits.max_price_points = count;
        self
    }

    /// Sets [`Rules::shortest_period`].
    pub fn shortest_period(mut self, resolution: Resolution) -> Self {
        self.rules.limits.shortest_period_minutes = resolution;
        self
    }

    /// Sets [`Rules::min_block_duration`].
    pub fn min_block_duration(mut self, duration: SignedDuration) -> Self {
        self.rules.limits.min_block_minutes = duration.as_mins();
        self
    }

    /// Sets [`Rules::max_blocks`].
    pub fn max_blocks(mut self, count: usize) -> Self {
        self.rules.limits.max_blocks = count;
        self
    }

    /// Sets [`Rules::max_block_volume`].
    pub fn max_block_volume(mut self, volume: Mw) -> Self {
        self.rules.limits.max_block_volume_mw = volume.0;
        self
    }

    /// Sets [`Rules::max_family_size`].
    pub fn max_family_size(mut self, count: usize) -> Self {
        self.rules.limits.max_family_size = count;
        self
    }

    /// Sets [`Rules::max_family_levels`].
    pub fn max_family_levels(mut self, count: usize) -> Self {
        self.rules.limits.max_family_levels = count;
        self
    }

    /// Sets [`Rules::max_blocks_per_level`].
    pub fn max_blocks_per_level(mut self, count: usize) -> Self {
        self.rules.limits.max_blocks_per_level = count;
        self
    }

    /// Sets [`Rules::max_exclusive_groups`].
    pub fn max_exclusive_groups(mut self, count: usize) -> Self {
        self.rules.limits.max_exclusive_groups = count;
        self
    }

    /// Sets [`Rules::max_group_size`].
    pub fn max_group_size(mut self, count: usize) -> Self {
        self.rules.limits.max_group_size = count;
        self
    }

    /// Sets [`Rules::max_linked_groups`].
    pub fn max_linked_groups(mut self, count: usize) -> Self {
        self.rules.limits.max_linked_groups = count;
        self
    }

    /// Sets [`Rules::child_carries_parent`].
    pub fn child_carries_parent(mut self, carries: bool) -> Self {
        self.rules.limits.child_carries_parent = carries;
        self
    }

    /// Sets [`Rules::volume_weighted_blocks`].
    pub fn volume_weighted_blocks(mut self, weighted: bool) -> Self {
        self.rules.limits.volume_weighted_blocks = weighted;
        self
    }

    /// The rules.
    ///
    /// # Errors
    /// Unless the tick is a whole number of cents, the lot a whole number of kilowatts, the price limits are whole
    /// ticks in rising order, a curve may have two points, and a family one block.
    pub fn build(self) -> Result<Rules<P>, Error> {
        let rules = self.rules;
        let (tick, lot, min, max) = (rules.price_tick(), rules.volume_lot(), rules.min_price(), rules.max_price());
        ensure(whole(tick.amount(), 0.01).is_some_and(|cents| cents > 0), || {
            format!("the price tick is {tick}; use 0.01 or a multiple of it")
        })?;
        ensure(whole(lot.0, 0.001).is_some_and(|kilowatts| kilowatts > 0), || {
            format!("the volume lot is {lot}; use 0.001 MW or a multiple of it")
        })?;
        for limit in [min, max] {
            ensure(limit.amount().abs() <= LARGEST_PRICE && rules.ticks(limit).is_some(), || {
                format!("the price limit {limit} is not allowed; use a multiple of {tick} within ±{LARGEST_PRICE}")
            })?;
        }
        ensure(rules.ticks(min) < rules.ticks(max), || {
            format!("the lowest price, {min}, is not below the highest, {max}; correct one of them")
        })?;
        ensure(rules.max_price_points() >= 2, || {
            format!("a curve may have only {} price points; allow at least 2", rules.max_price_points())
        })?;
        let minutes = rules.limits.min_block_minutes;
        ensure((0..=1500).contains(&minutes), || {
            format!("the shortest block is {minutes} minutes long; use 0 to 1500 minutes")
        })?;
        not_negative("the largest block volume", rules.max_block_volume().0)?;
        ensure(rules.max_family_size().min(rules.max_family_levels()).min(rules.max_blocks_per_level()) >= 1, || {
            "a limit on linked families is 0; use 1 to forbid links".to_owned()
        })?;
        Ok(rules)
    }
}
