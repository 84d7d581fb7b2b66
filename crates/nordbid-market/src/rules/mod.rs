//! The day-ahead auction's limits, as dated data.

mod builder;
mod deserialize;
mod named;
mod ticks;

pub use builder::RulesBuilder;
pub(crate) use ticks::{LARGEST_VOLUME_MW, whole};

use crate::{Error, Price};
use nordbid_core::{EurPerMwh, Mw, Resolution, SignedDuration};
use serde::{Deserialize, Serialize};
use std::marker::PhantomData;

/// The limits that day-ahead bids must keep to.
///
/// Take a named set or the rules of a delivery day, and override what has changed since with
/// [`to_builder`](Self::to_builder). A limit whose accessor says *unconfirmed* was not found in a publication of the
/// exchange: check it against your own rulebook. In text formats, the name of a set deserialises as that set.
///
/// ```
/// use nordbid_core::EurPerMwh;
/// use nordbid_market::Rules;
///
/// let rules = Rules::for_day("2025-10-26".parse()?);
/// assert_eq!((rules.min_price(), rules.max_price()), (EurPerMwh(-500.0), EurPerMwh(4000.0)));
///
/// let raised = rules.to_builder().max_price(EurPerMwh(4500.0)).build()?;
/// assert_eq!(raised.round_price(EurPerMwh(9999.0)), EurPerMwh(4500.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(into = "Stored", bound = "")]
pub struct Rules<P: Price = EurPerMwh> {
    limits: Limits,
    currency: PhantomData<P>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Limits {
    min_price_per_mwh: f64,
    max_price_per_mwh: f64,
    price_tick_per_mwh: f64,
    volume_lot_mw: f64,
    max_price_points: usize,
    shortest_period_minutes: Resolution,
    min_block_minutes: i64,
    max_blocks: usize,
    max_block_volume_mw: f64,
    max_family_size: usize,
    max_family_levels: usize,
    max_blocks_per_level: usize,
    max_exclusive_groups: usize,
    max_group_size: usize,
    max_linked_groups: usize,
    child_carries_parent: bool,
    volume_weighted_blocks: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    currency: String,
    limits: Limits,
}

impl<P: Price> From<Rules<P>> for Stored {
    fn from(rules: Rules<P>) -> Self {
        Self { currency: P::CURRENCY.to_owned(), limits: rules.limits }
    }
}

impl<P: Price> TryFrom<Stored> for Rules<P> {
    type Error = Error;
    fn try_from(stored: Stored) -> Result<Self, Error> {
        crate::currency::check_code::<P>(&stored.currency)?;
        Self::of(stored.limits).to_builder().build()
    }
}

impl<P: Price> Rules<P> {
    const fn of(limits: Limits) -> Self {
        Self { limits, currency: PhantomData }
    }

    /// A builder that starts from these rules.
    pub fn to_builder(self) -> RulesBuilder<P> {
        RulesBuilder::new(self)
    }

    /// The lowest price. Every curve has a point there.
    pub fn min_price(&self) -> P {
        P::per_mwh(self.limits.min_price_per_mwh)
    }

    /// The highest price. Every curve has a point there.
    pub fn max_price(&self) -> P {
        P::per_mwh(self.limits.max_price_per_mwh)
    }

    /// Every price is a whole number of these.
    pub fn price_tick(&self) -> P {
        P::per_mwh(self.limits.price_tick_per_mwh)
    }

    /// Every volume is a whole number of these.
    pub fn volume_lot(&self) -> Mw {
        Mw(self.limits.volume_lot_mw)
    }

    /// The most price points in a curve, counting the two at the limits.
    pub fn max_price_points(&self) -> usize {
        self.limits.max_price_points
    }

    /// The shortest period that can be bid for. Longer ones are allowed.
    pub fn shortest_period(&self) -> Resolution {
        self.limits.shortest_period_minutes
    }

    /// The length of the shortest block. Unconfirmed after 2011.
    pub fn min_block_duration(&self) -> SignedDuration {
        SignedDuration::from_mins(self.limits.min_block_minutes)
    }

    /// The most blocks in a day's bids. Unconfirmed after 2011.
    pub fn max_blocks(&self) -> usize {
        self.limits.max_blocks
    }

    /// The largest volume of a block in any period. Unconfirmed before 2026.
    pub fn max_block_volume(&self) -> Mw {
        Mw(self.limits.max_block_volume_mw)
    }

    /// The most blocks in a linked family, counting its root. Unconfirmed.
    pub fn max_family_size(&self) -> usize {
        self.limits.max_family_size
    }

    /// The most generations in a linked family, counting its root. Unconfirmed.
    pub fn max_family_levels(&self) -> usize {
        self.limits.max_family_levels
    }

    /// The most blocks in one generation of a linked family. Unconfirmed.
    pub fn max_blocks_per_level(&self) -> usize {
        self.limits.max_blocks_per_level
    }

    /// The most exclusive groups in a day's bids. Unconfirmed.
    pub fn max_exclusive_groups(&self) -> usize {
        self.limits.max_exclusive_groups
    }

    /// The most blocks in an exclusive group. Unconfirmed.
    pub fn max_group_size(&self) -> usize {
        self.limits.max_group_size
    }

    /// The most exclusive groups in which a member has a child.
    pub fn max_linked_groups(&self) -> usize {
        self.limits.max_linked_groups
    }

    /// Whether the surplus of its children can get a loss-making parent accepted. Unconfirmed after 2011, when it
    /// could not.
    pub fn child_carries_parent(&self) -> bool {
        self.limits.child_carries_parent
    }

    /// Whether a profile block is judged by the volume-weighted mean price, not the plain mean. Unconfirmed.
    pub fn volume_weighted_blocks(&self) -> bool {
        self.limits.volume_weighted_blocks
    }
}
