//! What a careful planner bids without a stochastic model: steps at marginal cost, within what the river can deliver.

use crate::Error;
use nordbid_core::{EurPerMwh, Mw};
use nordbid_market::{BidMatrix, MatrixDraft, PriceDistribution};
use nordbid_optim::{Problem, SaleLimit, marginal_cost_offer};

/// Each unit at the average cost of its best point and then each segment at its own cost, fees included, held to the
/// problem's sale limits. Start costs are not in the prices.
pub(crate) fn bids(problem: &Problem) -> Result<BidMatrix, Error> {
    let (horizon, rules, limits) = (problem.bid_horizon(), problem.rules(), problem.day_ahead().sale_limits());
    let offer = marginal_cost_offer(problem.system(), horizon, rules, problem.reserve())?;
    let curve = |(period, offer): (usize, &Vec<(EurPerMwh, Mw)>)| {
        let owed = problem.day_ahead().obligation().get(period).copied().unwrap_or_default();
        let sale_at = |price: EurPerMwh| {
            let supply: Mw = offer.iter().filter(|step| step.0 <= price).map(|step| step.1).sum();
            // Rounding down keeps a full curve inside the river's capacity.
            let sale = rules.truncate_volume(supply) - rules.round_volume(owed);
            let limit = limits.iter().rfind(|limit| limit.from_price() <= price);
            limit.map(|limit| &limit.sales()[period]).map_or(sale, |range| sale.max(*range.start()).min(*range.end()))
        };
        let mut prices: Vec<EurPerMwh> =
            offer.iter().map(|step| step.0).chain(limits.iter().map(SaleLimit::from_price)).collect();
        prices.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A purchase at the cap holds at every price, and so does a sale at the floor.
        let mut sold = sale_at(rules.min_price());
        let mut steps = vec![(if sold < Mw::ZERO { rules.max_price() } else { rules.min_price() }, Mw::ZERO - sold)];
        for price in prices {
            steps.push((price, sold - sale_at(price)));
            sold = sale_at(price);
        }
        steps
    };
    let draft = MatrixDraft::from_steps(rules, horizon, offer.iter().enumerate().map(curve))?;
    if draft.price_points().len() <= rules.max_price_points() {
        return Ok(draft.round(rules)?);
    }
    let scenarios = problem.tree().scenarios();
    let outcomes =
        |period: usize| scenarios.iter().map(move |s| (EurPerMwh(s.day_ahead_eur_mwh()[period]), s.probability()));
    let prices = PriceDistribution::by_period((0..horizon.len()).map(outcomes))?;
    Ok(draft.reduce(rules, rules.max_price_points(), &prices)?.matrix)
}
