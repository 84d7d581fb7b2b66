//! Dynamic programming for one reservoir: a single backward pass, with a cut at every point of a grid.

use rayon::prelude::*;

use super::{Planes, Trained};
use crate::problem::Problem;
use crate::season::Week;
use crate::simulate::Sampler;
use crate::week::{Line, OneLakePlanner, Revenue};
use crate::{Error, MM3_PER_M3S_WEEK, Options, Status};

/// The volumes of the grid, without and with a dimension of wetness. More give finer slopes and larger files.
const VOLUMES: [usize; 2] = [401, 121];
/// The wetnesses of the grid. The value is nearly linear in wetness, so few are enough.
const WETNESSES: [f64; 6] = [0.15, 0.5, 0.9, 1.4, 2.2, 3.5];

/// For each wetness, a cut at each volume.
type Grid = Vec<(f64, Vec<Line>)>;

pub(super) fn train<'a>(problem: &'a Problem<'_>, options: &Options) -> Result<Trained<OneLakePlanner<'a>>, Error> {
    let weeks = &problem.season.weeks;
    let has_memory = weeks.iter().any(|week| week.persistence > 0.0);
    let wetnesses: &[f64] = if has_memory { &WETNESSES } else { &[1.0] };
    let volumes = |turn: usize| volumes(problem.ranges_mm3(turn)[0][1], VOLUMES[usize::from(has_memory)]);

    let trace = |(index, week): (usize, &Week)| {
        let program = &problem.programs[index];
        let revenues = Revenue::of_levels(program, &week.prices, program.greatest_useful_release_mm3());
        revenues.map_err(|cause| Error::Week { week: index + 1, cause })
    };
    let revenues: Vec<_> = weeks.par_iter().enumerate().map(trace).collect();
    let revenues = revenues.into_iter().collect::<Result<Vec<_>, _>>()?;

    let end_line = |volume| {
        let cut = problem.end_value.cut_at(&[volume, 0.0]);
        Line { intercept: cut.intercept, slope: cut.slopes[0], wetness_slope: 0.0 }
    };
    let end: Grid = vec![(1.0, problem.end_value.corners().map(end_line).collect())];
    let mut grids = vec![end; weeks[weeks.len() - 1].prices.len()];
    let (mut policy, mut planes) = (Vec::new(), Vec::new());
    let expected_wetness = problem.season.expected_wetness();
    let export = |turn: usize, grids: &[Grid]| -> Vec<Planes> {
        grids.iter().map(|grid| at_wetness(grid, expected_wetness[turn], &volumes(turn))).collect()
    };
    for (index, revenues) in revenues.into_iter().enumerate().rev() {
        planes.push(export(index + 1, &grids));
        let (week, program, opening) = (&weeks[index], &problem.programs[index], volumes(index));
        let planners: Vec<_> =
            revenues.into_iter().zip(grids).map(|(revenue, cuts)| OneLakePlanner { program, revenue, cuts }).collect();
        let over_inflow =
            |planner| wetnesses.iter().map(|&w| (w, expected_lines(planner, week, w, &opening))).collect();
        let by_level: Vec<Grid> = planners.par_iter().map(over_inflow).collect();
        grids = week.transition.iter().map(|odds| mix(odds, &by_level)).collect();
        policy.push(planners);
    }
    planes.push(export(0, &grids));
    policy.reverse();
    planes.reverse();
    Ok(Trained { policy, planes, status: Status::Converged, progress: Vec::new(), sampler: Sampler::new(options.seed) })
}

/// Volumes from empty to full, twice as close near both ends, where water values change fastest.
fn volumes(full: f64, count: usize) -> Vec<f64> {
    let shares = (0..count).map(|index| index as f64 / (count - 1) as f64);
    shares.map(|share| full * (share + share * share * (3.0 - 2.0 * share)) / 2.0).collect()
}

/// The cut at each opening volume on the week's value at one level, in expectation over the inflow.
fn expected_lines(planner: &OneLakePlanner<'_>, week: &Week, wetness: f64, volumes: &[f64]) -> Vec<Line> {
    let (factor, mut lines) = (week.inflow_factor(wetness), vec![Line::default(); volumes.len()]);
    for outcome in &week.inflow {
        let (inflow, mut allocation) =
            (outcome.flows_m3s[0] * MM3_PER_M3S_WEEK, planner.allocation(factor * outcome.wetness));
        for (line, volume) in lines.iter_mut().zip(volumes) {
            let tangent = allocation.advance(volume + factor * inflow);
            let wetness_slope = week.persistence * (tangent.slope * inflow + tangent.wetness_slope * outcome.wetness);
            let intercept = tangent.intercept + tangent.slope * factor * inflow - wetness_slope * wetness;
            add(line, outcome.probability, Line { intercept, slope: tangent.slope, wetness_slope });
        }
    }
    lines
}

fn add(sum: &mut Line, weight: f64, line: Line) {
    sum.intercept += weight * line.intercept;
    sum.slope += weight * line.slope;
    sum.wetness_slope += weight * line.wetness_slope;
}

/// The expectation of the levels' grids.
fn mix(odds: &[f64], grids: &[Grid]) -> Grid {
    let mut mixed: Grid =
        grids[0].iter().map(|(wetness, lines)| (*wetness, vec![Line::default(); lines.len()])).collect();
    for (&odds, grid) in odds.iter().zip(grids).filter(|(odds, _)| **odds > 0.0) {
        for (sums, lines) in mixed.iter_mut().zip(grid) {
            sums.1.iter_mut().zip(&lines.1).for_each(|(sum, line)| add(sum, odds, *line));
        }
    }
    mixed
}

/// The cuts at one wetness that bind at one of the volumes at least.
fn at_wetness(grid: &Grid, wetness: f64, volumes: &[f64]) -> Planes {
    let envelope = Line::envelope(grid, wetness, volumes[volumes.len() - 1]);
    let binding = |&volume: &f64| envelope.partition_point(|piece| piece.0 < volume).min(envelope.len() - 1);
    let mut pieces: Vec<usize> = volumes.iter().map(binding).collect();
    pieces.dedup();
    pieces.into_iter().map(|piece| (envelope[piece].1.intercept, vec![envelope[piece].1.slope])).collect()
}
