//! `schedule.csv`, and the states at its two ends.

use std::path::Path;

use nordbid_core::{EurPerMwh, Horizon, M3s, Mw, Resolution};
use nordbid_hydro::{HydroSystem, Schedule, Simulation};

use crate::error::{Error, Result};
use crate::output::FileSet;
use crate::table::{CsvWriter, Table};
use crate::{limits, state, text};

const TABLE: &str = "schedule.csv";
const CLOSING_STATE: &str = "state.toml";

/// The file with the state from which a schedule begins.
pub const OPENING_STATE: &str = "opening-state.toml";

/// The columns that are read back are written in full. The others are cut to this many decimals.
const DECIMALS: u8 = 6;

/// What `schedule.csv` commits the river to. Each list has a value for each period of `flows`.
#[derive(Clone, Debug, PartialEq)]
pub struct ScheduleFolder {
    /// The flow through every part.
    pub flows: Schedule,
    /// The FCR-N band that each unit holds, by unit.
    pub bands: Vec<Vec<Mw>>,
    /// The day-ahead prices.
    pub prices: Vec<EurPerMwh>,
    /// The day-ahead sales.
    pub sold: Vec<Mw>,
    /// The regulation ordered, positive up.
    pub activated: Vec<Mw>,
    /// The FCR-N band sold.
    pub reserve: Vec<Mw>,
}

fn unit_column(system: &HydroSystem, unit: usize, quantity: &str) -> String {
    format!("{} {quantity}", system.unit_name(unit))
}

impl ScheduleFolder {
    /// Reads the folder's `schedule.csv`.
    ///
    /// # Errors
    /// When the file cannot be read, lacks a part of `system`, or its periods do not run on to the end of a day.
    pub fn read(folder: &Path, system: &HydroSystem) -> Result<Self> {
        let path = folder.join(TABLE);
        Self::parse(&text::read(&path)?, system).map_err(|error| error.in_file(path))
    }

    fn parse(text: &str, system: &HydroSystem) -> Result<Self> {
        let table = Table::parse(text, "start")?;
        let horizon = rest_of_day(&table)?;
        let numbers = |name: &str, signed: bool| -> Result<Vec<f64>> {
            let Some(column) = table.column(name) else {
                let error = table.header_error(format!("the column `{name}` is missing"));
                return Err(error.mend("give a schedule that `nordbid schedule` made for this river"));
            };
            let number = |row: crate::table::Row<'_>| match row.number(column)? {
                value if value.abs() > 1e6 || (value < 0.0 && !signed) => {
                    Err(row.error(column, format!("{value} is out of range")).mend("make the schedule anew"))
                }
                value => Ok(value),
            };
            table.rows().map(number).collect()
        };
        let powers = |name: &str, signed| Ok::<Vec<_>, Error>(numbers(name, signed)?.into_iter().map(Mw).collect());
        let flows_of = |name: String| Ok::<_, Error>(numbers(&name, false)?.into_iter().map(M3s).enumerate());

        let (mut flows, mut bands) = (Schedule::new(system, horizon), Vec::new());
        for (unit, data) in system.units().enumerate() {
            let running = numbers(&unit_column(system, unit, "running"), false)?;
            for (period, flow) in flows_of(unit_column(system, unit, "discharge_m3s"))? {
                flows.set_discharge(unit, period, flow);
                flows.set_running(unit, period, flows.running(unit)[period] || running[period] > 0.0);
            }
            let band = unit_column(system, unit, "band_mw");
            let has_band = data.reserve_band().is_some() && table.column(&band).is_some();
            bands.push(if has_band { powers(&band, false)? } else { vec![Mw::ZERO; horizon.len()] });
        }
        for (index, part) in system.bypasses().iter().enumerate() {
            flows_of(format!("{} bypass_m3s", part.name()))?.for_each(|(at, flow)| flows.set_bypass(index, at, flow));
        }
        for (index, part) in system.pumps().iter().enumerate() {
            flows_of(format!("{} pump_m3s", part.name()))?.for_each(|(at, flow)| flows.set_pumping(index, at, flow));
        }
        for (index, part) in system.reservoirs().iter().enumerate() {
            flows_of(format!("{} spill_m3s", part.name()))?.for_each(|(at, flow)| flows.set_spill(index, at, flow));
        }
        Ok(Self {
            flows,
            bands,
            prices: numbers("day_ahead_eur_mwh", true)?.into_iter().map(EurPerMwh).collect(),
            sold: powers("sold_mw", true)?,
            activated: powers("activated_mw", true)?,
            reserve: powers("reserve_mw", false)?,
        })
    }

    /// `schedule.csv` and the two states, given the river at the start and its `simulation` of the flows.
    pub fn to_files(&self, system: &HydroSystem, simulation: &Simulation, costs: &[Option<EurPerMwh>]) -> FileSet {
        let (horizon, columns) = (self.flows.horizon(), self.columns(system, simulation, costs));
        let mut csv = CsvWriter::new(["start"].into_iter().chain(columns.iter().map(|(name, _)| name.as_str())));
        for (index, period) in horizon.periods().enumerate() {
            csv.instant(period.start());
            for (_, values) in &columns {
                csv.number(values[index]);
            }
            csv.end_row();
        }
        let mut files = FileSet::new();
        files.add(TABLE, csv.finish());
        files.add(OPENING_STATE, state::to_toml(system, horizon.start(), &system.state()));
        files.add(CLOSING_STATE, state::to_toml(system, horizon.end(), simulation.end_state()));
        files
    }

    fn columns(&self, system: &HydroSystem, run: &Simulation, costs: &[Option<EurPerMwh>]) -> Vec<(String, Vec<f64>)> {
        let (flows, units, mut columns) = (&self.flows, 0..system.units().len(), Vec::new());
        let scale = 10f64.powi(DECIMALS.into());
        let cut = |value: f64| (value * scale).round() / scale;
        let mut add = |name: String, value: &dyn Fn(usize) -> f64| {
            columns.push((name, (0..flows.horizon().len()).map(value).collect()));
        };
        add("output_mw".into(), &|at| cut(units.clone().map(|unit| run.power(unit)[at].0).sum()));
        add("discharge_m3s".into(), &|at| cut(units.clone().map(|unit| flows.discharge(unit)[at].0).sum()));
        for (unit, data) in system.units().enumerate() {
            add(unit_column(system, unit, "running"), &|at| flows.running(unit)[at].into());
            add(unit_column(system, unit, "output_mw"), &|at| cut(run.power(unit)[at].0));
            add(unit_column(system, unit, "discharge_m3s"), &|at| flows.discharge(unit)[at].0);
            if data.reserve_band().is_some() {
                add(unit_column(system, unit, "band_mw"), &|at| self.bands[unit][at].0);
            }
        }
        for (index, part) in system.reservoirs().iter().enumerate() {
            add(format!("{} volume_mm3", part.name()), &|at| cut(run.volumes(index)[at].0));
            if let Some(levels) = run.levels(index) {
                add(format!("{} level_m", part.name()), &|at| cut(levels[at].0));
            }
            add(format!("{} spill_m3s", part.name()), &|at| flows.spill(index)[at].0);
            add(format!("{} overflow_m3s", part.name()), &|at| cut(run.overflow(index)[at].0));
        }
        for (index, part) in system.bypasses().iter().enumerate() {
            add(format!("{} bypass_m3s", part.name()), &|at| flows.bypass(index)[at].0);
        }
        for (index, part) in system.pumps().iter().enumerate() {
            add(format!("{} pump_m3s", part.name()), &|at| flows.pumping(index)[at].0);
            add(format!("{} pump_mw", part.name()), &|at| cut(run.pump_power(index)[at].0));
        }
        add("day_ahead_eur_mwh".into(), &|at| self.prices[at].0);
        add("marginal_cost_eur_mwh".into(), &|at| costs[at].map_or(f64::NAN, |cost| (cost.0 * 100.0).round() / 100.0));
        add("sold_mw".into(), &|at| self.sold[at].0);
        add("activated_mw".into(), &|at| self.activated[at].0);
        add("reserve_mw".into(), &|at| self.reserve[at].0);
        let imbalance = |at: usize| (run.net_power(at) - self.sold[at] - self.activated[at]).0;
        add("imbalance_mw".into(), &|at| (imbalance(at) * 1e3).round() / 1e3);
        columns
    }
}

/// The periods of a table whose rows follow one another until a delivery day ends.
fn rest_of_day(table: &Table) -> Result<Horizon> {
    table.require_rows()?;
    limits::check("periods", table.len(), limits::PERIODS)?;
    let column = table.require("start")?;
    let starts = table.instants(column)?;
    let rest = |resolution: Resolution| {
        let day = nordbid_core::DeliveryDay::containing(starts[0]).ok()?;
        let horizon = Horizon::between(starts[0], day.end(), resolution).ok()?;
        horizon.periods().map(|period| period.start()).eq(starts.iter().copied()).then_some(horizon)
    };
    [Resolution::Hour, Resolution::HalfHour, Resolution::QuarterHour].into_iter().find_map(rest).ok_or_else(|| {
        let error = table.header_error("the rows are not every period from the first until midnight, in order");
        error.mend("make the schedule anew")
    })
}
