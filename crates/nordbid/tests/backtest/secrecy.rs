use crate::made_up::small;
use nordbid::backtest::{Backtest, BuiltIn, Error, Gate, LaterOffer, Offer, Strategy, WaterValueSource};
use nordbid::core::{Column, DeliveryDay, History, Mw, Period, TimeSeries};
use nordbid::sample;
use std::sync::{Arc, Mutex};

const HONEST: [BuiltIn; 4] = [BuiltIn::MarginalCost, BuiltIn::Deterministic, BuiltIn::Sequential, BuiltIn::Coordinated];

fn day() -> DeliveryDay {
    "2024-03-05".parse().unwrap()
}

/// The history with other values wherever they are unknown at `hour` on the day before. The times of publication are
/// written out here, so that the test does not rest on the library's.
fn overwritten(hour: u8) -> History {
    let unknown = |column: &Column, period: Period| match column {
        Column::DayAhead if hour >= 13 => period.day() > day(),
        Column::DayAhead | Column::Reserve => period.day() >= day(),
        Column::WindForecast | Column::ConsumptionForecast => period.day() > day(),
        _ => period.end() > day().previous().at_hour(hour - 1),
    };
    let history = sample::history();
    history.columns().fold(history.clone(), |changed, (column, series)| {
        let values =
            series.iter().map(|(period, v)| v.map(|v| if unknown(column, period) { 0.5 * v + 77.0 } else { v }));
        changed.with(column.clone(), TimeSeries::new(series.horizon(), values).unwrap())
    })
}

/// What a strategy handed in, and the history that it was shown.
#[derive(Debug, Default, PartialEq)]
struct Seen {
    noon: Option<(Offer, History)>,
    evening: Option<(LaterOffer, History)>,
}

#[derive(Debug)]
struct Watched(BuiltIn, Arc<Mutex<Seen>>);

impl Strategy for Watched {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn day_ahead(&self, gate: &Gate) -> Result<Offer, Error> {
        let offer = self.0.day_ahead(gate)?;
        self.1.lock().unwrap().noon = Some((offer.clone(), gate.history().clone()));
        Ok(offer)
    }

    fn later_markets(&self, gate: &Gate, sales: &[Mw]) -> Result<LaterOffer, Error> {
        let offer = self.0.later_markets(gate, sales)?;
        self.1.lock().unwrap().evening = Some((offer.clone(), gate.history().clone()));
        Ok(offer)
    }
}

fn watch(history: History) -> [Seen; 4] {
    let system = nordbid::io::system::parse(sample::SYSTEM_TOML, None).unwrap();
    let backtest = Backtest::new(system, history, day(), 1, small().with_water_value(WaterValueSource::Trailing));
    let seen = HONEST.map(|_| Arc::new(Mutex::new(Seen::default())));
    let watched = HONEST.into_iter().zip(&seen).map(|(strategy, seen)| Watched(strategy, Arc::clone(seen)));
    watched.fold(backtest.unwrap(), Backtest::with_strategy).run().unwrap();
    seen.map(|seen| std::mem::take(&mut *seen.lock().unwrap()))
}

#[test]
fn overwriting_all_that_is_not_yet_known_changes_no_bid() {
    let [real, at_noon, in_the_evening] = [sample::history(), overwritten(12), overwritten(18)].map(watch);
    for ((real, at_noon), in_the_evening) in real.iter().zip(&at_noon).zip(&in_the_evening) {
        assert!(real.noon.is_some() && real.noon == at_noon.noon);
        assert!(real == in_the_evening);
        // The auction's prices are known by the evening, so the later bids do follow them.
        assert!(real.evening.as_ref().unwrap().0 != at_noon.evening.as_ref().unwrap().0);
    }
}
