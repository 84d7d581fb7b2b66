//! The volumes that given flows lead to, and the limits that they miss.

use super::{Quantity, RiverProgram};

/// How far a value lies outside its bounds.
fn outside(value: f64, [least, most]: [f64; 2]) -> f64 {
    (least - value).max(value - most).max(0.0)
}

impl RiverProgram {
    /// Completes a value for each column from those of the flows, without a solver.
    ///
    /// Water over a reservoir's greatest volume is added to its spill. Volumes follow from the balances, and shortfalls
    /// are as small as they can be. Give a [`Quantity::Start`] or [`Quantity::Stop`] as 1 where the unit starts or stops,
    /// and it comes back as the share that is needed.
    pub fn follow(&self, values: &mut [f64]) {
        let mut slacks = Vec::new();
        for (index, (column, value)) in self.columns.iter().zip(&mut *values).enumerate() {
            match column.quantity {
                Quantity::Volume { .. } | Quantity::Closing { .. } => *value = 0.0,
                Quantity::Start { .. } | Quantity::Stop { .. } => slacks.push((index, std::mem::take(value))),
                Quantity::Shortfall { .. } => {
                    *value = 0.0;
                    slacks.push((index, column.bounds[1]));
                }
                _ => {}
            }
        }
        let mut sums = self.sums(values);
        let mut raise = |sums: &mut [f64], column: usize, by: f64| {
            values[column] += by;
            self.columns[column].entries.iter().for_each(|&(row, factor)| sums[row] += factor * by);
        };
        for balance in 0..self.steps.balances() {
            for storage in self.spill_order.iter().map(|&reservoir| &self.reservoirs[reservoir]) {
                let (row, volume, spill) =
                    (storage.balances[balance], storage.volumes[balance], storage.spills[balance]);
                let water = self.rows[row].bounds[0] - sums[row];
                let kept = water.min(self.columns[volume].bounds[1]);
                raise(&mut sums, volume, kept);
                if water > kept {
                    raise(&mut sums, spill, (water - kept) / self.columns[spill].entries[0].1);
                }
            }
        }
        for &(row, column) in self.reservoirs.iter().map(|storage| &storage.closing) {
            let water = self.rows[row].bounds[0] - sums[row];
            raise(&mut sums, column, water);
        }
        for (column, most) in slacks {
            let (row, factor) = self.columns[column].entries[0];
            let needed = (self.rows[row].bounds[usize::from(factor < 0.0)] - sums[row]) / factor;
            raise(&mut sums, column, needed.min(most).max(0.0));
        }
    }

    /// The most by which a value for each column misses any bound, in that column's or row's own unit.
    pub fn excess(&self, values: &[f64]) -> f64 {
        let columns = self.columns.iter().zip(values).map(|(column, &value)| outside(value, column.bounds));
        columns.chain(self.row_excesses(values)).fold(0.0, f64::max)
    }

    /// For each row, how far its sum lies outside its bounds at a value for each column.
    pub fn row_excesses(&self, values: &[f64]) -> Vec<f64> {
        self.sums(values).into_iter().zip(&self.rows).map(|(sum, row)| outside(sum, row.bounds)).collect()
    }

    fn sums(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.rows.len()];
        for (column, &value) in self.columns.iter().zip(values).filter(|&(_, &value)| value != 0.0) {
            column.entries.iter().for_each(|&(row, factor)| sums[row] += factor * value);
        }
        sums
    }
}
