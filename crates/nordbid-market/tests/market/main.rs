//! Tests of the public API. All bids are made up, or printed in the source that the test names.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod audit;
mod blocks;
mod capacity;
mod curves;
mod known_answers;
mod money;
mod properties;

use nordbid_core::{DeliveryDay, EurPerMwh, Horizon, Mw, Resolution};
use nordbid_market::{BidMatrix, Error, Price, Rules, ViolationKind};

/// A Monday.
fn day() -> Horizon {
    DeliveryDay::new(2011, 9, 26).unwrap().horizon(Resolution::Hour)
}

fn hours(count: usize) -> Horizon {
    day().slice(0..count)
}

fn eur(prices: &[f64]) -> Vec<EurPerMwh> {
    prices.iter().copied().map(EurPerMwh).collect()
}

fn mw(volumes: &[f64]) -> Vec<Mw> {
    volumes.iter().copied().map(Mw).collect()
}

/// The same curve in every period.
fn matrix<P: Price>(rules: Rules<P>, horizon: Horizon, points: &[(f64, f64)]) -> BidMatrix<P> {
    let row: Vec<Mw> = points.iter().map(|point| Mw(point.1)).collect();
    BidMatrix::new(rules, horizon, points.iter().map(|point| P::per_mwh(point.0)), vec![row; horizon.len()]).unwrap()
}

fn kinds<T: std::fmt::Debug>(result: Result<T, Error>) -> Vec<ViolationKind> {
    let Err(Error::Illegal(violations)) = result else { panic!("expected violations, got {result:?}") };
    let mut kinds: Vec<_> = violations.iter().map(|violation| violation.kind()).collect();
    kinds.sort();
    kinds
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
}
