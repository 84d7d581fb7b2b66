//! Scenarios that match four moments and the correlations, and the stratified scheme of Fleten and Pettersen (2005).

mod cubic;
mod matching;
mod polish;
mod stratified;
mod target;

pub use matching::MomentTargets;
pub use stratified::{Stratified, StratifiedScenario, Stratum};
pub use target::Moments;
