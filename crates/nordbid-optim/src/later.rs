//! The steps of a day that follow the day-ahead auction.
//!
//! Each is the bidding problem again, with what is already settled fixed: models 2 and 3 of Bringedal et al. (2021).

use ndarray::{Array2, Axis};
use nordbid_core::{Branch, EurPerMwh, Mw, Scenario};
use nordbid_market::{BalancingCurve, BalancingRules, Direction};

use crate::draft::Decisions;
use crate::problem::{Fixed, LARGEST_MW};
use crate::solve::{attempt, in_pool};
use crate::{Error, LeafPlan, Model, Position, Problem, Reserve, SolveOptions, replay};

/// So far above any saving that dispatch goes out of balance only when it must.
const DISPATCH_PENALTY: EurPerMwh = EurPerMwh(1e4);

/// One period's bids in the balancing market.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BalancingBids {
    /// The offer to produce more.
    pub up: BalancingCurve,
    /// The offer to produce less.
    pub down: BalancingCurve,
}

impl Problem {
    /// The FCR-N band to offer in each bid period, in whole lots, given the day-ahead commitment.
    ///
    /// Like the other later steps, it is meant for a tree with the realised day-ahead prices. The band is the best one
    /// at the expected reserve price, with the tree's leaves as the outcomes of the balancing market.
    ///
    /// # Errors
    ///
    /// If the problem has no reserve market, the commitments do not fit the bid periods, or there is no solution.
    pub fn reserve_bids(&self, position: &Position, options: &SolveOptions) -> Result<Vec<Mw>, Error> {
        if self.reserve().is_none() {
            return Err(Error::setting("reserve", "the problem has no FCR-N market; add one to bid in it"));
        }
        let fixed = Fixed { reserve: None, ..self.settled(position, false)? };
        let (_, leaves) = self.with_prices_known()?.with_fixed(fixed).recourse(options)?;
        let sold = leaves.first().map_or(&[][..], LeafPlan::reserve_mw);
        Ok(sold.iter().map(|&band| self.rules().truncate_volume(Mw(band + 1e-5))).collect())
    }

    /// The balancing curves of each bid period, given the day-ahead commitment and any FCR-N band sold.
    ///
    /// Volumes are rounded down to the lots of `rules`.
    ///
    /// # Errors
    ///
    /// If the problem has no balancing curves, the commitments do not fit the bid periods, or there is no solution.
    pub fn balancing_bids(
        &self,
        position: &Position,
        rules: BalancingRules,
        options: &SolveOptions,
    ) -> Result<Vec<BalancingBids>, Error> {
        let Some(market) = self.balancing().filter(|market| market.has_curves()) else {
            return Err(Error::setting(
                "balancing.bids",
                "real bids are step curves; give the problem balancing curves",
            ));
        };
        let (decisions, _) = self.with_prices_known()?.with_fixed(self.settled(position, false)?).recourse(options)?;
        let curve = |direction: Direction, period: usize| {
            let (prices, volumes) = match direction {
                Direction::Up => (market.up_price_points(), &decisions.up_steps),
                Direction::Down => (market.down_price_points(), &decisions.down_steps),
            };
            let steps = prices.iter().enumerate().map(|(step, &price)| (price, Mw(volumes[[0, period, step]])));
            BalancingCurve::round(rules, direction, steps)
                .map_err(|error| Error::setting("balancing", error.to_string()))
        };
        let bids =
            |period| Ok(BalancingBids { up: curve(Direction::Up, period)?, down: curve(Direction::Down, period)? });
        (0..self.bid_periods()).map(bids).collect()
    }

    /// The cheapest way to meet all commitments.
    ///
    /// It sees no balancing price, and prices imbalance at 10,000 EUR/MWh, so it misses a commitment only when it must.
    /// The plan's day-ahead commitment and income include the activated balancing power, at the day-ahead price.
    ///
    /// # Errors
    ///
    /// If the commitments do not fit the bid periods, or the river contradicts itself.
    pub fn dispatch(&self, position: &Position, options: &SolveOptions) -> Result<LeafPlan, Error> {
        let (_, mut leaves) = self.for_dispatch(position)?.recourse(options)?;
        leaves.pop().ok_or_else(|| Error::Contradicted("it has no leaf".into()))
    }

    /// What one more MWh would cost in each bid period of the [`dispatch`](Self::dispatch): the dual of the power
    /// balance, with the running units as they are. At a kink of a PQ curve it lies between the two segments' costs.
    ///
    /// A period has none if no unit runs, or if the running units cannot follow the commitment.
    ///
    /// # Errors
    ///
    /// As [`dispatch`](Self::dispatch).
    pub fn marginal_costs(&self, position: &Position, options: &SolveOptions) -> Result<Vec<Option<EurPerMwh>>, Error> {
        Model::new(&self.for_dispatch(position)?)?.marginal_costs(options)
    }

    fn recourse(&self, options: &SolveOptions) -> Result<(Decisions, Vec<LeafPlan>), Error> {
        Ok(self.following_heads(options, Self::recourse_once)?.0)
    }

    fn recourse_once(&self, options: &SolveOptions) -> Result<(Decisions, Vec<LeafPlan>), Error> {
        in_pool(options, || {
            let problem = self.eased()?;
            let decisions = attempt(&problem, options)?.into_decisions()?;
            let sales = self.fixed().day_ahead.clone().unwrap_or_default();
            let plan = replay::replay(&problem, &sales, decisions.clone(), None)?;
            Ok((decisions, plan.leaves))
        })
    }

    fn for_dispatch(&self, position: &Position) -> Result<Self, Error> {
        let builder = self.to_builder().tree(self.tree_of(Scenario::new(1.0, self.expected_prices()))?);
        let builder = builder.reserve(self.reserve().map(|_| Reserve::unpaid())).balancing(None).risk(None);
        Ok(builder.imbalance_penalty(DISPATCH_PENALTY).build()?.with_fixed(self.settled(position, true)?))
    }

    /// One scenario at the expected prices, with every leaf as a branch, so that one bid serves them all.
    fn with_prices_known(&self) -> Result<Self, Error> {
        let tree = self.tree();
        let branches = tree.leaves().filter_map(|leaf| {
            let (prices, demand) = leaf.branch.balancing_eur_mwh().zip(leaf.branch.balancing_mw())?;
            Some(Branch::new(leaf.branch.probability(), prices.to_vec(), demand.to_vec()))
        });
        let mut scenario = match self.balancing() {
            Some(_) => Scenario::branching(self.expected_prices(), branches.collect()),
            None => Scenario::new(1.0, self.expected_prices()),
        };
        if tree.has_reserve() {
            let weighted = |period: usize| {
                tree.scenarios().iter().filter_map(|s| Some(s.probability() * s.reserve_eur_mw_h()?[period])).sum()
            };
            scenario = scenario.with_reserve((0..tree.horizon().len()).map(weighted).collect());
        }
        self.to_builder().tree(self.tree_of(scenario)?).build()
    }

    fn settled(&self, position: &Position, activated: bool) -> Result<Fixed, Error> {
        let periods = self.bid_periods();
        let checked = |market: &str, volumes: Option<&[Mw]>, least: f64| {
            let volumes: Vec<f64> =
                volumes.map_or(vec![0.0; periods], |volumes| volumes.iter().map(|mw| mw.0).collect());
            let fault = if volumes.len() != periods {
                format!("has {} values; give one for each of the {periods} bid periods", volumes.len())
            } else if let Some(period) = volumes.iter().position(|volume| !(least..=LARGEST_MW).contains(volume)) {
                format!("is {} MW in period {}; give {least} to {LARGEST_MW}", volumes[period], period + 1)
            } else {
                return Ok(volumes);
            };
            Err(Error::setting("position", format!("the {market} commitment {fault}")))
        };
        let mut sales = Array2::zeros((1, periods));
        let day_ahead = checked("day-ahead", Some(position.day_ahead()), -LARGEST_MW)?;
        let balancing = checked("balancing", position.balancing().filter(|_| activated), -LARGEST_MW)?;
        for (period, sale) in sales.index_axis_mut(Axis(0), 0).iter_mut().enumerate() {
            *sale = day_ahead[period] + balancing[period];
        }
        let band = checked("FCR-N", position.reserve(), 0.0)?;
        if self.reserve().is_none() && band.iter().any(|&band| band > 0.0) {
            return Err(Error::setting("position", "FCR-N is sold, and the problem has no reserve market; add one"));
        }
        Ok(Fixed { day_ahead: Some(sales), reserve: self.reserve().map(|_| band) })
    }
}
