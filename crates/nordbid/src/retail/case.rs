use super::RetailResults;
use super::scenarios::{RetailHistory, kind, with_load};
use nordbid_core::{DeliveryDay, Mw};
use nordbid_io::Error;
use nordbid_io::downloads::Reader;
use nordbid_io::retail::{
    DeviationPiece, DeviationSection, HistorySection, LoadSection, MomentsEntry, RetailFile, ScenarioLoad, ScenarioRow,
    ScenarioSource, ShortfallSection, StratumSection,
};
use nordbid_optim::SolveOptions;
use nordbid_optim::retail::{
    DeviationPenalty, ElasticLoad, RetailError, RetailProblem, RetailScenario, ShortfallPenalty,
};
use nordbid_scenarios::moments::{Moments, Stratified, Stratum};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::Path;

const HISTORY_DAYS: u16 = 365;

type Periods = Vec<Vec<RetailScenario>>;

/// A retailer's case with its scenarios made.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// let case = nordbid::retail::RetailCase::read("fixtures/retail/day.toml")?;
/// assert_eq!(case.problem().horizon().len(), 24);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct RetailCase {
    problem: RetailProblem,
    /// One for each period, or none.
    loads: Vec<ElasticLoad>,
}

impl RetailCase {
    /// Reads a case file and the files that it names, and makes its scenarios.
    ///
    /// # Errors
    /// If a file cannot be read or a value is out of range, the history is too short, or moments cannot be matched.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = RetailFile::read(path)?;
        let loads = file.load.as_ref().map(loads).transpose().map_err(at(&file, "load"))?.unwrap_or_default();
        let (key, periods) = match &file.source {
            ScenarioSource::File(rows) => ("scenarios", from_rows(rows, &loads)),
            ScenarioSource::History(history) => ("history", from_history(&file, history, &loads)?),
            ScenarioSource::Strata(strata) => ("stratum[0]", from_strata(&file, strata, &loads)?),
            _ => return Err(file.error_at("scenarios", "this source of scenarios needs a newer nordbid")),
        };
        let mut problem = RetailProblem::new(file.horizon, file.rules, periods).map_err(at(&file, key))?;
        if let Some(points) = &file.day_ahead.price_points_eur_mwh {
            problem = problem.with_price_points(points.clone()).map_err(at(&file, "day_ahead.price_points_eur_mwh"))?;
        }
        if let Some(count) = file.day_ahead.price_point_count {
            problem = problem.with_price_point_count(count).map_err(at(&file, "day_ahead.price_point_count"))?;
        }
        if let Some(volume) = file.day_ahead.max_volume_mw {
            problem = problem.with_max_volume(volume).map_err(at(&file, "day_ahead.max_volume_mw"))?;
        }
        if let Some(section) = &file.deviation {
            problem = problem.with_deviation(deviation(section).map_err(at(&file, "deviation"))?);
        }
        if let Some(section) = &file.shortfall {
            problem = problem.with_shortfall(shortfall(section).map_err(at(&file, "shortfall"))?);
        }
        Ok(Self { problem, loads })
    }

    /// The problem that the case states.
    pub fn problem(&self) -> &RetailProblem {
        &self.problem
    }

    /// Solves the problem, and studies the period with index `detail`: by default the first with the highest load.
    ///
    /// # Errors
    /// As for [`RetailProblem::solve`], and if there is no such period.
    pub fn solve(&self, detail: Option<usize>, options: &SolveOptions) -> Result<RetailResults, RetailError> {
        RetailResults::new(&self.problem, &self.loads, detail, options)
    }
}

fn at<E: std::fmt::Display>(file: &RetailFile, key: &str) -> impl Fn(E) -> Error {
    move |error| file.error_at(key, error)
}

fn loads(section: &LoadSection) -> Result<Vec<ElasticLoad>, RetailError> {
    let load = |&reference: &Mw| {
        let load = ElasticLoad::new(reference, section.reference_price_eur_mwh, section.elasticity)?;
        section.saturation_price_eur_mwh.map_or(Ok(load), |price| load.with_saturation_price(price))
    };
    section.reference_mw.iter().map(load).collect()
}

fn from_rows(periods: &[Vec<ScenarioRow>], loads: &[ElasticLoad]) -> Periods {
    let scenario = |period: usize, row: &ScenarioRow| {
        let load = match (row.load, loads.get(period)) {
            (ScenarioLoad::Given(load), _) => load,
            (ScenarioLoad::Error(error), Some(model)) => model.with_error_at(row.day_ahead, error),
            // The problem refuses a load that is not a number.
            _ => Mw(f64::NAN),
        };
        RetailScenario::new(row.probability, row.day_ahead, row.imbalance, load)
    };
    periods.iter().enumerate().map(|(period, rows)| rows.iter().map(|row| scenario(period, row)).collect()).collect()
}

fn moments(file: &RetailFile, key: &str, entry: MomentsEntry) -> Result<Moments, Error> {
    Moments::new(entry.mean, entry.deviation, entry.skewness, entry.kurtosis).map_err(at(file, key))
}

fn given_error(file: &RetailFile) -> Result<Option<Moments>, Error> {
    file.load.as_ref().and_then(|load| load.error_mw).map(|entry| moments(file, "load.error_mw", entry)).transpose()
}

fn from_strata(file: &RetailFile, sections: &[StratumSection], loads: &[ElasticLoad]) -> Result<Periods, Error> {
    let stratum = |(index, section): (usize, &StratumSection)| {
        let key = format!("stratum[{index}]");
        let price = moments(file, &format!("{key}.day_ahead_eur_mwh"), section.day_ahead_eur_mwh)?;
        let premium = section.premium_eur_mwh.map(|entry| moments(file, &format!("{key}.premium_eur_mwh"), entry));
        let stratum = Stratum::new(section.probability, price, premium.transpose()?, section.correlation);
        Ok(section.scenarios.into_iter().fold(stratum.map_err(at(file, &key))?, Stratum::with_scenarios))
    };
    let strata = sections.iter().enumerate().map(stratum).collect::<Result<_, Error>>()?;
    let missing =
        || file.error_at("load", "the load's forecast error is missing; add error_mw = { mean = 0, deviation = … }");
    let error = given_error(file)?.ok_or_else(missing)?;
    let scenarios = Stratified::new(strata).and_then(|strata| strata.generate(error, file.seed));
    let scenarios = scenarios.map_err(at(file, "stratum[0]"))?;
    Ok(loads.iter().map(|load| with_load(&scenarios, load)).collect())
}

fn from_history(file: &RetailFile, section: &HistorySection, loads: &[ElasticLoad]) -> Result<Periods, Error> {
    if section.files.is_empty() {
        return Err(file.error_at("history.files", "no history file is named; add one"));
    }
    let reader = section.area.iter().fold(Reader::new(), Reader::with_area);
    let history = reader.read(&section.files)?.history.resample(file.horizon.resolution());
    let day = DeliveryDay::containing(file.horizon.start()).map_err(at(file, "start"))?;
    let history = RetailHistory::new(&history, day, section.days.unwrap_or(HISTORY_DAYS));
    let size = loads.iter().map(ElasticLoad::reference_load).sum::<Mw>() / loads.len() as f64;

    let mut made = BTreeMap::new();
    let mut periods = Vec::new();
    for (period, load) in file.horizon.periods().zip(loads) {
        let scenarios = match made.entry(kind(period)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let strata = history.strata(period).map_err(at(file, "history"))?;
                let error =
                    given_error(file)?.map_or_else(|| history.load_error(size), Ok).map_err(at(file, "load"))?;
                entry.insert(strata.generate(error, file.seed).map_err(at(file, "history"))?)
            }
        };
        periods.push(with_load(scenarios, load));
    }
    Ok(periods)
}

fn deviation(section: &DeviationSection) -> Result<DeviationPenalty, RetailError> {
    let split = |pieces: &[DeviationPiece]| {
        let bounded: Vec<_> = pieces.iter().filter_map(|piece| Some((piece.width_mw?, piece.cost_eur_mwh))).collect();
        (bounded, pieces.last().map(|piece| piece.cost_eur_mwh).unwrap_or_default())
    };
    let (pieces, beyond) = split(&section.piece);
    let penalty = DeviationPenalty::new(pieces, beyond)?.with_weight(section.weight)?;
    match section.surplus_piece.as_deref().map(split) {
        Some((pieces, beyond)) => penalty.with_surplus(pieces, beyond),
        None => Ok(penalty),
    }
}

fn shortfall(section: &ShortfallSection) -> Result<ShortfallPenalty, RetailError> {
    let pieces = section.piece.iter().filter_map(|piece| Some((piece.width_eur_h?, piece.cost_eur_eur)));
    let beyond = section.piece.last().map_or(0.0, |piece| piece.cost_eur_eur);
    ShortfallPenalty::new(section.target_eur_h, section.end_user_price_eur_mwh, pieces, beyond)?
        .with_weight(section.weight)
}
