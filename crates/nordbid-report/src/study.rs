//! The report of a grid of backtests.

use crate::replay::{NOISE, gain_table};
use crate::{Axis, Chart, Page, Table, grouped};
use nordbid_backtest::{Gain, Results};

/// The report of several named backtests of the same strategies: each strategy's gain over the first, run by run.
pub fn study_report<'a>(runs: impl IntoIterator<Item = (&'a str, &'a Results)>) -> Page {
    let runs: Vec<_> = runs.into_iter().collect();
    let strategies = runs.first().map_or(&[][..], |(_, results)| results.strategies());
    let days: usize = runs.iter().map(|(_, results)| results.days().len()).sum();
    let label = |index: usize| format!("{}. {}", index + 1, runs[index].0);
    let profit =
        |results: &Results, name: &str| results.totals(name).map_or(f64::NAN, |totals| totals.ledger.profit().0);
    let axis = || Axis::categories("Run", (1..=runs.len()).map(|number| number.to_string()));

    let header = ["Run"].into_iter().chain(strategies.iter().map(String::as_str));
    let profits = Table::new("Profit, EUR", header).rows(runs.iter().enumerate().map(|(index, (_, results))| {
        [label(index)].into_iter().chain(strategies.iter().map(|name| grouped(profit(results, name), 0)))
    }));
    let bars = strategies.iter().fold(Chart::new("Profit", axis(), "EUR"), |chart, name| {
        chart.bars(name, (0..).map(f64::from).zip(runs.iter().map(|(_, results)| profit(results, name))))
    });
    let mut page =
        Page::new("Study").figure("Runs", grouped(runs.len() as f64, 0)).figure("Days", grouped(days as f64, 0));
    page = page.heading("Profit").chart(bars).table(profits);

    for name in strategies.iter().skip(1) {
        let gain =
            |(index, (_, results)): (usize, &(&str, &Results))| Some((index, results.gain(name, &strategies[0])?));
        let gains: Vec<(usize, Gain)> = runs.iter().enumerate().filter_map(gain).collect();
        page = page
            .heading(format!("{name} over {}", strategies[0]))
            .paragraph(NOISE)
            .chart(gain_chart(&gains, axis()))
            .table(gain_table("Run", gains.iter().map(|(index, gain)| (label(*index), gain))));
    }
    page
}

fn gain_chart(gains: &[(usize, Gain)], axis: Axis) -> Chart {
    let point = |index: usize, gain: &Gain, amount| (index as f64, gain.percent_of_sales(amount).unwrap_or(f64::NAN));
    let whiskers = gains.iter().flat_map(|(index, gain)| {
        [point(*index, gain, gain.estimate.low_eur), point(*index, gain, gain.estimate.high_eur), (f64::NAN, f64::NAN)]
    });
    Chart::new("Gain and its 95 % interval", axis, "% of the baseline's sales")
        .guide("", [(-0.5, 0.0), (gains.len() as f64 - 0.5, 0.0)])
        .line("", whiskers)
        .dots("", gains.iter().map(|(index, gain)| point(*index, gain, gain.estimate.total_eur)))
}
