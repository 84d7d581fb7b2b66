use std::fs;

use nordbid_io::output::{self, FileSet};
use nordbid_io::table::CsvWriter;

use crate::assert_refused;

fn names_in(folder: &std::path::Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_second_run_replaces_its_own_files_and_no_others() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("a/b");
    FileSet::new().add("bids.csv", "1").add("blocks.csv", "1").write(&folder).unwrap();
    fs::write(folder.join("notes.txt"), "mine").unwrap();
    FileSet::new().add("bids.csv", "2").add("runs/1.json", "2").remove_stale("blocks.csv").write(&folder).unwrap();
    assert_eq!(names_in(&folder), ["bids.csv", "notes.txt", "runs"]);
    assert_eq!(names_in(&root.path().join("a")), ["b"]);
    assert_eq!(fs::read_to_string(folder.join("bids.csv")).unwrap(), "2");
}

#[test]
fn a_failure_halfway_leaves_the_folder_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    FileSet::new().add("a.csv", "old").add("runs", "a file, not a folder").write(&folder).unwrap();
    assert!(FileSet::new().add("a.csv", "new").add("b.csv", "new").add("runs/1.json", "new").write(&folder).is_err());
    assert_eq!(names_in(folder.path()), ["a.csv", "runs"]);
    assert_eq!(fs::read_to_string(folder.path().join("a.csv")).unwrap(), "old");
}

#[test]
fn wrong_paths_are_bad_input() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("file");
    output::write_file(&file, "x").unwrap();
    assert_refused(FileSet::new().add("a", "x").write(file.join("out")), &["a file stands where a folder is needed"]);
    assert_refused(FileSet::new().add("../a", "x").write(&folder), &["inside the folder"]);
    assert_refused(output::write_file(&folder, "x"), &["it is a folder"]);
    assert_eq!(names_in(folder.path()), ["file"]);
}

#[test]
fn json_carries_its_format() {
    let folder = tempfile::tempdir().unwrap();
    let (file, value) = (folder.path().join("a.json"), std::collections::BTreeMap::from([("days".to_owned(), 7)]));
    assert_eq!(output::to_json(&value).unwrap(), "{\n  \"format\": 1,\n  \"days\": 7\n}\n");
    output::write_file(&file, output::to_json(&value).unwrap()).unwrap();
    assert_eq!(output::read_json(&file), Ok(value));
    output::write_file(&file, "{\"format\": 2}").unwrap();
    assert_refused(output::read_json::<serde_json::Value>(&file), &["a.json", "\"format\": 1"]);
}

#[test]
fn an_appended_set_replaces_files_but_removes_none_that_are_held() {
    let (mut files, mut other) = (FileSet::new(), FileSet::new());
    files.add("a", "1").add("b", "1");
    other.add("a", "2").remove_stale("b").remove_stale("c");
    files.append(other);
    assert_eq!(&files, FileSet::new().add("a", "2").add("b", "1").remove_stale("c"));
}

#[test]
fn names_are_never_formulas() {
    let header = CsvWriter::new(["=A1", "+x", "-x", "@x", "\t=x", "a;=b", "'=x", "-5", "Å"]).finish();
    assert_eq!(header, "'=A1,'+x,'-x,'@x,\"'\t=x\",\"a;=b\",''=x,-5,Å\n");
}
