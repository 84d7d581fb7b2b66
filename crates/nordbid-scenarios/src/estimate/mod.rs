//! The statistical estimators behind the forecasts. They work on plain numbers, for use in models of your own.

mod arma;
mod autoregression;
mod inputs;
mod markov;
mod network;
mod order;
mod quantile_regression;

pub use arma::Arma21;
pub use autoregression::Ar1;
pub use inputs::InputScore;
pub use markov::{MarkovChain, Regulation};
pub use network::Network;
pub use order::OrderSelection;
pub use quantile_regression::{QuantileFit, QuantileRegression};
