use super::RetailError;
use super::error::{non_negative, positive};
use nordbid_core::{EurPerMwh, Mw};

/// Expected load at a constant price elasticity: ξ₀ (π / π₀)^η, as in Fleten (10).
///
/// That formula grows without limit as the price nears zero and has no value below. Here customers stop responding at
/// the saturation price, which is a tenth of the reference price unless set.
///
/// ```
/// use nordbid_core::{EurPerMwh, Mw};
/// use nordbid_optim::retail::ElasticLoad;
///
/// let load = ElasticLoad::new(Mw(500.0), EurPerMwh(20.0), -0.5)?.with_saturation_price(EurPerMwh(5.0))?;
/// assert_eq!(load.expected_at(EurPerMwh(80.0)), Mw(250.0));
/// assert_eq!(load.expected_at(EurPerMwh(-30.0)), Mw(1000.0));
/// # Ok::<(), nordbid_optim::retail::RetailError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ElasticLoad {
    reference_load: Mw,
    reference_price: EurPerMwh,
    elasticity: f64,
    saturation_price: EurPerMwh,
}

impl ElasticLoad {
    /// Customers who are expected to use `reference_load` at `reference_price`.
    ///
    /// # Errors
    /// If the load is negative, the price is not positive, or the elasticity is outside −5 to 0.
    pub fn new(reference_load: Mw, reference_price: EurPerMwh, elasticity: f64) -> Result<Self, RetailError> {
        non_negative("the reference load", reference_load.0)?;
        positive("the reference price", reference_price.0)?;
        Self { reference_load, reference_price, elasticity: 0.0, saturation_price: reference_price / 10.0 }
            .with_elasticity(elasticity)
    }

    /// The same customers with another elasticity.
    ///
    /// # Errors
    /// If it is outside −5 to 0.
    pub fn with_elasticity(self, elasticity: f64) -> Result<Self, RetailError> {
        if !(-5.0..=0.0).contains(&elasticity) {
            return Err(RetailError::invalid(format!(
                "the elasticity is {elasticity}; load falls as the price rises, so give a number from -5 to 0, such as -0.3"
            )));
        }
        Ok(Self { elasticity, ..self })
    }

    /// Sets the price below which load rises no further.
    ///
    /// # Errors
    /// If it is not positive, or above the reference price.
    pub fn with_saturation_price(self, saturation_price: EurPerMwh) -> Result<Self, RetailError> {
        positive("the saturation price", saturation_price.0)?;
        if saturation_price > self.reference_price {
            return Err(RetailError::invalid(format!(
                "the saturation price ({saturation_price}) is above the reference price ({}); lower it",
                self.reference_price
            )));
        }
        Ok(Self { saturation_price, ..self })
    }

    /// The expected load at the reference price, ξ₀.
    pub fn reference_load(&self) -> Mw {
        self.reference_load
    }

    /// The price elasticity, η.
    pub fn elasticity(&self) -> f64 {
        self.elasticity
    }

    /// The expected load at a day-ahead price.
    pub fn expected_at(&self, price: EurPerMwh) -> Mw {
        self.reference_load * (price.max(self.saturation_price) / self.reference_price).powf(self.elasticity)
    }

    /// The load when the forecast misses by `error`: Fleten (11). It is never negative.
    pub fn with_error_at(&self, price: EurPerMwh, error: Mw) -> Mw {
        (self.expected_at(price) + error).max(Mw::ZERO)
    }
}
