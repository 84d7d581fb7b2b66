//! The least cost of each output in one period, for a given set of running units and given prices of water.

use super::instance::{Period, Unit, UnitSet, members};
use super::water_cost::{WaterCost, penalised_points};

/// Beyond any marginal cost, in EUR/MWh.
const EXTREME_PRICE: f64 = 1e8;
const SLACK_MW: f64 = 1e-9;

/// How one unit runs. `on` is fractional only for a unit whose commitment is relaxed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Operation {
    pub on: f64,
    pub power: f64,
    pub flow: f64,
    pub band: f64,
    /// EUR per hour, less any income from the band.
    pub cost: f64,
}

impl Operation {
    fn towards(self, other: Self, share: f64) -> Self {
        let mix = |a: f64, b: f64| a + share * (b - a);
        Self {
            on: mix(self.on, other.on),
            power: mix(self.power, other.power),
            flow: mix(self.flow, other.flow),
            band: mix(self.band, other.band),
            cost: mix(self.cost, other.cost),
        }
    }
}

fn slope(from: &Operation, to: &Operation) -> f64 {
    (to.cost - from.cost) / (to.power - from.power)
}

/// A corner of the convex cost curve of a set of units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Vertex {
    pub power: f64,
    pub cost: f64,
    /// A price of power at which this corner is best. Only curves with a limited band keep it.
    pub price: f64,
}

/// The range of the units' total FCR-N band, and what a MW of it earns in an hour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Band {
    pub range: [f64; 2],
    pub price: f64,
}

/// One step up the merit order: from a corner of a unit's free curve, or from standstill, to corner `to`.
#[derive(Clone, Copy, Debug)]
struct Step {
    unit: usize,
    from: Option<usize>,
    to: usize,
    width: f64,
    slope: f64,
}

#[derive(Clone, Debug, Default)]
struct UnitCost {
    /// The lower convex hull of cost against output.
    hull: Vec<Operation>,
    /// The same when the unit sells whichever band suits it. Empty without a reserve market.
    free: Vec<Operation>,
    band: [f64; 2],
    /// The outputs that the band must stay between.
    ends: [f64; 2],
    /// The unit, of which this may be a mode.
    unit: usize,
}

impl UnitCost {
    fn curve(&self) -> &[Operation] {
        if self.free.is_empty() { &self.hull } else { &self.free }
    }

    fn at(&self, power: f64) -> Operation {
        match self.hull.windows(2).find(|pair| power <= pair[1].power) {
            Some([from, to]) => from.towards(*to, (power - from.power) / (to.power - from.power)),
            _ => self.hull[self.hull.len() - 1],
        }
    }

    fn wish(&self, price: f64) -> f64 {
        self.hull[self.hull.windows(2).take_while(|pair| slope(&pair[0], &pair[1]) < price).count()].power
    }

    /// What the next MW of band costs in lost trade at `price`, and for how many MW that holds.
    fn widening(&self, band: f64, wish: f64, price: f64) -> (f64, f64) {
        let [low, high] = self.ends;
        let left = self.band[1] - band;
        let room = (wish - low).min(high - wish) - band;
        if room > SLACK_MW {
            return (0.0, room.min(left));
        }
        let mut pairs = self.hull.windows(2);
        let found = if high - wish < wish - low {
            let pair = pairs.rfind(|pair| pair[0].power < high - band - SLACK_MW);
            pair.map(|pair| (price - slope(&pair[0], &pair[1]), high - band - pair[0].power))
        } else {
            let pair = pairs.find(|pair| pair[1].power > low + band + SLACK_MW);
            pair.map(|pair| (slope(&pair[0], &pair[1]) - price, pair[1].power - low - band))
        };
        found.map_or((0.0, 0.0), |(loss, width)| (loss, width.min(left)))
    }
}

fn extend_hull(hull: &mut Vec<Operation>, next: Operation) {
    while let [.., a, b] = hull[..]
        && slope(&a, &b) >= slope(&b, &next)
    {
        hull.pop();
    }
    hull.push(next);
}

/// The costs of all units and modes in one period of one leaf.
#[derive(Clone, Debug, Default)]
pub(super) struct Supply {
    units: Vec<UnitCost>,
    merit: Vec<Step>,
    /// Units that may run in part.
    relaxed: UnitSet,
    /// The units of each station that shares a least output among several, and that output.
    floors: Vec<(UnitSet, f64)>,
}

impl Supply {
    /// Prices each unit's output at `fees` (EUR/MWh) and its discharge at `water`.
    pub(super) fn price(
        &mut self,
        (units, period): (&[Unit], &Period),
        fees: &[f64],
        water: WaterCost<'_>,
        reserve_price: Option<f64>,
    ) {
        let shared =
            period.stations.iter().filter(|station| station.least_power > 0.0 && station.curves.count_ones() > 1);
        self.floors.clear();
        self.floors.extend(shared.map(|station| (station.curves, station.least_power)));
        self.units.resize_with(period.curves.len(), UnitCost::default);
        for (costs, curve) in self.units.iter_mut().zip(&period.curves) {
            let index = curve.unit;
            (costs.band, costs.ends, costs.unit) = (curve.band, curve.ends, index);
            costs.hull.clear();
            costs.free.clear();
            let mut add = |[flow, power]: [f64; 2], extra: f64| {
                let cost = fees[index] * power + water.prices[index] * flow + extra;
                extend_hull(&mut costs.hull, Operation { on: 1.0, power, flow, band: 0.0, cost });
            };
            match water.targets.get(index) {
                Some(&target) => penalised_points(&units[index], &curve.pq, target, water.rho, &mut add),
                None => curve.pq.iter().for_each(|&point| add(point, 0.0)),
            }
            let Some(price) = reserve_price else { continue };
            let ([low, high], [least, most]) = (curve.ends, curve.band);
            let [first, last] = curve.outputs(least);
            let corners = costs.hull.iter().map(|at| at.power).chain([low + most, high - most]);
            let mut powers: Vec<f64> = corners.filter(|&p| p > first && p < last).chain([first, last]).collect();
            powers.sort_by(f64::total_cmp);
            powers.dedup_by(|a, b| *a - *b < SLACK_MW);
            for power in powers {
                let band = if price < 0.0 { least } else { most.min(power - low).min(high - power).max(0.0) };
                let at = costs.at(power);
                extend_hull(&mut costs.free, Operation { band, cost: at.cost - price * band, ..at });
            }
        }
    }

    /// The price at which a unit breaks even, given an hourly `bonus` for running, and the corner where it does.
    pub(super) fn break_even(&self, unit: usize, bonus: f64) -> (f64, usize) {
        let averages = self.units[unit].curve().iter().map(|at| (at.cost - bonus) / at.power.max(SLACK_MW));
        averages.zip(0..).fold((f64::INFINITY, 0), |best, next| if next.0 < best.0 { next } else { best })
    }

    /// Sorts the merit order. The `relaxed` units may run in part, and earn their hourly `bonus` in proportion.
    pub(super) fn rank(&mut self, relaxed: UnitSet, bonus: impl Fn(usize) -> f64) {
        self.merit.clear();
        self.relaxed = relaxed;
        for unit in 0..self.units.len() {
            let curve = self.units[unit].curve();
            let mut first = 0;
            if relaxed >> unit & 1 == 1 {
                let (slope, to) = self.break_even(unit, bonus(unit));
                self.merit.push(Step { unit, from: None, to, width: curve[to].power.max(SLACK_MW), slope });
                first = to;
            }
            self.merit.extend((first + 1..curve.len()).map(|to| {
                let (a, b) = (&curve[to - 1], &curve[to]);
                Step { unit, from: Some(to - 1), to, width: b.power - a.power, slope: slope(a, b) }
            }));
        }
        self.merit.sort_by(|a, b| a.slope.total_cmp(&b.slope));
    }

    fn steps(&self, on: UnitSet) -> impl Iterator<Item = &Step> {
        let used = on | self.relaxed;
        self.merit.iter().filter(move |step| used >> step.unit & 1 == 1)
    }

    /// The MW of each of the [`steps`](Self::steps) that the stations' least outputs take. Empty if there are none.
    fn forced(&self, on: UnitSet) -> Vec<f64> {
        let mut forced = Vec::new();
        for &(station, least) in &self.floors {
            forced.resize(self.steps(on).count(), 0.0);
            let mut missing = least - members(on & station).map(|unit| self.units[unit].curve()[0].power).sum::<f64>();
            for (step, width) in self.steps(on).zip(&mut forced).filter(|(step, _)| station >> step.unit & 1 == 1) {
                *width = missing.clamp(0.0, step.width);
                missing -= *width;
            }
        }
        forced
    }

    /// The cost curve of the units `on` and the relaxed ones, each with whichever band suits it.
    pub(super) fn curve(&self, on: UnitSet, out: &mut Vec<Vertex>) {
        let mut at = Vertex { power: 0.0, cost: 0.0, price: 0.0 };
        for first in members(on).map(|unit| self.units[unit].curve()[0]) {
            at.power += first.power;
            at.cost += first.cost;
        }
        out.clear();
        if self.floors.is_empty() {
            // Whether a step is used cannot be predicted, so this loop, which is among the hottest, has no branch.
            out.resize(self.merit.len() + 1, at);
            let (used, mut count) = (on | self.relaxed, 1);
            for step in &self.merit {
                let is_used = (used >> step.unit & 1) as u8;
                let width = step.width * f64::from(is_used);
                at.power += width;
                at.cost += width * step.slope;
                out[count] = at;
                count += usize::from(is_used);
            }
            return out.truncate(count);
        }
        let forced = self.forced(on);
        for (step, width) in self.steps(on).zip(&forced) {
            at.power += width;
            at.cost += width * step.slope;
        }
        out.push(at);
        for (index, step) in self.steps(on).enumerate() {
            let width = step.width - forced.get(index).unwrap_or(&0.0);
            if width > 0.0 {
                at.power += width;
                at.cost += width * step.slope;
                out.push(at);
            }
        }
    }

    /// Shares an output on [`Self::curve`] among the units.
    pub(super) fn share(&self, on: UnitSet, power: f64, out: &mut [Operation]) {
        out.fill(Operation::default());
        let mut left = power;
        for unit in members(on) {
            out[unit] = self.units[unit].curve()[0];
            left -= out[unit].power;
        }
        let forced = self.forced(on);
        left -= forced.iter().sum::<f64>();
        for (index, step) in self.steps(on).enumerate() {
            let least = forced.get(index).copied().unwrap_or(0.0);
            let taken = (least + left.max(0.0)).min(step.width);
            if taken > 0.0 {
                let curve = self.units[step.unit].curve();
                let from = step.from.map_or_else(Operation::default, |from| curve[from]);
                out[step.unit] = from.towards(curve[step.to], taken / step.width);
                left -= step.width - least;
            }
        }
    }

    /// The number of units and modes.
    pub(super) fn len(&self) -> usize {
        self.units.len()
    }

    /// Turns operations by unit and mode into those of the first so many `units`.
    pub(super) fn merge_modes(&self, operations: &mut Vec<Operation>, units: usize) {
        for mode in units..operations.len() {
            if operations[mode].on > 0.0 {
                operations[self.units[mode].unit] = operations[mode];
            }
        }
        operations.truncate(units);
    }

    /// The least and the greatest band that the units `on` can hold.
    pub(super) fn band_range(&self, on: UnitSet) -> [f64; 2] {
        members(on)
            .fold([0.0; 2], |[low, high], unit| [low + self.units[unit].band[0], high + self.units[unit].band[1]])
    }

    /// The best operation at a price of power. Each MW of band goes to the unit that loses least by it.
    fn respond(&self, on: UnitSet, band: Band, price: f64, out: &mut [Operation]) -> Vertex {
        let mut total = 0.0;
        let mut offers = [(0.0, 0.0); UnitSet::BITS as usize];
        let mut open = on;
        for unit in members(on) {
            out[unit].band = self.units[unit].band[0];
            out[unit].power = self.units[unit].wish(price);
            offers[unit] = self.units[unit].widening(out[unit].band, out[unit].power, price);
            total += out[unit].band;
        }
        while let Some(unit) = members(open).reduce(|a, b| if offers[b].0 < offers[a].0 { b } else { a }) {
            let (loss, width) = offers[unit];
            let wanted = band.range[usize::from(loss <= band.price)] - total;
            if wanted <= SLACK_MW {
                break;
            }
            out[unit].band += width.min(wanted);
            total += width.min(wanted);
            if width <= SLACK_MW || out[unit].band >= self.units[unit].band[1] - SLACK_MW {
                open &= !(1 << unit);
            } else {
                offers[unit] = self.units[unit].widening(out[unit].band, out[unit].power, price);
            }
        }
        let mut vertex = Vertex { power: 0.0, cost: -band.price * total.min(band.range[1]), price };
        for unit in members(on) {
            let ([low, high], band) = (self.units[unit].ends, out[unit].band);
            out[unit] = Operation { band, ..self.units[unit].at(out[unit].power.max(low + band).min(high - band)) };
            vertex.power += out[unit].power;
            vertex.cost += out[unit].cost;
        }
        vertex
    }

    /// The cost curve of the units `on` when their bands must add up to a value in `band`.
    ///
    /// Between two known corners, the response to the slope of their chord is a new corner or proves that there is none.
    /// The curve is exact where a chord `matters`. Elsewhere it is a chord, which can be run but may cost too much.
    pub(super) fn banded_curve(
        &self,
        on: UnitSet,
        band: Band,
        matters: impl Fn(&Vertex, &Vertex) -> bool,
        out: &mut Vec<Vertex>,
    ) {
        let mut units = vec![Operation::default(); self.units.len()];
        out.clear();
        let mut left = self.respond(on, band, -EXTREME_PRICE, &mut units);
        let mut pending = vec![self.respond(on, band, EXTREME_PRICE, &mut units)];
        out.push(left);
        while let Some(&right) = pending.last() {
            if right.power - left.power > 1e-7 {
                let price = (right.cost - left.cost) / (right.power - left.power);
                let middle = if matters(&left, &right) { self.respond(on, band, price, &mut units) } else { left };
                // Rounding can make a response look better than a corner with the same output.
                let is_between = middle.power > left.power + 1e-7 && middle.power < right.power - 1e-7;
                if is_between && left.cost + price * (middle.power - left.power) - middle.cost > 1e-7 {
                    pending.push(middle);
                    continue;
                }
                out.push(right);
                left = right;
            }
            pending.pop();
        }
    }

    /// Shares an output on a [`Self::banded_curve`] among the units.
    pub(super) fn share_banded(&self, on: UnitSet, band: Band, curve: &[Vertex], power: f64, out: &mut [Operation]) {
        out.fill(Operation::default());
        let next = curve.partition_point(|vertex| vertex.power < power - SLACK_MW).min(curve.len() - 1);
        self.respond(on, band, curve[next].price, out);
        if next > 0 && power < curve[next].power - SLACK_MW {
            let mut lower = vec![Operation::default(); out.len()];
            self.respond(on, band, curve[next - 1].price, &mut lower);
            let share = (curve[next].power - power) / (curve[next].power - curve[next - 1].power);
            for (upper, lower) in out.iter_mut().zip(lower) {
                *upper = upper.towards(lower, share);
            }
        }
    }
}

/// The corner of a cost curve that is best at a price.
pub(super) fn best_at(curve: &[Vertex], price: f64) -> usize {
    curve.windows(2).take_while(|pair| pair[1].cost - pair[0].cost < price * (pair[1].power - pair[0].power)).count()
}

/// The cost of an output within the range of a curve.
pub(super) fn cost_at(curve: &[Vertex], power: f64) -> f64 {
    match curve.windows(2).find(|pair| power <= pair[1].power) {
        Some([a, b]) => a.cost + (b.cost - a.cost) * (power - a.power) / (b.power - a.power),
        _ => curve[curve.len() - 1].cost,
    }
}
