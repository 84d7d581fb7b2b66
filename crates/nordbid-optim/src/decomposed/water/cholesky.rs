//! Sparse Cholesky factors for many matrices with one pattern.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// The order of the rows, and where the factor has entries.
#[derive(Debug)]
pub(super) struct Pattern {
    /// Each row's place in the order of elimination.
    place: Vec<u32>,
    /// Column `k` holds the entries `starts[k]..starts[k + 1]`, its diagonal first.
    starts: Vec<usize>,
    rows: Vec<u32>,
    /// For each row, its entries left of the diagonal, each with the end of its column.
    left: Vec<Vec<(u32, u32)>>,
}

impl Pattern {
    /// The pattern in which the rows of each group meet, ordered by minimum degree.
    pub(super) fn new(size: usize, groups: impl Iterator<Item = Vec<usize>>) -> Self {
        let mut neighbours = vec![BTreeSet::new(); size];
        for group in groups {
            for &row in &group {
                neighbours[row].extend(group.iter().filter(|&&other| other != row));
            }
        }
        let mut neighbours: Vec<Vec<usize>> = neighbours.into_iter().map(|set| set.into_iter().collect()).collect();
        let mut queue: BinaryHeap<_> = (0..size).map(|row| Reverse((neighbours[row].len(), row))).collect();
        let mut place = vec![u32::MAX; size];
        let mut columns = Vec::with_capacity(size);
        while let Some(Reverse((degree, row))) = queue.pop() {
            if place[row] != u32::MAX || degree != neighbours[row].len() {
                continue;
            }
            place[row] = columns.len() as u32;
            let column = std::mem::take(&mut neighbours[row]);
            for &other in &column {
                let list = &mut neighbours[other];
                list.extend(&column);
                list.sort();
                list.dedup();
                list.retain(|&known| known != row && known != other);
                queue.push(Reverse((list.len(), other)));
            }
            columns.push(column);
        }
        let (mut starts, mut rows, mut left) = (vec![0], Vec::new(), vec![Vec::new(); size]);
        for (k, column) in columns.iter().enumerate() {
            rows.push(k as u32);
            let first = rows.len();
            rows.extend(column.iter().map(|&row| place[row]));
            rows[first..].sort_unstable();
            (first..rows.len()).for_each(|entry| left[rows[entry] as usize].push((entry as u32, rows.len() as u32)));
            starts.push(rows.len());
        }
        Self { place, starts, rows, left }
    }

    pub(super) fn size(&self) -> usize {
        self.place.len()
    }

    /// The multiplications in one factorisation.
    pub(super) fn work(&self) -> usize {
        self.left.iter().flatten().map(|&(entry, end)| (end - entry) as usize).sum()
    }

    pub(super) fn entries(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn place(&self, row: usize) -> u32 {
        self.place[row]
    }

    /// Where the entry between two places is kept. The rows must have shared a group.
    pub(super) fn entry(&self, a: u32, b: u32) -> u32 {
        let (start, end) = (self.starts[a.min(b) as usize], self.starts[a.min(b) as usize + 1]);
        let entry = start + self.rows[start..end].partition_point(|&row| row < a.max(b));
        debug_assert_eq!(self.rows[entry], a.max(b));
        entry as u32
    }

    /// Replaces a matrix by its factor, with the diagonal inverted. A row that depends on earlier ones is left out.
    pub(super) fn factor(&self, values: &mut [f64], work: &mut [f64]) {
        for (k, left) in self.left.iter().enumerate() {
            let column = self.starts[k]..self.starts[k + 1];
            for (&row, &value) in self.rows[column.clone()].iter().zip(&values[column.clone()]) {
                work[row as usize] = value;
            }
            for &(entry, end) in left {
                let below = entry as usize..end as usize;
                let factor = values[below.start];
                for (&row, &value) in self.rows[below.clone()].iter().zip(&values[below]) {
                    work[row as usize] -= factor * value;
                }
            }
            let inverse = if work[k] > 1e-15 * values[column.start] { work[k].sqrt().recip() } else { 0.0 };
            for (&row, value) in self.rows[column.clone()].iter().zip(&mut values[column.clone()]) {
                *value = work[row as usize] * inverse;
            }
            values[column.start] = inverse;
        }
    }

    /// Replaces a right-hand side, by place, with the solution.
    pub(super) fn solve(&self, factor: &[f64], x: &mut [f64]) {
        let below = |k: usize| {
            let entries = self.starts[k] + 1..self.starts[k + 1];
            self.rows[entries.clone()].iter().zip(&factor[entries])
        };
        for k in 0..self.size() {
            let value = x[k] * factor[self.starts[k]];
            x[k] = value;
            below(k).for_each(|(&row, entry)| x[row as usize] -= entry * value);
        }
        for k in (0..self.size()).rev() {
            x[k] = below(k).fold(x[k], |sum, (&row, entry)| sum - entry * x[row as usize]) * factor[self.starts[k]];
        }
    }
}
