//! A retailer's purchase curve for one hour, from the moments of price, premium and load error.

use nordbid::core::{EurPerMwh, Horizon, Mw, Resolution};
use nordbid::market::Rules;
use nordbid::optim::SolveOptions;
use nordbid::optim::retail::{DeviationPenalty, ElasticLoad, RetailProblem};
use nordbid::retail::with_load;
use nordbid::scenarios::moments::{Moments, Stratified, Stratum};

#[expect(clippy::print_stdout, reason = "an example shows its result")]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    // A made-up market that is regulated down more often than up.
    let price = Moments::new(50.0, 12.0, 0.8, 4.0)?;
    let strata = Stratified::new(vec![
        Stratum::new(0.5, price, Some(Moments::new(-8.0, 4.0, -1.0, 5.0)?), -0.2)?,
        Stratum::new(0.3, price, Some(Moments::new(7.0, 5.0, 1.5, 7.0)?), 0.2)?,
        Stratum::new(0.2, price, None, 0.0)?,
    ])?;
    let load = ElasticLoad::new(Mw(300.0), EurPerMwh(50.0), -0.2)?;
    let scenarios = with_load(&strata.generate(Moments::new(0.0, 6.0, 0.0, 3.0)?, 1)?, &load);

    let hour = Horizon::new("2026-01-15T08:00:00Z".parse()?, Resolution::Hour, 1)?;
    let penalty = DeviationPenalty::new([(Mw(6.0), EurPerMwh(0.0))], EurPerMwh(10.0))?;
    let problem = RetailProblem::new(hour, Rules::nordpool_2026(), vec![scenarios])?.with_deviation(penalty);
    let solution = problem.with_price_point_count(5)?.solve(&SolveOptions::new())?;

    for (price, volume) in solution.bids.price_points().iter().zip(solution.bids.rows().flatten()) {
        println!("{price:>8.2}: buy {volume:.1}, expected load {:.1}", load.expected_at(*price));
    }
    let value = &solution.value.periods[0];
    println!("expected profit {:.2}, 95 % value at risk {:.2}", value.profit.mean(), value.profit.value_at_risk(0.95));

    // Imbalance is 1.9 EUR/MWh cheaper on average, so the curve leaves some of the load to it, but not much.
    assert!((1.0..6.0).contains(&(value.load - value.purchase).0));
    Ok(())
}
