//! Capacity bids, and what a price-taker gets for them.

use super::awards::check_span;
use super::{Awards, ReserveProduct};
use crate::Error;
use crate::error::ensure;
use crate::rules::whole;
use nordbid_core::{DeliveryDay, EurPerMwHour, Horizon, Mw, Period};

/// An offer to hold a volume of one product. Over several periods it is a block, which is taken alike in all of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CapacityBid {
    /// The product's name.
    pub product: String,
    /// The periods.
    pub span: Horizon,
    /// The volume.
    pub volume: Mw,
    /// The least part that may be taken. Without it, that is the least that the product allows.
    pub min_volume: Option<Mw>,
    /// The lowest clearing price at which it is taken.
    pub price: EurPerMwHour,
    /// Of the bids in one group, at most one is taken, unless its product lets it
    /// [shrink](super::ProductTerms::shrinks_in_group).
    pub exclusive_group: Option<String>,
}

impl CapacityBid {
    /// A bid without a minimum or a group.
    pub fn new(product: impl Into<String>, span: Horizon, volume: Mw, price: EurPerMwHour) -> Self {
        Self { product: product.into(), span, volume, min_volume: None, price, exclusive_group: None }
    }

    /// Sets the least part that may be taken.
    #[must_use]
    pub fn with_min_volume(self, volume: Mw) -> Self {
        Self { min_volume: Some(volume), ..self }
    }

    /// Puts it in an exclusive group.
    #[must_use]
    pub fn in_exclusive_group(self, group: impl Into<String>) -> Self {
        Self { exclusive_group: Some(group.into()), ..self }
    }

    /// The least part that may be taken under the terms of `product`.
    pub fn least(&self, product: &ReserveProduct) -> Mw {
        self.min_volume.unwrap_or(if product.terms().divisible { product.terms().min_mw } else { self.volume })
    }

    /// The volume that its group leaves it, once these bids have been awarded these volumes.
    fn left_after(&self, taken: &[(&Self, Mw)], product: &ReserveProduct) -> Mw {
        let shrinks = product.terms().shrinks_in_group && product.terms().divisible;
        let rivals = taken.iter().filter(|(other, _)| other.exclusive_group == self.exclusive_group);
        rivals.fold(self.volume, |left, &(other, award)| {
            if shrinks && other.product != self.product && other.span == self.span { left - award } else { Mw::ZERO }
        })
    }

    fn check(&self, day: DeliveryDay, products: &[ReserveProduct]) -> Result<(), Error> {
        let product = ReserveProduct::find(products, &self.product)?;
        let (terms, volume, least) = (product.terms(), self.volume, self.least(product));
        check_span(day, product, self.span)?;
        let fits = |size: Mw, low: Mw, high: Mw| {
            whole(size.0, terms.lot_mw.0).is_some() && (low.0 - 1e-9..=high.0 + 1e-9).contains(&size.0)
        };
        ensure(fits(volume, terms.min_mw, terms.max_mw), || {
            format!(
                "its volume is {volume}; give whole lots of {} from {} to {}",
                terms.lot_mw, terms.min_mw, terms.max_mw
            )
        })?;
        let (low, high) =
            if terms.divisible { (terms.min_mw, volume.min(terms.max_minimum_mw)) } else { (volume, volume) };
        ensure(fits(least, low, high), || format!("its minimum is {least}; give whole lots from {low} to {high}"))?;
        let (floor, cap) = (terms.min_price_eur_mw_h, terms.max_price_eur_mw_h);
        ensure(whole(self.price.0, 0.01).is_some() && (floor..=cap).contains(&self.price), || {
            format!("its price is {}; give whole cents from {} to {}", self.price.0, floor.0, cap.0)
        })?;
        let is_block = self.span.with_resolution(terms.period).len() > 1;
        ensure(terms.blocks || !is_block, || format!("{} has no blocks; give a bid for each period", terms.name))?;
        ensure(self.exclusive_group.is_none() || terms.exclusive_groups && !is_block, || {
            "it cannot be in an exclusive group, being a block or of a product without them; take it out".to_owned()
        })
    }
}

/// How the auction of one product ended in one period.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AuctionResult {
    /// The clearing price.
    pub price: EurPerMwHour,
    /// The most that this producer can sell.
    pub limit: Mw,
}

impl AuctionResult {
    /// An auction that takes any volume at this price.
    pub fn new(price: EurPerMwHour) -> Self {
        Self { price, limit: Mw(f64::INFINITY) }
    }

    /// Limits what this producer can sell.
    #[must_use]
    pub fn with_limit(self, limit: Mw) -> Self {
        Self { limit, ..self }
    }
}

/// A day's capacity bids, which are legal by construction.
#[derive(Clone, Debug, PartialEq)]
pub struct CapacityBids {
    day: DeliveryDay,
    products: Vec<ReserveProduct>,
    bids: Vec<CapacityBid>,
}

impl CapacityBids {
    /// Checks `bids` against the terms of their products, which clear in the order given.
    ///
    /// # Errors
    /// With the first bid whose product is unknown, or whose span, sizes, price or group the product does not allow.
    pub fn new(
        day: DeliveryDay,
        products: Vec<ReserveProduct>,
        bids: impl IntoIterator<Item = CapacityBid>,
    ) -> Result<Self, Error> {
        let bids: Vec<_> = bids.into_iter().collect();
        for (index, bid) in bids.iter().enumerate() {
            bid.check(day, &products)
                .map_err(|error| Error::invalid(format!("capacity bid {}: {error}", index + 1)))?;
        }
        Ok(Self { day, products, bids })
    }

    /// The delivery day.
    pub fn day(&self) -> DeliveryDay {
        self.day
    }

    /// The products, bid for or not.
    pub fn products(&self) -> &[ReserveProduct] {
        &self.products
    }

    /// The bids.
    pub fn bids(&self) -> &[CapacityBid] {
        &self.bids
    }

    /// What a price-taker is awarded, given the result of each product and period; `None` is an auction that bought
    /// nothing.
    ///
    /// The products clear in turn, and the bids of each from the cheapest. A bid is taken if the mean clearing price of
    /// its periods reaches its own, as far as the limits have room, and only if that is at least its minimum.
    pub fn clear(&self, result: impl Fn(&ReserveProduct, Period) -> Option<AuctionResult>) -> Awards {
        let mut awards = Awards::new(self.day, self.products.clone());
        let mut taken: Vec<(&CapacityBid, Mw)> = Vec::new();
        for product in &self.products {
            let mut bids: Vec<_> = self.bids.iter().filter(|bid| bid.product == product.name()).collect();
            bids.sort_by(|a, b| a.price.0.total_cmp(&b.price.0));
            for bid in bids {
                let span = bid.span.with_resolution(product.terms().period);
                let (mut income, mut room) = (0.0, bid.left_after(&taken, product));
                for period in span.periods() {
                    let result = result(product, period);
                    income += result.map_or(0.0, |result| result.price.0);
                    room = room.min(
                        result.map_or(Mw::ZERO, |result| result.limit - awards.at(product.name(), period.start())),
                    );
                }
                let volume = product.truncate_volume(room);
                let pays = income >= bid.price.0 * span.len() as f64 - 1e-9;
                if pays && volume.0 >= bid.least(product).0 - 1e-9 {
                    awards.add(product.name(), span, volume);
                    taken.extend(bid.exclusive_group.is_some().then_some((bid, volume)));
                }
            }
        }
        awards
    }
}
