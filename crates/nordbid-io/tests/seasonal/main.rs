//! Inflow, price and cut files. All text here is made up, in the publishers' layouts.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use nordbid_core::jiff::civil::date;
use nordbid_core::{DeliveryDay, EurPerMwh, M3s};
use nordbid_hydro::HydroSystem;
use nordbid_hydro::seasonal::{LevelCuts, LongTermFilter, SeasonalCuts};
use nordbid_io::seasonal::{cuts_to_csv, parse_cuts, parse_inflow, parse_prices, read_inflow, read_prices};

/// Each step as `first day/first day after it: flows`.
fn steps(text: &str) -> Vec<String> {
    let record = parse_inflow(text, None).unwrap().record;
    record.steps().iter().map(|step| format!("{}/{}: {:?}", step.date, step.end, step.flows_m3s)).collect()
}

fn refusal(text: &str) -> String {
    parse_inflow(text, None).unwrap_err().to_string()
}

fn day(text: &str) -> DeliveryDay {
    text.parse().unwrap()
}

#[test]
fn sildre_is_read_without_its_flags_gaps_and_statistics() {
    let text = "#Elva; 0.0.0; Vannføring; dogn\nTidspunkt;Vannføring (m³/s);Korrigert;Kontrollert\n\
        1895-03-01 11:00:00Z;2,125;0;3\n1895-03-02 11:00:00Z;;0;3\n1895-03-03 11:00:00Z;-9999;0;3\n\
        1895-03-04 11:00:00Z;3,5;2;3\n1895-03-05 11:00:00Z;4;2;3\n1895-03-06 11:00:00Z;5;2;3\n\n\
        #Flomverdier\n;Vannføring (m³/s)\nMiddelflom;9,5\n";
    assert_eq!(steps(text)[..2], ["1895-03-01/1895-03-02: [2.125]", "1895-03-04/1895-03-05: [3.5]"]);
    assert!(refusal(&text.replace("Vannføring", "Vannstand")).contains("not a flow"));
}

#[test]
fn hydapi_gives_daily_means_of_its_flows_on_the_market_s_clock() {
    let text = r#"{"data": [
        {"stationId": "0.1.0", "parameter": 1000, "unit": "m", "observations": [{"time": "2024-05-01T10:00:00Z", "value": 7}]},
        {"stationId": "0.1.0", "stationName": "Elva", "parameter": 1001, "observations": [
            {"time": "2024-04-30T23:00:00Z", "value": 2}, {"time": "2024-05-01T10:00:00Z", "value": 5},
            {"time": "2024-05-02T10:00:00Z", "value": null}]}]}"#;
    assert_eq!(steps(text), ["2024-05-01/2024-05-02: [3.5]"]);
    assert!(refusal(&text.replace("1001", "1003")).contains("no series of flows"));
}

#[test]
fn weeks_are_read_by_date_or_by_number_and_negative_flows_are_zero() {
    let weeks = ["2020-12-28/2021-01-04: [4.0, 1.0]", "2021-01-04/2021-01-11: [0.0, 2.0]"];
    assert_eq!(steps("year,week,A,B\n2021,1,-3,2\n2020,53,4,1\n"), weeks);
    assert_eq!(steps("Dato;Uke;A;B;Note\n28.12.2020;53;4,0;1;dry\n04.01.2021;1;-0,5;2;\n"), weeks);
    assert_eq!(parse_inflow("year,week,A,B\n2021,1,-3,2\n", Some("b")).unwrap().record.names(), ["B"]);
}

#[test]
fn a_wrong_table_is_refused_with_its_place() {
    assert!(refusal("date,A\n2021-01-01,1\n2021-01-01,2\n").starts_with("line 3: 2021-01-01 is also on line 2"));
    assert!(refusal("date,A\n2021-01-01,1\n2021-01-02,lots\n").starts_with("line 3: column \"A\""));
    assert!(refusal("date,A\n2021-01-01,1\n2021-02-01,2\n").contains("31 days apart"));
    assert!(refusal("date,A,B\n2021-01-01,1,2 m3/s\n").starts_with("line 2: column \"B\""));
    assert!(refusal("year,week,A\n2021,53,1\n").contains("no week 53"));
    assert!(refusal("when,A\n2021-01-01,1\n").contains("`date` or `start`"));
}

#[test]
fn prodrisk_s_inflow_scenarios_become_years_in_a_row() {
    let found = steps(",0,1\n2022-01-03,1,5\n2022-01-04,2,6\n2023-01-03,9,9\n");
    assert_eq!([&found[0], &found[3]], ["2019-01-03/2019-01-04: [1.0]", "2020-01-04/2020-01-05: [6.0]"]);
    assert_eq!(found.len(), 4);
    assert_eq!(steps("Inflow,,,\n,0.0,1.0,\n2022-01-03,1,5,\n2022-01-04,2,6,\n"), found);
}

#[test]
fn prodrisk_s_price_file_gives_weekly_means_and_the_shape_of_the_week() {
    let text = "';.'\n 2;'Ukjent';;'Ukjent'; \n 3;'Antall tellere';'Parallell=0 Serie=1';'Antall uker i dataperioden';\n \
        3; 3; 1; 2;\n2;1.00000000 ;2.00000000 ;\n2;1991.00000 ;1992.00000 ;\n2;42.0000000 ;126.000000 ;\n;;1;2;\n\
        1991;1;80.0;40.0;\n1991;2;40.0;20.0;\n1992;1;20.0;20.0;\n1992;2;12.0;8.0;\n";
    let paths = parse_prices(text, day("2026-01-07")).unwrap();
    assert_eq!(paths.steps, [(date(2025, 12, 29), vec![50.0, 14.0]), (date(2026, 1, 5), vec![25.0, 11.0])]);
    assert_eq!(paths.periods, [(42.0, 40.0), (126.0, 20.0)]);
    let error = parse_prices(text.strip_suffix("1992;2;12.0;8.0;\n").unwrap(), day("2026-01-07")).unwrap_err();
    assert!(error.to_string().contains("has 1 of 2 price periods"), "{error}");
}

#[test]
fn a_forward_curve_must_be_whole_and_in_euros() {
    let text = "date,price_eur_mwh\n2026-01-01,61.5\n2026-04-01,-2\n";
    assert_eq!(parse_prices(text, day("2026-01-07")).unwrap().steps[1], (date(2026, 4, 1), vec![-2.0]));
    assert!(parse_prices(&text.replace("eur", "nok"), day("2026-01-07")).is_err());
    let error = parse_prices(&format!("{text}2026-07-01,\n2026-10-01,50\n"), day("2026-01-07")).unwrap_err();
    assert!(error.to_string().starts_with("line 4: a price is missing"), "{error}");
}

#[test]
fn cuts_read_back_as_they_were_written() {
    let level = |price| LevelCuts::new(EurPerMwh(price), [(1.5e7, vec![1.234, 0.0]), (-2.25, vec![3e4, -7.0])]);
    let weeks = vec![vec![level(30.0)], vec![level(-1.5), level(45.0)]];
    let cuts = SeasonalCuts::new(day("2027-01-04"), vec!["Blåvatn, øvre".into(), "=B".into()], weeks).unwrap();
    let text = cuts_to_csv(&cuts);
    assert_eq!(parse_cuts(&text).unwrap(), cuts);
    assert!(
        parse_cuts(&text.replacen("1,2027-01-11", "2,2027-01-11", 1)).unwrap_err().to_string().starts_with("line 4")
    );

    let cuts = cuts.with_long_term(LongTermFilter::new([30.0, 41.5].map(EurPerMwh), 0.25, 0.9).unwrap()).unwrap();
    let text = cuts_to_csv(&cuts);
    assert_eq!(parse_cuts(&text).unwrap(), cuts);
    assert!(parse_cuts(&text.replacen("41.5", "42", 1)).unwrap_err().to_string().starts_with("line 5"));
    assert!(parse_cuts(&text.replace("0.25,", "25,")).unwrap_err().to_string().contains("from 0 to 1"));
}

fn two_lakes() -> HydroSystem {
    let text = "format = 1\n[[reservoir]]\nname = 'Øvre'\nmax_volume_mm3 = 9\nvolume_mm3 = 1\ninflow_m3s = 6\n\
        [[reservoir]]\nname = 'Nedre'\nmax_volume_mm3 = 9\nvolume_mm3 = 1\ninflow_m3s = 2\n\
        [[station]]\nname = 'S'\nfrom = 'Øvre'\n[[station.unit]]\nname = 'G'\npq = [[0, 0], [9, 9]]";
    nordbid_io::system::parse(text, None).unwrap()
}

#[test]
fn a_column_is_its_reservoir_s_inflow_or_is_scaled_to_each_mean() {
    let second_day = |header: &str, rows: [&str; 2]| {
        let text = format!("date,{header}\n2021-01-01,{}\n2021-01-02,{}\n", rows[0], rows[1]);
        let system = parse_inflow(&text, None).unwrap().record.apply(&two_lakes(), day("2021-01-01"), 2)?;
        Ok([0, 1].map(|at| system.reservoirs()[at].inflow().at(day("2021-01-02").start())))
    };
    let flows = |found: Result<[M3s; 2], nordbid_hydro::seasonal::SeasonalError>| found.unwrap().map(|flow| flow.0);
    assert_eq!(flows(second_day("gauge", ["100", "300"])), [9.0, 3.0]);
    assert_eq!(flows(second_day("nedre_m3s,Øvre", ["1,2", "3,4"])), [4.0, 3.0]);
    assert_eq!(flows(second_day("Øvre", ["10", "30"])), [30.0, 3.0]);
    assert!(second_day("Nerde,Øvre", ["1,2", "3,4"]).unwrap_err().to_string().contains("did you mean \"Nedre\""));
    let record = parse_inflow("date,gauge\n2021-01-01,1\n", None).unwrap().record;
    assert!(record.apply(&two_lakes(), day("2021-01-01"), 2).unwrap_err().to_string().contains("does not cover"));
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_real_files_are_read() {
    let path = |name: &str| std::path::Path::new(&std::env::var_os("NORDBID_DATA").unwrap()).join(name);
    for (name, column, days) in [
        ("downloads/inflow/nve-sildre-62.5.0-dogn.csv", None, 38),
        ("downloads/inflow/nve-hydapi-observations.json", None, 4),
        ("downloads/inflow/prodrisk-inflow-SORLAND-R.csv", None, 39 * 50),
        ("water/nordic-inflow-weekly-1958-2007.csv", Some("se2_r"), 50 * 52 * 7),
    ] {
        assert_eq!(read_inflow(path(name), column).unwrap().record.days(), days, "{name}");
    }
    let excerpt = read_prices(path("downloads/inflow/prodrisk-PRISREKKE.PRI"), day("2026-01-07")).unwrap_err();
    assert!(excerpt.to_string().contains("32 of 56 price periods"), "{excerpt}");
}
