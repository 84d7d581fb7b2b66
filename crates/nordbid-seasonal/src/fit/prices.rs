//! What history says about weekly prices.

use nordbid_core::jiff::civil::Date;
use nordbid_core::{Column, DeliveryDay, History};
use nordbid_hydro::seasonal::SeasonalCuts;

use super::factors::Factors;
use super::levels::{Dynamics, Levels};
use super::{mean, seasonal_mean};
use crate::{Error, WEEK_HOURS};

/// A week's dearest hours, its middle ones and its cheapest.
pub(super) const BLOCK_HOURS: [f64; 3] = [48.0, 72.0, 48.0];

const LEAST_WEEKS: usize = 26;
/// How far back history is read. It gives the seasonal pattern, if it has two years.
const MOST_WEEKS: usize = 15 * 52;
const PATTERN_WEEKS: usize = 104;
const PATTERN_REACH_DAYS: f64 = 42.0;
/// The pattern of n years counts n / (n + this), since one odd year would otherwise pass for a pattern. It counts
/// more where the years agree, or what is left of the season would pass for a change of the long-term level.
const PATTERN_PRIOR_YEARS: f64 = 2.0;
/// The latest weeks that give the shift of the logarithm, the two factors, and the blocks' shape.
const SHIFT_WEEKS: usize = 156;
const FACTOR_WEEKS: usize = 260;
const SHAPE_WEEKS: usize = 52;
/// A calm history is no promise, and the levels must cover the prices that bids will meet.
const LEAST_SPREAD: f64 = 0.1;

/// The mean price of each block, from the hours and price of each period of a week.
pub(super) fn block_means(mut periods: Vec<(f64, f64)>) -> [f64; 3] {
    periods.sort_by(|a, b| b.1.total_cmp(&a.1));
    let scale = WEEK_HOURS / periods.iter().map(|period| period.0).sum::<f64>();
    let mut from = 0.0;
    BLOCK_HOURS.map(|block| {
        let (mut start, mut sum) = (0.0, 0.0);
        for (hours, price) in &periods {
            let end = start + hours * scale;
            sum += price * (end.min(from + block) - f64::max(start, from)).max(0.0);
            start = end;
        }
        from += block;
        sum / block
    })
}

/// Each block's price over the week's mean, or all 1 where that is not positive.
pub(super) fn ratios(blocks: [f64; 3]) -> [f64; 3] {
    let mean = week_mean(blocks);
    blocks.map(|price| if mean > 0.0 { price / mean } else { 1.0 })
}

fn week_mean(blocks: [f64; 3]) -> f64 {
    crate::season::dot(&blocks, &BLOCK_HOURS) / WEEK_HOURS
}

#[derive(Debug)]
struct PastWeek {
    /// 0 for the week just before the season.
    age: usize,
    middle: Date,
    blocks: [f64; 3],
}

/// The weeks before a day that have prices, the latest first.
#[derive(Debug)]
pub(super) struct PriceHistory {
    day: DeliveryDay,
    weeks: Vec<PastWeek>,
    pub(super) current: f64,
}

impl PriceHistory {
    pub(super) fn before(history: &History, day: DeliveryDay) -> Result<Self, Error> {
        let current = SeasonalCuts::current_price(history, day).map_err(|error| Error::History(error.to_string()))?.0;
        let week = |age: usize| {
            let first = day.plus_days(-7 * (age as i64 + 1));
            let horizon = first.horizon_of_days(7, history.resolution());
            let prices = history.series(&Column::DayAhead)?.over(horizon, Column::DayAhead.aggregation());
            let periods: Vec<(f64, f64)> = prices.values().flatten().map(|price| (1.0, price)).collect();
            (2 * periods.len() >= horizon.len()).then(|| PastWeek {
                age,
                middle: first.plus_days(3).date(),
                blocks: block_means(periods),
            })
        };
        let span = day.start().duration_since(history.horizon().start()).as_hours() / 168 + 1;
        Ok(Self { day, weeks: (0..MOST_WEEKS.min(span as usize)).filter_map(week).collect(), current })
    }

    pub(super) fn warning(&self) -> Option<String> {
        (self.weeks.len() < PATTERN_WEEKS).then(|| {
            format!(
                "{} weeks of prices show no seasonal pattern, so summer and winter are expected to cost the same; \
                 give two years of history, or a forward curve",
                self.weeks.len()
            )
        })
    }

    /// Each block's price over the week's mean.
    pub(super) fn shape(&self) -> [f64; 3] {
        ratios([0, 1, 2].map(|block| mean(self.weeks.iter().take(SHAPE_WEEKS).map(|week| week.blocks[block]))))
    }

    /// The model of the logarithm of the weekly price.
    pub(super) fn model(&self) -> Result<PriceModel, Error> {
        if self.weeks.len() < LEAST_WEEKS {
            return Err(Error::History(format!(
                "there are {} weeks of day-ahead prices before {}, and a price model needs {LEAST_WEEKS}; add history",
                self.weeks.len(),
                self.day
            )));
        }
        let shift = Dynamics::shift_for(mean(self.weeks.iter().take(SHIFT_WEEKS).map(|week| week_mean(week.blocks))));
        let logs: Vec<f64> = self.weeks.iter().map(|week| Dynamics::log(shift, week_mean(week.blocks))).collect();
        let pattern = Pattern::fit(&self.weeks, &logs);
        let adjusted = self.weeks.iter().zip(&logs).map(|(week, log)| (week.age, log - pattern.at(week.middle)));
        let factors = Factors::fit(&adjusted.take(FACTOR_WEEKS).collect::<Vec<_>>());
        let Factors { level, persistence, gain, .. } = factors;
        let dynamics = Dynamics { shift, spread: factors.spread().max(LEAST_SPREAD), persistence, gain };
        Ok(PriceModel { dynamics, level, pattern })
    }

    /// The levels of the weeks with these middle days.
    pub(super) fn levels(&self, middles: &[Date], count: usize) -> Result<Levels, Error> {
        let PriceModel { dynamics, level, pattern } = self.model()?;
        let Dynamics { shift, spread, persistence, .. } = dynamics;
        let now = Dynamics::log(shift, self.current) - level - pattern.at(self.day.plus_days(-4).date());
        let expected = |(&middle, weeks): (&Date, i32)| {
            let kept = persistence.powi(weeks);
            let variance = spread * spread * (1.0 - kept * kept);
            ((level + pattern.at(middle) + kept * now + variance / 2.0).exp() - shift).max(0.0)
        };
        Ok(dynamics.levels(count, self.current, &middles.iter().zip(1..).map(expected).collect::<Vec<_>>()))
    }
}

#[derive(Debug)]
pub(super) struct PriceModel {
    pub(super) dynamics: Dynamics,
    /// The long-term factor.
    level: f64,
    pattern: Pattern,
}

/// How far the logarithm of the price lies from that of the year round it, by date.
#[derive(Debug)]
struct Pattern(Vec<(Date, f64)>);

impl Pattern {
    fn fit(weeks: &[PastWeek], logs: &[f64]) -> Self {
        if weeks.len() < PATTERN_WEEKS {
            return Self(Vec::new());
        }
        let deviation = |(index, week): (usize, &PastWeek)| {
            let first = index.saturating_sub(26).min(logs.len() - 52);
            (week.middle, logs[index] - mean(logs[first..first + 52].iter().copied()))
        };
        let whole = Self(weeks.iter().enumerate().map(deviation).collect());
        let years = weeks.len() as f64 / 52.0;
        let weight = years / (years + whole.noise_over_signal(years).min(PATTERN_PRIOR_YEARS));
        Self(whole.0.into_iter().map(|(date, deviation)| (date, weight * deviation)).collect())
    }

    /// The variance between the years over that of the pattern which they share.
    fn noise_over_signal(&self, years: f64) -> f64 {
        let fitted: Vec<f64> = self.0.iter().map(|&(date, _)| self.at(date)).collect();
        let noise = mean(self.0.iter().zip(&fitted).map(|(week, fit)| (week.1 - fit).powi(2))) * years / (years - 1.0);
        let signal = mean(fitted.iter().map(|fit| fit * fit)) - noise / years;
        if signal > 0.0 { noise / signal } else { f64::INFINITY }
    }

    fn at(&self, date: Date) -> f64 {
        seasonal_mean(self.0.iter().copied(), date, PATTERN_REACH_DAYS).unwrap_or(0.0)
    }
}
