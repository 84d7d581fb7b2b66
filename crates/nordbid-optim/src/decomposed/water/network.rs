//! The rows of one leaf's water program, and where each flow enters them.
//!
//! Storage is the change from the start, in m³/s times periods. A row's dual is the value of one more such unit.

use super::super::instance::{Instance, Unit};
use super::cholesky::Pattern;
use crate::plant::{Cut, Plant, Route};

/// The most cuts of one set that a program holds at a time.
const CUT_ROWS: usize = 24;

pub(super) type Entries = Vec<(usize, f64)>;

/// A row that keeps a sum of discharges within a range.
#[derive(Clone, Debug)]
pub(super) struct Limit {
    pub row: usize,
    pub range: [f64; 2],
}

#[derive(Debug)]
pub(super) struct Network {
    pub pattern: Pattern,
    pub right: Vec<f64>,
    /// [period × units + unit].
    pub discharge: Vec<Entries>,
    /// [period × reservoirs + reservoir].
    pub spill: Vec<Entries>,
    /// [period × bypasses + bypass].
    pub bypass: Vec<Entries>,
    pub limits: Vec<Limit>,
    /// By set of cuts, its rows.
    pub cut_rows: Vec<std::ops::Range<usize>>,
    /// The row of the first bid period's power balance. The others follow.
    pub power_row: usize,
    /// By unit, its output against discharge in the look-ahead, when power earns and when it costs.
    pub envelopes: Vec<[Vec<[f64; 2]>; 2]>,
}

/// A reservoir's balance in a period. The one after the last holds what arrives later, and the closing volume.
pub(super) fn balance(plant: &Plant, period: usize, reservoir: usize) -> usize {
    period.min(plant.periods) * plant.reservoirs.len() + reservoir
}

fn route(plant: &Plant, route: Route, period: usize) -> Entries {
    let mut entries = vec![(balance(plant, period, route.from), 1.0)];
    for (to, (arrival, share)) in route.to.into_iter().flat_map(|to| route.arrivals(period).map(move |at| (to, at))) {
        match entries.iter_mut().find(|entry| entry.0 == balance(plant, arrival, to)) {
            Some(entry) => entry.1 -= share,
            None => entries.push((balance(plant, arrival, to), -share)),
        }
    }
    entries
}

/// The upper (`side` 1) or lower (−1) hull of a unit's points and of standing still.
fn envelope(unit: &Unit, side: f64) -> Vec<[f64; 2]> {
    let mut hull = if unit.pq[0][0] > 0.0 { vec![[0.0; 2]] } else { Vec::new() };
    for &next in &unit.pq {
        while let [.., a, b] = hull[..]
            && side * ((b[1] - a[1]) * (next[0] - a[0]) - (next[1] - a[1]) * (b[0] - a[0])) <= 0.0
        {
            hull.pop();
        }
        hull.push(next);
    }
    hull
}

pub(super) fn reservoirs_of(cuts: &[Cut]) -> Vec<usize> {
    let mut reservoirs: Vec<usize> = cuts.iter().flat_map(|cut| &cut.slopes).map(|slope| slope.0).collect();
    reservoirs.sort_unstable();
    reservoirs.dedup();
    reservoirs
}

impl Network {
    pub(super) fn new(instance: &Instance<'_>) -> Self {
        let (plant, units) = (instance.plant, instance.units.len());
        let (periods, count) = (plant.periods, plant.reservoirs.len());
        let each_period = |routes: Vec<Route>| -> Vec<Entries> {
            (0..periods).flat_map(|period| routes.iter().map(move |&way| route(plant, way, period))).collect()
        };
        let mut discharge = each_period(instance.units.iter().map(|unit| unit.route).collect());
        let spill = each_period(plant.reservoirs.iter().map(|reservoir| reservoir.spill).collect());
        let bypass = each_period(plant.bypasses.iter().map(|bypass| bypass.route).collect());

        let inflows = (0..periods).flat_map(|period| plant.reservoirs.iter().map(move |r| r.inflow[period]));
        let mut right: Vec<f64> = inflows.map(|inflow| inflow / plant.mm3_per_flow).collect();
        right.extend(plant.reservoirs.iter().map(|r| -r.inflow.iter().sum::<f64>() / plant.mm3_per_flow));

        let mut limits = Vec::new();
        for station in &plant.stations {
            let most: f64 = station.units.clone().map(|unit| instance.units[unit].most_flow()).sum();
            let mut limit = |terms: &[(usize, f64)], range: [f64; 2]| {
                for (&(period, sign), unit) in
                    terms.iter().flat_map(|term| station.units.clone().map(move |unit| (term, unit)))
                {
                    discharge[period * units + unit].push((right.len(), sign));
                }
                limits.push(Limit { row: right.len(), range });
                right.push(0.0);
            };
            for period in 0..periods {
                let (low, high) = (station.min_flow[period], station.max_flow[period]);
                if low > 0.0 || high < most {
                    limit(&[(period, 1.0)], [low, high.min(most).max(low)]);
                }
                match (station.ramp.as_ref().map(|ramp| ramp[period]), period, station.flow_before) {
                    (Some(ramp), 0, Some(before)) if ramp.is_finite() => {
                        limit(&[(0, 1.0)], [before - ramp, before + ramp])
                    }
                    (Some(ramp), 1.., _) if ramp < most => limit(&[(period, 1.0), (period - 1, -1.0)], [-ramp, ramp]),
                    _ => {}
                }
            }
            if let Some(volume) = station.water_use {
                limit(&(0..periods).map(|period| (period, 1.0)).collect::<Vec<_>>(), [volume / plant.mm3_per_flow; 2]);
            }
        }

        let mut cut_rows = Vec::new();
        let mut closing: Vec<Vec<usize>> =
            (0..count).map(|reservoir| vec![balance(plant, periods, reservoir)]).collect();
        for cuts in &plant.cut_sets {
            let rows = right.len()..right.len() + cuts.len().min(CUT_ROWS);
            reservoirs_of(cuts).into_iter().for_each(|reservoir| closing[reservoir].extend(rows.clone()));
            right.resize(rows.end, 0.0);
            cut_rows.push(rows);
        }
        let power_row = right.len();
        right.resize(power_row + instance.periods.len(), 0.0);

        let rows_of = |entries: &Entries| entries.iter().map(|entry| entry.0).collect::<Vec<_>>();
        let with_power = discharge.iter().enumerate().map(|(index, entries)| {
            let power = Some(power_row + index / units).filter(|&row| row < right.len());
            rows_of(entries).into_iter().chain(power).collect()
        });
        let groups = with_power
            .chain(spill.iter().chain(&bypass).map(rows_of))
            .chain((0..periods * count).map(|row| vec![row, row + count]))
            .chain(cut_rows.iter().map(|rows| rows.clone().collect()))
            .chain(closing);
        Self {
            pattern: Pattern::new(right.len(), groups),
            envelopes: instance.units.iter().map(|unit| [envelope(unit, 1.0), envelope(unit, -1.0)]).collect(),
            right,
            discharge,
            spill,
            bypass,
            limits,
            cut_rows,
            power_row,
        }
    }
}
