//! The spill that a pond cannot avoid while its only unit stands still.
//!
//! With prices alone, a mix of schedules can pass a pond's inflow through a unit that is partly on, and pay only part
//! of a start. Requiring that the river spills at least what the unit's stops force removes most of that gap.

use super::super::instance::Instance;
use crate::plant::Plant;

#[derive(Clone, Debug)]
pub(in super::super) struct Pond {
    pub reservoir: usize,
    pub unit: usize,
    /// `[first][count]`: the spill, in m³/s times periods, if the unit is off for `count` bid periods from `first`.
    pub forced: Vec<Vec<f64>>,
}

/// The one reservoir that all water from `reservoir` goes to, and the longest it takes, in periods.
fn only_outlet(plant: &Plant, reservoir: usize) -> Option<(usize, usize)> {
    let routes =
        plant.stations.iter().map(|station| station.route).chain(plant.bypasses.iter().map(|bypass| bypass.route));
    let mut routes = routes.chain(plant.pumps.iter().map(|pump| pump.route)).filter(|route| route.from == reservoir);
    let spill = plant.reservoirs[reservoir].spill;
    let longest = |route: crate::plant::Route| route.lag.saturating_add(usize::from(route.late_share > 0.0));
    routes.try_fold((spill.to?, longest(spill)), |(to, lag), route| {
        (route.to == Some(to)).then(|| (to, lag.max(longest(route))))
    })
}

/// The least Mm³ that leave a reservoir in the first 0, 1, 2, … of the periods `first..end`.
fn least_outflow(plant: &Plant, reservoir: usize, first: usize, end: usize) -> Vec<f64> {
    let data = &plant.reservoirs[reservoir];
    let above = (0..plant.reservoirs.len()).filter_map(|other| Some((other, only_outlet(plant, other)?)));
    let above: Vec<_> = above
        .filter(|(_, (to, _))| *to == reservoir)
        .map(|(other, (_, lag))| (lag, least_outflow(plant, other, first, end)))
        .collect();
    let mut volume = if first == 0 { data.start } else { data.min[first - 1] };
    let mut outflow = vec![0.0];
    for (count, period) in (1_usize..).zip(first..end) {
        volume += data.inflow[period];
        let arrived: f64 = above.iter().map(|(lag, outflow)| outflow[count.saturating_sub(*lag)]).sum();
        outflow.push((volume + arrived - data.max[period]).max(outflow[count - 1]));
    }
    outflow
}

/// The reservoirs that have one unit, no other gate, and can fill within the bid periods.
pub(super) fn ponds(instance: &Instance<'_>) -> Vec<Pond> {
    let (plant, periods) = (instance.plant, instance.periods.len());
    let pond = |reservoir: usize| {
        let mut units = (0..plant.units.len()).filter(|&unit| instance.units[unit].route.from == reservoir);
        let unit = units.next().filter(|_| units.next().is_none())?;
        let mut gates =
            plant.bypasses.iter().map(|bypass| bypass.route).chain(plant.pumps.iter().map(|pump| pump.route));
        if gates.any(|route| route.from == reservoir) || least_outflow(plant, reservoir, 0, periods)[periods] <= 0.0 {
            return None;
        }
        let from = |first| {
            least_outflow(plant, reservoir, first, periods).iter().map(|mm3| mm3 / plant.mm3_per_flow).collect()
        };
        Some(Pond { reservoir, unit, forced: (0..=periods).map(from).collect() })
    };
    (0..plant.reservoirs.len()).filter_map(pond).collect()
}
