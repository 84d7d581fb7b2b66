//! Reserve capacity. The unit of `river` gives 20 to 80 MW from water worth 30 EUR/MWh.

use crate::made_up::{
    DROOP, Fixed, assert_near, backtest, constant, first_day, one_day, plain_river, river, series, small,
};
use nordbid::backtest::{BuiltIn, Error, Gate, Market, Offer, Settings, Strategy, StrategyRecord};
use nordbid::core::{Column, History, Mw, Period, Resolution, Scenario, ScenarioTree};
use nordbid::desk::{CapacityBidding, Desk};
use nordbid::hydro::HydroSystem;
use nordbid::market::capacity::{Awards, CapacityBids, Country, ProductTerms, ReserveDirection, ReserveProduct};
use nordbid::optim::{Method, SolveOptions};
use std::sync::{Arc, Mutex};

pub(crate) const YEAR: i16 = 2025;

/// A constant day-ahead price, and for each product a constant price and volume bought.
pub(crate) fn market(day_ahead: f64, products: &[(&str, f64, f64)]) -> History {
    let columns = products.iter().flat_map(|&(name, price, bought)| {
        [(format!("{name}_eur_mw_h").into(), price), (format!("{name}_procured_mw").into(), bought)]
    });
    constant(YEAR, &columns.chain([(Column::DayAhead, day_ahead)]).collect::<Vec<_>>())
}

pub(crate) fn settings() -> Settings {
    small().with_markets([Market::Afrr, Market::MfrrCapacity]).with_country(Country::Sweden)
}

pub(crate) fn offers(system: &HydroSystem, history: &History) -> CapacityBids {
    Desk::new(settings()).unwrap().capacity_gate(system, history, first_day(YEAR)).unwrap().capacity_bids().unwrap()
}

/// The volume and price of each bid for a product in the day's first hour.
pub(crate) fn steps(bids: &CapacityBids, product: &str) -> Vec<(f64, f64)> {
    let first = bids.bids().iter().filter(|bid| bid.product == product && bid.span.start() == bids.day().start());
    first.map(|bid| (bid.volume.0, bid.price.0)).collect()
}

pub(crate) fn two_units() -> HydroSystem {
    river("", "", "[[station.unit]]\nname = 'G2'\npq = [[8, 12], [20, 38], [30, 50]]\nforbidden_mw = [[20, 26]]")
}

#[test]
fn upward_capacity_costs_the_margin_that_it_gives_up_and_nothing_at_a_standstill() {
    let at = |price| steps(&offers(&plain_river(), &market(price, &[("mfrr_up", 5.0, 250.0)])), "mfrr-up");
    assert_eq!((at(42.0), at(20.0)), (vec![(25.0, 12.0)], vec![(25.0, 0.0)]));
}

#[test]
fn downward_capacity_costs_the_forced_running_and_a_share_of_the_start() {
    // 40 MW of room take 60 MW at a loss of 10 EUR/MWh, and one start of 300 EUR in 24 hours.
    let bids = offers(&plain_river(), &market(20.0, &[("mfrr_down", 50.0, 400.0)]));
    assert_eq!(steps(&bids, "mfrr-down"), [(40.0, 15.32)]);
    assert_eq!(bids.bids()[0].min_volume, Some(Mw(20.0)));
}

#[test]
fn a_small_product_pays_only_what_it_adds_where_a_large_one_keeps_the_unit_running() {
    let bids = offers(&plain_river(), &market(20.0, &[("mfrr_down", 50.0, 400.0), ("afrr_down", 11.0, 40.0)]));
    assert_eq!((steps(&bids, "mfrr-down"), steps(&bids, "afrr-down")), (vec![(40.0, 15.32)], vec![(4.0, 10.0)]));
}

#[test]
fn room_that_two_products_want_goes_to_the_one_that_pays_more() {
    let volumes = |up, down| {
        let bids = offers(&plain_river(), &market(30.0, &[("mfrr_up", up, 400.0), ("mfrr_down", down, 400.0)]));
        ["mfrr-up", "mfrr-down"].map(|product| steps(&bids, product).iter().map(|step| step.0).sum::<f64>())
    };
    assert_eq!((volumes(20.0, 5.0), volumes(5.0, 20.0)), ([40.0, 20.0], [20.0, 40.0]));
}

#[test]
fn an_offer_costs_what_brute_force_and_the_extensive_form_say() {
    let (day, prices) = (first_day(YEAR), [12.0, 28.0, 35.0, 70.0]);
    let scenarios = prices.map(|price| Scenario::new(0.25, vec![price; 24]));
    let tree = ScenarioTree::new(day.horizon(Resolution::Hour), scenarios.to_vec()).unwrap();
    let free_starts = plain_river().to_builder().map_units(|_, unit| unit.with_start_cost(Default::default()));
    let system = free_starts.build().unwrap();
    for (product, down, up) in [("afrr_down", 30, 0), ("afrr_up", 0, 30)] {
        let history = market(30.0, &[(product, 99.0, 300.0)]);
        let gate = Gate::with_scenarios(&system, &history, day, &settings(), tree.clone()).unwrap();
        let bids = gate.capacity_bids().unwrap();
        let asked: f64 = steps(&bids, &product.replace('_', "-")).iter().map(|step| step.0 * step.1).sum();

        let best = |price: f64, outputs: Vec<i32>| {
            outputs.into_iter().map(|mw| f64::from(mw) * (price - 30.0)).fold(f64::MIN, f64::max)
        };
        let lost =
            |&price: &f64| best(price, (20..=80).chain([0]).collect()) - best(price, (20 + down..=80 - up).collect());
        let by_brute_force = prices.iter().map(lost).sum::<f64>() / 4.0;
        assert!((0.0..0.3).contains(&(asked - by_brute_force)), "{product}: {asked}, not {by_brute_force}");

        let exact = SolveOptions::new().with_method(Method::Extensive);
        let profit = |gate: &Gate| gate.problem().unwrap().solve(&exact).unwrap().profit().unwrap().0;
        let by_solver = (profit(&gate) - profit(&gate.with_awards(&all_of(&bids, |_| true)).unwrap())) / 24.0;
        assert!((by_solver - by_brute_force).abs() < 0.5, "{product}: {by_solver}, not {by_brute_force}");
    }
}

/// The awards if the bids for which `taken` is true, by their index, are taken whole: of a group, the first.
fn all_of(bids: &CapacityBids, taken: impl Fn(usize) -> bool) -> Awards {
    let mut groups = std::collections::HashSet::new();
    let taken = bids.bids().iter().enumerate().filter(|&(index, _)| taken(index));
    let taken = taken.filter(|(_, bid)| bid.exclusive_group.as_ref().is_none_or(|group| groups.insert(group)));
    let nothing = Awards::new(bids.day(), bids.products().to_vec());
    taken.fold(nothing, |awards, (_, bid)| awards.with(&bid.product, bid.span, bid.volume).unwrap())
}

#[test]
fn any_mix_of_the_offers_is_held_at_any_day_ahead_price() {
    let products =
        [("afrr_up", 30.0, 90.0), ("afrr_down", 30.0, 150.0), ("mfrr_up", 20.0, 500.0), ("mfrr_down", 25.0, 700.0)];
    let (history, day) = (market(31.0, &products), first_day(YEAR));
    let pond = river("max_volume_mm3 = 0.9\nvolume_mm3 = 0.45\ninflow_m3s = 15\nspillway = 'overflow'", "", "");
    for system in
        [plain_river(), two_units(), pond, river("", "min_flow_m3s = 12\nmax_flow_m3s = 35\nowner_share = 0.5", "")]
    {
        let (bids, desk) = (offers(&system, &history), Desk::new(settings()).unwrap());
        assert!(bids.bids().iter().any(|bid| bid.product.starts_with("afrr")));
        for every in [1, 3] {
            let awards = all_of(&bids, |index| index % every == 0);
            let gate = desk.gate(&system, &history, day).unwrap().with_awards(&awards).unwrap();
            let offer = BuiltIn::MarginalCost.day_ahead(&gate).unwrap();
            for price in [-500.0, 4000.0] {
                let sales = offer.bids().clear(&[nordbid::core::EurPerMwh(price); 24]).unwrap().rounded().sales();
                let rest = desk.rest_of_day(&system, &history, gate.horizon()).unwrap();
                let schedule = rest.schedule_with_awards(&nordbid::optim::Position::new(sales), &awards).unwrap();
                assert_eq!(schedule.holding(&awards).unwrap().warnings(), [""; 0], "at {price}: {system:?}");
                assert!((0..24).all(|period| schedule.imbalance(period).abs() < Mw(0.11)), "at {price}: {system:?}");
            }
        }
    }
}

fn sold_and_short(record: &StrategyRecord, product: &str) -> [f64; 2] {
    [record.capacity[product].sold_mwh.0, record.capacity[product].shortfall_mwh.0].map(|mwh| mwh.round())
}

#[test]
fn a_day_earns_the_clearing_price_and_runs_the_unit_at_a_loss() {
    let history = market(20.0, &[("mfrr_down", 50.0, 400.0), ("mfrr_up", 3.0, 100.0)]);
    for strategy in [BuiltIn::MarginalCost, BuiltIn::Sequential] {
        let record = one_day(plain_river(), history.clone(), settings(), strategy);
        assert_eq!(
            (sold_and_short(&record, "mfrr-down"), sold_and_short(&record, "mfrr-up")),
            ([960.0, 0.0], [240.0, 0.0])
        );
        assert_near(record.ledger.profit().0, 24.0 * (40.0 * 50.0 + 10.0 * 3.0 - 60.0 * 10.0) - 300.0);
    }
}

#[test]
fn the_simple_rule_sells_only_what_the_expected_schedule_leaves() {
    let history = market(20.0, &[("mfrr_down", 50.0, 400.0), ("mfrr_up", 3.0, 100.0)]);
    let simple = settings().with_capacity_bids(CapacityBidding::FreeRoom);
    assert_near(one_day(plain_river(), history, simple, BuiltIn::MarginalCost).ledger.profit().0, 24.0 * 10.0 * 3.0);
}

#[test]
fn capacity_that_is_not_held_earns_nothing_and_pays_the_penalty() {
    let history = market(20.0, &[("mfrr_down", 50.0, 400.0)]);
    let out = river("", "", "available = false");
    let awards = all_of(&offers(&plain_river(), &history), |_| true);
    let record = one_day(out, history, settings(), Reckless(awards));
    assert_eq!(sold_and_short(&record, "mfrr-down"), [960.0, 960.0]);
    assert_near(record.ledger.income.capacity_eur.0, -2.0 * 960.0 * 50.0);
}

/// Offers these volumes for nothing, whatever the river can hold.
#[derive(Debug)]
struct Reckless(Awards);

impl Strategy for Reckless {
    fn name(&self) -> &str {
        "reckless"
    }

    fn capacity(&self, gate: &Gate) -> Result<CapacityBids, Error> {
        let bid = |(product, span, volume): (&ReserveProduct, _, _)| {
            nordbid::market::capacity::CapacityBid::new(product.name(), span, volume, Default::default())
        };
        Ok(CapacityBids::new(gate.day(), self.0.products().to_vec(), self.0.spans().into_iter().map(bid))?)
    }

    fn day_ahead(&self, gate: &Gate) -> Result<Offer, Error> {
        Fixed(0.0).day_ahead(gate)
    }
}

#[test]
fn sold_mfrr_is_activated_and_afrr_stays_held() {
    let regulation =
        [(Column::UpPrice, 55.0), (Column::DownPrice, 10.0), (Column::UpVolume, 500.0), (Column::DownVolume, 0.0)];
    let history = market(40.0, &[("mfrr_up", 15.0, 200.0), ("afrr_up", 15.0, 50.0)]);
    let history =
        regulation.into_iter().fold(history, |all, (column, value)| all.with(column, series(YEAR, |_| Some(value))));
    for rebid in [true, false] {
        let settings =
            settings().with_markets([Market::Afrr, Market::MfrrCapacity, Market::Balancing]).with_rebid(rebid);
        let record = one_day(plain_river(), history.clone(), settings, BuiltIn::MarginalCost);
        assert_eq!((record.commitment_mw[8], record.output_mw[8].0.round()), (Mw(55.0), 75.0));
        assert_eq!(
            (sold_and_short(&record, "mfrr-up"), sold_and_short(&record, "afrr-up")),
            ([480.0, 0.0], [120.0, 0.0])
        );
    }
}

#[test]
fn fcr_d_takes_the_room_that_the_schedule_leaves_within_the_droop() {
    let history = market(40.0, &[("fcr_d_up", 4.0, 900.0), ("fcr_d_down", 6.0, 900.0)]);
    let record = one_day(river("", "", DROOP), history, settings().with_markets([Market::FcrD]), Fixed(72.0));
    // 0.8 × 50 MW / 2 down, and the 8 MW that are left up.
    assert_near(record.ledger.income.capacity_eur.0, 24.0 * (20.0 * 6.0 + 8.0 * 4.0));
}

#[test]
fn a_product_of_ones_own_is_offered_held_and_paid() {
    let own = ReserveProduct::new(ProductTerms::new("island", ReserveDirection::Both)).unwrap();
    let settings = small().with_markets([Market::DayAhead]).with_products([own]);
    let record = one_day(plain_river(), market(40.0, &[("island", 25.0, 100.0)]), settings, BuiltIn::MarginalCost);
    assert_near(record.ledger.profit().0, 24.0 * (10.0 * 25.0 + 70.0 * 10.0) - 300.0);
}

/// Keeps the capacity bids that it hands in.
#[derive(Debug)]
struct Watched(Arc<Mutex<Option<CapacityBids>>>);

impl Strategy for Watched {
    fn name(&self) -> &str {
        "watched"
    }

    fn capacity(&self, gate: &Gate) -> Result<CapacityBids, Error> {
        Ok(self.0.lock().unwrap().insert(gate.capacity_bids()?).clone())
    }

    fn day_ahead(&self, gate: &Gate) -> Result<Offer, Error> {
        BuiltIn::MarginalCost.day_ahead(gate)
    }
}

#[test]
fn nothing_published_after_the_morning_gate_reaches_the_offers() {
    let seen = |poisoned_from: i64| {
        let columns =
            ["day_ahead_eur_mwh", "mfrr_up_eur_mw_h", "mfrr_up_procured_mw", "mfrr_down_eur_mw_h", "wind_forecast_mw"];
        let value = |period: Period| {
            let poison = if period.day() >= first_day(YEAR).plus_days(poisoned_from) { 170.0 } else { 0.0 };
            Some(25.0 + poison + (period.start().as_second() / 3600 % 17) as f64)
        };
        let history =
            columns.into_iter().fold(constant(YEAR, &[]), |all, name| all.with(name.into(), series(YEAR, value)));
        let seen = Arc::new(Mutex::new(None));
        backtest(plain_river(), history, 1, settings()).with_strategy(Watched(Arc::clone(&seen))).run().unwrap();
        seen.lock().unwrap().take().unwrap()
    };
    assert_eq!(seen(0), seen(5));
    assert_ne!(seen(-1), seen(5));
}

#[test]
fn the_last_three_days_weigh_more_than_the_eleven_before() {
    let day = first_day(YEAR);
    let products = ReserveProduct::nordic(Country::Sweden, day);
    let median = |days: i64| {
        let prices = series(YEAR, |period| Some(if period.day() >= day.plus_days(-days) { 20.0 } else { 5.0 }));
        let history = constant(YEAR, &[]).with(products[0].price_column(), prices);
        let forecast =
            nordbid::desk::capacity::CapacityForecast::new(&history, day.horizon(Resolution::Hour), &products);
        forecast.quantile(0, 8, 0.5).unwrap().0
    };
    assert_eq!((median(2), median(3)), (5.0, 20.0));
}

#[test]
fn bids_allow_for_the_trading_fee_and_it_is_paid_once() {
    let day = |price| {
        let settings = small().with_trading_fee(nordbid::core::EurPerMwh(2.0));
        one_day(plain_river(), market(price, &[]), settings, BuiltIn::MarginalCost).ledger
    };
    assert_near(day(31.0).output_mwh.0, 0.0);
    assert_near(day(40.0).fees_eur.0, 24.0 * 80.0 * 2.0);
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_forecast_of_capacity_prices_beats_yesterdays_price() {
    let path = std::path::Path::new(&std::env::var_os("NORDBID_DATA").unwrap()).join("history/se2-2023-2026.csv");
    let (history, first) =
        (nordbid::io::history::read(path).unwrap(), "2025-07-01".parse::<nordbid::core::DeliveryDay>().unwrap());
    let products = ReserveProduct::nordic(Country::Sweden, first);
    let mut losses = vec![[0.0; 4]; products.len()];
    for day in (0..280).map(|days| first.plus_days(days)) {
        let (hours, past) =
            (day.horizon(Resolution::Hour), history.over(day.plus_days(-15).horizon_of_days(16, Resolution::Hour)));
        let forecast =
            nordbid::desk::capacity::CapacityForecast::new(&past.known_at(products[0].gate(day)), hours, &products);
        for (index, product) in products.iter().enumerate() {
            for (period, hour) in hours.periods().enumerate() {
                let at = |back| {
                    past.at(&product.price_column(), hour.start() - nordbid::core::SignedDuration::from_hours(back))
                };
                let quantile = |level| forecast.quantile(index, period, level).map(|price| price.0);
                let (Some(actual), Some(yesterday), Some(median)) = (at(0), at(24), quantile(0.5)) else { continue };
                let pinball =
                    |level| nordbid::scenarios::diagnostics::pinball_loss(level, quantile(level).unwrap(), actual);
                let crps = (0..20).map(|step| pinball((f64::from(step) + 0.5) / 20.0)).sum::<f64>() / 10.0;
                let new = [1.0, (yesterday - actual).abs(), (median - actual).abs(), crps];
                losses[index].iter_mut().zip(new).for_each(|(sum, loss)| *sum += loss);
            }
        }
    }
    for (product, [hours, yesterday, median, crps]) in products.iter().zip(losses) {
        println!(
            "{}: yesterday {:.2}, median {:.2}, CRPS {:.2}",
            product.name(),
            yesterday / hours,
            median / hours,
            crps / hours
        );
        assert!(crps < yesterday, "{}", product.name());
    }
}
