//! The market's audit, told of the river.

use crate::Error;
use nordbid_core::{EurPerMwh, FeeFormula, Horizon, Mw};
use nordbid_hydro::HydroSystem;
use nordbid_market::audit::{Audit, Warning, WarningKind};
use nordbid_market::{DayAheadBids, FeedInFee};
use nordbid_optim::{Problem, marginal_cost_offer};

/// The share of what the river could sell at the cap that may be missing without a warning. Lots, unit limits and
/// ponds between stations cost about this much.
const MAY_BE_WITHHELD: f64 = 0.1;

/// An audit that knows the river's units and feed-in fees.
///
/// # Errors
/// If a fee is out of range.
pub fn plant_audit(system: &HydroSystem, horizon: Horizon) -> Result<Audit, nordbid_market::Error> {
    let audit = system.sample(horizon).units.into_iter().fold(Audit::new(horizon), |audit, unit| {
        // A unit is listed once for each of its curves, with the periods that have that curve.
        unit.curves().iter().enumerate().fold(audit, |audit, (index, curve)| {
            let periods = (0..horizon.len()).map(|period| unit.available[period] && unit.curve_index(period) == index);
            audit.with_unit_available(curve.pq().min().power, curve.pq().max().power, periods.collect::<Vec<_>>())
        })
    });
    Ok(station_fees(system, horizon)?.into_iter().fold(audit, Audit::with_fees))
}

/// For each station, its feed-in fee in each period.
///
/// # Errors
/// If a fee is out of range.
#[doc(hidden)]
pub fn station_fees(system: &HydroSystem, horizon: Horizon) -> Result<Vec<Vec<FeedInFee>>, nordbid_market::Error> {
    let stations = system.sample(horizon).stations.into_iter();
    let fee = |formula: &FeeFormula| {
        let fee = FeedInFee::new(EurPerMwh(formula.fixed), formula.loss_rate)?;
        if formula.cap.is_finite() { fee.with_price_cap(EurPerMwh(formula.cap)) } else { Ok(fee) }
    };
    stations.map(|station| station.fees.iter().map(fee).collect()).collect()
}

/// The audit's warnings about `bids`, but for those that the water explains.
pub(super) fn warnings(problem: &Problem, bids: &DayAheadBids, deliverable: bool) -> Result<Vec<String>, Error> {
    let (horizon, rules, day_ahead) = (problem.bid_horizon(), problem.rules(), problem.day_ahead());
    let owed: Vec<Mw> =
        (0..horizon.len()).map(|t| day_ahead.obligation().get(t).copied().unwrap_or_default()).collect();
    let found = plant_audit(problem.system(), horizon)?.with_obligations(owed.clone()).warnings(bids)?;

    let limits = day_ahead.sale_limits();
    let offer = marginal_cost_offer(problem.system(), horizon, rules, problem.reserve())?;
    let possible = |t: usize| {
        let supply = offer[t].iter().map(|step| step.1).sum::<Mw>() - owed[t];
        limits.last().map_or(supply, |limit| supply.min(*limit.sales()[t].end()))
    };
    let possible: Mw = (0..horizon.len()).map(possible).sum();
    let withholds = possible - bids.max_sales().into_iter().sum::<Mw>() > possible.abs() * MAY_BE_WITHHELD;
    let is_unexplained = |warning: &&Warning| match warning.kind() {
        WarningKind::CapacityWithheld => withholds,
        // Water that must pass the turbines is sold under the fee. What is sold at the floor has its own warning.
        WarningKind::EntryBelowFee | WarningKind::EntryIgnoresFeeChange => limits.is_empty(),
        _ => true,
    };
    let found: Vec<&Warning> = found.iter().filter(is_unexplained).collect();
    let mut warnings: Vec<String> = found.iter().map(ToString::to_string).collect();

    let at_floor = bids.clear(&vec![rules.min_price(); horizon.len()])?.sales();
    let forced = at_floor.iter().map(|sale| sale.max(Mw::ZERO)).sum::<Mw>() * horizon.period_hours();
    if !limits.is_empty() && forced.0 > 0.0 {
        let why = "a least flow or output, sold reserve, a ramp or a fixed volume needs it";
        warnings.push(format!("the bids sell {forced:.0} even at {}, since {why}", rules.min_price()));
    }
    let is_at_an_end = |warning: &&Warning| {
        matches!(
            warning.kind(),
            WarningKind::EntryBelowFee | WarningKind::CapacityWithheld | WarningKind::UnrunnableOutput
        )
    };
    if !deliverable && !day_ahead.marginal_cost_tails() && found.iter().any(is_at_an_end) {
        warnings.push(
            "these curves were chosen for the scenarios' prices alone; before you submit them, set \
             price_points = \"marginal-cost\", steps = true, marginal_cost_tails = true and deliverable = true \
             under [day_ahead]"
                .into(),
        );
    }
    Ok(warnings)
}
