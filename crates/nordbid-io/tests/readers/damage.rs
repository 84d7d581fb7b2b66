//! A damaged file is read or refused as bad input. It never panics.

use std::io::Read;

use nordbid_core::Column;
use nordbid_io::downloads::Reader;
use nordbid_io::toml_file::TomlFile;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::publishers::FIXTURES;
use crate::*;

#[derive(Debug, Clone)]
enum Damage {
    Cut,
    Byte(u8),
    Remove(usize),
    Repeat(usize),
    Insert(&'static str),
    /// Replaces the next run of digits.
    Number(&'static str),
}

fn damages() -> impl Strategy<Value = Vec<(Index, Damage)>> {
    let marks =
        vec!["\"", ";", ",", "\n", "\t", "<", ">", "&", "[", "{", "}", "-", " - ", "|", "ø", "€", "(", ":", "."];
    let numbers =
        vec!["", "0", "-1", "13", "24", "61", "1900", "2199", "9999", "1e308", "4294967296", "99999999999999999999"];
    let damage = prop_oneof![
        1 => Just(Damage::Cut),
        2 => any::<u8>().prop_map(Damage::Byte),
        2 => (1..80_usize).prop_map(Damage::Remove),
        2 => (1..200_usize).prop_map(Damage::Repeat),
        3 => select(marks).prop_map(Damage::Insert),
        5 => select(numbers).prop_map(Damage::Number),
    ];
    prop::collection::vec((any::<Index>(), damage), 1..4)
}

fn damaged(mut bytes: Vec<u8>, damages: &[(Index, Damage)]) -> Vec<u8> {
    for (place, damage) in damages {
        let at = place.index(bytes.len() + 1);
        let until = |length: usize| (at + length).min(bytes.len());
        let (range, new) = match *damage {
            Damage::Cut => (at..bytes.len(), Vec::new()),
            Damage::Byte(byte) => (at..until(1), vec![byte]),
            Damage::Remove(length) => (at..until(length), Vec::new()),
            Damage::Repeat(length) => (at..at, bytes[at..until(length)].to_vec()),
            Damage::Insert(text) => (at..at, text.into()),
            Damage::Number(text) => {
                let first = at + bytes[at..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
                (first..first + bytes[first..].iter().take_while(|byte| byte.is_ascii_digit()).count(), text.into())
            }
        };
        bytes.splice(range, new);
    }
    bytes
}

fn is_read_or_refused<T>(result: nordbid_io::Result<T>) -> bool {
    result.err().is_none_or(|error| error.is_bad_input() && !error.diagnostics()[0].message.is_empty())
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn damaged_downloads(damages in damages()) {
        for (name, area, _) in FIXTURES {
            let bytes = damaged(std::fs::read(fixture(name)).unwrap(), &damages);
            prop_assert!(is_read_or_refused(Reader::new().with_area(area).parse([(name, bytes)])), "{name}");
        }
    }

    #[test]
    fn damaged_parts_of_an_intact_workbook(damages in damages()) {
        let file = std::fs::File::open(fixture("nordpool-yearly-regulating-volumes.xlsx")).unwrap();
        let mut archive = zip::ZipArchive::new(file).unwrap();
        let part = |index| {
            let (mut part, mut content) = (archive.by_index(index).unwrap(), Vec::new());
            part.read_to_end(&mut content).unwrap();
            (String::from_utf8(part.name_raw().to_vec()).unwrap(), content)
        };
        let parts: Vec<_> = (0..6).map(part).collect();
        for index in 0..parts.len() {
            let mut parts = parts.clone();
            parts[index].1 = damaged(parts[index].1.clone(), &damages);
            prop_assert!(is_read_or_refused(Reader::new().with_area("NO2").parse([("f", zipped(&parts))])));
        }
    }

    #[test]
    fn damaged_files_of_the_users_own(damages in damages()) {
        let text = |text: &str| String::from_utf8_lossy(&damaged(text.into(), &damages)).into_owned();
        let history = nordbid_io::history::to_csv(&nordbid_io::history::read(fixture("nordpool-balance.csv")).unwrap());
        prop_assert!(is_read_or_refused(nordbid_io::history::parse(&text(&history))));
        prop_assert!(is_read_or_refused(nordbid_io::scenarios::parse(&text(scenarios::TREE))));
        let plant = TomlFile::parse(&text(toml_file::PLANT)).and_then(|file| file.deserialize::<toml_file::Plant>());
        prop_assert!(is_read_or_refused(plant));
        let reader = Reader::new().with_time_column("Tid").with_time_zone("CET").unwrap().with_column(Column::Consumption, "Forbruk kWh");
        let table = damaged(std::fs::read(fixture("other-table.csv")).unwrap(), &damages);
        prop_assert!(is_read_or_refused(reader.parse([("f", table)])));
    }
}
