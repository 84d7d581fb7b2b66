//! `ReserveBid_MarketDocument`, and the rules that its bids keep to.

use std::collections::{BTreeMap, BTreeSet};

use nordbid_core::{EurPerMwh, Mw, Resolution, Timestamp};
use nordbid_market::{BalancingCurve, BalancingRules};

use super::zone::STATNETT;
use super::{BidGroup, CodedId, LinkCondition, ReserveBid, Zone, xml};
use crate::error::{Error, Problems, Result, quoted};

/// The schema's limit on the length of a party's id.
const LONGEST_PARTY_ID: usize = 16;

/// A bid may depend on this many bids in each of the two quarters before.
const CONDITIONS_PER_QUARTER: usize = 3;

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
    rules: BalancingRules,
    small_bid: Option<Mw>,
}

impl ReserveBidDocument {
    /// A document with no bids yet, under the zone's mFRR rules. `created` must be close to the time of sending: the
    /// operators drop documents that are some minutes old.
    pub fn new(sender: CodedId, zone: Zone, created: Timestamp) -> Self {
        let norway = zone.operator == STATNETT;
        let rules = if norway { BalancingRules::mfrr_norway() } else { BalancingRules::mfrr() };
        Self { sender, zone, created, bids: Vec::new(), rules, small_bid: norway.then_some(Mw(5.0)) }
    }

    /// Adds bids.
    pub fn with_bids(mut self, bids: impl IntoIterator<Item = ReserveBid>) -> Self {
        self.bids.extend(bids);
        self
    }

    /// Overrides the limits on prices and volumes.
    pub fn with_rules(self, rules: BalancingRules) -> Self {
        Self { rules, ..self }
    }

    /// Sets how small the one bid per resource, direction and quarter may be that is under the least volume. It is
    /// 5 MW in Norway, and `None` elsewhere.
    pub fn with_small_bid(self, least: Option<Mw>) -> Self {
        Self { small_bid: least, ..self }
    }

    /// The XML. The same document gives the same bytes.
    ///
    /// # Errors
    /// When there are no bids or too many, they are not quarters of one delivery day, or a price, volume, group or
    /// link breaks the market's rules.
    pub fn to_xml(&self) -> Result<String> {
        self.check()?;
        xml::write(self).map_err(|error| Error::failure(format!("cannot write XML: {error}")))
    }

    fn check(&self) -> Result<()> {
        let (count, most) = (self.bids.len(), self.zone.operator.max_bids);
        if !(1..=most).contains(&count) {
            return Err(Error::input(format!("the document has {count} bids")).mend(format!("give it 1 to {most}")));
        }
        let mut problems = Problems::default();
        if self.sender.id.chars().count() > LONGEST_PARTY_ID {
            let message = format!("the sender's id {} is over {LONGEST_PARTY_ID} characters", quoted(&self.sender.id));
            problems.push(Error::input(message).mend("give the party's EIC or GS1 code"));
        }
        if self.created.as_second() < 0 {
            problems
                .push(Error::input(format!("the document is dated {}", self.created)).mend("give the present time"));
        }
        let (mut keys, mut small, mut groups) = (BTreeSet::new(), BTreeSet::new(), BTreeMap::<_, Vec<_>>::new());
        for bid in &self.bids {
            let key = &bid.key;
            if key.period.resolution() != Resolution::QuarterHour || key.period.day() != self.bids[0].key.period.day() {
                let message = format!("it is not for a quarter of {}", self.bids[0].key.period.day());
                problems.push(bid.error(message).mend("bid by the quarter, with a document for each day"));
            }
            if !keys.insert(key) {
                problems.push(bid.error("it appears twice").mend("give each bid a label of its own"));
            }
            let is_small = bid.volume.0 > 0.0 && bid.volume < self.rules.min_volume();
            let excused = is_small && small.insert((&key.resource, key.period, key.direction));
            problems.keep(self.check_numbers(bid, self.small_bid.filter(|_| excused)));
            problems.keep(check_conditions(bid));
            if let Some(group) = &bid.group {
                groups.entry((&key.resource, key.period, group)).or_default().push(bid);
            }
        }
        for ((_, _, (kind, name)), members) in groups {
            problems.keep(check_group(*kind, name, &members));
        }
        problems.finish()
    }

    fn check_numbers(&self, bid: &ReserveBid, lowered_minimum: Option<Mw>) -> Result<()> {
        let legal = |least: Option<Mw>, price: EurPerMwh, volume: Mw| {
            let rules = least.map_or(Ok(self.rules), |least| self.rules.with_min_volume(least));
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
}

fn check_conditions(bid: &ReserveBid) -> Result<()> {
    let minutes_before =
        bid.conditions.iter().map(|(key, _)| bid.key.period.start().duration_since(key.period.start()).as_mins());
    let [last, second_last] =
        [15, 30].map(|minutes| minutes_before.clone().filter(|&before| before == minutes).count());
    if last + second_last < bid.conditions.len() || last.max(second_last) > CONDITIONS_PER_QUARTER {
        let mend = format!("link to at most {CONDITIONS_PER_QUARTER} bids in each of the two quarters before");
        return Err(bid.error("its conditions name too many bids, or bids in other quarters").mend(mend));
    }
    let enabling = bid.conditions.iter().filter(|(_, condition)| *condition == LinkCondition::OnlyIfActivated).count();
    if enabling != 0 && enabling != bid.conditions.len() {
        return Err(bid.error("its conditions make it both available and unavailable by default").mend("use one sort"));
    }
    Ok(())
}

fn check_group(kind: BidGroup, name: &str, members: &[&ReserveBid]) -> Result<()> {
    let prices: BTreeSet<i64> = members.iter().map(|bid| (bid.price.0 * 100.0).round() as i64).collect();
    let one_direction = members.iter().all(|bid| bid.key.direction == members[0].key.direction);
    let needs = match kind {
        _ if members.len() < 2 => "at least two bids",
        BidGroup::Multipart if !one_direction || prices.len() < members.len() => "one direction and different prices",
        BidGroup::Inclusive if !one_direction || prices.len() > 1 => "one direction and one price",
        _ => return Ok(()),
    };
    Err(members[0].error(format!("its group {} does not hold together", quoted(name))).mend(format!("give it {needs}")))
}
