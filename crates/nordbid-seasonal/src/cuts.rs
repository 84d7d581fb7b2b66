//! The cuts of one turn of the week and one price level.

use crate::season::dot;

/// What a week hands to the next: each reservoir's volume in Mm³, and then the wetness.
pub(crate) type State = Vec<f64>;

/// A plane above the expected future income, in EUR.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cut {
    pub(crate) intercept: f64,
    /// One for each number of a [`State`].
    pub(crate) slopes: Vec<f64>,
}

impl Cut {
    pub(crate) fn zero(length: usize) -> Self {
        Self { intercept: 0.0, slopes: vec![0.0; length] }
    }

    pub(crate) fn at(&self, state: &[f64]) -> f64 {
        self.intercept + dot(&self.slopes, state)
    }

    pub(crate) fn add(&mut self, weight: f64, other: &Self) {
        self.intercept += weight * other.intercept;
        self.slopes.iter_mut().zip(&other.slopes).for_each(|(sum, slope)| *sum += weight * slope);
    }
}

/// The index and value of the least cut at a state; of equal ones, the first.
pub(crate) fn least(cuts: &[Cut], state: &[f64]) -> Option<(usize, f64)> {
    cuts.iter().map(|cut| cut.at(state)).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))
}

/// The cuts that are the least at one of the states at least: level-1 dominance (de Matos, Philpott and Finardi 2015).
pub(crate) fn dominant(cuts: &[Cut], states: impl IntoIterator<Item = State>) -> impl Iterator<Item = &Cut> {
    let mut kept = vec![false; cuts.len()];
    states.into_iter().filter_map(|state| least(cuts, &state)).for_each(|(index, _)| kept[index] = true);
    cuts.iter().zip(kept).filter_map(|(cut, kept)| kept.then_some(cut))
}
