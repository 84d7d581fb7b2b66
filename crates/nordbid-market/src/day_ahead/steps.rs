//! Step bids on piecewise linear curves.

use crate::error::{ensure, finite};
use crate::{Error, MatrixDraft, Price, Rules};
use nordbid_core::{Horizon, Mw};
use std::collections::BTreeSet;

impl<P: Price> MatrixDraft<P> {
    /// Curves from a list of steps for each period, each step becoming two points one tick apart.
    ///
    /// A step with a negative volume sells that much more at its price and above. One with a positive volume buys that
    /// much more at its price and below. Prices go to the tick on the bidder's safe side: up for a sale, down for a
    /// purchase. Follow with [`round`](Self::round), or with [`reduce`](Self::reduce) if there may be too many points.
    ///
    /// ```
    /// use nordbid_core::{EurPerMwh, Horizon, Mw, Resolution};
    /// use nordbid_market::{MatrixDraft, Rules};
    ///
    /// let rules = Rules::nordpool_2017();
    /// let hour = Horizon::new("2017-02-14T00:00:00Z".parse()?, Resolution::Hour, 1)?;
    /// let pump_then_generate = [(EurPerMwh(18.0), Mw(9.0)), (EurPerMwh(31.24), Mw(-28.0))];
    /// let matrix = MatrixDraft::from_steps(rules, hour, [pump_then_generate])?.round(rules)?;
    /// assert_eq!(matrix.price_points(), [-500.0, 18.0, 18.1, 31.2, 31.3, 3000.0].map(EurPerMwh));
    /// assert_eq!(matrix.row(0).unwrap(), [9.0, 9.0, 0.0, 0.0, -28.0, -28.0].map(Mw));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If a number is not finite, or there is not one list for each period.
    pub fn from_steps(
        rules: Rules<P>,
        horizon: Horizon,
        steps: impl IntoIterator<Item = impl IntoIterator<Item = (P, Mw)>>,
    ) -> Result<Self, Error> {
        let (first, last) = rules.tick_range();
        let mut ticks = BTreeSet::from([first, last]);
        let mut periods = Vec::new();
        for list in steps {
            let mut placed = Vec::new();
            for (price, volume) in list {
                finite("a step's price", price.amount())?;
                finite("a step's volume", volume.0)?;
                // The last tick before the volume falls.
                let edge = match volume.0 < 0.0 {
                    true => rules.tick_at_or_above(price.amount()).saturating_sub(1),
                    false => rules.tick_at_or_below(price.amount()),
                };
                if volume.0 != 0.0 && (first..last).contains(&edge) {
                    ticks.extend([edge, edge + 1]);
                }
                placed.push((edge, volume));
            }
            periods.push(placed);
        }
        ensure(periods.len() == horizon.len(), || {
            format!("there are {} lists of steps for {} periods; give one for each", periods.len(), horizon.len())
        })?;
        let volume_at = |steps: &[(i64, Mw)], tick: i64| -> Mw {
            steps.iter().filter(|&&(edge, volume)| (tick > edge) == (volume.0 < 0.0)).map(|&(_, volume)| volume).sum()
        };
        let rows = periods.iter().map(|steps| ticks.iter().map(|&tick| volume_at(steps, tick)));
        Ok(Self::new(horizon, ticks.iter().map(|&tick| rules.price_of(tick)), rows))
    }
}
