//! A river on the periods of a problem.

use nordbid_core::Horizon;
use nordbid_hydro::{HydroSystem, SampledSystem};

use crate::Error;

/// Units hold a band only with `reserve`.
pub(crate) fn sample(system: &HydroSystem, horizon: Horizon, reserve: bool) -> Result<SampledSystem, Error> {
    if horizon.is_empty() {
        return Err(Error::setting("horizon", "it has no periods; give at least one"));
    }
    let mut river = system.sample(horizon);
    river.units.iter_mut().filter(|_| !reserve).for_each(|unit| unit.reserve_band_mw = None);
    Ok(river)
}
