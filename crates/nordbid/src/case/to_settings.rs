//! From a problem to the keys of `case.toml`.

use std::ops::Range;

use nordbid_backtest::desk::{BidForm, Bidding};
use nordbid_io::case::{
    BalancingBidKind, BalancingSettings, CaseSettings, ReserveSettings, RiskSettings, SaleLimitSettings,
};
use nordbid_market::Rules;
use nordbid_optim::{Backend, Balancing, Method, SaleLimit, SolveOptions};

use super::FRESH_SCENARIOS;

pub(super) fn settings(bidding: &Bidding, options: &SolveOptions) -> CaseSettings {
    let (problem, mut settings) = (bidding.given_problem(), CaseSettings::default());
    settings.fresh_scenarios = bidding.fresh_scenarios().map(|_| FRESH_SCENARIOS.into());
    (settings.system, settings.scenarios) = ("system.toml".into(), "scenarios.csv".into());
    // A day's own rules need no table of limits, even if no named set equals them.
    let of_the_day = problem.bid_horizon().period(0).map(|period| Rules::for_day(period.day()));
    settings.rules = Some(problem.rules()).filter(|&rules| rules.name().is_some() || Some(rules) != of_the_day);

    let day_ahead = problem.day_ahead();
    settings.day_ahead.price_points_eur_mwh = Some(day_ahead.price_points().to_vec());
    settings.day_ahead.periods = day_ahead.periods();
    settings.day_ahead.blocks = spans(day_ahead.blocks());
    settings.day_ahead.steps = day_ahead.steps();
    settings.day_ahead.marginal_cost_tails = day_ahead.marginal_cost_tails();
    settings.day_ahead.obligation_mw = day_ahead.obligation().to_vec();
    settings.day_ahead.sale_limits = day_ahead.sale_limits().iter().map(sale_limit).collect();
    settings.day_ahead.deliverable = bidding.is_deliverable();
    settings.day_ahead.exclusive_group = bidding.form() == BidForm::ExclusiveGroup;

    settings.reserve = problem.reserve().map(|reserve| {
        let mut table = ReserveSettings::default();
        table.unpaid = !reserve.is_paid();
        table
    });
    settings.balancing = problem.balancing().map(balancing);
    settings.imbalance.penalty_eur_mwh = Some(problem.imbalance_penalty());
    settings.look_ahead.weight = Some(problem.look_ahead_weight()).filter(|&weight| weight != 1.0);
    settings.units.sub_periods = spans(problem.sub_periods());
    settings.units.wrap_starts = problem.wraps_starts();
    settings.risk = problem.risk().map(|risk| {
        let mut table = RiskSettings::default();
        (table.weight, table.confidence) = (risk.weight(), risk.confidence());
        table
    });

    settings.solve.method = (options.method() != Method::Auto).then(|| options.method().to_string());
    settings.solve.backend = (options.backend() != Backend::Cbc).then(|| options.backend().to_string());
    settings.solve.gap = Some(options.gap());
    settings.solve.node_limit = options.node_limit();
    settings.solve.iteration_limit = options.iteration_limit();
    settings
}

fn spans(spans: &[Range<usize>]) -> Vec<[usize; 2]> {
    spans.iter().map(|span| [span.start + 1, span.end]).collect()
}

fn sale_limit(limit: &SaleLimit) -> SaleLimitSettings {
    let mut table = SaleLimitSettings::default();
    table.from_price_eur_mwh = limit.from_price();
    (table.min_mw, table.max_mw) = limit.sales().iter().map(|range| range.clone().into_inner()).unzip();
    table
}

fn balancing(market: &Balancing) -> BalancingSettings {
    let mut table = BalancingSettings::default();
    (table.market_share, table.min_volume_mw) = (Some(market.market_share()), market.min_volume());
    if market.has_curves() {
        table.bids = BalancingBidKind::Curves;
        table.up_price_points_eur_mwh = Some(market.up_price_points().to_vec());
        table.down_price_points_eur_mwh = Some(market.down_price_points().to_vec());
    }
    table
}
