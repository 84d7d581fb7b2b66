//! Levels, spill and water values week by week.

use nordbid_core::Mm3;
use nordbid_hydro::seasonal::SeasonalCuts;

use crate::problem::Problem;
use crate::simulate::{Path, Policy, step};
use crate::week::{Plan, Planner, WeekProgram};
use crate::{Error, Outlook};

/// The outlook by week and reservoir, and the share of the paths that miss a least volume or flow.
pub(super) fn simulate<P: Planner>(
    problem: &Problem<'_>,
    policy: &mut Policy<P>,
    cuts: &SeasonalCuts,
    mut paths: Vec<Path>,
) -> Result<(Vec<Vec<Outlook>>, f64), Error> {
    let (mut weeks, mut is_short) = (Vec::new(), vec![false; paths.len()]);
    for (week, odds) in problem.season.level_odds().iter().skip(1).enumerate() {
        let plans = step(problem, policy, week, &mut paths)?;
        is_short.iter_mut().zip(&plans).for_each(|(is_short, plan)| *is_short |= plan.is_short);
        let mut outlooks: Vec<Outlook> =
            (0..problem.reservoirs()).map(|reservoir| of_plans(&plans, reservoir)).collect();
        for (column, filling) in Outlook::FILLINGS.into_iter().enumerate() {
            let state = problem.filled(week + 1, || f64::from(filling) / 100.0, 0.0);
            let volumes: Vec<Mm3> = state[..problem.reservoirs()].iter().copied().map(Mm3).collect();
            for (level, odds) in cuts.weeks()[week + 1].iter().zip(odds) {
                for (outlook, slope) in outlooks.iter_mut().zip(&level.binding(&volumes).slopes_eur_mm3) {
                    outlook.water_values_eur_mm3[column] += odds * slope;
                }
            }
        }
        weeks.push(outlooks);
    }
    Ok((weeks, is_short.iter().filter(|&&is_short| is_short).count() as f64 / paths.len() as f64))
}

fn of_plans(plans: &[Plan], reservoir: usize) -> Outlook {
    let mut volumes: Vec<f64> = plans.iter().map(|plan| plan.closing[reservoir]).collect();
    volumes.sort_by(f64::total_cmp);
    let (spills, count) = (plans.iter().map(|plan| plan.spill_mm3[reservoir]), plans.len() as f64);
    Outlook {
        volume_mm3: Outlook::PERCENTILES.map(|percent| volumes[usize::from(percent) * plans.len() / 100]),
        spill_risk: spills.clone().filter(|&spill| spill > WeekProgram::NEGLIGIBLE_MM3).count() as f64 / count,
        spill_mm3: spills.sum::<f64>() / count,
        water_values_eur_mm3: Default::default(),
    }
}
