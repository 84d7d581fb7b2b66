//! The steps from a problem to the bids that are submitted.

use super::budget::Budget;
use super::comparison::{BidForm, Comparison, Values, sell_alike};
use super::planner::Planner;
use super::{deliverable, group, marginal_cost, repair};
use crate::{Error, Offer};
use nordbid_core::ScenarioTree;
use nordbid_market::DayAheadBids;
use nordbid_optim::{Outcome, Problem, SolveOptions};

/// A bidding problem, and how its solution becomes bids. [`Bidding::review`] makes them.
///
/// ```
/// use nordbid_core::{EurPerMwh, M3s, Mm3};
/// use nordbid_desk::Bidding;
/// use nordbid_optim::SolveOptions;
///
/// # use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
/// # use nordbid_core::{DeliveryDay, Resolution, Scenario, ScenarioTree};
/// # let value = WaterValue::PerVolume(nordbid_core::EurPerMm3(10_000.0).into());
/// # let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
/// # let day = DeliveryDay::new(2017, 11, 14)?.horizon(Resolution::Hour);
/// # let tree = ScenarioTree::new(day, vec![Scenario::new(1.0, vec![15.0; 24])])?;
/// # let points = nordbid_optim::DayAhead::new([-500.0, 20.0, 3000.0].map(EurPerMwh));
/// # let points = points.with_steps(true).with_marginal_cost_tails(true);
/// # let rules = nordbid_market::Rules::nordpool_2017();
/// // A unit of 72 MW, under a lake with water for 360 MWh.
/// let lake = Reservoir::new("Lake", Mm3(100.0), Mm3(0.72)).with_water_value(value);
/// # let system = HydroSystem::builder().reservoir(lake).station(Station::new("Falls", "Lake").with_unit(unit)).build()?;
/// # let problem = nordbid_optim::Problem::builder(system, tree, rules).day_ahead(points).build()?;
/// let options = SolveOptions::new();
/// let review = Bidding::new(problem).deliverable(&options)?.review(&options)?;
///
/// let at_the_cap: f64 = review.bids().max_sales().iter().map(|sale| sale.0).sum();
/// assert!((at_the_cap - 360.0).abs() < 1.0);
/// assert!(review.stress_check().is_some_and(|check| check.is_clean()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Bidding {
    pub(super) problem: Problem,
    /// The problem before it was made deliverable, if that changed it.
    pub(super) unlimited: Option<Problem>,
    form: BidForm,
    deliverable: bool,
    fresh: Option<ScenarioTree>,
}

/// The bids, and how they were come by.
pub(super) struct Choice {
    pub bids: DayAheadBids,
    pub form: BidForm,
    /// The solve of the model, if there was one.
    pub search: Option<Outcome>,
    pub comparison: Option<Comparison>,
    pub notes: Vec<String>,
}

impl Bidding {
    /// The problem's solution as it is.
    pub fn new(problem: Problem) -> Self {
        Self { problem, unlimited: None, form: BidForm::Optimised, deliverable: false, fresh: None }
    }

    /// Makes the bids deliverable at any prices. A problem without sale limits gets those of [`deliverable`]. Once it
    /// is solved, the bids are cleared on stress days, and volumes that the river still misses are moved.
    ///
    /// # Errors
    /// As [`deliverable`].
    pub fn deliverable(mut self, options: &SolveOptions) -> Result<Self, Error> {
        if self.problem.day_ahead().sale_limits().is_empty() {
            let limited = tracing::info_span!("sale limits").in_scope(|| deliverable(&self.problem, options))?;
            if !limited.day_ahead().sale_limits().is_empty() {
                self.unlimited = Some(std::mem::replace(&mut self.problem, limited));
            }
        }
        Ok(Self { deliverable: true, ..self })
    }

    /// The same steps for another problem.
    ///
    /// # Errors
    /// As [`deliverable`].
    pub fn with_problem(self, problem: Problem, options: &SolveOptions) -> Result<Self, Error> {
        let other = Self { problem, unlimited: None, ..self };
        if other.deliverable { other.deliverable(options) } else { Ok(other) }
    }

    /// The form of the bids; by default the optimised curves.
    #[must_use]
    pub fn with_form(self, form: BidForm) -> Self {
        Self { form, ..self }
    }

    /// Values the bids on these scenarios too. Optimised curves then give way to those at marginal cost, unless they
    /// earn significantly more here.
    #[must_use]
    pub fn with_fresh_scenarios(self, tree: ScenarioTree) -> Self {
        Self { fresh: Some(tree), ..self }
    }

    /// The problem, with any sale limits.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The problem as it was given.
    pub fn given_problem(&self) -> &Problem {
        self.unlimited.as_ref().unwrap_or(&self.problem)
    }

    /// Whether [`deliverable`](Self::deliverable) was asked for.
    pub fn is_deliverable(&self) -> bool {
        self.deliverable
    }

    /// The form that was asked for.
    pub fn form(&self) -> BidForm {
        self.form
    }

    /// The fresh scenarios, if there are any.
    pub fn fresh_scenarios(&self) -> Option<&ScenarioTree> {
        self.fresh.as_ref()
    }

    /// The bids of [`review`](Self::review), without the work that only informs a reader.
    ///
    /// # Errors
    /// As [`review`](Self::review).
    pub fn offer(&self, options: &SolveOptions) -> Result<Offer, Error> {
        let planner = Planner::new(&self.problem, options);
        let choice = match self.form {
            BidForm::Optimised => self.curves(&planner, &Budget::new(options))?,
            BidForm::MarginalCost => return Ok(self.marginal_cost(&planner)?.into()),
            BidForm::ExclusiveGroup => return Ok(group::bids(&self.problem, &planner)?.bids.into()),
        };
        let searched = choice.search.map(Offer::try_from).transpose()?;
        let mut offer = Offer::from(choice.bids);
        (offer.expected_profit, offer.gap) = searched.map_or((None, None), |model| (model.expected_profit, model.gap));
        offer.expected_profit = choice.comparison.and_then(|fresh| fresh.profit(choice.form)).or(offer.expected_profit);
        Ok(offer)
    }

    pub(super) fn choose(&self, budget: &Budget<'_>) -> Result<Choice, Error> {
        let planner = Planner::new(&self.problem, budget.options);
        match self.form {
            BidForm::Optimised => self.curves(&planner, budget),
            BidForm::MarginalCost => {
                let (bids, mut comparison) = (self.marginal_cost(&planner)?, None);
                if let Some(tree) = &self.fresh {
                    let values = Values::of(&self.on(tree)?, &bids, &budget.for_valuing())?;
                    comparison.insert(Comparison::on(tree, true)).set_curves(None, values.as_ref());
                }
                Ok(Choice { bids, form: self.form, search: None, comparison, notes: Vec::new() })
            }
            BidForm::ExclusiveGroup => self.group(&planner, budget),
        }
    }

    fn marginal_cost(&self, planner: &Planner) -> Result<DayAheadBids, Error> {
        self.repaired(planner, marginal_cost::bids(&self.problem)?.into())
    }

    fn repaired(&self, planner: &Planner, bids: DayAheadBids) -> Result<DayAheadBids, Error> {
        // One lake that can neither run short nor spill delivers whatever its units can run.
        let is_one_ample_lake =
            self.problem.day_ahead().sale_limits().is_empty() && self.problem.system().stations().len() == 1;
        let _step = tracing::info_span!("repair").entered();
        if self.deliverable && !is_one_ample_lake { repair::repaired(planner, bids) } else { Ok(bids) }
    }

    /// The optimised curves, or those at marginal cost if the fresh scenarios show no gain over them.
    fn curves(&self, planner: &Planner, budget: &Budget<'_>) -> Result<Choice, Error> {
        let search = self.problem.solve(budget.options)?;
        let (bids, gap) = (search.require_solution()?.bids().clone(), search.gap());
        let mut choice =
            Choice { bids, form: BidForm::Optimised, search: Some(search), comparison: None, notes: vec![] };
        self.compare(&mut choice, budget)?;
        let has_no_gain = |choice: &Choice| {
            choice.comparison.as_ref().is_some_and(|fresh| fresh.shows_no_gain(self.problem.system()))
        };
        // A repair takes many solves, so only curves that would be written get one. It can cost them their gain.
        if !has_no_gain(&choice) {
            self.repair(&mut choice, planner, budget)?;
        }
        if has_no_gain(&choice) {
            (choice.bids, choice.form) = (marginal_cost::bids(&self.problem)?.into(), BidForm::MarginalCost);
            self.repair(&mut choice, planner, budget)?;
            let why = "the optimised curves gain less on fresh scenarios than half a start, or than the noise";
            let gap = gap.map(|gap| format!(", whose gap is {:.3} %", 100.0 * gap)).unwrap_or_default();
            let mend = format!("--fresh-scenarios 0 gives those curves{gap}");
            choice.notes.push(format!("the bids follow marginal cost, since {why}; {mend}"));
        }
        Ok(choice)
    }

    /// Values the chosen curves and those at marginal cost on any fresh scenarios.
    fn compare(&self, choice: &mut Choice, budget: &Budget<'_>) -> Result<(), Error> {
        let Some(tree) = &self.fresh else { return Ok(()) };
        let (fresh, baseline, options) =
            (self.on(tree)?, marginal_cost::bids(&self.problem)?.into(), budget.for_valuing());
        let value = |bids| tracing::info_span!("fresh scenarios").in_scope(|| Values::of(&fresh, bids, &options));
        let (optimised, marginal_cost) = budget.both(|| value(&choice.bids), || value(&baseline));
        match [optimised?, marginal_cost?] {
            [Some(optimised), Some(marginal_cost)] => {
                choice.comparison.insert(Comparison::on(tree, true)).set_curves(Some(&optimised), Some(&marginal_cost));
            }
            _ => choice.notes.push("the solve was stopped before the bids were valued on fresh scenarios".into()),
        }
        Ok(())
    }

    /// Repairs the chosen curves, and values them anew if that changes what they sell on the fresh scenarios.
    fn repair(&self, choice: &mut Choice, planner: &Planner, budget: &Budget<'_>) -> Result<(), Error> {
        let repaired = self.repaired(planner, choice.bids.clone())?;
        if let Some((comparison, tree)) = choice
            .comparison
            .as_mut()
            .zip(self.fresh.as_ref())
            .filter(|(_, tree)| !sell_alike(tree, &repaired, &choice.bids))
        {
            let values = Values::of(&self.on(tree)?, &repaired, &budget.for_finishing())?;
            comparison.set(choice.form, values.map(|values| values.mean()));
        }
        choice.bids = repaired;
        Ok(())
    }

    fn group(&self, planner: &Planner, budget: &Budget<'_>) -> Result<Choice, Error> {
        let group = group::bids(&self.problem, planner)?;
        let curves = self.curves(planner, budget)?;
        let tree = self.fresh.as_ref().unwrap_or(self.problem.tree());
        let (judge, options) = (self.on(tree)?, budget.for_finishing());
        let value = |bids| Ok::<_, Error>(Values::of(&judge, bids, &options)?.map(|values| values.mean()));
        let mut comparison = curves.comparison.unwrap_or_else(|| Comparison::on(tree, self.fresh.is_some()));
        if comparison.optimised_eur.is_none() {
            comparison.optimised_eur = value(&curves.bids)?;
        }
        comparison.exclusive_group_eur = value(&group.bids)?;
        let notes = vec![group.if_rejected()];
        Ok(Choice {
            bids: group.bids,
            form: BidForm::ExclusiveGroup,
            search: None,
            comparison: Some(comparison),
            notes,
        })
    }

    fn on(&self, tree: &ScenarioTree) -> Result<Problem, Error> {
        Ok(self.problem.to_builder().tree(tree.clone()).build()?)
    }
}
