//! A delivery day as it turned out.

use crate::Error;
use crate::forecasting::BALANCING_COLUMNS;
use nordbid_core::{Column, DeliveryDay, EurPerMwh, History, Horizon, Mw, Scenario, ScenarioTree};
use nordbid_market::{Direction, ImbalancePrices, ImbalancePricing, ImbalanceSettlement, Rules};

/// The prices and demand of each period.
#[derive(Debug)]
pub(crate) struct Realised {
    pub day_ahead: Vec<EurPerMwh>,
    pub reserve: Vec<f64>,
    /// The system's net demand for regulation, positive up, with the price in that direction.
    pub balancing: Vec<(EurPerMwh, Mw)>,
    pub imbalance: Vec<ImbalancePrices>,
    pub settlement: ImbalanceSettlement,
    /// What was missing, and what stands in its place.
    pub notes: Vec<String>,
}

impl Realised {
    /// Missing data of FCR-N and of regulation is noted only if that market is traded in.
    pub(crate) fn read(
        history: &History,
        delivery_day: DeliveryDay,
        horizon: Horizon,
        rules: Rules,
        trades_reserve: bool,
        trades_balancing: bool,
    ) -> Result<Self, Error> {
        let day_ahead: Vec<_> = history.values(&Column::DayAhead, horizon)?.into_iter().map(EurPerMwh).collect();
        if let Some(price) = day_ahead.iter().find(|&&price| price < rules.min_price() || price > rules.max_price()) {
            let problem = format!("the day-ahead price of {price} on {delivery_day} is beyond the rules' limits");
            return Err(Error::History(format!("{problem}; mend it, or choose other rules")));
        }
        let day = history.over(horizon);
        let value = |column: &Column, period: usize| day.series(column)?.get(period);
        let regulation = |period| match BALANCING_COLUMNS.map(|column| value(&column, period)) {
            [Some(up_mw), Some(down_mw), Some(up), Some(down)] => {
                Some((Mw(up_mw.abs() - down_mw.abs()), EurPerMwh(up), EurPerMwh(down)))
            }
            _ => None,
        };
        let settlement = ImbalanceSettlement::for_day(delivery_day);
        let imbalance_prices = |period: usize| {
            let published = value(&Column::Imbalance, period);
            let published = published.map(|price| ImbalancePrices::new(day_ahead[period], EurPerMwh(price)));
            let derived = regulation(period).map(|(demand, up, down)| {
                ImbalancePrices::from_regulation(day_ahead[period], up, down, Direction::of_demand(demand))
            });
            if settlement.pricing() == ImbalancePricing::OnePrice {
                published.or(derived)
            } else {
                derived.or(published)
            }
        };
        let periods = || 0..horizon.len();
        let balancing = |period: usize| match regulation(period) {
            Some((demand, up, _)) if demand > Mw::ZERO => (up, demand),
            Some((demand, _, down)) if demand < Mw::ZERO => (down, demand),
            _ => (day_ahead[period], Mw::ZERO),
        };

        let mut notes = Vec::new();
        let mut note = |matters: bool, missing: usize, what: &str, instead: &str| {
            if matters && missing > 0 {
                notes.push(format!("{missing} of {} periods have no {what}, so {instead}", horizon.len()));
            }
        };
        let missing = periods().filter(|&period| value(&Column::Reserve, period).is_none()).count();
        note(trades_reserve, missing, "FCR-N price", "the band is unpaid there");
        let missing = periods().filter(|&period| regulation(period).is_none()).count();
        note(trades_balancing, missing, "balancing data", "nothing is activated there");
        let missing = periods().filter(|&period| imbalance_prices(period).is_none()).count();
        note(true, missing, "imbalance price", "imbalance is settled at the day-ahead price there");

        let neutral = |period: usize| ImbalancePrices::new(day_ahead[period], day_ahead[period]);
        Ok(Self {
            reserve: periods().map(|period| value(&Column::Reserve, period).map_or(0.0, |p| p.max(0.0))).collect(),
            balancing: periods().map(balancing).collect(),
            imbalance: periods().map(|period| imbalance_prices(period).unwrap_or_else(|| neutral(period))).collect(),
            day_ahead,
            settlement,
            notes,
        })
    }

    /// For each period, the probability that `tree` gives to lower day-ahead prices. Ties count half.
    pub(crate) fn ranks(&self, tree: &ScenarioTree) -> Vec<f64> {
        let rank = |(period, realised): (usize, &EurPerMwh)| {
            let below = |scenario: &Scenario| match scenario.day_ahead_eur_mwh()[period] {
                price if price < realised.0 => scenario.probability(),
                price if price > realised.0 => 0.0,
                _ => scenario.probability() / 2.0,
            };
            tree.scenarios().iter().map(below).sum()
        };
        self.day_ahead.iter().enumerate().map(rank).collect()
    }
}
