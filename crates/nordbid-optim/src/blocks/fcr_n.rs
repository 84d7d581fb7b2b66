//! The FCR-N band.

use good_lp::{Expression, Variable, constraint, variable};

use super::Units;
use crate::{Problem, Program};

/// The band that one scenario sells in each bid period: Kongelf (3).
#[derive(Debug, Clone)]
pub struct FcrN {
    bands: Vec<Variable>,
    income: Expression,
}

/// The band as the units of one leaf hold it: Kongelf (5), Kongelf (6), Kongelf (7), Kongelf (8).
#[derive(Debug, Clone)]
pub struct HeldBand {
    /// [period][unit].
    bands: Vec<Vec<Option<Variable>>>,
    shortfall_cost: Expression,
}

impl FcrN {
    /// Adds a band for each bid period of one scenario.
    pub fn add(program: &mut Program, problem: &Problem, scenario: usize) -> Self {
        let mut income = Expression::default();
        let mut band = |period: usize| {
            let (least, most) =
                problem.fixed().reserve.as_ref().map_or((0.0, f64::INFINITY), |sold| (sold[period], sold[period]));
            let band =
                program.add(variable().clamp(least, most).name(format!("band t{} s{}", period + 1, scenario + 1)));
            income.add_mul(problem.reserve_price(scenario, period) * problem.hours(), band);
            band
        };
        let bands = (0..problem.bid_periods()).map(&mut band).collect();
        Self { bands, income }
    }

    /// Shares the band among the running `units` of one of the scenario's leaves, and keeps their output that far
    /// inside both limits, and from any forbidden zone. A band that is already sold may be missed, at a cost.
    pub fn hold(&self, program: &mut Program, problem: &Problem, units: &Units) -> HeldBand {
        let mut held = HeldBand { bands: Vec::new(), shortfall_cost: Expression::default() };
        for (period, &sold) in self.bands.iter().enumerate() {
            let mut bands = Vec::new();
            for (index, unit) in problem.river().units.iter().enumerate() {
                bands.push(unit.reserve_band_mw.map(|(least, most)| {
                    let name = format!("held {} t{}", problem.system().unit_name(index), period + 1);
                    let band = program.add(variable().clamp(0, most).name(name));
                    let on = units.on(index, period);
                    program.constrain(constraint!(band >= least * on));
                    program.constrain(constraint!(band <= most * on));
                    units.leave_room(program, index, period, band.into());
                    band
                }));
            }
            let total: Expression = bands.iter().flatten().sum();
            if problem.fixed().reserve.is_some() {
                let shortfall = program.add(variable().min(0).name(format!("band shortfall t{}", period + 1)));
                program.constrain(constraint!(total + shortfall >= sold));
                held.shortfall_cost.add_mul(problem.reserve_shortfall_price() * problem.hours(), shortfall);
            } else {
                program.constrain(constraint!(total == sold));
            }
            held.bands.push(bands);
        }
        held
    }

    /// The MW sold.
    pub fn band(&self, period: usize) -> Variable {
        self.bands[period]
    }

    /// The capacity payment in EUR.
    pub fn income(&self) -> &Expression {
        &self.income
    }
}

impl HeldBand {
    /// The MW that a unit holds; `None` for a unit with no droop range.
    pub fn band(&self, unit: usize, period: usize) -> Option<Variable> {
        self.bands[period][unit]
    }

    /// The cost in EUR of missing a band that was already sold.
    pub fn shortfall_cost(&self) -> &Expression {
        &self.shortfall_cost
    }
}
