//! `nordbid offer capacity`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use nordbid::backtest::Market;
use nordbid::core::{DeliveryDay, History, Mw, Resolution};
use nordbid::day::capacity_to_files;
use nordbid::desk::Desk;
use nordbid::desk::capacity::CapacityForecast;
use nordbid::io::orders::DocumentCodes;
use nordbid::io::output::check_folder;
use nordbid::market::capacity::{CapacityBid, CapacityBids, ReserveProduct};

use super::{DOCUMENTS, PartyArgs};
use crate::commands::bid::Inputs;
use crate::commands::day_args::river_warnings;
use crate::failure::{Failure, print};

#[derive(Debug, clap::Args)]
#[command(mut_arg("party", |party| party.requires("codes")))]
pub(crate) struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The delivery day, as YYYY-MM-DD
    #[arg(long, value_name = "DAY", display_order = 2)]
    day: DeliveryDay,
    /// The folder for capacity.csv, capacity-forecast.csv and any XML
    #[arg(long, value_name = "DIR", display_order = 3)]
    out: PathBuf,
    #[command(flatten)]
    party: PartyArgs,
    /// A TOML file with the codes of each market's document, from your operator's implementation guide
    #[arg(long, value_name = "FILE", requires = "party", help_heading = DOCUMENTS)]
    codes: Option<PathBuf>,
}

pub(super) fn run(mut args: Args) -> Result<(), Failure> {
    args.inputs.reserves.follow(args.party.zone)?;
    let Args { inputs, day, out, party, codes } = &args;
    check_folder(out)?;
    let ((system, history), mut settings) = (inputs.load(*day)?, inputs.settings());
    let codes = codes.as_ref().map(|path| DocumentCodes::read(path, &settings.known_products(*day))).transpose()?;
    if inputs.markets().is_empty() {
        // Bids leave room for the compulsory FCR-N band wherever `bid` would.
        let fcr_n = Desk::new(settings.clone().with_scenarios(1)).and_then(|desk| desk.gate(&system, &history, *day));
        let fcr_n = fcr_n.map_err(|error| inputs.failure(error))?.reserve().map(|_| Market::Reserve);
        settings = settings.with_markets([Market::Afrr, Market::MfrrCapacity].into_iter().chain(fcr_n));
    }
    let gate = Desk::new(settings).and_then(|desk| desk.capacity_gate(&system, &history, *day));
    let gate = gate.map_err(|error| inputs.failure(error))?;
    let bids = gate.capacity_bids().map_err(|error| inputs.failure(error))?;

    let (forecast, periods) = gate.capacity_forecast();
    let mut warnings = history_warnings(gate.history(), *day, bids.products());
    let is_priced = |index: usize| (0..periods.len()).any(|period| forecast.quantile(index, period, 0.5).is_some());
    if !(0..bids.products().len()).any(is_priced) {
        return Err(Failure::input(format!("{}; add the capacity prices to --history", warnings.join("\n"))));
    }
    for product in bids.products().iter().map(ReserveProduct::name) {
        let is_unsent = codes.as_ref().is_some_and(|codes| !codes.iter().any(|codes| codes.carries(product)));
        if is_unsent && bids.bids().iter().any(|bid| bid.product == product) {
            warnings.push(format!("no document of --codes has {product}, so its bids are in capacity.csv only"));
        }
    }
    for warning in river_warnings(gate.system(), gate.horizon()).into_iter().chain(warnings) {
        eprintln!("warning: {warning}");
    }
    let sender = party.sender(None);
    let files = capacity_to_files(&bids, (&forecast, periods), sender.as_ref().zip(codes.as_deref()));
    let files = files.map_err(|error| Failure::new(error.is_bad_input(), error.to_string()))?;
    files.write(out)?;
    let names = files.names().collect::<Vec<_>>().join(", ");
    print(&format!("Capacity offers for {day}\n\n{}\nWrote {names} to {}\n", table(&bids), out.display()))
}

/// What the history lacks for offers of `products`.
pub(super) fn history_warnings(history: &History, day: DeliveryDay, products: &[ReserveProduct]) -> Vec<String> {
    let hours = day.horizon(Resolution::Hour);
    let forecast = CapacityForecast::new(history, hours, products);
    let warning = |(index, product): (usize, &ReserveProduct)| {
        if (0..hours.len()).all(|hour| forecast.quantile(index, hour, 0.5).is_none()) {
            return Some(format!(
                "the last 14 days have no {}, so {} is not offered",
                product.price_column(),
                product.name()
            ));
        }
        let column = forecast.procured(index, 0).is_none().then(|| product.procured_column())?;
        Some(format!("the last 14 days have no {column}, so --capacity-share does not limit the offers"))
    };
    products.iter().enumerate().filter_map(warning).collect()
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
    let is_block = |bid: &&CapacityBid| {
        bids.products()
            .iter()
            .any(|product| product.name() == bid.product && bid.span.with_resolution(product.terms().period).len() > 1)
    };
    let groups: BTreeSet<_> = bids.bids().iter().filter_map(|bid| bid.exclusive_group.as_ref()).collect();
    let ties = match (bids.bids().iter().filter(is_block).count(), groups.len()) {
        (0, 0) => String::new(),
        (blocks, groups) => format!("Blocks: {blocks}. Exclusive groups: {groups}.\n"),
    };
    match bids.products().iter().filter_map(line).collect::<String>() {
        lines if lines.is_empty() => "No unit has room to offer.\n".to_owned(),
        lines => row(["Product", "Periods", "Most, MW", "EUR per MW and hour"]) + &lines + &ties,
    }
}
