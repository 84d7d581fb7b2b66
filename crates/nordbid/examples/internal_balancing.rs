//! A week of a river and a wind farm, balanced apart and together, on the made-up history.

use nordbid::core::{Column, DeliveryDay, EurPerMwh, Mw, Resolution};
use nordbid::hydro::HydroSystem;
use nordbid::intraday::IntradayResults;
use nordbid::optim::SolveOptions;
use nordbid::optim::intraday::{Approach, IntradayProblem, WindFarm};

#[expect(clippy::print_stdout, reason = "an example shows its result")]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let history = nordbid::sample::history();
    let river = nordbid::io::system::parse(nordbid::sample::SYSTEM_TOML, None)?;
    let problem = |day: DeliveryDay, river: HydroSystem| -> Result<_, Box<dyn std::error::Error>> {
        let hours = day.horizon(Resolution::Hour);
        let prices = history.values(&Column::DayAhead, hours)?.into_iter().map(EurPerMwh).collect();
        let farm = |column| history.values(&column, hours).map(|area| area.iter().map(|mw| Mw(0.05 * mw)).collect());
        let farm = WindFarm::new("Ridge", farm(Column::WindForecast)?, farm(Column::Wind)?);
        Ok(IntradayProblem::new(river, hours, prices)?.with_wind(farm)?.with_trading_fee(EurPerMwh(0.15))?)
    };

    let (first, options) = (DeliveryDay::new(2024, 3, 4)?, SolveOptions::new());
    let mut week = IntradayResults::new(problem(first, river.clone())?, &options)?;
    for day in (1..7).map(|days| first.plus_days(days)) {
        week.push(problem(day, river.with_state(week.end_state())?)?, &options)?;
    }

    for &approach in Approach::ALL {
        println!("{approach:<22}{:>8.0}", week.cost(approach));
    }
    assert!(week.saving(Approach::CommonOptimised).total_eur.0 > 100.0);
    Ok(())
}
