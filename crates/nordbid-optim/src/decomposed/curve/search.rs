//! A quick search for a good curve: the longest path over a few candidate volumes at each price point.

use super::super::tuning::{GRID_VOLUMES, PEAK_VOLUMES};
use super::{Chain, Values};

impl Chain {
    /// A curve at least as good as any of the `known` ones, and its value. Each `iteration` tries other volumes.
    pub(in super::super) fn search(
        &self,
        values: &Values<'_>,
        known: &[Vec<u32>],
        iteration: usize,
    ) -> (Vec<u32>, f64) {
        let top = values.top;
        let phase = (iteration as f64 * 0.618_033_988_75).fract();
        let grid: Vec<u32> = (0..GRID_VOLUMES)
            .map(|i| ((f64::from(i) + phase) / f64::from(GRID_VOLUMES) * f64::from(top)) as u32)
            .collect();
        let mut peaks = Vec::new();
        let (mut levels, _) = self.longest_path(values, |k, out| {
            out.extend([0, top]);
            out.extend(&grid);
            out.extend(known.iter().map(|curve| curve[k]));
            if let Some(latest) = known.last() {
                out.extend(&latest[k.saturating_sub(1)..(k + 2).min(latest.len())]);
            }
            peaks.clear();
            for &(scenario, _) in self.links[k..].iter().take(2).flatten() {
                let table = values.tables[scenario];
                let best = table.most(values.base[scenario], values.base[scenario] + values.tick * f64::from(top));
                peaks.extend(
                    table.peaks().map(|[x, y]| (best - y, ((x - values.base[scenario]) / values.tick + 0.5) as u32)),
                );
            }
            peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
            let before = out.len();
            for &(_, level) in &peaks {
                if out.len() < before + PEAK_VOLUMES && !out.contains(&level) {
                    out.push(level);
                }
            }
        });
        let mut stride = (f64::from(top) * (1.0 + phase) / 40.0) as u32;
        loop {
            let steps = [stride.max(2), (stride / 3).max(1)];
            let value;
            (levels, value) = self.longest_path(values, |k, out| {
                out.push(levels[k]);
                out.extend(steps.iter().flat_map(|&step| [levels[k].saturating_sub(step), levels[k] + step]));
            });
            if stride < 6 {
                return (levels, value);
            }
            stride /= 7;
        }
    }

    fn longest_path(&self, values: &Values<'_>, mut candidates: impl FnMut(usize, &mut Vec<u32>)) -> (Vec<u32>, f64) {
        // Each state is a volume, the best value up to it, and the state before.
        let mut states = Vec::with_capacity(16 * self.len());
        states.push((0, 0.0, 0));
        let mut previous = 0..1;
        let (mut levels, mut sums) = (Vec::new(), Vec::new());
        for (k, link) in self.links.iter().enumerate() {
            let [low, high] = self.limits[k];
            levels.clear();
            candidates(k, &mut levels);
            levels.iter_mut().for_each(|level| *level = (*level).clamp(low, high).min(values.top));
            levels.sort_unstable();
            levels.dedup();
            let mut reach = previous.start;
            for &to in &levels {
                while reach < previous.end && states[reach].0 <= to {
                    reach += 1;
                }
                let before = &states[previous.start..reach];
                sums.clear();
                sums.extend(before.iter().map(|state| state.1));
                for &member in link.iter().filter(|member| member.1 < 1.0) {
                    let table = values.tables[member.0];
                    for (sum, state) in sums.iter_mut().zip(before) {
                        *sum += table.at(values.commitment(member, state.0, to));
                    }
                }
                let (best, from) = first_greatest(sums.iter().copied());
                let own = link.iter().filter(|member| member.1 >= 1.0);
                let own: f64 = own.map(|&member| values.tables[member.0].at(values.commitment(member, to, to))).sum();
                states.push((to, best + own, previous.start + from));
            }
            previous = previous.end..states.len();
        }
        let (value, last) = first_greatest(states[previous.clone()].iter().map(|state| state.1));
        let mut path = vec![0; self.len()];
        let mut at = previous.start + last;
        for level in path.iter_mut().rev() {
            (*level, _, at) = states[at];
        }
        (path, value)
    }
}

pub(in super::super) fn first_greatest(values: impl Iterator<Item = f64>) -> (f64, usize) {
    values.zip(0..).fold((f64::NEG_INFINITY, 0), |best, next| if next.0 > best.0 { next } else { best })
}
