//! From a solver's values to decisions.

use ndarray::Array2;
use nordbid_hydro::SampledSystem;

use super::Model;
use crate::ProgramSolution;
use crate::blocks::River;
use crate::draft::{Additions, Decisions, LeafDecisions};

impl LeafDecisions {
    /// The river's part of a solution, cleared of the solver's noise. The markets' parts are left at zero.
    pub(crate) fn read(data: &SampledSystem, bid_periods: usize, river: &River, solution: &ProgramSolution) -> Self {
        let table = |columns: usize, value: &dyn Fn(usize, usize) -> f64| {
            Array2::from_shape_fn((data.periods(), columns), |(period, column)| match value(period, column) {
                noise if noise < 1e-9 => 0.0,
                value => value,
            })
        };
        let (units, water, count) = (river.units(), river.water(), data.units.len());
        let on = table(count, &|period, unit| match solution.value(units.on(unit, period)) {
            share if period < bid_periods => share.round(),
            share => share.min(1.0),
        });
        let on_curve = |period: usize, unit: usize, axis: usize, value: f64| {
            let pq = data.units[unit].curve(period).pq().as_m3s_mw();
            if period < bid_periods {
                on[[period, unit]] * value.clamp(pq[0][axis], pq[pq.len() - 1][axis])
            } else {
                value
            }
        };
        Self {
            power: table(count, &|period, unit| on_curve(period, unit, 1, solution.value(units.power(unit, period)))),
            discharge: table(count, &|period, unit| {
                on_curve(period, unit, 0, solution.value(units.discharge(unit, period)))
            }),
            band: Array2::zeros((data.periods(), count)),
            spill: table(data.reservoirs.len(), &|period, reservoir| solution.value(water.spill(reservoir, period))),
            bypass: table(data.bypasses.len(), &|period, bypass| solution.value(water.bypass(bypass, period))),
            pump: table(data.pumps.len(), &|period, pump| solution.value(water.pump(pump, period))),
            balancing: vec![0.0; bid_periods],
            imbalance: vec![0.0; bid_periods],
            on,
        }
    }
}

impl Model {
    pub(super) fn read(&self, solution: &ProgramSolution) -> Decisions {
        let mut decisions = Decisions::zeros(&self.problem);
        for (period, points) in self.curve.ticks().iter().enumerate() {
            for (point, &ticks) in points.iter().enumerate() {
                decisions.curve[[period, point]] = solution.value(ticks).round() as i64;
            }
        }
        for offer in self.blocks.offers() {
            decisions.blocks[[offer.span, offer.point]] = solution.value(offer.ticks).round() as i64;
        }
        for ((scenario, period), band) in decisions.reserve.indexed_iter_mut() {
            *band = self.reserve(scenario).map_or(0.0, |reserve| solution.value(reserve.band(period)).max(0.0));
        }
        for ((scenario, period, step), volume) in decisions.up_steps.indexed_iter_mut() {
            *volume =
                self.balancing_curves(scenario).map_or(0.0, |curves| solution.value(curves.up(period, step)).max(0.0));
        }
        for ((scenario, period, step), volume) in decisions.down_steps.indexed_iter_mut() {
            *volume = self
                .balancing_curves(scenario)
                .map_or(0.0, |curves| solution.value(curves.down(period, step)).max(0.0));
        }
        decisions.leaves = (0..self.leaves.len()).map(|leaf| self.read_leaf(leaf, solution)).collect();
        decisions
    }

    fn read_leaf(&self, leaf: usize, solution: &ProgramSolution) -> LeafDecisions {
        let (part, data) = (&self.leaves[leaf], self.problem.river());
        let mut decisions = LeafDecisions::read(data, self.problem.bid_periods(), &part.river, solution);
        decisions.balancing = part.trades.iter().map(|trade| solution.value(trade)).collect();
        decisions.imbalance = part.surpluses.iter().map(|surplus| solution.value(surplus)).collect();
        let Some(held) = &part.held else { return decisions };
        for period in 0..self.problem.bid_periods() {
            let mut bands = decisions.band.row_mut(period);
            for (unit, band) in bands.iter_mut().enumerate() {
                *band = decisions.on[[period, unit]] * held.band(unit, period).map_or(0.0, |band| solution.value(band));
            }
            // Beyond a band that is already sold the solver may hold any amount, and the least is wanted.
            let Some(sold) = &self.problem.fixed().reserve else { continue };
            let mut excess = bands.sum() - sold[period];
            for (band, unit) in bands.iter_mut().zip(&data.units) {
                let cut = excess.min(*band - unit.reserve_band_mw.map_or(0.0, |(least, _)| least)).max(0.0);
                *band -= cut;
                excess -= cut;
            }
        }
        decisions
    }

    pub(super) fn read_additions(&self, values: ProgramSolution) -> Additions {
        let mentioned = |points: &Vec<_>| points.iter().map(|point| self.mentioned.contains(point)).collect();
        Additions {
            mentioned: self.curve.ticks().iter().map(mentioned).collect(),
            output: self
                .leaves
                .iter()
                .map(|part| part.added_output.iter().map(|power| values.value(power)).collect())
                .collect(),
            profit: self.leaves.iter().map(|part| values.value(&part.added_profit)).collect(),
            values,
        }
    }
}
