//! Stress days: paths of prices far from the forecast.

use super::planner::Planner;
use crate::Error;
use nordbid_core::{EurPerMwh, Mw};
use nordbid_market::DayAheadBids;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::ops::Range;

/// A named path of prices for the bid periods.
#[derive(Clone, Debug)]
pub(crate) struct StressDay {
    pub name: String,
    pub prices: Vec<f64>,
}

impl StressDay {
    /// The net sales that `bids` are committed to on this day.
    pub(crate) fn sales(&self, bids: &DayAheadBids) -> Result<Vec<Mw>, Error> {
        let prices: Vec<EurPerMwh> = self.prices.iter().copied().map(EurPerMwh).collect();
        Ok(bids.clear(&prices)?.rounded().sales())
    }
}

/// The figures that make one set of stress days.
pub(crate) struct StressSet {
    /// Factors on the forecast.
    scales: [f64; 2],
    /// A price in EUR/MWh that is low, but pays for running water that would spill.
    low: f64,
    /// The hours of the clock that count as daytime.
    daytime: Range<i8>,
    /// The periods in a row at the cap, and then at the floor.
    turn: usize,
    /// Quantiles of the bids' price points, at which whole days lie.
    quantiles: [f64; 3],
    seed: u64,
}

/// The days that bids are made to withstand.
pub(crate) const DESIGN: StressSet =
    StressSet { scales: [0.5, 2.0], low: 8.0, daytime: 7..21, turn: 1, quantiles: [0.25, 0.6, 0.9], seed: 1 };

/// The days that bids are checked on. Only the floor and the cap are in both sets.
pub(crate) const CHECK: StressSet =
    StressSet { scales: [0.4, 3.0], low: 10.0, daytime: 6..18, turn: 3, quantiles: [0.15, 0.5, 0.8], seed: 2 };

impl StressSet {
    /// Days that move the forecast's level or shape as a whole.
    pub(crate) fn broad_days(&self, planner: &Planner) -> Vec<StressDay> {
        let (forecast, rules) = (planner.expected(), planner.problem().rules());
        let clock: Vec<i8> =
            planner.problem().bid_horizon().periods().map(|period| period.local_start().hour()).collect();
        let (high, low) = (rules.max_price().0 / 4.0, self.low);
        let by_day = |period: usize| self.daytime.contains(&clock[period]);
        let mut days = vec![
            day(planner, "the price floor all day", |_| rules.min_price().0),
            day(planner, "the price cap all day", |_| rules.max_price().0),
            day(planner, format!("{low} EUR/MWh all day"), |_| low),
            day(planner, "a high day and a low night", |period| if by_day(period) { high } else { low }),
            day(planner, "a low day and a high night", |period| if by_day(period) { low } else { high }),
        ];
        days.extend(self.scales.map(|scale| day(planner, format!("the forecast × {scale}"), |t| scale * forecast[t])));
        days
    }

    /// The broad days, and days that try the steps of `bids` and jumps between them.
    pub(crate) fn days(&self, planner: &Planner, bids: &DayAheadBids) -> Vec<StressDay> {
        let points = bid_prices(bids);
        let (floor, cap) = (points[0], points[points.len() - 1]);
        let mut days = self.broad_days(planner);
        for quantile in self.quantiles {
            let price = points[(quantile * points.len() as f64) as usize];
            days.push(day(planner, format!("{price} EUR/MWh all day"), |_| price));
        }
        let by_turns = |period: usize| if (period / self.turn).is_multiple_of(2) { cap } else { floor };
        days.push(day(planner, "the cap and the floor by turns", by_turns));
        let mut generator = ChaCha8Rng::seed_from_u64(self.seed);
        days.push(day(planner, "random prices", |_| points[generator.random_range(0..points.len())]));
        let mut distinct: Vec<StressDay> = Vec::new();
        for day in days {
            if distinct.iter().all(|other| other.prices != day.prices) {
                distinct.push(day);
            }
        }
        distinct
    }
}

/// The prices of the curves' points and of the blocks, rising.
pub(crate) fn bid_prices(bids: &DayAheadBids) -> Vec<f64> {
    let blocks = bids.blocks().iter().map(|block| block.price());
    let mut prices: Vec<f64> = bids.matrix().price_points().iter().copied().chain(blocks).map(|p| p.0).collect();
    prices.sort_by(f64::total_cmp);
    prices
}

fn day(planner: &Planner, name: impl Into<String>, price: impl FnMut(usize) -> f64) -> StressDay {
    let legal = |price: f64| planner.problem().rules().round_price(EurPerMwh(price)).0;
    StressDay { name: name.into(), prices: (0..planner.expected().len()).map(price).map(legal).collect() }
}
