use crate::Axis;
use crate::drawing::Drawing;
pub(crate) use crate::drawing::figure::extent;
use crate::drawing::figure::{Figure, Mark, Series};

/// One chart of lines, bands, dots and bars, drawn in the order in which they were added.
///
/// Series of the same name share a colour and one legend entry; an empty name gets no entry. Points that are not
/// finite are left out, and break a line.
///
/// ```
/// use nordbid_report::{Axis, Chart};
///
/// let svg = Chart::new("Price", Axis::numbers("hour"), "EUR/MWh")
///     .band("Forecast", [(0.0, 20.0, 30.0), (1.0, 22.0, 38.0)])
///     .line("Forecast", [(0.0, 25.0), (1.0, 29.0)])
///     .to_svg();
/// assert_eq!(svg.matches(">Forecast</text>").count(), 1);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Chart {
    figure: Figure,
    pub(crate) caption: String,
}

impl Chart {
    /// An empty chart.
    pub fn new(title: impl Into<String>, x: Axis, y_label: impl Into<String>) -> Self {
        let figure = Figure { title: title.into(), x, y_label: y_label.into(), series: Vec::new() };
        Self { figure, caption: String::new() }
    }

    /// The distribution of outcomes given as (value, probability), as bars of probability in per cent.
    pub fn histogram(
        title: impl Into<String>,
        x_label: impl Into<String>,
        outcomes: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let outcomes: Vec<_> = outcomes.into_iter().filter(|(value, _)| value.is_finite()).collect();
        let (low, high) = extent(outcomes.iter().map(|outcome| outcome.0));
        let count = if high > low { (2 * outcomes.len().isqrt()).clamp(4, 30) } else { 1 };
        let width = (high - low) / count as f64;
        let mut bins = vec![0.0; count];
        for (value, probability) in outcomes {
            bins[(((value - low) / width) as usize).min(count - 1)] += 100.0 * probability;
        }
        let bars = bins.into_iter().enumerate().map(|(bin, share)| (low + (bin as f64 + 0.5) * width, share));
        Self::new(title, Axis::numbers(x_label), "Probability, %").bars("", bars)
    }

    /// Adds straight lines through (x, y) points.
    #[must_use]
    pub fn line(self, name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Mark::Line, points)
    }

    /// Adds a thin grey dashed line, for a limit or a reference.
    #[must_use]
    pub fn guide(self, name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Mark::Guide, points)
    }

    /// Adds one value for each period: the first holds from x = 0 to 1, the second from 1 to 2, and so on.
    #[must_use]
    pub fn steps(self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        self.line(name, values.into_iter().enumerate().flat_map(|(x, y)| [(x as f64, y), (x as f64 + 1.0, y)]))
    }

    /// Adds a shaded area through (x, low, high) points.
    #[must_use]
    pub fn band(self, name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let points: Vec<_> = points.into_iter().filter(|(x, low, high)| (x + low + high).is_finite()).collect();
        let outline = points.iter().map(|p| (p.0, p.1)).chain(points.iter().rev().map(|p| (p.0, p.2)));
        self.with(name, Mark::Band, outline)
    }

    /// Adds a shaded (low, high) range for each period, placed as [`steps`](Self::steps) places values.
    #[must_use]
    pub fn step_band(self, name: impl Into<String>, ranges: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let ranges = ranges.into_iter().enumerate();
        self.band(name, ranges.flat_map(|(x, (low, high))| [(x as f64, low, high), (x as f64 + 1.0, low, high)]))
    }

    /// Adds a dot at each (x, y).
    #[must_use]
    pub fn dots(self, name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Mark::Dots, points)
    }

    /// Adds a bar from zero to y, centred on each x. Several series of bars stand side by side.
    #[must_use]
    pub fn bars(self, name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Mark::Bars, points)
    }

    /// Sets a sentence that a [`Page`](crate::Page) shows under the chart.
    #[must_use]
    pub fn caption(mut self, text: impl Into<String>) -> Self {
        self.caption = text.into();
        self
    }

    /// The chart as an SVG element, which is also a complete SVG file.
    pub fn to_svg(&self) -> String {
        Drawing::of(&self.figure).to_string()
    }

    fn with(mut self, name: impl Into<String>, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.figure.series.push(Series { name: name.into(), mark, points: points.into_iter().collect() });
        self
    }
}
