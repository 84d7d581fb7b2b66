//! Tests on real history. The expected regressions and scores were computed independently, as linear programs by HiGHS.

use nordbid_core::{Column, History, Horizon, Resolution, TimeSeries};
use nordbid_scenarios::balancing::{MarkovArma, NetworkForecast, ZeroForecast};
use nordbid_scenarios::dependence::TargetCopula;
use nordbid_scenarios::diagnostics::Evaluation;
use nordbid_scenarios::estimate::QuantileRegression;
use nordbid_scenarios::forecast::{Ensemble, ForecastRequest, Kongelf};
use nordbid_scenarios::ndarray::Array2;
use nordbid_scenarios::{Forecaster, TreeBuilder};

use crate::dependence::samples_beaten;
use crate::made_up::{assert_near, day, mean};
use crate::rough_history::assert_within;

/// Reads the file without nordbid-io, which would make this crate's tests depend on the market and hydro crates.
fn history(name: &str) -> History {
    let folder = std::path::PathBuf::from(std::env::var_os("NORDBID_DATA").unwrap());
    let text = std::fs::read_to_string(folder.join("history").join(name)).unwrap();
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let resolution = if name.contains("quarters") { Resolution::QuarterHour } else { Resolution::Hour };
    let horizon = Horizon::new(rows[1][0].parse().unwrap(), resolution, rows.len() - 1).unwrap();
    assert_eq!(horizon.end() - resolution.duration(), rows[rows.len() - 1][0].parse().unwrap());
    (1..rows[0].len()).fold(History::new(horizon), |history, column| {
        let values = rows[1..].iter().map(|row| row[column].parse::<f64>().ok());
        history.with(rows[0][column].into(), TimeSeries::new(horizon, values).unwrap())
    })
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn quantile_regression_agrees_with_the_linear_program() {
    let history = history("no3-2016-2017.csv");
    let target = |row: usize| day("2016-04-04").plus_days(row as i64);
    let price = |row: usize, lag: i64| history.at(&Column::DayAhead, target(row).plus_days(-lag).at_hour(8)).unwrap();
    let design = Array2::from_shape_fn((180, 6), |(row, column)| match column {
        0 => 1.0,
        5 => mean(history.values(&Column::DayAhead, target(row).previous().horizon(Resolution::Hour)).unwrap()),
        _ => price(row, [1, 2, 3, 7][column - 1]),
    });
    let targets: Vec<f64> = (0..180).map(|row| price(row, 0)).collect();
    let mut regression = QuantileRegression::new(design.view(), &targets).unwrap();
    for (level, coefficients, loss) in [
        (0.05, [0.859652, -0.338341, -0.115292, -0.018136, 0.195544, 1.180439], 62.742147),
        (0.50, [4.209793, 0.064212, -0.187362, -0.000744, 0.358513, 0.673602], 336.741974),
        (0.95, [18.232129, 0.433588, 0.012535, -0.046565, 0.710854, -0.437430], 114.375323),
    ] {
        let fit = regression.fit(level).unwrap();
        assert_near(fit.loss, loss, 1e-6);
        fit.coefficients.into_iter().zip(coefficients).for_each(|(found, expected)| assert_near(found, expected, 1e-6));
    }
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn kongelf_scores_as_computed_independently_and_the_default_a_fifth_better() {
    for (name, first, days, pinball, coverage) in
        [("no3-2016-2017.csv", "2017-01-01", 365, 0.863, 0.895), ("no2-2024-2025.csv", "2025-01-01", 335, 6.525, 0.889)]
    {
        let history = history(name);
        let score = |model: &dyn Forecaster| {
            Evaluation::run(
                model,
                &history,
                &ForecastRequest::new(Column::DayAhead, day(first), Resolution::Hour),
                days,
            )
            .unwrap()
        };
        let (kongelf, default) = (score(&Kongelf::new().with_refit_days(56)), score(&Ensemble::new()));
        assert_near(kongelf.pinball, pinball, 5e-4);
        assert_near(kongelf.coverage_90, coverage, 5e-4);
        assert_eq!(default.days.len(), days);
        assert!(default.pinball < 0.8 * kongelf.pinball, "{}", default.pinball);
        assert_near(default.coverage_90, 0.9, 0.02);
    }
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn forty_scenarios_beat_99_of_100_random_samples_of_real_days() {
    let history = history("no3-2016-2017.csv");
    for model in [&Ensemble::new() as &dyn Forecaster, &Kongelf::new()] {
        let forecast = model
            .forecast(&history, &ForecastRequest::new(Column::DayAhead, day("2017-06-01"), Resolution::Hour))
            .unwrap();
        let past: Vec<&[f64]> = forecast.past().map(|(_, values)| values).collect();
        let observed = Array2::from_shape_fn((past.len(), 24), |(day, hour)| past[day][hour]);
        assert!(samples_beaten(&TargetCopula::new(observed.view()).unwrap()) >= 99);
    }
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn awkward_real_days_give_trees_within_the_limits() {
    for (name, reserve, days) in [
        ("no3-2016-2017.csv", false, ["2016-04-01", "2017-03-26", "2017-10-29"]),
        ("no2-2024-2025.csv", true, ["2024-04-01", "2024-08-12", "2024-12-13"]),
        ("no2-2025-quarters.csv", false, ["2025-04-01", "2025-10-01", "2025-10-26"]),
        ("dk2-2019-2022.csv", false, ["2020-04-14", "2022-08-30", "2022-12-31"]),
    ] {
        let history = history(name);
        let builder = TreeBuilder::new().reserve(reserve).look_ahead_days(1);
        for builder in [
            builder.clone().balancing(MarkovArma::new()),
            builder.clone().balancing(ZeroForecast::new()),
            builder.balancing(NetworkForecast::new()),
        ] {
            for target in days {
                assert_within(&builder.build(&history, day(target), history.resolution()).unwrap(), -600.0, 4000.0);
            }
        }
    }
}
