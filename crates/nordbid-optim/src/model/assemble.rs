//! The formulations, block by block.

use good_lp::{Expression, constraint};
use nordbid_core::Leaf;

use super::{LeafPart, Model, ScenarioPart};
use crate::blocks::{BalancingCurves, BalancingVolumes, BlockBids, Cvar, DayAheadCurve, FcrN, Imbalance, River};
use crate::{Error, Problem, Program, Row};

/// The most variables of an extensive form.
///
/// With the solver's own copies a variable takes about 1.5 kB, so this many take nearly 8 GB.
pub const MAX_VARIABLES: usize = 5_000_000;

impl Model {
    pub(super) fn assemble(problem: Problem) -> Result<Self, Error> {
        let variables = estimate_variables(&problem);
        if variables > MAX_VARIABLES {
            return Err(Error::TooLarge { variables, limit: MAX_VARIABLES });
        }
        let mut program = Program::new();
        let (curve, blocks) = if problem.fixed().day_ahead.is_some() {
            (DayAheadCurve::none(), BlockBids::none())
        } else {
            let curve = DayAheadCurve::add(&mut program, &problem);
            let blocks = BlockBids::add(&mut program, &problem, &curve);
            (curve, blocks)
        };
        let mut scenarios = Vec::new();
        for scenario in 0..problem.tree().scenarios().len() {
            let commitment = |period| match &problem.fixed().day_ahead {
                Some(sales) => sales[[scenario, period]].into(),
                None => blocks.sale(scenario, period) + curve.sale(scenario, period),
            };
            let commitments: Vec<Expression> = (0..problem.bid_periods()).map(commitment).collect();
            let reserve = problem.reserve().map(|_| FcrN::add(&mut program, &problem, scenario));
            let curves = problem.balancing().filter(|market| market.has_curves());
            let curves = curves.map(|_| BalancingCurves::add(&mut program, &problem, scenario, &commitments));
            scenarios.push(ScenarioPart { commitments, reserve, curves });
        }
        let leaves = problem.tree().leaves();
        let leaves =
            leaves.map(|leaf| add_leaf(&mut program, &problem, leaf, &scenarios[leaf.scenario_index])).collect();
        Ok(Self { problem, program, curve, blocks, scenarios, leaves, extended: false, mentioned: Default::default() })
    }

    /// The finished program, with the power balances and the objective, and each leaf's balance rows. The power balance
    /// is Grøndahl (4.8), Kongelf (5) and Bringedal (12).
    pub(super) fn close(&self) -> (Program, Vec<Vec<Row>>) {
        let (problem, mut program) = (&self.problem, self.program.clone());
        let (mut balances, mut outcomes) = (Vec::new(), Vec::new());
        for (leaf, part) in problem.tree().leaves().zip(&self.leaves) {
            let mut objective = part.objective.clone() + &part.added_profit;
            let mut rows = Vec::new();
            for (period, added) in part.added_output.iter().enumerate() {
                if period < problem.bid_periods() {
                    let sold = self.scenarios[leaf.scenario_index].commitments[period].clone() + &part.trades[period];
                    let delivered = part.river.output(period).clone() + added - &part.surpluses[period];
                    let balance = constraint!(delivered == sold + problem.obligation(period));
                    rows.push(program.constrain(balance.set_name(format!("power t{}", period + 1))));
                } else {
                    let price = leaf.scenario.day_ahead_eur_mwh()[period];
                    objective.add_mul(problem.look_ahead_weight() * price * problem.hours(), added);
                }
            }
            balances.push(rows);
            outcomes.push((leaf.branch.probability(), objective));
        }
        let risk = problem.risk().filter(|risk| risk.weight() > 0.0);
        for (probability, objective) in &outcomes {
            program.add_objective(probability * (1.0 - risk.map_or(0.0, |risk| risk.weight())) * objective.clone());
        }
        if let Some(risk) = risk {
            let cvar = Cvar::add(&mut program, risk.confidence(), outcomes);
            program.add_objective(risk.weight() * cvar.value().clone());
        }
        (program, balances)
    }

    /// Orders the segments of every unit for which free spill is not as good a way to be rid of water.
    pub(super) fn order_where_waste_may_pay(&self, program: &mut Program) {
        let river = self.problem.river();
        for (unit, data) in river.units.iter().enumerate() {
            let station = &river.stations[data.station];
            let reservoir = &river.reservoirs[station.from];
            let forced = station.max_change_m3s.iter().any(|ramp| ramp.is_finite())
                || station.water_use_mm3.is_some()
                || station.min_flow_m3s.iter().any(|&min| min > 0.0);
            let spills_alike = reservoir.spill_to == station.to
                && (station.to.is_none() || reservoir.spill_lag == station.lag)
                && reservoir.spill_penalty_eur_mm3 <= 0.0
                && !self.problem.water().overflows(station.from);
            if forced || !spills_alike || self.extended || !self.problem.limits().is_empty() {
                // The segments of the other curves are in order already.
                let concave = (0..self.problem.bid_periods()).filter(|&period| data.curve(period).pq().is_concave());
                for part in &self.leaves {
                    concave.clone().for_each(|period| part.river.units().order_segments(program, unit, period));
                }
            }
        }
    }
}

/// The objective of one leaf: Grøndahl (4.1), Grøndahl (4.2), Grøndahl (4.3), Kongelf (16), Bringedal (23).
fn add_leaf(program: &mut Program, problem: &Problem, leaf: Leaf<'_>, scenario: &ScenarioPart) -> LeafPart {
    let (hours, bid_periods) = (problem.hours(), 0..problem.bid_periods());
    let river = River::add(program, problem, leaf);
    let held = scenario.reserve.as_ref().map(|reserve| reserve.hold(program, problem, river.units()));
    let trades: Vec<Expression> = if let Some(curves) = &scenario.curves {
        bid_periods.clone().map(|period| curves.trade(leaf.branch_index, period).clone()).collect()
    } else {
        let volumes = BalancingVolumes::add(program, problem, leaf, &scenario.commitments);
        bid_periods.clone().map(|period| volumes.trade(period).clone()).collect()
    };
    let imbalance = Imbalance::add(program, problem, leaf);

    let mut objective = river.value().clone() + imbalance.income();
    if let Some((reserve, held)) = scenario.reserve.as_ref().zip(held.as_ref()) {
        objective += reserve.income().clone() - held.shortfall_cost();
    }
    for (period, price) in leaf.scenario.day_ahead_eur_mwh().iter().enumerate() {
        if bid_periods.contains(&period) {
            let balancing_price = leaf.branch.balancing_eur_mwh().map_or(0.0, |prices| prices[period]);
            objective.add_mul(price * hours, &scenario.commitments[period]);
            objective.add_mul(balancing_price * hours, &trades[period]);
            objective.add_mul(-1, river.fees(period));
        } else {
            objective.add_mul(problem.look_ahead_weight() * price * hours, river.output(period));
            objective.add_mul(-problem.look_ahead_weight(), river.fees(period));
        }
    }
    LeafPart {
        river,
        held,
        trades,
        surpluses: bid_periods.map(|period| imbalance.surplus(period).clone()).collect(),
        objective,
        added_output: vec![Expression::default(); problem.river().periods()],
        added_profit: Expression::default(),
    }
}

/// Counts the variables, and as one more each ten coefficients of cuts and blocks, whose rows are dense.
fn estimate_variables(problem: &Problem) -> usize {
    let river = problem.river();
    let points = river.units.iter().map(|unit| (unit.pq.points().len(), unit.pq.is_concave()));
    let units: usize = points.clone().map(|(count, _)| count).sum();
    let per_period = units + 2 * river.reservoirs.len() + river.bypasses.len() + river.pumps.len();
    let per_bid_period = 4 + points.map(|(count, concave)| if concave { 2 } else { count }).sum::<usize>();
    let cuts: usize = problem.water().cut_sets().iter().flatten().map(|cut| cut.slopes_eur_mm3.len()).sum();
    let offers = problem.price_points().len().min(problem.tree().scenarios().len());
    let blocks: usize = problem.day_ahead().blocks().iter().map(|span| span.len() * offers).sum();
    let per_leaf = river.periods() * per_period + problem.bid_periods() * per_bid_period + (cuts + blocks) / 10;
    per_leaf
        .saturating_mul(problem.tree().leaf_count())
        .saturating_add(problem.bid_periods() * problem.price_points().len())
}
