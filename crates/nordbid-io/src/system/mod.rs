//! `system.toml`: a river system, with the quantities that vary in time in a CSV file beside it.
//!
//! ```
//! let text = r#"
//!     format = 1
//!
//!     [[reservoir]]
//!     name = "Storvatn"
//!     max_volume_mm3 = 300
//!     volume_mm3 = 180
//!
//!     [[station]]
//!     name = "Storfoss"
//!     from = "Storvatn"
//!
//!     [[station.unit]]
//!     name = "G1"
//!     pq = [[10, 18], [40, 80]]
//! "#;
//! let system = nordbid_io::system::parse(text, None)?;
//! assert_eq!(system.capacity(), nordbid_core::Mw(80.0));
//!
//! let files = nordbid_io::system::to_files(&system, "system.toml");
//! assert_eq!(nordbid_io::system::parse(files.text("system.toml").unwrap(), None)?, system);
//! # Ok::<(), nordbid_io::Error>(())
//! ```

mod reader;
mod schema;
mod series;
mod writer;

use std::path::Path;

use nordbid_hydro::HydroSystem;

use crate::error::{Error, Result};
use crate::output::{self, FileSet};
use crate::text;
use crate::toml_file::TomlFile;
use schema::SystemFile;
use series::Series;

/// Reads a system, and the series file that it names. Its [`warnings`](HydroSystem::warnings) are logged.
///
/// # Errors
/// When a file cannot be read or does not describe a valid system. The problems come together, each with its line.
pub fn read(path: impl AsRef<Path>) -> Result<HydroSystem> {
    let path = path.as_ref();
    let file = TomlFile::read(path)?;
    let content: SystemFile = file.deserialize()?;
    let series = content.series.as_ref().map(|name| {
        let path = path.with_file_name("").join(name);
        let text = text::read(&path).map_err(|error| file.locate("series", Error::input(error).at("series")))?;
        Series::parse(&text, &path)
    });
    reader::build(&file, &content, series.transpose()?.as_ref())
}

/// Reads a system from the text of `system.toml` and, if it uses one, that of its series file.
///
/// # Errors
/// As [`read`].
pub fn parse(toml: &str, series_csv: Option<&str>) -> Result<HydroSystem> {
    let file = TomlFile::parse(toml)?;
    let content: SystemFile = file.deserialize()?;
    let name = Path::new(content.series.as_deref().unwrap_or("series"));
    let series = series_csv.map(|csv| Series::parse(&text::decode(csv.as_bytes())?, name));
    reader::build(&file, &content, series.transpose()?.as_ref())
}

/// The files that hold a system: the TOML file under `name`, such as `system.toml`, and `system-series.csv` beside it
/// if anything varies in time. They read back as an equal system.
pub fn to_files(system: &HydroSystem, name: &str) -> FileSet {
    let stem = Path::new(name).file_stem().unwrap_or_default().to_string_lossy();
    let series_name = format!("{stem}-series.csv");
    let (toml, csv) = writer::render(system, &series_name);
    let mut files = FileSet::new();
    files.add(name, toml);
    if let Some(csv) = csv {
        files.add(Path::new(name).with_file_name(series_name).to_string_lossy(), csv);
    }
    files
}

/// Writes the files of [`to_files`], both or neither.
///
/// # Errors
/// When the path is a folder, or the system refuses.
pub fn write(path: impl AsRef<Path>, system: &HydroSystem) -> Result<()> {
    let path = path.as_ref();
    let Some(name) = path.file_name().and_then(|name| name.to_str()) else {
        return Err(Error::input("cannot write: the path names no file").mend("end it with system.toml").in_file(path));
    };
    let files = to_files(system, name);
    match files.get(name) {
        Some(toml) if files.names().count() == 1 => output::write_file(path, toml),
        _ => files.write(path.with_file_name("")),
    }
}
