//! Builds a made-up cascade, prices its output, and replays a day's schedule through it.

#![allow(clippy::print_stdout, reason = "an example shows its result")]

use nordbid::core::{DeliveryDay, EurPerMwh, M3s, Mm3, Resolution, SignedDuration};
use nordbid::hydro::{HydroSystem, PqCurve, Reservoir, Schedule, Station, Unit};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let upper = Unit::new("G1", PqCurve::from_m3s_mw([[8.0, 13.0], [20.0, 36.0], [25.0, 43.0]])?);
    let lower = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 8.0], [25.0, 22.5], [30.0, 26.0]])?);
    let river = HydroSystem::builder()
        .reservoir(Reservoir::new("Lake", Mm3(200.0), Mm3(120.0)).with_spill_to("Pond"))
        .reservoir(Reservoir::new("Pond", Mm3(0.3), Mm3(0.1)))
        .station(
            Station::new("Upper", "Lake").with_to("Pond").with_delay(SignedDuration::from_mins(45)).with_unit(upper),
        )
        .station(Station::new("Lower", "Pond").with_unit(lower))
        .build()?
        .with_energy_value(EurPerMwh(40.0))?;

    let day = "2025-03-03".parse::<DeliveryDay>()?.horizon(Resolution::Hour);
    for step in river.supply_steps(&river.water_values(day.start()), day.start()) {
        println!("{}: {:.1} at {:.2}", river.unit_name(step.unit), step.volume(), step.price);
    }

    // Running the upper station alone for four hours sends 0.288 Mm³ into a pond with room for 0.2.
    let mut schedule = Schedule::new(&river, day);
    (7..11).for_each(|hour| schedule.set_discharge(0, hour, M3s(20.0)));
    let run = river.simulate(&schedule)?;
    let lost = run.overflow(1).iter().copied().sum::<M3s>() * day.period_hours();
    println!("The pond overflows by {lost:.3}.");
    assert!((lost - Mm3(0.088)).abs() < Mm3(1e-9));
    Ok(())
}
