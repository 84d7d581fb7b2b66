//! Picks block bids one by one, by what they add to the periods' values at the dual's prices.

use rayon::prelude::*;

use super::super::curve::first_greatest;
use super::super::dual::Dual;
use super::super::instance::Instance;
use super::schedule::{Block, room};

/// The scenarios times periods that one round may search curves for.
const BUDGET: usize = 150_000;
const ROUNDS: usize = 3;
/// The most blocks that a round adds.
const PER_ROUND: usize = 8;

/// Each unit's least, best and greatest output, and the units' sums of each, in ticks.
fn volumes(instance: &Instance<'_>) -> Vec<u32> {
    let mut sums = [0.0; 3];
    let mut volumes = Vec::new();
    for unit in instance.units.iter().filter(|unit| unit.station.is_some()) {
        let best = first_greatest(unit.pq.iter().map(|[flow, power]| power / flow)).1;
        for (sum, point) in sums.iter_mut().zip([0, best, unit.pq.len() - 1]) {
            *sum += unit.pq[point][1];
            volumes.extend(
                [unit.pq[point][1], *sum]
                    .map(|power| ((power / instance.tick).round() as u32).min(instance.most_block_ticks)),
            );
        }
    }
    volumes.retain(|&ticks| ticks > 0);
    volumes.sort_unstable();
    volumes.dedup();
    volumes
}

/// Blocks that each promise more than `least_gain` EUR.
pub(in super::super) fn promising_blocks(instance: &Instance<'_>, dual: &Dual<'_>, least_gain: f64) -> Vec<Block> {
    let volumes = volumes(instance);
    let mut candidates = Vec::new();
    for (span, data) in instance.spans.iter().enumerate() {
        for point in (0..instance.volumes).filter(|point| data.accepted.contains(&(point + 1))) {
            candidates.extend(volumes.iter().map(|&ticks| Block { span, point, ticks }));
        }
    }
    let work: usize =
        candidates.iter().map(|block| instance.spans[block.span].periods.len() * instance.scenarios.len()).sum();
    let share = BUDGET as f64 / work as f64;
    let mut blocks: Vec<Block> = Vec::new();
    let value = |blocks: &[Block], period| {
        room(instance, blocks, period).map(|(base, top)| dual.value_beside(period, &base, top))
    };
    for round in 0..ROUNDS {
        let mut values: Vec<f64> =
            (0..instance.periods.len()).into_par_iter().filter_map(|period| value(&blocks, period)).collect();
        let gain = |blocks: &[Block], values: &[f64], block: Block| -> Option<f64> {
            let with = [blocks, &[block]].concat();
            let is_new = blocks.iter().all(|known| (known.span, known.point) != (block.span, block.point));
            let gains =
                instance.spans[block.span].periods.clone().map(|period| Some(value(&with, period)? - values[period]));
            is_new.then(|| gains.sum::<Option<f64>>())?.filter(|&gain| gain > least_gain)
        };
        // Multiples of the golden ratio spread the sample evenly over spans, prices and volumes.
        let sampled = |index: usize| ((index + round * candidates.len()) as f64 * 0.618_033_988_75).fract() < share;
        let tried = candidates.par_iter().enumerate().filter(|&(index, _)| sampled(index));
        let mut gains: Vec<_> = tried.filter_map(|(_, &block)| Some((gain(&blocks, &values, block)?, block))).collect();
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        let before = blocks.len();
        for (_, block) in gains.into_iter().take(4 * PER_ROUND) {
            if blocks.len() < instance.most_blocks.min(before + PER_ROUND) && gain(&blocks, &values, block).is_some() {
                blocks.push(block);
                for period in instance.spans[block.span].periods.clone() {
                    values[period] = value(&blocks, period).unwrap_or(values[period]);
                }
            }
        }
        if blocks.len() == before {
            break;
        }
    }
    blocks
}
