//! Hashes of a river, a history and signatures, which stay the same in every release.
//!
//! They are taken of the values, and of no file's text. The bytes are a stored format, which the manual defines under
//! "Saved backtests". So no key here may be renamed, moved or dropped. A new field gets a new key, which is left out
//! while the field is at its default.

use nordbid_core::{Eur, EurPerMm3, EurPerMwh, History, M3s, Metres, Mm3, Mw, SignedDuration, Timestamp};
use nordbid_hydro::{HydroSystem, Production, Profile, Reservoir, SharedLosses, Station, Turbine, Unit, WaterValue};
use sha2::{Digest, Sha256};

pub(super) fn of_system(system: &HydroSystem) -> String {
    let mut hash = Fingerprint::default();
    system.reservoirs().iter().for_each(|reservoir| hash.reservoir(reservoir));
    system.stations().iter().for_each(|station| hash.station(station));
    for bypass in system.bypasses() {
        hash.entry("bypass", bypass.name());
        hash.entry("from", bypass.from());
        hash.optional("to", bypass.to());
        hash.entry("delay", bypass.delay());
        hash.entry("min_flow", bypass.min_flow());
        hash.optional("max_flow", bypass.max_flow());
    }
    for pump in system.pumps() {
        hash.entry("pump", pump.name());
        hash.entry("from", pump.from());
        hash.entry("to", pump.to());
        hash.entry("max_flow", pump.max_flow());
        hash.entry("max_power", pump.max_power());
        hash.entry("available", pump.available());
    }
    for cut in system.cuts() {
        hash.entry("cut", cut.value());
        hash.optional("valid_from", cut.valid_from());
        for term in cut.terms() {
            hash.entry("term", (term.reservoir.as_str(), (term.slope, term.reference)));
        }
    }
    hash.finish()
}

pub(super) fn of_history(history: &History) -> String {
    let (mut hash, horizon) = (Fingerprint::default(), history.horizon());
    hash.entry("periods", ((horizon.start(), horizon.end()), horizon.resolution().duration()));
    // The history's own order changes when a release makes a user's column a standard one.
    let mut columns: Vec<_> = history.columns().collect();
    columns.sort_by_key(|(column, _)| column.name());
    for (column, series) in columns {
        hash.entry("column", column.name());
        for value in series.values() {
            match value {
                Some(value) => value.feed(&mut hash),
                None => hash.put(b'G', &[]),
            }
        }
    }
    hash.finish()
}

pub(super) fn of_signatures(signatures: &[String]) -> String {
    let mut hash = Fingerprint::default();
    signatures.iter().for_each(|signature| hash.entry("signature", signature.as_str()));
    hash.finish()
}

#[derive(Default)]
struct Fingerprint(Sha256);

impl Fingerprint {
    fn put(&mut self, tag: u8, bytes: &[u8]) {
        self.0.update([tag]);
        self.0.update(bytes);
    }

    fn text(&mut self, tag: u8, text: &str) {
        self.put(tag, &(text.len() as u64).to_be_bytes());
        self.0.update(text);
    }

    fn entry(&mut self, key: &str, value: impl Value) {
        self.text(b'K', key);
        value.feed(self);
    }

    fn optional(&mut self, key: &str, value: Option<impl Value>) {
        value.into_iter().for_each(|value| self.entry(key, value));
    }

    fn finish(self) -> String {
        self.0.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }

    fn reservoir(&mut self, reservoir: &Reservoir) {
        self.entry("reservoir", reservoir.name());
        self.entry("max_volume", reservoir.max_volume());
        self.entry("min_volume", reservoir.min_volume());
        self.entry("volume", reservoir.volume());
        self.optional("end_volume", reservoir.end_volume());
        self.entry("inflow", reservoir.inflow());
        match reservoir.water_value() {
            Some(WaterValue::PerVolume(value)) => self.entry("value_per_volume", value),
            Some(WaterValue::GlobalEnergy(price)) => self.entry("value_global", price),
            Some(WaterValue::LocalEnergy(price)) => self.entry("value_local", price),
            Some(WaterValue::Table(rows)) => self.entry("value_table", rows.as_slice()),
            _ => {}
        }
        self.optional("spill_to", reservoir.spill_to());
        self.entry("spill_delay", reservoir.spill_delay());
        self.entry("spill_penalty", reservoir.spill_penalty());
        self.optional("levels", reservoir.levels().map(|levels| levels.as_mm3_m()));
        for water in reservoir.arrivals() {
            self.entry("arrival", ((water.after(), water.duration()), water.flow()));
        }
    }

    fn station(&mut self, station: &Station) {
        self.entry("station", station.name());
        self.entry("from", station.from());
        self.optional("to", station.to());
        self.entry("delay", station.delay());
        self.entry("loss_rate", station.loss_rate());
        self.entry("fixed_fee", station.fixed_fee());
        self.entry("min_flow", station.min_flow());
        self.optional("max_flow", station.max_flow());
        self.optional("max_ramp", station.max_ramp_per_hour());
        self.optional("flow", station.flow());
        self.optional("water_use", station.water_use());
        self.optional("outlet", station.outlet());
        self.entry("tunnel_loss", station.tunnel_loss_s2_m5());
        self.entry("penstock_losses", station.penstock_losses_s2_m5());
        self.entry("losses_alone", station.shared_losses() == SharedLosses::Alone);
        station.units().iter().for_each(|unit| self.unit(unit));
    }

    fn unit(&mut self, unit: &Unit) {
        self.entry("unit", unit.name());
        self.entry("start_cost", unit.start_cost());
        self.entry("running", unit.running());
        self.entry("available", unit.available());
        self.optional("nominal_power", unit.nominal_power());
        self.optional("droop", unit.droop().map(|droop| (droop.min_percent(), droop.max_percent())));
        match unit.production() {
            Production::Curve(curve) => self.entry("pq", curve.as_m3s_mw()),
            Production::Turbine(turbine) => self.turbine(turbine),
            _ => {}
        }
    }

    fn turbine(&mut self, turbine: &Turbine) {
        self.optional("min_power", turbine.min_power());
        self.optional("max_power", turbine.max_power());
        self.entry("penstock", turbine.penstock() as f64);
        self.optional("generator", turbine.generator_mw_percent());
        for curve in turbine.curves() {
            self.entry("efficiency", (curve.head(), curve.as_m3s_percent()));
        }
    }
}

trait Value: Copy {
    fn feed(self, hash: &mut Fingerprint);
}

impl Value for f64 {
    fn feed(self, hash: &mut Fingerprint) {
        // Adding zero turns −0 into 0.
        hash.put(b'N', &(self + 0.0).to_be_bytes());
    }
}

macro_rules! numbers {
    ($($unit:ty),*) => {
        $(impl Value for $unit {
            fn feed(self, hash: &mut Fingerprint) {
                self.0.feed(hash);
            }
        })*
    };
}

numbers!(Eur, EurPerMm3, EurPerMwh, M3s, Metres, Mm3, Mw);

impl Value for bool {
    fn feed(self, hash: &mut Fingerprint) {
        f64::from(self).feed(hash);
    }
}

impl Value for &str {
    fn feed(self, hash: &mut Fingerprint) {
        hash.text(b'T', self);
    }
}

impl Value for SignedDuration {
    fn feed(self, hash: &mut Fingerprint) {
        hash.put(b'D', &self.as_nanos().to_be_bytes());
    }
}

impl Value for Timestamp {
    fn feed(self, hash: &mut Fingerprint) {
        self.as_duration().feed(hash);
    }
}

impl<A: Value, B: Value> Value for (A, B) {
    fn feed(self, hash: &mut Fingerprint) {
        self.0.feed(hash);
        self.1.feed(hash);
    }
}

impl Value for [f64; 2] {
    fn feed(self, hash: &mut Fingerprint) {
        self.as_slice().feed(hash);
    }
}

impl<T: Value> Value for &[T] {
    fn feed(self, hash: &mut Fingerprint) {
        self.iter().for_each(|value| value.feed(hash));
    }
}

impl<T: Value> Value for &Profile<T> {
    fn feed(self, hash: &mut Fingerprint) {
        (self.instants(), self.values()).feed(hash);
    }
}
