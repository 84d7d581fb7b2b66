//! The days of a backtest, and the statistics drawn from them.

use crate::{DayRecord, Estimate, Ledger, StrategyRecord};
use nordbid_core::{DeliveryDay, Eur, EurPerMwh, Mwh};
use nordbid_desk::capacity::CapacityAccount;
use serde::Serialize;
use std::collections::BTreeMap;

/// The bootstrap's seed is fixed, so that the same days always give the same interval.
const BOOTSTRAP_SEED: u64 = 1;
/// The last days whose mean price values the closing water. A year has every season once.
const CLOSING_PRICE_DAYS: usize = 365;

/// The days that a backtest has replayed. Methods that take a strategy's name give `None` for an unknown one.
///
/// ```
/// use nordbid_backtest::{Backtest, BuiltIn, Settings};
///
/// # use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
/// # let value = WaterValue::PerVolume(nordbid_core::EurPerMm3(10_000.0).into());
/// # let lake = Reservoir::new("Lake", nordbid_core::Mm3(100.0), nordbid_core::Mm3(50.0)).with_water_value(value);
/// # let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
/// # let system = HydroSystem::builder().reservoir(lake).station(Station::new("Falls", "Lake").with_unit(unit)).build()?;
/// # use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// # let day = DeliveryDay::new(2025, 1, 31)?;
/// # let horizon = day.plus_days(-30).horizon_of_days(32, Resolution::Hour);
/// # let history = History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, [30.0; 32 * 24])?);
/// // 72 MW whose water costs 20 EUR/MWh, and a month in which the price is always 30.
/// let backtest = Backtest::new(system, history, day, 2, Settings::new().with_scenarios(4))?;
/// let results = backtest.with_strategy(BuiltIn::MarginalCost).with_strategy(BuiltIn::Perfect).run()?;
///
/// assert_eq!(results.totals("perfect").unwrap().ledger.profit().0.round(), 48.0 * 72.0 * 10.0);
/// assert_eq!(results.gain("perfect", "marginal-cost").unwrap().estimate.total_eur.0.round(), 0.0);
/// assert!(results.totals("coordinated").is_none());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Results {
    pub(crate) strategies: Vec<String>,
    pub(crate) days: Vec<DayRecord>,
    /// What one Mm³ in each reservoir yields at best point on its way to the sea.
    #[serde(skip)]
    pub(crate) energy_per_mm3: Vec<Mwh>,
}

/// A strategy's sums over a backtest.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Totals {
    /// Its accounts.
    pub ledger: Ledger,
    /// Cash plus the value of the water in store at the end (Bringedal et al. 2021, Table 2).
    pub total_value_eur: Eur,
    /// The energy that the water in store at the end yields at best point on its way to the sea.
    pub closing_water_mwh: Mwh,
    /// Cash plus that energy at the [closing price](Results::closing_price). No water value enters it, so backtests of
    /// the same days with different water values are compared on this, and not on profit.
    pub comparable_value_eur: Eur,
    /// The sum of its daily solver gaps; `None` if it uses no solver.
    pub gap_eur: Option<Eur>,
    /// That sum as a share of the profit that its models expected.
    pub gap: Option<f64>,
    /// Its profit as a share of that of the strategy named `perfect`, if that ran and earned something.
    pub share_of_perfect: Option<f64>,
    /// How much less it earned than `perfect`, in per cent of the [sales](Ledger::sales) of `perfect`, if that ran and
    /// sold something.
    pub loss_percent_of_sales: Option<f64>,
}

/// How much more one strategy earned than another on the same days.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Gain {
    /// The strategy that is judged.
    pub strategy: String,
    /// The strategy that it is set against.
    pub baseline: String,
    /// The sum of the paired daily differences in profit, with its interval.
    #[serde(flatten)]
    pub estimate: Estimate,
    /// The baseline's profit.
    pub baseline_profit_eur: Eur,
    /// The baseline's [sales](Ledger::sales).
    pub baseline_sales_eur: Eur,
    /// The solver gaps of both strategies, summed. A smaller gain may come from how well they were solved.
    pub gap_eur: Eur,
}

fn percent_of_sales(amount: Eur, sales: Eur) -> Option<f64> {
    (sales >= Eur(1.0)).then(|| 100.0 * (amount / sales))
}

impl Gain {
    /// `amount` in per cent of the baseline's sales; `None` if those are under 1 EUR.
    pub fn percent_of_sales(&self, amount: Eur) -> Option<f64> {
        percent_of_sales(amount, self.baseline_sales_eur)
    }

    /// `amount` in per cent of the size of the baseline's profit; `None` if that is under 1 EUR.
    pub fn percent(&self, amount: Eur) -> Option<f64> {
        let base = self.baseline_profit_eur.abs();
        (base >= Eur(1.0)).then(|| 100.0 * (amount / base))
    }
}

impl Results {
    /// The strategies' names, in the order in which they were given.
    pub fn strategies(&self) -> &[String] {
        &self.strategies
    }

    /// Every day in order, skipped ones included.
    pub fn days(&self) -> &[DayRecord] {
        &self.days
    }

    /// A strategy's record of each day that was not skipped.
    pub fn records(&self, strategy: &str) -> Option<impl Iterator<Item = (DeliveryDay, &StrategyRecord)> + Clone> {
        let index = self.strategies.iter().position(|name| name == strategy)?;
        Some(self.days.iter().filter_map(move |day| Some((day.day, day.strategies.get(index)?))))
    }

    /// A strategy's sums.
    pub fn totals(&self, strategy: &str) -> Option<Totals> {
        let records = self.records(strategy)?.map(|(_, record)| record);
        let ledger = self.ledger(strategy)?;
        let stored = records.clone().last().map_or(Eur::ZERO, |record| record.stored_water_eur);
        let volumes = records.clone().last().map(|record| record.end_state.stored_volumes()).unwrap_or_default();
        let closing_water_mwh: Mwh =
            volumes.iter().zip(&self.energy_per_mm3).map(|(volume, &mwh)| mwh * volume.0).sum();
        let gap_eur = records.clone().filter_map(|record| record.gap_eur).reduce(|sum, gap| sum + gap);
        let expected: Eur = records.filter_map(|record| record.expected_profit_eur).map(Eur::abs).sum();
        let perfect = self.ledger("perfect");
        let ceiling = perfect.map(|perfect| perfect.profit()).filter(|&profit| profit > Eur::ZERO);
        Some(Totals {
            ledger,
            total_value_eur: ledger.cash() + stored,
            closing_water_mwh,
            comparable_value_eur: ledger.cash() + self.closing_price() * closing_water_mwh,
            gap_eur,
            gap: gap_eur.map(|gap| gap / expected.max(Eur(1.0))),
            share_of_perfect: ceiling.map(|ceiling| ledger.profit() / ceiling),
            loss_percent_of_sales: perfect
                .and_then(|best| percent_of_sales(best.profit() - ledger.profit(), best.sales())),
        })
    }

    /// A strategy's sums for each reserve product that was traded, FCR-N aside, by the product's name.
    pub fn capacity(&self, strategy: &str) -> Option<BTreeMap<String, CapacityAccount>> {
        let mut sums = BTreeMap::<String, CapacityAccount>::new();
        for (name, &account) in self.records(strategy)?.flat_map(|(_, record)| &record.capacity) {
            *sums.entry(name.clone()).or_default() += account;
        }
        Some(sums)
    }

    /// The mean day-ahead price of the last 365 days that were traded, or of all if there are fewer. It is never negative,
    /// since water can be spilled.
    pub fn closing_price(&self) -> EurPerMwh {
        let days = self.days.iter().rev().map(|day| &day.day_ahead_eur_mwh).filter(|prices| !prices.is_empty());
        let mean = |prices: &Vec<EurPerMwh>| prices.iter().map(|price| price.0).sum::<f64>() / prices.len() as f64;
        let means: Vec<f64> = days.take(CLOSING_PRICE_DAYS).map(mean).collect();
        EurPerMwh((means.iter().sum::<f64>() / means.len().max(1) as f64).max(0.0))
    }

    fn ledger(&self, strategy: &str) -> Option<Ledger> {
        Some(self.records(strategy)?.map(|(_, record)| &record.ledger).sum())
    }

    /// The profit of `strategy` less that of `baseline`, for each day that was not skipped.
    pub fn daily_gains(&self, strategy: &str, baseline: &str) -> Option<Vec<(DeliveryDay, Eur)>> {
        let pairs = self.records(strategy)?.zip(self.records(baseline)?);
        Some(pairs.map(|((day, own), (_, base))| (day, own.ledger.profit() - base.ledger.profit())).collect())
    }

    /// The gain of `strategy` over `baseline`.
    pub fn gain(&self, strategy: &str, baseline: &str) -> Option<Gain> {
        let daily: Vec<Eur> = self.daily_gains(strategy, baseline)?.into_iter().map(|(_, gain)| gain).collect();
        let (own, base) = (self.totals(strategy)?, self.totals(baseline)?);
        Some(Gain {
            strategy: strategy.to_owned(),
            baseline: baseline.to_owned(),
            estimate: Estimate::of_sum(&daily, BOOTSTRAP_SEED),
            baseline_profit_eur: base.ledger.profit(),
            baseline_sales_eur: base.ledger.sales(),
            gap_eur: own.gap_eur.unwrap_or_default() + base.gap_eur.unwrap_or_default(),
        })
    }

    /// The gain of each strategy over each one before it. Those over the first strategy come first.
    pub fn gains(&self) -> Vec<Gain> {
        let later = |(index, baseline): (usize, &String)| -> Vec<Gain> {
            self.strategies[index + 1..].iter().filter_map(|strategy| self.gain(strategy, baseline)).collect()
        };
        self.strategies.iter().enumerate().flat_map(later).collect()
    }

    /// The gain up to and including each day that was not skipped. The last is that of [`gain`](Self::gain).
    pub fn cumulative_gain(&self, strategy: &str, baseline: &str) -> Option<Vec<(DeliveryDay, Estimate)>> {
        let (days, daily): (Vec<DeliveryDay>, Vec<Eur>) = self.daily_gains(strategy, baseline)?.into_iter().unzip();
        let up_to = |(index, day): (usize, DeliveryDay)| (day, Estimate::of_sum(&daily[..=index], BOOTSTRAP_SEED));
        Some(days.into_iter().enumerate().map(up_to).collect())
    }

    /// The share of realised day-ahead prices that fell in each of `bins` equally likely parts of the forecast, lowest
    /// first. A calibrated forecast gives equal shares. Empty if nothing was forecast.
    pub fn calibration(&self, bins: usize) -> Vec<f64> {
        let ranks: Vec<f64> = self.days.iter().flat_map(|day| &day.forecast_ranks).copied().collect();
        if ranks.is_empty() || bins == 0 {
            return Vec::new();
        }
        let mut shares = vec![0.0; bins];
        for rank in &ranks {
            shares[((rank * bins as f64) as usize).min(bins - 1)] += 1.0 / ranks.len() as f64;
        }
        shares
    }
}
