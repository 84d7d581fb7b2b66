//! FCR-N bids and their files.

use super::{Error, Sender};
use crate::desk::DaySchedule;
use nordbid_core::{Eur, EurPerMwHour, Horizon, Mw, Period, Resolution, Timestamp};
use nordbid_io::day::{fcr_to_csv, read_fcr};
use nordbid_io::orders::{CapacityBidDocument, CapacityProduct};
use nordbid_io::output::{FileSet, exists};
use nordbid_market::capacity_payment;
use std::path::Path;

const TABLE: &str = "fcr.csv";
const DOCUMENT: &str = "fcr.xml";

/// The lowest price that every operator takes.
const LEAST_PRICE: EurPerMwHour = EurPerMwHour(0.01);

/// The FCR-N band that is offered in each hour, at what it costs to hold. The market pays its clearing price.
#[derive(Clone, Debug, PartialEq)]
pub struct FcrOffer {
    hours: Horizon,
    band: Vec<Mw>,
    prices: Vec<EurPerMwHour>,
    /// What an earlier document offered.
    before: Vec<Mw>,
    expected_income: Eur,
}

impl FcrOffer {
    /// The best band at the expected prices, given the schedule's sales, for the hours that begin at `now` or later.
    ///
    /// # Errors
    /// If the schedule's day has no forecast of FCR-N prices, or cannot be scheduled.
    pub fn new(schedule: &DaySchedule, now: Option<Timestamp>) -> Result<Self, Error> {
        let (day, horizon) = (schedule.day(), schedule.day().horizon());
        let owed: Vec<Mw> = schedule.sales().iter().zip(schedule.activated()).map(|(&sold, &up)| sold + up).collect();
        let (band, prices) = (day.reserve_bids(&owed)?, day.reserve_prices().unwrap_or_default());
        let (all, from) =
            (horizon.with_resolution(Resolution::Hour), now.unwrap_or(horizon.start()).max(horizon.start()));
        let hours = all.slice(all.periods().take_while(|hour| hour.start() < from).count()..all.len());
        let per_hour = horizon.resolution().per_hour();
        let first = horizon.len() - hours.len() * per_hour;
        let payments = band.iter().zip(prices).skip(first);
        let hourly: Vec<Mw> =
            band[first..].chunks(per_hour).map(|hour| hour.iter().copied().fold(hour[0], Mw::min)).collect();
        let costs = schedule.reserve_costs(&band)?;
        let price = |(costs, band): (&[Eur], &Mw)| {
            let cost = if band.0 > 0.0 { costs.iter().copied().sum::<Eur>().0 / band.0 } else { 0.0 };
            EurPerMwHour((cost * 100.0).round() / 100.0).max(LEAST_PRICE)
        };
        Ok(Self {
            hours,
            prices: costs[first..].chunks(per_hour).zip(&hourly).map(price).collect(),
            expected_income: payments.map(|(&band, price)| capacity_payment(band, price, horizon.period_hours())).sum(),
            band: hourly,
            before: vec![Mw::ZERO; hours.len()],
        })
    }

    /// Lets the document update or cancel the bids in a folder that an earlier offer was written to, if it has any.
    ///
    /// # Errors
    /// When its `fcr.csv` is damaged, or is another day's.
    pub fn replacing(mut self, folder: &Path) -> Result<Self, Error> {
        if exists(folder.join(TABLE)) && !self.hours.is_empty() {
            self.before =
                read_fcr(&folder.join(TABLE), self.hours)?.into_iter().map(Option::unwrap_or_default).collect();
        }
        Ok(self)
    }

    /// Each hour with its band.
    pub fn bids(&self) -> impl ExactSizeIterator<Item = (Period, Mw)> {
        self.hours.periods().zip(self.band.iter().copied())
    }

    /// The price of each hour's bid.
    pub fn prices(&self) -> &[EurPerMwHour] {
        &self.prices
    }

    /// What the bids earn at the expected prices.
    pub fn expected_income(&self) -> Eur {
        self.expected_income
    }

    /// `fcr.csv` and, with a `sender` and anything to send, `fcr.xml`.
    ///
    /// # Errors
    /// If the sender's id is not one that a document can hold.
    pub fn to_files(&self, sender: Option<&Sender>) -> Result<FileSet, Error> {
        let mut files = FileSet::new();
        let rows = || self.bids().zip(&self.prices).map(|((hour, band), &price)| (hour, price, band));
        files.add(TABLE, fcr_to_csv(rows())).remove_stale(DOCUMENT);
        if let Some(Sender { party, resource, zone, now }) = sender.cloned() {
            let mut document = CapacityBidDocument::new(party, resource, zone, now);
            for ((hour, price, band), &before) in rows().zip(&self.before) {
                document.offer(CapacityProduct::FcrN, hour, price, band, before)?;
            }
            if !document.is_empty() {
                files.add(DOCUMENT, document.to_xml()?);
            }
        }
        Ok(files)
    }
}
