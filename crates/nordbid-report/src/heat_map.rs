//! A grid of values by period, drawn as shades.

use crate::{Axis, grouped};
use askama::Template;
use nordbid_core::Horizon;
use std::collections::BTreeMap;

/// The edges of the grid, in the picture's units.
const LEFT: f64 = 72.0;
const RIGHT: f64 = 540.0;
const TOP: f64 = 32.0;
const BOTTOM: f64 = 286.0;
/// The shades between zero and the greatest value, on each side of zero.
const SHADES: i32 = 12;
const MOST_ROW_LABELS: usize = 12;

/// Positive values are blue and negative ones orange.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct HeatMap {
    pub title: String,
    pub caption: String,
    pub row_label: String,
    pub unit: String,
    pub horizon: Horizon,
    /// From the bottom up: a name, and a value for each period.
    pub rows: Vec<(String, Vec<f64>)>,
}

#[derive(Template)]
#[template(path = "heat_map.svg")]
struct Svg<'a> {
    map: &'a HeatMap,
    areas: Vec<(String, String)>,
    labels: Vec<(i32, i32, &'static str, String)>,
}

impl HeatMap {
    pub(crate) fn to_svg(&self) -> String {
        let values = || self.rows.iter().flat_map(|(_, values)| values);
        let greatest = values().fold(1e-9, |most: f64, value| most.max(value.abs()));
        // Any value but zero gets a shade that shows.
        let shade = |value: f64| ((value.abs() / greatest * f64::from(SHADES)).ceil() * value.signum()) as i32;
        let width = (RIGHT - LEFT) / self.horizon.len().max(1) as f64;
        let height = (BOTTOM - TOP) / self.rows.len().max(1) as f64;

        let mut areas: BTreeMap<i32, String> = BTreeMap::new();
        let mut fill = |shade: i32, [x, y, width, height]: [f64; 4]| {
            *areas.entry(shade).or_default() += &format!("M{x:.2} {y:.2}h{width:.2}v{height:.2}h{:.2}z", -width);
        };
        let mut labels = Vec::new();
        for (row, (name, values)) in self.rows.iter().enumerate() {
            let (top, mut left) = (BOTTOM - (row + 1) as f64 * height, LEFT);
            for run in values.chunk_by(|&a, &b| shade(a) == shade(b)) {
                fill(shade(run[0]), [left, top, run.len() as f64 * width, height]);
                left += run.len() as f64 * width;
            }
            if row.is_multiple_of(self.rows.len().div_ceil(MOST_ROW_LABELS)) {
                labels.push((LEFT as i32 - 6, (top + height / 2.0) as i32 + 4, "end", name.clone()));
            }
        }
        for (period, name) in Axis::periods(self.horizon).scale(0.0, 0.0).ticks {
            labels.push(((LEFT + period * width) as i32, BOTTOM as i32 + 15, "middle", name));
        }

        let lowest = if values().any(|&value| value < 0.0) { -SHADES } else { 0 };
        let (key_left, key_width) = (180.0, 240.0 / f64::from(SHADES - lowest + 1));
        for shade in lowest..=SHADES {
            fill(shade, [key_left + f64::from(shade - lowest) * key_width, 316.0, key_width, 12.0]);
        }
        let amount = |shade: i32| format!("{} {}", grouped(greatest * f64::from(shade.signum()), 1), self.unit);
        labels.extend([(174, 326, "end", amount(lowest)), (426, 326, "start", amount(SHADES))]);
        let areas = areas.into_iter().map(|(shade, path)| (colour(shade), path)).collect();
        Svg { map: self, areas, labels }.to_string()
    }
}

fn colour(shade: i32) -> String {
    if shade == 0 {
        return "#f3f3f3".into();
    }
    let lightness = 90 - 62 * shade.abs() / SHADES;
    format!("hsl({}, 70%, {lightness}%)", if shade > 0 { 208 } else { 28 })
}
