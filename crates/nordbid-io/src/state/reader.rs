//! From the keys of `state.toml` to a checked state.

use std::collections::BTreeMap;

use nordbid_core::{DeliveryDay, M3s, Metres, Mm3, SignedDuration, Timestamp};
use nordbid_hydro::{Arrival, Defect, HydroState, HydroSystem, Part};
use serde::Deserialize;

use super::DatedState;
use crate::error::{Error, Problems, Result, quoted};
use crate::toml_file::{TomlFile, unknown};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StateFile {
    at: String,
    #[serde(default)]
    volume_mm3: BTreeMap<String, f64>,
    #[serde(default)]
    level_m: BTreeMap<String, f64>,
    #[serde(default)]
    running: Vec<String>,
    #[serde(default)]
    flow_m3s: BTreeMap<String, f64>,
    arriving: Option<Vec<ArrivalTable>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ArrivalTable {
    reservoir: String,
    #[serde(default)]
    after_minutes: f64,
    for_minutes: f64,
    flow_m3s: f64,
}

struct Reader<'a> {
    file: &'a TomlFile,
    content: &'a StateFile,
    system: &'a HydroSystem,
    problems: Problems,
}

pub(super) fn build(file: &TomlFile, system: &HydroSystem) -> Result<DatedState> {
    let content: StateFile = file.deserialize()?;
    let mut reader = Reader { file, content: &content, system, problems: Problems::default() };
    let (at, volumes, flows) = (reader.instant(), reader.volumes(), reader.flows());
    let state = HydroState::new(volumes, reader.arrivals(&flows), reader.running(), flows);
    std::mem::take(&mut reader.problems).finish()?;
    if let Err(error) = system.with_state(&state) {
        Error::all(
            error.defects().iter().map(|defect| file.locate(&reader.key_of(defect), Error::input(&defect.message))),
        )?;
    }
    Ok(DatedState { at, state })
}

impl Reader<'_> {
    fn report(&mut self, key: &str, error: Error) {
        self.problems.push(self.file.locate(key, error));
    }

    /// The place of `name` among `names`, which the file has under `key`.
    fn find(&mut self, kind: &str, key: &str, name: &str, names: &[&str]) -> Option<usize> {
        let index = names.iter().position(|known| *known == name);
        if index.is_none() {
            self.report(key, unknown(kind, name, names));
        }
        index
    }

    fn reservoir(&mut self, key: &str, name: &str) -> Option<usize> {
        let names: Vec<&str> = self.system.reservoirs().iter().map(|reservoir| reservoir.name()).collect();
        self.find("reservoir", key, name, &names)
    }

    fn instant(&mut self) -> Timestamp {
        let text = &self.content.at;
        // A time without an offset would parse as its day, and lose the time.
        let midnight = || text.parse::<DeliveryDay>().ok().filter(|day| day.to_string() == *text);
        let at = text.parse().ok().or_else(|| midnight().map(DeliveryDay::start));
        at.filter(|&at| DeliveryDay::containing(at).is_ok()).unwrap_or_else(|| {
            let mend = "give a time with Z or an offset, such as 2025-03-03T08:00:00+01:00, or a day for its midnight";
            self.report("at", Error::input(format!("at is {}", quoted(text))).mend(mend));
            Timestamp::UNIX_EPOCH
        })
    }

    fn volumes(&mut self) -> Vec<Mm3> {
        let (content, reservoirs) = (self.content, self.system.reservoirs());
        let mut volumes = vec![None; reservoirs.len()];
        for (name, &volume) in &content.volume_mm3 {
            if let Some(index) = self.reservoir(&format!("volume_mm3.{name}"), name) {
                volumes[index] = Some(Mm3(volume));
            }
        }
        for (name, &level) in &content.level_m {
            let key = format!("level_m.{name}");
            let Some(index) = self.reservoir(&key, name) else { continue };
            let curve = reservoirs[index].levels().filter(|curve| curve.as_mm3_m().len() > 1);
            let place = format!("reservoir {}", quoted(name));
            if volumes[index].replace(curve.map_or(Mm3::ZERO, |curve| curve.volume_at(Metres(level)))).is_some() {
                self.report(&key, Error::input("it has both a volume and a level").at(place).mend("keep one"));
            } else if curve.is_none() {
                let mend = "give it levels_mm3_m in the river's file, or give its volume under [volume_mm3]";
                self.report(&key, Error::input("its level does not tell its volume").at(place).mend(mend));
            }
        }
        for (reservoir, _) in reservoirs.iter().zip(&volumes).filter(|(_, volume)| volume.is_none()) {
            let error = Error::input(format!("reservoir {} is missing", quoted(reservoir.name())));
            self.report("volume_mm3", error.mend("add it under [volume_mm3] or [level_m]"));
        }
        volumes.into_iter().map(Option::unwrap_or_default).collect()
    }

    fn running(&mut self) -> Vec<bool> {
        let names: Vec<String> = (0..self.system.units().len()).map(|unit| self.system.unit_name(unit)).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let mut running = vec![false; names.len()];
        for (place, name) in self.content.running.iter().enumerate() {
            if let Some(unit) = self.find("unit", &format!("running[{place}]"), name, &names) {
                running[unit] = true;
            }
        }
        running
    }

    fn flows(&mut self) -> Vec<Option<M3s>> {
        let names: Vec<&str> = self.system.stations().iter().map(|station| station.name()).collect();
        let mut flows = vec![None; names.len()];
        for (name, &flow) in &self.content.flow_m3s {
            if let Some(station) = self.find("station", &format!("flow_m3s.{name}"), name, &names) {
                flows[station] = Some(M3s(flow));
            }
        }
        flows
    }

    /// Without the key `arriving`, each station is taken to have held its flow for as long as its water travels.
    fn arrivals(&mut self, flows: &[Option<M3s>]) -> Vec<Vec<Arrival>> {
        let mut arrivals = vec![Vec::new(); self.system.reservoirs().len()];
        let Some(tables) = &self.content.arriving else {
            for (station, flow) in flows.iter().enumerate() {
                let route = self.system.station_route(station);
                if let Some((to, flow)) = route.to.zip(*flow).filter(|(_, flow)| flow.0 > 0.0 && !route.delay.is_zero())
                {
                    arrivals[to].push(Arrival::new(SignedDuration::ZERO, route.delay, flow));
                }
            }
            return arrivals;
        };
        let minutes = |minutes: f64| SignedDuration::from_nanos((minutes * 60e9).round() as i64);
        for (place, water) in tables.iter().enumerate() {
            if let Some(to) = self.reservoir(&format!("arriving[{place}].reservoir"), &water.reservoir) {
                let (after, duration) = (minutes(water.after_minutes), minutes(water.for_minutes));
                arrivals[to].push(Arrival::new(after, duration, M3s(water.flow_m3s)));
            }
        }
        arrivals
    }

    /// The key of this file that a defect of the river comes from.
    fn key_of(&self, defect: &Defect) -> String {
        match defect.part {
            Part::Reservoir(index) if defect.key == "volume_mm3" => {
                let name = self.system.reservoirs()[index].name();
                format!("{}.{name}", if self.content.level_m.contains_key(name) { "level_m" } else { "volume_mm3" })
            }
            Part::Station(index) => format!("flow_m3s.{}", self.system.stations()[index].name()),
            _ => defect.key.to_owned(),
        }
    }
}
