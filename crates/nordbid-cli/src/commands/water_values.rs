//! `nordbid water-values`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use nordbid::core::{DeliveryDay, Mm3};
use nordbid::hydro::HydroSystem;
use nordbid::io::output::check_folder;
use nordbid::report::{grouped, percent};
use nordbid::seasonal::{Error, Fit, Method, Options, Progress, Season, Solution};
use nordbid::water_values::{WaterValues, read_outlook, read_season};

use super::history_args::ReadOptions;
use super::inflow_args::InflowArgs;
use super::river_args::StateArgs;
use crate::failure::{Failure, print};
use crate::progress;

const FITTING: &str = "A season fitted to your data";
const SOLVING: &str = "Solving";

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("source").args(["season", "inflow"]).required(true))]
pub(crate) struct Args {
    /// The river; without --state, also as it stands when the season begins
    #[arg(long, value_name = "FILE", display_order = 0)]
    system: PathBuf,
    /// The folder for cuts.csv, water-values.csv, levels.csv, summary.json and report.html
    #[arg(long, value_name = "DIR", display_order = 2)]
    out: PathBuf,
    /// A season.toml that gives the prices and inflow of each week; or fit them with --inflow, --history and --day
    #[arg(long, value_name = "FILE", conflicts_with_all = ["history", "day", "prices", "weeks", "levels"])]
    season: Option<PathBuf>,
    #[command(flatten)]
    state: StateArgs,
    #[command(flatten, next_help_heading = FITTING)]
    inflow: InflowArgs,
    /// Day-ahead prices, as history CSV or publishers' downloads; several are merged
    #[arg(long, value_name = "FILE", num_args = 1.., required_unless_present = "season")]
    history: Vec<PathBuf>,
    /// The first day of the season, as YYYY-MM-DD
    #[arg(long, value_name = "DAY", required_unless_present = "season")]
    day: Option<DeliveryDay>,
    /// Your own forward curve or price scenarios, as a table or as ProdRisk's price file
    #[arg(long, value_name = "FILE")]
    prices: Option<PathBuf>,
    /// The length of the season, from 52 to 262 [default: 156]
    #[arg(long, value_name = "COUNT")]
    weeks: Option<usize>,
    /// The number of price levels [default: 7]
    #[arg(long, value_name = "COUNT")]
    levels: Option<usize>,
    #[command(flatten)]
    reading: ReadOptions,
    /// grid for one reservoir, sddp for any number, or auto
    #[arg(long, default_value_t, help_heading = SOLVING)]
    method: Method,
    /// Stop SDDP at this relative gap; 0.01 is 1 % [default: 0.005]
    #[arg(long, allow_negative_numbers = true, help_heading = SOLVING)]
    gap: Option<f64>,
    /// Stop SDDP after this many iterations [default: 500]
    #[arg(long, value_name = "COUNT", help_heading = SOLVING)]
    iterations: Option<usize>,
    /// The seed of the sampled paths
    #[arg(long, default_value_t, help_heading = SOLVING)]
    seed: u64,
    /// Use at most this many threads [default: all cores]
    #[arg(long, value_name = "COUNT", help_heading = SOLVING)]
    threads: Option<NonZeroUsize>,
}

impl Args {
    fn season(&self, system: &HydroSystem) -> Result<Season, Failure> {
        match (&self.season, self.day, self.inflow.load()?) {
            (Some(path), ..) => Ok(read_season(path, system)?),
            (None, Some(day), Some(inflow)) => {
                let history = self.reading.load(&self.history, None)?;
                let mut fit = self.weeks.into_iter().fold(Fit::new(), Fit::with_weeks);
                fit = self.levels.into_iter().fold(fit, Fit::with_levels);
                if let Some(path) = &self.prices {
                    fit = fit.with_outlook(read_outlook(path, day)?);
                }
                fit.season(system, &inflow, &history, day).map_err(|error| self.failure(error))
            }
            _ => Err(Failure::input("give --season, or --inflow with --history and --day")),
        }
    }

    fn options(&self) -> Options {
        let options = Options::new().with_method(self.method).with_seed(self.seed);
        self.iterations
            .into_iter()
            .fold(self.gap.into_iter().fold(options, Options::with_gap), Options::with_iteration_limit)
    }

    /// The error, under the name of the file that it concerns.
    fn failure(&self, error: Error) -> Failure {
        let files: Vec<&Path> = match &error {
            Error::Inflow(_) => return self.inflow.failure(error),
            Error::History(_) => self.history.iter().map(PathBuf::as_path).collect(),
            Error::Outlook(_) => self.prices.as_deref().into_iter().collect(),
            Error::Week { .. } => vec![&self.system],
            _ => return Failure::input(format!("--{error}")),
        };
        let files: Vec<String> = files.iter().map(|file| file.display().to_string()).collect();
        Failure::new(error.is_bad_input(), format!("{}: {error}", files.join(", ")))
    }
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    check_folder(&args.out)?;
    super::limit_threads(args.threads)?;
    let river = nordbid::io::system::read(&args.system)?;
    let season = args.season(&river)?;
    let system = args.state.read(river)?.system_at(season.start().start())?;
    let values = progress::show("cuts", |cancel, line| {
        let last_gap = std::sync::Mutex::new(None);
        let report =
            move |progress| line(describe(progress, &mut last_gap.lock().unwrap_or_else(|held| held.into_inner())));
        WaterValues::new(&system, &season, &args.options().with_cancel_flag(cancel).with_progress(report))
    });
    let values = values.map_err(|error| args.failure(error))?;
    let files = values.to_files()?;
    files.write(&args.out)?;
    values.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    let names: Vec<&str> = files.names().collect();
    print(&format!("{}\nWrote {} to {}\n", table(&system, values.solution()), names.join(", "), args.out.display()))
}

fn describe(progress: Progress, last_gap: &mut Option<f64>) -> String {
    *last_gap = progress.gap().or(*last_gap);
    let gap = last_gap.map_or(String::new(), |gap| format!(", gap {}", percent(gap, 3)));
    format!("iteration {}, bound {} EUR{gap}", progress.iteration, grouped(progress.bound.0, 0))
}

fn table(system: &HydroSystem, solution: &Solution) -> String {
    let [bound, mean, low, high] =
        [solution.bound, solution.simulated.mean, solution.simulated.low, solution.simulated.high]
            .map(|eur| grouped(eur.0, 0));
    let width = solution.cuts.reservoirs().iter().map(|name| name.chars().count()).fold(9, usize::max);
    let row = |[name, volume, per_volume, per_energy]: [&str; 4]| {
        format!("{name:<width$}{volume:>13}{per_volume:>12}{per_energy:>10}\n")
    };
    let mut text = format!(
        "Bound      {bound} EUR\nSimulated  {mean} EUR, 95 % interval {low} to {high}\nGap        {} ({}, {})\n\n",
        percent(solution.gap(), 3),
        solution.method,
        solution.status.as_str(),
    );
    text += &row(["Reservoir", "Volume, Mm³", "EUR/Mm³", "EUR/MWh"]);
    for (index, (reservoir, value)) in system.reservoirs().iter().zip(&solution.water_values).enumerate() {
        let per_energy = grouped(value.0 / system.energy_to_sea(index, Mm3(1.0)).0, 2);
        text += &row([reservoir.name(), &grouped(reservoir.volume().0, 2), &grouped(value.0, 0), &per_energy]);
    }
    text
}
