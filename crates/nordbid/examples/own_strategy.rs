//! Backtests a strategy of your own on a forecaster of your own, against `marginal-cost`.

#![allow(clippy::print_stdout, reason = "an example shows its result")]

use nordbid::backtest::{Backtest, BuiltIn, Error, Gate, Market, Offer, Settings, Strategy};
use nordbid::core::{Column, DeliveryDay, EurPerMwh, History, Mw, Resolution, TimeSeries};
use nordbid::market::BidMatrix;
use nordbid::optim::marginal_cost_offer;
use nordbid::scenarios::forecast::{Forecast, ForecastRequest, Marginal};
use nordbid::scenarios::{Error as ScenarioError, Forecaster};

/// Expects each period's price of a week ago, give or take 5 EUR/MWh.
#[derive(Debug)]
struct LastWeek;

impl Forecaster for LastWeek {
    fn forecast(&self, history: &History, request: &ForecastRequest) -> Result<Forecast, ScenarioError> {
        let (day, resolution) = (request.day, request.resolution);
        let before = history.values(&request.column, day.plus_days(-7).horizon(resolution))?;
        // One of the two days may be an hour longer.
        let marginal = |period: usize| Marginal::normal(before[period.min(before.len() - 1)], 5.0);
        Forecast::new(day, resolution, (0..request.horizon().len()).map(marginal).collect::<Result<_, _>>()?)
    }
}

/// Sells, at any price, what would pay at the expected price.
#[derive(Debug)]
struct TrustTheForecast;

impl Strategy for TrustTheForecast {
    fn name(&self) -> &str {
        "trust-the-forecast"
    }

    fn day_ahead(&self, gate: &Gate) -> Result<Offer, Error> {
        let supply = marginal_cost_offer(gate.system(), gate.horizon(), gate.rules(), gate.reserve())?;
        let sale = |(steps, expected): (&Vec<(EurPerMwh, Mw)>, f64)| {
            let paying = steps.iter().filter(|(cost, _)| cost.0 < expected);
            -gate.rules().truncate_volume(paying.map(|&(_, volume)| volume).sum())
        };
        let volumes: Vec<Mw> = supply.iter().zip(gate.tree().mean_day_ahead_eur_mwh()).map(sale).collect();
        Ok(BidMatrix::price_independent(gate.rules(), gate.horizon(), &volumes)?.into())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let system = nordbid::io::system::parse(nordbid::sample::SYSTEM_TOML, None)?;

    // Prices of 20 and 90 EUR/MWh that repeat week after week, except for one cheap morning on the last day.
    let first = DeliveryDay::new(2025, 1, 1)?;
    let (horizon, last) = (first.horizon_of_days(35, Resolution::Hour), first.plus_days(34));
    let is_dear = |day: DeliveryDay, hour: usize| (if day == last { 12..20 } else { 8..20 }).contains(&hour);
    let prices = horizon.periods().map(|hour| if is_dear(hour.day(), hour.clock_slot()) { 90.0 } else { 20.0 });
    let history = History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, prices)?);

    let settings = Settings::new().with_scenarios(10).with_markets([Market::DayAhead]);
    let results = Backtest::new(system, history, last.plus_days(-2), 3, settings)?
        .with_forecaster(LastWeek)
        .with_strategy(BuiltIn::MarginalCost)
        .with_strategy(TrustTheForecast)
        .run()?;

    let gains = results.daily_gains("trust-the-forecast", "marginal-cost").ok_or("both strategies ran")?;
    for (day, gain) in &gains {
        println!("{day}: {gain:.0}");
    }
    // The two agree while the forecast is right. Then four hours at full output are sold for 20 EUR/MWh.
    let water = 27.0 * 0.0036 * (47_300.0 - 18_300.0) + 36.0 * 0.0036 * 18_300.0;
    let income = 46.8 * (20.0 * 0.98 - 0.4) + 40.5 * (20.0 * 1.01 - 0.4);
    assert!(gains[0].1.0.abs() < 0.01 && gains[1].1.0.abs() < 0.01);
    assert!((gains[2].1.0 - 4.0 * (income - water)).abs() < 1.0);
    Ok(())
}
