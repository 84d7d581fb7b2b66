//! The bids themselves.

use crate::chart::extent;
use crate::heat_map::HeatMap;
use crate::labels::clock;
use crate::limits::time;
use crate::{Axis, Chart, Table, grouped};
use nordbid_core::{Mw, Period, ScenarioTree};
use nordbid_market::{BidMatrix, BlockBid};

/// Periods whose curves are drawn together: more cannot be told apart.
const CURVES: usize = 4;

/// Draws the prices that matter: those of the scenarios and those at which a curve rises, but not the far limits.
pub(super) fn around_the_scenarios(matrix: &BidMatrix, tree: &ScenarioTree) -> Chart {
    let periods = matrix.horizon().len();
    let (low, high) = extent(tree.scenarios().iter().flat_map(|s| &s.day_ahead_eur_mwh()[..periods]).copied());
    let margin = (0.15 * (high - low)).max(5.0);
    let (low, high) = (low - margin, high + margin);
    let inside = matrix.price_points().iter().map(|price| price.0).filter(|&price| low < price && price < high);
    let prices: Vec<f64> = [low].into_iter().chain(inside).chain([high]).collect();
    let shown = matrix.horizon().periods().enumerate().skip(periods / (2 * CURVES)).step_by(periods.div_ceil(CURVES));
    let chart = shown.fold(Chart::new("Bid curves", Axis::numbers("EUR/MWh"), "Sale, MW"), |chart, (index, period)| {
        let point = |&price: &f64| Some((price, -matrix.volume_at(index, nordbid_core::EurPerMwh(price))?.0));
        chart.line(clock(period), prices.iter().filter_map(point))
    });
    chart.caption("A few periods, around the scenarios' prices.")
}

pub(super) fn blocks(blocks: &[BlockBid]) -> Table {
    Table::new("Block bids", ["Name", "From", "To", "Price, EUR/MWh", "Energy, MWh"]).rows(blocks.iter().map(|block| {
        let (span, energy) = (block.span(), block.energy().abs());
        [
            block.name().to_owned(),
            time(span.start()),
            time(span.end()),
            grouped(block.price().0, 2),
            grouped(energy.0, 1),
        ]
    }))
}

/// Every period at every price point.
pub(super) fn heat_map(matrix: &BidMatrix) -> HeatMap {
    let row = |(point, price): (usize, &nordbid_core::EurPerMwh)| {
        (grouped(price.0, 2), matrix.rows().map(|volumes| -volumes[point].0).collect())
    };
    HeatMap {
        title: "The whole bid matrix".into(),
        caption: "The sale in each period. Each price point has a row, so the price axis is not to scale.".into(),
        row_label: "EUR/MWh".into(),
        unit: "MW".into(),
        horizon: matrix.horizon(),
        rows: matrix.price_points().iter().enumerate().map(row).collect(),
    }
}

/// The curve from floor to cap of each run of periods that have the same one, by the run's first period.
pub(super) fn from_floor_to_cap(matrix: &BidMatrix) -> Vec<(String, Chart)> {
    let periods: Vec<(Period, &[Mw])> = matrix.horizon().periods().zip(matrix.rows()).collect();
    let chart = |run: &[(Period, &[Mw])]| {
        let ((first, volumes), last) = (run[0], run[run.len() - 1].0);
        let name = if run.len() == 1 { clock(first) } else { format!("{} to {}", clock(first), clock(last)) };
        let is_flat = |point: usize| {
            point
                .checked_sub(1)
                .and_then(|before| volumes.get(before..point + 2))
                .is_some_and(|round| round[0] == round[2])
        };
        let corners: Vec<usize> = (0..volumes.len()).filter(|&point| !is_flat(point)).collect();
        let prices = corners.iter().map(|&point| grouped(matrix.price_points()[point].0, 1));
        let axis = Axis::categories("EUR/MWh, not to scale", prices);
        let sales = (0..).map(f64::from).zip(corners.iter().map(|&point| -volumes[point].0));
        (name.clone(), Chart::new(format!("Bid curve, {name}"), axis, "Sale, MW").line("", sales))
    };
    periods.chunk_by(|a, b| a.1 == b.1).map(chart).collect()
}
