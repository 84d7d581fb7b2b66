//! Which files of an output folder were written by an earlier run, and so may be replaced.

use std::collections::BTreeMap;
use std::path::Path;

use nordbid_io::Error;
use nordbid_io::output::{FileSet, read_if_there, read_json};
use serde::Deserialize;
use serde::de::IgnoredAny;
use sha2::{Digest, Sha256};

use super::{Case, FRESH_SCENARIOS};

const SUMMARY: &str = "summary.json";
/// What every solve writes or removes, beside the summary.
const RESULTS: [&str; 3] = ["bids.csv", "blocks.csv", "report.html"];

/// The part of a solve's summary that tells it from any other JSON file.
#[derive(Deserialize)]
struct EarlierSummary {
    #[serde(rename = "profit_parts")]
    _profit_parts: IgnoredAny,
    /// Release 1 wrote none.
    files_sha256: Option<BTreeMap<String, String>>,
}

pub(super) fn digests(files: &FileSet) -> BTreeMap<String, String> {
    files.names().filter_map(|name| Some((name.to_owned(), digest(files.get(name)?)))).collect()
}

fn digest(content: &[u8]) -> String {
    Sha256::digest(content).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Checks that a day's bids and the files of their `case` would replace nothing in `folder` but what nordbid wrote
/// there, and nobody has changed since.
///
/// # Errors
/// If another file is in the way, or one cannot be read.
pub fn check_replaceable(folder: impl AsRef<Path>, case: &FileSet) -> Result<(), Error> {
    let folder = folder.as_ref();
    let summary: Option<EarlierSummary> = read_json(folder.join(SUMMARY)).ok();
    let listed = summary.as_ref().and_then(|summary| summary.files_sha256.as_ref());
    // A case that no summary lists is known by having the very bytes that it would be written with.
    let rewritten = std::cell::LazyCell::new(|| Case::read(folder.join("case.toml")).and_then(|case| case.to_files()));
    for name in case.names().chain(RESULTS).chain([FRESH_SCENARIOS, SUMMARY]) {
        let Some(content) = read_if_there(folder.join(name))? else { continue };
        let is_own = match listed.and_then(|listed| listed.get(name)) {
            Some(written) => *written == digest(&content),
            None if summary.is_none() => false,
            None if RESULTS.contains(&name) => listed.is_none(),
            None => name == SUMMARY || rewritten.as_ref().is_ok_and(|files| files.get(name) == Some(&content)),
        };
        if !is_own {
            let error =
                Error::input("the bids would replace this file, which nordbid did not write or which has been changed");
            return Err(error.in_file(folder.join(name)).mend("choose another folder for --out, or move the file"));
        }
    }
    Ok(())
}
