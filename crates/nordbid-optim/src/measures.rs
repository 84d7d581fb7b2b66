//! What the scenarios are worth, and whether there are enough of them.

use nordbid_core::{Branch, Eur, Mw, Scenario, ScenarioTree};
use nordbid_market::BidMatrix;

use crate::blocks::{Path, River};
use crate::{Error, Problem, Program, SolveOptions};

/// How a profit varies from one scenario tree to another.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stability {
    /// The profit for each tree.
    pub profits: Vec<Eur>,
    /// Their mean.
    pub mean: Eur,
    /// Their sample standard deviation.
    pub deviation: Eur,
}

impl Stability {
    fn of(profits: impl ExactSizeIterator<Item = Result<Eur, Error>>) -> Result<Self, Error> {
        if profits.len() < 2 {
            return Err(Error::setting("trees", "stability compares trees; give at least two"));
        }
        let profits = profits.collect::<Result<Vec<Eur>, Error>>()?;
        let count = profits.len() as f64;
        let mean = profits.iter().copied().sum::<Eur>() / count;
        let squares: f64 = profits.iter().map(|&profit| (profit - mean).0.powi(2)).sum();
        Ok(Self { profits, mean, deviation: Eur((squares / (count - 1.0)).sqrt()) })
    }
}

/// Each of these solves the problem several times, and is as exact as the gap in `options` makes those solves.
impl Problem {
    /// What the optimal bids earn over selling, at any price, the best schedule for the expected prices.
    ///
    /// # Errors
    ///
    /// If a solve fails or ends without a solution.
    pub fn value_of_stochastic_solution(&self, options: &SolveOptions) -> Result<Eur, Error> {
        let expected = self.deterministic()?.solve(options)?.into_solution()?;
        let volumes: Vec<Mw> = expected.plan().leaves()[0].day_ahead_mw().iter().map(|&sale| Mw(-sale)).collect();
        let matrix = BidMatrix::price_independent(self.rules(), self.bid_horizon(), &volumes);
        let bids = matrix.map_err(|error| Error::Contradicted(error.to_string()))?.into();
        Ok(self.best_profit(options)? - self.value_of(&bids, options)?.into_solution()?.profit())
    }

    /// The expected profit of a producer who knows each leaf's prices and demand before bidding.
    ///
    /// # Errors
    ///
    /// If a solve fails or ends without a solution.
    pub fn profit_with_perfect_information(&self, options: &SolveOptions) -> Result<Eur, Error> {
        let mut expected = Eur::ZERO;
        for leaf in self.tree().leaves() {
            let prices = leaf.scenario.day_ahead_eur_mwh().to_vec();
            let mut known = match leaf.branch.balancing_eur_mwh().zip(leaf.branch.balancing_mw()) {
                Some((balancing, demand)) => {
                    Scenario::branching(prices, vec![Branch::new(1.0, balancing.to_vec(), demand.to_vec())])
                }
                None => Scenario::new(1.0, prices),
            };
            if let Some(reserve) = leaf.scenario.reserve_eur_mw_h() {
                known = known.with_reserve(reserve.to_vec());
            }
            let alone = self.to_builder().tree(self.tree_of(known)?).risk(None).build()?;
            expected += alone.best_profit(options)? * leaf.branch.probability();
        }
        Ok(expected)
    }

    /// What [perfect information](Self::profit_with_perfect_information) would add to the optimal bids' profit.
    ///
    /// # Errors
    ///
    /// If a solve fails or ends without a solution.
    pub fn value_of_perfect_information(&self, options: &SolveOptions) -> Result<Eur, Error> {
        Ok(self.profit_with_perfect_information(options)? - self.best_profit(options)?)
    }

    /// The optimal profit on each of `trees`, with this problem's settings. It should vary little.
    ///
    /// # Errors
    ///
    /// If there are fewer than two trees, one does not fit the settings, or a solve ends without a solution.
    pub fn in_sample_stability(&self, trees: &[ScenarioTree], options: &SolveOptions) -> Result<Stability, Error> {
        Stability::of(trees.iter().map(|tree| self.to_builder().tree(tree.clone()).build()?.best_profit(options)))
    }

    /// What the optimal bids for each of `trees` earn on this problem's own tree, which should be much larger.
    ///
    /// # Errors
    ///
    /// As [`in_sample_stability`](Self::in_sample_stability).
    pub fn out_of_sample_stability(&self, trees: &[ScenarioTree], options: &SolveOptions) -> Result<Stability, Error> {
        Stability::of(trees.iter().map(|tree| {
            let solution = self.to_builder().tree(tree.clone()).build()?.solve(options)?.into_solution()?;
            Ok(self.value_of(solution.bids(), options)?.into_solution()?.profit())
        }))
    }

    /// The look-ahead weight β of Grøndahl (4.3) that keeps output from drifting out of the bid periods.
    ///
    /// The look-ahead has no start costs or minimum output, and so attracts scarce water. The mark is the energy that
    /// the bid periods get when they are as free. The result is the largest β from 0.5 to 1, to within 0.002, at which
    /// they get 99 % of that, or of as much as any such β gives them.
    ///
    /// # Errors
    ///
    /// If a solve fails or ends without a solution.
    pub fn calibrated_look_ahead_weight(&self, options: &SolveOptions) -> Result<f64, Error> {
        if self.bid_periods() == self.river().periods() {
            return Ok(1.0);
        }
        let output_at = |weight: f64| -> Result<f64, Error> {
            let solution = self.to_builder().look_ahead_weight(weight).build()?.solve(options)?.into_solution()?;
            Ok(solution.plan().output()[..self.bid_periods()].iter().map(|power| power.0).sum())
        };
        let (mut low, mut high) = (0.5, 1.0);
        let mark = 0.99 * output_at(low)?.min(self.unhindered_output(options)?);
        if output_at(high)? >= mark {
            return Ok(high);
        }
        while high - low > 0.002 {
            let middle = (low + high) / 2.0;
            if output_at(middle)? >= mark { low = middle } else { high = middle }
        }
        Ok(low)
    }

    /// The expected sum of the bid periods' output, when every period is modelled as look-ahead.
    fn unhindered_output(&self, options: &SolveOptions) -> Result<f64, Error> {
        let problem = self.eased()?;
        let data = problem.river();
        let mut expected = 0.0;
        for scenario in self.tree().scenarios() {
            let (mut program, prices) = (Program::new(), scenario.day_ahead_eur_mwh());
            let path = Path { bid_periods: 0, ..Path::new(self.system(), data, problem.water(), prices) };
            let river = River::on_path(&mut program, &path);
            program.add_objective(river.value());
            for (period, price) in prices.iter().enumerate() {
                program.add_objective(price * data.hours() * river.output(period).clone() - river.fees(period));
            }
            let solution = program.solve(options)?;
            solution.objective().ok_or(Error::NoSolution(solution.status()))?;
            let cells =
                (0..self.bid_periods()).flat_map(|period| (0..data.units.len()).map(move |unit| (period, unit)));
            expected += scenario.probability()
                * cells.map(|(period, unit)| solution.value(river.units().power(unit, period))).sum::<f64>();
        }
        Ok(expected)
    }

    fn best_profit(&self, options: &SolveOptions) -> Result<Eur, Error> {
        Ok(self.solve(options)?.into_solution()?.profit())
    }
}
