//! `nordbid clear`.

use std::path::PathBuf;

use nordbid::core::{Eur, History, Mw, Mwh};
use nordbid::io::bids::BidFolder;
use nordbid::io::output::to_json;
use nordbid::market::{Commitment, DayAheadBids, Rejections};

use super::audit::rule_args::RuleArgs;
use super::history_args::HistoryArgs;
use crate::failure::{self, Failure};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The folder with bids.csv, and blocks.csv if there are blocks
    #[arg(long, value_name = "DIR")]
    bids: PathBuf,
    /// A block that was paradoxically rejected, or with NAME=RATIO cut to that share; repeat for more
    #[arg(long, value_name = "NAME[=RATIO]")]
    reject: Vec<String>,
    /// Round each commitment to 0.1 MW, as the exchange reports trades
    #[arg(long)]
    round: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    history: HistoryArgs,
    #[command(flatten)]
    rules: RuleArgs,
}

#[derive(serde::Serialize)]
struct Cleared<'a> {
    revenue_eur: Eur,
    sold_mwh: Mwh,
    #[serde(flatten)]
    commitment: &'a Commitment,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let folder = BidFolder::read(&args.bids)?;
    let bids = args.rules.legal_bids(&folder)?;
    let exact = cleared(&bids, &args.history.load()?, &args.reject)?;
    let commitment = &if args.round { exact.rounded() } else { exact };
    let cleared = Cleared { revenue_eur: commitment.revenue(), sold_mwh: commitment.energy_sold(), commitment };
    failure::print(&if args.json { to_json(&cleared)? } else { table(commitment) })
}

/// What `bids` trade at the prices in `history`, less the blocks that `--reject` names.
pub(super) fn cleared(bids: &DayAheadBids, history: &History, reject: &[String]) -> Result<Commitment, Failure> {
    let prices = bids.realised_prices(history);
    let prices = prices.map_err(|error| Failure::input(format!("--history: {error}")))?;
    // The prices tell, and not the history's resolution, since any column of quarters makes that quarters.
    let resolution = bids.horizon().resolution();
    let per_hour = resolution.per_hour();
    if per_hour > 1 && prices.chunks(per_hour).all(|hour| hour.iter().all(|&price| price == hour[0])) {
        eprintln!(
            "note: the bids are for periods of {resolution}, but the prices are hourly; if the auction had a price \
             for each period, give those, since the commitments and the revenue depend on them"
        );
    }
    let rejections = reject.iter().fold(Rejections::new(), |rejections, argument| {
        let cut = argument.rsplit_once('=').and_then(|(name, ratio)| Some((name, ratio.parse().ok()?)));
        let (name, ratio) = cut.unwrap_or((argument, 0.0));
        rejections.curtail(name, ratio)
    });
    bids.clear_with(&prices, &rejections).map_err(|error| Failure::input(format!("--reject: {error}")))
}

fn table(commitment: &Commitment) -> String {
    let mut lines = vec![format!(
        "{:<20} {:>13} {:>10} {:>10} {:>13} {:>12}",
        "start", "price_eur_mwh", "curve_mw", "blocks_mw", "commitment_mw", "revenue_eur"
    )];
    for (index, (period, revenue)) in commitment.horizon().periods().zip(commitment.revenues()).enumerate() {
        let (Mw(curve), Mw(total)) = (commitment.curve_volumes()[index], commitment.volumes()[index]);
        let (price, blocks, revenue) = (commitment.prices()[index].0, total - curve, revenue.0);
        lines.push(format!("{period} {price:>13.2} {curve:>10.3} {blocks:>10.3} {total:>13.3} {revenue:>12.2}"));
    }
    lines.push(String::new());
    for block in commitment.blocks() {
        let share = if 0.0 < block.ratio && block.ratio < 1.0 {
            format!(" to {:.0} %", block.ratio * 100.0)
        } else {
            String::new()
        };
        lines.push(format!(
            "Block {:?}: {}{share}, at a mean price of {:.2}",
            block.name, block.status, block.mean_price
        ));
    }
    lines.push(format!("Net sales: {:.2} (sales are negative above)", commitment.energy_sold()));
    lines.push(format!("Revenue:   {:.2}, before fees", commitment.revenue()));
    lines.join("\n") + "\n"
}
