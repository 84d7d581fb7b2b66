//! Finds every page of the manual, so that a new page cannot be left out of the tests.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Rustdoc starts a test in this package's folder, while the manual's paths begin at the repository's root.
const GO_TO_ROOT: &str = "# std::env::set_current_dir(\"../..\").unwrap();\n";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=..\ncargo::rerun-if-changed=../../README.md");
    let mut pages = Vec::new();
    // `cargo package` builds a copy that has no manual around it, and marks the copy with this file.
    if !Path::new("Cargo.toml.orig").exists() {
        pages.push(PathBuf::from("../../README.md"));
        find_pages(Path::new(".."), &mut pages)?;
    }
    pages.sort();
    let mut modules = String::new();
    for page in pages {
        let name = page.with_extension("").to_string_lossy().replace("../..", "root");
        let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let text = fs::read_to_string(&page)?;
        let text = started_at_root(&if page.starts_with("../tutorial") { as_one_program(&text) } else { text });
        modules += &format!("#[doc = {text:?}]\nmod r#{} {{}}\n", name.trim_matches('_').to_lowercase());
    }
    let out = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("OUT_DIR is not set"))?;
    fs::write(Path::new(&out).join("pages.rs"), modules)
}

fn find_pages(folder: &Path, pages: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            find_pages(&path, pages)?;
        } else if path.extension().is_some_and(|extension| extension == "md") {
            pages.push(path);
        }
    }
    Ok(())
}

/// Joins a tutorial's Rust blocks, each of which builds on those before it.
fn as_one_program(page: &str) -> String {
    let code: String = page.split("```rust").skip(1).filter_map(|piece| piece.split("```").next()).collect();
    if code.is_empty() { code } else { format!("```rust{code}Ok::<(), Box<dyn std::error::Error>>(())\n```") }
}

/// Puts [`GO_TO_ROOT`] at the top of each Rust block, or of its `main` if it has one.
fn started_at_root(page: &str) -> String {
    let mut pieces = page.split("```rust");
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let block = piece.split("```").next().unwrap_or_default();
        let opening = block.find("fn main(").unwrap_or(0);
        let (before, after) = piece.split_at(block[opening..].find('\n').map_or(0, |end| opening + end + 1));
        text.extend(["```rust", before, GO_TO_ROOT, after]);
    }
    text
}
