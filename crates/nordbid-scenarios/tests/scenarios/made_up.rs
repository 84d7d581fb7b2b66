//! Made-up series and histories with known laws.

use nordbid_core::{Column, DeliveryDay, History, Period, Resolution, TimeSeries};
use nordbid_scenarios::TreeBuilder;
use nordbid_scenarios::balancing::{MarkovArma, NetworkForecast, ZeroForecast};
use nordbid_scenarios::forecast::Kongelf;
use nordbid_scenarios::tree::NormalFan;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) struct Noise(ChaCha8Rng);

impl Noise {
    pub(crate) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub(crate) fn normal(&mut self) -> f64 {
        self.0.sample(rand_distr::StandardNormal)
    }

    pub(crate) fn uniform(&mut self) -> f64 {
        self.0.random()
    }
}

pub(crate) fn day(text: &str) -> DeliveryDay {
    text.parse().unwrap()
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

pub(crate) fn covariance(a: &[f64], b: &[f64]) -> f64 {
    mean(a.iter().zip(b).map(|(a, b)| a * b)) - mean(a.iter().copied()) * mean(b.iter().copied())
}

pub(crate) fn correlation(a: &[f64], b: &[f64]) -> f64 {
    covariance(a, b) / (covariance(a, a) * covariance(b, b)).sqrt()
}

/// Hourly day-ahead prices for the `days` days before `until`.
pub(crate) fn prices(until: DeliveryDay, days: usize, price: impl FnMut(Period) -> f64) -> History {
    let horizon = until.plus_days(-(days as i64)).horizon_of_days(days, Resolution::Hour);
    History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, horizon.periods().map(price)).unwrap())
}

/// The history with one column rewritten, or added.
pub(crate) fn edited(
    history: &History,
    column: &Column,
    mut edit: impl FnMut(Period, Option<f64>) -> Option<f64>,
) -> History {
    let horizon = history.horizon();
    let values = horizon.periods().map(|period| edit(period, history.at(column, period.start())));
    history.clone().with(column.clone(), TimeSeries::new(horizon, values).unwrap())
}

/// All markets for the `days` days before `until`.
///
/// Each day's price level is 50 plus an independent normal with deviation 10, and FCR-N moves against it. Regulation
/// is up half of the time and down a quarter, and keeps its state with probability 0.7. Volumes are uniform on 20 to
/// 180 MW. The up premium is a fifth of the day-ahead price, and the down premium a twentieth of the volume.
pub(crate) fn market(until: DeliveryDay, days: usize, seed: u64) -> History {
    let mut noise = Noise::new(seed);
    let (mut level, mut state) = (0.0, 0.0_f64);
    let horizon = until.plus_days(-(days as i64)).horizon_of_days(days, Resolution::Hour);
    let row = |period: Period| {
        if period.clock_slot() == 0 {
            level = 10.0 * noise.normal();
        }
        if noise.uniform() > 0.7 {
            state = [1.0, 1.0, 0.0, -1.0][(4.0 * noise.uniform()) as usize];
        }
        let price = 50.0 + level + 8.0 * (period.clock_slot() as f64 / 4.0).sin() + noise.normal();
        let volume = 20.0 + 160.0 * noise.uniform();
        let (up, down) = (state.max(0.0), (-state).max(0.0));
        let reserve = 20.0 - 0.4 * level + noise.normal();
        [
            price,
            reserve,
            up * volume,
            down * volume,
            price + up * price / 5.0,
            price - down * volume / 20.0,
            500.0 * noise.uniform(),
            noise.normal(),
        ]
    };
    let rows: Vec<[f64; 8]> = horizon.periods().map(row).collect();
    let columns = [
        Column::DayAhead,
        Column::Reserve,
        Column::UpVolume,
        Column::DownVolume,
        Column::UpPrice,
        Column::DownPrice,
        Column::WindForecast,
        Column::Temperature,
    ];
    let add = |history: History, (index, column)| {
        history.with(column, TimeSeries::new(horizon, rows.iter().map(|row: &[f64; 8]| row[index])).unwrap())
    };
    columns.into_iter().enumerate().fold(History::new(horizon), add)
}

/// Small trees that between them use every price model and every balancing forecast.
pub(crate) fn builders() -> [TreeBuilder; 3] {
    let builder = TreeBuilder::new().scenarios(6).branches(3).reserve(true).look_ahead_days(1);
    [
        builder.clone().balancing(MarkovArma::new()),
        builder.clone().forecaster(Kongelf::new()).balancing(ZeroForecast::new()),
        builder.price_model(NormalFan::new()).balancing(NetworkForecast::new()),
    ]
}
