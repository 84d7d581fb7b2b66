use super::IntradayResults;
use nordbid_core::{Column, DeliveryDay, EurPerMwh, Horizon, M3s, Mw, SignedDuration};
use nordbid_hydro::{HydroState, HydroSystem};
use nordbid_io::Error;
use nordbid_io::intraday::{IntradayFile, WaterValueSource};
use nordbid_market::OrderBook;
use nordbid_optim::SolveOptions;
use nordbid_optim::intraday::{IntradayError, IntradayProblem, SyntheticPrices, WindFarm};
use std::fmt::Display;
use std::path::{Path, PathBuf};

const BID: &str = "bid_eur_mwh";
const ASK: &str = "ask_eur_mwh";

/// A case of internal balancing whose every day has been checked.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// let case = nordbid::intraday::IntradayCase::read("fixtures/intraday/case.toml")?;
/// assert_eq!(case.days().collect::<Vec<_>>(), ["2025-01-15".parse()?]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct IntradayCase {
    file: IntradayFile,
}

impl IntradayCase {
    /// Reads a case file and the files that it names.
    ///
    /// # Errors
    /// If a file cannot be read, a value is out of range, or a series has a gap on one of the days.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_with_history(path, [] as [PathBuf; 0])
    }

    /// As [`read`](Self::read), with these history files in place of the case's own unless there are none.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn read_with_history(
        path: impl AsRef<Path>,
        history: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<Self, Error> {
        let history: Vec<PathBuf> = history.into_iter().map(|file| file.as_ref().to_owned()).collect();
        let case = Self { file: IntradayFile::read(path, &history)? };
        if case.file.water_value == WaterValueSource::System && !case.file.system.has_water_values() {
            let message = "the river has no water values; add them to it, or set water_value = \"trailing\"";
            return Err(case.file.error_at("system", message));
        }
        let state = case.file.system.state();
        case.days().try_for_each(|day| case.problem(day, &state).map(drop))?;
        Ok(case)
    }

    /// Its delivery days.
    pub fn days(&self) -> impl ExactSizeIterator<Item = DeliveryDay> + use<> {
        let first = self.file.day;
        (0..self.file.days).map(move |index| first.plus_days(index as i64))
    }

    /// Balances each day in turn, and calls `on_day` after each. A single day also gets its marginal costs.
    ///
    /// # Errors
    /// If the river cannot keep its limits on a day, or the solver fails or is stopped.
    pub fn run(&self, options: &SolveOptions, mut on_day: impl FnMut(DeliveryDay)) -> Result<IntradayResults, Error> {
        let first = self.file.day;
        let problem = self.problem(first, &self.file.system.state())?;
        let mut results = IntradayResults::new(problem, options).map_err(self.failed(first))?;
        if self.file.days == 1 {
            results = results.with_marginal_costs(options).map_err(self.failed(first))?;
        }
        on_day(first);
        for day in self.days().skip(1) {
            results.push(self.problem(day, results.end_state())?, options).map_err(self.failed(day))?;
            on_day(day);
        }
        Ok(results)
    }

    fn failed(&self, day: DeliveryDay) -> impl Fn(IntradayError) -> Error {
        move |error| match error.is_bad_input() {
            true => self.file.error_at("system", format!("on {day}, {error}")),
            false => Error::failure(format!("on {day}, {error}")),
        }
    }

    fn at<E: Display>(&self, key: &str) -> impl Fn(E) -> Error {
        move |error| self.file.error_at(key, error)
    }

    fn series<T>(&self, key: &str, name: &str, horizon: Horizon, unit: impl Fn(f64) -> T) -> Result<Vec<T>, Error> {
        Ok(self.file.column(key, name, horizon)?.into_iter().map(unit).collect())
    }

    fn system(&self, day: DeliveryDay, state: &HydroState) -> Result<HydroSystem, Error> {
        let system = self.file.system.with_state(state).map_err(self.at("system"))?;
        if self.file.water_value != WaterValueSource::Trailing {
            return Ok(system);
        }
        let price = nordbid_backtest::trailing_price(&self.file.history, day).map_err(self.at("water_value"))?;
        system.with_energy_value(price).map_err(self.at("water_value"))
    }

    fn problem(&self, day: DeliveryDay, state: &HydroState) -> Result<IntradayProblem, Error> {
        let horizon = day.horizon(self.file.resolution);
        let prices = self.series("history", Column::DayAhead.name(), horizon, EurPerMwh)?;
        let mut problem =
            IntradayProblem::new(self.system(day, state)?, horizon, prices).map_err(self.at("history"))?;
        for (index, farm) in self.file.wind.iter().enumerate() {
            let key = format!("wind[{index}]");
            if farm.scale <= 0.0 {
                let message = format!("the scale is {}; give a number above 0", farm.scale);
                return Err(self.file.error_at(&format!("{key}.scale"), message));
            }
            let scaled = |field, name| self.series(&format!("{key}.{field}"), name, horizon, |mw| Mw(mw * farm.scale));
            let farm =
                WindFarm::new(&farm.name, scaled("forecast", &farm.forecast)?, scaled("updated", &farm.updated)?);
            problem = problem.with_wind(farm).map_err(self.at(&key))?;
        }
        for (index, inflow) in self.file.inflow.iter().enumerate() {
            let key = format!("inflow[{index}]");
            if self.file.inflow[..index].iter().any(|other| other.reservoir == inflow.reservoir) {
                let message = format!("the inflow to {:?} is updated twice; remove one", inflow.reservoir);
                return Err(self.file.error_at(&key, message));
            }
            let flows = self.series(&format!("{key}.updated"), &inflow.updated, horizon, M3s)?;
            problem = problem.with_updated_inflow(&inflow.reservoir, flows).map_err(self.at(&key))?;
        }
        self.with_settlement(self.with_prices(problem)?)
    }

    fn with_prices(&self, problem: IntradayProblem) -> Result<IntradayProblem, Error> {
        let (file, horizon) = (&self.file, problem.horizon());
        if let Some(books) = &file.order_books {
            let book = |period| books.get(&period).cloned().unwrap_or_else(|| OrderBook::new(period));
            problem.with_order_books(horizon.periods().map(book).collect()).map_err(self.at("market.order_book"))
        } else if let Some(section) = &file.market.synthetic {
            let paper = SyntheticPrices::default();
            let shift = section.shift_per_mw.unwrap_or(paper.shift_per_mw());
            let rule = SyntheticPrices::new(section.margin.unwrap_or(paper.margin()), shift);
            let problem = problem.with_synthetic_prices(rule.map_err(self.at("market.synthetic"))?);
            let (key, Some(name)) = ("market.synthetic.system_surplus", &section.system_surplus) else {
                return Ok(problem);
            };
            problem.with_system_surplus(self.series(key, name, horizon, Mw)?).map_err(self.at(key))
        } else if file.has_column(BID) != file.has_column(ASK) {
            Err(file.error_at("history", format!("the history has only one of {BID} and {ASK}; give both, or neither")))
        } else if file.has_column(BID) {
            let [bids, asks] = [BID, ASK].map(|name| self.series("history", name, horizon, EurPerMwh));
            problem.with_quotes(bids?.into_iter().zip(asks?).collect()).map_err(self.at("history"))
        } else {
            Ok(problem)
        }
    }

    fn with_settlement(&self, mut problem: IntradayProblem) -> Result<IntradayProblem, Error> {
        let (market, horizon) = (&self.file.market, problem.horizon());
        problem =
            problem.with_trading_fee(market.trading_fee_eur_mwh).map_err(self.at("market.trading_fee_eur_mwh"))?;
        problem = problem
            .with_imbalance_fee(market.imbalance_fee_eur_mwh)
            .map_err(self.at("market.imbalance_fee_eur_mwh"))?;
        if let Some(step) = market.ladder_step_mw {
            problem = problem.with_ladder_step(Mw(step)).map_err(self.at("market.ladder_step_mw"))?;
        }
        if let Some(minutes) = market.gate_closure_minutes {
            let notice = SignedDuration::from_mins(minutes.into());
            problem = problem.with_gate_lead(notice).map_err(self.at("market.gate_closure_minutes"))?;
        }
        if let Some(minutes) = market.update_minutes {
            problem = problem.with_update_time(horizon.start() + SignedDuration::from_mins(minutes.into()));
        }
        // Where any volume trades in every period nothing is settled, and gaps in the imbalance price do no harm.
        let may_settle = market.order_book.is_some() || market.update_minutes.is_some();
        if may_settle && self.file.has_column(Column::Imbalance.name()) {
            let prices = self.series("history", Column::Imbalance.name(), horizon, EurPerMwh)?;
            problem = problem.with_imbalance_prices(prices).map_err(self.at("history"))?;
        }
        Ok(problem)
    }
}
