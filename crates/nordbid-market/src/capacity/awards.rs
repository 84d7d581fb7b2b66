//! The capacity that has been sold.

use super::ReserveProduct;
use crate::Error;
use crate::error::{ensure, not_negative};
use nordbid_core::{DeliveryDay, Horizon, Mw, Resolution, Timestamp};

/// The MW of each product that must be held through a delivery day.
///
/// ```
/// use nordbid_market::capacity::{Awards, Country, ReserveProduct};
/// use nordbid_market::core::{DeliveryDay, Mw, Resolution};
///
/// let day = DeliveryDay::new(2025, 3, 3)?;
/// let night = day.horizon(Resolution::Hour).slice(0..6);
/// let awards = Awards::new(day, ReserveProduct::nordic(Country::Norway, day)).with("afrr-down", night, Mw(5.0))?;
/// assert_eq!((awards.at("afrr-down", day.start()), awards.at("afrr-down", night.end())), (Mw(5.0), Mw(0.0)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Awards {
    day: DeliveryDay,
    products: Vec<ReserveProduct>,
    /// By product, then quarter of an hour.
    volumes: Vec<Vec<Mw>>,
}

impl Awards {
    /// Nothing sold of these products.
    pub fn new(day: DeliveryDay, products: Vec<ReserveProduct>) -> Self {
        let volumes = vec![vec![Mw::ZERO; day.horizon(Resolution::QuarterHour).len()]; products.len()];
        Self { day, products, volumes }
    }

    /// Adds to what is sold of a product throughout `span`.
    ///
    /// # Errors
    /// If the product is unknown, the volume is negative or beyond any plant's, or the span is not whole periods of the
    /// product within the day.
    pub fn with(mut self, product: &str, span: Horizon, volume: Mw) -> Result<Self, Error> {
        check_span(self.day, ReserveProduct::find(&self.products, product)?, span)?;
        not_negative("the volume", volume.0)?;
        ensure(volume.0 <= 1e5, || format!("the volume is {volume}, which looks like the wrong unit; give MW"))?;
        self.add(product, span, volume);
        Ok(self)
    }

    pub(super) fn add(&mut self, product: &str, span: Horizon, volume: Mw) {
        let quarters = self.quarters().range_of(span.with_resolution(Resolution::QuarterHour)).unwrap_or_default();
        if let Some(index) = self.index_of(product) {
            self.volumes[index][quarters].iter_mut().for_each(|sold| *sold += volume);
        }
    }

    /// The delivery day.
    pub fn day(&self) -> DeliveryDay {
        self.day
    }

    /// The products, sold or not.
    pub fn products(&self) -> &[ReserveProduct] {
        &self.products
    }

    /// Whether nothing is sold.
    pub fn is_empty(&self) -> bool {
        self.volumes.iter().flatten().all(|volume| volume.0 == 0.0)
    }

    /// What is sold of a product at an instant. It is zero outside the day, and for an unknown product.
    pub fn at(&self, product: &str, instant: Timestamp) -> Mw {
        let place = self.index_of(product).zip(self.quarters().index_of(instant));
        place.map_or(Mw::ZERO, |(product, quarter)| self.volumes[product][quarter])
    }

    /// The most that is sold of each product at any time of `span`.
    pub fn during(&self, span: Horizon) -> Vec<Mw> {
        let quarters = span.with_resolution(Resolution::QuarterHour);
        let most = |product: &ReserveProduct| {
            quarters.periods().map(|quarter| self.at(product.name(), quarter.start())).fold(Mw::ZERO, Mw::max)
        };
        self.products.iter().map(most).collect()
    }

    /// The awards of those products for which `keep` is true, with nothing sold of the others.
    #[must_use]
    pub fn only(&self, keep: impl Fn(&ReserveProduct) -> bool) -> Self {
        let mut kept = self.clone();
        let dropped = kept.volumes.iter_mut().zip(&self.products).filter(|(_, product)| !keep(product));
        dropped.for_each(|(volumes, _)| volumes.fill(Mw::ZERO));
        kept
    }

    /// Each product with each span over which the same volume of it is sold, and that volume.
    pub fn spans(&self) -> Vec<(&ReserveProduct, Horizon, Mw)> {
        let mut spans = Vec::new();
        for (product, volumes) in self.products.iter().zip(&self.volumes) {
            let mut first = 0;
            for run in volumes.chunk_by(PartialEq::eq) {
                let span = self.quarters().slice(first..first + run.len()).with_resolution(product.terms().period);
                spans.extend((run[0].0 > 0.0).then_some((product, span, run[0])));
                first += run.len();
            }
        }
        spans
    }

    fn quarters(&self) -> Horizon {
        self.day.horizon(Resolution::QuarterHour)
    }

    fn index_of(&self, product: &str) -> Option<usize> {
        self.products.iter().position(|known| known.name() == product)
    }
}

pub(super) fn check_span(day: DeliveryDay, product: &ReserveProduct, span: Horizon) -> Result<(), Error> {
    let (start, end, period) = (span.start(), span.end(), product.terms().period);
    ensure(day.start() <= start && start < end && end <= day.end(), || {
        format!("it runs from {start} to {end}; give a span within the delivery day {day}")
    })?;
    ensure(period.is_boundary(start) && period.is_boundary(end), || {
        format!("it runs from {start} to {end}; give whole periods of {} minutes", period.minutes())
    })
}
