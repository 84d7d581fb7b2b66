//! The day-ahead bid curves.

use good_lp::{Expression, Variable, constraint, variable};
use nordbid_core::EurPerMwh;

use crate::{Problem, Program};

/// One non-decreasing curve per bid period, which all scenarios share.
///
/// Equations: Grøndahl (4.4), Grøndahl (4.5), Grøndahl (4.22), Kongelf (1), Kongelf (2), Bringedal (1), Bringedal (2),
/// Bringedal (3), Bringedal (4).
#[derive(Debug, Clone)]
pub struct DayAheadCurve {
    tick: f64,
    /// [period][price point], counted in volume ticks so that they can be made whole.
    ticks: Vec<Vec<Variable>>,
    /// [scenario][period].
    sales: Vec<Vec<Expression>>,
}

impl DayAheadCurve {
    /// Adds a volume for each bid period and price point.
    pub fn add(program: &mut Program, problem: &Problem) -> Self {
        let mut curve = |period: usize| {
            let volume = |(point, price): (usize, &EurPerMwh)| {
                let (least, most) = problem.tick_range_at(period, point);
                program.add(variable().clamp(least as f64, most as f64).name(format!(
                    "bid t{} {}",
                    period + 1,
                    price.0
                )))
            };
            let curve: Vec<_> = problem.price_points().iter().enumerate().map(volume).collect();
            for pair in curve.windows(2) {
                program.constrain(constraint!(pair[0] <= pair[1]));
            }
            curve
        };
        let ticks: Vec<_> = (0..problem.bid_periods()).map(&mut curve).collect();
        let tick = problem.volume_tick();
        let sale = |scenario: usize, period: usize| {
            let (lower, share) = problem.interpolation(scenario, period);
            tick * (1.0 - share) * ticks[period][lower] + tick * share * ticks[period][lower + 1]
        };
        let scenarios = 0..problem.tree().scenarios().len();
        let sales = scenarios.map(|scenario| (0..ticks.len()).map(|period| sale(scenario, period)).collect()).collect();
        Self { tick, ticks, sales }
    }

    /// No curves, for a commitment that is already made.
    pub(crate) fn none() -> Self {
        Self { tick: 0.0, ticks: Vec::new(), sales: Vec::new() }
    }

    /// The MW offered at a price point.
    pub fn volume(&self, period: usize, point: usize) -> Expression {
        self.tick * self.ticks[period][point]
    }

    /// The MW that the curve sells at a scenario's price.
    pub fn sale(&self, scenario: usize, period: usize) -> &Expression {
        &self.sales[scenario][period]
    }

    pub(crate) fn ticks(&self) -> &[Vec<Variable>] {
        &self.ticks
    }
}
