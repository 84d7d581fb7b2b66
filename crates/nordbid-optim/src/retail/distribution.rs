use nordbid_core::{Eur, weighted_quantile};

/// The profits that a period's curve can bring, with their probabilities (Figure 6).
#[derive(Clone, Debug, PartialEq)]
pub struct ProfitDistribution {
    /// Profit and probability, by rising profit. Never empty; every probability is positive.
    outcomes: Vec<(Eur, f64)>,
}

impl ProfitDistribution {
    pub(super) fn new(outcomes: impl Iterator<Item = (Eur, f64)>) -> Self {
        let mut outcomes: Vec<_> = outcomes.filter(|&(_, probability)| probability > 0.0).collect();
        outcomes.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        Self { outcomes }
    }

    /// The expected profit.
    pub fn mean(&self) -> Eur {
        self.outcomes.iter().map(|&(profit, probability)| profit * probability).sum()
    }

    /// Each profit in rising order, with the probability of earning that or less.
    pub fn cumulative(&self) -> impl Iterator<Item = (Eur, f64)> + '_ {
        self.outcomes.iter().scan(0.0, |sum, &(profit, probability)| {
            *sum += probability;
            Some((profit, f64::min(*sum, 1.0)))
        })
    }

    /// The lowest profit whose cumulative probability reaches `probability`, which is taken to lie from 0 to 1.
    pub fn quantile(&self, probability: f64) -> Eur {
        let outcomes = self.outcomes.iter().map(|&(profit, probability)| (profit.0, probability));
        weighted_quantile(outcomes, probability).map_or(Eur::ZERO, Eur)
    }

    /// The loss that is not exceeded with this `confidence`, such as 0.95. It is negative if even that is a gain.
    pub fn value_at_risk(&self, confidence: f64) -> Eur {
        -self.quantile(1.0 - confidence)
    }

    /// The mean loss over the worst outcomes, which together have probability 1 − `confidence`.
    pub fn conditional_value_at_risk(&self, confidence: f64) -> Eur {
        let tail = (1.0 - confidence).clamp(f64::MIN_POSITIVE, 1.0);
        let threshold = self.quantile(tail);
        let below = |&(profit, probability): &(Eur, f64)| (threshold - profit).max(Eur::ZERO) * probability;
        self.outcomes.iter().map(below).sum::<Eur>() / tail - threshold
    }
}
