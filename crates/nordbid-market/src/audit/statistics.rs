//! Bids over many days, beside the prices that they met.

use super::hindsight::{perfect_knowledge, rounding_effect};
use super::{BidRecord, CapacityBid, PerfectKnowledge, RoundingEffect, forgone_profit, implied_water_values};
use crate::error::{ensure, finite, not_negative};
use crate::{BlockStatus, Error, FeedInFee, Price, Rules, interpolation_weights};
use nordbid_core::{DeliveryDay, EurPerMwh, Mw, Mwh};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// The assumptions behind [`Statistics`].
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct StatisticsOptions<P: Price = EurPerMwh> {
    start_cost: f64,
    inflexible_up_to: Option<P>,
    pub(super) window_days: u32,
}

impl<P: Price> Default for StatisticsOptions<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P: Price> StatisticsOptions<P> {
    /// Free starts and windows of 14 days. What is offered at the fee's break-even price counts as inflexible.
    pub fn new() -> Self {
        Self { start_cost: 0.0, inflexible_up_to: None, window_days: 14 }
    }

    /// Sets the cost of a start, for the profit that rejected blocks forgo.
    pub fn with_start_cost(self, cost: P::Money) -> Self {
        Self { start_cost: P::money_amount(cost), ..self }
    }

    /// Counts what the curves offer at this price as water that could not have been kept.
    pub fn with_inflexible_up_to(self, price: P) -> Self {
        Self { inflexible_up_to: Some(price), ..self }
    }

    /// Sets the number of days, counted from the first, within which perfect knowledge may move output.
    pub fn with_window_days(self, days: u32) -> Self {
        Self { window_days: days, ..self }
    }

    pub(super) fn inflexible_limit(&self, rules: Rules<P>, fee: FeedInFee<P>) -> P {
        self.inflexible_up_to.unwrap_or_else(|| rules.price_of(rules.tick_at_or_above(fee.break_even_price().amount())))
    }
}

/// Energy for sale, by type of bid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct VolumeSplit {
    /// In curves.
    #[serde(rename = "curves_mwh")]
    pub curves: Mwh,
    /// In blocks.
    #[serde(rename = "blocks_mwh")]
    pub blocks: Mwh,
}

impl VolumeSplit {
    /// The blocks' share of the two; `None` if there is neither.
    pub fn block_share(self) -> Option<f64> {
        (self.curves + self.blocks > Mwh::ZERO).then(|| self.blocks / (self.curves + self.blocks))
    }
}

/// How blocks fared (Grøndahl and Alnæs 2012, Table 3.16).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BlockCounts {
    /// All blocks.
    pub submitted: usize,
    /// Those accepted, in full or in part.
    pub accepted: usize,
    /// Those that have a parent.
    pub linked: usize,
    /// Those that have children.
    pub parents: usize,
    /// Those that have a parent and were accepted.
    pub linked_accepted: usize,
    /// Those in the money that fell with their parent.
    pub rejected_through_link: usize,
}

/// A producer's bidding over many days, measured as in Grøndahl and Alnæs (2012), section 3.
///
/// ```
/// use nordbid_core::{DeliveryDay, Eur, EurPerMwh, Mw, Resolution};
/// use nordbid_market::audit::{BidRecord, Statistics, StatisticsOptions};
/// use nordbid_market::{BidMatrix, Rejections, Rules};
///
/// let day = DeliveryDay::new(2017, 2, 14)?.horizon(Resolution::Hour);
/// let points = [-500.0, 20.0, 40.0, 3000.0].map(EurPerMwh);
/// let matrix = BidMatrix::new(Rules::nordpool_2017(), day, points, [[0.0, 0.0, -80.0, -80.0].map(Mw); 24])?;
/// let prices = [[EurPerMwh(25.0); 12], [EurPerMwh(35.0); 12]].concat();
///
/// let record = BidRecord::new(matrix.into(), &prices, &Rejections::new())?;
/// let statistics = Statistics::measure(&[record], &StatisticsOptions::new())?;
/// assert_eq!(statistics.interpolated_share, 1.0);
/// // The 20 MW sold at 25 EUR/MWh would have fitted into the hours at 35.
/// assert_eq!(statistics.perfect_knowledge.extra_income, Eur(12.0 * 20.0 * 10.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(bound = "")]
#[non_exhaustive]
pub struct Statistics<P: Price = EurPerMwh> {
    /// The number of days.
    pub days: usize,
    /// The realised income, before fees.
    pub income: P::Money,
    /// The share of periods whose price fell between two points of different volume (Table 3.8).
    pub interpolated_share: f64,
    /// The mean number of price points in a matrix.
    pub mean_price_points: f64,
    /// The same on weekdays, if there are any.
    pub weekday_price_points: Option<f64>,
    /// The same at weekends, if there are any.
    pub weekend_price_points: Option<f64>,
    /// The most price points in any matrix.
    pub max_price_points: usize,
    /// What was offered for sale, with curves at the highest price (Table 3.18).
    pub submitted: VolumeSplit,
    /// What was sold.
    pub realised: VolumeSplit,
    /// The capacity that was bid over time, and in the hours of RKOM.
    pub capacity: CapacityBid,
    /// How blocks fared.
    pub blocks: BlockCounts,
    /// The sum of [`forgone_profit`] over rejected blocks. Of an exclusive group only the largest counts, and only if
    /// no member was accepted.
    pub forgone_profit: P::Money,
    /// The effect of bidding in whole MW.
    pub rounding: RoundingEffect<P>,
    /// For each day with flexible offers, the median over its periods of the lowest such offer less the fee.
    #[serde(rename = "implied_water_values_per_mwh")]
    pub implied_water_values: BTreeMap<DeliveryDay, P>,
    /// The standard deviation of the price over its mean (Table 3.20); `None` unless the mean is positive.
    pub price_variation: Option<f64>,
    /// What perfect price knowledge would add.
    pub perfect_knowledge: PerfectKnowledge<P>,
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

impl<P: Price> Statistics<P> {
    /// Measures the records, one for each day.
    ///
    /// # Errors
    /// If there are none, they are not in order of day, or an option is negative, zero days or not finite.
    pub fn measure(records: &[BidRecord<P>], options: &StatisticsOptions<P>) -> Result<Self, Error> {
        check(records, options)?;
        let points = |record: &BidRecord<P>| record.bids.matrix().price_points().len();
        let mean_points = |keep: fn(DeliveryDay) -> bool| {
            mean(records.iter().filter(|record| keep(record.day)).map(|record| points(record) as f64))
        };
        let (submitted, realised) = volumes(records);
        let forgone = records.iter().map(|record| forgone(record, options)).sum::<Result<f64, Error>>()?;
        let water_value = |record: &BidRecord<P>| Some((record.day, water_value(record, options)?));
        Ok(Self {
            days: records.len(),
            income: P::money(records.iter().flat_map(|record| record.commitment.amounts()).sum()),
            interpolated_share: mean(records.iter().flat_map(interpolated).map(f64::from)).unwrap_or(0.0),
            mean_price_points: mean_points(|_| true).unwrap_or(0.0),
            weekday_price_points: mean_points(|day| !day.is_weekend()),
            weekend_price_points: mean_points(DeliveryDay::is_weekend),
            max_price_points: records.iter().map(points).max().unwrap_or(0),
            submitted,
            realised,
            capacity: CapacityBid::of(records),
            blocks: count_blocks(records),
            forgone_profit: P::money(forgone),
            rounding: rounding_effect(records),
            implied_water_values: records.iter().filter_map(water_value).collect(),
            price_variation: price_variation(records),
            perfect_knowledge: perfect_knowledge(records, options),
        })
    }
}

fn check<P: Price>(records: &[BidRecord<P>], options: &StatisticsOptions<P>) -> Result<(), Error> {
    ensure(!records.is_empty(), || "there are no bids to measure; give at least one day".to_owned())?;
    for pair in records.windows(2) {
        ensure(pair[0].day < pair[1].day, || {
            format!("bids for {} follow bids for {}; give one set for each day, in order", pair[1].day, pair[0].day)
        })?;
    }
    not_negative("the start cost", options.start_cost)?;
    options.inflexible_up_to.iter().try_for_each(|price| finite("the price of inflexible bids", price.amount()))?;
    ensure(options.window_days > 0, || "the window is 0 days long; give at least 1".to_owned())
}

fn interpolated<P: Price>(record: &BidRecord<P>) -> impl Iterator<Item = bool> {
    let matrix = record.bids.matrix();
    matrix.rows().zip(record.commitment.prices()).map(|(row, &price)| {
        interpolation_weights(matrix.price_points(), price).is_some_and(|at| row[at.lower()] != row[at.upper()])
    })
}

fn volumes<P: Price>(records: &[BidRecord<P>]) -> (VolumeSplit, VolumeSplit) {
    let (mut submitted, mut realised) = (VolumeSplit::default(), VolumeSplit::default());
    let sale = |volume: &Mw| (-*volume).max(Mw::ZERO);
    for BidRecord { bids, commitment, .. } in records {
        let hours = bids.horizon().period_hours();
        submitted.curves += bids.matrix().rows().filter_map(<[Mw]>::last).map(sale).sum::<Mw>() * hours;
        submitted.blocks += bids.max_block_sales().into_iter().sum::<Mw>() * hours;
        realised.curves += commitment.curve_volumes().iter().map(sale).sum::<Mw>() * hours;
        realised.blocks += commitment.blocks().iter().flat_map(|block| &block.volumes).map(sale).sum::<Mw>() * hours;
    }
    (submitted, realised)
}

fn count_blocks<P: Price>(records: &[BidRecord<P>]) -> BlockCounts {
    let mut counts = BlockCounts::default();
    for record in records {
        counts.parents += record.bids.parents().iter().flatten().collect::<BTreeSet<_>>().len();
        for (parent, outcome) in record.bids.parents().iter().zip(record.commitment.blocks()) {
            let accepted = outcome.status == BlockStatus::Accepted;
            counts.submitted += 1;
            counts.accepted += usize::from(accepted);
            counts.linked += usize::from(parent.is_some());
            counts.linked_accepted += usize::from(accepted && parent.is_some());
            counts.rejected_through_link += usize::from(outcome.status == BlockStatus::ParentRejected);
        }
    }
    counts
}

fn forgone<P: Price>(record: &BidRecord<P>, options: &StatisticsOptions<P>) -> Result<f64, Error> {
    let (mut total, mut groups) = (0.0, BTreeMap::<&str, Option<f64>>::new());
    for (block, outcome) in record.bids.blocks().iter().zip(record.commitment.blocks()) {
        let prices = &record.commitment.prices()[record.bids.horizon().range_of(block.span()).unwrap_or_default()];
        let profit = P::money_amount(forgone_profit(block, prices, P::money(options.start_cost))?);
        let lost = (outcome.status != BlockStatus::Accepted).then_some(profit);
        match block.exclusive_group().map(|group| groups.entry(group).or_insert(Some(0.0))) {
            Some(largest) => *largest = largest.zip(lost).map(|(largest, lost)| largest.max(lost)),
            None => total += lost.unwrap_or(0.0),
        }
    }
    Ok(total + groups.into_values().flatten().sum::<f64>())
}

fn water_value<P: Price>(record: &BidRecord<P>, options: &StatisticsOptions<P>) -> Option<P> {
    let bids = &record.bids;
    let lowest = |(index, period): (usize, nordbid_core::Period)| {
        let fee = record.fee_in(index);
        let blocks =
            bids.blocks().iter().filter(|block| block.is_sale() && block.span().index_of(period.start()).is_some());
        let steps = implied_water_values(bids.matrix(), index, fee).into_iter().map(|step| step.price);
        let flexible = steps
            .chain(blocks.map(|block| block.price()))
            .filter(|&price| price > options.inflexible_limit(bids.rules(), fee));
        flexible.map(|price| price.amount() - fee.at(price).amount()).min_by(f64::total_cmp)
    };
    let mut values: Vec<f64> = bids.horizon().periods().enumerate().filter_map(lowest).collect();
    values.sort_by(f64::total_cmp);
    Some(P::per_mwh(values.get(values.len() / 2)?.midpoint(values[(values.len() - 1) / 2])))
}

fn price_variation<P: Price>(records: &[BidRecord<P>]) -> Option<f64> {
    let prices = records.iter().flat_map(|record| {
        let hours = record.bids.horizon().period_hours().0;
        record.commitment.prices().iter().map(move |price| (price.amount(), hours))
    });
    let hours: f64 = prices.clone().map(|(_, hours)| hours).sum();
    let mean = prices.clone().map(|(price, hours)| price * hours).sum::<f64>() / hours;
    let variance = prices.map(|(price, hours)| (price - mean).powi(2) * hours).sum::<f64>() / hours;
    (mean > 0.0).then(|| variance.sqrt() / mean)
}
