//! The checks that make a [`Problem`](super::Problem) valid by construction.

use std::ops::Range;

use nordbid_core::{EurPerMwh, Horizon, Mw};
use nordbid_hydro::SampledSystem;
use nordbid_market::{BidMatrix, BlockBid, Rules};

use super::points::written_points;
use super::{Balancing, DayAhead, ProblemBuilder, SaleLimit};
use crate::Error;

/// A larger penalty or price would swamp the rest of the objective in the solvers' arithmetic.
const LARGEST_PRICE: f64 = 1e6;
/// Far above any one producer's portfolio.
pub(crate) const LARGEST_MW: f64 = 1e6;
/// The plan of a problem with this many leaves × periods × parts of the river takes a few gigabytes.
const LARGEST_PLAN: usize = 100_000_000;

fn require(holds: bool, key: &'static str, message: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::setting(key, message())) }
}

pub(super) fn check(given: &ProblemBuilder, day_ahead: &DayAhead, river: &SampledSystem) -> Result<(), Error> {
    let periods = day_ahead.periods().unwrap_or(river.periods());
    require((1..=river.periods()).contains(&periods), "day_ahead.periods", || {
        format!("{periods} periods cannot be bid for; give 1 to {}, the length of the scenarios", river.periods())
    })?;
    let horizon = given.tree.horizon().slice(0..periods);
    check_tree(given, river, horizon)?;
    check_price_points(day_ahead, given.rules, horizon)?;
    check_blocks(day_ahead.blocks(), given.rules, horizon)?;
    check_obligation(day_ahead.obligation(), periods)?;
    check_sale_limits(day_ahead.sale_limits(), given.rules, periods)?;
    check_sub_periods(&given.sub_periods, periods)?;
    if let Some(reserve) = given.reserve {
        require(given.tree.has_reserve() || !reserve.is_paid(), "reserve", || {
            "the scenarios have no FCR-N prices; add reserve_eur_mw_h to them, or leave this market out".into()
        })?;
        require(river.units.iter().any(|unit| unit.reserve_band_mw.is_some()), "reserve", || {
            "no unit can hold FCR-N; give one nominal_mw and droop_percent, or leave this market out".into()
        })?;
    }
    if let Some(balancing) = &given.balancing {
        require(given.tree.has_balancing(), "balancing", || {
            "the scenarios have no balancing data; add balancing_eur_mwh and balancing_mw, or leave this market out"
                .into()
        })?;
        check_balancing(balancing)?;
    }
    check_objective(given)
}

fn check_objective(given: &ProblemBuilder) -> Result<(), Error> {
    let penalty = given.imbalance_penalty.0;
    require((0.0..=LARGEST_PRICE).contains(&penalty) || penalty == f64::INFINITY, "imbalance.penalty_eur_mwh", || {
        format!("{penalty} is out of range; give 0 to {LARGEST_PRICE}, or inf to forbid imbalance")
    })?;
    let weight = given.look_ahead_weight;
    require(weight > 0.0 && weight <= 10.0, "look_ahead.weight", || {
        format!("{weight} is out of range; give a factor above 0 and at most 10, usually a little under 1")
    })?;
    let Some(risk) = given.risk else { return Ok(()) };
    // At a weight of 1 nothing would guide the plan in the outcomes above the tail.
    require((0.0..1.0).contains(&risk.weight()), "risk.weight", || {
        format!("{} is out of range; give a share from 0 to below 1", risk.weight())
    })?;
    require((0.0..1.0).contains(&risk.confidence()), "risk.confidence", || {
        format!("{} is out of range; give a share from 0 to below 1, such as 0.95", risk.confidence())
    })
}

fn check_tree(given: &ProblemBuilder, river: &SampledSystem, horizon: Horizon) -> Result<(), Error> {
    let parts = river.units.len() + river.reservoirs.len() + river.bypasses.len() + river.pumps.len();
    let leaves = given.tree.leaf_count();
    require(leaves.saturating_mul(river.periods()).saturating_mul(parts) <= LARGEST_PLAN, "scenarios", || {
        format!(
            "a plan for {leaves} leaves and {} periods of this river would not fit in memory; use fewer",
            river.periods()
        )
    })?;
    require(horizon.resolution() >= given.rules.shortest_period(), "rules", || {
        format!("they allow no periods of {}; name later rules, or use longer periods", horizon.resolution())
    })?;
    let (floor, cap) = (given.rules.min_price().0, given.rules.max_price().0);
    for leaf in given.tree.leaves() {
        let number = leaf.scenario_index + 1;
        for (period, price) in horizon.periods().zip(leaf.scenario.day_ahead_eur_mwh()) {
            require((floor..=cap).contains(price), "scenarios", || {
                format!(
                    "scenario {number} has a day-ahead price of {price} at {period}; the rules allow {floor} to {cap} EUR/MWh"
                )
            })?;
        }
        let paths = [
            Some(leaf.scenario.day_ahead_eur_mwh()),
            leaf.scenario.reserve_eur_mw_h(),
            leaf.branch.balancing_eur_mwh(),
        ];
        if let Some(price) = paths.into_iter().flatten().flatten().find(|price| price.abs() > LARGEST_PRICE) {
            return Err(Error::setting(
                "scenarios",
                format!("scenario {number} has a price of {price:e}; check its unit"),
            ));
        }
    }
    Ok(())
}

fn check_price_points(day_ahead: &DayAhead, rules: Rules, horizon: Horizon) -> Result<(), Error> {
    const KEY: &str = "day_ahead.price_points_eur_mwh";
    let empty_bid = |points: &[EurPerMwh]| {
        BidMatrix::new(rules, horizon.slice(0..1), points.iter().copied(), [vec![Mw::ZERO; points.len()]])
    };
    empty_bid(day_ahead.price_points()).map_err(|error| Error::setting(KEY, error.to_string()))?;
    let written = written_points(day_ahead.price_points(), day_ahead.steps(), rules).0.len();
    require(written <= rules.max_price_points(), KEY, || {
        format!("as steps they need {written} points, and the rules allow {}; give fewer", rules.max_price_points())
    })
}

fn check_span(key: &'static str, span: &Range<usize>, periods: usize) -> Result<(), Error> {
    require(span.start < span.end && span.end <= periods, key, || {
        let first = span.start.saturating_add(1);
        format!(
            "periods {first} to {} are no span of the bid periods; give first and last, from 1 to {periods}",
            span.end
        )
    })
}

fn check_blocks(spans: &[Range<usize>], rules: Rules, horizon: Horizon) -> Result<(), Error> {
    const KEY: &str = "day_ahead.blocks";
    let mut seen = std::collections::HashSet::new();
    for span in spans {
        check_span(KEY, span, horizon.len())?;
        let name = format!("{}-{}", span.start + 1, span.end);
        require(seen.insert(span), KEY, || format!("periods {name} are listed twice; remove one"))?;
        BlockBid::new(rules, name, horizon.slice(span.clone()), rules.min_price(), -rules.volume_lot())
            .map_err(|error| Error::setting(KEY, error.to_string()))?;
    }
    Ok(())
}

fn check_obligation(obligation: &[Mw], periods: usize) -> Result<(), Error> {
    const KEY: &str = "day_ahead.obligation_mw";
    require(obligation.is_empty() || obligation.len() == periods, KEY, || {
        format!("it has {} values; give one for each of the {periods} bid periods", obligation.len())
    })?;
    let wrong = obligation.iter().position(|power| !(0.0..=LARGEST_MW).contains(&power.0));
    wrong.map_or(Ok(()), |period| {
        let message = format!("period {} has {}; give 0 to {LARGEST_MW} MW", period + 1, obligation[period]);
        Err(Error::setting(KEY, message))
    })
}

fn check_sale_limits(limits: &[SaleLimit], rules: Rules, periods: usize) -> Result<(), Error> {
    const KEY: &str = "day_ahead.sale_limits";
    let prices: Vec<EurPerMwh> = limits.iter().map(SaleLimit::from_price).collect();
    let rising = prices.windows(2).all(|pair| pair[0] < pair[1]);
    require(rising && prices.first().is_none_or(|&first| first <= rules.min_price()), KEY, || {
        format!("their prices must rise, from the floor of {}", rules.min_price())
    })?;
    for (index, limit) in limits.iter().enumerate() {
        let (price, count) = (limit.from_price(), limit.sales().len());
        require(count == periods, KEY, || {
            format!("the limit from {price} has {count} ranges; give one for each of the {periods} bid periods")
        })?;
        for (period, range) in limit.sales().iter().enumerate() {
            let before = &limits[index.saturating_sub(1)].sales()[period];
            let found = || format!("from {price}, period {} has {} to {}", period + 1, range.start(), range.end());
            require(!range.is_empty(), KEY, || format!("{}; give the least sale first", found()))?;
            require(range.start() >= before.start() && range.end() >= before.end(), KEY, || {
                format!("{}; a curve cannot fall, so neither end may be lower than at the price before", found())
            })?;
        }
    }
    Ok(())
}

fn check_sub_periods(spans: &[Range<usize>], periods: usize) -> Result<(), Error> {
    const KEY: &str = "units.sub_periods";
    spans.iter().try_for_each(|span| check_span(KEY, span, periods))?;
    require(spans.windows(2).all(|pair| pair[0].end <= pair[1].start), KEY, || {
        "the spans overlap or are out of order; let each begin after the one before it ends".into()
    })
}

fn check_balancing(balancing: &Balancing) -> Result<(), Error> {
    let share = balancing.market_share();
    require((0.0..=1.0).contains(&share), "balancing.market_share", || {
        format!("{share} is out of range; give a share from 0 to 1, such as 0.15")
    })?;
    require((0.0..=LARGEST_MW).contains(&balancing.min_volume().0), "balancing.min_volume_mw", || {
        format!("{} is out of range; give 0 to {LARGEST_MW} MW", balancing.min_volume())
    })?;
    let curves = [
        ("balancing.up_price_points_eur_mwh", balancing.up_price_points(), 1.0, "rise"),
        ("balancing.down_price_points_eur_mwh", balancing.down_price_points(), -1.0, "fall"),
    ];
    for (key, prices, sign, verb) in curves {
        let ordered = prices.windows(2).all(|pair| sign * pair[0].0 < sign * pair[1].0);
        require(ordered && prices.iter().all(|price| price.is_finite()), key, || {
            format!("the prices must be finite and {verb} from each step to the next")
        })?;
        require(prices.len() <= 1000, key, || format!("it has {} steps; give at most 1000", prices.len()))?;
    }
    Ok(())
}
