//! The price-volume steps that follow from marginal costs.

use nordbid_core::{EurPerMm3, EurPerMwh, FeeFormula, Mw, Timestamp};

use crate::marginal::cost;
use crate::{CombinedCurve, HydroSystem, Profile, SampledSystem, UnitCurve};

/// One step of a system's supply curve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SupplyStep {
    /// The unit that takes the step.
    pub unit: usize,
    /// Its output before the step.
    pub from: Mw,
    /// Its output after the step.
    pub to: Mw,
    /// The day-ahead price that pays for the water and the fees. Start costs are not in it. It is minus infinity
    /// for output that a least flow or output forces.
    pub price: EurPerMwh,
}

impl SupplyStep {
    /// The output that the step adds.
    pub fn volume(&self) -> Mw {
        self.to - self.from
    }
}

impl HydroSystem {
    /// The value that water loses by passing a station, given each reservoir's marginal value, such as
    /// [`water_values`](Self::water_values) or a model's duals. It is negative if water is worth more below.
    pub fn water_cost(&self, station: usize, water_values: &[EurPerMm3]) -> EurPerMm3 {
        let route = self.station_route(station);
        water_values[route.from] - route.to.map_or(EurPerMm3::ZERO, |to| water_values[to])
    }

    /// The supply curve at an instant, cheapest step first: each available unit from standstill to its best point,
    /// and from there segment by segment, as far as its derating and its station's greatest flow allow. Reservoir
    /// bounds, minimum flows and ramping are not considered.
    pub fn supply_steps(&self, water_values: &[EurPerMm3], instant: Timestamp) -> Vec<SupplyStep> {
        let stations = self.stations().iter().enumerate().map(|(index, station)| {
            let curve = |unit: usize| {
                let (data, at_head) = (self.unit(unit), self.units[unit].at(instant));
                let at = |limit: &Profile<Mw>| limit.at(instant).0 * station.owner_share();
                let cap = data.derating().map_or(f64::INFINITY, at);
                let curve = at_head.narrowed(cap, at(data.headroom_down()), at(data.headroom_up()))?;
                data.available().at(instant).then(|| curve.into_owned())
            };
            let (units, curves) = self.units_of(index).filter_map(|unit| Some((unit, curve(unit)?))).unzip();
            StationSupply {
                units,
                curves,
                water: self.water_cost(index, water_values),
                fee: station.fee_at(instant, self.trading_fee()),
                max_flow: station.max_flow().map_or(f64::INFINITY, |limit| limit.at(instant).0),
            }
        });
        in_merit_order(stations.flat_map(|station| station.steps_from(vec![0.0; station.units.len()])))
    }
}

impl SampledSystem {
    /// The supply curve of a period, cheapest step first, given each reservoir's marginal water value.
    ///
    /// It begins with the least output that keeps each station's least flow and output. From there each unit goes to
    /// its best point and on segment by segment, past its forbidden zones, as far as its derating and its station's
    /// greatest flow allow. With `reserve`, each unit leaves room for its least FCR-N band. Reservoir bounds and
    /// ramping are not considered.
    pub fn supply_steps(&self, period: usize, water_values: &[EurPerMm3], reserve: bool) -> Vec<SupplyStep> {
        let stations = self.stations.iter().flat_map(|station| {
            let curve = |unit: usize| {
                let unit = Some(&self.units[unit]).filter(|unit| unit.available[period])?;
                let band = unit.reserve_band_mw.filter(|_| reserve).map_or(0.0, |(least, _)| least);
                unit.curve(period).with_headroom(band, band)
            };
            let (units, curves) = station.units.clone().filter_map(|unit| Some((unit, curve(unit)?))).unzip();
            let supply = StationSupply {
                units,
                curves,
                water: water_values[station.from] - station.to.map_or(EurPerMm3::ZERO, |to| water_values[to]),
                fee: station.fees[period],
                max_flow: station.max_flow_m3s[period],
            };
            let (min_flow, min_power) = (station.min_flow_m3s[period], station.min_power_mw[period]);
            supply.steps_above(min_flow, min_power, station.shortfall_eur_mm3.map(EurPerMm3))
        });
        in_merit_order(stations)
    }
}

fn in_merit_order(steps: impl Iterator<Item = SupplyStep>) -> Vec<SupplyStep> {
    let mut steps: Vec<_> = steps.collect();
    steps.sort_by(|a, b| a.price.0.total_cmp(&b.price.0));
    steps
}

/// A station at one time.
struct StationSupply {
    /// The units that can run, and their curves.
    units: Vec<usize>,
    curves: Vec<UnitCurve>,
    water: EurPerMm3,
    fee: FeeFormula,
    max_flow: f64,
}

impl StationSupply {
    /// The steps to the least output that keeps both limits, and on from there.
    fn steps_above(&self, min_flow: f64, min_power: f64, shortfall_price: Option<EurPerMm3>) -> Vec<SupplyStep> {
        let mut flows = vec![0.0; self.units.len()];
        let mut steps = Vec::new();
        if min_flow > 0.0 || min_power > 0.0 {
            let combined = CombinedCurve::outside_zones(&self.curves);
            if let Some(point) = combined.dispatch(combined.least_discharge(min_flow, min_power, self.max_flow)) {
                flows = point.discharges.iter().map(|flow| flow.0).collect();
                let total: f64 = flows.iter().sum();
                // A least flow with a price is kept where the sale and the price that is saved pay for the water.
                let price = shortfall_price.filter(|_| min_power <= 0.0).map_or(f64::NEG_INFINITY, |saved| {
                    let net = cost(self.water, total, point.power.0) - cost(saved, total.min(min_flow), point.power.0);
                    self.fee.entry_price(net.0)
                });
                steps.extend((0..flows.len()).filter(|&position| flows[position] > 0.0).map(|position| SupplyStep {
                    unit: self.units[position],
                    from: Mw::ZERO,
                    to: Mw(self.curves[position].pq().nearest_power(flows[position])),
                    price: EurPerMwh(price),
                }));
            }
        }
        let base = steps.first().map_or(EurPerMwh(f64::NEG_INFINITY), |step| step.price);
        steps.extend(self.steps_from(flows).into_iter().map(|step| SupplyStep { price: step.price.max(base), ..step }));
        steps
    }

    /// Takes the cheapest step that the greatest flow has room for, until none is left.
    fn steps_from(&self, mut flows: Vec<f64>) -> Vec<SupplyStep> {
        let mut steps: Vec<SupplyStep> = Vec::new();
        loop {
            let room = self.max_flow - flows.iter().sum::<f64>();
            let next = (0..flows.len()).filter_map(|position| self.next_step(position, flows[position], room));
            let Some((position, flow, mut step)) = next.min_by(|a, b| a.2.price.0.total_cmp(&b.2.price.0)) else {
                return steps;
            };
            // A forced start can leave a unit under its best point, from where the next step is the cheaper one.
            step.price = steps.last().map_or(step.price, |last| last.price.max(step.price));
            flows[position] = flow;
            steps.push(step);
        }
    }

    /// A unit's cheapest step up from `flow` by at most `room`, with the flow that it leads to.
    fn next_step(&self, position: usize, flow: f64, room: f64) -> Option<(usize, f64, SupplyStep)> {
        let pq = self.curves[position].pq();
        if flow + room < pq.min().discharge.0 - 1e-9 {
            return None;
        }
        let reachable = self.curves[position].within(0.0, pq.nearest_power(flow + room))?;
        let step = *reachable.pq().ladder(self.water, Mw(pq.nearest_power(flow))).up.first()?;
        let to = pq.discharge_at(step.to).filter(|to| to.0 > flow + 1e-9 && to.0 <= flow + room + 1e-6)?;
        let price = EurPerMwh(self.fee.entry_price(step.cost.0));
        Some((position, to.0, SupplyStep { unit: self.units[position], from: step.from, to: step.to, price }))
    }
}
