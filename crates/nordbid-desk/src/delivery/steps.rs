//! The bids that an operator receives: from cost curves, and to and from a balancing curve.

use super::redispatch::Mode;
use crate::Error;
use nordbid_core::{EurPerMwh, Mw};
use nordbid_market::{BalancingCurve, BalancingRules, Direction};
use std::ops::Range;

/// One bid of a period's ladder in one direction. The operator takes a ladder's bids in order.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BalancingStep {
    /// Its price.
    pub price: EurPerMwh,
    /// What it adds to the bids before it, positive in both directions.
    pub volume: Mw,
    /// The least of it that may be taken, as where a unit starts or stops.
    pub min_volume: Mw,
}

impl BalancingStep {
    /// A bid of which anything from `min_volume` up to `volume` may be taken.
    pub fn new(price: EurPerMwh, volume: Mw, min_volume: Mw) -> Self {
        Self { price, volume, min_volume }
    }
}

/// The curve's steps. Each must be taken at least to the end of any indivisible range that reaches into it.
pub(super) fn from_curve(curve: &BalancingCurve, indivisible: &[Range<Mw>]) -> Vec<BalancingStep> {
    let starts = [Mw::ZERO].into_iter().chain(curve.steps().map(|(_, total)| total));
    let step = |((price, end), start): ((EurPerMwh, Mw), Mw)| {
        let ends = indivisible.iter().filter(|range| range.start < end).map(|range| range.end.min(end));
        let kilowatts = |volume: Mw| Mw((volume.0 * 1e3).round() / 1e3);
        BalancingStep::new(price, kilowatts(end - start), kilowatts(ends.fold(start, Mw::max) - start))
    };
    curve.steps().zip(starts).map(step).filter(|step| step.volume > Mw::ZERO).collect()
}

/// The curve of these steps, and the ranges of its volume in which an activation may not end.
pub(super) fn to_curve(
    rules: BalancingRules,
    direction: Direction,
    steps: &[BalancingStep],
) -> Result<(BalancingCurve, Vec<Range<Mw>>), Error> {
    let (mut total, mut points, mut indivisible) = (Mw::ZERO, Vec::new(), Vec::new());
    for step in steps {
        if step.min_volume > Mw::ZERO {
            indivisible.push(total..total + step.min_volume);
        }
        total += step.volume;
        points.push((step.price, total));
    }
    Ok((BalancingCurve::round(rules, direction, points)?, indivisible))
}

/// The regulation that one set of running units can give.
pub(super) struct Reach {
    pub modes: Vec<Mode>,
    /// Rising volumes in MW, each with its cost in EUR an hour. The first is the least, and the last the most.
    pub points: Vec<(f64, f64)>,
}

impl Reach {
    fn ends(&self) -> (f64, f64) {
        (self.points[0].0, self.points[self.points.len() - 1].0)
    }

    /// The volume nearest to `volume` that it can give.
    pub(super) fn nearest(&self, volume: f64) -> f64 {
        volume.min(self.ends().1).max(self.ends().0)
    }
}

/// Legal bids along the lower hull of the costs. A step begins at each range of volume that no set of units can give,
/// and has a least volume that takes it across.
pub(super) fn along_hull(reaches: &[Reach], rules: BalancingRules, direction: Direction) -> Vec<BalancingStep> {
    let points = reaches.iter().flat_map(|reach| &reach.points);
    let gaps = gaps(reaches);
    let (lot, sign) = (rules.volume_lot().0, direction.sign());
    let lots = |volume: f64| (volume / lot + 1e-4).floor();
    let mut steps: Vec<BalancingStep> = Vec::new();
    let (mut at, mut offered) = ((0.0, 0.0), 0.0);
    loop {
        let slope = |to: &(f64, f64)| (to.1 - at.1) / (to.0 - at.0);
        // Of points on one line, the farthest ends the step.
        let rank = |to: &&(f64, f64)| ((slope(to) * 100.0).round() as i64, -(to.0 * 1e3) as i64);
        let Some(&to) = points.clone().filter(|to| to.0 > at.0 + 1e-3).min_by_key(rank) else { break };
        let cost = (slope(&to) * 100.0).round() / 100.0;
        let inner = gaps.iter().map(|gap| gap.start).filter(|&start| at.0 < start && start < to.0);
        for end in inner.chain([to.0]) {
            let (start, end) = (offered, lots(end.min(rules.max_volume().0)));
            let volume = (end - start) * lot;
            // What is too small for a bid of its own waits for the next step's price.
            if end <= start || volume < rules.min_volume().0 - 1e-9 {
                continue;
            }
            let across = gaps.iter().filter(|gap| lots(gap.start) < end).map(|gap| (gap.end / lot - 1e-4).ceil());
            let least = (across.fold(start, f64::max).min(end) - start) * lot;
            // The parts of one bid must differ in price.
            let cost = steps.last().map_or(cost, |last| cost.max(last.price.0 * sign + 0.01));
            if cost.abs() <= rules.price_limit().0 {
                steps.push(BalancingStep::new(EurPerMwh(cost * sign), Mw(volume), Mw(least)));
                offered = end;
            }
        }
        at = to;
    }
    steps
}

/// The bids [along the hull](along_hull) that it takes to offer `owed`. A rest that is too small for a bid of its own
/// goes into the last.
pub(super) fn up_to(owed: Mw, reaches: &[Reach], rules: BalancingRules, direction: Direction) -> Vec<BalancingStep> {
    let (lot, mut steps) = (rules.volume_lot(), along_hull(reaches, rules, direction));
    let owed = lot * (owed.0 / lot.0 - 1e-4).ceil();
    while let Some(last) = steps.pop() {
        let start = total(&steps);
        if start.0 < owed.0 - 1e-6 {
            let end = (start + last.volume).0;
            let beyond = reaches.iter().map(Reach::ends).filter(|ends| ends.0 <= end + 1e-3).map(|ends| ends.1);
            let most = lot * (beyond.fold(end, f64::max).min(rules.max_volume().0) / lot.0 + 1e-4).floor();
            let volume = (owed.min(most) - start).max(last.min_volume).max(rules.min_volume());
            steps.push(BalancingStep { volume, ..last });
            break;
        }
    }
    steps
}

/// The volume of all the steps.
pub(super) fn total(steps: &[BalancingStep]) -> Mw {
    steps.iter().map(|step| step.volume).sum()
}

/// The ranges of volume that lie between those of the sets of units.
fn gaps(reaches: &[Reach]) -> Vec<Range<f64>> {
    let mut ends: Vec<(f64, f64)> = reaches.iter().map(Reach::ends).collect();
    ends.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut reached, mut gaps) = (0.0, Vec::new());
    for (least, most) in ends {
        gaps.extend((least > reached + 1e-3).then_some(reached..least));
        reached = most.max(reached);
    }
    gaps
}
