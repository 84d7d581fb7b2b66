//! Time and peak memory to read one, five and ten years of quarters in each kind of file. The values are made up.
//!
//! Each file is read in a process of its own, so that the peak is that of the reader alone.

#![allow(clippy::print_stdout, reason = "a benchmark prints its figures")]

use std::error::Error;
use std::fmt::Write;
use std::process::Command;
use std::time::Instant;

use nordbid::core::jiff::tz::TimeZone;
use nordbid::core::{Column, DeliveryDay, Horizon, Period, Resolution};
use nordbid::io::history;

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Maker = fn(Horizon) -> Result<String>;

const FORMATS: [(&str, Maker); 6] = [
    ("history CSV, 13 columns", history_csv),
    ("Nord Pool CSV, 5 columns", nord_pool_csv),
    ("ENTSO-E CSV", entsoe_csv),
    ("ENTSO-E XML", entsoe_xml),
    ("Energinet CSV", energinet_csv),
    ("Energinet JSON", energinet_json),
];

fn main() -> Result<()> {
    if let Some(file) = std::env::args().skip_while(|argument| argument != "--file").nth(1) {
        return measure(&file);
    }
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("download");
    println!("{:26} {:>5} {:>8} {:>8} {:>8} {:>8}", "format", "years", "file MB", "periods", "seconds", "peak MB");
    for (name, make) in FORMATS {
        for (years, days) in [(1, 366), (5, 1827), (10, 3653)] {
            let text = make(DeliveryDay::new(2016, 1, 1)?.horizon_of_days(days, Resolution::QuarterHour))?;
            std::fs::write(&file, &text)?;
            let child = Command::new(std::env::current_exe()?).arg("--file").arg(&file).output()?;
            if !child.status.success() {
                return Err(String::from_utf8_lossy(&child.stderr).into());
            }
            print!("{name:26} {years:5} {:8.1} {}", text.len() as f64 / 1e6, String::from_utf8(child.stdout)?);
        }
    }
    Ok(())
}

fn measure(file: &str) -> Result<()> {
    let started = Instant::now();
    let history = history::read(file)?;
    let seconds = started.elapsed().as_secs_f64();
    if history.columns().any(|(_, series)| series.complete().is_none()) {
        return Err("the history has gaps".into());
    }
    // Only Linux has this file; elsewhere the peak shows as NaN.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
    println!("{:8} {seconds:8.3} {:8.0}", history.horizon().len(), peak.unwrap_or(f64::NAN) * 1024e-6);
    Ok(())
}

fn value(period: Period, column: usize) -> f64 {
    ((period.start().as_second() / 900 + column as i64) * 7919 % 20_000) as f64 / 100.0
}

fn table(header: &str, horizon: Horizon, row: impl Fn(Period) -> String) -> String {
    horizon.periods().fold(format!("{header}\n"), |text, period| text + &row(period) + "\n")
}

fn cells(period: Period, count: usize, separator: char) -> String {
    (0..count).map(|column| format!("{separator}{}", value(period, column))).collect()
}

fn history_csv(horizon: Horizon) -> Result<String> {
    let header = Column::STANDARD.iter().fold("start".to_owned(), |header, column| header + "," + column.name());
    Ok(table(&header, horizon, |period| format!("{}{}", period.start(), cells(period, Column::STANDARD.len(), ','))))
}

fn nord_pool_csv(horizon: Horizon) -> Result<String> {
    let zone = TimeZone::get("Europe/Oslo")?;
    let local = |instant| zone.to_datetime(instant).strftime("%d.%m.%Y %H:%M:%S");
    let header = "Delivery Start (CET);Delivery End (CET);NO2 Activated Down Volume (MW);NO2 Activated Up Volume (MW);\
                  NO2 Down Price (EUR);NO2 Imbalance Price (EUR);NO2 Up Price (EUR)";
    Ok(table(header, horizon, |p| format!("{};{}{}", local(p.start()), local(p.end()), cells(p, 5, ';'))))
}

fn entsoe_csv(horizon: Horizon) -> Result<String> {
    Ok(table(r#""MTU (UTC)","Area","Sequence","Day-ahead Price (EUR/MWh)""#, horizon, |period| {
        let [start, end] = [period.start(), period.end()].map(|instant| instant.strftime("%d/%m/%Y %H:%M:%S"));
        format!(r#""{start} - {end}","BZN|NO2","Without Sequence","{}""#, value(period, 0))
    }))
}

fn entsoe_xml(horizon: Horizon) -> Result<String> {
    let mut xml = "<Publication_MarketDocument><type>A44</type>\n".to_owned();
    for day in (0..horizon.len()).step_by(96).map(|first| horizon.slice(first..first + 96)) {
        writeln!(xml, "<TimeSeries><currency_Unit.name>EUR</currency_Unit.name><curveType>A03</curveType><Period>")?;
        writeln!(xml, "<timeInterval><start>{}</start><end>{}</end></timeInterval>", day.start(), day.end())?;
        writeln!(xml, "<resolution>PT15M</resolution>")?;
        for (period, position) in day.periods().zip(1..) {
            let price = value(period, 0);
            writeln!(
                xml,
                "<Point>\n  <position>{position}</position>\n  <price.amount>{price}</price.amount>\n</Point>"
            )?;
        }
        writeln!(xml, "</Period></TimeSeries>")?;
    }
    Ok(xml + "</Publication_MarketDocument>\n")
}

fn energinet_csv(horizon: Horizon) -> Result<String> {
    Ok(table("TimeUTC;PriceArea;DayAheadPriceEUR;DayAheadPriceDKK", horizon, |period| {
        format!("{};DK1{}", period.start().strftime("%Y-%m-%d %H:%M"), cells(period, 2, ';').replace('.', ","))
    }))
}

fn energinet_json(horizon: Horizon) -> Result<String> {
    let record = |period: Period| {
        let (start, eur, dkk) = (period.start().strftime("%Y-%m-%dT%H:%M:%S"), value(period, 0), value(period, 1));
        format!(r#"{{"TimeUTC":"{start}","PriceArea":"DK1","DayAheadPriceEUR":{eur},"DayAheadPriceDKK":{dkk}}}"#)
    };
    Ok(format!("{{\"records\":[{}]}}", horizon.periods().rev().map(record).collect::<Vec<_>>().join(",")))
}
