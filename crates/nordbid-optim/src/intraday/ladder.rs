use nordbid_core::{EurPerMwh, Mw};
use nordbid_market::{Order, Side};

/// The market's steps: prices in cents and volumes in tenths of a MW.
const CENTS: f64 = 100.0;
const LOTS: f64 = 10.0;

/// A change of one station's output, with its marginal cost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OfferStep {
    /// The station's index.
    pub station: usize,
    /// The size of the change.
    pub volume: Mw,
    /// What each MWh more costs, or each MWh less saves, in water and fees.
    pub price: EurPerMwh,
    /// Whether the step takes a stopped unit to its best point. Its price then holds any extra start, and the unit
    /// cannot deliver a small part of it.
    pub starts_unit: bool,
}

impl OfferStep {
    /// The order that sells this step up or buys this step down. It is rounded so as not to lose: the price to a cent
    /// and the volume down to 0.1 MW. `None` if that leaves nothing, or the price is beyond what an order can hold.
    pub fn order(&self, side: Side) -> Option<Order> {
        let cents = match side {
            Side::Sell => (self.price.0 * CENTS - 1e-6).ceil(),
            Side::Buy => (self.price.0 * CENTS + 1e-6).floor(),
        };
        Order::new(side, EurPerMwh(cents / CENTS), Mw((self.volume.0 * LOTS + 1e-4).floor() / LOTS)).ok()
    }
}

/// How far output can move in one period, and at what cost (the paper's Figure 4).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct OfferLadder {
    /// More output, cheapest first: the asks.
    pub up: Vec<OfferStep>,
    /// Less output, greatest saving first: the bids.
    pub down: Vec<OfferStep>,
}

impl OfferLadder {
    /// The steps of one station.
    #[must_use]
    pub fn of_station(&self, station: usize) -> Self {
        let own = |steps: &[OfferStep]| steps.iter().copied().filter(|step| step.station == station).collect();
        Self { up: own(&self.up), down: own(&self.down) }
    }

    /// The cost of the next MWh, or `None` if output cannot rise.
    pub fn up_cost(&self) -> Option<EurPerMwh> {
        self.up.first().map(|step| step.price)
    }

    /// The saving from one MWh less, or `None` if output cannot fall without a stop.
    pub fn down_cost(&self) -> Option<EurPerMwh> {
        self.down.first().map(|step| step.price)
    }
}
