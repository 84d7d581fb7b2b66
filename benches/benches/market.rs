//! Clearing, adding and reducing made-up bids at today's largest size: 96 quarters and 200 price points.
//!
//! The target is to clear such a matrix in under 10 µs.

#![allow(missing_docs, clippy::unwrap_used, reason = "a benchmark has no API, and fails by panicking")]

use criterion::{Criterion, criterion_group, criterion_main};
use nordbid::core::{DeliveryDay, EurPerMwh, Horizon, Mw, Resolution};
use nordbid::market::{BidMatrix, BlockDraft, DayAheadBids, MatrixDraft, PriceDistribution, Rules};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::hint::black_box;

const RULES: Rules = Rules::nordpool_2026();

fn matrix(day: Horizon, rng: &mut ChaCha8Rng) -> BidMatrix {
    let prices: Vec<_> = (0..198).map(|point| EurPerMwh(f64::from(point) + rng.random_range(0.0..0.9))).collect();
    let mut row = || {
        let falls = (0..prices.len()).scan(0.0, |volume, _| {
            *volume -= rng.random_range(0.0..2.0);
            Some(Mw(*volume))
        });
        falls.collect::<Vec<_>>()
    };
    let rows: Vec<_> = day.periods().map(|_| row()).collect();
    let matrix = MatrixDraft::new(day, prices, rows).round(RULES).unwrap();
    assert_eq!((matrix.horizon().len(), matrix.price_points().len()), (96, 200));
    matrix
}

fn market(criterion: &mut Criterion) {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let day = DeliveryDay::new(2026, 11, 17).unwrap().horizon(Resolution::QuarterHour);
    let stations: Vec<_> = (0..5).map(|_| matrix(day, &mut rng)).collect();
    // Many days of prices, so that the processor cannot learn the searches by heart.
    let mut prices = || day.periods().map(|_| EurPerMwh(rng.random_range(0.0..200.0))).collect::<Vec<_>>();
    let days: Vec<_> = (0..1024).map(|_| prices()).collect();
    let mut days = days.iter().cycle();

    criterion.bench_function("clear 96 x 200", |bencher| {
        bencher.iter(|| black_box(&stations[0]).clear(days.next().unwrap()).unwrap());
    });

    let blocks = (0..100).map(|n| {
        BlockDraft::new(format!("B{n}"), day.slice(n % 48..n % 48 + 48), EurPerMwh(50.0 + n as f64), Mw(-10.0))
    });
    let bids = DayAheadBids::new(stations[0].clone(), blocks.map(|block| block.build(RULES).unwrap())).unwrap();
    criterion.bench_function("clear 96 x 200 and 100 blocks", |bencher| {
        bencher.iter(|| black_box(&bids).clear(days.next().unwrap()).unwrap());
    });

    criterion.bench_function("add five matrices and reduce to 200 points", |bencher| {
        bencher.iter(|| BidMatrix::sum(black_box(&stations), &PriceDistribution::uniform()).unwrap());
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20);
    targets = market
}
criterion_main!(benches);
