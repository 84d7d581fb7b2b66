//! Volumes, inflow and water values.

use std::collections::HashSet;

use nordbid_core::{EurPerMm3, Mm3};

use super::{Checker, FLOW, MONEY, PRICE, Plausible, VALUE, VOLUME};
use crate::{Part, Reservoir, WaterValue};

pub(super) const LEVEL: Plausible = Plausible { signed: true, most: 6_000.0, mend: "give metres above sea level" };

impl Checker<'_> {
    pub(super) fn reservoirs(&mut self) {
        for (index, reservoir) in self.parts.reservoirs.iter().enumerate() {
            let part = Part::Reservoir(index);
            self.volumes(part, reservoir);
            self.numbers(part, "inflow_m3s", FLOW.signed(true), reservoir.inflow().values().iter().map(|flow| flow.0));
            self.numbers(part, "spill_penalty_eur_mm3", VALUE.signed(false), [reservoir.spill_penalty().0]);
            self.shortfall_price(part, reservoir.shortfall_price());
            if let Some(levels) = reservoir.levels() {
                self.numbers(part, "levels_mm3_m", VOLUME.signed(true), levels.as_mm3_m().iter().map(|point| point[0]));
                self.numbers(part, "levels_mm3_m", LEVEL, levels.as_mm3_m().iter().map(|point| point[1]));
            }
            for arrival in reservoir.arrivals() {
                self.numbers(part, "arriving", FLOW, [arrival.flow().0]);
                self.delay(part, "arriving", arrival.after());
                self.delay(part, "arriving", arrival.duration());
            }
            match reservoir.water_value() {
                Some(WaterValue::PerVolume(value)) => {
                    self.numbers(part, "water_value_eur_mm3", VALUE, value.values().iter().map(|value| value.0));
                }
                Some(WaterValue::GlobalEnergy(price)) => {
                    self.numbers(part, "water_value_eur_mwh", PRICE, price.values().iter().map(|price| price.0));
                }
                Some(WaterValue::LocalEnergy(price)) => {
                    self.numbers(part, "local_water_value_eur_mwh", PRICE, price.values().iter().map(|price| price.0));
                }
                Some(WaterValue::Table(rows)) => self.table(part, rows),
                None => {}
            }
        }
    }

    fn volumes(&mut self, part: Part, reservoir: &Reservoir) {
        let (min, max) = (reservoir.min_volume().map(|volume| volume.0), reservoir.max_volume().map(|volume| volume.0));
        let sound = self.numbers(part, "max_volume_mm3", VOLUME, max.values().iter().copied())
            & self.numbers(part, "min_volume_mm3", VOLUME, min.values().iter().copied());
        if sound {
            self.ordered(part, ["min_volume_mm3", "max_volume_mm3"], &min, &max);
        }
        let lowest = min.values().iter().copied().fold(f64::INFINITY, f64::min);
        let highest = max.values().iter().copied().fold(0.0, f64::max);
        // A lake can be under its least volume, but no plan may be told to end there.
        let volumes =
            [("volume_mm3", Some(reservoir.volume()), 0.0), ("end_volume_mm3", reservoir.end_volume(), lowest)];
        for (key, volume, lowest) in volumes {
            let Some(Mm3(volume)) = volume else { continue };
            if self.numbers(part, key, VOLUME, [volume])
                && sound
                && lowest <= highest
                && !(lowest..=highest).contains(&volume)
            {
                let message =
                    format!("{key} is {volume}, outside the bounds; give {lowest} to {highest} Mm³, or widen them");
                self.report(part, key, message);
            }
        }
    }

    fn table(&mut self, part: Part, rows: &[(Mm3, EurPerMm3)]) {
        let key = "water_values_mm3_eur_mm3";
        if !(self.numbers(part, key, VOLUME, rows.iter().map(|row| row.0.0))
            && self.numbers(part, key, VALUE, rows.iter().map(|row| row.1.0)))
        {
            return;
        }
        if rows.is_empty() {
            self.report(part, key, format!("{key} is empty; give at least one row"));
        } else if let Some(row) = rows.windows(2).position(|pair| pair[1].0 <= pair[0].0) {
            self.report(
                part,
                key,
                format!("water value row {} has no more volume than the one before; sort the rows", row + 2),
            );
        } else if let Some(row) = rows.windows(2).position(|pair| pair[1].1 > pair[0].1) {
            let message = format!(
                "water value row {} is higher than the one before; the value must not rise with volume",
                row + 2
            );
            self.report(part, key, message);
        }
    }

    pub(super) fn cuts(&mut self) {
        let cuts = &self.parts.cuts;
        let mut unknown = HashSet::new();
        for (index, cut) in cuts.iter().enumerate() {
            let part = Part::Cut(index);
            self.numbers(part, "value_eur", MONEY, [cut.value().0]);
            self.numbers(part, "slope_eur_mm3", VALUE, cut.terms().iter().map(|term| term.slope.0));
            self.numbers(part, "reference_mm3", VOLUME.signed(true), cut.terms().iter().map(|term| term.reference.0));
            for term in cut.terms() {
                // A misspelt name is usually in every cut; once is enough.
                if !unknown.contains(&term.reservoir) && self.resolve(part, "slope_eur_mm3", &term.reservoir).is_none()
                {
                    unknown.insert(&term.reservoir);
                }
            }
            if let Some(pair) = cut.terms().windows(2).find(|pair| pair[0].reservoir == pair[1].reservoir) {
                self.report(
                    part,
                    "slope_eur_mm3",
                    format!("it has two slopes for \"{}\"; keep one", pair[0].reservoir),
                );
            }
        }
        if cuts.iter().any(|cut| cut.valid_from().is_some())
            && let Some(index) = cuts.iter().position(|cut| cut.valid_from().is_none())
        {
            self.report(Part::Cut(index), "valid_from", "other cuts have valid_from; date all cuts or none");
        }
    }
}
