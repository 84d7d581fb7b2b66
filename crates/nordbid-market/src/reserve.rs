//! Frequency containment reserve for normal operation (FCR-N).

use crate::Error;
use crate::error::{ensure, not_negative};
use nordbid_core::{Eur, EurPerMwHour, Hours, Mw};

/// FCR-N is fully activated this far from 50 Hz.
pub(crate) const FCR_N_BAND_HZ: f64 = 0.1;

/// How far a governor moves the output over a frequency band. One hertz is 2 per cent of 50 Hz.
pub(crate) fn at_droop(band_hz: f64, nominal: Mw, droop_percent: f64) -> Mw {
    nominal * (2.0 * band_hz) / droop_percent
}

/// The least and the most FCR-N that a running unit holds, each as the half-width of a symmetric band.
///
/// ```
/// use nordbid_core::Mw;
/// use nordbid_market::FcrBand;
///
/// let band = FcrBand::from_droop(Mw(50.0), 2.0, 12.0)?;
/// assert_eq!(format!("{:.4} to {:.1}", band.min(), band.max()), "0.8333 MW to 5.0 MW");
/// // At 47 MW of at most 50, only 3 MW are left to regulate up.
/// assert_eq!(band.available(Mw(47.0), Mw(15.0), Mw(50.0)), Some(Mw(3.0)));
/// # Ok::<(), nordbid_market::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FcrBand {
    min: Mw,
    max: Mw,
}

impl FcrBand {
    /// The band of a unit whose droop can be set between two values in per cent, in either order: 0.2 × `nominal` /
    /// droop at each: Kongelf (6). The least band is compulsory while the unit runs.
    ///
    /// # Errors
    /// If `nominal` is negative, or a droop is not above 0 and at most 100.
    pub fn from_droop(nominal: Mw, droop_percent: f64, other_droop_percent: f64) -> Result<Self, Error> {
        not_negative("the nominal power", nominal.0)?;
        let at = |droop: f64| {
            ensure(droop > 0.0 && droop <= 100.0, || format!("the droop is {droop}; give per cent, such as 2 or 12"))?;
            Ok::<_, Error>(at_droop(FCR_N_BAND_HZ, nominal, droop))
        };
        let (one, other) = (at(droop_percent)?, at(other_droop_percent)?);
        Ok(Self { min: one.min(other), max: one.max(other) })
    }

    /// The band of a unit that may hold anything up to the volume that it is prequalified for.
    ///
    /// # Errors
    /// If `volume` is negative or not finite.
    pub fn prequalified(volume: Mw) -> Result<Self, Error> {
        not_negative("the prequalified volume", volume.0)?;
        Ok(Self { min: Mw::ZERO, max: volume })
    }

    /// The least that the unit holds while it runs.
    pub fn min(self) -> Mw {
        self.min
    }

    /// The most that it can hold.
    pub fn max(self) -> Mw {
        self.max
    }

    /// The most that it can hold at `output`, keeping that far inside both of its limits. It is `None` where not even
    /// the least band fits.
    pub fn available(self, output: Mw, min_output: Mw, max_output: Mw) -> Option<Mw> {
        let room = (output - min_output).min(max_output - output);
        (room.0 >= self.min.0 - 1e-9).then(|| room.min(self.max).max(self.min))
    }
}

/// The payment for holding `band` ready. It is paid on the half-width, whether or not it is activated.
///
/// ```
/// use nordbid_core::{Eur, EurPerMwHour, Hours, Mw};
/// use nordbid_market::capacity_payment;
///
/// assert_eq!(capacity_payment(Mw(5.0), EurPerMwHour(12.0), Hours(0.25)), Eur(15.0));
/// ```
pub fn capacity_payment(band: Mw, price: EurPerMwHour, duration: Hours) -> Eur {
    Eur(band.0 * price.0 * duration.0)
}
