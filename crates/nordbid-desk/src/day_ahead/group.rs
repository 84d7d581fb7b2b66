//! An exclusive group of whole-day schedules, of which the auction takes the best (Hübner and Hug 2025).

use super::check;
use super::planner::{DayPlan, Planner, UNLIMITED};
use super::stress::DESIGN;
use crate::Error;
use nordbid_core::{EurPerMwh, Mw, Mwh};
use nordbid_market::{BidMatrix, BlockBid, BlockDraft, DayAheadBids};
use nordbid_optim::Problem;

const GROUP: &str = "schedules";
/// The most scenarios that each get a schedule as a candidate. Each takes a solve.
const CANDIDATES: usize = 32;
/// The probability that the stress days have together when members are chosen.
const STRESS_PROBABILITY: f64 = 0.025;

/// Bids of one exclusive group, with what is left if the auction takes no member.
pub(crate) struct Group {
    pub bids: DayAheadBids,
    /// What the curves sell at any price.
    forced: Mwh,
    /// The energy of the water that then spills.
    spill: Mwh,
}

impl Group {
    /// The auction may reject every member, even one whose price the day's prices cover.
    pub(crate) fn if_rejected(&self) -> String {
        let (members, Self { forced, spill, .. }) = (self.bids.blocks().len(), self);
        format!(
            "if the auction rejects all {members} schedules, even paradoxically, {forced:.0} is sold, the river can \
             deliver that, and water for {spill:.0} spills unless you sell it intraday"
        )
    }
}

/// The curves sell only what the river must produce. Each member adds a schedule, priced at what that adds in cost.
pub(crate) fn bids(problem: &Problem, planner: &Planner) -> Result<Group, Error> {
    let (rules, horizon) = (problem.rules(), problem.bid_horizon());
    if rules.max_exclusive_groups() == 0 {
        return Err(Error::invalid("exclusive group", "the rules allow none; bid curves, or choose later rules"));
    }
    let (floor, standstill) = (vec![rules.min_price().0; horizon.len()], planner.standstill());
    let DayPlan { sales: forced, leaf: rest } = planner.plan(&floor, &standstill, &planner.throughout(UNLIMITED))?;
    let most: Vec<Mw> = forced.iter().map(|&sale| sale + rules.max_block_volume()).collect();

    let scenarios = problem.tree().scenarios().iter();
    let mut days: Vec<(f64, Vec<f64>)> =
        scenarios.map(|s| (s.probability(), s.day_ahead_eur_mwh()[..horizon.len()].to_vec())).collect();
    let mut paths = spread(&days);
    paths.push(planner.expected().to_vec());
    let stress = DESIGN.broad_days(planner);
    paths.extend(stress.iter().map(|day| day.prices.clone()));
    days.extend(stress.iter().map(|day| (STRESS_PROBABILITY / stress.len() as f64, day.prices.clone())));

    let mut schedules = planner.each(&paths, |prices| planner.plan(prices, &forced, &most))?;
    schedules.retain(|plan| plan.sales != forced && plan.sales.iter().zip(&forced).all(|(sale, least)| sale >= least));
    schedules.sort_by(|a, b| a.sales.partial_cmp(&b.sales).unwrap_or(std::cmp::Ordering::Equal));
    schedules.dedup_by(|a, b| a.sales == b.sales);
    // Fees that follow the price are taken at the expected one.
    let cost_of_rest = planner.cost(&rest, planner.expected())?;
    let candidate = |plan: &DayPlan| -> Result<BlockBid, Error> {
        let cost = planner.cost(&plan.leaf, planner.expected())? - cost_of_rest;
        let price = EurPerMwh(cost / planner.energy_between(&forced, &plan.sales));
        let volumes = plan.sales.iter().zip(&forced).map(|(&sale, &least)| least - sale);
        Ok(BlockDraft::profile("S", horizon, price, volumes).round(rules)?)
    };
    let candidates = schedules.iter().map(candidate).collect::<Result<Vec<_>, _>>()?;

    let surplus = |block: &BlockBid| -> Vec<f64> {
        let on = |(probability, prices): &(f64, Vec<f64>)| {
            let each = block.volumes().iter().zip(prices).map(|(volume, price)| volume.0 * (block.price().0 - price));
            probability * each.sum::<f64>()
        };
        days.iter().map(on).collect()
    };
    let surpluses: Vec<Vec<f64>> = candidates.iter().map(surplus).collect();
    let chosen = choose(&surpluses, rules.max_group_size().min(rules.max_blocks()));
    let mut members: Vec<&BlockBid> = chosen.into_iter().map(|index| &candidates[index]).collect();
    members.sort_by(|a, b| b.energy().0.total_cmp(&a.energy().0));
    let member = |(index, block): (usize, &BlockBid)| {
        let draft = BlockDraft::profile(format!("S{}", index + 1), horizon, block.price(), block.volumes().to_vec());
        draft.in_exclusive_group(GROUP).build(rules)
    };
    let blocks = members.into_iter().enumerate().map(member).collect::<Result<Vec<_>, _>>()?;
    let volumes: Vec<Mw> = forced.iter().map(|&sale| Mw::ZERO - sale).collect();
    Ok(Group {
        bids: DayAheadBids::new(BidMatrix::price_independent(rules, horizon, &volumes)?, blocks)?,
        forced: Mwh(planner.energy_between(&standstill, &forced)),
        spill: check::overflow(planner, &rest)?,
    })
}

/// Up to [`CANDIDATES`] of the days' paths, spread evenly from the cheapest day to the dearest.
fn spread(days: &[(f64, Vec<f64>)]) -> Vec<Vec<f64>> {
    let mut paths: Vec<&Vec<f64>> = days.iter().map(|(_, prices)| prices).collect();
    paths.sort_by(|a, b| a.iter().sum::<f64>().total_cmp(&b.iter().sum()));
    let count = paths.len().min(CANDIDATES);
    (0..count).map(|index| paths[(2 * index + 1) * paths.len() / (2 * count)].clone()).collect()
}

/// Up to `size` candidates whose best surplus on each day has a large sum: a greedy choice, improved by swaps.
///
/// `surpluses` is by candidate and day. On a day when no member gains, none is accepted.
fn choose(surpluses: &[Vec<f64>], size: usize) -> Vec<usize> {
    let best_addition = |members: &[usize]| {
        let days = 0..surpluses.first().map_or(0, Vec::len);
        let have: Vec<f64> = days.map(|day| members.iter().map(|&m| surpluses[m][day]).fold(0.0, f64::max)).collect();
        let gain = |surplus: &Vec<f64>| surplus.iter().zip(&have).map(|(new, old)| (new - old).max(0.0)).sum::<f64>();
        surpluses.iter().map(gain).collect::<Vec<f64>>()
    };
    let greatest = |gains: &[f64]| (0..gains.len()).max_by(|&a, &b| gains[a].total_cmp(&gains[b]));
    let mut members = Vec::new();
    while members.len() < size {
        let gains = best_addition(&members);
        let Some(best) = greatest(&gains).filter(|&best| gains[best] > 1e-9) else { break };
        members.push(best);
    }
    let mut improved = true;
    while std::mem::take(&mut improved) {
        for _ in 0..members.len() {
            let old = members.remove(0);
            let gains = best_addition(&members);
            let new = greatest(&gains).filter(|&best| gains[best] > gains[old] + 1e-9);
            improved |= new.is_some();
            members.push(new.unwrap_or(old));
        }
    }
    members
}

#[cfg(test)]
mod tests {
    use super::choose;

    #[test]
    fn a_swap_undoes_a_greedy_first_choice() {
        // The first is best alone, with 12, but the other two together earn 20 against 16.
        let mut members = choose(&[vec![6.0, 6.0], vec![10.0, -1.0], vec![-1.0, 10.0]], 2);
        members.sort_unstable();
        assert_eq!(members, [1, 2]);
    }

    #[test]
    fn a_candidate_that_never_gains_is_left_out() {
        assert_eq!(choose(&[vec![-1.0, -2.0], vec![3.0, -1.0], vec![2.0, -5.0]], 3), [1]);
    }
}
