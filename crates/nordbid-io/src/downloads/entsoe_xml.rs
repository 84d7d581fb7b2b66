//! From ENTSO-E's market documents to tracks.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use nordbid_core::Column;

use super::areas;
use super::columns::IMBALANCE_SURPLUS;
use super::entsoe_series::{self, Amount, Meaning};
use super::sheet::{Sheet, Span, Track};
use super::tabular::iso_duration;
use super::unit::Unit;
use super::xml::{self, Period, Point};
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
    let mut notes = BTreeSet::new();
    for series in &document.series {
        let field = |name: &str| series.fields.get(name).or_else(|| document.fields.get(name));
        let meanings = entsoe_series::meanings(|name| field(name).unwrap_or_default());
        left_out += usize::from(meanings.is_empty());
        let area = AREA_FIELDS.into_iter().find_map(field).map(areas::canonical);
        let product = field(entsoe_series::PRODUCT).unwrap_or_default();
        for (period, meaning) in series.periods.iter().flat_map(|period| meanings.iter().map(move |m| (period, m))) {
            let Meaning { column, part, amount } = meaning;
            let read = unit_of(column, field).and_then(|unit| {
                let curve = Curve::new(period, field("curveType"), &mut periods)?;
                notes.extend(curve.note(period, meaning));
                let sides = [(false, column.clone()), (true, IMBALANCE_SURPLUS.into())].map(|(surplus, column)| {
                    let values =
                        curve.values(period.points.iter().filter(|point| point.surplus == surplus), *amount)?;
                    Ok(Track { part: *part, ..Track::new(area.clone(), &column, unit, curve.spans.clone(), values)? })
                });
                sides.into_iter().collect::<Result<Vec<_>>>()
            });
            let read = problems.keep(read.map_err(|error| error.at_line(period.line)));
            tracks.extend(read.into_iter().flatten().filter(Track::has_values).map(|track| (product, track)));
        }
    }
    problems.finish()?;
    if tracks.is_empty() && left_out > 0 {
        let kind = quoted(document.fields.get("type").unwrap_or_default());
        return Err(Error::input(format!("this document of type {kind} has no series that a history holds")).mend(
            "download day-ahead prices (sequence 1), load, wind, imbalance prices, mFRR activations or reserve prices",
        ));
    }
    notes.extend(prefer_one_product(&mut tracks));
    let mut tracks = tracks.into_iter().map(|(_, track)| track).collect();
    let overlaps = prefer_one_resolution(&mut tracks);
    let mut sheet = Sheet { notes: notes.into_iter().collect(), ..Sheet::published("ENTSO-E XML", tracks) };
    if left_out > 0 {
        sheet.notes.push(format!("{left_out} series of other auctions or products are left out"));
    }
    if overlaps {
        let note = "of two resolutions the shorter is used, but hours for day-ahead prices before October 2025";
        sheet.notes.push(note.to_owned());
    }
    Ok(sheet)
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

    /// What a user might not expect of these points.
    fn note(&self, period: &Period<'_>, Meaning { column, amount, .. }: &Meaning) -> Option<String> {
        let hours = self.spans.iter().map(|span| u64::from(span.seconds)).sum::<u64>() / 3600;
        let any = |amount: Amount| period.points.iter().any(|point| !amount.in_point(point).is_empty());
        Some(match amount {
            Amount::Price if *column == Column::DayAhead && self.holds && period.points.len() == 1 && hours >= 23 => {
                "a day has one point, so its price is the same all day; check that the download is whole".to_owned()
            }
            Amount::Price if any(Amount::Quantity) => format!("the quantities beside {column} are left out"),
            Amount::Secondary if !any(Amount::Secondary) => {
                format!("bids are given without the activated volume (secondaryQuantity), which {column} would hold")
            }
            _ => return None,
        })
    }

    fn values<'a>(&self, points: impl Iterator<Item = &'a Point<'a>>, amount: Amount) -> Result<Vec<f64>> {
        let mut stated: Vec<Option<f64>> = vec![None; self.spans.len()];
        for point in points {
            let wrong = |message: String| Error::input(message).mend("download it again").at_line(point.line);
            let text = amount.in_point(point);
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

/// Where several products price one period, keeps scheduled activation, or else the first by code. Gives a note if so.
fn prefer_one_product(tracks: &mut [(&str, Track)]) -> Option<String> {
    if tracks.windows(2).all(|pair| pair[0].0 == pair[1].0) {
        return None;
    }
    tracks.sort_by_key(|&(product, _)| (product != entsoe_series::SCHEDULED, product));
    let (mut priced_by, mut note) = (HashMap::new(), None);
    for (product, track) in tracks.iter_mut().filter(|(_, track)| Unit::of(track.column.name()).has_currency()) {
        let periods: &mut HashMap<i64, &str> = priced_by.entry((track.area.clone(), track.column.clone())).or_default();
        for (span, value) in track.spans.iter().zip(&mut track.values).filter(|(_, value)| !value.is_nan()) {
            let first = *periods.entry(span.start).or_insert(*product);
            if first != *product {
                *value = f64::NAN;
                note.get_or_insert_with(|| {
                    format!(
                        "where two products have a price, {} is used and {} left out",
                        quoted(first),
                        quoted(product)
                    )
                });
            }
        }
    }
    note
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
