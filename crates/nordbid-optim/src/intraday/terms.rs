//! The prices at which a period's deviation from the commitment is closed.

use super::prices::Prices;
use super::{IntradayProblem, PeriodTrades};
use nordbid_core::{Eur, EurPerMwh, Hours, Mw};
use nordbid_market::Side;

/// How much worse than the day-ahead price an imbalance is when no imbalance price is known.
pub(super) const DETERRENT: f64 = 100.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    price: f64,
    fee: f64,
    /// In MW.
    pub(super) depth: f64,
    is_imbalance: bool,
}

impl Level {
    fn unlimited(price: f64, fee: f64, is_imbalance: bool) -> Self {
        Self { price, fee, depth: f64::INFINITY, is_imbalance }
    }

    pub(super) fn income(&self) -> f64 {
        self.price - self.fee
    }

    pub(super) fn outlay(&self) -> f64 {
        self.price + self.fee
    }
}

/// Each side is best first and ends in an unlimited level, and no sale fetches more than a purchase costs. Income is
/// therefore concave in the position, so a linear program takes the levels in order and netting never loses.
#[derive(Clone, Debug)]
pub(super) struct Terms {
    pub(super) day_ahead: f64,
    pub(super) sales: Vec<Level>,
    pub(super) purchases: Vec<Level>,
}

impl Terms {
    /// Any volume at `margin` worse than the day-ahead price.
    pub(super) fn around(day_ahead: EurPerMwh, margin: f64) -> Self {
        let level = vec![Level::unlimited(day_ahead.0, margin, true)];
        Self { day_ahead: day_ahead.0, sales: level.clone(), purchases: level }
    }

    pub(super) fn quotes(&self) -> (Option<EurPerMwh>, Option<EurPerMwh>) {
        let best =
            |side: &[Level]| side.first().filter(|level| !level.is_imbalance).map(|level| EurPerMwh(level.price));
        (best(&self.sales), best(&self.purchases))
    }

    /// Sells `surplus` and buys `deficit`, both in MW.
    pub(super) fn settle(&self, surplus: f64, deficit: f64, hours: Hours) -> PeriodTrades {
        let mut trades = PeriodTrades::default();
        for (levels, mut left, sign) in [(&self.sales, surplus, 1.0), (&self.purchases, deficit, -1.0)] {
            for level in levels {
                let volume = left.min(level.depth);
                left -= volume;
                *match (level.is_imbalance, sign > 0.0) {
                    (false, true) => &mut trades.sold,
                    (false, false) => &mut trades.bought,
                    (true, true) => &mut trades.surplus,
                    (true, false) => &mut trades.deficit,
                } += Mw(volume);
                let energy = volume * hours.0;
                trades.cash += Eur(sign * energy * level.price);
                trades.fees += Eur(energy * level.fee);
                trades.price_loss += Eur(sign * energy * (self.day_ahead - level.price));
            }
        }
        trades
    }
}

impl IntradayProblem {
    pub(super) fn terms(&self) -> Vec<Terms> {
        let (closed, surplus) = (self.closed(), self.system_surplus.clone().unwrap_or_else(|| self.own_surplus()));
        let terms = |period: usize| {
            let quoted = |(bid, ask): (EurPerMwh, EurPerMwh)| [bid, ask].map(|price| vec![(price, Mw(f64::INFINITY))]);
            let sides = match &self.prices {
                _ if period < closed => Default::default(),
                Prices::Synthetic(rule) => quoted(rule.quote(self.day_ahead[period], surplus[period])),
                Prices::Quotes(quotes) => quoted(quotes[period]),
                Prices::Books(books) => [Side::Buy, Side::Sell].map(|side| books[period].depth(side)),
            };
            self.ending_in_imbalance(period, sides)
        };
        (0..self.horizon.len()).map(terms).collect()
    }

    /// Imbalance is priced no better than any order, so that it is never chosen in place of a trade.
    fn ending_in_imbalance(&self, period: usize, bids_and_asks: [Vec<(EurPerMwh, Mw)>; 2]) -> Terms {
        let level = |(price, depth): (EurPerMwh, Mw)| Level {
            price: price.0,
            fee: self.trading_fee.0,
            depth: depth.0,
            is_imbalance: false,
        };
        let [mut sales, mut purchases] = bids_and_asks.map(|side| side.into_iter().map(level).collect::<Vec<_>>());
        let (day_ahead, fee) = (self.day_ahead[period].0, self.imbalance_fee.0);
        let (low, high) = match &self.imbalance_prices {
            Some(prices) => (day_ahead.min(prices[period].0), day_ahead.max(prices[period].0)),
            None => (day_ahead - DETERRENT, day_ahead + DETERRENT),
        };
        let orders = sales.iter().map(Level::income).chain(purchases.iter().map(Level::outlay));
        let (low, high) = orders.fold((low, high), |(low, high), net| (low.min(net + fee), high.max(net - fee)));
        for (side, price) in [(&mut sales, low), (&mut purchases, high)] {
            if side.last().is_none_or(|level| level.depth.is_finite()) {
                side.push(Level::unlimited(price, fee, true));
            }
        }
        Terms { day_ahead, sales, purchases }
    }

    /// The change in wind, and in the energy that the inflow yields on its way to the sea.
    fn own_surplus(&self) -> Vec<Mw> {
        let wind = |period: usize| self.wind.iter().map(|farm| farm.updated[period] - farm.forecast[period]).sum();
        let mut surplus: Vec<Mw> = (0..self.horizon.len()).map(wind).collect();
        if let Some(updated) = &self.updated_system {
            let (before, after) = (self.system.sample(self.horizon), updated.sample(self.horizon));
            let hours = self.horizon.period_hours();
            for (reservoir, (before, after)) in before.reservoirs.iter().zip(&after.reservoirs).enumerate() {
                for (period, surplus) in surplus.iter_mut().enumerate() {
                    let extra = nordbid_core::M3s(after.inflow_m3s[period] - before.inflow_m3s[period]);
                    *surplus += updated.energy_to_sea(reservoir, extra * hours) / hours;
                }
            }
        }
        surplus
    }
}
