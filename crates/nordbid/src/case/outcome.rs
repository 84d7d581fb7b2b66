//! The files that a solve leaves.

use std::collections::BTreeMap;
use std::time::Duration;

use nordbid_backtest::desk::{BidForm, Comparison, Review, SafetyCost, StressCheck};
use nordbid_core::{Eur, Mwh};
use nordbid_io::Error;
use nordbid_io::output::{FileSet, to_json};
use nordbid_optim::Outcome;
use serde::Serialize;

use super::{Case, ownership};

#[derive(Serialize)]
struct Summary<'a> {
    status: String,
    method: String,
    expected_profit_eur: Eur,
    objective_eur: Eur,
    bound_eur: Option<Eur>,
    gap: Option<f64>,
    seconds: f64,
    expected_imbalance_mwh: Mwh,
    profit_parts: BTreeMap<String, Eur>,
    scenarios: usize,
    leaves: usize,
    notes: &'a [String],
    #[serde(flatten)]
    review: Option<Reviewed<'a>>,
    files_sha256: BTreeMap<String, String>,
}

#[derive(Serialize)]
struct Reviewed<'a> {
    form: BidForm,
    search_gap: Option<f64>,
    fresh_profit_eur: Option<Eur>,
    comparison: Option<&'a Comparison>,
    safety_cost: Option<SafetyCost>,
    stress: Option<&'a StressCheck>,
    warnings: &'a [String],
}

impl Case {
    /// The files of a plain solve: `bids.csv`, `summary.json`, `report.html` and, if there are blocks,
    /// `blocks.csv`. `outcome` is that of this case's problem, and `elapsed` is how long the solve took.
    ///
    /// # Errors
    ///
    /// If the outcome has no solution.
    pub fn outcome_to_files(&self, outcome: &Outcome, elapsed: Duration) -> Result<FileSet, Error> {
        let mut files = FileSet::new();
        files.add("report.html", nordbid_report::bid_report(self.problem(), outcome).to_html());
        self.with_bids(files, outcome, None, elapsed)
    }

    /// The files that `nordbid solve` writes: those of [`outcome_to_files`](Self::outcome_to_files), with the stress
    /// check, the warnings and the rest of `review` in the summary and the report.
    ///
    /// # Errors
    ///
    /// If a figure cannot be written as JSON.
    pub fn review_to_files(&self, review: &Review, elapsed: Duration) -> Result<FileSet, Error> {
        self.review_beside(FileSet::new(), review, None, elapsed)
    }

    /// Adds those files to `files`, which the summary lists too.
    pub(crate) fn review_beside(
        &self,
        mut files: FileSet,
        review: &Review,
        strategy: Option<&str>,
        elapsed: Duration,
    ) -> Result<FileSet, Error> {
        files.add("report.html", nordbid_report::review_report(self.problem(), review, strategy).to_html());
        self.with_bids(files, review.outcome(), Some(review), elapsed)
    }

    fn with_bids(
        &self,
        mut files: FileSet,
        outcome: &Outcome,
        review: Option<&Review>,
        elapsed: Duration,
    ) -> Result<FileSet, Error> {
        let problem = self.problem();
        let solution = outcome
            .require_solution()
            .map_err(|error| if error.is_bad_input() { Error::input(error) } else { Error::failure(error) })?;
        files.append(nordbid_io::bids::to_files(solution.bids()));
        let summary = Summary {
            status: outcome.status().to_string(),
            method: outcome.method().to_string(),
            expected_profit_eur: solution.profit(),
            objective_eur: solution.objective(),
            bound_eur: outcome.bound(),
            gap: outcome.gap(),
            seconds: elapsed.as_millis() as f64 / 1e3,
            expected_imbalance_mwh: solution.plan().imbalance(),
            profit_parts: solution.plan().profit().parts().map(|(name, part)| (format!("{name}_eur"), part)).collect(),
            scenarios: problem.tree().scenarios().len(),
            leaves: problem.tree().leaf_count(),
            notes: review.map_or(outcome.notes(), Review::notes),
            review: review.map(|review| Reviewed {
                form: review.form(),
                search_gap: review.search_gap(),
                fresh_profit_eur: review.fresh_profit(),
                comparison: review.comparison(),
                safety_cost: review.safety_cost(),
                stress: review.stress_check(),
                warnings: review.warnings(),
            }),
            files_sha256: ownership::digests(&files),
        };
        files.add("summary.json", to_json(&summary)?);
        Ok(files)
    }
}
