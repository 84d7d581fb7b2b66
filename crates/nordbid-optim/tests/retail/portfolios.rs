//! Properties of random cascades with wind.

use crate::balancing::{compare, day, lake, unit, water, wind};
use crate::{assert_near, seeded};
use nordbid_core::{Eur, EurPerMwh, M3s, Mm3, Mw, SignedDuration};
use nordbid_hydro::{HydroSystem, Pump, Reservoir, Station};
use nordbid_market::{Order, OrderBook, Side};
use nordbid_optim::intraday::{Approach, Comparison, IntradayProblem, SyntheticPrices};
use proptest::prelude::*;

const PERIODS: usize = 4;

fn series(range: std::ops::Range<f64>) -> impl Strategy<Value = Vec<f64>> {
    prop::collection::vec(range, PERIODS)
}

prop_compose! {
    fn portfolio()(
        pond in 0.02..0.4, start_cost in 0.0..200.0, delay in 0..90_i64, concave: bool, pumps: bool,
        prices in series(-15.0..70.0), inflow in series(0.0..25.0), errors in [series(-20.0..20.0), series(-8.0..8.0)],
    ) -> IntradayProblem {
        let upper = unit(&[[10.0, 10.0], [20.0, if concave { 22.0 } else { 17.0 }], [30.0, 30.0]]);
        let lower = unit(&[[12.0, 25.0], [28.0, 62.0], [40.0, 82.0]]);
        let mut system = HydroSystem::builder()
            .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(50.0)).with_water_value(water(100.0)))
            .reservoir(Reservoir::new("Pond", Mm3(pond), Mm3(pond / 2.0)).with_inflow(M3s(8.0)).with_water_value(water(65.0)))
            .station(Station::new("Upper", "Lake").with_to("Pond").with_delay(SignedDuration::from_mins(delay)).with_unit(upper))
            .station(Station::new("Lower", "Pond").with_loss_rate(0.03).with_unit(lower))
            .map_units(|_, unit| unit.with_start_cost(Eur(start_cost)));
        if pumps {
            system = system.pump(Pump::new("Lift", "Pond", "Lake", M3s(10.0), Mw(14.0)));
        }
        let problem = day(system.build().unwrap(), &prices);
        let problem = problem.with_updated_inflow("Pond", inflow.into_iter().map(M3s).collect()).unwrap();
        problem.with_wind(wind("Ridge", &errors[0])).unwrap().with_wind(wind("Shore", &errors[1])).unwrap()
    }
}

fn books(problem: &IntradayProblem, depth: u8) -> Vec<OrderBook> {
    let book = |(period, price): (_, &EurPerMwh)| {
        let mut book = OrderBook::new(period);
        for (side, away) in [(Side::Buy, -1.0), (Side::Buy, -6.0), (Side::Sell, 2.0), (Side::Sell, 9.0)] {
            book.submit(Order::new(side, EurPerMwh(price.0.round() + away), Mw(depth.into())).unwrap());
        }
        book
    };
    problem.horizon().periods().zip(problem.day_ahead()).map(book).collect()
}

fn costs(comparison: &Comparison) -> Vec<f64> {
    Approach::ALL.iter().map(|&approach| comparison.of(approach).cost.0).collect()
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_common_commitment_is_never_worse_than_separate_ones(
        problem in portfolio(), depth in prop::option::of(1..20_u8), fee in 0.0..2.0, margin in 0.0..0.3,
        update in -120..150_i64, imbalance in series(-30.0..120.0),
    ) {
        let start = problem.horizon().start();
        let problem = match depth {
            Some(depth) => problem.clone().with_order_books(books(&problem, depth)).unwrap(),
            None => problem.with_synthetic_prices(SyntheticPrices::new(margin, 0.01).unwrap()),
        };
        let problem = problem.with_trading_fee(EurPerMwh(fee)).unwrap()
            .with_imbalance_prices(imbalance.into_iter().map(EurPerMwh).collect()).unwrap()
            .with_update_time(start + SignedDuration::from_mins(update));
        let comparison = compare(&problem);
        prop_assert!(costs(&comparison).is_sorted_by(|before, after| *after <= before + 1e-3), "{:?}", costs(&comparison));

        // In every approach, what is delivered is what was sold day-ahead and since.
        for balanced in Approach::ALL.iter().map(|&approach| comparison.of(approach)) {
            let (now, sold) = (balanced.operation.total_output(), comparison.plan.total_output());
            for (period, trades) in balanced.trades.iter().enumerate() {
                let wind: Mw = problem.wind().iter().map(|farm| farm.updated[period] - farm.forecast[period]).sum();
                let traded = trades.sold + trades.surplus - trades.bought - trades.deficit;
                prop_assert!((now[period] - sold[period] + wind - traded).abs() < Mw(1e-4));
            }
        }
    }

    #[test]
    fn without_spread_fees_or_limits_on_depth_a_common_commitment_is_no_better(
        problem in portfolio(), prices in series(-15.0..70.0),
    ) {
        let quotes = prices.iter().map(|&price| (EurPerMwh(price), EurPerMwh(price))).collect();
        let problem = problem.with_quotes(quotes).unwrap();
        let comparison = compare(&problem);
        let costs = costs(&comparison);
        prop_assert!((costs[1] - costs[2]).abs() < 1e-2 && (costs[1] - costs[3]).abs() < 1e-2, "{costs:?}");
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn trying_every_output_finds_the_same_least_costs(price in 1..90_i32, error in -30..30_i32, depth in 1..15_u8) {
        let (price, error, depth_mw) = (f64::from(price) + 0.5, f64::from(error), f64::from(depth));
        let problem = day(lake(), &[price]).with_wind(wind("Ridge", &[error])).unwrap();
        let comparison = compare(&problem.clone().with_order_books(books(&problem, depth)).unwrap());

        // The book's levels lie around the price rounded up, and beyond them lies imbalance at 100 EUR/MWh.
        let walk = |volume: f64, [first, second]: [f64; 2]| {
            first * volume + (second - first) * (volume - depth_mw).max(0.0) + (100.0 - second) * (volume - 2.0 * depth_mw).max(0.0)
        };
        let loss = |sold: f64, bought: f64| walk(sold, [0.5, 5.5]) + walk(bought, [2.5, 9.5]);
        let profit = |output: f64| (price - 30.0) * output - 30.0 * (output - 60.0).max(0.0);
        let outputs = || [0].into_iter().chain(20..=70).map(f64::from);
        let plan = outputs().max_by(|a, b| profit(*a).total_cmp(&profit(*b))).unwrap();
        let least = |loss: &dyn Fn(f64) -> f64| {
            outputs().map(|output| profit(plan) - profit(output) + loss(output - plan)).fold(f64::INFINITY, f64::min)
        };
        let separate = least(&|moved| loss(moved.max(0.0) + error.max(0.0), (-moved).max(0.0) + (-error).max(0.0)));
        let common = least(&|moved| loss((moved + error).max(0.0), (-moved - error).max(0.0)));
        assert_near(comparison.of(Approach::IndividualOptimised).cost.0, separate, 1e-3);
        assert_near(comparison.of(Approach::CommonOptimised).cost.0, common, 1e-3);
    }
}
