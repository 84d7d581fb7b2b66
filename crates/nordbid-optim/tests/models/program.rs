use std::ffi::CString;

use nordbid_core::M3s;
use nordbid_optim::good_lp::{constraint, variable};
use nordbid_optim::{Model, Program, SolveOptions, Status};

use crate::made_up::*;

#[test]
fn duals_have_the_sign_of_the_gain_from_a_larger_right_side() {
    let mut program = Program::new();
    let [x, y, z] = [(); 3].map(|()| program.add(variable().min(0)));
    let whole = program.add(variable().integer().clamp(0, 1));
    let rows =
        [constraint!(x <= 3 + whole), constraint!(y >= 2), constraint!(z == 5)].map(|row| program.constrain(row));
    program.add_objective(2 * x - 3 * y - 7 * z + 100);
    for options in exact() {
        let solution = program.solve_with_duals(&options).unwrap();
        assert_near(&[solution.objective().unwrap(), solution.bound().unwrap()], &[67.0, 67.0]);
        assert_near(&rows.map(|row| solution.dual(row).unwrap()), &[2.0, 3.0, -7.0]);
    }
}

#[test]
fn infeasible_and_unbounded_programs_are_told_apart() {
    for (options, integer) in exact().flat_map(|options| [(options.clone(), false), (options, true)]) {
        let mut program = Program::new();
        let [x, y] = [(); 2].map(|()| program.add(variable().min(0)));
        program.set_integer(x, integer);
        program.constrain(constraint!(x - y <= 1));
        program.add_objective(x);
        assert_eq!(program.solve(&options).unwrap().status(), Status::Unbounded);
        program.constrain(constraint!(x + y <= -1));
        let solution = program.solve(&options).unwrap();
        assert_eq!((solution.status(), solution.objective()), (Status::Infeasible, None));
    }
}

#[test]
fn an_empty_program_is_worth_its_constant() {
    let mut program = Program::new();
    program.add_objective(4.5);
    exact().for_each(|options| assert_eq!(program.solve(&options).unwrap().objective(), Some(4.5)));
}

#[test]
fn numbers_that_would_abort_the_solver_are_refused() {
    for number in [f64::NAN, f64::INFINITY, 1e30] {
        let mut program = Program::new();
        let x = program.add(variable().clamp(0, 1));
        program.add_objective(number * x);
        assert!(program.solve(&SolveOptions::new()).unwrap_err().is_bad_input());
    }
}

#[test]
fn an_mps_file_read_by_cbc_has_the_models_optimum() {
    // The forced flow at a negative price makes the order of the segments matter.
    let system = river(lake("Lake", 20.0), falls(unit()).with_min_flow(M3s(45.0)));
    let model = Model::new(&problem(system, paths(&[&[-10.0, 50.0]])).build().unwrap()).unwrap();
    let file = tempfile::Builder::new().suffix(".mps").tempfile().unwrap();
    std::fs::write(&file, model.to_mps().unwrap()).unwrap();
    let mut cbc = coin_cbc::raw::Model::new();
    cbc.set_log_level(0);
    cbc.read_mps(&CString::new(file.path().to_str().unwrap()).unwrap());
    cbc.solve();
    assert_near(&[-cbc.obj_value()], &[-1325.0 + 1300.0]);
}
