//! Fingrid's open data, from its API and from its old site.

use nordbid_core::Column;

use crate::downloads::columns::*;
use crate::downloads::layout::Layout;
use crate::table::squash;

const OPEN_DATA: Layout = Layout {
    format: "Fingrid",
    time: &["starttimeutc", "starttime"],
    end: &["endtimeutc", "endtime"],
    implied_area: Some("FI"),
    ..Layout::BLANK
};

pub(super) const LAYOUTS: &[Layout] = &[
    Layout { values: &[("value", "value", 0)], kind: Some(("datasetid", dataset)), ..OPEN_DATA },
    Layout {
        values: &[
            ("electricityconsumptioninfinland", CONSUMPTION, 0),
            ("windpowergeneration15mindata", WIND, 0),
            ("windpowergenerationhourlydata", WIND, 0),
            ("upregulatingpriceinthebalancingenergymarket", UP_PRICE, 0),
            ("downregulationpriceinthebalancingenergymarket", DOWN_PRICE, 0),
        ],
        ..OPEN_DATA
    },
];

/// Forecasts that Fingrid revises until delivery (166, 245) keep their numbers: under a name with `forecast` in it
/// they would count as known before the day-ahead auction.
fn dataset(id: &str, _: &Column) -> Option<(Column, u8)> {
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
