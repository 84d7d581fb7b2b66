//! The rules that tie mFRR bids to one another and to those sent before: groups, links and updates.
//!
//! They are Fingrid's published validation rules for the common Nordic market. One broken rule gets the whole document
//! rejected.

use std::collections::{BTreeMap, BTreeSet};

use super::reserve_bid::{GroupKey, Key};
use super::{BidGroup, LinkCondition, ReserveBid, SentBids};
use crate::error::{Problems, Result, quoted};

/// A bid may depend on this many bids in each of the two quarters before.
const CONDITIONS_PER_QUARTER: usize = 3;

/// A simple bid, or a group that counts as one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Offer {
    Bid(Key),
    Group(GroupKey),
}

impl Offer {
    pub(super) fn of(bid: &ReserveBid) -> Self {
        bid.group_key().map_or_else(|| Self::Bid(bid.key.clone()), Self::Group)
    }
}

/// A document's bids among the sender's others.
pub(super) struct Relations<'a> {
    bids: &'a [ReserveBid],
    sent: &'a SentBids,
    /// The document's bids, and the standing ones that it leaves as they are.
    all: BTreeMap<&'a Key, &'a ReserveBid>,
}

impl<'a> Relations<'a> {
    pub(super) fn new(bids: &'a [ReserveBid], sent: &'a SentBids) -> Self {
        Self { bids, sent, all: sent.standing().chain(bids).map(|bid| (&bid.key, bid)).collect() }
    }

    /// What a bid's conditions name. An inclusive group is named by its own id, and never by a member's.
    pub(super) fn links(&self, bid: &ReserveBid) -> impl Iterator<Item = (Offer, LinkCondition)> {
        bid.conditions.iter().map(|link| {
            let group = self.all.get(&link.to).map_or(&link.group, |other| &other.group);
            let inclusive = link.to.in_group(group.as_ref()).filter(|group| group.kind == BidGroup::Inclusive);
            (inclusive.map_or_else(|| Offer::Bid(link.to.clone()), Offer::Group), link.condition)
        })
    }

    pub(super) fn check(&self) -> Result<()> {
        let mut problems = Problems::default();
        let (mut groups, mut linked) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, BTreeSet<_>>::new());
        for &bid in self.all.values() {
            if let Some(group) = bid.group_key() {
                groups.entry(group).or_default().push(bid);
            }
            if let Some(name) = &bid.technical_link {
                linked.entry((&bid.key.resource, bid.key.period, name)).or_default().insert(Offer::of(bid));
            }
        }
        for bid in self.bids {
            problems.keep(self.check_conditions(bid));
            problems.keep(self.check_update(bid));
            if let Some((group, members)) = bid.group_key().and_then(|group| groups.remove_entry(&group)) {
                problems.keep(self.check_group(&group, &members));
            }
            if let Some(name) = &bid.technical_link
                && linked.remove(&(&bid.key.resource, bid.key.period, name)).is_some_and(|offers| offers.len() > 1)
            {
                let message = format!("another bid of its quarter has the technical link {} too", quoted(name));
                problems.push(bid.error(message).mend("give a link to one bid or one group in each quarter"));
            }
        }
        problems.finish()
    }

    fn check_conditions(&self, bid: &ReserveBid) -> Result<()> {
        if !bid.conditions.is_empty() && matches!(bid.group, Some((BidGroup::Multipart | BidGroup::Exclusive, _))) {
            let error = bid.error("a multipart or exclusive bid cannot have conditions");
            return Err(error.mend("remove them, or take the bid out of its group"));
        }
        let minutes_before =
            bid.conditions.iter().map(|link| bid.key.period.start().duration_since(link.to.period.start()).as_mins());
        let [last, second_last] =
            [15, 30].map(|minutes| minutes_before.clone().filter(|&before| before == minutes).count());
        if last + second_last < bid.conditions.len() || last.max(second_last) > CONDITIONS_PER_QUARTER {
            let mend = format!("link to at most {CONDITIONS_PER_QUARTER} bids in each of the two quarters before");
            return Err(bid.error("its conditions name too many bids, or bids in other quarters").mend(mend));
        }
        if self.links(bid).map(|(target, _)| target).collect::<BTreeSet<_>>().len() < bid.conditions.len() {
            return Err(bid.error("it has two conditions on one bid or inclusive group").mend("keep one"));
        }
        let enabling = bid.conditions.iter().filter(|link| link.condition == LinkCondition::OnlyIfActivated).count();
        if enabling != 0 && enabling != bid.conditions.len() {
            let error = bid.error("its conditions make it both available and unavailable by default");
            return Err(error.mend("use one sort"));
        }
        Ok(())
    }

    fn check_update(&self, bid: &ReserveBid) -> Result<()> {
        let change = match self.sent.get(&bid.key) {
            Some(old) if old.group.is_none() && bid.group.is_some() => {
                "was sent as a simple bid, and cannot join a group"
            }
            Some(old) if old.direct != bid.direct && !old.is_cancelled() => "cannot change its kind of activation",
            _ => return Ok(()),
        };
        Err(bid.error(format!("it {change}")).mend("withdraw it and use a new label, as `SentBids::changes` does"))
    }

    fn check_group(&self, group: &GroupKey, members: &[&ReserveBid]) -> Result<()> {
        let first = members[0];
        let alike = |same: &dyn Fn(&ReserveBid) -> bool| members.iter().all(|bid| same(bid));
        let prices: BTreeSet<i64> = members.iter().map(|bid| (bid.price.0 * 100.0).round() as i64).collect();
        let one_direction = alike(&|bid| bid.key.direction == first.key.direction);
        if !alike(&|bid| bid.is_cancelled() == first.is_cancelled()) {
            let error = first.error(format!("its group {} is partly cancelled", quoted(&group.name)));
            return Err(error.mend("withdraw all of it and send the rest anew, as `SentBids::changes` does"));
        }
        let needs = match group.kind {
            _ if members.len() < 2 => "at least two bids",
            _ if !alike(&|bid| bid.direct == first.direct) => "one kind of activation",
            _ if !alike(&|bid| bid.technical_link == first.technical_link) => "one technical link, or none",
            BidGroup::Multipart if !one_direction || prices.len() < members.len() => {
                "one direction and different prices"
            }
            BidGroup::Inclusive if !one_direction || prices.len() > 1 => "one direction and one price",
            BidGroup::Inclusive if !alike(&|bid| self.links(bid).eq(self.links(first))) => {
                "the same conditions, in the same order"
            }
            _ => return Ok(()),
        };
        let error = first.error(format!("its group {} does not hold together", quoted(&group.name)));
        Err(error.mend(format!("give it {needs}")))
    }
}
