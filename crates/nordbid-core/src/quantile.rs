/// The least value with at least `share` of the probability at or below it, of (value, probability) pairs. It is the
/// greatest value if none has, and `None` if there are no pairs.
///
/// ```
/// use nordbid_core::weighted_quantile;
///
/// let outcomes = [(30.0, 0.7), (10.0, 0.1), (20.0, 0.2)];
/// assert_eq!([0.1, 0.3, 0.31].map(|share| weighted_quantile(outcomes, share)), [10.0, 20.0, 30.0].map(Some));
/// ```
pub fn weighted_quantile(outcomes: impl IntoIterator<Item = (f64, f64)>, share: f64) -> Option<f64> {
    let mut outcomes: Vec<_> = outcomes.into_iter().collect();
    outcomes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut below = 0.0;
    let reached = outcomes.iter().find(|(_, probability)| {
        below += probability;
        // The slack keeps 50 × 0.001 from falling short of 1 − 0.95.
        below >= share - 1e-9
    });
    reached.or(outcomes.last()).map(|outcome| outcome.0)
}
