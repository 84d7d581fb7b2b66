//! The weeks ahead: their prices and their inflow.

use nordbid_core::{DeliveryDay, EurPerMm3, M3s, Mm3};
use nordbid_hydro::HydroSystem;
use nordbid_hydro::seasonal::LongTermFilter;

use crate::{Error, WEEK_HOURS};

/// Five years, with a week to spare for each leap week.
pub(crate) const MOST_WEEKS: usize = 262;
/// How far probabilities may sum from 1, as when thirds are written with three decimals.
const ROUNDING: f64 = 0.002;
/// Beyond any price or flow, so that a number in the wrong unit is refused.
const LARGEST: f64 = 1e5;

/// One outcome of a week's inflow.
///
/// Inflow remembers the weeks before through one number, the wetness, which is 1 in a normal week. After a week of
/// wetness w, both fields are multiplied by 1 − φ + φw, where φ is the week's persistence. That is linear, as cuts
/// need, and never negative.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct InflowOutcome {
    pub(crate) probability: f64,
    pub(crate) flows_m3s: Vec<f64>,
    pub(crate) wetness: f64,
}

/// One week's price levels and outcomes of inflow. Both are seen before the week is planned.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Week {
    /// By level and block.
    pub(crate) prices: Vec<Vec<f64>>,
    /// By level of the week before, and level.
    pub(crate) transition: Vec<Vec<f64>>,
    pub(crate) inflow: Vec<InflowOutcome>,
    pub(crate) persistence: f64,
}

fn rows(rows: impl IntoIterator<Item = impl Into<Vec<f64>>>) -> Vec<Vec<f64>> {
    rows.into_iter().map(Into::into).collect()
}

impl Week {
    /// A week with a row of prices for each level, and in each row a price for each block. It has no inflow yet.
    pub fn new(prices_eur_mwh: impl IntoIterator<Item = impl Into<Vec<f64>>>) -> Self {
        Self { prices: rows(prices_eur_mwh), transition: Vec::new(), inflow: Vec::new(), persistence: 0.0 }
    }

    /// Sets the probabilities of this week's levels, in a row for each level of the week before. The first week needs
    /// none, and nor does a week of one level.
    pub fn with_transition(mut self, transition: impl IntoIterator<Item = impl Into<Vec<f64>>>) -> Self {
        self.transition = rows(transition);
        self
    }

    /// Adds an outcome of inflow, with a flow for each reservoir. It is independent of prices and of other weeks.
    pub fn with_inflow(mut self, probability: f64, flows: impl IntoIterator<Item = M3s>) -> Self {
        let flows_m3s = flows.into_iter().map(|flow| flow.0).collect();
        self.inflow.push(InflowOutcome { probability, flows_m3s, wetness: 1.0 });
        self
    }

    /// The factor on this week's outcomes after a week of this wetness.
    pub(crate) fn inflow_factor(&self, wetness: f64) -> f64 {
        1.0 - self.persistence + self.persistence * wetness
    }

    /// Checks the week, fills in a transition that can be left out, and makes probabilities sum to exactly 1.
    fn settle(&mut self, blocks: usize, levels_before: Option<usize>) -> Result<(), (&'static str, String)> {
        let levels = self.prices.len();
        if levels == 0 || self.prices.iter().any(|row| row.len() != blocks) {
            return Err((
                "prices_eur_mwh",
                format!("give a row for each level, with a price for each of {blocks} blocks"),
            ));
        }
        if let Some(price) = self.prices.iter().flatten().find(|price| !(-LARGEST..LARGEST).contains(*price)) {
            return Err(("prices_eur_mwh", format!("{price} is no price; give EUR/MWh")));
        }
        match levels_before {
            None if !self.transition.is_empty() => {
                return Err(("transition", "the first week has no week before; set first_level instead".into()));
            }
            None => self.transition = (0..levels).map(|a| (0..levels).map(|b| f64::from(a == b)).collect()).collect(),
            Some(before) if self.transition.is_empty() && levels == 1 => self.transition = vec![vec![1.0]; before],
            Some(before)
                if self.transition.len() != before || self.transition.iter().any(|row| row.len() != levels) =>
            {
                let shape = format!("a row for each of the {before} levels of the week before, with {levels} numbers");
                return Err(("transition", format!("give {shape}")));
            }
            Some(_) => {}
        }
        for row in &mut self.transition {
            normalise(row.iter_mut().collect()).map_err(|problem| ("transition", problem))?;
        }
        normalise(self.inflow.iter_mut().map(|outcome| &mut outcome.probability).collect())
            .map_err(|p| ("inflow", p))?;
        match self.inflow.iter().flat_map(|outcome| &outcome.flows_m3s).find(|flow| !(0.0..LARGEST).contains(*flow)) {
            Some(flow) => Err(("inflow", format!("{flow} is no inflow; give m³/s, zero or more"))),
            None => Ok(()),
        }
    }
}

fn normalise(probabilities: Vec<&mut f64>) -> Result<(), String> {
    let sum = probabilities.iter().fold(0.0, |sum, probability| sum + **probability);
    if !(1.0 - ROUNDING..=1.0 + ROUNDING).contains(&sum) || probabilities.iter().any(|probability| **probability < 0.0)
    {
        return Err(format!("the probabilities sum to {sum:.4}; they must sum to 1, and none may be negative"));
    }
    probabilities.into_iter().for_each(|probability| *probability /= sum);
    Ok(())
}

/// A model of the weeks ahead, for a river whose reservoirs it counts in their order.
#[derive(Clone, Debug, PartialEq)]
pub struct Season {
    pub(crate) start: DeliveryDay,
    pub(crate) block_hours: Vec<f64>,
    pub(crate) first_level: usize,
    pub(crate) weeks: Vec<Week>,
    /// By reservoir, each volume and the value from there up. A missing or empty table values the water at zero.
    pub(crate) end_values: Vec<Vec<(f64, f64)>>,
    /// The wetness of the week before the first.
    pub(crate) wetness: f64,
    /// For each level of the first week, the price of the week before that leads to it.
    pub(crate) opening_prices: Vec<f64>,
    /// How the cuts follow lasting changes of the price, which the levels leave out.
    pub(crate) long_term: Option<LongTermFilter>,
    pub(crate) warnings: Vec<String>,
}

impl Season {
    /// A season that begins with `start`, at the first level, and after which water is worthless.
    ///
    /// # Errors
    /// If the blocks do not fill a week, there is no week or over five years of them, a table has the wrong shape,
    /// probabilities do not sum to 1, or an inflow is negative.
    pub fn new(
        start: DeliveryDay,
        block_hours: impl Into<Vec<f64>>,
        weeks: impl IntoIterator<Item = Week>,
    ) -> Result<Self, Error> {
        let (block_hours, mut weeks): (Vec<f64>, Vec<Week>) = (block_hours.into(), weeks.into_iter().collect());
        let hours = block_hours.iter().fold(0.0, |sum, hours| sum + hours);
        if !(block_hours.iter().all(|&hours| hours > 0.0) && (hours - WEEK_HOURS).abs() < 1e-6) {
            let problem = format!("the blocks last {hours} hours; give positive hours that sum to 168");
            return Err(Error::invalid("block_hours", problem));
        }
        if !(1..=MOST_WEEKS).contains(&weeks.len()) {
            return Err(Error::invalid("week", format!("there are {} weeks; give 1 to {MOST_WEEKS}", weeks.len())));
        }
        let mut levels_before = None;
        for (index, week) in weeks.iter_mut().enumerate() {
            let located = |(key, problem)| Error::invalid(format!("week[{index}].{key}"), problem);
            week.settle(block_hours.len(), levels_before).map_err(located)?;
            levels_before = Some(week.prices.len());
        }
        let opening_prices = weeks[0].prices.iter().map(|prices| mean_price(prices, &block_hours)).collect();
        let (end_values, long_term, warnings) = Default::default();
        Ok(Self {
            start,
            block_hours,
            first_level: 0,
            weeks,
            end_values,
            wetness: 1.0,
            opening_prices,
            long_term,
            warnings,
        })
    }

    /// Sets the first week's price level, counted from 0.
    ///
    /// # Errors
    /// If the first week has no such level.
    pub fn with_first_level(self, level: usize) -> Result<Self, Error> {
        match self.weeks[0].prices.len() {
            levels if level < levels => Ok(Self { first_level: level, ..self }),
            levels => {
                Err(Error::invalid("first_level", format!("there is no such level; the first week has {levels}")))
            }
        }
    }

    /// Sets what a reservoir's water is worth after the last week. Each value holds from its volume up to the next,
    /// and the first also below.
    ///
    /// # Errors
    /// If the volumes do not rise, a value rises, or a number is not finite.
    pub fn with_end_values(
        mut self,
        reservoir: usize,
        table: impl IntoIterator<Item = (Mm3, EurPerMm3)>,
    ) -> Result<Self, Error> {
        let table: Vec<(f64, f64)> = table.into_iter().map(|(volume, value)| (volume.0, value.0)).collect();
        let is_concave = table.windows(2).all(|pair| pair[0].0 < pair[1].0 && pair[0].1 >= pair[1].1);
        if !(is_concave && table.iter().all(|&(volume, value)| volume >= 0.0 && (volume + value).is_finite())) {
            let problem = "volumes must rise from zero or more, and values must not rise with them";
            return Err(Error::invalid("end_values_mm3_eur_mm3", problem));
        }
        self.end_values.resize(self.end_values.len().max(reservoir + 1), Vec::new());
        self.end_values[reservoir] = table;
        Ok(self)
    }

    /// The first day.
    pub fn start(&self) -> DeliveryDay {
        self.start
    }

    /// The number of weeks.
    pub fn weeks(&self) -> usize {
        self.weeks.len()
    }

    /// What the user should know about the data that the season was fitted to.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The expected mean price of each week, in EUR/MWh.
    pub fn expected_prices_eur_mwh(&self) -> Vec<f64> {
        let expected = |(turn, odds): (usize, Vec<f64>)| dot(&odds, &self.level_prices(turn));
        self.level_odds().into_iter().enumerate().skip(1).map(expected).collect()
    }

    /// The expected inflow of each week to all reservoirs together, in m³/s.
    pub fn expected_inflow_m3s(&self) -> Vec<f64> {
        let expected = |(week, wetness): (&Week, f64)| {
            let outcomes =
                week.inflow.iter().map(|outcome| outcome.probability * outcome.flows_m3s.iter().sum::<f64>());
            week.inflow_factor(wetness) * outcomes.sum::<f64>()
        };
        self.weeks.iter().zip(self.expected_wetness()).map(expected).collect()
    }

    /// The mean price of each level at a turn of the week. Turn 0 is the start, and turn n the end of week n.
    pub(crate) fn level_prices(&self, turn: usize) -> Vec<f64> {
        match turn.checked_sub(1) {
            Some(week) => self.weeks[week].prices.iter().map(|prices| mean_price(prices, &self.block_hours)).collect(),
            None => self.opening_prices.clone(),
        }
    }

    /// The probability of each level at each turn of the week.
    pub(crate) fn level_odds(&self) -> Vec<Vec<f64>> {
        let mut odds = vec![self.weeks[0].transition[self.first_level].clone()];
        for (index, week) in self.weeks.iter().enumerate() {
            let into =
                |level: usize| week.transition.iter().zip(&odds[index]).map(|(row, from)| from * row[level]).sum();
            odds.push((0..week.prices.len()).map(into).collect());
        }
        odds
    }

    /// The expected wetness at each turn of the week.
    pub(crate) fn expected_wetness(&self) -> Vec<f64> {
        let mut wetness = vec![self.wetness];
        for (index, week) in self.weeks.iter().enumerate() {
            let mean: f64 = week.inflow.iter().map(|outcome| outcome.probability * outcome.wetness).sum();
            wetness.push(mean * week.inflow_factor(wetness[index]));
        }
        wetness
    }

    pub(crate) fn check_river(&self, system: &HydroSystem) -> Result<(), Error> {
        let count = system.reservoirs().len();
        let is_wrong = |week: &Week| week.inflow.iter().any(|outcome| outcome.flows_m3s.len() != count);
        if let Some(week) = self.weeks.iter().position(is_wrong) {
            return Err(Error::invalid(
                format!("week[{week}].inflow"),
                format!("give a flow for each of {count} reservoirs"),
            ));
        }
        if self.end_values.len() > count {
            return Err(Error::invalid("end_values_mm3_eur_mm3", format!("the river has only {count} reservoirs")));
        }
        Ok(())
    }
}

fn mean_price(prices: &[f64], block_hours: &[f64]) -> f64 {
    dot(prices, block_hours) / WEEK_HOURS
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
