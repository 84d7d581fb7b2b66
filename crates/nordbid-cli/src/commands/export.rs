//! `nordbid export`.

use std::path::PathBuf;

use nordbid::io::bids::BidFolder;
use nordbid::io::orders::{Account, Auction};

use super::audit::rule_args::RuleArgs;
use crate::failure::{self, Failure};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The folder with bids.csv, and blocks.csv if there are blocks
    #[arg(long, value_name = "DIR")]
    bids: PathBuf,
    /// The saved reply of Nord Pool's GET /auctions/{auctionId} for the delivery day
    #[arg(long, value_name = "FILE")]
    auction: PathBuf,
    /// The portfolio's name at Nord Pool
    #[arg(long, value_name = "NAME")]
    portfolio: String,
    /// The bidding zone, such as NO2
    #[arg(long)]
    area: String,
    /// A comment for each order
    #[arg(long, value_name = "TEXT")]
    comment: Option<String>,
    /// The folder for the request bodies
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    rules: RuleArgs,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let (folder, auction) = (BidFolder::read(&args.bids)?, Auction::read(&args.auction)?);
    // Bids under other price limits than the auction's get as far as `orders`, whose message compares the two.
    let under_its_limits = folder.build(auction.rules(args.rules.rules_for(&folder)?)?);
    let bids = under_its_limits.or_else(|error| args.rules.legal_bids(&folder).map_err(|_| error))?;
    let account = args.comment.into_iter().fold(Account::new(args.portfolio, args.area), Account::with_comment);
    let bodies = auction.orders(&bids, &account)?;
    let files = bodies.to_files();
    files.write(&args.out)?;
    bodies.warnings.iter().for_each(|warning| eprintln!("warning: {}: {warning}", args.auction.display()));
    failure::print(&files.names().map(|name| format!("{}\n", args.out.join(name).display())).collect::<String>())
}
