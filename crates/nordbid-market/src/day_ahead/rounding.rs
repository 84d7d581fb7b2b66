//! From an optimiser's floats to whole ticks.

use crate::error::{ensure, finite, legal};
use crate::{BidMatrix, Error, MatrixDraft, Price, Rules, ViolationKind as Kind, interpolation_weights};
use nordbid_core::Mw;

impl<P: Price> MatrixDraft<P> {
    /// The nearest legal matrix.
    ///
    /// Prices go to the nearest tick and volumes to the nearest lot. The curves are cut at the price limits, or
    /// continued flat to them. Points that fall on one tick become a step one tick wide, or one point if their volumes
    /// agree. A curve may rise by up to half a lot, as a solver's tolerance leaves it; it is then held level.
    ///
    /// # Errors
    /// If the shape is wrong, a number is not finite, the price points fall, a curve rises by more, or more price
    /// points remain than the rules allow. [`reduce`](Self::reduce) mends the last.
    pub fn round(&self, rules: Rules<P>) -> Result<BidMatrix<P>, Error> {
        self.on_ticks(rules)?.build(rules)
    }

    /// Legal but for the number of price points and the length of the periods.
    pub(super) fn on_ticks(&self, rules: Rules<P>) -> Result<Self, Error> {
        self.check_roundable(rules)?;
        let (first, last) = rules.tick_range();
        let at_limit = |limit: P| -> Vec<f64> {
            let weights = interpolation_weights(&self.prices, limit);
            self.rows.iter().map(|row| weights.map_or(0.0, |weights| weights.apply(|point| row[point].0))).collect()
        };
        let inside = self.prices.iter().enumerate();
        let inside = inside.filter(|&(_, &price)| rules.min_price() < price && price < rules.max_price());
        let columns = std::iter::once((first, at_limit(rules.min_price())))
            .chain(inside.map(|(point, price)| {
                (rules.nearest_tick(price.amount()), self.rows.iter().map(|row| row[point].0).collect())
            }))
            .chain([(last, at_limit(rules.max_price()))]);

        let mut kept: Vec<(i64, Vec<i64>)> = Vec::new();
        let mut level = vec![i64::MAX; self.rows.len()];
        for (tick, volumes) in columns {
            for (level, volume) in level.iter_mut().zip(volumes) {
                *level = rules.nearest_lot(Mw(volume)).min(*level);
            }
            match kept.as_mut_slice() {
                [.., (before, lots)] if *before == tick && *lots == level => {}
                [.., (second_last, _), (_, lots)] if *second_last == tick => lots.clone_from(&level),
                _ => kept.push((tick, level.clone())),
            }
        }
        spread(&mut kept, first, last);

        let rows = (0..self.rows.len()).map(|period| kept.iter().map(move |(_, lots)| rules.volume_of(lots[period])));
        Ok(Self::new(self.horizon, kept.iter().map(|&(tick, _)| rules.price_of(tick)), rows))
    }

    fn check_roundable(&self, rules: Rules<P>) -> Result<(), Error> {
        legal(self.shape_violations())?;
        self.prices.iter().try_for_each(|price| finite("a price point", price.amount()))?;
        for pair in self.prices.windows(2) {
            ensure(pair[0] <= pair[1], || {
                format!("the price point {} follows {}; list the points in rising order", pair[1], pair[0])
            })?;
        }
        for (period, row) in self.horizon.periods().zip(&self.rows) {
            let mut least = Mw(f64::INFINITY);
            for (price, &volume) in self.prices.iter().zip(row) {
                if let Some((Kind::NotANumber, text)) =
                    super::matrix_draft::volume_fault(rules.round_volume(volume), &rules)
                {
                    return Err(Error::invalid(format!("period {period}, at {price}: {text}")));
                }
                ensure(volume <= least + rules.volume_lot() / 2.0, || {
                    let mend = "sell at least as much at the higher price (sales are negative)";
                    format!("period {period}, at {price}: the volume rises to {volume} from {least}; {mend}")
                })?;
                least = least.min(volume);
            }
        }
        Ok(())
    }
}

/// Gives each column a tick of its own from `first` to `last`.
fn spread(columns: &mut Vec<(i64, Vec<i64>)>, first: i64, last: i64) {
    while columns.len() as i64 > last - first + 1 {
        columns.remove(columns.len() - 2);
    }
    let mut floor = first;
    for (tick, _) in columns.iter_mut() {
        *tick = floor.max(*tick);
        floor = *tick + 1;
    }
    let mut ceiling = last;
    for (tick, _) in columns.iter_mut().rev() {
        *tick = ceiling.min(*tick);
        ceiling = *tick - 1;
    }
}
