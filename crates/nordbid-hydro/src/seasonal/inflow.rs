//! Inflow as it was measured, and its assignment to a river's reservoirs.

use nordbid_core::jiff::ToSpan;
use nordbid_core::jiff::civil::Date;
use nordbid_core::{DeliveryDay, M3s, nearest_name};

use super::{SeasonalError, refuse};
use crate::{HydroSystem, Profile, Reservoir};

/// The longest gap that a replay bridges with the last value.
const LONGEST_GAP_DAYS: i64 = 14;

/// The mean flows of one day or one week.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct InflowStep {
    /// The first day.
    pub date: Date,
    /// The first day after it.
    pub end: Date,
    /// One flow for each column, never negative.
    pub flows_m3s: Vec<f64>,
}

/// Daily or weekly inflow in one or more named columns. It may have gaps.
///
/// ```
/// use nordbid_core::jiff::civil::date;
/// use nordbid_hydro::seasonal::InflowRecord;
///
/// let weeks = [(date(2025, 1, 6), vec![4.0]), (date(2025, 1, 13), vec![6.5])];
/// let record = InflowRecord::new(vec!["Lake".into()], weeks)?;
/// assert_eq!(record.steps()[1].end, date(2025, 1, 20));
/// // The second week is not over at noon on the day before.
/// assert_eq!(record.known_for("2025-01-20".parse()?).steps().len(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct InflowRecord {
    names: Vec<String>,
    steps: Vec<InflowStep>,
}

impl InflowRecord {
    /// A record from the first day and the flows of each step, in any order. The steps are weeks if most dates are
    /// seven days apart, and otherwise days. A negative flow, which a computed series can have, counts as zero.
    ///
    /// # Errors
    /// If there is no column or no step, a date comes twice, most dates are over a week apart, or a step has not one
    /// finite flow for each column.
    pub fn new(names: Vec<String>, steps: impl IntoIterator<Item = (Date, Vec<f64>)>) -> Result<Self, SeasonalError> {
        let mut rows: Vec<_> = steps.into_iter().collect();
        rows.sort_by_key(|row| row.0);
        if names.is_empty() || rows.is_empty() {
            return refuse("there is no inflow; give a flow for each day or week");
        }
        let is_whole = |flows: &[f64]| flows.len() == names.len() && flows.iter().all(|flow| flow.is_finite());
        if let Some((date, _)) = rows.iter().find(|row| !is_whole(&row.1)) {
            return refuse(format!("{date} needs one finite flow for each column"));
        }
        let mut spacings: Vec<i64> = rows.windows(2).map(|pair| days_between(pair[0].0, pair[1].0)).collect();
        if let Some(at) = spacings.iter().position(|&days| days == 0) {
            return refuse(format!("{} comes twice; keep one row for each date", rows[at].0));
        }
        spacings.sort_unstable();
        let length = match spacings.get(spacings.len() / 2) {
            Some(days @ 8..) => return refuse(format!("the dates are {days} days apart; give daily or weekly inflow")),
            Some(7) => 7,
            _ => 1,
        };
        let steps = rows.iter().enumerate().map(|(index, (date, flows))| {
            let end = date.saturating_add(length.days());
            let end = rows.get(index + 1).map_or(end, |next| end.min(next.0));
            InflowStep { date: *date, end, flows_m3s: flows.iter().map(|flow| flow.max(0.0)).collect() }
        });
        Ok(Self { steps: steps.collect(), names })
    }

    /// The columns' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The steps in order of time.
    pub fn steps(&self) -> &[InflowStep] {
        &self.steps
    }

    /// The steps that are over when bids for `day` are due, at noon on the day before. There may be none.
    #[must_use]
    pub fn known_for(&self, day: DeliveryDay) -> Self {
        let count = self.steps.partition_point(|step| step.end < day.date());
        Self { names: self.names.clone(), steps: self.steps[..count].to_vec() }
    }

    /// The record with one column for each reservoir of `system`, in its order.
    ///
    /// A column with a reservoir's name, which `_m3s` may follow, is its inflow. A reservoir without a column gets
    /// the sum of the columns, scaled so that its mean is the reservoir's own inflow. The mean is that of what was
    /// [known for](Self::known_for) `day`, or of the whole record where that is under a year.
    ///
    /// # Errors
    /// If one of several columns names no reservoir, or the scaling leaves the river with no inflow.
    pub fn for_river(&self, system: &HydroSystem, day: DeliveryDay) -> Result<Self, SeasonalError> {
        let names: Vec<String> = system.reservoirs().iter().map(|reservoir| reservoir.name().to_owned()).collect();
        let column_of = |name: &String| {
            let exact = self.names.iter().position(|column| column == name);
            exact.or_else(|| self.names.iter().position(|column| is_column_of(column, name)))
        };
        let columns: Vec<Option<usize>> = names.iter().map(column_of).collect();
        if self.names.len() > 1
            && let Some(stray) = (0..self.names.len()).find(|&column| !columns.contains(&Some(column)))
        {
            let stray = &self.names[stray];
            let mend = match nearest_name(stray, names.iter().map(String::as_str)) {
                Some(nearest) => format!("did you mean \"{nearest}\"?"),
                None => format!("name the columns after the reservoirs ({}), or keep just one", names.join(", ")),
            };
            return refuse(format!("the column \"{stray}\" is no reservoir; {mend}"));
        }
        let known = self.known_for(day);
        let mean = if known.days() >= 365 { known.yearly_mean() } else { self.yearly_mean() };
        let scale = |reservoir| if mean > 0.0 { mean_inflow(reservoir) / mean } else { 0.0 };
        let scales: Vec<f64> = system.reservoirs().iter().map(scale).collect();
        if columns.iter().all(Option::is_none) && scales.iter().all(|&scale| scale == 0.0) {
            return refuse(format!(
                "the column \"{}\" is scaled to each reservoir's mean inflow, which leaves none; give the \
                 reservoirs their mean as inflow_m3s, or name the column after a reservoir",
                self.names[0]
            ));
        }
        let steps = self.steps.iter().map(|step| {
            let sum: f64 = step.flows_m3s.iter().sum();
            let flow = |(column, scale): (&Option<usize>, &f64)| column.map_or(sum * scale, |at| step.flows_m3s[at]);
            InflowStep { flows_m3s: columns.iter().zip(&scales).map(flow).collect(), ..*step }
        });
        Ok(Self { steps: steps.collect(), names })
    }

    /// The river with this inflow in place of its own, from `first_day` for `days` days and for as much of the next
    /// month as the record holds. The columns are assigned as by [`for_river`](Self::for_river).
    ///
    /// # Errors
    /// As `for_river`, and if the record does not cover the days or has a gap of over two weeks in them.
    pub fn apply(
        &self,
        system: &HydroSystem,
        first_day: DeliveryDay,
        days: usize,
    ) -> Result<HydroSystem, SeasonalError> {
        let record = self.for_river(system, first_day)?;
        let (first, end) = (first_day.date(), first_day.plus_days(days as i64).date());
        let from = record.steps.partition_point(|step| step.date <= first).checked_sub(1);
        let Some(from) = from.filter(|_| record.steps.last().is_some_and(|last| last.end >= end)) else {
            return refuse(format!("the inflow does not cover {days} days from {first}; choose days within it"));
        };
        let steps = &record.steps[from..];
        let is_gap = |pair: &&[InflowStep]| days_between(pair[0].end, pair[1].date) > LONGEST_GAP_DAYS;
        if let Some(pair) = steps.windows(2).take_while(|pair| pair[0].end < end).find(is_gap) {
            return refuse(format!("the inflow has a gap from {} to {}; fill it", pair[0].end, pair[1].date));
        }
        let steps = &steps[..steps.partition_point(|step| days_between(end, step.date) <= 31)];
        let start = |step: &InflowStep| first_day.plus_days(days_between(first, step.date).max(0)).start();
        let profile = |column: usize| Profile::steps(steps.iter().map(|s| (start(s), M3s(s.flows_m3s[column]))));
        let profiles: Result<Vec<_>, _> = (0..record.names.len()).map(profile).collect();
        let mut profiles = profiles.or_else(|error| refuse(error.to_string()))?.into_iter();
        let parts =
            system.to_builder().map_reservoirs(|part| profiles.next().into_iter().fold(part, Reservoir::with_inflow));
        parts.build().or_else(|error| refuse(error.to_string()))
    }

    /// The number of days that have a flow.
    pub fn days(&self) -> i64 {
        self.steps.iter().map(|step| days_between(step.date, step.end)).sum()
    }

    /// The mean of the columns' sum, with every month weighing the same however often the record holds it.
    fn yearly_mean(&self) -> f64 {
        let mut months = [(0.0, 0.0); 12];
        for step in &self.steps {
            let (sum, count) = &mut months[step.date.month() as usize - 1];
            (*sum, *count) = (*sum + step.flows_m3s.iter().sum::<f64>(), *count + 1.0);
        }
        let means: Vec<f64> = months.iter().filter(|month| month.1 > 0.0).map(|(sum, count)| sum / count).collect();
        means.iter().sum::<f64>() / means.len().max(1) as f64
    }
}

fn days_between(first: Date, second: Date) -> i64 {
    first.duration_until(second).as_hours() / 24
}

fn is_column_of(column: &str, reservoir: &str) -> bool {
    let letters = |text: &str| text.to_lowercase().replace('³', "3").replace(|c: char| !c.is_alphanumeric(), "");
    letters(column).strip_prefix(&letters(reservoir)).is_some_and(|unit| ["", "m3s", "inflowm3s"].contains(&unit))
}

/// The mean of a reservoir's own inflow, over the time from its first change to its last.
fn mean_inflow(reservoir: &Reservoir) -> f64 {
    let mean = match reservoir.inflow().instants() {
        [first, .., last] => reservoir.inflow().during(*first, *last).map(|(flow, share)| flow.0 * share).sum(),
        _ => reservoir.inflow().values()[0].0,
    };
    mean.max(0.0)
}
