//! Builds a three-stage tree from the made-up history, and reduces a thousand price paths to ten.

#![allow(clippy::print_stdout, reason = "an example shows its result")]

use nordbid::core::Resolution;
use nordbid::scenarios::TreeBuilder;
use nordbid::scenarios::balancing::MarkovArma;
use nordbid::scenarios::dependence::RandomSample;
use nordbid::scenarios::tree::{CopulaScenarios, reduce};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (history, day) = (nordbid::sample::history(), nordbid::sample::last_day());

    let builder = TreeBuilder::new().scenarios(40).branches(4).reserve(true).balancing(MarkovArma::new());
    let tree = builder.build(&history, day, Resolution::Hour)?;
    let expected = tree.mean_day_ahead_eur_mwh()[8];
    println!("{} leaves; {expected:.2} EUR/MWh expected at 08:00 on {day}", tree.leaf_count());
    assert_eq!(tree.leaf_count(), 160);

    let sampled = CopulaScenarios::default().with_dependence(RandomSample::new());
    let many = TreeBuilder::new().price_model(sampled).scenarios(1000).build(&history, day, Resolution::Hour)?;
    let reduced = reduce(&many, 10)?.mean_day_ahead_eur_mwh()[8];
    println!("{reduced:.2} EUR/MWh after reducing 1000 paths to 10");
    assert!((reduced / expected - 1.0).abs() < 0.05);
    Ok(())
}
