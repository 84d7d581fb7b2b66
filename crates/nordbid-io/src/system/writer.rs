//! Writes a system as a person would: defaults left out, curves on one line.

use std::fmt::Display;

use nordbid_core::{EurPerMm3, M3s, SignedDuration};
use nordbid_hydro::{
    Arrival, CutTerm, HydroSystem, Production, Profile, Reservoir, SharedLosses, Spillway, Station, Turbine, Unit,
    WaterValue, WaterValueCut,
};

use super::series::SeriesWriter;

#[derive(Default)]
struct Writer {
    lines: Vec<String>,
    series: SeriesWriter,
    /// Names the columns of the table being written.
    owner: String,
}

/// The TOML text, and the series file if one is needed.
pub(super) fn render(system: &HydroSystem, series_name: &str) -> (String, Option<String>) {
    let mut out = Writer::default();
    out.nonzero("trading_fee_eur_mwh", system.trading_fee().0);
    system.reservoirs().iter().for_each(|reservoir| out.reservoir(reservoir));
    system.stations().iter().for_each(|station| out.station(station));
    for bypass in system.bypasses() {
        out.named("bypass", bypass.name(), bypass.name());
        out.route(bypass.from(), bypass.to(), bypass.delay());
        out.flow_limits(bypass.min_flow(), bypass.max_flow());
        out.shortfall_price(bypass.shortfall_price());
    }
    for pump in system.pumps() {
        out.named("pump", pump.name(), pump.name());
        out.route(pump.from(), Some(pump.to()), SignedDuration::ZERO);
        out.key("max_flow_m3s", pump.max_flow().0);
        out.key("max_mw", pump.max_power().0);
        out.available(pump.available());
    }
    system.cuts().iter().for_each(|cut| out.cut(cut));
    let csv = out.series.finish();
    let series = if csv.is_some() { format!("series = {}\n", string(series_name)) } else { String::new() };
    (format!("format = 1\n{series}{}\n", out.lines.join("\n")), csv)
}

fn string(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    format!("[{}]", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", "))
}

fn points(points: &[[f64; 2]]) -> String {
    list(points.iter().map(list))
}

fn inline_table<'a>(entries: impl Iterator<Item = (&'a str, f64)>) -> String {
    let entries = entries.map(|(name, value)| {
        let bare = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-');
        // The name has no control character, and a key may not be a multi-line string.
        let quoted = || format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""));
        format!("{} = {value}", if bare { name.to_owned() } else { quoted() })
    });
    format!("{{ {} }}", entries.collect::<Vec<_>>().join(", "))
}

fn minutes(duration: SignedDuration) -> f64 {
    duration.as_nanos() as f64 / 60e9
}

impl Writer {
    fn table(&mut self, kind: &str) {
        self.lines.push(format!("\n[[{kind}]]"));
    }

    fn named(&mut self, kind: &str, name: &str, owner: &str) {
        self.table(kind);
        self.key("name", string(name));
        owner.clone_into(&mut self.owner);
    }

    fn key(&mut self, key: &str, value: impl Display) {
        self.lines.push(format!("{key} = {value}"));
    }

    fn optional(&mut self, key: &str, value: Option<impl Display>) {
        value.into_iter().for_each(|value| self.key(key, value));
    }

    fn nonzero(&mut self, key: &str, value: f64) {
        self.optional(key, (value != 0.0).then_some(value));
    }

    fn varying(&mut self, key: &str, profile: Profile<f64>) {
        match profile.as_constant() {
            Some(value) => self.key(key, value),
            None => {
                let column = self.series.add(&self.owner, key, profile);
                self.key(key, string(&column));
            }
        }
    }

    fn varying_nonzero(&mut self, key: &str, profile: Profile<f64>) {
        if profile.as_constant() != Some(0.0) {
            self.varying(key, profile);
        }
    }

    fn available(&mut self, profile: &Profile<bool>) {
        match profile.as_constant() {
            Some(available) => self.optional("available", (!available).then_some(false)),
            None => self.varying("available", profile.map(f64::from)),
        }
    }

    fn route(&mut self, from: &str, to: Option<&str>, delay: SignedDuration) {
        self.key("from", string(from));
        self.optional("to", to.map(string));
        self.nonzero("delay_minutes", minutes(delay));
    }

    fn flow_limits(&mut self, min: &Profile<M3s>, max: Option<&Profile<M3s>>) {
        self.varying_nonzero("min_flow_m3s", min.map(|flow| flow.0));
        max.into_iter().for_each(|max| self.varying("max_flow_m3s", max.map(|flow| flow.0)));
    }

    fn shortfall_price(&mut self, price: Option<EurPerMm3>) {
        self.optional("shortfall_eur_mm3", price.map(|price| price.0));
    }

    fn reservoir(&mut self, reservoir: &Reservoir) {
        self.named("reservoir", reservoir.name(), reservoir.name());
        self.varying("max_volume_mm3", reservoir.max_volume().map(|volume| volume.0));
        self.varying_nonzero("min_volume_mm3", reservoir.min_volume().map(|volume| volume.0));
        self.key("volume_mm3", reservoir.volume().0);
        self.optional("end_volume_mm3", reservoir.end_volume().map(|volume| volume.0));
        self.varying_nonzero("inflow_m3s", reservoir.inflow().map(|flow| flow.0));
        match reservoir.water_value() {
            Some(WaterValue::PerVolume(value)) => self.varying("water_value_eur_mm3", value.map(|value| value.0)),
            Some(WaterValue::GlobalEnergy(price)) => self.varying("water_value_eur_mwh", price.map(|price| price.0)),
            Some(WaterValue::LocalEnergy(price)) => {
                self.varying("local_water_value_eur_mwh", price.map(|price| price.0))
            }
            Some(WaterValue::Table(rows)) => {
                self.key(
                    "water_values_mm3_eur_mm3",
                    list(rows.iter().map(|(volume, value)| list([volume.0, value.0]))),
                );
            }
            _ => {}
        }
        self.shortfall_price(reservoir.shortfall_price());
        self.optional("spillway", (reservoir.spillway() == Spillway::Overflow).then(|| string("overflow")));
        self.optional("spill_to", reservoir.spill_to().map(string));
        self.nonzero("spill_delay_minutes", minutes(reservoir.spill_delay()));
        self.nonzero("spill_penalty_eur_mm3", reservoir.spill_penalty().0);
        self.optional("levels_mm3_m", reservoir.levels().map(|levels| points(levels.as_mm3_m())));
        if !reservoir.arrivals().is_empty() {
            let row = |water: &Arrival| {
                let (after, length, flow) = (minutes(water.after()), minutes(water.duration()), water.flow().0);
                format!("  {{ after_minutes = {after}, for_minutes = {length}, flow_m3s = {flow} }},\n")
            };
            self.key("arriving", format!("[\n{}]", reservoir.arrivals().iter().map(row).collect::<String>()));
        }
    }

    fn station(&mut self, station: &Station) {
        self.named("station", station.name(), station.name());
        self.route(station.from(), station.to(), station.delay());
        self.varying_nonzero("loss_rate", station.loss_rate().clone());
        self.nonzero("fixed_fee_eur_mwh", station.fixed_fee().0);
        self.optional("fee_cap_eur_mwh", station.fee_cap().map(|cap| cap.0));
        if let Some(price) = station.system_price() {
            self.varying("system_price_eur_mwh", price.map(|price| price.0));
        }
        self.flow_limits(station.min_flow(), station.max_flow());
        self.shortfall_price(station.shortfall_price());
        self.varying_nonzero("min_mw", station.min_power().map(|power| power.0));
        self.optional("owner_share", Some(station.owner_share()).filter(|&share| share != 1.0));
        if let Some(ramp) = station.max_ramp_per_hour() {
            self.varying("max_ramp_m3s_h", ramp.map(|ramp| ramp.0));
        }
        self.optional("flow_m3s", station.flow().map(|flow| flow.0));
        self.optional("water_use_mm3", station.water_use().map(|volume| volume.0));
        self.optional("outlet_m", station.outlet().map(|level| level.0));
        self.nonzero("tunnel_loss_s2_m5", station.tunnel_loss_s2_m5());
        let losses = station.penstock_losses_s2_m5();
        self.optional("penstock_losses_s2_m5", (!losses.is_empty()).then(|| list(losses)));
        self.optional("shared_losses", (station.shared_losses() == SharedLosses::Alone).then(|| string("alone")));
        station.units().iter().for_each(|unit| self.unit(station, unit));
    }

    fn unit(&mut self, station: &Station, unit: &Unit) {
        self.named("station.unit", unit.name(), &format!("{}/{}", station.name(), unit.name()));
        self.nonzero("start_cost_eur", unit.start_cost().0);
        self.optional("running", unit.running().then_some(true));
        self.available(unit.available());
        if let Some(derating) = unit.derating() {
            self.varying("derated_mw", derating.map(|power| power.0));
        }
        let zones: Vec<_> = unit.forbidden_zones().iter().map(|(from, to)| [from.0, to.0]).collect();
        self.optional("forbidden_mw", (!zones.is_empty()).then(|| points(&zones)));
        self.varying_nonzero("headroom_down_mw", unit.headroom_down().map(|room| room.0));
        self.varying_nonzero("headroom_up_mw", unit.headroom_up().map(|room| room.0));
        self.optional("nominal_mw", unit.nominal_power().map(|power| power.0));
        self.optional("droop_percent", unit.droop().map(|droop| list([droop.min_percent(), droop.max_percent()])));
        let prequalified = unit.prequalified().iter().map(|(product, volume)| (product.as_str(), volume.0));
        self.optional("prequalified_mw", (!unit.prequalified().is_empty()).then(|| inline_table(prequalified)));
        match unit.production() {
            Production::Curve(curve) => self.key("pq", points(curve.as_m3s_mw())),
            Production::Turbine(turbine) => self.turbine(turbine),
            _ => {}
        }
    }

    fn turbine(&mut self, turbine: &Turbine) {
        self.optional("min_mw", turbine.min_power().map(|power| power.0));
        self.optional("max_mw", turbine.max_power().map(|power| power.0));
        self.optional("penstock", (turbine.penstock() > 0).then(|| turbine.penstock() + 1));
        self.optional("generator_efficiency_mw_percent", turbine.generator_mw_percent().map(points));
        for curve in turbine.curves() {
            self.table("station.unit.turbine");
            self.key("head_m", curve.head().0);
            self.key("efficiency_m3s_percent", points(curve.as_m3s_percent()));
        }
    }

    fn cut(&mut self, cut: &WaterValueCut) {
        let by_name = |number: fn(&CutTerm) -> f64| {
            inline_table(cut.terms().iter().map(|term| (term.reservoir.as_str(), number(term))))
        };
        self.table("cut");
        self.optional("valid_from", cut.valid_from());
        self.key("value_eur", cut.value().0);
        self.key("reference_mm3", by_name(|term| term.reference.0));
        self.key("slope_eur_mm3", by_name(|term| term.slope.0));
    }
}
