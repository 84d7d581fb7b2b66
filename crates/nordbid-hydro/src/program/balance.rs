//! The water balance: every flow and volume, and the rows that join them.

use super::{Column, Quantity, RiverProgram, Rule, Storage};
use crate::{Lag, MM3_PER_M3S_HOUR, SampledReservoir, SampledSystem};

/// Where a flow comes from, where it goes unless to the sea, and how long that takes.
type Way = (usize, Option<usize>, Lag);

impl RiverProgram {
    pub(super) fn add_balances(&mut self, river: &SampledSystem) {
        let count = river.reservoirs.len();
        for step in 0..self.steps.balances() {
            (0..count).for_each(|reservoir| _ = self.add_row(Rule::Balance { reservoir, step }, [0.0; 2], []));
        }
        (0..count).for_each(|reservoir| _ = self.add_row(Rule::Closing { reservoir }, [0.0; 2], []));
        (0..self.steps()).for_each(|step| self.add_flows(river, step));
        let untouched = river.untouched_volumes();
        for (reservoir, data) in river.reservoirs.iter().enumerate() {
            let storage = Storage {
                closing: self.add_closing(river, reservoir, untouched[reservoir].0),
                ..self.add_volumes(reservoir, data)
            };
            self.reservoirs.push(storage);
            (0..self.steps.balances()).for_each(|balance| self.refresh_balance(reservoir, balance));
        }
    }

    /// The row of a reservoir's balance. The balance after the last is that of the closing volume.
    fn balance_row(&self, reservoir: usize, balance: usize) -> usize {
        balance * self.spill_order.len() + reservoir
    }

    fn add_flows(&mut self, river: &SampledSystem, step: usize) {
        for (unit, data) in river.units.iter().enumerate() {
            let station = &river.stations[data.station];
            let most = self.envelope(unit, step).last().map_or(0.0, |point| point[0]);
            let column = Column::new(Quantity::Discharge { unit, step }, [0.0, most], 0.0);
            self.add_flow(column, step, (station.from, station.to, station.lag));
        }
        for (pump, data) in river.pumps.iter().enumerate() {
            let most = self.steps.mean(step, |period| data.max_flow_m3s[period]);
            let column = Column::new(Quantity::Pumping { pump, step }, [0.0, most], 0.0);
            self.add_flow(column, step, (data.from, Some(data.to), Lag { whole: 0, fraction: 0.0 }));
        }
        for (reservoir, data) in river.reservoirs.iter().enumerate() {
            let penalty = data.spill_penalty_eur_mm3 * self.hours(step) * MM3_PER_M3S_HOUR;
            let column = Column::new(Quantity::Spill { reservoir, step }, [0.0, f64::INFINITY], -penalty);
            self.add_flow(column, step, (reservoir, data.spill_to, data.spill_lag));
        }
        for (bypass, data) in river.bypasses.iter().enumerate() {
            let bounds = [&data.min_flow_m3s, &data.max_flow_m3s].map(|limit| self.steps.mean(step, |at| limit[at]));
            let column = Column::new(Quantity::Bypass { bypass, step }, bounds, 0.0);
            self.add_flow(column, step, (data.from, data.to, data.lag));
        }
    }

    fn add_flow(&mut self, mut column: Column, step: usize, (from, to, lag): Way) {
        let volume = self.units_of_flow(self.hours(step));
        column.add_entry(self.balance_row(from, self.steps.balance_of(step)), volume);
        if let Some(to) = to {
            for (balance, share) in self.steps.arrivals(step, lag) {
                column.add_entry(self.balance_row(to, balance), -share * volume);
            }
        }
        self.add_column(column);
    }

    fn origin(&self, data: &SampledReservoir) -> f64 {
        if self.steps.are_blocks() { 0.0 } else { data.volume_mm3 }
    }

    /// The storage that is returned has no closing volume yet.
    fn add_volumes(&mut self, reservoir: usize, data: &SampledReservoir) -> Storage {
        let (origin, scale, steps) = (self.origin(data), self.steps.unit_mm3(), 0..self.steps.balances());
        let volume_of = |flows: &[f64]| -> Vec<f64> {
            let volume =
                |step| self.steps.mean(step, |at| flows[at]) * self.units_of_flow(self.steps.balance_hours(step));
            steps.clone().map(volume).collect()
        };
        let mut storage = Storage {
            overflows: false,
            opening: (data.volume_mm3 - origin) / scale,
            inflow: volume_of(&data.inflow_m3s),
            arriving: volume_of(&data.arriving_m3s),
            balances: steps.clone().map(|step| self.balance_row(reservoir, step)).collect(),
            volumes: Vec::new(),
            spills: steps.clone().filter_map(|step| self.column(Quantity::Spill { reservoir, step })).collect(),
            closing: (0, 0),
        };
        if self.steps.are_blocks() {
            storage.arriving.fill(0.0);
        }
        for step in steps {
            let last = self.steps.periods(step).end - 1;
            let bounds = [data.min_volume_mm3[last], data.max_volume_mm3[last]].map(|limit| (limit - origin) / scale);
            let entries = vec![(self.balance_row(reservoir, step), 1.0), (self.balance_row(reservoir, step + 1), -1.0)];
            let column = Column::new(Quantity::Volume { reservoir, step }, bounds, 0.0);
            storage.volumes.push(self.add_column(Column { origin, scale, entries, ..column }));
        }
        storage
    }

    /// The closing volume is measured from the `untouched` one, as its value is. Returns its row and column.
    fn add_closing(&mut self, river: &SampledSystem, reservoir: usize, untouched: f64) -> (usize, usize) {
        let (data, scale) = (&river.reservoirs[reservoir], self.steps.unit_mm3());
        let row = self.balance_row(reservoir, self.steps.balances());
        let mut column = Column::new(Quantity::Closing { reservoir }, [f64::NEG_INFINITY, f64::INFINITY], 0.0);
        if !self.steps.are_blocks() {
            let storage_gain: f64 = data.inflow_m3s.iter().chain(&data.arriving_m3s).sum();
            self.rows[row].bounds = [-storage_gain * (river.mm3_per_m3s / scale); 2];
            column.origin = untouched;
            column.gain_eur = river.value.linear_eur_mm3()[reservoir] * scale;
            column.bounds = data.end_volume_mm3.map_or(column.bounds, |end| [(end - untouched) / scale; 2]);
        }
        (row, self.add_column(Column { scale, entries: vec![(row, 1.0)], ..column }))
    }
}
