//! The pond subproblem: the best schedule of a pond and its unit, by dynamic programming over the level.
//!
//! The worth of the rest of the day is a piecewise-linear function of the level, held exactly by its corners. Water is
//! in m³/s times periods.

use super::super::polyline::Polyline;
use super::super::water::Pond;

/// The five quantities of a pond in one period, or the EUR that its schedule pays for each.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Flows {
    pub on: f64,
    pub discharge: f64,
    /// From the units above.
    pub fed: f64,
    /// Spill and bypass from above. Its price, like that of spill, must not be negative.
    pub diverted: f64,
    pub spill: f64,
}

impl Flows {
    pub(super) fn dot(&self, other: &Self) -> f64 {
        self.on * other.on
            + self.discharge * other.discharge
            + self.fed * other.fed
            + self.diverted * other.diverted
            + self.spill * other.spill
    }
}

/// The cheapest ways to change the level in one period, with the unit on or off.
#[derive(Clone, Copy, Debug)]
struct Moves {
    /// The flows with neither diverted water nor spill that raise the level least, among those that can be cheapest.
    base: Flows,
    /// The ways to raise it from there that beat diverted water, the cheaper first: whether by discharging less or
    /// being fed more, how far, and at what price.
    steps: [(bool, f64, f64); 2],
}

impl Moves {
    fn new(on: bool, [least, most]: [f64; 2], most_fed: f64, prices: &Flows) -> Self {
        let (mut base, span) = if on {
            (Flows { on: 1.0, discharge: most, ..Flows::default() }, most - least)
        } else {
            Default::default()
        };
        let mut steps = [(true, span, -prices.discharge), (false, most_fed, prices.fed)];
        if steps[1].2 < steps[0].2 {
            steps.swap(0, 1);
        }
        for (is_discharge, width, price) in &mut steps {
            if *price <= -prices.spill {
                Self::take(&mut base, *is_discharge, *width);
            }
            if *price <= -prices.spill || *price >= prices.diverted {
                *width = 0.0;
            }
        }
        Self { base, steps }
    }

    fn take(flows: &mut Flows, is_discharge: bool, amount: f64) {
        if is_discharge { flows.discharge -= amount } else { flows.fed += amount }
    }

    fn least_rise(&self) -> f64 {
        self.base.fed - self.base.discharge
    }

    fn flows(&self, rise: f64) -> Flows {
        let (mut flows, mut left) = (self.base, rise - self.least_rise());
        flows.spill = (-left).max(0.0);
        for (is_discharge, width, _) in self.steps {
            Self::take(&mut flows, is_discharge, left.clamp(0.0, width));
            left -= width;
        }
        Flows { diverted: left.max(0.0), ..flows }
    }
}

/// Working space.
#[derive(Debug, Default)]
pub(super) struct PondRecursion {
    /// By period and whether the unit ran in it, the worth of the later periods against the level at its end.
    ahead: Vec<[Polyline; 2]>,
    lines: [Polyline; 8],
}

impl PondRecursion {
    /// The flows by period that pay least at `prices`, and their value with the starts.
    pub(super) fn best(&mut self, pond: &Pond, prices: &[Flows]) -> (f64, Vec<Flows>) {
        let periods = prices.len();
        let moves = |period: usize, on: bool| {
            (pond.can_run[period] || !on)
                .then(|| Moves::new(on, pond.range[period], pond.most_fed[period], &prices[period]))
        };
        self.ahead.resize_with(periods, Default::default);
        for line in &mut self.ahead[periods - 1] {
            line.trace(std::iter::once([0.0; 2]), [0.0; 2], pond.levels[periods - 1]);
        }
        for period in (1..periods).rev() {
            let ([.., before], [after, ..]) = self.ahead.split_at_mut(period) else { continue };
            let [stopped, running, line, spare @ ..] = &mut self.lines;
            for (on, out) in [(false, &mut *stopped), (true, &mut *running)] {
                out.clear();
                let Some(moves) = moves(period, on) else { continue };
                let (price, shift) = (&prices[period], pond.inflow[period] + moves.least_rise());
                let slopes = [price.diverted, -price.spill];
                line.copy_from(&after[usize::from(on)]);
                line.limit_slopes(slopes, &mut spare[0]);
                for (_, width, price) in moves.steps.into_iter().filter(|step| step.1 > 1e-9) {
                    line.reach_ahead(width, price, slopes, spare);
                }
                let paid = moves.base.dot(price);
                out.trace(line.corners().iter().map(|[x, y]| [x - shift, y - paid]), slopes, pond.levels[period - 1]);
            }
            for (ran, out) in before.iter_mut().enumerate() {
                out.copy_from(running);
                out.lift(if ran == 0 { -pond.start_cost } else { 0.0 });
                out.raise(stopped, &mut spare[0]);
                out.straighten();
            }
        }

        let (mut level, mut ran, mut value) = (0.0, pond.running, 0.0);
        let mut schedule = Vec::with_capacity(periods);
        for (period, price) in prices.iter().enumerate() {
            let idle = level + pond.inflow[period];
            let mut best = (f64::NEG_INFINITY, Flows::default(), idle);
            for moves in [false, true].into_iter().filter_map(|on| moves(period, on)) {
                let start = if ran { 0.0 } else { moves.base.on * pond.start_cost };
                let (ahead, [low, high]) = (&self.ahead[period][usize::from(moves.base.on > 0.0)], pond.levels[period]);
                let first = idle + moves.least_rise();
                let bends = [first, first + moves.steps[0].1, first + moves.steps[0].1 + moves.steps[1].1];
                let bends = bends.into_iter().filter(|end| (low..=high).contains(end));
                for [end, worth] in bends.map(|end| [end, ahead.at(end, 0.0)]).chain(ahead.corners().iter().copied()) {
                    let flows = moves.flows(end - idle);
                    let worth = worth - start - flows.dot(price);
                    if worth > best.0 + 1e-9 {
                        best = (worth, flows, end);
                    }
                }
            }
            if period == 0 {
                value = best.0;
            }
            (level, ran) = (best.2, best.1.on > 0.0);
            schedule.push(best.1);
        }
        (value, schedule)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    const PERIODS: usize = 14;

    /// With whole numbers for all amounts of water, some best schedule has whole flows.
    fn random_pond(rng: &mut ChaCha8Rng) -> Pond {
        let mut whole = |low: i32, high: i32| f64::from(rng.random_range(low..=high));
        Pond {
            reservoir: 0,
            unit: 0,
            range: (0..PERIODS).map(|_| [whole(1, 3), whole(3, 6)]).collect(),
            start_cost: whole(0, 30),
            can_run: (0..PERIODS).map(|_| whole(0, 9) > 0.0).collect(),
            running: whole(0, 1) > 0.0,
            levels: (0..PERIODS).map(|_| [whole(-8, -6), whole(1, 3)]).collect(),
            inflow: (0..PERIODS).map(|_| whole(0, 3)).collect(),
            feeders: Vec::new(),
            most_fed: (0..PERIODS).map(|_| whole(0, 3)).collect(),
            diversions: Default::default(),
            bypasses: Vec::new(),
            is_scarce: false,
            below: None,
            spills: Vec::new(),
        }
    }

    fn best_of_all_whole_flows(pond: &Pond, prices: &[Flows]) -> f64 {
        let wholes = |[low, high]: [f64; 2]| (low as i32..=high as i32).map(f64::from);
        let mut states = vec![(0.0, pond.running, 0.0)];
        for (period, price) in prices.iter().enumerate() {
            let best = |end: f64, on: bool| {
                let mut best = f64::NEG_INFINITY;
                for &(level, ran, value) in &states {
                    let fixed = if on { price.on + if ran { 0.0 } else { pond.start_cost } } else { 0.0 };
                    for discharge in wholes(if on { pond.range[period] } else { [0.0; 2] }) {
                        for fed in wholes([0.0, pond.most_fed[period]]) {
                            let diverted = level + pond.inflow[period] + fed - discharge - end;
                            let cost = if diverted > 0.0 { diverted * price.spill } else { -diverted * price.diverted };
                            best = best.max(value - fixed - discharge * price.discharge - fed * price.fed - cost);
                        }
                    }
                }
                (end, on, best)
            };
            let ends = wholes(pond.levels[period]).flat_map(|end| [(end, false), (end, true)]);
            states = ends.filter(|&(_, on)| !on || pond.can_run[period]).map(|(end, on)| best(end, on)).collect();
        }
        states.iter().map(|state| state.2).fold(f64::NEG_INFINITY, f64::max)
    }

    #[test]
    fn the_schedule_keeps_the_limits_and_is_the_best_of_all() {
        let (mut rng, mut levels) = (ChaCha8Rng::seed_from_u64(3), PondRecursion::default());
        for _ in 0..200 {
            let pond = random_pond(&mut rng);
            // Rounded prices give ties, and so stretches that do not bend.
            let grain = if rng.random_bool(0.5) { 1.0 } else { 1e-6 };
            let mut draw = |low: f64, high: f64| (rng.random_range(low..high) / grain).round() * grain;
            let price = |_| Flows {
                on: draw(-5.0, 15.0),
                discharge: draw(-4.0, 4.0),
                fed: draw(-4.0, 4.0),
                diverted: draw(-2.0, 12.0).max(0.0),
                spill: draw(-2.0, 12.0).max(0.0),
            };
            let prices: Vec<Flows> = (0..PERIODS).map(price).collect();
            let (value, schedule) = levels.best(&pond, &prices);
            assert!((value - best_of_all_whole_flows(&pond, &prices)).abs() < 1e-6);

            let (mut level, mut ran, mut paid) = (0.0, f64::from(u8::from(pond.running)), 0.0);
            for (period, flows) in schedule.iter().enumerate() {
                level += pond.inflow[period] + flows.fed + flows.diverted - flows.discharge - flows.spill;
                assert!((pond.levels[period][0] - 1e-6..pond.levels[period][1] + 1e-6).contains(&level));
                paid += flows.dot(&prices[period]) + pond.start_cost * (flows.on - ran).max(0.0);
                ran = flows.on;
            }
            assert!((value + paid).abs() < 1e-6);
        }
    }
}
