//! The small reservoirs whose level the bound follows together with the starts and stops of their unit.
//!
//! With multipliers alone, a mix of schedules can pass a pond's inflow through a unit that is partly on, and pay only
//! part of a start. So each schedule in the mix must keep the pond within its limits by itself.
//!
//! Water is in m³/s times periods, and vectors have a value for each bid period.

use nordbid_hydro::SampledSystem;
use nordbid_hydro::program::Column;

use super::super::instance::Instance;
use super::network::{Network, arrivals, source};
use super::{River, WaterMultipliers};

#[derive(Clone, Debug)]
pub(in super::super) struct Pond {
    pub reservoir: usize,
    pub unit: usize,
    /// The unit's least and greatest discharge, its start cost, when it can run, and whether it runs at first.
    pub range: Vec<[f64; 2]>,
    pub start_cost: f64,
    pub can_run: Vec<bool>,
    pub running: bool,
    /// The least and the greatest level, as changes from the start.
    pub levels: Vec<[f64; 2]>,
    /// Natural inflow and what the bypasses above must release, less what its own must.
    pub inflow: Vec<f64>,
    /// The discharges that end here: period × units + unit, the period of arrival, and the share that arrives then.
    pub feeders: Vec<(usize, usize, f64)>,
    /// The most that they bring.
    pub most_fed: Vec<f64>,
    /// The spills and the bypasses that can bring more: each one's place in the network, and the period of arrival.
    pub diversions: [Vec<(usize, usize)>; 2],
    /// Its own bypasses. What they release beyond their least flow counts as its spill.
    pub bypasses: Vec<usize>,
    /// Whether it can run dry but not fill, and no station feeds it.
    pub is_scarce: bool,
    /// The pond that its spill runs into, if any, and each period's spill with when and what share of it arrives.
    pub below: Option<usize>,
    pub spills: Vec<(usize, usize, f64)>,
}

/// The flows among `cells` that reach a reservoir within the bid periods: each one's place, when, and what share.
fn reaching<'a>(
    instance: &'a Instance<'_>,
    cells: impl Iterator<Item = &'a Vec<(usize, f64)>> + 'a,
    reservoir: usize,
) -> impl Iterator<Item = (usize, usize, f64)> + 'a {
    let water = instance.problem.water();
    let of_cell = move |(cell, entries): (usize, &'a Vec<_>)| {
        arrivals(water, entries, reservoir).map(move |(at, share)| (cell, at, share))
    };
    cells.enumerate().flat_map(of_cell).filter(|arrival| arrival.1 < instance.periods.len())
}

fn entries(columns: &[Column]) -> impl Iterator<Item = &Vec<(usize, f64)>> {
    columns.iter().map(|column| &column.entries)
}

/// The Mm³ that a reservoir spills within the periods if all units stand still.
fn idle_spill(river: &SampledSystem, reservoir: usize, periods: usize) -> f64 {
    let data = &river.reservoirs[reservoir];
    let above = (0..river.reservoirs.len()).filter(|&other| river.reservoirs[other].spill_to == Some(reservoir));
    let arriving: f64 = above.map(|other| idle_spill(river, other, periods)).sum();
    let inflow: f64 = data.inflow_m3s[..periods].iter().chain(&data.arriving_m3s[..periods]).sum();
    (data.volume_mm3 + arriving + inflow * river.mm3_per_m3s - data.max_volume_mm3[periods - 1]).max(0.0)
}

/// The reservoirs that have one unit, no pump and no bypass to another reservoir, and that fill within the bid periods
/// or are scarce.
pub(super) fn ponds(instance: &Instance<'_>, network: &Network, can_run_dry: &[bool]) -> Vec<Pond> {
    let (river, periods, units) = (instance.river, instance.periods.len(), instance.units.len());
    let count = river.reservoirs.len();
    let pond = |reservoir: usize| {
        let mut own =
            (0..river.units.len()).filter(|&unit| river.stations[river.units[unit].station].from == reservoir);
        let unit = own.next().filter(|_| own.next().is_none())?;
        let is_pumped = river.pumps.iter().any(|pump| pump.from == reservoir || pump.to == reservoir);
        let bypasses: Vec<usize> =
            (0..river.bypasses.len()).filter(|&bypass| river.bypasses[bypass].from == reservoir).collect();
        let is_bypassed = bypasses.iter().any(|&bypass| river.bypasses[bypass].to.is_some());
        let fills = idle_spill(river, reservoir, periods) > 0.0;
        // Solves of one price path are many, and are not worth a pond's extra work for scarce water alone.
        let is_scarce = !fills
            && instance.scenarios.len() > 1
            && river.stations.iter().all(|station| station.to != Some(reservoir))
            && (0..periods).any(|period| can_run_dry[period * count + reservoir]);
        if is_pumped || is_bypassed || !(fills || is_scarce) {
            return None;
        }
        let volumes = || (0..periods).map(|period| &network.volumes[period * count + reservoir]);
        let levels: Vec<[f64; 2]> = volumes().map(|volume| volume.bounds).collect();
        if levels.iter().any(|[low, high]| !(1e-3..1e6).contains(&(high - low))) {
            return None;
        }
        let mut inflow: Vec<f64> = volumes().map(|volume| network.right[source(volume)]).collect();
        for (cell, at, share) in reaching(instance, entries(&network.bypass), reservoir) {
            inflow[at] += share * network.bypass[cell].bounds[0];
        }
        for (inflow, released) in inflow.iter_mut().zip(network.bypass.chunks(river.bypasses.len().max(1))) {
            *inflow -= bypasses.iter().map(|&bypass| released[bypass].bounds[0]).sum::<f64>();
        }
        let feeders: Vec<_> = reaching(instance, network.discharge.iter(), reservoir).collect();
        let mut most_fed = vec![0.0; periods];
        for &(cell, at, share) in &feeders {
            most_fed[at] += share * instance.periods[cell / units].flow_range(cell % units)[1];
        }
        let own_spill = entries(&network.spill).skip(reservoir).step_by(count);
        let spills = river.reservoirs[reservoir].spill_to.map(|to| reaching(instance, own_spill, to).collect());
        Some(Pond {
            reservoir,
            unit,
            range: instance.periods.iter().map(|period| period.curves[unit].flows()).collect(),
            start_cost: instance.units[unit].start_cost,
            can_run: instance.periods.iter().map(|period| period.can_run(unit)).collect(),
            running: river.units[unit].running,
            levels,
            inflow,
            feeders,
            most_fed,
            bypasses,
            is_scarce,
            below: None,
            spills: spills.unwrap_or_default(),
            diversions: [&network.spill, &network.bypass].map(|columns| {
                let open = |&(cell, ..): &(usize, usize, f64)| columns[cell].bounds[1] > columns[cell].bounds[0];
                reaching(instance, entries(columns), reservoir).filter(open).map(|(cell, at, _)| (cell, at)).collect()
            }),
        })
    };
    let mut ponds: Vec<Pond> = (0..count).filter_map(pond).collect();
    for index in 0..ponds.len() {
        let to = river.reservoirs[ponds[index].reservoir].spill_to;
        ponds[index].below = ponds.iter().position(|pond| Some(pond.reservoir) == to);
    }
    ponds
}

impl River<'_> {
    /// By pond and period, the EUR that its schedule pays for water diverted to it (spill and bypass from above) and
    /// for its own spill.
    ///
    /// These multipliers are not negative, and leave the river subproblem's value as it is: they share out the reduced
    /// costs of the same flows. That on diverted water is as near as it can be to the one `asked` for.
    pub(in super::super) fn spill_multipliers(
        &self,
        multipliers: &WaterMultipliers,
        asked: impl Fn(usize, usize) -> f64,
    ) -> Vec<Vec<[f64; 2]>> {
        let (network, periods) = (&self.network, self.instance.periods.len());
        let loss = |column: &Column| {
            let cost: f64 = column.entries.iter().map(|&(row, by)| by * multipliers.rows[row]).sum();
            if column.bounds[1] > column.bounds[0] { (cost - column.gain_eur).max(0.0) } else { self.big_m }
        };
        let spill_multipliers = self.ponds.iter().enumerate().map(|(index, pond)| {
            let mut diverted = vec![self.big_m; periods];
            for (columns, diversions) in [&network.spill, &network.bypass].into_iter().zip(&pond.diversions) {
                for &(cell, at) in diversions {
                    diverted[at] = diverted[at].min(loss(&columns[cell])).min(asked(index, at)).max(0.0);
                }
            }
            let spill = network.spill.iter().skip(pond.reservoir).step_by(network.closing.len());
            diverted.into_iter().zip(spill).map(|(diverted, spill)| [diverted, loss(spill)]).collect()
        });
        let mut spill_multipliers: Vec<Vec<[f64; 2]>> = spill_multipliers.collect();
        for (index, pond) in self.ponds.iter().enumerate() {
            let Some(below) = pond.below else { continue };
            for &(period, at, share) in &pond.spills {
                spill_multipliers[index][period][1] =
                    (spill_multipliers[index][period][1] - share * spill_multipliers[below][at][0]).max(0.0);
            }
        }
        for (pond, multipliers) in self.ponds.iter().zip(&mut spill_multipliers) {
            let by_period = network.bypass.chunks(self.instance.river.bypasses.len().max(1));
            for ([_, spill], released) in multipliers.iter_mut().zip(by_period) {
                *spill = pond.bypasses.iter().map(|&bypass| loss(&released[bypass])).fold(*spill, f64::min);
            }
        }
        spill_multipliers
    }
}
