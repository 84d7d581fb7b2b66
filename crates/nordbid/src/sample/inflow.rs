//! Made-up daily inflow: a low winter, a snowmelt flood in early summer, and autumn rain.

use nordbid_core::DeliveryDay;
use nordbid_core::jiff::civil::Date;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// A flow in m³/s for each day from `first` to `last`, with a mean near 15.
pub(super) fn generate(first: DeliveryDay, last: DeliveryDay) -> Vec<(Date, Vec<f64>)> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let (mut weather, mut climate) = (0.0, 0.0);
    let day = |days: i64| {
        let date = first.plus_days(days).date();
        let bump = |peak: f64, width: f64| (-((f64::from(date.day_of_year()) - peak) / width).powi(2)).exp();
        weather = 0.88 * weather + 0.24 * random.sample::<f64, _>(StandardNormal);
        climate = 0.99 * climate + 0.03 * random.sample::<f64, _>(StandardNormal);
        let flow = (3.5 + 34.0 * bump(155.0, 35.0) + 14.0 * bump(275.0, 55.0)) * f64::exp(weather + climate);
        (date, vec![(flow * 100.0).round() / 100.0])
    };
    (0..=last.days_since(first)).map(day).collect()
}
