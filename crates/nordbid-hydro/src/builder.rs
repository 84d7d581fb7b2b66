//! Collects the parts of a system.

use std::fmt::Display;

use nordbid_core::EurPerMwh;

use crate::{Bypass, Defect, Part, Pump, Reservoir, Station, Unit, WaterValueCut};

/// The parts of a [`HydroSystem`](crate::HydroSystem), in any order and not yet checked.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct HydroSystemBuilder {
    pub(crate) reservoirs: Vec<Reservoir>,
    pub(crate) stations: Vec<Station>,
    pub(crate) bypasses: Vec<Bypass>,
    pub(crate) pumps: Vec<Pump>,
    pub(crate) cuts: Vec<WaterValueCut>,
    pub(crate) trading_fee: EurPerMwh,
}

impl HydroSystemBuilder {
    /// Adds a reservoir.
    pub fn reservoir(mut self, reservoir: Reservoir) -> Self {
        self.reservoirs.push(reservoir);
        self
    }

    /// Adds a station with its units.
    pub fn station(mut self, station: Station) -> Self {
        self.stations.push(station);
        self
    }

    /// Adds a bypass.
    pub fn bypass(mut self, bypass: Bypass) -> Self {
        self.bypasses.push(bypass);
        self
    }

    /// Adds a pump.
    pub fn pump(mut self, pump: Pump) -> Self {
        self.pumps.push(pump);
        self
    }

    /// Adds a water value cut.
    pub fn cut(mut self, cut: WaterValueCut) -> Self {
        self.cuts.push(cut);
        self
    }

    /// Sets what the exchange and the settlement agent charge for each MWh that is produced or pumped.
    pub fn trading_fee(mut self, fee: EurPerMwh) -> Self {
        self.trading_fee = fee;
        self
    }

    /// Removes all cuts.
    pub fn without_cuts(mut self) -> Self {
        self.cuts.clear();
        self
    }

    /// Replaces each reservoir by what `change` makes of it.
    pub fn map_reservoirs(mut self, change: impl FnMut(Reservoir) -> Reservoir) -> Self {
        self.reservoirs = self.reservoirs.into_iter().map(change).collect();
        self
    }

    /// Replaces each station by what `change` makes of it.
    pub fn map_stations(mut self, change: impl FnMut(Station) -> Station) -> Self {
        self.stations = self.stations.into_iter().map(change).collect();
        self
    }

    /// Replaces each unit by what `change` makes of its station's name and it.
    pub fn map_units(mut self, mut change: impl FnMut(&str, Unit) -> Unit) -> Self {
        for station in &mut self.stations {
            let units = std::mem::take(&mut station.units);
            station.units = units.into_iter().map(|unit| change(station.name(), unit)).collect();
        }
        self
    }

    pub(crate) fn reservoir_index(&self, name: &str) -> Option<usize> {
        self.reservoirs.iter().position(|reservoir| reservoir.name() == name)
    }

    pub(crate) fn units(&self) -> impl Iterator<Item = (&Station, &Unit)> {
        self.stations.iter().flat_map(|station| station.units().iter().map(move |unit| (station, unit)))
    }

    /// A defect whose message begins with the part's name.
    pub(crate) fn defect(&self, part: Part, key: &'static str, message: impl Display) -> Defect {
        Defect { part, key, message: format!("{}: {message}", self.describe(part)) }
    }

    pub(crate) fn describe(&self, part: Part) -> String {
        match part {
            Part::System => "the system".to_owned(),
            Part::Reservoir(index) => format!("reservoir \"{}\"", self.reservoirs[index].name()),
            Part::Station(index) => format!("station \"{}\"", self.stations[index].name()),
            Part::Unit(index) => {
                let (station, unit) = self.units().collect::<Vec<_>>()[index];
                format!("unit \"{}/{}\"", station.name(), unit.name())
            }
            Part::Bypass(index) => format!("bypass \"{}\"", self.bypasses[index].name()),
            Part::Pump(index) => format!("pump \"{}\"", self.pumps[index].name()),
            Part::Cut(index) => format!("cut {}", index + 1),
        }
    }
}
