//! The capacity auctions as they turned out, and what a strategy earned in them.

use super::Holding;
use crate::{Error, Settings};
use nordbid_core::{DeliveryDay, Eur, EurPerMwHour, History, Mw, Mwh, Period, Resolution};
use nordbid_market::capacity::{AuctionResult, Awards, CapacityBids, ReserveProduct};
use nordbid_market::capacity_payment;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::AddAssign;

/// What was sold of one reserve product, and earned by it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CapacityAccount {
    /// The payment for what was held.
    pub income_eur: Eur,
    /// The penalty for what was not.
    pub penalty_eur: Eur,
    /// MW sold, times hours.
    pub sold_mwh: Mwh,
    /// The part of that which was not held, or not bid for activation where the product asks for that.
    pub shortfall_mwh: Mwh,
}

impl AddAssign for CapacityAccount {
    fn add_assign(&mut self, other: Self) {
        self.income_eur += other.income_eur;
        self.penalty_eur += other.penalty_eur;
        self.sold_mwh += other.sold_mwh;
        self.shortfall_mwh += other.shortfall_mwh;
    }
}

/// A day's auctions of the products that are traded.
#[derive(Debug)]
pub(crate) struct CapacityMarket {
    day: DeliveryDay,
    products: Vec<ReserveProduct>,
    results: History,
    share: f64,
}

impl CapacityMarket {
    pub(crate) fn read(history: &History, day: DeliveryDay, settings: &Settings) -> Self {
        let results = history.over(day.horizon(Resolution::QuarterHour));
        Self { day, products: settings.traded_products(day), results, share: settings.capacity_share }
    }

    pub(crate) fn no_awards(&self) -> Awards {
        Awards::new(self.day, self.products.clone())
    }

    /// What is missing, and what stands in its place.
    pub(crate) fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        for product in &self.products {
            let periods = self.day.horizon(product.terms().period).periods();
            let results: Vec<_> = periods.map(|period| self.result(product, period)).collect();
            let unpriced = results.iter().filter(|result| result.is_none()).count();
            let unlimited = results.iter().flatten().filter(|result| !result.limit.is_finite()).count();
            for (count, column, instead) in [
                (unpriced, product.price_column(), "none is sold there"),
                (unlimited, product.procured_column(), "no share limits the sales there"),
            ] {
                notes.extend(
                    (count > 0).then(|| format!("{count} of {} periods have no {column}, so {instead}", results.len())),
                );
            }
        }
        notes
    }

    fn result(&self, product: &ReserveProduct, period: Period) -> Option<AuctionResult> {
        let result =
            AuctionResult::new(EurPerMwHour(self.results.at(&product.price_column(), period.start())?.max(0.0)));
        let bought = self.results.at(&product.procured_column(), period.start());
        Some(bought.map_or(result, |bought| result.with_limit(Mw(bought.abs() * self.share))))
    }

    /// `awards` with what `bids` win. They are checked against the terms of the products that close at their gate.
    pub(crate) fn clear(&self, awards: Awards, bids: &CapacityBids, before_day_ahead: bool) -> Result<Awards, Error> {
        let open = self.products.iter().filter(|product| product.closes_before_day_ahead() == before_day_ahead);
        let bids = CapacityBids::new(self.day, open.cloned().collect(), bids.bids().iter().cloned())?;
        let won = bids.clear(|product, period| self.result(product, period));
        let add = |awards: Awards, (product, span, volume): (&ReserveProduct, _, _)| {
            awards.with(product.name(), span, volume)
        };
        Ok(won.spans().into_iter().try_fold(awards, add)?)
    }

    /// The account of each product. `activated` is the regulation of each period, positive up, and `bid` what was bid
    /// for it up and down, where that is known.
    pub(crate) fn settle(
        &self,
        holding: &Holding,
        activated: &[Mw],
        bid: &[Option<[Mw; 2]>],
    ) -> BTreeMap<String, CapacityAccount> {
        let account = |(index, product): (usize, &ReserveProduct)| {
            let mut account = CapacityAccount::default();
            for (at, period) in holding.horizon().periods().enumerate() {
                let (sold, mut short) = (holding.sold(index, at), holding.shortfall(index, at));
                if product.terms().energy_bids {
                    // Room that an activation has taken was held.
                    let (side, used) = if product.is_up() { (0, activated[at]) } else { (1, -activated[at]) };
                    let unbid = bid[at].map_or(Mw::ZERO, |bid| sold - bid[side]);
                    short = (short - used.max(Mw::ZERO)).max(unbid).max(Mw::ZERO);
                }
                let (price, hours) =
                    (self.result(product, period).map(|result| result.price).unwrap_or_default(), period.hours());
                account += CapacityAccount {
                    income_eur: capacity_payment(sold - short, price, hours),
                    penalty_eur: capacity_payment(short, price, hours) * product.terms().penalty_factor,
                    sold_mwh: sold * hours,
                    shortfall_mwh: short * hours,
                };
            }
            (product.name().to_owned(), account)
        };
        holding.products().iter().enumerate().map(account).collect()
    }
}
