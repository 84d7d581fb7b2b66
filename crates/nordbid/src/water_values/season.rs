//! Seasons and price outlooks from files.

use std::collections::BTreeMap;
use std::path::Path;

use nordbid_core::{DeliveryDay, EurPerMm3, M3s, Mm3, nearest_name};
use nordbid_hydro::HydroSystem;
use nordbid_io::Error;
use nordbid_io::seasonal::{SeasonFile, WeekEntry};
use nordbid_io::toml_file::TomlFile;
use nordbid_seasonal::{PriceOutlook, Season, Week};

const END_VALUES: &str = "end_values_mm3_eur_mm3";

/// Reads a `season.toml` for a river.
///
/// # Errors
/// If the file cannot be read, a key is unknown or wrong, or its reservoirs are not the river's.
pub fn read_season(path: impl AsRef<Path>, system: &HydroSystem) -> Result<Season, Error> {
    let toml = TomlFile::read(path)?;
    let file: SeasonFile = toml.deserialize()?;
    let at_key = |key: &str, error: Error| toml.locate(key, error.at(in_words(key)));
    let located = |error| match error {
        nordbid_seasonal::Error::Invalid { key, problem } => at_key(&key, Error::input(problem)),
        other => toml.locate("", Error::input(other)),
    };
    let week = |(index, entry): (usize, &WeekEntry)| {
        let mut week =
            Week::new(entry.prices_eur_mwh.clone()).with_transition(entry.transition.clone().unwrap_or_default());
        for outcome in &entry.inflow {
            let flows =
                by_reservoir(system, &outcome.m3s, "0").map_err(|e| at_key(&format!("week[{index}].inflow"), e))?;
            week = week.with_inflow(outcome.probability, flows.into_iter().map(|&flow| M3s(flow)));
        }
        Ok(week)
    };
    let weeks = file.week.iter().enumerate().map(week).collect::<Result<Vec<_>, Error>>()?;
    let season = Season::new(file.start, file.block_hours, weeks).map_err(located)?;
    let level = file.first_level.or((file.week[0].prices_eur_mwh.len() == 1).then_some(1));
    let level = level.and_then(|level| level.checked_sub(1));
    let level =
        level.ok_or_else(|| at_key("first_level", Error::input("give week 1's price level, counted from 1")))?;
    let mut season = season.with_first_level(level).map_err(located)?;
    if let Some(tables) = &file.end_values_mm3_eur_mm3 {
        let tables = by_reservoir(system, tables, "[[0, 0]]").map_err(|error| at_key(END_VALUES, error))?;
        for (reservoir, table) in tables.into_iter().enumerate() {
            let rows = table.iter().map(|&[volume, value]| (Mm3(volume), EurPerMm3(value)));
            season = season.with_end_values(reservoir, rows).map_err(located)?;
        }
    }
    Ok(season)
}

/// A key such as `week[0].inflow` as `week 1, inflow`.
fn in_words(key: &str) -> String {
    let parts = key.strip_prefix("week[").and_then(|rest| rest.split_once("]."));
    let week = parts.and_then(|(index, key)| Some(format!("week {}, {key}", index.parse::<usize>().ok()? + 1)));
    week.unwrap_or_else(|| key.to_owned())
}

/// The entries in the order of the river's reservoirs, each of which must have one.
fn by_reservoir<'a, T>(
    system: &HydroSystem,
    entries: &'a BTreeMap<String, T>,
    zero: &str,
) -> Result<Vec<&'a T>, Error> {
    let names = || system.reservoirs().iter().map(|reservoir| reservoir.name());
    if let Some(name) = entries.keys().find(|name| system.reservoir_index(name).is_none()) {
        let mend = match nearest_name(name, names()) {
            Some(nearest) => format!("did you mean \"{nearest}\"?"),
            None => format!("it has {}", names().collect::<Vec<_>>().join(", ")),
        };
        return Err(Error::input(format!("the river has no reservoir \"{name}\"")).mend(mend));
    }
    let missing =
        |name| Error::input(format!("the reservoir \"{name}\" is missing")).mend(format!("for none, give {zero}"));
    names().map(|name| entries.get(name).ok_or_else(|| missing(name))).collect()
}

/// Reads a forward curve or price scenarios for a season that begins with `day`.
///
/// # Errors
/// As [`nordbid_io::seasonal::read_prices`] and [`PriceOutlook::new`].
pub fn read_outlook(path: impl AsRef<Path>, day: DeliveryDay) -> Result<PriceOutlook, Error> {
    let paths = nordbid_io::seasonal::read_prices(&path, day)?;
    let outlook = PriceOutlook::new(paths.steps).map_err(|error| Error::input(error).in_file(path))?;
    Ok(outlook.with_periods(paths.periods))
}
