//! A day's regressors. Everything here is computed from earlier days and from forecasts for the day.

use nordbid_core::DeliveryDay;
use nordbid_core::jiff::civil::Weekday;

use super::calendar::DayKind;
use super::tune;
use crate::panel::Panel;
use crate::stats::mean;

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

/// The place of yesterday's price in the same slot among the regressors.
pub(super) const YESTERDAY: usize = 1;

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
    on: Vec<f64>,
    k: Vec<f64>,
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
            on: (0..60).map(|i| tune(&format!("F{i}"), 1.0)).collect(),
            k: vec![
                tune("SPREAD", 14.0),
                tune("WEEK", 5.0),
                tune("MONTH", 20.0),
                tune("KIND", 8.0),
                tune("SCALE", 2.0),
                tune("LEVEL", 0.5),
                tune("LASTW", 0.0),
                tune("REG", 0.15),
                tune("DUM", 0.5),
                tune("FLOOR", 0.01),
            ],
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
        let k = self.k.clone();

        let last = mean(&yesterday[slots - per_hour..]);
        let level = k[5] * mean(yesterday)
            + k[6] * last
            + (1.0 - k[5] - k[6]) * mean(&self.week.iter().map(|week| week.get()).collect::<Vec<_>>());
        let transform = Transform { level, scale: k[4] * self.spread.get().max(k[9] * level.abs()).max(0.05) };
        let squeeze = |prices: &[f64]| prices.iter().map(|&price| transform.apply(price)).collect::<Vec<f64>>();
        let change = |difference: f64| transform.apply(level + difference);
        let (one, two) = (squeeze(yesterday), squeeze(prices.lagged(row, 2)));
        let flag = |holds: bool| if holds { k[8] } else { 0.0 };
        let shared = [
            mean(&one),
            mean(&two),
            one.iter().copied().fold(f64::INFINITY, f64::min),
            one.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            transform.apply(last),
            mean(&one[slots - 4 * per_hour..slots - per_hour]),
            mean(&two[slots - per_hour..]),
            change(mean(errors)),
            change(mean(&errors[slots - 2 * per_hour..])),
            transform.apply(mean(prices.lagged(row, 7))),
            flag(kind == DayKind::Working && kind_before != DayKind::Working),
            flag(kind == DayKind::Saturday),
            flag(kind == DayKind::Sunday),
            flag(day.weekday() == Weekday::Friday),
            0.2 * transform.apply(0.0),
        ];
        let own = |slot: usize| {
            let near = &one[slot.saturating_sub(2 * per_hour)..(slot + 2 * per_hour + 1).min(slots)];
            let usual = |kind: DayKind| self.kinds[kind as usize][slot].get();
            let fresh = (-(slot as f64) / (4.0 * per_hour as f64)).exp();
            let own = [
                1.0,
                one[slot],
                two[slot],
                transform.apply(prices.lagged(row, 3)[slot]),
                transform.apply(prices.lagged(row, 7)[slot]),
                mean(near),
                transform.apply(self.week[slot].get()),
                transform.apply(self.month[slot].get()),
                change(usual(kind)),
                change(usual(kind_before)),
                change(errors[slot]),
                fresh * (shared[4] - one[slot]),
                if kind == kind_before { 0.0 } else { one[slot] },
                if kind == DayKind::Working { 0.0 } else { transform.apply(self.week[slot].get()) },
            ];
            own.into_iter().chain(shared).zip(&self.on).map(|(a, b)| a * b).collect::<Vec<f64>>()
        };
        let mut rows: Vec<Vec<f64>> = (0..slots).map(own).collect();
        for (regressor, norm) in self.regressors.iter().zip(&mut self.norms) {
            let terms = regressor.terms(day, norm, transform, &one, k[7]);
            rows.iter_mut()
                .enumerate()
                .for_each(|(slot, row)| row.extend(terms.as_ref().map_or([0.0; 4], |terms| terms[slot])));
        }
        DayInputs { transform, rows }
    }

    /// Takes the day before `row` into the running means.
    fn remember(&mut self, row: usize, kind: DayKind) {
        if !self.prices.is_usable(row - 1) {
            return;
        }
        let (prices, level) = (self.prices.lagged(row, 1), mean(self.prices.lagged(row, 2)));
        self.spread.add(prices.iter().map(|price| (price - level).abs()).sum::<f64>() / prices.len() as f64, self.k[0]);
        for (slot, &price) in prices.iter().enumerate() {
            if row > 1 {
                let days = if kind == DayKind::Working { 3.0 * self.k[3] } else { self.k[3] };
                self.kinds[kind as usize][slot].add(price - self.week[slot].get(), days);
            }
            self.week[slot].add(price, self.k[1]);
            self.month[slot].add(price, self.k[2]);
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
        size: f64,
    ) -> Option<Vec<[f64; 4]>> {
        let row = self.panel.row_of(day.plus_days(-self.lag)).filter(|&row| self.panel.is_usable(row))?;
        let (now, before) = (self.panel.filled(row), self.panel.lagged(row, 1));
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
                    .map(|(value, usual)| size * ((value - usual.get()) / spread).clamp(-5.0, 5.0))
                    .collect()
            };
            (unusual(now), unusual(before))
        };
        let means = (mean(&now), mean(&before));
        Some(now.into_iter().zip(before).map(|(now, before)| [now, means.0, before, means.1]).collect())
    }
}
