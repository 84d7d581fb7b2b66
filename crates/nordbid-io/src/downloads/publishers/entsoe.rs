//! The CSV of ENTSO-E's old and new sites, and of its File Library.

use nordbid_core::Column;

use crate::downloads::columns::*;
use crate::downloads::layout::{Hint, Layout, has};
use crate::downloads::sheet::Sheet;
use crate::error::Result;
use crate::table::squash;

const SITE: Layout = Layout {
    format: "ENTSO-E CSV",
    time: &["mtu", "time"],
    area: &["area"],
    unit: &["currency"],
    any_currency: true,
    keep: &[("sequence", &["", "withoutsequence", "sequence1", "1"]), ("contracttype", &["dayahead"])],
    // Energinet has the same names for time and price.
    signature: |headers| !has(headers, &["pricearea", "timedk"]),
    ..Layout::BLANK
};

pub(super) const LAYOUTS: &[Layout] = &[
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
        ..SITE
    },
    Layout {
        format: "ENTSO-E wind and solar forecasts",
        time: &["mtu"],
        values: &[("dayahead", WIND_FORECAST, 0), ("actual", WIND, 0)],
        finish: wind_or_solar,
        ..SITE
    },
    Layout {
        format: "ENTSO-E generation by type",
        values: &[("generation", WIND, 0)],
        kind: Some(("productiontype", production_type)),
        ..SITE
    },
    Layout {
        format: "ENTSO-E File Library",
        time: &["datetimeutc"],
        end: &["resolutioncode"],
        area: &["areamapcode", "mapcode", "areacode"],
        values: &[("pricecurrency", DAY_AHEAD, 0)],
        ..SITE
    },
];

/// Onshore, offshore and solar exports have the same header, and all their names begin `GUI_WIND_SOLAR`.
fn wind_or_solar(sheet: &mut Sheet, hint: &Hint) -> Result<()> {
    if hint.says("offshore") {
        sheet.tracks.iter_mut().for_each(|track| track.part = OFFSHORE);
    } else if hint.0.replace("windsolar", "").contains("solar") {
        sheet.rename("wind", "solar");
    } else if !hint.says("onshore") {
        sheet.notes.push("the values are taken as onshore wind, since the file's name does not say".to_owned());
    }
    Ok(())
}

fn production_type(name: &str, wind: &Column) -> Option<(Column, u8)> {
    match squash(name).as_str() {
        "windonshore" => Some((wind.clone(), 0)),
        "windoffshore" => Some((wind.clone(), OFFSHORE)),
        _ => None,
    }
}
