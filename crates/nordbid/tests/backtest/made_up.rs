//! A river and a market simple enough to reckon by hand.

use nordbid::backtest::{Backtest, Error, Gate, Offer, Results, Settings, Strategy, StrategyRecord};
use nordbid::core::{Column, DeliveryDay, History, Mw, Period, Resolution, TimeSeries};
use nordbid::hydro::HydroSystem;
use nordbid::market::BidMatrix;

/// One unit of 20 to 80 MW that gives 2 MW for each m³/s, with water worth 30 EUR/MWh and starts of 300 EUR.
pub(crate) fn river(reservoir: &str, station: &str, unit: &str) -> HydroSystem {
    let volumes = if reservoir.contains("max_volume") { "" } else { "max_volume_mm3 = 300\nvolume_mm3 = 200" };
    let text = format!(
        "format = 1\n[[reservoir]]\nname = 'Lake'\nwater_value_eur_mm3 = {}\n{volumes}\n{reservoir}\n\
         [[station]]\nname = 'Falls'\nfrom = 'Lake'\n{station}\n\
         [[station.unit]]\nname = 'G1'\nstart_cost_eur = 300\npq = [[10, 20], [40, 80]]\n{unit}",
        30.0 * 2.0 / 0.0036
    );
    nordbid::io::system::parse(&text, None).unwrap()
}

pub(crate) fn plain_river() -> HydroSystem {
    river("", "", "")
}

/// The band of [`river`] with these keys runs from 1 to 5 MW.
pub(crate) const DROOP: &str = "nominal_mw = 50\ndroop_percent = [2, 10]";

/// The first day to bid for. Histories begin 30 days earlier.
pub(crate) fn first_day(year: i16) -> DeliveryDay {
    DeliveryDay::new(year, 2, 1).unwrap()
}

pub(crate) fn series(year: i16, value: impl Fn(Period) -> Option<f64>) -> TimeSeries {
    let horizon = first_day(year).plus_days(-30).horizon_of_days(40, Resolution::Hour);
    TimeSeries::new(horizon, horizon.periods().map(value)).unwrap()
}

/// A history in which each column keeps one value.
pub(crate) fn constant(year: i16, columns: &[(Column, f64)]) -> History {
    let empty = History::new(series(year, |_| None).horizon());
    columns.iter().fold(empty, |history, (column, value)| history.with(column.clone(), series(year, |_| Some(*value))))
}

/// Day-ahead at 40 EUR/MWh, up regulation at 55 and down at 10, with this net demand.
pub(crate) fn regulated(year: i16, demand_mw: f64) -> History {
    let prices = [(Column::DayAhead, 40.0), (Column::UpPrice, 55.0), (Column::DownPrice, 10.0)];
    let volumes = [(Column::UpVolume, demand_mw.max(0.0)), (Column::DownVolume, (-demand_mw).max(0.0))];
    constant(year, &[&prices[..], &volumes].concat())
}

pub(crate) fn small() -> Settings {
    Settings::new().with_scenarios(4).with_branches(2).with_iteration_limit(5)
}

/// Sells this much at any price.
#[derive(Debug)]
pub(crate) struct Fixed(pub f64);

impl Strategy for Fixed {
    fn name(&self) -> &str {
        "fixed"
    }

    fn day_ahead(&self, gate: &Gate) -> Result<Offer, Error> {
        let volumes = vec![Mw(-self.0); gate.horizon().len()];
        Ok(BidMatrix::price_independent(gate.rules(), gate.horizon(), &volumes)?.into())
    }
}

pub(crate) fn backtest(system: HydroSystem, history: History, days: usize, settings: Settings) -> Backtest {
    let first = history.horizon().period(0).unwrap().day().plus_days(30);
    Backtest::new(system, history, first, days, settings).unwrap()
}

pub(crate) fn one_day(
    system: HydroSystem,
    history: History,
    settings: Settings,
    strategy: impl Strategy + 'static,
) -> StrategyRecord {
    record(&backtest(system, history, 1, settings).with_strategy(strategy).run().unwrap(), 0).clone()
}

/// The first strategy's record of a day.
pub(crate) fn record(results: &Results, day: usize) -> &StrategyRecord {
    &results.days()[day].strategies[0]
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 0.01, "found {found}, expected {expected}");
}
