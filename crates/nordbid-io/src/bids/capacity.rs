//! Reserve capacity in files: bids, awards, and products of a user's own. Volumes are positive in both directions.
//!
//! ```
//! use nordbid_core::{DeliveryDay, Mw};
//! use nordbid_io::bids::capacity::{awards_to_csv, parse_awards};
//! use nordbid_market::capacity::{Country, ReserveProduct};
//!
//! let day = DeliveryDay::new(2025, 3, 3)?;
//! let text = "product,start,end,volume_mw\nafrr-up,2025-03-03T06:00:00Z,2025-03-03T09:00:00Z,5\n";
//! let awards = parse_awards(text, day, ReserveProduct::nordic(Country::Norway, day))?;
//! assert_eq!(awards.at("afrr-up", day.at_hour(8)), Mw(5.0));
//! assert_eq!(awards_to_csv(&awards), text);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::collections::HashMap;
use std::path::Path;

use nordbid_core::{DeliveryDay, Horizon, Mw, Resolution};
use nordbid_market::capacity::{Awards, CapacityBids, ProductTerms, ReserveProduct};
use serde::Deserialize;

use crate::error::{Error, Problems, Result, quoted};
use crate::table::{CsvWriter, Table};
use crate::toml_file::TomlFile;
use crate::{limits, text};

const COLUMNS: [&str; 7] =
    ["product", "start", "end", "volume_mw", "min_volume_mw", "price_eur_mw_h", "exclusive_group"];

/// An award has the first columns of a bid.
const AWARD_COLUMNS: usize = 4;

/// The text of `capacity.csv`: a row for each bid.
pub fn bids_to_csv(bids: &CapacityBids) -> String {
    let mut csv = CsvWriter::new(COLUMNS);
    for bid in bids.bids() {
        let least =
            ReserveProduct::find(bids.products(), &bid.product).map_or(bid.volume, |product| bid.least(product));
        csv.text(&bid.product).instant(bid.span.start()).instant(bid.span.end());
        csv.number(bid.volume.0).number(least.0).number(bid.price.0);
        csv.text(bid.exclusive_group.as_deref().unwrap_or("")).end_row();
    }
    csv.finish()
}

/// The text of `awards.csv`: a row for each span over which the same volume of a product is sold.
pub fn awards_to_csv(awards: &Awards) -> String {
    let mut csv = CsvWriter::new(&COLUMNS[..AWARD_COLUMNS]);
    for (product, span, volume) in awards.spans() {
        csv.text(product.name()).instant(span.start()).instant(span.end()).rounded(volume.0, 3).end_row();
    }
    csv.finish()
}

/// Reads the awards for `day`, as [`parse_awards`] does.
///
/// # Errors
/// Also when the file cannot be read.
pub fn read_awards(path: impl AsRef<Path>, day: DeliveryDay, products: Vec<ReserveProduct>) -> Result<Awards> {
    parse_awards(&text::read(&path)?, day, products).map_err(|error| error.in_file(path))
}

/// The awards in a table with `product`, `start`, `volume_mw` and perhaps `end`, without which a row holds for one
/// period of its product. Rows add up, so `capacity.csv` with the rejected bids taken out will do.
///
/// # Errors
/// With every row whose product is not among `products`, whose volume is negative, whose time is not whole periods
/// within `day`, or whose `exclusive_group` allows no second award.
pub fn parse_awards(text: &str, day: DeliveryDay, products: Vec<ReserveProduct>) -> Result<Awards> {
    let table = Table::parse(&text::decode(text.as_bytes())?, "product")?;
    table.deny_misspelt(&COLUMNS)?;
    limits::check("rows", table.len(), limits::PERIODS)?;
    let (name, start, volume) = (table.require("product")?, table.require("start")?, table.require("volume_mw")?);
    let ends = table.column("end").map(|column| table.instants(column)).transpose()?;
    let (mut awards, mut problems) = (Awards::new(day, products), Problems::default());
    let (group, mut groups) = (table.column("exclusive_group"), HashMap::new());
    for (index, (row, first)) in table.rows().zip(table.instants(start)?).enumerate() {
        let mut added = || {
            let product = ReserveProduct::find(awards.products(), &row.text(name).to_lowercase());
            let product = product.map_err(|error| row.error(name, error))?;
            if !(day.start()..day.end()).contains(&first) {
                return Err(row.error(start, format!("{first} is not on {day}")).mend("give that day's awards only"));
            }
            let (volume, group) = (Mw(row.number(volume)?), group.map(|column| (column, row.text(column))));
            if let Some((column, name)) = group.filter(|group| !group.1.is_empty() && volume > Mw::ZERO) {
                // Two products can share a group's volume where one of them shrinks.
                let (line, other) = groups.entry(name.to_owned()).or_insert((row.line(), product.clone()));
                let shares = other != product && [&*other, product].iter().any(|own| own.terms().shrinks_in_group);
                if *line != row.line() && !shares {
                    let error = row.error(column, format!("line {line} is an award in the same exclusive group"));
                    return Err(error.mend("take out the bid that was rejected"));
                }
            }
            let end = ends.as_ref().map_or(first + product.terms().period.duration(), |ends| ends[index]);
            let span =
                Horizon::between(first, end, Resolution::QuarterHour).map_err(|error| row.error(start, error))?;
            let sold = awards.clone().with(product.name(), span, volume);
            sold.map_err(|error| Error::input(error).at_line(row.line()))
        };
        if let Some(added) = problems.keep(added()) {
            awards = added;
        }
    }
    problems.finish().map(|()| awards)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ProductsFile {
    product: Vec<ProductTerms>,
}

/// Reads a TOML file with a `[[product]]` table for each product. Its keys are the fields of [`ProductTerms`].
///
/// # Errors
/// When the file cannot be read, a key is unknown, a name is used twice, or terms are not sound.
pub fn read_products(path: impl AsRef<Path>) -> Result<Vec<ReserveProduct>> {
    let (file, mut problems) = (TomlFile::read(path)?, Problems::default());
    let mut products: Vec<ReserveProduct> = Vec::new();
    for (index, terms) in file.deserialize::<ProductsFile>()?.product.into_iter().enumerate() {
        let product = match products.iter().any(|known| known.name() == terms.name) {
            true => Err(Error::input(format!("the name {} is used twice", quoted(&terms.name))).mend("rename one")),
            false => ReserveProduct::new(terms).map_err(Error::input),
        };
        products.extend(problems.keep(product.map_err(|error| file.locate(&format!("product[{index}]"), error))));
    }
    problems.finish().map(|()| products)
}
