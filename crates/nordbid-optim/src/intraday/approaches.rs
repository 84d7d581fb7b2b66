//! The steps of the paper's Figure 7, and the accounts of Table 1.

use super::model::{Commitments, Found, Model};
use super::terms::Terms;
use super::{Balanced, Comparison, IntradayError, IntradayProblem, Operation, PeriodTrades};
use crate::sample::sample;
use crate::{SolveOptions, Status};
use nordbid_core::{Eur, Mw};

/// A spread in EUR/MWh too small to change a plan, which only makes the old one win among equals.
const TIE_BREAK: f64 = 1e-3;
/// A deviation under this many MW is a solver's rounding error.
const NOISE: f64 = 1e-6;
/// Imbalance costs are about this share of a day's profit, so plans are solved to this share of the gap.
const COST_SHARE: f64 = 0.02;

pub(super) fn compare(problem: &IntradayProblem, options: &SolveOptions) -> Result<Comparison, IntradayError> {
    let (mut status, mut tolerance) = (Status::Optimal, 0.0_f64);
    let mut note = |found: Found| {
        status = if found.status == Status::Optimal { status } else { found.status };
        tolerance = tolerance.max(found.tolerance);
        found.operation
    };
    let fine = options.clone().with_gap(options.gap() * COST_SHARE);
    let forecast = sample(&problem.system, problem.horizon, false)?;
    let plan = note(Model::new(problem, &problem.system, &forecast).solve(&fine)?);

    let sampled = sample(problem.updated_system(), problem.horizon, false)?;
    let model = || Model::new(problem, problem.updated_system(), &sampled);
    let mut replanned = plan.clone();
    let mut perfect = plan.value;
    if problem.updated_system.is_some() {
        replanned = note(model().keep_past(&plan).hold(&plan, problem.horizon.len(), TIE_BREAK).solve(&fine)?);
        perfect = if problem.begun() > 0 { note(model().solve(&fine)?).value } else { replanned.value };
    }

    let terms = problem.terms();
    let accounts = Accounts { problem, plan: &plan, terms: &terms, perfect };
    // A search that stops at its gap may return less than the schedule before it, which is open to it too.
    let mut optimise = |commitments, before: &Operation| -> Result<Balanced, IntradayError> {
        let model = model().keep_past(&replanned).commit(&plan, commitments, &terms).relative_to(perfect);
        let found = accounts.settle(note(model.solve(options)?), commitments);
        let before = accounts.settle(before.clone(), commitments);
        Ok(if found.cost < before.cost { found } else { before })
    };
    let separate = optimise(Commitments::Separate, &replanned)?;
    let common = optimise(Commitments::Common, &separate.operation)?;
    let reactive = accounts.settle(separate.operation.clone(), Commitments::Common);
    let approaches = [accounts.settle(replanned, Commitments::Separate), separate, reactive, common];
    Ok(Comparison { plan, status, tolerance: Eur(tolerance), approaches })
}

struct Accounts<'a> {
    problem: &'a IntradayProblem,
    plan: &'a Operation,
    terms: &'a [Terms],
    /// The river's value had the inflow been known day-ahead.
    perfect: Eur,
}

impl Accounts<'_> {
    fn settle(&self, operation: Operation, commitments: Commitments) -> Balanced {
        let (hours, wind) = (self.problem.horizon.period_hours(), &self.problem.wind);
        let trades = self.terms.iter().enumerate().map(|(period, terms)| {
            let hydro = operation.output.iter().zip(&self.plan.output).map(|(now, sold)| now[period] - sold[period]);
            let deviations = hydro.chain(wind.iter().map(|farm| farm.updated[period] - farm.forecast[period]));
            let positions: Vec<Mw> = match commitments {
                Commitments::Separate => deviations.collect(),
                Commitments::Common => vec![deviations.sum()],
            };
            let side = |sign: f64| positions.iter().map(|mw| sign * mw.0).filter(|&mw| mw > NOISE).sum();
            terms.settle(side(1.0), side(-1.0), hours)
        });
        let trades: Vec<PeriodTrades> = trades.collect();
        let price_loss: Eur = trades.iter().map(|trades| trades.price_loss).sum();
        let fees: Eur = trades.iter().map(|trades| trades.fees).sum();
        let rescheduling_cost = self.perfect - operation.value;
        let cost = price_loss + fees + rescheduling_cost;
        let outputs = operation.output.iter().chain(wind.iter().map(|farm| &farm.updated)).flatten();
        let production = outputs.map(|power| power.max(Mw::ZERO)).sum::<Mw>() * hours;
        let average_cost = (production.0 > 0.0).then(|| cost / production);
        Balanced { cost, price_loss, fees, rescheduling_cost, average_cost, production, operation, trades }
    }
}
