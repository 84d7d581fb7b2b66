//! A week with one reservoir. Its revenue and its future value are both concave functions of one volume, so the best
//! plan gives each drop to whichever has the greater slope, and needs no solver.

use nordbid_clp::{Error, Model};

use super::{Plan, Planner, WeekProgram};

/// A cut of one reservoir.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Line {
    pub(crate) intercept: f64,
    pub(crate) slope: f64,
    pub(crate) wetness_slope: f64,
}

/// The week's optimum for one total release.
#[derive(Clone, Copy, Debug)]
struct Corner {
    release: f64,
    value: f64,
    slope: f64,
    spill: f64,
    shortfall: f64,
}

/// A week's sales less penalties as a function of its release, traced from its linear program.
#[derive(Clone, Debug)]
pub(crate) struct Revenue {
    /// By rising release. Each slope holds up to the next corner, and the last for ever.
    corners: Vec<Corner>,
}

impl Revenue {
    /// The revenue at each level's prices.
    pub(crate) fn of_levels(program: &WeekProgram, prices: &[Vec<f64>], most_mm3: f64) -> Result<Vec<Self>, Error> {
        let (mut model, _) = program.model(&prices[0], 0.0..=0.0);
        let full = program.ranges_mm3[0][1];
        model.set_column_bounds(program.volume_columns[0], full..=full);
        let trace = |prices: &Vec<f64>| {
            program.set_prices(&mut model, prices);
            Self::trace(program, &mut model, most_mm3)
        };
        prices.iter().map(trace).collect()
    }

    /// Finds the corners by solving where the tangents at two known points cross, until no new slope appears.
    fn trace(program: &WeekProgram, model: &mut Model, most_mm3: f64) -> Result<Self, Error> {
        let mut solve = |release: f64| -> Result<Corner, Error> {
            program.set_supply(model, &[program.ranges_mm3[0][1] + release]);
            let solution = model.solve()?;
            let (spill, shortfall) =
                (program.spill_mm3(solution.values())[0], program.shortfall_mm3(solution.values()));
            let (value, slope) = (solution.objective() * program.money_eur, program.water_values(solution).sum());
            Ok(Corner { release, value, slope, spill, shortfall })
        };
        let (mut corners, mut ahead) = (vec![solve(0.0)?], vec![solve(most_mm3)?]);
        while let (Some(&a), Some(&b)) = (corners.last(), ahead.last()) {
            let width = b.release - a.release;
            let step = (b.value - a.value - b.slope * width) / (a.slope - b.slope);
            let is_bent = a.slope - b.slope > 1e-9 * program.money_eur && step > 1e-7 && step < width - 1e-7;
            if is_bent {
                ahead.push(solve(a.release + step)?);
            } else {
                corners.extend(ahead.pop());
            }
        }
        for at in 1..corners.len() {
            let (a, b) = (corners[at - 1], corners[at]);
            corners[at - 1].slope = (b.value - a.value) / (b.release - a.release);
        }
        Ok(Self { corners })
    }

    /// The spill and the shortfall at a release.
    fn losses(&self, release: f64) -> (f64, f64) {
        let next = self.corners.partition_point(|corner| corner.release <= release).clamp(1, self.corners.len() - 1);
        let (a, b) = (self.corners[next - 1], self.corners[next]);
        let share = (release - a.release) / (b.release - a.release);
        (a.spill + share * (b.spill - a.spill), a.shortfall + share * (b.shortfall - a.shortfall))
    }
}

/// The revenue of a week at one level, and that level's cuts on a grid of volumes and wetness.
#[derive(Debug)]
pub(crate) struct OneLakePlanner<'a> {
    pub(crate) program: &'a WeekProgram,
    pub(crate) revenue: Revenue,
    /// For each wetness of the grid, in rising order, the cuts by falling slope.
    pub(crate) cuts: Vec<(f64, Vec<Line>)>,
}

impl Line {
    /// The least of the cuts of the two nearest wetnesses on a grid, from empty to `full`. Each comes with the volume
    /// where it ends, and with the wetness folded into its intercept.
    pub(crate) fn envelope(grid: &[(f64, Vec<Line>)], wetness: f64, full: f64) -> Vec<(f64, Line)> {
        let above = grid.partition_point(|node| node.0 < wetness).min(grid.len() - 1);
        let mut lines: Vec<Line> =
            grid[above.saturating_sub(1)..=above].iter().flat_map(|node| &node.1).copied().collect();
        lines.sort_by(|a, b| b.slope.total_cmp(&a.slope));
        let mut hull: Vec<(f64, Line)> = Vec::with_capacity(lines.len());
        for mut line in lines {
            line.intercept += line.wetness_slope * wetness;
            let start = loop {
                let Some(&(from, last)) = hull.last() else { break 0.0 };
                let (above, closing) = (line.intercept - last.intercept, last.slope - line.slope);
                if above <= closing * from {
                    hull.pop();
                } else {
                    break above / closing;
                }
            };
            if start < full || hull.is_empty() {
                hull.push((start, line));
            }
        }
        for at in 0..hull.len() {
            hull[at].0 = hull.get(at + 1).map_or(full, |next| next.0);
        }
        hull
    }
}

impl OneLakePlanner<'_> {
    /// Begins to share out water at a closing wetness.
    pub(crate) fn allocation(&self, wetness: f64) -> Allocation<'_> {
        let [least, full] = self.program.ranges_mm3[0];
        let mut future = Line::envelope(&self.cuts, wetness, full);
        if least > 0.0
            && let Some(at) = future.iter().position(|(end, _)| *end > least)
        {
            future.insert(at, (least, future[at].1));
        }
        Allocation { planner: self, future, piece: 0, corner: 0, closing: 0.0, release: 0.0 }
    }
}

/// The best split of a growing supply between the closing volume and the release.
pub(crate) struct Allocation<'a> {
    planner: &'a OneLakePlanner<'a>,
    future: Vec<(f64, Line)>,
    /// The pieces of the future value and of the revenue that would get the next drop.
    piece: usize,
    corner: usize,
    closing: f64,
    release: f64,
}

impl Allocation<'_> {
    /// The slope of a piece of the future value, with the penalty that water under the least volume saves.
    fn slope(&self, piece: usize) -> f64 {
        let program = self.planner.program;
        self.future.get(piece).map_or(f64::NEG_INFINITY, |(end, line)| {
            line.slope + if *end <= program.ranges_mm3[0][0] { program.low_volume_eur_mm3[0] } else { 0.0 }
        })
    }

    /// The tangent of the week's value at a supply, which must not be less than the last one.
    pub(crate) fn advance(&mut self, supply: f64) -> Line {
        let corners = &self.planner.revenue.corners;
        let slope = loop {
            let (keep, sell) = (self.slope(self.piece), corners[self.corner].slope);
            if keep >= sell {
                let end = self.future[self.piece].0;
                self.closing = end.min(supply - self.release);
                if self.closing < end {
                    break keep;
                }
                self.piece += 1;
            } else {
                let end = corners.get(self.corner + 1).map_or(f64::INFINITY, |next| next.release);
                self.release = end.min(supply - self.closing);
                if self.release < end {
                    break sell;
                }
                self.corner += 1;
            }
        };
        let (program, corner) = (self.planner.program, corners[self.corner]);
        let penalty = program.low_volume_eur_mm3[0] * (program.ranges_mm3[0][0] - self.closing).max(0.0);
        let value = corner.value + corner.slope * (self.release - corner.release) - penalty + self.future_eur();
        Line { intercept: value - slope * supply, slope, wetness_slope: self.wetness_slope(slope) }
    }

    fn future_eur(&self) -> f64 {
        let line = self.future[self.piece.min(self.future.len() - 1)].1;
        line.intercept + line.slope * self.closing
    }

    /// Where two cuts meet, the mix of them that has the plan's slope in volume.
    fn wetness_slope(&self, slope: f64) -> f64 {
        let (before, after) = (self.piece.saturating_sub(1), self.piece.min(self.future.len() - 1));
        let (steep, flat) = (self.slope(before), self.slope(after));
        let share = if steep > flat { ((slope - flat) / (steep - flat)).clamp(0.0, 1.0) } else { 0.0 };
        share * self.future[before].1.wetness_slope + (1.0 - share) * self.future[after].1.wetness_slope
    }
}

impl Planner for OneLakePlanner<'_> {
    fn plan(&mut self, supply: &[f64]) -> Result<Plan, Error> {
        let mut allocation = self.allocation(supply[1]);
        let tangent = allocation.advance(supply[0]);
        let (spill, shortfall) = self.revenue.losses(allocation.release);
        let low = self.program.ranges_mm3[0][0] - allocation.closing;
        Ok(Plan {
            value_eur: tangent.intercept + tangent.slope * supply[0],
            future_eur: allocation.future_eur(),
            closing: vec![allocation.closing, supply[1]],
            slopes: vec![tangent.slope, tangent.wetness_slope],
            spill_mm3: vec![spill],
            is_short: shortfall.max(low) > WeekProgram::NEGLIGIBLE_MM3,
        })
    }
}
