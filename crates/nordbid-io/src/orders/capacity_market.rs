//! Capacity bids with blocks and exclusive groups as `ReserveBid_MarketDocument`, under codes that the user supplies.

use std::io;
use std::path::Path;

use nordbid_core::Timestamp;
use nordbid_market::capacity::{CapacityBid, CapacityBids, ReserveDirection, ReserveProduct};
use serde::Deserialize;
use uuid::Uuid;

use super::document::check_sender;
use super::xml::{EIC, Header, Xml, coded, document, interval, nested, text, uuid};
use super::{CodedId, Zone};
use crate::error::{Error, Problems, Result, quoted};
use crate::toml_file::TomlFile;

/// The codes of one market's bid document, as its operator's implementation guide gives them.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DocumentCodes {
    name: String,
    products: Vec<String>,
    #[serde(rename = "type")]
    kind: String,
    process: String,
    business: String,
    auction: Option<String>,
    receiver: String,
    receiver_role: String,
    domain: String,
    acquiring_domain: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CodesFile {
    document: Vec<DocumentCodes>,
}

fn yes_or_no(yes: bool) -> &'static str {
    if yes { "A01" } else { "A02" }
}

impl DocumentCodes {
    /// Reads a TOML file with a `[[document]]` table for each market. Its products are among `known`.
    ///
    /// # Errors
    /// When the file cannot be read, a key is missing or unknown, a code has a form that the schema does not take, or a
    /// name or a product is unknown or used twice.
    pub fn read(path: impl AsRef<Path>, known: &[ReserveProduct]) -> Result<Vec<Self>> {
        let (file, mut problems) = (TomlFile::read(path)?, Problems::default());
        let documents = file.deserialize::<CodesFile>()?.document;
        for (index, codes) in documents.iter().enumerate() {
            for (key, error) in codes.faults(&documents[..index], known) {
                problems.keep::<()>(Err(file.locate(&format!("document[{index}].{key}"), error)));
            }
        }
        problems.finish().map(|()| documents)
    }

    fn faults(&self, earlier: &[Self], known: &[ReserveProduct]) -> Vec<(&'static str, Error)> {
        let mut faults = Vec::new();
        let mut check = |key: &'static str, value: &str, is_sound: bool, mend: &str| {
            faults.extend((!is_sound).then(|| (key, Error::input(format!("{key} is {}", quoted(value))).mend(mend))));
        };
        let is_plain = !self.name.is_empty() && self.name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
        let is_new = earlier.iter().all(|other| !other.name.eq_ignore_ascii_case(&self.name));
        check("name", &self.name, is_plain && is_new, "give each document its own name of letters, digits and hyphens");
        let Self { kind, process, business, receiver_role, receiver, domain, acquiring_domain, .. } = self;
        for (key, code) in
            [("type", kind), ("process", process), ("business", business), ("receiver_role", receiver_role)]
        {
            let is_code =
                code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit());
            check(key, code, is_code, "give a code of three capitals or digits");
        }
        for (key, id) in [("receiver", receiver), ("domain", domain), ("acquiring_domain", acquiring_domain)] {
            check(
                key,
                id,
                id.len() == 16 && id.bytes().all(|byte| byte.is_ascii_graphic()),
                "give an EIC code of 16 characters",
            );
        }
        if let Some(auction) = &self.auction {
            check("auction", auction, CodedId::new(EIC, auction).is_ok(), "give 1 to 60 printable characters");
        }
        for product in &self.products {
            check(
                "products",
                product,
                !earlier.iter().any(|other| other.carries(product)),
                "put it in one document only",
            );
        }
        let unknown = self.products.iter().filter_map(|name| ReserveProduct::find(known, name).err());
        faults.extend(unknown.map(|error| ("products", Error::input(error))));
        faults
    }

    /// The document's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the document holds the bids for this product.
    pub fn carries(&self, product: &str) -> bool {
        self.products.iter().any(|own| own == product)
    }

    /// The document with all of the day's bids for its products, or `None` if there are none. An exclusive group has the
    /// same id in every document of the same sender, resource and day.
    ///
    /// # Errors
    /// When the sender's id is too long.
    pub fn to_xml(
        &self,
        bids: &CapacityBids,
        [sender, resource]: [&CodedId; 2],
        zone: Zone,
        created: Timestamp,
    ) -> Result<Option<String>> {
        check_sender(sender)?;
        let own = bids.bids().iter().filter(|bid| self.carries(&bid.product));
        let own: Vec<_> =
            own.filter_map(|bid| Some((bid, ReserveProduct::find(bids.products(), &bid.product).ok()?))).collect();
        let day = bids.day().to_string();
        let id = |kind: &str, name: &str| uuid(sender, &[kind, &resource.id, &day, name], 0);
        let header = Header {
            codes: [&self.kind, &self.process],
            sender,
            receiver: [&self.receiver, &self.receiver_role],
            domain: &self.domain,
            created,
            span: [bids.day().start(), bids.day().end()],
        };
        let content = |xml: &mut Xml, document: Uuid| {
            header.write(xml, document)?;
            own.iter().enumerate().try_for_each(|(index, &(bid, product))| {
                let ids = (
                    id("capacity bid", &format!("{} {index}", self.name)),
                    bid.exclusive_group.as_ref().map(|group| id("capacity group", group)),
                );
                nested(xml, "Bid_TimeSeries", |xml| self.series(xml, (bid, product), ids, (resource, zone)))
            })
        };
        let xml = (!own.is_empty()).then(|| document(sender, content)).transpose();
        xml.map_err(|error| Error::failure(format!("cannot write XML: {error}")))
    }

    fn series(
        &self,
        xml: &mut Xml,
        (bid, product): (&CapacityBid, &ReserveProduct),
        (id, group): (Uuid, Option<Uuid>),
        (resource, zone): (&CodedId, Zone),
    ) -> io::Result<()> {
        let (terms, span) = (product.terms(), bid.span.with_resolution(product.terms().period));
        let direction = match terms.direction {
            ReserveDirection::Up => "A01",
            ReserveDirection::Down => "A02",
            _ => "A03",
        };
        text(xml, "mRID", id)?;
        self.auction.iter().try_for_each(|auction| text(xml, "auction.mRID", auction))?;
        text(xml, "businessType", &self.business)?;
        coded(xml, "acquiring_Domain.mRID", EIC, &self.acquiring_domain)?;
        coded(xml, "connecting_Domain.mRID", EIC, zone.eic())?;
        text(xml, "quantity_Measurement_Unit.name", "MAW")?;
        text(xml, "currency_Unit.name", "EUR")?;
        text(xml, "price_Measurement_Unit.name", "MAW")?;
        text(xml, "divisible", yes_or_no(terms.divisible))?;
        group.iter().try_for_each(|group| text(xml, "exclusiveBidsIdentification", group))?;
        text(xml, "blockBid", yes_or_no(span.len() > 1))?;
        coded(xml, "registeredResource.mRID", &resource.scheme, &resource.id)?;
        text(xml, "flowDirection.direction", direction)?;
        nested(xml, "Period", |xml| {
            interval(xml, "timeInterval", span.start(), span.end())?;
            text(xml, "resolution", format!("PT{}M", terms.period.minutes()))?;
            (1..=span.len()).try_for_each(|position| {
                nested(xml, "Point", |xml| {
                    text(xml, "position", position)?;
                    text(xml, "quantity.quantity", bid.volume.0)?;
                    if terms.divisible {
                        text(xml, "minimum_Quantity.quantity", bid.least(product).0)?;
                    }
                    text(xml, "price.amount", format!("{:.2}", bid.price.0))
                })
            })
        })
    }
}
