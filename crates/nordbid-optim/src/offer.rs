//! What a river offers at marginal cost, with no regard to starts or storage limits.

use nordbid_core::{EurPerMm3, EurPerMwh, Horizon, Mw};
use nordbid_hydro::{HydroSystem, SampledSystem};
use nordbid_market::Rules;

use crate::sample::sample;
use crate::{Error, Reserve};

/// For each period, the steps of the river's supply at marginal cost: (price, further MW), by rising price.
///
/// A unit enters at its best point, at the average cost there, and goes on segment by segment. Prices include the
/// feed-in fee and are held within the rules' limits, but are not rounded. Output that a minimum flow forces is offered
/// at the floor. With `reserve`, each unit leaves room for its least band. Pumps are left out.
///
/// # Errors
///
/// If the horizon is empty.
pub fn marginal_cost_offer(
    system: &HydroSystem,
    horizon: Horizon,
    rules: Rules,
    reserve: Option<Reserve>,
) -> Result<Vec<Vec<(EurPerMwh, Mw)>>, Error> {
    let river = sample(system, horizon, reserve.is_some())?;
    let legal =
        |(price, power): (f64, f64)| (EurPerMwh(price.clamp(rules.min_price().0, rules.max_price().0)), Mw(power));
    Ok((0..river.periods()).map(|period| unit_steps(&river, period).into_iter().map(legal).collect()).collect())
}

/// The steps of units and pumps. Under the lowest, the pumps run at full load.
pub(crate) fn steps(river: &SampledSystem, period: usize) -> Vec<(f64, f64)> {
    let values = water_values(river);
    let pumps = river.pumps.iter().filter(|pump| pump.max_flow_m3s[period] > 0.0 && pump.mw_per_m3s > 0.0);
    let stops = pumps.map(|pump| {
        let gain = (values[pump.to] - values[pump.from]).0 * river.mm3_per_m3s / river.hours();
        (gain / pump.mw_per_m3s - pump.fee_eur_mwh, pump.max_flow_m3s[period] * pump.mw_per_m3s)
    });
    unit_steps(river, period).into_iter().chain(stops).collect()
}

/// The distinct prices of the steps of the first `periods`.
pub(crate) fn step_prices(river: &SampledSystem, periods: usize) -> Vec<f64> {
    let steps = (0..periods).flat_map(|period| steps(river, period));
    let mut prices: Vec<f64> = steps.map(|(price, _)| price).filter(|price| price.is_finite()).collect();
    prices.sort_by(f64::total_cmp);
    prices.dedup();
    prices
}

/// The marginal water values at the opening volumes plus inflow.
fn water_values(river: &SampledSystem) -> Vec<EurPerMm3> {
    river.value.marginal(&river.untouched_volumes())
}

/// A river that is sampled without the reserve market has no bands to leave room for.
fn unit_steps(river: &SampledSystem, period: usize) -> Vec<(f64, f64)> {
    let steps = river.supply_steps(period, &water_values(river), true);
    steps.iter().map(|step| (step.price.0, (step.to - step.from).0)).collect()
}
