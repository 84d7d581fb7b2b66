use super::{ElasticLoad, RetailError, RetailProblem, RetailSolution};
use crate::SolveOptions;
use nordbid_core::Eur;

const ELASTICITIES: [f64; 4] = [0.0, -0.2, -0.4, -0.6];
/// Each includes the points of the one before.
const POINT_COUNTS: [usize; 5] = [3, 5, 9, 17, 33];
const TRADE_OFF_POINT_COUNTS: [usize; 3] = [3, 9, 33];
const WEIGHT_FACTORS: [f64; 5] = [0.1, 0.3, 1.0, 3.0, 10.0];

/// How one period's best curve depends on the elasticity, the number of price points and the weight of the deviation
/// penalty: Figures 4, 5 and 7 of the paper. A variant that is unbounded is left out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RetailStudy {
    /// The index of the period.
    pub period: usize,
    /// The load model that was varied.
    pub load: Option<ElasticLoad>,
    /// The solution at elasticities from 0 to −0.6, with the same forecast errors. Empty without a load model.
    pub by_elasticity: Vec<(f64, RetailSolution)>,
    /// The solution with 3, 5, 9, 17 and 33 equally likely price points. Each set includes the one before.
    pub by_point_count: Vec<(usize, RetailSolution)>,
    /// A tenth to ten times the problem's weight, for 3, 9 and 33 points. Empty without a deviation penalty.
    pub trade_off: Vec<TradeOff>,
}

/// One point of the trade-off between profit and deviation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TradeOff {
    /// The number of price points that was asked for.
    pub point_count: usize,
    /// The weight of the deviation penalty.
    pub weight: f64,
    /// The expected profit.
    pub profit: Eur,
    /// The expected deviation penalty before weighting.
    pub deviation_penalty: Eur,
}

impl RetailStudy {
    /// Solves up to 21 variants of the period with this index. `load` is the model that its scenarios' loads follow.
    ///
    /// # Errors
    /// If there is no such period, or the solver fails or is stopped.
    pub fn new(
        problem: &RetailProblem,
        period: usize,
        load: Option<ElasticLoad>,
        options: &SolveOptions,
    ) -> Result<Self, RetailError> {
        let base = problem.only(period).ok_or_else(|| {
            let (number, count) = (period.saturating_add(1), problem.horizon.len());
            RetailError::invalid(format!("there is no period {number} to study; choose one from 1 to {count}"))
        })?;
        let mut study =
            Self { period, load, by_elasticity: Vec::new(), by_point_count: Vec::new(), trade_off: Vec::new() };
        if let Some(load) = load {
            for elasticity in ELASTICITIES {
                let variant = with_load(&base, load, load.with_elasticity(elasticity)?);
                study.by_elasticity.extend(bounded(&variant, options)?.map(|solution| (elasticity, solution)));
            }
        }
        for point_count in POINT_COUNTS {
            let variant = base.clone().with_price_point_count(point_count)?;
            let solution = bounded(&variant, options)?;
            if TRADE_OFF_POINT_COUNTS.contains(&point_count) {
                study.trade_off.extend(trade_off(&variant, point_count, solution.as_ref(), options)?);
            }
            study.by_point_count.extend(solution.map(|solution| (point_count, solution)));
        }
        Ok(study)
    }
}

fn with_load(problem: &RetailProblem, old: ElasticLoad, new: ElasticLoad) -> RetailProblem {
    let mut variant = problem.clone();
    for scenario in variant.periods.iter_mut().flatten() {
        scenario.load = new.with_error_at(scenario.day_ahead, scenario.load - old.expected_at(scenario.day_ahead));
    }
    variant
}

fn trade_off(
    problem: &RetailProblem,
    point_count: usize,
    at_own_weight: Option<&RetailSolution>,
    options: &SolveOptions,
) -> Result<Vec<TradeOff>, RetailError> {
    let Some(penalty) = problem.deviation().filter(|penalty| penalty.weight > 0.0) else { return Ok(Vec::new()) };
    let mut points = Vec::new();
    for factor in WEIGHT_FACTORS {
        let mut penalty = penalty.clone();
        penalty.weight *= factor;
        let weight = penalty.weight;
        let solution = match factor {
            1.0 => at_own_weight.cloned(),
            _ => bounded(&problem.clone().with_deviation(penalty), options)?,
        };
        points.extend(solution.map(|RetailSolution { value, .. }| TradeOff {
            point_count,
            weight,
            profit: value.profit,
            deviation_penalty: value.deviation_penalty,
        }));
    }
    Ok(points)
}

fn bounded(problem: &RetailProblem, options: &SolveOptions) -> Result<Option<RetailSolution>, RetailError> {
    match problem.solve(options) {
        Err(RetailError::Unbounded { .. }) => Ok(None),
        other => other.map(Some),
    }
}
