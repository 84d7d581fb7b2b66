use crate::error::ensure;
use crate::{Commitment, DayAheadBids, Error, FeedInFee, Price, Rejections};
use nordbid_core::{DeliveryDay, EurPerMwh};

/// One day's bids and what came of them.
#[derive(Clone, Debug, PartialEq)]
pub struct BidRecord<P: Price = EurPerMwh> {
    pub(super) day: DeliveryDay,
    pub(super) bids: DayAheadBids<P>,
    pub(super) commitment: Commitment<P>,
    fees: Vec<FeedInFee<P>>,
}

impl<P: Price> BidRecord<P> {
    /// Clears `bids` at the day's `prices`.
    ///
    /// # Errors
    /// As [`DayAheadBids::clear_with`].
    pub fn new(bids: DayAheadBids<P>, prices: &[P], rejections: &Rejections) -> Result<Self, Error> {
        let (day, commitment) =
            (DeliveryDay::containing(bids.horizon().start())?, bids.clear_with(prices, rejections)?);
        let fees = vec![FeedInFee::new(P::per_mwh(0.0), 0.0)?; prices.len()];
        Ok(Self { day, bids, commitment, fees })
    }

    /// Sets the feed-in fee of each period, which is otherwise zero.
    ///
    /// # Errors
    /// Unless there is one for each period.
    pub fn with_fees(self, fees: impl IntoIterator<Item = FeedInFee<P>>) -> Result<Self, Error> {
        let (fees, periods) = (Vec::from_iter(fees), self.fees.len());
        ensure(fees.len() == periods, || {
            format!("there are {} fees for {periods} periods; give one for each", fees.len())
        })?;
        Ok(Self { fees, ..self })
    }

    /// The delivery day.
    pub fn day(&self) -> DeliveryDay {
        self.day
    }

    /// The bids.
    pub fn bids(&self) -> &DayAheadBids<P> {
        &self.bids
    }

    /// What they committed to.
    pub fn commitment(&self) -> &Commitment<P> {
        &self.commitment
    }

    pub(super) fn fee_in(&self, period: usize) -> FeedInFee<P> {
        self.fees[period]
    }
}
