//! What rules for the value of water earn on NO2's prices, week by week, against hindsight.
//!
//! One unit of 80 MW lies under a lake of 300 Mm³ with a mean inflow of 16 m³/s. A rule names one water value before
//! the week. The unit then runs in each block and segment of its curve that pays more, and wherever it pays at all to
//! avoid spill. The water left at the end is valued at the last year's mean price.

use std::ops::{Range, RangeInclusive};

use nordbid::core::{Column, DeliveryDay, History, Mm3, Resolution, TimeSeries};
use nordbid::hydro::seasonal::{InflowRecord, SeasonalCuts};
use nordbid::seasonal::{Fit, Options, PriceOutlook, cuts};
use nordbid_clp::Model;

use crate::{Result, cascade, real_data};

const ROOM_MM3: f64 = 300.0;
const OPENING_MM3: f64 = 180.0;
const BLOCK_HOURS: [usize; 3] = [48, 72, 48];
/// The m³/s and MW of each segment of the unit's upper envelope.
const SEGMENTS: [(f64, f64); 3] = [(30.38, 63.4), (5.26, 9.9), (4.86, 6.7)];
const MWH_PER_MM3: f64 = 63.4 / 30.38 / 0.0036;
const MM3_PER_M3S_WEEK: f64 = 0.6048;

struct Week {
    monday: DeliveryDay,
    mean: f64,
    blocks: [f64; 3],
    inflow_mm3: f64,
}

impl Week {
    /// The Mm³ and the EUR/Mm³ of each way to use water, the best first.
    fn uses(&self) -> Vec<(f64, f64)> {
        let segments = |(hours, price): (usize, f64)| {
            SEGMENTS.map(|(flow, power)| (hours as f64 * flow * 0.0036, price * power / flow / 0.0036))
        };
        let mut uses: Vec<_> = BLOCK_HOURS.into_iter().zip(self.blocks).flat_map(segments).collect();
        uses.sort_by(|a, b| b.1.total_cmp(&a.1));
        uses
    }
}

/// The weeks whose Mondays lie in `years`, with the inflow of a file.
fn weeks(inflow_file: &str, years: RangeInclusive<i16>) -> Result<Vec<Week>> {
    let inflow = nordbid::io::seasonal::read_inflow(real_data(inflow_file)?, None)?.record;
    let mut weeks = Vec::new();
    for line in std::fs::read_to_string(real_data("water/no2-price-weekly-1999-2026.csv")?)?.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let monday: DeliveryDay = cells[0].parse()?;
        let days = monday.date()..monday.plus_days(7).date();
        let steps = inflow.steps().iter().filter(|step| days.contains(&step.date));
        let inflow_mm3 = steps.map(|step| step.flows_m3s[0]).reduce(|sum, flow| sum + flow);
        if let Some(inflow_mm3) = inflow_mm3.filter(|_| years.contains(&monday.date().year())) {
            let blocks = [cells[5].parse()?, cells[6].parse()?, cells[7].parse()?];
            weeks.push(Week { monday, mean: cells[4].parse()?, blocks, inflow_mm3 });
        }
    }
    let scale = 16.0 * MM3_PER_M3S_WEEK * weeks.len() as f64 / weeks.iter().map(|week| week.inflow_mm3).sum::<f64>();
    weeks.iter_mut().for_each(|week| week.inflow_mm3 *= scale);
    Ok(weeks)
}

fn mean_price(weeks: &[Week]) -> f64 {
    weeks.iter().map(|week| week.mean).sum::<f64>() / weeks.len() as f64
}

fn end_value(weeks: &[Week], span: &Range<usize>) -> f64 {
    mean_price(&weeks[span.end - 52..span.end]) * MWH_PER_MM3
}

fn hindsight(weeks: &[Week], span: Range<usize>) -> Result<f64> {
    let columns = span.clone().flat_map(|at| {
        let kept = (ROOM_MM3, if at + 1 == span.end { end_value(weeks, &span) } else { 0.0 });
        weeks[at].uses().into_iter().chain([(f64::INFINITY, 0.0), kept]).map(|(most, gain)| (0.0..=most, gain / 1e4))
    });
    let (mut model, width) = (Model::maximise(columns), weeks[0].uses().len() + 2);
    for (index, week) in weeks[span].iter().enumerate() {
        let supply = week.inflow_mm3 + if index == 0 { OPENING_MM3 } else { 0.0 };
        let before = (index * width).checked_sub(1).map(|column| (column, -1.0));
        model.add_row(supply..=supply, (index * width..(index + 1) * width).map(|column| (column, 1.0)).chain(before));
    }
    Ok(model.solve()?.objective() * 1e4)
}

/// Gives EUR/Mm³ for a week's index and the opening volume.
type Rule<'a> = &'a dyn Fn(usize, f64) -> f64;

/// The income of a rule.
fn follow(weeks: &[Week], span: Range<usize>, rule: Rule<'_>) -> f64 {
    let (mut volume, mut cash) = (OPENING_MM3, 0.0);
    for at in span.clone() {
        let value = rule(at, volume);
        volume += weeks[at].inflow_mm3;
        for (most, gain) in weeks[at].uses().into_iter().filter(|&(_, gain)| gain > 0.0) {
            let used = most.min(if gain > value { volume } else { (volume - ROOM_MM3).max(0.0) });
            (cash, volume) = (cash + used * gain, volume - used);
        }
        volume = volume.min(ROOM_MM3);
    }
    cash + volume * end_value(weeks, &span)
}

/// A forward curve that nobody had: each week's price is the true mean of the year round it.
fn foresight(weeks: &[Week]) -> Result<PriceOutlook> {
    let step = |at: usize| {
        let year = &weeks[at.saturating_sub(26)..weeks.len().min(at + 27)];
        (weeks[at].monday.date(), vec![mean_price(year)])
    };
    Ok(PriceOutlook::new((0..weeks.len()).map(step))?)
}

/// Prints each rule's share of hindsight from `first_year` to `last_year`. The fits also see the four years before.
pub(crate) fn compare(inflow_file: &str, first_year: i16, last_year: i16) -> Result<()> {
    let (weeks, system) = (weeks(inflow_file, first_year - 4..=last_year)?, cascade(&[(ROOM_MM3, 16.0, 1.0)])?);
    let first = weeks.iter().position(|week| week.monday.date().year() == first_year).ok_or("the data is too short")?;
    let horizon = weeks[0].monday.horizon_of_days(7 * weeks.len(), Resolution::Hour);
    let hourly = horizon.periods().map(|period| {
        let week = &weeks[period.day().days_since(weeks[0].monday) as usize / 7];
        week.blocks[[0, 0, 1, 1, 1, 2, 2][period.day().days_since(week.monday) as usize]]
    });
    let history = History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, hourly)?);
    let flows = weeks.iter().map(|week| (week.monday.date(), vec![week.inflow_mm3 / MM3_PER_M3S_WEEK]));
    let inflow = InflowRecord::new(vec!["Lake 0".into()], flows)?;

    let best = hindsight(&weeks, first..weeks.len())?;
    let print = |name: &str, rule: Rule<'_>| println!("{name}\t{}", follow(&weeks, first..weeks.len(), rule) / best);
    let trailing = |at: usize, _| mean_price(&weeks[at - 4..at]) * MWH_PER_MM3;
    print("trailing", &trailing);
    print("rule-of-thumb", &|at, volume| trailing(at, volume) * (1.5 - volume / ROOM_MM3));
    for (name, fit, interval) in [
        ("yearly", Fit::new(), 52),
        ("four-weekly", Fit::new(), 4),
        ("foresight", Fit::new().with_outlook(foresight(&weeks)?), 52),
    ] {
        let solve = |week: &Week| -> Result<SeasonalCuts> {
            Ok(cuts(&system, &fit.season(&system, &inflow, &history, week.monday)?, &Options::new())?)
        };
        let fitted = weeks[first..].iter().step_by(interval).map(solve).collect::<Result<Vec<_>>>()?;
        print(name, &|at, volume| {
            let (cuts, monday) = (&fitted[(at - first) / interval], weeks[at].monday);
            let prices = cuts.price_state(&history, monday).unwrap();
            cuts.water_values(monday.plus_days(3), prices, &[Mm3(volume)]).unwrap()[0].0
        });
    }
    Ok(())
}
