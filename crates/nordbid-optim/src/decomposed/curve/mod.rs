//! The best bid curve of one period, given each scenario's value as a function of its commitment.
//!
//! A commitment interpolates two neighbouring volumes, so the curve is a longest path over price point and volume.

mod certify;
mod search;

pub(super) use self::search::first_greatest;
use super::instance::Position;
use super::polyline::Table;

/// The scenarios whose commitment lies between one volume of the curve and the next, each with the weight of the next.
type Link = Vec<(usize, f64)>;

/// The volumes of one period's curve that some scenario depends on.
#[derive(Clone, Debug)]
pub(super) struct Chain {
    /// The place of each among all the curve's volumes.
    volumes: Vec<usize>,
    /// Link `k` ends at volume `k`. The first starts from a volume that is always zero.
    links: Vec<Link>,
    /// The range of each volume, in ticks. Neither end falls along the chain.
    limits: Vec<[u32; 2]>,
}

/// What a curve is chosen against.
#[derive(Clone, Copy, Debug)]
pub(super) struct Values<'a> {
    /// By scenario, against the commitment.
    pub tables: &'a [&'a Table],
    /// By scenario, the commitment when the curve's volume is zero.
    pub base: &'a [f64],
    /// MW in a tick.
    pub tick: f64,
    /// The greatest volume, in ticks.
    pub top: u32,
}

impl Values<'_> {
    #[inline]
    fn commitment(&self, (scenario, weight): (usize, f64), from: u32, to: u32) -> f64 {
        self.base[scenario] + self.tick * (f64::from(from) + weight * (f64::from(to) - f64::from(from)))
    }
}

impl Chain {
    /// `limits` has a range for each of the curve's volumes.
    pub(super) fn new(positions: &[Position], limits: &[[u32; 2]]) -> Self {
        let touched = |at: &Position| [at.volume, at.volume + usize::from(at.weight > 0.0)];
        let mut volumes: Vec<usize> = positions.iter().flat_map(touched).collect();
        volumes.sort_unstable();
        volumes.dedup();
        let mut links = vec![Link::new(); volumes.len()];
        for (scenario, at) in positions.iter().enumerate() {
            let link = volumes.partition_point(|&volume| volume < touched(at)[1]);
            links[link].push((scenario, if at.weight > 0.0 { at.weight } else { 1.0 }));
        }
        Self { limits: volumes.iter().map(|&volume| limits[volume]).collect(), volumes, links }
    }

    pub(super) fn len(&self) -> usize {
        self.volumes.len()
    }

    /// Each scenario's commitment under the curve `levels`.
    pub(super) fn commitments(&self, levels: &[u32], base: &[f64], tick: f64) -> Vec<f64> {
        let values = Values { tables: &[], base, tick, top: 0 };
        let mut commitments = base.to_vec();
        let mut from = 0;
        for (link, &to) in self.links.iter().zip(levels) {
            for &member in link {
                commitments[member.0] = values.commitment(member, from, to);
            }
            from = to;
        }
        commitments
    }

    /// All `count` volumes of the curve. One that no scenario depends on repeats the volume below.
    pub(super) fn spread(&self, levels: &[u32], count: usize) -> Vec<u32> {
        let below = |volume| self.volumes.partition_point(|&known| known <= volume).checked_sub(1);
        (0..count).map(|volume| below(volume).map_or(0, |k| levels[k])).collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::super::polyline::Polyline;
    use super::*;

    #[test]
    fn the_certified_curve_is_the_best_of_all_curves() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        for round in 0..90 {
            let top = rng.random_range(1..70);
            let positions: Vec<Position> = (0..6)
                .map(|_| Position { volume: rng.random_range(0..2), weight: rng.random_range(-0.3..1.0_f64).max(0.0) })
                .collect();
            let lines: Vec<Polyline> = (0..6)
                .map(|_| {
                    let mut line = Polyline::default();
                    let corners = (0..9).map(|i| [f64::from(i) * 0.83, rng.random_range(-5.0..5.0)]);
                    line.trace(corners, [0.0; 2], [0.0, 7.0]);
                    line
                })
                .collect();
            let mut tables = vec![Table::default(); 6];
            tables.iter_mut().zip(&lines).for_each(|(table, line)| table.fill(line));
            let worth = |curve: [u32; 3]| -> f64 {
                let volume = |k: usize| f64::from(curve[k]) / 10.0;
                let commitment =
                    |at: &Position| (1.0 - at.weight) * volume(at.volume) + at.weight * volume(at.volume + 1);
                positions.iter().zip(&lines).map(|(at, line)| line.at(commitment(at), 0.0)).sum()
            };
            let curves = (0..=top).flat_map(|a| (a..=top).flat_map(move |b| (b..=top).map(move |c| [a, b, c])));
            let mut limits = [[0, top]; 3];
            if round >= 30 {
                limits = [(); 3].map(|()| [(); 2].map(|()| rng.random_range(0..=top)));
                limits.iter_mut().for_each(|range| range.sort_unstable());
                (1..3).for_each(|k| limits[k] = [0, 1].map(|end| limits[k][end].max(limits[k - 1][end])));
            }
            let is_legal = |curve: &[u32; 3]| (0..3).all(|k| (limits[k][0]..=limits[k][1]).contains(&curve[k]));
            let best = curves.filter(is_legal).map(worth).fold(f64::NEG_INFINITY, f64::max);

            let chain = Chain::new(&positions, &limits);
            let values = Values { tables: &tables.iter().collect::<Vec<_>>(), base: &[0.0; 6], tick: 0.1, top };
            let (mut levels, found) = chain.search(&values, &[vec![0; chain.len()]], 0);
            assert!(found <= best + 1e-9);
            assert!(chain.certify(&values, &mut levels.clone(), found, 2.0) >= best - 1e-9);
            assert!((chain.certify(&values, &mut levels, found, 0.0) - best).abs() < 1e-7);
            let curve = chain.spread(&levels, 3);
            assert!((worth([curve[0], curve[1], curve[2]]) - best).abs() < 1e-7);
        }
    }
}
