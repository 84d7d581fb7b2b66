//! Small programs that are solved by hand.

use nordbid_clp::{Error, Model};

const INFINITY: f64 = f64::INFINITY;

#[test]
fn rows_can_be_added_and_removed_between_solves() -> Result<(), Error> {
    let mut model = Model::maximise([(0.0..=INFINITY, 3.0), (0.0..=INFINITY, 5.0)]);
    model.add_row(-INFINITY..=4.0, [(0, 1.0)]);
    model.add_row(-INFINITY..=12.0, [(1, 1.0), (1, 1.0)]);
    assert_eq!(model.solve()?.objective(), 42.0);

    model.add_row(-INFINITY..=18.0, [(0, 3.0), (1, 2.0)]);
    let solution = model.solve()?;
    let found = [solution.values(), solution.duals()].concat();
    assert!(found.iter().zip([2.0, 6.0, 0.0, 1.5, 1.0]).all(|(a, b)| (a - b).abs() < 1e-9), "{found:?}");
    assert!(model.is_basic(0) && !model.is_basic(1));

    model.remove_rows(&[1, 0]);
    assert!((model.solve()?.objective() - 45.0).abs() < 1e-9);
    model.set_objective(0, 9.0);
    model.set_column_bounds(0, 0.0..=5.0);
    assert!((model.solve()?.objective() - 52.5).abs() < 1e-9);
    Ok(())
}

#[test]
fn a_program_without_an_optimum_says_why_and_can_be_mended() {
    let mut model = Model::maximise([(0.0..=INFINITY, 1.0), (0.0..=1.0, 0.0)]);
    let row = model.add_row(0.0..=INFINITY, [(0, 1.0), (1, 1.0)]);
    assert_eq!(model.solve(), Err(Error::Unbounded));
    model.set_row_bounds(row, -2.0..=-1.0);
    assert_eq!(model.solve(), Err(Error::Infeasible));
    model.set_row_bounds(row, 0.0..=f64::NAN);
    assert_eq!(model.solve(), Err(Error::Number));
    model.set_row_bounds(row, 0.0..=7.0);
    assert_eq!(model.solve().map(|solution| solution.objective()), Ok(7.0));
}

#[test]
fn a_program_may_have_no_rows_or_no_columns() {
    assert_eq!(Model::maximise([(1.0..=2.0, 3.0)]).solve().map(|solution| solution.objective()), Ok(6.0));
    assert_eq!(Model::maximise([]).solve().map(|solution| solution.objective()), Ok(0.0));
}
