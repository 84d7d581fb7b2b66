//! How the bids fare away from the scenarios that they were made from.

use crate::number::euros;
use crate::{Page, Table, grouped};
use nordbid_backtest::desk::{Comparison, Review, StressCheck};

pub(super) fn figures(mut page: Page, review: &Review) -> Page {
    if let Some(profit) = review.fresh_profit() {
        page = page.figure("On fresh scenarios", euros(profit, 0));
    }
    if let Some(cost) = review.safety_cost() {
        let most = cost.at_most_eur.filter(|most| most.0.round() > cost.found_eur.0.round());
        let range = most.map(|most| format!("{} to {}", grouped(cost.found_eur.0, 0), euros(most, 0)));
        page = page.figure("Cost of safety", range.unwrap_or_else(|| euros(cost.found_eur, 0)));
    }
    let Some(check) = review.stress_check() else { return page };
    page.figure("Undeliverable at worst", format!("{} MWh", grouped(check.undeliverable_mwh.0, 1)))
        .figure("Avoidable spill at worst", format!("{} MWh", grouped(check.avoidable_spill_mwh.0, 1)))
}

pub(super) fn section(page: Page, review: &Review) -> Page {
    let tables = review.stress_check().map(stress_days).into_iter().chain(review.comparison().map(forms));
    let text = "The bids were cleared at prices far from the forecast, and the river was dispatched to deliver them.";
    tables.fold(page.heading("Stress check").paragraph(text), Page::table)
}

fn stress_days(check: &StressCheck) -> Table {
    let header = ["Prices", "Sold, MWh", "Undeliverable, MWh", "Avoidable spill, MWh"];
    Table::new("Stress days", header).rows(check.days.iter().map(|day| {
        let figures = [day.sold_mwh, day.undeliverable_mwh, day.avoidable_spill_mwh];
        [day.day.clone()].into_iter().chain(figures.map(|energy| grouped(energy.0, 1)))
    }))
}

fn forms(comparison: &Comparison) -> Table {
    let kind = if comparison.fresh { "fresh" } else { "of the problem's own" };
    let title = format!("Expected profit on {} {kind} scenarios", comparison.scenarios);
    Table::new(title, ["Bids", "EUR"])
        .rows(comparison.profits().map(|(form, profit)| [form.to_string(), grouped(profit.0, 2)]))
}
