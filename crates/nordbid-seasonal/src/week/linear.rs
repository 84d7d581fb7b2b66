//! A week as a linear program that holds only the cuts that have been needed lately.

use nordbid_clp::{Error, Model};

use super::{Plan, Planner, WeekProgram};
use crate::cuts::{Cut, least};
use crate::problem::EndValue;

/// A cut that is broken by less than this share of the future value is left out. A smaller share costs more solves.
const TOLERANCE: f64 = 2e-7;
/// How many broken cuts join the program at a time. More make fewer but larger solves.
const CUTS_PER_ROUND: usize = 4;
/// How many cuts the program may hold beyond two for each reservoir.
const SPARE_ROWS: usize = 12;

/// The week's program with a column for the future value, which the cuts bound.
#[derive(Debug)]
pub(crate) struct LinearPlanner<'a> {
    program: &'a WeekProgram,
    model: Model,
    future_column: usize,
    cuts: Vec<Cut>,
    /// The cuts that are rows of the model, after the river's own, each with the last plan that it bound.
    held: Vec<(usize, usize)>,
    plans: usize,
    /// In the last week, the function that cuts are taken from as they are needed.
    end_value: Option<&'a EndValue>,
}

impl<'a> LinearPlanner<'a> {
    /// A planner that needs a cut, or an end value, before it can plan.
    pub(crate) fn new(program: &'a WeekProgram, prices: &[f64], end_value: Option<&'a EndValue>) -> Self {
        let (model, future_column) = program.model(prices, f64::NEG_INFINITY..=f64::INFINITY);
        Self { program, model, future_column, cuts: Vec::new(), held: Vec::new(), plans: 0, end_value }
    }

    pub(crate) fn cuts(&self) -> &[Cut] {
        &self.cuts
    }

    /// Keeps a cut if it lowers the future value at the state where it was made.
    pub(crate) fn add_cut(&mut self, cut: Cut, state: &[f64]) {
        if least(&self.cuts, state).is_none_or(|(_, value)| cut.at(state) < value - 0.01 * TOLERANCE * value.abs()) {
            self.cuts.push(cut);
        }
    }

    fn hold(&mut self, cut: usize, wetness: f64) {
        let volumes = self.program.volume_columns.iter().zip(&self.cuts[cut].slopes);
        let entries = volumes.map(|(&column, slope)| (column, -slope / self.program.money_eur));
        self.model.add_row(self.bounds(cut, wetness), entries.chain([(self.future_column, 1.0)]));
        self.held.push((cut, self.plans));
    }

    fn bounds(&self, cut: usize, wetness: f64) -> std::ops::RangeInclusive<f64> {
        let Cut { intercept, slopes } = &self.cuts[cut];
        f64::NEG_INFINITY..=(intercept + slopes[slopes.len() - 1] * wetness) / self.program.money_eur
    }

    /// Removes the rows that have gone longest without binding, once there are too many.
    fn release_idle_cuts(&mut self) {
        let (first, room) = (self.program.rows(), 2 * self.program.volume_columns.len() + SPARE_ROWS);
        if self.held.len() <= room {
            return;
        }
        let mut idle: Vec<usize> = (0..self.held.len()).filter(|at| self.model.is_basic(first + at)).collect();
        idle.sort_by_key(|&at| self.held[at].1);
        idle.truncate(self.held.len() - 2 * room / 3);
        idle.sort_unstable();
        self.model.remove_rows(&idle.iter().map(|at| first + at).collect::<Vec<_>>());
        for &at in idle.iter().rev() {
            self.held.remove(at);
        }
    }

    /// The cuts outside the program that lie below `future_eur` at a state, the lowest first.
    fn broken_cuts(&self, state: &[f64], future_eur: f64) -> Vec<usize> {
        let limit = future_eur - TOLERANCE * future_eur.abs();
        let values = self.cuts.iter().map(|cut| cut.at(state)).zip(0..);
        let mut broken: Vec<(f64, usize)> =
            values.filter(|&(value, cut)| value < limit && self.held.iter().all(|held| held.0 != cut)).collect();
        broken.sort_by(|a, b| a.0.total_cmp(&b.0));
        broken.into_iter().take(CUTS_PER_ROUND).map(|(_, cut)| cut).collect()
    }

    fn solve(&mut self, wetness: f64) -> Result<Plan, Error> {
        let (program, solution) = (self.program, self.model.solve()?);
        let mut wetness_slope = 0.0;
        for ((cut, bound_at), &dual) in self.held.iter_mut().zip(&solution.duals()[program.rows()..]) {
            if dual != 0.0 {
                wetness_slope += dual * self.cuts[*cut].slopes[program.volume_columns.len()];
                *bound_at = self.plans;
            }
        }
        let values = solution.values();
        Ok(Plan {
            value_eur: solution.objective() * program.money_eur,
            future_eur: values[self.future_column] * program.money_eur,
            closing: program.volume_columns.iter().map(|&column| values[column].max(0.0)).chain([wetness]).collect(),
            slopes: program.water_values(solution).chain([wetness_slope]).collect(),
            spill_mm3: program.spill_mm3(values),
            is_short: program.shortfall_mm3(values) > WeekProgram::NEGLIGIBLE_MM3,
        })
    }
}

impl Planner for LinearPlanner<'_> {
    fn plan(&mut self, supply: &[f64]) -> Result<Plan, Error> {
        let wetness = supply[supply.len() - 1];
        self.plans += 1;
        self.release_idle_cuts();
        self.program.set_supply(&mut self.model, supply);
        for (at, &(cut, _)) in self.held.iter().enumerate() {
            self.model.set_row_bounds(self.program.rows() + at, self.bounds(cut, wetness));
        }
        if self.held.is_empty()
            && let Some((cut, _)) = least(&self.cuts, supply)
        {
            self.hold(cut, wetness);
        }
        loop {
            let plan = self.solve(wetness)?;
            if let Some(end_value) = self.end_value {
                self.add_cut(end_value.cut_at(&plan.closing), &plan.closing);
            }
            let broken = self.broken_cuts(&plan.closing, plan.future_eur);
            if broken.is_empty() {
                return Ok(plan);
            }
            broken.into_iter().for_each(|cut| self.hold(cut, wetness));
        }
    }
}
