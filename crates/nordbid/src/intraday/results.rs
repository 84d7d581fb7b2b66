use nordbid_backtest::Estimate;
use nordbid_core::Eur;
use nordbid_hydro::HydroState;
use nordbid_optim::SolveOptions;
use nordbid_optim::intraday::{Approach, Comparison, IntradayError, IntradayProblem, MarginalCosts};

const BOOTSTRAP_SEED: u64 = 1;

/// One day's problem, and the day under each approach.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BalancedDay {
    /// The problem.
    pub problem: IntradayProblem,
    /// Its plan and the four approaches.
    pub comparison: Comparison,
}

/// Days in a row, each balanced in four ways.
///
/// All four start a day from the same state: the one that the optimised common commitment left the day before. Their
/// costs include the change in the value of water, so the daily differences add up.
#[derive(Clone, Debug)]
pub struct IntradayResults {
    /// Never empty.
    pub(super) days: Vec<BalancedDay>,
    pub(super) marginal_costs: Option<MarginalCosts>,
}

impl IntradayResults {
    /// Balances the first day.
    ///
    /// # Errors
    /// As for [`IntradayProblem::compare`].
    pub fn new(problem: IntradayProblem, options: &SolveOptions) -> Result<Self, IntradayError> {
        let comparison = problem.compare(options)?;
        Ok(Self { days: vec![BalancedDay { problem, comparison }], marginal_costs: None })
    }

    /// Balances the next day. Its river should start from [`end_state`](Self::end_state).
    ///
    /// # Errors
    /// If it does not begin where the last day ends, and as for [`IntradayProblem::compare`].
    pub fn push(&mut self, problem: IntradayProblem, options: &SolveOptions) -> Result<(), IntradayError> {
        let (end, start) = (self.last().problem.horizon().end(), problem.horizon().start());
        if end != start {
            let message = format!("the day from {start} does not follow the one that ends at {end}; leave no gap");
            return Err(IntradayError::invalid(message));
        }
        let comparison = problem.compare(options)?;
        self.days.push(BalancedDay { problem, comparison });
        self.marginal_costs = None;
        Ok(())
    }

    /// Adds the marginal costs of the last day, which [`to_files`](Self::to_files) then includes.
    ///
    /// # Errors
    /// If the solver fails or is stopped.
    pub fn with_marginal_costs(self, options: &SolveOptions) -> Result<Self, IntradayError> {
        let BalancedDay { problem, comparison } = self.last();
        Ok(Self { marginal_costs: Some(problem.marginal_costs(comparison, options)?), ..self })
    }

    /// The days in order. There is at least one.
    pub fn days(&self) -> &[BalancedDay] {
        &self.days
    }

    /// The marginal costs of the last day, if they were added.
    pub fn marginal_costs(&self) -> Option<&MarginalCosts> {
        self.marginal_costs.as_ref()
    }

    /// The state in which the next day begins.
    pub fn end_state(&self) -> &HydroState {
        self.last().comparison.of(Approach::CommonOptimised).operation.simulation.end_state()
    }

    /// An approach's imbalance cost over all days.
    pub fn cost(&self, approach: Approach) -> Eur {
        self.days.iter().map(|day| day.comparison.of(approach).cost).sum()
    }

    /// What an approach saves against the base case, [`Approach::IndividualOptimised`], with its 95 % interval.
    pub fn saving(&self, approach: Approach) -> Estimate {
        let daily = |day: &BalancedDay| {
            day.comparison.of(Approach::IndividualOptimised).cost - day.comparison.of(approach).cost
        };
        Estimate::of_sum(&self.days.iter().map(daily).collect::<Vec<_>>(), BOOTSTRAP_SEED)
    }

    pub(super) fn last(&self) -> &BalancedDay {
        &self.days[self.days.len() - 1]
    }
}
