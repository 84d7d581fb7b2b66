//! Days small enough to work out by hand.

use crate::assert_near;
use nordbid_core::{Eur, EurPerMm3, EurPerMwh, Horizon, M3s, Mm3, Mw, Mwh, Resolution, SignedDuration};
use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
use nordbid_market::{ImbalanceRecord, Order, OrderBook, Side};
use nordbid_optim::SolveOptions;
use nordbid_optim::intraday::{Approach, Comparison, IntradayProblem, SyntheticPrices, WindFarm};

pub(crate) fn hours(count: usize) -> Horizon {
    Horizon::new("2025-01-15T08:00:00Z".parse().unwrap(), Resolution::Hour, count).unwrap()
}

/// The value at which 1 m³/s for an hour is worth `euros`.
pub(crate) fn water(euros: f64) -> WaterValue {
    WaterValue::PerVolume(EurPerMm3(euros / 0.0036).into())
}

pub(crate) fn unit(points: &[[f64; 2]]) -> Unit {
    Unit::new("G1", PqCurve::from_m3s_mw(points.iter().copied()).unwrap()).with_running(true)
}

/// From 20 to 60 MW at 30 EUR/MWh, and on to 70 MW at 60.
pub(crate) fn lake() -> HydroSystem {
    HydroSystem::builder()
        .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(50.0)).with_water_value(water(60.0)))
        .station(Station::new("Falls", "Lake").with_unit(unit(&[[10.0, 20.0], [30.0, 60.0], [40.0, 70.0]])))
        .build()
        .unwrap()
}

pub(crate) fn day(system: HydroSystem, prices: &[f64]) -> IntradayProblem {
    IntradayProblem::new(system, hours(prices.len()), prices.iter().copied().map(EurPerMwh).collect()).unwrap()
}

pub(crate) fn wind(name: &str, errors: &[f64]) -> WindFarm {
    WindFarm::new(name, vec![Mw(50.0); errors.len()], errors.iter().map(|error| Mw(50.0 + error)).collect())
}

pub(crate) fn quoted(problem: IntradayProblem, bid: f64, ask: f64) -> IntradayProblem {
    let quotes = vec![(EurPerMwh(bid), EurPerMwh(ask)); problem.horizon().len()];
    problem.with_quotes(quotes).unwrap()
}

pub(crate) fn compare(problem: &IntradayProblem) -> Comparison {
    problem.compare(&SolveOptions::new().with_gap(0.0)).unwrap()
}

#[track_caller]
fn assert_costs(problem: &IntradayProblem, expected: [f64; 4]) -> Comparison {
    let comparison = compare(problem);
    for (approach, expected) in Approach::ALL.iter().copied().zip(expected) {
        assert_near(comparison.of(approach).cost.0, expected, 1e-3);
    }
    comparison
}

#[test]
fn two_farms_that_trade_apart_lose_the_spread() {
    // Section 2.2.7: selling 15 MWh at 21.5 and buying 15 MWh at 24.2 loses 40.5 EUR.
    let problem = day(lake(), &[22.0]).with_wind(wind("W1", &[15.0])).unwrap().with_wind(wind("W2", &[-15.0])).unwrap();
    let comparison = assert_costs(&quoted(problem, 21.5, 24.2), [40.5, 40.5, 0.0, 0.0]);
    assert_near(comparison.of(Approach::Individual).trades[0].cash.0, -40.5, 1e-9);
}

#[test]
fn wind_alone_costs_equation_3_at_synthetic_prices_of_either_sign() {
    let problem = day(lake(), &[20.0, -10.0]).with_wind(wind("W", &[10.0, -5.0])).unwrap();
    // 10 MW too much lowers the bid by 15 + 10 %, and 5 MW too little raises the ask by 15 + 5 %.
    let records = [(60.0, 20.0, 15.0), (45.0, -10.0, -8.0)].map(|(actual, day_ahead, price)| {
        ImbalanceRecord::new(Mwh(50.0), Mwh(actual), EurPerMwh(day_ahead), EurPerMwh(price), EurPerMwh(price))
    });
    let expected: Eur = records.iter().map(|record| record.forecast_cost()).sum();
    let comparison = assert_costs(&problem, [expected.0; 4]);
    assert_near(comparison.of(Approach::Individual).average_cost.unwrap().0, 60.0 / 105.0, 1e-9);
    assert!(problem.quotes().iter().all(|(bid, ask)| bid < ask));
}

#[test]
fn saved_water_counts_and_fees_favour_internal_balancing() {
    // A surplus fetches 30.5 less the fee of 1, or saves water worth 30.
    let problem = quoted(day(lake(), &[40.0]).with_wind(wind("W", &[10.0])).unwrap(), 30.5, 45.0);
    assert_costs(&problem, [95.0; 4]);
    let comparison = assert_costs(&problem.with_trading_fee(EurPerMwh(1.0)).unwrap(), [105.0, 105.0, 105.0, 100.0]);
    let common = comparison.of(Approach::CommonOptimised);
    assert_near(common.operation.output[0][0].0, 50.0, 1e-6);
    assert_near(common.rescheduling_cost.0, 100.0, 1e-6);
}

#[test]
fn less_inflow_is_bought_back_where_the_ask_is_lowest() {
    // The pond had water for 40 MW in both hours, and now lacks 10 MWh. The second hour has the lower day-ahead price,
    // but the first the lower ask.
    let pond = Reservoir::new("Pond", Mm3(1.0), Mm3(20.0 * 0.0036)).with_inflow(M3s(10.0));
    let station = Station::new("Falls", "Pond").with_unit(unit(&[[5.0, 10.0], [20.0, 40.0]]));
    let system = HydroSystem::builder().reservoir(pond.with_water_value(water(20.0))).station(station).build().unwrap();
    let problem = day(system, &[41.0, 40.0])
        .with_updated_inflow("Pond", vec![M3s(10.0), M3s(5.0)])
        .unwrap()
        .with_quotes([(30.0, 43.0), (30.0, 50.0)].map(|(bid, ask)| (EurPerMwh(bid), EurPerMwh(ask))).to_vec())
        .unwrap();
    assert_costs(&problem, [100.0, 30.0, 30.0, 30.0]);

    // Once the first hour has begun, only the second can give way.
    let late = problem.with_update_time(hours(1).start() + SignedDuration::from_mins(10));
    assert_costs(&late.with_gate_lead(SignedDuration::from_mins(30)).unwrap(), [100.0; 4]);
}

#[test]
fn inflow_counts_in_the_system_surplus_by_its_energy() {
    // 5 m³/s more gives 10 MW, which lowers both prices by 10 %.
    let problem = day(lake(), &[40.0]).with_updated_inflow("Lake", vec![M3s(5.0)]).unwrap();
    assert_near(problem.quotes()[0].0.unwrap().0, 30.0, 1e-9);
    let given = problem.with_system_surplus(vec![Mw(-1.0)]).unwrap();
    let given = given.with_synthetic_prices(SyntheticPrices::new(0.0, 0.5).unwrap());
    assert_eq!(given.quotes(), [(Some(EurPerMwh(60.0)), Some(EurPerMwh(60.0)))]);
}

#[test]
fn after_gate_closure_only_the_own_river_avoids_the_imbalance_price() {
    let problem = quoted(day(lake(), &[40.0, 40.0]).with_wind(wind("W", &[-10.0, -10.0])).unwrap(), 38.0, 42.0)
        .with_imbalance_prices(vec![EurPerMwh(70.0); 2])
        .and_then(|problem| problem.with_imbalance_fee(EurPerMwh(1.0)))
        .unwrap()
        .with_update_time(hours(1).start());
    // The first hour is closed, and costs 31 EUR/MWh or 20 in water. The second is just open, and costs 2.
    let comparison = assert_costs(&problem, [330.0, 330.0, 330.0, 220.0]);
    let trades = &comparison.of(Approach::Individual).trades;
    assert_eq!((trades[0].deficit, trades[0].bought, trades[1].bought), (Mw(10.0), Mw(0.0), Mw(10.0)));
}

#[test]
fn a_book_pays_as_bid_and_what_it_cannot_take_is_imbalance() {
    let mut book = OrderBook::new(hours(1).period(0).unwrap());
    for (price, volume) in [(38.0, 4.0), (33.0, 6.0)] {
        book.submit(Order::new(Side::Buy, EurPerMwh(price), Mw(volume)).unwrap());
    }
    let problem = day(lake(), &[40.0]).with_wind(wind("W", &[15.0])).unwrap();
    let problem = problem.with_order_books(vec![book]).unwrap();
    let settled_at = |price| problem.clone().with_imbalance_prices(vec![EurPerMwh(price)]).unwrap();
    // The last 5 MWh lose 15 EUR each as imbalance, or 10 as saved water.
    assert_costs(&settled_at(25.0), [125.0, 125.0, 125.0, 100.0]);
    // Imbalance is never priced better than the last bid.
    assert_costs(&settled_at(45.0), [85.0; 4]);
}

#[test]
fn a_curve_that_is_not_concave_fills_its_segments_in_order() {
    // With water for 20 m³/s the unit gives 25 MW, where the better second segment alone would give 45.
    let pond = Reservoir::new("Pond", Mm3(1.0), Mm3(20.0 * 0.0036)).with_water_value(water(1.0));
    let station = Station::new("Falls", "Pond").with_unit(unit(&[[10.0, 15.0], [20.0, 25.0], [30.0, 55.0]]));
    let system = HydroSystem::builder().reservoir(pond).station(station).build().unwrap();
    let plan = compare(&day(system, &[40.0])).plan;
    assert_near(plan.output[0][0].0, 25.0, 1e-6);
    assert_near(plan.value.0, 25.0 * 40.0 - 20.0, 1e-4);
}

#[test]
fn a_forced_flow_at_a_negative_price_stays_on_the_curve() {
    let system = lake().to_builder().map_stations(|station| station.with_min_flow(M3s(25.0))).build().unwrap();
    let comparison = assert_costs(&quoted(day(system, &[-20.0]), -25.0, -15.0), [0.0; 4]);
    assert_near(comparison.plan.output[0][0].0, 50.0, 1e-6);
}

#[test]
fn bad_input_is_refused_with_the_reason() {
    let dry = lake().to_builder().map_stations(|station| station.with_min_flow(M3s(20.0)));
    let dry = dry.map_reservoirs(|lake| lake.with_volume(Mm3(0.0)).with_inflow(M3s(20.0))).build().unwrap();
    let dry = day(dry, &[40.0]).with_updated_inflow("Lake", vec![M3s(15.0)]).unwrap();
    let one = || day(lake(), &[40.0]);
    let cases = [
        (dry.compare(&SolveOptions::new()).err(), "with the updated inflow"),
        (IntradayProblem::new(lake(), hours(0), vec![]).err(), "no periods"),
        (one().with_wind(wind("W", &[1.0, 2.0])).err(), "2 values for 1 periods"),
        (one().with_wind(wind("W", &[f64::NAN])).err(), "NaN at 2025-01-15T08:00:00Z"),
        (one().with_wind(wind("W", &[1.0])).unwrap().with_wind(wind("W", &[1.0])).err(), "rename one"),
        (one().with_updated_inflow("Sea", vec![M3s(1.0)]).err(), "use one of [\"Lake\"]"),
        (one().with_quotes(vec![(EurPerMwh(41.0), EurPerMwh(39.0))]).err(), "swap them"),
        (one().with_order_books(vec![]).err(), "one for each period"),
        (one().with_trading_fee(EurPerMwh(-1.0)).err(), "trading fee is -1.0"),
        (SyntheticPrices::new(15.0, 0.01).err(), "from 0 to 1"),
        (one().marginal_costs(&compare(&day(lake(), &[1.0, 2.0])), &SolveOptions::new()).err(), "another problem"),
    ];
    for (error, expected) in cases {
        let error = error.unwrap();
        assert!(error.is_bad_input() && error.to_string().contains(expected), "{error}");
    }
}
