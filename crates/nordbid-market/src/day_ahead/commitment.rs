use crate::{BlockOutcome, Price, Rules};
use nordbid_core::{EurPerMwh, Horizon, Mw, Mwh};
use serde::Serialize;

/// What day-ahead bids came to at the auction's prices, and what each bid contributed.
///
/// Volumes have the sign of the bids: a purchase is positive and a sale negative. [`sales`](Self::sales) gives them
/// from the producer's side.
///
/// ```
/// use nordbid_core::{EurPerMwh, Horizon, Mw, Mwh, Resolution};
/// use nordbid_market::{BidMatrix, Rules};
///
/// let quarter = Horizon::new("2026-06-01T10:00:00Z".parse()?, Resolution::QuarterHour, 1)?;
/// let commitment = BidMatrix::price_independent(Rules::nordpool_2026(), quarter, &[Mw(-40.0)])?.clear(&[EurPerMwh(50.0)])?;
/// assert_eq!(commitment.sales(), [Mw(40.0)]);
/// assert_eq!(commitment.energy_sold(), Mwh(10.0));
/// assert_eq!(commitment.revenue().0, 500.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(bound = "")]
pub struct Commitment<P: Price = EurPerMwh> {
    rules: Rules<P>,
    horizon: Horizon,
    #[serde(rename = "prices_per_mwh")]
    prices: Vec<P>,
    #[serde(rename = "volumes_mw")]
    total: Vec<Mw>,
    #[serde(rename = "curve_volumes_mw")]
    curve: Vec<Mw>,
    blocks: Vec<BlockOutcome<P>>,
}

impl<P: Price> Commitment<P> {
    pub(super) fn new(
        rules: Rules<P>,
        horizon: Horizon,
        prices: Vec<P>,
        curve: Vec<Mw>,
        blocks: Vec<BlockOutcome<P>>,
    ) -> Self {
        let mut total = curve.clone();
        for block in &blocks {
            for (period, &volume) in horizon.range_of(block.span).unwrap_or_default().zip(&block.volumes) {
                total[period] += volume;
            }
        }
        Self { rules, horizon, prices, total, curve, blocks }
    }

    /// Its periods.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// The price of each period.
    pub fn prices(&self) -> &[P] {
        &self.prices
    }

    /// The volume of each period, from curve and blocks together. A sale is negative.
    pub fn volumes(&self) -> &[Mw] {
        &self.total
    }

    /// What must be delivered in each period: [`volumes`](Self::volumes) with sales positive.
    pub fn sales(&self) -> Vec<Mw> {
        self.total.iter().map(|&volume| Mw::ZERO - volume).collect()
    }

    /// The curve's part of each period's volume.
    pub fn curve_volumes(&self) -> &[Mw] {
        &self.curve
    }

    /// The outcome of each block, in the order of the bids.
    pub fn blocks(&self) -> &[BlockOutcome<P>] {
        &self.blocks
    }

    /// The energy sold less the energy bought.
    pub fn energy_sold(&self) -> Mwh {
        (Mw::ZERO - self.total.iter().copied().sum()) * self.horizon.period_hours()
    }

    /// The income from sales less the cost of purchases, before fees.
    pub fn revenue(&self) -> P::Money {
        P::money(self.amounts().sum())
    }

    /// The revenue of each period.
    pub fn revenues(&self) -> Vec<P::Money> {
        self.amounts().map(P::money).collect()
    }

    pub(crate) fn amounts(&self) -> impl Iterator<Item = f64> {
        let hours = self.horizon.period_hours().0;
        self.total.iter().zip(&self.prices).map(move |(volume, price)| -volume.0 * hours * price.amount())
    }

    /// The commitment with each bid's volumes rounded to the nearest lot, as the exchange reports trades.
    #[must_use]
    pub fn rounded(&self) -> Self {
        let round = |volumes: &[Mw]| volumes.iter().map(|&volume| self.rules.round_volume(volume)).collect::<Vec<_>>();
        let blocks = self.blocks.iter().map(|block| BlockOutcome { volumes: round(&block.volumes), ..block.clone() });
        let mut rounded =
            Self::new(self.rules, self.horizon, self.prices.clone(), round(&self.curve), blocks.collect());
        rounded.total = round(&rounded.total);
        rounded
    }
}
