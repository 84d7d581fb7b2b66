//! `nordbid import-shop`.

use std::path::PathBuf;

use nordbid::core::DeliveryDay;
use nordbid::io::shop::Importer;
use nordbid::io::system;

use crate::failure::{self, Failure};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The case's YAML or ASCII files, and optionally a SHOP_WATER_VALUES cut file with its NAMELIST
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The system file to write. Series go beside it, in NAME-series.csv
    #[arg(long, value_name = "system.toml")]
    out: PathBuf,
    /// How full a reservoir without a start level starts
    #[arg(long, default_value_t = 50.0, value_name = "PERCENT")]
    start_percent: f64,
    /// How much of the case's money one EUR is
    #[arg(long, default_value_t = 1.0, value_name = "RATE")]
    per_eur: f64,
    /// How much of the cuts' money one EUR is [default: as the case; needed if they look like kroner]
    #[arg(long, value_name = "RATE")]
    cuts_per_eur: Option<f64>,
    /// Of cuts that depend on price, interpolate at this one [default: the case's mean sale price]
    #[arg(long, value_name = "PRICE", allow_negative_numbers = true)]
    cut_price: Option<f64>,
    /// Where reservoirs have both cuts and values of their own, use their own
    #[arg(long)]
    prefer_constants: bool,
    /// Replace each series by its mean, instead of holding the nearest value outside its dates
    #[arg(long, conflicts_with = "start_day")]
    mean_series: bool,
    /// Move all series so that the case starts with this delivery day
    #[arg(long, value_name = "YYYY-MM-DD")]
    start_day: Option<DeliveryDay>,
    /// Read times as CET/CEST, not UTC
    #[arg(long)]
    local_time: bool,
    /// How many minutes one unit of time_delay is [default: as the case says; needed if that is in doubt]
    #[arg(long, value_name = "MINUTES")]
    delay_unit_minutes: Option<f64>,
    /// The same as --delay-unit-minutes 60
    #[arg(long, conflicts_with = "delay_unit_minutes")]
    delays_in_hours: bool,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let failed = |error: nordbid::io::Error| Failure::new(error.is_bad_input(), error);
    let target = args.out.canonicalize().ok();
    if args.files.iter().any(|file| target.is_some() && file.canonicalize().ok() == target) {
        return Err(Failure::input(format!(
            "{}: --out would overwrite the case; name another file",
            args.out.display()
        )));
    }
    let import = Importer::new()
        .with_start_percent(args.start_percent)
        .with_per_eur(args.per_eur)
        .with_cuts_per_eur(args.cuts_per_eur)
        .with_cut_price(args.cut_price)
        .with_prefer_constants(args.prefer_constants)
        .with_mean_series(args.mean_series)
        .with_start_day(args.start_day)
        .with_local_time(args.local_time)
        .with_delays_in_hours(args.delays_in_hours)
        .with_delay_unit_minutes(args.delay_unit_minutes)
        .read(&args.files)
        .map_err(failed)?;
    system::write(&args.out, &import.system).map_err(failed)?;

    import.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    import.omissions.iter().for_each(|omission| eprintln!("not modelled: {omission}"));
    let system = &import.system;
    failure::print(&format!(
        "Wrote {} with {:.1}. Reservoirs: {}, stations: {}, units: {}, bypasses: {}, pumps: {}, cuts: {}.\n",
        args.out.display(),
        system.capacity(),
        system.reservoirs().len(),
        system.stations().len(),
        system.units().len(),
        system.bypasses().len(),
        system.pumps().len(),
        system.cuts().len(),
    ))
}
