//! A schedule's folder.

use super::{Commitments, Error};
use crate::desk::{DaySchedule, Desk};
use nordbid_core::{Eur, EurPerMwh, History, Horizon, M3s, Mm3, Mw, Mwh, Timestamp};
use nordbid_io::day::ScheduleFolder;
use nordbid_io::output::{FileSet, to_json};
use nordbid_io::state::KnownState;
use serde::Serialize;

/// The sums of a schedule, as its `summary.json` has them.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ScheduleSummary {
    /// When it begins.
    pub start: Timestamp,
    /// When it ends.
    pub end: Timestamp,
    /// The net day-ahead sale.
    pub sold_mwh: Mwh,
    /// What that sale earns, before fees.
    pub day_ahead_eur: Eur,
    /// Energy produced, less what pumps use.
    pub output_mwh: Mwh,
    /// Shortfalls plus surpluses against the commitments.
    pub imbalance_mwh: Mwh,
    /// The number of starts.
    pub starts: usize,
    /// Their cost.
    pub start_costs_eur: Eur,
    /// The value of the water that is used or spilled.
    pub water_eur: Eur,
    /// All that is spilled.
    pub spill_mm3: Mm3,
    /// What a planner must see before signing it.
    pub warnings: Vec<String>,
}

impl ScheduleSummary {
    /// The sums of `schedule`, with these `warnings` before its own.
    pub fn new(schedule: &DaySchedule, warnings: &[String]) -> Self {
        let (day, run) = (schedule.day(), schedule.simulation());
        let (horizon, system) = (day.horizon(), day.system());
        let hours = horizon.period_hours();
        let energy = |power: &dyn Fn(usize) -> Mw| (0..horizon.len()).map(power).sum::<Mw>() * hours;
        let prices = day.day_ahead_eur_mwh().iter();
        let spill: M3s = (0..system.reservoirs().len()).flat_map(|reservoir| run.spill(reservoir)).copied().sum();
        let mut warnings = warnings.to_vec();
        warnings.extend(missed("the output misses the commitments", horizon, |at| schedule.imbalance(at)));
        let unheld = |at: usize| schedule.reserve()[at] - schedule.held_reserve(at);
        warnings.extend(missed("the units hold less FCR-N than is sold", horizon, unheld));
        warnings.extend(schedule.warnings());
        Self {
            start: horizon.start(),
            end: horizon.end(),
            sold_mwh: energy(&|at| schedule.sales()[at]),
            day_ahead_eur: schedule.sales().iter().zip(prices).map(|(&mw, &price)| mw * hours * EurPerMwh(price)).sum(),
            output_mwh: energy(&|at| run.net_power(at)),
            imbalance_mwh: energy(&|at| schedule.imbalance(at).abs()),
            starts: (0..system.units().len()).map(|unit| run.starts(unit)).sum(),
            start_costs_eur: run.start_cost(),
            water_eur: -run.water_value_change(),
            spill_mm3: spill * hours,
            warnings,
        }
    }
}

/// A warning if any period is off by more than half of the exchange's lot.
fn missed(what: &str, horizon: Horizon, by: impl Fn(usize) -> Mw) -> Option<String> {
    let misses = horizon.periods().enumerate().map(|(index, period)| (period, by(index).abs()));
    let misses: Vec<_> = misses.filter(|&(_, miss)| miss > Mw(0.05)).collect();
    let first = misses.first()?.0.local_start().strftime("%H:%M");
    let most = misses.iter().map(|&(_, miss)| miss).fold(Mw::ZERO, Mw::max);
    Some(format!("{what} in {} of {} periods, first at {first}, by up to {most:.1}", misses.len(), horizon.len()))
}

/// The files that `nordbid schedule` writes: `schedule.csv`, `state.toml`, `opening-state.toml`, `summary.json` and
/// `report.html`. The last two begin their warnings with `warnings`.
///
/// # Errors
/// If the marginal costs cannot be worked out.
pub fn schedule_to_files(schedule: &DaySchedule, warnings: &[String]) -> Result<FileSet, Error> {
    let (summary, costs) = (ScheduleSummary::new(schedule, warnings), schedule.marginal_costs()?);
    let folder = ScheduleFolder {
        flows: schedule.flows().clone(),
        bands: schedule.bands().to_vec(),
        prices: schedule.day().day_ahead_eur_mwh().iter().copied().map(EurPerMwh).collect(),
        sold: schedule.sales().to_vec(),
        activated: schedule.activated().to_vec(),
        reserve: schedule.reserve().to_vec(),
    };
    let mut files = folder.to_files(schedule.day().system(), schedule.simulation(), &costs);
    files.add("summary.json", to_json(&summary)?);
    files.add("report.html", nordbid_report::schedule_report(schedule, &costs, &summary.warnings).to_html());
    Ok(files)
}

/// What is left of the schedule that the river follows, from the known state or from the period that holds `now`,
/// whichever is later. With `with_reserve`, its day has a forecast of FCR-N prices.
///
/// # Errors
/// If no schedule is known, the state or `now` does not fit it, or as [`Desk::rest_of_day`].
pub fn schedule_in_force(
    desk: &Desk,
    known: &KnownState,
    history: &History,
    now: Option<Timestamp>,
    with_reserve: bool,
) -> Result<DaySchedule, Error> {
    let Some((folder, all)) = known.schedule().zip(Commitments::of_schedule(known)) else {
        return Err(nordbid_io::Error::input("no schedule is given").mend("name its folder (--schedule)").into());
    };
    let horizon = all.horizon();
    let present = now.map(|now| horizon.index_of(now).and_then(|at| horizon.period(at)).map_or(now, |p| p.start()));
    let start = known.instant().into_iter().chain(present).fold(horizon.start(), Timestamp::max);
    let rest = all.remaining_at(start).map_err(|error| error.at("the schedule"))?;
    let (system, periods) = (known.system_at(start)?, horizon.len() - rest.horizon().len()..horizon.len());
    let (history, _) = all.complete_prices(history).map_err(nordbid_backtest::Error::from)?;
    let make = if with_reserve { Desk::rest_of_day_with_reserve } else { Desk::rest_of_day };
    let day = make(desk, &system, &history, rest.horizon())?;
    let bands = folder.bands.iter().map(|band| band[periods.clone()].to_vec()).collect();
    Ok(day.following(&rest.position(), folder.flows.slice(&system, periods), bands)?)
}
