//! From the keys of `case.toml` to a checked problem.

use std::ops::Range;

use nordbid_backtest::desk::{self, BidForm, Bidding};
use nordbid_core::{Horizon, Mw, ScenarioTree, nearest_name};
use nordbid_hydro::HydroSystem;
use nordbid_io::Error;
use nordbid_io::case::{
    BalancingBidKind, BalancingSettings, BiddingDaySettings, CaseFiles, CaseSettings, DayAheadSettings,
    PricePointChoice, SaleLimitSettings, SolveSettings,
};
use nordbid_market::Rules;
use nordbid_optim::{
    Balancing, DayAhead, Problem, Reserve, Risk, SaleLimit, SolveOptions, after_bidding_day, price_points,
};

use super::Case;

/// A key, and what is wrong with it.
struct Fault(&'static str, String);

impl From<nordbid_optim::Error> for Fault {
    fn from(error: nordbid_optim::Error) -> Self {
        match error {
            nordbid_optim::Error::Invalid { what, message, .. } => Self(what, message),
            // Nothing else is solved while a case is read.
            other => Self("bidding_day", other.to_string()),
        }
    }
}

impl From<desk::Error> for Fault {
    fn from(error: desk::Error) -> Self {
        Self("day_ahead.deliverable", error.to_string())
    }
}

pub(super) fn case(files: CaseFiles) -> Result<Case, Error> {
    let CaseFiles { settings, system, tree, fresh_tree, source, .. } = files;
    let case = || {
        let options = options(&settings.solve)?;
        let DayAheadSettings { deliverable, exclusive_group, .. } = settings.day_ahead;
        let problem = problem(settings, system, tree)?;
        let mut bidding = Bidding::new(problem.clone());
        if let Some(tree) = fresh_tree {
            let (own, fresh) = (problem.tree().horizon(), tree.horizon());
            if own != fresh {
                return Err(Fault("fresh_scenarios", format!("they are for {fresh}; give them for {own}")));
            }
            problem
                .to_builder()
                .tree(tree.clone())
                .build()
                .map_err(|error| Fault("fresh_scenarios", error.to_string()))?;
            bidding = bidding.with_fresh_scenarios(tree);
        }
        if exclusive_group {
            bidding = bidding.with_form(BidForm::ExclusiveGroup);
        }
        Ok(Case::of_bidding(if deliverable { bidding.deliverable(&options)? } else { bidding }, options))
    };
    case().map_err(|Fault(key, message)| source.locate(key, Error::input(message).at(key)))
}

fn problem(settings: CaseSettings, mut system: HydroSystem, tree: ScenarioTree) -> Result<Problem, Fault> {
    let first_day = tree.horizon().period(0).map(|period| period.day());
    let rules = settings.rules.or(first_day.map(Rules::for_day)).unwrap_or(Rules::nordpool_2026());
    if let Some(known) = &settings.bidding_day {
        system = run_bidding_day(&system, tree.horizon(), known)?;
    }
    let reserve = settings.reserve.map(|reserve| if reserve.unpaid { Reserve::unpaid() } else { Reserve::fcr_n() });
    let day_ahead = day_ahead(settings.day_ahead, &system, &tree, rules, reserve)?;
    let mut builder = Problem::builder(system, tree, rules)
        .day_ahead(day_ahead)
        .reserve(reserve)
        .balancing(settings.balancing.map(balancing).transpose()?)
        .risk(settings.risk.map(|risk| Risk::cvar(risk.weight, risk.confidence)))
        .sub_periods(spans(&settings.units.sub_periods))
        .wrap_starts(settings.units.wrap_starts);
    if let Some(penalty) = settings.imbalance.penalty_eur_mwh {
        builder = builder.imbalance_penalty(penalty);
    }
    if let Some(weight) = settings.look_ahead.weight {
        builder = builder.look_ahead_weight(weight);
    }
    Ok(builder.build()?)
}

fn spans(spans: &[[usize; 2]]) -> impl Iterator<Item = Range<usize>> {
    spans.iter().map(|&[first, last]| first.saturating_sub(1)..last)
}

fn day_ahead(
    settings: DayAheadSettings,
    system: &HydroSystem,
    tree: &ScenarioTree,
    rules: Rules,
    reserve: Option<Reserve>,
) -> Result<DayAhead, Fault> {
    // A count of periods that is out of range is refused when the problem is built.
    let horizon = tree.horizon().slice(0..settings.periods.unwrap_or(usize::MAX).max(1));
    let points = match (settings.price_points_eur_mwh, settings.price_points, settings.price_point_count) {
        (Some(points), None, None) => points,
        (Some(_), ..) => {
            let message =
                "the points are given and also to be chosen; remove this key, or price_points and price_point_count";
            return Err(Fault("day_ahead.price_points_eur_mwh", message.into()));
        }
        (None, Some(PricePointChoice::MarginalCost), None) => {
            price_points::marginal_cost(system, horizon, rules, reserve)?
        }
        (None, Some(PricePointChoice::MarginalCost), Some(_)) => {
            return Err(Fault(
                "day_ahead.price_point_count",
                "it is for points of equal probability; remove it".into(),
            ));
        }
        (None, _, Some(count)) if !(2..=rules.max_price_points()).contains(&count) => {
            return Err(Fault(
                "day_ahead.price_point_count",
                format!("give 2 to {}, as the rules allow", rules.max_price_points()),
            ));
        }
        (None, _, count) => price_points::equal_probability(tree.over(horizon).as_ref().unwrap_or(tree), rules, count),
    };
    let day_ahead = DayAhead::new(points)
        .with_blocks(spans(&settings.blocks))
        .with_steps(settings.steps)
        .with_marginal_cost_tails(settings.marginal_cost_tails)
        .with_obligation(settings.obligation_mw)
        .with_sale_limits(settings.sale_limits.into_iter().map(sale_limit).collect::<Result<Vec<_>, _>>()?);
    Ok(settings.periods.into_iter().fold(day_ahead, DayAhead::with_periods))
}

fn sale_limit(settings: SaleLimitSettings) -> Result<SaleLimit, Fault> {
    let SaleLimitSettings { from_price_eur_mwh: price, min_mw, max_mw, .. } = settings;
    if min_mw.len() != max_mw.len() {
        let message = format!("from {price}, min_mw and max_mw differ in length; give one value for each bid period");
        return Err(Fault("day_ahead.sale_limits", message));
    }
    Ok(SaleLimit::new(price, min_mw.into_iter().zip(max_mw).map(|(least, most)| least..=most)))
}

fn balancing(settings: BalancingSettings) -> Result<Balancing, Fault> {
    let market = match (settings.bids, settings.up_price_points_eur_mwh, settings.down_price_points_eur_mwh) {
        (BalancingBidKind::Volumes, None, None) => Balancing::volumes(),
        (BalancingBidKind::Curves, Some(up), Some(down)) => Balancing::curves(up, down),
        _ => {
            let message =
                "\"curves\" needs up_price_points_eur_mwh and down_price_points_eur_mwh, and \"volumes\" takes neither";
            return Err(Fault("balancing.bids", message.into()));
        }
    };
    Ok(settings
        .market_share
        .into_iter()
        .fold(market.with_min_volume(settings.min_volume_mw), Balancing::with_market_share))
}

/// A unit that is left out stands still.
fn run_bidding_day(system: &HydroSystem, next: Horizon, known: &BiddingDaySettings) -> Result<HydroSystem, Fault> {
    const KEY: &str = "bidding_day.output_mw";
    let periods = known.output_mw.values().map(Vec::len).max().unwrap_or(0);
    let names: Vec<String> = (0..system.units().len()).map(|unit| system.unit_name(unit)).collect();
    let mut output = vec![vec![Mw::ZERO; periods]; names.len()];
    for (name, powers) in &known.output_mw {
        let unit = system.unit_index(name).ok_or_else(|| {
            let nearest = nearest_name(name, names.iter().map(String::as_str)).or(names.first().map(String::as_str));
            Fault(
                KEY,
                format!("there is no unit {name:?}; write station/unit, as in {:?}", nearest.unwrap_or_default()),
            )
        })?;
        output[unit].clone_from(powers);
    }
    let length = i32::try_from(periods).ok().and_then(|count| next.resolution().duration().checked_mul(count));
    let start = length.and_then(|length| next.start().checked_sub(length).ok());
    let horizon = start.and_then(|start| Horizon::new(start, next.resolution(), periods).ok());
    let horizon = horizon.ok_or_else(|| Fault(KEY, "it begins before 1970; give fewer values".into()))?;
    Ok(after_bidding_day(system, horizon, &output)?)
}

fn options(settings: &SolveSettings) -> Result<SolveOptions, Fault> {
    let under = |key| move |error: nordbid_optim::Error| Fault(key, Fault::from(error).1);
    let mut options = SolveOptions::new();
    if let Some(method) = &settings.method {
        options = options.with_method(method.parse().map_err(under("solve.method"))?);
    }
    if let Some(backend) = &settings.backend {
        options = options.with_backend(backend.parse().map_err(under("solve.backend"))?);
    }
    if let Some(gap) = settings.gap.filter(|gap| !(gap.is_finite() && *gap >= 0.0)) {
        return Err(Fault("solve.gap", format!("{gap} is not a fraction of 0 or more; 0.001 means 0.1 %")));
    }
    options = settings.gap.into_iter().fold(options, SolveOptions::with_gap);
    options = settings.node_limit.into_iter().fold(options, SolveOptions::with_node_limit);
    Ok(settings.iteration_limit.into_iter().fold(options, SolveOptions::with_iteration_limit))
}
