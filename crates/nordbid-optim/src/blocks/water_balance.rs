//! Storage, spill, bypass, pumping and the limits on flow.

use good_lp::{Expression, Variable, constraint, variable};
use nordbid_core::Leaf;

use super::{Limit, Path, Units};
use crate::plant::Route;
use crate::{Problem, Program, Row};

/// The water in one leaf: thesis 4.15–4.21 and 4.31, Kongelf et al. (12)–(14), Bringedal et al. (13)–(16).
///
/// Storage is modelled as the change from the start, in m³/s times periods, so that no large constant enters the
/// program and every factor in a balance is near 1.
#[derive(Debug, Clone)]
pub struct WaterBalance {
    mm3_per_flow: f64,
    starts: Vec<f64>,
    /// Each of these is [part][period].
    storage: Vec<Vec<Variable>>,
    spill: Vec<Vec<Variable>>,
    bypass: Vec<Vec<Variable>>,
    pump: Vec<Vec<Variable>>,
    rows: Vec<Vec<Row>>,
    /// Closing volume less the untouched one, in m³/s times periods.
    moved: Vec<Expression>,
    spill_penalty: Expression,
    limits: Vec<Limit>,
}

/// The net inflow to each reservoir in each period, and in one more slot what arrives after the horizon.
struct Flows(Vec<Vec<Expression>>);

impl Flows {
    fn send(&mut self, route: Route, period: usize, flow: &Expression) {
        self.0[route.from][period].add_mul(-1, flow);
        if let Some(to) = route.to {
            for (arrival, share) in route.arrivals(period) {
                let slot = arrival.min(self.0[to].len() - 1);
                self.0[to][slot].add_mul(share, flow);
            }
        }
    }
}

impl WaterBalance {
    /// Routes the discharge of `units` through the river.
    pub fn add(program: &mut Program, problem: &Problem, leaf: Leaf<'_>, units: &Units) -> Self {
        Self::on_path(program, &Path::of(problem, leaf), units)
    }

    pub(crate) fn on_path(program: &mut Program, path: &Path<'_>, units: &Units) -> Self {
        let plant = path.plant;
        let mut flows = Flows(vec![vec![Expression::default(); plant.periods + 1]; plant.reservoirs.len()]);
        let mut waterway = |what: &str, name: &str, route: Route, range: &dyn Fn(usize) -> (f64, f64)| {
            let flow = |period: usize| {
                let (min, max) = range(period);
                let flow = program.add(variable().clamp(min, max).name(path.name(what, name, period)));
                flows.send(route, period, &flow.into());
                flow
            };
            (0..plant.periods).map(flow).collect::<Vec<_>>()
        };
        let mut water = Self {
            mm3_per_flow: plant.mm3_per_flow,
            starts: plant.reservoirs.iter().map(|reservoir| reservoir.start).collect(),
            storage: Vec::new(),
            spill: plant
                .reservoirs
                .iter()
                .map(|r| waterway("spill", &r.name, r.spill, &|_| (0.0, f64::INFINITY)))
                .collect(),
            bypass: plant
                .bypasses
                .iter()
                .map(|b| waterway("bypass", &b.name, b.route, &|t| (b.min[t], b.max[t])))
                .collect(),
            pump: plant.pumps.iter().map(|p| waterway("pump", &p.name, p.route, &|t| (0.0, p.max[t]))).collect(),
            rows: Vec::new(),
            moved: Vec::new(),
            spill_penalty: Expression::default(),
            limits: Vec::new(),
        };
        for (bypass, data) in plant.bypasses.iter().enumerate() {
            let forced = water.bypass[bypass].iter().enumerate().filter(|&(period, _)| data.min[period] > 0.0);
            water.limits.extend(forced.map(|(period, &flow)| Limit::MinBypass { bypass, period, flow }));
        }
        for (index, station) in plant.stations.iter().enumerate() {
            let discharge = |period| station.units.clone().map(|unit| units.discharge(unit, period)).sum();
            let discharge: Vec<Expression> = (0..plant.periods).map(discharge).collect();
            discharge.iter().enumerate().for_each(|(period, flow)| flows.send(station.route, period, flow));
            water.limit_station(program, path, index, &discharge);
        }
        for (reservoir, inflows) in flows.0.into_iter().enumerate() {
            water.add_reservoir(program, path, reservoir, inflows);
        }
        water
    }

    fn limit_station(&mut self, program: &mut Program, path: &Path<'_>, station: usize, discharge: &[Expression]) {
        let data = &path.plant.stations[station];
        for (period, flow) in discharge.iter().enumerate() {
            if data.min_flow[period] > 0.0 {
                let row = program.constrain(flow.clone().geq(data.min_flow[period]));
                self.limits.push(Limit::MinFlow { station, period, row });
            }
            if data.max_flow[period].is_finite() {
                program.constrain(flow.clone().leq(data.max_flow[period]));
            }
            let Some(ramp) = data.ramp.as_ref().map(|ramp| ramp[period]).filter(|ramp| ramp.is_finite()) else {
                continue;
            };
            let before = period.checked_sub(1).map(|previous| discharge[previous].clone());
            if let Some(before) = before.or(data.flow_before.map(Expression::from)) {
                let rise = flow.clone() - before;
                for limit in [rise.clone().leq(ramp), rise.geq(-ramp)] {
                    self.limits.push(Limit::Ramp { station, period, row: program.constrain(limit) });
                }
            }
        }
        if let Some(volume) = data.water_use {
            let row = program.constrain(discharge.iter().sum::<Expression>().eq(volume / self.mm3_per_flow));
            self.limits.push(Limit::WaterUse { station, row });
        }
    }

    fn add_reservoir(
        &mut self,
        program: &mut Program,
        path: &Path<'_>,
        reservoir: usize,
        mut inflows: Vec<Expression>,
    ) {
        let (data, scale) = (&path.plant.reservoirs[reservoir], self.mm3_per_flow);
        let travelling = inflows.pop().unwrap_or_default();
        let (mut storages, mut rows, mut before) = (Vec::new(), Vec::new(), Expression::default());
        for (period, inflow) in inflows.into_iter().enumerate() {
            let (min, max) = ((data.min[period] - data.start) / scale, (data.max[period] - data.start) / scale);
            let storage = program.add(variable().clamp(min, max).name(path.name("storage", &data.name, period)));
            let balance = constraint!(storage - before - inflow == data.inflow[period] / scale);
            rows.push(program.constrain(balance.set_name(path.name("water", &data.name, period))));
            self.limits.push(Limit::MinVolume { reservoir, period, storage });
            if data.spill_cost != 0.0 {
                self.spill_penalty.add_mul(data.spill_cost * scale, self.spill[reservoir][period]);
            }
            storages.push(storage);
            before = storage.into();
        }
        let moved = before + travelling - data.inflow.iter().sum::<f64>() / scale;
        if let Some(end) = data.end {
            let row = program.constrain(moved.clone().eq((end - data.untouched) / scale));
            self.limits.push(Limit::EndVolume { reservoir, row });
        }
        self.storage.push(storages);
        self.rows.push(rows);
        self.moved.push(moved);
    }

    /// The volume at the end of a period, in Mm³.
    pub fn volume(&self, reservoir: usize, period: usize) -> Expression {
        self.mm3_per_flow * self.storage[reservoir][period] + self.starts[reservoir]
    }

    /// The end volume, water on its way included, less what it would be if no water were moved, in Mm³.
    pub fn end_change(&self, reservoir: usize) -> Expression {
        self.mm3_per_flow * self.moved[reservoir].clone()
    }

    /// The spill in m³/s.
    pub fn spill(&self, reservoir: usize, period: usize) -> Variable {
        self.spill[reservoir][period]
    }

    /// The flow through a bypass in m³/s.
    pub fn bypass(&self, bypass: usize, period: usize) -> Variable {
        self.bypass[bypass][period]
    }

    /// The flow through a pump in m³/s.
    pub fn pump(&self, pump: usize, period: usize) -> Variable {
        self.pump[pump][period]
    }

    /// The penalty on all spill, in EUR.
    pub fn spill_penalty(&self) -> &Expression {
        &self.spill_penalty
    }

    /// A reservoir's balance. Its dual is the value of 1 m³/s more inflow throughout the period.
    pub fn row(&self, reservoir: usize, period: usize) -> Row {
        self.rows[reservoir][period]
    }

    pub(crate) fn limits(&self) -> &[Limit] {
        &self.limits
    }
}
