//! What the river has sold for a day.

use nordbid_core::{Column, DeliveryDay, EurPerMwh, History, Horizon, Mw, TimeSeries, Timestamp};
use nordbid_io::Error;
use nordbid_io::day::{Trades, read_activations, read_fcr};
use nordbid_io::state::{KnownState, market_time};
use nordbid_market::{Commitment, Rules};
use nordbid_optim::Position;
use std::path::Path;

/// The day-ahead sales, the FCR-N band sold and the regulation ordered, for each period until midnight.
#[derive(Clone, Debug, PartialEq)]
pub struct Commitments {
    horizon: Horizon,
    sold: Vec<Mw>,
    reserve: Vec<Mw>,
    activated: Vec<Mw>,
    /// The day-ahead prices that came with the sales.
    prices: Vec<Option<EurPerMwh>>,
}

impl Commitments {
    fn new(horizon: Horizon, sold: Vec<Mw>, prices: Vec<Option<EurPerMwh>>) -> Self {
        let none = vec![Mw::ZERO; horizon.len()];
        Self { horizon, sold, reserve: none.clone(), activated: none, prices }
    }

    /// What cleared bids sell, rounded to lots as the exchange does.
    pub fn of_trade(commitment: &Commitment) -> Self {
        let prices = commitment.prices().iter().copied().map(Some).collect();
        Self::new(commitment.horizon(), commitment.rounded().sales(), prices)
    }

    /// The sales in a saved reply of Nord Pool's `GET /auctions/{auctionId}/trades`. The periods are those of the
    /// shortest contract, or the history's if they are shorter. `day` is needed only if nothing was traded.
    ///
    /// # Errors
    /// When the file is no such reply, or holds trades of several portfolios, or of another day than `day`.
    pub fn read_trades(path: &Path, day: Option<DeliveryDay>, history: &History) -> Result<Self, Error> {
        let trades = Trades::read(path)?;
        let day = match (trades.day(), day) {
            (Some(traded), Some(day)) if traded != day => {
                return Err(Error::input(format!("the trades are for {traded}, and not for {day}")).in_file(path));
            }
            (Some(day), _) | (_, Some(day)) => day,
            _ => return Err(Error::input("nothing was traded").in_file(path).mend("name the delivery day (--day)")),
        };
        let usual = history.resolution().max(Rules::for_day(day).shortest_period());
        let horizon = day.horizon(trades.resolution().map_or(usual, |shortest| shortest.min(usual)));
        let prices = horizon.periods().map(|period| trades.price_at(period.start())).collect();
        Ok(Self::new(horizon, trades.sales(horizon), prices))
    }

    /// Those of the schedule that the river follows, if one is known.
    pub fn of_schedule(known: &KnownState) -> Option<Self> {
        let folder = known.schedule()?;
        let prices = folder.prices.iter().copied().map(Some).collect();
        let sales = Self::new(folder.flows.horizon(), folder.sold.clone(), prices);
        Some(Self { reserve: folder.reserve.clone(), activated: folder.activated.clone(), ..sales })
    }

    /// Takes over the FCR-N and the regulation of `earlier`, in the periods that it has.
    #[must_use]
    pub fn with_later_markets_of(mut self, earlier: &Self) -> Self {
        for (index, period) in self.horizon.periods().enumerate() {
            if let Some(other) = earlier.horizon.index_of(period.start()) {
                (self.reserve[index], self.activated[index]) = (earlier.reserve[other], earlier.activated[other]);
            }
        }
        self
    }

    /// Takes the FCR-N that was sold from a file like `fcr.csv`, in the hours that it has.
    ///
    /// # Errors
    /// When the file cannot be read, or has a row of another day.
    pub fn with_reserve_from(mut self, path: &Path) -> Result<Self, Error> {
        replace(&mut self.reserve, read_fcr(path, self.horizon)?);
        Ok(self)
    }

    /// Takes the regulation that was ordered from a file with `start`, `up_mw` and `down_mw`, in the periods that it has.
    ///
    /// # Errors
    /// When the file cannot be read, or has a row of another day.
    pub fn with_activations_from(mut self, path: &Path) -> Result<Self, Error> {
        replace(&mut self.activated, read_activations(path, self.horizon)?);
        Ok(self)
    }

    /// The periods.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// Those from `instant` on.
    ///
    /// # Errors
    /// If none of the periods starts then.
    pub fn remaining_at(&self, instant: Timestamp) -> Result<Self, Error> {
        let Some(first) = self.horizon.periods().position(|period| period.start() == instant) else {
            let [time, start, end] = [instant, self.horizon.start(), self.horizon.end()].map(market_time);
            let mend = format!("the periods run from {start} to {end} in steps of {}", self.horizon.resolution());
            return Err(Error::input(format!("no period starts at {time}")).mend(mend));
        };
        let [sold, reserve, activated] = [&self.sold, &self.reserve, &self.activated].map(|all| all[first..].to_vec());
        let (horizon, prices) = (self.horizon.slice(first..self.horizon.len()), self.prices[first..].to_vec());
        Ok(Self { horizon, sold, reserve, activated, prices })
    }

    /// As the models take them.
    pub fn position(&self) -> Position {
        Position::new(self.sold.clone()).with_reserve(self.reserve.clone()).with_balancing(self.activated.clone())
    }

    /// `history`, with any gap in the day's prices filled from the prices that came with the sales. A period that has
    /// neither gets the nearest period's price, and the number of those that lie ahead is returned too.
    ///
    /// # Errors
    /// If the day is out of the calendar's range.
    pub fn complete_prices(&self, history: &History) -> Result<(History, usize), nordbid_core::Error> {
        let day = DeliveryDay::containing(self.horizon.start())?.horizon(self.horizon.resolution());
        if history.values(&Column::DayAhead, day).is_ok() {
            return Ok((history.clone(), 0));
        }
        let resolution = history.resolution().min(day.resolution());
        let history = history.over(history.horizon().union(day).with_resolution(resolution));
        let (mut prices, mut guessed) = (Vec::new(), 0);
        for period in history.horizon().periods() {
            let published = history.at(&Column::DayAhead, period.start());
            if published.is_some() || day.index_of(period.start()).is_none() {
                prices.push(published);
                continue;
            }
            let own = self.horizon.index_of(period.start());
            guessed += usize::from(own.is_some_and(|index| self.prices[index].is_none()));
            let known = self.prices.iter().enumerate().filter_map(|(index, price)| Some((index, (*price)?.0)));
            prices.push(known.min_by_key(|(index, _)| index.abs_diff(own.unwrap_or(0))).map(|(_, price)| price));
        }
        let prices = TimeSeries::new(history.horizon(), prices)?;
        Ok((history.with(Column::DayAhead, prices), guessed))
    }
}

fn replace(volumes: &mut [Mw], given: Vec<Option<Mw>>) {
    volumes.iter_mut().zip(given).for_each(|(volume, given)| *volume = given.unwrap_or(*volume));
}
