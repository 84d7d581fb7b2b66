//! A saved reply of `GET /auctions/{auctionId}`.

use std::path::{Path, PathBuf};

use nordbid_core::{EurPerMwh, Horizon, Mw, Timestamp};
use nordbid_market::{DayAheadBids, Rules};
use serde::Deserialize;
use serde_json::Value;

use super::Account;
use crate::error::{Error, Result, listed, quoted};
use crate::text;

/// One of Nord Pool's auctions: its contracts, price limits and portfolios.
///
/// ```
/// use nordbid_core::{Horizon, Mw, Resolution};
/// use nordbid_io::orders::{Account, Auction};
/// use nordbid_market::{BidMatrix, Rules};
///
/// let auction = Auction::parse(
///     r#"{"id": "MADE_UP-20260531", "contracts": [{"areaCode": "NO2", "contracts": [
///         {"id": "first-hour", "deliveryStart": "2026-05-31T22:00:00Z", "deliveryEnd": "2026-05-31T23:00:00Z"}]}]}"#,
/// )?;
/// let hour = Horizon::new("2026-05-31T22:00:00Z".parse()?, Resolution::Hour, 1)?;
/// let bids = BidMatrix::price_independent(Rules::nordpool_2026(), hour, &[Mw(-12.5)])?.into();
///
/// let bodies = auction.orders(&bids, &Account::new("Storfoss", "NO2"))?;
/// let order: serde_json::Value = serde_json::from_str(&bodies.curve_order)?;
/// assert_eq!(order["curves"][0]["contractId"], "first-hour");
/// assert_eq!(order["curves"][0]["curvePoints"][0]["volume"], -12.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Auction {
    reply: Reply,
    path: Option<PathBuf>,
}

/// The exchange adds fields without notice, so unknown ones are passed over.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Reply {
    id: String,
    // The shapes of these are unconfirmed, and they only serve warnings, so any shape is taken.
    #[serde(default)]
    state: Value,
    #[serde(default)]
    available_order_types: Value,
    contracts: Vec<AreaContracts>,
    currencies: Option<Vec<Currency>>,
    portfolios: Option<Vec<Portfolio>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
struct AreaContracts {
    area_code: String,
    contracts: Vec<Contract>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Contract {
    id: String,
    delivery_start: Timestamp,
    delivery_end: Timestamp,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Currency {
    currency_code: String,
    min_price: f64,
    max_price: f64,
}

#[derive(Clone, Debug, Deserialize)]
struct Portfolio {
    name: String,
    currency: Option<String>,
    #[serde(default)]
    permission: Value,
    areas: Option<Vec<PortfolioArea>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
struct PortfolioArea {
    code: String,
    curve_min_volume_limit: Option<f64>,
    curve_max_volume_limit: Option<f64>,
}

impl Auction {
    /// Reads a saved reply.
    ///
    /// # Errors
    /// When the file cannot be read, or as [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let auction = Self::parse(&text::read(path)?).map_err(|error| error.in_file(path))?;
        Ok(Self { path: Some(path.to_owned()), ..auction })
    }

    /// Reads a reply from its text. Only `id` and `contracts` must be there.
    ///
    /// # Errors
    /// When it is not JSON of that shape, or a time has no zone.
    pub fn parse(json: &str) -> Result<Self> {
        let reply = serde_json::from_str(json).map_err(|error| {
            Error::input(format!("not an auction reply: {error}")).mend("save the reply of GET /auctions/{auctionId}")
        })?;
        Ok(Self { reply, path: None })
    }

    /// The auction's id.
    pub fn id(&self) -> &str {
        &self.reply.id
    }

    /// `rules` with the price limits in euros that this auction states, if it does.
    ///
    /// # Errors
    /// When those limits are not whole ticks in rising order.
    pub fn rules(&self, rules: Rules) -> Result<Rules> {
        let mut currencies = self.reply.currencies.iter().flatten();
        let Some(euro) = currencies.find(|currency| currency.currency_code == "EUR") else { return Ok(rules) };
        let builder = rules.to_builder().min_price(EurPerMwh(euro.min_price)).max_price(EurPerMwh(euro.max_price));
        builder.build().map_err(|error| self.error(error).at("currencies"))
    }

    /// The id of the contract for each period, found by its times: the ids themselves follow no known pattern.
    ///
    /// # Errors
    /// When the area is not in the auction, or a period has no contract or several.
    pub fn contract_ids(&self, area: &str, horizon: Horizon) -> Result<Vec<&str>> {
        let areas = &self.reply.contracts;
        let in_area = areas.iter().filter(|contracts| contracts.area_code == area);
        if in_area.clone().next().is_none() {
            let known = listed(areas.iter().map(|contracts| &contracts.area_code));
            return Err(self
                .error(format!("the auction has no area {}", quoted(area)))
                .mend(format!("use one of {known}")));
        }
        let id = |period: nordbid_core::Period| {
            let contracts = in_area.clone().flat_map(|area| &area.contracts);
            let matching = contracts.filter(|c| (c.delivery_start, c.delivery_end) == (period.start(), period.end()));
            let mut ids: Vec<&str> = matching.map(|contract| contract.id.as_str()).collect();
            ids.dedup();
            let [id] = ids[..] else {
                let (count, length) = (ids.len(), period.resolution());
                let message = format!("{area} has {count} contracts for the {length} from {period}");
                return Err(self
                    .error(message)
                    .mend(format!("save the reply of the auction that sells {}", period.day())));
            };
            Ok(id)
        };
        horizon.periods().map(id).collect()
    }

    /// Orders carry no currency and no limits, so a mismatch would otherwise show only at the exchange, or not at all.
    pub(super) fn check(&self, bids: &DayAheadBids, account: &Account) -> Result<()> {
        let (used, stated) = (bids.rules(), self.rules(bids.rules())?);
        if used != stated {
            let range = |rules: Rules| format!("{} to {}", rules.min_price().0, rules.max_price());
            let message =
                format!("the auction's prices run from {}, and the bids' from {}", range(stated), range(used));
            let mend = "make the bids under the auction's limits, as `nordbid bid --auction FILE` does";
            return Err(self.error(message).mend(mend));
        }
        let portfolios = self.reply.portfolios.as_deref().unwrap_or_default();
        match portfolios.iter().find(|portfolio| portfolio.name == account.portfolio) {
            Some(portfolio) => self.check_portfolio(portfolio, bids, &account.area),
            None if portfolios.is_empty() => Ok(()),
            None => {
                let known = listed(portfolios.iter().map(|portfolio| quoted(&portfolio.name)));
                let message = format!("the auction has no portfolio {}", quoted(&account.portfolio));
                Err(self.error(message).mend(format!("use one of {known}")))
            }
        }
    }

    /// A saved reply may be out of date, so what it says of states and rights stops nothing.
    pub(super) fn warnings(&self, bids: &DayAheadBids, account: &Account) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(state) = self.reply.state.as_str().filter(|state| !state.eq_ignore_ascii_case("open")) {
            warnings.push(format!("the auction's state is {}, and only an open one takes orders", quoted(state)));
        }
        let portfolio = self.reply.portfolios.iter().flatten().find(|portfolio| portfolio.name == account.portfolio);
        let permission = portfolio.and_then(|portfolio| portfolio.permission.as_str()).map(str::to_lowercase);
        if permission.is_some_and(|permission| permission.contains("read") && !permission.contains("write")) {
            warnings.push(format!("you may read the portfolio {}, but not trade in it", quoted(&account.portfolio)));
        }
        let types = self.reply.available_order_types.as_array().into_iter().flatten();
        let types: Vec<&str> = types.filter_map(|kind| kind.get("name").unwrap_or(kind).as_str()).collect();
        let lacks = |wanted: &str| !types.is_empty() && !types.iter().any(|name| name.to_lowercase().contains(wanted));
        let used = [Some("curve"), (!bids.blocks().is_empty()).then_some("block")];
        for kind in used.into_iter().flatten().filter(|kind| lacks(kind)) {
            warnings.push(format!("the auction takes no {kind} orders, only {}", listed(&types)));
        }
        warnings
    }

    fn check_portfolio(&self, portfolio: &Portfolio, bids: &DayAheadBids, area: &str) -> Result<()> {
        let error = |message: String| self.error(message).at(format!("portfolio {}", quoted(&portfolio.name)));
        if let Some(currency) = portfolio.currency.as_ref().filter(|&currency| currency != "EUR") {
            return Err(
                error(format!("it trades in {currency}, and the bids are in EUR")).mend("use a portfolio in EUR")
            );
        }
        let areas = portfolio.areas.as_deref().unwrap_or_default();
        let Some(limits) = areas.iter().find(|limits| limits.code == area) else {
            let mend = format!("use one of {}", listed(areas.iter().map(|limits| &limits.code)));
            return if areas.is_empty() {
                Ok(())
            } else {
                Err(error(format!("it does not trade in {area}")).mend(mend))
            };
        };
        let (least, most) =
            (limits.curve_min_volume_limit.unwrap_or(0.0), limits.curve_max_volume_limit.unwrap_or(0.0));
        // The limits' sign convention is unconfirmed. Unless they straddle zero, only their size is trusted.
        let size = least.abs().max(most.abs());
        let allowed = if least < 0.0 && most > 0.0 { least..=most } else { -size..=size };
        match bids.matrix().rows().flatten().find(|volume| size > 0.0 && !allowed.contains(&volume.0)) {
            Some(volume) => Err(error(format!("a curve has {volume}, outside its limits of {least} to {}", Mw(most)))
                .mend("bid less, or ask the exchange to raise the limit")),
            None => Ok(()),
        }
    }

    fn error(&self, message: impl std::fmt::Display) -> Error {
        self.path.iter().fold(Error::input(message), Error::in_file)
    }
}
