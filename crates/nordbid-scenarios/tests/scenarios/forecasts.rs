use nordbid_core::{Column, History, Resolution};
use nordbid_scenarios::diagnostics::Evaluation;
use nordbid_scenarios::forecast::{Ensemble, ForecastErrors, ForecastRequest, Kongelf, Marginal};
use nordbid_scenarios::tree::NormalFan;
use nordbid_scenarios::{Error, Forecaster};

use crate::made_up::{Noise, assert_near, day, edited, market, mean, prices};

const OWN: &str = "day_ahead_forecast_eur_mwh";

fn score(forecaster: &dyn Forecaster, history: &History) -> Evaluation {
    Evaluation::run(
        forecaster,
        history,
        &ForecastRequest::new(Column::DayAhead, day("2025-01-01"), Resolution::Hour),
        200,
    )
    .unwrap()
}

#[test]
fn pchip_is_worked_by_hand() {
    // Secants 2 and 6 give the slopes 0, 3 and 8. Midway, a Hermite piece lies width × (d₀ − d₁) / 8 off its chord.
    let marginal = Marginal::from_quantiles([(0.0, 0.0), (0.5, 1.0), (1.0, 4.0)]).unwrap();
    assert_near(marginal.quantile(0.25), 0.3125, 1e-12);
    assert_near(marginal.quantile(0.75), 2.1875, 1e-12);
}

#[test]
fn quantiles_never_fall_and_discretising_keeps_the_mean() {
    let marginal = Marginal::from_quantiles([(0.05, -3.0), (0.3, 0.0), (0.6, 0.0), (0.9, 1.0), (0.99, 900.0)]).unwrap();
    let fine: Vec<f64> = (0..100_000).map(|step| marginal.quantile((f64::from(step) + 0.5) / 1e5)).collect();
    assert!(fine.is_sorted());
    assert_near(mean(marginal.discretise(7)), mean(fine), 1e-4);
    assert!(Marginal::from_quantiles([(0.5, 1.0), (0.5, 2.0)]).is_err());
}

#[test]
fn kongelf_recovers_the_quantiles_of_an_autoregression() {
    // Each hour is 12 + 0.7 × its own price yesterday + a normal with deviation 4.
    let mut noise = Noise::new(1);
    let mut last = [40.0; 24];
    let history = prices(day("2025-02-01"), 1000, |period| {
        let price = &mut last[period.clock_slot()];
        *price = 12.0 + 0.7 * *price + 4.0 * noise.normal();
        *price
    });
    for model in [Kongelf::new(), Kongelf::new().with_order_by_bic()] {
        let forecast = model
            .with_window_days(990)
            .forecast(&history, &ForecastRequest::new(Column::DayAhead, day("2025-02-01"), Resolution::Hour))
            .unwrap();
        for (level, normal) in [(0.01, -2.326), (0.1, -1.282), (0.5, 0.0), (0.925, 1.44), (0.99, 2.326)] {
            let misses: Vec<f64> = forecast
                .quantiles(level)
                .iter()
                .zip(last)
                .map(|(found, last)| found - (12.0 + 0.7 * last + 4.0 * normal))
                .collect();
            assert_near(mean(misses.iter().copied()), 0.0, 0.4);
            assert!(mean(misses.iter().map(|miss| miss.abs())) < 0.8);
        }
    }
}

#[test]
fn the_default_comes_near_the_true_law_with_weekends_and_negative_prices() {
    let mut noise = Noise::new(2);
    let history = prices(day("2025-08-01"), 580, |period| {
        20.0 * (period.clock_slot() as f64 / 4.0).sin() - if period.day().is_weekend() { 15.0 } else { 0.0 }
            + 5.0 * noise.normal()
    });
    let score = score(&Ensemble::new(), &history);
    // The true quantiles of a normal lose 0.2956 σ over the 19 levels. Holidays, which this market ignores, cost some.
    assert!(score.pinball < 1.15 * 0.2956 * 5.0, "{}", score.pinball);
    assert_near(score.coverage_90, 0.9, 0.025);
    assert_near(score.coverage_50, 0.5, 0.03);
}

#[test]
fn a_users_point_forecast_or_regressor_sharpens_the_default() {
    let history = market(day("2025-08-01"), 400, 3);
    let plain = score(&Ensemble::new(), &history).pinball;
    let mut noise = Noise::new(4);
    let mut hint = |name: &str, factor: f64| {
        edited(&history, &name.into(), |period, _| {
            Some(factor * (history.at(&Column::DayAhead, period.start())? + 2.0 * noise.normal()))
        })
    };
    assert!(score(&Ensemble::new(), &hint(OWN, 1.0)).pinball < 0.3 * plain);
    let with_wind = hint("wind_forecast_mw", -100.0);
    assert!(score(&Ensemble::new(), &with_wind).pinball < 0.5 * plain);
    assert!(score(&Ensemble::new().with_regressors([]), &with_wind).pinball > 0.9 * plain);
}

#[test]
fn a_regressor_that_lacks_the_day_is_left_out() {
    let target = day("2025-03-01");
    let history = market(target, 60, 5);
    let forecast =
        |model: Ensemble| model.forecast(&history, &ForecastRequest::new(Column::DayAhead, target, Resolution::Hour));
    assert_eq!(forecast(Ensemble::new()).unwrap(), forecast(Ensemble::new().with_regressors([])).unwrap());
    assert!(
        forecast(Ensemble::new().with_regressors(["snow_mm".into()]))
            .unwrap_err()
            .to_string()
            .contains("no column snow_mm")
    );
}

#[test]
fn a_run_of_days_gives_the_same_bytes_as_each_day_from_its_own_gate() {
    let history = edited(&market(day("2025-01-10"), 400, 6), &Column::WindForecast, |period, wind| {
        wind.filter(|_| period.day() != day("2025-01-02"))
    });
    let regressors = [Column::WindForecast, Column::Temperature, Column::Reserve, Column::DayAhead];
    for column in [Column::DayAhead, Column::Reserve] {
        let model = Ensemble::new().with_regressors(regressors.clone());
        for forecast in
            model.forecast_days(&history, &ForecastRequest::new(column.clone(), day("2024-12-30"), Resolution::Hour), 6)
        {
            let forecast = forecast.unwrap();
            let known = history.known_at(forecast.day().gate_closure());
            assert!(
                forecast
                    == model
                        .forecast(&known, &ForecastRequest::new(column.clone(), forecast.day(), Resolution::Hour))
                        .unwrap()
            );
        }
    }
}

#[test]
fn kongelf_warm_started_across_days_agrees_with_a_cold_start() {
    let history = market(day("2025-01-10"), 100, 7);
    for warm in Kongelf::new().with_window_days(60).forecast_days(
        &history,
        &ForecastRequest::new(Column::DayAhead, day("2025-01-05"), Resolution::Hour),
        3,
    ) {
        let warm = warm.unwrap();
        let known = history.known_at(warm.day().gate_closure());
        let cold = Kongelf::new()
            .with_window_days(60)
            .forecast(&known, &ForecastRequest::new(Column::DayAhead, warm.day(), Resolution::Hour))
            .unwrap();
        warm.means().into_iter().zip(cold.means()).for_each(|(warm, cold)| assert_near(warm, cold, 1e-6));
    }
}

#[test]
fn forecast_errors_are_laid_around_the_users_forecast() {
    let mut noise = Noise::new(8);
    let history = market(day("2025-08-01"), 400, 9);
    let history = edited(&history, &OWN.into(), |period, _| {
        Some(history.at(&Column::DayAhead, period.start())? - 3.0 + 2.0 * noise.normal())
    });
    let score = score(&ForecastErrors::new(), &history);
    assert_near(score.pinball, 0.2956 * 2.0, 0.03);
    assert_near(score.coverage_90, 0.9, 0.02);
}

#[test]
fn too_little_history_says_how_much_is_needed_and_that_much_is_enough() {
    let target = day("2025-04-01");
    let models: [&dyn Forecaster; 3] = [&Ensemble::new(), &Kongelf::new(), &NormalFan::new()];
    for model in models {
        let forecast = |days| {
            model.forecast(&market(target, days, 1), &ForecastRequest::new(Column::DayAhead, target, Resolution::Hour))
        };
        let Err(Error::ShortHistory { found: 5, needed, .. }) = forecast(5) else { panic!("{model:?}") };
        assert!(forecast(needed - 1).is_err() && forecast(needed).is_ok(), "{model:?}");
    }
}

#[test]
fn a_gap_in_yesterdays_prices_is_named() {
    let (target, hole) = (day("2025-04-01"), day("2025-03-31").at_hour(7));
    let history =
        edited(&market(target, 60, 1), &Column::DayAhead, |period, price| price.filter(|_| period.start() != hole));
    let error = Ensemble::new()
        .forecast(&history, &ForecastRequest::new(Column::DayAhead, target, Resolution::Hour))
        .unwrap_err();
    assert!(error.to_string().contains("day_ahead_eur_mwh has no value at 2025-03-31T05:00:00Z"), "{error}");
}
