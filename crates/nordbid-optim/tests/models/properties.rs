//! Orderings and rules that hold for any problem, on small random ones with a pond that binds.

use nordbid_core::{Branch, Eur, EurPerMwh, M3s, Mm3, Mw, Scenario, SignedDuration};
use nordbid_hydro::{Reservoir, Station};
use nordbid_optim::{Balancing, Problem, Reserve};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::made_up::*;

const PERIODS: usize = 3;
/// The most that rounding the bids to 0.1 MW can cost, in EUR: a lot in each period at the imbalance penalty.
const ROUNDING: f64 = 0.1 * PERIODS as f64 * 100.0;

fn random_problem() -> impl Strategy<Value = Problem> {
    // Few distinct prices, so that scenarios often share one.
    let prices = vec(prop::sample::select(vec![-3.0, 14.25, 19.5, 23.0, 33.33, 47.0]), PERIODS);
    let branch = (vec(0.0..25.0, PERIODS), vec(prop::sample::select(vec![-60.0, -15.0, 0.0, 15.0, 60.0]), PERIODS));
    let scenario = (prices, vec(0.0..15.0, PERIODS), vec(branch, 2));
    (vec(scenario, 2..=3), 0.0..300.0, 0..90i64, any::<[bool; 2]>()).prop_map(
        |(scenarios, start_cost, delay, [reserve, curves])| {
            let probability = 0.5 / scenarios.len() as f64;
            let scenarios = scenarios.into_iter().map(|(prices, reserve, branches): (Vec<f64>, _, Vec<_>)| {
                let branch = |(premiums, demand): (Vec<f64>, Vec<f64>)| {
                    let balancing =
                        (0..PERIODS).map(|period| prices[period] + premiums[period] * demand[period].signum());
                    Branch::new(probability, balancing.collect(), demand)
                };
                let branches = branches.into_iter().map(branch).collect();
                Scenario::branching(prices, branches).with_reserve(reserve)
            });
            let upper = falls(reserve_unit().with_start_cost(Eur(start_cost)))
                .with_to("Pond")
                .with_delay(SignedDuration::from_mins(delay));
            let pond = Reservoir::new("Pond", Mm3(0.15), Mm3(0.05)).with_inflow(M3s(5.0));
            let system = river(lake("Lake", 35.0), upper)
                .reservoir(pond)
                .station(Station::new("Mill", "Pond").with_unit(unit()));
            let steps =
                Balancing::curves([20.0, 35.0].map(EurPerMwh), [25.0, 10.0].map(EurPerMwh)).with_min_volume(Mw(10.0));
            problem(system, tree(scenarios.collect()))
                .day_ahead(points(&[15.0, 25.0, 40.0]))
                .reserve(reserve.then(Reserve::fcr_n))
                .balancing(if curves { steps } else { Balancing::volumes().with_market_share(0.5) })
                .build()
                .unwrap()
        },
    )
}

proptest! {
    #![proptest_config(seeded(5))]

    #[test]
    fn perfect_information_beats_coordinated_bids_which_beat_sequential_bids(problem in random_problem()) {
        for options in exact() {
            let coordinated = problem.solve(&options).unwrap();
            let (profit, bound) = (coordinated.profit().unwrap().0, coordinated.bound().unwrap().0);
            let sequential = problem.sequential().solve(&options).unwrap().into_solution().unwrap();
            let valued = problem.value_of(sequential.bids(), &options).unwrap().profit().unwrap().0;
            prop_assert!(valued <= bound + 1e-3 && bound <= profit + ROUNDING, "{valued} {profit} {bound}");
            let perfect = problem.profit_with_perfect_information(&options).unwrap().0;
            prop_assert!(profit <= perfect + 1.0, "{profit} {perfect}");
            let again = problem.value_of(coordinated.solution().unwrap().bids(), &options).unwrap().profit().unwrap().0;
            prop_assert!((profit - 1e-3..=bound + 1e-3).contains(&again), "{profit} {again} {bound}");
        }
    }

    #[test]
    fn allowing_blocks_never_lowers_the_optimum_and_bids_are_legal(problem in random_problem()) {
        let day_ahead = problem.day_ahead().clone().with_blocks(std::iter::once(0..PERIODS));
        let with_blocks = problem.to_builder().day_ahead(day_ahead).build().unwrap();
        for options in exact() {
            let outcome = with_blocks.solve(&options).unwrap();
            prop_assert!(outcome.bound().unwrap().0 >= problem.solve(&options).unwrap().bound().unwrap().0 - 1e-3);
            let bids = outcome.solution().unwrap().bids();
            prop_assert!(bids.to_draft().violations(RULES).is_empty());
            prop_assert!(bids.max_sales().iter().all(|sale| sale.0 <= 100.0 + 1e-9));
        }
    }

    #[test]
    fn no_decision_depends_on_what_its_stage_cannot_know(problem in random_problem()) {
        for options in exact() {
            let solution = problem.solve(&options).unwrap().into_solution().unwrap();
            let leaves: Vec<_> = problem.tree().leaves().zip(solution.plan().leaves()).collect();
            for ((a, plan_a), (b, plan_b)) in leaves.iter().flat_map(|a| leaves.iter().map(move |b| (a, b))) {
                for period in 0..PERIODS {
                    if a.scenario.day_ahead_eur_mwh()[period] <= b.scenario.day_ahead_eur_mwh()[period] {
                        prop_assert!(plan_a.day_ahead_mw()[period] <= plan_b.day_ahead_mw()[period] + 1e-9);
                    }
                    if a.scenario_index != b.scenario_index {
                        continue;
                    }
                    prop_assert!((plan_a.band_mw().row(period).sum() - plan_b.band_mw().row(period).sum()).abs() < 1e-3);
                    let [(price_a, demand_a), (price_b, demand_b)] = [a, b].map(|leaf| {
                        (leaf.branch.balancing_eur_mwh().unwrap()[period], leaf.branch.balancing_mw().unwrap()[period])
                    });
                    if problem.balancing().unwrap().has_curves() && demand_a * demand_b > 0.0 && price_a <= price_b {
                        prop_assert!(plan_a.balancing_mw()[period] <= plan_b.balancing_mw()[period] + 1e-3);
                    }
                }
            }
        }
    }
}
