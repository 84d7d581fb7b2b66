//! The mFRR bids that were sent, and the changes that lead from them to others.

use std::collections::BTreeMap;
use std::path::Path;

use nordbid_core::Horizon;
use serde::{Deserialize, Serialize};

use super::ReserveBid;
use super::relations::Offer;
use super::reserve_bid::Key;
use crate::error::Result;
use crate::output;

/// The last version of each bid that a sender has sent for one zone, withdrawn ones included.
///
/// An operator lets a bid change its price and volume, but not its kind, and lets a group be withdrawn only as a whole.
/// [`changes`](Self::changes) keeps to that.
///
/// ```
/// use nordbid_core::{EurPerMwh, Mw, Period, Resolution};
/// use nordbid_io::orders::{CodedId, ReserveBid, SentBids};
/// use nordbid_market::{BalancingCurve, BalancingRules, Direction};
///
/// let quarter = Period::new("2026-06-01T10:00:00Z".parse()?, Resolution::QuarterHour)?;
/// let resource = CodedId::new("NNO", "NOKG00001")?;
/// let steps = [(EurPerMwh(62.0), Mw(10.0)), (EurPerMwh(75.0), Mw(25.0))];
/// let two = BalancingCurve::new(BalancingRules::mfrr(), Direction::Up, steps)?;
/// let one = BalancingCurve::new(BalancingRules::mfrr(), Direction::Up, [steps[0]])?;
///
/// let mut sent = SentBids::new();
/// sent.record(ReserveBid::from_curve(&resource, quarter, &two));
/// // Both parts of the group are withdrawn, and the step that is left becomes a new bid.
/// assert_eq!(sent.changes(quarter.into(), ReserveBid::from_curve(&resource, quarter, &one)).len(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SentBids {
    bids: BTreeMap<Key, ReserveBid>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    bids: Vec<ReserveBid>,
}

impl SentBids {
    /// None yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a file with the text of [`to_json`](Self::to_json).
    ///
    /// # Errors
    /// When the file cannot be read, or holds something else.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let mut sent = Self::new();
        sent.record(output::read_json::<Stored>(path)?.bids);
        Ok(sent)
    }

    /// The bids as JSON, to keep until the next document.
    ///
    /// # Errors
    /// Only if the JSON library fails.
    pub fn to_json(&self) -> Result<String> {
        output::to_json(&Stored { bids: self.bids.values().cloned().collect() })
    }

    /// Adds the bids of a document that the operator accepted.
    pub fn record(&mut self, bids: impl IntoIterator<Item = ReserveBid>) {
        self.bids.extend(bids.into_iter().map(|bid| (bid.key.clone(), bid)));
    }

    /// The bids to send so that, in the quarters that start within `open`, the operator holds `wanted` and no others.
    ///
    /// A bid or group that is unchanged is left out. One that keeps its labels and its kind of activation is updated
    /// under its id. Any other is withdrawn whole, and what replaces it gets a new id. Bids outside `open` are
    /// neither sent nor withdrawn.
    pub fn changes(&self, open: Horizon, wanted: impl IntoIterator<Item = ReserveBid>) -> Vec<ReserveBid> {
        let is_open = |bid: &ReserveBid| open.index_of(bid.key.period.start()).is_some();
        let mut standing = offers(self.standing().filter(|bid| is_open(bid)).cloned());
        let mut offered = offers(wanted.into_iter().filter(|bid| is_open(bid) && !bid.is_cancelled()));
        // Conditions name earlier quarters, whose ids must be settled first.
        offered.sort_by_key(|bids| bids[0].key.period);
        let mut revisions: BTreeMap<Key, u32> =
            self.standing().map(|bid| (unrevised(&bid.key), bid.key.revision)).collect();
        let mut unused = BTreeMap::new();
        for key in self.bids.keys() {
            let next = unused.entry((&key.resource, key.period)).or_insert(0);
            *next = key.revision.saturating_add(1).max(*next);
        }
        let mut changes = Vec::new();
        for mut bids in offered {
            let old = standing.iter().position(|old| can_update(old, &bids)).map(|index| standing.remove(index));
            let fresh = unused.get(&(&bids[0].key.resource, bids[0].key.period)).copied().unwrap_or(0);
            let revision = old.as_ref().map_or(fresh, |old| old[0].key.revision);
            for bid in &mut bids {
                bid.key.revision = revision;
                revisions.insert(unrevised(&bid.key), revision);
                for link in &mut bid.conditions {
                    link.to.revision = revisions.get(&unrevised(&link.to)).copied().unwrap_or(link.to.revision);
                }
            }
            if old.is_none_or(|old| bids.iter().any(|bid| !old.contains(bid))) {
                changes.extend(bids);
            }
        }
        // A withdrawn bid gives up its technical link, which its successor in the quarter may need.
        let withdrawn =
            standing.into_iter().flatten().map(|bid| ReserveBid { technical_link: None, ..bid.cancelled() });
        withdrawn.chain(changes).collect()
    }

    pub(super) fn get(&self, key: &Key) -> Option<&ReserveBid> {
        self.bids.get(key)
    }

    /// Those that are not withdrawn.
    pub(super) fn standing(&self) -> impl Iterator<Item = &ReserveBid> {
        self.bids.values().filter(|bid| !bid.is_cancelled())
    }
}

/// Each simple bid on its own, and each group's members together.
fn offers(bids: impl Iterator<Item = ReserveBid>) -> Vec<Vec<ReserveBid>> {
    let mut offers = BTreeMap::<_, Vec<_>>::new();
    bids.for_each(|bid| offers.entry(Offer::of(&bid)).or_default().push(bid));
    offers.into_values().collect()
}

fn unrevised(key: &Key) -> Key {
    Key { revision: 0, ..key.clone() }
}

fn can_update(old: &[ReserveBid], new: &[ReserveBid]) -> bool {
    let same = |a: &ReserveBid, b: &ReserveBid| {
        a.group == b.group && a.direct == b.direct && unrevised(&a.key) == unrevised(&b.key)
    };
    old.len() == new.len()
        && old[0].key.period == new[0].key.period
        && old.iter().all(|old| new.iter().any(|new| same(old, new)))
}
