//! A checked river system.

use std::ops::Range;

use nordbid_core::fingerprint::Fingerprint;
use nordbid_core::{EurPerMwh, M3s, Mw};

use crate::network::Network;
use crate::planning::{self, PlanningUnit};
use crate::{
    Bypass, HydroSystemBuilder, Part, PqCurve, Pump, Reservoir, Route, Station, SystemError, Unit, WaterValueCut,
    validate,
};

/// One or more watercourses with their state at the start of a horizon. It is valid by construction.
///
/// ```
/// use nordbid_core::{Mm3, Mw};
/// use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};
///
/// let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 80.0]])?);
/// let system = HydroSystem::builder()
///     .reservoir(Reservoir::new("Upper", Mm3(100.0), Mm3(60.0)).with_spill_to("Lower"))
///     .reservoir(Reservoir::new("Lower", Mm3(0.5), Mm3(0.3)))
///     .station(Station::new("Top", "Upper").with_to("Lower").with_unit(unit.clone()))
///     .station(Station::new("Bottom", "Lower").with_unit(unit))
///     .build()?;
/// assert_eq!(system.capacity(), Mw(160.0));
/// assert_eq!(system.station_route(0).to, system.reservoir_index("Lower"));
/// assert_eq!(system.unit_name(1), "Bottom/G1");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct HydroSystem {
    pub(crate) parts: HydroSystemBuilder,
    pub(crate) network: Network,
    pub(crate) units: Vec<PlanningUnit>,
}

impl HydroSystemBuilder {
    /// Checks the parts and joins them.
    ///
    /// # Errors
    /// With every defect at once: unknown and duplicate names, cycles, volumes out of bounds, limits that
    /// contradict one another, numbers that are not finite, and values that can only be in the wrong unit.
    pub fn build(self) -> Result<HydroSystem, SystemError> {
        let network = validate::check(&self)?;
        let units = planning::units(&self, &network)?;
        Ok(HydroSystem { parts: self, network, units })
    }
}

impl HydroSystem {
    /// Starts an empty system.
    pub fn builder() -> HydroSystemBuilder {
        HydroSystemBuilder::default()
    }

    /// A builder that holds this system's parts, for making a changed copy.
    pub fn to_builder(&self) -> HydroSystemBuilder {
        self.parts.clone()
    }

    /// The reservoirs.
    pub fn reservoirs(&self) -> &[Reservoir] {
        &self.parts.reservoirs
    }

    /// The stations.
    pub fn stations(&self) -> &[Station] {
        &self.parts.stations
    }

    /// The bypasses.
    pub fn bypasses(&self) -> &[Bypass] {
        &self.parts.bypasses
    }

    /// The pumps.
    pub fn pumps(&self) -> &[Pump] {
        &self.parts.pumps
    }

    /// The water value cuts, of all dates.
    pub fn cuts(&self) -> &[WaterValueCut] {
        &self.parts.cuts
    }

    /// What the exchange and the settlement agent charge for each MWh that is produced or pumped.
    pub fn trading_fee(&self) -> EurPerMwh {
        self.parts.trading_fee
    }

    /// The units of all stations.
    pub fn units(&self) -> impl ExactSizeIterator<Item = &Unit> + Clone {
        (0..self.units.len()).map(|unit| self.unit(unit))
    }

    /// One unit.
    pub fn unit(&self, unit: usize) -> &Unit {
        &self.stations()[self.units[unit].station].units()[self.units[unit].position]
    }

    /// A unit's name as `station/unit`.
    pub fn unit_name(&self, unit: usize) -> String {
        format!("{}/{}", self.stations()[self.station_of(unit)].name(), self.unit(unit).name())
    }

    /// The PQ curve that plans use for a unit. For one given by efficiency curves it is concave, and holds at the
    /// opening head. It gives the owner's share of the output, and has no point inside a forbidden zone.
    /// [`SampledUnit::curve`](crate::SampledUnit::curve) has the zones and each period's derating too.
    pub fn pq(&self, unit: usize) -> &PqCurve {
        self.units[unit].opening.curve.pq()
    }

    /// The station that a unit belongs to.
    pub fn station_of(&self, unit: usize) -> usize {
        self.units[unit].station
    }

    /// The units of a station. Never empty.
    pub fn units_of(&self, station: usize) -> Range<usize> {
        let first = self.units.partition_point(|unit| unit.station < station);
        first..first + self.stations()[station].units().len()
    }

    /// The index of the reservoir with this name.
    pub fn reservoir_index(&self, name: &str) -> Option<usize> {
        self.parts.reservoir_index(name)
    }

    /// The index of the station with this name.
    pub fn station_index(&self, name: &str) -> Option<usize> {
        self.stations().iter().position(|station| station.name() == name)
    }

    /// The index of the unit named `station/unit`.
    pub fn unit_index(&self, name: &str) -> Option<usize> {
        (0..self.units.len()).find(|&unit| self.unit_name(unit) == name)
    }

    /// The way of a station's discharge.
    pub fn station_route(&self, station: usize) -> Route {
        self.network.stations[station]
    }

    /// The way of a bypass.
    pub fn bypass_route(&self, bypass: usize) -> Route {
        self.network.bypasses[bypass]
    }

    /// The way of a reservoir's spill.
    pub fn spill_route(&self, reservoir: usize) -> Route {
        self.network.spills[reservoir]
    }

    /// The way of a pump's flow. It always ends in a reservoir.
    pub fn pump_route(&self, pump: usize) -> Route {
        self.network.pumps[pump]
    }

    /// The reservoirs in an order in which water only runs forward, pumps aside.
    pub fn upstream_first(&self) -> &[usize] {
        &self.network.upstream_first
    }

    /// The groups of reservoirs that exchange water, each by rising index. Cuts may still tie their values together.
    pub fn watercourses(&self) -> Vec<Vec<usize>> {
        let Network { stations, bypasses, spills, pumps, .. } = &self.network;
        let mut groups: Vec<usize> = (0..self.reservoirs().len()).collect();
        for route in stations.iter().chain(bypasses).chain(spills).chain(pumps) {
            let (a, b) = (groups[route.from], groups[route.to.unwrap_or(route.from)]);
            groups.iter_mut().filter(|group| **group == a.max(b)).for_each(|group| *group = a.min(b));
        }
        let members = |group| (0..groups.len()).filter(|&reservoir| groups[reservoir] == group).collect::<Vec<_>>();
        (0..groups.len()).map(members).filter(|members| !members.is_empty()).collect()
    }

    /// The sum of the units' greatest outputs. [`SampledSystem::capacity_mw`](crate::SampledSystem::capacity_mw)
    /// counts only those that are available.
    pub fn capacity(&self) -> Mw {
        (0..self.units.len()).map(|unit| self.pq(unit).max().power).sum()
    }

    /// The sum of the greatest discharges of a station's units.
    pub fn discharge_capacity(&self, station: usize) -> M3s {
        self.units_of(station).map(|unit| self.pq(unit).max().discharge).sum()
    }

    /// A part's kind and name, as messages give it: `unit "Storfoss/G1"`.
    pub fn describe(&self, part: Part) -> String {
        self.parts.describe(part)
    }

    /// A SHA-256 hash of everything that describes the system, in hexadecimal digits. It is the same in every release,
    /// so it can be stored to recognise the system by.
    pub fn fingerprint(&self) -> String {
        let HydroSystemBuilder { reservoirs, stations, bypasses, pumps, cuts, trading_fee } = &self.parts;
        let mut hash = Fingerprint::default();
        reservoirs.iter().for_each(|reservoir| reservoir.fingerprint(&mut hash));
        stations.iter().for_each(|station| station.fingerprint(&mut hash));
        bypasses.iter().for_each(|bypass| bypass.fingerprint(&mut hash));
        pumps.iter().for_each(|pump| pump.fingerprint(&mut hash));
        cuts.iter().for_each(|cut| cut.fingerprint(&mut hash));
        hash.optional("trading_fee", Some(*trading_fee).filter(|fee| fee.0 != 0.0));
        hash.finish()
    }
}
