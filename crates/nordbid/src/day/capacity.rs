//! The files of reserve capacity that go with a schedule.

use super::{Error, Sender};
use crate::desk::capacity::Holding;
use nordbid_core::{Mw, Resolution};
use nordbid_hydro::HydroSystem;
use nordbid_io::bids::capacity::{awards_to_csv, bids_to_csv};
use nordbid_io::orders::{CapacityBidDocument, CapacityProduct};
use nordbid_io::output::FileSet;
use nordbid_io::table::CsvWriter;
use nordbid_market::capacity::{Awards, CapacityBids};

/// The file in a schedule's folder with the awards that it holds.
pub const AWARDS_FILE: &str = "awards.csv";

const HOLDING_FILE: &str = "reserves.csv";
const LATE_TABLE: &str = "fcr-d.csv";
const LATE_DOCUMENT: &str = "fcr-d.xml";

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
