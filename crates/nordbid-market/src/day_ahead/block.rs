use crate::error::check_prices;
use crate::{BlockDraft, Error, Price, Rules};
use nordbid_core::{EurPerMwh, Horizon, Mw, Mwh};
use serde::{Deserialize, Serialize};

/// A mean price that misses a block's price by less than this reaches it, so that summation order cannot decide.
pub(super) const PRICE_SLACK: f64 = 1e-9;

/// A legal bid for consecutive periods of one day at one price. Purchases are positive and sales negative.
///
/// [`BlockDraft`] makes profiles, links and exclusive groups.
///
/// ```
/// use nordbid_core::{DeliveryDay, EurPerMwh, Mw, Resolution};
/// use nordbid_market::{BlockBid, Rules};
///
/// let night = DeliveryDay::new(2017, 2, 14)?.horizon(Resolution::Hour).slice(0..3);
/// let block = BlockBid::new(Rules::nordpool_2017(), "night", night, EurPerMwh(30.0), Mw(-40.0))?;
/// assert!(block.is_in_the_money(&[28.0, 30.0, 32.0].map(EurPerMwh))?);
/// assert!(!block.is_in_the_money(&[28.0, 30.0, 31.9].map(EurPerMwh))?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored<P>", into = "Stored<P>", bound = "")]
pub struct BlockBid<P: Price = EurPerMwh> {
    rules: Rules<P>,
    ticks: i64,
    lots: Vec<i64>,
    /// Its price and volumes are `ticks` and `lots` as floats.
    terms: BlockDraft<P>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "")]
struct Stored<P: Price> {
    rules: Rules<P>,
    block: BlockDraft<P>,
}

impl<P: Price> From<BlockBid<P>> for Stored<P> {
    fn from(block: BlockBid<P>) -> Self {
        Self { rules: block.rules, block: block.terms }
    }
}

impl<P: Price> TryFrom<Stored<P>> for BlockBid<P> {
    type Error = Error;
    fn try_from(stored: Stored<P>) -> Result<Self, Error> {
        stored.block.build(stored.rules)
    }
}

impl<P: Price> BlockBid<P> {
    /// A regular block: one volume in every period of `span`, all or nothing.
    ///
    /// # Errors
    /// [`Error::Illegal`], with every rule that it breaks.
    pub fn new(rules: Rules<P>, name: impl Into<String>, span: Horizon, price: P, volume: Mw) -> Result<Self, Error> {
        BlockDraft::new(name, span, price, volume).build(rules)
    }

    pub(super) fn from_checked(rules: Rules<P>, mut terms: BlockDraft<P>) -> Self {
        let ticks = rules.nearest_tick(terms.price.amount());
        let lots: Vec<i64> = terms.volumes.iter().map(|&volume| rules.nearest_lot(volume)).collect();
        terms.price = rules.price_of(ticks);
        terms.volumes = lots.iter().map(|&lots| rules.volume_of(lots)).collect();
        Self { rules, ticks, lots, terms }
    }

    /// Its name, by which children link to it.
    pub fn name(&self) -> &str {
        &self.terms.name
    }

    /// Its periods.
    pub fn span(&self) -> Horizon {
        self.terms.span
    }

    /// The least that a sale takes, or the most that a purchase pays, on average.
    pub fn price(&self) -> P {
        self.terms.price
    }

    /// Its price, counted in [`Rules::price_tick`].
    pub fn price_ticks(&self) -> i64 {
        self.ticks
    }

    /// Its volume in each period of its span.
    pub fn volumes(&self) -> &[Mw] {
        &self.terms.volumes
    }

    /// The same volumes, counted in [`Rules::volume_lot`].
    pub fn volume_lots(&self) -> &[i64] {
        &self.lots
    }

    /// Its one volume, unless it is a profile.
    pub fn regular_volume(&self) -> Option<Mw> {
        self.lots.iter().all(|&lots| lots == self.lots[0]).then(|| self.terms.volumes[0])
    }

    /// Its energy if accepted in full. A sale is negative.
    pub fn energy(&self) -> Mwh {
        self.volumes().iter().copied().sum::<Mw>() * self.span().period_hours()
    }

    /// Whether it sells.
    pub fn is_sale(&self) -> bool {
        self.lots.iter().any(|&lots| lots < 0)
    }

    /// The least share of its volume that can be accepted: 1 for all or nothing.
    pub fn min_acceptance_ratio(&self) -> f64 {
        self.terms.min_acceptance_ratio
    }

    /// The name of the block that it is linked to.
    pub fn parent(&self) -> Option<&str> {
        self.terms.parent.as_deref()
    }

    /// The name of its exclusive group.
    pub fn exclusive_group(&self) -> Option<&str> {
        self.terms.group.as_deref()
    }

    /// Its terms, to be changed or checked against other rules.
    pub fn to_draft(&self) -> BlockDraft<P> {
        self.terms.clone()
    }

    /// Whether the mean of `prices`, one for each period of its span, is at or above the price of a sale, or at or
    /// below that of a purchase.
    ///
    /// # Errors
    /// Unless there is one finite price for each period of its span.
    pub fn is_in_the_money(&self, prices: &[P]) -> Result<bool, Error> {
        check_prices(self.span(), prices)?;
        Ok(self.margin(prices) >= -PRICE_SLACK)
    }

    pub(crate) fn mean_price(&self, prices: &[P]) -> f64 {
        let weight = |lots: i64| if self.rules.volume_weighted_blocks() { lots.abs() as f64 } else { 1.0 };
        let total: f64 = self.lots.iter().map(|&lots| weight(lots)).sum();
        self.lots.iter().zip(prices).map(|(&lots, price)| weight(lots) * price.amount()).sum::<f64>() / total
    }

    /// What each MWh gains over the block's own price.
    pub(super) fn margin(&self, prices: &[P]) -> f64 {
        let above = self.mean_price(prices) - self.price().amount();
        if self.is_sale() { above } else { -above }
    }
}

/// Whether a regular sale block at `price` is accepted when its periods have `prices`: their mean is at or above its
/// price: Grøndahl (4.6). Optimisation models use it for blocks whose volume is still open.
///
/// ```
/// use nordbid_core::EurPerMwh;
/// use nordbid_market::sale_block_accepted;
///
/// assert!(sale_block_accepted(EurPerMwh(0.2), [0.1, 0.2, 0.3].map(EurPerMwh)));
/// assert!(!sale_block_accepted(EurPerMwh(34.0), [30.0, 30.0, 41.0].map(EurPerMwh)));
/// ```
pub fn sale_block_accepted<P: Price>(price: P, prices: impl IntoIterator<Item = P>) -> bool {
    let (sum, count) = prices.into_iter().fold((0.0, 0.0), |(sum, count), price| (sum + price.amount(), count + 1.0));
    sum / count - price.amount() >= -PRICE_SLACK
}

/// Every span of `horizon` that a block may have, by start and then by length.
///
/// ```
/// use nordbid_core::{DeliveryDay, Resolution};
/// use nordbid_market::{Rules, block_spans};
///
/// let day = DeliveryDay::new(2011, 9, 26)?.horizon(Resolution::Hour);
/// assert_eq!(block_spans(Rules::nordpool_2011(), day).len(), 253);
/// # Ok::<(), nordbid_core::Error>(())
/// ```
pub fn block_spans<P: Price>(rules: Rules<P>, horizon: Horizon) -> Vec<Horizon> {
    let minutes = horizon.resolution().minutes().unsigned_abs();
    let shortest = rules.min_block_duration().as_mins().unsigned_abs().div_ceil(minutes).max(1) as usize;
    let days: Vec<_> = horizon.periods().map(|period| period.day()).collect();
    let mut spans = Vec::new();
    for (first, day) in days.iter().enumerate() {
        let midnight = days.partition_point(|other| other <= day);
        spans.extend((first + shortest..=midnight).map(|end| horizon.slice(first..end)));
    }
    spans
}
