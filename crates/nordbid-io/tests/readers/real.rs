//! The publishers' real files, in the folder that `NORDBID_DATA` names.

use std::path::PathBuf;

use nordbid_io::downloads::Reader;
use nordbid_io::{history, scenarios};

fn data(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("NORDBID_DATA").expect("NORDBID_DATA is set")).join(path)
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn every_download_reads() {
    let list = |folder| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = list(data("downloads")).filter(|folder| !folder.ends_with("inflow")).flat_map(list).collect();
    assert!(files.len() >= 34);
    for file in files {
        let name = file.strip_prefix(data("downloads")).unwrap().to_string_lossy().into_owned();
        let areas = [
            ("nordpool-legacy", "NO5"),
            ("statnett", "NO4"),
            ("esett", "SE1"),
            ("svk", "SE4"),
            ("mimer", "SE2"),
            ("energinet", "DK2"),
        ];
        let area = areas.into_iter().find(|(publisher, _)| name.contains(publisher));
        let reader = area.into_iter().fold(Reader::new(), |reader, (_, area)| reader.with_area(area));
        let history = reader.read([&file]).unwrap_or_else(|error| panic!("{error}")).history;
        assert!(history.columns().all(|(_, series)| series.values().any(|value| value.is_some())), "{name}");
    }
}

/// The aligned histories were converted by other code, and rounded to three decimals, or two for SE2.
#[test]
#[ignore = "needs NORDBID_DATA"]
fn downloads_agree_with_the_aligned_histories() {
    let wind = "entsoe/GUI_WIND_SOLAR_GENERATION_FORECAST_ONSHORE_202401010000-202501010000_NO2.csv";
    let portal = [
        "nordpool/AuctionPrice_2025_DayAhead_NO2_EUR_None.csv",
        "nordpool/BalanceMarket_2025_NO2_EUR_None_MW.csv",
        "nordpool/Consumption_2025_NO2_None_MW.csv",
    ];
    let others = ["statnett/PrimaryReservesD-1-2025.csv", wind, "entsoe/NO2_15m.xml", "entsoe/NO2_60m.xml"];
    let legacy = [
        "nordpool-legacy/elspot-prices_2016_hourly_eur.csv",
        "nordpool-legacy/regulating-prices_2016_hourly_eur.csv",
        "nordpool-legacy/reg_prod_2016.xlsx",
        "nordpool-legacy/consumption-no-areas_2016_hourly.xls",
    ];
    let danish = ["energinet/FcrReservesDK2_2021.csv", "energinet/RegulatingBalancePowerdata_DK2_2021.csv"];
    let swedish = ["reserves/mimer_fcr.csv", "reserves/mimer_afrr_capacity.csv", "reserves/mimer_mfrr_capacity.csv"];
    for (aligned, area, files, least) in [
        ("se2-2023-2026.csv", "SE2", swedish.to_vec(), 6 * 49),
        ("no2-2025-quarters.csv", "NO2", portal.to_vec(), 7 * 26_000),
        ("no2-2024-2025.csv", "NO2", [&portal[..], &others].concat(), 10 * 8000),
        ("no3-2016-2017.csv", "NO3", legacy.to_vec(), 6 * 8784),
        ("dk2-2019-2022.csv", "DK2", [&danish[..], &["nordpool-legacy/spotprice-downloaded.sdv"]].concat(), 6 * 8759),
    ] {
        let aligned = history::read(data("history").join(aligned)).unwrap();
        let files = files.iter().map(|file| data("downloads").join(file));
        let read = Reader::new().with_area(area).read(files).unwrap().history.over(aligned.horizon());
        let mut compared = 0;
        for (column, series) in read.columns() {
            for (period, value) in series.iter() {
                let Some((value, wanted)) = value.zip(aligned.at(column, period.start())) else { continue };
                let rounding = if area == "SE2" { 0.005_1 } else { 0.000_51 };
                assert!((value - wanted).abs() < rounding, "{area} {column} {}: {value}, not {wanted}", period.start());
                compared += 1;
            }
        }
        println!("{area}: {compared} values agree");
        assert!(compared >= least, "{area}: only {compared} values overlap");
    }
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_benchmark_trees_have_their_stated_shapes() {
    for (case, shape) in
        [("portfolio", (40, 160, 24)), ("fortnight", (300, 300, 336)), ("tight-cascade", (40, 160, 96))]
    {
        let tree = scenarios::read(data("cases").join(case).join("scenarios.csv")).unwrap();
        assert_eq!((tree.scenarios().len(), tree.leaf_count(), tree.horizon().len()), shape);
    }
}
