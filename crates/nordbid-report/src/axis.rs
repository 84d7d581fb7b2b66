use crate::grouped;
use nordbid_core::{DeliveryDay, Horizon};

/// What a chart's x values mean, and so where its ticks go.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub(crate) label: String,
    kind: Kind,
}

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    Numbers,
    Periods(Horizon),
    Days(DeliveryDay),
    Categories(Vec<String>),
}

/// The range that an axis shows, and its labelled ticks.
pub(crate) struct Scale {
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) ticks: Vec<(f64, String)>,
}

/// The most ticks that fit along a chart.
const TICKS: usize = 8;

impl Axis {
    /// Plain numbers, with a label that gives their unit.
    pub fn numbers(label: impl Into<String>) -> Self {
        Self { label: label.into(), kind: Kind::Numbers }
    }

    /// Time: x is 0 at the start of the horizon's first period, 1 at the start of its second, and so on.
    pub fn periods(horizon: Horizon) -> Self {
        Self { label: "CET/CEST".into(), kind: Kind::Periods(horizon) }
    }

    /// Dates: x is the number of days after `first`.
    pub fn days(first: DeliveryDay) -> Self {
        Self { label: "Delivery day".into(), kind: Kind::Days(first) }
    }

    /// Named places for bars: x is 0 at the first name, 1 at the second, and so on.
    pub fn categories(label: impl Into<String>, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { label: label.into(), kind: Kind::Categories(names.into_iter().map(Into::into).collect()) }
    }

    /// The scale for data between `low` and `high`.
    pub(crate) fn scale(&self, low: f64, high: f64) -> Scale {
        match &self.kind {
            Kind::Numbers => Scale::round(low, high),
            Kind::Periods(horizon) => {
                Scale { low: 0.0, high: horizon.len().max(1) as f64, ticks: clock_ticks(*horizon) }
            }
            Kind::Days(first) => {
                let high = high.max(low + 1.0);
                let step = ((high - low) / 5.0).ceil();
                let places = (0..=5).map(|index| low.ceil() + f64::from(index) * step).filter(|&x| x <= high);
                Scale { low, high, ticks: places.map(|x| (x, first.plus_days(x as i64).to_string())).collect() }
            }
            Kind::Categories(names) => {
                let ticks = names.iter().enumerate().step_by(names.len().div_ceil(12).max(1));
                let ticks = ticks.map(|(index, name)| (index as f64, name.clone())).collect();
                Scale { low: -0.5, high: names.len().max(1) as f64 - 0.5, ticks }
            }
        }
    }
}

impl Scale {
    /// The narrowest range around the data whose ticks are 1, 2 or 5 times a power of ten apart.
    pub(crate) fn round(low: f64, high: f64) -> Self {
        let size = low.abs().max(high.abs());
        let pad = if high - low > 1e-9 * size.max(1.0) { 0.0 } else { (0.05 * size).max(1.0) };
        let (low, high) = (low - pad, high + pad);
        let rough = (high - low) / (TICKS - 1) as f64;
        let power = 10f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0].map(|factor| factor * power).into_iter().find(|&s| s >= rough).unwrap_or(10.0 * power);
        let (first, last) = ((low / step + 1e-6).floor(), (high / step - 1e-6).ceil());
        let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
        let places = (0..=(last - first) as usize).map(|index| (first + index as f64) * step);
        Self { low: first * step, high: last * step, ticks: places.map(|x| (x, grouped(x, decimals))).collect() }
    }

    /// Where `value` lies: 0 at the low end and 1 at the high end.
    pub(crate) fn fraction(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }
}

/// Ticks on full hours for up to two days, and on midnights beyond.
fn clock_ticks(horizon: Horizon) -> Vec<(f64, String)> {
    let per_hour = horizon.resolution().per_hour();
    let hours = horizon.len() / per_hour;
    let every = [1, 3, 6].into_iter().find(|every| hours <= every * (TICKS + 1)).unwrap_or(24);
    let ticks =
        horizon.periods().enumerate().filter(|(_, period)| period.clock_slot().is_multiple_of(every * per_hour));
    let label = |period: nordbid_core::Period| {
        let dated = hours > 25 && period.clock_slot() == 0;
        period.local_start().strftime(if dated { "%-d %b" } else { "%H:%M" }).to_string()
    };
    let thinned = ticks.step_by((hours / every).div_ceil(TICKS + 1).max(1));
    thinned.map(|(index, period)| (index as f64, label(period))).collect()
}
