//! What rules for the value of water earn on NO2's prices and inflow, week by week from 2019, against hindsight.
//!
//! One unit of 80 MW lies under a lake of 300 Mm³ with a mean inflow of 16 m³/s. A rule names one water value before
//! the week. The unit then runs in each block and segment of its curve that pays more, and wherever it pays at all to
//! avoid spill. The water left at the end is valued at the last year's mean price.

use std::ops::Range;

use nordbid::core::{Column, DeliveryDay, EurPerMwh, History, Mm3, Resolution, TimeSeries};
use nordbid::hydro::seasonal::InflowRecord;
use nordbid::seasonal::{Fit, Options, cuts};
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

fn weeks() -> Result<Vec<Week>> {
    let inflow = nordbid::io::seasonal::read_inflow(real_data("water/no2-inflow-weekly-2015-2026.csv")?, None)?.record;
    let mut weeks = Vec::new();
    for line in std::fs::read_to_string(real_data("water/no2-price-weekly-1999-2026.csv")?)?.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let monday: DeliveryDay = cells[0].parse()?;
        if let Some(step) = inflow.steps().iter().find(|step| step.date == monday.date()) {
            let blocks = [cells[5].parse()?, cells[6].parse()?, cells[7].parse()?];
            weeks.push(Week { monday, mean: cells[4].parse()?, blocks, inflow_mm3: step.flows_m3s[0] });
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

/// The income and the spill of a rule.
fn follow(weeks: &[Week], span: Range<usize>, rule: Rule<'_>) -> (f64, f64) {
    let (mut volume, mut cash, mut spill) = (OPENING_MM3, 0.0, 0.0);
    for at in span.clone() {
        let value = rule(at, volume);
        volume += weeks[at].inflow_mm3;
        for (most, gain) in weeks[at].uses().into_iter().filter(|&(_, gain)| gain > 0.0) {
            let used = most.min(if gain > value { volume } else { (volume - ROOM_MM3).max(0.0) });
            (cash, volume) = (cash + used * gain, volume - used);
        }
        (spill, volume) = (spill + (volume - ROOM_MM3).max(0.0), volume.min(ROOM_MM3));
    }
    (cash + volume * end_value(weeks, &span), spill)
}

/// Prints each rule's share of hindsight, with the seasonal model fitted anew every `interval` weeks.
pub(crate) fn compare(interval: usize) -> Result<()> {
    let (weeks, system) = (weeks()?, cascade(&[(ROOM_MM3, 16.0, 1.0)])?);
    let index = |day: &str| weeks.iter().position(|week| week.monday.to_string() == day).ok_or("the data is too short");
    let (first, held_out) = (index("2019-01-07")?, index("2025-07-07")?);
    let horizon = weeks[0].monday.horizon_of_days(7 * weeks.len(), Resolution::Hour);
    let hourly = horizon.periods().map(|period| {
        let week = &weeks[period.day().days_since(weeks[0].monday) as usize / 7];
        week.blocks[[0, 0, 1, 1, 1, 2, 2][period.day().days_since(week.monday) as usize]]
    });
    let history = History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, hourly)?);
    let flows = weeks.iter().map(|week| (week.monday.date(), vec![week.inflow_mm3 / MM3_PER_M3S_WEEK]));
    let inflow = InflowRecord::new(vec!["Lake 0".into()], flows)?;
    let fit =
        |week: &Week| cuts(&system, &Fit::new().season(&system, &inflow, &history, week.monday)?, &Options::new());
    let fitted = weeks[first..].iter().step_by(interval).map(fit).collect::<std::result::Result<Vec<_>, _>>()?;

    let trailing = |at: usize, _| mean_price(&weeks[at - 4..at]) * MWH_PER_MM3;
    let by_filling = |at, volume| trailing(at, volume) * (1.5 - volume / ROOM_MM3);
    let seasonal = |at: usize, volume| {
        let (thursday, price) = (weeks[at].monday.plus_days(3), EurPerMwh(weeks[at - 1].mean));
        fitted[(at - first) / interval].water_values(thursday, price, &[Mm3(volume)]).unwrap()[0].0
    };
    let rules: [(&str, Rule<'_>); 3] =
        [("trailing", &trailing), ("trailing × (1.5 − filling)", &by_filling), ("seasonal", &seasonal)];
    for span in [first..weeks.len(), first..held_out, held_out..weeks.len()] {
        let best = hindsight(&weeks, span.clone())?;
        println!("{} weeks from {}: hindsight {best:.0} EUR", span.len(), weeks[span.start].monday);
        for (name, rule) in rules {
            let (income, spill) = follow(&weeks, span.clone(), rule);
            println!("  {name}: {:.1} %, spill {spill:.0} Mm³", 100.0 * income / best);
        }
    }
    Ok(())
}
