//! The numbers of a program, as the back ends and the MPS writer take them.

use std::ops::Range;

use crate::{Error, Status};

/// The solvers treat larger numbers as infinite, or abort on them.
const LARGEST: f64 = 1e15;
/// How far a solution may miss a constraint, relative to the size of its terms.
const TOLERANCE: f64 = 1e-5;

#[derive(Debug, Clone)]
pub(super) struct Column {
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
    pub objective: f64,
    pub name: Box<str>,
}

/// Σ entries ≤ limit, or = limit.
#[derive(Debug, Clone)]
pub(super) struct RowData {
    pub entries: Range<usize>,
    pub limit: f64,
    pub equality: bool,
    pub name: Box<str>,
}

impl RowData {
    pub(super) fn lower(&self) -> f64 {
        if self.equality { self.limit } else { f64::NEG_INFINITY }
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Matrix {
    pub columns: Vec<Column>,
    pub rows: Vec<RowData>,
    pub entries: Vec<(usize, f64)>,
    pub constant: f64,
}

/// What a back end reports, before it is checked.
pub(super) struct Answer {
    pub status: Status,
    pub values: Option<Vec<f64>>,
    pub bound: Option<f64>,
    pub duals: Vec<f64>,
}

impl Answer {
    pub(super) fn without_solution(status: Status) -> Self {
        Self { status, values: None, bound: None, duals: Vec::new() }
    }
}

impl Matrix {
    pub(super) fn check(&self) -> Result<(), Error> {
        let numbers = self.entries.iter().map(|&(_, factor)| factor);
        let mut numbers = numbers
            .chain(self.rows.iter().map(|row| row.limit))
            .chain(self.columns.iter().map(|column| column.objective))
            .chain(self.columns.iter().map(|column| column.lower).filter(|&lower| lower != f64::NEG_INFINITY))
            .chain(self.columns.iter().map(|column| column.upper).filter(|&upper| upper != f64::INFINITY))
            .chain([self.constant]);
        match numbers.find(|number| number.is_nan() || number.abs() > LARGEST) {
            Some(number) => Err(Error::setting(
                "program",
                format!(
                    "it holds the number {number:e}, beyond the solvers' range of ±{LARGEST:e}; check the units of the input"
                ),
            )),
            None => Ok(()),
        }
    }

    /// Each column's (row, factor) pairs, in row order.
    pub(super) fn by_column(&self) -> Vec<Vec<(usize, f64)>> {
        let mut columns = vec![Vec::new(); self.columns.len()];
        for (index, row) in self.rows.iter().enumerate() {
            for &(column, factor) in &self.entries[row.entries.clone()] {
                columns[column].push((index, factor));
            }
        }
        columns
    }

    pub(super) fn objective(&self, values: &[f64]) -> f64 {
        self.constant + self.columns.iter().zip(values).map(|(column, value)| column.objective * value).sum::<f64>()
    }

    pub(super) fn is_feasible(&self, values: &[f64]) -> bool {
        let columns_hold = self.columns.iter().zip(values).all(|(column, &value)| {
            let slack = TOLERANCE * (1.0 + value.abs());
            let whole = !column.integer || (value - value.round()).abs() <= TOLERANCE;
            value.abs() < LARGEST && value >= column.lower - slack && value <= column.upper + slack && whole
        });
        columns_hold
            && self.rows.iter().all(|row| {
                let terms = self.entries[row.entries.clone()].iter().map(|&(column, factor)| factor * values[column]);
                let (sum, size) = terms.fold((0.0, 1.0), |(sum, size), term| (sum + term, size + term.abs()));
                sum <= row.limit + TOLERANCE * size && sum >= row.lower() - TOLERANCE * size
            })
    }
}
