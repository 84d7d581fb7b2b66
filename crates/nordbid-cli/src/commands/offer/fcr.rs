//! `nordbid offer fcr`.

use nordbid::core::Mw;
use nordbid::day::FcrOffer;

use super::OfferArgs;
use crate::failure::Failure;

/// The last FCR auction of any country closes at this hour of the day before delivery.
const LAST_GATE_HOUR: u8 = 18;

pub(super) fn run(args: &OfferArgs) -> Result<(), Failure> {
    let schedule = args.schedule(args.inputs.settings(), true)?;
    let offer = FcrOffer::new(&schedule, args.at);
    let offer = offer.and_then(|offer| args.earlier().into_iter().try_fold(offer, FcrOffer::replacing));
    let (offer, sender) = (offer.map_err(|error| args.inputs.failure(error))?, args.party.sender(args.at));
    let files = offer.to_files(sender.as_ref()).map_err(|error| args.inputs.failure(error))?;

    let gate = offer.bids().next().map(|(hour, _)| hour.day().previous().at_hour(LAST_GATE_HOUR));
    if args.at.zip(gate).is_some_and(|(now, gate)| now > gate) {
        eprintln!("warning: the FCR auctions for this day closed by {LAST_GATE_HOUR}:00 on the day before");
    }
    if sender.is_some() && args.party.is_outside("FI") {
        eprintln!("warning: the document has Fingrid's layout for FCR; check with your operator that it takes it");
    }
    let bands: Vec<Mw> = offer.bids().map(|(_, band)| band).filter(|&band| band > Mw::ZERO).collect();
    let (hours, most) = (offer.bids().len(), bands.iter().copied().fold(Mw::ZERO, Mw::max));
    let text = format!(
        "FCR-N in {} of {hours} hours, up to {most:.1}, at any price\nExpected income: {:.0}\n",
        bands.len(),
        offer.expected_income()
    );
    args.write_and_print(&files, &text)
}
