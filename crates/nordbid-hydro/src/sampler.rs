//! Reads a system's series period by period.

use nordbid_core::{Horizon, M3s, Mw};

use crate::planning::PlanningUnit;
use crate::{
    HydroSystem, Lag, MM3_PER_M3S_HOUR, Profile, Reservoir, SampledBypass, SampledPump, SampledReservoir,
    SampledStation, SampledSystem, SampledUnit, Unit, UnitCurve,
};

impl HydroSystem {
    /// The system as plain numbers for each period of a horizon.
    pub fn sample(&self, horizon: Horizon) -> SampledSystem {
        let on = Sampler(horizon);
        let stations =
            self.stations().iter().zip(&self.network.stations).enumerate().map(|(index, (station, route))| {
                let ramps = on.flow_limit(station.max_ramp_per_hour());
                let loss_rate = on.mean(station.loss_rate(), |rate| rate);
                let prices = station.system_price().map(|price| on.mean(price, |price| price.0));
                let fee = |period: usize| {
                    station.fee(loss_rate[period], prices.as_ref().map(|prices| prices[period]), self.trading_fee())
                };
                SampledStation {
                    fees: (0..horizon.len()).map(fee).collect(),
                    from: route.from,
                    to: route.to,
                    lag: Lag::new(route.delay, horizon),
                    units: self.units_of(index),
                    loss_rate,
                    fixed_fee_eur_mwh: station.fixed_fee().0,
                    min_flow_m3s: on.highest(station.min_flow(), |flow| flow.0),
                    shortfall_eur_mm3: station.shortfall_price().map(|price| price.0),
                    min_power_mw: on.highest(station.min_power(), |power| power.0 * station.owner_share()),
                    max_flow_m3s: on.flow_limit(station.max_flow()),
                    max_change_m3s: ramps.iter().map(|ramp| ramp * horizon.period_hours().0).collect(),
                    flow_m3s: station.flow().map(|flow| flow.0),
                    water_use_mm3: station.water_use().map(|volume| volume.0),
                }
            });
        let units = self.units().zip(&self.units);
        let units =
            units.map(|(unit, planning)| on.unit(unit, planning, self.stations()[planning.station].owner_share()));
        let bypasses = self.bypasses().iter().zip(&self.network.bypasses).map(|(bypass, route)| SampledBypass {
            from: route.from,
            to: route.to,
            lag: Lag::new(route.delay, horizon),
            min_flow_m3s: on.highest(bypass.min_flow(), |flow| flow.0),
            shortfall_eur_mm3: bypass.shortfall_price().map(|price| price.0),
            max_flow_m3s: on.flow_limit(bypass.max_flow()),
        });
        let pumps = self.pumps().iter().zip(&self.network.pumps).map(|(pump, route)| SampledPump {
            from: route.from,
            to: route.to.unwrap_or(route.from),
            max_flow_m3s: on.lowest(pump.available(), |available| f64::from(available) * pump.max_flow().0),
            mw_per_m3s: pump.max_power().0 / pump.max_flow().0,
            fee_eur_mwh: self.trading_fee().0,
        });
        let reservoirs = self.reservoirs().iter().zip(&self.network.spills);
        SampledSystem {
            horizon,
            mm3_per_m3s: horizon.period_hours().0 * MM3_PER_M3S_HOUR,
            reservoirs: reservoirs.map(|(reservoir, spill)| on.reservoir(reservoir, spill.to)).collect(),
            stations: stations.collect(),
            units: units.collect(),
            bypasses: bypasses.collect(),
            pumps: pumps.collect(),
            value: self.value_function(horizon.start()),
        }
    }
}

#[derive(Clone, Copy)]
struct Sampler(Horizon);

impl Sampler {
    fn fold<T: Copy>(self, profile: &Profile<T>, first: f64, step: impl Fn(f64, (T, f64)) -> f64) -> Vec<f64> {
        self.0.periods().map(|period| profile.during(period.start(), period.end()).fold(first, &step)).collect()
    }

    fn mean<T: Copy>(self, profile: &Profile<T>, number: impl Fn(T) -> f64) -> Vec<f64> {
        self.fold(profile, 0.0, |sum, (value, share)| sum + number(value) * share)
    }

    fn lowest<T: Copy>(self, profile: &Profile<T>, number: impl Fn(T) -> f64) -> Vec<f64> {
        self.fold(profile, f64::INFINITY, |lowest, (value, _)| lowest.min(number(value)))
    }

    fn highest<T: Copy>(self, profile: &Profile<T>, number: impl Fn(T) -> f64) -> Vec<f64> {
        self.fold(profile, f64::NEG_INFINITY, |highest, (value, _)| highest.max(number(value)))
    }

    fn flow_limit(self, limit: Option<&Profile<M3s>>) -> Vec<f64> {
        limit.map_or_else(|| vec![f64::INFINITY; self.0.len()], |limit| self.lowest(limit, |flow| flow.0))
    }

    fn unit(self, unit: &Unit, planning: &PlanningUnit, share: f64) -> SampledUnit {
        let mut available: Vec<bool> = self.lowest(unit.available(), f64::from).iter().map(|&on| on > 0.0).collect();
        let caps = self.lowest(unit.derating().unwrap_or(&Mw(f64::INFINITY).into()), |cap| cap.0 * share);
        let [down, up] =
            [unit.headroom_down(), unit.headroom_up()].map(|room| self.highest(room, |room| room.0 * share));
        let (mut curves, mut curve_indices) = (Vec::<UnitCurve>::new(), Vec::new());
        for (index, period) in self.0.periods().enumerate() {
            let at_head = planning.at(period.start());
            let narrowed = at_head.narrowed(caps[index], down[index], up[index]);
            available[index] &= narrowed.is_some();
            let curve = narrowed.as_deref().unwrap_or(&at_head.curve);
            curve_indices.push(curves.iter().rposition(|known| known == curve).unwrap_or_else(|| {
                curves.push(curve.clone());
                curves.len() - 1
            }));
        }
        SampledUnit {
            station: planning.station,
            pq: planning.opening.curve.pq().clone(),
            start_cost_eur: unit.start_cost().0 * share,
            running: unit.running(),
            available,
            reserve_band_mw: unit.reserve_band().map(|(least, most)| (least.0 * share, most.0 * share)),
            curves,
            curve_indices,
        }
    }

    fn reservoir(self, reservoir: &Reservoir, spill_to: Option<usize>) -> SampledReservoir {
        let seconds = self.0.resolution().duration().as_secs_f64();
        let arriving_m3 = |from: f64, until: f64| {
            reservoir.arrivals().iter().fold(0.0, |sum, arrival| {
                let (first, last) =
                    (arrival.after().as_secs_f64(), (arrival.after() + arrival.duration()).as_secs_f64());
                sum + arrival.flow().0 * (last.min(until) - first.max(from)).max(0.0)
            })
        };
        let starts = (0..self.0.len()).map(|period| period as f64 * seconds);
        SampledReservoir {
            volume_mm3: reservoir.volume().0,
            min_volume_mm3: self.highest(reservoir.min_volume(), |volume| volume.0),
            max_volume_mm3: self.lowest(reservoir.max_volume(), |volume| volume.0),
            inflow_m3s: self.mean(reservoir.inflow(), |flow| flow.0),
            arriving_m3s: starts.map(|start| arriving_m3(start, start + seconds) / seconds).collect(),
            arriving_later_mm3: arriving_m3(self.0.len() as f64 * seconds, f64::INFINITY) / 1e6,
            end_volume_mm3: reservoir.end_volume().map(|volume| volume.0),
            shortfall_eur_mm3: reservoir.shortfall_price().map(|price| price.0),
            spillway: reservoir.spillway(),
            spill_to,
            spill_lag: Lag::new(reservoir.spill_delay(), self.0),
            spill_penalty_eur_mm3: reservoir.spill_penalty().0,
        }
    }
}
