//! One bid for the mFRR energy activation market.

use nordbid_core::{EurPerMwh, Horizon, Mw, Period, Resolution};
use nordbid_market::{BalancingCurve, Direction};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, quoted};

/// The schema's limit on the length of a resource's id.
const LONGEST_ID: usize = 60;

/// The id of a party or a resource, with the scheme that issued it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "(String, String)", into = "(String, String)")]
pub struct CodedId {
    pub(super) scheme: String,
    pub(super) id: String,
}

impl TryFrom<(String, String)> for CodedId {
    type Error = Error;
    fn try_from((scheme, id): (String, String)) -> Result<Self> {
        Self::new(&scheme, &id)
    }
}

impl From<CodedId> for (String, String) {
    fn from(coded: CodedId) -> Self {
        (coded.scheme, coded.id)
    }
}

impl CodedId {
    /// An id under a coding scheme: `A01` for EIC, `A10` for GS1, or a national one such as `NNO` or `NSE`.
    ///
    /// # Errors
    /// Unless the scheme is three capitals or digits, and the id is 1 to 60 characters without control characters.
    pub fn new(scheme: &str, id: &str) -> Result<Self> {
        if scheme.len() != 3 || !scheme.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit()) {
            return Err(
                Error::input(format!("{} is not a coding scheme", quoted(scheme))).mend("use A01, A10, NNO or NSE")
            );
        }
        let is_unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        if id.trim().is_empty() || id.chars().count() > LONGEST_ID || id.contains(is_unfit) {
            let mend = format!("use 1 to {LONGEST_ID} printable characters");
            return Err(Error::input(format!("{} is not an id", quoted(id))).mend(mend));
        }
        Ok(Self { scheme: scheme.to_owned(), id: id.trim().to_owned() })
    }
}

/// How the bids of one resource, quarter and group name depend on one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BidGroup {
    /// At most one is activated.
    Exclusive,
    /// They have one direction and different prices, and are activated in price order.
    Multipart,
    /// They have one direction and one price, and all or none are activated.
    Inclusive,
}

/// How a bid depends on one in the two quarters before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LinkCondition {
    /// It is available, unless the other is activated (A55).
    UnlessActivated,
    /// It is available, unless the other is not activated (A56).
    UnlessNotActivated,
    /// It is unavailable, unless the other is activated (A67).
    OnlyIfActivated,
}

/// What makes a bid the same bid when it is sent again.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Key {
    pub(super) resource: CodedId,
    pub(super) period: Period,
    pub(super) direction: Direction,
    pub(super) label: String,
    /// Above zero where the label's earlier bid had to be withdrawn, so that this one needs an id of its own.
    pub(super) revision: u32,
}

/// What makes a group the same group when it is sent again.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct GroupKey {
    pub(super) resource: CodedId,
    pub(super) period: Period,
    pub(super) kind: BidGroup,
    pub(super) name: String,
    pub(super) revision: u32,
}

/// A conditional link.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Link {
    pub(super) to: Key,
    /// The other bid's group, as it was when the link was made.
    pub(super) group: Option<(BidGroup, String)>,
    pub(super) condition: LinkCondition,
}

impl Key {
    pub(super) fn in_group(&self, group: Option<&(BidGroup, String)>) -> Option<GroupKey> {
        let (kind, name) = group?.clone();
        Some(GroupKey { resource: self.resource.clone(), period: self.period, kind, name, revision: self.revision })
    }
}

/// A bid for one quarter. [`ReserveBidDocument`](super::ReserveBidDocument) checks it against the rules.
///
/// Its `mRID` follows from the sender, resource, quarter, direction and label. Sending a bid with the same five again
/// updates it, and a volume of zero cancels it. [`SentBids`](super::SentBids) works out such changes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ReserveBid {
    pub(super) key: Key,
    #[serde(rename = "price_eur_mwh")]
    pub(super) price: EurPerMwh,
    #[serde(rename = "volume_mw")]
    pub(super) volume: Mw,
    #[serde(rename = "min_volume_mw")]
    pub(super) min_volume: Option<Mw>,
    pub(super) group: Option<(BidGroup, String)>,
    pub(super) technical_link: Option<String>,
    pub(super) conditions: Vec<Link>,
    pub(super) direct: bool,
}

impl ReserveBid {
    /// An indivisible bid for scheduled activation, with the label `1`. The volume is positive in both directions.
    pub fn new(resource: CodedId, quarter: Period, direction: Direction, price: EurPerMwh, volume: Mw) -> Self {
        let key = Key { resource, period: quarter, direction, label: "1".to_owned(), revision: 0 };
        Self {
            key,
            price,
            volume,
            min_volume: None,
            group: None,
            technical_link: None,
            conditions: Vec::new(),
            direct: false,
        }
    }

    /// A step curve as bids for each quarter of `period`: a multipart group in which each step offers what it adds.
    ///
    /// The steps are labelled from `1`. All are divisible, the first only down to the curve's least volume. Use
    /// [`BalancingCurve::merge_small_steps`] first if a step may add less than that.
    pub fn from_curve(resource: &CodedId, period: Period, curve: &BalancingCurve) -> Vec<Self> {
        let before = std::iter::once(Mw::ZERO).chain(curve.steps().map(|(_, volume)| volume));
        let added = curve.steps().zip(before).map(|((price, volume), before)| (price, volume - before));
        let parts: Vec<_> = added.filter(|(_, volume)| volume.0 > 0.0).collect();
        let mut bids = Vec::new();
        for quarter in Horizon::from(period).with_resolution(Resolution::QuarterHour).periods() {
            for (number, &(price, volume)) in (1..).zip(&parts) {
                let bid = Self::new(resource.clone(), quarter, curve.direction(), price, volume)
                    .with_label(format!("{number}"))
                    .divisible(if number == 1 { curve.rules().min_volume() } else { Mw::ZERO });
                let name = format!("{} curve", curve.direction());
                bids.push(if parts.len() > 1 { bid.in_group(BidGroup::Multipart, name) } else { bid });
            }
        }
        bids
    }

    /// Tells it apart from the resource's other bids in the same quarter and direction.
    #[must_use]
    pub fn with_label(mut self, label: impl Into<String>) -> Self {
        self.key.label = label.into();
        self
    }

    /// Lets any volume from `min_volume` up be activated.
    #[must_use]
    pub fn divisible(self, min_volume: Mw) -> Self {
        Self { min_volume: Some(min_volume), ..self }
    }

    /// Puts it in a group with the resource's other bids of this kind and name in the same quarter.
    #[must_use]
    pub fn in_group(self, kind: BidGroup, name: impl Into<String>) -> Self {
        Self { group: Some((kind, name.into())), ..self }
    }

    /// Marks it as the same capacity as the resource's bids of this name in other quarters.
    #[must_use]
    pub fn with_technical_link(self, name: impl Into<String>) -> Self {
        Self { technical_link: Some(name.into()), ..self }
    }

    /// Makes it depend on a bid of the same sender in one of the two quarters before. If that bid is in an
    /// inclusive group, the link names the group.
    #[must_use]
    pub fn with_condition(mut self, earlier: &Self, condition: LinkCondition) -> Self {
        self.conditions.push(Link { to: earlier.key.clone(), group: earlier.group.clone(), condition });
        self
    }

    /// Offers it for direct activation too.
    #[must_use]
    pub fn with_direct_activation(self) -> Self {
        Self { direct: true, ..self }
    }

    /// The bid that withdraws this one: the same with no volume. A group is withdrawn whole or not at all.
    #[must_use]
    pub fn cancelled(self) -> Self {
        Self { volume: Mw::ZERO, min_volume: self.min_volume.map(|_| Mw::ZERO), ..self }
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.volume == Mw::ZERO
    }

    pub(super) fn group_key(&self) -> Option<GroupKey> {
        self.key.in_group(self.group.as_ref())
    }

    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        let Key { resource, period, direction, label, .. } = &self.key;
        Error::input(message).at(format!("{direction} bid {} of {} at {period}", quoted(label), resource.id))
    }
}
