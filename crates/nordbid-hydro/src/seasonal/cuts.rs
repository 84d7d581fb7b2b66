//! Cuts by week and price level, and their interpolation for one day.

use std::collections::BTreeSet;

use nordbid_core::{Column, DeliveryDay, Eur, EurPerMm3, EurPerMwh, History, Mm3};

use super::{LongTermFilter, PriceState, SeasonalError, refuse};
use crate::{CutSet, HydroSystem, MM3_PER_M3S_HOUR, Plane, WaterValueCut};

/// Where a day's cuts are made, as shares of the way that a volume can move within the horizon. More give a smoother
/// value and a larger bidding model.
const NEAR: [f64; 8] = [-1.0, -0.6, -0.3, -0.1, 0.1, 0.3, 0.6, 1.0];

/// The expected future income at one turn of the week and one price level: the least of some planes.
#[derive(Clone, Debug, PartialEq)]
pub struct LevelCuts {
    price: EurPerMwh,
    cuts: CutSet,
}

impl LevelCuts {
    /// The cuts that hold after a week whose mean price was `price`. Each is its value in EUR at zero volumes, and
    /// a slope in EUR/Mm³ for each reservoir.
    pub fn new(price: EurPerMwh, cuts: impl IntoIterator<Item = (f64, Vec<f64>)>) -> Self {
        let plane = |(source, (intercept_eur, slopes_eur_mm3))| Plane { intercept_eur, slopes_eur_mm3, source };
        Self { price, cuts: CutSet { reservoir: None, planes: cuts.into_iter().enumerate().map(plane).collect() } }
    }

    /// The mean price of the week before.
    pub fn price(&self) -> EurPerMwh {
        self.price
    }

    /// The cuts.
    pub fn planes(&self) -> &[Plane] {
        &self.cuts.planes
    }

    /// The cut that binds at these volumes. Its slopes are the water values there.
    ///
    /// # Panics
    /// If there is no cut, or not one volume for each slope.
    pub fn binding(&self, volumes: &[Mm3]) -> &Plane {
        self.cuts.binding(volumes)
    }
}

/// The value of stored water for each week and price level of a season.
///
/// ```
/// use nordbid_core::{EurPerMm3, EurPerMwh, Mm3};
/// use nordbid_hydro::seasonal::{LevelCuts, SeasonalCuts};
///
/// let level = |price, slope| LevelCuts::new(EurPerMwh(price), [(0.0, vec![slope])]);
/// let week = vec![level(20.0, 10_000.0), level(60.0, 30_000.0)];
/// let cuts = SeasonalCuts::new("2027-01-04".parse()?, vec!["Lake".into()], vec![week.clone(), week])?;
/// let values = cuts.water_values("2027-01-06".parse()?, EurPerMwh(30.0), &[Mm3(5.0)])?;
/// assert!((values[0] - EurPerMm3(15_000.0)).abs() < EurPerMm3(1e-6));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SeasonalCuts {
    start: DeliveryDay,
    reservoirs: Vec<String>,
    weeks: Vec<Vec<LevelCuts>>,
    long_term: Option<LongTermFilter>,
}

impl SeasonalCuts {
    /// Cuts by week and level. Week 0 holds when `start` begins, and week n holds n weeks later.
    ///
    /// # Errors
    /// If there are under two weeks, a week has no level or a level no cut, a cut has not one slope for each
    /// reservoir, or a number is not finite.
    pub fn new(start: DeliveryDay, reservoirs: Vec<String>, weeks: Vec<Vec<LevelCuts>>) -> Result<Self, SeasonalError> {
        if weeks.len() < 2 {
            return refuse("the cuts must reach from week 0 to week 1 at least");
        }
        let is_whole = |plane: &Plane| {
            plane.slopes_eur_mm3.len() == reservoirs.len()
                && (plane.intercept_eur + plane.slopes_eur_mm3.iter().sum::<f64>()).is_finite()
        };
        let is_usable = |level: &LevelCuts| {
            level.price.0.is_finite() && !level.planes().is_empty() && level.planes().iter().all(is_whole)
        };
        match weeks.iter().position(|levels| levels.is_empty() || !levels.iter().all(is_usable)) {
            Some(week) => refuse(format!("week {week} needs a cut at each level, with a slope for each reservoir")),
            None => Ok(Self { start, reservoirs, weeks, long_term: None }),
        }
    }

    /// Makes the cuts follow lasting changes of the price.
    ///
    /// # Errors
    /// If the filter has not one expected price for each week.
    pub fn with_long_term(self, filter: LongTermFilter) -> Result<Self, SeasonalError> {
        if filter.expected().len() != self.weeks.len() {
            return refuse(format!("each of the {} weeks needs an expected price", self.weeks.len()));
        }
        Ok(Self { long_term: Some(filter), ..self })
    }

    /// How the cuts follow lasting changes of the price, if they do.
    pub fn long_term(&self) -> Option<&LongTermFilter> {
        self.long_term.as_ref()
    }

    /// The first day.
    pub fn start(&self) -> DeliveryDay {
        self.start
    }

    /// The last day at whose end the cuts hold.
    pub fn last_day(&self) -> DeliveryDay {
        self.start.plus_days(7 * (self.weeks.len() as i64 - 1) - 1)
    }

    /// The reservoirs' names, in the order of the slopes.
    pub fn reservoirs(&self) -> &[String] {
        &self.reservoirs
    }

    /// The levels of each week, from week 0.
    pub fn weeks(&self) -> &[Vec<LevelCuts>] {
        &self.weeks
    }

    /// The price that selects a level on `day`: the mean day-ahead price of the seven days before it.
    ///
    /// # Errors
    /// If the history has prices for under half of that time.
    pub fn current_price(history: &History, day: DeliveryDay) -> Result<EurPerMwh, SeasonalError> {
        let week = day.plus_days(-7).horizon_of_days(7, history.resolution());
        let series = history.series(&Column::DayAhead).map(|series| series.over(week, Column::DayAhead.aggregation()));
        let prices: Vec<f64> = series.iter().flat_map(|series| series.values().flatten()).collect();
        if 2 * prices.len() < week.len() {
            return refuse(format!("the price level needs day-ahead prices for the week before {day}; add them"));
        }
        Ok(EurPerMwh(prices.iter().sum::<f64>() / prices.len() as f64))
    }

    /// Where prices stand on `day`, from the days before it.
    ///
    /// # Errors
    /// As [`current_price`](Self::current_price).
    pub fn price_state(&self, history: &History, day: DeliveryDay) -> Result<PriceState, SeasonalError> {
        let price_after = |days: usize| Self::current_price(history, self.start.plus_days(days as i64)).ok();
        let days = day.days_since(self.start).max(0) as usize;
        let scale = self.long_term.as_ref().map_or(1.0, |filter| filter.scale(days, price_after));
        Ok(PriceState { price: Self::current_price(history, day)?, scale })
    }

    /// The prices of the lowest and the highest level on `day`, at a scale of 1. Beyond them, the nearest level holds.
    pub fn price_range(&self, day: DeliveryDay) -> (EurPerMwh, EurPerMwh) {
        let week = (day.days_since(self.start).max(0) as usize / 7).min(self.weeks.len() - 1);
        let prices = self.weeks[week].iter().map(LevelCuts::price);
        prices.fold((EurPerMwh(f64::INFINITY), EurPerMwh(f64::NEG_INFINITY)), |(a, b), p| (a.min(p), b.max(p)))
    }

    /// The water values at the end of `day`, interpolated in week and price, in the order of
    /// [`reservoirs`](Self::reservoirs).
    ///
    /// # Errors
    /// If the day lies outside the season.
    ///
    /// # Panics
    /// If there is not one volume for each reservoir.
    pub fn water_values(
        &self,
        day: DeliveryDay,
        prices: impl Into<PriceState>,
        volumes: &[Mm3],
    ) -> Result<Vec<EurPerMm3>, SeasonalError> {
        Ok(tangent(&self.weights(day, prices.into())?, volumes).slopes_eur_mm3.into_iter().map(EurPerMm3).collect())
    }

    /// The river with these cuts in place of its own water values, for a plan from its present volumes at the start
    /// of `day` to the end of the day `look_ahead_days` later.
    ///
    /// The value is interpolated between two weeks, and in each between the two levels round the price. It is exact
    /// at the present volumes and at points that the plan can reach, and a little high in between.
    ///
    /// # Errors
    /// If the days lie outside the season, or the river has other reservoirs than the cuts.
    pub fn apply(
        &self,
        system: &HydroSystem,
        day: DeliveryDay,
        look_ahead_days: usize,
        prices: impl Into<PriceState>,
    ) -> Result<HydroSystem, SeasonalError> {
        let order = self.order_in(system)?;
        self.check_day(day)?;
        let weights = self.weights(day.plus_days(look_ahead_days as i64), prices.into())?;
        let points = reachable_volumes(system, day, 24.0 * (1 + look_ahead_days) as f64);
        let points: Vec<Vec<Mm3>> = points.iter().map(|point| order.iter().map(|&at| point[at]).collect()).collect();
        // Only differences of the value matter, and without the constant a cut is a number that solvers handle well.
        let constant = tangent(&weights, &points[0]).intercept_eur;
        let mut parts = system.to_builder().without_cuts().map_reservoirs(|part| part.with_water_value(None));
        let mut seen = BTreeSet::new();
        for plane in points.iter().map(|point| tangent(&weights, point)) {
            if seen.insert(plane.slopes_eur_mm3.iter().map(|slope| slope.round() as i64).collect::<Vec<_>>()) {
                let terms = order.iter().map(|&at| system.reservoirs()[at].name()).zip(plane.slopes_eur_mm3);
                let cut = WaterValueCut::new(Eur(plane.intercept_eur - constant));
                parts =
                    parts.cut(terms.fold(cut, |cut, (name, slope)| cut.with_term(name, EurPerMm3(slope), Mm3(0.0))));
            }
        }
        parts.build().or_else(|error| refuse(error.to_string()))
    }

    /// The index in `system` of each of the cuts' reservoirs.
    fn order_in(&self, system: &HydroSystem) -> Result<Vec<usize>, SeasonalError> {
        let in_any_case =
            |name: &str| system.reservoirs().iter().position(|own| own.name().to_lowercase() == name.to_lowercase());
        let index = |name: &String| system.reservoir_index(name).or_else(|| in_any_case(name));
        let order: Vec<usize> = self.reservoirs.iter().filter_map(index).collect();
        if self.reservoirs.len() == system.reservoirs().len()
            && (0..self.reservoirs.len()).all(|at| order.contains(&at))
        {
            return Ok(order);
        }
        let own: Vec<&str> = system.reservoirs().iter().map(|reservoir| reservoir.name()).collect();
        refuse(format!(
            "the water values are for the reservoirs {}, but the river has {}; compute them for this river",
            self.reservoirs.join(", "),
            own.join(", ")
        ))
    }

    /// Checks that the cuts hold on a day.
    ///
    /// # Errors
    /// If it lies outside the season.
    pub fn check_day(&self, day: DeliveryDay) -> Result<(), SeasonalError> {
        let (first, last) = (self.start, self.last_day());
        if day < first || day > last {
            return refuse(format!("the water values hold from {first} to {last}, not on {day}; compute them anew"));
        }
        Ok(())
    }

    /// The levels whose weighted sum is the value at the end of `day`.
    fn weights(&self, day: DeliveryDay, prices: PriceState) -> Result<Vec<(f64, &LevelCuts)>, SeasonalError> {
        self.check_day(day)?;
        let price = EurPerMwh(prices.price.0 / prices.scale);
        let days = day.days_since(self.start) as usize;
        let (week, later) = (days / 7, (days % 7 + 1) as f64 / 7.0);
        let mut weights = Vec::new();
        for (levels, weight) in [(&self.weeks[week], 1.0 - later), (&self.weeks[week + 1], later)] {
            let weight = weight * prices.scale;
            let by_price = |a: &&LevelCuts, b: &&LevelCuts| a.price.0.total_cmp(&b.price.0);
            let below = levels.iter().filter(|level| level.price <= price).max_by(by_price);
            let above = levels.iter().filter(|level| level.price > price).min_by(by_price);
            match (below, above) {
                (Some(below), Some(above)) => {
                    let share = (price.0 - below.price.0) / (above.price.0 - below.price.0);
                    weights.extend([(weight * (1.0 - share), below), (weight * share, above)]);
                }
                (Some(nearest), None) | (None, Some(nearest)) => weights.push((weight, nearest)),
                (None, None) => return refuse("the price is not a number"),
            }
        }
        Ok(weights)
    }
}

/// The plane that touches a weighted sum of levels at these volumes.
fn tangent(weights: &[(f64, &LevelCuts)], volumes: &[Mm3]) -> Plane {
    let mut sum = Plane { intercept_eur: 0.0, slopes_eur_mm3: vec![0.0; volumes.len()], source: 0 };
    for (weight, level) in weights {
        let plane = level.binding(volumes);
        sum.intercept_eur += weight * plane.intercept_eur;
        sum.slopes_eur_mm3.iter_mut().zip(&plane.slopes_eur_mm3).for_each(|(sum, slope)| *sum += weight * slope);
    }
    sum
}

/// The present volumes, then those with one reservoir or all moved as far as `hours` of the river's flows can.
fn reachable_volumes(system: &HydroSystem, day: DeliveryDay, hours: f64) -> Vec<Vec<Mm3>> {
    let present = system.state().stored_volumes();
    let largest = (0..system.stations().len()).map(|station| system.discharge_capacity(station).0).fold(0.0, f64::max);
    let inflow: f64 = system.reservoirs().iter().map(|reservoir| reservoir.inflow().at(day.start()).0.abs()).sum();
    let reach = (largest + inflow) * hours * MM3_PER_M3S_HOUR;
    let moved = |index: usize, share: f64| {
        let (volume, full) = (present[index].0, system.reservoirs()[index].max_volume().at(day.start()).0);
        let room = if share < 0.0 { volume } else { (full - volume).max(0.0) };
        Mm3(volume + share * reach.min(room))
    };
    let mut points = vec![present.clone()];
    for share in NEAR {
        points.push((0..present.len()).map(|index| moved(index, share)).collect());
        for index in 0..present.len() {
            let mut point = present.clone();
            point[index] = moved(index, share);
            points.push(point);
        }
    }
    points
}
