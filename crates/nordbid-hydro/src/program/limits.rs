//! The stations' limits, and the least volumes and flows that may be missed at a price.

use super::{Column, Quantity, RiverProgram, Rule};
use crate::{MM3_PER_M3S_HOUR, Part, SampledSystem};

impl RiverProgram {
    pub(super) fn add_limits(&mut self, river: &SampledSystem) {
        for (station, data) in river.stations.iter().enumerate() {
            for step in 0..self.steps() {
                self.limit_flow(river, station, step);
                self.limit_output(river, station, step);
                self.limit_ramp(river, station, step);
            }
            if let Some(volume) = data.water_use_mm3.filter(|_| !self.steps.are_blocks()) {
                let volumes = |step| self.discharge(river, station, step, self.units_of_flow(self.hours(step)));
                let terms: Vec<_> = (0..self.steps()).flat_map(volumes).collect();
                self.add_row(Rule::WaterUse { station }, [volume / self.steps.unit_mm3(); 2], terms);
            }
        }
        for (bypass, data) in river.bypasses.iter().enumerate() {
            let Some(price) = self.shortfall_price(data.shortfall_eur_mm3) else { continue };
            for step in 0..self.steps() {
                let cost = price * self.hours(step) * MM3_PER_M3S_HOUR;
                self.soften(Quantity::Bypass { bypass, step }, (Part::Bypass(bypass), step), 0.0, cost);
            }
        }
        for (reservoir, data) in river.reservoirs.iter().enumerate() {
            let Some(price) = self.shortfall_price(data.shortfall_eur_mm3) else { continue };
            let mut untouched = data.volume_mm3;
            let mut floor = 0.0_f64;
            for step in 0..self.steps.balances() {
                // Evaporation can take an empty reservoir under zero, and releases cannot.
                untouched += self.reservoirs[reservoir].inflow[step] * self.steps.unit_mm3();
                floor = if self.steps.are_blocks() { 0.0 } else { floor.min(untouched) };
                let cost = price * self.steps.balance_hours(step);
                self.soften(Quantity::Volume { reservoir, step }, (Part::Reservoir(reservoir), step), floor, cost);
            }
        }
    }

    fn shortfall_price(&self, given: Option<f64>) -> Option<f64> {
        given.or(self.steps.are_blocks().then_some(0.0))
    }

    /// The columns of a station's discharge in a step, each with the same factor.
    fn discharge(&self, river: &SampledSystem, station: usize, step: usize, factor: f64) -> Vec<(usize, f64)> {
        let units = river.stations[station].units.clone();
        units.filter_map(|unit| Some((self.column(Quantity::Discharge { unit, step })?, factor))).collect()
    }

    fn most(&self, terms: &[(usize, f64)]) -> f64 {
        terms.iter().map(|&(column, _)| self.columns[column].bounds[1]).sum()
    }

    fn limit_flow(&mut self, river: &SampledSystem, station: usize, step: usize) {
        let (data, mut terms) = (&river.stations[station], self.discharge(river, station, step, 1.0));
        let most = self.most(&terms);
        let least = self.steps.mean(step, |period| data.min_flow_m3s[period]);
        let capacity = |period: usize| -> f64 {
            let units = river.units[data.units.clone()].iter().filter(|unit| unit.available[period]);
            units.map(|unit| unit.curve(period).pq().max().discharge.0).sum()
        };
        let greatest = self.steps.mean(step, |period| data.max_flow_m3s[period].min(capacity(period)));
        let is_capped = greatest < most - 1e-9;
        if let Some(price) = self.shortfall_price(data.shortfall_eur_mm3).filter(|_| least > 0.0) {
            let quantity = Quantity::Shortfall { part: Part::Station(station), step };
            let cost = price * self.hours(step) * MM3_PER_M3S_HOUR;
            terms.push((self.add_column(Column::new(quantity, [0.0, least], -cost)), 1.0));
        }
        if least > 0.0 || is_capped {
            let greatest = if is_capped { greatest.max(least) } else { f64::INFINITY };
            self.add_row(Rule::Flow { station, step }, [least, greatest], terms);
        }
    }

    fn limit_output(&mut self, river: &SampledSystem, station: usize, step: usize) {
        let data = &river.stations[station];
        let mut missing = self.steps.mean(step, |period| data.min_power_mw[period]);
        if missing <= 0.0 || self.steps.are_blocks() {
            return;
        }
        let ends = data.units.clone().flat_map(|unit| self.envelope(unit, step).windows(2));
        let mut segments: Vec<[f64; 2]> = ends.map(|ends| [0, 1].map(|axis| ends[1][axis] - ends[0][axis])).collect();
        segments.sort_by(|a, b| (b[1] / b[0]).total_cmp(&(a[1] / a[0])));
        let mut least = 0.0;
        for [flow, power] in segments {
            least += flow * (missing / power).clamp(0.0, 1.0);
            missing -= power;
        }
        let terms = self.discharge(river, station, step, 1.0);
        self.add_row(Rule::Output { station, step }, [least, f64::INFINITY], terms);
    }

    fn limit_ramp(&mut self, river: &SampledSystem, station: usize, step: usize) {
        let (data, period) = (&river.stations[station], self.steps.periods(step).start);
        let is_merged = |step: usize| self.steps.are_blocks() || self.steps.periods(step).len() > 1;
        let ramp = data.max_change_m3s[period];
        if !ramp.is_finite() || is_merged(step) || is_merged(step.saturating_sub(1)) {
            return;
        }
        let mut terms = self.discharge(river, station, step, 1.0);
        let before = match (step.checked_sub(1), data.flow_m3s) {
            (Some(previous), _) => {
                let earlier = self.discharge(river, station, previous, -1.0);
                if ramp >= self.most(&terms).max(self.most(&earlier)) {
                    return;
                }
                terms.extend(earlier);
                0.0
            }
            (None, Some(flow)) => flow,
            (None, None) => return,
        };
        for unit in data.units.clone() {
            let allowance = river.ramp_allowance_m3s(unit, period);
            if allowance > 0.0 {
                let [start, stop] = [Quantity::Start { unit, step }, Quantity::Stop { unit, step }]
                    .map(|quantity| self.add_column(Column::new(quantity, [0.0, 1.0], 0.0)));
                terms.extend([(start, -allowance), (stop, allowance)]);
            }
        }
        self.add_row(Rule::Ramp { station, step }, [before - ramp, before + ramp], terms);
    }

    /// Lets a quantity go under its lower bound, down to `floor`, at a `cost` for each m³/s or Mm³.
    fn soften(&mut self, quantity: Quantity, (part, step): (Part, usize), floor: f64, cost: f64) {
        let Some(index) = self.column(quantity) else { return };
        let Column { bounds: [least, _], origin, scale, .. } = self.columns[index];
        let floor = (floor - origin) / scale;
        if least > floor {
            self.columns[index].bounds[0] = floor;
            let shortfall = Column::new(Quantity::Shortfall { part, step }, [0.0, least - floor], -cost * scale);
            let shortfall = self.add_column(Column { scale, ..shortfall });
            self.add_row(Rule::Least { part, step }, [least, f64::INFINITY], [(index, 1.0), (shortfall, 1.0)]);
        }
    }
}
