//! A perceptron with one hidden layer, the forecaster of Bringedal et al. (2021).

use ndarray::ArrayView2;
use rand::seq::SliceRandom;

use crate::error::{Error, require, require_finite};
use crate::random::{Stream, generator, normal};
use crate::stats::{deviation, dot, mean};

const MAX_EPOCHS: usize = 200;
/// Training stops after this many epochs without a better validation error.
const PATIENCE: usize = 6;
const BATCH: usize = 32;
const LEARNING_RATE: f64 = 0.005;
/// Scaled inputs are cut here, so that a spike or a new price level is not extrapolated.
const INPUT_REACH: f64 = 4.0;

/// A regression network with one hidden layer of softsign units.
///
/// ```
/// use nordbid_scenarios::{estimate::Network, ndarray::Array2};
///
/// let inputs = Array2::from_shape_fn((1000, 1), |(row, _)| (row * 37 % 101) as f64 / 50.0 - 1.0);
/// let targets: Vec<f64> = inputs.iter().map(|input| input * input).collect();
/// let network = Network::train(inputs.view(), &targets, 8, 1)?;
/// assert!((network.predict(&[0.5]) - 0.25).abs() < 0.05);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    /// Mean and deviation of each input, over the training rows.
    input_scales: Vec<(f64, f64)>,
    target_scale: (f64, f64),
    /// For each hidden unit its input weights, its bias and its output weight; last of all the output's bias.
    weights: Vec<f64>,
    validation_error: f64,
}

impl Network {
    /// Trains on the first four fifths of the rows, which must be in order of time, and keeps the weights with the
    /// least squared error on the last fifth. If no epoch beats the training mean there, the network predicts that
    /// mean.
    ///
    /// # Errors
    /// If the lengths differ, there are fewer than ten rows, a value is not finite, or `hidden` is not 1 to 1000.
    pub fn train(inputs: ArrayView2<'_, f64>, targets: &[f64], hidden: usize, seed: u64) -> Result<Self, Error> {
        let (count, width) = inputs.dim();
        require(count == targets.len() && count >= 10, "inputs", || {
            format!("there are {count} rows for {} targets; give as many of each, and at least 10", targets.len())
        })?;
        require((1..=1000).contains(&hidden), "hidden units", || format!("{hidden} is not between 1 and 1000"))?;
        require_finite("inputs", inputs.iter())?;
        require_finite("targets", targets)?;

        let split = Self::training_rows(count);
        let scale = |values: &[f64]| (mean(&values[..split]), deviation(&values[..split]));
        let mut generator = generator(seed, Stream::Network);
        let mut weights: Vec<f64> =
            (0..=hidden * (width + 2)).map(|_| normal(&mut generator) / (width as f64 + 1.0).sqrt()).collect();
        weights.chunks_mut(width + 2).for_each(|unit| unit[unit.len() - 1] = 0.0);
        let mut network = Self {
            input_scales: inputs.columns().into_iter().map(|column| scale(&column.to_vec())).collect(),
            target_scale: scale(targets),
            weights: weights.clone(),
            validation_error: 0.0,
        };
        let rows: Vec<Vec<f64>> = inputs.rows().into_iter().map(|row| network.scaled(row.iter())).collect();
        let (centre, spread) = network.target_scale;
        let validate = |weights: &[f64]| {
            let squares =
                (split..count).map(|row| (centre + spread * output(weights, &rows[row]) - targets[row]).powi(2));
            (squares.sum::<f64>() / (count - split) as f64).sqrt()
        };
        network.validation_error = validate(&weights);

        let mut optimiser = Adam::new(weights.len());
        let mut order: Vec<usize> = (0..split).collect();
        let mut idle = 0;
        for _ in 0..MAX_EPOCHS {
            order.shuffle(&mut generator);
            for batch in order.chunks(BATCH) {
                let mut gradient = vec![0.0; weights.len()];
                for &row in batch {
                    add_gradient(&weights, &rows[row], standardise(targets[row], network.target_scale), &mut gradient);
                }
                optimiser.descend(&mut weights, &gradient);
            }
            let error = validate(&weights);
            if error < network.validation_error {
                (network.validation_error, idle) = (error, 0);
                network.weights.clone_from(&weights);
            } else {
                idle += 1;
                if idle == PATIENCE {
                    break;
                }
            }
        }
        Ok(network)
    }

    /// The prediction for one row of inputs. Inputs that the row lacks count as their training mean.
    pub fn predict(&self, inputs: &[f64]) -> f64 {
        self.target_scale.0 + self.target_scale.1 * output(&self.weights, &self.scaled(inputs.iter()))
    }

    /// The root mean squared error on the last fifth of the rows.
    pub fn validation_error(&self) -> f64 {
        self.validation_error
    }

    /// How many of the rows train; the rest validate.
    pub(super) fn training_rows(count: usize) -> usize {
        count * 4 / 5
    }

    /// The scaled inputs, and a one for the bias.
    fn scaled<'a>(&self, mut inputs: impl Iterator<Item = &'a f64>) -> Vec<f64> {
        let scale =
            |&scale| inputs.next().map_or(0.0, |&input| standardise(input, scale).clamp(-INPUT_REACH, INPUT_REACH));
        self.input_scales.iter().map(scale).chain([1.0]).collect()
    }
}

pub(super) fn standardise(value: f64, (centre, spread): (f64, f64)) -> f64 {
    if spread > 1e-12 * (1.0 + centre.abs()) { (value - centre) / spread } else { 0.0 }
}

fn output(weights: &[f64], row: &[f64]) -> f64 {
    let unit = |unit: &[f64]| {
        let sum = dot(unit, row);
        unit[row.len()] * sum / (1.0 + sum.abs())
    };
    weights.chunks_exact(row.len() + 1).map(unit).sum::<f64>() + weights[weights.len() - 1]
}

/// Backpropagation of half the squared error of one row.
fn add_gradient(weights: &[f64], row: &[f64], target: f64, gradient: &mut [f64]) {
    let error = output(weights, row) - target;
    for (unit, slopes) in weights.chunks_exact(row.len() + 1).zip(gradient.chunks_exact_mut(row.len() + 1)) {
        let sum = dot(unit, row);
        let damping = 1.0 / (1.0 + sum.abs());
        let back = error * unit[row.len()] * damping * damping;
        slopes.iter_mut().zip(row).for_each(|(slope, input)| *slope += back * input);
        slopes[row.len()] += error * sum * damping;
    }
    gradient[weights.len() - 1] += error;
}

/// Gradient descent with running estimates of the gradient's first two moments (Kingma and Ba).
struct Adam {
    moments: Vec<(f64, f64)>,
    steps: i32,
}

impl Adam {
    fn new(size: usize) -> Self {
        Self { moments: vec![(0.0, 0.0); size], steps: 0 }
    }

    fn descend(&mut self, weights: &mut [f64], gradient: &[f64]) {
        self.steps = self.steps.saturating_add(1);
        let rate = LEARNING_RATE * (1.0 - 0.999_f64.powi(self.steps)).sqrt() / (1.0 - 0.9_f64.powi(self.steps));
        for ((weight, slope), (first, second)) in weights.iter_mut().zip(gradient).zip(&mut self.moments) {
            *first = 0.9 * *first + 0.1 * slope;
            *second = 0.999 * *second + 0.001 * slope * slope;
            *weight -= rate * *first / (second.sqrt() + 1e-8);
        }
    }
}
