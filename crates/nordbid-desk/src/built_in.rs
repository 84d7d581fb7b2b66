//! The built-in strategies.

use crate::forecasting::only_in_a_backtest;
use crate::realised::Realised;
use crate::{BuiltIn, Error, Gate, LaterOffer, Offer, Strategy, later, marginal_cost};
use nordbid_core::{Branch, Mw, Scenario, ScenarioTree};
use nordbid_optim::Problem;

impl BuiltIn {
    /// The problem that it solves for its day-ahead bids; `None` for `marginal-cost`, which solves none.
    ///
    /// # Errors
    /// If the river has a feature that the models lack, and for `perfect` outside a backtest.
    pub fn problem(self, gate: &Gate) -> Result<Option<Problem>, Error> {
        Ok(Some(match self {
            Self::MarginalCost => return Ok(None),
            Self::Deterministic => deterministic(gate)?,
            Self::Sequential => gate.problem()?.sequential(),
            Self::Coordinated => gate.problem()?,
            Self::Perfect => with_hindsight(gate)?,
        }))
    }
}

fn deterministic(gate: &Gate) -> Result<Problem, Error> {
    let problem = gate.problem()?.deterministic()?;
    let system = gate.system();
    let fixed = system.reservoirs().iter().any(|reservoir| reservoir.end_volume().is_some())
        || system.stations().iter().any(|station| station.water_use().is_some());
    // Water values do not price water whose use is fixed, so the planned volume is then bid at any price.
    let day_ahead = problem.day_ahead().clone().with_marginal_cost_tails(!fixed);
    Ok(problem.to_builder().day_ahead(day_ahead).build()?)
}

fn with_hindsight(gate: &Gate) -> Result<Problem, Error> {
    let realised = gate.hindsight.as_ref().ok_or_else(|| only_in_a_backtest("strategy"))?;
    gate.problem_on(realised_tree(realised, gate)?)
}

/// The day as a tree of one leaf, with any look-ahead at the prices that `gate` expects.
fn realised_tree(realised: &Realised, gate: &Gate) -> Result<ScenarioTree, Error> {
    let prices: Vec<f64> = realised.day_ahead.iter().map(|price| price.0).collect();
    let prices = gate.expected_path(|scenario| Some(scenario.day_ahead_eur_mwh()), &prices);
    let mut scenario = Scenario::new(1.0, prices.clone());
    if gate.balancing().is_some() {
        let later = prices[realised.balancing.len()..].iter().map(|&price| (price, 0.0));
        let (balancing, demand) = realised.balancing.iter().map(|(price, mw)| (price.0, mw.0)).chain(later).unzip();
        scenario = Scenario::branching(prices, vec![Branch::new(1.0, balancing, demand)]);
    }
    if gate.reserve().is_some() {
        scenario = scenario.with_reserve(gate.expected_path(Scenario::reserve_eur_mw_h, &realised.reserve));
    }
    Ok(ScenarioTree::new(gate.tree().horizon(), vec![scenario])?)
}

impl Strategy for BuiltIn {
    fn name(&self) -> &str {
        self.as_str()
    }

    fn day_ahead(&self, gate: &Gate) -> Result<Offer, Error> {
        match self.problem(gate)? {
            Some(problem) => problem.solve(&gate.settings().solve_options())?.try_into(),
            None => marginal_cost::bids(gate).map(Offer::from),
        }
    }

    fn later_markets(&self, gate: &Gate, sales: &[Mw]) -> Result<LaterOffer, Error> {
        match self {
            Self::Perfect => later::offer_as_planned(gate, &with_hindsight(gate)?, sales),
            _ => later::offer(gate, sales),
        }
    }

    fn signature(&self) -> String {
        self.as_str().into()
    }
}
