//! Seasons fitted to made-up inflow and prices.

use nordbid::core::jiff::ToSpan;
use nordbid::core::jiff::civil::{Date, date};
use nordbid::core::{Column, DeliveryDay, History, Mm3, Resolution, TimeSeries};
use nordbid::hydro::HydroSystem;
use nordbid::hydro::seasonal::InflowRecord;
use nordbid::sample;
use nordbid::seasonal::{Fit, Method, Options, PriceOutlook, Season, solve};

use crate::{assert_near, river};

fn lake() -> HydroSystem {
    river(
        "[[reservoir]]\nname = 'Lake'\nmax_volume_mm3 = 300\nmin_volume_mm3 = 20\nvolume_mm3 = 120\ninflow_m3s = 16\n\
         [[station]]\nname = 'Falls'\nfrom = 'Lake'\n[[station.unit]]\nname = 'G1'\npq = [[10, 18], [30, 63], [40, 80]]\n\
         [[bypass]]\nname = 'Bed'\nfrom = 'Lake'\nmin_flow_m3s = 1",
    )
}

/// Hourly prices for 2021 to 2024 and two months more.
fn history(price: impl Fn(DeliveryDay, usize) -> f64) -> History {
    let horizon = DeliveryDay::new(2021, 1, 1).unwrap().horizon_of_days(1520, Resolution::Hour);
    let prices = horizon.periods().map(|period| price(period.day(), period.clock_slot()));
    History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, prices).unwrap())
}

fn changed_inflow(change: impl Fn(Date, f64) -> f64) -> InflowRecord {
    let record = sample::inflow();
    let steps = record.steps().iter().map(|step| (step.date, vec![change(step.date, step.flows_m3s[0])]));
    InflowRecord::new(record.names().to_vec(), steps).unwrap()
}

fn fit(fit: Fit, inflow: &InflowRecord, history: &History) -> Season {
    fit.season(&lake(), inflow, history, sample::last_day()).unwrap()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn inflow_keeps_its_mean_and_season_and_starts_from_the_latest_weeks() {
    let history = sample::history();
    let expected = |factor: f64| {
        let inflow = changed_inflow(|day, flow| if day >= date(2025, 2, 14) { factor * flow } else { flow });
        fit(Fit::new(), &inflow, &history).expected_inflow_m3s()
    };
    let (dry, wet) = (expected(0.0), expected(3.0));
    assert_near(mean(&wet[52..]), 16.0, 0.02);
    assert!(wet[0] > 1.5 * dry[0] && dry[0] > 0.0, "{} against {}", wet[0], dry[0]);
    assert_near(wet[26], dry[26], 0.01);
    // The made-up flood peaks on 4 June, in week 14.
    assert!(wet[13] > 5.0 * wet[48]);
}

#[test]
fn nothing_after_the_gate_changes_a_season() {
    let day = DeliveryDay::new(2024, 6, 12).unwrap();
    let season = |later: f64| {
        let inflow = changed_inflow(|date, flow| if date >= day.previous().date() { later } else { flow });
        let history =
            history(|at, hour| if at >= day { later } else { 40.0 + hour as f64 + f64::from(at.date().day()) });
        Fit::new().season(&lake(), &inflow, &history, day).unwrap()
    };
    assert_eq!(season(1.0), season(900.0));
}

#[test]
fn prices_keep_their_season() {
    let winter = |day: DeliveryDay| 50.0 + 20.0 * (f64::from(day.date().day_of_year()) / 58.13).cos();
    let calm = fit(Fit::new(), &sample::inflow(), &history(|day, _| winter(day))).expected_prices_eur_mwh();
    assert!(calm[96] > 1.4 * calm[70], "January {} and July {}", calm[96], calm[70]);
    assert_near(mean(&calm[52..]), 50.0, 0.05);
}

/// 50 EUR/MWh, give or take up to 10 in a way that one week does not pass on to the next.
fn unsteady(day: DeliveryDay) -> f64 {
    let week = sample::last_day().previous().days_since(day).div_euclid(7);
    40.0 + (week * week * 7919 + week * 31).rem_euclid(101) as f64 / 5.0
}

#[test]
fn a_spike_is_expected_to_pass_and_a_rise_that_has_lasted_to_stay() {
    let doubled_for = |days: i64| {
        let factor = |day| if sample::last_day().days_since(day) <= days { 2.0 } else { 1.0 };
        fit(Fit::new(), &sample::inflow(), &history(|day, _| factor(day) * unsteady(day))).expected_prices_eur_mwh()
    };
    let spike = doubled_for(7);
    assert!(spike[0] > 1.15 * spike[52], "{spike:?}");
    assert_near(mean(&spike[52..]), 50.0, 0.1);
    assert_near(mean(&doubled_for(364)[52..]), 100.0, 0.1);
}

#[test]
fn old_cuts_follow_a_lasting_rise_far_beyond_their_levels() {
    let (start, day) = (DeliveryDay::new(2024, 3, 1).unwrap(), sample::last_day());
    let value = |factor: f64| {
        let rise = |at: DeliveryDay| if at >= start { factor } else { 1.0 };
        let history = history(|at, _| rise(at) * unsteady(at) * if at.date().year() < 2023 { 0.5 } else { 1.0 });
        let season = Fit::new().with_levels(3).season(&lake(), &sample::inflow(), &history, start).unwrap();
        let cuts = nordbid::seasonal::cuts(&lake(), &season, &Options::new()).unwrap();
        cuts.water_values(day, cuts.price_state(&history, day).unwrap(), &[Mm3(150.0)]).unwrap()[0].0
    };
    assert_near(value(5.0) / value(1.0), 5.0, 0.1);
}

#[test]
fn expected_prices_are_the_forward_curve_or_the_scenarios_mean() {
    let month = |index: i32| date(2025, 2, 1).saturating_add(index.months());
    for scenarios in [vec![1.0], vec![0.4, 1.0, 1.6]] {
        let prices = |index: i32| scenarios.iter().map(|factor| factor * f64::from(10 * index - 10)).collect();
        let outlook = PriceOutlook::new((0..13).map(|index| (month(index), prices(index)))).unwrap();
        let expected =
            fit(Fit::new().with_outlook(outlook), &sample::inflow(), &sample::history()).expected_prices_eur_mwh();
        // Week 1 has one day of February and six of March. Week 7 is in April, and a year on the curve repeats.
        for (week, price) in [(0, -10.0 / 7.0), (6, 10.0), (50, 110.0), (58, 10.0)] {
            assert_near(expected[week], price, 1e-6);
        }
    }
}

#[test]
fn short_or_one_sided_data_is_refused() {
    let error = |fit: Fit, inflow: &InflowRecord, day: &str| {
        fit.season(&lake(), inflow, &sample::history(), day.parse().unwrap()).unwrap_err().to_string()
    };
    let record = sample::inflow();
    let only = |keep: fn(Date) -> bool| {
        let steps =
            record.steps().iter().filter(|step| keep(step.date)).map(|step| (step.date, step.flows_m3s.clone()));
        InflowRecord::new(record.names().to_vec(), steps).unwrap()
    };
    assert!(error(Fit::new(), &only(|date| date.year() >= 2023), "2025-02-28").contains("needs three years"));
    assert!(error(Fit::new(), &only(|date| date.month() != 7), "2025-02-28").contains("July"));
    assert!(error(Fit::new(), &record, "2024-03-04").contains("9 weeks of day-ahead prices"));
    let short = PriceOutlook::new([(date(2025, 2, 1), vec![50.0]), (date(2025, 3, 1), vec![40.0])]).unwrap();
    assert!(error(Fit::new().with_outlook(short), &record, "2025-02-28").contains("span a year"));
}

#[test]
fn the_grid_and_sddp_agree_where_inflow_has_memory() {
    let season = fit(Fit::new().with_weeks(52).with_levels(3), &sample::inflow(), &sample::history());
    let [grid, sddp] = [Method::Grid, Method::Sddp]
        .map(|method| solve(&lake(), &season, &Options::new().with_method(method)).unwrap());
    assert!(grid.bound >= sddp.simulated.low && sddp.bound >= grid.simulated.low);
    assert!(grid.gap() < 0.001 && sddp.gap() < 0.005, "{} and {}", grid.gap(), sddp.gap());
    assert_near(grid.water_values[0].0, sddp.water_values[0].0, 0.02);
}

#[test]
fn the_end_of_the_season_neither_empties_the_lake_nor_fills_it() {
    let history = sample::history();
    for day in ["2024-10-01", "2025-02-28"] {
        let season =
            Fit::new().with_levels(3).season(&lake(), &sample::inflow(), &history, day.parse().unwrap()).unwrap();
        let outlook = solve(&lake(), &season, &Options::new()).unwrap().outlook;
        let (last, year_before) = (outlook[155][0].volume_mm3[2], outlook[103][0].volume_mm3[2]);
        assert!((last - year_before).abs() < 0.15 * 300.0, "{day}: {last} after {year_before}");
    }
}
