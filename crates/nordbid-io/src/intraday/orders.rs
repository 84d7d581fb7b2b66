//! The table of others' intraday orders. As in every file of bids, a sale is negative.

use std::collections::BTreeMap;

use nordbid_core::{EurPerMwh, Horizon, Mw, Period};
use nordbid_market::{Order, OrderBook, Side};

use crate::error::Problems;
use crate::table::{Row, Table};
use crate::{Error, Result};

/// The book of each period in `horizon` that has orders. Orders for other days are passed over.
pub(super) fn parse(text: &str, horizon: Horizon) -> Result<BTreeMap<Period, OrderBook>> {
    let table = Table::parse(text, "start")?;
    table.deny_misspelt(&["start", "price_eur_mwh", "volume_mw"])?;
    let (start, price, volume) =
        (table.require("start")?, table.require("price_eur_mwh")?, table.require("volume_mw")?);
    if table.column("side").is_some() {
        let error = table.header_error("the column `side` is not read, so its sales could pass for purchases");
        return Err(error.mend("remove it, and write each sale as a negative volume"));
    }
    table.require_rows()?;
    let mut books = BTreeMap::new();
    let mut add = |row: Row<'_>, instant| {
        let period = Period::new(instant, horizon.resolution()).map_err(|error| row.error(start, error))?;
        let (limit, signed) = (EurPerMwh(row.number(price)?), Mw(row.number(volume)?));
        let side = if signed > Mw::ZERO { Side::Buy } else { Side::Sell };
        let order = Order::new(side, limit, signed.abs()).map_err(|error| Error::input(error).at_line(row.line()))?;
        if horizon.index_of(instant).is_none() {
            return Ok(());
        }
        match books.entry(period).or_insert_with(|| OrderBook::new(period)).submit(order).trades.first() {
            Some(trade) => Err(row
                .error(price, format!("the order at {limit} would already have traded with one at {}", trade.price))
                .mend("keep each period's purchases (positive) under its sales (negative)")),
            None => Ok(()),
        }
    };
    let mut problems = Problems::default();
    for (row, instant) in table.rows().zip(table.instants(start)?) {
        problems.keep(add(row, instant));
    }
    problems.finish()?;
    if books.is_empty() {
        return Err(Error::input(format!("no order is for {horizon}")).mend("check the times, and the case's `day`"));
    }
    Ok(books)
}
