//! The two files together.

use std::path::{Path, PathBuf};

use nordbid_core::DeliveryDay;
use nordbid_market::{BidsDraft, DayAheadBids, Rules, Violation, ViolationKind};

use super::{blocks, blocks_to_csv, matrix, matrix_to_csv};
use crate::error::{Error, Result};
use crate::output::FileSet;
use crate::text;

const MATRIX: &str = "bids.csv";
const BLOCKS: &str = "blocks.csv";

/// `bids.csv`, and `blocks.csv` if there are blocks. If there are none, writing the set removes an earlier `blocks.csv`.
pub fn to_files(bids: &DayAheadBids) -> FileSet {
    let mut files = FileSet::new();
    files.add(MATRIX, matrix_to_csv(bids.matrix()));
    match bids.blocks() {
        [] => files.remove_stale(BLOCKS),
        blocks => files.add(BLOCKS, blocks_to_csv(blocks)),
    };
    files
}

/// Writes the bids into `folder`, whole or not at all.
///
/// # Errors
/// When the folder cannot be written.
pub fn write(folder: impl AsRef<Path>, bids: &DayAheadBids) -> Result<()> {
    to_files(bids).write(folder)
}

/// Reads the bids in a folder, and checks them against `rules`, or with `None` those of their delivery day.
///
/// # Errors
/// As [`BidFolder::read`] and [`BidFolder::build`].
pub fn read(folder: impl AsRef<Path>, rules: Option<Rules>) -> Result<DayAheadBids> {
    let folder = BidFolder::read(folder)?;
    folder.build(rules.unwrap_or_else(|| Rules::for_day(folder.day())))
}

/// Bids as their files hold them, legal or not, with the line that each came from.
#[derive(Clone, Debug)]
pub struct BidFolder {
    draft: BidsDraft,
    day: DeliveryDay,
    matrix_path: PathBuf,
    blocks_path: PathBuf,
    header_line: Option<usize>,
    period_lines: Vec<usize>,
    block_lines: Vec<usize>,
}

impl BidFolder {
    /// Reads a folder. `path` may also name the matrix file itself; a `blocks.csv` beside it is then read only if
    /// that file is called `bids.csv`.
    ///
    /// # Errors
    /// When `bids.csv` is missing, a cell cannot be read, or the periods repeat or have a gap.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let matrix_path = if path.is_file() { path.to_owned() } else { path.join(MATRIX) };
        let blocks_path = matrix_path.with_file_name(BLOCKS);
        let matrix = matrix::parse(&text::read(&matrix_path)?).map_err(|error| error.in_file(&matrix_path))?;
        let horizon = matrix.draft.horizon();
        let day =
            DeliveryDay::containing(horizon.start()).map_err(|error| Error::input(error).in_file(&matrix_path))?;
        let mut blocks = Vec::new();
        if matrix_path.ends_with(MATRIX) && blocks_path.symlink_metadata().is_ok() {
            let text = text::read(&blocks_path)?;
            blocks = blocks::parse(&text, horizon.resolution()).map_err(|error| error.in_file(&blocks_path))?;
        }
        let (blocks, block_lines): (Vec<_>, _) = blocks.into_iter().unzip();
        let (draft, header_line, period_lines) =
            (BidsDraft::new(matrix.draft, blocks), matrix.header_line, matrix.lines);
        Ok(Self { draft, day, matrix_path, blocks_path, header_line, period_lines, block_lines })
    }

    /// Reads a folder of bids or, if it has no `bids.csv`, each of its subfolders that has one, by delivery day.
    ///
    /// # Errors
    /// As [`read`](Self::read), also when there is no `bids.csv` at all.
    pub fn read_all(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let mut folders =
            if path.is_dir() && !path.join(MATRIX).exists() { crate::output::list(path)? } else { Vec::new() };
        folders.retain(|folder| folder.join(MATRIX).exists());
        if folders.is_empty() {
            folders.push(path.to_owned());
        }
        let mut days = folders.into_iter().map(Self::read).collect::<Result<Vec<_>>>()?;
        days.sort_by_key(Self::day);
        Ok(days)
    }

    /// The numbers in the files.
    pub fn draft(&self) -> &BidsDraft {
        &self.draft
    }

    /// The delivery day of the first period.
    pub fn day(&self) -> DeliveryDay {
        self.day
    }

    /// The file that holds the matrix.
    pub fn matrix_path(&self) -> &Path {
        &self.matrix_path
    }

    /// The name of a rule set that the bids keep to, if there is one.
    pub fn fitting_rules(&self) -> Option<&'static str> {
        Rules::names().find(|name| name.parse().is_ok_and(|rules| self.draft.violations(rules).is_empty()))
    }

    /// The bids, if they keep to `rules`.
    ///
    /// # Errors
    /// With the file and line of each violation.
    pub fn build(&self, rules: Rules) -> Result<DayAheadBids> {
        Error::all(self.draft.violations(rules).iter().map(|violation| self.locate(violation)))?;
        self.draft.build(rules).map_err(|error| Error::input(error).in_file(&self.matrix_path))
    }

    /// A violation of these bids, with its file and line.
    pub fn locate(&self, violation: &Violation) -> Error {
        let (path, line) = match (violation.block(), violation.period()) {
            (Some(block), _) => (&self.blocks_path, self.block_lines.get(block).copied()),
            (None, Some(period)) => (&self.matrix_path, self.period_lines.get(period).copied()),
            (None, None) if violation.kind() == ViolationKind::BlockCount => (&self.blocks_path, None),
            (None, None) => (&self.matrix_path, self.header_line),
        };
        line.into_iter().fold(Error::input(violation).in_file(path), Error::at_line)
    }
}
