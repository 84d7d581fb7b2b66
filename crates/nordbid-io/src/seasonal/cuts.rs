//! `cuts.csv`: a row for each cut, by week and price level.

use std::collections::BTreeMap;
use std::path::Path;

use nordbid_core::{DeliveryDay, EurPerMwh};
use nordbid_hydro::seasonal::{LevelCuts, LongTermFilter, SeasonalCuts};

use super::dated;
use crate::error::{Error, Result};
use crate::table::{Column, CsvWriter, Row, Table};
use crate::{output, text};

/// The name of the cuts in a folder of water values.
pub const CUTS_FILE: &str = "cuts.csv";

const KEYS: [&str; 5] = ["week", "date", "level", "price_eur_mwh", "intercept_eur"];
/// The columns of a [`LongTermFilter`].
const LONG_TERM: [&str; 3] = ["expected_eur_mwh", "gain", "decay"];
const SLOPE: &str = "_eur_mm3";

/// The text of `cuts.csv`.
pub fn cuts_to_csv(cuts: &SeasonalCuts) -> String {
    let slopes = cuts.reservoirs().iter().map(|name| format!("{name}{SLOPE}"));
    let long_term = cuts.long_term().into_iter().flat_map(|_| LONG_TERM.map(String::from));
    let mut csv = CsvWriter::new(KEYS.map(String::from).into_iter().chain(slopes).chain(long_term));
    for (week, levels) in cuts.weeks().iter().enumerate() {
        let date = cuts.start().plus_days(7 * week as i64).to_string();
        let long_term = cuts.long_term().map(|filter| [filter.expected()[week].0, filter.gain(), filter.decay()]);
        for (index, level) in levels.iter().enumerate() {
            for plane in level.planes() {
                csv.number(week as f64).text(&date).number(index as f64 + 1.0).rounded(level.price().0, 4);
                csv.rounded(plane.intercept_eur, 4);
                let numbers = plane.slopes_eur_mm3.iter().chain(long_term.iter().flatten());
                numbers.fold(&mut csv, |csv, &number| csv.rounded(number, 4)).end_row();
            }
        }
    }
    csv.finish()
}

/// Reads the cuts in a folder that `nordbid water-values` wrote.
///
/// # Errors
/// When the folder has no `cuts.csv`, and as [`parse_cuts`].
pub fn read_cuts(folder: impl AsRef<Path>) -> Result<SeasonalCuts> {
    let path = folder.as_ref().join(CUTS_FILE);
    if !output::exists(&path) {
        let error = Error::input(format!("there is no {CUTS_FILE} here")).in_file(folder);
        return Err(error.mend("name the folder that `nordbid water-values` wrote"));
    }
    parse_cuts(&text::read(&path)?).map_err(|error| error.in_file(path))
}

/// Reads the text of `cuts.csv`.
///
/// # Errors
/// When a column, a number or a week is missing, or the rows of one week or level disagree on its date or price.
pub fn parse_cuts(text: &str) -> Result<SeasonalCuts> {
    let table = Table::parse(text, "intercept_eur")?;
    table.require_rows()?;
    let [week, date, level, price, intercept] = KEYS.map(|key| table.require(key));
    let (week, date, level, price, intercept) = (week?, date?, level?, price?, intercept?);
    let slope = |column| {
        let header = table.header(column);
        let (name, unit) = header.split_at_checked(header.len().checked_sub(SLOPE.len())?)?;
        unit.replace(' ', "_").eq_ignore_ascii_case(SLOPE).then(|| (column, name.to_owned()))
    };
    let (slopes, reservoirs): (Vec<Column>, Vec<String>) = table.columns().filter_map(slope).unzip();
    if slopes.is_empty() {
        return Err(table.header_error("there are no slopes").mend(format!("name them as in `Storvatn{SLOPE}`")));
    }
    let dates = dated::times(&table, date)?;
    let first: DeliveryDay = dates[0].0.date().to_string().parse().map_err(|error| table.row(0).error(date, error))?;
    let start = first.plus_days(-7 * count(table.row(0), week)? as i64);

    let mut weeks: Vec<BTreeMap<usize, (f64, Vec<_>)>> = Vec::new();
    for (row, time) in table.rows().zip(dates) {
        let (number, mean) = (count(row, week)?, row.number(price)?);
        if start.plus_days(7 * number as i64).date() != time.0.date() {
            return Err(row.error(date, format!("this is not {number} weeks after {start}")));
        }
        weeks.resize_with(weeks.len().max(number + 1), BTreeMap::new);
        let (level_price, cuts) = weeks[number].entry(count(row, level)?).or_insert((mean, Vec::new()));
        if *level_price != mean {
            return Err(row.error(price, format!("an earlier row gives this level the price {level_price}")));
        }
        cuts.push((row.number(intercept)?, slopes.iter().map(|&column| row.number(column)).collect::<Result<_>>()?));
    }
    let levels =
        |week: BTreeMap<_, _>| week.into_values().map(|(p, cuts)| LevelCuts::new(EurPerMwh(p), cuts)).collect();
    let cuts = SeasonalCuts::new(start, reservoirs, weeks.into_iter().map(levels).collect()).map_err(Error::input)?;
    long_term(&table, week)?.into_iter().try_fold(cuts, SeasonalCuts::with_long_term).map_err(Error::input)
}

/// The filter, if the table has its columns.
fn long_term(table: &Table, week: Column) -> Result<Option<LongTermFilter>> {
    if LONG_TERM.iter().all(|key| table.column(key).is_none()) {
        return Ok(None);
    }
    let [expected, gain, decay] = LONG_TERM.map(|key| table.require(key));
    let (expected, gain, decay) = (expected?, gain?, decay?);
    let (first, mut prices) = (table.row(0), BTreeMap::new());
    let shares = (first.number(gain)?, first.number(decay)?);
    for row in table.rows() {
        let price = *prices.entry(count(row, week)?).or_insert(row.number(expected)?);
        for (column, earlier) in [(expected, price), (gain, shares.0), (decay, shares.1)] {
            if row.number(column)? != earlier {
                return Err(row.error(column, format!("an earlier row gives {earlier}, and they must agree")));
            }
        }
    }
    let filter = LongTermFilter::new(prices.into_values().map(EurPerMwh), shares.0, shares.1);
    filter.map(Some).map_err(|error| first.error(gain, error))
}

fn count(row: Row<'_>, column: Column) -> Result<usize> {
    match row.number(column)? {
        number if number.fract() == 0.0 && (0.0..=1000.0).contains(&number) => Ok(number as usize),
        number => Err(row.error(column, format!("{number} is not a whole number from 0 to 1000"))),
    }
}
