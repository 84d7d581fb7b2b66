//! Lays a chart out in pixels, for the SVG template.

pub(crate) mod figure;

use crate::axis::Scale;
use askama::Template;
use figure::{Figure, Mark, Series, extent};

const WIDTH: f64 = 560.0;
const LEFT: f64 = 72.0;
const RIGHT: f64 = WIDTH - 34.0;
const TOP: f64 = 36.0;
const BOTTOM: f64 = 256.0;
/// A generous width of one character at the charts' font size.
const CHARACTER: f64 = 7.0;
/// The palette of Okabe and Ito (2008), which readers with colour blindness can tell apart.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222"];
/// Lines differ in dash as well as colour, so that they can be told apart in print.
const DASHES: [&str; 4] = ["none", "7 2", "2 2", "9 2 2 2"];
const GREY: &str = "#666666";

#[derive(Template)]
#[template(path = "chart.svg", escape = "html")]
pub(crate) struct Drawing {
    title: String,
    x_label: String,
    y_label: String,
    x_ticks: Vec<(f64, String)>,
    y_ticks: Vec<(f64, String)>,
    shapes: Vec<Shape>,
    legend: Vec<Entry>,
    height: f64,
}

struct Shape {
    path: String,
    stroke: &'static str,
    width: f64,
    dash: &'static str,
    fill: &'static str,
    opacity: f64,
}

struct Entry {
    name: String,
    x: f64,
    y: f64,
}

struct Plot {
    x: Scale,
    y: Scale,
    /// The distance in x between neighbouring groups of bars.
    pitch: f64,
    bar_series: usize,
}

impl Drawing {
    pub(crate) fn of(figure: &Figure) -> Self {
        let plot = Plot::of(figure);
        let mut names: Vec<&str> = Vec::new();
        let (mut shapes, mut legend) = (Vec::new(), Vec::<Entry>::new());
        let (mut x, mut y, mut bars) = (LEFT, BOTTOM + 54.0, 0);
        let mut listed: Vec<(&str, f64, f64)> = Vec::new();
        for series in &figure.series {
            if series.mark != Mark::Guide && !names.contains(&series.name.as_str()) {
                names.push(&series.name);
            }
            let style = names.iter().position(|name| *name == series.name).unwrap_or(0);
            shapes.push(Shape::new(series.mark, style, plot.path(series, bars)));
            bars += usize::from(series.mark == Mark::Bars);
            if series.name.is_empty() {
                continue;
            }
            if !listed.iter().any(|entry| entry.0 == series.name) {
                let name = shortened(&series.name, 56);
                let width = 40.0 + CHARACTER * name.chars().count() as f64;
                if x > LEFT && x + width > WIDTH {
                    (x, y) = (LEFT, y + 18.0);
                }
                listed.push((&series.name, x, y));
                legend.push(Entry { name, x: x + 27.0, y: y + 4.0 });
                x += width;
            }
            let keys = listed.iter().filter(|entry| entry.0 == series.name);
            shapes.extend(keys.map(|&(_, x, y)| Shape::new(series.mark, style, key(series.mark, x, y))));
        }
        let room = ((RIGHT - LEFT) / plot.x.ticks.len().max(1) as f64 / (CHARACTER - 1.0)) as usize;
        Self {
            title: shortened(&figure.title, 62),
            x_label: shortened(&figure.x.label, 70),
            y_label: shortened(&figure.y_label, 36),
            x_ticks: plot
                .x
                .ticks
                .iter()
                .map(|(x, text)| (plot.place(*x, 0.0).0, shortened(text, room.max(10))))
                .collect(),
            y_ticks: plot.y.ticks.iter().map(|(y, text)| (plot.place(0.0, *y).1, text.clone())).collect(),
            shapes,
            height: if legend.is_empty() { BOTTOM + 44.0 } else { y + 14.0 },
            legend,
        }
    }
}

impl Shape {
    fn new(mark: Mark, style: usize, path: String) -> Self {
        let colour = COLOURS[style % COLOURS.len()];
        let line = Self { path, stroke: colour, width: 1.8, dash: "none", fill: "none", opacity: 1.0 };
        match mark {
            Mark::Line => Self { dash: DASHES[style % DASHES.len()], ..line },
            Mark::Guide => Self { stroke: GREY, width: 1.0, dash: "4 4", ..line },
            Mark::Band => Self { stroke: "none", fill: colour, opacity: 0.18, ..line },
            Mark::Dots | Mark::Bars => Self { stroke: "none", fill: colour, opacity: 0.9, ..line },
        }
    }
}

impl Plot {
    fn of(figure: &Figure) -> Self {
        let points = |bars: bool| {
            let series = figure.series.iter().filter(move |series| (series.mark == Mark::Bars) == bars);
            series.flat_map(|series| series.points.iter().copied().filter(drawable))
        };
        let mut centres: Vec<f64> = points(true).map(|point| point.0).collect();
        centres.sort_by(f64::total_cmp);
        let pitch =
            centres.windows(2).map(|pair| pair[1] - pair[0]).filter(|&d| d > 0.0).reduce(f64::min).unwrap_or(1.0);
        let corners =
            || points(false).chain(points(true).flat_map(|(x, y)| [(x - pitch / 2.0, 0.0), (x + pitch / 2.0, y)]));
        let (x, y) = (extent(corners().map(|point| point.0)), extent(corners().map(|point| point.1)));
        let bar_series = figure.series.iter().filter(|series| series.mark == Mark::Bars).count();
        Self { x: figure.x.scale(x.0, x.1), y: Scale::round(y.0, y.1), pitch, bar_series }
    }

    /// Pixels, to a tenth.
    fn place(&self, x: f64, y: f64) -> (f64, f64) {
        let pixel =
            |fraction: f64, from: f64, to: f64| ((from + fraction.clamp(0.0, 1.0) * (to - from)) * 10.0).round() / 10.0;
        (pixel(self.x.fraction(x), LEFT, RIGHT), pixel(self.y.fraction(y), BOTTOM, TOP))
    }

    fn path(&self, series: &Series, bars_before: usize) -> String {
        let mut path = String::new();
        for run in series.points.split(|point| !drawable(point)) {
            for (index, &(x, y)) in run.iter().enumerate() {
                let (px, py) = self.place(x, y);
                path += &match series.mark {
                    Mark::Dots => dot(px, py),
                    Mark::Bars => {
                        let width = 0.84 * self.pitch / self.bar_series as f64;
                        let from = x - 0.42 * self.pitch + bars_before as f64 * width;
                        let ((left, zero), (right, _)) = (self.place(from, 0.0), self.place(from + width, 0.0));
                        format!("M{left} {zero}V{py}H{right}V{zero}Z")
                    }
                    _ => format!("{}{px} {py}", if index == 0 { 'M' } else { 'L' }),
                };
            }
        }
        path
    }
}

/// Finite, and small enough for the range between two points to be finite too.
fn drawable(point: &(f64, f64)) -> bool {
    point.0.abs() < 1e100 && point.1.abs() < 1e100
}

fn dot(x: f64, y: f64) -> String {
    format!("M{x} {y}m-3 0a3 3 0 1 0 6 0a3 3 0 1 0 -6 0")
}

/// The sample of a series in the legend.
fn key(mark: Mark, x: f64, y: f64) -> String {
    match mark {
        Mark::Line | Mark::Guide => format!("M{x} {y}h22"),
        Mark::Band | Mark::Bars => format!("M{x} {y}m0 -5h22v10h-22Z"),
        Mark::Dots => dot(x + 11.0, y),
    }
}

/// At most `limit` characters, without the control characters that XML forbids.
fn shortened(text: &str, limit: usize) -> String {
    let kept = if text.chars().count() > limit { limit - 1 } else { limit };
    let start = text.chars().take(kept).map(|c| if c.is_control() { ' ' } else { c });
    start.chain((kept < limit).then_some('…')).collect()
}
