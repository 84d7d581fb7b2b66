//! Output that depends on the head.

use nordbid_core::{Metres, Mm3, Mw};
use nordbid_hydro::{EfficiencyCurve, HydroSystemBuilder, LevelCurve, Turbine, Unit};
use nordbid_optim::Position;

use crate::made_up::{both_methods, falls, lake, output, paths, problem, river};

/// MW for each m³/s and metre at 90 %.
const YIELD: f64 = 9.81e-3 * 0.9;

/// A unit of 10 to 50 m³/s under a pond whose head starts at 100 m, and falls by 10 m in an hour at full flow.
fn pond() -> HydroSystemBuilder {
    let curve = EfficiencyCurve::from_m3s_percent(Metres(100.0), [[10.0, 90.0], [50.0, 90.0]]).unwrap();
    let levels = LevelCurve::from_mm3_m([[0.0, 50.0], [0.9, 100.0]]).unwrap();
    let station = falls(Unit::new("G1", Turbine::new([curve]).unwrap())).with_outlet(Metres(0.0));
    river(lake("Lake", 1.0).with_volume(Mm3(0.9)).with_levels(levels), station)
}

#[test]
fn bids_sell_what_the_falling_head_gives() {
    let problem = problem(pond(), paths(&[&[50.0; 3]])).build().unwrap();
    for options in both_methods() {
        let outcome = problem.solve(&options).unwrap();
        // Each sale is cut to a whole lot, which leaves a little more head for the next hour.
        for (found, head) in output(outcome.solution().unwrap()).into_iter().zip([100.0, 90.0, 80.0]) {
            assert!((found - YIELD * 50.0 * head).abs() < 0.11, "{found} MW at {head} m");
        }
        assert!(outcome.notes().iter().any(|note| note.contains("the bound holds for those curves")));
    }
}

#[test]
fn a_dispatch_takes_more_water_as_the_head_falls() {
    let problem = problem(pond(), paths(&[&[50.0; 2]])).build().unwrap();
    let sale = Mw(YIELD * 40.0 * 100.0);
    for options in both_methods() {
        let plan = problem.dispatch(&Position::new([sale; 2]), &options).unwrap();
        // An hour of 40 m³/s lowers the head to 92 m.
        assert!((plan.discharge_m3s()[[1, 0]] - 40.0 / 0.92).abs() < 0.01, "{}", plan.discharge_m3s());
    }
}
