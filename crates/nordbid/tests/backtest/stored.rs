//! Runs saved with a release resume in every later one. The hashes in `fixtures/formats` were worked out from the
//! manual's definition, apart from this code.

use crate::made_up::assert_near;
use nordbid::backtest::{Backtest, BuiltIn, Settings};
use nordbid::core::Column;
use nordbid::io::{history, system};
use nordbid::replay::Replay;
use nordbid::scenarios::balancing::{MarkovArma, NetworkForecast, PerfectForecast, ZeroForecast};
use nordbid::scenarios::dependence::RandomSample;
use nordbid::scenarios::forecast::{Ensemble, ForecastErrors, Kongelf};
use nordbid::scenarios::tree::{CopulaScenarios, NormalFan};
use nordbid::scenarios::{BalancingModel, Forecaster};
use nordbid::study::{State, Study};
use std::fs;
use std::path::{Path, PathBuf};

fn stored(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../fixtures/formats", name].iter().collect()
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path() {
            folder if folder.is_dir() => copy(&folder, &to.join(entry.file_name())),
            file => drop(fs::copy(file, to.join(entry.file_name())).unwrap()),
        }
    }
}

fn backtest(river: &str) -> Backtest {
    let (system, history) =
        (system::read(stored(river)).unwrap(), history::read(stored("backtest/history.csv")).unwrap());
    Backtest::new(system, history, "2024-02-12".parse().unwrap(), 2, Settings::new().with_scenarios(4)).unwrap()
}

#[test]
fn a_stored_run_opens_whole_and_goes_on() {
    let (backtest, folder) = (backtest("backtest/system.toml"), tempfile::tempdir().unwrap());
    copy(&stored("backtest"), folder.path());
    let replay = Replay::open(&backtest, folder.path()).unwrap();
    assert_eq!(replay.results().days().len(), 2);
    let saved: serde_json::Value = serde_json::from_slice(&fs::read(stored("backtest/summary.json")).unwrap()).unwrap();
    for name in ["marginal-cost", "coordinated"] {
        let profit = replay.results().totals(name).unwrap().ledger.profit();
        assert_near(profit.0, saved["strategies"][name]["profit_eur"].as_f64().unwrap());
    }

    fs::remove_file(folder.path().join("saved/2024-02-13.json")).unwrap();
    let again = Replay::open(&backtest, folder.path()).unwrap().finish().unwrap();
    assert_eq!((&again.days()[0], again.days().len()), (&replay.results().days()[0], 2));
}

#[test]
fn a_stored_run_goes_on_when_its_download_now_gives_more_columns() {
    let first = backtest("backtest/system.toml");
    let with = |name: &str| {
        let history =
            first.history().clone().with(name.into(), first.history().series(&Column::DayAhead).unwrap().clone());
        Backtest::new(first.system().clone(), history, first.first_day(), 2, first.settings().clone()).unwrap()
    };
    assert_eq!(Replay::open(&with("reserve_procured_mw"), stored("backtest")).unwrap().results().days().len(), 2);
    assert!(Replay::open(&with("snow_mm"), stored("backtest")).is_err());
}

#[test]
fn a_stored_run_of_a_study_counts_as_done() {
    let (study, folder) = (Study::read(stored("backtest/study.toml")).unwrap(), tempfile::tempdir().unwrap());
    copy(&stored("backtest"), &folder.path().join("runs/backtest_made-up_2024-02-12_2d_4sc_seed0"));
    assert!(matches!(study.cells()[0].state(folder.path()).unwrap(), State::Done(_)));
}

#[test]
fn a_study_reads_each_file_once() {
    let folder = tempfile::tempdir().unwrap();
    let (inputs, out) = (folder.path().join("backtest"), folder.path().join("out"));
    copy(&stored("backtest"), &inputs);
    let study = Study::read(inputs.join("study.toml")).unwrap();
    assert_eq!(study.cells()[0].state(&out).unwrap(), State::Missing);
    fs::remove_dir_all(inputs).unwrap();
    assert_eq!(study.cells()[0].state(&out).unwrap(), State::Missing);
}

#[test]
fn a_run_with_every_key_of_a_river_and_own_models_still_matches() {
    let backtest = backtest("every-key/system.toml")
        .with_strategy(BuiltIn::Sequential)
        .with_balancing_model(ZeroForecast::new().with_window_days(30))
        .with_price_model(NormalFan::new().with_pull(0.25));
    Replay::open(&backtest, stored("every-key")).unwrap();
    assert!(Replay::open(&backtest.with_forecaster(NormalFan::new().with_pull(0.25)), stored("every-key")).is_err());
}

#[test]
fn a_change_to_any_number_of_a_river_is_seen() {
    let [toml, series] =
        ["system.toml", "series.csv"].map(|name| fs::read_to_string(stored("every-key").join(name)).unwrap());
    let first = backtest("every-key/system.toml");
    let ends = toml.match_indices([',', ']', '}', '\n']).map(|(end, _)| toml[..end].trim_end().len());
    let mut changed = 0;
    for end in ends.filter(|&end| toml[..end].ends_with(|c: char| c.is_ascii_digit())) {
        let number = toml[..end].rsplit([' ', '[']).next().unwrap();
        let text = [&toml[..end], if number.contains('.') { "01" } else { ".001" }, &toml[end..]].concat();
        let Ok(river) = system::parse(&text, Some(&series)) else { continue };
        let other = Backtest::new(river, first.history().clone(), first.first_day(), 2, first.settings().clone());
        let error = Replay::open(&other.unwrap(), stored("every-key")).unwrap_err().to_string();
        assert!(error.contains("the river"), "{number}: {error}");
        changed += 1;
    }
    assert!(changed > 80, "{changed}");
}

#[test]
fn the_built_in_models_keep_their_signatures() {
    let regressors = Ensemble::new().with_regressors([Column::WindForecast, "snow_mm".into()]);
    let kongelf = Kongelf::new().with_window_days(60).with_refit_days(2);
    let copula = CopulaScenarios::new(ForecastErrors::new());
    let realised = history::read(stored("backtest/history.csv")).unwrap();
    for (found, expected) in [
        (Ensemble::new().signature(), "ensemble"),
        (regressors.signature(), "ensemble regressors=wind_forecast_mw,snow_mm"),
        (kongelf.clone().with_order(3).signature(), "kongelf window_days=60 refit_days=2 order=3"),
        (kongelf.with_order_by_bic().signature(), "kongelf window_days=60 refit_days=2 order=bic"),
        (copula.signature(), "copula forecaster=(errors) dependence=(copula-heuristic) pull=0.3"),
        (
            copula.with_dependence(RandomSample::new()).signature(),
            "copula forecaster=(errors) dependence=(random-sample) pull=0.3",
        ),
        (MarkovArma::new().with_window_days(50).signature(), "markov window_days=50"),
        (
            NetworkForecast::new().with_window_days(50).with_hidden_units(4).signature(),
            "network window_days=50 hidden_units=4",
        ),
        (PerfectForecast::new(realised).signature(), "perfect start=1704063600 end=1707865200"),
    ] {
        assert_eq!(found, expected);
    }
}
