//! What `nordbid bid` and `nordbid solve` print.

use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use nordbid::case::Case;
use nordbid::core::{Eur, EurPerMwh};
use nordbid::desk::{Review, SafetyCost, StressCheck};
use nordbid::io::output::FileSet;
use nordbid::optim::{Problem, Solution};

use crate::failure::{Failure, print};

/// How many periods and prices of the bid the summary shows.
const SHOWN: usize = 5;

/// Writes the files, and prints a summary with the warnings after it, where they are seen.
pub(crate) fn write_and_print(
    case: &Case,
    review: &Review,
    elapsed: Duration,
    files: &FileSet,
    out: &Path,
) -> Result<(), Failure> {
    files.write(out)?;
    let names: Vec<&str> = files.names().collect();
    let (figures, table) = (figures(review, elapsed), bid_table(case.problem(), review.solution()));
    let printed = print(&format!("{figures}\n{table}\nWrote {} to {}\n", names.join(", "), out.display()));
    review.notes().iter().for_each(|note| eprintln!("note: {note}"));
    review.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    printed
}

fn figures(review: &Review, elapsed: Duration) -> String {
    let (outcome, solution) = (review.outcome(), review.solution());
    let mut lines = vec![("Expected profit", format!("{:.2}", solution.profit()))];
    if (solution.objective() - solution.profit()).abs().0 >= 0.005 {
        lines.push(("Objective", format!("{:.2}", solution.objective())));
    }
    if let Some(comparison) = review.comparison() {
        let label = if comparison.fresh { "On fresh scenarios" } else { "On these scenarios" };
        let line = |(form, profit): (_, Eur)| {
            format!("{profit:.2} with the {form}{}", if form == review.form() { " (written)" } else { "" })
        };
        lines.extend([label, "", ""].into_iter().zip(comparison.profits().map(line)));
    }
    lines.push((
        "Gap",
        match outcome.gap().zip(outcome.bound()) {
            Some((gap, bound)) => format!(
                "{:.3} % or {:.2} (bound {bound:.2} for these price points and scenarios)",
                100.0 * gap,
                bound - solution.objective()
            ),
            None => "unknown: no bound was proven".into(),
        },
    ));
    let search_gap = review.search_gap().filter(|&gap| Some(gap) != outcome.gap());
    lines.extend(
        search_gap.map(|gap| ("Gap of the search", format!("{:.3} %, before the bids were changed", 100.0 * gap))),
    );
    lines.push(("Expected imbalance", format!("{:.3}", solution.plan().imbalance())));
    lines.extend(review.safety_cost().map(|cost| ("Cost of safety", safety_cost(cost))));
    lines.extend(review.stress_check().map(|check| ("Stress check", stress_line(check))));
    let (status, method) = (outcome.status().to_string().replace('_', " "), outcome.method());
    lines.push(("Status", format!("{status}, by the {method} method in {:.1} s", elapsed.as_secs_f64())));
    lines.iter().map(|(label, text)| format!("{label:<20}{text}\n")).collect()
}

fn safety_cost(cost: SafetyCost) -> String {
    match cost.at_most_eur.filter(|&most| most > cost.found_eur) {
        Some(most) => format!("{:.2} (at most {most:.2})", cost.found_eur),
        None => format!("{:.2}", cost.found_eur),
    }
}

pub(crate) fn stress_line(check: &StressCheck) -> String {
    let (missed, spill, days) = (check.undeliverable_mwh, check.avoidable_spill_mwh, check.days.len());
    let verdict = if check.is_clean() { "clean" } else { "FAILED" };
    format!("{verdict}: at worst {missed:.1} undeliverable and {spill:.1} of avoidable spill, on {days} days")
}

/// The curves of a few periods, at prices that span the scenarios.
fn bid_table(problem: &Problem, solution: &Solution) -> String {
    let (matrix, horizon) = (solution.bids().matrix(), problem.bid_horizon());
    let scenarios = problem.tree().scenarios().iter();
    let mut all: Vec<f64> =
        scenarios.flat_map(|scenario| &scenario.day_ahead_eur_mwh()[..horizon.len()]).copied().collect();
    all.sort_by(f64::total_cmp);
    let mut prices: Vec<f64> =
        (0..SHOWN).map(|index| all[index * (all.len() - 1) / (SHOWN - 1)].round() + 0.0).collect();
    prices.push(problem.rules().max_price().0);
    prices.dedup();

    let mut text = format!("Bid in MW, sales negative\n{:<18}", "CET/CEST, EUR/MWh");
    // Writing to a string cannot fail.
    prices.iter().for_each(|price| _ = write!(text, "{price:>9}"));
    for (index, period) in horizon.periods().enumerate().step_by(horizon.len().div_ceil(SHOWN + 1)) {
        _ = write!(text, "\n{:<18}", period.local_start().strftime("%Y-%m-%d %H:%M").to_string());
        for &price in &prices {
            _ = write!(text, "{:>9.1}", matrix.volume_at(index, EurPerMwh(price)).unwrap_or_default().0 + 0.0);
        }
    }
    match solution.bids().blocks().len() {
        0 => text + "\n",
        count => text + &format!("\nBlocks: {count}\n"),
    }
}
