//! The river's linear program, as data for any solver.
//!
//! A [`RiverProgram`] holds the water balance and the limits on flow and storage. It knows no prices and no on/off
//! decisions: whoever reads it adds what the units earn for their discharge.

mod balance;
mod envelope;
mod follow;
mod implied;
mod limits;
mod names;
mod own;
mod steps;
mod value;

use std::collections::HashMap;

use nordbid_core::{M3s, Mm3};

use self::envelope::Envelopes;
pub use self::names::{Column, Quantity, Row, Rule};
pub use self::own::LinearLimit;
use self::steps::Steps;
pub use self::value::Cut;
use crate::{MM3_PER_M3S_HOUR, SampledSystem, Spillway};

/// A linear program over a river's flows and volumes, to be maximised.
///
/// The objective is the columns' gains plus the least cut of each [set](Self::cut_sets). Two rules are not linear, and
/// are left to the reader: a unit stands still or runs on its curve, and an [overflow](Self::overflows) spillway passes
/// water only while its reservoir is full.
///
/// ```
/// use nordbid_core::{DeliveryDay, M3s, Mm3, Resolution};
/// use nordbid_hydro::program::{Quantity, RiverProgram};
/// use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};
///
/// let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 80.0]])?);
/// let system = HydroSystem::builder()
///     .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(60.0)))
///     .station(Station::new("Falls", "Lake").with_unit(unit))
///     .build()?;
/// let day = "2025-03-03".parse::<DeliveryDay>()?.horizon(Resolution::Hour);
/// let mut program = RiverProgram::in_steps(&system.sample(day), &[8, 16]);
/// program.set_inflow(0, 1, M3s(10.0));
///
/// // 25 m³/s leave for eight hours, and 10 m³/s come in for sixteen.
/// let mut values = vec![0.0; program.columns().len()];
/// values[program.column(Quantity::Discharge { unit: 0, step: 0 }).ok_or("no column")?] = 25.0;
/// program.follow(&mut values);
/// let closing = program.column(Quantity::Closing { reservoir: 0 }).ok_or("no column")?;
/// assert!((program.columns()[closing].amount(values[closing]) - 59.856).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RiverProgram {
    steps: Steps,
    columns: Vec<Column>,
    rows: Vec<Row>,
    column_of: HashMap<Quantity, usize>,
    row_of: HashMap<Rule, usize>,
    reservoirs: Vec<Storage>,
    /// The reservoirs in an order in which spill only runs forward.
    spill_order: Vec<usize>,
    cut_sets: Vec<Vec<Cut>>,
    envelopes: Envelopes,
}

/// One reservoir's part of the program. Vectors have a value for each balance, and amounts are in the rows' unit.
#[derive(Clone, Debug, PartialEq)]
struct Storage {
    overflows: bool,
    /// Less the origin of the volumes.
    opening: f64,
    inflow: Vec<f64>,
    /// What was in transit at the start.
    arriving: Vec<f64>,
    balances: Vec<usize>,
    volumes: Vec<usize>,
    /// The spill column of the balance's first step.
    spills: Vec<usize>,
    /// The row and the column of the closing volume.
    closing: (usize, usize),
}

impl RiverProgram {
    /// The program with a step for each period.
    ///
    /// Volumes are measured from the opening ones, in m³/s times steps. So no large constant enters the program, and
    /// every factor in a balance is at most 1.
    pub fn new(river: &SampledSystem) -> Self {
        Self::in_steps(river, &vec![1; river.horizon.len()])
    }

    /// The program in which each step merges so many periods, such as the 168 hours of a week.
    ///
    /// Flows are constant within a step, and their limits are means. Volumes are limited at the end of each step, and
    /// ramps only between steps of one period. The first step's length sets the unit of volume.
    ///
    /// # Panics
    /// If a length is zero, or the lengths do not add up to the river's periods.
    pub fn in_steps(river: &SampledSystem, lengths: &[usize]) -> Self {
        Self::build(river, Steps::in_sequence(river, lengths))
    }

    /// The program of one stage of a seasonal model, whose steps are price blocks of so many hours, in no order of time.
    ///
    /// Each reservoir has one balance and one volume, named by step 0 and measured in Mm³ from zero. Every series is
    /// its mean over the horizon. There are no travel times, ramps, fixed end volumes, fixed water uses or water
    /// values, and every spillway is gated. Every least volume and flow has a [`Quantity::Shortfall`], whose gain is
    /// zero unless the river prices it.
    ///
    /// # Panics
    /// If there is no block, or the river has no period.
    pub fn in_blocks(river: &SampledSystem, hours: &[f64]) -> Self {
        Self::build(river, Steps::in_blocks(river, hours))
    }

    fn build(river: &SampledSystem, steps: Steps) -> Self {
        let depth = |from: usize| std::iter::successors(Some(from), |&at| river.reservoirs[at].spill_to).count();
        let mut spill_order: Vec<usize> = (0..river.reservoirs.len()).collect();
        spill_order.sort_by_key(|&reservoir| std::cmp::Reverse(depth(reservoir)));
        let mut program = Self {
            columns: Vec::new(),
            rows: Vec::new(),
            column_of: HashMap::new(),
            row_of: HashMap::new(),
            reservoirs: Vec::new(),
            spill_order,
            cut_sets: if steps.are_blocks() { Vec::new() } else { value::cut_sets(river) },
            envelopes: Envelopes::new(river, &steps),
            steps,
        };
        program.add_balances(river);
        program.add_limits(river);
        for (storage, reservoir) in program.reservoirs.iter_mut().zip(&river.reservoirs) {
            storage.overflows = reservoir.spillway == Spillway::Overflow && !program.steps.are_blocks();
        }
        program
    }

    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    /// The length of a step.
    pub fn hours(&self, step: usize) -> f64 {
        self.steps.hours(step)
    }

    /// The variables, each with its factors in the rows.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The constraints.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The index of a quantity's column, if the program has one.
    pub fn column(&self, quantity: Quantity) -> Option<usize> {
        self.column_of.get(&quantity).copied()
    }

    /// The index of a rule's row, if the program has one. A limit that can never bind has none.
    pub fn row(&self, rule: Rule) -> Option<usize> {
        self.row_of.get(&rule).copied()
    }

    /// For each row, its columns and their factors.
    pub fn entries_by_row(&self) -> Vec<Vec<(usize, f64)>> {
        let mut rows = vec![Vec::new(); self.rows.len()];
        for (index, column) in self.columns.iter().enumerate() {
            column.entries.iter().for_each(|&(row, factor)| rows[row].push((index, factor)));
        }
        rows
    }

    /// Whether a reservoir may spill only in steps at whose end it is full.
    pub fn overflows(&self, reservoir: usize) -> bool {
        self.reservoirs[reservoir].overflows
    }

    /// Replaces a reservoir's opening volume. Only the bounds of its first balance change.
    pub fn set_opening(&mut self, reservoir: usize, volume: Mm3) {
        let storage = &mut self.reservoirs[reservoir];
        let column = &self.columns[storage.volumes[0]];
        storage.opening = (volume.0 - column.origin) / column.scale;
        self.refresh_balance(reservoir, 0);
    }

    /// Replaces a reservoir's natural inflow in a step; with price blocks, in the whole stage. Only the bounds of that
    /// balance change.
    pub fn set_inflow(&mut self, reservoir: usize, step: usize, inflow: M3s) {
        let balance = self.steps.balance_of(step);
        self.reservoirs[reservoir].inflow[balance] = inflow.0 * self.units_of_flow(self.steps.balance_hours(balance));
        self.refresh_balance(reservoir, balance);
    }

    fn refresh_balance(&mut self, reservoir: usize, balance: usize) {
        let storage = &self.reservoirs[reservoir];
        let opening = if balance == 0 { storage.opening } else { 0.0 };
        self.rows[storage.balances[balance]].bounds =
            [opening + storage.inflow[balance] + storage.arriving[balance]; 2];
    }

    /// The volume of 1 m³/s for so many hours, in the unit of the balances.
    fn units_of_flow(&self, hours: f64) -> f64 {
        hours * MM3_PER_M3S_HOUR / self.steps.unit_mm3()
    }

    fn add_row(&mut self, rule: Rule, bounds: [f64; 2], terms: impl IntoIterator<Item = (usize, f64)>) -> usize {
        let row = self.rows.len();
        self.rows.push(Row { rule, bounds });
        self.row_of.insert(rule, row);
        terms.into_iter().for_each(|(column, factor)| self.columns[column].add_entry(row, factor));
        row
    }

    fn add_column(&mut self, column: Column) -> usize {
        self.column_of.insert(column.quantity, self.columns.len());
        self.columns.push(column);
        self.columns.len() - 1
    }
}
