//! History, scenarios, downloads, and the layer that all formats share. All values outside `real` are made up.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod damage;
mod entsoe_xml;
mod history;
mod merging;
mod misreads;
mod operators;
mod output;
mod publishers;
mod real;
mod scenarios;
mod toml_file;

use std::path::PathBuf;

use nordbid_core::{Column, History};
use nordbid_io::downloads::Reader;
use proptest::test_runner::{Config, RngSeed};

fn fixture(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/downloads").join(name)
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn parse(text: &str) -> History {
    nordbid_io::history::parse(text).unwrap_or_else(|error| panic!("{error}"))
}

fn values(history: &History, column: &str) -> Vec<Option<f64>> {
    history.series(&Column::from(column)).unwrap_or_else(|| panic!("no {column}")).values().collect()
}

fn some<const N: usize>(values: [f64; N]) -> Vec<Option<f64>> {
    values.map(Some).to_vec()
}

fn names(history: &History) -> Vec<&str> {
    history.columns().map(|(column, _)| column.name()).collect()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: nordbid_io::Result<T>, words: &[&str]) {
    let error = result.unwrap_err();
    assert!(error.is_bad_input(), "{error}");
    for word in words {
        assert!(error.to_string().contains(word), "{word:?} is not in: {error}");
    }
}

#[track_caller]
fn assert_text_refused(text: impl AsRef<[u8]>, words: &[&str]) {
    assert_refused(Reader::new().parse([("f.csv", text)]), words);
}

fn zipped(files: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    use std::io::Write;
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in files {
        let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(name.as_ref(), stored).unwrap();
        archive.write_all(content.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
