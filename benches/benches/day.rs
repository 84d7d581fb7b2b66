//! Times the work of `nordbid schedule`, `offer fcr` and `offer balancing` for a day in quarters, on four rivers.
//!
//! The prices are made up. Each river sells up to 80 % of its capacity, in the dearest ten hours.

#![allow(clippy::print_stdout, reason = "a benchmark prints its figures")]

use nordbid::backtest::{Settings, WaterValueSource};
use nordbid::core::{Column, DeliveryDay, Mw, Resolution};
use nordbid::day::{BalancingOffer, FcrOffer, schedule_to_files};
use nordbid::desk::Desk;
use nordbid::optim::Position;
use std::time::Instant;

const TARGET_SECONDS: f64 = 5.0;

const RIVERS: [(&str, &str); 4] = [
    ("lake", include_str!("../../fixtures/rivers/lake.toml")),
    ("intake", include_str!("../../fixtures/rivers/intake.toml")),
    ("valley", include_str!("../../fixtures/rivers/valley.toml")),
    ("ponds", include_str!("../../fixtures/rivers/ponds.toml")),
];

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn timed<T>(label: &str, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    let (start, result) = (Instant::now(), work()?);
    let seconds = start.elapsed().as_secs_f64();
    println!("{label:<24}{seconds:>6.2} s{}", if seconds > TARGET_SECONDS { ", over the target" } else { "" });
    Ok(result)
}

fn main() -> Outcome<()> {
    // `cargo test` runs a benchmark without `--bench`, only to see that it works.
    let rivers = if std::env::args().any(|argument| argument == "--bench") { RIVERS.len() } else { 1 };
    let history = nordbid::io::history::parse(include_str!("../../fixtures/tutorial/week.csv"))?;
    let quarters = DeliveryDay::new(2025, 10, 22)?.horizon(Resolution::QuarterHour);
    let prices = history.values(&Column::DayAhead, quarters)?;
    let mut sorted = prices.clone();
    sorted.sort_by(f64::total_cmp);
    let desk = Desk::new(Settings::new().with_water_value(WaterValueSource::Trailing))?;

    println!("The target is {TARGET_SECONDS} s for each.");
    for (name, text) in &RIVERS[..rivers] {
        let system = nordbid::io::system::parse(text, None)?;
        let share = |price: f64| [(72, 0.8), (56, 0.4)].into_iter().find(|step| price >= sorted[step.0]).map(|s| s.1);
        let sale = |&price: &f64| Mw((system.capacity().0 * share(price).unwrap_or(0.0)).round());
        let position = Position::new(prices.iter().map(sale));
        let schedule = timed(&format!("{name}, schedule"), || {
            let schedule = desk.rest_of_day(&system, &history, quarters)?.schedule(&position)?;
            schedule_to_files(&schedule, &[])?;
            Ok(schedule)
        })?;
        timed(&format!("{name}, balancing"), || {
            Ok(BalancingOffer::new(&schedule, 0..quarters.len(), None)?.to_files(None)?)
        })?;

        // These rivers have no droop ranges of their own.
        let with_band = text.replace("start_cost_eur", "prequalified_mw = { fcr-n = 4 }\nstart_cost_eur");
        let day = desk.rest_of_day_with_reserve(&nordbid::io::system::parse(&with_band, None)?, &history, quarters)?;
        let schedule = day.following(&position, schedule.flows().clone(), schedule.bands().to_vec())?;
        timed(&format!("{name}, FCR-N"), || Ok(FcrOffer::new(&schedule, None)?.to_files(None)?))?;
    }
    Ok(())
}
