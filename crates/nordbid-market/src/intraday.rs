//! Continuous intraday trading.

use crate::Error;
use crate::error::ensure;
use crate::rules::{LARGEST_VOLUME_MW, whole};
use nordbid_core::{Eur, EurPerMwh, Mw, Period};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The side of an order. There are only these two, so a `match` needs no other arm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    /// A bid.
    Buy,
    /// An ask.
    Sell,
}

impl Side {
    /// The side that it trades with.
    #[must_use]
    pub fn opposite(self) -> Self {
        if self == Self::Buy { Self::Sell } else { Self::Buy }
    }

    /// Turns a price into a rank, in which the best order of this side is least; and back.
    fn rank(self, cents: i64) -> i64 {
        if self == Self::Buy { -cents } else { cents }
    }
}

/// A limit order: a positive volume in whole kilowatts, at a price in whole cents or better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Order {
    side: Side,
    cents: i64,
    kilowatts: i64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    side: Side,
    price_eur_mwh: EurPerMwh,
    volume_mw: Mw,
}

impl From<Order> for Stored {
    fn from(order: Order) -> Self {
        Self { side: order.side, price_eur_mwh: order.price(), volume_mw: order.volume() }
    }
}

impl TryFrom<Stored> for Order {
    type Error = Error;
    fn try_from(stored: Stored) -> Result<Self, Error> {
        Self::new(stored.side, stored.price_eur_mwh, stored.volume_mw)
    }
}

fn price_of(cents: i64) -> EurPerMwh {
    EurPerMwh(cents as f64 / 100.0)
}

fn volume_of(kilowatts: i64) -> Mw {
    Mw(kilowatts as f64 / 1000.0)
}

impl Order {
    /// An order with exactly this price and volume.
    ///
    /// # Errors
    /// Unless the price is whole cents and the volume is positive whole kilowatts, each up to a million.
    pub fn new(side: Side, price: EurPerMwh, volume: Mw) -> Result<Self, Error> {
        let cents = whole(price.0, 0.01).filter(|_| price.0.abs() <= 1e6);
        let cents = cents.ok_or_else(|| Error::invalid(format!("an order has the price {price}; use whole cents")))?;
        let kilowatts = whole(volume.0, 0.001).unwrap_or(0);
        ensure(kilowatts > 0 && volume.0 <= LARGEST_VOLUME_MW, || {
            format!("an order has the volume {volume}; use a positive multiple of 0.001 MW on either side")
        })?;
        Ok(Self { side, cents, kilowatts })
    }

    /// Its side.
    pub fn side(self) -> Side {
        self.side
    }

    /// Its limit price.
    pub fn price(self) -> EurPerMwh {
        price_of(self.cents)
    }

    /// Its volume, which is positive.
    pub fn volume(self) -> Mw {
        volume_of(self.kilowatts)
    }
}

/// An order's place in the sequence that its book received.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct OrderId(u64);

/// A match with one resting order, at that order's price.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trade {
    /// The order that was resting in the book.
    pub resting: OrderId,
    /// The price paid.
    pub price: EurPerMwh,
    /// The volume, which is positive.
    pub volume: Mw,
}

/// What an incoming order traded at once.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Execution {
    /// The incoming order.
    pub id: OrderId,
    /// Its matches, best price first.
    pub trades: Vec<Trade>,
    /// The volume traded.
    pub filled: Mw,
    /// The volume not traded.
    pub remaining: Mw,
    /// The money received for a sale, or the negative of that paid for a purchase.
    pub cash: Eur,
}

/// The pay-as-bid order book of one delivery period. The best price trades first, and at one price the oldest order.
///
/// ```
/// use nordbid_core::{Eur, EurPerMwh, Mw, Period, Resolution};
/// use nordbid_market::{Order, OrderBook, Side};
///
/// let mut book = OrderBook::new(Period::new("2025-01-15T10:00:00Z".parse()?, Resolution::Hour)?);
/// book.submit(Order::new(Side::Buy, EurPerMwh(21.5), Mw(17.0))?);
/// book.submit(Order::new(Side::Buy, EurPerMwh(18.0), Mw(20.0))?);
///
/// let sale = book.submit(Order::new(Side::Sell, EurPerMwh(15.0), Mw(20.0))?);
/// assert_eq!(sale.cash, Eur(17.0 * 21.5 + 3.0 * 18.0));
/// assert_eq!(book.depth(Side::Buy), [(EurPerMwh(18.0), Mw(17.0))]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct OrderBook {
    period: Period,
    /// For each side, the kilowatts left of each order, by rank and then age.
    queues: [BTreeMap<(i64, OrderId), i64>; 2],
    received: u64,
}

impl OrderBook {
    /// An empty book.
    pub fn new(period: Period) -> Self {
        Self { period, queues: Default::default(), received: 0 }
    }

    /// The delivery period that it trades.
    pub fn period(&self) -> Period {
        self.period
    }

    /// Trades what can be traded at once, and leaves the rest in the book.
    pub fn submit(&mut self, order: Order) -> Execution {
        let (execution, left) = self.execute(order);
        if left > 0 {
            self.queues[order.side as usize].insert((order.side.rank(order.cents), execution.id), left);
        }
        execution
    }

    /// Trades what can be traded at once, and drops the rest: immediate or cancel.
    pub fn take(&mut self, order: Order) -> Execution {
        self.execute(order).0
    }

    fn execute(&mut self, order: Order) -> (Execution, i64) {
        self.received += 1;
        let other = order.side.opposite();
        let (mut left, mut trades) = (order.kilowatts, Vec::new());
        while left > 0
            && let Some(mut best) = self.queues[other as usize].first_entry()
            && best.key().0 <= other.rank(order.cents)
        {
            let ((rank, resting), traded) = (*best.key(), left.min(*best.get()));
            trades.push(Trade { resting, price: price_of(other.rank(rank)), volume: volume_of(traded) });
            left -= traded;
            *best.get_mut() -= traded;
            if *best.get() == 0 {
                best.remove();
            }
        }
        let value: Eur = trades.iter().map(|trade| trade.volume * self.period.hours() * trade.price).sum();
        let cash = if order.side == Side::Sell { value } else { Eur::ZERO - value };
        let (filled, remaining) = (volume_of(order.kilowatts - left), volume_of(left));
        (Execution { id: OrderId(self.received), trades, filled, remaining, cash }, left)
    }

    /// Takes an order out of the book, and returns what was left of it; `None` if it is not resting there.
    pub fn cancel(&mut self, id: OrderId) -> Option<Order> {
        [Side::Buy, Side::Sell].into_iter().find_map(|side| {
            let queue = &mut self.queues[side as usize];
            let key = *queue.keys().find(|key| key.1 == id)?;
            Some(Order { side, cents: side.rank(key.0), kilowatts: queue.remove(&key)? })
        })
    }

    /// The highest bid or the lowest ask.
    pub fn best_price(&self, side: Side) -> Option<EurPerMwh> {
        self.queues[side as usize].keys().next().map(|&(rank, _)| price_of(side.rank(rank)))
    }

    /// The lowest ask less the highest bid.
    pub fn spread(&self) -> Option<EurPerMwh> {
        Some(self.best_price(Side::Sell)? - self.best_price(Side::Buy)?)
    }

    /// The volume resting at each price of one side, best first.
    pub fn depth(&self, side: Side) -> Vec<(EurPerMwh, Mw)> {
        let mut levels = BTreeMap::<i64, i64>::new();
        for (&(rank, _), kilowatts) in &self.queues[side as usize] {
            *levels.entry(rank).or_default() += kilowatts;
        }
        levels.into_iter().map(|(rank, kilowatts)| (price_of(side.rank(rank)), volume_of(kilowatts))).collect()
    }
}
