//! What is possible in a system, but more likely a mistake.

use nordbid_core::{Horizon, Mm3, SignedDuration, Timestamp, nearest_name};

use crate::{Defect, HydroSystem, Part, Profile, WaterValue};

/// Inflow, water values and outages are usually given week by week, so a last value is in date for that long.
const SHELF_LIFE: SignedDuration = SignedDuration::from_hours(7 * 24);

/// The names of the Nordic reserve products. Any other may be a user's own, unless it is nearly one of these.
const PRODUCTS: [&str; 7] = ["fcr-n", "fcr-d-up", "fcr-d-down", "afrr-up", "afrr-down", "mfrr-up", "mfrr-down"];

/// A series by its part, its key and the instants at which it changes.
type Dated<'a> = (Part, &'static str, &'a [Timestamp]);

impl HydroSystem {
    /// Settings that are possible, but more likely a mistake.
    pub fn warnings(&self) -> Vec<Defect> {
        let mut warnings = Vec::new();
        for (index, reservoir) in self.reservoirs().iter().enumerate() {
            let energy = self.energy_to_sea(index, Mm3(1.0)).0;
            let Some(WaterValue::PerVolume(value)) = reservoir.water_value() else { continue };
            let highest = value.values().iter().fold(0.0, |highest, value| value.0.max(highest));
            if highest > 0.0 && highest < 0.5 * energy {
                let message = format!(
                    "water_value_eur_mm3 = {highest} is only {:.3} EUR/MWh; if it is a price of energy, write \
                     water_value_eur_mwh",
                    highest / energy
                );
                warnings.push(self.parts.defect(Part::Reservoir(index), "water_value_eur_mm3", message));
            }
        }
        for (index, station) in self.stations().iter().enumerate().filter(|(_, station)| station.owner_share() < 1.0) {
            let value = self.reservoirs()[self.station_route(index).from].water_value();
            if matches!(value, Some(WaterValue::PerVolume(_) | WaterValue::Table(_))) || !self.cuts().is_empty() {
                let message = format!(
                    "owner_share is {}, and water values per Mm³ count as the owner's own; if they are for the whole \
                     station, scale them by the share, or write water_value_eur_mwh",
                    station.owner_share()
                );
                warnings.push(self.parts.defect(Part::Station(index), "owner_share", message));
            }
        }
        for (index, _) in self.units.iter().enumerate().filter(|(_, unit)| !unit.opening.usable) {
            let message = "at the opening head no output lies between min_mw and max_mw and outside forbidden_mw, so it \
                           counts as unavailable";
            warnings.push(self.parts.defect(Part::Unit(index), "min_mw", message));
        }
        for (index, unit) in self.units().enumerate() {
            for name in unit.prequalified().keys().filter(|name| !PRODUCTS.contains(&name.as_str())) {
                let Some(near) = nearest_name(name, PRODUCTS) else { continue };
                let message =
                    format!("prequalified_mw names \"{name}\", which limits no Nordic product; did you mean {near}?");
                warnings.push(self.parts.defect(Part::Unit(index), "prequalified_mw", message));
            }
        }
        warnings
    }

    /// The series that say nothing about some of a horizon. They hold their nearest value, which a user should be
    /// told. These are any series that begins after the horizon does, and inflows, dated water values, availabilities
    /// and deratings that last changed over a week before it ends.
    pub fn stale_series(&self, horizon: Horizon) -> Vec<Defect> {
        let mut cut_dates: Vec<_> = self.cuts().iter().filter_map(|cut| cut.valid_from()).collect();
        cut_dates.sort_unstable();
        let forecasts = self.forecast_series().into_iter().chain([(Part::System, "valid_from", &cut_dates[..])]);
        let limits = self.limit_series().into_iter().map(|series| (series, SignedDuration::MAX));
        let stale = forecasts.map(|series| (series, SHELF_LIFE)).chain(limits).filter_map(|(series, shelf_life)| {
            let (part, key, instants) = series;
            let (&first, &last) = instants.first().zip(instants.last())?;
            let message = format!("{key} runs from {first} to {last}; its nearest value is used outside");
            (first > horizon.start() || horizon.end().duration_since(last) > shelf_life)
                .then(|| self.parts.defect(part, key, message))
        });
        stale.collect()
    }

    /// The series that go out of date.
    fn forecast_series(&self) -> Vec<Dated<'_>> {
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
        for (index, station) in self.stations().iter().enumerate() {
            series.push((Part::Station(index), "system_price_eur_mwh", instants(station.system_price())));
        }
        for (index, unit) in self.units().enumerate() {
            series.push((Part::Unit(index), "available", unit.available().instants()));
            series.push((Part::Unit(index), "derated_mw", instants(unit.derating())));
        }
        for (index, pump) in self.pumps().iter().enumerate() {
            series.push((Part::Pump(index), "available", pump.available().instants()));
        }
        series
    }

    /// The series of limits, which may well stand unchanged for a season.
    fn limit_series(&self) -> Vec<Dated<'_>> {
        let mut series = Vec::new();
        for (index, reservoir) in self.reservoirs().iter().enumerate() {
            series.push((Part::Reservoir(index), "min_volume_mm3", reservoir.min_volume().instants()));
            series.push((Part::Reservoir(index), "max_volume_mm3", reservoir.max_volume().instants()));
        }
        for (index, station) in self.stations().iter().enumerate() {
            series.push((Part::Station(index), "min_flow_m3s", station.min_flow().instants()));
            series.push((Part::Station(index), "max_flow_m3s", instants(station.max_flow())));
            series.push((Part::Station(index), "max_ramp_m3s_h", instants(station.max_ramp_per_hour())));
            series.push((Part::Station(index), "min_mw", station.min_power().instants()));
        }
        for (index, bypass) in self.bypasses().iter().enumerate() {
            series.push((Part::Bypass(index), "min_flow_m3s", bypass.min_flow().instants()));
            series.push((Part::Bypass(index), "max_flow_m3s", instants(bypass.max_flow())));
        }
        series
    }
}

fn instants<T: Copy>(profile: Option<&Profile<T>>) -> &[Timestamp] {
    profile.map_or(&[], Profile::instants)
}
