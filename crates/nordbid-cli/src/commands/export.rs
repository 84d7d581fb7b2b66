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
    let bids = args.rules.legal_bids(&BidFolder::read(&args.bids)?)?;
    let account = args.comment.into_iter().fold(Account::new(args.portfolio, args.area), Account::with_comment);
    let files = Auction::read(&args.auction)?.orders(&bids, &account)?.to_files();
    files.write(&args.out)?;
    failure::print(&files.names().map(|name| format!("{}\n", args.out.join(name).display())).collect::<String>())
}
