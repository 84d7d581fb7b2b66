//! A day's 40 × 10 tree with FCR-N, fitting included, from two years of made-up history. The targets are 1 s in hours
//! and 4 s in quarters, on two cores.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use nordbid::core::{DeliveryDay, Resolution};
use nordbid::scenarios::TreeBuilder;
use nordbid::scenarios::balancing::{MarkovArma, NetworkForecast};
use nordbid::scenarios::forecast::Kongelf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // In December the default forecaster has the most days to replay.
    let history = nordbid::sample::generate_history(DeliveryDay::new(2023, 1, 1)?, 730, 1);
    let day = DeliveryDay::new(2024, 12, 18)?;
    let builder = TreeBuilder::new().scenarios(40).branches(10).reserve(true);
    let builders = [
        ("default", builder.clone().balancing(MarkovArma::new())),
        ("network", builder.clone().balancing(NetworkForecast::new())),
        ("kongelf", builder.forecaster(Kongelf::new()).balancing(MarkovArma::new())),
    ];

    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("tree");
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(2));
    for resolution in [Resolution::Hour, Resolution::QuarterHour] {
        let history = history.resample(resolution);
        for (name, builder) in &builders {
            assert_eq!(builder.build(&history, day, resolution)?.leaf_count(), 400);
            group.bench_function(format!("{name}/{}", resolution.minutes()), |bencher| {
                bencher.iter(|| builder.build(black_box(&history), day, resolution));
            });
        }
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
