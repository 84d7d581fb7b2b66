//! A river and a season, made ready for solving.

use nordbid_core::Mm3;
use nordbid_hydro::HydroSystem;
use rayon::prelude::*;

use crate::cuts::{Cut, State};
use crate::week::WeekProgram;
use crate::{Error, Season};

/// A limit that has no price of its own costs this many times the most that its water could earn. Anything above 1
/// keeps the limit whenever the water is there; more makes the plans hold back more for droughts.
const SHORTFALL_FACTOR: f64 = 2.0;

#[derive(Debug)]
pub(crate) struct Problem<'a> {
    pub(crate) system: &'a HydroSystem,
    pub(crate) season: &'a Season,
    pub(crate) programs: Vec<WeekProgram>,
    pub(crate) end_value: EndValue,
    pub(crate) opening: State,
}

impl<'a> Problem<'a> {
    pub(crate) fn new(system: &'a HydroSystem, season: &'a Season) -> Result<Self, Error> {
        season.check_river(system)?;
        let count = system.reservoirs().len();
        let energy = (0..count).map(|reservoir| system.energy_to_sea(reservoir, Mm3(1.0)).0).fold(1e-3, f64::max);
        let prices = || season.weeks.iter().flat_map(|week| week.prices.iter().flatten()).map(|price| price.abs());
        let money_eur = energy * (prices().sum::<f64>() / prices().count() as f64).max(1.0);
        let end_values = season.end_values.iter().flatten().map(|row| row.1);
        let shortfall_eur_mm3 = SHORTFALL_FACTOR * end_values.fold(energy * prices().fold(1.0, f64::max), f64::max);
        let program = |week: usize| WeekProgram::new(system, season, week, money_eur, shortfall_eur_mm3);
        Ok(Self {
            system,
            season,
            programs: (0..season.weeks.len()).into_par_iter().map(program).collect::<Result<_, _>>()?,
            end_value: EndValue(season.end_values.clone()),
            opening: system.state().stored_volumes().iter().map(|volume| volume.0).chain([season.wetness]).collect(),
        })
    }

    pub(crate) fn reservoirs(&self) -> usize {
        self.opening.len() - 1
    }

    /// Each reservoir's least and greatest volume at a turn of the week.
    pub(crate) fn ranges_mm3(&self, turn: usize) -> &[[f64; 2]] {
        &self.programs[turn.saturating_sub(1)].ranges_mm3
    }

    /// The state at a turn with each reservoir this share of the way from its least volume to its greatest.
    pub(crate) fn filled(&self, turn: usize, mut share: impl FnMut() -> f64, wetness: f64) -> State {
        self.ranges_mm3(turn).iter().map(|[least, full]| least + share() * (full - least)).chain([wetness]).collect()
    }

    /// The plans in one backward pass at one state in each week.
    pub(crate) fn plans_per_pass(&self) -> usize {
        self.season.weeks.iter().map(|week| week.prices.len() * week.inflow.len()).sum()
    }
}

/// The value of the water after the last week: by reservoir, each volume and the value from there up.
#[derive(Debug)]
pub(crate) struct EndValue(Vec<Vec<(f64, f64)>>);

impl EndValue {
    /// The tangent at a state.
    pub(crate) fn cut_at(&self, state: &[f64]) -> Cut {
        let mut cut = Cut::zero(state.len());
        for (reservoir, table) in self.0.iter().enumerate().filter(|(_, table)| !table.is_empty()) {
            let rows = &table[..table.partition_point(|row| row.0 <= state[reservoir]).max(1)];
            cut.intercept += rows.windows(2).map(|pair| (pair[0].1 - pair[1].1) * pair[1].0).sum::<f64>();
            cut.slopes[reservoir] = rows[rows.len() - 1].1;
        }
        cut
    }

    /// Zero, and the volumes at which the first reservoir's value changes.
    pub(crate) fn corners(&self) -> impl Iterator<Item = f64> {
        [0.0].into_iter().chain(self.0.iter().take(1).flatten().map(|row| row.0))
    }
}
