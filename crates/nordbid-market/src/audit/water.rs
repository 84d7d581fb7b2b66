//! Water values read back from bids.

use crate::{BidMatrix, FeedInFee, Price};
use nordbid_core::{EurPerMwh, Mw};

/// A part of a curve's output, and what its water must be worth if the bid is at marginal cost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImpliedValue<P: Price = EurPerMwh> {
    /// The price point at which this output is reached.
    pub price: P,
    /// The output added since the point before.
    pub volume: Mw,
    /// The price less the feed-in fee. Above the best point it includes the loss of efficiency.
    pub water_value: P,
}

/// The water value behind each rise in one period's output, by rising price (Grøndahl and Alnæs 2012, Tables 3.6 and
/// 3.9). Several distinct values point to several reservoirs, or to water that must be released.
///
/// ```
/// use nordbid_core::{EurPerMwh, Horizon, Mw, Resolution};
/// use nordbid_market::audit::implied_water_values;
/// use nordbid_market::{FeedInFee, MatrixDraft, Rules};
///
/// let rules = Rules::nordpool_2017();
/// let hour = Horizon::new("2017-02-14T00:00:00Z".parse()?, Resolution::Hour, 1)?;
/// let matrix = MatrixDraft::from_steps(rules, hour, [[(EurPerMwh(40.0), Mw(-28.0))]])?.round(rules)?;
/// let values = implied_water_values(&matrix, 0, FeedInFee::new(EurPerMwh(1.0), 0.05)?);
/// assert_eq!((values[0].volume, values[0].water_value), (Mw(28.0), EurPerMwh(37.0)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn implied_water_values<P: Price>(matrix: &BidMatrix<P>, period: usize, fee: FeedInFee<P>) -> Vec<ImpliedValue<P>> {
    let rises = matrix.row_lots(period).unwrap_or_default().windows(2).zip(&matrix.price_points()[1..]);
    let value = |(lots, &price): (&[i64], &P)| ImpliedValue {
        price,
        volume: matrix.rules().volume_of(lots[0] - lots[1]),
        water_value: P::per_mwh(price.amount() - fee.at(price).amount()),
    };
    rises.filter(|(lots, _)| lots[1] < lots[0]).map(value).collect()
}
