use nordbid_core::{Eur, Mw};
use nordbid_optim::blocks::{DayAheadCurve, River};
use nordbid_optim::good_lp::{constraint, variable};
use nordbid_optim::{Error, Method, Model, Program, SolveOptions, Status};

use crate::made_up::*;

#[test]
fn added_output_and_profit_reach_the_bids_and_the_profit() {
    let problem = problem(plain(0.0), paths(&[&[10.0], &[50.0]])).build().unwrap();
    let mut model = Model::with_room(&problem, Mw(0.0), Mw(5.0)).unwrap();
    let diesel = [0, 1].map(|leaf| {
        let power = model.add(variable().clamp(0, 5));
        model.add_output(leaf, 0, power);
        model.add_profit(leaf, -45 * power);
        power
    });
    for options in exact() {
        let outcome = model.solve(&options.with_method(Method::Auto)).unwrap();
        assert!(outcome.method() == Method::Extensive && outcome.notes()[0].contains("additions"));
        let solution = outcome.into_solution().unwrap();
        assert_near(&diesel.map(|power| solution.value(power).unwrap()), &[0.0, 5.0]);
        assert_near(&[solution.profit().0, solution.plan().profit().added.0], &[0.5 * (1300.0 + 25.0), -112.5]);
        assert_eq!(solution.bids().max_sales(), [Mw(55.0)]);
    }
    let decomposed = model.solve(&SolveOptions::new().with_method(Method::Decomposed));
    assert!(matches!(decomposed, Err(Error::NotCovered { .. })));
}

#[test]
fn a_constraint_holds_at_a_price_that_no_scenario_reaches() {
    let mut model = Model::new(&problem(plain(0.0), paths(&[&[30.0]])).build().unwrap()).unwrap();
    model.constrain(model.curve().volume(0, 2).eq(45));
    for options in exact() {
        let solution = model.solve(&options).unwrap().into_solution().unwrap();
        assert_eq!(solution.bids().matrix().row(0).unwrap(), [-40.0, -40.0, -45.0].map(Mw));
    }
}

#[test]
fn an_unbounded_addition_is_a_status() {
    let mut model = Model::new(&problem(plain(0.0), paths(&[&[30.0]])).build().unwrap()).unwrap();
    let gift = model.add(variable().min(0));
    model.add_profit(0, gift);
    exact().for_each(|options| assert_eq!(model.solve(&options).unwrap().status(), Status::Unbounded));
}

#[test]
fn blocks_can_be_joined_into_a_model_of_ones_own() {
    let problem = problem(plain(100.0), paths(&[&[30.0], &[50.0]])).build().unwrap();
    let mut program = Program::new();
    let curve = DayAheadCurve::add(&mut program, &problem);
    let worst = program.add(variable());
    for leaf in problem.tree().leaves() {
        let (river, sale) = (River::add(&mut program, &problem, leaf), curve.sale(leaf.scenario_index, 0));
        program.constrain(constraint!(river.output(0).clone() == sale));
        program.constrain(constraint!(worst <= leaf.scenario.day_ahead_eur_mwh()[0] * sale.clone() + river.value()));
    }
    program.add_objective(worst);
    exact().for_each(|options| assert_near(&[program.solve(&options).unwrap().objective().unwrap()], &[300.0]));
}

#[test]
fn names_stay_plain_text_in_mps() {
    let name = "Øvre * $x 'MARKER' RHS";
    let station = nordbid_hydro::Station::new(name, name).with_unit(unit().with_start_cost(Eur(1.0)));
    let problem = problem(river(lake(name, 20.0), station), paths(&[&[30.0]])).build().unwrap();
    let mut model = Model::new(&problem).unwrap();
    model.add(variable().clamp(0, 1).name("two\nENDATA\nlines"));
    let text = model.to_mps().unwrap();
    assert!(text.is_ascii() && !text.contains('$'));
    let sections: Vec<&str> = text.lines().filter(|line| !line.starts_with([' ', '*'])).collect();
    assert_eq!(sections, ["NAME nordbid FREE", "ROWS", "COLUMNS", "RHS", "BOUNDS", "ENDATA"]);
}
