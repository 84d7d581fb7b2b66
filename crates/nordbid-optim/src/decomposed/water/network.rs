//! The river's program as the interior-point solver takes it: with finite bounds, and rows for cuts and power.
//!
//! Storage is the change from the start, in m³/s times periods. A row's dual is the value of one more such unit.

use std::ops::Range;

use nordbid_hydro::program::{Column, Cut, Quantity, RiverProgram, Rule};

use super::super::instance::Instance;
use super::super::tuning::CUT_ROWS;
use super::cholesky::Pattern;

pub(super) type Entries = Vec<(usize, f64)>;

/// A row whose sum must lie within a range.
#[derive(Clone, Debug)]
pub(super) struct Limit {
    pub row: usize,
    pub range: [f64; 2],
}

/// The rows of the river's program keep their indices.
#[derive(Debug)]
pub(super) struct Network {
    /// Of the rows before the power balances, which is all that pricing needs, and of all rows.
    pub pattern: Pattern,
    pub dispatch_pattern: Pattern,
    pub right: Vec<f64>,
    /// [period × units + unit].
    pub discharge: Vec<Entries>,
    /// [period × reservoirs + reservoir].
    pub spill: Vec<Column>,
    pub volumes: Vec<Column>,
    /// [period × bypasses + bypass].
    pub bypass: Vec<Column>,
    /// By reservoir.
    pub closing: Vec<Column>,
    /// Shortfalls, and the ramps' allowances for starts and stops.
    pub slacks: Vec<Column>,
    pub limits: Vec<Limit>,
    /// By set of cuts, its rows.
    pub cut_rows: Vec<Range<usize>>,
    /// The row of the first bid period's power balance. The others follow.
    pub power_row: usize,
    /// All the water in the river, which no flow or change of volume exceeds.
    pub all_water: f64,
}

/// The balance that a flow leaves, or that a volume ends.
pub(super) fn source(column: &Column) -> usize {
    column.entries[0].0
}

/// The periods in which a flow with these entries reaches a reservoir, with the share that does.
pub(super) fn arrivals<'a>(
    water: &'a RiverProgram,
    entries: &'a [(usize, f64)],
    to: usize,
) -> impl Iterator<Item = (usize, f64)> + 'a {
    entries.iter().filter_map(move |&(row, factor)| match water.rows()[row].rule {
        Rule::Balance { reservoir, step } if reservoir == to && factor < 0.0 => Some((step, -factor)),
        _ => None,
    })
}

fn reservoirs_of(cuts: &[Cut]) -> Vec<usize> {
    let mut reservoirs: Vec<usize> = cuts.iter().flat_map(|cut| &cut.slopes_eur_mm3).map(|slope| slope.0).collect();
    reservoirs.sort_unstable();
    reservoirs.dedup();
    reservoirs
}

/// Whether a row's limit is cut out of a unit's curve, so that it needs no multiplier.
fn is_in_curve(instance: &Instance<'_>, rule: Rule) -> bool {
    let (Rule::Flow { station, step } | Rule::Output { station, step }) = rule else { return false };
    let data = &instance.river.stations[station];
    let is_priced = data.shortfall_eur_mm3.is_some() && matches!(rule, Rule::Flow { .. });
    step < instance.periods.len() && data.units.len() == 1 && !is_priced
}

fn all_water(instance: &Instance<'_>) -> f64 {
    let river = instance.river;
    let supplied = river.reservoirs.iter().map(|reservoir| {
        let flows = reservoir.inflow_m3s.iter().chain(&reservoir.arriving_m3s);
        reservoir.volume_mm3.abs() / river.mm3_per_m3s + flows.map(|flow| flow.abs()).sum::<f64>()
    });
    supplied.chain(river.pumps.iter().flat_map(|pump| pump.max_flow_m3s.iter().copied())).sum::<f64>() + 1.0
}

/// The program's columns with finite bounds, and without the rows that the curves stand for.
fn bounded_columns(instance: &Instance<'_>, all_water: f64) -> Vec<Column> {
    let water = instance.problem.water();
    let mut columns = water.columns().to_vec();
    for (column, &implied) in columns.iter_mut().zip(&instance.upper) {
        column.entries.retain(|&(row, _)| !is_in_curve(instance, water.rows()[row].rule));
        let [low, high] = column.bounds;
        let can_switch = |unit: usize, step: usize, to: bool| {
            step < instance.periods.len() && (step > 0 || instance.river.units[unit].running != to)
        };
        column.bounds = match column.quantity {
            Quantity::Spill { reservoir, .. } if water.overflows(reservoir) => [0.0, implied.min(all_water)],
            Quantity::Closing { .. } if low < high => [-1.01 * all_water, 1.01 * all_water],
            Quantity::Volume { .. } => [low, high.min(all_water).max(low)],
            Quantity::Start { unit, step } if !can_switch(unit, step, true) => [0.0; 2],
            Quantity::Stop { unit, step } if !can_switch(unit, step, false) => [0.0; 2],
            _ if high.is_infinite() => [low, low + all_water],
            _ => [low, high],
        };
    }
    columns
}

/// The rows that are ranges. An open end becomes the furthest that the columns reach.
fn limits(instance: &Instance<'_>, columns: &[Column]) -> Vec<Limit> {
    let rows = instance.problem.water().rows();
    let mut reach = vec![[0.0; 2]; rows.len()];
    for column in columns {
        for &(row, factor) in &column.entries {
            let [a, b] = column.bounds.map(|bound| factor * bound);
            reach[row] = [reach[row][0] + a.min(b), reach[row][1] + a.max(b)];
        }
    }
    let is_range = |rule| !matches!(rule, Rule::Balance { .. } | Rule::Closing { .. }) && !is_in_curve(instance, rule);
    let limit = |row: usize| {
        let [low, high] = rows[row].bounds;
        Limit { row, range: [low.max(reach[row][0]).min(high), high.min(reach[row][1]).max(low)] }
    };
    (0..rows.len()).filter(|&row| is_range(rows[row].rule)).map(limit).collect()
}

impl Network {
    pub(super) fn new(instance: &Instance<'_>) -> Self {
        let (water, river, units) = (instance.problem.water(), instance.river, instance.units.len());
        let all_water = all_water(instance);
        let columns = bounded_columns(instance, all_water);
        let limits = limits(instance, &columns);
        let is_equation = |rule| matches!(rule, Rule::Balance { .. } | Rule::Closing { .. });
        let mut right: Vec<f64> =
            water.rows().iter().map(|row| if is_equation(row.rule) { row.bounds[0] } else { 0.0 }).collect();

        let mut discharge = vec![Entries::new(); river.periods() * units];
        let [mut spill, mut volumes, mut bypass, mut closing, mut slacks] = [(); 5].map(|()| Vec::new());
        for column in columns {
            match column.quantity {
                Quantity::Discharge { unit, step } => discharge[step * units + unit] = column.entries,
                Quantity::Pumping { pump, step } => {
                    let reversed = column.entries.iter().map(|&(row, factor)| (row, -factor));
                    discharge[step * units + river.units.len() + pump] = reversed.collect();
                }
                Quantity::Spill { .. } => spill.push(column),
                Quantity::Volume { .. } => volumes.push(column),
                Quantity::Bypass { .. } => bypass.push(column),
                Quantity::Closing { .. } => closing.push(column),
                _ => slacks.push(column),
            }
        }
        volumes.sort_by_key(source);

        let rows_of = |entries: &Entries| entries.iter().map(|entry| entry.0).collect::<Vec<_>>();
        let mut cut_rows = Vec::new();
        let mut closing_rows: Vec<Vec<usize>> = closing.iter().map(|column| rows_of(&column.entries)).collect();
        for cuts in water.cut_sets() {
            let rows = right.len()..right.len() + cuts.len().min(CUT_ROWS);
            reservoirs_of(cuts).into_iter().for_each(|reservoir| closing_rows[reservoir].extend(rows.clone()));
            right.resize(rows.end, 0.0);
            cut_rows.push(rows);
        }
        let power_row = right.len();
        right.resize(power_row + instance.periods.len(), 0.0);

        let with_power = discharge.iter().enumerate().map(|(index, entries)| {
            let power = Some(power_row + index / units).filter(|&row| row < right.len());
            rows_of(entries).into_iter().chain(power).collect()
        });
        let others = (spill.iter().chain(&bypass).chain(&volumes).map(|column| rows_of(&column.entries)))
            .chain(cut_rows.iter().map(|rows| rows.clone().collect()))
            .chain(closing_rows);
        Self {
            pattern: Pattern::new(power_row, discharge.iter().map(rows_of).chain(others.clone())),
            dispatch_pattern: Pattern::new(right.len(), with_power.chain(others)),
            right,
            discharge,
            spill,
            volumes,
            bypass,
            closing,
            slacks,
            limits,
            cut_rows,
            power_row,
            all_water,
        }
    }
}
