//! Starts the program, and finds its inputs.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

pub(crate) const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures");

pub(crate) fn fixture(name: &str) -> PathBuf {
    Path::new(FIXTURES).join(name)
}

pub(crate) fn real_data(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("NORDBID_DATA").expect("NORDBID_DATA names the folder of real data")).join(name)
}

pub(crate) fn read(folder: impl AsRef<Path>, name: &str) -> String {
    std::fs::read_to_string(folder.as_ref().join(name)).unwrap()
}

/// The program in `folder`. Its PATH is empty, so no test can submit to a real Slurm.
pub(crate) fn command(folder: impl AsRef<Path>, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_nordbid"));
    command.current_dir(folder).env("PATH", "").args(arguments);
    command
}

#[derive(Debug)]
pub(crate) struct Ended {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

#[track_caller]
pub(crate) fn run(folder: impl AsRef<Path>, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Ended {
    let output = command(folder, arguments).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ended { code: output.status.code().unwrap(), stdout, stderr }
}

impl Ended {
    /// Checks for exit code 0, and gives standard output.
    #[track_caller]
    pub(crate) fn succeeded(self) -> String {
        assert_eq!(self.code, 0, "{self:?}");
        self.stdout
    }

    /// Checks for exit code 2, nothing on standard output, and one message that holds all of `words`.
    #[track_caller]
    pub(crate) fn refused(&self, words: &[&str]) {
        assert_eq!((self.code, self.stdout.len(), self.stderr.matches("error:").count()), (2, 0, 1), "{self:?}");
        let message = &self.stderr[self.stderr.find("error:").unwrap()..];
        assert!(words.iter().all(|word| message.contains(word)), "{message} lacks one of {words:?}");
    }
}
