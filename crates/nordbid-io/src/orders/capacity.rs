//! Bids for reserve capacity as `ReserveBid_MarketDocument`, in the layout that Fingrid publishes for FCR.

use std::io;

use nordbid_core::{EurPerMwHour, Mw, Period, Resolution, Timestamp};
use uuid::Uuid;

use super::document::check_sender;
use super::xml::{EIC, Header, Xml, coded, document, interval, nested, text, uuid};
use super::{CodedId, Zone};
use crate::error::{Error, Result};

const SYSTEM_OPERATOR: &str = "A04";
const DYNAMIC: &str = "Z02";

/// A kind of reserve capacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CapacityProduct {
    /// Frequency containment reserve for normal operation, which is symmetric.
    FcrN,
    /// Upward frequency containment reserve for disturbances, of the dynamic kind that a governor gives.
    FcrDUp,
    /// The same, downward.
    FcrDDown,
}

impl CapacityProduct {
    /// Its business type and flow direction, and the largest bid in tenths of a MW.
    fn terms(self) -> (&'static str, &'static str, u32) {
        match self {
            Self::FcrN => ("C26", "A03", 50),
            Self::FcrDUp => ("C27", "A01", 100),
            Self::FcrDDown => ("C27", "A02", 100),
        }
    }
}

/// One bid in the document.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Part {
    product: CapacityProduct,
    hour: Period,
    number: u32,
    price: EurPerMwHour,
    tenths: u32,
}

/// A provider's hourly capacity bids for one resource and delivery day.
///
/// The layout is Fingrid's. The other operators' is not confirmed, so check a document with yours before relying on it.
///
/// ```
/// use nordbid_core::{EurPerMwHour, Mw, Period, Resolution};
/// use nordbid_io::orders::{CapacityBidDocument, CapacityProduct, CodedId};
///
/// let hour = Period::new("2026-06-01T10:00:00Z".parse()?, Resolution::Hour)?;
/// let (sender, resource) = (CodedId::new("A01", "10XMADE-UP-----A")?, CodedId::new("A01", "10WMADE-UP-----B")?);
/// let mut document = CapacityBidDocument::new(sender, resource, "FI".parse()?, "2026-05-31T14:00:00Z".parse()?);
/// document.offer(CapacityProduct::FcrN, hour, EurPerMwHour(4.5), Mw(7.2), Mw(0.0))?;
///
/// // A bid is at most 5 MW.
/// let xml = document.to_xml()?;
/// assert!(xml.contains(">5.0</quantity.quantity>") && xml.contains(">2.2</quantity.quantity>"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct CapacityBidDocument {
    sender: CodedId,
    resource: CodedId,
    zone: Zone,
    created: Timestamp,
    parts: Vec<Part>,
}

impl CapacityBidDocument {
    /// A document with no bids yet.
    pub fn new(sender: CodedId, resource: CodedId, zone: Zone, created: Timestamp) -> Self {
        Self { sender, resource, zone, created, parts: Vec::new() }
    }

    /// Offers `volume` in an hour, cut to tenths of a MW and split into bids no larger than the market takes.
    ///
    /// The bids' ids follow from the sender, resource, product and hour, so they update those of an earlier document.
    /// What that one offered `before`, and is no longer needed, is cancelled.
    ///
    /// # Errors
    /// If the period is not an hour, or a number is negative or out of all range.
    pub fn offer(
        &mut self,
        product: CapacityProduct,
        hour: Period,
        price: EurPerMwHour,
        volume: Mw,
        before: Mw,
    ) -> Result<()> {
        if hour.resolution() != Resolution::Hour
            || ![price.0, volume.0, before.0].iter().all(|x| (0.0..1e5).contains(x))
        {
            let error = Error::input(format!("{volume} at {price} for {} is not a capacity bid", hour.resolution()));
            return Err(error.at(hour).mend("bid for an hour, with a price and a volume of 0 or more"));
        }
        let ([tenths, earlier], largest) = ([volume, before].map(|mw| (mw.0 * 10.0 + 1e-6) as u32), product.terms().2);
        for number in 0..tenths.max(earlier).div_ceil(largest) {
            let tenths = tenths.saturating_sub(number * largest).min(largest);
            self.parts.push(Part { product, hour, number, price, tenths });
        }
        Ok(())
    }

    /// Whether there is nothing to send.
    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    /// The XML. The same document gives the same bytes.
    ///
    /// # Errors
    /// When there are no bids or too many, they are for several days, or the sender's id is too long.
    pub fn to_xml(&self) -> Result<String> {
        let (hours, most) = (self.parts.iter().map(|part| part.hour), self.zone.operator.max_bids);
        let span = hours.clone().min().zip(hours.max()).filter(|(first, last)| first.day() == last.day());
        let Some((first, last)) = span.filter(|_| self.parts.len() <= most) else {
            let error = Error::input(format!("the document has {} bids", self.parts.len()));
            return Err(error.mend(format!("give it 1 to {most}, all for one delivery day")));
        };
        check_sender(&self.sender)?;
        let header = Header {
            codes: ["A24", "A52"],
            sender: &self.sender,
            receiver: [self.zone.operator.party, SYSTEM_OPERATOR],
            domain: self.zone.operator.domain,
            created: self.created,
            span: [first.start(), last.end()],
        };
        let content = |xml: &mut Xml, id: Uuid| {
            header.write(xml, id)?;
            self.parts.iter().try_for_each(|part| nested(xml, "Bid_TimeSeries", |xml| self.series(xml, part)))
        };
        document(&self.sender, content).map_err(|error| Error::failure(format!("cannot write XML: {error}")))
    }

    fn series(&self, xml: &mut Xml, part: &Part) -> io::Result<()> {
        let (business, direction, _) = part.product.terms();
        let (start, number) = (part.hour.start().to_string(), part.number.to_string());
        text(
            xml,
            "mRID",
            uuid(&self.sender, &["capacity", &self.resource.id, business, direction, &start, &number], 0),
        )?;
        text(xml, "auction.mRID", "FCR")?;
        text(xml, "businessType", business)?;
        coded(xml, "acquiring_Domain.mRID", EIC, self.zone.operator.domain)?;
        coded(xml, "connecting_Domain.mRID", EIC, self.zone.eic())?;
        text(xml, "quantity_Measurement_Unit.name", "MAW")?;
        text(xml, "currency_Unit.name", "EUR")?;
        text(xml, "price_Measurement_Unit.name", "MAW")?;
        text(xml, "divisible", "A01")?;
        text(xml, "blockBid", "A02")?;
        coded(xml, "registeredResource.mRID", &self.resource.scheme, &self.resource.id)?;
        text(xml, "flowDirection.direction", direction)?;
        text(xml, "marketAgreement.type", "A13")?;
        if part.product != CapacityProduct::FcrN {
            text(xml, "standard_MarketProduct.marketProductType", DYNAMIC)?;
        }
        nested(xml, "Period", |xml| {
            interval(xml, "timeInterval", part.hour.start(), part.hour.end())?;
            text(xml, "resolution", "PT60M")?;
            nested(xml, "Point", |xml| {
                text(xml, "position", 1)?;
                text(xml, "quantity.quantity", format!("{:.1}", f64::from(part.tenths) / 10.0))?;
                text(xml, "price.amount", format!("{:.2}", part.price.0))
            })
        })
    }
}
