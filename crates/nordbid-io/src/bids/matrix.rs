//! `bids.csv`: a header of price points, and a row of volumes for each period.

use nordbid_core::{EurPerMwh, Horizon, Mw, Resolution, Timestamp};
use nordbid_market::{BidMatrix, MatrixDraft};

use crate::error::{Error, Problems, Result, quoted};
use crate::limits;
use crate::table::{Column, CsvWriter, Row, Table, number};

/// The text of `bids.csv`.
pub fn matrix_to_csv(matrix: &BidMatrix) -> String {
    let mut csv = CsvWriter::default();
    csv.text("start");
    for price in matrix.price_points() {
        csv.number(price.0);
    }
    csv.end_row();
    for (period, row) in matrix.horizon().periods().zip(matrix.rows()) {
        csv.instant(period.start());
        for volume in row {
            csv.number(volume.0);
        }
        csv.end_row();
    }
    csv.finish()
}

/// A matrix, with the lines that it came from.
#[derive(Clone, Debug)]
pub(super) struct MatrixFile {
    pub(super) draft: MatrixDraft,
    pub(super) header_line: Option<usize>,
    pub(super) lines: Vec<usize>,
}

pub(super) fn parse(text: &str) -> Result<MatrixFile> {
    let table = Table::parse(text, "start")?;
    table.require_rows()?;
    limits::check("periods", table.len(), limits::PERIODS)?;
    let start = table.require("start")?;
    let points = price_points(&table, start)?;
    let mut rows: Vec<_> = table.instants(start)?.into_iter().zip(table.rows()).collect();
    rows.sort_by_key(|&(instant, _)| instant);
    let horizon = horizon(&rows, start)?;

    let mut problems = Problems::default();
    let mut volumes_in = |row: Row<'_>| -> Vec<Mw> {
        points.iter().filter_map(|&(column, _)| problems.keep(row.number(column))).map(Mw).collect()
    };
    let volumes: Vec<_> = rows.iter().map(|&(_, row)| volumes_in(row)).collect();
    problems.finish()?;
    Ok(MatrixFile {
        draft: MatrixDraft::new(horizon, points.iter().map(|&(_, price)| price), volumes),
        header_line: table.header_error("").diagnostics()[0].line,
        lines: rows.iter().map(|(_, row)| row.line()).collect(),
    })
}

/// A column of words under a header of words is a note. Any other must be a price point, so that a mistyped price
/// cannot drop out of the curve unnoticed.
fn price_points(table: &Table, start: Column) -> Result<Vec<(Column, EurPerMwh)>> {
    let (mut points, mut problems) = (Vec::new(), Problems::default());
    // A column without a header before `start` is a row number, as pandas writes.
    let counts = |&column: &Column| column > start || (column < start && !table.header(column).is_empty());
    for column in (0..=table.columns().last().unwrap_or(0)).filter(counts) {
        let header = table.header(column);
        if header.contains(|c: char| c.is_ascii_digit()) {
            points.extend(problems.keep(table.header_number(column)).map(|price| (column, EurPerMwh(price))));
        } else if table.rows().any(|row| number::is_number(row.text(column))) {
            let message =
                format!("column {} holds numbers, but its header {} is not a price", column + 1, quoted(header));
            problems.push(table.header_error(message).mend("head it with its price in EUR/MWh, or remove it"));
        }
    }
    problems.finish()?;
    if points.is_empty() {
        return Err(table.header_error("the header has no price points").mend("list them after `start`, in EUR/MWh"));
    }
    Ok(points)
}

/// The shortest step between rows is the length of a period. A lone row gets the longest period that can begin then.
fn horizon(rows: &[(Timestamp, Row<'_>)], start: Column) -> Result<Horizon> {
    let (first, first_row) = rows[0];
    let steps = rows.windows(2).map(|pair| (pair[0].0, pair[1].0.duration_since(pair[0].0), pair[1].1));
    let shortest = steps.clone().map(|(_, step, _)| step).filter(|step| !step.is_zero()).min();
    let fits = |length: &Resolution| shortest.map_or(length.is_boundary(first), |step| length.duration() <= step);
    let resolution = [Resolution::Hour, Resolution::HalfHour].into_iter().find(fits).unwrap_or(Resolution::QuarterHour);
    Error::all(steps.filter(|&(_, step, _)| step != resolution.duration()).map(|(before, step, row)| {
        if step.is_zero() {
            return row.error(start, format!("the period {before} has a row already")).mend("remove one of the two");
        }
        let message = format!("the period before starts at {before}, {} minutes earlier", step.as_mins());
        row.error(start, message).mend(format!("give a row for every {resolution}, with zeros where nothing is bid"))
    }))?;
    Horizon::new(first, resolution, rows.len()).map_err(|error| first_row.error(start, error))
}
