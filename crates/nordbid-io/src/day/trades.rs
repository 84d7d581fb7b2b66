//! A saved reply of Nord Pool's `GET /auctions/{auctionId}/trades`.

use std::collections::BTreeSet;
use std::path::Path;

use nordbid_core::{DeliveryDay, EurPerMwh, Horizon, Mw, Period, Resolution, Timestamp};
use serde::Deserialize;

use crate::error::{Error, Result, listed, quoted};
use crate::text;

/// The exchange adds fields without notice, so unknown ones are passed over.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Order {
    portfolio: Option<String>,
    area_code: Option<String>,
    currency_code: Option<String>,
    trades: Option<Vec<Entry>>,
    order_id: Option<serde_json::Value>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    trade_id: Option<serde_json::Value>,
    delivery_start: Timestamp,
    delivery_end: Timestamp,
    volume: f64,
    price: f64,
    side: String,
    status: Option<String>,
}

/// One portfolio's day-ahead trades: for each, its contract's period, its price and the MW sold.
#[derive(Clone, Debug, PartialEq)]
pub struct Trades(Vec<(Period, EurPerMwh, Mw)>);

impl Trades {
    /// Reads a saved reply. A cancelled trade is left out, and one that is listed twice counts once.
    ///
    /// # Errors
    /// When it is not JSON of that shape, or holds trades of several portfolios, areas or days.
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&text::read(path)?).map_err(|error| error.in_file(path))
    }

    fn parse(json: &str) -> Result<Self> {
        let misshapen = |problem: String| {
            Error::input(format!("not a trades reply: {problem}"))
                .mend("save the reply of GET /auctions/{auctionId}/trades")
        };
        let orders = match json.trim_start().starts_with('{') {
            true => serde_json::from_str::<Order>(json).map(|order| vec![order]),
            false => serde_json::from_str::<Vec<Order>>(json),
        };
        let orders = orders.map_err(|error| misshapen(error.to_string()))?;
        if orders.iter().any(|order| order.trades.is_none() && order.order_id.is_none()) {
            return Err(misshapen("an order has neither `orderId` nor `trades`".into()));
        }
        check_one_account(&orders)?;

        let (mut seen, mut trades) = (BTreeSet::new(), Vec::new());
        for (number, entry) in (1..).zip(orders.iter().flat_map(|order| order.trades.iter().flatten())) {
            let cancelled = entry.status.as_ref().is_some_and(|status| status.to_lowercase().starts_with("cancel"));
            let id = entry.trade_id.as_ref().map(|id| (id.to_string(), entry.delivery_start));
            if !cancelled && id.is_none_or(|id| seen.insert(id)) {
                trades.push(trade(entry).map_err(|error| error.at(format!("trade {number}")))?);
            }
        }
        let days: BTreeSet<DeliveryDay> = trades.iter().map(|trade| trade.0.day()).collect();
        if days.len() > 1 {
            return Err(Error::input(format!("the trades are for {}", listed(days))).mend("give one auction's reply"));
        }
        Ok(Self(trades))
    }

    /// Their delivery day, unless nothing was traded.
    pub fn day(&self) -> Option<DeliveryDay> {
        self.0.first().map(|trade| trade.0.day())
    }

    /// The length of the shortest contract.
    pub fn resolution(&self) -> Option<Resolution> {
        self.0.iter().map(|trade| trade.0.resolution()).min()
    }

    /// The net sale in each period of `horizon`, whose periods are no longer than any contract.
    pub fn sales(&self, horizon: Horizon) -> Vec<Mw> {
        let sold = |period: Period| self.covering(period.start()).map(|trade| trade.2.0).sum::<f64>();
        horizon.periods().map(|period| Mw((sold(period) * 1e6).round() / 1e6 + 0.0)).collect()
    }

    /// The price of the shortest contract that was traded for an instant.
    pub fn price_at(&self, instant: Timestamp) -> Option<EurPerMwh> {
        self.covering(instant).min_by_key(|trade| trade.0.resolution()).map(|trade| trade.1)
    }

    fn covering(&self, instant: Timestamp) -> impl Iterator<Item = &(Period, EurPerMwh, Mw)> {
        self.0.iter().filter(move |trade| (trade.0.start()..trade.0.end()).contains(&instant))
    }
}

fn check_one_account(orders: &[Order]) -> Result<()> {
    let distinct = |field: fn(&Order) -> &Option<String>| orders.iter().flat_map(field).collect::<BTreeSet<_>>();
    let currencies = distinct(|order| &order.currency_code);
    if let Some(other) = currencies.iter().find(|code| !code.eq_ignore_ascii_case("EUR")) {
        return Err(Error::input(format!("the trades are in {}", quoted(other))).mend("give a portfolio in EUR"));
    }
    for (what, names) in
        [("portfolios", distinct(|order| &order.portfolio)), ("areas", distinct(|order| &order.area_code))]
    {
        if names.len() > 1 {
            let error = Error::input(format!("the reply holds the {what} {}", listed(names.iter().map(|n| quoted(n)))));
            return Err(error.mend("keep only the orders of this river"));
        }
    }
    Ok(())
}

/// The side gives the sign, whichever the volume has.
fn trade(entry: &Entry) -> Result<(Period, EurPerMwh, Mw)> {
    let minutes = entry.delivery_end.duration_since(entry.delivery_start).as_mins();
    let period = Resolution::from_minutes(minutes).and_then(|length| Period::new(entry.delivery_start, length));
    let sign = match entry.side.to_lowercase().as_str() {
        "sell" => 1.0,
        "buy" => -1.0,
        _ => return Err(Error::input(format!("its side is {}", quoted(&entry.side))).mend("give Buy or Sell")),
    };
    Ok((period.map_err(Error::input)?, EurPerMwh(entry.price), Mw(sign * entry.volume.abs())))
}
