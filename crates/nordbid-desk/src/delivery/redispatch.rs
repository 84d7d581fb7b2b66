//! What it costs to depart from a schedule: the river's linear program, with each unit held on or off.

use super::DaySchedule;
use crate::Error;
use crate::linear::Draft;
use nordbid_clp::Model;
use nordbid_core::{EurPerMwh, M3s, Mw};
use nordbid_hydro::program::{Quantity, RiverProgram};
use nordbid_hydro::{HydroSystem, SampledSystem, Schedule, UnitCurve};
use std::ops::{Range, RangeInclusive};

/// The change in output over which a marginal cost is measured.
const MARGINAL_MW: f64 = 0.1;

/// EUR for each m³/s through a unit, which settles ties: worthless water is spilled rather than wasted in a unit's worst
/// segments. Spill costs up to half as much, and least at the end.
const TIE_BREAK: f64 = 2e-4;

/// Which of its ranges of output a unit runs in, counted from 1 between its forbidden zones. At 0 it stands still.
pub(super) type Mode = usize;

/// A unit in one period. Its discharge is the curve's least, in one column, plus a column for each segment.
struct UnitColumns {
    least: (usize, f64),
    curve: Option<UnitCurve>,
    /// Each segment's column and width in m³/s.
    segments: Vec<(usize, f64)>,
    /// The segments of each range of output.
    ranges: Vec<Range<usize>>,
    planned: Mode,
    mode: Mode,
}

/// Every period's output is held at the schedule's, plus a regulation that is zero until it is set.
pub(super) struct Redispatch {
    pub river: SampledSystem,
    program: RiverProgram,
    model: Model,
    /// By period, then unit.
    units: Vec<Vec<UnitColumns>>,
    /// By period, the column of the regulation in MW, positive up.
    regulation: Vec<usize>,
}

/// Bounds that admit the schedule's own `value`. So a limit that the schedule breaks is broken no further, and an
/// amount that is fixed for the end of a look-ahead stays as planned.
fn admitting([least, most]: [f64; 2], value: f64) -> RangeInclusive<f64> {
    if least == most { value..=value } else { least.min(value)..=most.max(value) }
}

/// The part of a unit's curve in which it can hold its FCR-N band.
fn usable_curve(schedule: &DaySchedule, river: &SampledSystem, unit: usize, period: usize) -> Option<UnitCurve> {
    let data = Some(&river.units[unit]).filter(|data| data.available[period])?;
    let least = data.reserve_band_mw.filter(|_| schedule.day().holds_band).map_or(0.0, |(least, _)| least);
    // A band is held in millionths, and may have been rounded up to more than there is room for.
    let band = (schedule.bands()[unit][period].0 - 1e-6).max(least);
    data.curve(period).with_headroom(band, band)
}

impl UnitColumns {
    /// The discharge that gives the output of the program's `values`, in whatever order they fill the segments.
    fn discharge(&self, values: &[f64]) -> M3s {
        let Some(pq) = self.curve.as_ref().filter(|_| self.mode > 0).map(UnitCurve::pq) else { return M3s::ZERO };
        let gains =
            pq.segments().zip(&self.segments).map(|(part, &(column, width))| part.gain() * (values[column] / width));
        let output = (pq.min().power + gains.sum::<Mw>()).min(pq.max().power).max(pq.min().power);
        pq.discharge_at(output).unwrap_or_default()
    }

    /// The range nearest to `flow`, and the nearest flow within it.
    fn nearest(curve: &UnitCurve, flow: f64) -> (Mode, f64) {
        let points = curve.pq().as_m3s_mw();
        let clamped = |range: Range<usize>| flow.clamp(points[range.start][0], points[range.end][0]);
        let choices = (1..).zip(Self::ranges(curve).into_iter().map(clamped));
        choices.min_by(|a, b| (a.1 - flow).abs().total_cmp(&(b.1 - flow).abs())).unwrap_or_default()
    }

    fn ranges(curve: &UnitCurve) -> Vec<Range<usize>> {
        let (zones, count) = (curve.forbidden_segments(), curve.pq().as_m3s_mw().len() - 1);
        let starts = [0].into_iter().chain(zones.iter().map(|zone| zone + 1));
        starts.zip(zones.iter().copied().chain([count])).map(|(start, end)| start..end).collect()
    }
}

impl Draft {
    /// The river's own columns and rows, loosened to admit the schedule's `values`.
    fn admitting(program: &RiverProgram, river: &SampledSystem, values: &[f64]) -> Self {
        let columns = program.columns().iter().zip(values).map(|(column, &value)| match column.quantity {
            // The program cannot tell when a reservoir is full, so no bid may count on its overflow to feed another.
            Quantity::Spill { reservoir, .. }
                if program.overflows(reservoir) && river.reservoirs[reservoir].spill_to.is_some() =>
            {
                (0.0..=value, column.gain_eur)
            }
            Quantity::Spill { step, .. } => (
                admitting(column.bounds, value),
                column.gain_eur - TIE_BREAK / 2.0 * (1.0 - step as f64 / program.steps() as f64),
            ),
            _ => (admitting(column.bounds, value), column.gain_eur),
        });
        Self::of_river(program, columns, |bounds, terms| {
            admitting(bounds, terms.iter().map(|&(column, factor)| factor * values[column]).sum())
        })
    }

    /// Splits a unit's `discharge` column along its curve, and adds the MW of each part to `power`.
    fn add_unit(
        &mut self,
        (discharge, entries): (usize, &[(usize, f64)]),
        curve: Option<&UnitCurve>,
        planned: Mode,
        power: &mut Vec<(usize, f64)>,
    ) -> UnitColumns {
        let points = curve.map_or(&[[0.0; 2]][..], |curve| curve.pq().as_m3s_mw());
        let [flow, output] = points[0];
        power.push((discharge, if flow > 0.0 { output / flow } else { 0.0 }));
        let segment = |ends: &[[f64; 2]]| {
            let (column, width) = (self.add_column(0.0..=0.0, -TIE_BREAK, entries), ends[1][0] - ends[0][0]);
            power.push((column, (ends[1][1] - ends[0][1]) / width));
            (column, width)
        };
        let (segments, ranges) = (points.windows(2).map(segment).collect(), curve.map(UnitColumns::ranges));
        UnitColumns {
            least: (discharge, flow),
            curve: curve.cloned(),
            segments,
            ranges: ranges.unwrap_or_default(),
            planned,
            mode: planned,
        }
    }
}

impl Redispatch {
    pub(super) fn new(schedule: &DaySchedule) -> Result<Self, Error> {
        let (day, flows) = (schedule.day(), schedule.flows());
        let river = schedule.system_at_heads().sample(day.horizon);
        let (program, periods, hours) = (RiverProgram::new(&river), 0..river.periods(), river.hours());
        let point = |unit: usize, period: usize| {
            let curve = usable_curve(schedule, &river, unit, period);
            let running = curve.as_ref().filter(|_| flows.running(unit)[period]);
            let (mode, flow) =
                running.map_or((0, 0.0), |curve| UnitColumns::nearest(curve, flows.discharge(unit)[period].0));
            (curve, mode, flow)
        };
        let points: Vec<Vec<_>> =
            periods.clone().map(|period| (0..river.units.len()).map(|unit| point(unit, period)).collect()).collect();
        let value = |quantity: Quantity| match quantity {
            Quantity::Discharge { unit, step } => points[step][unit].2,
            Quantity::Pumping { pump, step } => flows.pumping(pump)[step].0,
            Quantity::Spill { reservoir, step } => flows.spill(reservoir)[step].0,
            Quantity::Bypass { bypass, step } => flows.bypass(bypass)[step].0,
            Quantity::Start { unit, step } | Quantity::Stop { unit, step } => {
                let before = step.checked_sub(1).map_or(river.units[unit].running, |step| points[step][unit].1 > 0);
                f64::from(Self::switches(quantity, before, points[step][unit].1 > 0))
            }
            _ => 0.0,
        };
        let mut values: Vec<f64> = program.columns().iter().map(|column| value(column.quantity)).collect();
        program.follow(&mut values);

        let mut draft = Draft::admitting(&program, &river, &values);
        let (mut units, mut regulation) = (Vec::new(), Vec::new());
        for (step, points) in points.iter().enumerate() {
            let (mut columns, mut balance, mut planned) = (Vec::new(), Vec::new(), 0.0);
            for station in &river.stations {
                let (mut power, mut output) = (Vec::new(), 0.0);
                for unit in station.units.clone() {
                    let (curve, mode, flow) = &points[unit];
                    let column = Self::column(&program, Quantity::Discharge { unit, step })?;
                    let discharge = (column, program.columns()[column].entries.as_slice());
                    columns.push(draft.add_unit(discharge, curve.as_ref(), *mode, &mut power));
                    output += curve.iter().filter(|_| *mode > 0).map(|curve| output_at(curve, *flow)).sum::<f64>();
                }
                let fee = station.fee_eur_mwh(step, day.day_ahead_eur_mwh()[step]) * hours;
                power.iter().for_each(|&(column, mw)| draft.columns[column].1 -= fee * mw);
                if station.min_power_mw[step] > 0.0 {
                    draft.rows.push((station.min_power_mw[step].min(output)..=f64::INFINITY, power.clone()));
                }
                balance.extend(power);
                planned += output;
            }
            for (pump, data) in river.pumps.iter().enumerate() {
                let column = Self::column(&program, Quantity::Pumping { pump, step })?;
                draft.columns[column].1 -= data.fee_eur_mwh * hours * data.mw_per_m3s;
                balance.push((column, -data.mw_per_m3s));
                planned -= data.mw_per_m3s * values[column];
            }
            regulation.push(draft.add_column(0.0..=0.0, 0.0, &[]));
            balance.push((regulation[step], -1.0));
            draft.rows.push((planned..=planned, balance));
            units.push(columns);
        }

        let mut redispatch = Self { river, program, model: draft.into_model(), units, regulation };
        periods.for_each(|period| redispatch.reset(period));
        Ok(redispatch)
    }

    fn column(program: &RiverProgram, quantity: Quantity) -> Result<usize, Error> {
        program.column(quantity).ok_or_else(|| Error::other(format!("the river's program lacks {quantity:?}")))
    }

    /// Whether the start or the stop that `quantity` stands for takes place.
    fn switches(quantity: Quantity, ran: bool, runs: bool) -> bool {
        ran != runs && runs == matches!(quantity, Quantity::Start { .. })
    }

    /// The mode of each unit in a period.
    pub(super) fn modes(&self, period: usize) -> Vec<Mode> {
        self.units[period].iter().map(|unit| unit.mode).collect()
    }

    /// The highest mode that a unit can take in a period.
    pub(super) fn top_mode(&self, period: usize, unit: usize) -> Mode {
        self.units[period][unit].ranges.len()
    }

    pub(super) fn set_modes(&mut self, period: usize, modes: &[Mode]) {
        for (unit, &mode) in self.units[period].iter_mut().zip(modes) {
            unit.mode = mode;
            let (least, free) = mode.checked_sub(1).map_or((0.0, 0..0), |at| (unit.least.1, unit.ranges[at].clone()));
            self.model.set_column_bounds(unit.least.0, least..=least);
            for (index, &(column, width)) in unit.segments.iter().enumerate() {
                let [low, high] = [free.start, free.end].map(|end| if index < end { width } else { 0.0 });
                self.model.set_column_bounds(column, low..=high);
            }
        }
        let ramped = (0..modes.len()).filter(|&unit| self.river.ramp_allowance_m3s(unit, period) > 0.0);
        for (unit, step) in ramped.flat_map(|unit| (period..self.units.len()).take(2).map(move |step| (unit, step))) {
            let runs = |step: usize| self.units[step][unit].mode > 0;
            let ran = step.checked_sub(1).map_or(self.river.units[unit].running, runs);
            for quantity in [Quantity::Start { unit, step }, Quantity::Stop { unit, step }] {
                if let Some(column) = self.program.column(quantity) {
                    self.model.set_column_bounds(column, 0.0..=f64::from(Self::switches(quantity, ran, runs(step))));
                }
            }
        }
    }

    /// Holds a period's regulation at so many MW.
    pub(super) fn regulate(&mut self, period: usize, change: f64) {
        self.model.set_column_bounds(self.regulation[period], change..=change);
        self.model.set_objective(self.regulation[period], 0.0);
    }

    /// Puts a period back as the schedule has it.
    pub(super) fn reset(&mut self, period: usize) {
        let planned: Vec<Mode> = self.units[period].iter().map(|unit| unit.planned).collect();
        self.set_modes(period, &planned);
        self.regulate(period, 0.0);
    }

    /// The regulation within `range` that pays best at `price`, and the value of the water less all fees with it.
    /// `None` if the river cannot keep its limits and its other commitments.
    pub(super) fn best(&mut self, period: usize, range: RangeInclusive<f64>, price: f64) -> Option<(f64, f64)> {
        let (column, gain) = (self.regulation[period], price * self.river.hours());
        self.model.set_column_bounds(column, range);
        self.model.set_objective(column, gain);
        let found = self.model.solve().ok().map(|solution| (solution.values()[column], solution.objective()));
        self.regulate(period, 0.0);
        found.map(|(change, objective)| (change, objective - gain * change))
    }

    /// The cheapest flows with the modes and the regulation as they are set, or `None` if there are none.
    pub(super) fn flows(&mut self, system: &HydroSystem) -> Option<Schedule> {
        let (values, mut flows) = (self.model.solve().ok()?.values(), Schedule::new(system, self.river.horizon));
        for (column, &value) in self.program.columns().iter().zip(values) {
            match column.quantity {
                Quantity::Discharge { unit, step } => {
                    flows.set_discharge(unit, step, self.units[step][unit].discharge(values));
                    flows.set_running(unit, step, self.units[step][unit].mode > 0);
                }
                Quantity::Pumping { pump, step } => flows.set_pumping(pump, step, M3s(value)),
                Quantity::Bypass { bypass, step } => flows.set_bypass(bypass, step, M3s(value)),
                // The simulator lets the others overflow.
                Quantity::Spill { reservoir, step } if !self.program.overflows(reservoir) => {
                    flows.set_spill(reservoir, step, M3s(value));
                }
                _ => {}
            }
        }
        Some(flows)
    }

    /// The cost of a little more from the running units or, failing that, the saving from a little less.
    pub(super) fn marginal_cost(&mut self, period: usize) -> Option<EurPerMwh> {
        let (_, before) = self.best(period, 0.0..=0.0, 0.0)?;
        [MARGINAL_MW, -MARGINAL_MW].into_iter().find_map(|change| {
            let (_, after) = self.best(period, change..=change, 0.0)?;
            Some(nordbid_core::Eur(before - after) / (Mw(change) * self.river.horizon.period_hours()))
        })
    }
}

/// The output at a flow that lies on the curve.
fn output_at(curve: &UnitCurve, flow: f64) -> f64 {
    let points = curve.pq().as_m3s_mw();
    let gain = |ends: &[[f64; 2]]| {
        (ends[1][1] - ends[0][1]) * ((flow - ends[0][0]) / (ends[1][0] - ends[0][0])).clamp(0.0, 1.0)
    };
    points[0][1] + points.windows(2).map(gain).sum::<f64>()
}
