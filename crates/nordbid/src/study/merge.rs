//! `study.csv`.

use super::Cell;
use nordbid_backtest::Results;
use nordbid_io::table::CsvWriter;

const HEADER: &str = "run,system,area,from,days,scenarios,seed,strategy,days_traded,profit_eur,imbalance_mwh,gap_eur,\
                      share_of_perfect,gain_eur,gain_low_eur,gain_high_eur,gain_within_noise";

/// A row for each run and strategy, with its gain over the run's first strategy.
pub(super) fn table<'a>(runs: impl Iterator<Item = (&'a Cell, &'a Results)>) -> String {
    let mut csv = CsvWriter::new(HEADER.split(','));
    for (cell, results) in runs {
        let traded = results.days().iter().filter(|day| day.skipped.is_none()).count();
        let names = results.strategies();
        for (name, totals) in names.iter().filter_map(|name| Some((name, results.totals(name)?))) {
            let gain = results.gain(name, &names[0]).filter(|_| *name != names[0]).map(|gain| gain.estimate);
            csv.text(&cell.name).text(&cell.system).text(&cell.area).text(&cell.from.to_string());
            csv.number(cell.days as f64)
                .number(cell.settings.scenarios() as f64)
                .text(&cell.settings.seed().to_string());
            csv.text(name).number(traded as f64);
            let figures = [
                Some(totals.ledger.profit().0),
                Some(totals.ledger.imbalance_mwh.0),
                totals.gap_eur.map(|gap| gap.0),
                totals.share_of_perfect,
                gain.map(|gain| gain.total_eur.0),
                gain.map(|gain| gain.low_eur.0),
                gain.map(|gain| gain.high_eur.0),
            ];
            for figure in figures {
                csv.rounded(figure.unwrap_or(f64::NAN), 4);
            }
            csv.text(&gain.map(|gain| gain.within_noise.to_string()).unwrap_or_default()).end_row();
        }
    }
    csv.finish()
}
