//! The report of seasonal water values.

use nordbid_core::Mm3;
use nordbid_seasonal::hydro::HydroSystem;
use nordbid_seasonal::{Method, Outlook, Season, Solution};

use crate::number::euros;
use crate::{Axis, Chart, Page, Table, grouped, percent};

/// The columns of [`Outlook::FILLINGS`] that are drawn.
const DRAWN_FILLINGS: [usize; 5] = [1, 3, 5, 7, 9];
/// A reservoir with less than this share of the river's storage is a pond, and gets no charts of its own.
const LEAST_SHARE: f64 = 0.01;

/// The report of a solved season: water values, levels and spill risk for each lake, the model, and convergence.
pub fn water_value_report(system: &HydroSystem, season: &Season, solution: &Solution, warnings: &[String]) -> Page {
    let simulated = solution.simulated;
    let page = Page::new("Water values")
        .subtitle(format!("{} weeks from {}", season.weeks(), season.start()))
        .figure("Bound", euros(solution.bound, 0))
        .figure("Simulated value", euros(simulated.mean, 0))
        .figure("95 % interval", format!("± {}", euros(simulated.high - simulated.mean, 0)))
        .figure("Gap", percent(solution.gap(), 3));
    let mut page = warnings.iter().fold(page, Page::warning).table(opening_table(system, season, solution));
    let room = |reservoir: usize| system.reservoirs()[reservoir].max_volume().at(season.start().start()).0;
    let storage: f64 = (0..system.reservoirs().len()).map(room).sum();
    for reservoir in (0..system.reservoirs().len()).filter(|&reservoir| room(reservoir) >= LEAST_SHARE * storage) {
        page = lake(page, system, season, solution, reservoir);
    }
    let weekly =
        |values: Vec<f64>| values.into_iter().enumerate().map(|(week, value)| (7.0 * week as f64 + 3.5, value));
    let chart = |title, unit, values| Chart::new(title, Axis::days(season.start()), unit).line("", weekly(values));
    page.heading("The model")
        .chart(chart("Expected price", "EUR/MWh", season.expected_prices_eur_mwh()))
        .chart(chart("Expected inflow", "m³/s", season.expected_inflow_m3s()))
        .heading("Convergence")
        .chart(convergence(solution))
}

fn opening_table(system: &HydroSystem, season: &Season, solution: &Solution) -> Table {
    let header = ["Reservoir", "Volume, Mm³", "Greatest, Mm³", "EUR/Mm³", "EUR/MWh", "Spill, Mm³ a year"];
    let row = |(index, reservoir): (usize, &nordbid_seasonal::hydro::Reservoir)| {
        let (value, spill) =
            (solution.water_values[index].0, solution.outlook.iter().map(|week| week[index].spill_mm3));
        [
            reservoir.name().to_owned(),
            grouped(reservoir.volume().0, 2),
            grouped(reservoir.max_volume().at(season.start().start()).0, 2),
            grouped(value, 0),
            grouped(value / system.energy_to_sea(index, Mm3(1.0)).0, 2),
            grouped(spill.sum::<f64>() * 52.0 / season.weeks() as f64, 2),
        ]
    };
    Table::new("At the opening volumes", header).rows(system.reservoirs().iter().enumerate().map(row))
}

fn lake(page: Page, system: &HydroSystem, season: &Season, solution: &Solution, reservoir: usize) -> Page {
    let weeks = || solution.outlook.iter().zip(1..).map(|(week, number)| (7.0 * f64::from(number), &week[reservoir]));
    let chart = |title: &str, unit: &str| Chart::new(title, Axis::days(season.start()), unit);
    let energy = system.energy_to_sea(reservoir, Mm3(1.0)).0;
    let (divisor, unit) = if energy > 0.0 { (energy, "EUR/MWh") } else { (1.0, "EUR/Mm³") };
    let values = DRAWN_FILLINGS.into_iter().fold(chart("Water value by filling", unit), |chart, column| {
        let points = weeks().map(|(day, week)| (day, week.water_values_eur_mm3[column] / divisor));
        chart.line(format!("{} %", Outlook::FILLINGS[column]), points)
    });
    let band =
        |low: usize, high: usize| weeks().map(move |(day, week)| (day, week.volume_mm3[low], week.volume_mm3[high]));
    let part = &system.reservoirs()[reservoir];
    let full = |day: f64| part.max_volume().at(season.start().plus_days(day as i64).start()).0;
    let levels = chart("Volume", "Mm³")
        .band("5 to 95 %", band(0, 4))
        .band("25 to 75 %", band(1, 3))
        .line("Median", weeks().map(|(day, week)| (day, week.volume_mm3[2])))
        .guide("Full", weeks().map(|(day, _)| (day, full(day))));
    let spill =
        chart("Risk of spill in each week", "%").line("", weeks().map(|(day, week)| (day, 100.0 * week.spill_risk)));
    page.heading(part.name())
        .chart(values.caption("The mean over the price levels, with every reservoir at the same filling."))
        .chart(
            levels.caption("The spread over simulated paths of prices and inflow, when the water values are followed."),
        )
        .chart(spill)
}

fn convergence(solution: &Solution) -> Chart {
    let millions = |iteration: usize, amount: nordbid_core::Eur| (iteration as f64, amount.0 / 1e6);
    let simulations = || solution.progress.iter().filter_map(|step| Some((step.iteration, step.simulated?)));
    let whiskers =
        simulations().flat_map(|(at, value)| [millions(at, value.low), millions(at, value.high), (f64::NAN, 0.0)]);
    let bounds = || solution.progress.iter().map(|step| millions(step.iteration, step.bound));
    let caption = match solution.method {
        Method::Grid => "One pass over a grid gave all the cuts. No policy earns more than the bound.",
        _ => "No policy earns more than the bound. The simulated value is that of following the cuts.",
    };
    Chart::new("Bound and simulated value", Axis::numbers("Iteration"), "million EUR")
        .line("Bound", bounds())
        .dots("Bound", bounds().next_back())
        .line("Simulated", whiskers)
        .dots("Simulated", simulations().map(|(at, value)| millions(at, value.mean)))
        .caption(caption)
}
