//! `study.toml`.

use super::Cell;
use super::sources::{HistorySource, InflowSource, SystemSource};
use crate::water_values::RecomputedCuts;
use nordbid_backtest::{BuiltIn, Settings, WaterValueSource};
use nordbid_core::DeliveryDay;
use nordbid_io::Error;
use nordbid_io::toml_file::TomlFile;
use serde::Deserialize;
use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MAX_CELLS: usize = 10_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Grid {
    systems: Vec<PathBuf>,
    area: Vec<Area>,
    dates: Vec<Dates>,
    #[serde(default)]
    strategies: Vec<BuiltIn>,
    scenarios: Option<Vec<usize>>,
    seeds: Option<Vec<u64>>,
    recompute_days: Option<NonZeroUsize>,
    #[serde(default)]
    settings: Settings,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Area {
    name: String,
    history: Vec<PathBuf>,
    zone: Option<String>,
    inflow: Option<PathBuf>,
    inflow_column: Option<String>,
}

impl Area {
    fn missing_inflow(&self, settings: &Settings) -> Option<Error> {
        let is_seasonal = settings.water_value() == WaterValueSource::Seasonal;
        let reason = if is_seasonal { "seasonal water values need" } else { "`inflow_column` needs" };
        (self.inflow.is_none() && (is_seasonal || self.inflow_column.is_some())).then(|| {
            Error::input(format!("the area \"{}\" has no inflow, which {reason}", self.name))
                .mend("name a file as `inflow`")
        })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Dates {
    from: DeliveryDay,
    days: usize,
}

pub(super) fn read(path: &Path) -> Result<Vec<Cell>, Error> {
    let file = TomlFile::read(path)?;
    let grid: Grid = file.deserialize()?;
    let scenarios = grid.scenarios.clone().unwrap_or_else(|| vec![grid.settings.scenarios()]);
    let seeds = grid.seeds.clone().unwrap_or_else(|| vec![grid.settings.seed()]);
    let axes: [(&str, Vec<String>); 5] = [
        ("systems", grid.systems.iter().map(|system| system_label(system)).collect()),
        ("area", grid.area.iter().map(|area| label(&area.name)).collect()),
        ("dates", grid.dates.iter().map(|dates| format!("{}_{}d", dates.from, dates.days)).collect()),
        ("scenarios", scenarios.iter().map(|count| format!("{count}sc")).collect()),
        ("seeds", seeds.iter().map(|seed| format!("seed{seed}")).collect()),
    ];
    Error::all(axes.iter().filter_map(|(key, labels)| Some(file.locate(key, fault(key, labels)?))))?;
    let missing_inflow = |(index, area): (usize, &Area)| {
        Some(file.locate(&format!("area[{index}]"), area.missing_inflow(&grid.settings)?))
    };
    Error::all(grid.area.iter().enumerate().filter_map(missing_inflow))?;
    let count = axes.iter().fold(1, |count: usize, (_, labels)| count.saturating_mul(labels.len()));
    if count > MAX_CELLS {
        let message = format!("the grid has {count} runs, and the limit is {MAX_CELLS}");
        return Err(Error::input(message).mend("split the study").in_file(path));
    }

    let folder = path.parent().unwrap_or(path);
    let systems: Vec<_> = grid.systems.iter().map(|file| SystemSource::new(folder.join(file))).collect();
    let history = |area: &Area| {
        HistorySource::new(area.history.iter().map(|file| folder.join(file)).collect(), area.zone.clone())
    };
    let histories: Vec<_> = grid.area.iter().map(history).collect();
    let inflow = |area: &Area| Some(InflowSource::new(folder.join(area.inflow.as_ref()?), area.inflow_column.clone()));
    let inflows: Vec<_> = grid.area.iter().map(inflow).collect();
    let cell = |number: usize| {
        let (mut place, mut rest) = ([0; 5], number);
        for (index, (_, labels)) in place.iter_mut().zip(&axes).rev() {
            (*index, rest) = (rest % labels.len(), rest / labels.len());
        }
        let (system, area, dates) = (&grid.systems[place[0]], &grid.area[place[1]], &grid.dates[place[2]]);
        Cell {
            name: place.iter().zip(&axes).map(|(&index, (_, labels))| &*labels[index]).collect::<Vec<_>>().join("_"),
            system: system.display().to_string(),
            area: area.name.clone(),
            from: dates.from,
            days: dates.days,
            strategies: grid.strategies.clone(),
            settings: grid.settings.clone().with_scenarios(scenarios[place[3]]).with_seed(seeds[place[4]]),
            system_source: Arc::clone(&systems[place[0]]),
            history_source: Arc::clone(&histories[place[1]]),
            inflow_source: inflows[place[1]].clone(),
            recompute_days: grid.recompute_days.unwrap_or(RecomputedCuts::INTERVAL_DAYS),
        }
    };
    Ok((0..count).map(cell).collect())
}

/// Labels are compared without case, since some file systems compare folders so.
fn fault(key: &str, labels: &[String]) -> Option<Error> {
    if labels.is_empty() {
        return Some(Error::input(format!("`{key}` is empty, so the grid has no runs")).mend("give at least one"));
    }
    let mut seen = HashSet::new();
    let twice = labels.iter().find(|label| !seen.insert(label.to_lowercase()))?;
    Some(Error::input(format!("two entries of `{key}` would both be named \"{twice}\"")).mend("remove or rename one"))
}

/// The file's name, or its folder's where the file is the usual `system.toml`.
fn system_label(system: &Path) -> String {
    let stem = system.file_stem().unwrap_or_default();
    let folder = system.parent().and_then(Path::file_name).filter(|_| stem == "system");
    label(&folder.unwrap_or(stem).to_string_lossy())
}

/// A name that is safe as a part of a folder's name and as an argument.
fn label(name: &str) -> String {
    let words: Vec<&str> = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("-").chars().take(40).collect()
}
