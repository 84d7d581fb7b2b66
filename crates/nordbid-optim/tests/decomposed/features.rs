//! Problems with the limits of real plants, drawn from a seed.

use nordbid_core::{EurPerMwh, Horizon, M3s, Mm3, Mw, Resolution, ScenarioTree};
use nordbid_hydro::program::{LinearLimit, Quantity};
use nordbid_hydro::{Bypass, HydroSystem, Profile, Reservoir, Spillway, Station, Unit, WaterValue};
use nordbid_market::Rules;
use nordbid_optim::{DayAhead, Problem, price_points};

use crate::random::{Draw, River, Shape, problem, worth};

impl Draw {
    /// A series that has one value in a random period, and another in the rest.
    fn once<T: Copy>(&mut self, horizon: Horizon, usual: T, rare: T) -> Profile<T> {
        let when = self.within(0.0, horizon.len() as f64 - 0.01) as usize;
        let value = |index: usize| if index == when { rare } else { usual };
        Profile::steps(horizon.periods().enumerate().map(|(index, period)| (period.start(), value(index)))).unwrap()
    }

    fn troubled_unit(&mut self, name: &str, horizon: Horizon) -> Unit {
        let mut unit = self.unit(name);
        if self.one_in(3) {
            let from = self.within(17.0, 21.0);
            unit = unit.with_forbidden_zone(Mw(from), Mw(from + self.within(2.0, 7.0)));
        }
        if self.one_in(4) {
            let derated = Mw(self.within(10.0, 30.0));
            unit = unit.with_derating(self.once(horizon, Mw(99.0), derated));
        }
        if self.one_in(5) { unit.with_available(self.once(horizon, true, false)) } else { unit }
    }

    fn troubled_station(&mut self, name: &str, from: &str, horizon: Horizon) -> Station {
        let mut station = Station::new(name, from).with_unit(self.troubled_unit("G1", horizon));
        if self.one_in(3) {
            station = station.with_unit(self.troubled_unit("G2", horizon));
        }
        match self.within(0.0, 9.0) as u8 {
            0 => station.with_min_flow(M3s(self.within(10.0, 28.0))),
            1 => {
                station.with_min_flow(M3s(self.within(10.0, 28.0))).with_shortfall_price(worth(self.within(1.0, 20.0)))
            }
            2 => station.with_min_power(Mw(self.within(10.0, 28.0))),
            3 => station.with_max_flow(M3s(self.within(20.0, 45.0))),
            4 => station.with_max_ramp_per_hour(M3s(self.within(4.0, 20.0))),
            5 => station.with_owner_share(self.within(0.5, 0.9)),
            _ => station,
        }
    }

    /// A lake above a pond.
    fn troubled_river(&mut self, horizon: Horizon) -> HydroSystem {
        let mut lake = self.lake("Lake", 54.0).with_spill_to("Pond");
        let size = self.within(0.05, 0.2) * horizon.period_hours().0;
        let mut pond = Reservoir::new("Pond", Mm3(size), Mm3(size * self.within(0.0, 1.0)))
            .with_inflow(M3s(self.within(0.0, 30.0)))
            .with_water_value(WaterValue::PerVolume(worth(27.0).into()));
        if self.one_in(2) {
            (lake, pond) = (lake.with_spillway(Spillway::Overflow), pond.with_spillway(Spillway::Overflow));
        }
        let mut system = HydroSystem::builder()
            .station(self.troubled_station("Falls", "Lake", horizon).with_to("Pond"))
            .station(self.troubled_station("Mill", "Pond", horizon));
        let bed = Bypass::new("River bed", "Pond").with_min_flow(M3s(self.within(2.0, 12.0)));
        match self.within(0.0, 7.0) as u8 {
            0 => lake = lake.with_min_volume(Mm3(self.within(49.9, 50.04))),
            1 => lake = lake.with_min_volume(Mm3(49.95)).with_shortfall_price(worth(self.within(1.0, 10.0))),
            2 => system = system.bypass(bed),
            3 => system = system.bypass(bed.with_shortfall_price(worth(self.within(10.0, 40.0)))),
            _ => {}
        }
        system.reservoir(lake).reservoir(pond).build().unwrap()
    }
}

/// The markets of [`problem`], in hours or quarters and with or without steps, on a river with a random choice of every
/// limit, and at times a limit of the user's own.
pub(crate) fn troubled(seed: u64, periods: usize, scenarios: usize) -> Problem {
    let markets = problem(seed, Shape { river: River::Lakes(1), periods, scenarios });
    let (mut draw, hours) = (Draw::new(!seed), markets.tree().horizon());
    let resolution = if draw.one_in(3) { Resolution::QuarterHour } else { Resolution::Hour };
    let horizon = Horizon::new(hours.start(), resolution, hours.len()).unwrap();
    let system = draw.troubled_river(horizon);
    let has_droop = system.units().any(|unit| unit.droop().is_some());
    let (rules, bid) = (Rules::nordpool_2026(), markets.day_ahead());
    let day_ahead = DayAhead::new(price_points::given([20.0, 28.0, 36.0].map(EurPerMwh), rules))
        .with_periods(periods)
        .with_steps(draw.one_in(2))
        .with_obligation(bid.obligation().to_vec());
    let tree = ScenarioTree::new(horizon, markets.tree().scenarios().to_vec()).unwrap();
    let mut builder = Problem::builder(system, tree, rules)
        .day_ahead(day_ahead)
        .reserve(markets.reserve().filter(|_| has_droop))
        .balancing(markets.balancing().cloned());
    if draw.one_in(5) {
        let flows = (0..periods).map(|step| (Quantity::Discharge { unit: 0, step }, 1.0));
        builder = builder.limit(LinearLimit::at_most("quota", flows, draw.within(28.0, 35.0) * periods as f64));
    }
    builder.build().unwrap()
}
