//! A reservoir's level against its volume.

use nordbid_core::{Metres, Mm3};

use super::table;
use crate::CurveError;

/// The level of a reservoir's surface against its volume: linear between the points, and on the first or last
/// line outside them.
///
/// ```
/// use nordbid_core::{Metres, Mm3};
/// use nordbid_hydro::LevelCurve;
///
/// let levels = LevelCurve::from_mm3_m([[0.0, 400.0], [10.0, 410.0], [40.0, 425.0]])?;
/// assert_eq!(levels.level_at(Mm3(20.0)), Metres(415.0));
/// assert_eq!(levels.volume_at(Metres(405.0)), Mm3(5.0));
/// # Ok::<(), nordbid_hydro::CurveError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LevelCurve {
    points: Vec<[f64; 2]>,
}

impl LevelCurve {
    /// A curve through pairs of volume in Mm³ and metres above sea level. One point gives a constant level.
    ///
    /// # Errors
    /// If there is no point, a number is not finite, or volume or level does not rise.
    pub fn from_mm3_m(points: impl IntoIterator<Item = [f64; 2]>) -> Result<Self, CurveError> {
        let points: Vec<_> = points.into_iter().collect();
        table::check_finite("level curve", &points, 1)?;
        table::check_rising("level curve", &points, 0, ("volume", "Mm³"), "list the points by rising volume")?;
        table::check_rising("level curve", &points, 1, ("height", "m"), "the level must rise with volume")?;
        Ok(Self { points })
    }

    /// The points as pairs of Mm³ and metres.
    pub fn as_mm3_m(&self) -> &[[f64; 2]] {
        &self.points
    }

    /// The level at a volume.
    pub fn level_at(&self, volume: Mm3) -> Metres {
        Metres(table::extrapolate(&self.points, volume.0))
    }

    /// The volume at a level.
    pub fn volume_at(&self, level: Metres) -> Mm3 {
        Mm3(table::extrapolate(&table::inverse(&self.points), level.0))
    }
}
