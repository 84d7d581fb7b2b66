//! The levels at which each branch reads each distribution, and branches from a point forecast's past errors.

use ndarray::Array2;
use nordbid_core::ScenarioTree;
use rand::RngExt;

use super::BalancingPath;
use crate::dependence::{CopulaHeuristic, Dependence, RankRequest, TargetCopula};
use crate::error::Error;
use crate::panel::clock_slots;
use crate::random::{Stream, generator};
use crate::stats::{quantile, ranks, sorted};

/// Multiples of this spread evenly over the unit interval, however many are taken.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// Copula ranks for the branches, over all periods of several variables.
///
/// All scenarios share the ranks, but each reads its own point within a rank's interval. So a few branches in many
/// scenarios still reach the tails. The points are spread evenly along the scenarios' order of price, which keeps
/// chance from tying regulation to the day-ahead price.
pub(super) struct Levels {
    ranks: Array2<usize>,
    /// For each period, each scenario's point.
    offsets: Vec<Vec<f64>>,
}

impl Levels {
    /// `variables` holds, for each variable, the same past days by clock time.
    pub(super) fn new(
        variables: &[Vec<Vec<f64>>],
        prices: &ScenarioTree,
        count: usize,
        seed: u64,
    ) -> Result<Self, Error> {
        let slots = clock_slots(prices.horizon());
        let observed = Array2::from_shape_fn((variables[0].len(), variables.len() * slots.len()), |(day, margin)| {
            variables[margin % variables.len()][day][slots[margin / variables.len()]]
        });
        let scenarios = prices.scenarios();
        let start: f64 = if scenarios.len() == 1 { 0.5 } else { generator(seed, Stream::Offsets).random() };
        let points = (0..scenarios.len()).map(|rank| (start + GOLDEN * rank as f64).fract()).collect::<Vec<_>>();
        let points: Vec<f64> =
            ranks(&points).into_iter().map(|rank| (rank as f64 + 0.5) / scenarios.len() as f64).collect();
        let offsets = |period: usize| {
            let prices: Vec<f64> = scenarios.iter().map(|scenario| scenario.day_ahead_eur_mwh()[period]).collect();
            ranks(&prices).into_iter().map(|rank| points[rank]).collect()
        };
        Ok(Self {
            ranks: CopulaHeuristic::new()
                .ranks(&TargetCopula::new(observed.view())?, &RankRequest::new(count, seed))?,
            offsets: (0..slots.len()).map(offsets).collect(),
        })
    }

    pub(super) fn level(&self, scenario: usize, branch: usize, period: usize, variable: usize) -> f64 {
        let variables = self.ranks.ncols() / self.offsets.len();
        let (rank, offset) = (self.ranks[(branch, period * variables + variable)], self.offsets[period][scenario]);
        // Mirroring every other rank's point keeps the mean of a scenario's branches steady.
        (rank as f64 + if rank % 2 == 0 { offset } else { 1.0 - offset }) / self.ranks.nrows() as f64
    }
}

/// A forecast-error tree. `errors` are past days of demand errors and of premium errors, and `point` gives the
/// forecast demand and premium of a period at a day-ahead price.
pub(super) fn around(
    point: impl Fn(usize, f64) -> [f64; 2],
    errors: &[Vec<Vec<f64>>; 2],
    prices: &ScenarioTree,
    count: usize,
    seed: u64,
) -> Result<Vec<Vec<BalancingPath>>, Error> {
    let levels = Levels::new(errors, prices, count, seed)?;
    let of_slot = |slot: usize| errors.each_ref().map(|days| sorted(days.iter().map(|day| day[slot])));
    let margins: Vec<[Vec<f64>; 2]> = clock_slots(prices.horizon()).into_iter().map(of_slot).collect();
    let branches = |(scenario, prices): (usize, &nordbid_core::Scenario)| {
        let points: Vec<[f64; 2]> =
            prices.day_ahead_eur_mwh().iter().enumerate().map(|(period, &price)| point(period, price)).collect();
        let path = |branch: usize, variable: usize| {
            let value = |period: usize| {
                points[period][variable]
                    + quantile(&margins[period][variable], levels.level(scenario, branch, period, variable))
            };
            (0..points.len()).map(value).collect()
        };
        (0..count).map(|branch| BalancingPath::new(path(branch, 0), path(branch, 1))).collect()
    };
    prices.scenarios().iter().enumerate().map(branches).collect()
}
