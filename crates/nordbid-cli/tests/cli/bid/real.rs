use super::*;

#[test]
#[ignore = "needs NORDBID_DATA"]
fn real_days_of_every_length_get_legal_bids_from_what_was_known_at_noon() {
    // Each day comes with its first instant, and that of the first hour whose regulation is unknown at noon.
    for (file, day, start, unknown, periods, cap, points) in [
        ("no3-2016-2017.csv", "2017-02-14", "2017-02-13T23", "2017-02-13T10", 24, 3000.0, 64),
        ("no3-2016-2017.csv", "2017-03-26", "2017-03-25T23", "2017-03-25T10", 23, 3000.0, 64),
        ("no3-2016-2017.csv", "2017-10-29", "2017-10-28T22", "2017-10-28T09", 25, 3000.0, 64),
        ("no2-2025-quarters.csv", "2025-10-26", "2025-10-25T22", "2025-10-25T09", 100, 4000.0, 200),
    ] {
        let folder = folder();
        let folder = folder.path();
        let history = read(real_data("history"), file);
        let known = history.lines().enumerate().filter(|&(row, line)| row == 0 || line < start).map(|(row, line)| {
            let hidden = row > 0 && line >= unknown;
            let cells = line.split(',').enumerate().map(|(column, cell)| if hidden && column > 1 { "" } else { cell });
            cells.collect::<Vec<_>>().join(",") + "\n"
        });
        std::fs::write(folder.join("known.csv"), known.collect::<String>()).unwrap();
        std::fs::write(folder.join("all.csv"), &history).unwrap();

        let bid = format!("bid --system system.toml --water-value trailing --day {day} --gap 0.02");
        succeed(folder, &format!("{bid} --history all.csv --out all"));
        succeed(folder, &format!("{bid} --history known.csv --out known"));
        let bids = read(folder, "all/bids.csv");
        assert_eq!(legal_curves(&bids, -500.0, cap, points), vec![-80.0; periods]);
        assert_eq!(bids, read(folder, "known/bids.csv"));
    }
}
