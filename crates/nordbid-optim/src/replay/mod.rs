//! Checking and valuing decisions with code that the solvers do not use: the simulator and the market's clearing.

mod markets;
mod river;
mod spill;
mod warnings;

use ndarray::Array2;
use nordbid_core::{Eur, Leaf};
use rayon::prelude::*;

use self::warnings::Warning;
use crate::draft::{Additions, Decisions, LeafDecisions};
use crate::{Error, LeafPlan, Plan, Problem, Profit};

/// MW by which a plan may differ from its replay: a hundredth of a lot.
const TOLERANCE: f64 = 1e-3;

/// The plan of `decisions`, given the day-ahead `sales` in MW by scenario and bid period.
pub(crate) fn replay(
    problem: &Problem,
    sales: &Array2<f64>,
    mut decisions: Decisions,
    additions: Option<&Additions>,
) -> Result<Plan, Error> {
    let leaves: Vec<_> = problem.tree().leaves().zip(std::mem::take(&mut decisions.leaves)).collect();
    if leaves.len() != problem.tree().leaf_count() {
        return Err(Error::Contradicted("it lacks some leaves".into()));
    }
    let plans = leaves.into_par_iter().enumerate().map(|(index, (leaf, own))| {
        let added = additions.map(|additions| (additions.output[index].as_slice(), additions.profit[index]));
        replay_leaf(problem, leaf, sales.row(leaf.scenario_index).to_vec(), &decisions, own, added).map_err(|fault| {
            Error::Contradicted(format!(
                "scenario {}, branch {}: {fault}",
                leaf.scenario_index + 1,
                leaf.branch_index + 1
            ))
        })
    });
    // Collecting in order first makes the error the same on any number of threads.
    let (leaves, found): (Vec<_>, Vec<_>) = plans.collect::<Vec<_>>().into_iter().collect::<Result<_, _>>()?;
    let warnings = warnings::of_all_leaves(&leaves, &found);
    Ok(Plan { horizon: problem.tree().horizon(), leaves, warnings })
}

fn replay_leaf(
    problem: &Problem,
    leaf: Leaf<'_>,
    day_ahead: Vec<f64>,
    shared: &Decisions,
    mut own: LeafDecisions,
    added: Option<(&[f64], f64)>,
) -> Result<(LeafPlan, Vec<Warning>), String> {
    let data = problem.river();
    if added.is_none() {
        spill::postpone(problem, &mut own);
    }
    let (schedule, simulation) = river::simulate(problem, &mut own)?;
    let reserve = problem.fixed().reserve.clone().unwrap_or_else(|| shared.reserve.row(leaf.scenario_index).to_vec());
    let mut profit = Profit {
        starts: -Eur(river::start_costs(problem, &own)),
        water: simulation.water_value_change(),
        spill: -simulation.spill_penalty(),
        shortfall: -simulation.shortfall_cost(),
        added: Eur(added.map_or(0.0, |(_, profit)| profit)),
        ..Profit::default()
    };
    let money = |price: f64, power: f64| Eur(price * power * data.hours());
    for (period, &price) in leaf.scenario.day_ahead_eur_mwh().iter().enumerate() {
        let powers = own.power.row(period);
        let pumping: f64 = (0..data.pumps.len()).map(|pump| simulation.pump_power(pump)[period].0).sum();
        let output = powers.sum() - pumping + added.map_or(0.0, |(output, _)| output[period]);
        let fees = data
            .units
            .iter()
            .zip(powers)
            .map(|(unit, &power)| money(data.stations[unit.station].fee_eur_mwh(period, price), power));
        let pump_fees = data
            .pumps
            .iter()
            .enumerate()
            .map(|(index, pump)| money(pump.fee_eur_mwh, simulation.pump_power(index)[period].0));
        let fees: Eur = fees.chain(pump_fees).sum();
        if period >= problem.bid_periods() {
            profit.look_ahead += money(price, output) - fees;
            continue;
        }
        let in_period = |fault: String| format!("period {}: {fault}", period + 1);
        markets::check_trade(problem, leaf, period, day_ahead[period], shared, own.balancing[period])
            .map_err(in_period)?;
        let missing = markets::missing_band(problem, period, reserve[period], &own).map_err(in_period)?;
        let surplus = output - day_ahead[period] - problem.obligation(period) - own.balancing[period];
        own.imbalance[period] =
            markets::agreed_imbalance(problem, surplus, own.imbalance[period]).map_err(in_period)?;
        if own.imbalance[period] != 0.0 {
            let (buy, sell) = problem.imbalance_prices(leaf, period);
            profit.imbalance += money(if surplus < 0.0 { buy } else { sell }, surplus);
        }
        profit.day_ahead += money(price, day_ahead[period]);
        profit.reserve += money(problem.reserve_price(leaf.scenario_index, period), reserve[period]);
        profit.reserve -= money(problem.reserve_shortfall_price(), missing);
        profit.balancing +=
            money(leaf.branch.balancing_eur_mwh().map_or(0.0, |prices| prices[period]), own.balancing[period]);
        profit.fees -= fees;
    }
    let volume =
        Array2::from_shape_fn((data.periods(), data.reservoirs.len()), |(period, r)| simulation.volumes(r)[period].0);
    let (scenario, probability) = (leaf.scenario_index, leaf.branch.probability());
    let found = warnings::of_leaf(problem, &schedule, &simulation);
    let warnings = found.iter().map(|warning| warning.message.clone()).collect();
    let plan =
        LeafPlan { scenario, probability, profit, day_ahead, reserve, volume, decisions: own, schedule, warnings };
    Ok((plan, found))
}
