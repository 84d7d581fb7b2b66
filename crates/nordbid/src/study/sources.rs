//! The files of a study. Each is read once, however many cells use it.

use nordbid_core::History;
use nordbid_hydro::HydroSystem;
use nordbid_hydro::seasonal::InflowRecord;
use nordbid_io::Error;
use nordbid_io::downloads::Reader;
use nordbid_io::seasonal::read_inflow;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

#[derive(Debug)]
pub(super) struct SystemSource {
    path: PathBuf,
    system: OnceLock<HydroSystem>,
}

impl SystemSource {
    pub(super) fn new(path: PathBuf) -> Arc<Self> {
        Arc::new(Self { path, system: OnceLock::new() })
    }

    pub(super) fn load(&self) -> Result<HydroSystem, Error> {
        once(&self.system, || nordbid_io::system::read(&self.path))
    }
}

#[derive(Debug)]
pub(super) struct HistorySource {
    paths: Vec<PathBuf>,
    zone: Option<String>,
    history: OnceLock<Arc<History>>,
}

impl HistorySource {
    pub(super) fn new(paths: Vec<PathBuf>, zone: Option<String>) -> Arc<Self> {
        Arc::new(Self { paths, zone, history: OnceLock::new() })
    }

    pub(super) fn load(&self) -> Result<Arc<History>, Error> {
        let reader = self.zone.iter().fold(Reader::new(), Reader::with_area);
        once(&self.history, || Ok(Arc::new(reader.read(&self.paths)?.history)))
    }
}

#[derive(Debug)]
pub(super) struct InflowSource {
    path: PathBuf,
    column: Option<String>,
    record: OnceLock<Arc<InflowRecord>>,
}

impl InflowSource {
    pub(super) fn new(path: PathBuf, column: Option<String>) -> Arc<Self> {
        Arc::new(Self { path, column, record: OnceLock::new() })
    }

    pub(super) fn load(&self) -> Result<Arc<InflowRecord>, Error> {
        once(&self.record, || Ok(Arc::new(read_inflow(&self.path, self.column.as_deref())?.record)))
    }

    /// Bad input, under the name of the file.
    pub(super) fn error(&self, error: impl std::fmt::Display) -> Error {
        Error::input(error).in_file(&self.path)
    }
}

/// A failure is not kept, so a file that is mended is read again.
fn once<T: Clone>(kept: &OnceLock<T>, read: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    match kept.get() {
        Some(value) => Ok(value.clone()),
        None => read().map(|value| kept.get_or_init(|| value).clone()),
    }
}
