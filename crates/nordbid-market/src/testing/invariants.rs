//! Checks that hold for every correct implementation of the market's rules.
//!
//! A clearing function takes a matrix and a price for each period, and returns a volume for each period with sales
//! negative. `tolerance` is the error allowed in each volume: half a lot for a function that rounds.

use crate::capacity::{AuctionResult, Awards, CapacityBid, CapacityBids, ReserveProduct};
use crate::{BidMatrix, DayAheadBids, ImbalancePrices, MatrixDraft, Price, PriceDistribution, Rules};
use nordbid_core::{Mw, Mwh, Period};
use proptest::prop_assert;
use proptest::test_runner::{TestCaseError, TestCaseResult};

/// Floating-point noise, allowed on top of any tolerance.
const NOISE: Mw = Mw(1e-7);

fn cleared<P: Price>(
    clear: impl Fn(&BidMatrix<P>, &[P]) -> Vec<Mw>,
    matrix: &BidMatrix<P>,
    prices: &[P],
) -> Result<Vec<Mw>, TestCaseError> {
    let periods = matrix.horizon().len();
    prop_assert!(prices.len() == periods, "{} prices for {periods} periods", prices.len());
    let volumes = clear(matrix, prices);
    prop_assert!(volumes.len() == periods, "{} volumes for {periods} periods", volumes.len());
    Ok(volumes)
}

/// Raising the price never raises the signed volume. It is tried at `prices`, and at and between all price points.
///
/// # Errors
/// With the period and the prices at which it rises.
pub fn monotone_in_price<P: Price>(
    clear: impl Fn(&BidMatrix<P>, &[P]) -> Vec<Mw>,
    matrix: &BidMatrix<P>,
    prices: &[P],
    tolerance: Mw,
) -> TestCaseResult {
    let given = cleared(&clear, matrix, prices)?;
    let between = matrix.price_points().windows(2).map(|pair| P::per_mwh(pair[0].amount().midpoint(pair[1].amount())));
    for other in matrix.price_points().iter().copied().chain(between) {
        let volumes = cleared(&clear, matrix, &vec![other; prices.len()])?;
        for (period, ((&price, &here), &there)) in prices.iter().zip(&given).zip(&volumes).enumerate() {
            let rise = if other > price { there - here } else { here - there };
            prop_assert!(rise <= tolerance + NOISE, "period {period}: {here} at {price}, but {there} at {other}");
        }
    }
    Ok(())
}

/// Each volume lies between those of the price points on either side of its price.
///
/// # Errors
/// With the first period in which it does not.
pub fn between_neighbours<P: Price>(
    clear: impl Fn(&BidMatrix<P>, &[P]) -> Vec<Mw>,
    matrix: &BidMatrix<P>,
    prices: &[P],
    tolerance: Mw,
) -> TestCaseResult {
    let (points, slack) = (matrix.price_points(), tolerance + NOISE);
    for (period, ((row, price), volume)) in matrix.rows().zip(prices).zip(cleared(clear, matrix, prices)?).enumerate() {
        let most = row[points.iter().rposition(|point| point <= price).unwrap_or(0)];
        let least = row[points.iter().position(|point| point >= price).unwrap_or(points.len() - 1)];
        let inside = least - slack <= volume && volume <= most + slack;
        prop_assert!(inside, "period {period}: {volume} at {price} is not between {least} and {most}");
    }
    Ok(())
}

/// Each volume is the linear interpolation that [`BidMatrix::clear`] gives.
///
/// # Errors
/// With the first period in which it is not.
pub fn interpolates_linearly<P: Price>(
    clear: impl Fn(&BidMatrix<P>, &[P]) -> Vec<Mw>,
    matrix: &BidMatrix<P>,
    prices: &[P],
    tolerance: Mw,
) -> TestCaseResult {
    let expected = matrix.clear(prices)?;
    for (period, (volume, &right)) in cleared(clear, matrix, prices)?.into_iter().zip(expected.volumes()).enumerate() {
        let price = prices[period];
        prop_assert!((volume - right).abs() <= tolerance + NOISE, "period {period}: {volume} at {price}, not {right}");
    }
    Ok(())
}

/// Clearing the sum of `matrices` gives the sum of their clearings, within the rounding and the reported reduction of
/// that sum.
///
/// # Errors
/// With the first period in which it does not, or if the matrices cannot be added.
pub fn additive<P: Price>(
    clear: impl Fn(&BidMatrix<P>, &[P]) -> Vec<Mw>,
    matrices: &[BidMatrix<P>],
    prices: &[P],
    tolerance: Mw,
) -> TestCaseResult {
    let sum = BidMatrix::sum(matrices, &PriceDistribution::uniform())?;
    let slack = sum.matrix.rules().volume_lot() / 2.0 + sum.max_error + tolerance * (matrices.len() + 1) as f64 + NOISE;
    let parts = matrices.iter().map(|matrix| cleared(&clear, matrix, prices)).collect::<Result<Vec<_>, _>>()?;
    for (period, whole) in cleared(&clear, &sum.matrix, prices)?.into_iter().enumerate() {
        let added: Mw = parts.iter().map(|part| part[period]).sum();
        prop_assert!((whole - added).abs() <= slack, "period {period}: the sum gives {whole}, its parts {added}");
    }
    Ok(())
}

/// The numbers that a rounding or a reduction of yours gives are a legal matrix.
///
/// # Errors
/// With every rule that they break.
pub fn legal_matrix<P: Price>(draft: &MatrixDraft<P>, rules: Rules<P>) -> TestCaseResult {
    draft.build(rules)?;
    Ok(())
}

/// `ratios`, the accepted share of each block of `bids`, is an outcome that the rules allow: no block under its
/// minimum acceptance ratio, no child without its parent, and at most one block of an exclusive group.
///
/// # Errors
/// With the first block for which it is not.
pub fn legal_acceptance<P: Price>(bids: &DayAheadBids<P>, ratios: &[f64]) -> TestCaseResult {
    let blocks = bids.blocks();
    prop_assert!(ratios.len() == blocks.len(), "{} ratios for {} blocks", ratios.len(), blocks.len());
    for (index, (block, &ratio)) in blocks.iter().zip(ratios).enumerate().filter(|(_, (_, ratio))| **ratio != 0.0) {
        let (name, least) = (block.name(), block.min_acceptance_ratio());
        prop_assert!((least..=1.0).contains(&ratio), "block {name:?} is accepted at {ratio}, outside {least} to 1");
        let orphan = bids.parents()[index].is_some_and(|parent| ratios[parent] == 0.0);
        prop_assert!(!orphan, "block {name:?} is accepted without its parent");
        let rival = |other: usize| ratios[other] != 0.0 && blocks[other].exclusive_group() == block.exclusive_group();
        let crowded = block.exclusive_group().is_some() && (0..index).any(rival);
        prop_assert!(!crowded, "block {name:?} is accepted with another of its exclusive group");
    }
    Ok(())
}

/// Under two prices, the `cash` for a `surplus` is at most what the same energy is worth day-ahead. For a shortfall
/// both are negative.
///
/// # Errors
/// If it is more.
pub fn never_beats_spot<P: Price>(surplus: Mwh, prices: ImbalancePrices<P>, cash: P::Money) -> TestCaseResult {
    let spot = surplus.0 * prices.day_ahead().amount();
    let fair = P::money_amount(cash) <= spot + 1e-9 * spot.abs().max(1.0);
    prop_assert!(fair, "{surplus} is settled for {cash}, more than {} day-ahead", P::money(spot));
    Ok(())
}

/// `awards` is an outcome that `bids` allow, given the `result` of each auction: whole lots, within the limit, no more
/// than the bids that the prices reach, and no less than the smallest of their minimums. An exclusive group counts with
/// its largest bid.
///
/// # Errors
/// With the first product and period in which it is not.
pub fn legal_awards(
    bids: &CapacityBids,
    result: impl Fn(&ReserveProduct, Period) -> Option<AuctionResult>,
    awards: &Awards,
) -> TestCaseResult {
    for product in bids.products() {
        let (name, length) = (product.name(), product.terms().period);
        let pays = |bid: &&CapacityBid| {
            let margins = bid
                .span
                .with_resolution(length)
                .periods()
                .map(|period| Some(result(product, period)?.price.0 - bid.price.0));
            bid.product == name && margins.sum::<Option<f64>>().is_some_and(|margin| margin >= -1e-9)
        };
        for period in bids.day().horizon(length).periods() {
            let sold = awards.at(name, period.start());
            let covering = bids.bids().iter().filter(|bid| bid.span.index_of(period.start()).is_some());
            let mut reached: Vec<_> = covering.filter(pays).collect();
            let least = reached.iter().map(|bid| bid.least(product)).fold(sold + Mw(1.0), Mw::min);
            reached.sort_by(|a, b| a.exclusive_group.cmp(&b.exclusive_group).then(b.volume.0.total_cmp(&a.volume.0)));
            reached
                .dedup_by(|next, kept| kept.exclusive_group.is_some() && next.exclusive_group == kept.exclusive_group);
            let offered: Mw = reached.iter().map(|bid| bid.volume).sum();
            let most = result(product, period).map_or(Mw::ZERO, |result| result.limit.min(offered));
            let legal =
                (product.truncate_volume(sold) - sold).abs() <= NOISE && least - NOISE <= sold && sold <= most + NOISE;
            prop_assert!(
                sold == Mw::ZERO || legal,
                "{name} at {period}: {sold} is not whole lots from {least} to {most}"
            );
        }
    }
    Ok(())
}
