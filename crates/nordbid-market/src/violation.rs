use serde::Serialize;
use std::fmt;

/// The rule that a [`Violation`] breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ViolationKind {
    /// There are no periods, or not one volume for each period and price point.
    Shape,
    /// The periods are shorter than the market's, or a block's periods are not among the curve's.
    Periods,
    /// A number is infinite, NaN or absurdly large.
    NotANumber,
    /// A price lies outside the limits.
    PriceLimit,
    /// A curve lacks a point at the lowest or at the highest price.
    MissingLimitPoint,
    /// A price is not a whole number of ticks.
    PriceTick,
    /// A price point is not above the one before.
    PriceOrder,
    /// A curve has too many price points.
    PricePointCount,
    /// A volume is not a whole number of lots.
    VolumeLot,
    /// A balancing volume is under the least or over the largest.
    VolumeLimit,
    /// A curve sells less, or buys more, at a higher price.
    NotMonotone,
    /// A block has no name, or shares it with another.
    BlockName,
    /// A block is too short.
    BlockLength,
    /// A block's volume is zero or too large, or it both buys and sells.
    BlockVolume,
    /// A minimum acceptance ratio is not above 0 and at most 1.
    AcceptanceRatio,
    /// There are too many blocks.
    BlockCount,
    /// A block's parent does not exist, or links form a cycle.
    Link,
    /// A linked family is too large or too deep.
    FamilySize,
    /// There are too many exclusive groups, or one is too large or linked in a way that is not allowed.
    ExclusiveGroup,
}

/// One way in which a bid breaks the rules. Its text names the place and the mend.
///
/// ```
/// use nordbid_core::{EurPerMwh, Horizon, Mw, Resolution};
/// use nordbid_market::{MatrixDraft, Rules, ViolationKind};
///
/// let hour = Horizon::new("2017-02-14T00:00:00Z".parse()?, Resolution::Hour, 1)?;
/// let draft = MatrixDraft::new(hour, [-500.0, 3000.0].map(EurPerMwh), [[Mw(-10.0), Mw(-5.0)]]);
/// let violations = draft.violations(Rules::nordpool_2017());
/// assert_eq!(violations[0].kind(), ViolationKind::NotMonotone);
/// assert_eq!((violations[0].period(), violations[0].price_point()), (Some(0), Some(1)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Violation {
    kind: ViolationKind,
    period: Option<usize>,
    price_point: Option<usize>,
    block: Option<usize>,
    message: String,
}

impl Violation {
    pub(crate) fn new(kind: ViolationKind, message: String) -> Self {
        Self { kind, period: None, price_point: None, block: None, message }
    }

    pub(crate) fn in_period(self, index: usize) -> Self {
        Self { period: Some(index), ..self }
    }

    pub(crate) fn at_point(self, index: usize) -> Self {
        Self { price_point: Some(index), ..self }
    }

    pub(crate) fn in_block(self, index: usize) -> Self {
        Self { block: Some(index), ..self }
    }

    /// The rule that is broken.
    pub fn kind(&self) -> ViolationKind {
        self.kind
    }

    /// The index of the matrix row, if the violation lies in one.
    pub fn period(&self) -> Option<usize> {
        self.period
    }

    /// The index of the price point, if the violation lies at one.
    pub fn price_point(&self) -> Option<usize> {
        self.price_point
    }

    /// The index of the block, if the violation lies in one.
    pub fn block(&self) -> Option<usize> {
        self.block
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
