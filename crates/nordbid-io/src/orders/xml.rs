//! A checked [`ReserveBidDocument`] as XML, in the element order of schema 7.4.

use std::io;

use nordbid_core::Timestamp;
use nordbid_market::Direction;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use uuid::Uuid;

use super::relations::{Offer, Relations};
use super::reserve_bid::{GroupKey, Key};
use super::{BidGroup, CodedId, LinkCondition, ReserveBid, ReserveBidDocument};

const NAMESPACE: &str = "urn:iec62325.351:tc57wg16:451-7:reservebiddocument:7:4";
const NORDIC_MARKET_AREA: &str = "10Y1001A1001A91G";
pub(super) const EIC: &str = "A01";
const SERVICE_PROVIDER: &str = "A46";
const RESERVE_ALLOCATOR: &str = "A34";

pub(super) type Xml = Writer<Vec<u8>>;

pub(super) fn text(xml: &mut Xml, name: &str, value: impl ToString) -> io::Result<()> {
    xml.create_element(name).write_text_content(BytesText::new(&value.to_string())).map(drop)
}

pub(super) fn coded(xml: &mut Xml, name: &str, scheme: &str, id: &str) -> io::Result<()> {
    xml.create_element(name).with_attribute(("codingScheme", scheme)).write_text_content(BytesText::new(id)).map(drop)
}

pub(super) fn nested(xml: &mut Xml, name: &str, inner: impl FnOnce(&mut Xml) -> io::Result<()>) -> io::Result<()> {
    xml.create_element(name).write_inner_content(inner).map(drop)
}

pub(super) fn interval(xml: &mut Xml, name: &str, start: Timestamp, end: Timestamp) -> io::Result<()> {
    nested(xml, name, |xml| {
        text(xml, "start", start.strftime("%Y-%m-%dT%H:%MZ"))?;
        text(xml, "end", end.strftime("%Y-%m-%dT%H:%MZ"))
    })
}

/// Users update and cancel bids through these ids, so the way in which they are derived must never change.
pub(super) fn uuid(sender: &CodedId, parts: &[&str], revision: u32) -> Uuid {
    let mut name = [&["nordbid", sender.scheme.as_str(), sender.id.as_str()], parts].concat().join("\n");
    if revision > 0 {
        name = format!("{revision}\n{name}");
    }
    Uuid::new_v5(&Uuid::NAMESPACE_URL, name.as_bytes())
}

fn bid_id(sender: &CodedId, key: &Key) -> Uuid {
    let start = key.period.start().to_string();
    uuid(sender, &["bid", &key.resource.id, &start, direction_code(key.direction), &key.label], key.revision)
}

fn group_id(sender: &CodedId, group: &GroupKey) -> Uuid {
    let start = group.period.start().to_string();
    uuid(sender, &[group_element(group.kind), &group.resource.id, &start, &group.name], group.revision)
}

fn group_element(kind: BidGroup) -> &'static str {
    match kind {
        BidGroup::Exclusive => "exclusiveBidsIdentification",
        BidGroup::Multipart => "multipartBidIdentification",
        BidGroup::Inclusive => "inclusiveBidsIdentification",
    }
}

fn direction_code(direction: Direction) -> &'static str {
    if direction == Direction::Up { "A01" } else { "A02" }
}

pub(super) fn write(document: &ReserveBidDocument, relations: &Relations<'_>) -> io::Result<String> {
    self::document(&document.sender, |xml, id| {
        header(xml, document, id)?;
        let mut bids = document.bids.iter();
        bids.try_for_each(|bid| nested(xml, "Bid_TimeSeries", |xml| series(xml, document, relations, bid)))
    })
}

/// A document round its `content`. Its id is a digest of all else in it, so that any change makes it a new document.
pub(super) fn document(sender: &CodedId, content: impl Fn(&mut Xml, Uuid) -> io::Result<()>) -> io::Result<String> {
    let with_id = |id: Uuid| {
        let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        let root = xml.create_element("ReserveBid_MarketDocument").with_attribute(("xmlns", NAMESPACE));
        root.write_inner_content(|xml| content(xml, id))?;
        io::Result::Ok(String::from_utf8(xml.into_inner()).map_err(io::Error::other)? + "\n")
    };
    with_id(uuid(sender, &["document", &with_id(Uuid::nil())?], 0))
}

fn header(xml: &mut Xml, document: &ReserveBidDocument, id: Uuid) -> io::Result<()> {
    let operator = document.zone.operator;
    let periods = document.bids.iter().map(|bid| bid.key.period);
    let (first, last) =
        periods.clone().min().zip(periods.max()).ok_or_else(|| io::Error::other("there are no bids"))?;
    let header = Header {
        codes: ["A37", "A47"],
        sender: &document.sender,
        receiver: [operator.party, RESERVE_ALLOCATOR],
        domain: operator.domain,
        created: document.created,
        span: [first.start(), last.end()],
    };
    header.write(xml, id)
}

/// What every bid document begins with.
pub(super) struct Header<'a> {
    /// The document's type and its process.
    pub codes: [&'a str; 2],
    pub sender: &'a CodedId,
    /// Its EIC code and its role.
    pub receiver: [&'a str; 2],
    pub domain: &'a str,
    pub created: Timestamp,
    pub span: [Timestamp; 2],
}

impl Header<'_> {
    pub(super) fn write(&self, xml: &mut Xml, id: Uuid) -> io::Result<()> {
        let CodedId { scheme, id: sender } = self.sender;
        text(xml, "mRID", id)?;
        text(xml, "revisionNumber", 1)?;
        text(xml, "type", self.codes[0])?;
        text(xml, "process.processType", self.codes[1])?;
        coded(xml, "sender_MarketParticipant.mRID", scheme, sender)?;
        text(xml, "sender_MarketParticipant.marketRole.type", SERVICE_PROVIDER)?;
        coded(xml, "receiver_MarketParticipant.mRID", EIC, self.receiver[0])?;
        text(xml, "receiver_MarketParticipant.marketRole.type", self.receiver[1])?;
        text(xml, "createdDateTime", self.created.strftime("%Y-%m-%dT%H:%M:%SZ"))?;
        interval(xml, "reserveBid_Period.timeInterval", self.span[0], self.span[1])?;
        coded(xml, "domain.mRID", EIC, self.domain)?;
        coded(xml, "subject_MarketParticipant.mRID", scheme, sender)?;
        text(xml, "subject_MarketParticipant.marketRole.type", SERVICE_PROVIDER)
    }
}

fn series(xml: &mut Xml, document: &ReserveBidDocument, relations: &Relations<'_>, bid: &ReserveBid) -> io::Result<()> {
    let (sender, Key { resource, period, direction, .. }) = (&document.sender, &bid.key);
    let group = |xml: &mut Xml, kind: BidGroup| match bid.group_key().filter(|group| group.kind == kind) {
        Some(group) => text(xml, group_element(kind), group_id(sender, &group)),
        None => Ok(()),
    };
    let status = match bid.conditions.first().map(|link| link.condition) {
        None => "A06",
        Some(LinkCondition::OnlyIfActivated) => "A66",
        Some(_) => "A65",
    };
    text(xml, "mRID", bid_id(sender, &bid.key))?;
    text(xml, "auction.mRID", "MFRR_ENERGY_ACTIVATION_MARKET")?;
    text(xml, "businessType", "B74")?;
    coded(xml, "acquiring_Domain.mRID", EIC, NORDIC_MARKET_AREA)?;
    coded(xml, "connecting_Domain.mRID", EIC, document.zone.eic())?;
    text(xml, "quantity_Measurement_Unit.name", "MAW")?;
    text(xml, "currency_Unit.name", "EUR")?;
    text(xml, "divisible", if bid.min_volume.is_some() { "A01" } else { "A02" })?;
    if let Some(name) = &bid.technical_link {
        text(xml, "linkedBidsIdentification", uuid(sender, &["link", &resource.id, name], 0))?;
    }
    group(xml, BidGroup::Multipart)?;
    group(xml, BidGroup::Exclusive)?;
    nested(xml, "status", |xml| text(xml, "value", status))?;
    coded(xml, "registeredResource.mRID", &resource.scheme, &resource.id)?;
    text(xml, "flowDirection.direction", direction_code(*direction))?;
    text(xml, "energyPrice_Measurement_Unit.name", "MWH")?;
    text(xml, "standard_MarketProduct.marketProductType", if bid.direct { "A07" } else { "A05" })?;
    group(xml, BidGroup::Inclusive)?;
    if let Some(code) = document.production_type() {
        text(xml, "mktPSRType.psrType", code)?;
    }
    nested(xml, "Period", |xml| {
        interval(xml, "timeInterval", period.start(), period.end())?;
        text(xml, "resolution", "PT15M")?;
        nested(xml, "Point", |xml| point(xml, bid))
    })?;
    relations.links(bid).try_for_each(|(target, condition)| match target {
        Offer::Bid(key) => link(xml, bid_id(sender, &key), condition),
        Offer::Group(group) => link(xml, group_id(sender, &group), condition),
    })
}

fn point(xml: &mut Xml, bid: &ReserveBid) -> io::Result<()> {
    let rounded = |value: f64| (value * 1000.0).round() / 1000.0 + 0.0;
    text(xml, "position", 1)?;
    text(xml, "quantity.quantity", rounded(bid.volume.0))?;
    if let Some(least) = bid.min_volume {
        text(xml, "minimum_Quantity.quantity", rounded(least.0))?;
    }
    text(xml, "energy_Price.amount", format_args!("{:.2}", rounded(bid.price.0)))
}

fn link(xml: &mut Xml, id: Uuid, condition: LinkCondition) -> io::Result<()> {
    let code = match condition {
        LinkCondition::UnlessActivated => "A55",
        LinkCondition::UnlessNotActivated => "A56",
        LinkCondition::OnlyIfActivated => "A67",
    };
    nested(xml, "Linked_BidTimeSeries", |xml| {
        text(xml, "mRID", id)?;
        nested(xml, "status", |xml| text(xml, "value", code))
    })
}
