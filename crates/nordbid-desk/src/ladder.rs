//! Balancing bids at marginal cost, up and down from a plan (Riddervold et al. 2021, section 2.2.4).

use crate::{Error, Gate, LaterOffer};
use nordbid_core::{EurPerMm3, EurPerMwh, Mw};
use nordbid_hydro::SampledSystem;
use nordbid_market::{BalancingCurve, BalancingRules, Direction};
use nordbid_optim::LeafPlan;

/// A start or stop for regulation must earn its start cost back in this many hours.
const REGULATION_HOURS: f64 = 2.0;

/// One unit's move to another output.
struct Step {
    price: f64,
    volume: f64,
    /// The part of the move, counted from its beginning, that lies under the unit's least output.
    indivisible: Option<(f64, f64)>,
}

struct Ladders<'a> {
    gate: &'a Gate,
    plan: &'a LeafPlan,
    river: SampledSystem,
    water_values: Vec<EurPerMm3>,
}

pub(crate) fn add(
    mut offer: LaterOffer,
    gate: &Gate,
    rules: BalancingRules,
    plan: &LeafPlan,
) -> Result<LaterOffer, Error> {
    let (system, horizon) = (gate.system(), gate.horizon());
    let ladders =
        Ladders { gate, plan, river: system.sample(horizon), water_values: system.water_values(horizon.start()) };
    for direction in [Direction::Up, Direction::Down] {
        let stations = 0..system.stations().len();
        let free: Vec<usize> = stations.filter(|&station| ladders.has_room(station, direction)).collect();
        for period in 0..horizon.len() {
            let units = free.iter().flat_map(|&station| system.units_of(station));
            let mut steps: Vec<Step> = units.flat_map(|unit| ladders.steps(unit, period, direction)).collect();
            steps.sort_by(|a, b| (a.price * direction.sign()).total_cmp(&(b.price * direction.sign())));
            let (mut total, mut curve, mut indivisible) = (0.0, Vec::new(), Vec::new());
            for step in steps {
                // The margin lets a volume that was rounded down to a lot count as the whole move.
                let margin = rules.volume_lot().0;
                indivisible.extend(step.indivisible.map(|(from, to)| Mw(total + from)..Mw(total + to - margin)));
                total += step.volume;
                curve.push((EurPerMwh(step.price), Mw(total)));
            }
            offer = offer.with_balancing(period, BalancingCurve::round(rules, direction, curve)?, indivisible);
        }
    }
    Ok(offer)
}

impl Ladders<'_> {
    /// Whether the reservoirs on both sides keep their limits even if the station is regulated fully all day.
    fn has_room(&self, station: usize, direction: Direction) -> bool {
        let (route, volumes) = (&self.river.stations[station], self.plan.volume_mm3());
        let most = self.gate.system().discharge_capacity(station).0;
        let mut moved = 0.0;
        (0..self.river.horizon.len()).all(|period| {
            let flow: f64 = route.units.clone().map(|unit| self.plan.discharge_m3s()[[period, unit]]).sum();
            moved += self.river.mm3_per_m3s * if direction == Direction::Up { most - flow } else { -flow };
            let fits = |lake: usize, change: f64| {
                let (limits, volume) = (&self.river.reservoirs[lake], volumes[[period, lake]] + change);
                limits.end_volume_mm3.is_none()
                    && (limits.min_volume_mm3[period] - 1e-9..=limits.max_volume_mm3[period] + 1e-9).contains(&volume)
            };
            fits(route.from, -moved) && route.to.is_none_or(|to| fits(to, moved))
        })
    }

    fn runs(&self, unit: usize, period: Option<usize>) -> bool {
        let running = self.plan.running();
        period.map_or(self.river.units[unit].running, |period| running[[period.min(running.nrows() - 1), unit]] > 0.5)
    }

    /// The unit's moves in `direction`, nearest first, at prices that never turn back.
    fn steps(&self, unit: usize, period: usize, direction: Direction) -> Vec<Step> {
        let (system, data) = (self.gate.system(), &self.river.units[unit]);
        let (station, pq) = (&self.river.stations[data.station], &data.pq);
        let flow_is_bound = station.min_flow_m3s[period] > 0.0 && direction == Direction::Down
            || station.max_flow_m3s[period].is_finite() && direction == Direction::Up
            || station.max_change_m3s[period].is_finite()
            || station.water_use_mm3.is_some();
        if !data.available[period] || flow_is_bound {
            return Vec::new();
        }
        let running = self.runs(unit, Some(period));
        let output = if running { self.plan.power_mw()[[period, unit]] } else { 0.0 };
        let least_band = data.reserve_band_mw.filter(|_| self.gate.reserve().is_some()).map_or(0.0, |band| band.0);
        let held = if running { self.plan.band_mw()[[period, unit]] } else { 0.0 };
        let (low, high) = (pq.min().power.0 + held.max(least_band), pq.max().power.0 - held.max(least_band));
        if low > high {
            return Vec::new();
        }
        let mut levels: Vec<f64> = pq.points().map(|point| point.power.0.max(low).min(high)).collect();
        // A unit that holds a sold band may not stop.
        levels.extend((held < 1e-6).then_some(0.0));

        let water = system.water_cost(data.station, &self.water_values).0 * 3600.0 / 1e6;
        let day_ahead = self.gate.tree().scenarios()[0].day_ahead_eur_mwh()[period];
        let fee = station.fixed_fee_eur_mwh + station.loss_rate[period] * day_ahead;
        // Beside a planned run, a start or a stop only moves one that is paid for already.
        let neighbours = [period.checked_sub(1), Some(period + 1)].map(|other| self.runs(unit, other));
        let switch = if neighbours == [running; 2] { data.start_cost_eur / REGULATION_HOURS } else { 0.0 };
        let cost = |power: f64| {
            let flow = pq.discharge_at(Mw(power.max(pq.min().power.0).min(pq.max().power.0))).unwrap_or_default();
            let running_cost = if power > 0.0 { water * flow.0 + fee * power } else { 0.0 };
            running_cost + if (power > 0.0) == running { 0.0 } else { switch }
        };

        let (sign, mut at, mut steps) = (direction.sign(), output, Vec::new());
        loop {
            let slope = |to: f64| (cost(to) - cost(at)) / (to - at);
            let ahead = levels.iter().copied().filter(|to| (to - at) * sign > 1e-6);
            let Some(to) = ahead.min_by(|&a, &b| (slope(a) * sign).total_cmp(&(slope(b) * sign))) else { break };
            let indivisible = match (at > 0.0, to > 0.0) {
                (false, _) => Some((0.0, low)),
                (_, false) => Some(((at - low).max(0.0), at)),
                _ => None,
            };
            // Rounding must not put a move before the one that leads to it.
            let price = steps.last().map_or(slope(to), |last: &Step| sign * (sign * slope(to)).max(sign * last.price));
            steps.push(Step { price, volume: (to - at).abs(), indivisible });
            at = to;
        }
        steps
    }
}
