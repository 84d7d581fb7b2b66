//! Tests of a band's coverage, and of one forecaster against another.

use serde::Serialize;

use crate::error::{Error, require, require_finite};
use crate::stats::{dot, mean, normal_cdf};

/// The outcome of a statistical test.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TestResult {
    /// The test statistic.
    pub statistic: f64,
    /// The probability of a statistic at least this extreme if the hypothesis holds.
    pub p_value: f64,
}

/// Christoffersen's likelihood-ratio tests of an interval forecast.
///
/// ```
/// use nordbid_scenarios::diagnostics::Christoffersen;
///
/// // One day in ten is missed, as promised, but all in a row.
/// let inside: Vec<bool> = (0..200).map(|day| !(50..70).contains(&day)).collect();
/// let tests = Christoffersen::of(&inside, 0.9)?;
/// assert!(tests.unconditional.p_value > 0.99 && tests.independence.p_value < 0.001);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Christoffersen {
    /// The share of outcomes inside the band.
    pub coverage: f64,
    /// Tests that this share is the promised one.
    pub unconditional: TestResult,
    /// Tests that a miss says nothing about the next outcome.
    pub independence: TestResult,
    /// Tests both at once.
    pub conditional: TestResult,
}

impl Christoffersen {
    /// Tests outcomes in order of time, each `true` if it fell inside a band that promised the coverage `nominal`.
    ///
    /// # Errors
    /// If there is no outcome, or `nominal` is not strictly between 0 and 1.
    pub fn of(inside: &[bool], nominal: f64) -> Result<Self, Error> {
        require(!inside.is_empty(), "outcomes", || "there are none; give at least one".into())?;
        require(nominal > 0.0 && nominal < 1.0, "coverage", || format!("{nominal} is not strictly between 0 and 1"))?;
        let term = |count: f64, probability: f64| if count > 0.0 { count * probability.ln() } else { 0.0 };
        let likelihood = |[misses, hits]: [f64; 2], share: f64| term(misses, 1.0 - share) + term(hits, share);
        let best = |counts: [f64; 2]| likelihood(counts, counts[1] / (counts[0] + counts[1]));

        let (mut all, mut after) = ([0.0; 2], [[0.0; 2]; 2]);
        inside.iter().for_each(|&hit| all[usize::from(hit)] += 1.0);
        inside.windows(2).for_each(|pair| after[usize::from(pair[0])][usize::from(pair[1])] += 1.0);
        let unconditional = (2.0 * (best(all) - likelihood(all, nominal))).max(0.0);
        let pooled = [after[0][0] + after[1][0], after[0][1] + after[1][1]];
        let independence = (2.0 * (best(after[0]) + best(after[1]) - best(pooled))).max(0.0);

        // Chi-squared tails: with one degree of freedom a squared normal's, and with two an exponential's.
        let one_degree = |statistic: f64| TestResult { statistic, p_value: 2.0 * normal_cdf(-statistic.sqrt()) };
        let statistic = unconditional + independence;
        Ok(Self {
            coverage: all[1] / inside.len() as f64,
            unconditional: one_degree(unconditional),
            independence: one_degree(independence),
            conditional: TestResult { statistic, p_value: (-statistic / 2.0).exp() },
        })
    }
}

/// The two-sided Diebold–Mariano test that two forecasters have the same expected loss. A negative statistic favours
/// the first.
///
/// The losses are paired and in order of time, such as one mean per day. The variance allows for autocorrelation by
/// Bartlett weights up to `lags`.
///
/// # Errors
/// If the lengths differ or are under two, a loss is not finite, or the losses differ by a constant other than zero.
pub fn diebold_mariano(first: &[f64], second: &[f64], lags: usize) -> Result<TestResult, Error> {
    require(first.len() == second.len() && first.len() >= 2, "losses", || {
        format!("there are {} and {}; give as many of each, and at least 2", first.len(), second.len())
    })?;
    let differences: Vec<f64> = first.iter().zip(second).map(|(first, second)| first - second).collect();
    require_finite("losses", &differences)?;
    let (count, centre) = (differences.len() as f64, mean(&differences));
    let centred: Vec<f64> = differences.iter().map(|difference| difference - centre).collect();
    let weighted = |lag: usize| 2.0 * (1.0 - lag as f64 / (lags as f64 + 1.0)) * dot(&centred, &centred[lag..]);
    let variance = (dot(&centred, &centred) + (1..=lags.min(centred.len())).map(weighted).sum::<f64>()) / count;
    require(variance > 0.0 || centre == 0.0, "losses", || {
        "they differ by a constant, which leaves nothing to test".into()
    })?;
    let statistic = if centre == 0.0 { 0.0 } else { centre / (variance / count).sqrt() };
    Ok(TestResult { statistic, p_value: 2.0 * normal_cdf(-statistic.abs()) })
}
