//! What limits the stations and units through a day, for the reports of bids and schedules.

use crate::{Page, Table, grouped, percent};
use nordbid_backtest::hydro::{HydroSystem, Profile, Reservoir, Spillway};
use nordbid_core::{DeliveryDay, Horizon, Mw, Timestamp};

/// A limit with more changes than this is given by its range.
const SPANS: usize = 4;

/// Adds the tables of stations and of the units' limits. Outputs are those of the whole station, as in the river's file.
pub(crate) fn with_plant_limits(page: Page, system: &HydroSystem, horizon: Horizon) -> Page {
    let stations = system.stations().iter().map(|station| {
        let least = through_the_day(horizon, station.min_power(), |mw| mw.0 > 0.0);
        [station.name().to_owned(), percent(station.owner_share(), 1), least]
    });
    let river = system.sample(horizon);
    let units = system.units().enumerate().map(|(index, unit)| {
        let top = river.units[index].pq.max().power / system.stations()[system.station_of(index)].owner_share();
        let zones =
            unit.forbidden_zones().iter().map(|zone| format!("{} to {}", grouped(zone.0.0, 1), grouped(zone.1.0, 1)));
        let derating = unit.derating().map(|cap| through_the_day(horizon, cap, |mw| mw < top));
        let [down, up] =
            [unit.headroom_down(), unit.headroom_up()].map(|room| through_the_day(horizon, room, |mw| mw.0 > 0.0));
        [system.unit_name(index), listed(zones.collect()), derating.unwrap_or_else(|| listed(Vec::new())), down, up]
    });
    let header = ["Unit", "Forbidden zones", "Derated to", "Headroom down", "Headroom up"];
    page.table(Table::new("Stations", ["Station", "Owner's share", "Least output, MW"]).rows(stations))
        .table(Table::new("Limits on units, MW of the whole unit", header).rows(units))
}

/// The spillway's kind, as the river's file names it.
pub(crate) fn spillway(reservoir: &Reservoir) -> String {
    if reservoir.spillway() == Spillway::Overflow { "overflow" } else { "gated" }.to_owned()
}

pub(crate) fn time(instant: Timestamp) -> String {
    DeliveryDay::time_zone().to_datetime(instant).strftime("%H:%M").to_string()
}

fn listed(items: Vec<String>) -> String {
    if items.is_empty() { "none".to_owned() } else { items.join(", ") }
}

/// The values of a limit that `bind`, and when.
fn through_the_day(horizon: Horizon, limit: &Profile<Mw>, binds: impl Fn(Mw) -> bool) -> String {
    let changes = limit.instants().iter().copied().filter(|&at| horizon.start() < at && at < horizon.end());
    let mut starts: Vec<Timestamp> = [horizon.start()].into_iter().chain(changes).collect();
    starts.dedup_by_key(|&mut at| limit.at(at));
    let ends = starts.iter().copied().skip(1).chain([horizon.end()]);
    let spans: Vec<_> =
        starts.iter().zip(ends).map(|(&at, end)| (limit.at(at), at, end)).filter(|span| binds(span.0)).collect();
    if let ([only], 1) = (spans.as_slice(), starts.len()) {
        return format!("{} all day", grouped(only.0.0, 1));
    }
    if spans.len() > SPANS {
        let (low, high) = crate::chart::extent(spans.iter().map(|span| span.0.0));
        let (from, to) = (time(spans[0].1), time(spans[spans.len() - 1].2));
        return format!("{} to {} at times from {from} to {to}", grouped(low, 1), grouped(high, 1));
    }
    listed(
        spans
            .iter()
            .map(|&(mw, from, to)| format!("{} from {} to {}", grouped(mw.0, 1), time(from), time(to)))
            .collect(),
    )
}
