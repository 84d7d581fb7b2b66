//! The price points and block spans that the models may use.

use crate::{Error, Gate, PricePoints};
use nordbid_core::{Column, EurPerMwh, Horizon, ScenarioTree, weighted_quantile};
use nordbid_market::Direction;
use nordbid_optim::{Balancing, price_points};
use std::ops::Range;

/// Start costs and the later markets move the best entry price by a few per cent of the water's cost. On a flat day
/// such a move decides every period, so the steps lie closest there. The most useful come first.
const ENTRY_SHIFTS: [f64; 12] = [-0.02, -0.05, 0.02, -0.1, -0.01, -0.035, 0.05, 0.01, -0.07, -0.15, 0.1, -0.2];

/// Steps over the scenarios' prices, which serve where storage limits move the value of water.
const SPREAD: usize = 8;

/// Each step takes two of the rules' points, and marginal-cost tails need a few.
const MOST_STEPS: usize = 28;

/// The points of a curve in Bringedal et al. (2021), besides those at the price limits.
const QUANTILES: usize = 8;

const BLOCK_HOURS: i8 = 3;

pub(crate) fn steps(gate: &Gate) -> Result<Vec<EurPerMwh>, Error> {
    let (system, rules, start) = (gate.system(), gate.rules(), gate.horizon().start());
    let most = MOST_STEPS.min(rules.max_price_points().saturating_sub(8) / 2);
    let costs = price_points::marginal_cost(system, gate.horizon(), rules, gate.reserve())?;
    let costs = &costs[1..costs.len() - 1];
    let kept = costs.len().min(most / 2);
    let costs = (0..kept).map(|index| costs[index * costs.len() / kept]);

    let spread = price_points::equal_probability(&gate.tree().over(gate.horizon())?, rules, Some(SPREAD));
    let supply = system.supply_steps(&system.water_values(start), start);
    let entries = || supply.iter().filter(|step| step.from.0 <= 0.0).map(|step| step.price);
    let shifted = ENTRY_SHIFTS.iter().flat_map(|shift| entries().map(move |entry| entry + entry.abs() * *shift));

    let mut chosen: Vec<EurPerMwh> = costs.collect();
    for price in spread[1..spread.len() - 1].iter().copied().chain(shifted) {
        let apart = (price.abs() * 0.005).max(rules.price_tick());
        if chosen.len() < most && chosen.iter().all(|&other| (other - price).abs() >= apart) {
            chosen.push(price);
        }
    }
    Ok(price_points::given(chosen, rules))
}

/// Points that part the prices of the last calendar month into equally likely ranges.
pub(crate) fn monthly_quantiles(gate: &Gate) -> Result<Vec<EurPerMwh>, Error> {
    let prices: Vec<f64> = last_month(gate, &Column::DayAhead)?.into_iter().flatten().collect();
    let outcomes = || prices.iter().map(|&price| (price, 1.0 / prices.len() as f64));
    let levels = (1..=QUANTILES).map(|index| index as f64 / (QUANTILES + 1) as f64);
    Ok(price_points::given(
        levels.filter_map(|level| weighted_quantile(outcomes(), level)).map(EurPerMwh),
        gate.rules(),
    ))
}

/// A column in the calendar month before the delivery day's, of which at least half must be known.
fn last_month(gate: &Gate, column: &Column) -> Result<Vec<Option<f64>>, Error> {
    let (day, history) = (gate.day(), gate.history());
    let last = day.plus_days(-i64::from(day.date().day()));
    let month =
        Horizon::between(last.plus_days(1 - i64::from(last.date().day())).start(), last.end(), history.resolution())?;
    let values: Vec<_> = month.periods().map(|period| history.at(column, period.start())).collect();
    if 2 * values.iter().flatten().count() < values.len() {
        return Err(Error::History(format!(
            "monthly price points need {column} for at least half of the month before {day}'s"
        )));
    }
    Ok(values)
}

/// Balancing curves with steps at equally likely prices: those of the branches of `tree`, or those of the last month.
pub(crate) fn balancing_curves(gate: &Gate, tree: &ScenarioTree) -> Result<Balancing, Error> {
    let steps = |direction: Direction, [price, volume]: [Column; 2]| -> Result<Vec<EurPerMwh>, Error> {
        let sign = direction.sign();
        let mut prices: Vec<f64> = if gate.settings().price_points == PricePoints::MonthlyQuantiles {
            let periods = last_month(gate, &price)?.into_iter().zip(last_month(gate, &volume)?);
            periods.filter_map(|(price, mw)| (mw? != 0.0).then_some(price? * sign)).collect()
        } else {
            let paths =
                tree.leaves().filter_map(|leaf| leaf.branch.balancing_eur_mwh().zip(leaf.branch.balancing_mw()));
            let outcomes = paths.flat_map(|(prices, demand)| prices.iter().zip(demand));
            outcomes.filter(|(_, mw)| **mw * sign > 0.0).map(|(price, _)| price * sign).collect()
        };
        let limit = if sign > 0.0 { gate.rules().max_price() } else { gate.rules().min_price() };
        prices.sort_by(f64::total_cmp);
        let quantiles = (0..QUANTILES).filter_map(|step| prices.get(step * prices.len() / QUANTILES));
        let quantiles = quantiles.filter(|&&price| price < limit.0 * sign);
        let mut steps: Vec<_> =
            quantiles.map(|price| EurPerMwh((price * 100.0).floor() / 100.0 * sign)).chain([limit]).collect();
        steps.dedup();
        Ok(steps)
    };
    let up = steps(Direction::Up, [Column::UpPrice, Column::UpVolume])?;
    Ok(Balancing::curves(up, steps(Direction::Down, [Column::DownPrice, Column::DownVolume])?))
}

/// Every span from one third hour on the clock to a later one that is long enough for a block.
pub(crate) fn block_spans(gate: &Gate) -> Vec<Range<usize>> {
    let horizon = gate.horizon();
    let clock = horizon.periods().map(|period| period.local_start()).enumerate();
    let edges = clock.filter(|(_, time)| time.minute() == 0 && time.hour() % BLOCK_HOURS == 0).map(|(index, _)| index);
    let edges: Vec<usize> = edges.chain([horizon.len()]).collect();
    let spans = edges.iter().flat_map(|&first| edges.iter().map(move |&end| first..end));
    let shortest = gate.rules().min_block_duration().as_mins().max(1);
    spans.filter(|span| span.len() as i64 * horizon.resolution().minutes() >= shortest).collect()
}
