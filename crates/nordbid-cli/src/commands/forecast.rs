//! `nordbid forecast`.

use std::path::PathBuf;

use nordbid::core::{Column, DeliveryDay, History, Resolution};
use nordbid::io::output;
use nordbid::scenarios::Forecaster;
use nordbid::scenarios::diagnostics::{Christoffersen, Evaluation};
use nordbid::scenarios::forecast::{Ensemble, ForecastErrors, ForecastRequest, Kongelf, LEVELS};
use nordbid::scenarios::tree::NormalFan;
use serde::Serialize;
use serde_json::{Value, json};

use super::history_args::HistoryArgs;
use crate::failure::{self, Failure};

/// The level at which Kongelf et al. (2019) test their bands.
const SIGNIFICANCE: f64 = 0.01;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The first delivery day to forecast, as YYYY-MM-DD
    #[arg(long, value_name = "DAY")]
    from: DeliveryDay,
    /// The number of days
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=36_500))]
    days: u16,
    /// The forecaster to score
    #[arg(long, value_enum, default_value_t = Model::Ensemble)]
    model: Model,
    /// Also score this forecaster, and test the difference
    #[arg(long, value_enum, value_name = "MODEL")]
    against: Option<Model>,
    /// The price to forecast
    #[arg(long, value_enum, default_value_t = Market::DayAhead)]
    market: Market,
    /// For ensemble: the columns to use as regressors, or none [default: those with "forecast" in their name]
    #[arg(long, value_name = "COLUMN", value_delimiter = ',', num_args = 0..)]
    regressors: Option<Vec<String>>,
    /// For kongelf: the days between fits
    #[arg(long, value_name = "DAYS", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    refit_days: u16,
    /// Forecast periods of 60, 30 or 15 minutes [default: the history's]
    #[arg(long)]
    minutes: Option<i64>,
    /// Write the JSON to this file instead of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    history: HistoryArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Model {
    /// What `bid` uses: regressions on prices, the calendar and your forecast columns
    #[value(alias = "default")]
    Ensemble,
    /// The quantile autoregression of Kongelf et al.
    Kongelf,
    /// The normal fan of Grøndahl and Alnæs
    #[value(alias = "fan")]
    NormalFan,
    /// Your column day_ahead_forecast_eur_mwh, plus its past errors
    Errors,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Market {
    DayAhead,
    /// FCR-N
    Reserve,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    if args.regressors.is_some() && args.model != Model::Ensemble && args.against != Some(Model::Ensemble) {
        return Err(Failure::input("--regressors applies only to the model ensemble; drop it or choose that model"));
    }
    let resolution = args.minutes.map(Resolution::from_minutes).transpose().map_err(Failure::input)?;
    let history = args.history.load()?;
    let resolution = resolution.unwrap_or(history.resolution());
    let score = args.evaluate(args.model, &history, resolution)?;
    if let Some(first) = score.skipped.first() {
        eprintln!(
            "Skipped {} of {} days. The first was {}: {}",
            score.skipped.len(),
            args.days,
            first.day,
            first.reason
        );
    }

    let unit = args.unit();
    let passed =
        |test: fn(&Christoffersen) -> f64| score.band_tests.iter().filter(|tests| test(tests) >= SIGNIFICANCE).count();
    let calibration =
        LEVELS.iter().zip(&score.calibration).map(|(level, share)| json!({ "level": level, "share": share }));
    let skipped =
        score.skipped.iter().map(|skipped| json!({ "day": skipped.day, "reason": skipped.reason.to_string() }));
    let mut report = args.headline(args.model, &score);
    report["market"] = json!(args.market);
    report["from"] = json!(args.from);
    report["minutes"] = json!(resolution.minutes());
    report[format!("absolute_error_{unit}")] = json!(score.absolute_error);
    report["calibration"] = calibration.collect();
    report["skipped"] = skipped.collect();
    report["christoffersen"] = json!({
        "significance": SIGNIFICANCE,
        "periods": score.band_tests.len(),
        "unconditional_passed": passed(|tests| tests.unconditional.p_value),
        "conditional_passed": passed(|tests| tests.conditional.p_value),
    });
    if let Some(model) = args.against {
        let other = args.evaluate(model, &history, resolution)?;
        report["against"] = args.headline(model, &other);
        report["against"]["diebold_mariano"] = json!(score.compare(&other).ok());
    }

    let json = output::to_json(&report)?;
    match args.out {
        Some(file) => Ok(output::write_file(file, json)?),
        None => failure::print(&json),
    }
}

impl Args {
    fn evaluate(&self, model: Model, history: &History, resolution: Resolution) -> Result<Evaluation, Failure> {
        let forecaster: Box<dyn Forecaster> = match (model, &self.regressors) {
            (Model::Ensemble, Some(names)) => {
                Box::new(Ensemble::new().with_regressors(names.iter().cloned().map(Column::from)))
            }
            (Model::Ensemble, None) => Box::new(Ensemble::new()),
            (Model::Kongelf, _) => Box::new(Kongelf::new().with_refit_days(self.refit_days.into())),
            (Model::NormalFan, _) => Box::new(NormalFan::new()),
            (Model::Errors, _) => Box::new(ForecastErrors::new()),
        };
        let column = if self.market == Market::Reserve { Column::Reserve } else { Column::DayAhead };
        Evaluation::run(&*forecaster, history, &ForecastRequest::new(column, self.from, resolution), self.days.into())
            .map_err(|error| Failure::input(format!("{}: {error}", self.history.names())))
    }

    fn unit(&self) -> &'static str {
        if self.market == Market::Reserve { "eur_mw_h" } else { "eur_mwh" }
    }

    fn headline(&self, model: Model, score: &Evaluation) -> Value {
        json!({
            "model": model,
            "days": score.days.len(),
            (format!("pinball_{}", self.unit())): score.pinball,
            (format!("crps_{}", self.unit())): score.crps,
            "coverage_50": score.coverage_50,
            "coverage_90": score.coverage_90,
        })
    }
}
