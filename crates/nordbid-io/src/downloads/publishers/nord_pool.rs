//! Nord Pool's data portal. It gives several products the same header, so that only the file's name or the JSON's
//! `market` tells them apart.

use nordbid_core::Column;

use crate::downloads::columns::*;
use crate::downloads::layout::{Hint, Layout, has};
use crate::downloads::sheet::Sheet;
use crate::error::Result;

const PORTAL: Layout = Layout {
    format: "Nord Pool data portal",
    time: &["deliverystart"],
    zone: Some("CET"),
    end: &["deliveryend"],
    area: &["deliveryarea"],
    unit: &["currency", "unit"],
    any_currency: true,
    ..Layout::BLANK
};

pub(super) const LAYOUTS: &[Layout] = &[
    Layout {
        values: &[
            ("price", DAY_AHEAD, 0),
            ("upprice", UP_PRICE, 0),
            ("downprice", DOWN_PRICE, 0),
            ("imbalanceprice", IMBALANCE, 0),
            ("activatedupvolume", UP_VOLUME, 0),
            ("activateddownvolume", DOWN_VOLUME, 0),
        ],
        finish: prices,
        ..PORTAL
    },
    Layout {
        format: "Nord Pool intraday statistics",
        values: &[("averageprice", INTRADAY, 0)],
        signature: |headers| has(headers, &["highprice", "lowprice"]),
        ..PORTAL
    },
    Layout {
        values: &[("volume", CONSUMPTION, 0)],
        // Beside a price, a volume is one that was traded.
        signature: |headers| {
            !has(headers, &["price"])
                && headers.iter().all(|header| header.stem == "volume" || !header.unit.is_stated())
        },
        finish: volumes,
        ..PORTAL
    },
    Layout {
        format: "Nord Pool production",
        values: &[("windonshore", WIND, 0), ("windoffshore", WIND, OFFSHORE), ("total", PRODUCTION, 0)],
        signature: |headers| has(headers, &["windonshore", "windoffshore", "hydrowaterreservoir"]),
        finish: production,
        ..PORTAL
    },
];

fn is_forecast(hint: &Hint) -> bool {
    hint.says_any(&["forecast", "prognosis"])
}

fn prices(sheet: &mut Sheet, hint: &Hint) -> Result<()> {
    let has_auction = sheet.tracks.iter().any(|track| track.column.name().starts_with("day_ahead"));
    // Every area's price has the area in its header; only the system price has none.
    if has_auction && !hint.says("auctionprice") && sheet.tracks.iter().all(|track| track.area.is_none()) {
        sheet.tracks.iter_mut().for_each(|track| track.area = Some("SYS".to_owned()));
        if !hint.says("system") {
            let note = "the header names no area, so this is taken as the system price; `--column` reads it as it is";
            sheet.notes.push(note.to_owned());
        }
    }
    if hint.says_any(&["intraday", "sidc", "ida1", "ida2", "ida3"]) && !hint.says("dayahead") {
        sheet.rename("day_ahead", "intraday");
    } else if !hint.says("dayahead") && sheet.tracks.iter().any(|track| track.column == Column::DayAhead) {
        sheet.notes.push("the prices are taken as day-ahead prices, since the file's name does not say".to_owned());
    }
    if hint.says("preliminary") {
        sheet.notes.push("the prices are preliminary".to_owned());
    }
    Ok(())
}

fn volumes(sheet: &mut Sheet, hint: &Hint) -> Result<()> {
    const OTHERS: [&str; 9] =
        ["intraday", "auction", "dayahead", "trade", "turnover", "flow", "exchange", "capacity", "position"];
    if !hint.says_any(&["consumption", "production"]) && hint.says_any(&OTHERS) {
        sheet.rename("consumption", "volume");
        sheet.notes.push("by the file's name these volumes are not consumption, so they are volume_mw".to_owned());
        return Ok(());
    }
    if is_forecast(hint) {
        sheet.rename("consumption", "consumption_forecast");
    }
    if hint.says("production") && !hint.says("consumption") {
        sheet.rename("consumption", "production");
    } else if !hint.says("consumption") {
        sheet.notes.push("the volumes are taken as consumption, since the file's name does not say".to_owned());
    }
    Ok(())
}

fn production(sheet: &mut Sheet, hint: &Hint) -> Result<()> {
    if is_forecast(hint) {
        sheet.rename("wind", "wind_forecast");
        sheet.rename("production", "production_forecast");
    } else if !hint.says("production") {
        sheet.notes.push("the values are taken as measured, not forecast, since the file's name does not say".into());
    }
    Ok(())
}
