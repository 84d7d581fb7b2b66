//! Limits that cannot be kept.
//!
//! Inflow is the same in all leaves, so one small program finds the least that the river must miss its limits by. They
//! are eased by just that, and both methods then treat them as any other.

use std::borrow::Cow;

use good_lp::Expression;
use ndarray::Array2;
use nordbid_core::M3s;
use nordbid_hydro::program::{Quantity, RiverProgram, Rule};
use nordbid_hydro::{Limit as Kind, Part, SampledSystem};

use crate::blocks::{Limit, Path, River};
use crate::draft::LeafDecisions;
use crate::problem::Concessions;
use crate::{Error, Problem, Program, SolveOptions};

/// Smaller misses, in m³/s, MW, or m³/s times periods, are the solver's noise. As much is added to each concession.
const NOISE: f64 = 1e-6;

impl Problem {
    /// This problem with the least volumes, flows and outputs and the ramps that no plan can keep eased until one can.
    /// Fixed end volumes and water uses, and the user's own limits, are never eased, and ease nothing else.
    pub(crate) fn eased(&self) -> Result<Cow<'_, Self>, Error> {
        if self.concessions().is_some() || keeps_limits(self, &least_operation(self)) {
            return Ok(Cow::Borrowed(self));
        }
        self.with_concessions(least_concessions(self)?).map(Cow::Owned)
    }
}

/// A plan that releases only what it must. On most days it shows that the limits can be kept, with no solver.
fn least_operation(problem: &Problem) -> LeafDecisions {
    let (river, mut plan) = (problem.river(), LeafDecisions::zeros(problem));
    let unpriced = |least: f64, price: Option<f64>| if price.is_some() { 0.0 } else { least };
    for ((period, index), flow) in plan.bypass.indexed_iter_mut() {
        *flow = unpriced(river.bypasses[index].min_flow_m3s[period], river.bypasses[index].shortfall_eur_mm3);
    }
    for station in &river.stations {
        let mut before = station.flow_m3s.unwrap_or(0.0);
        for period in 0..river.periods() {
            let ramp = station.max_change_m3s[period];
            let can_stop = before <= ramp + river.ramp_allowance_m3s(station.units.start, period);
            let least = unpriced(station.min_flow_m3s[period], station.shortfall_eur_mm3);
            let mut missing = [if can_stop { least } else { least.max(before - ramp) }, station.min_power_mw[period]];
            before = 0.0;
            for unit in station.units.clone() {
                if let Some([flow, power]) = least_point(river, unit, period, missing) {
                    (plan.on[[period, unit]], plan.discharge[[period, unit]]) = (1.0, flow);
                    plan.power[[period, unit]] = power;
                    missing = [missing[0] - flow, missing[1] - power];
                    before += flow;
                }
            }
        }
    }
    plan
}

/// The lowest point at which a unit gives the discharge and output that are `missing`, or else its highest. `None` if
/// nothing is missing or it cannot run.
fn least_point(river: &SampledSystem, unit: usize, period: usize, missing: [f64; 2]) -> Option<[f64; 2]> {
    let data = &river.units[unit];
    if missing.iter().all(|&amount| amount <= NOISE) || !data.available[period] {
        return None;
    }
    let (curve, band) = (data.curve(period), data.reserve_band_mw.map_or(0.0, |(least, _)| least));
    let usable = curve.with_headroom(band, band)?;
    let (lowest, highest) = (usable.pq().min(), usable.pq().max());
    let for_flow = usable.pq().power_at(lowest.discharge.max(M3s(missing[0]))).unwrap_or(highest.power);
    let part = usable.within(for_flow.0.max(missing[1]).min(highest.power.0), highest.power.0)?;
    Some(part.pq().as_m3s_mw()[0])
}

fn keeps_limits(problem: &Problem, plan: &LeafDecisions) -> bool {
    let (water, values) = (problem.water(), plan.follow(problem));
    let volumes_hold = water.columns().iter().zip(&values).all(|(column, value)| {
        !matches!(column.quantity, Quantity::Volume { .. }) || *value >= column.bounds[0] - NOISE
    });
    let mut rows = water.rows().iter().zip(water.row_excesses(&values));
    let outputs_hold = problem.river().stations.iter().all(|station| {
        let output = |period: usize| station.units.clone().map(|unit| plan.power[[period, unit]]).sum::<f64>();
        (0..problem.bid_periods()).all(|period| output(period) >= station.min_power_mw[period] - NOISE)
    });
    volumes_hold
        && outputs_hold
        && rows.all(|(row, excess)| excess <= NOISE || matches!(row.rule, Rule::WaterUse { .. } | Rule::Own(_)))
}

/// Adds the river, in which each running unit leaves room for its least band.
fn add_river(program: &mut Program, path: &Path<'_>) -> River {
    let river = River::on_path(program, path);
    for (unit, data) in path.river.units.iter().enumerate() {
        let Some((least, _)) = data.reserve_band_mw else { continue };
        for period in 0..path.bid_periods {
            river.units().leave_room(program, unit, period, least * river.units().on(unit, period));
        }
    }
    river
}

/// By bid period and unit, the discharge of a plan that keeps every limit of the river, if a short search finds one.
pub(crate) fn feasible_discharge(problem: &Problem) -> Result<Option<Array2<f64>>, Error> {
    let Some(leaf) = problem.tree().leaves().next() else { return Ok(None) };
    let mut program = Program::new();
    let river = add_river(&mut program, &Path::of(problem, leaf));
    program.add_objective(river.value());
    let solution = program.solve(&SolveOptions::new().finishing().with_gap(0.1))?;
    let shape = (problem.bid_periods(), problem.river().units.len());
    let discharge = |(period, unit)| solution.value(river.units().discharge(unit, period));
    Ok(solution.objective().map(|_| Array2::from_shape_fn(shape, discharge)))
}

/// The lowest that a reservoir can be after a period, as a change from the start in m³/s times periods. Evaporation can
/// take it under zero, and releases cannot.
fn emptiest(river: &SampledSystem, reservoir: usize, period: usize) -> f64 {
    let data = &river.reservoirs[reservoir];
    let (mut untouched, mut lowest) = (data.volume_mm3, 0.0_f64);
    for period in 0..=period {
        untouched += (data.inflow_m3s[period] + data.arriving_m3s[period]) * river.mm3_per_m3s;
        untouched = untouched.min(data.max_volume_mm3[period]);
        lowest = lowest.min(untouched);
    }
    (lowest - data.volume_mm3) / river.mm3_per_m3s
}

fn least_concessions(problem: &Problem) -> Result<Concessions, Error> {
    let mut river = problem.river().clone();
    river.reservoirs.iter_mut().for_each(|reservoir| reservoir.end_volume_mm3 = None);
    river.stations.iter_mut().for_each(|station| station.water_use_mm3 = None);
    let (mut program, mut concessions) = (Program::new(), Concessions::new());
    let Some(leaf) = problem.tree().leaves().next() else { return Ok(concessions) };
    let water = RiverProgram::new(&river);
    let blocks = add_river(&mut program, &Path { river: &river, water: &water, ..Path::of(problem, leaf) });
    let limits = blocks.water().limits();
    let misses: Vec<_> = limits.iter().map(|limit| limit.soften(&mut program)).collect();
    for (limit, miss) in limits.iter().zip(&misses) {
        program.add_objective(-limit.weight(river.periods()) * miss.clone());
        if let Limit::MinVolume { reservoir, period, storage } = *limit {
            program.constrain(Expression::from(storage).geq(emptiest(&river, reservoir, period)));
        }
    }
    let solution = program.solve(&SolveOptions::new().finishing())?;
    for (&limit, miss) in limits.iter().zip(&misses) {
        let (key, scale) = match limit {
            Limit::MinVolume { reservoir, period, .. } => {
                ((Part::Reservoir(reservoir), Kind::MinVolume, period), river.mm3_per_m3s)
            }
            Limit::MinBypass { bypass, period, .. } => ((Part::Bypass(bypass), Kind::MinFlow, period), 1.0),
            Limit::MinFlow { station, period, .. } => ((Part::Station(station), Kind::MinFlow, period), 1.0),
            Limit::MinPower { station, period, mw, .. } => ((Part::Station(station), Kind::MinPower, period), mw),
            Limit::Ramp { station, period, .. } => ((Part::Station(station), Kind::Ramp, period), 1.0),
            _ => continue,
        };
        let mut miss = solution.value(miss);
        if miss > NOISE {
            if let Limit::Ramp { station, period, .. } = limit {
                // A wider ramp leaves less allowance for starts and stops, so it must take in the whole change.
                let data = &river.stations[station];
                let flow = |period| {
                    data.units.clone().map(|unit| solution.value(blocks.units().discharge(unit, period))).sum()
                };
                let before = period.checked_sub(1).map_or(data.flow_m3s.unwrap_or(0.0), flow);
                miss = f64::abs(flow(period) - before) - data.max_change_m3s[period];
            }
            concessions.insert(key, (miss + NOISE) * scale);
        }
    }
    Ok(concessions)
}
