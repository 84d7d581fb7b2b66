//! What was read, and from where.

use std::fmt;
use std::path::PathBuf;

use nordbid_core::{Column, History, Horizon};

use crate::error::listed;

/// A history and an account of it. It displays as a summary of the sources, span, resolution, columns and gaps.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The files' content, merged.
    pub history: History,
    /// The area that was asked for, or the one that the files name.
    pub area: Option<String>,
    /// What each file gave, in the order given.
    pub sources: Vec<Source>,
}

/// What one file was recognised as.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Source {
    /// The file, followed by the member's name if it is a ZIP archive.
    pub file: PathBuf,
    /// The publisher and product, in words for people. The wording may change.
    pub format: String,
    /// The span of the file, at its shortest resolution.
    pub horizon: Horizon,
    /// The columns that it gave.
    pub columns: Vec<Column>,
    /// What was assumed or left out.
    pub notes: Vec<String>,
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for source in &self.sources {
            write!(f, "{}: {}", source.file.display(), source.format)?;
            if self.sources.len() > 1 || source.horizon != self.history.horizon() {
                write!(f, ", {}: {}", source.horizon, listed(&source.columns))?;
            }
            writeln!(f)?;
            source.notes.iter().try_for_each(|note| writeln!(f, "  note: {note}"))?;
        }
        let area = self.area.as_ref().map_or("area not named".to_owned(), |area| format!("area {area}"));
        write!(f, "{area}, {}", self.history.horizon())?;
        let width = self.history.columns().map(|(column, _)| column.name().chars().count()).max().unwrap_or(0).min(40);
        for (column, series) in self.history.columns() {
            let gaps = series.gaps();
            let missing: usize = gaps.iter().map(|gap| gap.len()).sum();
            write!(f, "\n  {column:width$}  {} values, ", series.horizon().len() - missing)?;
            match gaps.as_slice() {
                [] => write!(f, "no gaps")?,
                [gap] => write!(f, "{missing} missing in 1 gap, from {}", gap.start())?,
                [gap, ..] => write!(f, "{missing} missing in {} gaps, the first from {}", gaps.len(), gap.start())?,
            }
        }
        Ok(())
    }
}
