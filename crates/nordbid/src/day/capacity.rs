//! The files of reserve capacity.

use super::{Error, Sender};
use crate::desk::capacity::{CapacityForecast, Holding};
use nordbid_core::{Horizon, Mw, Resolution};
use nordbid_hydro::HydroSystem;
use nordbid_io::bids::capacity::{awards_to_csv, bids_to_csv};
use nordbid_io::orders::{CapacityBidDocument, CapacityProduct, DocumentCodes};
use nordbid_io::output::FileSet;
use nordbid_io::table::CsvWriter;
use nordbid_market::capacity::{Awards, CapacityBids};

/// The file in a schedule's folder with the awards that it holds.
pub const AWARDS_FILE: &str = "awards.csv";

const HOLDING_FILE: &str = "reserves.csv";
const LATE_TABLE: &str = "fcr-d.csv";
const LATE_DOCUMENT: &str = "fcr-d.xml";

/// The quantiles of a forecast that are written, in per cent: the median, and the middle of each tenth.
const QUANTILES: [u8; 11] = [5, 15, 25, 35, 45, 50, 55, 65, 75, 85, 95];

/// The morning's offers as `capacity.csv`, and their forecast as `capacity-forecast.csv`. With `documents`, each of the
/// codes gives `NAME.xml`, or removes an earlier one if it has no bids.
///
/// # Errors
/// If the sender's id is not one that a document can hold.
pub fn capacity_to_files(
    bids: &CapacityBids,
    (forecast, periods): (&CapacityForecast, Horizon),
    documents: Option<(&Sender, &[DocumentCodes])>,
) -> Result<FileSet, Error> {
    let quantiles = QUANTILES.map(|level| format!("q{level:02}_eur_mw_h"));
    let mut csv = CsvWriter::new(["product", "start", "procured_mw"].map(String::from).into_iter().chain(quantiles));
    for (index, product) in bids.products().iter().enumerate() {
        for (at, period) in periods.periods().enumerate() {
            csv.text(product.name()).instant(period.start());
            let prices =
                QUANTILES.map(|level| forecast.quantile(index, at, f64::from(level) / 100.0).map(|price| price.0));
            for value in [forecast.procured(index, at).map(|volume| volume.0)].into_iter().chain(prices) {
                match value {
                    Some(value) => csv.rounded(value, 2),
                    None => csv.gap(),
                };
            }
            csv.end_row();
        }
    }
    let mut files = FileSet::new();
    files.add("capacity.csv", bids_to_csv(bids)).add("capacity-forecast.csv", csv.finish());
    let Some((Sender { party, resource, zone, now }, documents)) = documents else { return Ok(files) };
    for codes in documents {
        let name = format!("{}.xml", codes.name());
        match codes.to_xml(bids, [party, resource], *zone, *now)? {
            Some(xml) => files.add(name, xml),
            None => files.remove_stale(name),
        };
    }
    Ok(files)
}

/// `awards.csv`, and `reserves.csv` with the capacity that each unit holds. Without awards, earlier ones are removed.
pub fn holding_to_files(system: &HydroSystem, awards: &Awards, holding: &Holding) -> FileSet {
    let mut files = FileSet::new();
    if awards.is_empty() {
        files.remove_stale(AWARDS_FILE).remove_stale(HOLDING_FILE);
        return files;
    }
    let units = (0..system.units().len()).map(|unit| format!("{} held_mw", system.unit_name(unit)));
    let header: Vec<String> =
        ["start", "product", "sold_mw", "shortfall_mw"].map(String::from).into_iter().chain(units).collect();
    let mut csv = CsvWriter::new(&header);
    for (at, period) in holding.horizon().periods().enumerate() {
        for (index, product) in
            holding.products().iter().enumerate().filter(|&(index, _)| holding.sold(index, at) > Mw::ZERO)
        {
            csv.instant(period.start()).text(product.name());
            let held = (0..system.units().len()).map(|unit| holding.on_unit(index, at, unit));
            for volume in [holding.sold(index, at), holding.shortfall(index, at)].into_iter().chain(held) {
                csv.rounded(volume.0, 3);
            }
            csv.end_row();
        }
    }
    files.add(AWARDS_FILE, awards_to_csv(awards)).add(HOLDING_FILE, csv.finish());
    files
}

/// The bids for products that close after the day-ahead auction as `fcr-d.csv` and, with a `sender` and any FCR-D to
/// send, as `fcr-d.xml`. Without bids, earlier ones are removed.
///
/// # Errors
/// If the sender's id is not one that a document can hold.
pub fn late_capacity_to_files(bids: Option<&CapacityBids>, sender: Option<&Sender>) -> Result<FileSet, Error> {
    let mut files = FileSet::new();
    files.remove_stale(LATE_TABLE).remove_stale(LATE_DOCUMENT);
    let Some(bids) = bids else { return Ok(files) };
    files.add(LATE_TABLE, bids_to_csv(bids));
    let Some(Sender { party, resource, zone, now }) = sender.cloned() else { return Ok(files) };
    let mut document = CapacityBidDocument::new(party, resource, zone, now);
    for (name, product) in [("fcr-d-up", CapacityProduct::FcrDUp), ("fcr-d-down", CapacityProduct::FcrDDown)] {
        for hour in bids.day().horizon(Resolution::Hour).periods() {
            let own = || bids.bids().iter().filter(|bid| bid.product == name && bid.span.start() == hour.start());
            if let Some(first) = own().next() {
                document.offer(product, hour, first.price, own().map(|bid| bid.volume).sum(), Mw::ZERO)?;
            }
        }
    }
    if !document.is_empty() {
        files.add(LATE_DOCUMENT, document.to_xml()?);
    }
    Ok(files)
}
