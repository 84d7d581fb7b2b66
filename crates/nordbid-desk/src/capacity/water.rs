//! What the water that passes each station is worth at given prices: the duals of the river's linear program.

use crate::linear::Draft;
use nordbid_clp::Model;
use nordbid_core::{EurPerMm3, EurPerMwh, Horizon, Mm3, Scenario, ScenarioTree};
use nordbid_hydro::program::{Quantity, RiverProgram, Rule};
use nordbid_hydro::{HydroSystem, SampledSystem};
use std::ops::Range;

/// The hours in each step of a look-ahead. Longer steps solve faster, and see less of the prices' swings.
const LOOK_AHEAD_STEP_HOURS: usize = 4;

/// The periods of `tree` that overlap `span`.
pub(super) fn periods_in(tree: &ScenarioTree, span: Horizon) -> Range<usize> {
    tree.horizon().range_of(span.with_resolution(tree.horizon().resolution())).unwrap_or_default()
}

/// The mean day-ahead price of a scenario over some of its periods.
pub(super) fn mean_price(scenario: &Scenario, periods: &Range<usize>) -> f64 {
    scenario.day_ahead_eur_mwh()[periods.clone()].iter().sum::<f64>() / periods.len() as f64
}

/// A column that gives or draws power in a step.
struct Trade {
    column: usize,
    step: usize,
    /// The MWh sold for each unit of the column; negative for a pump.
    energy: f64,
    seller: Seller,
}

enum Seller {
    Station(usize),
    Pump(usize),
}

/// The river with every unit on its envelope, free to sell at the price of each step.
struct Dispatch {
    river: SampledSystem,
    program: RiverProgram,
    model: Model,
    trades: Vec<Trade>,
    /// By step, its first period in the river and its periods in the tree.
    steps: Vec<(usize, Range<usize>)>,
}

impl Dispatch {
    /// Water that a limit needs and the river lacks is bought at what it would earn at the `price_cap`.
    fn new(system: &HydroSystem, day: Horizon, tree: &ScenarioTree, price_cap: EurPerMwh) -> Self {
        let river = system.sample(tree.horizon().with_resolution(day.resolution()));
        let later: Vec<usize> = (day.len()..river.periods()).collect();
        let later = later.chunks(LOOK_AHEAD_STEP_HOURS * day.resolution().per_hour());
        let spans: Vec<Range<usize>> =
            (0..day.len()).map(|at| at..at + 1).chain(later.map(|step| step[0]..step[0] + step.len())).collect();
        let program = RiverProgram::in_steps(&river, &spans.iter().map(Range::len).collect::<Vec<_>>());

        let columns = program.columns().iter().zip(program.implied_upper_bounds()).map(|(column, implied)| {
            let [least, most] = column.bounds;
            match column.quantity {
                Quantity::Discharge { .. } => (0.0..=0.0, 0.0),
                Quantity::Spill { reservoir, .. } if program.overflows(reservoir) && implied <= 0.0 => (0.0..=0.0, 0.0),
                _ => (least..=most, column.gain_eur),
            }
        });
        let mut draft = Draft::of_river(&program, columns, |[least, most], _| least..=most);
        let yields = (0..river.reservoirs.len()).map(|lake| system.energy_to_sea(lake, Mm3(river.mm3_per_m3s)).0);
        let dearest = price_cap.0 * yields.fold(0.0, f64::max);
        for (row, _) in program.rows().iter().enumerate().filter(|(_, row)| matches!(row.rule, Rule::Balance { .. })) {
            draft.add_column(0.0..=f64::INFINITY, -dearest, &[(row, -1.0)]);
        }

        let mut trades = Vec::new();
        for (index, column) in program.columns().iter().enumerate() {
            match column.quantity {
                Quantity::Discharge { unit, step } => {
                    for ends in program.envelope(unit, step).windows(2) {
                        let [flow, power] = [0, 1].map(|axis| ends[1][axis] - ends[0][axis]);
                        let column = draft.add_column(0.0..=flow, 0.0, &column.entries);
                        let seller = Seller::Station(river.units[unit].station);
                        trades.push(Trade { column, step, energy: power / flow * program.hours(step), seller });
                    }
                }
                Quantity::Pumping { pump, step } => {
                    let energy = -river.pumps[pump].mw_per_m3s * program.hours(step);
                    trades.push(Trade { column: index, step, energy, seller: Seller::Pump(pump) });
                }
                _ => {}
            }
        }
        let steps = spans.into_iter().map(|span| (span.start, periods_in(tree, river.horizon.slice(span)))).collect();
        Self { river, program, model: draft.into_model(), trades, steps }
    }

    /// By period of the day, then station: the value that water loses by passing it. `None` if there is no plan.
    fn water_costs(&mut self, scenario: &Scenario, periods: usize) -> Option<Vec<Vec<EurPerMm3>>> {
        let (river, program) = (&self.river, &self.program);
        let prices: Vec<f64> = self.steps.iter().map(|step| mean_price(scenario, &step.1)).collect();
        for trade in &self.trades {
            let price = prices[trade.step];
            let net = match trade.seller {
                Seller::Station(station) => {
                    price - river.stations[station].fee_eur_mwh(self.steps[trade.step].0, price)
                }
                Seller::Pump(pump) => price + river.pumps[pump].fee_eur_mwh,
            };
            self.model.set_objective(trade.column, net * trade.energy);
        }
        let duals = self.model.solve().ok()?.duals();
        // A station's limits within a period are left out, since the room for reserve has them.
        let counts = |&&(row, _): &&(usize, f64)| {
            matches!(program.rows()[row].rule, Rule::Balance { .. } | Rule::Closing { .. } | Rule::WaterUse { .. })
        };
        let cost = |unit: usize, step: usize| {
            let entries = &program.columns()[program.column(Quantity::Discharge { unit, step })?].entries;
            let per_m3s: f64 = entries.iter().filter(counts).map(|&(row, factor)| factor * duals[row]).sum();
            Some(EurPerMm3(per_m3s / river.mm3_per_m3s))
        };
        (0..periods)
            .map(|step| river.stations.iter().map(|station| cost(station.units.start, step)).collect())
            .collect()
    }
}

/// The value that water loses by passing each station, at the river's stated water values.
pub(super) fn stated_costs(system: &HydroSystem, river: &SampledSystem) -> Vec<EurPerMm3> {
    let values = river.value.marginal(&river.untouched_volumes());
    (0..river.stations.len()).map(|station| system.water_cost(station, &values)).collect()
}

/// By scenario, period of `river` and station: how far the price from which the station runs lies above that at the
/// stated water values, in EUR/MWh. It is positive where the water does not last for all periods that pay, and negative
/// where some must go or be spilled. It is zero where the river's limits contradict each other.
pub(super) fn premiums(
    system: &HydroSystem,
    river: &SampledSystem,
    tree: &ScenarioTree,
    price_cap: EurPerMwh,
) -> Vec<Vec<Vec<f64>>> {
    let (mut dispatch, stated) = (Dispatch::new(system, river.horizon, tree, price_cap), stated_costs(system, river));
    let energies: Vec<f64> = (0..stated.len()).map(|station| system.station_energy(station, Mm3(1.0)).0).collect();
    let in_period = |(period, costs): (usize, Vec<EurPerMm3>)| {
        let premium = |station: usize| {
            let entry =
                |cost: EurPerMm3| river.stations[station].entry_price_eur_mwh(period, cost.0 / energies[station]);
            // Rounding takes out the solver's noise, so that a large lake has no premium at all.
            ((entry(costs[station]) - entry(stated[station])) * 1e4).round() / 1e4
        };
        (0..costs.len()).map(premium).collect()
    };
    let of_scenario = |scenario| {
        let costs = dispatch.water_costs(scenario, river.periods());
        costs.unwrap_or_else(|| vec![stated.clone(); river.periods()]).into_iter().enumerate().map(in_period).collect()
    };
    tree.scenarios().iter().map(of_scenario).collect()
}
