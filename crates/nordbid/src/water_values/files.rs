//! The files that `nordbid water-values` writes.

use std::collections::BTreeMap;

use nordbid_core::{DeliveryDay, Eur, Mm3};
use nordbid_io::output::{FileSet, to_json};
use nordbid_io::seasonal::{CUTS_FILE, cuts_to_csv};
use nordbid_io::table::CsvWriter;
use nordbid_seasonal::Outlook;
use serde::Serialize;

use super::WaterValues;

#[derive(Serialize)]
struct Summary<'a> {
    status: &'static str,
    method: String,
    start: DeliveryDay,
    weeks: usize,
    bound_eur: Eur,
    simulated_eur: Eur,
    simulated_low_eur: Eur,
    simulated_high_eur: Eur,
    gap: f64,
    iterations: usize,
    water_values_eur_mm3: BTreeMap<&'a str, f64>,
    water_values_eur_mwh: BTreeMap<&'a str, f64>,
    shortfall_risk: f64,
    warnings: Vec<String>,
    seconds: f64,
}

impl WaterValues {
    /// `cuts.csv`, `water-values.csv`, `levels.csv`, `summary.json` and `report.html`.
    ///
    /// # Errors
    /// If the summary cannot be written as JSON.
    pub fn to_files(&self) -> Result<FileSet, nordbid_io::Error> {
        let report = nordbid_report::water_value_report(&self.system, &self.season, &self.solution, &self.warnings());
        let mut files = FileSet::new();
        files.add(CUTS_FILE, cuts_to_csv(&self.solution.cuts)).add("summary.json", to_json(&self.summary())?);
        files.add("water-values.csv", self.values_csv()).add("levels.csv", self.levels_csv());
        files.add("report.html", report.to_html());
        Ok(files)
    }

    /// A value per volume as a price for the energy that the water yields on its way to the sea; NaN if it yields none.
    fn per_mwh(&self, reservoir: usize, eur_mm3: f64) -> f64 {
        let energy = self.system.energy_to_sea(reservoir, Mm3(1.0)).0;
        if energy > 0.0 { eur_mm3 / energy } else { f64::NAN }
    }

    fn summary(&self) -> Summary<'_> {
        let solution = &self.solution;
        let values = || solution.cuts.reservoirs().iter().map(String::as_str).zip(&solution.water_values).zip(0..);
        Summary {
            status: solution.status.as_str(),
            method: solution.method.to_string(),
            start: self.season.start(),
            weeks: self.season.weeks(),
            bound_eur: solution.bound,
            simulated_eur: solution.simulated.mean,
            simulated_low_eur: solution.simulated.low,
            simulated_high_eur: solution.simulated.high,
            gap: solution.gap(),
            iterations: solution.progress.last().map_or(0, |last| last.iteration),
            water_values_eur_mm3: values().map(|((name, value), _)| (name, value.0)).collect(),
            water_values_eur_mwh: values().map(|((name, value), index)| (name, self.per_mwh(index, value.0))).collect(),
            shortfall_risk: solution.shortfall_risk,
            warnings: self.warnings(),
            seconds: self.elapsed.as_secs_f64(),
        }
    }

    /// A table with a row for each reservoir and week, whose other cells `cells` adds.
    fn weekly_csv(&self, header: Vec<String>, cells: impl Fn(&mut CsvWriter, usize, &Outlook)) -> String {
        let mut csv = CsvWriter::new(["reservoir", "week", "last_day"].map(String::from).into_iter().chain(header));
        for (reservoir, name) in self.solution.cuts.reservoirs().iter().enumerate() {
            for (outlooks, week) in self.solution.outlook.iter().zip(1..) {
                csv.text(name).number(week as f64).text(&self.season.start().plus_days(7 * week - 1).to_string());
                cells(&mut csv, reservoir, &outlooks[reservoir]);
                csv.end_row();
            }
        }
        csv.finish()
    }

    fn values_csv(&self) -> String {
        let header = Outlook::FILLINGS.map(|filling| format!("filling_{filling}_eur_mwh"));
        self.weekly_csv(header.into(), |csv, reservoir, outlook| {
            outlook.water_values_eur_mm3.iter().fold(csv, |csv, &value| csv.rounded(self.per_mwh(reservoir, value), 2));
        })
    }

    fn levels_csv(&self) -> String {
        let volumes = Outlook::PERCENTILES.map(|percent| format!("p{percent}_mm3"));
        let header = volumes.into_iter().chain(["spill_risk", "spill_mm3"].map(String::from));
        self.weekly_csv(header.collect(), |csv, _, outlook| {
            let numbers = outlook.volume_mm3.into_iter().chain([outlook.spill_risk, outlook.spill_mm3]);
            numbers.fold(csv, |csv, number| csv.rounded(number, 4));
        })
    }
}
