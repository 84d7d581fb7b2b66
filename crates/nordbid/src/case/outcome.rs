//! The files that a solve leaves.

use std::collections::BTreeMap;
use std::time::Duration;

use nordbid_core::{Eur, Mwh};
use nordbid_io::Error;
use nordbid_io::output::{FileSet, to_json};
use nordbid_optim::Outcome;
use serde::Serialize;

use super::Case;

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
}

impl Case {
    /// The files that `nordbid solve` writes: `bids.csv`, `summary.json`, `report.html` and, if there are blocks,
    /// `blocks.csv`. `outcome` is that of this case's problem, and `elapsed` is how long the solve took.
    ///
    /// # Errors
    ///
    /// If the outcome has no solution.
    pub fn outcome_to_files(&self, outcome: &Outcome, elapsed: Duration) -> Result<FileSet, Error> {
        let problem = self.problem();
        let solution = outcome
            .require_solution()
            .map_err(|error| if error.is_bad_input() { Error::input(error) } else { Error::failure(error) })?;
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
            notes: outcome.notes(),
        };
        let mut files = nordbid_io::bids::to_files(solution.bids());
        files.add("summary.json", to_json(&summary)?);
        files.add("report.html", nordbid_report::bid_report(problem, outcome).to_html());
        Ok(files)
    }
}
