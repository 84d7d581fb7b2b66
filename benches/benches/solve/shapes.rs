//! The benchmark problems: the cases in `fixtures/cases`, and made-up ones of the same shapes from a seed.

use std::f64::consts::TAU;
use std::path::Path;

use nordbid::case::Case;
use nordbid::core::{Branch, Eur, EurPerMm3, EurPerMwh, Horizon, M3s, Mm3, Mw, Resolution, Scenario, ScenarioTree};
use nordbid::hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
use nordbid::market::Rules;
use nordbid::optim::{DayAhead, Problem, price_points};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::Result;

/// Each hour's price as a share of the day's mean.
const PROFILE: [f64; 24] = [
    0.84, 0.81, 0.80, 0.79, 0.82, 0.90, 1.02, 1.17, 1.21, 1.15, 1.09, 1.06, 1.03, 1.00, 0.99, 1.00, 1.06, 1.15, 1.16,
    1.09, 1.03, 0.99, 0.94, 0.88,
];

/// Made-up prices, in EUR/MWh.
#[derive(Clone, Copy)]
struct Market {
    mean: f64,
    /// The factor on the profile's swing.
    swing: f64,
    deviation: f64,
    /// The median distance of the balancing price from the day-ahead price.
    premium: f64,
}

const CALM: Market = Market { mean: 30.5, swing: 1.0, deviation: 3.4, premium: 4.2 };
const VOLATILE: Market = Market { mean: 62.4, swing: 1.5, deviation: 10.8, premium: 11.7 };

fn normal(rng: &mut ChaCha8Rng) -> f64 {
    (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() * (TAU * rng.random::<f64>()).cos()
}

fn cents(price: f64) -> f64 {
    (100.0 * price).round() / 100.0
}

impl Market {
    /// A level for the whole path, and noise that fades within hours.
    fn day_ahead(self, rng: &mut ChaCha8Rng, horizon: Horizon) -> Vec<f64> {
        let hours = horizon.period_hours().0;
        let (memory, level, mut noise) = (0.85_f64.powf(hours), normal(rng), normal(rng));
        let price = |period: usize| {
            noise = memory * noise + (1.0 - memory * memory).sqrt() * normal(rng);
            let shape = 1.0 + self.swing * (PROFILE[(period as f64 * hours) as usize % 24] - 1.0);
            cents(self.mean * shape + self.deviation * (0.6 * level + 0.8 * noise))
        };
        (0..horizon.len()).map(price).collect()
    }

    /// Spells of up, down and no regulation.
    fn branch(self, rng: &mut ChaCha8Rng, probability: f64, day_ahead: &[f64], hours: f64) -> Branch {
        let mut direction = 0.0;
        let outcome = |(period, price): (usize, &f64)| {
            if period == 0 || rng.random_bool(0.25 * hours) {
                direction = match rng.random_range(0..100) {
                    0..20 => 1.0,
                    20..55 => -1.0,
                    _ => 0.0,
                };
            }
            let mut spread = |median: f64| direction * median * (0.78 * normal(rng)).exp();
            (cents(price + spread(self.premium)), spread(58.0).round())
        };
        let (prices, demand) = day_ahead.iter().enumerate().map(outcome).unzip();
        Branch::new(probability, prices, demand)
    }

    fn tree(self, seed: u64, horizon: Horizon, count: usize, branches: usize) -> Result<ScenarioTree> {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let scenario = |_| {
            let day_ahead = self.day_ahead(rng, horizon);
            if branches == 0 {
                return Scenario::new(1.0 / count as f64, day_ahead);
            }
            let reserve = day_ahead.iter().map(|_| cents(2.5 + 2.6 * normal(rng).exp())).collect();
            let branch = |_| self.branch(rng, 1.0 / (count * branches) as f64, &day_ahead, horizon.period_hours().0);
            let branches = (0..branches).map(branch).collect();
            Scenario::branching(day_ahead, branches).with_reserve(reserve)
        };
        Ok(ScenarioTree::new(horizon, (0..count).map(scenario).collect())?)
    }
}

/// A unit with the efficiency curve that the cases' units have.
fn unit(name: &str, most_m3s: f64, most_mw: f64, start_cost: f64) -> Result<Unit> {
    let shares = [[0.3, 0.279], [0.6, 0.626], [0.75, 0.794], [0.88, 0.917], [1.0, 1.0]];
    let pq = shares.map(|[flow, power]| [cents(flow * most_m3s), (10.0 * power * most_mw).round() / 10.0]);
    Ok(Unit::new(name, PqCurve::from_m3s_mw(pq)?).with_start_cost(Eur(start_cost)))
}

/// The size of Grøndahl and Alnæs (2012): 300 scenarios of 336 hours, five stations, 64 price points and 40 blocks.
fn fortnight(seed: u64) -> Result<Problem> {
    let lake = |name, most, start, inflow, end| {
        Reservoir::new(name, Mm3(most), Mm3(start)).with_inflow(M3s(inflow)).with_end_volume(Mm3(end))
    };
    let mut system = HydroSystem::builder()
        .reservoir(lake("North", 90.0, 60.0, 6.0, 56.0).with_spill_to("Middle"))
        .reservoir(lake("South", 70.0, 40.0, 5.0, 37.0).with_spill_to("Middle"))
        .reservoir(lake("Middle", 12.0, 7.0, 4.0, 7.0).with_spill_to("Low"))
        .reservoir(lake("Low", 3.0, 2.0, 3.0, 2.0));
    for (station, loss_rate, flow, power) in [
        (Station::new("Nordre", "North").with_to("Middle"), 0.06, 18.0, 49.4),
        (Station::new("Søndre", "South").with_to("Middle"), 0.094, 15.0, 30.9),
        (Station::new("Midtre", "Middle").with_to("Low"), 0.03, 42.0, 64.9),
        (Station::new("Nedre I", "Low"), 0.02, 40.0, 37.8),
        (Station::new("Nedre II", "Low"), 0.02, 24.0, 22.2),
    ] {
        let station = station.with_loss_rate(loss_rate).with_fixed_fee(EurPerMwh(1.1));
        system = system.station(station.with_unit(unit("G1", flow, power, 400.0)?));
    }
    let horizon = Horizon::new("2011-09-25T22:00:00Z".parse()?, Resolution::Hour, 336)?;
    let (tree, rules) = (CALM.tree(seed, horizon, 300, 0)?, Rules::nordpool_2011());
    let spans =
        [0, 3, 6, 7, 9, 12, 16].into_iter().flat_map(|start| [3, 6, 7, 9, 12, 16, 20, 22, 24].map(|end| start..end));
    let day_ahead = DayAhead::new(price_points::equal_probability(&tree, rules, Some(64)))
        .with_periods(24)
        .with_blocks(spans.filter(|span| span.len() >= 3).take(40));
    Ok(Problem::builder(system.build()?, tree, rules).day_ahead(day_ahead).build()?)
}

/// `portfolio` with this many watercourses, of different sizes and water values.
fn many_units(portfolio: &Problem, count: usize) -> Result<Problem> {
    let mut system = HydroSystem::builder();
    let droop = portfolio.system().stations()[0].units()[0].droop();
    for index in 0..count {
        let spread = |step: f64| (index as f64 * step).fract();
        let (name, flow, power) =
            (format!("Lake {}", index + 1), 20.0 + 15.0 * spread(0.41), 30.0 + 30.0 * spread(0.62));
        let value = EurPerMm3((27.0 + 7.0 * spread(0.29)) * 1.06 * power / flow / 0.0036);
        let mut unit = unit("G1", flow, power, 7.5 * power)?.with_nominal_power(Mw(power));
        if let Some(droop) = droop {
            unit = unit.with_droop(droop);
        }
        system = system
            .reservoir(
                Reservoir::new(&name, Mm3(250.0), Mm3(150.0)).with_water_value(WaterValue::PerVolume(value.into())),
            )
            .station(Station::new(format!("Falls {}", index + 1), &name).with_unit(unit));
    }
    Ok(portfolio.to_builder().system(system.build()?).build()?)
}

fn fixture(name: &str) -> Result<Problem> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures/cases").join(name).join("case.toml");
    Ok(Case::read(path)?.problem().clone())
}

/// A case with `times` as many scenarios, drawn anew.
fn redrawn(name: &str, seed: u64, times: usize) -> Result<Problem> {
    let problem = fixture(name)?;
    let (old, market) = (problem.tree(), if name == "tight-cascade" { VOLATILE } else { CALM });
    let branches = if old.has_balancing() { old.scenarios()[0].branches().len() } else { 0 };
    let tree = market.tree(seed, old.horizon(), times * old.scenarios().len(), branches)?;
    Ok(problem.to_builder().tree(tree).build()?)
}

/// `NAME`, `NAME:SEED` or the path of a case file.
pub(crate) fn problem(spec: &str) -> Result<Problem> {
    if spec.ends_with(".toml") {
        return Ok(Case::read(spec)?.problem().clone());
    }
    let (name, seed) = match spec.split_once(':') {
        Some((name, seed)) => (name, Some(seed.parse()?)),
        None => (spec, None),
    };
    let case = |name| seed.map_or_else(|| fixture(name), |seed| redrawn(name, seed, 1));
    match (name, name.strip_suffix("-units")) {
        ("fortnight", _) => fortnight(seed.unwrap_or(0)),
        ("portfolio-x10", _) => redrawn("portfolio", seed.unwrap_or(0), 10),
        (_, Some(count)) => many_units(&case("portfolio")?, count.parse()?),
        _ => case(name),
    }
}
