//! Figure 5 of Riddervold et al. (2021). Unexpected inflow floods a pond between two stations. While each keeps its
//! own commitment, the lower one's marginal cost falls to zero and the upper one's soars. One commitment calms both.

use nordbid::core::{EurPerMwh, Horizon, M3s, Mm3, Resolution};
use nordbid::hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};
use nordbid::optim::SolveOptions;
use nordbid::optim::intraday::{IntradayProblem, OfferLadder};

/// A made-up unit that gives `mw_per_m3s` at its best point, and less above.
fn unit(mw_per_m3s: f64) -> Result<Unit, nordbid::hydro::CurveError> {
    let curve = [[15.0, 14.0], [30.0, 30.0], [36.0, 35.5], [42.0, 40.5]];
    Ok(Unit::new("G1", PqCurve::from_m3s_mw(curve.map(|[flow, power]| [flow, power * mw_per_m3s]))?))
}

#[expect(clippy::print_stdout, reason = "an example shows its result")]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let river = HydroSystem::builder()
        .reservoir(Reservoir::new("Lake", Mm3(200.0), Mm3(120.0)))
        .reservoir(Reservoir::new("Pond", Mm3(0.1), Mm3(0.09)))
        .station(Station::new("Upper", "Lake").with_to("Pond").with_unit(unit(1.0)?))
        .station(Station::new("Lower", "Pond").with_unit(unit(3.0)?))
        .build()?
        .with_energy_value(EurPerMwh(20.0))?;
    let hours = Horizon::new("2020-10-07T06:00:00Z".parse()?, Resolution::Hour, 4)?;
    let forecast = IntradayProblem::new(river, hours, vec![EurPerMwh(21.0); 4])?;
    let flooded = forecast.clone().with_updated_inflow("Pond", [12.0, 0.0, 0.0, 0.0].map(M3s).to_vec())?;

    let options = SolveOptions::new();
    let before = forecast.marginal_costs(&forecast.compare(&options)?, &options)?;
    let after = flooded.marginal_costs(&flooded.compare(&options)?, &options)?;
    let first_hour = |ladders: &[OfferLadder]| {
        [0, 1].map(|station| ladders[0].of_station(station).up_cost().map_or(f64::NAN, |cost| cost.0))
    };
    let [planned, separate, common] = [&before.separate, &after.separate, &after.common].map(|all| first_hour(all));

    println!("{:<34}{:>7}{:>7}", "Next MWh in the first hour, EUR", "Upper", "Lower");
    for (name, [upper, lower]) in [("As planned", planned), ("Flood, separate", separate), ("Flood, common", common)] {
        println!("{name:<34}{upper:>7.1}{lower:>7.1}");
    }

    // Water from the lake is worth 20 EUR/MWh in both stations, and during the flood it yields only the upper one's.
    let next_segment = 20.0 * 6.0 / 5.5;
    assert!(planned.iter().all(|cost| (cost - next_segment).abs() < 1e-6));
    assert!((separate[0] - 4.0 * next_segment).abs() < 1e-6 && separate[1].abs() < 1e-6);
    assert!(common.iter().all(|cost| (15.0..30.0).contains(cost)));
    Ok(())
}
