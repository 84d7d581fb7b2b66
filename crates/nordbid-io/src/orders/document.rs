//! `ReserveBid_MarketDocument`, and the rules that each of its bids keeps to.

use std::collections::BTreeSet;

use nordbid_core::{EurPerMwh, Mw, Resolution, Timestamp};
use nordbid_market::{BalancingCurve, BalancingRules};

use super::relations::Relations;
use super::zone::{ENERGINET, STATNETT};
use super::{BidGroup, CodedId, ReserveBid, SentBids, Zone, xml};
use crate::error::{Error, Problems, Result, quoted};

/// The schema's limit on the length of a party's id.
const LONGEST_PARTY_ID: usize = 16;

/// While Norway's bids were at least 10 MW, the least size of the one smaller bid per resource, direction and quarter.
const NORWAYS_SMALL_BID: Mw = Mw(5.0);

/// "Other" in ENTSO-E's list of asset types.
const OTHER_PRODUCTION: &str = "B20";

/// A balancing service provider's mFRR bids for one zone and delivery day, as `ReserveBid_MarketDocument` 7.4.
///
/// ```
/// use nordbid_core::{EurPerMwh, Mw, Period, Resolution};
/// use nordbid_io::orders::{CodedId, ReserveBid, ReserveBidDocument};
/// use nordbid_market::Direction;
///
/// let quarter = Period::new("2026-06-01T10:00:00Z".parse()?, Resolution::QuarterHour)?;
/// let bid = ReserveBid::new(CodedId::new("NNO", "NOKG00001")?, quarter, Direction::Up, EurPerMwh(71.5), Mw(25.0));
///
/// let (sender, now) = (CodedId::new("A10", "1234567890128")?, "2026-06-01T09:00:00Z".parse()?);
/// let xml = ReserveBidDocument::new(sender, "NO2".parse()?, now).with_bids([bid]).to_xml()?;
/// assert!(xml.contains("<energy_Price.amount>71.50</energy_Price.amount>"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct ReserveBidDocument {
    pub(super) sender: CodedId,
    pub(super) zone: Zone,
    pub(super) created: Timestamp,
    pub(super) bids: Vec<ReserveBid>,
    sent: SentBids,
    // Each of these is `None` until it is overridden.
    rules: Option<BalancingRules>,
    small_bid: Option<Option<Mw>>,
    production_type: Option<String>,
}

impl ReserveBidDocument {
    /// A document with no bids yet, under the zone's mFRR rules. `created` must be close to the time of sending: the
    /// operators drop documents that are some minutes old.
    pub fn new(sender: CodedId, zone: Zone, created: Timestamp) -> Self {
        let (bids, sent) = Default::default();
        Self { sender, zone, created, bids, sent, rules: None, small_bid: None, production_type: None }
    }

    /// Adds bids.
    pub fn with_bids(mut self, bids: impl IntoIterator<Item = ReserveBid>) -> Self {
        self.bids.extend(bids);
        self
    }

    /// Tells what was sent before, so that the rules on updating and withdrawing bids are checked too.
    pub fn with_sent(self, sent: &SentBids) -> Self {
        Self { sent: sent.clone(), ..self }
    }

    /// Overrides the limits on prices and volumes.
    pub fn with_rules(self, rules: BalancingRules) -> Self {
        Self { rules: Some(rules), ..self }
    }

    /// Sets how small the one bid per resource, direction and quarter may be that is under the least volume. It is
    /// 5 MW in Norway before 2025-12-02, and otherwise `None`.
    pub fn with_small_bid(self, least: Option<Mw>) -> Self {
        Self { small_bid: Some(least), ..self }
    }

    /// Sets each bid's `mktPSRType.psrType`, a code of ENTSO-E's list of asset types such as `B19` for onshore wind.
    /// By default it is `B20` (other) in Denmark, and left out elsewhere.
    pub fn with_production_type(self, code: impl Into<String>) -> Self {
        Self { production_type: Some(code.into()), ..self }
    }

    /// The XML. The same document gives the same bytes.
    ///
    /// # Errors
    /// When there are no bids or too many, they are not quarters of one delivery day, or a price, volume, group,
    /// link or update breaks the market's rules.
    pub fn to_xml(&self) -> Result<String> {
        self.check()?;
        let relations = Relations::new(&self.bids, &self.sent);
        relations.check()?;
        xml::write(self, &relations).map_err(|error| Error::failure(format!("cannot write XML: {error}")))
    }

    pub(super) fn production_type(&self) -> Option<&str> {
        self.production_type.as_deref().or((self.zone.operator == ENERGINET).then_some(OTHER_PRODUCTION))
    }

    /// The limits on a bid, and the least size of the one that may be smaller.
    fn limits(&self, bid: &ReserveBid) -> (BalancingRules, Option<Mw>) {
        let large =
            self.zone.operator == STATNETT && BalancingRules::for_day(bid.key.period.day()) != BalancingRules::mfrr();
        let usual = if large { BalancingRules::mfrr_norway() } else { BalancingRules::mfrr() };
        (self.rules.unwrap_or(usual), self.small_bid.unwrap_or(large.then_some(NORWAYS_SMALL_BID)))
    }

    fn check(&self) -> Result<()> {
        let (count, most) = (self.bids.len(), self.zone.operator.max_bids);
        if !(1..=most).contains(&count) {
            return Err(Error::input(format!("the document has {count} bids")).mend(format!("give it 1 to {most}")));
        }
        let mut problems = Problems::default();
        problems.keep(check_sender(&self.sender));
        if self.created.as_second() < 0 {
            problems
                .push(Error::input(format!("the document is dated {}", self.created)).mend("give the present time"));
        }
        let is_code = |code: &&str| matches!(code.as_bytes(), [b'A'..=b'Z', b'0'..=b'9', b'0'..=b'9']);
        if let Some(code) = self.production_type().filter(|code| !is_code(code)) {
            let message = format!("{} is not a production type", quoted(code));
            problems.push(Error::input(message).mend("give a code of ENTSO-E's asset types, such as B20"));
        }
        let (mut keys, mut small) = (BTreeSet::new(), BTreeSet::new());
        for bid in &self.bids {
            let key = &bid.key;
            if key.period.resolution() != Resolution::QuarterHour || key.period.day() != self.bids[0].key.period.day() {
                let message = format!("it is not for a quarter of {}", self.bids[0].key.period.day());
                problems.push(bid.error(message).mend("bid by the quarter, with a document for each day"));
            }
            if !keys.insert(key) {
                problems.push(bid.error("it appears twice").mend("give each bid a label of its own"));
            }
            let (rules, small_bid) = self.limits(bid);
            let is_small = bid.volume.0 > 0.0 && bid.volume < rules.min_volume();
            let excused = is_small && small.insert((&key.resource, key.period, key.direction));
            problems.keep(check_numbers(bid, rules, small_bid.filter(|_| excused)));
            if self.zone.operator == ENERGINET && matches!(bid.group, Some((BidGroup::Inclusive, _))) {
                problems.push(bid.error("Energinet has no inclusive groups").mend("offer their sum as one bid"));
            }
        }
        problems.finish()
    }
}

fn check_numbers(bid: &ReserveBid, rules: BalancingRules, lowered_minimum: Option<Mw>) -> Result<()> {
    let legal = |least: Option<Mw>, price: EurPerMwh, volume: Mw| {
        let rules = least.map_or(Ok(rules), |least| rules.with_min_volume(least));
        match rules.and_then(|rules| BalancingCurve::new(rules, bid.key.direction, [(price, volume)])) {
            Ok(_) => Ok(()),
            Err(error) => Err(bid.error(error.to_string().replace(&format!("{} step 1: ", bid.key.direction), ""))),
        }
    };
    legal(lowered_minimum, bid.price, bid.volume)?;
    match bid.min_volume {
        Some(least) if least > bid.volume => Err(bid
            .error(format!("it is divisible down to {least}, but offers {}", bid.volume))
            .mend("lower the first")),
        Some(least) => legal(Some(Mw::ZERO), EurPerMwh::ZERO, least),
        None => Ok(()),
    }
}

pub(super) fn check_sender(sender: &CodedId) -> Result<()> {
    if sender.id.chars().count() <= LONGEST_PARTY_ID {
        return Ok(());
    }
    let message = format!("the sender's id {} is over {LONGEST_PARTY_ID} characters", quoted(&sender.id));
    Err(Error::input(message).mend("give the party's EIC or GS1 code"))
}
