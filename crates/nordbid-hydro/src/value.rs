//! The value of stored water.

use nordbid_core::{Eur, EurPerMm3, EurPerMwh, Mm3, Mwh, Timestamp};

use crate::{HydroSystem, SystemError, WaterValue};

/// A linear function of the volumes: `intercept_eur` + Σ slope × volume.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plane {
    /// The value at zero volumes.
    pub intercept_eur: f64,
    /// One slope for each reservoir of the system.
    pub slopes_eur_mm3: Vec<f64>,
    /// The index in [`HydroSystem::cuts`], or the row of the reservoir's table.
    pub source: usize,
}

impl Plane {
    /// The value at one volume for each reservoir.
    pub fn value(&self, volumes: &[Mm3]) -> Eur {
        Eur(self.intercept_eur + dot(&self.slopes_eur_mm3, volumes))
    }
}

/// A concave function of the volumes: the least of some planes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CutSet {
    /// The reservoir whose table this is, or `None` for the system's cuts.
    pub reservoir: Option<usize>,
    /// The planes. Never empty.
    pub planes: Vec<Plane>,
}

impl CutSet {
    /// The least plane at these volumes. Where several meet, the steepest, which prices the next water used.
    pub fn binding(&self, volumes: &[Mm3]) -> &Plane {
        let least = self.least(volumes).0;
        let steepness = |plane: &Plane| plane.slopes_eur_mm3.iter().sum::<f64>();
        let touching = self.planes.iter().filter(|plane| plane.value(volumes).0 <= least + 1e-13 * least.abs());
        touching.max_by(|a, b| steepness(a).total_cmp(&steepness(b))).unwrap_or(&self.planes[0])
    }

    fn least(&self, volumes: &[Mm3]) -> Eur {
        self.planes.iter().map(|plane| plane.value(volumes)).fold(Eur(f64::INFINITY), Eur::min)
    }
}

/// V(volumes): a linear part, plus the least plane of each [`CutSet`]. Every kind of water value takes this form.
///
/// Methods take one volume for each reservoir, and panic on any other number.
///
/// ```
/// use nordbid_core::{Eur, EurPerMm3, Mm3, Timestamp};
/// use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
///
/// let table = WaterValue::Table(vec![(Mm3(0.0), EurPerMm3(30_000.0)), (Mm3(50.0), EurPerMm3(10_000.0))]);
/// let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 80.0]])?);
/// let system = HydroSystem::builder()
///     .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(60.0)).with_water_value(table))
///     .station(Station::new("Falls", "Lake").with_unit(unit))
///     .build()?;
/// let value = system.value_function(Timestamp::UNIX_EPOCH);
/// assert_eq!(value.value(&[Mm3(60.0)]), Eur(50.0 * 30_000.0 + 10.0 * 10_000.0));
/// assert_eq!(value.marginal(&[Mm3(60.0)]), [EurPerMm3(10_000.0)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ValueFunction {
    linear: Vec<f64>,
    cut_sets: Vec<CutSet>,
}

impl ValueFunction {
    /// The linear part: one value for each reservoir.
    pub fn linear_eur_mm3(&self) -> &[f64] {
        &self.linear
    }

    /// The concave parts: one for the system's cuts, if any, and one for each table.
    pub fn cut_sets(&self) -> &[CutSet] {
        &self.cut_sets
    }

    /// The value of these volumes.
    pub fn value(&self, volumes: &[Mm3]) -> Eur {
        Eur(dot(&self.linear, volumes)) + self.cut_sets.iter().map(|set| set.least(volumes)).sum()
    }

    /// Each reservoir's marginal water value at these volumes.
    pub fn marginal(&self, volumes: &[Mm3]) -> Vec<EurPerMm3> {
        let binding: Vec<&Plane> = self.cut_sets.iter().map(|set| set.binding(volumes)).collect();
        let slope = |index: usize| binding.iter().map(|plane| plane.slopes_eur_mm3[index]).sum::<f64>();
        self.linear.iter().enumerate().map(|(index, linear)| EurPerMm3(linear + slope(index))).collect()
    }

    /// The index in [`HydroSystem::cuts`] of the cut that binds at these volumes, if there are cuts.
    pub fn binding_cut(&self, volumes: &[Mm3]) -> Option<usize> {
        self.cut_sets.iter().find(|set| set.reservoir.is_none()).map(|set| set.binding(volumes).source)
    }
}

fn dot(slopes: &[f64], volumes: &[Mm3]) -> f64 {
    assert_eq!(slopes.len(), volumes.len(), "there must be one volume for each reservoir");
    slopes.iter().zip(volumes).map(|(slope, volume)| slope * volume.0).sum()
}

impl HydroSystem {
    /// The value of stored water for a horizon that starts at `start`, which selects among dated values.
    pub fn value_function(&self, start: Timestamp) -> ValueFunction {
        let count = self.reservoirs().len();
        let tables =
            self.reservoirs().iter().enumerate().filter_map(|(index, reservoir)| match reservoir.water_value() {
                Some(WaterValue::Table(rows)) => Some(table_planes(index, count, rows)),
                _ => None,
            });
        let cut_sets = self.cuts_in_force(start).into_iter().chain(tables).collect();
        let mut function = ValueFunction { linear: vec![0.0; count], cut_sets };
        let concave = function.marginal(&self.state().stored_volumes());
        let energy = self.energy_equivalents();
        for &index in self.upstream_first().iter().rev() {
            function.linear[index] = match self.reservoirs()[index].water_value() {
                Some(WaterValue::PerVolume(value)) => value.at(start).0,
                Some(WaterValue::GlobalEnergy(price)) => price.at(start).0 * energy[index],
                Some(WaterValue::LocalEnergy(price)) => {
                    let (local, to) = self.best_outlet(index, &energy);
                    price.at(start).0 * local + to.map_or(0.0, |to| function.linear[to] + concave[to].0)
                }
                Some(WaterValue::Table(_)) | None => 0.0,
            };
        }
        function
    }

    /// Each reservoir's marginal water value at the opening volumes, water on its way included.
    pub fn water_values(&self, start: Timestamp) -> Vec<EurPerMm3> {
        self.value_function(start).marginal(&self.state().stored_volumes())
    }

    /// The energy that a volume in a reservoir yields at best point on its best way to the sea.
    pub fn energy_to_sea(&self, reservoir: usize, volume: Mm3) -> Mwh {
        Mwh(self.energy_equivalents()[reservoir] * volume.0)
    }

    /// The energy that a volume yields in a station's best unit, running alone at its best point.
    pub fn station_energy(&self, station: usize, volume: Mm3) -> Mwh {
        Mwh(self.units_of(station).map(|unit| self.units[unit].energy_equivalent).fold(0.0, f64::max) * volume.0)
    }

    /// The system with all water valued at one price for the energy that it yields on its way to the sea. This
    /// replaces every water value and cut; fixed end volumes and water uses stay.
    ///
    /// # Errors
    /// If the price is not finite, or beyond 10,000 EUR/MWh.
    pub fn with_energy_value(&self, price: EurPerMwh) -> Result<Self, SystemError> {
        let value = || WaterValue::GlobalEnergy(price.into());
        self.to_builder().without_cuts().map_reservoirs(|reservoir| reservoir.with_water_value(value())).build()
    }

    /// Whether anything gives water a cost: a water value, a cut, a fixed end volume or a fixed water use.
    pub fn has_water_values(&self) -> bool {
        !self.cuts().is_empty()
            || self.reservoirs().iter().any(|part| part.water_value().is_some() || part.end_volume().is_some())
            || self.stations().iter().any(|station| station.water_use().is_some())
    }

    /// MWh per Mm³ from each reservoir to the sea.
    fn energy_equivalents(&self) -> Vec<f64> {
        let mut energy = vec![0.0; self.reservoirs().len()];
        for &index in self.upstream_first().iter().rev() {
            let (local, to) = self.best_outlet(index, &energy);
            energy[index] = local + to.map_or(0.0, |to| energy[to]);
        }
        energy
    }

    /// The MWh per Mm³ and the destination of the way out of a reservoir that yields most down to the sea.
    fn best_outlet(&self, reservoir: usize, energy: &[f64]) -> (f64, Option<usize>) {
        let stations = self.network.stations.iter().enumerate().filter(|(_, route)| route.from == reservoir);
        let stations = stations.map(|(station, route)| (self.station_energy(station, Mm3(1.0)).0, route.to));
        let bypasses = self.network.bypasses.iter().zip(self.bypasses()).filter(|(route, bypass)| {
            route.from == reservoir && bypass.max_flow().is_none_or(|max| max.values().iter().any(|flow| flow.0 > 0.0))
        });
        let spill = (0.0, self.spill_route(reservoir).to);
        // Names break ties, so that the order of the parts changes nothing.
        let rank = |&(local, to): &(f64, Option<usize>)| {
            (local + to.map_or(0.0, |to| energy[to]), local, to.map(|to| self.reservoirs()[to].name()))
        };
        let outlets = stations.chain(bypasses.map(|(route, _)| (0.0, route.to)));
        outlets.fold(spill, |best, outlet| if rank(&outlet) > rank(&best) { outlet } else { best })
    }

    fn cuts_in_force(&self, start: Timestamp) -> Option<CutSet> {
        let dates = || self.cuts().iter().filter_map(|cut| cut.valid_from());
        let date = dates().filter(|&date| date <= start).max().or_else(|| dates().min());
        let mut planes = Vec::new();
        for (source, cut) in self.cuts().iter().enumerate().filter(|(_, cut)| cut.valid_from() == date) {
            let mut plane =
                Plane { intercept_eur: cut.value().0, slopes_eur_mm3: vec![0.0; self.reservoirs().len()], source };
            for term in cut.terms() {
                plane.slopes_eur_mm3[self.reservoir_index(&term.reservoir)?] = term.slope.0;
                plane.intercept_eur -= term.slope.0 * term.reference.0;
            }
            planes.push(plane);
        }
        (!planes.is_empty()).then_some(CutSet { reservoir: None, planes })
    }
}

fn table_planes(reservoir: usize, count: usize, rows: &[(Mm3, EurPerMm3)]) -> CutSet {
    let (mut intercept_eur, mut previous) = (0.0, rows[0].1);
    let plane = |(source, &(volume, slope)): (usize, &(Mm3, EurPerMm3))| {
        // Neighbouring planes meet at the row's volume.
        intercept_eur += ((previous - slope) * volume).0;
        previous = slope;
        let slopes_eur_mm3 = (0..count).map(|index| if index == reservoir { slope.0 } else { 0.0 }).collect();
        Plane { intercept_eur, slopes_eur_mm3, source }
    };
    CutSet { reservoir: Some(reservoir), planes: rows.iter().enumerate().map(plane).collect() }
}
