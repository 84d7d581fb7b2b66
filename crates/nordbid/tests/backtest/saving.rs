use crate::made_up::*;
use nordbid::backtest::{Backtest, BuiltIn, Settings};
use nordbid::core::{Column, History};
use nordbid::hydro::HydroSystem;
use nordbid::replay::Replay;
use nordbid::sample;
use std::fs;

fn on_samples() -> Backtest {
    let root = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures");
    let (system, history) = (format!("{root}/river/system.toml"), format!("{root}/history.csv"));
    let (system, history) = (nordbid::io::system::read(system).unwrap(), nordbid::io::history::read(history).unwrap());
    Backtest::new(system, history, "2024-02-10".parse().unwrap(), 3, small()).unwrap()
}

#[test]
fn the_fixtures_are_what_the_generator_makes() {
    let backtest = on_samples();
    assert!(backtest.history() == &sample::history(), "write fixtures/history.csv anew with nordbid init");
    assert_eq!(include_str!("../../../../fixtures/river/system.toml"), sample::SYSTEM_TOML);
}

#[test]
fn the_made_up_history_has_spikes_negative_prices_and_sticky_regulation() {
    let history = sample::history();
    let values = |column| history.values(&column, history.horizon()).unwrap();
    let (prices, down) = (values(Column::DayAhead), values(Column::DownVolume));
    assert!(prices.iter().any(|&price| price < -10.0) && prices.iter().any(|&price| price > 300.0));
    let after_down: Vec<bool> = down.windows(2).filter(|pair| pair[0] > 0.0).map(|pair| pair[1] > 0.0).collect();
    assert!(after_down.len() < down.len() / 2);
    assert!(after_down.iter().filter(|&&again| again).count() > after_down.len() * 7 / 10);
}

#[test]
fn a_run_stopped_after_each_day_ends_with_the_same_bytes() {
    let (backtest, whole, stopped) = (on_samples(), tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    one_thread.install(|| Replay::open(&backtest, whole.path()).unwrap().finish().unwrap());
    for done in 0..3 {
        let mut replay = Replay::open(&backtest, stopped.path()).unwrap();
        assert_eq!(replay.results().days().len(), done);
        replay.step().unwrap();
    }
    Replay::open(&backtest, stopped.path()).unwrap().finish().unwrap();
    for name in ["days.csv", "summary.json", "report.html"] {
        assert!(fs::read(whole.path().join(name)).unwrap() == fs::read(stopped.path().join(name)).unwrap(), "{name}");
    }
}

#[test]
fn changed_inputs_are_named_and_refused_until_a_restart() {
    let prices = |price| constant(2024, &[(Column::DayAhead, price)]);
    let make = |system: HydroSystem, history: History, settings: Settings, sale: f64| {
        backtest(system, history, 2, settings).with_strategy(Fixed(sale))
    };
    let (first, folder) = (make(plain_river(), prices(40.0), small(), 50.0), tempfile::tempdir().unwrap());
    Replay::open(&first, folder.path()).unwrap().finish().unwrap();
    for (changed, words) in [
        (make(river("inflow_m3s = 1", "", ""), prices(40.0), small(), 50.0), "(the river)"),
        (make(plain_river(), prices(40.01), small(), 50.0), "(the history)"),
        (make(plain_river(), prices(40.0), small().with_seed(1), 50.0), "(the settings)"),
        (make(plain_river(), prices(40.0), small(), 60.0), "(a strategy or a forecaster)"),
        (first.clone().with_strategy(BuiltIn::Perfect), "(the strategies)"),
    ] {
        let error = Replay::open(&changed, folder.path()).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
    }

    let other = make(plain_river(), prices(40.0), small(), 60.0);
    Replay::restart(&other, folder.path()).unwrap().step().unwrap();
    assert!(!folder.path().join("summary.json").exists());
    let results = Replay::open(&other, folder.path()).unwrap().finish().unwrap();
    assert_near(results.totals("fixed").unwrap().ledger.output_mwh.0, 48.0 * 60.0);
}

#[test]
fn a_damaged_day_is_named_and_replayed_once_deleted() {
    let backtest = backtest(plain_river(), constant(2024, &[(Column::DayAhead, 40.0)]), 3, small());
    let (backtest, folder) = (backtest.with_strategy(Fixed(50.0)), tempfile::tempdir().unwrap());
    let results = Replay::open(&backtest, folder.path()).unwrap().finish().unwrap();
    let day = folder.path().join("saved/2024-02-02.json");
    fs::write(&day, "{\"format\": 1, \"day\"").unwrap();
    assert!(Replay::open(&backtest, folder.path()).unwrap_err().to_string().contains("2024-02-02.json"));
    fs::remove_file(&day).unwrap();
    assert_eq!(Replay::open(&backtest, folder.path()).unwrap().finish().unwrap(), results);
}
