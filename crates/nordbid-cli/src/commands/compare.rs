//! `nordbid compare`.

use std::path::PathBuf;

use nordbid::report::{grouped, percent};

use crate::failure::{Failure, print};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The folders of finished backtests of the same days; gains are over the first row
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let comparison = nordbid::replay::compare(&args.folders)?;
    for folder in &comparison.other_rivers {
        eprintln!("warning: {} has another river or inflow than {}", folder.display(), args.folders[0].display());
    }
    let names: Vec<String> =
        comparison.standings.iter().map(|row| format!("{}: {}", row.folder.display(), row.strategy)).collect();
    let width = names.iter().map(|name| name.chars().count()).fold(8, usize::max);
    let line = |[name, cash, water, value, gain, share]: [&str; 6]| {
        format!("{name:<width$}{cash:>15}{water:>20}{value:>17}{gain:>13}{share:>10}\n")
    };
    let mut text = line(["Backtest", "Cash, EUR", "Closing water, MWh", "Together, EUR", "Gain, EUR", "Gain"]);
    for (name, row) in names.iter().zip(&comparison.standings) {
        let (value, base) = (row.comparable_value_eur.0, comparison.standings[0].comparable_value_eur.0);
        let [cash, water, together, gain] =
            [row.cash_eur.0, row.closing_water_mwh.0, value, value - base].map(|number| grouped(number, 0));
        text += &line([name, &cash, &water, &together, &gain, &percent((value - base) / base.abs(), 2)]);
    }
    print(&format!("{text}\nClosing water is valued at {:.2} EUR/MWh in every row.\n", comparison.closing_price.0))
}
