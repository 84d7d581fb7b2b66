//! The user's own view of the prices ahead.

use nordbid_core::DeliveryDay;
use nordbid_core::jiff::ToSpan;
use nordbid_core::jiff::civil::Date;

use super::levels::{Dynamics, Levels};
use super::prices::{PriceHistory, block_means, ratios};
use super::{mean, slope};
use crate::Error;

/// The market's limits are far inside this.
const LARGEST_EUR_MWH: f64 = 10_000.0;

/// A forward curve, or equally likely price scenarios, in EUR/MWh.
///
/// A price holds from its date until the next, and the last for as long as the one before it. Beyond that, the last
/// 52 weeks repeat.
#[derive(Clone, Debug, PartialEq)]
pub struct PriceOutlook {
    steps: Vec<(Date, Vec<f64>)>,
    end: Date,
    periods: Vec<(f64, f64)>,
}

impl PriceOutlook {
    /// An outlook from dates, each with one price for a forward curve or one for each scenario.
    ///
    /// # Errors
    /// If there are under two dates, they do not rise, their numbers of prices differ, or a price is implausible.
    pub fn new(steps: impl IntoIterator<Item = (Date, Vec<f64>)>) -> Result<Self, Error> {
        let steps: Vec<_> = steps.into_iter().collect();
        let [.., (before, _), (last, _)] = steps[..] else {
            return Err(Error::Outlook("give prices for two dates at least, since each holds until the next".into()));
        };
        let is_regular = |pair: &[(Date, Vec<f64>)]| pair[0].0 < pair[1].0 && pair[0].1.len() == pair[1].1.len();
        if steps[0].1.is_empty() || !steps.windows(2).all(is_regular) {
            return Err(Error::Outlook("the dates must rise, and each must have a price for every scenario".into()));
        }
        let is_price = |price: &f64| price.abs() < LARGEST_EUR_MWH;
        if let Some((date, _)) = steps.iter().find(|step| !step.1.iter().all(is_price)) {
            return Err(Error::Outlook(format!("a price on {date} is implausible; give EUR/MWh")));
        }
        // In months where the dates are whole months apart, so that a last month or quarter keeps its length.
        let months = (last.year() - before.year()) * 12 + i16::from(last.month() - before.month());
        let is_monthly = last.day() == before.day();
        let end = if is_monthly { last.saturating_add(months.months()) } else { last.saturating_add(last - before) };
        Ok(Self { steps, end, periods: Vec::new() })
    }

    /// Takes the price blocks' shape from the hours and mean price of each period of the week, not from history.
    #[must_use]
    pub fn with_periods(self, periods: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let is_usable = |&(hours, price): &(f64, f64)| hours > 0.0 && (hours + price).is_finite();
        Self { periods: periods.into_iter().filter(is_usable).collect(), ..self }
    }

    pub(super) fn shape(&self) -> Option<[f64; 3]> {
        (!self.periods.is_empty()).then(|| ratios(block_means(self.periods.clone())))
    }

    /// Each scenario's price on a day. The first price also holds in the week before its date.
    fn on(&self, day: DeliveryDay) -> Option<&[f64]> {
        let (first, mut date) = (self.steps[0].0, day.date());
        while date >= self.end {
            date = date.saturating_sub(52.weeks());
        }
        let step = self.steps.partition_point(|step| step.0 <= date).saturating_sub(1);
        (date.saturating_add(7.days()) >= first).then_some(&self.steps[step].1)
    }

    pub(super) fn levels(
        &self,
        past: &PriceHistory,
        day: DeliveryDay,
        weeks: usize,
        count: usize,
    ) -> Result<Levels, Error> {
        let days: Option<Vec<&[f64]>> = (0..7 * weeks as i64).map(|days| self.on(day.plus_days(days))).collect();
        let Some(days) = days.filter(|_| day.date() < self.end) else {
            let (first, end) = (self.steps[0].0, self.end);
            return Err(Error::Outlook(format!(
                "the prices run from {first} up to {end}; they must include {day}, and span a year at least"
            )));
        };
        let scenarios = 0..days[0].len();
        let weekly = |week: &[&[f64]]| scenarios.clone().map(|at| mean(week.iter().map(|day| day[at]))).collect();
        let prices: Vec<Vec<f64>> = days.chunks(7).map(weekly).collect();
        let expected: Vec<f64> = prices.iter().map(|week| mean(week.iter().copied())).collect();
        let dynamics = if scenarios.len() > 1 { dynamics(&prices, &expected) } else { past.model()?.dynamics };
        Ok(dynamics.levels(count, past.current, &expected))
    }
}

/// The spread and the persistence of prices given by week and scenario.
fn dynamics(prices: &[Vec<f64>], expected: &[f64]) -> Dynamics {
    let shift = Dynamics::shift_for(mean(expected.iter().copied()));
    let deviations = |week: &Vec<f64>| -> Vec<f64> {
        let logs = week.iter().map(|&price| Dynamics::log(shift, price));
        let centre = mean(logs.clone());
        logs.map(|log| log - centre).collect()
    };
    let deviations: Vec<Vec<f64>> = prices.iter().map(deviations).collect();
    let pairs = deviations.windows(2).flat_map(|pair| pair[0].iter().copied().zip(pair[1].iter().copied()));
    let spread = mean(deviations.iter().flatten().map(|deviation| deviation * deviation)).sqrt();
    Dynamics { shift, spread, persistence: slope(pairs).clamp(0.0, 0.99), gain: 0.0 }
}
