//! Inflow as a periodic autoregression with multiplicative errors, which cannot turn negative (Shapiro, Tekaya, da Costa
//! and Soares 2013).
//!
//! A week's wetness is the river's inflow over the mean for the time of year. It is ξ × (1 − φ + φ × the wetness of the
//! week before). The errors ξ are those of the record at that time of year, gathered in a few outcomes.

use nordbid_core::DeliveryDay;
use nordbid_core::jiff::ToSpan;
use nordbid_core::jiff::civil::Date;
use nordbid_hydro::seasonal::InflowRecord;

use super::{days_apart, seasonal_mean, slope};
use crate::Error;
use crate::season::InflowOutcome;

/// Three years, less the few weeks that a record of three calendar years loses at its ends.
const LEAST_WEEKS: usize = 152;
/// Only this many of the latest weeks are used, since the climate and the rivers have changed.
const MOST_WEEKS: usize = 60 * 52;
/// The probabilities of the outcomes, from dry to wet. The last is small, so that floods are not averaged away.
const STRATA: [f64; 5] = [0.2, 0.3, 0.3, 0.15, 0.05];
/// How many days to either side of a week its mean and its errors are taken from, with 3 years of record and with 30.
/// A wider window has less noise, and blurs the start of the flood.
const MEAN_REACH_DAYS: [f64; 2] = [24.0, 10.0];
const ERROR_REACH_DAYS: [f64; 2] = [45.0, 18.0];
/// The same for the persistence, which changes slowly.
const PERSISTENCE_REACH_DAYS: f64 = 60.0;
const MOST_PERSISTENCE: f64 = 0.9;
/// The user is told when the latest inflow is older than this.
const STALE_WEEKS: i64 = 3;

/// One week of the record.
#[derive(Debug)]
struct Observed {
    middle: Date,
    flows_m3s: Vec<f64>,
    /// Each flow over its mean for the time of year.
    ratios: Vec<f64>,
    wetness: f64,
    /// The wetness of the week before, if the record has it.
    before: Option<f64>,
}

#[derive(Debug)]
pub(super) struct InflowModel {
    weeks: Vec<Observed>,
    /// The wetness of the week before the season.
    pub(super) wetness: f64,
    pub(super) warning: Option<String>,
}

impl InflowModel {
    pub(super) fn fit(record: &InflowRecord, day: DeliveryDay) -> Result<Self, Error> {
        let mut model = Self { weeks: weekly(&record.known_for(day)), wetness: 1.0, warning: None };
        model.check_length(day)?;
        let means: Vec<Vec<f64>> = model.weeks.iter().map(|week| model.mean_flows(week.middle)).collect();
        let ratio = |flow: f64, mean: f64| if mean > 0.0 { flow / mean } else { 1.0 };
        let mut last: Option<(Date, f64)> = None;
        for (week, means) in model.weeks.iter_mut().zip(means) {
            week.wetness = ratio(week.flows_m3s.iter().sum(), means.iter().sum());
            week.ratios = week.flows_m3s.iter().zip(means).map(|(&flow, mean)| ratio(flow, mean)).collect();
            week.before = last.filter(|last| last.0.saturating_add(7.days()) == week.middle).map(|last| last.1);
            last = Some((week.middle, week.wetness));
        }
        if let Some((middle, wetness)) = last {
            let unseen = (middle.duration_until(day.date()).as_hours() / 24 - 4) / 7;
            model.wetness = 1.0 + (wetness - 1.0) * model.persistence(day.date()).powi(unseen as i32);
            model.warning = (unseen > STALE_WEEKS).then(|| {
                format!("the inflow ends {unseen} weeks before {day}, so the season starts from nearly normal inflow")
            });
        }
        Ok(model)
    }

    fn check_length(&self, day: DeliveryDay) -> Result<(), Error> {
        if self.weeks.len() < LEAST_WEEKS {
            let count = self.weeks.len();
            return Err(Error::Inflow(format!(
                "there are {count} weeks of inflow before {day}, and a seasonal model needs three years; add earlier \
                 years, or use a nearby gauge's longer series"
            )));
        }
        let near = |date: &Date| self.weeks.iter().filter(|week| days_apart(week.middle, *date) <= 7.0).count();
        match (0..53).map(|week| day.plus_days(7 * week).date()).find(|date| near(date) < 2) {
            Some(date) => Err(Error::Inflow(format!(
                "there is hardly any inflow round {} in any year; add it",
                date.strftime("%-d %B")
            ))),
            None => Ok(()),
        }
    }

    fn reach(&self, [short, long]: [f64; 2]) -> f64 {
        let share = (self.weeks.len() as f64 / LEAST_WEEKS as f64).log10().clamp(0.0, 1.0);
        short + share * (long - short)
    }

    /// Each reservoir's mean inflow at this time of year.
    fn mean_flows(&self, date: Date) -> Vec<f64> {
        let reach = self.reach(MEAN_REACH_DAYS);
        let near: Vec<&Observed> = self.near(date, reach).collect();
        let flows = |reservoir: usize| near.iter().map(move |week| (week.middle, week.flows_m3s[reservoir]));
        (0..self.weeks[0].flows_m3s.len()).map(|at| seasonal_mean(flows(at), date, reach).unwrap_or(0.0)).collect()
    }

    fn near(&self, date: Date, reach_days: f64) -> impl Iterator<Item = &Observed> {
        self.weeks.iter().filter(move |week| days_apart(week.middle, date) <= reach_days)
    }

    fn persistence(&self, date: Date) -> f64 {
        let pairs =
            self.near(date, PERSISTENCE_REACH_DAYS).filter_map(|week| Some((week.before? - 1.0, week.wetness - 1.0)));
        slope(pairs).clamp(0.0, MOST_PERSISTENCE)
    }

    /// The outcomes and the persistence of the week whose middle day is `middle`.
    pub(super) fn week(&self, middle: Date) -> (Vec<InflowOutcome>, f64) {
        let (persistence, means) = (self.persistence(middle), self.mean_flows(middle));
        let errors = |week: &Observed| -> Vec<f64> {
            let expected = 1.0 - persistence + persistence * week.before.unwrap_or(1.0);
            [week.wetness].iter().chain(&week.ratios).map(|ratio| ratio / expected).collect()
        };
        let mut errors: Vec<Vec<f64>> = self.near(middle, self.reach(ERROR_REACH_DAYS)).map(errors).collect();
        errors.sort_by(|a, b| a[0].total_cmp(&b[0]));
        // Each column is scaled to a mean of 1, so that the model keeps the record's seasonal means.
        let columns: Vec<[f64; 5]> =
            (0..=means.len()).map(|at| strata(errors.iter().map(|row| row[at]).collect())).collect();
        let outcome = |(stratum, probability): (usize, f64)| InflowOutcome {
            probability,
            flows_m3s: means.iter().zip(&columns[1..]).map(|(mean, errors)| mean * errors[stratum]).collect(),
            wetness: columns[0][stratum],
        };
        (STRATA.into_iter().enumerate().map(outcome).collect(), persistence)
    }
}

/// The mean of each stratum of the values, in their order, over the mean of all.
fn strata(values: Vec<f64>) -> [f64; 5] {
    let (total, count) = (values.iter().sum::<f64>(), values.len() as f64);
    let mut from = 0.0;
    STRATA.map(|probability| {
        let until = from + probability * count;
        let share = |index: usize| (until.min(index as f64 + 1.0) - f64::max(from, index as f64)).max(0.0);
        let sum: f64 = values.iter().enumerate().map(|(index, value)| share(index) * value).sum();
        from = until;
        if total > 0.0 { sum / (total * probability) } else { 1.0 }
    })
}

/// The weeks that have a flow on most days, counted back from the record's end and then put in order of time.
fn weekly(record: &InflowRecord) -> Vec<Observed> {
    let Some(end) = record.steps().last().map(|step| step.end) else { return Vec::new() };
    let mut sums = std::collections::BTreeMap::<i64, (f64, Vec<f64>)>::new();
    for step in record.steps() {
        for date in step.date.series(1.day()).take_while(|date| *date < step.end) {
            let weeks_back = (date.duration_until(end).as_hours() / 24 - 1) / 7;
            let (days, flows) = sums.entry(weeks_back).or_insert_with(|| (0.0, vec![0.0; step.flows_m3s.len()]));
            *days += 1.0;
            flows.iter_mut().zip(&step.flows_m3s).for_each(|(sum, flow)| *sum += flow);
        }
    }
    let observed = |(weeks_back, (days, flows)): (i64, (f64, Vec<f64>))| Observed {
        middle: end.saturating_sub((7 * weeks_back + 4).days()),
        flows_m3s: flows.iter().map(|sum| sum / days).collect(),
        ratios: Vec::new(),
        wetness: 1.0,
        before: None,
    };
    let mut weeks: Vec<Observed> =
        sums.into_iter().filter(|week| week.1.0 >= 4.0).take(MOST_WEEKS).map(observed).collect();
    weeks.reverse();
    weeks
}
