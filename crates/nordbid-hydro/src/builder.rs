//! Collects the parts of a system.

use crate::{Bypass, HydroSystem, Part, Pump, Reservoir, Station, SystemError, Unit, WaterValueCut, head, validate};

/// The parts of a [`HydroSystem`], in any order and not yet checked.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct HydroSystemBuilder {
    pub(crate) reservoirs: Vec<Reservoir>,
    pub(crate) stations: Vec<Station>,
    pub(crate) bypasses: Vec<Bypass>,
    pub(crate) pumps: Vec<Pump>,
    pub(crate) cuts: Vec<WaterValueCut>,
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

    /// Checks the parts and joins them.
    ///
    /// # Errors
    /// With every defect at once: unknown and duplicate names, cycles, volumes out of bounds, limits that
    /// contradict one another, numbers that are not finite, and values that can only be in the wrong unit.
    pub fn build(self) -> Result<HydroSystem, SystemError> {
        let network = validate::check(&self)?;
        let units = head::planning_units(&self, &network)?;
        Ok(HydroSystem { parts: self, network, units })
    }

    pub(crate) fn reservoir_index(&self, name: &str) -> Option<usize> {
        self.reservoirs.iter().position(|reservoir| reservoir.name() == name)
    }

    pub(crate) fn units(&self) -> impl Iterator<Item = (&Station, &Unit)> {
        self.stations.iter().flat_map(|station| station.units().iter().map(move |unit| (station, unit)))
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
