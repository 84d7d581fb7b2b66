//! What a solution method hands back. Shared code replays it, values it and makes the outcome.

use ndarray::{Array2, Array3};

use crate::{Problem, Status};

#[derive(Debug, Clone)]
pub(crate) struct Draft {
    pub status: Status,
    /// An upper bound on the objective.
    pub bound: Option<f64>,
    pub decisions: Option<Decisions>,
}

#[derive(Debug, Clone)]
pub(crate) struct Decisions {
    /// [bid period, price point]: the sale in volume ticks. Unused when the day-ahead commitment is fixed.
    pub curve: Array2<i64>,
    /// [span, price point]: the sale in volume ticks. Unused when the day-ahead commitment is fixed.
    pub blocks: Array2<i64>,
    /// [scenario, bid period]: the band sold in MW. Unused when it is fixed.
    ///
    /// A fixed band is paid in full. The running units hold it, or their least band if that is more, and each MW that
    /// they fall short costs [`Problem::reserve_shortfall_price`] for each hour.
    pub reserve: Array2<f64>,
    /// [scenario, bid period, step]: cumulative MW.
    pub up_steps: Array3<f64>,
    /// [scenario, bid period, step]: cumulative MW.
    pub down_steps: Array3<f64>,
    /// In the order of the tree's leaves.
    pub leaves: Vec<LeafDecisions>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LeafDecisions {
    /// [period, unit]: 0 or 1, and in the look-ahead the share of the period.
    pub on: Array2<f64>,
    /// [period, unit] in MW.
    pub power: Array2<f64>,
    /// [period, unit] in m³/s.
    pub discharge: Array2<f64>,
    /// [period, unit] in MW; zero in the look-ahead.
    pub band: Array2<f64>,
    /// [period, reservoir] in m³/s.
    pub spill: Array2<f64>,
    /// [period, bypass] in m³/s.
    pub bypass: Array2<f64>,
    /// [period, pump] in m³/s.
    pub pump: Array2<f64>,
    /// MW in each bid period, positive up.
    pub balancing: Vec<f64>,
    /// MW in each bid period, positive for a surplus.
    pub imbalance: Vec<f64>,
}

impl Decisions {
    pub(crate) fn zeros(problem: &Problem) -> Self {
        let (scenarios, periods) = (problem.tree().scenarios().len(), problem.bid_periods());
        let points = problem.price_points().len();
        let (up, down) =
            problem.balancing().map_or((0, 0), |b| (b.up_price_points().len(), b.down_price_points().len()));
        Self {
            curve: Array2::zeros((periods, points)),
            blocks: Array2::zeros((problem.day_ahead().blocks().len(), points)),
            reserve: Array2::zeros((scenarios, periods)),
            up_steps: Array3::zeros((scenarios, periods, up)),
            down_steps: Array3::zeros((scenarios, periods, down)),
            leaves: vec![LeafDecisions::zeros(problem); problem.tree().leaf_count()],
        }
    }
}

impl LeafDecisions {
    pub(crate) fn zeros(problem: &Problem) -> Self {
        let plant = problem.plant();
        let table = |columns: usize| Array2::zeros((plant.periods, columns));
        Self {
            on: table(plant.units.len()),
            power: table(plant.units.len()),
            discharge: table(plant.units.len()),
            band: table(plant.units.len()),
            spill: table(plant.reservoirs.len()),
            bypass: table(plant.bypasses.len()),
            pump: table(plant.pumps.len()),
            balancing: vec![0.0; problem.bid_periods()],
            imbalance: vec![0.0; problem.bid_periods()],
        }
    }
}
