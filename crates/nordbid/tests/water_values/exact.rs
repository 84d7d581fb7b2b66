//! Seasons whose optimum is known: those of `fixtures/seasons`, and SDDP.jl's `hydro_valley`.

use nordbid::core::{M3s, Mm3};
use nordbid::hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};
use nordbid::seasonal::{Method, Options, Season, Solution, Week, solve};
use nordbid::water_values::{WaterValues, read_season};
use serde::Deserialize;

use crate::{assert_near, case};

#[derive(Deserialize)]
struct Answer {
    start: Point,
    future: Vec<Point>,
}

#[derive(Deserialize)]
struct Point {
    #[serde(default)]
    week: usize,
    #[serde(default)]
    level: usize,
    volumes_mm3: Vec<f64>,
    value_eur: f64,
    /// The slopes on both sides.
    water_values_eur_mm3: Vec<[f64; 2]>,
}

fn load(name: &str) -> (HydroSystem, Season, Answer) {
    let system = nordbid::io::system::read(case(name).join("system.toml")).unwrap();
    let season = read_season(case(name).join("season.toml"), &system).unwrap();
    (system, season, serde_json::from_str(&std::fs::read_to_string(case(name).join("answer.json")).unwrap()).unwrap())
}

fn miss(found: f64, [a, b]: [f64; 2]) -> f64 {
    (found - found.clamp(a.min(b), a.max(b))).abs()
}

/// Checks the bound, the opening water values and the slopes of the cuts as they are written to file.
fn check(name: &str, options: Options) {
    let (system, season, answer) = load(name);
    let values = WaterValues::new(&system, &season, &options).unwrap();
    let (solution, optimum) = (values.solution(), answer.start.value_eur);
    assert!(solution.bound.0 >= optimum * (1.0 - 1e-8), "{} is no bound on {optimum}", solution.bound);
    assert_near(solution.bound.0, optimum, 5e-4);
    assert_near(solution.simulated.mean.0, optimum, 5e-4);
    for (found, sides) in solution.water_values.iter().zip(answer.start.water_values_eur_mm3) {
        assert!(miss(found.0, sides) <= 0.02 * sides[0], "{found} against {sides:?}");
    }

    let cuts = nordbid::io::seasonal::parse_cuts(values.to_files().unwrap().text("cuts.csv").unwrap()).unwrap();
    let mut shares = Vec::new();
    for point in &answer.future {
        let volumes: Vec<Mm3> = point.volumes_mm3.iter().copied().map(Mm3).collect();
        let plane = cuts.weeks()[point.week][point.level - 1].binding(&volumes);
        assert!(plane.value(&volumes).0 >= point.value_eur - 1.0);
        let same_week = answer.future.iter().filter(|other| other.week == point.week);
        let greatest = same_week.flat_map(|other| other.water_values_eur_mm3.concat()).fold(0.0, f64::max);
        for (&found, &sides) in plane.slopes_eur_mm3.iter().zip(&point.water_values_eur_mm3) {
            assert!(miss(found, sides) <= 0.05 * greatest, "week {}: {found} against {sides:?}", point.week);
            shares.push(miss(found, sides) / sides[0].max(1.0));
        }
    }
    shares.sort_by(f64::total_cmp);
    assert!(shares[shares.len() / 2] <= 0.02, "{shares:?}");
}

#[test]
fn the_grid_finds_the_exact_answers() {
    ["one-lake", "min-flow", "year"].into_iter().for_each(|name| check(name, Options::new()));
}

#[test]
fn sddp_finds_the_exact_answers() {
    ["one-lake", "two-lakes", "min-flow"]
        .into_iter()
        .for_each(|name| check(name, Options::new().with_method(Method::Sddp)));
}

#[test]
fn sddp_finds_the_exact_answer_of_a_year_when_its_gap_is_as_small() {
    check("year", Options::new().with_method(Method::Sddp).with_gap(5e-4));
}

#[test]
fn poor_cuts_show_as_a_gap_round_the_optimum() {
    let (system, season, answer) = load("year");
    let solution = solve(&system, &season, &Options::new().with_method(Method::Sddp).with_iteration_limit(0)).unwrap();
    let optimum = answer.start.value_eur;
    assert!(solution.simulated.high.0 < optimum && optimum < solution.bound.0, "{:?}", solution.simulated);
    assert_eq!(solution.status.as_str(), "iteration-limit");
}

#[test]
fn any_number_of_threads_gives_the_same_solution() {
    let (system, season, _) = load("two-lakes");
    let on = |threads| -> Solution {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solve(&system, &season, &Options::new().with_iteration_limit(40)).unwrap())
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn the_published_valley_has_its_four_values() {
    // The example has no units. Here a flow of 1 is 1 m³/s for a week, so volumes and money are scaled to match.
    let (volume, hours) = (Mm3(200.0 * 0.6048), 168.0);
    let unit = Unit::new("G1", PqCurve::from_m3s_mw([[0.0, 0.0], [50.0, 55.0], [60.0, 65.0], [70.0, 70.0]]).unwrap());
    let parts = HydroSystem::builder()
        .reservoir(Reservoir::new("Upper", volume, volume).with_spill_to("Lower"))
        .reservoir(Reservoir::new("Lower", volume, volume))
        .station(Station::new("Top", "Upper").with_to("Lower").with_unit(unit.clone()))
        .station(Station::new("Bottom", "Lower").with_unit(unit));
    let system = parts.build().unwrap();
    let (dry, uncertain) = (&[[0.0, 0.0]][..], &[[0.0, 0.0], [20.0, 0.0], [50.0, 20.0]][..]);
    let (fixed, markov) = ([[1.0, 0.0], [0.0, 1.0]], [[0.6, 0.4], [0.3, 0.7]]);
    for (inflow, odds, value) in
        [(dry, fixed, 835.0), (uncertain, fixed, 838.33), (dry, markov, 851.8), (uncertain, markov, 855.0)]
    {
        let wet = |week| {
            inflow.iter().fold(week, |week: Week, flows| week.with_inflow(1.0 / inflow.len() as f64, flows.map(M3s)))
        };
        let weeks = [
            Week::new([[1.0]]).with_inflow(1.0, [M3s(0.0); 2]),
            wet(Week::new([[2.0], [1.0]]).with_transition([odds[0]])),
            wet(Week::new([[3.0], [4.0]]).with_transition(odds)),
        ];
        let season = Season::new("2027-01-04".parse().unwrap(), [hours], weeks).unwrap();
        assert_near(solve(&system, &season, &Options::new()).unwrap().bound.0 / hours, value, 1e-5);
    }
}
