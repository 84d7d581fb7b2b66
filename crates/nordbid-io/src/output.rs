//! Output that appears whole or not at all.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::text;

/// Files that are written to a folder together. Other files in the folder stay as they are.
///
/// ```
/// use nordbid_io::output::FileSet;
///
/// let folder = tempfile::tempdir()?;
/// let mut files = FileSet::new();
/// files.add("bids.csv", "start,0,100\n").remove_stale("blocks.csv");
/// files.write(folder.path().join("out"))?;
/// assert_eq!(std::fs::read_to_string(folder.path().join("out/bids.csv"))?, "start,0,100\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct FileSet {
    /// `None` marks a file of an earlier run that must go.
    files: BTreeMap<String, Option<Vec<u8>>>,
}

impl FileSet {
    /// No files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file, or replaces one of the same name. The name may have folders in it, as in `runs/1.json`.
    pub fn add(&mut self, name: impl Into<String>, content: impl Into<Vec<u8>>) -> &mut Self {
        self.files.insert(name.into(), Some(content.into()));
        self
    }

    /// Has [`write`](Self::write) delete a file that an earlier run may have left, unless this set holds it.
    pub fn remove_stale(&mut self, name: impl Into<String>) -> &mut Self {
        self.files.entry(name.into()).or_insert(None);
        self
    }

    /// Adds all of `other`, as [`add`](Self::add) and [`remove_stale`](Self::remove_stale) would.
    pub fn append(&mut self, other: Self) -> &mut Self {
        for (name, content) in other.files {
            match content {
                Some(content) => self.add(name, content),
                None => self.remove_stale(name),
            };
        }
        self
    }

    /// The content of a file in the set.
    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.files.get(name)?.as_deref()
    }

    /// The content of a file in the set, if it is UTF-8, as all that nordbid writes is.
    pub fn text(&self, name: &str) -> Option<&str> {
        str::from_utf8(self.get(name)?).ok()
    }

    /// The names of the files, in alphabetical order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().filter(|(_, content)| content.is_some()).map(|(name, _)| name.as_str())
    }

    /// Writes the files into `folder`, which is created if need be.
    ///
    /// All content is on disk before anything is replaced. A new folder appears in one step; in an existing one, the
    /// files are swapped by renaming, and swapped back if that fails.
    ///
    /// # Errors
    /// When a name leaves the folder or is that of a folder in it, or the system refuses. The files are then as before.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = or_current(folder.as_ref());
        check_folder(folder)?;
        for name in self.files.keys() {
            if name.is_empty() || !Path::new(name).components().all(|part| matches!(part, Component::Normal(_))) {
                return Err(Error::input(format!("{name:?} is not a file name inside the folder")).in_file(folder));
            }
            if folder.join(name).is_dir() {
                return Err(Error::os("write", &folder.join(name), &io::ErrorKind::IsADirectory.into()));
            }
        }
        let failed = |error| Error::os("write", folder, &error);
        let existed = folder.is_dir();
        let stage = stage_in(if existed { folder } else { parent_of(folder) }).map_err(failed)?;
        let new = stage.path().join("new");
        fs::create_dir(&new).map_err(failed)?;
        for (name, content) in &self.files {
            content.iter().try_for_each(|content| write_synced(&new.join(name), content)).map_err(failed)?;
        }
        // Another process may have made the folder meanwhile; the files then join it.
        if !existed && fs::rename(&new, folder).is_ok() {
            return Ok(());
        }
        let mut moves = Vec::new();
        let Err(error) = self.swap(folder, stage.path(), &mut moves) else { return Ok(()) };
        let stuck = moves.iter().rev().filter(|(from, to)| fs::rename(to, from).is_err()).count();
        if stuck > 0 {
            return Err(failed(error).mend(format!("the earlier files are in {}", stage.keep().join("old").display())));
        }
        Err(failed(error))
    }

    /// Moves every old file out before any new one in, so that a crash never leaves a mix of two runs.
    fn swap(&self, folder: &Path, stage: &Path, moves: &mut Vec<(PathBuf, PathBuf)>) -> io::Result<()> {
        let old = self.files.keys().map(|name| (folder.join(name), stage.join("old").join(name)));
        let new = self.names().map(|name| (stage.join("new").join(name), folder.join(name)));
        for (from, to) in old.filter(|(from, _)| from.symlink_metadata().is_ok()).chain(new) {
            fs::create_dir_all(parent_of(&to))?;
            fs::rename(&from, &to)?;
            moves.push((from, to));
        }
        Ok(())
    }
}

/// Checks, before long work, that `folder` is a folder or could become one. Creates nothing.
///
/// # Errors
/// When a file stands in its place or in that of a parent.
pub fn check_folder(folder: impl AsRef<Path>) -> Result<()> {
    match folder.as_ref().ancestors().find(|path| path.exists()) {
        Some(path) if !path.is_dir() => Err(Error::os("write", path, &io::ErrorKind::NotADirectory.into())),
        _ => Ok(()),
    }
}

/// Writes one file, and its folder if need be. A reader sees the old content or the new, never a part.
///
/// # Errors
/// When the path is a folder, or the system refuses. An existing file is then as before.
pub fn write_file(path: impl AsRef<Path>, content: impl AsRef<[u8]>) -> Result<()> {
    let write = |path: &Path| {
        let existing = fs::metadata(path).ok();
        // Renaming would replace a device or a pipe instead of writing to it.
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return fs::write(path, &content);
        }
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let stage = stage_in(parent_of(&target))?;
        let new = stage.path().join("new");
        write_synced(&new, content.as_ref())?;
        existing.into_iter().try_for_each(|found| fs::set_permissions(&new, found.permissions()))?;
        fs::rename(new, target)
    };
    write(path.as_ref()).map_err(|error| Error::os("write", path.as_ref(), &error))
}

/// Indented JSON of a struct or map, with `"format": 1` as its first key.
///
/// # Errors
/// When the value is not a struct or a map with string keys.
#[doc(hidden)]
pub fn to_json(value: &impl Serialize) -> Result<String> {
    #[derive(Serialize)]
    struct Versioned<T> {
        format: u32,
        #[serde(flatten)]
        value: T,
    }
    let json = serde_json::to_string_pretty(&Versioned { format: 1, value });
    Ok(json.map_err(|error| Error::failure(format!("cannot write JSON: {error}")))? + "\n")
}

/// Reads a file that [`to_json`] made. The `format` key is checked, and not passed on.
///
/// # Errors
/// When the file cannot be read, `format` is not 1, or the content does not fit `T`.
#[doc(hidden)]
pub fn read_json<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<T> {
    let path = path.as_ref();
    let bad = |error: serde_json::Error| Error::input(format!("not the expected JSON: {error}")).in_file(path);
    let mut object: serde_json::Map<_, _> = serde_json::from_str(&text::read(path)?).map_err(bad)?;
    if object.remove("format") != Some(1.into()) {
        return Err(Error::input("the file does not say \"format\": 1").mend("write it again").in_file(path));
    }
    serde_json::from_value(object.into()).map_err(bad)
}

/// Whether a file or folder is there.
#[doc(hidden)]
pub fn exists(path: impl AsRef<Path>) -> bool {
    path.as_ref().exists()
}

/// What a folder holds, sorted, without names that begin with a dot. A missing folder holds nothing.
pub(crate) fn list(folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    let folder = or_current(folder.as_ref());
    let entries = match fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        other => other.map_err(|error| Error::os("list", folder, &error))?,
    };
    let visible = entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<_> = visible.map(fs::DirEntry::path).collect();
    paths.sort();
    Ok(paths)
}

fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

fn parent_of(path: &Path) -> &Path {
    or_current(path.parent().unwrap_or(path))
}

fn stage_in(folder: &Path) -> io::Result<tempfile::TempDir> {
    fs::create_dir_all(folder)?;
    tempfile::Builder::new().prefix(".nordbid-").tempdir_in(folder)
}

fn write_synced(path: &Path, content: &[u8]) -> io::Result<()> {
    fs::create_dir_all(parent_of(path))?;
    let mut file = fs::File::create(path)?;
    file.write_all(content)?;
    file.sync_all()
}

/// The content of a file, or `None` if there is no file at `path`.
///
/// # Errors
/// When the file cannot be read.
#[doc(hidden)]
pub fn read_if_there(path: impl AsRef<Path>) -> Result<Option<Vec<u8>>> {
    let path = path.as_ref();
    path.is_file().then(|| fs::read(path)).transpose().map_err(|error| Error::os("read", path, &error))
}
