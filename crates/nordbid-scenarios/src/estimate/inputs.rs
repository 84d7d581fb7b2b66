//! Choosing a network's inputs by correlation and sensitivity (Bringedal et al. 2021, section 4).

use ndarray::{Array2, ArrayView2, Axis, Slice};

use super::Network;
use crate::correlation;
use crate::error::{Error, require, require_finite};
use crate::stats::{deviation, least_squares, mean};

/// A candidate passes the first test if its correlation or coefficient is this many standard errors from zero, where
/// the error is that of a correlation among independent rows. A higher number would lose weak inputs.
const STANDARD_ERRORS: f64 = 2.0;
/// It passes the second if the network's error grows by this share without it. A lower one would keep noise.
const LEAST_SENSITIVITY: f64 = 0.002;

/// What the tests say of one candidate for a network's inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct InputScore {
    /// Its correlation with the target; zero if either is constant.
    pub correlation: f64,
    /// Its coefficient in a linear regression on all candidates, with every variable scaled to a deviation of one.
    pub coefficient: f64,
    /// The share by which the network's validation error grows when this input alone is held at its mean. `None` if
    /// it failed the first test, and so was not in the network.
    pub sensitivity: Option<f64>,
}

impl InputScore {
    /// Whether the candidate passed both tests.
    pub fn is_chosen(&self) -> bool {
        self.sensitivity.is_some_and(|sensitivity| sensitivity >= LEAST_SENSITIVITY)
    }

    /// Scores each column of `candidates`. Those that correlation or multiple regression tie to the target become the
    /// inputs of a [`Network`], whose sensitivity to each is then measured on the last fifth of the rows.
    ///
    /// Both linear tests miss an effect that is symmetric, so give such an input also as its square or its size. An
    /// input that partly repeats another may be kept beside it.
    ///
    /// ```
    /// use nordbid_scenarios::{estimate::InputScore, ndarray::Array2};
    ///
    /// let candidates = Array2::from_shape_fn((700, 2), |(row, input)| (row % [7, 10][input]) as f64);
    /// let targets: Vec<f64> = candidates.column(1).iter().map(|input| 3.0 * input).collect();
    /// let scores = InputScore::of(candidates.view(), &targets, 4, 1)?;
    /// assert_eq!([scores[0].is_chosen(), scores[1].is_chosen()], [false, true]);
    /// # Ok::<(), nordbid_scenarios::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no candidate, and as [`Network::train`].
    pub fn of(candidates: ArrayView2<'_, f64>, targets: &[f64], hidden: usize, seed: u64) -> Result<Vec<Self>, Error> {
        let (count, width) = candidates.dim();
        require(count == targets.len() && width > 0, "candidates", || {
            format!("there are {count} rows of {width} for {} targets; give a row for each", targets.len())
        })?;
        require_finite("candidates", candidates.iter())?;
        require_finite("targets", targets)?;
        let columns: Vec<Vec<f64>> =
            candidates.columns().into_iter().map(|column| standardised(&column.to_vec())).collect();
        let rows: Vec<f64> = (0..count).flat_map(|row| columns.iter().map(move |column| column[row])).collect();
        let coefficients = least_squares(&rows, width, &standardised(targets));
        let score = |(column, coefficient): (&Vec<f64>, f64)| Self {
            correlation: correlation::linear(column, targets).unwrap_or(0.0),
            coefficient,
            sensitivity: None,
        };
        let mut scores: Vec<Self> = columns.iter().zip(coefficients).map(score).collect();

        let threshold = STANDARD_ERRORS / (count as f64).sqrt();
        let passed: Vec<usize> = (0..width)
            .filter(|&input| scores[input].correlation.abs().max(scores[input].coefficient.abs()) > threshold)
            .collect();
        let inputs = Array2::from_shape_fn((count, passed.len()), |(row, input)| columns[passed[input]][row]);
        let network = Network::train(inputs.view(), targets, hidden, seed)?;
        let first = Network::training_rows(count);
        for (position, &input) in passed.iter().enumerate() {
            let mut held = inputs.slice_axis(Axis(0), Slice::from(first..)).to_owned();
            held.column_mut(position).fill(0.0);
            let squares = held
                .rows()
                .into_iter()
                .zip(&targets[first..])
                .map(|(row, target)| (network.predict(&row.to_vec()) - target).powi(2));
            let error = mean(&squares.collect::<Vec<_>>()).sqrt();
            scores[input].sensitivity =
                Some((error - network.validation_error()) / network.validation_error().max(f64::MIN_POSITIVE));
        }
        Ok(scores)
    }
}

fn standardised(values: &[f64]) -> Vec<f64> {
    let scale = (mean(values), deviation(values));
    values.iter().map(|&value| super::network::standardise(value, scale)).collect()
}
