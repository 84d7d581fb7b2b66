//! Merges three publishers' downloads into one history, and finds the day's mean premium for up regulation.

#![allow(clippy::print_stdout, reason = "an example prints its result")]

use std::path::Path;

use nordbid::core::Column;
use nordbid::io::downloads::Reader;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/downloads");
    let files = ["entsoe-prices.xml", "esett-prices.csv", "statnett-reserves.csv"].map(|name| folder.join(name));
    let reading = Reader::new().with_area("NO2").read(files)?;
    println!("{reading}");

    let history = reading.history;
    let day_ahead = history.values(&Column::DayAhead, history.horizon())?;
    let up = history.values(&Column::UpPrice, history.horizon())?;
    let premium = up.iter().zip(&day_ahead).map(|(up, price)| up - price).sum::<f64>() / up.len() as f64;
    println!("mean premium for up regulation: {premium} EUR/MWh");
    // The made-up files put the up price 4 EUR/MWh above the day-ahead price in every hour.
    assert_eq!(premium, 4.0);
    Ok(())
}
