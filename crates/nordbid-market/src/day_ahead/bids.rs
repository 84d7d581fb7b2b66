use super::{acceptance, family};
use crate::error::legal;
use crate::{BidMatrix, BlockBid, BlockDraft, Commitment, Error, MatrixDraft, Price, Rejections, Rules};
use crate::{Violation, ViolationKind};
use nordbid_core::{Column, EurPerMwh, History, Horizon, Mw};
use serde::{Deserialize, Serialize};

/// One portfolio's legal bids for an auction: a matrix, and blocks within its periods.
///
/// ```
/// use nordbid_core::{DeliveryDay, Eur, EurPerMwh, Mw, Resolution};
/// use nordbid_market::{BidMatrix, BlockBid, DayAheadBids, Rules};
///
/// let rules = Rules::nordpool_2017();
/// let day = DeliveryDay::new(2017, 2, 14)?.horizon(Resolution::Hour);
/// let river = BidMatrix::price_independent(rules, day, &[Mw(-5.0); 24])?;
/// let peak = BlockBid::new(rules, "peak", day.slice(8..20), EurPerMwh(28.0), Mw(-40.0))?;
///
/// let commitment = DayAheadBids::new(river, [peak])?.clear(&[EurPerMwh(30.0); 24])?;
/// assert_eq!((commitment.volumes()[7], commitment.volumes()[8]), (Mw(-5.0), Mw(-45.0)));
/// assert_eq!(commitment.revenue(), Eur(18_000.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored<P>", into = "Stored<P>", bound = "")]
pub struct DayAheadBids<P: Price = EurPerMwh> {
    matrix: BidMatrix<P>,
    blocks: Vec<BlockBid<P>>,
    parents: Vec<Option<usize>>,
}

/// A matrix and blocks that have not been checked against any rules, as a file holds them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "")]
pub struct BidsDraft<P: Price = EurPerMwh> {
    matrix: MatrixDraft<P>,
    blocks: Vec<BlockDraft<P>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "")]
struct Stored<P: Price> {
    rules: Rules<P>,
    bids: BidsDraft<P>,
}

impl<P: Price> From<DayAheadBids<P>> for Stored<P> {
    fn from(bids: DayAheadBids<P>) -> Self {
        Self { rules: bids.rules(), bids: bids.to_draft() }
    }
}

impl<P: Price> TryFrom<Stored<P>> for DayAheadBids<P> {
    type Error = Error;
    fn try_from(stored: Stored<P>) -> Result<Self, Error> {
        stored.bids.build(stored.rules)
    }
}

impl<P: Price> From<BidMatrix<P>> for DayAheadBids<P> {
    fn from(matrix: BidMatrix<P>) -> Self {
        Self { matrix, blocks: Vec::new(), parents: Vec::new() }
    }
}

impl<P: Price> BidsDraft<P> {
    /// A matrix with its blocks.
    pub fn new(matrix: MatrixDraft<P>, blocks: impl IntoIterator<Item = BlockDraft<P>>) -> Self {
        Self { matrix, blocks: blocks.into_iter().collect() }
    }

    /// The curves.
    pub fn matrix(&self) -> &MatrixDraft<P> {
        &self.matrix
    }

    /// The blocks.
    pub fn blocks(&self) -> &[BlockDraft<P>] {
        &self.blocks
    }

    /// Every way in which the bids break the rules.
    pub fn violations(&self, rules: Rules<P>) -> Vec<Violation> {
        let mut found = self.matrix.violations(rules);
        found.extend(block_violations(&self.blocks, self.matrix.horizon(), rules));
        found
    }

    /// The bids with exactly these numbers.
    ///
    /// # Errors
    /// [`Error::Illegal`] with all [`violations`](Self::violations), if there are any.
    pub fn build(&self, rules: Rules<P>) -> Result<DayAheadBids<P>, Error> {
        legal(self.violations(rules))?;
        Ok(DayAheadBids::from_checked(self.matrix.build(rules)?, self.blocks.clone()))
    }

    /// The bids with the matrix and each block rounded to whole ticks and lots.
    ///
    /// # Errors
    /// As [`MatrixDraft::round`], [`BlockDraft::round`] and [`DayAheadBids::new`].
    pub fn round(&self, rules: Rules<P>) -> Result<DayAheadBids<P>, Error> {
        let blocks = self.blocks.iter().map(|block| block.clone().round(rules)).collect::<Result<Vec<_>, _>>()?;
        DayAheadBids::new(self.matrix.round(rules)?, blocks)
    }
}

fn block_violations<P: Price>(blocks: &[BlockDraft<P>], horizon: Horizon, rules: Rules<P>) -> Vec<Violation> {
    let mut found = Vec::new();
    for (index, block) in blocks.iter().enumerate() {
        found.extend(block.violations(rules).into_iter().map(|violation| violation.in_block(index)));
        if horizon.range_of(block.span).is_none() {
            let text = format!("it covers {}; keep it to the periods of the curves, {horizon}", block.span);
            found.push(block.violation(ViolationKind::Periods, &text).in_block(index));
        }
    }
    found.extend(family::violations(blocks, &rules));
    found
}

impl<P: Price> DayAheadBids<P> {
    /// A matrix with blocks, all under the matrix's rules. With no blocks, use `From`.
    ///
    /// # Errors
    /// [`Error::Illegal`] if a block breaks those rules or lies outside the matrix's periods, names repeat, a parent is
    /// missing, links form a cycle, or there are too many blocks in all, in a family or in a group.
    pub fn new(matrix: BidMatrix<P>, blocks: impl IntoIterator<Item = BlockBid<P>>) -> Result<Self, Error> {
        let blocks: Vec<_> = blocks.into_iter().map(|block| block.to_draft()).collect();
        legal(block_violations(&blocks, matrix.horizon(), matrix.rules()))?;
        Ok(Self::from_checked(matrix, blocks))
    }

    fn from_checked(matrix: BidMatrix<P>, blocks: Vec<BlockDraft<P>>) -> Self {
        let parents = family::parents(&blocks);
        let checked = |index: usize| {
            let mut block = blocks[index].clone();
            block.group = family::group_of(&blocks, &parents, index).map(str::to_owned);
            BlockBid::from_checked(matrix.rules(), block)
        };
        let blocks = (0..blocks.len()).map(checked).collect();
        Self { matrix, blocks, parents }
    }

    /// The curves.
    pub fn matrix(&self) -> &BidMatrix<P> {
        &self.matrix
    }

    /// The blocks, in the order given. A child of an exclusive group's member is in no group itself.
    pub fn blocks(&self) -> &[BlockBid<P>] {
        &self.blocks
    }

    /// The rules that they keep to.
    pub fn rules(&self) -> Rules<P> {
        self.matrix.rules()
    }

    /// The periods that they are for.
    pub fn horizon(&self) -> Horizon {
        self.matrix.horizon()
    }

    pub(crate) fn parents(&self) -> &[Option<usize>] {
        &self.parents
    }

    /// The most that can be sold in each period, as a positive volume: the curve at the highest price, every sale
    /// block outside exclusive groups, and of each group the member that sells most with its child.
    pub fn max_sales(&self) -> Vec<Mw> {
        let mut sales: Vec<Mw> = self.matrix.rows().map(|row| Mw::ZERO - row[row.len() - 1]).collect();
        for (sale, blocks) in sales.iter_mut().zip(self.max_block_sales()) {
            *sale += blocks;
        }
        sales
    }

    pub(crate) fn max_block_sales(&self) -> Vec<Mw> {
        let horizon = self.horizon();
        let mut families = vec![Vec::new(); self.blocks.len()];
        for (index, block) in self.blocks.iter().enumerate().filter(|(_, block)| block.is_sale()) {
            let sales = &mut families[family::lineage(&self.parents, index).map_or(index, |(root, _)| root)];
            sales.resize(horizon.len(), Mw::ZERO);
            for (period, &volume) in horizon.range_of(block.span()).unwrap_or_default().zip(block.volumes()) {
                sales[period] -= volume;
            }
        }
        let in_period = |period: usize| {
            let (mut free, mut groups) = (Mw::ZERO, std::collections::BTreeMap::<&str, Mw>::new());
            for (root, sales) in self.blocks.iter().zip(&families) {
                let sale = sales.get(period).copied().unwrap_or_default();
                match root.exclusive_group().map(|group| groups.entry(group).or_default()) {
                    Some(most) => *most = most.max(sale),
                    None => free += sale,
                }
            }
            free + groups.into_values().sum()
        };
        (0..horizon.len()).map(in_period).collect()
    }

    /// What the bids commit a price taker to at one price for each period.
    ///
    /// Curves are interpolated. A block is accepted in full if it is in the money and its parent is accepted; of an
    /// exclusive group, only the one that gains most. See also [`Rules::child_carries_parent`].
    ///
    /// # Errors
    /// Unless there is one finite price for each period.
    pub fn clear(&self, prices: &[P]) -> Result<Commitment<P>, Error> {
        self.clear_with(prices, &Rejections::new())
    }

    /// As [`clear`](Self::clear), with some blocks paradoxically rejected or curtailed. A child is accepted to no
    /// larger a share than its parent.
    ///
    /// # Errors
    /// Also if `rejections` names no block of these, or cuts one below its minimum acceptance ratio.
    pub fn clear_with(&self, prices: &[P], rejections: &Rejections) -> Result<Commitment<P>, Error> {
        let curve = self.matrix.interpolate(prices)?;
        let blocks = acceptance::accept(self, prices, rejections)?;
        Ok(Commitment::new(self.rules(), self.horizon(), prices.to_vec(), curve, blocks))
    }

    /// Their numbers, to be changed or checked against other rules.
    pub fn to_draft(&self) -> BidsDraft<P> {
        BidsDraft::new(self.matrix.to_draft(), self.blocks.iter().map(BlockBid::to_draft))
    }
}

impl DayAheadBids {
    /// The day-ahead price of each of their periods in `history`. An hour's price is the mean of its quarters.
    ///
    /// # Errors
    /// If the history has no price for one of them.
    pub fn realised_prices(&self, history: &History) -> Result<Vec<EurPerMwh>, Error> {
        Ok(history.values(&Column::DayAhead, self.horizon())?.into_iter().map(EurPerMwh).collect())
    }
}
