//! x
fn main() -> Result<(), Box<dyn std::error::Error>> {
fn e(k:&str)->f64{std::env::var(k).unwrap().parse().unwrap()}
fn cpu()->String{std::fs::read_to_string("/proc/self/stat").unwrap().split(" ").nth(13).unwrap().to_string()}
use nordbid_core::{Eur, EurPerMm3, Mm3};
use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};

let curve = PqCurve::from_m3s_mw([[10.0, 18.0], [30.0, 63.0], [40.0, 80.0]])?;
let water_value = WaterValue::PerVolume(EurPerMm3(e("V")).into());
let river = HydroSystem::builder()
    .reservoir(Reservoir::new("Lake", Mm3(300.0), Mm3(180.0)).with_water_value(water_value))
    .station(Station::new("Falls", "Lake").with_unit(Unit::new("G1", curve).with_start_cost(Eur(e("C")))))
    .build()?;
use nordbid_core::Resolution;
use nordbid_scenarios::{TreeBuilder, forecast::Kongelf};

let history = nordbid_io::history::read("fixtures/history.csv")?;
let day = "2025-02-28".parse()?;
let scenarios = |count, seed| {
    TreeBuilder::new().forecaster(Kongelf::new()).scenarios(count).seed(seed).build(&history, day, Resolution::Hour)
};
let (for_bidding, for_testing) = (scenarios(e("S") as usize, 1)?, scenarios(e("T") as usize, 2)?);
use nordbid_market::Rules;
use nordbid_optim::{DayAhead, Problem, SolveOptions, price_points};

let (rules, options) = (Rules::for_day(day), SolveOptions::new().with_gap(e("G")));
let curves = DayAhead::new(price_points::equal_probability(&for_bidding, rules, Some(e("P") as usize))).with_steps(e("ST")>0.5);
let problem = Problem::builder(river.clone(), for_bidding, rules).day_ahead(curves).build()?;

eprintln!("before hourly {}",cpu());
let hourly = problem.solve(&options)?.into_solution()?;
eprintln!("before sub_periods {}",cpu());
let sub_periods = problem.to_builder().sub_periods([0..7, 7..19, 19..24]).build()?.solve(&options)?.into_solution()?;
use nordbid_optim::Model;
use nordbid_optim::good_lp::{Expression, constraint};

fn with_least_run(problem: &Problem, hours: usize) -> Result<Model, nordbid_optim::Error> {
    let mut model = Model::new(problem)?;
    for leaf in 0..problem.tree().leaf_count() {
        let on: Vec<_> = (0..24).map(|hour| model.river(leaf).units().on(0, hour)).collect();
        for hour in 0..24 {
            let start = if hour == 0 { Expression::from(on[0]) } else { on[hour] - on[hour - 1] };
            for &later in on[hour + 1..].iter().take(hours - 1) {
                model.constrain(constraint!(start.clone() <= later));
            }
        }
    }
    Ok(model)
}

eprintln!("before own {}",cpu());
let own = with_least_run(&problem, 4)?.solve(&options)?.into_solution()?;
eprintln!("before short_runs {}",cpu());
let short_runs = |solution: &nordbid_optim::Solution| {
    let in_leaf = |leaf: &nordbid_optim::LeafPlan| {
        let on = leaf.running().column(0).to_vec();
        on.split(|&on| on < 0.5).rev().skip(1).filter(|run| (1..4).contains(&run.len())).count()
    };
    solution.plan().leaves().iter().map(in_leaf).sum::<usize>()
};
eprintln!("{}", short_runs(&hourly) > 0 && short_runs(&own) == 0);
eprintln!("{}", sub_periods.profit() < own.profit() && own.profit() < hourly.profit());
use nordbid_core::{EurPerMwh, Scenario, ScenarioTree};

let mut means = Vec::new();
for (name, solution) in [("paper, hourly", &hourly), ("paper, sub-periods", &sub_periods), ("your model", &own)] {
    let mut mean = 0.0;
    for scenario in for_testing.scenarios() {
        let prices = scenario.day_ahead_eur_mwh();
        let sold = solution.bids().clear(&prices.iter().copied().map(EurPerMwh).collect::<Vec<_>>())?.rounded();

        let known = ScenarioTree::new(for_testing.horizon(), vec![Scenario::new(1.0, prices.to_vec())])?;
        let mut model = with_least_run(&Problem::builder(river.clone(), known, rules).build()?, 4)?;
        for (hour, sale) in sold.sales().iter().enumerate() {
            model.constrain(model.commitments(0)[hour].clone().eq(sale.0));
        }
        mean += scenario.probability() * model.solve(&options)?.into_solution()?.profit().0;
    }
    println!("{name:<20} expected {:>6.0} EUR, earned {mean:>6.0} EUR", solution.profit().0);
    means.push(mean);eprintln!("{} {}",cpu(),short_runs(solution));
}
Ok(())}
