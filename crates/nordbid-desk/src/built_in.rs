//! The built-in strategies.

use crate::forecasting::only_in_a_backtest;
use crate::realised::Realised;
use crate::{BidForm, Bidding, BuiltIn, Error, Gate, LaterOffer, Offer, Strategy, later, points};
use nordbid_core::{Branch, Mw, Scenario, ScenarioTree};
use nordbid_optim::{Problem, SolveOptions};

impl BuiltIn {
    /// The problem that it solves for its day-ahead bids; `None` for `marginal-cost`, which solves none.
    ///
    /// # Errors
    /// If the river has a feature that the models lack, and for `perfect` outside a backtest.
    pub fn problem(self, gate: &Gate) -> Result<Option<Problem>, Error> {
        if self == Self::MarginalCost {
            return Ok(None);
        }
        Ok(Some(self.without_fresh_scenarios(gate, &gate.settings().solve_options())?.problem().clone()))
    }

    /// How it makes its day-ahead bids at `gate`. The bids of `marginal-cost` are valued on the problem of `sequential`.
    ///
    /// # Errors
    /// As [`problem`](Self::problem), and if the settings ask for an exclusive group, which it does not offer.
    pub fn bidding(self, gate: &Gate, options: &SolveOptions) -> Result<Bidding, Error> {
        if gate.settings().exclusive_group && !self.is_stochastic() {
            return Err(Error::invalid(
                "exclusive group",
                format!("{self} offers none; choose sequential or coordinated"),
            ));
        }
        let bidding = self.without_fresh_scenarios(gate, options)?;
        let fresh = if self.is_stochastic() || self == Self::MarginalCost { gate.fresh_tree()? } else { None };
        // A problem without the later markets has no use for their branches.
        let branches = bidding.problem().tree().has_balancing();
        let fits = |tree: ScenarioTree| if branches { tree } else { tree.without_balancing() };
        Ok(fresh.map(fits).into_iter().fold(bidding, Bidding::with_fresh_scenarios))
    }

    fn is_stochastic(self) -> bool {
        matches!(self, Self::Sequential | Self::Coordinated | Self::CoordinatedCurves)
    }

    fn without_fresh_scenarios(self, gate: &Gate, options: &SolveOptions) -> Result<Bidding, Error> {
        let (system, settings) = (gate.system(), gate.settings());
        let bidding = Bidding::new(match self {
            Self::MarginalCost | Self::Sequential => gate.problem()?.sequential(),
            Self::Deterministic => deterministic(gate)?,
            Self::Coordinated => gate.problem()?,
            Self::CoordinatedCurves => with_balancing_curves(gate)?,
            Self::Perfect => return Ok(Bidding::new(with_hindsight(gate)?)),
        });
        if self == Self::MarginalCost {
            if system.cuts().is_empty() && system.reservoirs().iter().all(|lake| lake.water_value().is_none()) {
                return Err(Error::NoWaterValues);
            }
            return bidding.with_form(BidForm::MarginalCost).deliverable(options);
        }
        let group = settings.exclusive_group && self.is_stochastic();
        let bidding = bidding.with_form(if group { BidForm::ExclusiveGroup } else { BidForm::Optimised });
        if settings.stress { bidding.deliverable(options) } else { Ok(bidding) }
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

fn with_balancing_curves(gate: &Gate) -> Result<Problem, Error> {
    let problem = gate.problem()?;
    if problem.balancing().is_none() {
        return Ok(problem);
    }
    Ok(problem.to_builder().balancing(gate.market(points::balancing_curves(gate, problem.tree())?)).build()?)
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
        let options = gate.settings().solve_options();
        // Only optimised curves depend on the fresh scenarios.
        let bidding = match self.is_stochastic() && !gate.settings().exclusive_group {
            true => self.bidding(gate, &options)?,
            false => self.without_fresh_scenarios(gate, &options)?,
        };
        bidding.offer(&options)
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
