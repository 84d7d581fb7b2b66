//! Stations, units, bypasses and pumps.

use super::reservoirs::LEVEL;
use super::{Checker, FLOW, MONEY, POWER, PRICE, Plausible, VOLUME};
use crate::{Part, PqCurve, Production, Station, Turbine, Unit};

/// What a head of 2,000 m gives, which is more than any plant has.
const MOST_MW_PER_M3S: f64 = 20.0;
const LOSS_RATE: Plausible = Plausible { signed: true, most: 0.99, mend: "give a fraction: 0.04 for 4 %" };
const LOSS_FACTOR: Plausible = Plausible { signed: false, most: 1e4, mend: "give metres lost per (m³/s)²" };

impl Checker<'_> {
    pub(super) fn stations(&mut self) {
        for (index, station) in self.parts.stations.iter().enumerate() {
            let part = Part::Station(index);
            if station.units().is_empty() {
                self.report(part, "", "it has no unit; add one, or make it a bypass");
            }
            self.numbers(part, "loss_rate", LOSS_RATE, station.loss_rate().values().iter().copied());
            self.numbers(part, "fixed_fee_eur_mwh", PRICE, [station.fixed_fee().0]);
            self.flow_limits(part, station.min_flow(), station.max_flow());
            let ramps = station.max_ramp_per_hour().map_or(&[][..], |ramp| ramp.values());
            self.numbers(part, "max_ramp_m3s_h", FLOW, ramps.iter().map(|ramp| ramp.0));
            self.numbers(part, "flow_m3s", FLOW, station.flow().map(|flow| flow.0));
            self.numbers(part, "water_use_mm3", VOLUME, station.water_use().map(|volume| volume.0));
            self.numbers(part, "outlet_m", LEVEL, station.outlet().map(|level| level.0));
            self.numbers(part, "tunnel_loss_s2_m5", LOSS_FACTOR, [station.tunnel_loss_s2_m5()]);
            self.numbers(part, "penstock_losses_s2_m5", LOSS_FACTOR, station.penstock_losses_s2_m5().iter().copied());
            self.head(part, station);

            let largest = |unit: &Unit| match unit.production() {
                Production::Curve(curve) => curve.max().discharge.0,
                Production::Turbine(turbine) => turbine.largest_discharge(),
            };
            let capacity: f64 = station.units().iter().map(largest).sum();
            if let Some(flow) = station.min_flow().values().iter().find(|flow| flow.0 > capacity && capacity > 0.0) {
                let message = format!(
                    "min_flow_m3s is {}, but the units take only {capacity} m³/s; lower it, or use a bypass",
                    flow.0
                );
                self.report(part, "min_flow_m3s", message);
            }
        }
    }

    fn head(&mut self, part: Part, station: &Station) {
        if station.units().iter().all(|unit| unit.turbine().is_none()) {
            return;
        }
        if station.outlet().is_none() {
            self.report(part, "outlet_m", "its efficiency curves need a head; give outlet_m");
        }
        if self.parts.reservoir_index(station.from()).is_some_and(|from| self.parts.reservoirs[from].levels().is_none())
        {
            let message =
                format!("its efficiency curves need a head; give reservoir \"{}\" levels_mm3_m", station.from());
            self.report(part, "from", message);
        }
    }

    pub(super) fn units(&mut self) {
        for (index, (station, unit)) in self.parts.units().enumerate() {
            let part = Part::Unit(index);
            self.numbers(part, "start_cost_eur", MONEY.signed(false), [unit.start_cost().0]);
            match unit.production() {
                Production::Curve(curve) => self.curve(part, curve),
                Production::Turbine(turbine) => self.turbine(part, station, turbine),
            }
            let rated = self.numbers(part, "nominal_mw", POWER, unit.nominal_power().map(|power| power.0));
            let Some(droop) = unit.droop() else { continue };
            let (least, most) = (droop.min_percent(), droop.max_percent());
            if !(least > 0.0 && least <= most && most <= 100.0) {
                self.report(
                    part,
                    "droop_percent",
                    format!("droop_percent is [{least}, {most}]; give two percentages above 0, the lower first"),
                );
            } else if most < 1.0 {
                self.report(part, "droop_percent", format!("droop_percent is [{least}, {most}], which looks like the wrong unit; give per cent: 12, not 0.12"));
            }
            if rated && unit.nominal_power().is_none_or(|power| power.0 == 0.0) {
                self.report(part, "droop_percent", "droop refers to the unit's rating; give a positive nominal_mw");
            }
        }
    }

    fn curve(&mut self, part: Part, curve: &PqCurve) {
        let top = curve.max();
        if self.numbers(part, "pq", POWER, [top.power.0]) && self.numbers(part, "pq", FLOW, [top.discharge.0]) {
            self.yield_per_flow(part, "pq", curve.best_point().power.0 / curve.best_point().discharge.0);
        }
    }

    fn yield_per_flow(&mut self, part: Part, key: &'static str, mw_per_m3s: f64) {
        if mw_per_m3s > MOST_MW_PER_M3S {
            let message = format!(
                "{mw_per_m3s:.1} MW per m³/s takes a head of over 2000 m, which looks like the wrong unit; give m³/s and MW"
            );
            self.report(part, key, message);
        }
    }

    fn turbine(&mut self, part: Part, station: &Station, turbine: &Turbine) {
        self.numbers(part, "turbine", FLOW, [turbine.largest_discharge()]);
        let (min, max) = (turbine.min_power().map(|power| power.0), turbine.max_power().map(|power| power.0));
        if self.numbers(part, "min_mw", POWER, min) & self.numbers(part, "max_mw", POWER, max)
            && let Some(max) = max
            && min.unwrap_or(0.0) >= max
        {
            self.report(
                part,
                "max_mw",
                format!("max_mw ({max}) is not above min_mw ({}); raise it", min.unwrap_or(0.0)),
            );
        }
        let penstocks = station.penstock_losses_s2_m5().len();
        if turbine.penstock() >= penstocks.max(1) {
            let number = turbine.penstock().saturating_add(1);
            self.report(
                part,
                "penstock",
                format!("penstock is {number}, but the station lists {penstocks}; add it to penstock_losses_s2_m5"),
            );
        }
    }

    pub(super) fn waterways(&mut self) {
        for (index, bypass) in self.parts.bypasses.iter().enumerate() {
            self.flow_limits(Part::Bypass(index), bypass.min_flow(), bypass.max_flow());
        }
        for (index, pump) in self.parts.pumps.iter().enumerate() {
            let part = Part::Pump(index);
            let (flow, power) = (pump.max_flow().0, pump.max_power().0);
            if !(self.numbers(part, "max_flow_m3s", FLOW, [flow]) & self.numbers(part, "max_mw", POWER, [power])) {
                continue;
            }
            if flow == 0.0 || power == 0.0 {
                let key = if flow == 0.0 { "max_flow_m3s" } else { "max_mw" };
                self.report(part, key, format!("{key} is 0; give a positive number"));
            } else {
                self.yield_per_flow(part, "max_mw", power / flow);
            }
        }
    }
}
