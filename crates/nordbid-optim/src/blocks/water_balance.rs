//! Storage, spill, bypass, pumping and the limits on flow.

use good_lp::{Expression, Variable, constraint, variable};
use nordbid_core::Leaf;
use nordbid_hydro::program::{Column, Quantity, Rule};

use super::{Limit, Path, Units};
use crate::{Problem, Program, Row};

/// The water in one leaf.
///
/// Equations: Grøndahl (4.15), Grøndahl (4.16), Grøndahl (4.17), Grøndahl (4.18), Grøndahl (4.19), Grøndahl (4.20),
/// Grøndahl (4.21), Grøndahl (4.31), Kongelf (12), Kongelf (13), Kongelf (14), Bringedal (13), Bringedal (14),
/// Bringedal (15), Bringedal (16).
///
/// It is the [`RiverProgram`](nordbid_hydro::program::RiverProgram), with a binary wherever an overflow spillway can
/// be reached, and the stations' least output.
#[derive(Debug, Clone, Default)]
pub struct WaterBalance {
    mm3_per_flow: f64,
    starts: Vec<f64>,
    /// Each of these is [part][period].
    storage: Vec<Vec<Variable>>,
    spill: Vec<Vec<Variable>>,
    bypass: Vec<Vec<Variable>>,
    pump: Vec<Vec<Variable>>,
    rows: Vec<Vec<Row>>,
    /// Closing volume less the untouched one, in m³/s times periods.
    moved: Vec<Variable>,
    spill_penalty: Expression,
    shortfall_cost: Expression,
    limits: Vec<Limit>,
}

impl WaterBalance {
    /// Routes the discharge of `units` through the river.
    pub fn add(program: &mut Program, problem: &Problem, leaf: Leaf<'_>, units: &Units) -> Self {
        Self::on_path(program, &Path::of(problem, leaf), units)
    }

    pub(crate) fn on_path(program: &mut Program, path: &Path<'_>, units: &Units) -> Self {
        let (river, count) = (path.river, path.river.reservoirs.len());
        let mut water = Self {
            mm3_per_flow: river.mm3_per_m3s,
            starts: river.reservoirs.iter().map(|reservoir| reservoir.volume_mm3).collect(),
            storage: vec![Vec::new(); count],
            spill: vec![Vec::new(); count],
            bypass: vec![Vec::new(); river.bypasses.len()],
            pump: vec![Vec::new(); river.pumps.len()],
            rows: vec![Vec::new(); count],
            ..Self::default()
        };
        let mut sums = vec![Expression::default(); path.water.rows().len()];
        for column in path.water.columns() {
            let value = water.add_column(program, path, units, column);
            column.entries.iter().for_each(|&(row, factor)| sums[row].add_mul(factor, &value));
        }
        for (row, sum) in path.water.rows().iter().zip(sums) {
            water.add_row(program, path, row.rule, row.bounds, sum);
        }
        water.hold_back_overflow(program, path);
        water.limit_output(program, path, units);
        water
    }

    /// A part's columns come in order of time.
    fn add_column(&mut self, program: &mut Program, path: &Path<'_>, units: &Units, column: &Column) -> Expression {
        let ([least, most], system) = (column.bounds, path.system);
        let mut add = |what: &str, owner: &str, period: usize| {
            program.add(variable().clamp(least, most).name(path.name(what, owner, period)))
        };
        let keep = |list: &mut Vec<Variable>, variable: Variable| {
            list.push(variable);
            variable
        };
        match column.quantity {
            Quantity::Discharge { unit, step } => return units.discharge(unit, step),
            Quantity::Start { unit, step } => return units.switch(program, path, unit, step, true),
            Quantity::Stop { unit, step } => return units.switch(program, path, unit, step, false),
            Quantity::Pumping { pump, step } => {
                keep(&mut self.pump[pump], add("pump", system.pumps()[pump].name(), step))
            }
            Quantity::Spill { reservoir, step } => {
                let spill = add("spill", system.reservoirs()[reservoir].name(), step);
                self.spill_penalty.add_mul(-column.gain_eur, spill);
                keep(&mut self.spill[reservoir], spill)
            }
            Quantity::Bypass { bypass, step } => {
                let flow = add("bypass", system.bypasses()[bypass].name(), step);
                self.limits.extend((least > 0.0).then_some(Limit::MinBypass { bypass, period: step, flow }));
                keep(&mut self.bypass[bypass], flow)
            }
            Quantity::Volume { reservoir, step } => {
                let storage = add("storage", system.reservoirs()[reservoir].name(), step);
                self.limits.push(Limit::MinVolume { reservoir, period: step, storage });
                keep(&mut self.storage[reservoir], storage)
            }
            Quantity::Closing { reservoir } => {
                let moved = program.add(variable().name("closing change"));
                if least == most {
                    let row = program.constrain(constraint!(moved == least));
                    self.limits.push(Limit::EndVolume { reservoir, row });
                }
                keep(&mut self.moved, moved)
            }
            _ => {
                let shortfall = program.add(variable().clamp(least, most).name("shortfall"));
                self.shortfall_cost.add_mul(-column.gain_eur, shortfall);
                shortfall
            }
        }
        .into()
    }

    fn add_row(
        &mut self,
        program: &mut Program,
        path: &Path<'_>,
        rule: Rule,
        [least, most]: [f64; 2],
        sum: Expression,
    ) {
        match rule {
            Rule::Balance { reservoir, step } => {
                let name = path.name("water", path.system.reservoirs()[reservoir].name(), step);
                return self.rows[reservoir].push(program.constrain(sum.eq(least).set_name(name)));
            }
            Rule::Closing { .. } => {
                program.constrain(sum.eq(least));
                return;
            }
            Rule::WaterUse { station } => {
                return self.limits.push(Limit::WaterUse { station, row: program.constrain(sum.eq(least)) });
            }
            Rule::Output { step, .. } if step < path.bid_periods => return,
            _ => {}
        }
        let upper = most.is_finite().then(|| program.constrain(sum.clone().leq(most)));
        let lower = least.is_finite().then(|| program.constrain(sum.geq(least)));
        let both = upper.into_iter().chain(lower);
        match rule {
            Rule::Flow { station, step: period } if least > 0.0 => {
                self.limits.extend(lower.map(|row| Limit::MinFlow { station, period, row }));
            }
            Rule::Output { station, step: period } if least > 0.0 => {
                let mw = path.river.stations[station].min_power_mw[period] / least;
                self.limits.extend(lower.map(|row| Limit::MinPower { station, period, row, mw }));
            }
            Rule::Ramp { station, step: period } => {
                self.limits.extend(both.map(|row| Limit::Ramp { station, period, row }));
            }
            Rule::Own(index) => self.limits.extend(both.map(|row| Limit::Own { index, row })),
            _ => {}
        }
    }

    /// Lets an overflow spillway pass water only in periods at whose end its reservoir is full.
    fn hold_back_overflow(&self, program: &mut Program, path: &Path<'_>) {
        if !(0..self.spill.len()).any(|reservoir| path.water.overflows(reservoir)) {
            return;
        }
        for (column, most) in path.water.columns().iter().zip(path.water.implied_upper_bounds()) {
            let Quantity::Spill { reservoir, step } = column.quantity else { continue };
            if !path.water.overflows(reservoir) {
                continue;
            }
            let (spill, storage) = (self.spill[reservoir][step], self.storage[reservoir][step]);
            let (lowest, highest) = program.bounds(storage);
            program.set_bounds(spill, 0.0, most);
            if most > 0.0 {
                let full = program.add(variable().binary().name("full"));
                program.constrain(constraint!(spill <= most * full));
                program.constrain(constraint!(storage >= lowest + (highest - lowest) * full));
            }
        }
    }

    fn limit_output(&mut self, program: &mut Program, path: &Path<'_>, units: &Units) {
        for (station, data) in path.river.stations.iter().enumerate() {
            for period in (0..path.bid_periods).filter(|&period| data.min_power_mw[period] > 0.0) {
                let output: Expression = data.units.clone().map(|unit| units.power(unit, period)).sum();
                let row = program.constrain(output.geq(data.min_power_mw[period]));
                self.limits.push(Limit::MinPower { station, period, row, mw: 1.0 });
            }
        }
    }

    /// The volume at the end of a period, in Mm³.
    pub fn volume(&self, reservoir: usize, period: usize) -> Expression {
        self.mm3_per_flow * self.storage[reservoir][period] + self.starts[reservoir]
    }

    /// The end volume, water on its way included, less what it would be if no water were moved, in Mm³.
    pub fn end_change(&self, reservoir: usize) -> Expression {
        self.mm3_per_flow * self.moved[reservoir]
    }

    /// The spill in m³/s.
    pub fn spill(&self, reservoir: usize, period: usize) -> Variable {
        self.spill[reservoir][period]
    }

    /// The flow through a bypass in m³/s.
    pub fn bypass(&self, bypass: usize, period: usize) -> Variable {
        self.bypass[bypass][period]
    }

    /// The flow through a pump in m³/s.
    pub fn pump(&self, pump: usize, period: usize) -> Variable {
        self.pump[pump][period]
    }

    /// The penalty on all spill, in EUR.
    pub fn spill_penalty(&self) -> &Expression {
        &self.spill_penalty
    }

    /// The cost of missing the least volumes and flows that have a price, in EUR.
    pub fn shortfall_cost(&self) -> &Expression {
        &self.shortfall_cost
    }

    /// A reservoir's balance. Its dual is the value of 1 m³/s more inflow throughout the period.
    pub fn row(&self, reservoir: usize, period: usize) -> Row {
        self.rows[reservoir][period]
    }

    pub(crate) fn limits(&self) -> &[Limit] {
        &self.limits
    }
}
