//! What other bids would have earned at the same prices.

use super::{BidRecord, StatisticsOptions};
use crate::error::{check_prices, not_negative};
use crate::{BlockBid, Error, Price, interpolation_weights};
use nordbid_core::{EurPerMwh, Mw, Mwh};
use serde::Serialize;

/// What the capacity of a rejected sale block would have earned in a curve at the same price: the best choice of
/// periods to run in, less `start_cost` for each start (Grøndahl and Alnæs 2012, Table 3.17).
///
/// `prices` are those of the block's span. The block's price stands for its marginal cost, and the unit is off before
/// the span. A purchase forgoes nothing.
///
/// ```
/// use nordbid_core::{DeliveryDay, Eur, EurPerMwh, Mw, Resolution};
/// use nordbid_market::audit::forgone_profit;
/// use nordbid_market::{BlockBid, Rules};
///
/// let night = DeliveryDay::new(2011, 9, 26)?.horizon(Resolution::Hour).slice(0..3);
/// let block = BlockBid::new(Rules::nordpool_2011(), "night", night, EurPerMwh(34.0), Mw(-100.0))?;
/// assert_eq!(forgone_profit(&block, &[25.0, 30.0, 44.0].map(EurPerMwh), Eur(400.0))?, Eur(600.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// Unless there is one finite price for each period of the span, and the start cost is 0 or more.
pub fn forgone_profit<P: Price>(block: &BlockBid<P>, prices: &[P], start_cost: P::Money) -> Result<P::Money, Error> {
    check_prices(block.span(), prices)?;
    let start_cost = P::money_amount(start_cost);
    not_negative("the start cost", start_cost)?;
    let (mut off, mut on) = (0.0_f64, f64::NEG_INFINITY);
    for (volume, price) in block.volumes().iter().zip(prices) {
        let gain = (-volume.0).max(0.0) * block.span().period_hours().0 * (price.amount() - block.price().amount());
        (off, on) = (off.max(on), on.max(off - start_cost) + gain);
    }
    Ok(P::money(off.max(on)))
}

/// The curves' sales as bid, and with every bid volume rounded to whole MW (Grøndahl and Alnæs 2012, Table 3.5).
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(bound = "")]
#[non_exhaustive]
pub struct RoundingEffect<P: Price = EurPerMwh> {
    /// The curves' income as bid.
    pub income: P::Money,
    /// Their net sales as bid.
    #[serde(rename = "energy_mwh")]
    pub energy: Mwh,
    /// The income in whole MW.
    pub rounded_income: P::Money,
    /// The net sales in whole MW.
    #[serde(rename = "rounded_energy_mwh")]
    pub rounded_energy: Mwh,
    /// How much rounding raises the mean price achieved; `None` if either sells nothing.
    #[serde(rename = "price_change_per_mwh")]
    pub price_change: Option<P>,
}

pub(super) fn rounding_effect<P: Price>(records: &[BidRecord<P>]) -> RoundingEffect<P> {
    let totals = |round: fn(f64) -> f64| {
        let (mut income, mut energy) = (0.0, 0.0);
        for record in records {
            let matrix = record.bids().matrix();
            for (row, &price) in matrix.rows().zip(record.commitment().prices()) {
                let volume =
                    interpolation_weights(matrix.price_points(), price).map(|at| at.apply(|point| round(row[point].0)));
                let sold = -volume.unwrap_or(0.0) * matrix.horizon().period_hours().0;
                income += sold * price.amount();
                energy += sold;
            }
        }
        (income, energy)
    };
    let ((income, energy), (rounded_income, rounded_energy)) = (totals(|volume| volume), totals(f64::round));
    let change = rounded_income / rounded_energy - income / energy;
    RoundingEffect {
        income: P::money(income),
        energy: Mwh(energy),
        rounded_income: P::money(rounded_income),
        rounded_energy: Mwh(rounded_energy),
        price_change: change.is_finite().then(|| P::per_mwh(change)),
    }
}

/// The same flexible energy, moved to the dearest periods of each window at the largest volume bid (Grøndahl and Alnæs
/// 2012, section 3.3). It ignores start costs, reservoir limits and efficiency, so it is a ceiling.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(bound = "")]
#[non_exhaustive]
pub struct PerfectKnowledge<P: Price = EurPerMwh> {
    /// The income that knowing all prices would add.
    pub extra_income: P::Money,
    /// That as a share of the realised income (Table 3.19); `None` unless the income is positive.
    pub gain: Option<f64>,
    /// The share of the time that the flexible energy takes at the largest volume bid (Table 3.21). The lower it is,
    /// the more flexible the producer.
    pub time_at_capacity: f64,
}

struct Slot {
    price: f64,
    hours: f64,
    sold: Mw,
    capacity: Mw,
}

/// Each period's sales and capacity beyond what the curve sells at the break-even price.
fn slots<P: Price>(record: &BidRecord<P>, options: &StatisticsOptions<P>) -> Vec<Slot> {
    let (bids, commitment) = (record.bids(), record.commitment());
    let most = bids.max_sales();
    let slot = |(index, period): (usize, nordbid_core::Period)| {
        let sold = -commitment.volumes()[index];
        let limit = options.inflexible_limit(bids.rules(), record.fee_in(index));
        let inflexible = (-bids.matrix().volume_at(index, limit).unwrap_or_default()).min(sold);
        let (price, hours) = (commitment.prices()[index].amount(), period.hours().0);
        Slot { price, hours, sold: sold - inflexible, capacity: most[index] - inflexible }
    };
    bids.horizon().periods().enumerate().map(slot).collect()
}

pub(super) fn perfect_knowledge<P: Price>(
    records: &[BidRecord<P>],
    options: &StatisticsOptions<P>,
) -> PerfectKnowledge<P> {
    let window = |record: &BidRecord<P>| record.day().days_since(records[0].day()) / i64::from(options.window_days);
    let (mut extra, mut running, mut total) = (0.0, 0.0, 0.0);
    for records in records.chunk_by(|a, b| window(a) == window(b)) {
        let mut slots: Vec<Slot> = records.iter().flat_map(|record| slots(record, options)).collect();
        slots.sort_by(|a, b| b.price.total_cmp(&a.price));
        let mut left: f64 = slots.iter().map(|slot| slot.sold.0 * slot.hours).sum();
        for slot in &slots {
            let moved = left.min(slot.capacity.0 * slot.hours).max(0.0);
            left -= moved;
            extra += (moved - slot.sold.0 * slot.hours) * slot.price;
            running += if moved > 0.0 { moved / slot.capacity.0 } else { 0.0 };
            total += slot.hours;
        }
    }
    let income: f64 = records.iter().flat_map(|record| record.commitment().amounts()).sum();
    let extra = extra.max(0.0);
    let gain = (income > 0.0).then(|| extra / income);
    PerfectKnowledge { extra_income: P::money(extra), gain, time_at_capacity: running / total }
}
