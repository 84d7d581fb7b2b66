//! What a solve gives.

use nordbid_core::{Eur, EurPerMm3};
use nordbid_hydro::seasonal::SeasonalCuts;

use crate::{Method, Progress};

/// Why a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The gap was reached, or the grid was completed.
    Converged,
    /// The limit on iterations came first.
    IterationLimit,
    /// The cancel flag was raised.
    Cancelled,
}

impl Status {
    /// Its name in files.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::IterationLimit => "iteration-limit",
            Self::Cancelled => "cancelled",
        }
    }
}

/// A mean over sampled paths, with its 95 % confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: Eur,
    /// The lower end of the interval.
    pub low: Eur,
    /// The upper end of the interval.
    pub high: Eur,
}

/// How one reservoir fares in one week.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outlook {
    /// The closing volume at each of [`Outlook::PERCENTILES`] of the simulated paths.
    pub volume_mm3: [f64; 5],
    /// The share of the paths that spill.
    pub spill_risk: f64,
    /// The mean spill.
    pub spill_mm3: f64,
    /// The closing water value at each of [`Outlook::FILLINGS`], with all reservoirs at that filling, as a mean over
    /// the price levels.
    pub water_values_eur_mm3: [f64; 11],
}

impl Outlook {
    /// The percentiles of the volumes.
    pub const PERCENTILES: [u8; 5] = [5, 25, 50, 75, 95];
    /// The fillings of the water values, in per cent of the way from the least volume to the greatest.
    pub const FILLINGS: [u8; 11] = [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100];
}

/// Water values, how good they are, and what following them brings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The cuts by week and price level, at the expected wetness of each week.
    pub cuts: SeasonalCuts,
    /// The method that was used; never [`Method::Auto`].
    pub method: Method,
    /// Why the solve ended.
    pub status: Status,
    /// No policy has a greater expected sum of sales, less penalties, plus end value.
    pub bound: Eur,
    /// That sum when the cuts are followed.
    pub simulated: Estimate,
    /// Each reservoir's water value at the opening volumes.
    pub water_values: Vec<EurPerMm3>,
    /// By week and reservoir.
    pub outlook: Vec<Vec<Outlook>>,
    /// The share of the simulated paths that miss a least volume or a least flow in some week.
    pub shortfall_risk: f64,
    /// The bound after each iteration, and the simulations on the way.
    pub progress: Vec<Progress>,
}

impl Solution {
    /// How far the simulated value lies below the bound, as a share of the bound.
    pub fn gap(&self) -> f64 {
        gap(self.bound, self.simulated.mean)
    }
}

pub(crate) fn gap(bound: Eur, value: Eur) -> f64 {
    ((bound - value).0 / bound.0.abs().max(1.0)).max(0.0)
}
