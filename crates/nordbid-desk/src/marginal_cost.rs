//! Today's practice, done well: step bids at marginal cost, with regard to water that runs out or spills.

use crate::{Error, Gate};
use nordbid_core::{EurPerMwh, Horizon, M3s, Mw};
use nordbid_hydro::{HydroSystem, Profile, SampledSystem};
use nordbid_market::{BidMatrix, MatrixDraft, PriceDistribution};
use nordbid_optim::marginal_cost_offer;

pub(crate) fn bids(gate: &Gate) -> Result<BidMatrix, Error> {
    let (system, horizon, rules) = (gate.system(), gate.horizon(), gate.rules());
    if system.cuts().is_empty() && system.reservoirs().iter().all(|reservoir| reservoir.water_value().is_none()) {
        return Err(Error::NoWaterValues);
    }
    let offer = marginal_cost_offer(&within_storage(gate)?, horizon, rules, gate.reserve())?;
    let sales = offer.into_iter().map(|steps| {
        // Rounding the running total down keeps a full curve inside the river's capacity.
        let mut total = Mw::ZERO;
        steps.into_iter().map(move |(price, volume)| {
            let before = rules.truncate_volume(total);
            total += volume;
            (price, before - rules.truncate_volume(total))
        })
    });
    let draft = MatrixDraft::from_steps(rules, horizon, sales)?;
    if draft.price_points().len() <= rules.max_price_points() {
        return Ok(draft.round(rules)?);
    }
    let scenarios = gate.tree().scenarios();
    let outcomes =
        |period: usize| scenarios.iter().map(move |s| (EurPerMwh(s.day_ahead_eur_mwh()[period]), s.probability()));
    let prices = PriceDistribution::by_period((0..horizon.len()).map(outcomes))?;
    Ok(draft.reduce(rules, rules.max_price_points(), &prices)?.matrix)
}

/// The river with its stations closed in the cheapest periods where water could run out, and made to run in the
/// dearest where it would spill.
fn within_storage(gate: &Gate) -> Result<HydroSystem, Error> {
    let (system, horizon) = (gate.system(), gate.horizon());
    let sampled = system.sample(horizon);
    let expected = gate.tree().mean_day_ahead_eur_mwh();
    let mut dearest_first: Vec<usize> = (0..horizon.len()).collect();
    dearest_first.sort_by(|&a, &b| expected[b].total_cmp(&expected[a]));

    let mut open = vec![vec![true; horizon.len()]; sampled.stations.len()];
    let mut forced = vec![vec![M3s::ZERO; horizon.len()]; sampled.stations.len()];
    // The most that each reservoir can receive from above. Stations of one river enter at about the same price.
    let mut from_above = vec![vec![0.0; horizon.len()]; sampled.reservoirs.len()];
    for &lake in system.upstream_first() {
        let limits = &sampled.reservoirs[lake];
        let mut lowest = course(&sampled, lake, &from_above[lake]);
        let mut highest = course(&sampled, lake, &vec![0.0; horizon.len()]);
        for station in (0..sampled.stations.len()).filter(|&station| sampled.stations[station].from == lake) {
            let full = system.discharge_capacity(station).0;
            let best: M3s = system.units_of(station).map(|unit| system.pq(unit).best_point().discharge).sum();
            for &period in &dearest_first {
                let mut later = (period..horizon.len()).map(|t| lowest[t] - limits.min_volume_mm3[t]);
                open[station][period] = sampled.stations[station].min_flow_m3s[period] > 0.0
                    || later.all(|spare| spare >= full * sampled.mm3_per_m3s);
                if !open[station][period] {
                    continue;
                }
                lowest[period..].iter_mut().for_each(|volume| *volume -= full * sampled.mm3_per_m3s);
                let route = &sampled.stations[station];
                if let Some(flow) = route.to.and_then(|to| from_above[to].get_mut(period + route.lag.whole)) {
                    *flow += full;
                }
                let spills = (period..horizon.len()).any(|t| highest[t] > limits.max_volume_mm3[t]);
                let can_run = route.units.clone().all(|unit| sampled.units[unit].available[period])
                    && best.0 <= route.max_flow_m3s[period];
                if spills && can_run && expected[period] > 0.0 {
                    forced[station][period] = best;
                    highest[period..].iter_mut().for_each(|volume| *volume -= best.0 * sampled.mm3_per_m3s);
                }
            }
        }
        // Water that is let through on purpose is free to follow the price.
        let spill = limits.spill_to.map(|to| (to, (lowest[horizon.len() - 1] - limits.min_volume_mm3[0]).max(0.0)));
        if let Some((to, spare)) = spill.filter(|_| sampled.stations.iter().all(|station| station.from != lake)) {
            from_above[to][0] += spare / sampled.mm3_per_m3s;
        }
    }

    let index = |name: &str| system.station_index(name).unwrap_or_default();
    let builder = system.to_builder().map_units(|station, unit| {
        let available = unit.available().zip_with(&profile(horizon, &open[index(station)]), |own, open| own && open);
        unit.with_available(available)
    });
    let builder = builder.map_stations(|station| {
        let least = station.min_flow().zip_with(&profile(horizon, &forced[index(station.name())]), M3s::max);
        station.with_min_flow(least)
    });
    Ok(builder.build()?)
}

/// A reservoir's volume at the end of each period if nothing leaves it.
fn course(sampled: &SampledSystem, lake: usize, from_above_m3s: &[f64]) -> Vec<f64> {
    let lake = &sampled.reservoirs[lake];
    let filled = |volume: &mut f64, period: usize| {
        *volume += (lake.inflow_m3s[period] + lake.arriving_m3s[period] + from_above_m3s[period]) * sampled.mm3_per_m3s;
        Some(*volume)
    };
    (0..sampled.horizon.len()).scan(lake.volume_mm3, filled).collect()
}

fn profile<T: Copy>(horizon: Horizon, values: &[T]) -> Profile<T> {
    let steps = horizon.periods().map(|period| period.start()).zip(values.iter().copied());
    Profile::steps(steps).unwrap_or_else(|_| Profile::constant(values[0]))
}
