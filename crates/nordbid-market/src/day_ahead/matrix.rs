use crate::error::{check_prices, check_volumes};
use crate::{Commitment, Error, MatrixDraft, Price, Rules, interpolation_weights};
use nordbid_core::{EurPerMwh, Horizon, Mw};
use serde::{Deserialize, Serialize};

/// A legal day-ahead curve for each period, over shared price points. Purchases are positive and sales negative.
///
/// It holds whole ticks and lots. Its price points rise from the lowest price to the highest, and no curve rises
/// with price.
///
/// ```
/// use nordbid_core::{EurPerMwh, Horizon, Mw, Resolution};
/// use nordbid_market::{BidMatrix, Rules};
///
/// let hour = Horizon::new("2017-02-14T07:00:00Z".parse()?, Resolution::Hour, 1)?;
/// let prices = [-500.0, 20.0, 40.0, 3000.0].map(EurPerMwh);
/// let matrix = BidMatrix::new(Rules::nordpool_2017(), hour, prices, [[0.0, 0.0, -80.0, -80.0].map(Mw)])?;
///
/// let commitment = matrix.clear(&[EurPerMwh(25.0)])?;
/// assert_eq!(commitment.volumes(), [Mw(-20.0)]);
/// assert_eq!(commitment.revenue().0, 500.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored<P>", into = "Stored<P>", bound = "")]
pub struct BidMatrix<P: Price = EurPerMwh> {
    rules: Rules<P>,
    horizon: Horizon,
    ticks: Vec<i64>,
    /// Row by row.
    lots: Vec<i64>,
    /// `ticks` and `lots` again as floats, which clearing reads and the accessors lend out.
    prices: Vec<P>,
    volumes: Vec<Mw>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "")]
struct Stored<P: Price> {
    rules: Rules<P>,
    matrix: MatrixDraft<P>,
}

impl<P: Price> From<BidMatrix<P>> for Stored<P> {
    fn from(matrix: BidMatrix<P>) -> Self {
        Self { rules: matrix.rules, matrix: matrix.to_draft() }
    }
}

impl<P: Price> TryFrom<Stored<P>> for BidMatrix<P> {
    type Error = Error;
    fn try_from(stored: Stored<P>) -> Result<Self, Error> {
        stored.matrix.build(stored.rules)
    }
}

impl<P: Price> BidMatrix<P> {
    /// The matrix with exactly these price points and a row of volumes for each period. For numbers that need
    /// rounding, use [`MatrixDraft::round`].
    ///
    /// # Errors
    /// [`Error::Illegal`], with every rule that they break.
    pub fn new(
        rules: Rules<P>,
        horizon: Horizon,
        prices: impl IntoIterator<Item = P>,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = Mw>>,
    ) -> Result<Self, Error> {
        MatrixDraft::new(horizon, prices, rows).build(rules)
    }

    /// The matrix that trades one volume in each period at any price. The volumes are rounded to lots.
    ///
    /// # Errors
    /// Unless there is one finite volume for each period, and the rules allow such periods.
    pub fn price_independent(rules: Rules<P>, horizon: Horizon, volumes: &[Mw]) -> Result<Self, Error> {
        check_volumes(horizon, volumes)?;
        MatrixDraft::new(horizon, [rules.min_price()], volumes.iter().map(|&volume| [volume])).round(rules)
    }

    pub(super) fn from_checked(rules: Rules<P>, horizon: Horizon, ticks: Vec<i64>, lots: Vec<i64>) -> Self {
        let prices = ticks.iter().map(|&ticks| rules.price_of(ticks)).collect();
        let volumes = lots.iter().map(|&lots| rules.volume_of(lots)).collect();
        Self { rules, horizon, ticks, lots, prices, volumes }
    }

    /// The rules that it keeps to.
    pub fn rules(&self) -> Rules<P> {
        self.rules
    }

    /// Its periods.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// Its price points, rising.
    pub fn price_points(&self) -> &[P] {
        &self.prices
    }

    /// Its price points, counted in [`Rules::price_tick`].
    pub fn price_ticks(&self) -> &[i64] {
        &self.ticks
    }

    /// The volume at each price point in the period with this index.
    pub fn row(&self, period: usize) -> Option<&[Mw]> {
        self.volumes.chunks_exact(self.prices.len()).nth(period)
    }

    /// The same volumes, counted in [`Rules::volume_lot`].
    pub fn row_lots(&self, period: usize) -> Option<&[i64]> {
        self.lots.chunks_exact(self.prices.len()).nth(period)
    }

    /// The volumes of each period.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Mw]> + Clone {
        self.volumes.chunks_exact(self.prices.len())
    }

    /// The interpolated volume of one period at `price`, not rounded. It is `None` past the last period or at NaN.
    pub fn volume_at(&self, period: usize, price: P) -> Option<Mw> {
        let row = self.row(period)?;
        Some(Mw(interpolation_weights(&self.prices, price)?.apply(|point| row[point].0)))
    }

    /// The lowest price point at which the period's curve sells: the entry price of Grøndahl and Alnæs (2012). It is
    /// `None` if the curve never sells.
    pub fn entry_price(&self, period: usize) -> Option<P> {
        self.row(period)?.iter().position(|volume| volume.0 < 0.0).map(|point| self.prices[point])
    }

    /// What the curves commit to at one price for each period.
    ///
    /// # Errors
    /// Unless there is one finite price for each period.
    pub fn clear(&self, prices: &[P]) -> Result<Commitment<P>, Error> {
        Ok(Commitment::new(self.rules, self.horizon, prices.to_vec(), self.interpolate(prices)?, Vec::new()))
    }

    pub(super) fn interpolate(&self, prices: &[P]) -> Result<Vec<Mw>, Error> {
        check_prices(self.horizon, prices)?;
        let volume = |(row, &price): (&[Mw], &P)| {
            Mw(interpolation_weights(&self.prices, price).map_or(0.0, |weights| weights.apply(|point| row[point].0)))
        };
        Ok(self.rows().zip(prices).map(volume).collect())
    }

    /// Its numbers, to be changed or checked against other rules.
    pub fn to_draft(&self) -> MatrixDraft<P> {
        MatrixDraft::new(self.horizon, self.prices.iter().copied(), self.rows().map(<[Mw]>::to_vec))
    }
}
