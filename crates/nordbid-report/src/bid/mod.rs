//! The report of a day's bids.

mod curves;
mod inputs;
mod safety;

use crate::chart::extent;
use crate::labels::with_limits;
use crate::limits::with_plant_limits;
use crate::number::euros;
use crate::{Axis, Chart, Page, Table, grouped, percent};
use nordbid_backtest::desk::Review;
use nordbid_core::{ScenarioTree, weighted_quantile};
use nordbid_optim::{LeafPlan, Outcome, Plan, Problem};

/// The report of a solved problem: the scenario fan, bid curves, the expected schedule, reservoir levels and the
/// distribution of profit. An outcome without bids shows the fan and says why.
pub fn bid_report(problem: &Problem, outcome: &Outcome) -> Page {
    report(problem, outcome, None, None)
}

/// The report that a planner signs: [`bid_report`] with the warnings at the top, and with the stress check.
pub fn review_report(problem: &Problem, review: &Review, strategy: Option<&str>) -> Page {
    safety::section(report(problem, review.outcome(), Some(review), strategy), review)
}

fn report(problem: &Problem, outcome: &Outcome, review: Option<&Review>, strategy: Option<&str>) -> Page {
    let tree = problem.tree();
    let day = problem.bid_horizon().period(0).map(|first| first.day().to_string()).unwrap_or_default();
    let subtitle = format!(
        "Periods: {} of {}. Scenarios: {}; leaves: {}. Method: {}; status: {}.",
        problem.bid_horizon().len(),
        tree.horizon().resolution(),
        tree.scenarios().len(),
        tree.leaf_count(),
        outcome.method(),
        outcome.status(),
    );
    let strategy = strategy.map(|strategy| format!("Strategy: {strategy}. ")).unwrap_or_default();
    let form = review.map(|review| format!("Bids: {}. ", review.form())).unwrap_or_default();
    let subtitle = format!("{strategy}{form}{subtitle}");
    let notes = review.map_or(outcome.notes(), Review::notes).iter().map(|note| format!("Note: {note}."));
    let page = notes.fold(Page::new(format!("Bids for {day}")).subtitle(subtitle), Page::paragraph);
    let page = review.map_or(outcome.warnings(), Review::warnings).iter().fold(page, Page::warning);
    let solution = match outcome.require_solution() {
        Ok(solution) => solution,
        Err(why) => return page.paragraph(format!("There are no bids: {why}")).chart(fan(tree)),
    };
    let (plan, bids) = (solution.plan(), solution.bids());
    let profits = plan.leaves().iter().map(|leaf| (leaf.profit().total().0, leaf.probability()));
    let mut page = page
        .figure("Expected profit", euros(solution.profit(), 0))
        .figure("Gap to the bound", percent(outcome.gap().unwrap_or(f64::NAN), 2))
        .figure("Mean of the worst 5 %", euros(plan.cvar(0.95), 0))
        .figure("Expected imbalance", format!("{} MWh", grouped(plan.imbalance().0, 1)))
        .heading("Prices and bids")
        .chart(fan(tree))
        .chart(curves::around_the_scenarios(bids.matrix(), tree))
        .heat_map(curves::heat_map(bids.matrix()))
        .paragraph("Click a period to see its curve from the price floor to the cap.")
        .folded(curves::from_floor_to_cap(bids.matrix()));
    page = review.into_iter().fold(page, safety::figures);
    if !bids.blocks().is_empty() {
        page = page.table(curves::blocks(bids.blocks()));
    }
    let parts = plan.profit().parts().filter(|(_, part)| part.0 != 0.0).chain([("profit", solution.profit())]);
    let parts = parts.map(|(name, part)| [name.replace("_ahead", "-ahead"), grouped(part.0, 2)]);
    page = page
        .heading("Schedule and profit")
        .chart(schedule(problem, plan))
        .chart(Chart::histogram("Profit distribution", "EUR", profits))
        .table(Table::new("Expected profit", ["Part", "EUR"]).rows(parts))
        .heading("Inputs")
        .table(inputs::reservoirs(problem))
        .table(inputs::units(problem));
    page = with_plant_limits(page, problem.system(), problem.bid_horizon()).heading("Reservoir levels and spill");
    page = spill(problem, plan).into_iter().fold(page, Page::chart);
    (0..problem.system().reservoirs().len()).fold(page, |page, reservoir| page.chart(level(problem, plan, reservoir)))
}

fn quantile(outcomes: impl Iterator<Item = (f64, f64)>, share: f64) -> f64 {
    weighted_quantile(outcomes, share).unwrap_or(f64::NAN)
}

fn fan(tree: &ScenarioTree) -> Chart {
    let prices = |period: usize| tree.scenarios().iter().map(move |s| (s.day_ahead_eur_mwh()[period], s.probability()));
    let range = |tail: f64| {
        (0..tree.horizon().len()).map(move |t| (quantile(prices(t), tail), quantile(prices(t), 1.0 - tail)))
    };
    Chart::new("Day-ahead price scenarios", Axis::periods(tree.horizon()), "EUR/MWh")
        .step_band("", range(0.0))
        .step_band("", range(0.1))
        .step_band("", range(0.25))
        .steps("", tree.mean_day_ahead_eur_mwh())
        .caption("The line is the mean. The bands hold all scenarios, the middle 80 % and the middle half.")
}

/// The mean, the 10 % quantile and the 90 % quantile of something over the leaves.
fn spread(plan: &Plan, value: impl Fn(&LeafPlan) -> f64) -> (f64, f64, f64) {
    let outcomes = || plan.leaves().iter().map(|leaf| (value(leaf), leaf.probability()));
    (
        outcomes().map(|(value, probability)| value * probability).sum(),
        quantile(outcomes(), 0.1),
        quantile(outcomes(), 0.9),
    )
}

fn schedule(problem: &Problem, plan: &Plan) -> Chart {
    let (system, periods) = (problem.system(), 0..plan.horizon().len());
    let total: Vec<_> = periods.clone().map(|t| spread(plan, |leaf| leaf.power_mw().row(t).sum())).collect();
    let mut chart = Chart::new("Expected schedule", Axis::periods(plan.horizon()), "MW")
        .step_band("All units", total.iter().map(|&(_, low, high)| (low, high)))
        .steps("All units", total.iter().map(|spread| spread.0));
    if (2..=6).contains(&system.stations().len()) {
        for (index, station) in system.stations().iter().enumerate() {
            let output =
                |t: usize| spread(plan, |leaf| system.units_of(index).map(|unit| leaf.power_mw()[[t, unit]]).sum()).0;
            chart = chart.steps(station.name(), periods.clone().map(output));
        }
    }
    chart.caption("Lines are means. The band holds the middle 80 % of outcomes.")
}

/// The reservoirs that spill in any outcome, if some do.
fn spill(problem: &Problem, plan: &Plan) -> Option<Chart> {
    let mean = |index: usize| -> Vec<f64> {
        (0..plan.horizon().len()).map(|t| spread(plan, |leaf| leaf.spill_m3s()[[t, index]]).0).collect()
    };
    let spills = problem.system().reservoirs().iter().enumerate().map(|(index, lake)| (lake.name(), mean(index)));
    let mut spills = spills.filter(|(_, flows)| flows.iter().any(|&flow| flow > 1e-3)).peekable();
    spills.peek()?;
    let chart = Chart::new("Expected spill", Axis::periods(plan.horizon()), "m³/s");
    Some(spills.fold(chart, |chart, (name, flows)| chart.steps(name, flows)))
}

fn level(problem: &Problem, plan: &Plan, index: usize) -> Chart {
    let reservoir = &problem.system().reservoirs()[index];
    let opening = reservoir.volume().0;
    let later = (0..plan.horizon().len()).map(|t| spread(plan, |leaf| leaf.volume_mm3()[[t, index]]));
    let path: Vec<_> = (0..).map(f64::from).zip([(opening, opening, opening)].into_iter().chain(later)).collect();
    let chart = Chart::new(reservoir.name(), Axis::periods(plan.horizon()), "Mm³")
        .band("", path.iter().map(|&(x, (_, low, high))| (x, low, high)))
        .line("", path.iter().map(|&(x, (mean, ..))| (x, mean)));
    with_limits(chart, reservoir, plan.horizon(), extent(path.iter().flat_map(|&(_, (_, low, high))| [low, high])))
}
