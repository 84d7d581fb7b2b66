//! `nordbid offer fcr`.

use nordbid::core::{DeliveryDay, History, Mw};
use nordbid::day::{FcrOffer, late_capacity_to_files};
use nordbid::desk::DaySchedule;
use nordbid::market::capacity::{Awards, CapacityBids};
use nordbid::optim::Position;

use super::OfferArgs;
use crate::failure::Failure;

/// The last FCR auction of any country closes at this hour of the day before delivery.
const LAST_GATE_HOUR: u8 = 18;

pub(super) fn run(args: &OfferArgs) -> Result<(), Failure> {
    if args.party.sender(args.at).is_some() && args.party.is_outside("FI") {
        eprintln!("warning: the document has Fingrid's layout for FCR; check with your operator that it takes it");
    }
    if args.inputs.leaves_out_fcr_n() {
        let (schedule, awards, history) = args.schedule(args.inputs.settings(), false)?;
        if !args.inputs.trades_late(awards.day()) {
            let mend = "add reserve or fcr-d to --markets, or give --products with an evening gate";
            return Err(Failure::input(format!(
                "no product that is traded closes after the day-ahead auction; {mend}"
            )));
        }
        warn_of_history(args, &history, awards.day());
        let bids = schedule.capacity_bids(&awards, &history).map_err(|error| args.inputs.failure(error))?;
        let files = late_capacity_to_files(Some(&bids), args.party.sender(args.at).as_ref());
        return args
            .write_and_print(&files.map_err(|error| args.inputs.failure(error))?, &super::capacity::table(&bids));
    }
    let (schedule, awards, history) = args.schedule(args.inputs.settings(), true)?;
    let offer = FcrOffer::new(&schedule.keeping(&awards).map_err(|error| args.inputs.failure(error))?, args.at);
    let offer = offer.and_then(|offer| args.earlier().into_iter().try_fold(offer, FcrOffer::replacing));
    let (offer, sender) = (offer.map_err(|error| args.inputs.failure(error))?, args.party.sender(args.at));
    let mut files = offer.to_files(sender.as_ref()).map_err(|error| args.inputs.failure(error))?;
    warn_of_history(args, &history, awards.day());
    let others = args.inputs.trades_late(awards.day()).then(|| beside(&offer, &schedule, &awards, &history));
    let others = others.transpose().map_err(|error| args.inputs.failure(error))?;
    files.append(late_capacity_to_files(others.as_ref(), sender.as_ref()).map_err(|error| args.inputs.failure(error))?);

    let gate = offer.bids().next().map(|(hour, _)| hour.day().previous().at_hour(LAST_GATE_HOUR));
    if args.at.zip(gate).is_some_and(|(now, gate)| now > gate) {
        eprintln!("warning: the FCR auctions for this day closed by {LAST_GATE_HOUR}:00 on the day before");
    }
    let bands: Vec<Mw> = offer.bids().map(|(_, band)| band).filter(|&band| band > Mw::ZERO).collect();
    let (hours, most) = (offer.bids().len(), bands.iter().copied().fold(Mw::ZERO, Mw::max));
    let dearest = offer.prices().iter().map(|price| price.0).fold(0.0, f64::max);
    let text = format!(
        "FCR-N in {} of {hours} hours, up to {most:.1}, at up to {dearest:.2} EUR per MW and hour\nExpected income: {:.0}\n",
        bands.len(),
        offer.expected_income()
    );
    args.write_and_print(&files, &others.iter().fold(text, |text, bids| text + "\n" + &super::capacity::table(bids)))
}

fn warn_of_history(args: &OfferArgs, history: &History, day: DeliveryDay) {
    let mut products = args.inputs.settings().traded_products(day);
    products.retain(|product| !product.closes_before_day_ahead());
    for warning in super::capacity::history_warnings(history, day, &products) {
        eprintln!("warning: {warning}");
    }
}

/// The bids for the evening's other products, from the room that is left if all of the FCR-N is sold.
fn beside(
    offer: &FcrOffer,
    schedule: &DaySchedule,
    awards: &Awards,
    history: &History,
) -> Result<CapacityBids, nordbid::desk::Error> {
    let periods = schedule.day().horizon().periods().zip(schedule.reserve());
    let band = periods.map(|(period, &sold)| {
        offer.bids().find(|(hour, _)| (hour.start()..hour.end()).contains(&period.start())).map_or(sold, |bid| bid.1)
    });
    let position = Position::new(schedule.sales().to_vec()).with_balancing(schedule.activated().to_vec());
    schedule.day().schedule_with_awards(&position.with_reserve(band), awards)?.capacity_bids(awards, history)
}
