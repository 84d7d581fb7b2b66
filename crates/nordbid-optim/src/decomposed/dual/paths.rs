//! The problems that run along the day: when each unit starts, and which blocks are offered.

use super::super::curve::first_greatest;
use super::super::instance::Instance;
use super::super::water::Pond;

/// For one leaf that pays `charges` ([period × units + unit]) for running: by how much the rest of the day is worth
/// more after each period if the unit ran in it.
pub(in super::super) fn worth_of_running(instance: &Instance<'_>, charges: &[f64]) -> Vec<f64> {
    let units = instance.units.len();
    let mut worth = vec![0.0; charges.len()];
    for cell in (units..charges.len()).rev() {
        if instance.periods[cell / units].runnable >> (cell % units) & 1 == 1 {
            worth[cell - units] = (worth[cell] - charges[cell]).clamp(0.0, instance.units[cell % units].start_cost);
        }
    }
    worth
}

/// The best starts and stops of one leaf against `charges`, and their value by unit. Of equal choices it takes the `wanted`.
pub(super) fn best_starts(
    instance: &Instance<'_>,
    charges: &[f64],
    wanted: impl Fn(usize, usize) -> bool,
) -> (Vec<bool>, Vec<f64>) {
    let (units, worth) = (instance.units.len(), worth_of_running(instance, charges));
    let mut on: Vec<bool> = Vec::with_capacity(charges.len());
    let mut values = vec![0.0; units];
    for cell in 0..charges.len() {
        let (period, unit) = (cell / units, cell % units);
        let before = if period == 0 { instance.running() >> unit & 1 == 1 } else { on[cell - units] };
        let cost = charges[cell] + if before { 0.0 } else { instance.units[unit].start_cost };
        let gain = worth[cell] - cost;
        let runs = instance.periods[period].runnable >> unit & 1 == 1
            && if gain == 0.0 { wanted(period, unit) } else { gain > 0.0 };
        values[unit] -= if runs { cost } else { 0.0 };
        on.push(runs);
    }
    (on, values)
}

/// The same for the unit of a pond, which also pays `price` for the spill that its stops force. Overwrites its part of
/// `on`, and returns the value and that spill.
pub(super) fn best_stops(
    instance: &Instance<'_>,
    pond: &Pond,
    charges: &[f64],
    price: f64,
    on: &mut [bool],
) -> (f64, f64) {
    let (periods, units) = (instance.periods.len(), instance.units.len());
    // Entry t holds the best value of the first t periods with the unit running in the last of them, and where the
    // stop before that period began.
    let mut best = vec![(0.0, 0)];
    let stop_until = |best: &[(f64, usize)], end: usize, start_cost: f64| {
        let after = |(first, before): (usize, &(f64, usize))| {
            let keeps_running = first == end && (end > 0 || instance.running() >> pond.unit & 1 == 1);
            before.0 - price * pond.forced[first][end - first] - if keeps_running { 0.0 } else { start_cost }
        };
        first_greatest(best.iter().enumerate().map(after))
    };
    for (period, terms) in instance.periods.iter().enumerate() {
        let (value, first) = stop_until(&best, period, instance.units[pond.unit].start_cost);
        let charge =
            if terms.runnable >> pond.unit & 1 == 1 { charges[period * units + pond.unit] } else { f64::INFINITY };
        best.push((value - charge, first));
    }
    let (value, mut first) = stop_until(&best, periods, 0.0);
    let mut spill = pond.forced[first][periods - first];
    on.iter_mut().skip(pond.unit).step_by(units).for_each(|on| *on = false);
    while let Some(period) = first.checked_sub(1) {
        on[period * units + pond.unit] = true;
        first = best[first].1;
        spill += pond.forced[first][period - first];
    }
    (value, spill)
}

/// The best blocks when each scenario pays `prices` for a MW in each period: the MW sold by scenario and period, and
/// their expected value. Only the capacity limits them, so they are full-sized and do not overlap.
pub(super) fn best_blocks(instance: &Instance<'_>, prices: &[Vec<f64>]) -> (Vec<Vec<f64>>, f64) {
    let periods = instance.periods.len();
    let mut sold = vec![vec![0.0; periods]; instance.scenarios.len()];
    // The best value up to each period, and the block that ends there.
    let mut best: Vec<(f64, Option<(usize, usize)>)> = vec![(0.0, None)];
    for end in 1..=periods {
        let mut here = (best[end - 1].0, None);
        for (index, span) in instance.spans.iter().enumerate().filter(|(_, span)| span.periods.end == end) {
            let mut gains = vec![0.0; instance.volumes + 1];
            for ((scenario, prices), &accepted) in instance.scenarios.iter().zip(prices).zip(&span.accepted) {
                gains[accepted] += scenario.probability * prices[span.periods.clone()].iter().sum::<f64>();
            }
            let mut total = best[span.periods.start].0;
            for point in (0..instance.volumes).rev() {
                total += gains[point + 1];
                if total > here.0 {
                    here = (total, Some((index, point)));
                }
            }
        }
        best.push(here);
    }
    let capacity = instance.tick * f64::from(instance.periods.iter().map(|period| period.top).max().unwrap_or(0));
    let mut end = periods;
    while end > 0 {
        let Some((index, point)) = best[end].1 else {
            end -= 1;
            continue;
        };
        let span = &instance.spans[index];
        for (sold, _) in sold.iter_mut().zip(&span.accepted).filter(|&(_, &accepted)| accepted > point) {
            sold[span.periods.clone()].fill(capacity);
        }
        end = span.periods.start;
    }
    (sold, capacity * best[periods].0)
}
