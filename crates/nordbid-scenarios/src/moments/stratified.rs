//! The 3 × 3 scheme of Fleten and Pettersen (2005), section IV.

use ndarray::Array2;
use nordbid_core::{EurPerMwh, Mw};

use super::{MomentTargets, Moments};
use crate::error::{Error, require, require_count, require_finite};
use crate::estimate::Regulation;
use crate::random::derive;

/// The share of the observations in the low and in the high band of day-ahead prices.
const OUTER_SHARE: f64 = 0.15;
const DEFAULT_SCENARIOS: usize = 100;
/// A stratum that finds no match is tried again this many times, each with half as many scenarios more.
const ENLARGEMENTS: usize = 3;

/// One subset of the market's outcomes: its probability, and the moments of the day-ahead price and of the premium
/// (the regulating price less the day-ahead price) within it.
#[derive(Clone, Debug, PartialEq)]
pub struct Stratum {
    probability: f64,
    targets: MomentTargets,
    scenarios: Option<usize>,
    /// The observations that it was measured on, if any.
    observed: Vec<[f64; 2]>,
}

impl Stratum {
    /// A stratum in EUR/MWh. With no regulation, `premium` is `None` and the correlation is ignored.
    ///
    /// # Errors
    /// If the probability is not above 0 and at most 1, or the correlation not between −1 and 1.
    pub fn new(
        probability: f64,
        day_ahead: Moments,
        premium: Option<Moments>,
        correlation: f64,
    ) -> Result<Self, Error> {
        require(probability > 0.0 && probability <= 1.0, "probability", || {
            format!("{probability} is not above 0 and at most 1")
        })?;
        let premium = premium.map_or_else(|| Moments::of(&[0.0]), Ok)?;
        let targets = MomentTargets::new(vec![day_ahead, premium])?.with_correlation(0, 1, correlation)?;
        Ok(Self { probability, targets, scenarios: None, observed: Vec::new() })
    }

    /// Makes exactly this many scenarios for the stratum, or fails.
    #[must_use]
    pub fn with_scenarios(mut self, count: usize) -> Self {
        self.scenarios = Some(count);
        self
    }

    /// Its probability.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// The targets: variable 0 is the day-ahead price and 1 the premium.
    pub fn targets(&self) -> &MomentTargets {
        &self.targets
    }

    /// Rows of day-ahead price, premium and load error.
    fn generate(&self, load_error: Moments, usual: usize, seed: u64) -> Result<Array2<f64>, Error> {
        let correlation = self.targets.correlation(0, 1).unwrap_or(0.0);
        let targets = MomentTargets::new([self.targets.moments(), &[load_error]].concat())?.with_correlation(
            0,
            1,
            correlation,
        )?;
        if let Some(count) = self.scenarios {
            return targets.generate(count, seed);
        }
        let mut count = usual.max(targets.least_sample_size().saturating_mul(21) / 20);
        let mut result = targets.generate(count, seed);
        // Measured moments can lie on the edge of the possible, as those of two prices do. The data itself has them.
        if result.is_err() && !self.observed.is_empty() {
            return self.observations_with(load_error, usual, seed);
        }
        for _ in 0..ENLARGEMENTS {
            if matches!(result, Err(Error::NoConvergence { .. })) {
                count += count.div_ceil(2);
                result = targets.generate(count, seed);
            }
        }
        result
    }

    /// The observations, each as often as the others, beside load errors with the right moments.
    fn observations_with(&self, load_error: Moments, usual: usize, seed: u64) -> Result<Array2<f64>, Error> {
        let count = usual.max(2 * load_error.least_sample_size()).next_multiple_of(self.observed.len());
        let errors = MomentTargets::new(vec![load_error])?.generate(count, seed)?;
        let value = |(row, variable): (usize, usize)| {
            self.observed[row % self.observed.len()].get(variable).copied().unwrap_or(errors[(row, 0)])
        };
        Ok(Array2::from_shape_fn((count, 3), value))
    }
}

/// One outcome of a period, for a retailer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StratifiedScenario {
    /// Its probability.
    pub probability: f64,
    /// The day-ahead price.
    pub day_ahead: EurPerMwh,
    /// The regulating price less the day-ahead price.
    pub premium: EurPerMwh,
    /// The load less its forecast.
    pub load_error: Mw,
    /// The place of its stratum, from 0.
    pub stratum: usize,
}

/// Scenarios of price, premium and load error, matched to the moments of each stratum in turn.
///
/// Four moments do not bound a variable, so a stratum of up-regulation can hold a few negative premiums.
///
/// ```
/// use nordbid_scenarios::moments::{Moments, Stratified, Stratum};
///
/// let price = Moments::new(20.0, 4.7, 0.9, 3.1)?;
/// let up = Stratum::new(0.4, price, Some(Moments::new(3.0, 2.0, 1.7, 7.5)?), 0.1)?;
/// let calm = Stratum::new(0.6, price, None, 0.0)?;
/// let scenarios = Stratified::new(vec![up, calm])?.generate(Moments::new(0.0, 16.0, 0.0, 3.0)?, 1)?;
///
/// let premium: f64 = scenarios.iter().map(|scenario| scenario.probability * scenario.premium.0).sum();
/// assert!((premium - 0.4 * 3.0).abs() < 1e-6);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Stratified {
    strata: Vec<Stratum>,
    scenarios: usize,
}

impl Stratified {
    /// A scheme from given strata. Probabilities that were rounded are scaled to sum to 1.
    ///
    /// # Errors
    /// If the probabilities miss 1 by more than 0.005.
    pub fn new(mut strata: Vec<Stratum>) -> Result<Self, Error> {
        let total: f64 = strata.iter().map(Stratum::probability).sum();
        require((total - 1.0).abs() <= 0.005, "strata", || {
            format!("their probabilities sum to {total:.4}; make them sum to 1")
        })?;
        strata.iter_mut().for_each(|stratum| stratum.probability /= total);
        Ok(Self { strata, scenarios: DEFAULT_SCENARIOS })
    }

    /// Splits pairs of day-ahead price and premium by price (the lowest 15 %, the middle, the highest 15 %) and then by
    /// the premium's sign (down, up, none). Empty strata are left out.
    ///
    /// # Errors
    /// If there is no pair, or a value is not finite.
    pub fn from_observations(pairs: &[(EurPerMwh, EurPerMwh)]) -> Result<Self, Error> {
        require(!pairs.is_empty(), "observations", || "there are none; give at least one price and premium".into())?;
        let mut pairs: Vec<[f64; 2]> = pairs.iter().map(|(price, premium)| [price.0, premium.0]).collect();
        require_finite("observations", pairs.as_flattened())?;
        pairs.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let outer = (OUTER_SHARE * pairs.len() as f64).round() as usize;
        let mut strata = Vec::new();
        for band in [&pairs[..outer], &pairs[outer..pairs.len() - outer], &pairs[pairs.len() - outer..]] {
            for state in [Regulation::Down, Regulation::Up, Regulation::None] {
                let observed: Vec<[f64; 2]> =
                    band.iter().copied().filter(|pair| Regulation::of(pair[1]) == state).collect();
                if !observed.is_empty() {
                    let targets = MomentTargets::of(ndarray::aview2(&observed))?;
                    strata.push(Stratum {
                        probability: observed.len() as f64 / pairs.len() as f64,
                        targets,
                        scenarios: None,
                        observed,
                    });
                }
            }
        }
        Self::new(strata)
    }

    /// The scenarios for each stratum that has no count of its own, 100 by default. A stratum gets more if its moments
    /// need more.
    #[must_use]
    pub fn with_scenarios_per_stratum(mut self, count: usize) -> Self {
        self.scenarios = count;
        self
    }

    /// The strata.
    pub fn strata(&self) -> &[Stratum] {
        &self.strata
    }

    /// The scenarios of all strata. The load error, in MW, has the same moments in each and is uncorrelated with the
    /// prices. A measured stratum whose moments cannot be matched is represented by its observations.
    ///
    /// # Errors
    /// If a stratum cannot be matched, as for [`MomentTargets::generate`]. The message names the stratum.
    pub fn generate(&self, load_error: Moments, seed: u64) -> Result<Vec<StratifiedScenario>, Error> {
        require_count("scenarios", self.scenarios)?;
        let mut scenarios = Vec::new();
        for (index, stratum) in self.strata.iter().enumerate() {
            let rows = stratum.generate(load_error, self.scenarios, derive(seed, index as i64));
            let rows = rows.map_err(|error| Error::invalid("strata", format!("number {}: {error}", index + 1)))?;
            scenarios.extend(rows.rows().into_iter().map(|row| StratifiedScenario {
                probability: stratum.probability / rows.nrows() as f64,
                day_ahead: EurPerMwh(row[0]),
                premium: EurPerMwh(row[1]),
                load_error: Mw(row[2]),
                stratum: index,
            }));
        }
        Ok(scenarios)
    }
}
