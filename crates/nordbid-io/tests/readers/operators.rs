//! The system operators' sets on reserves, wind and consumption, each as a header and one hour.

use std::collections::BTreeMap;

use nordbid_io::downloads::Reader;

use crate::*;

#[track_caller]
fn assert_gives(name: &str, text: &str, expected: &[(&str, f64)]) {
    let history = Reader::new().parse([(name, text)]).unwrap_or_else(|error| panic!("{error}")).history;
    let found: BTreeMap<_, _> = names(&history).into_iter().map(|name| (name, values(&history, name))).collect();
    assert_eq!(found, expected.iter().map(|&(name, value)| (name, some([value]))).collect());
}

fn energinet(header: &str, rows: &[&str]) -> String {
    let rows = rows.iter().map(|row| format!("2026-02-03 10:00;2026-02-03 11:00;DK2;{row}\n"));
    format!("TimeUTC;TimeDK;PriceArea;{header}\n{}", String::from_iter(rows))
}

#[test]
fn energinets_capacity_markets_are_told_apart_by_name() {
    let text =
        energinet("UpDemandMW;UpProcuredMW;UpPriceEUR;UpPriceDKK;DownProcuredMW;DownPriceEUR", &["9;8;7;52;6;5"]);
    for (name, market) in [("AfrrReservesNordic.csv", "afrr"), ("MfrrCapacityMarket.csv", "mfrr")] {
        let [a, b, c, d] =
            ["up_procured_mw", "up_eur_mw_h", "down_procured_mw", "down_eur_mw_h"].map(|end| format!("{market}_{end}"));
        assert_gives(name, &text, &[(&a, 8.0), (&b, 7.0), (&c, 6.0), (&d, 5.0)]);
    }
    assert_text_refused(text, &["aFRR or the mFRR", "file's name"]);
    let json = r#"{"dataset": "MfrrCapacityMarket", "records": [{"TimeUTC": "2026-02-03T10:00:00", "UpPriceEUR": 7}]}"#;
    assert_gives("reply.json", json, &[("mfrr_up_eur_mw_h", 7.0)]);
    let older = energinet("aFRR_DownPurchased;aFRR_UpCapPriceDKK;aFRR_UpCapPriceEUR", &["40;75;10"]);
    assert_gives("f", &older, &[("afrr_down_procured_mw", 40.0), ("afrr_up_eur_mw_h", 10.0)]);
}

#[test]
fn energinet_gives_activations_wind_and_consumption() {
    let activated =
        energinet("mFRRSAUpReqMW;mFRRSAUpEUR;mFRRSADownEUR;TotalmFRRUpMW;TotalmFRRDownMW", &["9;80;20;7;0"]);
    assert_gives("f", &activated, &[("up_eur_mwh", 80.0), ("down_eur_mwh", 20.0), ("up_mw", 7.0), ("down_mw", 0.0)]);
    let rows = ["Solar;5;6", "Onshore Wind;100;101", "Offshore Wind;20;21"];
    assert_gives(
        "f",
        &energinet("ForecastType;ForecastDayAhead;ForecastCurrent", &rows),
        &[("wind_forecast_mw", 120.0)],
    );
    let balance = energinet("TotalLoad;Biomass;OnshoreWindPower;OffshoreWindPower", &["1500;9;100;20"]);
    assert_gives("f", &balance, &[("consumption_mw", 1500.0), ("wind_mw", 120.0)]);
    let sizes = "OffshoreWindLt100MW_MWh;OffshoreWindGe100MW_MWh;OnshoreWindLt50kW_MWh;OnshoreWindGe50kW_MWh";
    let settled = energinet(&format!("{sizes};GrossConsumptionMWh"), &["1;20;300;4000;1500"]);
    assert_gives("f", &settled, &[("consumption_mw", 1500.0), ("wind_mw", 4321.0)]);
}

#[test]
fn mimer_tells_capacity_from_energy_by_the_unit() {
    let text = |product: &str, unit: &str| {
        format!(
            "Period;Elområde;{product} Ned Pris (EUR/{unit});{product} Ned Volym ({unit})\n2026-02-03 10:00;SN2;4,5;30\n"
        )
    };
    assert_gives("f", &text("mFRR", "MW"), &[("mfrr_down_eur_mw_h", 4.5), ("mfrr_down_procured_mw", 30.0)]);
    assert_gives("f", &text("aFRR", "MW"), &[("afrr_down_eur_mw_h", 4.5), ("afrr_down_procured_mw", 30.0)]);
    assert_gives("f", &text("mFRR", "MWh"), &[("down_eur_mwh", 4.5), ("down_mw", 30.0)]);
    assert_text_refused(text("aFRR", "MWh"), &["known download"]);
}

#[test]
fn statnetts_zero_kroner_are_no_price() {
    let text = "Time(Local),Area,FCR-N Price EUR/MW,FCR-D Price NOK/MW,FCR-D Price EUR/MW,FCR-D Volume MW\n\
                03.02.2026 10:00:00 +01:00,NO2,12.5,0.0,,0\n";
    assert_gives("f", text, &[("reserve_eur_mw_h", 12.5), ("fcr_d_up_procured_mw", 0.0)]);
}
