//! The extensive form: every block of a problem in one program, open to additions.

mod assemble;
mod diagnose;
mod read;
mod search;

use std::collections::HashSet;

use good_lp::{Constraint, Expression, IntoAffineExpression, Variable, VariableDefinition};
use nordbid_core::Mw;

pub use self::assemble::MAX_VARIABLES;
pub(crate) use self::diagnose::diagnose_river;
use crate::blocks::{BalancingCurves, BlockBids, DayAheadCurve, FcrN, HeldBand, River};
use crate::conclude::conclude;
use crate::problem::LARGEST_MW;
use crate::{Error, Method, Outcome, Problem, Program, SolveOptions};

/// The variables of one day-ahead scenario.
#[derive(Debug, Clone)]
struct ScenarioPart {
    commitments: Vec<Expression>,
    reserve: Option<FcrN>,
    curves: Option<BalancingCurves>,
}

/// The variables of one leaf.
#[derive(Debug, Clone)]
struct LeafPart {
    river: River,
    held: Option<HeldBand>,
    trades: Vec<Expression>,
    surpluses: Vec<Expression>,
    /// The leaf's objective, without the additions.
    objective: Expression,
    added_output: Vec<Expression>,
    added_profit: Expression,
}

/// A problem's extensive form, to which you can add variables, constraints, output and profit.
///
/// Leaves are numbered as [`ScenarioTree::leaves`](nordbid_core::ScenarioTree::leaves) yields them. As with a slice,
/// an index out of range panics. The example `battery` of the `nordbid` crate adds one.
///
/// ```
/// # use nordbid_core::{EurPerMm3, Horizon, Mm3, Resolution, Scenario, ScenarioTree};
/// # use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
/// # use nordbid_market::Rules;
/// use nordbid_optim::{Model, Problem, SolveOptions};
/// # let lake = Reservoir::new("Lake", Mm3(100.0), Mm3(50.0)).with_water_value(WaterValue::PerVolume(EurPerMm3(10_000.0).into()));
/// # let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
/// # let system = HydroSystem::builder().reservoir(lake).station(Station::new("Falls", "Lake").with_unit(unit)).build()?;
/// # let hour = Horizon::new("2017-11-14T07:00:00Z".parse()?, Resolution::Hour, 1)?;
/// # let tree = ScenarioTree::new(hour, vec![Scenario::new(1.0, vec![30.0])])?;
/// # let day_ahead = nordbid_optim::DayAhead::new([-500.0, 30.0, 3000.0].map(nordbid_core::EurPerMwh));
/// # let problem = Problem::builder(system, tree, Rules::nordpool_2017()).day_ahead(day_ahead).build()?;
///
/// // The water costs 20 EUR/MWh and the price is 30, but the grid takes only 50 MW.
/// let mut model = Model::new(&problem)?;
/// model.constrain(model.river(0).output(0).clone().leq(50));
///
/// let solution = model.solve(&SolveOptions::new())?.into_solution()?;
/// assert_eq!(solution.profit().0.round(), 500.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Model {
    problem: Problem,
    program: Program,
    curve: DayAheadCurve,
    blocks: BlockBids,
    scenarios: Vec<ScenarioPart>,
    leaves: Vec<LeafPart>,
    extended: bool,
    /// The variables that the additions mention.
    mentioned: HashSet<Variable>,
}

impl Model {
    /// Builds the extensive form.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`], before anything is built, if it would not fit in memory.
    pub fn new(problem: &Problem) -> Result<Self, Error> {
        Self::assemble(problem.eased()?.into_owned())
    }

    /// As [`new`](Self::new), with bids that may buy and sell this much more, for a device that you will add.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new), or if either amount is negative or not finite.
    pub fn with_room(problem: &Problem, purchase: Mw, sale: Mw) -> Result<Self, Error> {
        if let Some(wrong) = [purchase, sale].iter().find(|room| !(0.0..=LARGEST_MW).contains(&room.0)) {
            return Err(Error::setting("room", format!("{wrong} is out of range; give 0 to {LARGEST_MW} MW")));
        }
        Ok(Self { extended: true, ..Self::assemble(problem.eased()?.into_owned().with_room(purchase.0, sale.0))? })
    }

    /// The day-ahead curves.
    pub fn curve(&self) -> &DayAheadCurve {
        &self.curve
    }

    /// The block bids.
    pub fn blocks(&self) -> &BlockBids {
        &self.blocks
    }

    /// The MW that a scenario sells day-ahead in each bid period, through curve and blocks together.
    pub fn commitments(&self, scenario: usize) -> &[Expression] {
        &self.scenarios[scenario].commitments
    }

    /// A scenario's FCR-N band, if the problem has that market.
    pub fn reserve(&self, scenario: usize) -> Option<&FcrN> {
        self.scenarios[scenario].reserve.as_ref()
    }

    /// A scenario's balancing curves, if the problem has them.
    pub fn balancing_curves(&self, scenario: usize) -> Option<&BalancingCurves> {
        self.scenarios[scenario].curves.as_ref()
    }

    /// A leaf's balancing trade in each bid period, in MW and positive up.
    pub fn trades(&self, leaf: usize) -> &[Expression] {
        &self.leaves[leaf].trades
    }

    /// A leaf's output less commitment in each bid period, in MW.
    pub fn imbalances(&self, leaf: usize) -> &[Expression] {
        &self.leaves[leaf].surpluses
    }

    /// A leaf's units and water.
    pub fn river(&self, leaf: usize) -> &River {
        &self.leaves[leaf].river
    }

    /// Adds a variable. Use one variable in several leaves for a decision that cannot tell them apart.
    pub fn add(&mut self, definition: VariableDefinition) -> Variable {
        self.extended = true;
        self.program.add(definition)
    }

    /// Adds a constraint. One on flows and volumes alone is better given to
    /// [`ProblemBuilder::limit`](crate::ProblemBuilder::limit), which keeps the decomposed method.
    pub fn constrain(&mut self, constraint: Constraint) {
        self.note_addition(constraint.expression());
        self.program.constrain(constraint);
    }

    /// Adds MW to a leaf's output in a period. In the look-ahead they are sold at the day-ahead price.
    pub fn add_output(&mut self, leaf: usize, period: usize, power: impl IntoAffineExpression) {
        let power = power.into_expression();
        self.note_addition(&power);
        self.leaves[leaf].added_output[period] += power;
    }

    /// Adds EUR to a leaf's profit. The objective weights them by the leaf's probability.
    pub fn add_profit(&mut self, leaf: usize, money: impl IntoAffineExpression) {
        let money = money.into_expression();
        self.note_addition(&money);
        self.leaves[leaf].added_profit += money;
    }

    fn note_addition(&mut self, expression: &Expression) {
        self.extended = true;
        self.mentioned.extend(expression.linear_coefficients().filter(|term| term.1 != 0.0).map(|term| term.0));
    }

    /// Solves the model. Once anything is added, that takes the extensive form, and a note in the outcome says so.
    ///
    /// # Errors
    ///
    /// As [`Problem::solve`]; [`Error::NotCovered`] if the decomposed method is asked for after an addition.
    pub fn solve(&self, options: &SolveOptions) -> Result<Outcome, Error> {
        if !self.extended {
            return self.problem.solve(options);
        }
        if options.method() == Method::Decomposed {
            return Err(Error::NotCovered { feature: "additions to the model".into() });
        }
        let mut attempt = self.search(&options.with_least_profit(self.problem.least_profit()))?;
        attempt.notes.insert(0, "the extensive form was used, because the model has additions".into());
        conclude(&self.problem, attempt, None, options)
    }

    /// The model in free MPS format, for other solvers. It minimises the negated objective.
    ///
    /// Bid volumes are continuous and counted in lots, and the limit on the number of blocks is left out.
    ///
    /// # Errors
    ///
    /// As [`Program::to_mps`].
    pub fn to_mps(&self) -> Result<String, Error> {
        let (mut program, _) = self.close();
        self.order_where_waste_may_pay(&mut program);
        program.to_mps()
    }
}
