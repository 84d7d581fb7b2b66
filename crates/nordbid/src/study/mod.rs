//! Studies: a grid of independent backtests, merged into one table and one report.
//!
//! Each [`Cell`] of the grid keeps its days in a folder of its own, so cells may run in any order, in any process and
//! on any machine that shares the study's folder. The numbers are the same.
//!
//! ```
//! use nordbid::study::{State, Study};
//!
//! # std::env::set_current_dir("../..")?;
//! let study = Study::read("fixtures/study/study.toml")?;
//! let folder = tempfile::tempdir()?;
//! let [first, second, ..] = study.cells() else { panic!("the grid has four cells") };
//!
//! assert_eq!(first.run(folder.path())?.days().len(), 2);
//! assert!(matches!(first.state(folder.path())?, State::Done(_)));
//! assert_eq!(second.state(folder.path())?, State::Missing);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cell;
mod grid;
mod merge;
mod sources;

pub use cell::{Cell, State};

use crate::replay::Error;
use nordbid_backtest::Results;
use nordbid_io::output::FileSet;
use std::path::Path;

/// The grid of a `study.toml`.
///
/// Each river and history is read when a cell first needs it, and then kept. Read the study again after changing one.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// // Two date ranges and two scenario counts.
/// let study = nordbid::study::Study::read("fixtures/study/study.toml")?;
/// assert_eq!(study.cells().len(), 4);
/// assert_eq!(study.cells()[0].name(), "river_made-up_2024-03-04_2d_4sc_seed1");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Study {
    cells: Vec<Cell>,
}

impl Study {
    /// Reads a study and expands its grid. Paths in the file are relative to it.
    ///
    /// # Errors
    /// If the file is faulty, two cells would share a name, or there are more than 10,000.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { cells: grid::read(path.as_ref())? })
    }

    /// Every combination of system, area, dates, scenario count and seed; the last varies fastest.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// Writes `study.csv` and `report.html` from the cells in `folder`, and gives their results in order.
    ///
    /// # Errors
    /// If any cell is not done. The error names each such cell, and the files of an earlier merge are removed, since
    /// they no longer describe the study.
    pub fn merge(&self, folder: impl AsRef<Path>) -> Result<Vec<Results>, Error> {
        let folder = folder.as_ref();
        let (mut done, mut undone) = (Vec::new(), String::new());
        for cell in &self.cells {
            match cell.state(folder)? {
                State::Done(results) => done.push(results),
                State::Missing => undone += &format!("\n  {}: missing or unfinished", cell.name()),
                State::Failed(reason) => undone += &format!("\n  {}: {reason}", cell.name()),
            }
        }
        let mut files = FileSet::new();
        if undone.is_empty() {
            let runs = || self.cells.iter().zip(&done);
            let report = nordbid_report::study_report(runs().map(|(cell, results)| (cell.name(), results)));
            files.add("study.csv", merge::table(runs())).add("report.html", report.to_html()).write(folder)?;
            return Ok(done);
        }
        files.remove_stale("study.csv").remove_stale("report.html").write(folder)?;
        let (left, all) = (self.cells.len() - done.len(), self.cells.len());
        let message = format!("{left} of {all} runs are not done; run the study again to repeat only these:{undone}");
        Err(nordbid_io::Error::failure(message).into())
    }
}
