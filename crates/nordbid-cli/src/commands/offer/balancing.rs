//! `nordbid offer balancing`.

use nordbid::backtest::Settings;
use nordbid::core::{Mw, Period, SignedDuration};
use nordbid::day::BalancingOffer;
use nordbid::desk::GATE_CLOSURE;
use nordbid::io::output::exists;
use nordbid::io::state::market_time;
use nordbid::market::Direction;
use nordbid::market::capacity::Awards;

use super::OfferArgs;
use crate::failure::Failure;

/// The number of periods that are printed.
const SHOWN: usize = 6;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Bid only for the periods whose gate closes within this many hours of --at [default: until midnight]
    #[arg(long, value_name = "COUNT", requires = "at", value_parser = clap::value_parser!(u8).range(1..), display_order = 2)]
    hours: Option<u8>,
    /// Offer only what the river can deliver if every bid is taken until midnight, so that no re-bid is needed
    #[arg(long, display_order = 2)]
    once: bool,
    /// The least bid [default: that of the zone or country on the delivery day, or else Norway's]
    #[arg(long, value_name = "MW", allow_negative_numbers = true, display_order = 2)]
    min_balancing: Option<f64>,
    #[command(flatten)]
    pub(super) offer: OfferArgs,
}

pub(super) fn run(Args { hours, once, min_balancing, offer: args }: &Args) -> Result<(), Failure> {
    let least = min_balancing.map(Mw);
    let settings = least.into_iter().fold(args.inputs.settings().with_rebid(!once), Settings::with_min_balancing);
    let (schedule, awards, _) = args.schedule(settings, false)?;
    let schedule = schedule.for_balancing(&awards).map_err(|error| args.inputs.failure(error))?;
    let (day, span) = (schedule.day(), hours.map(|hours| SignedDuration::from_hours(hours.into())));
    let periods = args.at.map_or(0..day.horizon().len(), |now| day.open_periods(now, span));
    let offer = BalancingOffer::new(&schedule, periods, args.earlier()).map_err(|error| args.inputs.failure(error))?;
    let sender = args.party.sender(args.at);
    if sender.is_none() && offer.follows_documents() {
        let problem = "the earlier bids went out as documents, which only a document can change";
        return Err(Failure::input(format!("{problem}; give --party, --resource and --zone")));
    }
    let files = offer.to_files(sender.as_ref()).map_err(|error| args.inputs.failure(error))?;
    if args.at.is_none() && exists(args.out.join("sent.json")) {
        eprintln!("warning: these bids replace earlier documents, and do not cancel them; to do that, use --at");
    }
    warn_of_unbid_capacity(&offer, &awards);
    let mut text = table(&offer);
    if !once && !offer.horizon().is_empty() {
        text += "The river can deliver these bids if you schedule and bid anew every hour (--at).\n";
    }
    if !awards.only(|product| product.terms().energy_bids && product.is_up()).is_empty() {
        text +=
            "Capacity that is sold is bid even where earlier activations could take its water, and cause imbalance.\n";
    }
    args.write_and_print(&files, &text)
}

/// Capacity for regulation that is sold and not bid pays a penalty.
fn warn_of_unbid_capacity(offer: &BalancingOffer, awards: &Awards) {
    for product in awards.products().iter().filter(|product| product.terms().energy_bids) {
        let direction = if product.is_up() { Direction::Up } else { Direction::Down };
        let bid = |period: Period| offer.steps(period, direction).iter().map(|step| step.volume).sum::<Mw>();
        let mut short =
            offer.horizon().periods().filter(|&period| bid(period) < awards.at(product.name(), period.start()));
        if let Some(first) = short.next() {
            let (name, count) = (product.name(), 1 + short.count());
            eprintln!("warning: less is bid than the {name} that is sold in {count} periods, first at {first}");
        }
    }
}

fn table(offer: &BalancingOffer) -> String {
    let horizon = offer.horizon();
    if horizon.is_empty() {
        return format!("No period is open: bids close {} minutes ahead.\n", GATE_CLOSURE.as_mins());
    }
    let cell = |period: Period, direction| match offer.steps(period, direction).as_slice() {
        [] => "-".to_owned(),
        steps => format!("{:.0} from {:.2}", steps.iter().map(|step| step.volume).sum::<Mw>(), steps[0].price.0),
    };
    let row = |time: &str, up: &str, down: &str| format!("{time:<8}{up:>22}{down:>22}\n");
    let mut text = format!("Bids for {} periods from {}\n\n", horizon.len(), market_time(horizon.start()));
    text += &row("Start", "Up, EUR/MWh", "Down, EUR/MWh");
    for period in horizon.periods().step_by(horizon.len().div_ceil(SHOWN)) {
        let time = period.local_start().strftime("%H:%M").to_string();
        text += &row(&time, &cell(period, Direction::Up), &cell(period, Direction::Down));
    }
    text + "\n"
}
