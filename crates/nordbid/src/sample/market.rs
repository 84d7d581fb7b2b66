//! The generator of made-up history: weather drives consumption and prices, and forecast errors drive regulation.

use nordbid_core::{Column, DeliveryDay, History, Period, Resolution, TimeSeries};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

pub(super) fn generate(first_day: DeliveryDay, days: u16, seed: u64) -> History {
    let horizon = first_day.horizon_of_days(days.into(), Resolution::Hour);
    let mut world = World::new(seed);
    let mut columns: BTreeMap<Column, Vec<f64>> = BTreeMap::new();
    for period in horizon.periods() {
        for (column, value, decimals) in world.hour(period) {
            let scale = 10f64.powi(decimals);
            // Adding zero turns -0 into 0.
            columns.entry(column).or_default().push((value * scale).round() / scale + 0.0);
        }
    }
    columns.into_iter().fold(History::new(horizon), |history, (column, values)| {
        history.with(column, TimeSeries::new(horizon, values).expect("each hour has a finite value"))
    })
}

/// An AR(1) process in hourly steps, with mean 0 and variance 1.
struct Drift {
    value: f64,
    persistence: f64,
}

impl Drift {
    fn with_memory(hours: f64) -> Self {
        Self { value: 0.0, persistence: (-1.0 / hours).exp() }
    }

    fn step(&mut self, rng: &mut ChaCha8Rng) -> f64 {
        let shock: f64 = rng.sample(StandardNormal);
        self.value = self.persistence * self.value + (1.0 - self.persistence.powi(2)).sqrt() * shock;
        self.value
    }
}

fn bump(hour: f64, centre: f64, width: f64) -> f64 {
    (-0.5 * ((hour - centre) / width).powi(2)).exp()
}

struct World {
    rng: ChaCha8Rng,
    price_level: Drift,
    price_noise: Drift,
    weather: Drift,
    wind: Drift,
    wind_error: Drift,
    load_error: Drift,
    reserve_level: Drift,
    reserve_noise: Drift,
    regulation_need: Drift,
    premium: Drift,
    /// Drawn once a day: how tight the peaks are, and how deep the midday dip.
    scarcity: f64,
    sunshine: f64,
}

impl World {
    fn new(seed: u64) -> Self {
        Self {
            rng: ChaCha8Rng::seed_from_u64(seed),
            price_level: Drift::with_memory(400.0),
            price_noise: Drift::with_memory(5.0),
            weather: Drift::with_memory(110.0),
            wind: Drift::with_memory(30.0),
            wind_error: Drift::with_memory(6.0),
            load_error: Drift::with_memory(6.0),
            reserve_level: Drift::with_memory(150.0),
            reserve_noise: Drift::with_memory(4.0),
            regulation_need: Drift::with_memory(6.0),
            premium: Drift::with_memory(4.0),
            scarcity: 0.0,
            sunshine: 0.0,
        }
    }

    /// Each column's value for the next hour, with the decimals that it is published to.
    fn hour(&mut self, period: Period) -> [(Column, f64, i32); 13] {
        let rng = &mut self.rng;
        let hour = period.clock_slot() as f64;
        if period.clock_slot() == 0 {
            self.scarcity = rng.sample::<f64, _>(StandardNormal).exp();
            self.sunshine = rng.random();
        }
        let winter = (TAU * (f64::from(period.day().date().day_of_year()) - 20.0) / 365.0).cos();
        let workday = if period.day().is_weekend() { 0.35 } else { 1.0 };
        let peaks = workday * (bump(hour, 8.0, 1.5) + 1.15 * bump(hour, 18.5, 1.9));
        let (night, midday) = (bump(hour, 3.0, 2.4), bump(hour, 13.5, 2.4));

        let cold = self.weather.step(rng);
        let temperature = 8.0 - 8.0 * winter - 3.5 * cold + 3.0 * midday - 2.0 * night;
        let load_forecast = 4900.0 - 78.0 * temperature + 330.0 * peaks + 300.0 * workday * midday - 330.0 * night;
        let load_error = self.load_error.step(rng);
        let (wind, wind_error) = (self.wind.step(rng), self.wind_error.step(rng));
        let wind_power = |strength: f64| 1350.0 / (1.0 + (0.7 - 0.4 * winter - 1.5 * strength).exp());

        let level = (50.0 + 7.0 * winter) * (0.16 * self.price_level.step(rng) + 0.06 * cold - 0.1 * wind).exp();
        let spike = 26.0 * (self.scarcity * (0.5 * cold - 0.5 * wind + 0.6 * winter).exp() - 7.0).max(0.0).powf(0.7);
        let solar = (0.55 - 0.5 * winter) * self.sunshine.powi(2) * (135.0 - 85.0 * workday) * (0.25 * wind).exp();
        let shape = 0.93 + 0.07 * workday + 0.2 * peaks * self.scarcity.sqrt() - 0.13 * night;
        let price = level * (shape + 0.06 * self.price_noise.step(rng)) + spike * peaks - solar * midday;
        let price = price.clamp(-80.0, 900.0);

        let need = 0.85 * self.regulation_need.step(rng) + 0.3 * load_error - 0.4 * wind_error - 0.15 * wind;
        let (up_mw, down_mw) = (330.0 * (need - 0.8).max(0.0), 380.0 * (-need - 0.45).max(0.0));
        let steepness = (0.7 * self.premium.step(rng)).exp() * (0.4 + price.abs() / 90.0);
        let premium = |mw: f64| if mw >= 0.5 { (4.0 + 0.035 * mw) * steepness } else { 0.0 };
        let (up, down) = (price + premium(up_mw), price - premium(down_mw));
        let reserve = 2.6 - 0.25 * winter + 0.45 * self.reserve_level.step(rng) + 0.2 * self.reserve_noise.step(rng);
        [
            (Column::DayAhead, price, 2),
            (Column::UpPrice, up, 2),
            (Column::DownPrice, down, 2),
            (Column::UpVolume, up_mw, 0),
            (Column::DownVolume, down_mw, 0),
            (Column::Imbalance, if need > 0.0 { up } else { down }, 2),
            (Column::Reserve, (reserve + 0.3 * night + 0.01 * solar * midday).exp(), 1),
            (Column::Intraday, price + 0.4 * (up + down - 2.0 * price) - 2.0 * wind_error, 2),
            (Column::Consumption, load_forecast + 70.0 * load_error, 0),
            (Column::ConsumptionForecast, load_forecast, 0),
            (Column::WindForecast, wind_power(wind), 0),
            (Column::Wind, wind_power(wind + 0.25 * wind_error), 0),
            (Column::Temperature, temperature, 1),
        ]
    }
}
