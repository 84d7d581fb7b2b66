//! Flows from the Norwegian Water Resources and Energy Directorate: Sildre's CSV and HydAPI's JSON.

use nordbid_core::{DeliveryDay, Timestamp};
use serde::Deserialize;

use super::dated::{Dated, daily_means};
use crate::error::{Error, Result, listed, quoted};

/// HydAPI's number for discharge.
const DISCHARGE: u32 = 1001;
/// Level, temperature, storage and precipitation, which Sildre hands out in the same layout as flows.
const OTHER_QUANTITIES: [&str; 4] = ["vannstand", "temperatur", "magasinvolum", "nedbør"];

/// The series of a Sildre download, without the tables of statistics that may follow it. `None` for another file.
pub(super) fn sildre_series(text: &str) -> Option<&str> {
    let header = text.lines().take(10).find(|line| line.trim_start_matches('"').starts_with("Tidspunkt"))?;
    let from = text.find(header)?;
    let end = ["\n#", "\n\"#"].iter().filter_map(|mark| text[from..].find(mark)).min();
    Some(end.map_or(text, |end| &text[..from + end]))
}

/// Refuses a Sildre download of water level, temperature or the like.
pub(super) fn check_sildre(dated: &Dated) -> Result<()> {
    let is_other = |name: &&String| OTHER_QUANTITIES.iter().any(|word| name.to_lowercase().contains(word));
    match dated.names.iter().find(is_other) {
        Some(name) => {
            Err(Error::input(format!("the file holds {}, not a flow", quoted(name))).mend("download Vannføring"))
        }
        None => Ok(()),
    }
}

#[derive(Deserialize)]
struct Response {
    data: Vec<Series>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Series {
    station_id: String,
    station_name: Option<String>,
    parameter: u32,
    unit: Option<String>,
    observations: Vec<Observation>,
}

#[derive(Deserialize)]
struct Observation {
    time: Timestamp,
    value: Option<f64>,
}

/// Reads a response of HydAPI's `Observations`, with a column for each series of flows. With `only`, reads the
/// station of that name or number.
pub(super) fn hydapi(text: &str, only: Option<&str>) -> Result<Dated> {
    let response: Response = serde_json::from_str(text)
        .map_err(|error| Error::input(format!("not a response of HydAPI's Observations: {error}")))?;
    let name = |series: &Series| series.station_name.clone().unwrap_or_else(|| series.station_id.clone());
    let is_flow =
        |series: &&Series| series.parameter == DISCHARGE || matches!(series.unit.as_deref(), Some("m³/s" | "m3/s"));
    let is_wanted = |series: &&Series| only.is_none_or(|only| only == series.station_id || only == name(series));
    let flows: Vec<&Series> = response.data.iter().filter(is_flow).filter(is_wanted).collect();
    if flows.is_empty() {
        let found = listed(response.data.iter().map(|s| format!("parameter {} at {}", s.parameter, quoted(&name(s)))));
        let of = only.map_or(String::new(), |only| format!(" at {}", quoted(only)));
        return Err(
            Error::input(format!("there is no series of flows{of} among [{found}]")).mend("ask for parameter 1001")
        );
    }
    let date = |instant| DeliveryDay::time_zone().to_datetime(instant).date();
    let days =
        |series: &&Series| daily_means(series.observations.iter().filter_map(|o| Some((date(o.time), vec![o.value?]))));
    let columns: Vec<_> = flows.iter().map(days).collect();
    let value =
        |column: &Vec<(_, Vec<f64>)>, date| Some(column[column.binary_search_by_key(&date, |day| day.0).ok()?].1[0]);
    let row =
        |&(date, _): &(_, _)| Some((date, columns.iter().map(|column| value(column, date)).collect::<Option<_>>()?));
    let rows = columns[0].iter().filter_map(row).collect();
    Ok(Dated { names: flows.into_iter().map(name).collect(), rows, gap_line: None })
}
