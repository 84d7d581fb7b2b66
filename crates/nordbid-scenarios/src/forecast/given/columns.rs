//! What the columns of an analyst's forecast are, by their names.

use nordbid_core::{Column, History, TimeSeries};

use crate::error::Error;

/// Words that name the centre of a forecast, the surest first.
const CENTRES: [&str; 5] = ["mean", "expected", "average", "point", "base"];
/// Last words of columns that hold no price.
const OTHER_UNITS: [&str; 6] = ["mw", "gw", "gwh", "c", "m3s", "h"];
const OTHER_CURRENCIES: [&str; 5] = ["nok", "sek", "dkk", "gbp", "ore"];
/// Numbered columns of these names are bidding zones, not members of an ensemble.
const COUNTRIES: [&str; 3] = ["no", "se", "dk"];

/// The series of a forecast.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Series {
    Point(TimeSeries),
    /// By rising level.
    Quantiles(Vec<(f64, TimeSeries)>),
    Members(Vec<TimeSeries>),
}

/// The forecast in `table`, and the names of the columns that it is in.
pub(super) fn recognise(table: &History) -> Result<(Series, Vec<String>), Error> {
    let mut found: Vec<(&str, &TimeSeries)> = table
        .columns()
        .filter(|(column, _)| is_price(column))
        .map(|(column, series)| (column.name(), series))
        .collect();
    if found.len() > 1 {
        // Beside a forecast, this column holds the prices that came true.
        found.retain(|(name, _)| *name != Column::DayAhead.name());
    }
    if let Some((name, _)) = found.iter().find(|(name, _)| name.split('_').any(|word| OTHER_CURRENCIES.contains(&word)))
    {
        return Err(Error::invalid("forecast", format!("the column {name} is not in euros; convert it to EUR/MWh")));
    }
    let names =
        |columns: &[(&str, &TimeSeries)]| columns.iter().map(|(name, _)| (*name).to_owned()).collect::<Vec<_>>();

    let mut quantiles: Vec<(f64, (&str, &TimeSeries))> =
        found.iter().filter_map(|&column| Some((level(column.0)?, column))).collect();
    quantiles.sort_by(|a, b| a.0.total_cmp(&b.0));
    let rises = |pair: &[(f64, (&str, &TimeSeries))]| {
        let mut values = pair[0].1.1.values().zip(pair[1].1.1.values());
        pair[0].0 < pair[1].0 && values.all(|(low, high)| low.zip(high).is_none_or(|(low, high)| low <= high))
    };
    let spans_the_median =
        quantiles.first().zip(quantiles.last()).is_some_and(|(low, high)| low.0 < 0.5 && high.0 > 0.5);
    if spans_the_median && quantiles.windows(2).all(rises) {
        let columns: Vec<_> = quantiles.iter().map(|quantile| quantile.1).collect();
        let series = quantiles.iter().map(|&(level, (_, series))| (level, series.clone()));
        return Ok((Series::Quantiles(series.collect()), names(&columns)));
    }

    let members: Vec<_> =
        found.iter().copied().filter(|(name, _)| name.contains(|c: char| c.is_ascii_digit())).collect();
    if is_ensemble(&names(&members)) {
        return Ok((Series::Members(members.iter().map(|(_, series)| (*series).clone()).collect()), names(&members)));
    }
    let with_word = |word: &str| {
        let mut named = found.iter().filter(|(name, _)| name.split('_').any(|other| other == word));
        named.next().filter(|_| named.next().is_none())
    };
    let own = found.iter().find(|(name, _)| *name == super::own_forecast_column(&Column::DayAhead).name());
    let only = found.first().filter(|_| found.len() == 1);
    match only.or(own).or_else(|| CENTRES.into_iter().find_map(with_word)) {
        Some(&column) => Ok((Series::Point(column.1.clone()), names(&[column]))),
        None => Err(Error::invalid(
            "forecast",
            format!(
                "the columns [{}] are not one price, rising quantiles such as p10, p50 and p90, or members numbered \
                 from 0 or 1; name the forecast's column day_ahead_forecast_eur_mwh",
                names(&found).join(", ")
            ),
        )),
    }
}

fn is_price(column: &Column) -> bool {
    let is_other = |last: &str| OTHER_UNITS.contains(&last);
    *column == Column::DayAhead
        || !(Column::STANDARD.contains(column) || column.name().rsplit('_').next().is_some_and(is_other))
}

/// The level of a quantile named like `p10`, `price_q05`, `q0_975`, `percentile_90` or `median`.
fn level(name: &str) -> Option<f64> {
    if name.split('_').any(|word| word == "median") {
        return Some(0.5);
    }
    let (before, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let word = before.trim_end_matches('_').rsplit('_').next()?;
    if !["p", "q", "quantile", "percentile", "pct", ""].contains(&word) {
        return None;
    }
    let digits: String = rest.chars().take_while(|c| c.is_ascii_digit() || ['_', '.'].contains(c)).collect();
    let number: f64 = digits.trim_end_matches('_').replace('_', ".").parse().ok()?;
    Some(if number < 1.0 { number } else { number / 100.0 }).filter(|&level| level > 0.0 && level < 1.0)
}

/// Whether the names are alike but for numbers that count up from 0 or 1.
fn is_ensemble(names: &[String]) -> bool {
    let part = |name: &str, digits: bool| name.chars().filter(|c| c.is_ascii_digit() == digits).collect::<String>();
    let mut numbers: Vec<usize> = names.iter().filter_map(|name| part(name, true).parse().ok()).collect();
    numbers.sort_unstable();
    let Some(stem) = names.first().map(|name| part(name, false)) else { return false };
    numbers.len() == names.len()
        && names.len() > 1
        && numbers[0] <= 1
        && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1)
        && names.iter().all(|name| part(name, false) == stem)
        && !stem.split('_').any(|word| COUNTRIES.contains(&word))
}
