use nordbid_core::{Eur, Mw, Timestamp};
use nordbid_io::output::{FileSet, to_json};
use nordbid_io::table::CsvWriter;
use nordbid_io::{Error, bids};
use nordbid_optim::SolveOptions;
use nordbid_optim::retail::{ElasticLoad, RetailError, RetailProblem, RetailSolution, RetailStudy};
use serde::Serialize;
use std::time::{Duration, Instant};

const CONFIDENCE: f64 = 0.95;

/// A solved [`RetailCase`](super::RetailCase).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RetailResults {
    /// The problem.
    pub problem: RetailProblem,
    /// Its curves and their value.
    pub solution: RetailSolution,
    /// Variants of one period.
    pub study: RetailStudy,
    /// The time that the solution took, without the study.
    pub elapsed: Duration,
}

#[derive(Serialize)]
struct Summary {
    status: &'static str,
    objective_eur: Eur,
    bound_eur: Eur,
    expected_profit_eur: Eur,
    deviation_penalty_eur: Eur,
    shortfall_penalty_eur: Eur,
    seconds: f64,
    warnings: Vec<String>,
    periods: Vec<PeriodSummary>,
    study: StudySummary,
}

#[derive(Serialize)]
struct PeriodSummary {
    start: Timestamp,
    purchase_mw: Mw,
    load_mw: Mw,
    deviation_mw: Mw,
    expected_profit_eur: Eur,
    value_at_risk_95_eur: Eur,
    conditional_value_at_risk_95_eur: Eur,
}

#[derive(Serialize)]
struct StudySummary {
    period: usize,
    elasticity: Vec<Variant>,
    price_points: Vec<Variant>,
    trade_off: Vec<Variant>,
}

#[derive(Default, Serialize)]
struct Variant {
    #[serde(skip_serializing_if = "Option::is_none")]
    elasticity: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    price_point_count: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    weight: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound_eur: Option<Eur>,
    expected_profit_eur: Eur,
    deviation_penalty_eur: Eur,
}

impl From<&RetailSolution> for Variant {
    fn from(RetailSolution { value, bound, .. }: &RetailSolution) -> Self {
        let (expected_profit_eur, deviation_penalty_eur) = (value.profit, value.deviation_penalty);
        Self { bound_eur: Some(*bound), expected_profit_eur, deviation_penalty_eur, ..Self::default() }
    }
}

impl RetailResults {
    pub(super) fn new(
        problem: &RetailProblem,
        loads: &[ElasticLoad],
        detail: Option<usize>,
        options: &SolveOptions,
    ) -> Result<Self, RetailError> {
        let start = Instant::now();
        let solution = problem.solve(options)?;
        let elapsed = start.elapsed();
        let periods = solution.value.periods.iter().enumerate().rev();
        let peak = periods.max_by(|a, b| a.1.load.0.total_cmp(&b.1.load.0)).map_or(0, |(period, _)| period);
        let period = detail.unwrap_or(peak);
        let study = RetailStudy::new(problem, period, loads.get(period).copied(), options)?;
        Ok(Self { problem: problem.clone(), solution, study, elapsed })
    }

    /// `bids.csv`, `scenarios_used.csv`, `summary.json` and `report.html`.
    ///
    /// # Errors
    /// If the summary cannot be written as JSON.
    pub fn to_files(&self) -> Result<FileSet, Error> {
        let mut files = bids::to_files(&self.solution.bids.clone().into());
        let page = nordbid_report::retail_report(&self.problem, &self.solution, &self.study);
        files.add("report.html", page.to_html());
        files.add("scenarios_used.csv", self.scenarios_csv()).add("summary.json", to_json(&self.summary())?);
        Ok(files)
    }

    fn scenarios_csv(&self) -> String {
        let mut csv = CsvWriter::new(["start", "probability", "day_ahead_eur_mwh", "imbalance_eur_mwh", "load_mw"]);
        for (index, period) in self.problem.horizon().periods().enumerate() {
            for scenario in self.problem.scenarios(index).unwrap_or_default() {
                csv.instant(period.start()).number(scenario.probability).number(scenario.day_ahead.0);
                csv.number(scenario.imbalance.0).number(scenario.load.0).end_row();
            }
        }
        csv.finish()
    }

    fn summary(&self) -> Summary {
        let (value, study) = (&self.solution.value, &self.study);
        let periods = self.problem.horizon().periods().zip(&value.periods).map(|(period, value)| PeriodSummary {
            start: period.start(),
            purchase_mw: value.purchase,
            load_mw: value.load,
            deviation_mw: value.deviation,
            expected_profit_eur: value.profit.mean(),
            value_at_risk_95_eur: value.profit.value_at_risk(CONFIDENCE),
            conditional_value_at_risk_95_eur: value.profit.conditional_value_at_risk(CONFIDENCE),
        });
        let elasticity =
            study.by_elasticity.iter().map(|(key, best)| Variant { elasticity: Some(*key), ..best.into() });
        let points = study.by_point_count.iter();
        let points = points.map(|(count, best)| Variant { price_point_count: Some(*count), ..best.into() });
        let trade_off = study.trade_off.iter().map(|point| Variant {
            price_point_count: Some(point.point_count),
            weight: Some(point.weight),
            expected_profit_eur: point.profit,
            deviation_penalty_eur: point.deviation_penalty,
            ..Variant::default()
        });
        Summary {
            status: "optimal",
            objective_eur: value.objective,
            bound_eur: self.solution.bound,
            expected_profit_eur: value.profit,
            deviation_penalty_eur: value.deviation_penalty,
            shortfall_penalty_eur: value.shortfall_penalty,
            seconds: self.elapsed.as_secs_f64(),
            warnings: self.problem.warnings(&self.solution.bids),
            periods: periods.collect(),
            study: StudySummary {
                period: study.period + 1,
                elasticity: elasticity.collect(),
                price_points: points.collect(),
                trade_off: trade_off.collect(),
            },
        }
    }
}
