//! A trading system checks its own clearing function against the market's rules, with this crate alone.
//!
//! Run it with `cargo run -p nordbid-market --features proptest --example check_own_clearing`.

#![allow(clippy::print_stdout, reason = "an example shows its result")]

use nordbid_market::core::{EurPerMwh, Horizon, Mw, Resolution};
use nordbid_market::testing::proptest::test_runner::TestRunner;
use nordbid_market::testing::{invariants, seeded, strategies};
use nordbid_market::{BidMatrix, Rules};
use std::error::Error;

/// The function under test. It walks along each curve, and rounds to 0.1 MW.
fn own_clearing(matrix: &BidMatrix, prices: &[EurPerMwh]) -> Vec<Mw> {
    let points = matrix.price_points();
    let volume = |(row, &price): (&[Mw], &EurPerMwh)| {
        let to = (1..points.len()).find(|&point| price <= points[point]).unwrap_or(points.len() - 1);
        let share = (price - points[to - 1]) / (points[to] - points[to - 1]);
        let exact = row[to - 1] + (row[to] - row[to - 1]) * share;
        Mw((exact.0 * 10.0).round() / 10.0)
    };
    matrix.rows().zip(prices).map(volume).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let hour = Horizon::new("2017-02-14T07:00:00Z".parse()?, Resolution::Hour, 1)?;
    let points = [-500.0, 20.0, 23.0, 3000.0].map(EurPerMwh);
    let matrix = BidMatrix::new(Rules::nordpool_2017(), hour, points, [[0.0, 0.0, -40.0, -40.0].map(Mw)])?;
    assert_eq!(own_clearing(&matrix, &[EurPerMwh(21.0)]), [Mw(-13.3)]);

    let rounding = Mw(0.05);
    TestRunner::new(seeded(256)).run(&strategies::matrix_and_prices(), |(matrix, prices)| {
        invariants::monotone_in_price(own_clearing, &matrix, &prices, rounding)?;
        invariants::between_neighbours(own_clearing, &matrix, &prices, rounding)?;
        invariants::interpolates_linearly(own_clearing, &matrix, &prices, rounding)
    })?;
    println!("The clearing function keeps to the rules on 256 random days.");
    Ok(())
}

#[test]
fn own_clearing_keeps_to_the_rules() -> Result<(), Box<dyn Error>> {
    main()
}
