//! The report of a backtest.

use crate::number::euros;
use crate::{Axis, Chart, Page, Table, grouped, percent};
use nordbid_backtest::{Gain, Results, Totals};
use nordbid_core::{DeliveryDay, Eur};

/// How many of the best days are listed, and of the worst.
const EXTREME_DAYS: usize = 5;
const CALIBRATION_BINS: usize = 10;
const DURATION_POINTS: usize = 200;
pub(crate) const NOISE: &str =
    "A gain is inside the noise if its interval holds zero, or it rests on fewer than 14 days.";

/// The report of a backtest: gains over the first strategy with their intervals, profit by market, production levels,
/// forecast calibration, and the best and worst days.
pub fn backtest_report(results: &Results) -> Page {
    let totals: Vec<(&str, Totals)> =
        results.strategies().iter().filter_map(|name| Some((name.as_str(), results.totals(name)?))).collect();
    let mut page = Page::new("Backtest").subtitle(span(results));
    for (name, total) in &totals {
        page = page.figure(format!("Profit of {name}"), euros(total.ledger.profit(), 0));
    }
    page = with_gains(page, results);
    page = page.heading("Where the profit comes from").chart(market_chart(&totals)).chart(production_levels(results));
    page = page.table(profit_table(&totals)).table(volume_table(&totals));
    page = with_comparable_values(page, results, &totals);
    let shares = results.calibration(CALIBRATION_BINS);
    if !shares.is_empty() {
        page = page.heading("Forecast").chart(calibration(&shares));
    }
    with_remarks(page.heading("Best and worst days").table(extreme_days(results)), results)
}

/// Gains with their intervals and solver gaps, each judged against the noise.
pub(crate) fn gain_table<'a>(first_column: &str, gains: impl IntoIterator<Item = (String, &'a Gain)>) -> Table {
    let header =
        [first_column, "Gain, EUR", "Of the baseline's sales", "95 % interval, EUR", "Solver gaps, EUR", "Verdict"];
    Table::new("Sums of paired daily differences", header).rows(gains.into_iter().map(|(label, gain)| {
        let estimate = gain.estimate;
        let verdict = match (estimate.within_noise, estimate.total_eur > Eur::ZERO) {
            (true, _) => "inside the noise",
            (false, true) => "a gain",
            (false, false) => "a loss",
        };
        [
            label,
            whole(estimate.total_eur),
            percent(gain.percent_of_sales(estimate.total_eur).map_or(f64::NAN, |p| p / 100.0), 2),
            format!("{} to {}", whole(estimate.low_eur), whole(estimate.high_eur)),
            whole(gain.gap_eur),
            verdict.to_owned(),
        ]
    }))
}

/// For a table whose header gives the currency.
fn whole(amount: Eur) -> String {
    grouped(amount.0, 0)
}

fn span(results: &Results) -> String {
    let days = results.days();
    let (Some(first), Some(last)) = (days.first(), days.last()) else { return "No days".into() };
    let skipped = days.iter().filter(|day| day.skipped.is_some()).count();
    format!(
        "{} to {}. Days traded: {}; skipped for missing data: {skipped}.",
        first.day,
        last.day,
        days.len() - skipped
    )
}

fn with_gains(mut page: Page, results: &Results) -> Page {
    let (Some((baseline, others @ [_, ..])), Some(first)) =
        (results.strategies().split_first(), results.days().first())
    else {
        return page;
    };
    let gains = results.gains();
    let labelled = gains.iter().map(|gain| (format!("{} over {}", gain.strategy, gain.baseline), gain));
    page = page.heading("Gains").paragraph(NOISE).table(gain_table("Comparison", labelled));
    for name in others {
        let path = results.cumulative_gain(name, baseline).unwrap_or_default();
        let x = |day: &DeliveryDay| day.days_since(first.day) as f64;
        let chart = Chart::new(format!("Cumulative gain of {name} over {baseline}"), Axis::days(first.day), "EUR")
            .band("", path.iter().map(|(day, gain)| (x(day), gain.low_eur.0, gain.high_eur.0)))
            .guide("", path.iter().map(|(day, _)| (x(day), 0.0)))
            .line("", path.iter().map(|(day, gain)| (x(day), gain.total_eur.0)));
        page = page.chart(chart.caption("The band is the 95 % block-bootstrap interval of the gain up to each day."));
    }
    page
}

const PARTS: [&str; 8] = ["Day-ahead", "FCR-N", "Other capacity", "Up", "Down", "Imbalance", "Fees", "Starts"];

/// The amounts of [`PARTS`], which sum to the profit.
fn parts(totals: &Totals) -> [Eur; 8] {
    let (by, ledger) = (totals.ledger.profit_by_market(), totals.ledger);
    [
        by.day_ahead_eur,
        by.reserve_eur,
        by.capacity_eur,
        by.up_eur,
        by.down_eur,
        by.imbalance_eur,
        -ledger.fees_eur,
        -ledger.start_costs_eur,
    ]
}

fn market_chart(totals: &[(&str, Totals)]) -> Chart {
    let chart = Chart::new("Profit by market", Axis::categories("", PARTS), "EUR");
    let bars = |chart: Chart, (name, totals): &(&str, Totals)| {
        chart.bars(*name, parts(totals).into_iter().enumerate().map(|(x, amount)| (x as f64, amount.0)))
    };
    totals.iter().fold(chart, bars).caption("Each market's income less the value of the water that it used.")
}

fn profit_table(totals: &[(&str, Totals)]) -> Table {
    let header = ["Strategy"].into_iter().chain(PARTS).chain(["Profit", "Loss, of perfect's sales"]);
    Table::new("Profit, EUR", header).rows(totals.iter().map(|(name, totals)| {
        let amounts = parts(totals).into_iter().chain([totals.ledger.profit()]).map(whole);
        [(*name).to_owned()]
            .into_iter()
            .chain(amounts)
            .chain([percent(totals.loss_percent_of_sales.unwrap_or(f64::NAN) / 100.0, 2)])
    }))
}

fn with_comparable_values(page: Page, results: &Results, totals: &[(&str, Totals)]) -> Page {
    let rows = totals.iter().map(|(name, totals)| {
        let (cash, water) = (whole(totals.ledger.cash()), grouped(totals.closing_water_mwh.0, 0));
        [(*name).to_owned(), cash, water, whole(totals.comparable_value_eur)]
    });
    let header = ["Strategy", "Cash, EUR", "Closing water, MWh", "Together, EUR"];
    page.heading("Against runs with other water values")
        .paragraph(format!(
            "Profit depends on the water values that it is measured by. Compare cash plus the closing water instead, \
             which every run of these days values at {} EUR/MWh.",
            grouped(results.closing_price().0, 2)
        ))
        .table(Table::new("Cash and closing water", header).rows(rows))
}

fn volume_table(totals: &[(&str, Totals)]) -> Table {
    let header = [
        "Strategy",
        "Output, MWh",
        "Up, MWh",
        "Down, MWh",
        "Imbalance, MWh",
        "Starts",
        "Revenue, EUR/MWh",
        "Total value, EUR",
        "Solver gap",
    ];
    Table::new("Volumes and value", header).rows(totals.iter().map(|(name, totals)| {
        let ledger = totals.ledger;
        [
            (*name).to_owned(),
            grouped(ledger.output_mwh.0, 0),
            grouped(ledger.up_mwh.0, 0),
            grouped(ledger.down_mwh.0, 0),
            grouped(ledger.imbalance_mwh.0, 1),
            grouped(ledger.starts.into(), 0),
            grouped(ledger.revenue_per_mwh().map_or(f64::NAN, |price| price.0), 2),
            whole(totals.total_value_eur),
            percent(totals.gap.unwrap_or(f64::NAN), 2),
        ]
    }))
}

/// Duration curves of output.
fn production_levels(results: &Results) -> Chart {
    let chart = Chart::new("Production levels", Axis::numbers("Share of periods with at least this output, %"), "MW");
    results.strategies().iter().fold(chart, |chart, name| {
        let records = results.records(name).into_iter().flatten();
        let mut outputs: Vec<f64> = records.flat_map(|(_, record)| &record.output_mw).map(|mw| mw.0).collect();
        outputs.sort_by(|a, b| b.total_cmp(a));
        let point = |step: usize| {
            let output = outputs.get(step * outputs.len().saturating_sub(1) / DURATION_POINTS)?;
            Some((100.0 * step as f64 / DURATION_POINTS as f64, *output))
        };
        chart.line(name, (0..=DURATION_POINTS).filter_map(point))
    })
}

fn calibration(shares: &[f64]) -> Chart {
    let even = 100.0 / shares.len() as f64;
    Chart::new(
        "Forecast calibration",
        Axis::numbers("Forecast quantile of the realised price, %"),
        "Share of periods, %",
    )
    .bars("Realised", shares.iter().enumerate().map(|(bin, share)| ((bin as f64 + 0.5) * even, 100.0 * share)))
    .guide("Calibrated", [(0.0, even), (100.0, even)])
    .caption("Tall bars at both ends mean that the forecast was too sure of itself.")
}

/// Ranks the days by the gain of the last strategy that can be followed over the first, or by profit if it is alone.
fn extreme_days(results: &Results) -> Table {
    let names = results.strategies();
    let judged = names.iter().rposition(|name| name != "perfect").filter(|&index| index > 0);
    let judged = judged.unwrap_or(names.len().saturating_sub(1));
    let mut days: Vec<_> = (results.days().iter())
        .filter_map(|day| {
            let profit = |index: usize| Some(day.strategies.get(index)?.ledger.profit());
            Some((day, profit(judged)? - if judged > 0 { profit(0)? } else { Eur::ZERO }))
        })
        .collect();
    days.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
    if days.len() > 2 * EXTREME_DAYS {
        days.drain(EXTREME_DAYS..days.len() - EXTREME_DAYS);
    }
    let title = match judged {
        0 => "Profit, EUR, best first".to_owned(),
        _ => format!("Profit, EUR, ranked by the gain of {} over {}", names[judged], names[0]),
    };
    let header = ["Day", "Day-ahead prices, EUR/MWh"].into_iter().chain(names.iter().map(String::as_str));
    Table::new(title, header.chain((judged > 0).then_some("Gain"))).rows(days.into_iter().map(|(day, gain)| {
        let (low, high) = crate::chart::extent(day.day_ahead_eur_mwh.iter().map(|price| price.0));
        let profits = day.strategies.iter().map(|record| record.ledger.profit()).chain((judged > 0).then_some(gain));
        [day.day.to_string(), format!("{} to {}", grouped(low, 1), grouped(high, 1))]
            .into_iter()
            .chain(profits.map(whole))
    }))
}

/// Skipped days, closed markets and broken limits, so that none of them hides behind a total.
fn with_remarks(page: Page, results: &Results) -> Page {
    const SHOWN: usize = 20;
    let remarks = results.days().iter().flat_map(|day| {
        let records = results.strategies().iter().zip(&day.strategies);
        let broken =
            records.flat_map(|(name, record)| record.violations.iter().map(move |text| format!("{name}: {text}")));
        let skipped = day.skipped.iter().map(|why| format!("skipped: {why}"));
        skipped.chain(day.notes.iter().cloned()).chain(broken).map(|text| format!("{}: {text}", day.day))
    });
    let mut remarks: Vec<String> = remarks.collect();
    if remarks.is_empty() {
        return page;
    }
    if remarks.len() > SHOWN {
        let more = remarks.split_off(SHOWN).len();
        remarks.push(format!("And {more} more."));
    }
    remarks.into_iter().fold(page.heading("Missing data and broken limits"), Page::paragraph)
}
