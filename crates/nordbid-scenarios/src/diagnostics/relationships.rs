//! How the reserve markets move with the day-ahead price and with each other (Kongelf et al. 2019, section 5.1).

use nordbid_core::{Column, History};
use serde::Serialize;

use crate::balancing::observed::{COLUMNS, outcome, values};
use crate::correlation;
use crate::error::{Error, require};
use crate::stats::mean;

/// The periods are divided into this many groups by day-ahead price.
const PRICE_GROUPS: usize = 10;

/// How one quantity depends on the day-ahead price, and beyond that on the FCR-N price. A correlation is `None` where
/// a quantity does not vary.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Relationship {
    /// The number of periods that have both it and the day-ahead price.
    pub periods: usize,
    /// Pearson's correlation with the day-ahead price.
    pub correlation: Option<f64>,
    /// Spearman's. Where it is much the stronger, the relationship is not linear.
    pub rank_correlation: Option<f64>,
    /// The partial rank correlation with the FCR-N price, given the day-ahead price. It is near zero if the two are
    /// conditionally independent.
    pub partial_correlation_with_reserve: Option<f64>,
    /// The mean day-ahead price and the quantity's mean in each tenth of the periods, cheapest first (Figure 5).
    pub by_price: Vec<(f64, f64)>,
}

/// The entries of the paper's Table 2, measured on a history. One is `None` if the history lacks its columns.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// use nordbid_scenarios::diagnostics::MarketRelationships;
///
/// let day = DeliveryDay::new(2025, 1, 1)?.horizon(Resolution::Hour);
/// let prices = (1..=24).map(f64::from);
/// let history = History::new(day)
///     .with(Column::DayAhead, TimeSeries::new(day, prices.clone())?)
///     .with(Column::Reserve, TimeSeries::new(day, prices.map(|price| 100.0 / price))?);
/// let reserve = MarketRelationships::measure(&history)?.reserve_price.ok_or("no FCR-N prices")?;
/// assert!(reserve.rank_correlation < Some(-0.999) && reserve.correlation > Some(-0.7));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MarketRelationships {
    /// The FCR-N price.
    pub reserve_price: Option<Relationship>,
    /// The direction of regulation: 1 up, −1 down and 0 for none.
    pub regulation_state: Option<Relationship>,
    /// The size of the net volume, in the periods with regulation.
    pub balancing_volume: Option<Relationship>,
    /// How far the balancing price lies above the day-ahead price, in the periods with up regulation.
    pub up_premium: Option<Relationship>,
    /// How far it lies below, in the periods with down regulation.
    pub down_premium: Option<Relationship>,
}

impl MarketRelationships {
    /// Measures over all of the history, at its own resolution.
    ///
    /// # Errors
    /// If it has no day-ahead prices.
    pub fn measure(history: &History) -> Result<Self, Error> {
        let horizon = history.horizon();
        let price = values(history, &Column::DayAhead, horizon)?;
        require(price.iter().any(|price| !price.is_nan()), "history", || {
            "it has no day-ahead prices; add them".to_owned()
        })?;
        let or_gaps =
            |column: &Column| values(history, column, horizon).unwrap_or_else(|_| vec![f64::NAN; horizon.len()]);
        let (reserve, columns) = (or_gaps(&Column::Reserve), COLUMNS.each_ref().map(or_gaps));
        let outcomes: Vec<_> =
            (0..horizon.len()).map(|period| outcome(columns.each_ref().map(|column| column[period]))).collect();
        let of_balancing = |quantity: fn(f64, f64) -> Option<f64>| {
            let quantities =
                outcomes.iter().map(|&(demand, premium)| quantity(demand, premium).filter(|_| !demand.is_nan()));
            Relationship::of(
                &quantities.map(|value| value.unwrap_or(f64::NAN)).collect::<Vec<_>>(),
                &price,
                Some(&reserve),
            )
        };
        Ok(Self {
            reserve_price: Relationship::of(&reserve, &price, None),
            regulation_state: of_balancing(|demand, _| Some(if demand == 0.0 { 0.0 } else { demand.signum() })),
            balancing_volume: of_balancing(|demand, _| (demand != 0.0).then_some(demand.abs())),
            up_premium: of_balancing(|demand, premium| (demand > 0.0).then_some(premium)),
            down_premium: of_balancing(|demand, premium| (demand < 0.0).then_some(-premium)),
        })
    }
}

impl Relationship {
    fn of(quantity: &[f64], price: &[f64], reserve: Option<&[f64]>) -> Option<Self> {
        let mut periods: Vec<usize> =
            (0..price.len()).filter(|&period| !(quantity[period] + price[period]).is_nan()).collect();
        periods.sort_by(|&a, &b| price[a].total_cmp(&price[b]));
        let pick = |values: &[f64], periods: &[usize]| periods.iter().map(|&period| values[period]).collect::<Vec<_>>();
        let (quantities, prices, count) = (pick(quantity, &periods), pick(price, &periods), periods.len());
        let groups = (0..PRICE_GROUPS).map(|group| group * count / PRICE_GROUPS..(group + 1) * count / PRICE_GROUPS);
        let partial = reserve.and_then(|reserve| {
            periods.retain(|&period| !reserve[period].is_nan());
            correlation::partial_rank(&pick(quantity, &periods), &pick(reserve, &periods), &pick(price, &periods))
        });
        (count > 0).then(|| Self {
            periods: count,
            correlation: correlation::linear(&quantities, &prices),
            rank_correlation: correlation::rank(&quantities, &prices),
            partial_correlation_with_reserve: partial,
            by_price: groups
                .filter(|group| !group.is_empty())
                .map(|group| (mean(&prices[group.clone()]), mean(&quantities[group])))
                .collect(),
        })
    }
}
