//! The reports of internal balancing (Riddervold et al. 2021): one day in detail, or many days.

use crate::number::euros;
use crate::{Axis, Chart, Page, Table, grouped};
use nordbid_backtest::Estimate;
use nordbid_core::{Eur, EurPerMwh, Mw, Mwh};
use nordbid_optim::intraday::{Approach, Balanced, Comparison, IntradayProblem, MarginalCosts, OfferLadder};

const TITLE: &str = "Wind and hydropower balanced together";
const MEANING: &str = "An imbalance cost is what perfect forecasts would have earned day-ahead, less what is earned. It \
                       includes the change in the value of water, and is negative when intraday prices offer more \
                       than the forecast errors take.";

/// The page for one day: the paper's Table 1 and Figures 4, 5 and 9 to 12.
pub fn intraday_report(problem: &IntradayProblem, comparison: &Comparison, costs: Option<&MarginalCosts>) -> Page {
    let chart = |title: &str, unit: &str| Chart::new(title, Axis::periods(problem.horizon()), unit);
    let quotes = problem.quotes();
    let prices = chart("Prices", "EUR/MWh")
        .steps("Day-ahead", problem.day_ahead().iter().map(|price| price.0))
        .steps("Bid", quotes.iter().map(|quote| or_gap(quote.0)))
        .steps("Ask", quotes.iter().map(|quote| or_gap(quote.1)));

    let planned = comparison.plan.total_output();
    let output = |approach| comparison.of(approach).operation.total_output();
    let wind = (0..problem.horizon().len())
        .map(|period| problem.wind().iter().map(|farm| (farm.updated[period] - farm.forecast[period]).0).sum());
    let deviations = chart("Deviations after the updates", "MW")
        .steps("Wind", wind)
        .steps("Hydropower", output(Approach::Individual).iter().zip(&planned).map(|(now, sold)| (*now - *sold).0))
        .caption("Output less the commitment, with the river planned again at day-ahead prices.");
    let schedules = [Approach::IndividualOptimised, Approach::CommonOptimised]
        .into_iter()
        .fold(chart("Hydropower", "MW").steps("Day-ahead plan", megawatts(&planned)), |chart, approach| {
            chart.steps(label(approach), megawatts(&output(approach)))
        });
    let trades =
        Approach::ALL.iter().copied().skip(1).fold(chart("Volume traded or settled", "MW"), |chart, approach| {
            let trades = comparison.of(approach).trades.iter();
            chart.steps(
                label(approach),
                trades.map(|trade| (trade.sold + trade.bought + trade.surplus + trade.deficit).0),
            )
        });

    let page = overview(&[comparison]).subtitle(problem.horizon().to_string()).heading("The day");
    let page = [prices, deviations, schedules, trades].into_iter().fold(page, Page::chart);
    match costs {
        Some(costs) => marginal_section(page, problem, costs),
        None => page,
    }
}

/// The page for days in a row. `saving` is that of the optimised common commitment against the base case.
pub fn intraday_days_report(days: &[&Comparison], saving: &Estimate) -> Page {
    let interval = format!("{} to {}", grouped(saving.low_eur.0, 0), euros(saving.high_eur, 0));
    let page = overview(days).figure("95 % interval of the saving", interval);
    let Some(first) = days.first().and_then(|day| day.plan.schedule.horizon().period(0)).map(|period| period.day())
    else {
        return page;
    };
    let sums = Chart::new("Saving against the base case, summed", Axis::days(first), "EUR");
    let sums = [Approach::CommonReactive, Approach::CommonOptimised].into_iter().fold(sums, |chart, approach| {
        let points = (1..).zip(days).scan(0.0, |sum, (index, day)| {
            *sum += (day.of(Approach::IndividualOptimised).cost - day.of(approach).cost).0;
            Some((f64::from(index), *sum))
        });
        chart.line(label(approach), [(0.0, 0.0)].into_iter().chain(points))
    });
    let daily = days.iter().map(|day| (day.saving().0, 1.0 / days.len() as f64));
    let verdict = match saving.within_noise {
        true => "These days are too few or too uneven to tell the saving from zero.",
        false => "The interval comes from resampling runs of days, and lies above zero.",
    };
    page.subtitle(format!("{} days from {first}", days.len()))
        .heading("Day by day")
        .paragraph(verdict)
        .chart(sums)
        .chart(Chart::histogram("Daily saving", "EUR", daily))
}

fn overview(days: &[&Comparison]) -> Page {
    let total = |approach, part: fn(&Balanced) -> Eur| days.iter().map(|day| part(day.of(approach))).sum::<Eur>();
    let cost = |approach| total(approach, |day| day.cost);
    let base = cost(Approach::IndividualOptimised);
    let header = ["Approach", "Cost, EUR", "Price loss", "Fees", "Rescheduling", "EUR/MWh", "Saving, EUR"];
    let rows = Approach::ALL.iter().map(|&approach| {
        let parts: [fn(&Balanced) -> Eur; 4] = [|d| d.cost, |d| d.price_loss, |d| d.fees, |d| d.rescheduling_cost];
        let production: Mwh = days.iter().map(|day| day.of(approach).production).sum();
        let last = [grouped((cost(approach) / production).0, 3), grouped((base - cost(approach)).0, 0)];
        [label(approach).to_owned()]
            .into_iter()
            .chain(parts.map(|part| grouped(total(approach, part).0, 0)))
            .chain(last)
    });
    Page::new(TITLE)
        .figure("Cost of the base case", euros(base, 0))
        .figure("Cost with a common commitment", euros(cost(Approach::CommonOptimised), 0))
        .figure("Saving", euros(base - cost(Approach::CommonOptimised), 0))
        .table(Table::new("Imbalance cost, and the saving against the base case", header).rows(rows))
        .paragraph(MEANING)
}

fn marginal_section(page: Page, problem: &IntradayProblem, costs: &MarginalCosts) -> Page {
    let chart = |title: &str| Chart::new(title, Axis::periods(problem.horizon()), "EUR/MWh");
    let cost = |ladder: &OfferLadder| or_gap(ladder.up_cost().or(ladder.down_cost()));
    let stations = problem.updated_system().stations().iter().enumerate();
    let marginal = stations.fold(chart("Marginal cost without trading"), |chart, (station, data)| {
        chart.steps(format!("{} alone", data.name()), costs.separate.iter().map(|all| cost(&all.of_station(station))))
    });
    let marginal = marginal
        .steps("Common commitment", costs.common.iter().map(cost))
        .caption("The cost of the next MWh, or of the last where output cannot rise.");

    let (mut asks, mut bids) = (Vec::new(), Vec::new());
    for (period, ladder) in costs.to_post.iter().enumerate() {
        asks.extend(ladder.up.iter().map(|step| (period as f64 + 0.5, step.price.0)));
        bids.extend(ladder.down.iter().map(|step| (period as f64 + 0.5, step.price.0)));
    }
    let ladder = chart("The ladder to post").dots("Asks", asks).dots("Bids", bids);
    page.heading("Marginal cost").chart(marginal).chart(ladder.caption("One dot for each step of each station."))
}

fn label(approach: Approach) -> &'static str {
    match approach {
        Approach::Individual => "Individual",
        Approach::IndividualOptimised => "Individual, optimised (base case)",
        Approach::CommonReactive => "Common, reactive",
        _ => "Common, optimised",
    }
}

fn or_gap(price: Option<EurPerMwh>) -> f64 {
    price.map_or(f64::NAN, |price| price.0)
}

fn megawatts(output: &[Mw]) -> impl Iterator<Item = f64> + '_ {
    output.iter().map(|power| power.0)
}
