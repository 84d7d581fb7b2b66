//! Which blocks a price taker gets accepted.

use super::block::PRICE_SLACK;
use super::family::lineage;
use crate::error::ensure;
use crate::{DayAheadBids, Error, Price};
use nordbid_core::{EurPerMwh, Horizon, Mw};
use serde::Serialize;
use std::collections::BTreeMap;

/// Blocks that the exchange rejected or cut although the prices favoured them.
///
/// Such paradoxical rejection depends on everybody else's bids, so it is an input to
/// [`DayAheadBids::clear_with`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rejections {
    ratios: BTreeMap<String, f64>,
}

impl Rejections {
    /// No rejections.
    pub fn new() -> Self {
        Self::default()
    }

    /// The block of this name is rejected at any prices.
    #[must_use]
    pub fn reject(self, block: impl Into<String>) -> Self {
        self.curtail(block, 0.0)
    }

    /// At most this share of the block is accepted. It must be at least the block's minimum acceptance ratio.
    #[must_use]
    pub fn curtail(mut self, block: impl Into<String>, ratio: f64) -> Self {
        self.ratios.insert(block.into(), ratio);
        self
    }
}

/// Why a block was or was not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BlockStatus {
    /// Accepted, in full or in part.
    Accepted,
    /// Rejected, as the prices did not reach its own.
    OutOfTheMoney,
    /// In the money, but its parent was rejected, or cut below this block's minimum acceptance ratio.
    ParentRejected,
    /// In the money, but another block of its exclusive group gained more.
    Excluded,
    /// In the money, but listed in the [`Rejections`].
    ParadoxicallyRejected,
}

impl std::fmt::Display for BlockStatus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Accepted => "accepted",
            Self::OutOfTheMoney => "out of the money",
            Self::ParentRejected => "rejected through its link",
            Self::Excluded => "excluded by its group",
            Self::ParadoxicallyRejected => "paradoxically rejected",
        })
    }
}

/// What one block contributed to a [`Commitment`](crate::Commitment).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(bound = "")]
#[non_exhaustive]
pub struct BlockOutcome<P: Price = EurPerMwh> {
    /// The block's name.
    pub name: String,
    /// Its periods.
    pub span: Horizon,
    /// Why it was or was not accepted.
    pub status: BlockStatus,
    /// The share of its volume that was accepted.
    pub ratio: f64,
    /// The mean price that it was judged by.
    #[serde(rename = "mean_price_per_mwh")]
    pub mean_price: P,
    /// The accepted volume in each period of its span. A sale is negative.
    #[serde(rename = "volumes_mw")]
    pub volumes: Vec<Mw>,
}

/// The exchange maximises welfare, which for a price taker is the surplus of the accepted blocks.
struct Auction<'a, P: Price> {
    bids: &'a DayAheadBids<P>,
    /// Each block's gain if accepted in full, and whether that is at least zero.
    surplus: Vec<(f64, bool)>,
    /// The largest share of each block that can be accepted, given the rejections of it and its ancestors.
    share: Vec<f64>,
}

impl<P: Price> Auction<'_, P> {
    /// The gain from a block and its best descendants, if it would be accepted once its parent is.
    fn gain(&self, block: usize) -> Option<f64> {
        let (surplus, in_the_money) = self.surplus[block];
        let children = (0..self.share.len()).filter(|&child| self.bids.parents()[child] == Some(block));
        let total = self.share[block] * surplus + children.filter_map(|child| self.gain(child)).sum::<f64>();
        let carried = self.bids.rules().child_carries_parent() && total >= 0.0;
        (self.share[block] > 0.0 && (in_the_money || carried)).then_some(total)
    }
}

pub(super) fn accept<P: Price>(
    bids: &DayAheadBids<P>,
    prices: &[P],
    rejections: &Rejections,
) -> Result<Vec<BlockOutcome<P>>, Error> {
    let (blocks, parents) = (bids.blocks(), bids.parents());
    let limits = limits(bids, rejections)?;
    let during = |block: usize| &prices[bids.horizon().range_of(blocks[block].span()).unwrap_or_default()];
    let mut order: Vec<usize> = (0..blocks.len()).collect();
    order.sort_by_cached_key(|&block| lineage(parents, block).map(|(_, level)| level));

    let mut auction = Auction { bids, surplus: Vec::new(), share: limits.clone() };
    for (index, block) in blocks.iter().enumerate() {
        let margin = block.margin(during(index));
        auction.surplus.push((margin * block.energy().0.abs(), margin >= -PRICE_SLACK));
    }
    for &block in &order {
        let share = parents[block].map_or(1.0, |parent| auction.share[parent]).min(limits[block]);
        auction.share[block] = if share >= blocks[block].min_acceptance_ratio() { share } else { 0.0 };
    }
    let gains: Vec<Option<f64>> = (0..blocks.len()).map(|block| auction.gain(block)).collect();
    let outranked = |block: usize| {
        let rival = |other: usize| blocks[other].exclusive_group() == blocks[block].exclusive_group();
        let better = |other: usize| gains[other] > gains[block] || (gains[other] == gains[block] && other < block);
        blocks[block].exclusive_group().is_some() && (0..blocks.len()).any(|other| rival(other) && better(other))
    };

    let mut statuses = vec![BlockStatus::OutOfTheMoney; blocks.len()];
    for &block in &order {
        let free = parents[block].is_none_or(|parent| statuses[parent] == BlockStatus::Accepted);
        statuses[block] = match gains[block] {
            Some(_) if free && !outranked(block) => BlockStatus::Accepted,
            _ if !auction.surplus[block].1 => BlockStatus::OutOfTheMoney,
            _ if limits[block] == 0.0 => BlockStatus::ParadoxicallyRejected,
            Some(_) if free => BlockStatus::Excluded,
            _ => BlockStatus::ParentRejected,
        };
    }
    let outcome = |(index, block): (usize, &crate::BlockBid<P>)| {
        let ratio = if statuses[index] == BlockStatus::Accepted { auction.share[index] } else { 0.0 };
        BlockOutcome {
            name: block.name().to_owned(),
            span: block.span(),
            status: statuses[index],
            ratio,
            mean_price: P::per_mwh(block.mean_price(during(index))),
            volumes: block.volumes().iter().map(|&volume| volume * ratio + Mw::ZERO).collect(),
        }
    };
    Ok(blocks.iter().enumerate().map(outcome).collect())
}

fn limits<P: Price>(bids: &DayAheadBids<P>, rejections: &Rejections) -> Result<Vec<f64>, Error> {
    let mut limits = vec![1.0; bids.blocks().len()];
    for (name, &ratio) in &rejections.ratios {
        let index = bids.blocks().iter().position(|block| block.name() == name);
        let index =
            index.ok_or_else(|| Error::invalid(format!("there is no block {name:?} to reject; check the name")))?;
        let least = bids.blocks()[index].min_acceptance_ratio();
        ensure(ratio == 0.0 || (least..=1.0).contains(&ratio), || {
            format!("block {name:?} cannot be accepted at a ratio of {ratio}; give 0, or from {least} to 1")
        })?;
        limits[index] = ratio;
    }
    Ok(limits)
}
