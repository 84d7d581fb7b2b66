//! A small interior-point solver (Mehrotra 1992) for the water of one leaf.
//!
//! It maximises Σ gain × x − curvature × x² / 2 under equations and finite bounds. CBC holds a process-wide lock, so
//! it could not solve the leaves side by side.

use super::cholesky::Pattern;

const INTERIOR_ITERATIONS: usize = 80;
/// A variable with less room than this is fixed.
const NO_ROOM: f64 = 1e-9;

/// A variable's bounds and its terms in the objective.
#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub low: f64,
    pub high: f64,
    pub gain: f64,
    pub curvature: f64,
    /// Where the search starts.
    pub guess: f64,
}

impl Variable {
    /// Fixes the variable at the bound that it would go to if its coefficients cost `cost`, unless that is a close call.
    pub(super) fn settled(self, cost: f64, margin: f64) -> Self {
        match self.gain - cost {
            gain if gain > margin => Self { low: self.high, ..self },
            gain if gain < -margin => Self { high: self.low, ..self },
            _ => self,
        }
    }

    pub(super) fn linear(low: f64, high: f64, gain: f64) -> Self {
        Self { low, high, gain, curvature: 0.0, guess: low + (0.5 * (high - low)).min(10.0) }
    }
}

/// Inside, a variable runs from 0 to its `room`, and rows are held by their place in the pattern.
#[derive(Clone, Debug)]
pub(super) struct Program<'a> {
    pattern: &'a Pattern,
    right: Vec<f64>,
    /// For each variable as added, its lower bound and its column unless it is fixed.
    variables: Vec<(f64, Option<u32>)>,
    room: Vec<f64>,
    gain: Vec<f64>,
    curvature: Vec<f64>,
    guess: Vec<f64>,
    constant: f64,
    solvable: bool,
    /// Column, place and coefficient.
    entries: Vec<(u32, u32, f64)>,
    /// Column, entry of the normal matrix, and the product of two coefficients.
    products: Vec<(u32, u32, f64)>,
}

#[derive(Clone, Debug)]
pub(super) struct Solution {
    pub values: Vec<f64>,
    /// By row, what one more unit on its right-hand side is worth.
    pub duals: Vec<f64>,
    /// Whether the equations are met.
    pub feasible: bool,
}

/// The variables, the duals of their lower and upper bounds, and those of the rows.
#[derive(Clone, Debug)]
struct Point {
    x: Vec<f64>,
    z: Vec<f64>,
    w: Vec<f64>,
    y: Vec<f64>,
}

/// Folds from zero in independent lanes, which the compiler can vectorise. The order is the same on every machine.
#[inline]
fn in_lanes(values: &[f64], join: impl Fn(f64, f64) -> f64) -> f64 {
    let (mut lanes, (chunks, rest)) = ([0.0; 8], values.as_chunks::<8>());
    for chunk in chunks {
        lanes = std::array::from_fn(|lane| join(lanes[lane], chunk[lane]));
    }
    lanes.iter().chain(rest).fold(0.0, |all, &value| join(all, value))
}

fn sum(values: &[f64]) -> f64 {
    in_lanes(values, |a, b| a + b)
}

#[inline]
fn greater(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

fn placed(pattern: &Pattern, by_row: &[f64]) -> Vec<f64> {
    let mut placed = vec![0.0; by_row.len()];
    by_row.iter().enumerate().for_each(|(row, &value)| placed[pattern.place(row) as usize] = value);
    placed
}

impl<'a> Program<'a> {
    pub(super) fn new(pattern: &'a Pattern, right: &[f64]) -> Self {
        Self {
            pattern,
            right: placed(pattern, right),
            variables: Vec::new(),
            room: Vec::new(),
            gain: Vec::new(),
            curvature: Vec::new(),
            guess: Vec::new(),
            constant: 0.0,
            solvable: true,
            entries: Vec::new(),
            products: Vec::new(),
        }
    }

    /// A program that is only good for its [bound](Self::bound), and is quicker to build.
    pub(super) fn for_bound(self) -> Self {
        Self { solvable: false, ..self }
    }

    pub(super) fn len(&self) -> usize {
        self.variables.len()
    }

    /// Adds a variable with its coefficients in distinct rows, and returns its index.
    pub(super) fn add(&mut self, variable: Variable, rows: impl Iterator<Item = (usize, f64)>) -> usize {
        let Variable { low, high, gain, curvature, guess } = variable;
        self.constant += (gain - 0.5 * curvature * low) * low;
        let column = (high - low > NO_ROOM).then_some(self.room.len() as u32);
        let first = self.entries.len();
        for (row, coefficient) in rows {
            let place = self.pattern.place(row);
            self.right[place as usize] -= coefficient * low;
            let Some(column) = column else { continue };
            self.entries.push((column, place, coefficient));
            let pairs = self.entries[first..].iter().filter(|_| self.solvable);
            self.products
                .extend(pairs.map(|&(_, other, by)| (column, self.pattern.entry(place, other), coefficient * by)));
        }
        if column.is_some() {
            self.room.push(high - low);
            self.gain.push(gain - curvature * low);
            self.curvature.push(curvature);
            let margin = (0.25 * (high - low)).min(10.0);
            self.guess.push((guess - low).min(high - low - margin).max(margin));
        }
        self.variables.push((low, column));
        self.variables.len() - 1
    }

    fn subtract_product(&self, x: &[f64], out: &mut [f64]) {
        self.entries.iter().for_each(|&(column, place, by)| out[place as usize] -= by * x[column as usize]);
    }

    fn subtract_transposed(&self, y: &[f64], out: &mut [f64]) {
        self.entries.iter().for_each(|&(column, place, by)| out[column as usize] -= by * y[place as usize]);
    }

    /// The Lagrangian bound: whatever the `duals`, no feasible point is worth more.
    pub(super) fn bound(&self, duals: &[f64]) -> f64 {
        let y = placed(self.pattern, duals);
        let mut reduced = self.gain.clone();
        self.subtract_transposed(&y, &mut reduced);
        let best = reduced.iter().zip(&self.room).zip(&self.curvature).map(|((&gain, &room), &curvature)| {
            let x = if gain <= 0.0 { 0.0 } else { room.min(gain / curvature) };
            (gain - 0.5 * curvature * x) * x
        });
        self.constant + best.sum::<f64>() + y.iter().zip(&self.right).map(|(y, right)| y * right).sum::<f64>()
    }

    /// Solves to within `tolerance` of the best objective. `price` is the size that the duals are expected to have.
    pub(super) fn solve(&self, tolerance: f64, price: f64) -> Solution {
        let (n, m) = (self.room.len(), self.pattern.size());
        let room = &self.room[..n];
        let x = self.guess.clone();
        let centre = 10.0 * price;
        let z = (0..n).map(|j| (centre / x[j]).max(-self.gain[j])).collect();
        let w = (0..n).map(|j| centre / (room[j] - x[j])).collect();
        let mut at = Point { x, z, w, y: vec![0.0; m] };
        let mut step = at.clone();
        let [mut slack, mut reduced, mut theta, mut pull, mut near, mut far, mut lower, mut upper, mut terms] =
            [(); 9].map(|()| vec![0.0; n]);
        slack.iter_mut().zip(room).zip(&at.x).for_each(|((slack, room), x)| *slack = room - x);
        let (mut missing, mut work, mut factor) = (vec![0.0; m], vec![0.0; m], vec![0.0; self.pattern.entries()]);
        let mut residual = f64::INFINITY;
        for iteration in 0..=INTERIOR_ITERATIONS {
            let (x, z, w, slack) = (&mut at.x[..n], &mut at.z[..n], &mut at.w[..n], &mut slack[..n]);
            let (near, far, lower, upper) = (&mut near[..n], &mut far[..n], &mut lower[..n], &mut upper[..n]);
            let (gain, curvature, theta) = (&self.gain[..n], &self.curvature[..n], &mut theta[..n]);
            let (reduced, pull, terms) = (&mut reduced[..n], &mut pull[..n], &mut terms[..n]);
            missing.copy_from_slice(&self.right);
            self.subtract_product(x, &mut missing);
            (0..n).for_each(|j| reduced[j] = gain[j] - curvature[j] * x[j]);
            self.subtract_transposed(&at.y, reduced);
            residual = in_lanes(&missing, |most, value| greater(most, value.abs()));
            for j in 0..n {
                terms[j] = x[j] * z[j] + slack[j] * w[j];
                pull[j] = (reduced[j] + z[j] - w[j]).abs() * room[j];
            }
            let (gap, unbalanced) = (sum(terms), sum(pull));
            if (residual < 1e-3 * tolerance && gap + unbalanced < tolerance)
                || gap < 1e-6 * tolerance
                || iteration == INTERIOR_ITERATIONS
            {
                break;
            }

            for j in 0..n {
                let both = (x[j] * slack[j]).recip();
                (near[j], far[j]) = (both * slack[j], both * x[j]);
                theta[j] = (z[j] * near[j] + w[j] * far[j] + curvature[j] + 1e-10 * price).recip();
            }
            factor.fill(0.0);
            self.products.iter().for_each(|&(column, entry, by)| factor[entry as usize] += by * theta[column as usize]);
            self.pattern.factor(&mut factor, &mut work);

            // The first pass aims at zero complementarity; the second corrects it and centres.
            lower.fill(0.0);
            upper.fill(0.0);
            let (dx, dz, dw) = (&mut step.x[..n], &mut step.z[..n], &mut step.w[..n]);
            let (mut primal, mut dual) = (1.0, 1.0);
            for pass in 0..2 {
                for j in 0..n {
                    dx[j] = reduced[j] + lower[j] - upper[j];
                    pull[j] = -theta[j] * dx[j];
                }
                step.y.iter_mut().zip(&missing).for_each(|(y, missing)| *y = -missing);
                self.subtract_product(pull, &mut step.y);
                self.pattern.solve(&factor, &mut step.y);
                self.subtract_transposed(&step.y, dx);
                for j in 0..n {
                    dx[j] *= theta[j];
                    dz[j] = lower[j] - z[j] - z[j] * near[j] * dx[j];
                    dw[j] = upper[j] - w[j] + w[j] * far[j] * dx[j];
                    pull[j] = greater(-dz[j] * w[j], -dw[j] * z[j]) / (z[j] * w[j]);
                    terms[j] = greater(-dx[j] * near[j], dx[j] * far[j]);
                }
                [primal, dual] = [&*terms, &*pull].map(|shares| (0.9995 / in_lanes(shares, greater)).min(1.0));
                if pass == 0 {
                    for j in 0..n {
                        terms[j] = (x[j] + primal * dx[j]) * (z[j] + dual * dz[j])
                            + (slack[j] - primal * dx[j]) * (w[j] + dual * dw[j]);
                    }
                    let target = (sum(terms) / gap).powi(3).min(1.0) * gap / (2 * n) as f64;
                    let trust = (4.0 * primal.min(dual)).min(1.0);
                    for j in 0..n {
                        lower[j] = (target - trust * dx[j] * dz[j]) * near[j];
                        upper[j] = (target + trust * dx[j] * dw[j]) * far[j];
                    }
                }
            }
            if !step.y.iter().all(|y| y.is_finite()) {
                break;
            }
            for j in 0..n {
                x[j] += primal * dx[j];
                slack[j] -= primal * dx[j];
                z[j] += dual * dz[j];
                w[j] += dual * dw[j];
            }
            at.y.iter_mut().zip(&step.y).for_each(|(y, dy)| *y += dual * dy);
        }
        let value =
            |&(low, column): &(f64, Option<u32>)| low + column.map_or(0.0, |j| at.x[j as usize].min(room[j as usize]));
        Solution {
            feasible: residual < 1e-4,
            values: self.variables.iter().map(value).collect(),
            duals: (0..m).map(|row| at.y[self.pattern.place(row) as usize]).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use clarabel::algebra::CscMatrix;
    use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus, ZeroConeT};
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    const ROWS: usize = 12;
    type Column = (Variable, [(usize, f64); 2]);

    /// Clarabel's best objective, and its duals of the equations.
    fn by_clarabel(columns: &[Column], right: &[f64]) -> (f64, Vec<f64>) {
        let count = columns.len();
        let (mut square, mut rows) = (vec![vec![0.0; count]; count], vec![vec![0.0; count]; ROWS + 2 * count]);
        let mut sides = right.to_vec();
        for (index, (variable, entries)) in columns.iter().enumerate() {
            square[index][index] = variable.curvature;
            entries.iter().for_each(|&(row, factor)| rows[row][index] = factor);
            (rows[ROWS + 2 * index][index], rows[ROWS + 2 * index + 1][index]) = (-1.0, 1.0);
            sides.extend([-variable.low, variable.high]);
        }
        let costs: Vec<f64> = columns.iter().map(|column| -column.0.gain).collect();
        let (square, rows) = (CscMatrix::from(&square), CscMatrix::from(&rows));
        let (cones, quiet) = ([ZeroConeT(ROWS), NonnegativeConeT(2 * count)], DefaultSettings::default());
        let settings = DefaultSettings { verbose: false, ..quiet };
        let mut solver = DefaultSolver::new(&square, &costs, &rows, &sides, &cones, settings).unwrap();
        solver.solve();
        assert_eq!(solver.solution.status, SolverStatus::Solved);
        (-solver.solution.obj_val, solver.solution.z[..ROWS].to_vec())
    }

    #[test]
    fn random_programs_have_the_objective_and_the_duals_that_clarabel_finds() {
        let mut rng = ChaCha8Rng::seed_from_u64(5);
        let pattern = Pattern::new(ROWS, (0..ROWS).map(|row| vec![row, (row + 1) % ROWS]));
        for round in 0..20 {
            let (mut right, mut columns) = ([0.0; ROWS], Vec::new());
            for index in 0..4 * ROWS {
                let (low, room) = (rng.random_range(-5.0..5.0), rng.random_range(2.0..20.0));
                let variable = Variable::linear(low, low + room, rng.random_range(-3.0..3.0));
                let curvature = if round % 2 == 0 { 0.0 } else { rng.random_range(0.0..0.5) };
                let entries = [(index % ROWS, 1.0), ((index + 1) % ROWS, rng.random_range(-1.0..1.0))];
                let feasible = low + room * rng.random_range(0.2..0.8);
                entries.iter().for_each(|&(row, factor)| right[row] += factor * feasible);
                columns.push((Variable { curvature, ..variable }, entries));
            }
            let mut program = Program::new(&pattern, &right);
            columns.iter().for_each(|&(column, entries)| _ = program.add(column, entries.into_iter()));
            let (found, (best, duals)) = (program.solve(1e-6, 1.0), by_clarabel(&columns, &right));

            let (mut objective, mut left) = (0.0, right);
            for ((column, entries), &value) in columns.iter().zip(&found.values) {
                assert!((column.low - 1e-9..column.high + 1e-9).contains(&value));
                objective += (column.gain - 0.5 * column.curvature * value) * value;
                entries.iter().for_each(|&(row, factor)| left[row] -= factor * value);
            }
            assert!(left.iter().all(|left| left.abs() < 1e-4), "round {round}: {left:?}");
            for value in [objective, program.bound(&found.duals)] {
                assert!((value - best).abs() < 1e-3, "round {round}: {value} is not {best}");
            }
            let agree = found.duals.iter().zip(&duals).all(|(own, theirs)| (own - theirs).abs() < 1e-2);
            assert!(agree, "round {round}: {:?} are not {duals:?}", found.duals);
        }
    }

    #[test]
    fn a_small_program_has_its_worked_optimum_and_duals() {
        // Maximise 3a + 5b with b ≤ 6, a ≤ 4 and 3a + 2b ≤ 18: a = 2, b = 6, worth 36, and the row's dual is 1.
        // A second row, c + d = 4 with 6c − c² and 2d, gives c = 2 and a dual of 2, worth 12.
        let pattern = Pattern::new(2, [vec![0], vec![1]].into_iter());
        let mut program = Program::new(&pattern, &[18.0, 4.0]);
        program.add(Variable::linear(0.0, 4.0, 3.0), [(0, 3.0)].into_iter());
        program.add(Variable::linear(1.0, 6.0, 5.0), [(0, 2.0)].into_iter());
        program.add(Variable::linear(0.0, 99.0, 0.0), [(0, 1.0)].into_iter());
        program.add(Variable { low: 0.5, high: 9.0, gain: 6.0, curvature: 2.0, guess: 1.0 }, [(1, 1.0)].into_iter());
        program.add(Variable::linear(0.0, 9.0, 2.0), [(1, 1.0)].into_iter());
        let solution = program.solve(1e-7, 1.0);
        let bound = program.bound(&solution.duals);
        let found = solution.values.iter().chain(&solution.duals).chain([&bound]);
        for (found, worked) in found.zip([2.0, 6.0, 0.0, 2.0, 2.0, 1.0, 2.0, 48.0]) {
            assert!((found - worked).abs() < 1e-4, "{found} is not {worked}");
        }
    }
}
