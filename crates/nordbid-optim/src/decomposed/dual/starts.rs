//! The subproblems that run along the day: when each unit starts, and which blocks are offered.

use super::super::instance::Instance;
use super::super::tuning::PROXIMAL_SUBSTEPS;

/// For one leaf that pays `multipliers` ([period × units + unit]) for running: by how much the rest of the day is worth
/// more after each period if the unit ran in it.
pub(super) fn worth_of_running(instance: &Instance<'_>, multipliers: &[f64]) -> Vec<f64> {
    let (units, mut worth) = (instance.units.len(), vec![0.0; multipliers.len()]);
    for unit in 0..units {
        look_ahead(instance, unit, &of_unit(instance, unit, multipliers), |period, own| {
            worth[period * units + unit] = own
        });
    }
    worth
}

/// Visits one unit's periods from the last, each with its [`worth_of_running`] against `multipliers` by period.
fn look_ahead(instance: &Instance<'_>, unit: usize, multipliers: &[f64], mut visit: impl FnMut(usize, f64)) {
    let (start_cost, mut worth) = (instance.units[unit].start_cost, 0.0);
    for (period, multiplier) in multipliers.iter().enumerate().rev() {
        visit(period, worth);
        worth = if instance.periods[period].can_run(unit) { (worth - multiplier).clamp(0.0, start_cost) } else { 0.0 };
    }
}

/// The best starts and stops of one unit against its `multipliers` by period, and their value. Of equal choices it takes the
/// `wanted`. `on` gets 0 or 1 for each period.
fn best_path(instance: &Instance<'_>, unit: usize, multipliers: &[f64], wanted: &[f64], on: &mut [f64]) -> f64 {
    let start_cost = instance.units[unit].start_cost;
    look_ahead(instance, unit, multipliers, |period, worth| on[period] = worth - multipliers[period]);
    let (mut runs, mut value) = (instance.running() >> unit & 1 == 1, 0.0);
    for (period, on) in on.iter_mut().enumerate() {
        let start = if runs { 0.0 } else { start_cost };
        runs = instance.periods[period].can_run(unit) && if *on == start { wanted[period] > 0.5 } else { *on > start };
        value -= if runs { multipliers[period] + start } else { 0.0 };
        *on = f64::from(u8::from(runs));
    }
    value
}

fn of_unit(instance: &Instance<'_>, unit: usize, cells: &[f64]) -> Vec<f64> {
    cells.iter().skip(unit).step_by(instance.units.len()).copied().collect()
}

/// By unit, the value of one leaf's best starts and stops against `multipliers` ([period × units + unit]).
pub(super) fn best_starts(instance: &Instance<'_>, multipliers: &[f64]) -> Vec<f64> {
    let (never, mut on) = (vec![0.0; instance.periods.len()], vec![0.0; instance.periods.len()]);
    let value = |unit| best_path(instance, unit, &of_unit(instance, unit, multipliers), &never, &mut on);
    (0..instance.units.len()).map(value).collect()
}

/// Raises a unit's `multipliers` by `step` times what its path runs more than is `wanted`. The path answers each of many
/// small steps anew, which comes close to a proximal step.
pub(super) fn step_running(instance: &Instance<'_>, unit: usize, multipliers: &mut [f64], wanted: &[f64], step: f64) {
    let (mut own, wanted) = (of_unit(instance, unit, multipliers), of_unit(instance, unit, wanted));
    let mut on = vec![0.0; own.len()];
    for _ in 0..PROXIMAL_SUBSTEPS {
        best_path(instance, unit, &own, &wanted, &mut on);
        if on == wanted {
            break;
        }
        for ((multiplier, on), wanted) in own.iter_mut().zip(&on).zip(&wanted) {
            *multiplier += step / f64::from(PROXIMAL_SUBSTEPS) * (on - wanted);
        }
    }
    multipliers
        .iter_mut()
        .skip(unit)
        .step_by(instance.units.len())
        .zip(own)
        .for_each(|(multiplier, own)| *multiplier = own);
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
