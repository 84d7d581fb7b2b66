use crate::{at, day};
use nordbid_core::{Aggregation, Column, History, Horizon, Resolution, TimeSeries};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn series(start: &str, resolution: Resolution, values: &[Option<f64>]) -> TimeSeries {
    TimeSeries::new(Horizon::new(at(start), resolution, values.len()).unwrap(), values.iter().copied()).unwrap()
}

#[test]
fn each_column_is_known_up_to_its_own_time_at_the_gate() {
    let horizon = day("2025-01-13").horizon_of_days(5, Resolution::Hour);
    let full = TimeSeries::new(horizon, [1.0; 120]).unwrap();
    let columns = Column::STANDARD.iter().cloned().chain([Column::from("my_forecast_eur_mwh")]);
    let history = columns.fold(History::new(horizon), |history, column| history.with(column, full.clone()));
    let known_until = |instant, column: Column| {
        let known = history.known_at(at(instant));
        known.series(&column).unwrap().iter().rfind(|(_, value)| value.is_some()).unwrap().0.end()
    };
    let noon = "2025-01-14T11:00:00Z";
    assert_eq!(known_until(noon, Column::DayAhead), day("2025-01-14").end());
    assert_eq!(known_until(noon, Column::Reserve), day("2025-01-14").end());
    assert_eq!(known_until(noon, Column::UpPrice), at("2025-01-14T10:00:00Z"));
    assert_eq!(known_until(noon, Column::WindForecast), day("2025-01-15").end());
    assert_eq!(known_until(noon, Column::from("my_forecast_eur_mwh")), day("2025-01-15").end());
    assert_eq!(known_until("2025-01-14T12:00:00Z", Column::DayAhead), day("2025-01-15").end());
    assert_eq!(known_until("2025-01-14T17:59:00Z", Column::Reserve), day("2025-01-14").end());
    assert_eq!(known_until("2025-01-14T18:00:00Z", Column::Reserve), day("2025-01-15").end());
}

#[test]
fn a_finer_column_repeats_prices_and_splits_energy() {
    let hour = series("2025-01-01T00:00:00Z", Resolution::Hour, &[Some(40.0)]);
    let history = History::new(hour.horizon())
        .with(Column::DayAhead, hour.clone())
        .with(Column::from("export_mwh"), hour)
        .with(Column::Wind, series("2025-01-01T01:00:00Z", Resolution::HalfHour, &[Some(7.0)]));
    let values = |name: &str| history.series(&name.into()).unwrap().values().collect::<Vec<_>>();
    assert_eq!(values("day_ahead_eur_mwh"), [Some(40.0), Some(40.0), None]);
    assert_eq!(values("export_mwh"), [Some(20.0), Some(20.0), None]);
    assert_eq!(values("wind_mw"), [None, None, Some(7.0)]);
}

#[test]
fn a_gap_is_named_and_never_read_as_zero() {
    let prices = series("2025-01-01T00:00:00Z", Resolution::Hour, &[Some(0.0), None, None, Some(-5.0)]);
    assert_eq!(prices.gaps(), [prices.horizon().slice(1..3)]);
    assert_eq!(prices.complete(), None);
    let history = History::new(prices.horizon()).with(Column::DayAhead, prices);
    let message = history.values(&Column::DayAhead, history.horizon()).unwrap_err().to_string();
    assert!(message.contains("day_ahead_eur_mwh has no value at 2025-01-01T01:00:00Z"), "{message}");
}

#[test]
fn nan_is_refused_rather_than_taken_for_a_gap() {
    let horizon = Horizon::new(at("2025-01-01T00:00:00Z"), Resolution::Hour, 2).unwrap();
    assert!(TimeSeries::new(horizon, [1.0, f64::NAN]).unwrap_err().to_string().contains("01:00:00Z"));
    assert!(TimeSeries::new(horizon, [1.0]).is_err());
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn splitting_and_joining_periods_restores_a_series(
        values in prop::collection::vec(prop::option::of((-4000..4000).prop_map(f64::from)), 1..60),
        aggregation in prop::sample::select(vec![Aggregation::Mean, Aggregation::Sum]),
    ) {
        let hourly = series("2025-10-25T22:00:00Z", Resolution::Hour, &values);
        let quarters = hourly.resample(Resolution::QuarterHour, aggregation);
        prop_assert_eq!(quarters.horizon().len(), 4 * values.len());
        prop_assert_eq!(&quarters.resample(Resolution::Hour, aggregation), &hourly);
        prop_assert_eq!(serde_json::from_str::<TimeSeries>(&serde_json::to_string(&hourly).unwrap()).unwrap(), hourly);
    }
}
