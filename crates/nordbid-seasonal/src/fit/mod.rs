//! A season fitted to the user's inflow and prices.

mod end_value;
mod factors;
mod inflow;
mod levels;
mod outlook;
mod prices;

use nordbid_core::jiff::civil::Date;
use nordbid_core::{DeliveryDay, History};
use nordbid_hydro::HydroSystem;
use nordbid_hydro::seasonal::InflowRecord;

use self::inflow::InflowModel;
use self::levels::Levels;
pub use self::outlook::PriceOutlook;
use self::prices::{BLOCK_HOURS, PriceHistory};
use crate::season::MOST_WEEKS;
use crate::{Error, Season, Week};

const YEAR_DAYS: f64 = 365.25;
const MOST_LEVELS: usize = 25;

/// How a [`Season`] is fitted to a record of inflow and a history of prices.
///
/// Inflow is seasonal and autocorrelated, is never negative, and starts from the latest week. The weekly price
/// starts from the last seven days, and returns to a seasonal pattern round its long-term level. That level is a random
/// walk, which the cuts follow when they are used. Each week has three blocks: its dearest 48 hours, its cheapest 48,
/// and the rest.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Fit {
    weeks: usize,
    levels: usize,
    outlook: Option<PriceOutlook>,
}

impl Default for Fit {
    fn default() -> Self {
        Self { weeks: 156, levels: 7, outlook: None }
    }
}

impl Fit {
    /// Three years, with seven price levels that come from history alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// The length of the season, from 52 to 262 weeks.
    pub fn with_weeks(self, weeks: usize) -> Self {
        Self { weeks, ..self }
    }

    /// The number of price levels, from 1 to 25.
    pub fn with_levels(self, levels: usize) -> Self {
        Self { levels, ..self }
    }

    /// Makes each week's expected price that of a forward curve or of price scenarios. Several scenarios also give
    /// the spread and the persistence of prices.
    pub fn with_outlook(self, outlook: PriceOutlook) -> Self {
        Self { outlook: Some(outlook), ..self }
    }

    /// The season that begins with `day`, from what was known at noon on the day before. The inflow is assigned to
    /// the reservoirs as by [`InflowRecord::for_river`].
    ///
    /// # Errors
    /// If a setting is out of range, there are under three years of inflow or 26 weeks of prices, the week before
    /// `day` has no prices, or the outlook does not cover the season.
    pub fn season(
        &self,
        system: &HydroSystem,
        inflow: &InflowRecord,
        history: &History,
        day: DeliveryDay,
    ) -> Result<Season, Error> {
        if !(52..=MOST_WEEKS).contains(&self.weeks) {
            return Err(Error::invalid(
                "weeks",
                format!("{} is not one to five years; give 52 to {MOST_WEEKS}", self.weeks),
            ));
        }
        if !(1..=MOST_LEVELS).contains(&self.levels) {
            return Err(Error::invalid("levels", format!("{} is out of range; give 1 to {MOST_LEVELS}", self.levels)));
        }
        let record = inflow.for_river(system, day).map_err(|error| Error::Inflow(error.to_string()))?;
        let inflow = InflowModel::fit(&record, day)?;
        let past = PriceHistory::before(history, day)?;
        let middles: Vec<Date> = (0..self.weeks).map(|week| day.plus_days(7 * week as i64 + 3).date()).collect();
        let mut warnings: Vec<String> = inflow.warning.clone().into_iter().collect();
        let (levels, shape) = match &self.outlook {
            Some(outlook) => (outlook.levels(&past, day, self.weeks, self.levels)?, outlook.shape()),
            None => {
                warnings.extend(past.warning());
                (past.levels(&middles, self.levels)?, None)
            }
        };
        let shape = shape.unwrap_or_else(|| past.shape());
        let week = |(index, (&middle, means)): (usize, (&Date, &Vec<f64>))| {
            let prices = means.iter().map(|mean| shape.map(|ratio| mean + mean.abs() * (ratio - 1.0)));
            let week =
                Week::new(prices).with_transition(if index == 0 { Vec::new() } else { levels.transition.clone() });
            let (inflow, persistence) = inflow.week(middle);
            Week { inflow, persistence, ..week }
        };
        let weeks = middles.iter().zip(&levels.prices).enumerate().map(week);
        let season = Season::new(day, BLOCK_HOURS, weeks)?.with_first_level(levels.first)?;
        let Levels { opening_prices, long_term, .. } = levels;
        let season = Season { wetness: inflow.wetness, opening_prices, long_term, warnings, ..season };
        Ok(Season { end_values: end_value::tables(system, &season), ..season })
    }
}

/// The days between two dates' places in the year, the short way round.
fn days_apart(a: Date, b: Date) -> f64 {
    let days = f64::from((a.day_of_year() - b.day_of_year()).abs());
    days.min(YEAR_DAYS - days).abs()
}

/// The weighted mean of values by date, with weights that fall to zero `reach_days` from the place of `date` in the
/// year. `None` if no value is that near.
fn seasonal_mean(values: impl Iterator<Item = (Date, f64)>, date: Date, reach_days: f64) -> Option<f64> {
    let weighted = values.map(|(other, value)| ((1.0 - days_apart(date, other) / reach_days).max(0.0), value));
    let (weight, sum) = weighted.fold((0.0, 0.0), |(all, sum), (weight, value)| (all + weight, sum + weight * value));
    (weight > 0.0).then(|| sum / weight)
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (count, sum) = values.into_iter().fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    sum / f64::max(count, 1.0)
}

/// The least-squares slope through the origin of each pair's second number on its first; 0 if all are 0.
fn slope(pairs: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let (squares, products) = pairs.into_iter().fold((0.0, 0.0), |(xx, xy), (x, y)| (xx + x * x, xy + x * y));
    if squares > 1e-12 { products / squares } else { 0.0 }
}
