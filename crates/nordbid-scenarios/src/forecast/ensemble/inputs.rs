//! A day's regressors. Everything here is computed from earlier days and from forecasts for the day.

use nordbid_core::DeliveryDay;

use super::calendar::DayKind;
use crate::panel::Panel;
use crate::stats::{dot, mean};

/// The memories of the running means, in days.
const WEEK: f64 = 5.0;
const MONTH: f64 = 40.0;
const SPREAD_DAYS: f64 = 7.0;
/// The memory of each kind of day, in days of that kind.
const KIND_DAYS: [f64; 3] = [48.0, 16.0, 16.0];
/// The level is this mix of yesterday's mean, yesterday's last hour and the week's mean.
const LEVEL_MIX: [f64; 3] = [0.1, 0.3, 0.6];
/// The sizes of inputs that are not prices. They set how hard the ridge penalty bites on them.
const FLAG_SIZE: f64 = 0.5;
const REGRESSOR_SIZE: f64 = 0.3;

/// The variance-stabilising transform asinh((price − level) / scale). It is linear near the level and logarithmic far
/// from it, on both sides.
#[derive(Clone, Copy)]
pub(super) struct Transform {
    level: f64,
    scale: f64,
}

impl Transform {
    pub(super) fn apply(self, price: f64) -> f64 {
        // Several times quicker than `f64::asinh`, whose care for tiny and huge arguments is not needed.
        let x = (price - self.level) / self.scale;
        (x.abs() + (x * x + 1.0).sqrt()).ln().copysign(x)
    }

    pub(super) fn invert(self, value: f64) -> f64 {
        self.level + self.scale * value.sinh()
    }

    pub(super) fn scale(self) -> f64 {
        self.scale
    }
}

/// A mean that weighs recent values more, and all values alike until it has seen enough of them.
#[derive(Clone, Copy, Default)]
pub(super) struct Recent {
    value: f64,
    count: f64,
}

impl Recent {
    pub(super) fn add(&mut self, value: f64, days: f64) {
        self.count = (self.count + 1.0).min(days);
        self.value += (value - self.value) / self.count;
    }

    pub(super) fn get(self) -> f64 {
        self.value
    }
}

/// Another column of the history, as a regressor.
pub(super) struct Regressor {
    pub(super) panel: Panel,
    /// The newest whole day that is known at the gate lies this many days before delivery.
    pub(super) lag: i64,
    /// A forecast of the price itself, which takes the price's transform.
    pub(super) is_price: bool,
}

/// A measurement's newest whole day at the gate. Of the day after it, the first [`MORNING_HOURS`] are known too.
pub(super) const MEASURED_LAG: i64 = 2;
const MORNING_HOURS: usize = 11;

/// The running means of one regressor.
#[derive(Clone)]
struct Norm {
    slots: Vec<Recent>,
    spread: Recent,
}

/// The regressors of each slot of one day.
pub(super) struct DayInputs {
    pub(super) transform: Transform,
    pub(super) rows: Vec<Vec<f64>>,
}

/// The places of a slot's price yesterday and over the week among its regressors.
pub(super) const YESTERDAY: usize = 1;
pub(super) const LAST_WEEK: usize = 6;

/// Walks through the days of a price panel in order.
pub(super) struct Inputs<'a> {
    prices: &'a Panel,
    regressors: &'a [Regressor],
    norms: Vec<Norm>,
    spread: Recent,
    /// Each slot's price over about a week and about a month.
    week: Vec<Recent>,
    month: Vec<Recent>,
    /// For each kind of day, how each slot has differed from its weekly mean.
    kinds: [Vec<Recent>; 3],
}

impl<'a> Inputs<'a> {
    pub(super) fn new(prices: &'a Panel, regressors: &'a [Regressor], slots: usize) -> Self {
        let blank = vec![Recent::default(); slots];
        Self {
            prices,
            regressors,
            norms: vec![Norm { slots: blank.clone(), spread: Recent::default() }; regressors.len()],
            spread: Recent::default(),
            week: blank.clone(),
            month: blank.clone(),
            kinds: [blank.clone(), blank.clone(), blank],
        }
    }

    /// The regressors for `row`. Call it for rows 1, 2, 3 and so on. `errors` are yesterday's, in the price's unit.
    pub(super) fn advance(&mut self, row: usize, errors: &[f64]) -> DayInputs {
        let (prices, day) = (self.prices, self.prices.day(row));
        let (kind, kind_before) = (DayKind::of(day), DayKind::of(day.previous()));
        let yesterday = prices.lagged(row, 1);
        let slots = yesterday.len();
        let per_hour = slots / 24;
        self.remember(row, kind_before);

        let transform = self.transform(yesterday);
        let squeeze = |prices: &[f64]| prices.iter().map(|&price| transform.apply(price)).collect::<Vec<f64>>();
        let change = |difference: f64| transform.apply(transform.level + difference);
        let (one, two) = (squeeze(yesterday), squeeze(prices.lagged(row, 2)));
        let hours = |values: &[f64], from: usize, to: usize| mean(&values[from * per_hour..to * per_hour]);
        let flag = |holds: bool| if holds { FLAG_SIZE } else { 0.0 };
        let last = hours(&one, 23, 24);
        let shared = [
            // Yesterday's extremes, the parts of its day, and how it ended.
            one.iter().copied().fold(f64::INFINITY, f64::min),
            one.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            hours(&one, 0, 6),
            hours(&one, 7, 10),
            hours(&one, 11, 16),
            hours(&one, 17, 20),
            hours(&one, 20, 23),
            last,
            last - hours(&one, 22, 23),
            change(hours(errors, 22, 24)),
            mean(&two),
            hours(&two, 23, 24),
            transform.apply(mean(prices.lagged(row, 7))),
            flag(kind == DayKind::Working && kind_before != DayKind::Working),
            flag(kind == DayKind::Saturday),
            flag(kind == DayKind::Sunday),
            // How far away zero is: prices seldom fall through it.
            0.2 * transform.apply(0.0),
        ];
        let own = |slot: usize| {
            let near = &one[slot.saturating_sub(2 * per_hour)..(slot + 2 * per_hour + 1).min(slots)];
            let usual = |kind: DayKind| self.kinds[kind as usize][slot].get();
            let week = transform.apply(self.week[slot].get());
            let since_midnight = slot as f64 / per_hour as f64;
            let own = [
                1.0,
                one[slot],
                two[slot],
                transform.apply(prices.lagged(row, 3)[slot]),
                transform.apply(prices.lagged(row, 7)[slot]),
                mean(near),
                week,
                transform.apply(self.month[slot].get()),
                change(usual(kind)),
                change(usual(kind_before)),
                change(errors[slot]),
                (-since_midnight / 4.0).exp() * (last - one[slot]),
                if kind == DayKind::Working { 0.0 } else { week },
            ];
            [&own[..], &shared].concat()
        };
        let mut rows: Vec<Vec<f64>> = (0..slots).map(own).collect();
        for (regressor, norm) in self.regressors.iter().zip(&mut self.norms) {
            let terms = regressor.terms(day, norm, transform, &one);
            rows.iter_mut()
                .enumerate()
                .for_each(|(slot, row)| row.extend(terms.as_ref().map_or([0.0; 4], |terms| terms[slot])));
        }
        DayInputs { transform, rows }
    }

    /// The floors on the scale keep the transform sane after a stretch of constant prices.
    fn transform(&self, yesterday: &[f64]) -> Transform {
        let week = self.week.iter().map(|week| week.get()).sum::<f64>() / self.week.len() as f64;
        let level = dot(&LEVEL_MIX, &[mean(yesterday), mean(&yesterday[yesterday.len() * 23 / 24..]), week]);
        Transform { level, scale: 2.0 * self.spread.get().max(0.01 * level.abs()).max(0.05) }
    }

    /// Takes the day before `row` into the running means.
    fn remember(&mut self, row: usize, kind: DayKind) {
        if !self.prices.is_usable(row - 1) {
            return;
        }
        let (prices, level) = (self.prices.lagged(row, 1), mean(self.prices.lagged(row, 2)));
        self.spread
            .add(prices.iter().map(|price| (price - level).abs()).sum::<f64>() / prices.len() as f64, SPREAD_DAYS);
        for (slot, &price) in prices.iter().enumerate() {
            if row > 1 {
                self.kinds[kind as usize][slot].add(price - self.week[slot].get(), KIND_DAYS[kind as usize]);
            }
            self.week[slot].add(price, WEEK);
            self.month[slot].add(price, MONTH);
        }
    }
}

impl Regressor {
    /// For each slot: the value in the slot and over the day, and the same a day earlier. `None` if the day is missing.
    fn terms(
        &self,
        day: DeliveryDay,
        norm: &mut Norm,
        transform: Transform,
        yesterday: &[f64],
    ) -> Option<Vec<[f64; 4]>> {
        let row = self.panel.row_of(day.plus_days(-self.lag)).filter(|&row| self.panel.is_usable(row))?;
        let (mut now, before) = (self.panel.filled(row).to_vec(), self.panel.lagged(row, 1));
        if self.lag == MEASURED_LAG && row + 1 < self.panel.len() {
            let morning = &self.panel.observed(row + 1)[..MORNING_HOURS * before.len() / 24];
            now.iter_mut().zip(morning).filter(|(_, newer)| !newer.is_nan()).for_each(|(value, newer)| *value = *newer);
        }
        let now = &now[..];
        let (now, before): (Vec<f64>, Vec<f64>) = if self.is_price {
            // As differences from yesterday's price, so that zero stands for a missing forecast.
            let news = |values: &[f64]| {
                values.iter().zip(yesterday).map(|(&value, price)| transform.apply(value) - price).collect()
            };
            (news(now), news(before))
        } else {
            norm.slots.iter_mut().zip(now).for_each(|(usual, &value)| usual.add(value, 20.0));
            let distance = now.iter().zip(&norm.slots).map(|(value, usual)| (value - usual.get()).abs());
            norm.spread.add(distance.sum::<f64>() / now.len() as f64, 60.0);
            let spread = norm.spread.get().max(1e-9);
            let unusual = |values: &[f64]| {
                values
                    .iter()
                    .zip(&norm.slots)
                    .map(|(value, usual)| REGRESSOR_SIZE * ((value - usual.get()) / spread).clamp(-5.0, 5.0))
                    .collect()
            };
            (unusual(now), unusual(before))
        };
        let means = (mean(&now), mean(&before));
        Some(now.into_iter().zip(before).map(|(now, before)| [now, means.0, before, means.1]).collect())
    }
}
