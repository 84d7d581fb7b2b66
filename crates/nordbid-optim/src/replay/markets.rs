//! One leaf's trades in one period, held against the markets' rules.

use nordbid_core::Leaf;

use super::TOLERANCE;
use crate::Problem;
use crate::draft::{Decisions, LeafDecisions};

/// The imbalance that the replay finds, if it is the one that the plan reports. The solvers' noise becomes zero.
pub(super) fn agreed_imbalance(problem: &Problem, found: f64, reported: f64) -> Result<f64, String> {
    let allowed = problem.imbalance_penalty().is_finite();
    let reported = if allowed { reported } else { 0.0 };
    if (found - reported).abs() <= 2.0 * TOLERANCE {
        Ok(if allowed && found.abs() > 1e-6 { found } else { 0.0 })
    } else {
        Err(format!("output less commitment is {found} MW, and the plan reports an imbalance of {reported} MW"))
    }
}

pub(super) fn check_trade(
    problem: &Problem,
    leaf: Leaf<'_>,
    period: usize,
    commitment: f64,
    shared: &Decisions,
    trade: f64,
) -> Result<(), String> {
    let limit = problem.balancing_limit(leaf.branch, period);
    let (least, most) = problem.sale_range(period);
    let range = limit.max(least - commitment).min(0.0) - TOLERANCE..=limit.min(most - commitment).max(0.0) + TOLERANCE;
    let min_volume = problem.balancing().map_or(0.0, |market| market.min_volume().0);
    if !range.contains(&trade) || (TOLERANCE..min_volume - TOLERANCE).contains(&trade.abs()) {
        return Err(format!(
            "a balancing trade of {trade} MW is beyond the demand or the room, or under the minimum volume"
        ));
    }
    if problem.balancing().is_some_and(|market| market.has_curves()) {
        let offered = problem.reached_step(leaf.branch, period).map_or(0.0, |(up, step)| {
            let place = [leaf.scenario_index, period, step];
            if up { shared.up_steps[place] } else { -shared.down_steps[place] }
        });
        if (offered - trade).abs() > TOLERANCE {
            return Err(format!("the plan trades {trade} MW of balancing power, and its curve offers {offered} MW"));
        }
    }
    Ok(())
}

/// The part of the sold band that is not held, which only a band that was sold beforehand may have.
pub(super) fn missing_band(problem: &Problem, period: usize, sold: f64, own: &LeafDecisions) -> Result<f64, String> {
    for (index, unit) in problem.river().units.iter().enumerate() {
        let (on, power, band) = (own.on[[period, index]], own.power[[period, index]], own.band[[period, index]]);
        let (least, most) = unit.reserve_band_mw.unwrap_or_default();
        let (down, up) = unit.curve(period).headroom_mw(power);
        let room = on * down.min(up);
        if !(on * least - TOLERANCE..=(on * most).min(room) + 2.0 * TOLERANCE).contains(&band) {
            return Err(format!(
                "unit {:?} cannot hold a band of {band} MW at {power} MW",
                problem.system().unit_name(index)
            ));
        }
    }
    let missing = sold - own.band.row(period).sum();
    if missing.abs() <= TOLERANCE {
        Ok(0.0)
    } else if problem.fixed().reserve.is_some() {
        Ok(missing.max(0.0))
    } else {
        Err(format!("{sold} MW of FCR-N is sold, and the units hold {} MW", sold - missing))
    }
}
