use nordbid_core::{EurPerMm3, EurPerMwh, M3s, Mw};
use nordbid_hydro::testing::SERIES_START;
use nordbid_hydro::{CombinedCurve, CostStep};

use crate::{assert_near, cascade, curve, station};

/// Water at this value costs 36 EUR for one m³/s and hour.
const WATER: EurPerMm3 = EurPerMm3(10_000.0);

fn flat(steps: &[CostStep]) -> Vec<f64> {
    steps.iter().flat_map(|step| [step.volume().0, step.cost.0]).collect()
}

#[test]
fn lost_efficiency_is_priced_as_in_table_3_7_of_the_thesis() {
    let rows = [(28.0, 1.0), (31.0, 0.98), (35.0, 0.97), (36.0, 0.967)];
    let pq = curve(&rows.map(|(power, efficiency)| [power / efficiency, power]));
    let water = EurPerMm3(258.0 / 0.0036);
    assert_eq!(
        rows.map(|(power, _)| pq.average_cost(water, Mw(power)).unwrap().0.round()),
        [258.0, 263.0, 266.0, 267.0]
    );
}

#[test]
fn the_ladder_is_that_of_riddervolds_figure_4() {
    // The paper gives the steps but not the curve, so the curve is built from them: discharge = MW × cost / 36.
    let steps = [(19.0, 17.1), (20.0, 18.3), (17.0, 21.5), (16.0, 24.2)];
    let mut points = vec![[40.0, 68.0]];
    for (power, cost) in steps {
        let [flow, output] = points[points.len() - 1];
        points.push([flow + power * cost / 36.0, output + power]);
    }
    let ladder = curve(&points).ladder(WATER, Mw(124.0));
    assert_near(flat(&ladder.up), &[16.0, 24.2]);
    assert_near(flat(&ladder.down), &[17.0, 21.5, 20.0, 18.3, 19.0, 17.1]);
}

#[test]
fn an_operating_point_inside_a_segment_splits_it() {
    let ladder = curve(&[[10.0, 18.0], [30.0, 66.0], [40.0, 78.0]]).ladder(WATER, Mw(70.0));
    assert_near(flat(&ladder.up), &[8.0, 30.0]);
    assert_near(flat(&ladder.down), &[4.0, 30.0, 48.0, 15.0]);
}

#[test]
fn a_stopped_unit_offers_its_best_point_first() {
    let ladder = curve(&[[10.0, 18.0], [30.0, 72.0], [40.0, 84.0]]).ladder(WATER, Mw(0.0));
    assert_near(flat(&ladder.up), &[72.0, 15.0, 12.0, 30.0]);
    assert!(ladder.down.is_empty());
}

#[test]
fn a_dear_segment_before_a_cheap_one_is_offered_with_it() {
    let sagging = curve(&[[10.0, 20.0], [20.0, 32.0], [30.0, 56.0]]);
    assert_near(flat(&sagging.marginal_costs(WATER)), &[12.0, 30.0, 24.0, 15.0]);
    assert_near(flat(&sagging.ladder(WATER, Mw(20.0)).up), &[36.0, 20.0]);
}

#[test]
fn a_station_ladder_starts_the_second_unit_before_it_pushes_the_first() {
    let unit = curve(&[[10.0, 18.0], [30.0, 72.0], [40.0, 84.0]]);
    let ladder = CombinedCurve::new([&unit, &unit]).ladder(WATER, Mw(72.0));
    assert_near(flat(&ladder.up), &[72.0, 15.0, 24.0, 30.0]);
    assert_near(flat(&ladder.down), &[72.0, 15.0]);
}

#[test]
fn supply_steps_pay_for_the_fall_in_water_value_and_the_fees() {
    let parts = station(cascade(), "Top", |top| top.with_loss_rate(0.2).with_fixed_fee(EurPerMwh(2.0)));
    let system = station(parts, "Bottom", |bottom| bottom.with_max_flow(M3s(30.0))).build().unwrap();
    let steps = system.supply_steps(&[EurPerMm3(20_000.0), EurPerMm3(5_000.0)], SERIES_START);
    // Bottom: 5,000 / 250. Top: (15,000 / 500 + 2) / 0.8.
    assert_near(steps.iter().flat_map(|step| [step.volume().0, step.price.0]), &[27.0, 20.0, 90.0, 40.0]);
}
