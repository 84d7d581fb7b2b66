use std::collections::BTreeSet;

use nordbid_core::jiff::{civil::date, tz::TimeZone};
use nordbid_core::{Column, Resolution, SignedDuration, Timestamp};
use nordbid_io::downloads::Reader;
use proptest::prelude::*;

use crate::*;

const PRICE: &str = "day_ahead_eur_mwh";
const REGULATION: &str = "up_eur_mwh down_eur_mwh up_mw down_mw imbalance_eur_mwh";

/// Each fixture, the area under test, and its columns.
pub(crate) const FIXTURES: [(&str, &str, &str); 22] = [
    ("nordpool-prices.csv", "NO2", PRICE),
    ("nordpool-prices.json", "no2", PRICE),
    ("nordpool-prices.sdv", "NO2", PRICE),
    ("nordpool-balance.csv", "NO2", REGULATION),
    ("nordpool-yearly-prices.xls", "Kristiansand", PRICE),
    ("nordpool-yearly-regulating-prices.csv", "NO2", "up_eur_mwh down_eur_mwh"),
    ("nordpool-yearly-regulating-volumes.xlsx", "NO2", "up_mw down_mw"),
    ("entsoe-prices.csv", "NO2", PRICE),
    ("entsoe-prices.xml", "NO2", PRICE),
    ("entsoe-old-prices.csv", "10YNO-2--------T", PRICE),
    ("entsoe-old-load.csv", "NO2", "consumption_mw consumption_forecast_mw"),
    ("entsoe-wind-onshore.csv", "NO2", "wind_forecast_mw wind_mw"),
    ("entsoe-file-library.csv", "NO2", PRICE),
    ("energinet-prices.csv", "NO2", PRICE),
    ("energinet-prices.json", "NO2", PRICE),
    ("energinet-regulation.csv", "DK2", REGULATION),
    ("energinet-fcr.csv", "DK2", "reserve_eur_mw_h fcr_d_up_eur_mw_h"),
    ("statnett-reserves.csv", "NO2", "reserve_eur_mw_h reserve_procured_mw"),
    ("esett-prices.csv", "NO2", "up_eur_mwh down_eur_mwh imbalance_eur_mwh"),
    ("svk-fcr.csv", "SE1", "reserve_eur_mw_h fcr_d_up_eur_mw_h reserve_procured_mw"),
    ("svk-prices.csv", "SE1", PRICE),
    ("fingrid-consumption.csv", "FI", "consumption_mw"),
];

/// The formulas of the fixtures' README.
fn expected(column: &str) -> Vec<Option<f64>> {
    let (first, step) = match column {
        PRICE => (-2.5, 1.25),
        "up_eur_mwh" => (1.5, 1.25),
        "down_eur_mwh" => (-5.5, 1.25),
        "imbalance_eur_mwh" => (-1.5, 1.25),
        "up_mw" => (0.0, 2.0),
        "down_mw" => (0.0, 1.0),
        "reserve_eur_mw_h" => (10.0, 1.0),
        "fcr_d_up_eur_mw_h" => (3.0, 0.0),
        "reserve_procured_mw" => (200.0, 0.0),
        "consumption_mw" => (4000.0, 10.0),
        "consumption_forecast_mw" => (4100.0, 10.0),
        "wind_mw" => (500.0, 1.0),
        "wind_forecast_mw" => (510.0, 1.0),
        "temperature_c" => (0.0, 0.25),
        other => panic!("{other}"),
    };
    (0..25).map(|hour| Some(first + step * f64::from(hour))).collect()
}

#[test]
fn every_layout_gives_the_25_hours_of_the_autumn_day() {
    for (name, area, columns) in FIXTURES {
        let history =
            Reader::new().with_area(area).read([fixture(name)]).unwrap_or_else(|error| panic!("{error}")).history;
        assert_eq!(history.horizon().start().to_string(), "2023-10-28T22:00:00Z", "{name}");
        assert_eq!(BTreeSet::from_iter(names(&history)), columns.split(' ').collect(), "{name}");
        for column in columns.split(' ') {
            assert_eq!(values(&history, column), expected(column), "{name}: {column}");
        }
    }
}

/// A table that fits two layouts is refused, so to be read under the right publisher's name is to fit exactly one.
#[test]
fn one_layout_claims_each_fixture_and_no_other_area_can_be_had_from_it() {
    let publishers = [
        ("nordpool", "Nord Pool"),
        ("entsoe", "ENTSO-E"),
        ("energinet", "Energinet"),
        ("statnett", "Statnett"),
        ("esett", "eSett"),
        ("svk", "Svenska kraftnät"),
        ("fingrid", "Fingrid"),
    ];
    for entry in std::fs::read_dir(fixture("")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if ["README.md", "other-table.csv"].contains(&name.as_str()) {
            continue;
        }
        let (_, area, _) = FIXTURES.iter().find(|(known, ..)| *known == name).unwrap();
        let (_, publisher) = publishers.iter().find(|(prefix, _)| name.starts_with(prefix)).unwrap();
        let reading = Reader::new().with_area(area).read([fixture(&name)]).unwrap();
        assert!(reading.sources[0].format.starts_with(publisher), "{reading}");
        assert_refused(Reader::new().with_area("LV").read([fixture(&name)]), &["no values for LV"]);
    }
}

#[test]
fn downloads_survive_a_change_of_case_and_encoding() {
    for (name, area, _) in FIXTURES.iter().filter(|(name, ..)| name.ends_with(".csv")) {
        let text = nordbid_io::text::read(fixture(name)).unwrap();
        let (header, rows) = text.split_once('\n').unwrap();
        let saved = format!("\u{feff}Exported\n\n{}\n{rows}\n\n", header.to_uppercase()).replace('\n', "\r\n");
        let bytes: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let reader = Reader::new().with_area(area);
        let again = reader.parse([(name, bytes)]).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(again.history, reader.read([fixture(name)]).unwrap().history, "{name}");
    }
}

#[test]
fn any_table_reads_once_its_columns_and_zone_are_named() {
    let file = [fixture("other-table.csv")];
    assert_refused(Reader::new().read(&file), &["other-table.csv:2", "\"Tid\"", "--time-column"]);
    let reader = Reader::new()
        .with_column(Column::Temperature, "temperatur °C")
        .with_column(Column::Consumption, "Forbruk (kWh)");
    assert_refused(reader.read(&file), &["--time-column", "\"Tid\""]);
    let reader = reader.with_time_column("Tid").with_time_zone("Europe/Oslo").unwrap();
    let history = reader.read(&file).unwrap().history;
    assert_eq!(values(&history, "temperature_c"), expected("temperature_c"));
    assert_eq!(values(&history, "consumption_mw"), expected("consumption_mw"));
    assert_refused(reader.with_column(Column::Wind, "Vind").read(&file), &["\"Vind\""]);
    assert_refused(Reader::new().with_time_zone("Norway/Bergen"), &["Norway/Bergen", "Europe/Oslo"]);
}

#[test]
fn named_columns_convert_units_but_never_currencies() {
    let table = "Date,Hour,Zone,A (EUR/kWh),B (øre/kWh),C (kWh)\n\
                 2024-01-01,00:00,NO1,0.07,80,500\n2024-01-01,00:15,NO1,0.08,90,250\n2024-01-01,00:00,NO5,1,1,1\n";
    let reader =
        Reader::new().with_time_column("date").with_clock_column("hour").with_area_column("zone").with_area("Oslo");
    let reader = reader.with_time_zone("UTC+1").unwrap();
    let named = reader.clone().with_column(Column::DayAhead, "A (EUR/kWh)").with_column(Column::Consumption, "C (kWh)");
    let history = named.parse([("t", table)]).unwrap().history;
    assert_eq!(history.horizon().start().to_string(), "2023-12-31T23:00:00Z");
    assert_eq!(values(&history, PRICE), some([70.0, 80.0]));
    assert_eq!(values(&history, "consumption_mw"), some([2.0, 1.0]));
    assert_refused(reader.with_column(Column::DayAhead, "B (øre/kWh)").parse([("t", table)]), &["currency"]);
}

#[test]
fn another_currency_gets_a_column_of_its_own() {
    for (name, currency) in [
        ("nordpool-prices.csv", "NOK"),
        ("nordpool-prices.json", "SEK"),
        ("nordpool-yearly-prices.xls", "DKK"),
        ("entsoe-prices.xml", "PLN"),
        ("entsoe-old-prices.csv", "GBP"),
        ("entsoe-file-library.csv", "NOK"),
    ] {
        let text = nordbid_io::text::read(fixture(name)).unwrap();
        let reading = Reader::new().with_area("NO2").parse([(name, text.replace("EUR", currency))]).unwrap();
        assert_eq!(names(&reading.history), [format!("day_ahead_{}_mwh", currency.to_lowercase())]);
        assert!(reading.to_string().contains("is not in EUR"), "{reading}");
        assert!(Reader::new().with_area("NO2").parse([(name, text.replace("EUR", "ISK"))]).is_err(), "{name}");
    }
}

#[test]
fn placeholders_are_gaps() {
    let rows = ["-", "n/e", "N/A", "", " ", "0"].into_iter().enumerate();
    let rows = rows.map(|(h, cell)| format!("\"01.01.2020 0{h}:00 - 01.01.2020 0{}:00\",\"{cell}\"\n", h + 1));
    let history = parse(&format!("\"MTU (CET)\",\"Day-ahead Price [EUR/MWh]\"\n{}", rows.collect::<String>()));
    assert_eq!(values(&history, PRICE), [None, None, None, None, None, Some(0.0)]);
}

#[test]
fn lines_that_are_quoted_again_read_the_same() {
    let text = nordbid_io::text::read(fixture("entsoe-old-prices.csv")).unwrap();
    let again: String =
        text.lines().map(|line| format!("\"{}\"\n", line.replacen('"', "", 2).replace('"', "\"\""))).collect();
    assert_eq!(values(&parse(&again), PRICE), expected(PRICE));
}

#[test]
fn dates_and_hours_that_a_spreadsheet_mangled_are_restored() {
    // 11, 12 and 13 February, of which a month-first spreadsheet takes the first two for November and December.
    for days in [
        ["11/2/2016", "12/2/2016", "13-02-2016"],
        ["2016-11-02", "2016-12-02", "13-02-2016"],
        ["42676", "42706", "13-02-2016"],
        ["2/11/16", "2/12/16", "2/13/16"],
    ] {
        let mut text = "Elspot Prices in EUR/MWh;;\n;Hours;Oslo\n".to_owned();
        for index in 0..72 {
            let (day, hour) = (days[index / 24], index % 24);
            let hours = if (1..=12).contains(&hour) {
                format!("{hour}-Feb")
            } else {
                format!("{hour:02} - {:02}", (hour + 1) % 24)
            };
            text += &format!("{day};{hours};{index}\n");
        }
        let history = parse(&text);
        assert_eq!(history.horizon().start().to_string(), "2016-02-10T23:00:00Z", "{days:?}");
        assert_eq!(values(&history, PRICE), (0..72).map(|index| Some(f64::from(index))).collect::<Vec<_>>());
    }
}

#[test]
fn a_yearly_sheet_without_its_title_has_no_known_unit() {
    assert_text_refused(";Hours;Oslo\n01-01-2016;00 - 01;16,5\n", &["title"]);
}

#[test]
fn a_portal_spreadsheet_has_two_header_rows() {
    let rows = "01.02.2025 00:00:00;01.02.2025 01:00:00;5;6\n";
    for header in [
        ";;NO1;NO5\nDelivery Start (CET);Delivery End (CET);Price (EUR);Price (EUR)\n",
        "Delivery Start (CET);Delivery End (CET);NO1;NO5\n;;Price (EUR);Price (EUR)\n",
    ] {
        let history = Reader::new().with_area("NO5").parse([("f", header.to_owned() + rows)]).unwrap().history;
        assert_eq!(values(&history, PRICE), some([6.0]));
    }
}

#[test]
fn the_subscription_api_names_area_and_currency_beside_the_prices() {
    let area = |name: &str, price: f64| {
        format!(
            r#"{{"prices": [{{"price": {price}, "deliveryStart": "2025-11-01T00:00:00Z", "deliveryEnd": "2025-11-01T00:15:00Z"}}],
                "deliveryArea": "{name}", "unit": "EUR/MWh", "currency": "EUR"}}"#
        )
    };
    let json = format!("[{}, {}]", area("FI", 1.234), area("EE", 2.0));
    let history = Reader::new().with_area("FI").parse([("f", json)]).unwrap().history;
    assert_eq!((history.resolution(), values(&history, PRICE)), (Resolution::QuarterHour, some([1.234])));
}

#[test]
fn intraday_auctions_and_solar_power_are_told_by_the_files_name() {
    let named = |name: &str, like: &str| {
        let content = std::fs::read(fixture(like)).unwrap();
        Reader::new().with_area("NO2").parse([(name, content)]).unwrap().history
    };
    assert_eq!(
        names(&named("AuctionPrice_2023_SIDC_IntradayAuction1.csv", "nordpool-prices.csv")),
        ["intraday_eur_mwh"]
    );
    let solar = named("GUI_WIND_SOLAR_GENERATION_FORECAST_SOLAR.csv", "entsoe-wind-onshore.csv");
    assert_eq!(names(&solar), ["solar_forecast_mw", "solar_mw"]);
}

#[test]
fn onshore_and_offshore_wind_add_up() {
    let history = parse(
        "MTU (UTC),Generation - Wind Offshore  [MW] Day Ahead/ BZN|DK1,Generation - Wind Onshore  [MW] Day Ahead/ BZN|DK1\n\
         01.01.2020 00:00 - 01.01.2020 01:00,100,20\n01.01.2020 01:00 - 01.01.2020 02:00,N/A,30\n",
    );
    assert_eq!(values(&history, "wind_forecast_mw"), [Some(120.0), None]);
    let history = parse(
        "MTU (UTC),Area,Production Type,Generation (MW)\n\
         01/01/2020 00:00 - 01/01/2020 01:00,BZN|DK1,Wind Onshore,20\n\
         01/01/2020 00:00 - 01/01/2020 01:00,BZN|DK1,Solar,7\n\
         01/01/2020 00:00 - 01/01/2020 01:00,BZN|DK1,Wind Offshore,100\n",
    );
    assert_eq!(values(&history, "wind_mw"), some([120.0]));
}

#[test]
fn only_danish_rows_of_zeros_are_unsettled() {
    let json = |area: &str| {
        let record = |hour: u8, up: u8| {
            format!(
                r#"{{"timestampUTC": "2025-01-01T0{hour}:00:00Z", "mba": "{area}", "imblSalesPrice": 0.0,
                    "imblPurchasePrice": 0.0, "upRegPrice": {up}, "downRegPrice": 0.0}}"#
            )
        };
        parse(&format!("[{}, {}]", record(0, 9), record(1, 0)))
    };
    assert_eq!(values(&json("DK1"), "imbalance_eur_mwh"), [Some(0.0), None]);
    assert_eq!(values(&json("10YNO_1________2"), "imbalance_eur_mwh"), some([0.0, 0.0]));
}

#[test]
fn three_minute_measurements_are_averaged_over_whole_quarters() {
    let rows = (0..7)
        .map(|i| format!("181;2024-01-01T00:{:02}:00.000Z;2024-01-01T00:{:02}:00.000Z;{}\n", 3 * i, 3 * i + 3, 10 * i));
    let history = parse(&format!("datasetId;startTime;endTime;value\n{}", rows.collect::<String>()));
    assert_eq!(values(&history, "fingrid_181"), [Some(20.0), None]);
}

#[test]
fn a_fault_in_json_names_the_record() {
    let json = r#"[{"HourUTC": "2024-01-01T00:00:00", "SpotPriceEUR": 1}, {"HourUTC": "2024-01-01T01:00:00", "SpotPriceEUR": "x"}]"#;
    assert_text_refused(json, &["f.csv: record 2, column \"SpotPriceEUR\""]);
}

/// A download of `count` periods from `first`, whose prices count up from 0.
fn download(layout: usize, area: &str, first: Timestamp, minutes: i64, count: i64, newest_first: bool) -> String {
    let zone = TimeZone::get("Europe/Stockholm").unwrap();
    let step = SignedDuration::from_mins(minutes);
    let row = |index: i64| {
        let instant = first + step * index as i32;
        let (start, end) = (zone.to_datetime(instant), zone.to_datetime(instant + step));
        let dotted = "%d.%m.%Y %H:%M";
        match layout {
            0 => format!("{};{};{index}\n", start.strftime(dotted), end.strftime(dotted)),
            1 => format!("\"{} - {}\",\"{index}\",\"EUR\"\n", start.strftime(dotted), (start + step).strftime(dotted)),
            2 => format!("{0};{area};{index},00\n{0};SYSTEM;-1\n", start.strftime("%Y-%m-%d %H:%M")),
            _ => {
                format!("{};{:02} - {:02};{index}\n", start.strftime("%d-%m-%Y"), start.hour(), (start.hour() + 1) % 24)
            }
        }
    };
    let header = match layout {
        0 => format!("Delivery Start (CET);Delivery End (CET);{area} Price (EUR)\n"),
        1 => format!("\"MTU (CET/CEST)\",\"Day-ahead Price [EUR/MWh]\",\"Currency\",\"BZN|{area}\"\n"),
        2 => "HourDK;PriceArea;SpotPriceEUR\n".to_owned(),
        _ => format!("Elspot Prices in EUR/MWh;;\n;Hours;{area}\n"),
    };
    header + &(0..count).map(|index| row(if newest_first { count - 1 - index } else { index })).collect::<String>()
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn local_times_cross_the_clock_change_in_any_year_area_and_direction(
        layout in 0..4_usize,
        area in prop::sample::select(vec!["NO1", "NO4", "NO5", "SE2", "DK1", "FI", "LT"]),
        year in 2000..2040_i16,
        month in prop::sample::select(vec![3, 10]),
        quarters: bool,
        newest_first: bool,
    ) {
        let first = date(year, month, 24).in_tz("UTC").unwrap().timestamp();
        let minutes = if quarters && layout < 3 { 15 } else { 60 };
        let count = 9 * 24 * 60 / minutes;
        let text = download(layout, area, first, minutes, count, newest_first);
        let history = Reader::new().with_area(area).parse([("f", text)]).unwrap().history;
        prop_assert_eq!((history.horizon().start(), history.resolution().minutes()), (first, minutes));
        prop_assert_eq!(values(&history, PRICE), (0..count).map(|index| Some(index as f64)).collect::<Vec<_>>());
    }
}

#[test]
fn the_empty_spring_row_is_no_hour_and_a_filled_one_is_an_error() {
    let sheet = |cell: &str| {
        format!(
            "Elspot Prices in EUR/MWh;;\n;Hours;Bergen\n31-03-2019;01 - 02;1\n31-03-2019;02 - 03;{cell}\n31-03-2019;03 - 04;2\n"
        )
    };
    assert_eq!(values(&parse(&sheet("")), PRICE), some([1.0, 2.0]));
    assert_text_refused(sheet("9"), &["f.csv:4", "spring"]);
}

#[test]
fn early_sdv_files_have_24_cells_and_official_prices_replace_preliminary_ones() {
    let record = |code: &str, added: i32| {
        let hours: String = (0..24).map(|hour| format!("{},00;", hour + added)).collect();
        format!("PR;{code};2005;2;1;10.01.2005;NO1;EUR;{hours}11,50\n")
    };
    let history = parse(&(record("SF", 7) + &record("SO", 0)));
    assert_eq!(values(&history, PRICE), (0..24).map(|hour| Some(f64::from(hour))).collect::<Vec<_>>());
}
