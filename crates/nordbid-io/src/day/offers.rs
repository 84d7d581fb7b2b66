//! `fcr.csv` and `balancing.csv`. As in every file of bids, a sale is negative.

use std::path::Path;

use nordbid_core::{EurPerMwHour, EurPerMwh, Mw, Period, Resolution};
use nordbid_market::Direction;

use crate::error::{Error, Result};
use crate::table::{CsvWriter, Row, Table};
use crate::text;

/// One balancing bid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BalancingRow {
    /// Its period.
    pub period: Period,
    /// Its direction.
    pub direction: Direction,
    /// Its price.
    pub price: EurPerMwh,
    /// What it adds to the period's bids before it, positive in both directions.
    pub volume: Mw,
    /// The least of it that may be taken.
    pub min_volume: Mw,
}

/// A row for each hour, with its price and band.
pub fn fcr_to_csv(bids: impl IntoIterator<Item = (Period, EurPerMwHour, Mw)>) -> String {
    let mut csv = CsvWriter::new(["start", "end", "price_eur_mw_h", "volume_mw"]);
    for (hour, price, band) in bids {
        csv.instant(hour.start()).instant(hour.end()).number(price.0).number(-band.0).end_row();
    }
    csv.finish()
}

/// A row for each bid. Up regulation is a sale.
pub fn balancing_to_csv(rows: &[BalancingRow]) -> String {
    let mut csv = CsvWriter::new(["start", "end", "direction", "price_eur_mwh", "volume_mw", "min_volume_mw"]);
    for row in rows {
        let sign = -row.direction.sign();
        csv.instant(row.period.start()).instant(row.period.end()).text(&row.direction.to_string());
        csv.rounded(row.price.0, 2).number(sign * row.volume.0).number(sign * row.min_volume.0).end_row();
    }
    csv.finish()
}

/// Reads a file with the text of [`balancing_to_csv`].
///
/// # Errors
/// When the file cannot be read, or holds something else.
pub fn read_balancing(path: &Path) -> Result<Vec<BalancingRow>> {
    parse_balancing(&text::read(path)?).map_err(|error| error.in_file(path))
}

fn parse_balancing(text: &str) -> Result<Vec<BalancingRow>> {
    let table = Table::parse(text, "start")?;
    let [start, end, direction, price, volume, least] =
        ["start", "end", "direction", "price_eur_mwh", "volume_mw", "min_volume_mw"].map(|name| table.require(name));
    let (start, direction, price, volume, least) = (start?, direction?, price?, volume?, least?);
    let spans = table.instants(start)?.into_iter().zip(table.instants(end?)?);
    let bid = |(row, (from, to)): (Row<'_>, (nordbid_core::Timestamp, nordbid_core::Timestamp))| {
        let period =
            Resolution::from_minutes(to.duration_since(from).as_mins()).and_then(|step| Period::new(from, step));
        let named = |way: &Direction| row.text(direction).eq_ignore_ascii_case(&way.to_string());
        let way = [Direction::Up, Direction::Down].into_iter().find(named);
        Ok::<_, Error>(BalancingRow {
            period: period.map_err(|error| row.error(start, error))?,
            direction: way.ok_or_else(|| row.error(direction, "it is not a direction").mend("write up or down"))?,
            price: EurPerMwh(row.number(price)?),
            volume: Mw(row.number(volume)?.abs()),
            min_volume: Mw(row.number(least)?.abs()),
        })
    };
    table.rows().zip(spans).map(bid).collect()
}
