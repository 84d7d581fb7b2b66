//! What each publisher calls its columns.

use std::collections::HashMap;

use nordbid_core::Column;

use super::layout::{Hint, Layout};
use super::sheet::Sheet;
use crate::table::squash;

const DAY_AHEAD: &str = "day_ahead_eur_mwh";
const UP_PRICE: &str = "up_eur_mwh";
const DOWN_PRICE: &str = "down_eur_mwh";
const UP_VOLUME: &str = "up_mw";
const DOWN_VOLUME: &str = "down_mw";
const IMBALANCE: &str = "imbalance_eur_mwh";
const RESERVE: &str = "reserve_eur_mw_h";
const CONSUMPTION: &str = "consumption_mw";
const CONSUMPTION_FORECAST: &str = "consumption_forecast_mw";
const WIND: &str = "wind_mw";
const WIND_FORECAST: &str = "wind_forecast_mw";
/// The price of a surplus, where it differs from that of a deficit.
pub(super) const IMBALANCE_SURPLUS: &str = "imbalance_surplus_eur_mwh";
/// The part of wind power that is added to the onshore part, 0.
pub(super) const OFFSHORE: u8 = 1;

const ENTSOE: Layout = Layout {
    format: "ENTSO-E CSV",
    time: &["mtu", "time"],
    area: &["area"],
    unit: &["currency"],
    any_currency: true,
    keep: &[("sequence", &["", "withoutsequence", "sequence1", "1"]), ("contracttype", &["dayahead"])],
    ..Layout::BLANK
};

const FINGRID: Layout = Layout {
    format: "Fingrid",
    time: &["starttimeutc", "starttime"],
    end: &["endtimeutc", "endtime"],
    implied_area: Some("FI"),
    ..Layout::BLANK
};

/// The first that matches is used.
pub(super) const LAYOUTS: &[Layout] = &[
    Layout {
        format: "Nord Pool data portal",
        time: &["deliverystart"],
        zone: Some("CET"),
        end: &["deliveryend"],
        area: &["deliveryarea"],
        unit: &["currency", "unit"],
        any_currency: true,
        values: &[
            ("price", DAY_AHEAD, 0),
            ("upprice", UP_PRICE, 0),
            ("downprice", DOWN_PRICE, 0),
            ("imbalanceprice", IMBALANCE, 0),
            ("activatedupvolume", UP_VOLUME, 0),
            ("activateddownvolume", DOWN_VOLUME, 0),
            ("volume", CONSUMPTION, 0),
        ],
        finish: nord_pool_product,
        ..Layout::BLANK
    },
    Layout {
        values: &[
            ("dayaheadprice", DAY_AHEAD, 0),
            ("actualtotalload", CONSUMPTION, 0),
            ("dayaheadtotalloadforecast", CONSUMPTION_FORECAST, 0),
            ("generationwindonshoredayahead", WIND_FORECAST, 0),
            ("generationwindoffshoredayahead", WIND_FORECAST, OFFSHORE),
            ("windonshoreactualaggregated", WIND, 0),
            ("windoffshoreactualaggregated", WIND, OFFSHORE),
        ],
        ..ENTSOE
    },
    Layout {
        time: &["mtu"],
        values: &[("dayahead", WIND_FORECAST, 0), ("actual", WIND, 0)],
        finish: entsoe_wind_or_solar,
        ..ENTSOE
    },
    Layout { values: &[("generation", WIND, 0)], kind: Some(("productiontype", entsoe_production_type)), ..ENTSOE },
    Layout {
        format: "ENTSO-E File Library",
        time: &["datetimeutc"],
        end: &["resolutioncode"],
        area: &["areamapcode", "mapcode", "areacode"],
        values: &[("pricecurrency", DAY_AHEAD, 0)],
        ..ENTSOE
    },
    Layout {
        format: "Energinet",
        time: &["hourutc", "timeutc", "hourdk", "timedk"],
        zone: Some("CET"),
        area: &["pricearea"],
        any_currency: true,
        values: &[
            ("spotprice", DAY_AHEAD, 0),
            ("dayaheadprice", DAY_AHEAD, 0),
            ("balancingpowerpriceup", UP_PRICE, 0),
            ("balancingpowerpricedown", DOWN_PRICE, 0),
            ("mfrrupactbal", UP_VOLUME, 0),
            ("mfrrdownactbal", DOWN_VOLUME, 0),
            ("imbalanceprice", IMBALANCE, 0),
        ],
        ..Layout::BLANK
    },
    Layout {
        format: "Energinet FCR",
        time: &["hourutc", "hourdk"],
        zone: Some("CET"),
        area: &["pricearea"],
        implied_area: Some("DK2"),
        any_currency: true,
        values: &[("fcrnprice", RESERVE, 0)],
        ..Layout::BLANK
    },
    Layout {
        format: "Statnett reserve prices",
        time: &["timelocal"],
        zone: Some("CET"),
        area: &["area"],
        any_currency: true,
        values: &[("fcrnprice", RESERVE, 0)],
        ..Layout::BLANK
    },
    Layout {
        format: "eSett",
        time: &["datetimeutc", "timestamputc", "datetimecet"],
        area: &["mba"],
        unit: &["currency"],
        values: &[
            ("imbalancesalesprice", IMBALANCE, 0),
            ("imblsalesprice", IMBALANCE, 0),
            ("imbalancepurchaseprice", IMBALANCE_SURPLUS, 0),
            ("imblpurchaseprice", IMBALANCE_SURPLUS, 0),
            ("upregulationprice", UP_PRICE, 0),
            ("upregprice", UP_PRICE, 0),
            ("downregulationprice", DOWN_PRICE, 0),
            ("downregprice", DOWN_PRICE, 0),
        ],
        finish: esett_danish_zeros,
        ..Layout::BLANK
    },
    Layout {
        format: "Svenska kraftnät Mimer",
        time: &["datum", "period", "date"],
        zone: Some("CET"),
        covers: &["SE1", "SE2", "SE3", "SE4", "DK2", "SE"],
        any_currency: true,
        values: &[("fcrnpris", RESERVE, 0)],
        ..Layout::BLANK
    },
    Layout {
        format: "Svenska kraftnät",
        time: &["starttimeutc", "starttimesweden"],
        zone: Some("CET"),
        area: &["biddingzone"],
        unit: &["priceunit"],
        any_currency: true,
        values: &[("price", DAY_AHEAD, 0)],
        unlike: &["reserveproduct", "reservedirection"],
        ..Layout::BLANK
    },
    Layout { values: &[("value", "value", 0)], kind: Some(("datasetid", fingrid_dataset)), ..FINGRID },
    Layout {
        values: &[
            ("electricityconsumptioninfinland", CONSUMPTION, 0),
            ("windpowergeneration15mindata", WIND, 0),
            ("windpowergenerationhourlydata", WIND, 0),
        ],
        ..FINGRID
    },
];

/// The portal gives several products the same header, so only the file's name or the JSON's `market` tells them apart.
fn nord_pool_product(sheet: &mut Sheet, hint: &Hint) {
    if hint.says("intraday") && !hint.says("dayahead") {
        sheet.rename("day_ahead", "intraday");
    } else if !hint.says("dayahead") && sheet.tracks.iter().any(|track| track.column == Column::DayAhead) {
        sheet.notes.push("the prices are taken as day-ahead prices, since the file's name does not say".to_owned());
    }
    if sheet.tracks.iter().any(|track| track.column == Column::Consumption) {
        if hint.says("forecast") || hint.says("prognosis") {
            sheet.rename("consumption", "consumption_forecast");
        }
        if hint.says("production") && !hint.says("consumption") {
            sheet.rename("consumption", "production");
        } else if !hint.says("consumption") {
            sheet.notes.push("the volumes are taken as consumption, since the file's name does not say".to_owned());
        }
    }
    if hint.says("preliminary") {
        sheet.notes.push("the prices are preliminary".to_owned());
    }
}

/// Onshore, offshore and solar exports have the same header, and all their names begin `GUI_WIND_SOLAR`.
fn entsoe_wind_or_solar(sheet: &mut Sheet, hint: &Hint) {
    if hint.says("offshore") {
        sheet.tracks.iter_mut().for_each(|track| track.part = OFFSHORE);
    } else if hint.0.replace("windsolar", "").contains("solar") {
        sheet.rename("wind", "solar");
    } else if !hint.says("onshore") {
        sheet.notes.push("the values are taken as onshore wind, since the file's name does not say".to_owned());
    }
}

fn entsoe_production_type(name: &str) -> Option<(Column, u8)> {
    match squash(name).as_str() {
        "windonshore" => Some((Column::Wind, 0)),
        "windoffshore" => Some((Column::Wind, OFFSHORE)),
        _ => None,
    }
}

/// Forecasts that Fingrid revises until delivery (166, 245) keep their numbers: under a name with `forecast` in it
/// they would count as known before the day-ahead auction.
fn fingrid_dataset(id: &str) -> Option<(Column, u8)> {
    let column = match id.strip_suffix(".0").unwrap_or(id) {
        "124" => Column::Consumption,
        "165" => Column::ConsumptionForecast,
        "75" => Column::Wind,
        "246" => Column::WindForecast,
        "244" => Column::UpPrice,
        "106" => Column::DownPrice,
        "319" => Column::Imbalance,
        "79" => Column::Reserve,
        other => format!("fingrid_{}", squash(other)).into(),
    };
    Some((column, 0))
}

/// eSett shows an unsettled Danish period as zero in every price column.
fn esett_danish_zeros(sheet: &mut Sheet, _: &Hint) {
    for area in ["DK1", "DK2"] {
        let mut tracks: Vec<_> = sheet.tracks.iter_mut().filter(|track| track.area.as_deref() == Some(area)).collect();
        let mut zeros: HashMap<u32, usize> = HashMap::new();
        for (span, _) in tracks.iter().flat_map(|track| track.points()).filter(|&(_, value)| value == 0.0) {
            *zeros.entry(span.line).or_default() += 1;
        }
        let columns = tracks.len();
        zeros.retain(|_, count| *count == columns);
        for track in &mut tracks {
            let values = track.values.iter_mut().zip(track.spans.iter());
            values.filter(|(_, span)| zeros.contains_key(&span.line)).for_each(|(value, _)| *value = f64::NAN);
        }
        if !zeros.is_empty() {
            sheet.notes.push(format!("{} periods of {area} with only zeros are unsettled, and are gaps", zeros.len()));
        }
    }
}
