//! The error that every reader and writer returns.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of reading or writing.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// How many problems an error keeps; the rest are only counted.
const MAX_PROBLEMS: usize = 20;

/// One or more problems with a file, each with its place and, where there is one, the mend.
///
/// ```
/// use nordbid_io::Error;
///
/// let error = Error::input("the volume is negative").at("reservoir \"Storvatn\"").at_line(7).in_file("system.toml");
/// assert_eq!(
///     error.mend("use zero or more").to_string(),
///     "system.toml:7: reservoir \"Storvatn\": the volume is negative; use zero or more",
/// );
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    bad_input: bool,
    problems: Vec<Diagnostic>,
    left_out: usize,
}

/// One thing that is wrong, and where.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The file, unless the input came from memory.
    pub file: Option<PathBuf>,
    /// The line or spreadsheet row, counted from 1.
    pub line: Option<usize>,
    /// The column, key or named object.
    pub place: Option<String>,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub mend: Option<String>,
}

impl Error {
    /// A fault in the input, which the user can mend.
    pub fn input(message: impl fmt::Display) -> Self {
        let problem = Diagnostic { message: message.to_string(), ..Diagnostic::default() };
        Self { bad_input: true, problems: vec![problem], left_out: 0 }
    }

    /// A failure that is not the input's fault, such as a full disk.
    pub fn failure(message: impl fmt::Display) -> Self {
        Self { bad_input: false, ..Self::input(message) }
    }

    /// A failure of the operating system to `action` (such as "read") the file. A wrong path is bad input.
    pub(crate) fn os(action: &str, path: &Path, error: &std::io::Error) -> Self {
        use std::io::ErrorKind::*;
        let wrong_path = |reason: &str, mend: &str| Self::input(format!("cannot {action}: {reason}")).mend(mend);
        match error.kind() {
            NotFound => wrong_path("no such file or folder", "check the path"),
            IsADirectory => wrong_path("it is a folder", "name a file"),
            NotADirectory | AlreadyExists => wrong_path("a file stands where a folder is needed", "check the path"),
            InvalidFilename | InvalidInput => wrong_path("the name is not valid", "check the path"),
            _ => Self::failure(format!("cannot {action}: {error}")),
        }
        .in_file(path)
    }

    /// Names the file in each problem that names none.
    #[must_use]
    pub fn in_file(self, file: impl AsRef<Path>) -> Self {
        self.fill(|problem| &mut problem.file, file.as_ref().to_owned())
    }

    /// Names the line, counted from 1, in each problem that names none.
    #[must_use]
    pub fn at_line(self, line: usize) -> Self {
        self.fill(|problem| &mut problem.line, line)
    }

    /// Names the column, key or object in each problem that names none.
    #[must_use]
    pub fn at(self, place: impl fmt::Display) -> Self {
        self.fill(|problem| &mut problem.place, place.to_string())
    }

    /// Says what to do, in each problem that does not yet.
    #[must_use]
    pub fn mend(self, mend: impl fmt::Display) -> Self {
        self.fill(|problem| &mut problem.mend, mend.to_string())
    }

    /// Adds the problems of another error.
    #[must_use]
    pub fn and(mut self, other: Self) -> Self {
        self.bad_input &= other.bad_input;
        self.problems.extend(other.problems);
        self.left_out += other.left_out + self.problems.len().saturating_sub(MAX_PROBLEMS);
        self.problems.truncate(MAX_PROBLEMS);
        self
    }

    /// Joins errors, so that all are reported at once.
    ///
    /// # Errors
    /// When there is at least one.
    pub fn all(errors: impl IntoIterator<Item = Self>) -> Result<()> {
        errors.into_iter().reduce(Self::and).map_or(Ok(()), Err)
    }

    /// Whether the input is at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        self.bad_input
    }

    /// The first twenty problems, in the order found. There is at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.problems
    }

    /// Rewords the lines as counts of records, for JSON that was read as a table.
    pub(crate) fn lines_as_records(mut self) -> Self {
        for problem in &mut self.problems {
            let record = problem.line.take().filter(|&record| record > 0).map(|record| format!("record {record}"));
            problem.place = record.into_iter().chain(problem.place.take()).reduce(|a, b| format!("{a}, {b}"));
        }
        self
    }

    fn fill<T: Clone>(mut self, field: fn(&mut Diagnostic) -> &mut Option<T>, value: T) -> Self {
        for problem in &mut self.problems {
            field(problem).get_or_insert_with(|| value.clone());
        }
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}:{line}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.message)?;
        self.mend.iter().try_for_each(|mend| write!(f, "; {mend}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, problem) in self.problems.iter().enumerate() {
            write!(f, "{}{problem}", if index == 0 { "" } else { "\n" })?;
        }
        if self.left_out > 0 {
            write!(f, "\nand {} more", self.left_out)?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// Gathers errors while a reader goes on.
#[derive(Debug, Default)]
pub(crate) struct Problems(Option<Error>);

impl Problems {
    pub(crate) fn push(&mut self, error: Error) {
        self.0 = Some(match self.0.take() {
            Some(earlier) => earlier.and(error),
            None => error,
        });
    }

    /// The value, or `None` after noting the error.
    pub(crate) fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.push(error)).ok()
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.0.map_or(Ok(()), Err)
    }
}

/// A user's text in quotes, cut short enough for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}…", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// The first thirty items, joined for a message.
pub(crate) fn listed(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(30).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
