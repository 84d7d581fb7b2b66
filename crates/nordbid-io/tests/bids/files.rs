use nordbid_core::{EurPerMwh, Mw, Resolution};
use nordbid_io::bids::{self, BidFolder, blocks_to_csv, matrix_to_csv};
use nordbid_market::DayAheadBids;
use nordbid_market::testing::{seeded, strategies};
use proptest::prelude::*;

const MATRIX: &str = "start,-500,30.5,3000\n2017-02-13T23:00:00Z,0,-12.5,-40\n2017-02-14T00:00:00Z,5,0,-40\n2017-02-14T01:00:00Z,0,0,0\n";
const HEADER: &str = "name,start,end,price_eur_mwh,volume_mw,linked_to\n";
const BLOCK: &str = "Blåsjø,2017-02-13T23:00:00Z,2017-02-14T02:00:00Z,28.1,-20.5,\n";

fn read(matrix: impl AsRef<[u8]>, blocks: impl AsRef<[u8]>) -> Result<DayAheadBids, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("bids.csv"), matrix).unwrap();
    std::fs::write(folder.path().join("blocks.csv"), blocks).unwrap();
    bids::read(folder.path(), None).map_err(|error| error.to_string())
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn any_bids_read_back_as_written((bids, _) in strategies::bids_and_prices()) {
        let folder = tempfile::tempdir()?;
        bids::write(folder.path(), &bids)?;
        prop_assert_eq!(bids::read(folder.path(), Some(bids.rules()))?, bids);
    }
}

#[test]
fn the_files_have_the_documented_layout() {
    let bids = read(MATRIX, [HEADER, BLOCK].concat()).unwrap();
    assert_eq!(bids.horizon().resolution(), Resolution::Hour);
    assert_eq!(bids.matrix().row(1).unwrap(), [Mw(5.0), Mw(0.0), Mw(-40.0)]);
    assert_eq!((bids.blocks()[0].price(), bids.blocks()[0].volumes()), (EurPerMwh(28.1), &[Mw(-20.5); 3][..]));
    assert_eq!((matrix_to_csv(bids.matrix()), blocks_to_csv(bids.blocks())), (MATRIX.into(), [HEADER, BLOCK].concat()));
}

#[test]
fn files_saved_by_a_nordic_spreadsheet_read_the_same() {
    let clean = read(MATRIX, [HEADER, BLOCK].concat()).unwrap();
    let nordic = |text: &str| format!("Bud\r\n\r\n{}", text.replace(',', ";").replace('.', ",").replace('\n', "\r\n"));
    let utf16: Vec<u8> = format!("\u{feff}{}", nordic(MATRIX)).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<u8> = nordic(&[&HEADER.to_uppercase(), BLOCK].concat()).chars().map(|c| c as u8).collect();
    assert_eq!(read(utf16, latin).unwrap(), clean);

    let mut lines: Vec<_> = MATRIX.lines().map(|line| format!("{line},note\n")).collect();
    lines[1..].reverse();
    assert_eq!(read(lines.concat(), [HEADER, BLOCK].concat()).unwrap(), clean);
}

#[test]
fn each_fault_is_reported_with_its_file_and_line() {
    for (from, to, expected) in [
        ("-12.5", "", "bids.csv:2: column \"30.5\": the value is missing"),
        ("-12.5", "-12.55", "bids.csv:2: period 2017-02-13T23:00:00Z, at 30.5 EUR/MWh: -12.55 MW is not a whole"),
        ("5,0,-40", "5,0,40", "bids.csv:3: period 2017-02-14T00:00:00Z, at 3000 EUR/MWh: the volume rises"),
        ("30.5", "3O.5", "bids.csv:1: header of column 3"),
        ("30.5", "price", "bids.csv:1: column 3 holds numbers, but its header \"price\" is not a price"),
        ("30.5", "", "bids.csv:1: column 3 holds numbers"),
        ("T01:", "T02:", "bids.csv:4: column \"start\": the period before starts at 2017-02-14T00:00:00Z, 120 minutes"),
        ("T01:", "T00:", "bids.csv:4: column \"start\": the period 2017-02-14T00:00:00Z has a row already"),
        ("T02:00", "T02:10", "blocks.csv:2: column \"end\""),
        ("2017-02-14T02", "2071-02-14T02", "blocks.csv:2: column \"end\": the block runs from"),
        ("-20.5,", "-20.5,nobody", "blocks.csv:2: block \"Blåsjø\": its parent \"nobody\" does not exist"),
        ("linked_to", "linked_too", "blocks.csv:1: "),
    ] {
        let error = read(MATRIX.replace(from, to), [HEADER, BLOCK].concat().replace(from, to)).unwrap_err();
        assert!(error.contains(expected), "{from} as {to}: {error}");
    }
    assert!(
        read(MATRIX, [HEADER, BLOCK, BLOCK].concat())
            .unwrap_err()
            .contains("blocks.csv:3: block \"Blåsjø\": an earlier")
    );
}

#[test]
fn writing_bids_without_blocks_removes_the_earlier_blocks() {
    let (folder, bids) = (tempfile::tempdir().unwrap(), read(MATRIX, [HEADER, BLOCK].concat()).unwrap());
    bids::write(folder.path(), &bids).unwrap();
    bids::write(folder.path(), &bids.matrix().clone().into()).unwrap();
    assert_eq!(BidFolder::read(folder.path()).unwrap().draft().blocks(), []);
}
