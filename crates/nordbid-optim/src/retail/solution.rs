use super::{ProfitDistribution, RetailProblem, RetailScenario};
use nordbid_core::{Eur, Mw};
use nordbid_market::BidMatrix;

/// The best purchase curves of a [`RetailProblem`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RetailSolution {
    /// The curves, in whole lots. Purchases are positive.
    pub bids: BidMatrix,
    /// What those curves are worth.
    pub value: RetailValue,
    /// The objective before rounding, which no curves on the same price points exceed.
    pub bound: Eur,
}

/// What purchase bids are worth in expectation, over all periods.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RetailValue {
    /// The profit less the weighted penalties.
    pub objective: Eur,
    /// (purchase − load) × (imbalance price − day-ahead price): the gain over buying exactly the load in the auction.
    /// Fleten (1), Fleten (2), Fleten (3), Fleten (4) and Fleten (5) derive it from the cost.
    pub profit: Eur,
    /// The deviation penalty before weighting, which the paper calls volume deviation risk.
    pub deviation_penalty: Eur,
    /// The shortfall penalty before weighting.
    pub shortfall_penalty: Eur,
    /// Each period's share.
    pub periods: Vec<RetailPeriodValue>,
}

/// What one period's curve is worth in expectation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RetailPeriodValue {
    /// The purchase.
    pub purchase: Mw,
    /// The load.
    pub load: Mw,
    /// The distance between purchase and load.
    pub deviation: Mw,
    /// The deviation penalty before weighting.
    pub deviation_penalty: Eur,
    /// The shortfall penalty before weighting.
    pub shortfall_penalty: Eur,
    /// The profit in each scenario.
    pub profit: ProfitDistribution,
}

impl RetailValue {
    pub(super) fn of(problem: &RetailProblem, bids: &BidMatrix) -> Self {
        let periods: Vec<_> = (0..problem.periods.len()).map(|period| value_period(problem, bids, period)).collect();
        let profit: Eur = periods.iter().map(|period| period.profit.mean()).sum();
        let deviation_penalty: Eur = periods.iter().map(|period| period.deviation_penalty).sum();
        let shortfall_penalty: Eur = periods.iter().map(|period| period.shortfall_penalty).sum();
        let objective = profit
            - deviation_penalty * problem.deviation.as_ref().map_or(0.0, |penalty| penalty.weight)
            - shortfall_penalty * problem.shortfall.as_ref().map_or(0.0, |penalty| penalty.weight);
        Self { objective, profit, deviation_penalty, shortfall_penalty, periods }
    }
}

fn value_period(problem: &RetailProblem, bids: &BidMatrix, period: usize) -> RetailPeriodValue {
    let (scenarios, hours) = (&problem.periods[period], problem.horizon.period_hours());
    let purchase = |scenario: &RetailScenario| bids.volume_at(period, scenario.day_ahead).unwrap_or_default();
    let surplus = |scenario: &RetailScenario| purchase(scenario) - scenario.load;
    let profit = |scenario: &RetailScenario| surplus(scenario) * hours * scenario.premium();
    let mean = |of: &dyn Fn(&RetailScenario) -> f64| scenarios.iter().map(|s| s.probability * of(s)).sum::<f64>();
    let deviation_penalty = problem.deviation.as_ref().map(|penalty| mean(&|s| penalty.cost(surplus(s), hours).0));
    let shortfall_penalty = problem.shortfall.as_ref().map(|penalty| {
        mean(&|s| penalty.cost(profit(s) + s.load * hours * (penalty.end_user_price - s.day_ahead), hours).0)
    });
    RetailPeriodValue {
        purchase: Mw(mean(&|s| purchase(s).0)),
        load: Mw(mean(&|s| s.load.0)),
        deviation: Mw(mean(&|s| surplus(s).0.abs())),
        deviation_penalty: Eur(deviation_penalty.unwrap_or(0.0)),
        shortfall_penalty: Eur(shortfall_penalty.unwrap_or(0.0)),
        profit: ProfitDistribution::new(scenarios.iter().map(|scenario| (profit(scenario), scenario.probability))),
    }
}
