//! Request bodies for Nord Pool's Auction API. Sales are negative.

use std::collections::BTreeMap;

use nordbid_market::{BlockBid, DayAheadBids};
use serde::Serialize;

use super::Auction;
use crate::error::{Error, Result};
use crate::output::FileSet;

/// Whose orders they are, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Account {
    pub(super) portfolio: String,
    pub(super) area: String,
    comment: Option<String>,
}

impl Account {
    /// A portfolio's name at Nord Pool, and an area code such as `NO2`.
    pub fn new(portfolio: impl Into<String>, area: impl Into<String>) -> Self {
        Self { portfolio: portfolio.into(), area: area.into().trim().to_uppercase(), comment: None }
    }

    /// Adds a comment to each order.
    #[must_use]
    pub fn with_comment(self, comment: impl Into<String>) -> Self {
        Self { comment: Some(comment.into()), ..self }
    }
}

/// The JSON to post for a day's bids.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OrderBodies {
    /// For `POST /curveorders`.
    pub curve_order: String,
    /// For `POST /blockorders`, if there are such blocks.
    pub block_order: Option<String>,
    /// For `POST /linkedegorders`: one for each exclusive group in which a member has a child.
    pub linked_group_orders: Vec<String>,
    /// Why the exchange may refuse them, by the state of the auction and the portfolio when the reply was saved.
    pub warnings: Vec<String>,
}

/// Nord Pool allows three linked groups. Files of that many are cleared away, so that none of an earlier run is posted.
const LINKED_GROUP_FILES: usize = 3;

impl OrderBodies {
    /// The bodies as `curveorders.json`, `blockorders.json` and `linkedegorders-N.json`, named after their endpoints.
    /// Writing the set removes those of an earlier run.
    pub fn to_files(&self) -> FileSet {
        let linked = |number: usize| format!("linkedegorders-{number}.json");
        let mut files = FileSet::new();
        files.add("curveorders.json", self.curve_order.as_str()).remove_stale("blockorders.json");
        if let Some(body) = &self.block_order {
            files.add("blockorders.json", body.as_str());
        }
        for number in 1..=LINKED_GROUP_FILES {
            files.remove_stale(linked(number));
        }
        for (number, body) in (1..).zip(&self.linked_group_orders) {
            files.add(linked(number), body.as_str());
        }
        files
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Order<'a> {
    auction_id: &'a str,
    portfolio: &'a str,
    area_code: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    comment: Option<&'a str>,
    #[serde(flatten)]
    content: Content<'a>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
enum Content<'a> {
    Curves(Vec<Curve<'a>>),
    Blocks(Vec<Block<'a>>),
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Curve<'a> {
    contract_id: &'a str,
    curve_points: Vec<Point>,
}

#[derive(Serialize)]
struct Point {
    price: f64,
    volume: f64,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Block<'a> {
    name: &'a str,
    price: f64,
    minimum_acceptance_ratio: f64,
    linked_to: Option<&'a str>,
    exclusive_group: Option<&'a str>,
    is_spread_block: bool,
    periods: Vec<BlockPeriod<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct BlockPeriod<'a> {
    contract_id: &'a str,
    volume: f64,
}

impl Auction {
    /// The request bodies that submit `bids` to this auction.
    ///
    /// # Errors
    /// When the auction lacks the area, the portfolio or a contract for some period, has other price limits than the
    /// bids, or the portfolio trades in another currency or has volume limits that a curve exceeds.
    pub fn orders(&self, bids: &DayAheadBids, account: &Account) -> Result<OrderBodies> {
        if account.portfolio.trim().is_empty() {
            return Err(Error::input("the portfolio has no name").mend("give its name at Nord Pool"));
        }
        let contracts = self.contract_ids(&account.area, bids.horizon())?;
        self.check(bids, account)?;
        let body = |content| {
            let (portfolio, area_code, comment) = (&account.portfolio, &account.area, account.comment.as_deref());
            let json =
                serde_json::to_string_pretty(&Order { auction_id: self.id(), portfolio, area_code, comment, content });
            Ok(json.map_err(|error| Error::failure(format!("cannot write JSON: {error}")))? + "\n")
        };
        let mut orders = BTreeMap::<Option<&str>, Vec<Block<'_>>>::new();
        for block in bids.blocks() {
            let during = &contracts[bids.horizon().range_of(block.span()).unwrap_or_default()];
            let linked = linked_group(bids.blocks(), block);
            orders.entry(linked).or_default().push(block_of(block, linked, during));
        }
        Ok(OrderBodies {
            curve_order: body(Content::Curves(curves(bids, &contracts)))?,
            block_order: orders.remove(&None).map(Content::Blocks).map(body).transpose()?,
            linked_group_orders: orders.into_values().map(Content::Blocks).map(body).collect::<Result<_>>()?,
            warnings: self.warnings(bids, account),
        })
    }
}

fn curves<'a>(bids: &DayAheadBids, contracts: &[&'a str]) -> Vec<Curve<'a>> {
    let matrix = bids.matrix();
    let rows = matrix.rows().zip(contracts).map(|(row, contract_id)| {
        let points =
            matrix.price_points().iter().zip(row).map(|(price, volume)| Point { price: price.0, volume: volume.0 });
        Curve { contract_id, curve_points: points.collect() }
    });
    rows.collect()
}

/// In a linked group, Nord Pool's examples name the group on the children too.
fn block_of<'a>(block: &'a BlockBid, linked_group: Option<&'a str>, contracts: &[&'a str]) -> Block<'a> {
    let periods = contracts.iter().zip(block.volumes());
    Block {
        name: block.name(),
        price: block.price().0,
        minimum_acceptance_ratio: block.min_acceptance_ratio(),
        linked_to: block.parent(),
        exclusive_group: linked_group.or(block.exclusive_group()),
        is_spread_block: false,
        periods: periods.map(|(contract_id, volume)| BlockPeriod { contract_id, volume: volume.0 }).collect(),
    }
}

/// The exclusive group of the block or of its parent, if some member of that group has a child.
fn linked_group<'a>(blocks: &'a [BlockBid], block: &'a BlockBid) -> Option<&'a str> {
    let parents_group =
        |child: &BlockBid| blocks.iter().find(|parent| Some(parent.name()) == child.parent())?.exclusive_group();
    let group = block.exclusive_group().or_else(|| parents_group(block))?;
    blocks.iter().any(|other| parents_group(other) == Some(group)).then_some(group)
}
