//! What happens in each leaf, as replayed.

use ndarray::{Array2, ArrayView2};
use nordbid_core::{Eur, Horizon, Mw, Mwh};
use nordbid_hydro::Schedule;

use crate::draft::LeafDecisions;
use crate::{Problem, Profit, Risk};

/// The operation that meets a set of bids, leaf by leaf.
///
/// ```
/// # use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
/// # let value = WaterValue::PerVolume(nordbid_core::EurPerMm3(10_000.0).into());
/// # let lake = Reservoir::new("Lake", nordbid_core::Mm3(100.0), nordbid_core::Mm3(50.0)).with_water_value(value);
/// # let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
/// # let system = HydroSystem::builder().reservoir(lake).station(Station::new("Falls", "Lake").with_unit(unit)).build()?;
/// # use nordbid_core::{Horizon, Resolution, Scenario, ScenarioTree};
/// # let hour = Horizon::new("2017-11-14T07:00:00Z".parse()?, Resolution::Hour, 1)?;
/// # let tree = ScenarioTree::new(hour, vec![Scenario::new(0.5, vec![15.0]), Scenario::new(0.5, vec![30.0])])?;
/// # let points = nordbid_optim::DayAhead::new([-500.0, 15.0, 30.0, 3000.0].map(nordbid_core::EurPerMwh));
/// # let rules = nordbid_market::Rules::nordpool_2017();
/// # let problem = nordbid_optim::Problem::builder(system, tree, rules).day_ahead(points).build()?;
/// // 72 MW whose water costs 20 EUR/MWh, and one hour whose price is 15 or 30 with equal probability.
/// let solution = problem.solve(&nordbid_optim::SolveOptions::new())?.into_solution()?;
/// let plan = solution.plan();
/// assert_eq!(plan.output()[0].0.round(), 36.0);
/// assert_eq!(plan.leaves()[1].profit().total().0.round(), 720.0);
/// assert_eq!(plan.cvar(0.5).0.round(), 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    pub(crate) horizon: Horizon,
    pub(crate) leaves: Vec<LeafPlan>,
    pub(crate) warnings: Vec<String>,
}

impl Plan {
    /// Its periods, the look-ahead included.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// The plan of each leaf, in the order of [`ScenarioTree::leaves`](nordbid_core::ScenarioTree::leaves).
    pub fn leaves(&self) -> &[LeafPlan] {
        &self.leaves
    }

    /// The expected profit, in its parts.
    pub fn profit(&self) -> Profit {
        let mut expected = Profit::default();
        self.leaves.iter().for_each(|leaf| expected.add_weighted(leaf.probability, &leaf.profit));
        expected
    }

    /// The expected energy by which output misses the commitments, in either direction.
    pub fn imbalance(&self) -> Mwh {
        let missed = |leaf: &LeafPlan| leaf.probability * leaf.imbalance_mw().iter().map(|mw| mw.abs()).sum::<f64>();
        Mw(self.leaves.iter().map(missed).sum()) * self.horizon.period_hours()
    }

    /// The expected output of all units in each period.
    pub fn output(&self) -> Vec<Mw> {
        let expected =
            |period| self.leaves.iter().map(|leaf| leaf.probability * leaf.power_mw().row(period).sum()).sum();
        (0..self.horizon.len()).map(expected).map(Mw).collect()
    }

    /// The mean profit of the worst 1 − `confidence` of outcomes. A confidence of 1 or more gives the worst leaf's.
    pub fn cvar(&self, confidence: f64) -> Eur {
        let (profits, probabilities): (Vec<f64>, Vec<f64>) =
            self.leaves.iter().map(|leaf| (leaf.profit.total().0, leaf.probability)).unzip();
        Eur(mean(&profits, &risk_weights(Risk::cvar(1.0, confidence), &profits, &probabilities)))
    }

    pub(crate) fn objective(&self, problem: &Problem) -> f64 {
        let weighted = |profit: &Profit| profit.total().0 + (problem.look_ahead_weight() - 1.0) * profit.look_ahead.0;
        let expected = weighted(&self.profit());
        problem.risk().map_or(expected, |risk| {
            let (profits, probabilities): (Vec<f64>, Vec<f64>) =
                self.leaves.iter().map(|leaf| (weighted(&leaf.profit), leaf.probability)).unzip();
            mean(&profits, &risk_weights(risk, &profits, &probabilities))
        })
    }

    /// The size of the sums that the profit is the difference of, which sets the size of its rounding error.
    pub(crate) fn turnover(&self) -> f64 {
        self.profit().parts().map(|(_, part)| part.0.abs()).sum()
    }
}

fn mean(profits: &[f64], weights: &[f64]) -> f64 {
    profits.iter().zip(weights).map(|(profit, weight)| profit * weight).sum()
}

/// The weight that each outcome has in the objective: a share of its probability, and more if it is among the worst.
pub(crate) fn risk_weights(risk: Risk, profits: &[f64], probabilities: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..profits.len()).collect();
    order.sort_by(|&a, &b| profits[a].total_cmp(&profits[b]));
    let tail = (1.0 - risk.confidence()).clamp(1e-12, 1.0);
    let (mut left, mut weights) = (tail, vec![0.0; profits.len()]);
    for outcome in order {
        let taken = probabilities[outcome].min(left);
        left -= taken;
        weights[outcome] = (1.0 - risk.weight()) * probabilities[outcome] + risk.weight() * taken / tail;
    }
    weights
}

/// The operation in one leaf.
///
/// Tables have a row for each period, and a column for each unit, reservoir, bypass or pump in the system's order;
/// units run station by station. Slices have a value for each bid period. Here a sale is positive.
#[derive(Debug, Clone, PartialEq)]
pub struct LeafPlan {
    pub(crate) scenario: usize,
    pub(crate) probability: f64,
    pub(crate) profit: Profit,
    pub(crate) day_ahead: Vec<f64>,
    pub(crate) reserve: Vec<f64>,
    pub(crate) volume: Array2<f64>,
    pub(crate) decisions: LeafDecisions,
    pub(crate) schedule: Schedule,
    pub(crate) warnings: Vec<String>,
}

impl LeafPlan {
    /// The place of its scenario in the tree, from 0.
    pub fn scenario(&self) -> usize {
        self.scenario
    }

    /// Its probability.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// Its profit, in parts.
    pub fn profit(&self) -> &Profit {
        &self.profit
    }

    /// The day-ahead commitment.
    pub fn day_ahead_mw(&self) -> &[f64] {
        &self.day_ahead
    }

    /// The FCR-N band sold.
    pub fn reserve_mw(&self) -> &[f64] {
        &self.reserve
    }

    /// The balancing trade, positive up.
    pub fn balancing_mw(&self) -> &[f64] {
        &self.decisions.balancing
    }

    /// Output less all commitments.
    pub fn imbalance_mw(&self) -> &[f64] {
        &self.decisions.imbalance
    }

    /// 1 where a unit runs and 0 where it does not; in the look-ahead, the share of the period.
    pub fn running(&self) -> ArrayView2<'_, f64> {
        self.decisions.on.view()
    }

    /// Each unit's output.
    pub fn power_mw(&self) -> ArrayView2<'_, f64> {
        self.decisions.power.view()
    }

    /// Each unit's discharge.
    pub fn discharge_m3s(&self) -> ArrayView2<'_, f64> {
        self.decisions.discharge.view()
    }

    /// The FCR-N band that each unit holds.
    pub fn band_mw(&self) -> ArrayView2<'_, f64> {
        self.decisions.band.view()
    }

    /// Each reservoir's volume at the end of the period.
    pub fn volume_mm3(&self) -> ArrayView2<'_, f64> {
        self.volume.view()
    }

    /// Each reservoir's spill.
    pub fn spill_m3s(&self) -> ArrayView2<'_, f64> {
        self.decisions.spill.view()
    }

    /// The flow through each bypass.
    pub fn bypass_m3s(&self) -> ArrayView2<'_, f64> {
        self.decisions.bypass.view()
    }

    /// The flow through each pump.
    pub fn pump_m3s(&self) -> ArrayView2<'_, f64> {
        self.decisions.pump.view()
    }

    /// As [`Outcome::warnings`](crate::Outcome::warnings), for this leaf alone.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// All the flows, as the simulator takes them.
    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }
}
