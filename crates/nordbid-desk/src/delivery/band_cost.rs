//! What an FCR-N band costs to hold.

use super::DaySchedule;
use crate::Error;
use nordbid_core::{Eur, Mw};
use nordbid_optim::Position;

impl DaySchedule {
    /// What it costs in each period to hold `band` of FCR-N as well as the sales and the regulation: the water and the
    /// starts that the best schedule with it takes over the best without. The day's cost is shared among the periods
    /// with a band by the water that each takes more, and a start among the periods of its run.
    ///
    /// # Errors
    /// As [`RestOfDay::schedule`](super::RestOfDay::schedule).
    pub fn reserve_costs(&self, band: &[Mw]) -> Result<Vec<Eur>, Error> {
        if band.iter().all(|&band| band == Mw::ZERO) {
            return Ok(vec![Eur::ZERO; band.len()]);
        }
        let position = Position::new(self.sales().to_vec()).with_balancing(self.activated().to_vec());
        let without = self.day().schedule(&position)?;
        let with = self.day().schedule(&position.with_reserve(band.to_vec()))?;
        let total = (with.running_cost() - without.running_cost()).max(Eur::ZERO);
        let extra = with.period_costs().into_iter().zip(without.period_costs()).zip(band);
        // The trace of the band shares out a cost that shows only in other periods.
        let share = |((with, without), band): ((Eur, Eur), &Mw)| {
            if band.0 > 0.0 { (with - without).0.max(0.0) + 1e-9 * band.0 } else { 0.0 }
        };
        let shares: Vec<f64> = extra.map(share).collect();
        let sum: f64 = shares.iter().sum();
        Ok(shares.into_iter().map(|share| total * (share / sum)).collect())
    }

    fn running_cost(&self) -> Eur {
        let run = self.simulation();
        run.start_cost() + run.spill_penalty() + run.shortfall_cost() - run.water_value_change()
    }

    /// The water that each period uses, at the stated values, and its share of the starts.
    fn period_costs(&self) -> Vec<Eur> {
        let (system, horizon) = (self.day().system(), self.day().horizon());
        let (values, river) = (system.water_values(horizon.start()), system.sample(horizon));
        let mut costs = vec![Eur::ZERO; horizon.len()];
        for (unit, data) in river.units.iter().enumerate() {
            let (water, mut first) = (system.water_cost(data.station, &values), 0);
            for run in self.flows().running(unit).chunk_by(PartialEq::eq) {
                let start = if run[0] && (first > 0 || !data.running) { data.start_cost_eur } else { 0.0 };
                for (cost, &flow) in costs.iter_mut().zip(self.flows().discharge(unit)).skip(first).take(run.len()) {
                    *cost += flow * horizon.period_hours() * water + Eur(start / run.len() as f64);
                }
                first += run.len();
            }
        }
        costs
    }
}
