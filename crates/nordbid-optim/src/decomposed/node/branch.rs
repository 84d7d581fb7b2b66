//! One leaf in one period: the sets of units that it may run, and what each earns.

use std::sync::Arc;

use super::super::instance::{Quote, UnitSet};
use super::super::polyline::Polyline;
use super::super::supply::{Band, Operation, Supply, Vertex, best_at, cost_at};
use super::super::tuning::CACHED_CURVES;

const SLACK_MW: f64 = 1e-9;

/// A set of units that a leaf may run, and the EUR that it gets for doing so.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in super::super) struct Candidate {
    pub on: UnitSet,
    pub bonus: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(in super::super) struct Candidates {
    pub sets: Vec<Candidate>,
    /// Units that may run in part beside those of any set.
    pub relaxed: UnitSet,
    /// By unit, the EUR that a relaxed one gets for running in full.
    pub relaxed_bonus: Vec<f64>,
}

/// What the units' bands must add up to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum BandRule {
    None,
    Sell(Band),
    /// Holds up to the end of the range, and pays the price for each MW short of it.
    Keep(Band),
}

#[derive(Clone, Debug)]
pub(super) struct Branch {
    pub probability: f64,
    pub hours: f64,
    /// Whether there are too many units to list every set.
    pub many: bool,
    pub quote: Quote,
    /// The prices of water that the supply was built for, and whether it had targets too.
    pub water: Vec<f64>,
    pub has_targets: bool,
    /// The first branch of the node with the same prices of water.
    pub twin: usize,
    /// Shared with the twin where nothing else tells them apart.
    pub supply: Arc<Supply>,
    pub candidates: Candidates,
    /// Added to the price of the band while units are relaxed. It averages zero over the node's leaves.
    pub band_multiplier: f64,
}

/// Cost curves under a limited band are dear to find and are asked for again and again.
#[derive(Clone, Debug, Default)]
pub(super) struct CurveCache {
    keys: Vec<(UnitSet, usize, [f64; 2])>,
    curves: Vec<Vec<Vertex>>,
    plain: Vec<Vertex>,
}

impl CurveCache {
    pub(super) fn clear(&mut self) {
        self.keys.clear();
    }
}

/// The cost curve of a set of units under a rule.
pub(super) struct Costs<'a> {
    curve: &'a [Vertex],
    band: Option<Band>,
    /// EUR per hour on top of the curve.
    extra: f64,
}

impl Branch {
    /// Whether the cost of a band that is sold is only estimated in the value. That serves to rank bids, but is no bound.
    pub(super) fn estimates_band(&self) -> bool {
        self.many && self.candidates.relaxed == 0
    }

    /// `None` if the units cannot hold the band. With a `focus`, the curve need only be exact at those outputs and
    /// at the price of the leaf's trade. Without one, many units get an estimate: their free band, cut to the range.
    pub(super) fn costs<'a>(
        &self,
        on: UnitSet,
        rule: BandRule,
        focus: Option<[f64; 3]>,
        cache: &'a mut CurveCache,
    ) -> Option<Costs<'a>> {
        let (band, extra) = match rule {
            BandRule::Sell(band) if self.candidates.relaxed == 0 => {
                let [least, most] = self.supply.band_range(on);
                let range = [band.range[0].max(least), band.range[1].min(most)];
                if range[0] > range[1] + SLACK_MW {
                    return None;
                }
                if self.estimates_band() && focus.is_none() {
                    (None, band.price.max(0.0) * (most - range[1]))
                } else {
                    ((range[0] > least + SLACK_MW || range[1] < most - SLACK_MW).then_some(Band { range, ..band }), 0.0)
                }
            }
            BandRule::Keep(band) if self.candidates.relaxed == 0 => (Some(band), band.price * band.range[1]),
            _ => (None, 0.0),
        };
        let Some(limited) = band else {
            self.supply.curve(on, &mut cache.plain);
            return Some(Costs { curve: &cache.plain, band, extra });
        };
        if let Some(focus) = focus {
            let matters = |left: &Vertex, right: &Vertex| {
                focus.iter().any(|power| (left.power..right.power).contains(power))
                    || self.quote.trade.is_some_and(|trade| (left.price..right.price).contains(&trade.price))
            };
            self.supply.banded_curve(on, limited, matters, &mut cache.plain);
            return Some(Costs { curve: &cache.plain, band, extra });
        }
        let key = (on, self.twin, limited.range);
        let index = cache.keys.iter().position(|known| *known == key).unwrap_or_else(|| {
            if cache.keys.len() == CACHED_CURVES {
                cache.clear();
            }
            let index = cache.keys.len();
            cache.keys.push(key);
            cache.curves.resize_with(cache.curves.len().max(index + 1), Vec::new);
            self.supply.banded_curve(on, limited, |_, _| true, &mut cache.curves[index]);
            index
        });
        Some(Costs { curve: &cache.curves[index], band, extra })
    }

    /// The corners between which producing beats imbalance.
    fn worthwhile<'a>(&self, costs: &Costs<'a>) -> &'a [Vertex] {
        let first = best_at(costs.curve, self.quote.surplus);
        let rest = &costs.curve[first..];
        &rest[..=best_at(rest, self.quote.shortfall)]
    }

    /// The expected value of the best set against the power due less `owed`, on `domain`.
    pub(super) fn value(
        &self,
        rule: BandRule,
        owed: f64,
        domain: [f64; 2],
        cache: &mut CurveCache,
        lines: [&mut Polyline; 3],
    ) {
        let [out, line, spare] = lines;
        let weight = self.probability * self.hours;
        let slopes = [-weight * self.quote.surplus, -weight * self.quote.shortfall];
        out.clear();
        for set in &self.candidates.sets {
            let Some(costs) = self.costs(set.on, rule, None, cache) else { continue };
            let level = self.probability * set.bonus - weight * costs.extra;
            line.trace(
                self.worthwhile(&costs).iter().map(|at| [at.power - owed, level - weight * at.cost]),
                slopes,
                domain,
            );
            out.raise(line, spare);
        }
    }

    /// The output that meets the power `due` best, and the EUR that output and imbalance bring in the period.
    pub(super) fn meet(&self, costs: &Costs<'_>, due: f64) -> (f64, f64) {
        let curve = self.worthwhile(costs);
        let power = due.clamp(curve[0].power, curve[curve.len() - 1].power);
        let imbalance = (power - due) * if power > due { self.quote.surplus } else { self.quote.shortfall };
        (power, self.hours * (imbalance - cost_at(curve, power) - costs.extra))
    }

    /// The output that is best at a price.
    pub(super) fn wish(costs: &Costs<'_>, price: f64) -> f64 {
        costs.curve[best_at(costs.curve, price)].power
    }

    pub(super) fn share(&self, on: UnitSet, costs: &Costs<'_>, power: f64) -> Vec<Operation> {
        let mut units = vec![Operation::default(); self.supply.len()];
        match costs.band {
            Some(band) => self.supply.share_banded(on, band, costs.curve, power, &mut units),
            None => self.supply.share(on, power, &mut units),
        }
        self.supply.merge_modes(&mut units, self.water.len());
        units
    }
}
