//! ProdRisk's price file, and its inflow scenarios as a data frame saves them.

use std::collections::BTreeMap;

use nordbid_core::DeliveryDay;
use nordbid_core::jiff::ToSpan;
use nordbid_core::jiff::civil::Date;

use super::dated::{self, Dated, daily_means};
use super::prices::PricePaths;
use crate::error::{Error, Result, quoted};
use crate::table::number::{self, Marks};
use crate::table::{Grid, TITLE_ROWS, Table};

/// The row of a data frame's header: an empty cell, and then the scenarios' numbers from 0.
pub(super) fn frame_header(grid: &Grid) -> Option<usize> {
    let is_header = |&row: &usize| {
        let mut numbers = grid.cells(row).filter(|cell| !cell.is_empty()).zip(0..);
        grid.cell(row, 0).is_empty()
            && !grid.cell(row, 1).is_empty()
            && numbers.all(|(cell, number)| cell.parse() == Ok(f64::from(number)))
    };
    (0..grid.len().min(TITLE_ROWS)).find(is_header)
}

/// A column for each scenario.
pub(super) fn scenario_frame(grid: Grid, header_row: usize) -> Result<Dated> {
    let table = Table::new(grid, header_row);
    table.check_widths()?;
    table.require_rows()?;
    Dated::of(&table, &dated::times(&table, 0)?, &table.columns().collect::<Vec<_>>())
}

/// Each inflow scenario is one weather year after the one before. Their first years are laid end to end, and end a
/// year before the scenarios begin, since none of them is the latest inflow.
pub(super) fn weather_years(scenarios: &Dated) -> Dated {
    let count = scenarios.names.len() as i64;
    let end = scenarios.rows.first().map(|row| row.0.saturating_add(1.year()));
    let year = || scenarios.rows.iter().take_while(|row| Some(row.0) < end);
    let moved = |scenario: i64| {
        let back = (count - scenario + 1).years();
        year().map(move |(date, flows)| (date.saturating_sub(back), vec![flows[scenario as usize]]))
    };
    Dated { names: vec!["inflow".to_owned()], rows: daily_means((0..count).flat_map(moved)), gap_line: None }
}

/// Whether this is a price file, which names its counters near the top.
pub(super) fn is_price_file(text: &str) -> bool {
    text.lines().take(5).any(|line| line.contains("Antall tellere"))
}

/// Reads a price file. Its week 1 is the first ISO week of the year of `day`.
///
/// Line 6 counts and names the scenarios, and line 7 counts a week's price periods and gives their hours. After a
/// header of weeks comes a row for each scenario and period.
pub(super) fn price_file(text: &str, day: DeliveryDay) -> Result<PricePaths> {
    let grid = Grid::from_csv(text)?;
    let header = (0..grid.len()).find(|&row| row >= 2 && grid.cells(row).take(3).eq(["", "", "1"]));
    let Some(header) = header else {
        return Err(Error::input("the price file has no line of week numbers").mend("export it from ProdRisk again"));
    };
    let marks = Marks::of((header..grid.len()).flat_map(|row| grid.cells(row)), true);
    let numbers = |row: usize, skip: usize| -> Result<Vec<f64>> {
        let cells: Vec<&str> = grid.cells(row).skip(skip).collect();
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        cells[..filled]
            .iter()
            .map(|cell| number::parse(cell, || marks).map_err(|e| e.at_line(grid.line(row))))
            .collect()
    };
    let (weeks, hours) = (numbers(header, 2)?.len(), numbers(header - 1, 1)?);
    let week_hours: f64 = hours.iter().sum();
    if (week_hours - 168.0).abs() > 0.01 || hours.iter().any(|&hours| hours <= 0.0) {
        let error = Error::input(format!("the price periods last {week_hours} hours, and a week has 168"));
        return Err(error.at_line(grid.line(header - 1)));
    }
    let mut scenarios: BTreeMap<&str, Vec<Vec<f64>>> = BTreeMap::new();
    for row in header + 1..grid.len() {
        let (periods, values) = (scenarios.entry(grid.cell(row, 0)).or_default(), numbers(row, 1)?);
        if values.len() != weeks + 1 || values[0] != periods.len() as f64 + 1.0 {
            let expected = format!("period {} of its scenario and a price for {weeks} weeks", periods.len() + 1);
            return Err(Error::input(format!("the row should have {expected}")).at_line(grid.line(row)));
        }
        periods.push(values[1..].to_vec());
    }
    let cut_short = |what: String| Err(Error::input(what).mend("the file may be cut short, so export it again"));
    if let Some((name, periods)) = scenarios.iter().find(|(_, periods)| periods.len() != hours.len()) {
        return cut_short(format!("scenario {} has {} of {} price periods", quoted(name), periods.len(), hours.len()));
    }
    let declared = numbers(header - 2, 1)?.len();
    if scenarios.len() != declared || declared == 0 {
        return cut_short(format!("there are {} scenarios, but the header names {declared}", scenarios.len()));
    }
    let mean = |periods: &Vec<Vec<f64>>, week: usize| -> f64 {
        periods.iter().zip(&hours).map(|(prices, hours)| prices[week] * hours / week_hours).sum()
    };
    let this_week = day.date().iso_week_date();
    let days = 7 * i64::from(this_week.week() - 1) + i64::from(this_week.weekday().to_monday_zero_offset());
    let monday = |week: usize| -> Date { day.date().saturating_add((7 * week as i64 - days).days()) };
    let steps = (0..weeks).map(|week| (monday(week), scenarios.values().map(|periods| mean(periods, week)).collect()));
    let period_mean = |period: usize| {
        scenarios.values().flat_map(|periods| &periods[period]).sum::<f64>() / (weeks * scenarios.len()) as f64
    };
    let periods = (0..hours.len()).map(|period| (hours[period], period_mean(period)));
    Ok(PricePaths { steps: steps.collect(), periods: periods.filter(|_| hours.len() > 1).collect() })
}
