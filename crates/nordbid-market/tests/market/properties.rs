use nordbid_core::{Eur, EurPerMwh, Mw, Mwh};
use nordbid_market::testing::proptest::collection::vec;
use nordbid_market::testing::proptest::prelude::*;
use nordbid_market::testing::proptest::sample::Index;
use nordbid_market::testing::proptest::test_runner::{TestCaseResult, TestRunner};
use nordbid_market::testing::strategies::*;
use nordbid_market::testing::{invariants, seeded};
use nordbid_market::*;
use serde_json::Value;

fn clear(matrix: &BidMatrix, prices: &[EurPerMwh]) -> Vec<Mw> {
    matrix.clear(prices).unwrap().volumes().to_vec()
}

fn stations() -> impl Strategy<Value = (Vec<BidMatrix>, Vec<EurPerMwh>)> {
    rules_and_horizon()
        .prop_flat_map(|(rules, day)| (vec(bid_matrix(rules, day.slice(0..4)), 1..5), vec(price(rules), 4)))
}

fn numbers<'a>(value: &'a mut Value, found: &mut Vec<&'a mut Value>) {
    match value {
        Value::Array(items) => items.iter_mut().take(4).for_each(|item| numbers(item, found)),
        Value::Object(fields) => fields.values_mut().for_each(|field| numbers(field, found)),
        Value::Number(_) => found.push(value),
        _ => {}
    }
}

fn round_trip<T: serde::Serialize + serde::de::DeserializeOwned + PartialEq + std::fmt::Debug>(
    value: &T,
) -> TestCaseResult {
    prop_assert_eq!(&serde_json::from_str::<T>(&serde_json::to_string(value)?)?, value);
    Ok(())
}

fn surplus(bids: &DayAheadBids, prices: &[EurPerMwh], ratios: &[f64]) -> f64 {
    let gain = |(block, ratio): (&BlockBid, &f64)| {
        let during = &prices[bids.horizon().range_of(block.span()).unwrap()];
        ratio
            * block
                .volumes()
                .iter()
                .zip(during)
                .map(|(volume, price)| volume.0 * (block.price().0 - price.0))
                .sum::<f64>()
    };
    bids.blocks().iter().zip(ratios).map(gain).sum()
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn commitment_is_monotone_and_between_its_neighbours((matrix, prices) in matrix_and_prices()) {
        invariants::monotone_in_price(clear, &matrix, &prices, Mw(0.0))?;
        invariants::between_neighbours(clear, &matrix, &prices, Mw(0.0))?;
    }

    #[test]
    fn the_weights_of_the_points_give_back_the_price((matrix, prices) in matrix_and_prices()) {
        for price in prices {
            let terms = interpolation_weights(matrix.price_points(), price).unwrap().terms();
            prop_assert!((terms.clone().map(|term| term.1).sum::<f64>() - 1.0).abs() < 1e-12);
            prop_assert!((terms.map(|(point, weight)| matrix.price_points()[point].0 * weight).sum::<f64>() - price.0).abs() < 1e-9);
        }
    }

    #[test]
    fn clearing_a_sum_is_the_sum_of_clearings((matrices, prices) in stations()) {
        invariants::additive(clear, &matrices, &prices, Mw(0.0))?;
    }

    #[test]
    fn rounding_gives_a_legal_matrix_and_leaves_one_alone(
        (matrix, _) in matrix_and_prices(), scale in 0.001..1.5_f64, shift in -3.0..3.0_f64,
    ) {
        let rules = matrix.rules();
        prop_assert_eq!(&matrix.to_draft().round(rules)?, &matrix);
        let rows = matrix.rows().map(|row| row.iter().map(|&volume| volume * scale));
        let moved = MatrixDraft::new(matrix.horizon(), matrix.price_points().iter().map(|&price| price * scale + EurPerMwh(shift)), rows);
        let roomy = rules.to_builder().max_price_points(20).build()?;
        invariants::legal_matrix(&moved.round(roomy)?.to_draft(), roomy)?;
    }

    #[test]
    fn no_subset_of_points_has_less_error_than_the_reduction((matrix, prices) in matrix_and_prices(), points in 2..6_usize) {
        let (rules, horizon, count) = (matrix.rules(), matrix.horizon().slice(0..3), matrix.price_points().len());
        let subset = |keep: &dyn Fn(usize) -> bool| {
            let rows = matrix.rows().take(3).map(|row| (0..count).filter(|&point| keep(point)).map(|point| row[point]));
            BidMatrix::new(rules, horizon, (0..count).filter(|&point| keep(point)).map(|point| matrix.price_points()[point]), rows).unwrap()
        };
        let square_error = |kept: &BidMatrix| {
            let each = (0..3).flat_map(|period| prices.iter().map(move |&price| (period, price)));
            let errors = each.map(|(period, price)| kept.volume_at(period, price).unwrap() - matrix.volume_at(period, price).unwrap());
            errors.map(|error| error.0 * error.0).sum::<f64>() / (3 * prices.len()) as f64
        };
        let distribution = PriceDistribution::from_samples(prices.iter().map(|&price| (price, 1.0)))?;
        let reduced = subset(&|_| true).to_draft().reduce(rules, points, &distribution)?;
        invariants::legal_matrix(&reduced.matrix.to_draft(), rules.to_builder().max_price_points(points).build()?)?;
        let error = square_error(&reduced.matrix);
        prop_assert!((error.sqrt() - reduced.rms_error.0).abs() < 1e-6);
        for mask in (0..1_u32 << (count - 2)).filter(|mask| mask.count_ones() as usize + 2 <= points) {
            let other = subset(&|point| point == 0 || point == count - 1 || mask >> (point - 1) & 1 == 1);
            // The reduction also gives a millionth of its weight to prices that were not sampled.
            let fall = matrix.rows().map(|row| (row[0] - row[count - 1]).0).fold(0.0, f64::max);
            prop_assert!(error <= square_error(&other) + 1e-6 * fall * fall + 1e-9);
        }
    }

    #[test]
    fn no_child_without_its_parent_whatever_is_rejected((bids, prices) in bids_and_prices(), picks in vec(0..5_u8, 8)) {
        let rejections = bids.blocks().iter().zip(picks).fold(Rejections::new(), |all, (block, pick)| match pick {
            0 => all.reject(block.name()),
            1 => all.curtail(block.name(), block.min_acceptance_ratio()),
            _ => all,
        });
        let commitment = bids.clear_with(&prices, &rejections)?;
        invariants::legal_acceptance(&bids, &commitment.blocks().iter().map(|block| block.ratio).collect::<Vec<_>>())?;
        prop_assert!(commitment.sales().iter().zip(bids.max_sales()).all(|(sold, most)| sold.0 <= most.0 + 1e-9));
    }

    #[test]
    fn no_legal_acceptance_gains_more_than_clearing((bids, prices) in bids_and_prices()) {
        let bids = bids.to_draft().build(bids.rules().to_builder().child_carries_parent(true).build()?)?;
        let cleared: Vec<f64> = bids.clear(&prices)?.blocks().iter().map(|block| block.ratio).collect();
        let best = surplus(&bids, &prices, &cleared);
        for mask in 0..1_u32 << cleared.len() {
            let ratios: Vec<f64> = (0..cleared.len()).map(|block| f64::from(mask >> block & 1)).collect();
            prop_assert!(invariants::legal_acceptance(&bids, &ratios).is_err() || surplus(&bids, &prices, &ratios) <= best + 1e-3);
        }
    }

    #[test]
    fn two_price_settlement_never_pays_more_than_spot(energy in -500.0..500.0_f64, prices in vec(price(Rules::nordpool_2017()), 3)) {
        let prices = ImbalancePrices::from_regulation(prices[0], prices[1], prices[2], None);
        let settled = ImbalanceSettlement::new(ImbalancePricing::TwoPrice).settle(Mwh(energy), prices)?;
        invariants::never_beats_spot(Mwh(energy), prices, settled.cash)?;
    }

    #[test]
    fn activation_is_nothing_or_between_the_minimum_and_both_limits(
        curve in balancing_rules().prop_flat_map(balancing_curve), price in -60.0..210.0_f64, demand in -300.0..300.0_f64,
    ) {
        let (rules, taken) = (curve.rules(), curve.activate(EurPerMwh(price), Mw(demand))?);
        let reached = curve.steps().filter(|step| (price - step.0.0) * curve.direction().sign() >= 0.0);
        let offered = reached.fold(Mw(0.0), |most, step| most.max(step.1));
        prop_assert!(taken.volume() == Mw(0.0) || taken.volume() >= rules.min_volume());
        prop_assert!(taken.volume() <= offered.min(Mw(demand.abs() * rules.market_share())));
        prop_assert!(taken.output_change().0 * demand >= 0.0);
    }

    #[test]
    fn the_book_never_crosses_and_loses_no_volume(orders in vec(order(), 0..40)) {
        let mut book = OrderBook::new(crate::day().period(0).unwrap());
        let traded: f64 = orders.iter().map(|&order| book.submit(order).filled.0).sum();
        prop_assert!(book.spread().is_none_or(|spread| spread.0 > 0.0));
        for side in [Side::Buy, Side::Sell] {
            let sent: f64 = orders.iter().filter(|order| order.side() == side).map(|order| order.volume().0).sum();
            prop_assert!((sent - traded - book.depth(side).iter().map(|level| level.1.0).sum::<f64>()).abs() < 1e-6);
        }
    }

    #[test]
    fn every_bid_survives_serde(
        (bids, _) in bids_and_prices(),
        block in block_bid(Rules::nordpool_2011_nok(), crate::day()),
        curve in balancing_rules().prop_flat_map(balancing_curve),
        order in order(),
    ) {
        round_trip(&bids)?;
        round_trip(bids.matrix())?;
        round_trip(&block)?;
        round_trip(&curve)?;
        round_trip(&order)?;
    }

    #[test]
    fn deserialising_cannot_produce_an_illegal_bid(
        (bids, prices) in bids_and_prices(),
        place in any::<Index>(),
        number in prop::sample::select(vec!["0", "-1", "0.005", "7", "15", "-12.34567", "1e300", "9000000000000000000"]),
    ) {
        let mut json = serde_json::to_value(&bids)?;
        let mut found = Vec::new();
        numbers(&mut json, &mut found);
        *found.swap_remove(place.index(found.len())) = number.parse()?;
        if let Ok(read) = serde_json::from_value::<DayAheadBids>(json) {
            let (rules, matrix) = (read.rules(), read.matrix());
            prop_assert_eq!(read.to_draft().violations(rules), []);
            prop_assert!(matrix.rows().all(|row| row.is_sorted_by(|a, b| a >= b)));
            prop_assert_eq!([matrix.price_points().first(), matrix.price_points().last()], [Some(&rules.min_price()), Some(&rules.max_price())]);
            prop_assert!(read.clear(&prices)?.revenue().is_finite());
        }
    }
}

#[test]
fn each_invariant_catches_a_faulty_implementation() {
    let fails = |check: &dyn Fn(&BidMatrix, &[EurPerMwh]) -> TestCaseResult| {
        let config = ProptestConfig { max_shrink_iters: 0, ..seeded(64) };
        TestRunner::new(config).run(&matrix_and_prices(), |(matrix, prices)| check(&matrix, &prices)).is_err()
    };
    let changed = |change: fn(Mw) -> Mw| {
        move |matrix: &BidMatrix, prices: &[EurPerMwh]| clear(matrix, prices).into_iter().map(change).collect()
    };
    let none = Mw(0.0);
    assert!(fails(&|matrix, prices| invariants::monotone_in_price(changed(|volume| -volume), matrix, prices, none)));
    assert!(fails(&|matrix, prices| invariants::between_neighbours(
        changed(|volume| volume * 0.25),
        matrix,
        prices,
        none
    )));
    assert!(fails(&|matrix, prices| invariants::interpolates_linearly(
        changed(|_| Mw(f64::NAN)),
        matrix,
        prices,
        none
    )));
    assert!(fails(&|matrix, prices| {
        invariants::additive(changed(|volume| volume.max(Mw(-10.0))), &[matrix.clone(), matrix.clone()], prices, none)
    }));
    assert!(
        invariants::never_beats_spot(Mwh(-1.0), ImbalancePrices::new(EurPerMwh(30.0), EurPerMwh(20.0)), Eur(-20.0))
            .is_err()
    );

    let config = ProptestConfig { max_shrink_iters: 0, ..seeded(64) };
    let ignoring_links = TestRunner::new(config).run(&bids_and_prices(), |(bids, _)| {
        let ratios: Vec<f64> = bids.blocks().iter().map(|block| f64::from(block.parent().is_some())).collect();
        invariants::legal_acceptance(&bids, &ratios)
    });
    assert!(ignoring_links.unwrap_err().to_string().contains("without its parent"));
}
