//! What ENTSO-E's documents for prices, load, wind and balancing mean.

use std::collections::{BTreeMap, HashMap};

use nordbid_core::Column;

use super::areas;
use super::publishers::{IMBALANCE_SURPLUS, OFFSHORE};
use super::sheet::{Sheet, Span, Track};
use super::tabular::iso_duration;
use super::unit::Unit;
use super::xml::{self, Document, Period, Point, Series};
use crate::error::{Error, Problems, Result, quoted};
use crate::limits;
use crate::table::number;
use crate::table::stamp::{Order, Stamp};
use crate::table::times::Reading;

/// 2025-09-30T22:00Z, when the day-ahead auction went from hours to quarters.
const QUARTER_HOUR_AUCTION: i64 = 1_759_269_600;

const AREA_FIELDS: [&str; 7] = [
    "in_Domain.mRID",
    "inBiddingZone_Domain.mRID",
    "outBiddingZone_Domain.mRID",
    "area_Domain.mRID",
    "controlArea_Domain.mRID",
    "connecting_Domain.mRID",
    "acquiring_Domain.mRID",
];

pub(super) fn read(text: &str) -> Result<Sheet> {
    let document = xml::parse(text)?;
    if document.root == "Acknowledgement_MarketDocument" {
        let reason: String = document.fields.get("text").unwrap_or("no reason given").chars().take(300).collect();
        return Err(Error::input(format!("ENTSO-E sent no data, but this answer: {reason}")).mend("ask again"));
    }
    if !document.root.ends_with("_MarketDocument") {
        let message = format!("the XML is a {}, not an ENTSO-E market document", quoted(&document.root));
        return Err(Error::input(message).mend("save the data as CSV"));
    }
    let (mut tracks, mut problems, mut left_out, mut periods) = (Vec::new(), Problems::default(), 0, 0);
    for series in &document.series {
        let field = |name: &str| series.fields.get(name).or_else(|| document.fields.get(name));
        let Some((column, part)) = column_of(&document, series) else {
            left_out += 1;
            continue;
        };
        let area = AREA_FIELDS.into_iter().find_map(field).map(areas::canonical);
        for period in &series.periods {
            let read = unit_of(&column, field).and_then(|unit| {
                let curve = Curve::new(period, field("curveType"), &mut periods)?;
                let sides = [(false, column.clone()), (true, IMBALANCE_SURPLUS.into())].map(|(surplus, column)| {
                    let points = period.points.iter().filter(|point| point.surplus == surplus);
                    let values = curve.values(points, unit.has_currency())?;
                    Ok(Track { part, ..Track::new(area.clone(), &column, unit, curve.spans.clone(), values)? })
                });
                sides.into_iter().collect::<Result<Vec<_>>>()
            });
            let read = problems.keep(read.map_err(|error| error.at_line(period.line)));
            tracks.extend(read.into_iter().flatten().filter(Track::has_values));
        }
    }
    problems.finish()?;
    if tracks.is_empty() && left_out > 0 {
        let kind = quoted(document.fields.get("type").unwrap_or_default());
        return Err(Error::input(format!("this document of type {kind} has no series that a history holds")).mend(
            "download day-ahead prices (sequence 1), load, wind, imbalance prices, mFRR activations or reserve prices",
        ));
    }
    let overlaps = prefer_one_resolution(&mut tracks);
    let mut sheet = Sheet::published("ENTSO-E XML", tracks);
    if left_out > 0 {
        sheet.notes.push(format!("{left_out} series of other auctions or products are left out"));
    }
    if overlaps {
        let note = "of two resolutions the shorter is used, but hours for day-ahead prices before October 2025";
        sheet.notes.push(note.to_owned());
    }
    Ok(sheet)
}

/// The history column and part that a series gives, by the codes of ENTSO-E's code list.
fn column_of(document: &Document<'_>, series: &Series<'_>) -> Option<(Column, u8)> {
    let field = |name| series.fields.get(name).or_else(|| document.fields.get(name)).unwrap_or_default();
    // Sequence 2 is another exchange's auction, and no stand-in for a late sequence 1.
    let first_auction = matches!(field("classificationSequence_AttributeInstanceComponent.position"), "" | "1");
    let (process, business) = (field("process.processType"), field("businessType"));
    let wind = matches!(field("psrType"), "B18" | "B19");
    let produced = field("outBiddingZone_Domain.mRID").is_empty();
    let manual = business == "A97" || process == "A47";
    let containment = business == "A95" || process == "A52";
    let column = match (field("type"), field("flowDirection.direction")) {
        ("A44", _) if first_auction => match field("contract_MarketAgreement.type") {
            "" | "A01" => Column::DayAhead,
            "A07" => Column::Intraday,
            _ => return None,
        },
        ("A65", _) if process == "A16" => Column::Consumption,
        ("A65", _) if process == "A01" => Column::ConsumptionForecast,
        ("A69", _) if wind && process == "A01" => Column::WindForecast,
        ("A74" | "A75", _) if wind && produced => Column::Wind,
        ("A85", _) => Column::Imbalance,
        ("A84", "A01") if manual => Column::UpPrice,
        ("A84", "A02") if manual => Column::DownPrice,
        ("A83", "A01") if manual => Column::UpVolume,
        ("A83", "A02") if manual => Column::DownVolume,
        // FCR-N is the symmetric product; FCR-D has a direction.
        ("A81" | "A89", "" | "A03") if containment => Column::Reserve,
        ("A81" | "A89", "A01") if containment => "fcr_d_up_eur_mw_h".into(),
        ("A81" | "A89", "A02") if containment => "fcr_d_down_eur_mw_h".into(),
        ("A81" | "A89", "A01") if manual => "mfrr_capacity_up_eur_mw_h".into(),
        ("A81" | "A89", "A02") if manual => "mfrr_capacity_down_eur_mw_h".into(),
        _ => return None,
    };
    Some((column, if field("psrType") == "B18" { OFFSHORE } else { 0 }))
}

fn unit_of<'a>(column: &Column, field: impl Fn(&str) -> Option<&'a str>) -> Result<Unit> {
    let is_price = Unit::of(column.name()).has_currency();
    let what = if is_price { "price" } else { "quantity" };
    let size = field(&format!("{what}_Measure_Unit.name")).or_else(|| field(&format!("{what}_Measurement_Unit.name")));
    let size = Unit::of_cell(match size.unwrap_or_default() {
        "MAW" => "MW",
        "KWT" => "kW",
        other => other,
    })?;
    if !is_price {
        return Ok(size);
    }
    let currency = Unit::of_cell(field("currency_Unit.name").unwrap_or_default())?;
    let unstated = || Error::input("the series does not state its currency").mend("download it again");
    currency.has_currency().then(|| currency.or(size)).ok_or_else(unstated)
}

/// The steps of one period.
struct Curve {
    spans: std::rc::Rc<[Span]>,
    /// Curve type A03 leaves out a point that equals the one before.
    holds: bool,
}

impl Curve {
    /// `total` counts the document's steps, since a few bytes can ask for any number of them.
    fn new(period: &Period<'_>, curve_type: Option<&str>, total: &mut usize) -> Result<Self> {
        let text = |name| period.fields.get(name).unwrap_or_default();
        let wrong = |name, like| Error::input(format!("the period's {name} {} is not like {like}", quoted(text(name))));
        let instant = |name| {
            let stamp = Stamp::parse(text(name))?;
            let reading = Reading::new(stamp.date(Order::YearMonthDay)?, stamp.seconds, None);
            Some(stamp.offset?.to_timestamp(reading.time).ok()?.as_second())
        };
        let start = instant("start").ok_or_else(|| wrong("start", "2025-01-31T23:00Z"))?;
        let end = instant("end").filter(|&end| end > start).ok_or_else(|| wrong("end", "a time after its start"))?;
        let seconds = iso_duration(text("resolution")).ok_or_else(|| wrong("resolution", "PT15M or PT60M"))?;
        let holds = match curve_type {
            None | Some("A01") => false,
            Some("A03") => true,
            Some(other) => return Err(Error::input(format!("curve type {} is not A01 or A03", quoted(other)))),
        };
        let steps = (end - start) / i64::from(seconds);
        *total += steps as usize;
        limits::check("periods", *total, limits::HISTORY_PERIODS)?;
        let mut spans: Vec<Span> = (0..steps)
            .map(|step| Span { start: start + step * i64::from(seconds), seconds, line: period.line as u32 })
            .collect();
        for point in &period.points {
            let index = index_of(point, spans.len())?;
            spans[index].line = point.line as u32;
        }
        Ok(Self { spans: spans.into(), holds })
    }

    fn values<'a>(&self, points: impl Iterator<Item = &'a Point<'a>>, prices: bool) -> Result<Vec<f64>> {
        let mut stated: Vec<Option<f64>> = vec![None; self.spans.len()];
        for point in points {
            let wrong = |message: String| Error::input(message).mend("download it again").at_line(point.line);
            let text = if prices { &point.price } else { &point.quantity };
            let parsed =
                if number::is_gap(text) { Some(f64::NAN) } else { text.parse().ok().filter(|v: &f64| v.is_finite()) };
            let value = parsed.ok_or_else(|| wrong(format!("{} is not a number", quoted(text))))?;
            let earlier = stated[index_of(point, self.spans.len())?].replace(value);
            if earlier.is_some_and(|earlier| earlier.to_bits() != value.to_bits()) {
                return Err(wrong(format!("position {} has two values", point.position)));
            }
        }
        let mut last = f64::NAN;
        let fill = |value: Option<f64>| {
            last = value.unwrap_or(if self.holds { last } else { f64::NAN });
            last
        };
        Ok(stated.into_iter().map(fill).collect())
    }
}

fn index_of(point: &Point<'_>, steps: usize) -> Result<usize> {
    let index = point.position.parse::<usize>().ok().and_then(|position| position.checked_sub(1));
    index.filter(|&index| index < steps).ok_or_else(|| {
        let message = format!("position {} is not among the period's 1 to {steps}", quoted(&point.position));
        Error::input(message).mend("download it again").at_line(point.line)
    })
}

/// Where a document covers a time in two resolutions, keeps the market's own. Tells whether it did.
fn prefer_one_resolution(tracks: &mut Vec<Track>) -> bool {
    let key = |track: &Track| (track.area.clone(), track.column.clone(), track.part);
    let extent =
        |track: &Track| (track.spans[0].seconds, track.spans[0].start, track.spans[track.spans.len() - 1].end());
    let mut covered: HashMap<_, BTreeMap<u32, BTreeMap<i64, i64>>> = HashMap::new();
    for track in tracks.iter() {
        let (seconds, start, end) = extent(track);
        covered.entry(key(track)).or_default().entry(seconds).or_default().insert(start, end);
    }
    let mut overlaps = false;
    for track in tracks.iter_mut() {
        let Some(resolutions) = covered.get(&key(track)).filter(|resolutions| resolutions.len() > 1) else { continue };
        for (span, value) in track.spans.iter().zip(&mut track.values) {
            let hourly_auction = track.column == Column::DayAhead && span.start < QUARTER_HOUR_AUCTION;
            let outdone = [900, 1800, 3600].into_iter().any(|seconds| {
                let better = if hourly_auction { seconds > span.seconds } else { seconds < span.seconds };
                let around = resolutions.get(&seconds).and_then(|periods| periods.range(..=span.start).next_back());
                better && around.is_some_and(|(_, &end)| end >= span.end())
            });
            if outdone {
                (*value, overlaps) = (f64::NAN, true);
            }
        }
    }
    tracks.retain(Track::has_values);
    overlaps
}
