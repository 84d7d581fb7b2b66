//! `nordbid offer capacity`.

use std::path::PathBuf;

use nordbid::backtest::Market;
use nordbid::core::{DeliveryDay, Mw};
use nordbid::desk::Desk;
use nordbid::desk::capacity::CapacityForecast;
use nordbid::io::bids::capacity::bids_to_csv;
use nordbid::io::output::{FileSet, check_folder};
use nordbid::market::capacity::{CapacityBids, ReserveProduct};

use crate::commands::bid::Inputs;
use crate::commands::day_args::river_warnings;
use crate::failure::{Failure, print};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The delivery day, as YYYY-MM-DD
    #[arg(long, value_name = "DAY", display_order = 2)]
    day: DeliveryDay,
    /// The folder for capacity.csv
    #[arg(long, value_name = "DIR", display_order = 3)]
    out: PathBuf,
}

pub(super) fn run(Args { inputs, day, out }: &Args) -> Result<(), Failure> {
    check_folder(out)?;
    let ((system, history), mut settings) = (inputs.load(*day)?, inputs.settings());
    if inputs.markets().is_empty() {
        // Bids leave room for the compulsory FCR-N band wherever `bid` would.
        let fcr_n = Desk::new(settings.clone().with_scenarios(1)).and_then(|desk| desk.gate(&system, &history, *day));
        let fcr_n = fcr_n.map_err(|error| inputs.failure(error))?.reserve().map(|_| Market::Reserve);
        settings = settings.with_markets([Market::Afrr, Market::MfrrCapacity].into_iter().chain(fcr_n));
    }
    let gate = Desk::new(settings).and_then(|desk| desk.capacity_gate(&system, &history, *day));
    let gate = gate.map_err(|error| inputs.failure(error))?;
    let bids = gate.capacity_bids().map_err(|error| inputs.failure(error))?;

    let (forecast, mut warnings) = (CapacityForecast::new(gate.history(), gate.horizon(), bids.products()), Vec::new());
    let is_priced =
        |index: usize| (0..gate.horizon().len()).any(|period| forecast.quantile(index, period, 0.5).is_some());
    for (index, product) in bids.products().iter().enumerate() {
        if !is_priced(index) {
            warnings.push(format!(
                "the last 14 days have no {}, so {} is not offered",
                product.price_column(),
                product.name()
            ));
        } else if forecast.procured(index, 0).is_none() {
            let column = product.procured_column();
            warnings.push(format!("the last 14 days have no {column}, so --capacity-share does not limit the offers"));
        }
    }
    if !(0..bids.products().len()).any(is_priced) {
        return Err(Failure::input(format!("{}; add the capacity prices to --history", warnings.join("\n"))));
    }
    for warning in river_warnings(gate.system(), gate.horizon()).into_iter().chain(warnings) {
        eprintln!("warning: {warning}");
    }
    FileSet::new().add("capacity.csv", bids_to_csv(&bids)).write(out)?;
    print(&format!("Capacity offers for {day}\n\n{}\nWrote capacity.csv to {}\n", table(&bids), out.display()))
}

/// For each product: the periods with bids, the most in one period, and the range of prices.
pub(super) fn table(bids: &CapacityBids) -> String {
    let row = |[name, periods, most, prices]: [&str; 4]| format!("{name:<12}{periods:>10}{most:>11}{prices:>24}\n");
    let line = |product: &ReserveProduct| {
        let own = || bids.bids().iter().filter(|bid| bid.product == product.name());
        let periods = bids.day().horizon(product.terms().period).periods();
        let offered = |start| own().filter(|bid| bid.span.index_of(start).is_some()).map(|bid| bid.volume).sum();
        let volumes: Vec<Mw> = periods.map(|period| offered(period.start())).collect();
        let count = format!("{} of {}", volumes.iter().filter(|volume| volume.0 > 0.0).count(), volumes.len());
        let [low, high] = [f64::min, f64::max].map(|extreme| own().map(|bid| bid.price.0).reduce(extreme));
        let (low, high) = low.zip(high)?;
        let most = format!("{:.1}", volumes.into_iter().fold(Mw::ZERO, Mw::max).0);
        Some(row([product.name(), &count, &most, &format!("{low:.2} to {high:.2}")]))
    };
    match bids.products().iter().filter_map(line).collect::<String>() {
        lines if lines.is_empty() => "No unit has room to offer.\n".to_owned(),
        lines => row(["Product", "Periods", "Most, MW", "EUR per MW and hour"]) + &lines,
    }
}
