//! Small made-up problems, drawn from a seed.

use nordbid_core::{
    Branch, Eur, EurPerMm3, EurPerMwh, Horizon, M3s, Metres, Mm3, Mw, Resolution, Scenario, ScenarioTree,
    SignedDuration,
};
use nordbid_hydro::{
    Bypass, Droop, EfficiencyCurve, HydroSystem, LevelCurve, PqCurve, Pump, Reservoir, Station, Turbine, Unit,
    WaterValue, WaterValueCut,
};
use nordbid_market::Rules;
use nordbid_optim::{Balancing, DayAhead, Problem, Reserve, price_points};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) const RULES: Rules = Rules::nordpool_2017();
/// The Mm³ in one hour of 1 m³/s.
const HOUR_OF_FLOW: f64 = 0.0036;

#[derive(Clone, Copy, Debug)]
pub(crate) enum River {
    /// This many units, each on a large lake of its own.
    Lakes(usize),
    /// A lake above a pond that binds, with a random choice of every limit and way of valuing water.
    Cascade,
    /// A lake above two ponds, which fill within hours if their units stand still.
    Ponds,
    /// A turbine whose head falls by some per cent in an hour at full flow.
    FallingHead,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub river: River,
    pub periods: usize,
    pub scenarios: usize,
}

pub(crate) struct Draw(ChaCha8Rng);

pub(crate) fn worth(per_hour_of_flow: f64) -> EurPerMm3 {
    EurPerMm3(per_hour_of_flow / HOUR_OF_FLOW)
}

impl Draw {
    pub(crate) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// A number with two decimals.
    pub(crate) fn within(&mut self, low: f64, high: f64) -> f64 {
        (100.0 * self.0.random_range(low..high)).round() / 100.0
    }

    pub(crate) fn one_in(&mut self, count: u32) -> bool {
        self.0.random_ratio(1, count)
    }

    /// About 1 MW for each m³/s. One curve in six is not concave.
    pub(crate) fn unit(&mut self, name: &str) -> Unit {
        let (least, size) = (self.within(6.0, 16.0), self.within(8.0, 16.0));
        let slopes = if self.one_in(6) { [0.9, 1.2, 0.7] } else { [1.2, 1.0, 0.7] };
        let mut pq = vec![[least + 2.0, least]];
        for slope in slopes {
            let [flow, power] = pq[pq.len() - 1];
            pq.push([flow + size, power + slope * size]);
        }
        let start_cost = if self.one_in(6) { 0.0 } else { self.within(20.0, 300.0) };
        let unit = Unit::new(name, PqCurve::from_m3s_mw(pq).unwrap())
            .with_start_cost(Eur(start_cost))
            .with_running(self.one_in(3));
        if self.one_in(5) {
            return unit;
        }
        unit.with_nominal_power(Mw(least + 3.0 * size)).with_droop(Droop::from_percent(2.0, 12.0))
    }

    fn station(&mut self, name: &str, from: &str) -> Station {
        let station = Station::new(name, from).with_unit(self.unit("G1"));
        if self.one_in(2) {
            station.with_loss_rate(self.within(-0.05, 0.1)).with_fixed_fee(EurPerMwh(1.1))
        } else {
            station
        }
    }

    pub(crate) fn lake(&mut self, name: &str, value: f64) -> Reservoir {
        let value = WaterValue::PerVolume(worth(self.within(value - 4.0, value + 4.0)).into());
        Reservoir::new(name, Mm3(100.0), Mm3(50.0)).with_inflow(M3s(5.0)).with_water_value(value)
    }

    fn lakes(&mut self, count: usize) -> HydroSystem {
        let add = |system: nordbid_hydro::HydroSystemBuilder, index| {
            let name = format!("Lake {index}");
            system.reservoir(self.lake(&name, 27.0)).station(self.station(&format!("Falls {index}"), &name))
        };
        (0..count).fold(HydroSystem::builder(), add).build().unwrap()
    }

    fn cascade(&mut self) -> HydroSystem {
        let delay = SignedDuration::from_mins(30 * self.0.random_range(0..4));
        let (mut lake, mut upper) =
            (self.lake("Lake", 54.0), self.station("Falls", "Lake").with_to("Pond").with_delay(delay));
        let mut pond = Reservoir::new("Pond", Mm3(self.within(0.1, 0.3)), Mm3(0.08))
            .with_inflow(M3s(self.within(2.0, 20.0)))
            .with_water_value(WaterValue::PerVolume(worth(27.0).into()));
        let mut system = HydroSystem::builder().station(self.station("Mill", "Pond"));
        match self.0.random_range(0..5) {
            0 => lake = lake.with_water_value(None).with_end_volume(Mm3(49.8)),
            1 => {
                lake =
                    lake.with_water_value(WaterValue::Table(vec![(Mm3(0.0), worth(62.0)), (Mm3(49.85), worth(46.0))]))
            }
            2 => {
                // Tangents of a parabola, and more of them than a leaf's program holds at a time.
                lake = lake.with_water_value(None);
                for drawn in (0..40).map(|step| f64::from(step) * 0.02) {
                    let value = Eur(1e6 - worth(45.0 * drawn + 20.0 * drawn * drawn).0);
                    system = system.cut(WaterValueCut::new(value).with_term(
                        "Lake",
                        worth(45.0 + 40.0 * drawn),
                        Mm3(50.0 - drawn),
                    ));
                }
            }
            _ => {}
        }
        if self.one_in(2) {
            lake = lake.with_spill_to("Pond").with_spill_delay(delay);
        }
        match self.0.random_range(0..9) {
            0 => system = system.bypass(Bypass::new("River bed", "Lake").with_to("Pond").with_min_flow(M3s(2.0))),
            1 => system = system.pump(Pump::new("Pump", "Pond", "Lake", M3s(10.0), Mw(13.0))),
            2 => upper = upper.with_min_flow(M3s(20.0)),
            3 => upper = upper.with_unit(self.unit("G2")).with_max_flow(M3s(60.0)),
            4 => upper = upper.with_max_ramp_per_hour(M3s(25.0)),
            5 => pond = pond.with_spill_penalty(worth(10.0)),
            _ => {}
        }
        system.reservoir(lake).reservoir(pond).station(upper).build().unwrap()
    }

    fn ponds(&mut self) -> HydroSystem {
        let delays = [(); 3].map(|()| SignedDuration::from_mins(30 * self.0.random_range(0..3)));
        let [upper, lower] = [("Pond", 54.0), ("Pool", 27.0)].map(|(name, value)| {
            let most = self.within(0.06, 0.12);
            Reservoir::new(name, Mm3(most), Mm3(most * self.within(0.3, 1.0)))
                .with_inflow(M3s(self.within(8.0, 20.0)))
                .with_water_value(WaterValue::PerVolume(worth(value).into()))
        });
        let mut system = HydroSystem::builder()
            .reservoir(self.lake("Lake", 81.0).with_spill_to("Pond"))
            .reservoir(if self.one_in(4) { upper } else { upper.with_spill_to("Pool").with_spill_delay(delays[0]) })
            .reservoir(if self.one_in(4) { lower.with_spill_penalty(worth(10.0)) } else { lower })
            .station(self.station("Mill", "Pond").with_to("Pool").with_delay(delays[1]))
            .station(self.station("Weir", "Pool"));
        if self.one_in(2) {
            system = system.station(self.station("Falls", "Lake").with_to("Pond").with_delay(delays[2]));
        }
        if self.one_in(3) {
            system = system.bypass(Bypass::new("River bed", "Lake").with_to("Pool").with_min_flow(M3s(2.0)));
        }
        if delays[1].is_zero() {
            system = system.bypass(Bypass::new("Fish way", "Pool").with_min_flow(M3s(3.0)));
        }
        system.build().unwrap()
    }

    fn falling_head(&mut self) -> HydroSystem {
        let (head, most) = (self.within(100.0, 130.0), self.within(40.0, 60.0));
        let points = [[0.3 * most, self.within(80.0, 86.0)], [0.75 * most, 93.0], [most, self.within(88.0, 92.0)]];
        let turbine = Turbine::new([EfficiencyCurve::from_m3s_percent(Metres(head), points).unwrap()]).unwrap();
        let unit = Unit::new("G1", turbine).with_start_cost(Eur(self.within(0.0, 200.0))).with_running(self.one_in(3));
        let levels = LevelCurve::from_mm3_m([[0.0, head - self.within(10.0, 30.0)], [2.0, head]]).unwrap();
        let lake = Reservoir::new("Lake", Mm3(3.0), Mm3(2.0))
            .with_inflow(M3s(self.within(0.0, 10.0)))
            .with_levels(levels)
            .with_water_value(WaterValue::PerVolume(worth(self.within(20.0, 30.0)).into()));
        let station = Station::new("Falls", "Lake").with_unit(unit).with_outlet(Metres(0.0));
        HydroSystem::builder().reservoir(lake).station(station).build().unwrap()
    }

    fn scenario(&mut self, probability: f64, periods: usize, branches: usize) -> Scenario {
        let level = self.within(22.0, 36.0);
        let mut price = || match self.0.random_range(0..20) {
            0 => self.within(-20.0, 0.0),
            1 => 28.0,
            _ => self.within(level - 8.0, level + 8.0),
        };
        let prices: Vec<f64> = (0..periods).map(|_| price()).collect();
        let branch = |_| {
            let outcome = |price: &f64| {
                let direction = f64::from(self.0.random_range(-1..=1));
                (price + direction * self.within(0.5, 20.0), direction * self.within(4.0, 90.0))
            };
            let (prices, demand) = prices.iter().map(outcome).unzip();
            Branch::new(probability / branches as f64, prices, demand)
        };
        let branches = (0..branches).map(branch).collect();
        Scenario::branching(prices, branches).with_reserve((0..periods).map(|_| self.within(0.0, 15.0)).collect())
    }
}

/// A problem with a random choice of FCR-N, either way of balancing, blocks, a look-ahead and an obligation.
pub(crate) fn problem(seed: u64, shape: Shape) -> Problem {
    let mut draw = Draw::new(seed);
    let system = match shape.river {
        River::Lakes(count) => draw.lakes(count),
        River::Cascade => draw.cascade(),
        River::Ponds => draw.ponds(),
        River::FallingHead => draw.falling_head(),
    };
    let steps = Balancing::curves([20.0, 33.0, 42.0].map(EurPerMwh), [35.0, 22.0, 15.0].map(EurPerMwh));
    let balancing = [None, Some(Balancing::volumes()), Some(steps)][draw.0.random_range(0..3)].clone();
    let (least, share) = (if draw.one_in(2) { 10.0 } else { 0.0 }, draw.within(0.3, 1.0));
    let balancing = balancing.map(|market| market.with_min_volume(Mw(least)).with_market_share(share));

    let periods = shape.periods + if draw.one_in(3) { 2 } else { 0 };
    let horizon = Horizon::new("2017-11-13T23:00:00Z".parse().unwrap(), Resolution::Hour, periods).unwrap();
    let branches = if balancing.is_some() { draw.0.random_range(2..=3) } else { 1 };
    let weights: Vec<f64> = (0..shape.scenarios).map(|_| draw.within(1.0, 3.0)).collect();
    let scenarios = weights.iter().map(|weight| draw.scenario(weight / weights.iter().sum::<f64>(), periods, branches));
    let tree = ScenarioTree::new(horizon, scenarios.collect()).unwrap();

    let mut day_ahead =
        DayAhead::new(price_points::given([20.0, 28.0, 36.0].map(EurPerMwh), RULES)).with_periods(shape.periods);
    if draw.one_in(3) {
        day_ahead = day_ahead.with_blocks((3..=shape.periods).map(|end| end - 3..end));
    }
    if draw.one_in(6) {
        day_ahead = day_ahead.with_obligation(vec![Mw(7.25); shape.periods]);
    }
    let has_droop = system.stations().iter().flat_map(Station::units).any(|unit| unit.droop().is_some());
    let reserve = (draw.one_in(2) && has_droop).then(Reserve::fcr_n);
    Problem::builder(system, tree, RULES).day_ahead(day_ahead).reserve(reserve).balancing(balancing).build().unwrap()
}
