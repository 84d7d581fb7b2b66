//! Stations, units, bypasses and pumps.

use nordbid_core::Mw;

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
            self.numbers(part, "fee_cap_eur_mwh", PRICE, station.fee_cap().map(|cap| cap.0));
            let prices = station.system_price().map_or(&[][..], |price| price.values());
            self.numbers(part, "system_price_eur_mwh", PRICE, prices.iter().map(|price| price.0));
            self.flow_limits(part, station.min_flow(), station.max_flow());
            let ramps = station.max_ramp_per_hour().map_or(&[][..], |ramp| ramp.values());
            self.numbers(part, "max_ramp_m3s_h", FLOW, ramps.iter().map(|ramp| ramp.0));
            self.numbers(part, "flow_m3s", FLOW, station.flow().map(|flow| flow.0));
            self.numbers(part, "water_use_mm3", VOLUME, station.water_use().map(|volume| volume.0));
            self.numbers(part, "outlet_m", LEVEL, station.outlet().map(|level| level.0));
            self.numbers(part, "tunnel_loss_s2_m5", LOSS_FACTOR, [station.tunnel_loss_s2_m5()]);
            self.numbers(part, "penstock_losses_s2_m5", LOSS_FACTOR, station.penstock_losses_s2_m5().iter().copied());
            self.head(part, station);
            self.shortfall_price(part, station.shortfall_price());
            self.min_power(part, station);
            let share = station.owner_share();
            if !(share > 0.0 && share <= 1.0) {
                let message = format!("owner_share is {share}; give a fraction above 0 and at most 1: 0.4 for 40 %");
                self.report(part, "owner_share", message);
            }

            let capacity: f64 = station.units().iter().map(Unit::largest_discharge).sum();
            if let Some(flow) = station.min_flow().values().iter().find(|flow| flow.0 > capacity && capacity > 0.0) {
                let message = format!(
                    "min_flow_m3s is {}, but the units take only {capacity} m³/s; lower it, or use a bypass",
                    flow.0
                );
                self.report(part, "min_flow_m3s", message);
            }
        }
    }

    fn min_power(&mut self, part: Part, station: &Station) {
        let outputs = || station.min_power().values().iter().map(|power| power.0);
        let largest = |unit: &Unit| match unit.production() {
            Production::Curve(curve) => curve.max().power.0,
            Production::Turbine(turbine) => turbine.max_power().map_or(f64::INFINITY, |power| power.0),
        };
        let capacity: f64 = station.units().iter().map(largest).sum();
        if self.numbers(part, "min_mw", POWER, outputs())
            && let Some(power) = outputs().find(|&power| power > capacity && capacity > 0.0)
        {
            self.report(part, "min_mw", format!("min_mw is {power}, but the units give only {capacity} MW; lower it"));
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
            let deratings = unit.derating().map_or(&[][..], |derating| derating.values());
            self.numbers(part, "derated_mw", POWER, deratings.iter().map(|power| power.0));
            self.numbers(part, "prequalified_mw", POWER, unit.prequalified().values().map(|volume| volume.0));
            if unit.prequalified().keys().any(|name| name.is_empty() || name.chars().any(char::is_control)) {
                self.report(
                    part,
                    "prequalified_mw",
                    "a product's name is empty or has a control character; give a plain one",
                );
            }
            for (key, room) in [("headroom_down_mw", unit.headroom_down()), ("headroom_up_mw", unit.headroom_up())] {
                self.numbers(part, key, POWER, room.values().iter().map(|power| power.0));
            }
            self.forbidden_zones(part, unit);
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

    fn forbidden_zones(&mut self, part: Part, unit: &Unit) {
        let (key, zones) = ("forbidden_mw", unit.forbidden_zones());
        if !self.numbers(part, key, POWER, zones.iter().flat_map(|zone| [zone.0.0, zone.1.0])) {
            return;
        }
        let show = |zone: &(Mw, Mw)| format!("[{}, {}]", zone.0.0, zone.1.0);
        if let Some(zone) = zones.iter().find(|zone| zone.0 >= zone.1) {
            self.report(part, key, format!("{key} has the zone {}; give the lower output first", show(zone)));
        } else if let Some(pair) = zones.windows(2).find(|pair| pair[1].0 < pair[0].1) {
            self.report(part, key, format!("the zones {} and {} overlap; join them", show(&pair[0]), show(&pair[1])));
        } else if let Production::Curve(curve) = unit.production() {
            let (least, most) = (curve.min().power, curve.max().power);
            let range = format!("the unit's {} to {} MW", least.0, most.0);
            if let Some(zone) = zones.iter().find(|zone| zone.1 <= least || zone.0 >= most) {
                self.report(part, key, format!("the zone {} lies outside {range}; give MW, or remove it", show(zone)));
            } else if let Some(zone) = zones.iter().find(|zone| zone.0 < least && zone.1 > most) {
                let message = format!("the zone {} covers {range}; narrow it, or write available = false", show(zone));
                self.report(part, key, message);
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
            self.shortfall_price(Part::Bypass(index), bypass.shortfall_price());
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
