//! Finds series that say nothing about a horizon.

use nordbid_core::{Horizon, SignedDuration};

use crate::{Defect, HydroSystem, Part, WaterValue};

/// Inflow and water values are usually given week by week, so a last value is in date for that long.
const SHELF_LIFE: SignedDuration = SignedDuration::from_hours(7 * 24);

impl HydroSystem {
    /// The inflows and dated water values that begin after a horizon does, or last changed over a week before it
    /// ends. They hold their nearest value, which a user should be told.
    pub fn stale_series(&self, horizon: Horizon) -> Vec<Defect> {
        let mut series = Vec::new();
        for (index, reservoir) in self.reservoirs().iter().enumerate() {
            let part = Part::Reservoir(index);
            series.push((part, "inflow_m3s", reservoir.inflow().instants()));
            series.extend(match reservoir.water_value() {
                Some(WaterValue::PerVolume(value)) => Some((part, "water_value_eur_mm3", value.instants())),
                Some(WaterValue::GlobalEnergy(price)) => Some((part, "water_value_eur_mwh", price.instants())),
                Some(WaterValue::LocalEnergy(price)) => Some((part, "local_water_value_eur_mwh", price.instants())),
                Some(WaterValue::Table(_)) | None => None,
            });
        }
        let mut cut_dates: Vec<_> = self.cuts().iter().filter_map(|cut| cut.valid_from()).collect();
        cut_dates.sort_unstable();
        series.push((Part::System, "valid_from", &cut_dates));

        let stale = series.into_iter().filter_map(|(part, key, instants)| {
            let (&first, &last) = instants.first().zip(instants.last())?;
            (first > horizon.start() || horizon.end().duration_since(last) > SHELF_LIFE).then(|| {
                let owner = self.describe(part);
                Defect {
                    part,
                    key,
                    message: format!("{owner}: {key} runs from {first} to {last}; its nearest value is used outside"),
                }
            })
        });
        stale.collect()
    }
}
