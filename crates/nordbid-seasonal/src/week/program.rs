//! The river's linear program for one week of price blocks, with sales added.

use std::ops::RangeInclusive;

use nordbid_clp::{Model, Solution};
use nordbid_core::{Horizon, Resolution};
use nordbid_hydro::program::{Quantity, RiverProgram, Rule};
use nordbid_hydro::{HydroSystem, Part, SampledSystem};

use crate::{Error, MM3_PER_M3S_WEEK, Season, WEEK_HOURS};

/// The energy that each unit of a column sells or buys in a block.
#[derive(Clone, Copy, Debug)]
enum Trade {
    None,
    Sale { station: usize, block: usize, mwh: f64 },
    Purchase { pump: usize, block: usize, mwh: f64 },
}

#[derive(Debug)]
struct Column {
    bounds: RangeInclusive<f64>,
    gain_eur: f64,
    trade: Trade,
}

/// A row's bounds, and its columns with their factors.
type Row = (RangeInclusive<f64>, Vec<(usize, f64)>);

/// Columns, each with the Mm³ in one unit of it.
type Volumes = Vec<(usize, f64)>;

#[derive(Debug)]
pub(crate) struct WeekProgram {
    river: SampledSystem,
    columns: Vec<Column>,
    rows: Vec<Row>,
    balance_rows: Vec<usize>,
    /// By reservoir, the ways past its stations that lead where spill does, and the least flow that they must carry.
    spills: Vec<(Volumes, f64)>,
    shortfalls: Volumes,
    /// The unit of the objective. It is near the value of one Mm³, which keeps the program well scaled.
    pub(crate) money_eur: f64,
    /// By reservoir, the column of its closing volume.
    pub(crate) volume_columns: Vec<usize>,
    /// By reservoir, its least and its greatest closing volume.
    pub(crate) ranges_mm3: Vec<[f64; 2]>,
    /// By reservoir, the cost of each Mm³ under its least volume.
    pub(crate) low_volume_eur_mm3: Vec<f64>,
}

impl WeekProgram {
    /// A spill or a shortfall below this is the solver's noise.
    pub(crate) const NEGLIGIBLE_MM3: f64 = 1e-4;

    /// The program of a week, in which a missed limit that has no price of its own costs `shortfall_eur_mm3`.
    pub(crate) fn new(
        system: &HydroSystem,
        season: &Season,
        week: usize,
        money_eur: f64,
        shortfall_eur_mm3: f64,
    ) -> Result<Self, Error> {
        let hours =
            Horizon::new(season.start.plus_days(7 * week as i64).start(), Resolution::Hour, WEEK_HOURS as usize);
        let river = system.sample(hours.map_err(|error| Error::invalid("start", error.to_string()))?);
        let program = RiverProgram::in_blocks(&river, &season.block_hours);
        let count = river.reservoirs.len();
        let mut this = Self {
            columns: Vec::new(),
            rows: program.rows().iter().map(|row| (row.bounds[0]..=row.bounds[1], Vec::new())).collect(),
            balance_rows: Vec::new(),
            spills: vec![Default::default(); count],
            shortfalls: Vec::new(),
            money_eur,
            volume_columns: vec![0; count],
            ranges_mm3: vec![[0.0; 2]; count],
            low_volume_eur_mm3: vec![0.0; count],
            river,
        };
        for column in program.columns() {
            for piece in this.pieces(&program, column, shortfall_eur_mm3) {
                column.entries.iter().for_each(|&(row, factor)| this.rows[row].1.push((this.columns.len(), factor)));
                this.columns.push(piece);
            }
        }
        // Nothing is in transit at a week's end, so the closing volumes need no rows of their own.
        let mut rules: Vec<Rule> = program.rows().iter().map(|row| row.rule).collect();
        let mut is_kept = rules.iter().map(|rule| !matches!(rule, Rule::Closing { .. }));
        this.rows.retain(|_| is_kept.next() == Some(true));
        rules.retain(|rule| !matches!(rule, Rule::Closing { .. }));
        let balance = |reservoir| rules.iter().position(|&rule| rule == Rule::Balance { reservoir, step: 0 });
        this.balance_rows = (0..count).filter_map(balance).collect();
        for (bypass, data) in this.river.bypasses.iter().enumerate() {
            if this.leads_as_spill(bypass) {
                this.spills[data.from].1 += data.min_flow_m3s.iter().sum::<f64>() * this.river.mm3_per_m3s;
            }
        }
        Ok(this)
    }

    fn leads_as_spill(&self, bypass: usize) -> bool {
        let bypass = &self.river.bypasses[bypass];
        bypass.to == self.river.reservoirs[bypass.from].spill_to
    }

    /// The columns that stand for one of the river's: a discharge has one for each segment of its envelope.
    fn pieces(
        &mut self,
        program: &RiverProgram,
        column: &nordbid_hydro::program::Column,
        shortfall_eur_mm3: f64,
    ) -> Vec<Column> {
        let (index, [least, most]) = (self.columns.len(), column.bounds);
        let mm3 = |step: usize| program.hours(step) / WEEK_HOURS * MM3_PER_M3S_WEEK;
        let mut whole = Column { bounds: least..=most, gain_eur: column.gain_eur, trade: Trade::None };
        match column.quantity {
            Quantity::Closing { .. } => return Vec::new(),
            Quantity::Discharge { unit, step } => {
                let segment = |ends: &[[f64; 2]]| {
                    let [flow, power] = [0, 1].map(|axis| ends[1][axis] - ends[0][axis]);
                    let (station, mwh) = (self.river.units[unit].station, program.hours(step) * power / flow);
                    Column {
                        bounds: 0.0..=flow,
                        gain_eur: column.gain_eur,
                        trade: Trade::Sale { station, block: step, mwh },
                    }
                };
                return program.envelope(unit, step).windows(2).map(segment).collect();
            }
            Quantity::Pumping { pump, step } => {
                let mwh = program.hours(step) * self.river.pumps[pump].mw_per_m3s;
                whole.trade = Trade::Purchase { pump, block: step, mwh };
            }
            Quantity::Spill { reservoir, step } => self.spills[reservoir].0.push((index, mm3(step))),
            Quantity::Bypass { bypass, step } if self.leads_as_spill(bypass) => {
                self.spills[self.river.bypasses[bypass].from].0.push((index, mm3(step)));
            }
            Quantity::Volume { reservoir, .. } => {
                self.volume_columns[reservoir] = index;
                self.ranges_mm3[reservoir][1] = most;
            }
            Quantity::Shortfall { part, step } => {
                let (price, volume) = match part {
                    Part::Reservoir(reservoir) => (self.river.reservoirs[reservoir].shortfall_eur_mm3, 1.0),
                    Part::Station(station) => (self.river.stations[station].shortfall_eur_mm3, mm3(step)),
                    Part::Bypass(bypass) => (self.river.bypasses[bypass].shortfall_eur_mm3, mm3(step)),
                    _ => (None, mm3(step)),
                };
                whole.gain_eur = if price.is_some() { column.gain_eur } else { -shortfall_eur_mm3 * volume };
                self.shortfalls.push((index, volume));
                if let Part::Reservoir(reservoir) = part {
                    self.ranges_mm3[reservoir][0] = most;
                    self.low_volume_eur_mm3[reservoir] = -whole.gain_eur;
                }
            }
            _ => {}
        }
        vec![whole]
    }

    /// The number of rows.
    pub(crate) fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The program at these block prices, and the index of its last column, which is the future value.
    pub(crate) fn model(&self, prices: &[f64], future: RangeInclusive<f64>) -> (Model, usize) {
        let mut model =
            Model::maximise(self.columns.iter().map(|column| (column.bounds.clone(), 0.0)).chain([(future, 1.0)]));
        for (bounds, entries) in &self.rows {
            model.add_row(bounds.clone(), entries.iter().copied());
        }
        self.set_prices(&mut model, prices);
        (model, self.columns.len())
    }

    pub(crate) fn set_prices(&self, model: &mut Model, prices: &[f64]) {
        let net_prices = |station: &nordbid_hydro::SampledStation| -> Vec<f64> {
            let fee = |price| {
                (0..self.river.periods()).map(|hour| station.fee_eur_mwh(hour, price)).sum::<f64>() / WEEK_HOURS
            };
            prices.iter().map(|&price| price - fee(price)).collect()
        };
        let net_prices: Vec<Vec<f64>> = self.river.stations.iter().map(net_prices).collect();
        for (index, column) in self.columns.iter().enumerate() {
            let trade_eur = match column.trade {
                Trade::None => 0.0,
                Trade::Sale { station, block, mwh } => mwh * net_prices[station][block],
                Trade::Purchase { pump, block, mwh } => -mwh * (prices[block] + self.river.pumps[pump].fee_eur_mwh),
            };
            model.set_objective(index, (column.gain_eur + trade_eur) / self.money_eur);
        }
    }

    /// Sets each reservoir's opening volume plus inflow.
    pub(crate) fn set_supply(&self, model: &mut Model, supply_mm3: &[f64]) {
        self.balance_rows.iter().zip(supply_mm3).for_each(|(&row, &supply)| model.set_row_bounds(row, supply..=supply));
    }

    /// A release beyond which every limited way out is full, so that the rest is spilled.
    pub(crate) fn greatest_useful_release_mm3(&self) -> f64 {
        let limits = self.columns.iter().enumerate().filter(|(index, _)| !self.volume_columns.contains(index));
        let flows = limits.flat_map(|(_, column)| [*column.bounds.start(), *column.bounds.end()]);
        1.0 + flows.filter(|flow| flow.is_finite()).sum::<f64>() * MM3_PER_M3S_WEEK
    }

    /// The value of one more Mm³ in each reservoir.
    pub(crate) fn water_values(&self, solution: &Solution) -> impl Iterator<Item = f64> {
        self.balance_rows.iter().map(|&row| solution.duals()[row] * self.money_eur)
    }

    /// What each reservoir lets past its stations beyond a least flow.
    pub(crate) fn spill_mm3(&self, values: &[f64]) -> Vec<f64> {
        self.spills.iter().map(|(columns, least)| (volume(columns, values) - least).max(0.0)).collect()
    }

    /// The sum of all that is missing from least volumes and least flows.
    pub(crate) fn shortfall_mm3(&self, values: &[f64]) -> f64 {
        volume(&self.shortfalls, values)
    }
}

fn volume(columns: &Volumes, values: &[f64]) -> f64 {
    columns.iter().map(|&(column, mm3)| values[column] * mm3).sum()
}
