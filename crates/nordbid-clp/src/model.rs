//! A linear program that CLP holds.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_int;
use std::hint::black_box;
use std::ops::RangeInclusive;
use std::ptr::null;
use std::sync::Once;

use crate::{Error, ffi};

/// CLP aborts the process on coefficients and finite bounds that are much larger.
const LARGEST: f64 = 1e20;
/// CLP's automatic choice of scaling.
const AUTOMATIC_SCALING: c_int = 3;

/// A linear program to maximise, with the basis of its last solve.
#[derive(Debug)]
pub struct Model {
    raw: *mut ffi::Simplex,
    columns: Bounds,
    rows: Bounds,
    /// The objective negated, since CLP minimises.
    costs: Vec<f64>,
    has_bad_entry: bool,
    solution: Solution,
}

/// An optimum.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Solution {
    objective: f64,
    values: Vec<f64>,
    duals: Vec<f64>,
}

impl Solution {
    /// The greatest value of the objective.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The value of each column.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// For each row, the rise in the objective for each unit that its bounds rise.
    pub fn duals(&self) -> &[f64] {
        &self.duals
    }
}

#[derive(Debug, Default)]
struct Bounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Bounds {
    fn len(&self) -> usize {
        self.lower.len()
    }

    fn push(&mut self, range: RangeInclusive<f64>) {
        self.lower.push(*range.start());
        self.upper.push(*range.end());
    }

    fn set(&mut self, index: usize, range: RangeInclusive<f64>) {
        (self.lower[index], self.upper[index]) = range.into_inner();
    }

    fn are_numbers(&self) -> bool {
        self.lower.iter().all(|&lower| lower < LARGEST) && self.upper.iter().all(|&upper| upper > -LARGEST)
    }
}

fn count(length: usize) -> c_int {
    c_int::try_from(length).expect("CLP counts rows and columns in 31 bits")
}

/// CLP allocates and frees its work arrays in every solve. glibc would give them back to the kernel each time, which
/// takes several times as long as a small solve. Once a large block has been freed, it keeps twice that much (see
/// `M_MMAP_THRESHOLD` in mallopt(3)). Other allocators are not affected.
fn keep_freed_memory() {
    static ONCE: Once = Once::new();
    let block = Layout::new::<[u8; 8 << 20]>();
    // SAFETY: the block is not empty, and is freed with its own layout unless there was no memory for it.
    ONCE.call_once(|| unsafe {
        let memory = black_box(System.alloc(block));
        if !memory.is_null() {
            System.dealloc(memory, block);
        }
    });
}

// SAFETY: a CLP model owns its data, its factorisation and its random generator, and is tied to no thread.
unsafe impl Send for Model {}

impl Model {
    /// A program with no rows yet, from the bounds and the objective coefficient of each column.
    pub fn maximise(columns: impl IntoIterator<Item = (RangeInclusive<f64>, f64)>) -> Self {
        keep_freed_memory();
        let (mut bounds, mut costs) = (Bounds::default(), Vec::new());
        for (range, objective) in columns {
            bounds.push(range);
            costs.push(-objective);
        }
        let (length, starts) = (count(costs.len()), vec![0; costs.len() + 1]);
        // SAFETY: `starts` describes an empty matrix of `length` columns, and CLP takes null for default values.
        let raw = unsafe {
            let raw = ffi::Clp_newModel();
            ffi::Clp_setLogLevel(raw, 0);
            ffi::Clp_loadProblem(
                raw,
                length,
                0,
                starts.as_ptr(),
                null(),
                null(),
                null(),
                null(),
                null(),
                null(),
                null(),
            );
            ffi::Clp_scaling(raw, 0);
            raw
        };
        let (rows, solution) = Default::default();
        Self { raw, columns: bounds, rows, costs, has_bad_entry: false, solution }
    }

    /// Adds a row that keeps the sum of coefficient × column within `bounds`, and returns its index. The
    /// coefficients of a column that is named twice are added.
    pub fn add_row(&mut self, bounds: RangeInclusive<f64>, entries: impl IntoIterator<Item = (usize, f64)>) -> usize {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_by_key(|entry| entry.0);
        assert!(entries.last().is_none_or(|entry| entry.0 < self.columns.len()), "the row names an unknown column");
        let (mut columns, mut values) = (Vec::new(), Vec::new());
        for same in entries.chunk_by(|a, b| a.0 == b.0) {
            let value: f64 = same.iter().map(|entry| entry.1).sum();
            if value.is_nan() || value.abs() >= LARGEST {
                self.has_bad_entry = true;
            } else if value != 0.0 {
                columns.push(count(same[0].0));
                values.push(value);
            }
        }
        let starts = [0, count(columns.len())];
        // SAFETY: the one row has as many values as columns, which are distinct and exist. `solve` sets its bounds.
        unsafe { ffi::Clp_addRows(self.raw, 1, &0.0, &0.0, starts.as_ptr(), columns.as_ptr(), values.as_ptr()) };
        self.rows.push(bounds);
        self.rows.len() - 1
    }

    /// Removes rows. The later ones move up.
    pub fn remove_rows(&mut self, rows: &[usize]) {
        let mut rows = rows.to_vec();
        rows.sort_unstable();
        rows.dedup();
        assert!(rows.last().is_none_or(|&row| row < self.rows.len()), "there is no such row");
        let which: Vec<c_int> = rows.iter().map(|&row| count(row)).collect();
        // SAFETY: the rows are distinct and exist.
        unsafe { ffi::Clp_deleteRows(self.raw, count(which.len()), which.as_ptr()) };
        for &row in rows.iter().rev() {
            self.rows.lower.remove(row);
            self.rows.upper.remove(row);
        }
    }

    /// Changes the bounds of a row.
    pub fn set_row_bounds(&mut self, row: usize, bounds: RangeInclusive<f64>) {
        self.rows.set(row, bounds);
    }

    /// Changes the bounds of a column.
    pub fn set_column_bounds(&mut self, column: usize, bounds: RangeInclusive<f64>) {
        self.columns.set(column, bounds);
    }

    /// Changes the objective coefficient of a column.
    pub fn set_objective(&mut self, column: usize, coefficient: f64) {
        self.costs[column] = -coefficient;
    }

    /// Whether a row's slack is in the basis. Such a row can be removed without spoiling the next warm start.
    pub fn is_basic(&self, row: usize) -> bool {
        assert!(row < self.rows.len(), "there is no such row");
        // SAFETY: the row exists, and so does the status array since `Clp_loadProblem`.
        unsafe { ffi::Clp_getRowStatus(self.raw, count(row)) == ffi::BASIC }
    }

    /// Solves by the dual simplex method from the last basis. If that fails, it solves afresh by the primal method,
    /// with scaling.
    ///
    /// # Errors
    /// If there is no optimum, or a number is NaN or of size 10²⁰ or more where it must be finite.
    pub fn solve(&mut self) -> Result<&Solution, Error> {
        let costs_are_numbers = self.costs.iter().all(|cost| cost.abs() < LARGEST);
        if self.has_bad_entry || !(costs_are_numbers && self.rows.are_numbers() && self.columns.are_numbers()) {
            return Err(Error::Number);
        }
        // SAFETY: each array has one number for each of the model's rows or columns, and CLP copies it.
        let status = unsafe {
            ffi::Clp_chgRowLower(self.raw, self.rows.lower.as_ptr());
            ffi::Clp_chgRowUpper(self.raw, self.rows.upper.as_ptr());
            ffi::Clp_chgColumnLower(self.raw, self.columns.lower.as_ptr());
            ffi::Clp_chgColumnUpper(self.raw, self.columns.upper.as_ptr());
            ffi::Clp_chgObjCoefficients(self.raw, self.costs.as_ptr());
            ffi::Clp_dual(self.raw, 0);
            ffi::Clp_status(self.raw)
        };
        match if status == 0 { 0 } else { self.solve_afresh() } {
            0 => Ok(self.read_solution()),
            1 => Err(Error::Infeasible),
            2 => Err(Error::Unbounded),
            _ => Err(Error::Abandoned),
        }
    }

    fn solve_afresh(&mut self) -> c_int {
        // SAFETY: the rows and columns exist.
        unsafe {
            (0..count(self.rows.len())).for_each(|row| ffi::Clp_setRowStatus(self.raw, row, ffi::BASIC));
            (0..count(self.columns.len())).for_each(|column| ffi::Clp_setColumnStatus(self.raw, column, ffi::AT_LOWER));
            ffi::Clp_scaling(self.raw, AUTOMATIC_SCALING);
            ffi::Clp_primal(self.raw, 0);
            ffi::Clp_scaling(self.raw, 0);
            ffi::Clp_status(self.raw)
        }
    }

    fn read_solution(&mut self) -> &Solution {
        let Solution { objective, values, duals } = &mut self.solution;
        values.clear();
        duals.clear();
        // SAFETY: after a solve the arrays have one number for each column and row. An empty one is never read.
        unsafe {
            let (primal, dual) = (ffi::Clp_primalColumnSolution(self.raw), ffi::Clp_dualRowSolution(self.raw));
            values.extend((0..self.columns.len()).map(|column| *primal.add(column)));
            duals.extend((0..self.rows.len()).map(|row| -*dual.add(row)));
        }
        *objective = values.iter().zip(&self.costs).map(|(value, cost)| -value * cost).sum();
        &self.solution
    }
}

impl Drop for Model {
    fn drop(&mut self) {
        // SAFETY: the model came from `Clp_newModel`, and nothing else points to it.
        unsafe { ffi::Clp_deleteModel(self.raw) };
    }
}
