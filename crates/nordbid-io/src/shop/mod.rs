//! Imports SINTEF SHOP cases in YAML or ASCII, and the cut files of ProdRisk and EOPS with their name lists.
//!
//! Nothing is dropped silently: an [`Import`] lists what it does not model, and each default that it applied.

mod ascii;
mod case;
mod channels;
mod context;
mod convert;
mod cut_file;
mod cuts;
mod delay;
mod machines;
mod network;
mod omissions;
mod plants;
mod pumps;
mod reservoirs;
mod values;
mod yaml;

use std::fmt;
use std::path::Path;

use nordbid_core::DeliveryDay;
use nordbid_hydro::HydroSystem;

use crate::error::{Error, Result, listed};
use crate::text;

/// Reads a SHOP case. Each setting overrides a default for something that a case can leave unclear.
///
/// ```
/// use nordbid_core::Mm3;
/// use nordbid_io::shop::Importer;
///
/// let case = "
/// model:
///   reservoir:
///     Lake: {max_vol: 40, vol_head: {x: [0, 40], y: [300, 320]}, energy_value_input: 35, tactical_limit_max: 38}
///   plant:
///     Falls: {outlet_line: 100}
///   generator:
///     G1: {turb_eff_curves: [{ref: 200, x: [10, 30], y: [88, 93]}]}
/// connections: [{from: Lake, to: Falls}, {from: G1, to: Falls}]
/// ";
/// let import = Importer::new().with_start_percent(75.0).parse(&[("case.yaml", case)])?;
/// assert_eq!(import.system.reservoirs()[0].volume(), Mm3(30.0));
/// assert_eq!(import.omissions[0].to_string(), "reservoir tactical_limit_max: Lake");
/// # Ok::<(), nordbid_io::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Importer {
    start_percent: f64,
    per_eur: f64,
    cuts_per_eur: Option<f64>,
    cut_price: Option<f64>,
    prefer_constants: bool,
    mean_series: bool,
    start_day: Option<DeliveryDay>,
    local_time: bool,
    delays_in_hours: bool,
    delay_unit_minutes: Option<f64>,
}

/// An imported system, and how it differs from the case.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Import {
    /// The system.
    pub system: HydroSystem,
    /// Each default and simplification that was applied, and each omission that may change the bids. The option that
    /// overrides a default, if any, ends the text in brackets, spelt as a flag of `nordbid import-shop`.
    pub warnings: Vec<String>,
    /// Everything in the case that has no effect on the system.
    pub omissions: Vec<Omission>,
}

/// An attribute, or whole objects, that the system does not model.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Omission {
    /// SHOP's type of object, or `section` for a top-level section such as `commands`.
    pub kind: String,
    /// The attribute, or `None` for the whole objects.
    pub attribute: Option<String>,
    /// The names of the objects.
    pub objects: Vec<String>,
}

impl fmt::Display for Omission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.kind)?;
        self.attribute.iter().try_for_each(|attribute| write!(f, " {attribute}"))?;
        write!(f, ": {}", listed(&self.objects))
    }
}

impl Default for Importer {
    fn default() -> Self {
        Self {
            start_percent: 50.0,
            per_eur: 1.0,
            cuts_per_eur: None,
            cut_price: None,
            prefer_constants: false,
            mean_series: false,
            start_day: None,
            local_time: false,
            delays_in_hours: false,
            delay_unit_minutes: None,
        }
    }
}

impl Importer {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// How full a reservoir without a start level starts. The default is 50.
    pub fn with_start_percent(self, start_percent: f64) -> Self {
        Self { start_percent, ..self }
    }

    /// How much of the case's money one EUR is. The default is 1.
    pub fn with_per_eur(self, per_eur: f64) -> Self {
        Self { per_eur, ..self }
    }

    /// How much of the cuts' money one EUR is. By default they are in the case's money; but if that is EUR and they
    /// look like kroner beside the case's price, the import is refused until this is set.
    pub fn with_cuts_per_eur(self, rate: impl Into<Option<f64>>) -> Self {
        Self { cuts_per_eur: rate.into(), ..self }
    }

    /// Of cuts that depend on price, interpolates those on either side of this one. The default is the case's mean sale price.
    pub fn with_cut_price(self, price: impl Into<Option<f64>>) -> Self {
        Self { cut_price: price.into(), ..self }
    }

    /// Where reservoirs have both cuts and values of their own, uses their own. The default is the cuts.
    pub fn with_prefer_constants(self, prefer_constants: bool) -> Self {
        Self { prefer_constants, ..self }
    }

    /// Replaces each series by its mean over the case's horizon. By default a series is kept, and holds its nearest
    /// value outside its dates.
    pub fn with_mean_series(self, mean_series: bool) -> Self {
        Self { mean_series, ..self }
    }

    /// Moves all series so that the case starts with this delivery day.
    pub fn with_start_day(self, day: impl Into<Option<DeliveryDay>>) -> Self {
        Self { start_day: day.into(), ..self }
    }

    /// Reads times without an offset as CET/CEST. The default is UTC.
    pub fn with_local_time(self, local_time: bool) -> Self {
        Self { local_time, ..self }
    }

    /// Reads the `time_delay` of plants and gates in hours. It is the same as a delay unit of 60 minutes.
    pub fn with_delays_in_hours(self, delays_in_hours: bool) -> Self {
        Self { delays_in_hours, ..self }
    }

    /// How many minutes one unit of `time_delay` is. The default is the case's `time_delay_unit`, or failing that its
    /// time unit. If that is not also the length of its steps, a case with delays is refused until this is set.
    pub fn with_delay_unit_minutes(self, minutes: impl Into<Option<f64>>) -> Self {
        Self { delay_unit_minutes: minutes.into(), ..self }
    }

    /// Reads a case from YAML or ASCII files, of which later ones add to and override earlier ones, and at most one cut file
    /// with its name list. Each file's kind is told from its content.
    ///
    /// # Errors
    /// When a setting is out of range, a file cannot be read, or the files do not make a valid system.
    pub fn read(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Import> {
        let paths: Vec<_> = paths.into_iter().collect();
        let files = paths.iter().map(|path| Ok((path.as_ref(), text::read(path)?)));
        self.import(&files.collect::<Result<Vec<_>>>()?)
    }

    /// As [`read`](Self::read), from pairs of a name for messages and a file's text.
    ///
    /// # Errors
    /// When a setting is out of range, or the texts do not make a valid system.
    pub fn parse(&self, files: &[(&str, &str)]) -> Result<Import> {
        let decode = |name: &str, content: &str| text::decode(content.as_bytes()).map_err(|error| error.in_file(name));
        let files = files.iter().map(|&(name, content)| Ok((Path::new(name), decode(name, content)?)));
        self.import(&files.collect::<Result<Vec<_>>>()?)
    }

    fn import(&self, files: &[(&Path, String)]) -> Result<Import> {
        let rates = [("--per-eur", Some(self.per_eur)), ("--cuts-per-eur", self.cuts_per_eur)];
        for (flag, rate) in rates.into_iter().filter_map(|(flag, rate)| Some((flag, rate?))) {
            if !(rate.is_finite() && rate > 0.0) {
                return Err(Error::input(format!("{flag} is {rate}")).mend("give a positive rate, such as 11.5"));
            }
        }
        if let Some(minutes) = self.delay_unit_minutes.filter(|minutes| !(minutes.is_finite() && *minutes > 0.0)) {
            return Err(Error::input(format!("--delay-unit-minutes is {minutes}")).mend("give a positive number"));
        }
        if !(0.0..=100.0).contains(&self.start_percent) {
            return Err(Error::input(format!("--start-percent is {}", self.start_percent)).mend("give 0 to 100"));
        }
        if let Some(price) = self.cut_price.filter(|price| !price.is_finite()) {
            return Err(Error::input(format!("--cut-price is {price}")).mend("give a number"));
        }
        convert::import(self, files)
    }
}
