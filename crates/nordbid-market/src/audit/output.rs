//! The outputs that a set of units can run.

/// Units of fixed output could double the number of ranges each. Past this many, the narrowest gaps are closed.
const MOST_RANGES: usize = 1024;

/// The stretches between zero and full capacity that no combination of `units`, each (least, most), can produce.
pub(super) fn gaps(units: impl Iterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let mut ranges = vec![(0.0, 0.0)];
    for (least, most) in units {
        let with_unit: Vec<_> = ranges.iter().map(|&(low, high)| (low + least, high + most)).collect();
        ranges.extend(with_unit);
        ranges.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut narrowest = 1e-9;
        loop {
            ranges.dedup_by(|next, kept| {
                let touches = next.0 <= kept.1 + narrowest;
                if touches {
                    kept.1 = kept.1.max(next.1);
                }
                touches
            });
            if ranges.len() <= MOST_RANGES {
                break;
            }
            narrowest *= 4.0;
        }
    }
    ranges.windows(2).map(|pair| (pair[0].1, pair[1].0)).collect()
}
