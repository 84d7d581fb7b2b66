use crate::*;
use nordbid_market::ViolationKind::*;
use nordbid_market::{MatrixDraft, NokPerMwh, PriceDistribution};

const RULES: Rules = Rules::nordpool_2017();

fn draft(prices: &[f64], volumes: &[f64]) -> MatrixDraft {
    MatrixDraft::new(hours(1), eur(prices), [mw(volumes)])
}

#[test]
fn price_limits_change_on_their_delivery_days() {
    let limits = |day: &str| {
        let rules = Rules::for_day(day.parse().unwrap());
        (rules.min_price().0, rules.max_price().0)
    };
    assert_eq!(limits("2011-09-26"), (-200.0, 2000.0));
    assert_eq!(limits("2022-05-10"), (-500.0, 3000.0));
    assert_eq!(limits("2022-05-11"), (-500.0, 4000.0));
    assert_eq!(limits("2026-05-28"), (-500.0, 4000.0));
    assert_eq!(limits("2026-05-29"), (-600.0, 4000.0));
}

#[test]
fn named_rules_parse_and_lose_their_name_when_overridden() {
    let points: Vec<_> = Rules::names().map(|name| name.parse::<Rules>().unwrap().max_price_points()).collect();
    assert_eq!(points, [64, 64, 200]);
    assert_eq!(RULES.name(), Some("nordpool-2017"));
    assert_eq!(RULES.to_builder().max_blocks(5).build().unwrap().name(), None);
    assert!("nordpool".parse::<Rules>().unwrap_err().to_string().contains("nordpool-2026"));
}

#[test]
fn impossible_limits_are_refused() {
    let builder = RULES.to_builder();
    for bad in [
        builder.price_tick(EurPerMwh(0.0)),
        builder.price_tick(EurPerMwh(0.003)),
        builder.volume_lot(Mw(f64::NAN)),
        builder.max_price(EurPerMwh(-500.0)),
        builder.max_price(EurPerMwh(100.05)),
        builder.min_price(EurPerMwh(f64::NEG_INFINITY)),
        builder.max_price_points(1),
    ] {
        assert!(bad.build().is_err(), "{bad:?}");
    }
}

#[test]
fn all_violations_of_a_matrix_are_reported_at_once() {
    let found = kinds(draft(&[-500.0, 30.05, 20.0, 25.0, 3500.0], &[0.0, -1.25, -3.0, -2.0, f64::NAN]).build(RULES));
    assert_eq!(found, [NotANumber, PriceLimit, MissingLimitPoint, PriceTick, PriceOrder, VolumeLot, NotMonotone]);
}

#[test]
fn shape_count_and_period_length_are_checked() {
    assert_eq!(kinds(draft(&[-500.0, 3000.0], &[0.0]).build(RULES)), [Shape]);
    let many: Vec<f64> = [-500.0].into_iter().chain((0..63).map(f64::from)).chain([3000.0]).collect();
    assert_eq!(kinds(draft(&many, &[0.0; 65]).build(RULES)), [PricePointCount]);
    let quarters = hours(1).with_resolution(Resolution::QuarterHour);
    assert_eq!(kinds(BidMatrix::price_independent(RULES, quarters, &[Mw(0.0); 4])), [Periods]);
}

#[test]
fn clearing_refuses_missing_and_nan_prices() {
    let matrix = matrix(RULES, hours(2), &[(-500.0, 0.0), (3000.0, -1.0)]);
    assert!(matrix.clear(&eur(&[1.0])).unwrap_err().to_string().contains("1 prices for 2 periods"));
    assert!(matrix.clear(&eur(&[1.0, f64::NAN])).unwrap_err().to_string().contains("2011-09-25T23:00:00Z"));
}

#[test]
fn points_that_round_to_one_tick_stay_a_step() {
    let matrix = draft(&[29.99, 30.0, 30.01], &[0.0, -10.0, -20.0]).round(RULES).unwrap();
    assert_eq!(matrix.price_points(), eur(&[-500.0, 30.0, 30.1, 3000.0]));
    assert_eq!(matrix.row(0).unwrap(), mw(&[0.0, 0.0, -20.0, -20.0]));
}

#[test]
fn rounding_cuts_a_curve_at_the_limits() {
    let matrix = draft(&[-600.0, -400.0, 2000.0, 4000.0], &[10.0, 0.0, 0.0, -10.0]).round(RULES).unwrap();
    assert_eq!(matrix.price_points(), eur(&[-500.0, -400.0, 2000.0, 3000.0]));
    assert_eq!(matrix.row(0).unwrap(), mw(&[5.0, 0.0, 0.0, -5.0]));
}

#[test]
fn rounding_levels_solver_noise_and_refuses_a_real_rise() {
    let noisy = draft(&[20.0, 30.0], &[-10.050_001, -10.049_999]).round(RULES).unwrap();
    assert_eq!(noisy.row(0).unwrap(), [Mw(-10.1); 4]);
    assert!(draft(&[20.0, 30.0], &[0.0, 40.0]).round(RULES).unwrap_err().to_string().contains("sales are negative"));
}

#[test]
fn steps_beyond_the_limits_always_or_never_trade() {
    let steps = [(-900.0, -1.0), (-500.0, -2.0), (3000.0, -4.0), (3001.0, -8.0), (3000.0, 16.0), (-501.0, 32.0)];
    let steps = steps.map(|(price, volume)| (EurPerMwh(price), Mw(volume)));
    let matrix = MatrixDraft::from_steps(RULES, hours(1), [steps]).unwrap().round(RULES).unwrap();
    assert_eq!(matrix.price_points(), eur(&[-500.0, 2999.9, 3000.0]));
    assert_eq!(matrix.row(0).unwrap(), mw(&[13.0, 13.0, 9.0]));
}

#[test]
fn reduction_keeps_the_step_where_prices_are_likely() {
    let steps = [(EurPerMwh(30.0), Mw(-10.0)), (EurPerMwh(1500.0), Mw(-100.0))];
    let draft = MatrixDraft::from_steps(RULES, hours(1), [steps]).unwrap();
    let even = draft.reduce(RULES, 4, &PriceDistribution::uniform()).unwrap();
    assert_eq!(even.matrix.price_points(), eur(&[-500.0, 1499.9, 1500.0, 3000.0]));

    let likely = PriceDistribution::from_samples([(EurPerMwh(25.0), 1.0), (EurPerMwh(30.0), 1.0)]).unwrap();
    let weighted = draft.reduce(RULES, 4, &likely).unwrap();
    assert_eq!(weighted.matrix.price_points(), eur(&[-500.0, 29.9, 30.0, 3000.0]));
    assert_close(weighted.rms_error.0, 0.0);
    assert_close(weighted.max_error.0, 100.0 * 1500.0 / 2970.0);
}

#[test]
fn the_error_of_dropping_a_corner_is_that_of_a_triangle() {
    let reduced =
        draft(&[-500.0, 1250.0, 3000.0], &[0.0, 0.0, -60.0]).reduce(RULES, 2, &PriceDistribution::uniform()).unwrap();
    assert_close(reduced.max_error.0, 30.0);
    assert_close(reduced.rms_error.0, 30.0 / 3.0_f64.sqrt());
}

#[test]
fn a_portfolio_of_forty_stations_is_reduced_to_64_points() {
    let station = |n: i32| {
        let step = (EurPerMwh(f64::from(10 + n)), Mw(-5.0));
        MatrixDraft::from_steps(RULES, hours(2), [[step]; 2]).unwrap().round(RULES).unwrap()
    };
    let sum = BidMatrix::sum(&(0..40).map(station).collect::<Vec<_>>(), &PriceDistribution::uniform()).unwrap();
    assert!(sum.matrix.price_points().len() <= 64);
    assert_eq!(sum.matrix.volume_at(1, EurPerMwh(100.0)), Some(Mw(-200.0)));
    assert!(sum.max_error > Mw(0.0) && sum.max_error <= Mw(5.0), "{}", sum.max_error);
}

#[test]
fn matrices_of_other_periods_are_not_added() {
    let flat = |count| matrix(RULES, hours(count), &[(-500.0, 0.0), (3000.0, 0.0)]);
    assert!(BidMatrix::sum(&[flat(1), flat(2)], &PriceDistribution::uniform()).is_err());
}

#[test]
fn a_stored_bid_in_kroner_is_not_read_as_euros() {
    let json = serde_json::to_string(&matrix(Rules::nordpool_2011_nok(), hours(1), &[(-2100.0, 0.0), (21000.0, -1.0)]))
        .unwrap();
    assert!(serde_json::from_str::<BidMatrix<NokPerMwh>>(&json).is_ok());
    assert!(serde_json::from_str::<BidMatrix>(&json).unwrap_err().to_string().contains("NOK where EUR is expected"));
}
