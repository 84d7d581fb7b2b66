//! The report of a retailer's purchase curves: Figures 3 to 7 of Fleten and Pettersen (2005).

use crate::number::euros;
use crate::{Axis, Chart, Page, Table, grouped};
use nordbid_core::EurPerMwh;
use nordbid_market::BidMatrix;
use nordbid_optim::retail::{RetailPeriodValue, RetailProblem, RetailScenario, RetailSolution, RetailStudy};

const CONFIDENCE: f64 = 0.95;
/// More dots than this add weight to the file and nothing to the picture.
const MOST_DOTS: usize = 600;
const PRICE: &str = "Day-ahead price, EUR/MWh";

/// The page for a solved problem. The period of `study` is drawn in detail.
pub fn retail_report(problem: &RetailProblem, solution: &RetailSolution, study: &RetailStudy) -> Page {
    let value = &solution.value;
    let mut page = Page::new("Purchase curves")
        .subtitle(problem.horizon().to_string())
        .figure("Objective", euros(value.objective, 2))
        .figure("Expected profit", euros(value.profit, 2))
        .figure("Deviation penalty, unweighted", euros(value.deviation_penalty, 2))
        .figure("Price points", solution.bids.price_points().len().to_string())
        .paragraph(
            "Profit is the gain over buying exactly the load in the day-ahead auction. The objective is the profit \
             less the weighted penalties, which are never paid.",
        );
    page = problem.warnings(&solution.bids).iter().fold(page, |page, text| page.paragraph(format!("Warning: {text}.")));
    if let (Some(period), Some(scenarios), Some(detail)) =
        (problem.horizon().period(study.period), problem.scenarios(study.period), value.periods.get(study.period))
    {
        let prices = PriceRange::of(scenarios);
        page = page
            .heading(format!("The period from {period}"))
            .chart(curve_chart(&solution.bids, scenarios, study, prices))
            .chart(distribution_chart(detail));
        page = study_charts(study, prices).fold(page, Page::chart);
        page = page.table(points_table(study));
    }
    page = page.heading("All periods");
    if value.periods.len() > 1 {
        page = page.chart(
            Chart::new("Expected purchase and load", Axis::periods(problem.horizon()), "MW")
                .steps("Purchase", value.periods.iter().map(|period| period.purchase.0))
                .steps("Load", value.periods.iter().map(|period| period.load.0)),
        );
    }
    page.table(periods_table(problem, solution))
}

/// The prices that are drawn: all but half a per cent at each end, where one spike would dwarf the rest.
#[derive(Clone, Copy)]
struct PriceRange {
    low: f64,
    high: f64,
}

impl PriceRange {
    fn of(scenarios: &[RetailScenario]) -> Self {
        let mut prices: Vec<_> = scenarios.iter().map(|s| (s.day_ahead.0, s.probability)).collect();
        prices.sort_by(|a, b| a.0.total_cmp(&b.0));
        let quantile = |share: f64| {
            let mut sum = 0.0;
            let reached = prices.iter().find(|(_, probability)| {
                sum += probability;
                sum >= share
            });
            reached.map_or(0.0, |price| price.0)
        };
        let (low, high) = (quantile(0.005), quantile(0.995));
        Self { low, high: high.max(low + 1.0) }
    }

    fn curve(self, bids: &BidMatrix, period: usize) -> Vec<(f64, f64)> {
        let inside =
            bids.price_points().iter().map(|price| price.0).filter(|&price| self.low < price && price < self.high);
        let prices = [self.low].into_iter().chain(inside).chain([self.high]);
        prices.filter_map(|price| Some((price, bids.volume_at(period, EurPerMwh(price))?.0))).collect()
    }
}

fn curve_chart(bids: &BidMatrix, scenarios: &[RetailScenario], study: &RetailStudy, prices: PriceRange) -> Chart {
    let drawn = scenarios
        .iter()
        .step_by(scenarios.len().div_ceil(MOST_DOTS))
        .filter(|s| (prices.low..=prices.high).contains(&s.day_ahead.0));
    let chart = Chart::new("Bid curve and load", Axis::numbers(PRICE), "MW")
        .dots("Load scenarios", drawn.map(|scenario| (scenario.day_ahead.0, scenario.load.0)))
        .line("Bid", prices.curve(bids, study.period))
        .caption("The bid lies under the load where imbalance is expected to be cheaper than the auction.");
    let Some(load) = study.load else { return chart };
    let grid = (0..=100).map(|step| prices.low + (prices.high - prices.low) * f64::from(step) / 100.0);
    chart.line("Expected load", grid.map(|price| (price, load.expected_at(EurPerMwh(price)).0)))
}

fn distribution_chart(value: &RetailPeriodValue) -> Chart {
    let (low, high) = (value.profit.quantile(0.005), value.profit.quantile(0.995));
    let points: Vec<_> = value.profit.cumulative().filter(|&(profit, _)| low <= profit && profit <= high).collect();
    let drawn = points.iter().step_by(points.len().div_ceil(MOST_DOTS).max(1));
    let at_risk = value.profit.value_at_risk(CONFIDENCE);
    Chart::new("Distribution of profit", Axis::numbers("Profit, EUR"), "Probability of no more, %")
        .line("Profit", drawn.map(|&(profit, probability)| (profit.0, 100.0 * probability)))
        .guide("95 % value at risk", [(-at_risk.0, 0.0), (-at_risk.0, 100.0)])
        .caption(format!("The 95 % value at risk is {}. Half a per cent is cut off each tail.", euros(at_risk, 2)))
}

fn study_charts(study: &RetailStudy, prices: PriceRange) -> impl Iterator<Item = Chart> {
    let curves = |title: &str, curves: Vec<(String, &RetailSolution)>| {
        let chart = (!curves.is_empty()).then(|| Chart::new(title, Axis::numbers(PRICE), "MW"))?;
        Some(curves.into_iter().fold(chart, |chart, (name, curve)| chart.line(name, prices.curve(&curve.bids, 0))))
    };
    let by_elasticity = study.by_elasticity.iter().map(|(value, curve)| (format!("Elasticity {value}"), curve));
    let by_points = study.by_point_count.iter().map(|(count, curve)| (format!("{count} points"), curve));
    let trade_off = (!study.trade_off.is_empty()).then(|| {
        let axis = Axis::numbers("Expected deviation penalty, unweighted, EUR");
        let chart = Chart::new("Profit against deviation", axis, "Expected profit, EUR")
            .caption("From left to right, the penalty's weight falls from ten times the case's to a tenth.");
        study.trade_off.chunk_by(|a, b| a.point_count == b.point_count).fold(chart, |chart, frontier| {
            let name = format!("{} points", frontier[0].point_count);
            let points = frontier.iter().map(|point| (point.deviation_penalty.0, point.profit.0));
            chart.line(&name, points.clone()).dots(name, points)
        })
    });
    let elasticity = curves("Effect of the elasticity", by_elasticity.collect());
    [elasticity, curves("Effect of the number of points", by_points.collect()), trade_off].into_iter().flatten()
}

fn points_table(study: &RetailStudy) -> Table {
    let header = ["Price points", "Objective, EUR", "Profit, EUR", "Deviation penalty, EUR"];
    Table::new("Equally likely price points", header).rows(study.by_point_count.iter().map(|(count, solution)| {
        let value = &solution.value;
        let amounts = [value.objective, value.profit, value.deviation_penalty].map(|amount| grouped(amount.0, 2));
        [count.to_string()].into_iter().chain(amounts)
    }))
}

fn periods_table(problem: &RetailProblem, solution: &RetailSolution) -> Table {
    let header =
        ["Start", "Purchase, MW", "Load, MW", "Deviation, MW", "Profit, EUR", "95 % VaR, EUR", "95 % CVaR, EUR"];
    let rows = problem.horizon().periods().zip(&solution.value.periods).map(|(period, value)| {
        let volumes = [value.purchase, value.load, value.deviation].map(|volume| grouped(volume.0, 1));
        let profit = &value.profit;
        let amounts = [profit.mean(), profit.value_at_risk(CONFIDENCE), profit.conditional_value_at_risk(CONFIDENCE)];
        [period.to_string()].into_iter().chain(volumes).chain(amounts.map(|amount| grouped(amount.0, 2)))
    });
    Table::new("Expected values and value at risk", header).rows(rows)
}
