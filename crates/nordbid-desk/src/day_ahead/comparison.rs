//! Candidate bids, valued on scenarios that none of them was made from.

use crate::Error;
use nordbid_core::{Eur, EurPerMwh, ScenarioTree};
use nordbid_hydro::HydroSystem;
use nordbid_market::DayAheadBids;
use nordbid_optim::{Outcome, Problem, SolveOptions, Status};
use serde::Serialize;
use std::fmt;

/// The standard errors by which a gain must exceed zero: a one-sided test at the 5 % level.
const SIGNIFICANCE: f64 = 1.645;
/// The share of the dearest start that a gain must exceed too. Fresh scenarios have the faults of the model that made
/// them, which counts starts only roughly, and smaller gains than this have not come true on real days.
const SHARE_OF_A_START: f64 = 0.5;
/// A gain of this many standard errors is made in nearly every scenario, and counts however small it is.
const BEYOND_DOUBT: f64 = 10.0;

/// A form of day-ahead bids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BidForm {
    /// The curves, and any blocks, that the model chose.
    Optimised,
    /// Steps at marginal cost.
    MarginalCost,
    /// Whole-day schedules, of which the auction takes at most one.
    ExclusiveGroup,
}

impl fmt::Display for BidForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimised => "optimised curves",
            Self::MarginalCost => "marginal-cost curves",
            Self::ExclusiveGroup => "exclusive group",
        })
    }
}

/// The expected profit of each form of bids on the same scenarios.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The number of scenarios.
    pub scenarios: usize,
    /// Whether they are fresh. If not, they are the problem's own, and flatter the bids that were fitted to them.
    pub fresh: bool,
    /// The model's curves.
    pub optimised_eur: Option<Eur>,
    /// The curves at marginal cost.
    pub marginal_cost_eur: Option<Eur>,
    /// The standard error of the difference between those two.
    pub standard_error_eur: Option<Eur>,
    /// The exclusive group.
    pub exclusive_group_eur: Option<Eur>,
}

impl Comparison {
    pub(super) fn on(tree: &ScenarioTree, fresh: bool) -> Self {
        let (optimised_eur, marginal_cost_eur, standard_error_eur, exclusive_group_eur) = Default::default();
        let scenarios = tree.scenarios().len();
        Self { scenarios, fresh, optimised_eur, marginal_cost_eur, standard_error_eur, exclusive_group_eur }
    }

    /// The expected profit of a form, if it was valued.
    pub fn profit(&self, form: BidForm) -> Option<Eur> {
        match form {
            BidForm::Optimised => self.optimised_eur,
            BidForm::MarginalCost => self.marginal_cost_eur,
            BidForm::ExclusiveGroup => self.exclusive_group_eur,
        }
    }

    /// Each form that was valued, with its expected profit.
    pub fn profits(&self) -> impl Iterator<Item = (BidForm, Eur)> + '_ {
        let forms = [BidForm::Optimised, BidForm::MarginalCost, BidForm::ExclusiveGroup];
        forms.into_iter().filter_map(|form| Some((form, self.profit(form)?)))
    }

    pub(super) fn set(&mut self, form: BidForm, profit: Option<Eur>) {
        *match form {
            BidForm::Optimised => &mut self.optimised_eur,
            BidForm::MarginalCost => &mut self.marginal_cost_eur,
            BidForm::ExclusiveGroup => &mut self.exclusive_group_eur,
        } = profit;
    }

    pub(super) fn set_curves(&mut self, optimised: Option<&Values>, marginal_cost: Option<&Values>) {
        (self.optimised_eur, self.marginal_cost_eur) = (optimised.map(Values::mean), marginal_cost.map(Values::mean));
        self.standard_error_eur = optimised.zip(marginal_cost).map(|(a, b)| a.standard_error_against(b));
    }

    /// Whether both kinds of curves were valued, and the model's gain is within the error of the scenarios.
    pub(super) fn shows_no_gain(&self, system: &HydroSystem) -> bool {
        let least = system.units().map(|unit| unit.start_cost()).fold(Eur::ZERO, Eur::max) * SHARE_OF_A_START;
        let figures = self.optimised_eur.zip(self.marginal_cost_eur).zip(self.standard_error_eur);
        figures.is_some_and(|((optimised, baseline), error)| {
            optimised - baseline <= least.min(error * BEYOND_DOUBT).max(error * SIGNIFICANCE)
        })
    }
}

/// The probability of each scenario, and the profit that some bids expect in it.
pub(super) struct Values(Vec<(f64, f64)>);

impl Values {
    /// `None` if the time ran out or the user stopped the solve, since a hurried dispatch understates the profit.
    pub(super) fn of(problem: &Problem, bids: &DayAheadBids, options: &SolveOptions) -> Result<Option<Self>, Error> {
        let outcome = problem.value_of(bids, options)?;
        if was_cut_short(&outcome) {
            return Ok(None);
        }
        let mut values = vec![(0.0, 0.0); problem.tree().scenarios().len()];
        for leaf in outcome.require_solution()?.plan().leaves() {
            let (probability, profit) = &mut values[leaf.scenario()];
            *probability += leaf.probability();
            *profit += leaf.probability() * leaf.profit().total().0;
        }
        values.retain(|&(probability, _)| probability > 0.0);
        Ok(Some(Self(values.into_iter().map(|(probability, part)| (probability, part / probability)).collect())))
    }

    pub(super) fn mean(&self) -> Eur {
        Eur(self.0.iter().map(|(probability, profit)| probability * profit).sum())
    }

    /// That of the mean difference, scenario by scenario.
    fn standard_error_against(&self, other: &Self) -> Eur {
        let mean = (self.mean() - other.mean()).0;
        let squares = self.0.iter().zip(&other.0).map(|(&(p, a), &(_, b))| (p * (a - b - mean)).powi(2));
        let count = self.0.len() as f64;
        Eur((squares.sum::<f64>() * count / (count - 1.0).max(1.0)).sqrt())
    }
}

/// Whether two sets of bids commit to the same sales in every scenario, and so earn the same there.
pub(super) fn sell_alike(tree: &ScenarioTree, a: &DayAheadBids, b: &DayAheadBids) -> bool {
    tree.scenarios().iter().all(|scenario| {
        let prices = scenario.day_ahead_eur_mwh().iter().take(a.horizon().len());
        let prices: Vec<EurPerMwh> = prices.copied().map(EurPerMwh).collect();
        matches!((a.clear(&prices), b.clear(&prices)), (Ok(a), Ok(b)) if a.sales() == b.sales())
    })
}

pub(super) fn was_cut_short(outcome: &Outcome) -> bool {
    matches!(outcome.status(), Status::TimeLimit | Status::Cancelled)
}

#[cfg(test)]
mod tests {
    use super::Values;

    #[test]
    fn the_standard_error_is_that_of_a_paired_sample() {
        // The differences 1, 3, 5 and 7 have a sample variance of 20 / 3, so their mean has one of 5 / 3.
        let [a, b] = [[11.0, 23.0, 35.0, 47.0], [10.0, 20.0, 30.0, 40.0]].map(|x| Values(x.map(|x| (0.25, x)).into()));
        assert!((a.standard_error_against(&b).0.powi(2) - 5.0 / 3.0).abs() < 1e-12);
    }
}
