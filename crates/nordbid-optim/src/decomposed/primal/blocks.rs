//! Block bids to try: those that add most to the Lagrangian's period subproblems, and those near the best so far.

use rayon::prelude::*;

use super::super::curve::first_greatest;
use super::super::dual::Dual;
use super::super::instance::Instance;
use super::super::tuning::{BLOCK_BUDGET, BLOCK_ROUNDS, BLOCKS_PER_ROUND};
use super::schedule::{Block, room};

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

/// Each span, with each price point that is the highest to be accepted in some scenario.
fn places<'a>(instance: &'a Instance<'_>) -> impl Iterator<Item = (usize, usize)> + 'a {
    instance.spans.iter().enumerate().flat_map(|(span, data)| {
        (0..instance.volumes).filter(|point| data.accepted.contains(&(point + 1))).map(move |point| (span, point))
    })
}

/// The legal sets of blocks that differ from `blocks` in one way: `ticks` more or less in a block, as many moved to
/// another price of its span, or a new block of that size.
pub(in super::super) fn nearby_blocks(
    instance: &Instance<'_>,
    blocks: &[Block],
    ticks: u32,
    most: usize,
) -> Vec<Vec<Block>> {
    let changed = |mut blocks: Vec<Block>, (span, point), by: i64| {
        let known = blocks.iter().position(|block| (block.span, block.point) == (span, point));
        let before = known.map_or(0, |index| blocks.remove(index).ticks);
        let ticks = (i64::from(before) + by).clamp(0, instance.most_block_ticks.into()) as u32;
        blocks.extend((ticks > 0).then_some(Block { span, point, ticks }));
        blocks
    };
    let resized = blocks.iter().flat_map(|block| {
        [1, -1].map(|sign| changed(blocks.to_vec(), (block.span, block.point), sign * i64::from(ticks)))
    });
    let moved = blocks.iter().flat_map(|block| {
        let (own, by) = ((block.span, block.point), i64::from(ticks.min(block.ticks)));
        let others = places(instance).filter(move |&place| place.0 == own.0 && place != own);
        others.map(move |place| changed(changed(blocks.to_vec(), own, -by), place, by))
    });
    let new = places(instance).filter(|&place| blocks.iter().all(|block| (block.span, block.point) != place));
    let added = new.map(|place| changed(blocks.to_vec(), place, ticks.into()));
    let is_legal = |blocks: &Vec<Block>| {
        blocks.len() <= instance.most_blocks
            && (0..instance.periods.len()).all(|period| room(instance, blocks, period).is_some())
    };
    resized.chain(moved).chain(added).filter(is_legal).take(most).collect()
}

/// Blocks that each promise more than `least_gain` EUR.
pub(in super::super) fn promising_blocks(instance: &Instance<'_>, dual: &Dual<'_>, least_gain: f64) -> Vec<Block> {
    let volumes = volumes(instance);
    let mut candidates = Vec::new();
    for (span, point) in places(instance) {
        candidates.extend(volumes.iter().map(|&ticks| Block { span, point, ticks }));
    }
    let work: usize =
        candidates.iter().map(|block| instance.spans[block.span].periods.len() * instance.scenarios.len()).sum();
    let share = BLOCK_BUDGET as f64 / work as f64;
    let mut blocks: Vec<Block> = Vec::new();
    let value = |blocks: &[Block], period| {
        room(instance, blocks, period).map(|(base, top)| dual.value_beside(period, &base, top))
    };
    for round in 0..BLOCK_ROUNDS {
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
        for (_, block) in gains.into_iter().take(4 * BLOCKS_PER_ROUND) {
            if blocks.len() < instance.most_blocks.min(before + BLOCKS_PER_ROUND)
                && gain(&blocks, &values, block).is_some()
            {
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
