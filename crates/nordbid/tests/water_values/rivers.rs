//! The parts of a river in seasons that are worked by hand. The unit gives 500 MWh for each Mm³, and can use 12.096 Mm³
//! in a week.

use nordbid::core::{EurPerMm3, EurPerMwh, M3s, Mm3};
use nordbid::seasonal::{Method, Options, Season, Solution, Week, solve};

use crate::{assert_near, river};

fn lake(reservoir: &str, station: &str, rest: &str) -> String {
    format!(
        "[[reservoir]]\nname = 'Lake'\nmax_volume_mm3 = 20\n{reservoir}\n[[station]]\nname = 'Falls'\nfrom = 'Lake'\n\
         {station}\n[[station.unit]]\nname = 'G1'\npq = [[0, 0], [20, 36]]\n{rest}"
    )
}

/// One week of two equal blocks, after which the first reservoir's water is worth 10,000 EUR/Mm³.
fn week(prices: [f64; 2], inflow: &[f64]) -> Season {
    let week = Week::new([prices]).with_inflow(1.0, inflow.iter().copied().map(M3s));
    let season = Season::new("2027-01-04".parse().unwrap(), [84.0, 84.0], [week]).unwrap();
    season.with_end_values(0, [(Mm3(0.0), EurPerMm3(10_000.0))]).unwrap()
}

fn by_both_methods(toml: &str, season: &Season) -> [Solution; 2] {
    [Method::Grid, Method::Sddp].map(|method| solve(&river(toml), season, &Options::new().with_method(method)).unwrap())
}

#[test]
fn fees_come_off_the_price() {
    let toml = lake("volume_mm3 = 5", "loss_rate = 0.1\nfixed_fee_eur_mwh = 2", "");
    for solution in by_both_methods(&toml, &week([50.0, 10.0], &[0.0])) {
        assert_near(solution.bound.0, 5.0 * 500.0 * 43.0, 1e-9);
        assert_near(solution.water_values[0].0, 500.0 * 43.0, 1e-9);
    }
}

#[test]
fn a_least_volume_is_kept_and_a_missed_one_is_reported() {
    for solution in by_both_methods(&lake("volume_mm3 = 8\nmin_volume_mm3 = 6", "", ""), &week([50.0, 50.0], &[0.0])) {
        assert_near(solution.bound.0, 2.0 * 25_000.0 + 6.0 * 10_000.0, 1e-9);
        assert_eq!(solution.shortfall_risk, 0.0);
    }
    let low = lake("volume_mm3 = 4\nmin_volume_mm3 = 6\nshortfall_eur_mm3 = 100", "", "");
    for solution in by_both_methods(&low, &week([50.0, 50.0], &[0.0])) {
        assert_near(solution.bound.0, 4.0 * 10_000.0 - 2.0 * 100.0 * 168.0, 1e-9);
        assert_eq!(solution.shortfall_risk, 1.0);
    }
}

#[test]
fn a_flood_spills_and_leaves_water_worthless() {
    let bed = "[[bypass]]\nname = 'Bed'\nfrom = 'Lake'\nmin_flow_m3s = 5";
    for solution in by_both_methods(&lake("volume_mm3 = 20", "", bed), &week([50.0, -5.0], &[100.0])) {
        assert_near(solution.bound.0, 84.0 * 36.0 * 50.0 + 20.0 * 10_000.0, 1e-9);
        assert_near(solution.outlook[0][0].spill_mm3, (100.0 - 10.0 - 5.0) * 0.6048, 1e-9);
        assert_eq!((solution.outlook[0][0].spill_risk, solution.water_values[0].0.round()), (1.0, 0.0));
    }
}

#[test]
fn a_pump_runs_in_the_cheap_block() {
    let below = "[[reservoir]]\nname = 'Tarn'\nmax_volume_mm3 = 50\nvolume_mm3 = 50\n\
        [[pump]]\nname = 'P'\nfrom = 'Tarn'\nto = 'Lake'\nmax_flow_m3s = 10\nmax_mw = 25";
    let system = river(&lake("volume_mm3 = 0", "to = 'Tarn'", below));
    let solution = solve(&system, &week([50.0, 10.0], &[0.0, 0.0]), &Options::new()).unwrap();
    assert_near(solution.bound.0, 84.0 * (18.0 * 50.0 - 25.0 * 10.0), 1e-9);
}

#[test]
fn a_day_s_cuts_are_interpolated_in_week_and_price_and_replace_the_river_s_own() {
    use nordbid::hydro::seasonal::{LevelCuts, SeasonalCuts};

    // Each level's slope halves above 10 Mm³.
    let level =
        |price, slope: f64| LevelCuts::new(EurPerMwh(price), [(0.0, vec![slope]), (5.0 * slope, vec![slope / 2.0])]);
    let weeks =
        vec![vec![level(20.0, 7000.0), level(60.0, 35_000.0)], vec![level(40.0, 28_000.0), level(10.0, 7000.0)]];
    let start = "2027-01-04".parse().unwrap();
    let cuts = SeasonalCuts::new(start, vec!["Lake".into()], weeks).unwrap();
    let system = river(&lake("volume_mm3 = 10.5\nwater_value_eur_mm3 = 999", "", ""));
    let day = start.plus_days(1);
    let value = cuts.apply(&system, day, 0, EurPerMwh(30.0)).unwrap().value_function(day.start());
    let slope = 5.0 / 7.0 * 14_000.0 + 2.0 / 7.0 * 21_000.0;
    assert_near(value.marginal(&[Mm3(9.5)])[0].0, slope, 1e-9);
    assert_near((value.value(&[Mm3(11.0)]) - value.value(&[Mm3(9.0)])).0, 1.5 * slope, 1e-9);
    assert_near(cuts.water_values(cuts.last_day(), EurPerMwh(500.0), &[Mm3(1.0)]).unwrap()[0].0, 28_000.0, 1e-9);
    assert!(cuts.apply(&system, day, 6, EurPerMwh(30.0)).unwrap_err().to_string().contains("not on 2027-01-11"));
}

#[test]
fn the_long_term_level_is_a_weighted_mean_of_the_weeks_since_the_start() {
    use nordbid::core::{Column, DeliveryDay, History, Resolution, TimeSeries};
    use nordbid::hydro::seasonal::{LevelCuts, LongTermFilter, SeasonalCuts};

    let start: DeliveryDay = "2027-01-04".parse().unwrap();
    let horizon = start.plus_days(-7).horizon_of_days(35, Resolution::Hour);
    let weekly = [999.0, 60.0, 80.0, 100.0, 999.0];
    let prices = TimeSeries::new(horizon, (0..horizon.len()).map(|hour| weekly[hour / 168])).unwrap();
    let history = History::new(horizon).with(Column::DayAhead, prices);
    let level = |price: f64| LevelCuts::new(EurPerMwh(price), [(0.0, vec![10_000.0 + 100.0 * price])]);
    let cuts = SeasonalCuts::new(start, vec!["Lake".into()], vec![vec![level(20.0), level(60.0)]; 5]).unwrap();
    let cuts = cuts.with_long_term(LongTermFilter::new([EurPerMwh(40.0); 5], 0.5, 0.8).unwrap()).unwrap();

    assert_eq!(cuts.price_state(&history, start).unwrap().scale, 1.0);
    let day = start.plus_days(21);
    let (state, scale) =
        (cuts.price_state(&history, day).unwrap(), 1.0 + (0.5 * 60.0 + 0.1 * 40.0 + 0.08 * 20.0) / 40.0);
    assert_near(state.scale, scale, 1e-12);
    assert_near(cuts.water_values(day, state, &[Mm3(1.0)]).unwrap()[0].0, scale * 10_000.0 + 100.0 * 100.0, 1e-12);
}
