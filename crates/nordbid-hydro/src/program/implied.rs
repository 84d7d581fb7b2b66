//! Upper bounds that follow from the water there is, by bound propagation (Savelsbergh 1994).

use super::{Quantity, RiverProgram, Rule};

impl RiverProgram {
    /// For each column, an upper bound that every feasible plan keeps, and that is no higher than its own.
    ///
    /// No flow passes more water than can have reached its reservoir or than its station may, and an overflow spillway
    /// passes none until its reservoir can be full. The bounds hold for the present opening volumes and inflow.
    pub fn implied_upper_bounds(&self) -> Vec<f64> {
        let entries = self.entries_by_row();
        let mut upper: Vec<f64> = self.columns.iter().map(|column| column.bounds[1]).collect();
        for (row, data) in self.rows.iter().enumerate() {
            if matches!(data.rule, Rule::Flow { .. } | Rule::Own(_)) {
                self.propagate(&entries[row], data.bounds[1], None, &mut upper);
            }
        }
        for balance in 0..self.steps.balances() {
            // Water can pass through every reservoir within one step.
            for _ in &self.reservoirs {
                let mut changed = false;
                for storage in self.spill_order.iter().map(|&reservoir| &self.reservoirs[reservoir]) {
                    let (row, full) = (storage.balances[balance], storage.overflows.then(|| storage.volumes[balance]));
                    changed |= self.propagate(&entries[row], self.rows[row].bounds[1], full, &mut upper);
                }
                if !changed {
                    break;
                }
            }
        }
        upper
    }

    /// Lowers the bounds of a row's positive terms to what its `limit` leaves them. Spill needs the volume `full` to be
    /// at its greatest. Returns whether any bound fell.
    fn propagate(&self, terms: &[(usize, f64)], limit: f64, full: Option<usize>, upper: &mut [f64]) -> bool {
        let least = |&(column, factor): &(usize, f64)| {
            factor * if factor > 0.0 { self.columns[column].bounds[0] } else { upper[column] }
        };
        let slack = limit - terms.iter().filter(|term| term.1 != 0.0).map(least).sum::<f64>();
        let mut changed = false;
        for &(index, factor) in terms.iter().filter(|term| term.1 > 0.0 && slack.is_finite()) {
            let column = &self.columns[index];
            let room = match (column.quantity, full.map(|volume| self.columns[volume].bounds)) {
                (Quantity::Spill { .. }, Some([least, most])) => most - least,
                _ => 0.0,
            };
            let bound = column.bounds[0] + (slack - room).max(0.0) / factor;
            changed |= bound < upper[index] - 1e-9;
            upper[index] = upper[index].min(bound);
        }
        changed
    }
}
