use super::error::{finite, non_negative};
use super::{DeviationPenalty, RetailError, RetailSolution, RetailValue, ShortfallPenalty, model, points};
use crate::SolveOptions;
use nordbid_core::{Eur, EurPerMwh, Horizon, Mw};
use nordbid_market::{BidMatrix, MatrixDraft, Rules};

/// The paper fits 64 points to 1,600 scenarios. More points for each scenario would fit noise.
const SCENARIOS_PER_POINT: usize = 25;
const MOST_DEFAULT_POINTS: usize = 64;
/// A bid of more than this many times the highest load, or less than the lowest over this, gets a warning.
const FAR_FROM_LOAD: f64 = 2.0;

/// One outcome of one period.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RetailScenario {
    /// Its probability, ρ.
    pub probability: f64,
    /// The day-ahead price, π.
    pub day_ahead: EurPerMwh,
    /// The imbalance price, β.
    pub imbalance: EurPerMwh,
    /// The customers' load, ξ.
    pub load: Mw,
}

impl RetailScenario {
    /// An outcome. [`RetailProblem::new`] checks it.
    pub fn new(probability: f64, day_ahead: EurPerMwh, imbalance: EurPerMwh, load: Mw) -> Self {
        Self { probability, day_ahead, imbalance, load }
    }

    /// The imbalance price less the day-ahead price, δ.
    pub fn premium(&self) -> EurPerMwh {
        self.imbalance - self.day_ahead
    }

    fn check(&self) -> Result<(), RetailError> {
        non_negative("the probability", self.probability)?;
        finite("the day-ahead price", self.day_ahead.0)?;
        finite("the imbalance price", self.imbalance.0)?;
        non_negative("the load", self.load.0)
    }
}

/// The choice of a purchase curve for each period: the linear program of Fleten (16) and Fleten (17).
///
/// ```
/// use nordbid_core::{Eur, EurPerMwh, Horizon, Mw, Resolution};
/// use nordbid_market::Rules;
/// use nordbid_optim::SolveOptions;
/// use nordbid_optim::retail::{DeviationPenalty, RetailProblem, RetailScenario};
///
/// // Imbalance is 2 EUR/MWh cheaper than the auction, and only the first 10 MW of deviation are free.
/// let hour = Horizon::new("2025-01-15T08:00:00Z".parse()?, Resolution::Hour, 1)?;
/// let scenarios = vec![
///     RetailScenario::new(0.5, EurPerMwh(20.0), EurPerMwh(18.0), Mw(500.0)),
///     RetailScenario::new(0.5, EurPerMwh(60.0), EurPerMwh(58.0), Mw(400.0)),
/// ];
/// let penalty = DeviationPenalty::new([(Mw(10.0), EurPerMwh(0.0))], EurPerMwh(5.0))?;
/// let problem = RetailProblem::new(hour, Rules::nordpool_2026(), vec![scenarios])?.with_deviation(penalty);
///
/// let solution = problem.solve(&SolveOptions::new())?;
/// assert_eq!(solution.bids.volume_at(0, EurPerMwh(20.0)), Some(Mw(490.0)));
/// assert_eq!(solution.value.profit, Eur(20.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RetailProblem {
    pub(super) horizon: Horizon,
    rules: Rules,
    pub(super) periods: Vec<Vec<RetailScenario>>,
    pub(super) points: Vec<EurPerMwh>,
    pub(super) deviation: Option<DeviationPenalty>,
    pub(super) shortfall: Option<ShortfallPenalty>,
    pub(super) max_volume: Option<Mw>,
}

impl RetailProblem {
    /// A problem without penalties, from the scenarios of each period. It has a price point for every 25 scenarios of
    /// a period, from 2 to 64, placed by equal probability.
    ///
    /// # Errors
    /// Unless each period has scenarios whose numbers are finite, whose loads are not negative, and whose
    /// probabilities sum to 1 within 0.005. They are then scaled to sum to 1.
    pub fn new(horizon: Horizon, rules: Rules, mut periods: Vec<Vec<RetailScenario>>) -> Result<Self, RetailError> {
        if horizon.is_empty() || periods.len() != horizon.len() {
            return Err(RetailError::invalid(format!(
                "there are scenarios for {} periods of {}; give at least one period, and scenarios for each",
                periods.len(),
                horizon.len()
            )));
        }
        for (period, scenarios) in horizon.periods().zip(&mut periods) {
            for (number, scenario) in (1..).zip(scenarios.iter()) {
                let place = |error| RetailError::invalid(format!("period {period}, scenario {number}: {error}"));
                scenario.check().map_err(place)?;
            }
            let sum: f64 = scenarios.iter().map(|scenario| scenario.probability).sum();
            if (sum - 1.0).abs() > 0.005 {
                return Err(RetailError::invalid(format!(
                    "period {period}: the probabilities of its {} scenarios sum to {:.4}; make them sum to 1",
                    scenarios.len(),
                    sum + 0.0
                )));
            }
            scenarios.iter_mut().for_each(|scenario| scenario.probability /= sum);
        }
        let fewest = periods.iter().map(Vec::len).min().unwrap_or(0);
        Self { horizon, rules, periods, points: Vec::new(), deviation: None, shortfall: None, max_volume: None }
            .with_price_point_count((fewest / SCENARIOS_PER_POINT).clamp(2, MOST_DEFAULT_POINTS))
    }

    /// Places `count` price points so that every segment is equally likely: Fleten (7). The outer ones lie at the
    /// 0.25 % and 99.75 % quantiles of price. The points for 2n − 1 include those for n.
    ///
    /// The bid continues flat to the two price limits. Fewer points are placed where the rules leave no room for those
    /// two, or where points fall on the same tick.
    ///
    /// # Errors
    /// If `count` is under 2.
    pub fn with_price_point_count(self, count: usize) -> Result<Self, RetailError> {
        if count < 2 {
            return Err(RetailError::invalid(format!("a curve cannot have {count} price points; give 2 or more")));
        }
        let points = match count.min(self.rules.max_price_points().saturating_sub(2)) {
            0 | 1 => vec![self.rules.min_price()],
            count => points::equal_probability(&self.periods, count, &self.rules),
        };
        Ok(Self { points, ..self })
    }

    /// Sets the price points. Unless they include the price limits, the bid continues flat to those.
    ///
    /// # Errors
    /// If there are none, or a bid with these points would break the rules.
    pub fn with_price_points(self, points: impl IntoIterator<Item = EurPerMwh>) -> Result<Self, RetailError> {
        let points: Vec<_> = points.into_iter().collect();
        if points.is_empty() {
            return Err(RetailError::invalid("there are no price points; give at least one"));
        }
        let mut all = points.clone();
        all.extend(Some(self.rules.max_price()).filter(|cap| !points.contains(cap)));
        all.splice(0..0, Some(self.rules.min_price()).filter(|floor| !points.contains(floor)));
        let nothing = vec![Mw::ZERO; all.len()];
        BidMatrix::new(self.rules, self.horizon.slice(0..1), all, [nothing])?;
        Ok(Self { points, ..self })
    }

    /// Sets the penalty on volume deviation.
    #[must_use]
    pub fn with_deviation(self, penalty: DeviationPenalty) -> Self {
        Self { deviation: Some(penalty), ..self }
    }

    /// Sets the penalty on profit shortfall.
    #[must_use]
    pub fn with_shortfall(self, penalty: ShortfallPenalty) -> Self {
        Self { shortfall: Some(penalty), ..self }
    }

    /// Limits the purchase at any price. The limit is rounded down to whole lots.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_max_volume(self, volume: Mw) -> Result<Self, RetailError> {
        non_negative("the greatest volume", volume.0)?;
        Ok(Self { max_volume: Some(self.rules.truncate_volume(volume)), ..self })
    }

    /// The same settings and price points for the period with this index alone.
    pub(super) fn only(&self, period: usize) -> Option<Self> {
        let periods = vec![self.periods.get(period)?.clone()];
        let (points, deviation, shortfall) = (self.points.clone(), self.deviation.clone(), self.shortfall.clone());
        Some(Self { horizon: self.horizon.slice(period..period + 1), periods, points, deviation, shortfall, ..*self })
    }

    /// The periods that are bid for.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// The scenarios of the period with this index.
    pub fn scenarios(&self, period: usize) -> Option<&[RetailScenario]> {
        self.periods.get(period).map(Vec::as_slice)
    }

    /// The price points at which volumes are chosen.
    pub fn price_points(&self) -> &[EurPerMwh] {
        &self.points
    }

    /// The penalty on volume deviation.
    pub fn deviation(&self) -> Option<&DeviationPenalty> {
        self.deviation.as_ref()
    }

    /// The best curves, rounded to a legal bid. Of the options, the back end, time limit and cancel flag apply, to
    /// each period in turn.
    ///
    /// # Errors
    /// [`RetailError::Unbounded`] if the penalties are too weak to keep the purchase finite. Otherwise if the rules do
    /// not allow the periods, or the solver fails or is stopped.
    pub fn solve(&self, options: &SolveOptions) -> Result<RetailSolution, RetailError> {
        let mut rows = Vec::new();
        let mut bound = Eur::ZERO;
        for (period, scenarios) in self.horizon.periods().zip(&self.periods) {
            let (volumes, objective) = model::best_curve(self, period, scenarios, options)?;
            rows.push(volumes);
            bound += objective;
        }
        let bids = MatrixDraft::new(self.horizon, self.points.iter().copied(), rows).round(self.rules)?;
        let value = self.value_of(&bids)?;
        Ok(RetailSolution { bound: bound.max(value.objective), bids, value })
    }

    /// What to look at before submitting `bids`: a volume over twice the highest load of its period, and one
    /// under half the lowest. Such volumes are speculation, or extrapolation to prices that few scenarios reach.
    pub fn warnings(&self, bids: &BidMatrix) -> Vec<String> {
        let (mut high, mut low) = (None, None);
        for ((period, scenarios), row) in self.horizon.periods().zip(&self.periods).zip(bids.rows()) {
            let loads = scenarios.iter().map(|scenario| scenario.load);
            let (least, most) = (loads.clone().fold(Mw(f64::INFINITY), Mw::min), loads.fold(Mw::ZERO, Mw::max));
            let mut points = bids.price_points().iter().zip(row);
            let describe = |(price, volume)| format!("the curve from {period} buys {volume} at {price}");
            if let Some(point) = points.clone().rfind(|&(_, &volume)| volume > most * FAR_FROM_LOAD) {
                high.get_or_insert_with(|| {
                    let mend = "set max_volume_mw, or add a price point among the lowest scenario prices";
                    format!("{}, though no scenario's load is over {most:.1}; {mend}", describe(point))
                });
            }
            if let Some(point) = points.find(|&(_, &volume)| volume < least / FAR_FROM_LOAD) {
                low.get_or_insert_with(|| {
                    let mend = "raise the deviation penalty, or add a price point among the highest scenario prices";
                    format!("{}, though no scenario's load is under {least:.1}; {mend}", describe(point))
                });
            }
        }
        high.into_iter().chain(low).collect()
    }

    /// What any purchase bids are worth on these scenarios.
    ///
    /// # Errors
    /// If the bids are for other periods.
    pub fn value_of(&self, bids: &BidMatrix) -> Result<RetailValue, RetailError> {
        if bids.horizon() != self.horizon {
            return Err(RetailError::invalid(format!(
                "the bids are for {} and the scenarios for {}; use the same periods",
                bids.horizon(),
                self.horizon
            )));
        }
        Ok(RetailValue::of(self, bids))
    }
}
