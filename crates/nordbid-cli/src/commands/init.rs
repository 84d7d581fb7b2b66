//! `nordbid init`.

use crate::failure::{Failure, print};
use nordbid::io::output::FileSet;
use nordbid::sample;
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The folder for system.toml, history.csv and inflow.csv
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub(crate) fn run(Args { folder }: Args) -> Result<(), Failure> {
    let history = nordbid::io::history::to_csv(&sample::history());
    let inflow = nordbid::io::seasonal::inflow_to_csv(&sample::inflow());
    let mut files = FileSet::new();
    for (name, text) in [("system.toml", sample::SYSTEM_TOML), ("history.csv", &history), ("inflow.csv", &inflow)] {
        let path = folder.join(name);
        if path.exists() && !std::fs::read(&path).is_ok_and(|held| held == text.as_bytes()) {
            let path = path.display();
            return Err(Failure::input(format!("{path}: this file would be lost; move it, or choose another folder")));
        }
        files.add(name, text);
    }
    files.write(&folder)?;
    eprintln!("Wrote a made-up river, history and inflow to {}. Bid for the last day with:\n", folder.display());
    let [system, history, out] = ["system.toml", "history.csv", "bids"].map(|name| for_shell(&folder.join(name)));
    print(&format!("nordbid bid --system {system} --history {history} --day {} --out {out}\n", sample::last_day()))
}

/// The path as a POSIX shell must be given it.
fn for_shell(path: &Path) -> String {
    let text = path.display().to_string();
    let text = if text.starts_with('-') { format!("./{text}") } else { text };
    let plain = |c: char| c.is_alphanumeric() || "/._-+:".contains(c) || (cfg!(windows) && c == '\\');
    if text.chars().all(plain) { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
