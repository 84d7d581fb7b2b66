//! Writes a state so that it reads back exactly.

use nordbid_core::{SignedDuration, Timestamp};
use nordbid_hydro::{HydroState, HydroSystem};

use super::market_time;

/// The text of `state.toml` for a state of `system`.
pub fn to_toml(system: &HydroSystem, at: Timestamp, state: &HydroState) -> String {
    let string = |text: &str| toml::Value::from(text).to_string();
    let minutes = |duration: SignedDuration| duration.as_nanos() as f64 / 60e9;
    let running = state.running().iter().enumerate().filter(|(_, runs)| **runs);
    let running: Vec<String> = running.map(|(unit, _)| string(&system.unit_name(unit))).collect();
    let mut text = format!("format = 1\nat = {}\nrunning = [{}]\n", market_time(at), running.join(", "));

    // Even an empty list is written, since a file without the key is taken to have had steady flows.
    text += "arriving = [";
    for (reservoir, arrivals) in system.reservoirs().iter().zip(state.arrivals()) {
        for water in arrivals {
            text += &format!(
                "\n  {{ reservoir = {}, after_minutes = {}, for_minutes = {}, flow_m3s = {} }},",
                string(reservoir.name()),
                minutes(water.after()),
                minutes(water.duration()),
                water.flow().0
            );
        }
    }
    text += if text.ends_with(',') { "\n]\n" } else { "]\n" };

    text += "\n[volume_mm3]\n";
    for (reservoir, volume) in system.reservoirs().iter().zip(state.volumes()) {
        text += &format!("{} = {}\n", key(reservoir.name()), volume.0 + 0.0);
    }
    text += "\n[flow_m3s]\n";
    for (station, flow) in system.stations().iter().zip(state.flows()) {
        text.extend(flow.map(|flow| format!("{} = {}\n", key(station.name()), flow.0 + 0.0)));
    }
    text
}

/// A name as a key, which TOML lets stand bare only if it is plain ASCII.
fn key(name: &str) -> String {
    let entry = toml::Table::from_iter([(name.to_owned(), toml::Value::from(0))]).to_string();
    entry.trim_end().trim_end_matches("= 0").trim_end().to_owned()
}
