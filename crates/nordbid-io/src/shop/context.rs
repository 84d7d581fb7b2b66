//! What every step of the conversion needs: the case, the options, time series and curves, and a place for warnings.

use std::cell::{Cell, RefCell};

use nordbid_core::jiff::civil::DateTime;
use nordbid_core::jiff::tz::TimeZone;
use nordbid_core::{DeliveryDay, SignedDuration, Timestamp};
use nordbid_hydro::Profile;

use super::Importer;
use super::case::{Case, Located, Object};
use super::delay::DelayUnit;
use super::yaml::{Node, REPEAT_MINUTES};
use crate::error::{Error, Result, quoted};
use crate::limits;

/// SHOP cases write "no limit" as a large number. This is the largest flow that a system accepts.
pub(super) const UNLIMITED_M3S: f64 = 20_000.0;

pub(super) struct Context<'a> {
    pub(super) case: &'a Case,
    pub(super) options: &'a Importer,
    /// The case's own horizon.
    start: Option<Timestamp>,
    end: Option<Timestamp>,
    delay_unit: DelayUnit,
    /// Whether the system has a series that varies.
    varying: Cell<bool>,
    warnings: RefCell<Vec<String>>,
}

/// SHOP's `{ref, x, y}`.
pub(super) struct Curve {
    pub(super) reference: f64,
    pub(super) points: Vec<[f64; 2]>,
}

pub(super) fn curve(node: &Node) -> Result<Curve> {
    let axis = |key: &str| node.require(key)?.items().iter().map(Node::number).collect::<Result<Vec<_>>>();
    let (x, y) = (axis("x")?, axis("y")?);
    if x.len() != y.len() {
        return Err(node
            .error(format!("the curve has {} x values and {} y values", x.len(), y.len()))
            .mend("give as many of each"));
    }
    let reference = node.get("ref").map_or(Ok(0.0), Node::number)?;
    Ok(Curve { reference, points: x.into_iter().zip(y).map(Into::into).collect() })
}

pub(super) fn curves(node: &Node) -> Result<Vec<Curve>> {
    node.items().iter().map(curve).collect()
}

/// The profile without steps that change nothing.
pub(super) fn compact(profile: Profile<f64>) -> Profile<f64> {
    let mut steps: Vec<_> = profile.instants().iter().copied().zip(profile.values().iter().copied()).collect();
    steps.dedup_by(|next, kept| next.1 == kept.1);
    if steps.len() < 2 { profile.values()[0].into() } else { Profile::steps(steps).unwrap_or(profile) }
}

impl<'a> Context<'a> {
    pub(super) fn new(case: &'a Case, options: &'a Importer) -> Result<Self> {
        let (varying, warnings) = Default::default();
        let delay_unit = DelayUnit::of(case, options)?;
        let mut context = Self { case, options, start: None, end: None, delay_unit, varying, warnings };
        if let Some(Located { file, node }) = &case.time {
            context.read_time(node).map_err(|error| error.at("time").in_file(file))?;
        }
        if options.start_day.is_some() && context.start.is_none() {
            return Err(Error::input("the case has no time.starttime to move").mend("add it, or leave out --start-day"));
        }
        Ok(context)
    }

    fn read_time(&mut self, time: &Node) -> Result<()> {
        self.start = time.get("starttime").map(|node| self.instant(node)).transpose()?;
        self.end = time.get("endtime").map(|node| self.instant(node)).transpose()?;
        Ok(())
    }

    fn instant(&self, node: &Node) -> Result<Timestamp> {
        let text = node.text()?;
        let zone = if self.options.local_time { DeliveryDay::time_zone().clone() } else { TimeZone::UTC };
        let instant = text.parse().ok().or_else(|| zone.to_timestamp(text.parse::<DateTime>().ok()?).ok());
        let wrong = || node.error(format!("{} is not a time", quoted(text))).mend("write it as 2025-03-03 23:00:00");
        instant.filter(|&instant| DeliveryDay::containing(instant).is_ok()).ok_or_else(wrong)
    }

    pub(super) fn warn(&self, message: String) {
        let mut warnings = self.warnings.borrow_mut();
        if !warnings.contains(&message) {
            warnings.push(message);
        }
    }

    /// A series, or a number in its place. It is `neutral` wherever it is NaN or its `_flag` series is 0.
    pub(super) fn series(&self, object: &Object, attribute: &str, neutral: f64) -> Result<Option<Profile<f64>>> {
        // inflow_flag is no switch: it selects inflow as an output of SHOP's simulator.
        let flag = if attribute == "inflow" { String::new() } else { format!("{attribute}_flag") };
        self.switched_series(object, attribute, &flag, neutral)
    }

    /// As [`series`](Self::series), with the name of the series that switches it.
    pub(super) fn switched_series(
        &self,
        object: &Object,
        attribute: &str,
        flag: &str,
        neutral: f64,
    ) -> Result<Option<Profile<f64>>> {
        let Some(mut values) = object.read(attribute, |node| self.steps(node, neutral))? else { return Ok(None) };
        if let Some((start, &first)) = self.start.zip(values.instants().first())
            && start < first
            && values.values()[0] != neutral
            && !values.values()[0].is_nan()
        {
            let is_outage = attribute == "maintenance_flag";
            let taken =
                if is_outage { "it is taken to be 0 until then" } else { "its first is taken to hold from the start" };
            self.warn(format!("{}: {attribute} has no value before {first}; {taken}", object.label()));
            if is_outage {
                let begun = Profile::steps([(start, false), (first, true)]).map_err(|error| object.error(error))?;
                values = values.zip_with(&begun, |value, begun| if begun { value } else { neutral });
            }
        }
        let flag = object.read(flag, |node| self.steps(node, 0.0))?.unwrap_or_else(|| 1.0.into());
        Ok(Some(compact(values.zip_with(&flag, |value, flag| if flag == 0.0 { neutral } else { value }))))
    }

    fn steps(&self, node: &Node, neutral: f64) -> Result<Profile<f64>> {
        if !node.is_map() {
            return Ok(node.optional_number()?.unwrap_or(neutral).into());
        }
        let (mut steps, mut period) = (Vec::new(), None);
        for (key, value) in node.entries()? {
            let value = if let [only] = value.items() { only } else { value };
            // SHOP writes scenarios side by side in one text, under a row that numbers them.
            let words = value.text().unwrap_or_default().split_whitespace();
            if value.items().len() > 1 || (key.text()?.starts_with("Scenario") && words.count() > 1) {
                return Err(value.error("the series has several scenarios").mend("keep one"));
            }
            match key.text()? {
                REPEAT_MINUTES => period = SignedDuration::try_from_secs_f64(60.0 * value.number()?).ok(),
                label if label.starts_with("Scenario") => {}
                _ => steps.push((self.instant(key)?, value.optional_number()?.unwrap_or(neutral))),
            }
        }
        steps.sort_by_key(|step| step.0);
        if let Some(period) = period {
            self.repeat(&mut steps, period)?;
        }
        if steps.is_empty() { Ok(neutral.into()) } else { Profile::steps(steps).map_err(|error| node.error(error)) }
    }

    /// Repeats steps that lie within one period up to the case's end.
    fn repeat(&self, steps: &mut Vec<(Timestamp, f64)>, period: SignedDuration) -> Result<()> {
        let (Some(end), [(first, _), .., (last, _)]) = (self.end, &steps[..]) else { return Ok(()) };
        if last.duration_since(*first) >= period {
            return Ok(());
        }
        let mut index = 0;
        while let Some(instant) = steps[index].0.checked_add(period).ok().filter(|&instant| instant < end) {
            limits::check("steps in a repeated series", index, limits::PERIODS)?;
            steps.push((instant, steps[index].1));
            index += 1;
        }
        Ok(())
    }

    /// The mean over the case's horizon, or over the series' own dates if the case has none.
    pub(super) fn mean(&self, profile: &Profile<f64>) -> f64 {
        let instants = profile.instants();
        let span = self.start.or(instants.first().copied()).zip(self.end.or(instants.last().copied()));
        let Some((start, end)) = span.filter(|(start, end)| start < end) else { return profile.values()[0] };
        let inside = instants.iter().copied().filter(|&instant| start < instant && instant < end);
        let edges: Vec<_> = [start].into_iter().chain(inside).chain([end]).collect();
        let sum: f64 =
            edges.windows(2).map(|pair| profile.at(pair[0]) * pair[1].duration_since(pair[0]).as_secs_f64()).sum();
        sum / end.duration_since(start).as_secs_f64()
    }

    /// A series where the system has room for one number only.
    pub(super) fn single(&self, object: &Object, attribute: &str) -> Result<Option<f64>> {
        Ok(self.series(object, attribute, 0.0)?.map(|profile| {
            profile.as_constant().unwrap_or_else(|| {
                let mean = self.mean(&profile);
                self.warn(format!("{}: {attribute} varies in time; its mean, {mean:.2}, is used", object.label()));
                mean
            })
        }))
    }

    /// A series as it goes into the system: moved or averaged, as the options say.
    pub(super) fn dated(&self, profile: Profile<f64>) -> Profile<f64> {
        let profile = compact(profile);
        if profile.as_constant().is_some() {
            return profile;
        }
        if self.options.mean_series {
            return self.mean(&profile).into();
        }
        self.varying.set(true);
        let steps = profile.instants().iter().map(|&instant| (instant + self.shift(), profile.at(instant)));
        Profile::steps(steps.collect::<Vec<_>>()).unwrap_or(profile)
    }

    fn shift(&self) -> SignedDuration {
        self.options
            .start_day
            .zip(self.start)
            .map_or(SignedDuration::ZERO, |(day, start)| day.start().duration_since(start))
    }

    /// The travel time of a plant, a gate, a river or a tunnel.
    pub(super) fn delay(&self, object: &Object) -> Result<SignedDuration> {
        let count = object.number("time_delay")?.unwrap_or(0.0);
        let minutes = match self.delay_unit {
            _ if count == 0.0 => 0.0,
            DelayUnit::Stated(minutes) | DelayUnit::Default(minutes @ 60.0) => minutes,
            DelayUnit::Default(minutes) => {
                self.warn(
                    "time_delay is read in the case's time unit, which is not the hour (--delay-unit-minutes)"
                        .to_owned(),
                );
                minutes
            }
            DelayUnit::InDoubt { time_unit, step } => {
                let (in_units, in_steps) = (count * time_unit, count * step);
                let message = format!(
                    "time_delay is {count}: {in_units} minutes in the case's time unit, or {in_steps} in its steps"
                );
                return Err(object
                    .error(message)
                    .mend(format!("pass --delay-unit-minutes {time_unit} or --delay-unit-minutes {step}")));
            }
        };
        let hours = count * minutes / 60.0 + object.number("time_delay_const")?.unwrap_or(0.0);
        if !(0.0..=720.0).contains(&hours) {
            return Err(object.error(format!("the time delay is {hours} hours")).mend("give 0 to 30 days"));
        }
        Ok(SignedDuration::from_secs((hours * 3600.0).round() as i64))
    }

    /// An amount of the case's money in EUR.
    pub(super) fn eur(&self, amount: f64) -> f64 {
        amount / self.options.per_eur
    }

    pub(super) fn finish(self) -> Vec<String> {
        if self.varying.get() {
            let dates = self.start.zip(self.end).map_or("their dates".to_owned(), |(start, end)| {
                format!("{} to {}", start + self.shift(), end + self.shift())
            });
            self.warn(format!("outside {dates}, each series holds its nearest value (--mean-series, --start-day)"));
        }
        self.warnings.into_inner()
    }
}
