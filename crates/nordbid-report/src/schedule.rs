//! The report of a day's schedule.

use crate::chart::extent;
use crate::labels::{clock, with_limits};
use crate::limits::{spillway, with_plant_limits};
use crate::number::euros;
use crate::{Axis, Chart, Page, Table, grouped};
use nordbid_backtest::desk::DaySchedule;
use nordbid_core::{EurPerMwh, M3s, Mw};

/// More lines in one chart cannot be told apart.
const LINES: usize = 6;

/// The report of a schedule: `warnings` first, then output against the commitments, prices against the marginal
/// `costs` of each period, each unit, each reservoir, and a table of every period.
pub fn schedule_report(schedule: &DaySchedule, costs: &[Option<EurPerMwh>], warnings: &[String]) -> Page {
    let (day, run) = (schedule.day(), schedule.simulation());
    let (system, horizon, periods) = (day.system(), day.horizon(), 0..day.horizon().len());
    let Some(first) = horizon.period(0) else { return Page::new("Schedule") };
    let energy = |power: Mw| format!("{} MWh", grouped((power * horizon.period_hours()).0, 1));
    let cost = |at: usize| costs.get(at).copied().flatten().map_or(f64::NAN, |cost| cost.0);

    let subtitle = format!("From {} until midnight, in periods of {}.", clock(first), horizon.resolution());
    let page = warnings.iter().fold(Page::new(format!("Schedule for {}", first.day())), Page::warning);
    let output = Chart::new("Output and commitments", Axis::periods(horizon), "MW")
        .steps("Sold day-ahead", schedule.sales().iter().map(|sale| sale.0))
        .steps("Net output", periods.clone().map(|at| run.net_power(at).0))
        .caption("The two differ by any regulation and imbalance.");
    let prices = Chart::new("Price and marginal cost", Axis::periods(horizon), "EUR/MWh")
        .steps("Day-ahead price", day.day_ahead_eur_mwh().iter().copied())
        .steps("Marginal cost", periods.clone().map(cost));
    let mut page = page
        .subtitle(subtitle)
        .figure("Sold day-ahead", energy(schedule.sales().iter().copied().sum()))
        .figure("Imbalance", energy(periods.clone().map(|at| schedule.imbalance(at).abs()).sum()))
        .figure("Value of the water used", euros(-run.water_value_change(), 0))
        .figure("Start costs", euros(run.start_cost(), 0))
        .heading("Output and prices")
        .chart(output)
        .chart(prices)
        .heading("Units");
    for units in (0..system.units().len()).collect::<Vec<_>>().chunks(LINES) {
        let line =
            |chart: Chart, &unit: &usize| chart.steps(system.unit_name(unit), run.power(unit).iter().map(|p| p.0));
        page = page.chart(units.iter().fold(Chart::new("Output of each unit", Axis::periods(horizon), "MW"), line));
    }
    page = with_plant_limits(page.table(unit_table(schedule)), system, horizon).heading("Reservoirs");
    page = (0..system.reservoirs().len()).fold(page, |page, reservoir| page.chart(level(schedule, reservoir)));

    let header = ["Start", "Price", "Marginal cost", "Sold", "Regulation", "FCR-N", "Output", "Imbalance"];
    let rows = horizon.periods().enumerate().map(|(at, period)| {
        let owed = [schedule.sales(), schedule.activated(), schedule.reserve()].map(|volumes| volumes[at]);
        let powers = owed.into_iter().chain([run.net_power(at), schedule.imbalance(at)]).map(|mw| grouped(mw.0, 1));
        [clock(period), grouped(day.day_ahead_eur_mwh()[at], 2), grouped(cost(at), 2)].into_iter().chain(powers)
    });
    page.table(reservoir_table(schedule)).heading("Periods").table(Table::new("EUR/MWh and MW", header).rows(rows))
}

fn unit_table(schedule: &DaySchedule) -> Table {
    let (system, run, flows) = (schedule.day().system(), schedule.simulation(), schedule.flows());
    let hours = schedule.day().horizon().period_hours();
    let header = ["Unit", "At the start", "Starts", "Hours run", "Output, MWh", "Water, Mm³"];
    Table::new("Units", header).rows((0..system.units().len()).map(|unit| {
        [
            system.unit_name(unit),
            if system.unit(unit).running() { "running" } else { "stopped" }.to_owned(),
            run.starts(unit).to_string(),
            grouped(flows.running(unit).iter().filter(|&&runs| runs).count() as f64 * hours.0, 2),
            grouped((run.power(unit).iter().copied().sum::<Mw>() * hours).0, 1),
            grouped((flows.discharge(unit).iter().copied().sum::<M3s>() * hours).0, 3),
        ]
    }))
}

fn reservoir_table(schedule: &DaySchedule) -> Table {
    let (system, run, horizon) = (schedule.day().system(), schedule.simulation(), schedule.day().horizon());
    let values = system.water_values(horizon.start());
    let header = ["Reservoir", "Opening", "Lowest", "Highest", "Closing", "Spill", "Water value, EUR/Mm³", "Spillway"];
    Table::new("Volumes, Mm³", header).rows(system.reservoirs().iter().enumerate().map(|(index, reservoir)| {
        let (low, high) = extent(run.volumes(index).iter().map(|volume| volume.0).chain([reservoir.volume().0]));
        let spill = run.spill(index).iter().copied().sum::<M3s>() * horizon.period_hours();
        let volumes = [reservoir.volume().0, low, high, run.end_state().volumes()[index].0, spill.0];
        let cells = volumes
            .into_iter()
            .map(|volume| grouped(volume, 3))
            .chain([grouped(values[index].0, 0), spillway(reservoir)]);
        [reservoir.name().to_owned()].into_iter().chain(cells)
    }))
}

fn level(schedule: &DaySchedule, index: usize) -> Chart {
    let (reservoir, horizon) = (&schedule.day().system().reservoirs()[index], schedule.day().horizon());
    let volumes = [reservoir.volume()].into_iter().chain(schedule.simulation().volumes(index).iter().copied());
    let path = (0..).map(f64::from).zip(volumes.clone().map(|volume| volume.0));
    let chart = Chart::new(reservoir.name(), Axis::periods(horizon), "Mm³").line("", path);
    let chart = with_limits(chart, reservoir, horizon, extent(volumes.map(|volume| volume.0)));
    let Some(levels) = reservoir.levels() else { return chart };
    let closing = schedule.simulation().end_state().volumes()[index];
    let [from, to] = [reservoir.volume(), closing].map(|volume| grouped(levels.level_at(volume).0, 2));
    chart.caption(format!("The level goes from {from} m to {to} m."))
}
