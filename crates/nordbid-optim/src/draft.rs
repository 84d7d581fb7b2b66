//! What a solution method hands back. Shared code replays it, values it and makes the outcome.

use ndarray::{Array2, Array3};
use nordbid_hydro::program::{Column, Quantity};

use crate::outcome::absence;
use crate::{Error, Infeasibility, Method, Problem, ProgramSolution, Status};

/// A draft, and how it came about.
pub(crate) struct Attempt {
    pub method: Method,
    pub draft: Draft,
    pub notes: Vec<String>,
    pub infeasibility: Option<Infeasibility>,
    pub additions: Option<Additions>,
}

impl Attempt {
    pub(crate) fn new(method: Method, draft: Draft) -> Self {
        Self { method, draft, notes: Vec::new(), infeasibility: None, additions: None }
    }

    pub(crate) fn into_decisions(self) -> Result<Decisions, Error> {
        self.draft.decisions.ok_or_else(|| absence(self.draft.status, self.infeasibility))
    }
}

/// What a user's additions to the model come to.
#[derive(Debug, Clone)]
pub(crate) struct Additions {
    /// [leaf][period] in MW.
    pub output: Vec<Vec<f64>>,
    /// EUR in each leaf.
    pub profit: Vec<f64>,
    /// [bid period][price point]: whether an addition mentions that volume of the curve.
    pub mentioned: Vec<Vec<bool>>,
    pub values: ProgramSolution,
}

#[derive(Debug, Clone)]
pub(crate) struct Draft {
    pub status: Status,
    /// An upper bound on the objective.
    pub bound: Option<f64>,
    pub decisions: Option<Decisions>,
    /// What the method reckons that the decisions are worth.
    pub objective: Option<f64>,
}

impl Draft {
    /// A draft with no decisions.
    pub(crate) fn empty(status: Status, bound: Option<f64>) -> Self {
        Self { status, bound, decisions: None, objective: None }
    }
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
        let river = problem.river();
        let table = |columns: usize| Array2::zeros((river.periods(), columns));
        Self {
            on: table(river.units.len()),
            power: table(river.units.len()),
            discharge: table(river.units.len()),
            band: table(river.units.len()),
            spill: table(river.reservoirs.len()),
            bypass: table(river.bypasses.len()),
            pump: table(river.pumps.len()),
            balancing: vec![0.0; problem.bid_periods()],
            imbalance: vec![0.0; problem.bid_periods()],
        }
    }

    /// The value of each column of the river's program under these flows.
    pub(crate) fn follow(&self, problem: &Problem) -> Vec<f64> {
        let switches = |unit: usize, period: usize, on: bool| {
            let runs = |period: usize| self.on[[period, unit]] > 0.5;
            let ran = period.checked_sub(1).map_or(problem.river().units[unit].running, runs);
            f64::from(u8::from(period < problem.bid_periods() && runs(period) == on && ran != on))
        };
        let value = |column: &Column| match column.quantity {
            Quantity::Discharge { unit, step } => self.discharge[[step, unit]],
            Quantity::Pumping { pump, step } => self.pump[[step, pump]],
            Quantity::Spill { reservoir, step } => self.spill[[step, reservoir]],
            Quantity::Bypass { bypass, step } => self.bypass[[step, bypass]],
            Quantity::Start { unit, step } => switches(unit, step, true),
            Quantity::Stop { unit, step } => switches(unit, step, false),
            _ => 0.0,
        };
        let mut values: Vec<f64> = problem.water().columns().iter().map(value).collect();
        problem.water().follow(&mut values);
        values
    }
}
