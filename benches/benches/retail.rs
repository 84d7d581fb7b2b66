//! The retailer's curve at the size of Fleten and Pettersen (2005), whose target is under a second, and a day of
//! internal balancing.
#![allow(missing_docs, reason = "criterion's macros define public functions")]

use criterion::{Criterion, criterion_group, criterion_main};
use nordbid::intraday::IntradayCase;
use nordbid::optim::SolveOptions;
use nordbid::retail::RetailCase;
use std::time::Duration;

fn fixture(name: &str) -> String {
    format!("{}/../fixtures/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn retailer(criterion: &mut Criterion) {
    let read = || RetailCase::read(fixture("retail/paper.toml")).expect("the fixture is valid");
    let (case, options) = (read(), SolveOptions::new());
    let solve = || case.problem().solve(&options).expect("the fixture is bounded");
    assert_eq!((case.problem().scenarios(0).map(<[_]>::len), case.problem().price_points().len()), (Some(1600), 64));
    criterion.bench_function("retail/match 1600 scenarios", |bencher| bencher.iter(read));
    criterion.bench_function("retail/solve 1600 scenarios, 64 points", |bencher| bencher.iter(solve));
}

fn internal_balancing(criterion: &mut Criterion) {
    let case = IntradayCase::read(fixture("intraday/case.toml")).expect("the fixture is valid");
    let run = || case.run(&SolveOptions::new(), |_| ()).expect("the fixture is feasible");
    criterion.bench_function("intraday/four approaches and marginal costs", |bencher| bencher.iter(run));
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_secs(1));
    targets = retailer, internal_balancing
}
criterion_main!(benches);
