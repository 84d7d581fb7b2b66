//! `days.csv`, `summary.json` and `report.html`.

use crate::desk::capacity::CapacityAccount;
use nordbid_backtest::{ByMarket, Gain, Ledger, Results, StrategyRecord, Totals};
use nordbid_core::{DeliveryDay, Eur, EurPerMwh, Mwh};
use nordbid_io::Error;
use nordbid_io::output::{FileSet, to_json};
use nordbid_io::table::CsvWriter;
use serde::Serialize;
use std::collections::BTreeMap;

pub(super) const NAMES: [&str; 3] = ["days.csv", "summary.json", "report.html"];

/// The three files that `nordbid backtest` ends with: `days.csv`, `summary.json` and `report.html`.
///
/// # Errors
/// If the summary cannot be written as JSON.
pub fn to_files(results: &Results) -> Result<FileSet, Error> {
    let contents = [days_csv(results), to_json(&summary(results))?, nordbid_report::backtest_report(results).to_html()];
    let mut files = FileSet::new();
    for (name, content) in NAMES.into_iter().zip(contents) {
        files.add(name, content);
    }
    Ok(files)
}

const PARTS: [&str; 8] =
    ["day_ahead_eur", "reserve_eur", "up_eur", "down_eur", "imbalance_eur", "fees_eur", "starts_eur", "water_eur"];

/// The amounts of [`PARTS`], signed so that they sum to the profit.
fn parts(ledger: &Ledger) -> [Eur; 8] {
    let ByMarket { day_ahead_eur, reserve_eur, up_eur, down_eur, imbalance_eur, .. } = ledger.income;
    let [fees, starts, water] = [ledger.fees_eur, ledger.start_costs_eur, ledger.water.total()].map(|c| Eur::ZERO - c);
    [day_ahead_eur, reserve_eur, up_eur, down_eur, imbalance_eur, fees, starts, water]
}

const FIGURES: [&str; 8] = [
    "starts",
    "output_mwh",
    "up_mwh",
    "down_mwh",
    "imbalance_mwh",
    "stored_water_eur",
    "expected_profit_eur",
    "gap_eur",
];

fn figures(record: &StrategyRecord) -> [f64; 8] {
    let (ledger, optional) = (&record.ledger, |amount: Option<Eur>| amount.map_or(f64::NAN, |amount| amount.0));
    [
        ledger.starts.into(),
        ledger.output_mwh.0,
        ledger.up_mwh.0,
        ledger.down_mwh.0,
        ledger.imbalance_mwh.0,
        record.stored_water_eur.0,
        optional(record.expected_profit_eur),
        optional(record.gap_eur),
    ]
}

/// The columns of a backtest that trades reserve capacity. The first is a part of the profit.
const CAPACITY: [&str; 3] = ["capacity_eur", "capacity_sold_mwh", "capacity_shortfall_mwh"];

fn total<'a>(accounts: impl IntoIterator<Item = &'a CapacityAccount>) -> CapacityAccount {
    let mut sum = CapacityAccount::default();
    accounts.into_iter().for_each(|&account| sum += account);
    sum
}

fn days_csv(results: &Results) -> String {
    let trades_capacity = results.days().iter().flat_map(|day| &day.strategies).any(|day| !day.capacity.is_empty());
    let capacity = if trades_capacity { &CAPACITY[..] } else { &[] };
    let header = ["day", "strategy", "profit_eur"].iter().chain(&PARTS).chain(&FIGURES).chain(capacity);
    let mut csv = CsvWriter::new(header.chain(&["note"]));
    for day in results.days() {
        for (index, name) in results.strategies().iter().enumerate() {
            csv.text(&day.day.to_string()).text(name);
            let mut notes: Vec<String> = day.skipped.iter().map(|reason| format!("skipped: {reason}")).collect();
            let mut numbers = vec![f64::NAN; 1 + PARTS.len() + FIGURES.len() + capacity.len()];
            if let Some(record) = day.strategies.get(index) {
                let money = [record.ledger.profit()].into_iter().chain(parts(&record.ledger));
                numbers = money.map(|amount| amount.0).chain(figures(record)).collect();
                let (all, income) = (total(record.capacity.values()), record.ledger.income.capacity_eur);
                numbers.extend([income.0, all.sold_mwh.0, all.shortfall_mwh.0].into_iter().take(capacity.len()));
                notes.extend(day.notes.iter().chain(&record.violations).cloned());
            }
            for number in numbers {
                csv.rounded(number, 4);
            }
            csv.text(&notes.join("; ")).end_row();
        }
    }
    csv.finish()
}

#[derive(Serialize)]
struct Summary<'a> {
    from: Option<DeliveryDay>,
    days: usize,
    skipped_days: BTreeMap<DeliveryDay, &'a str>,
    days_with_missing_data: usize,
    closing_price_eur_mwh: EurPerMwh,
    strategies: BTreeMap<&'a str, StrategySummary>,
    gains: Vec<GainSummary>,
}

#[derive(Serialize)]
struct StrategySummary {
    profit_eur: Eur,
    profit_parts: BTreeMap<&'static str, Eur>,
    profit_by_market: ByMarket,
    total_value_eur: Eur,
    cash_eur: Eur,
    closing_water_mwh: Mwh,
    comparable_value_eur: Eur,
    revenue_eur_mwh: Option<EurPerMwh>,
    sales_eur: Eur,
    loss_percent_of_sales: Option<f64>,
    share_of_perfect: Option<f64>,
    starts: u32,
    output_mwh: Mwh,
    up_mwh: Mwh,
    down_mwh: Mwh,
    imbalance_mwh: Mwh,
    gap_eur: Option<Eur>,
    gap: Option<f64>,
    #[serde(flatten)]
    capacity: Option<CapacitySummary>,
}

#[derive(Serialize)]
struct CapacitySummary {
    capacity: BTreeMap<String, CapacityAccount>,
    capacity_sold_mwh: Mwh,
    capacity_shortfall_mwh: Mwh,
}

fn capacity_summary(results: &Results, strategy: &str) -> Option<CapacitySummary> {
    let capacity = results.capacity(strategy).filter(|accounts| !accounts.is_empty())?;
    let all = total(capacity.values());
    Some(CapacitySummary { capacity, capacity_sold_mwh: all.sold_mwh, capacity_shortfall_mwh: all.shortfall_mwh })
}

#[derive(Serialize)]
struct GainSummary {
    #[serde(flatten)]
    gain: Gain,
    percent_of_sales: Option<f64>,
    percent: Option<f64>,
}

fn summary(results: &Results) -> Summary<'_> {
    let of_strategy = |name: &str,
                       Totals {
                           ledger,
                           total_value_eur,
                           closing_water_mwh,
                           comparable_value_eur,
                           gap_eur,
                           gap,
                           share_of_perfect,
                           loss_percent_of_sales,
                           ..
                       }| {
        StrategySummary {
            profit_eur: ledger.profit(),
            profit_parts: (PARTS.into_iter().zip(parts(&ledger)))
                .chain(capacity_summary(results, name).map(|_| (CAPACITY[0], ledger.income.capacity_eur)))
                .collect(),
            capacity: capacity_summary(results, name),
            profit_by_market: ledger.profit_by_market(),
            total_value_eur,
            cash_eur: ledger.cash(),
            closing_water_mwh,
            comparable_value_eur,
            revenue_eur_mwh: ledger.revenue_per_mwh(),
            sales_eur: ledger.sales(),
            loss_percent_of_sales,
            share_of_perfect,
            starts: ledger.starts,
            output_mwh: ledger.output_mwh,
            up_mwh: ledger.up_mwh,
            down_mwh: ledger.down_mwh,
            imbalance_mwh: ledger.imbalance_mwh,
            gap_eur,
            gap,
        }
    };
    let (days, names) = (results.days(), results.strategies().iter());
    let with_percent = |gain: Gain| GainSummary {
        percent_of_sales: gain.percent_of_sales(gain.estimate.total_eur),
        percent: gain.percent(gain.estimate.total_eur),
        gain,
    };
    Summary {
        from: days.first().map(|day| day.day),
        days: days.len(),
        skipped_days: days.iter().filter_map(|day| Some((day.day, day.skipped.as_deref()?))).collect(),
        days_with_missing_data: days.iter().filter(|day| day.skipped.is_some() || !day.notes.is_empty()).count(),
        closing_price_eur_mwh: results.closing_price(),
        strategies: names.filter_map(|name| Some((name.as_str(), of_strategy(name, results.totals(name)?)))).collect(),
        gains: results.gains().into_iter().map(with_percent).collect(),
    }
}
