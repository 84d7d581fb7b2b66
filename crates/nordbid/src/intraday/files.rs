//! The files that hold the results.

use super::{BalancedDay, IntradayResults};
use nordbid_backtest::Estimate;
use nordbid_core::{Eur, EurPerMwh, Mw, Mwh, Timestamp};
use nordbid_io::Error;
use nordbid_io::output::{FileSet, to_json};
use nordbid_io::table::CsvWriter;
use nordbid_market::Side;
use nordbid_optim::Status;
use nordbid_optim::intraday::{Approach, Balanced, MarginalCosts, OfferLadder, PeriodTrades};
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Serialize)]
struct Summary {
    status: String,
    start: Timestamp,
    days: usize,
    #[serde(serialize_with = "by_approach")]
    imbalance_cost_eur: BTreeMap<Approach, Eur>,
    saving_eur: Eur,
    #[serde(skip_serializing_if = "Option::is_none")]
    saving_interval: Option<Estimate>,
    tolerance_eur: Eur,
    #[serde(serialize_with = "by_approach")]
    approaches: BTreeMap<Approach, Parts>,
}

#[derive(Serialize)]
struct Parts {
    price_loss_eur: Eur,
    fees_eur: Eur,
    rescheduling_cost_eur: Eur,
    average_cost_eur_mwh: Option<EurPerMwh>,
    production_mwh: Mwh,
    sold_mwh: Mwh,
    bought_mwh: Mwh,
    imbalance_mwh: Mwh,
}

fn by_approach<S: serde::Serializer>(map: &BTreeMap<Approach, impl Serialize>, out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(map.iter().map(|(approach, value)| (approach.to_string(), value)))
}

fn numbers(csv: &mut CsvWriter, numbers: impl IntoIterator<Item = f64>) {
    numbers.into_iter().fold(csv, |csv, number| csv.rounded(number, 6)).end_row();
}

fn or_gap(price: Option<EurPerMwh>) -> f64 {
    price.map_or(f64::NAN, |price| price.0)
}

impl IntradayResults {
    /// `summary.json`, `days.csv`, `trades.csv`, `schedule.csv`, `reservoirs.csv` and `report.html`. With marginal
    /// costs, also `marginal_costs.csv` and `ladder.csv`.
    ///
    /// # Errors
    /// If the summary cannot be written as JSON.
    pub fn to_files(&self) -> Result<FileSet, Error> {
        let mut files = FileSet::new();
        files.add("summary.json", to_json(&self.summary())?).add("days.csv", self.days_csv());
        files.add("trades.csv", self.trades_csv()).add("schedule.csv", self.schedule_csv());
        files.add("reservoirs.csv", self.reservoirs_csv());
        files.remove_stale("marginal_costs.csv").remove_stale("ladder.csv");
        let last = self.last();
        if let Some(costs) = &self.marginal_costs {
            files.add("marginal_costs.csv", marginal_csv(last, costs)).add("ladder.csv", ladder_csv(last, costs));
        }
        let page = match &self.days[..] {
            [day] => nordbid_report::intraday_report(&day.problem, &day.comparison, self.marginal_costs()),
            days => {
                let comparisons: Vec<_> = days.iter().map(|day| &day.comparison).collect();
                nordbid_report::intraday_days_report(&comparisons, &self.saving(Approach::CommonOptimised))
            }
        };
        files.add("report.html", page.to_html());
        Ok(files)
    }

    /// [`Status::Optimal`] if every search on every day reached its gap, and otherwise why one stopped.
    pub fn status(&self) -> Status {
        let mut statuses = self.days.iter().map(|day| day.comparison.status);
        statuses.find(|&status| status != Status::Optimal).unwrap_or(Status::Optimal)
    }

    fn summary(&self) -> Summary {
        let saving = self.saving(Approach::CommonOptimised);
        Summary {
            status: self.status().to_string(),
            start: self.days[0].problem.horizon().start(),
            days: self.days.len(),
            imbalance_cost_eur: Approach::ALL.iter().map(|&approach| (approach, self.cost(approach))).collect(),
            saving_eur: saving.total_eur,
            saving_interval: (self.days.len() > 1).then_some(saving),
            tolerance_eur: self.days.iter().map(|day| day.comparison.tolerance).sum(),
            approaches: Approach::ALL.iter().map(|&approach| (approach, self.parts(approach))).collect(),
        }
    }

    fn parts(&self, approach: Approach) -> Parts {
        let days = || self.days.iter().map(|day| day.comparison.of(approach));
        let energy = |volume: fn(&PeriodTrades) -> Mw| {
            let of_day = |day: &Balanced| {
                day.trades.iter().map(volume).sum::<Mw>() * day.operation.schedule.horizon().period_hours()
            };
            days().map(of_day).sum()
        };
        let production_mwh: Mwh = days().map(|day| day.production).sum();
        Parts {
            price_loss_eur: days().map(|day| day.price_loss).sum(),
            fees_eur: days().map(|day| day.fees).sum(),
            rescheduling_cost_eur: days().map(|day| day.rescheduling_cost).sum(),
            average_cost_eur_mwh: (production_mwh > Mwh::ZERO).then(|| self.cost(approach) / production_mwh),
            production_mwh,
            sold_mwh: energy(|trades| trades.sold),
            bought_mwh: energy(|trades| trades.bought),
            imbalance_mwh: energy(|trades| trades.surplus + trades.deficit),
        }
    }

    /// A table with rows for each approach and day.
    fn table(&self, header: &[&str], mut rows: impl FnMut(&mut CsvWriter, &str, &BalancedDay, &Balanced)) -> String {
        let mut csv = CsvWriter::new(["approach", "start"].iter().chain(header));
        for &approach in Approach::ALL {
            let name = approach.to_string();
            self.days.iter().for_each(|day| rows(&mut csv, &name, day, day.comparison.of(approach)));
        }
        csv.finish()
    }

    fn days_csv(&self) -> String {
        let costs = Approach::ALL.iter().map(|&approach| format!("{approach}_eur"));
        let mut csv = CsvWriter::new(["day".to_owned()].into_iter().chain(costs).chain(["saving_eur".to_owned()]));
        for BalancedDay { problem, comparison } in &self.days {
            let day = problem.horizon().period(0).map(|period| period.day().to_string()).unwrap_or_default();
            let costs = Approach::ALL.iter().map(|&approach| comparison.of(approach).cost);
            numbers(csv.text(&day), costs.chain([comparison.saving()]).map(|amount| amount.0));
        }
        csv.finish()
    }

    fn trades_csv(&self) -> String {
        let prices = ["day_ahead_eur_mwh", "bid_eur_mwh", "ask_eur_mwh"];
        let volumes = ["sold_mw", "bought_mw", "surplus_mw", "deficit_mw"];
        let header = [&prices[..], &volumes, &["cash_eur", "fees_eur", "price_loss_eur"]].concat();
        self.table(&header, |csv, approach, BalancedDay { problem, .. }, balanced| {
            let markets = problem.day_ahead().iter().zip(problem.quotes());
            for ((period, trades), (price, (bid, ask))) in
                problem.horizon().periods().zip(&balanced.trades).zip(markets)
            {
                let volumes = [trades.sold, trades.bought, trades.surplus, trades.deficit].map(|volume| volume.0);
                let money = [trades.cash, trades.fees, trades.price_loss].map(|amount| amount.0);
                let row = [price.0, or_gap(bid), or_gap(ask)].into_iter().chain(volumes).chain(money);
                numbers(csv.text(approach).instant(period.start()), row);
            }
        })
    }

    fn schedule_csv(&self) -> String {
        self.table(&["kind", "name", "commitment_mw", "output_mw"], |csv, approach, day, balanced| {
            let system = day.problem.updated_system();
            let stations = system.stations().iter().map(|station| ("station", station.name()));
            let names = stations.chain(system.pumps().iter().map(|pump| ("pump", pump.name())));
            let hydro = names.zip(day.comparison.plan.output.iter().zip(&balanced.operation.output));
            let wind = day.problem.wind().iter().map(|farm| (("wind", &*farm.name), (&farm.forecast, &farm.updated)));
            for ((kind, name), (sold, output)) in hydro.chain(wind) {
                for (index, period) in day.problem.horizon().periods().enumerate() {
                    let row = csv.text(approach).instant(period.start()).text(kind).text(name);
                    numbers(row, [sold[index].0, output[index].0]);
                }
            }
        })
    }

    fn reservoirs_csv(&self) -> String {
        self.table(&["reservoir", "end_volume_mm3", "spill_m3s"], |csv, approach, day, balanced| {
            let run = &balanced.operation.simulation;
            for (index, reservoir) in day.problem.updated_system().reservoirs().iter().enumerate() {
                for ((period, volume), spill) in run.horizon().periods().zip(run.volumes(index)).zip(run.spill(index)) {
                    numbers(csv.text(approach).instant(period.start()).text(reservoir.name()), [volume.0, spill.0]);
                }
            }
        })
    }
}

fn marginal_csv(day: &BalancedDay, costs: &MarginalCosts) -> String {
    let mut csv = CsvWriter::new(["start", "commitment", "station", "up_eur_mwh", "down_eur_mwh"]);
    for (index, period) in day.problem.horizon().periods().enumerate() {
        let mut row = |commitment: &str, name: &str, ladder: &OfferLadder| {
            let row = csv.instant(period.start()).text(commitment).text(name);
            numbers(row, [ladder.up_cost(), ladder.down_cost()].map(or_gap));
        };
        for (station, data) in day.problem.updated_system().stations().iter().enumerate() {
            row("separate", data.name(), &costs.separate[index].of_station(station));
            row("common", data.name(), &costs.common[index].of_station(station));
        }
        row("common", "", &costs.common[index]);
    }
    csv.finish()
}

fn ladder_csv(day: &BalancedDay, costs: &MarginalCosts) -> String {
    let mut csv = CsvWriter::new(["start", "price_eur_mwh", "volume_mw", "station", "starts_unit"]);
    let stations = day.problem.updated_system().stations();
    for (period, ladder) in day.problem.horizon().periods().zip(&costs.to_post) {
        for (steps, side, sign) in [(&ladder.up, Side::Sell, -1.0), (&ladder.down, Side::Buy, 1.0)] {
            for (step, order) in steps.iter().filter_map(|step| Some((step, step.order(side)?))) {
                csv.instant(period.start()).number(order.price().0).number(sign * order.volume().0);
                csv.text(stations[step.station].name()).text(&step.starts_unit.to_string()).end_row();
            }
        }
    }
    csv.finish()
}
