//! The small reservoirs whose level the bound follows together with the starts and stops of their unit.
//!
//! With prices alone, a mix of schedules can pass a pond's inflow through a unit that is partly on, and pay only part
//! of a start. So each schedule in the mix must keep the pond within its limits by itself.
//!
//! Water is in m³/s times periods, and vectors have a value for each bid period.

use super::super::instance::Instance;
use super::{River, Tariff};
use crate::plant::{Plant, Route};

#[derive(Clone, Debug)]
pub(in super::super) struct Pond {
    pub reservoir: usize,
    pub unit: usize,
    /// The unit's least and greatest discharge, its start cost, when it can run, and whether it runs at first.
    pub range: [f64; 2],
    pub start_cost: f64,
    pub can_run: Vec<bool>,
    pub running: bool,
    /// The least and the greatest level, as changes from the start.
    pub levels: Vec<[f64; 2]>,
    /// Natural inflow, and what the bypasses above must release.
    pub inflow: Vec<f64>,
    /// The discharges that end here: period × units + unit, the period of arrival, and the share that arrives then.
    pub feeders: Vec<(usize, usize, f64)>,
    /// The most that they bring.
    pub most_fed: Vec<f64>,
    /// The pond that its spill runs into, if any.
    pub below: Option<usize>,
}

/// The periods among the first `periods` from which water on a route arrives within them, with when and what share.
pub(in super::super) fn arrivals(route: Route, periods: usize) -> impl Iterator<Item = (usize, usize, f64)> {
    let each = (0..periods).flat_map(move |period| route.arrivals(period).map(move |(at, share)| (period, at, share)));
    each.filter(move |arrival| arrival.1 < periods)
}

/// Whether a reservoir fills within the periods if all units stand still.
fn can_fill(plant: &Plant, reservoir: usize, periods: usize) -> bool {
    fn excess(plant: &Plant, reservoir: usize, periods: usize) -> f64 {
        let data = &plant.reservoirs[reservoir];
        let above = (0..plant.reservoirs.len()).filter(|&other| plant.reservoirs[other].spill.to == Some(reservoir));
        let arriving: f64 = above.map(|other| excess(plant, other, periods)).sum();
        (data.start + arriving + data.inflow[..periods].iter().sum::<f64>() - data.max[periods - 1]).max(0.0)
    }
    excess(plant, reservoir, periods) > 0.0
}

/// The reservoirs that have one unit, no bypass and no pump, and fill within the bid periods.
pub(super) fn ponds(instance: &Instance<'_>) -> Vec<Pond> {
    let (plant, periods, units) = (instance.plant, instance.periods.len(), instance.units.len());
    let pond = |reservoir: usize| {
        let mut own = (0..plant.units.len()).filter(|&unit| instance.units[unit].route.from == reservoir);
        let unit = own.next().filter(|_| own.next().is_none())?;
        let is_pumped = plant.pumps.iter().any(|pump| pump.route.from == reservoir || pump.route.to == Some(reservoir));
        let is_bypassed = plant.bypasses.iter().any(|bypass| bypass.route.from == reservoir);
        if is_pumped || is_bypassed || !can_fill(plant, reservoir, periods) {
            return None;
        }
        let data = &plant.reservoirs[reservoir];
        let level =
            |period: usize| [data.min[period], data.max[period]].map(|mm3| (mm3 - data.start) / plant.mm3_per_flow);
        let levels: Vec<[f64; 2]> = (0..periods).map(level).collect();
        if levels.iter().any(|[low, high]| !(1e-3..1e6).contains(&(high - low))) {
            return None;
        }
        let mut inflow: Vec<f64> = data.inflow[..periods].iter().map(|mm3| mm3 / plant.mm3_per_flow).collect();
        for bypass in plant.bypasses.iter().filter(|bypass| bypass.route.to == Some(reservoir)) {
            arrivals(bypass.route, periods).for_each(|(period, at, share)| inflow[at] += share * bypass.min[period]);
        }
        let (mut feeders, mut most_fed) = (Vec::new(), vec![0.0; periods]);
        for (index, above) in instance.units.iter().enumerate().filter(|(_, unit)| unit.route.to == Some(reservoir)) {
            for (period, at, share) in arrivals(above.route, periods) {
                feeders.push((period * units + index, at, share));
                most_fed[at] += share * above.most_flow();
            }
        }
        Some(Pond {
            reservoir,
            unit,
            range: [instance.units[unit].pq[0][0], instance.units[unit].most_flow()],
            start_cost: instance.units[unit].start_cost,
            can_run: instance.periods.iter().map(|period| period.can_run(unit)).collect(),
            running: plant.units[unit].running,
            levels,
            inflow,
            feeders,
            most_fed,
            below: None,
        })
    };
    let mut ponds: Vec<Pond> = (0..plant.reservoirs.len()).filter_map(pond).collect();
    for index in 0..ponds.len() {
        let to = plant.reservoirs[ponds[index].reservoir].spill.to;
        ponds[index].below = ponds.iter().position(|pond| Some(pond.reservoir) == to);
    }
    ponds
}

impl River<'_> {
    /// By pond and period, the EUR that its schedule pays for a flood (spill and bypass from above) and for its own spill.
    ///
    /// The tolls are not negative, and leave the tariff's rent as it is: they share out what the river would lose by the
    /// same flows. That on a flood is as near as it can be to the one `asked` for.
    pub(in super::super) fn tolls(&self, tariff: &Tariff, asked: impl Fn(usize, usize) -> f64) -> Vec<Vec<[f64; 2]>> {
        let (plant, periods) = (self.instance.plant, self.instance.periods.len());
        let cost = |entries: &[(usize, f64)]| entries.iter().map(|&(row, by)| by * tariff.duals[row]).sum::<f64>();
        let spill_loss = |reservoir: usize, period: usize| {
            let penalty = plant.reservoirs[reservoir].spill_cost * plant.mm3_per_flow;
            (penalty + cost(&self.network.spill[period * plant.reservoirs.len() + reservoir])).max(0.0)
        };
        let tolls = self.ponds.iter().enumerate().map(|(index, pond)| {
            let mut flood = vec![self.deterrent; periods];
            let mut limit = |at: usize, loss: f64| flood[at] = flood[at].min(loss).min(asked(index, at)).max(0.0);
            let ends_here = |route: Route| route.to == Some(pond.reservoir);
            for (above, data) in plant.reservoirs.iter().enumerate().filter(|(_, data)| ends_here(data.spill)) {
                arrivals(data.spill, periods).for_each(|(period, at, _)| limit(at, spill_loss(above, period)));
            }
            for (way, bypass) in plant.bypasses.iter().enumerate().filter(|(_, bypass)| ends_here(bypass.route)) {
                let loss = |period: usize| cost(&self.network.bypass[period * plant.bypasses.len() + way]);
                arrivals(bypass.route, periods).for_each(|(period, at, _)| limit(at, loss(period)));
            }
            flood.into_iter().enumerate().map(|(period, flood)| [flood, spill_loss(pond.reservoir, period)]).collect()
        });
        let mut tolls: Vec<Vec<[f64; 2]>> = tolls.collect();
        for (index, pond) in self.ponds.iter().enumerate() {
            let Some(below) = pond.below else { continue };
            for (period, at, share) in arrivals(plant.reservoirs[pond.reservoir].spill, periods) {
                tolls[index][period][1] = (tolls[index][period][1] - share * tolls[below][at][0]).max(0.0);
            }
        }
        tolls
    }
}
