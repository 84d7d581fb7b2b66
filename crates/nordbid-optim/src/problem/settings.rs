//! The settings of each market, and of risk. [`ProblemBuilder::build`](super::ProblemBuilder::build) checks them.

use std::ops::Range;

use nordbid_core::{EurPerMwh, Mw};

use super::sale_limit::SaleLimit;

/// What is bid in the day-ahead auction.
///
/// ```
/// use nordbid_core::EurPerMwh;
/// use nordbid_optim::DayAhead;
///
/// let day_ahead = DayAhead::new([-500.0, 25.0, 35.0, 3000.0].map(EurPerMwh)).with_periods(24).with_blocks([7..20]);
/// assert_eq!(day_ahead.blocks(), [7..20]);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct DayAhead {
    price_points: Vec<EurPerMwh>,
    periods: Option<usize>,
    blocks: Vec<Range<usize>>,
    steps: bool,
    marginal_cost_tails: bool,
    obligation: Vec<Mw>,
    sale_limits: Vec<SaleLimit>,
}

impl DayAhead {
    /// One curve per period over these price points, which rise from the rules' price floor to their cap.
    ///
    /// [`price_points`](crate::price_points) has ways to choose them.
    pub fn new(price_points: impl IntoIterator<Item = EurPerMwh>) -> Self {
        let price_points = price_points.into_iter().collect();
        Self {
            price_points,
            periods: None,
            blocks: Vec::new(),
            steps: false,
            marginal_cost_tails: false,
            obligation: Vec::new(),
            sale_limits: Vec::new(),
        }
    }

    /// Bids for the first `periods` only. The rest of the tree's horizon is look-ahead: output is sold at the
    /// day-ahead price, on/off is fractional and starts are free.
    #[must_use]
    pub fn with_periods(mut self, periods: usize) -> Self {
        self.periods = Some(periods);
        self
    }

    /// Lets a sale block be offered over each of these spans of periods, counted from 0, at every price point.
    #[must_use]
    pub fn with_blocks(mut self, spans: impl IntoIterator<Item = Range<usize>>) -> Self {
        self.blocks = spans.into_iter().collect();
        self
    }

    /// Makes the curve a staircase: it is flat from each price point until one tick under the next. No price on the
    /// tick then commits a unit to an interpolated output that it cannot run. Each step takes two of the rules' points.
    #[must_use]
    pub fn with_steps(mut self, steps: bool) -> Self {
        self.steps = steps;
        self
    }

    /// Makes the curve follow marginal cost at the prices that no scenario reaches, up to full capacity at the cap.
    ///
    /// This adds price points round the scenarios' range, and at the marginal costs outside the given inner points.
    #[must_use]
    pub fn with_marginal_cost_tails(mut self, tails: bool) -> Self {
        self.marginal_cost_tails = tails;
        self
    }

    /// Power owed outside the exchange in each bid period, under bilateral contracts or a concession. What the river
    /// does not cover, the curve buys.
    #[must_use]
    pub fn with_obligation(mut self, obligation: impl IntoIterator<Item = Mw>) -> Self {
        self.obligation = obligation.into_iter().collect();
        self
    }

    /// Keeps the curve within limits that depend on the price. They come by rising price, the first from the rules'
    /// floor, and neither end of a range may fall from one limit to the next.
    ///
    /// Each limit holds for the price points from its own price up to that of the next. The last one's upper end holds
    /// for curve and blocks together. Ends are rounded to the nearest lot, and never widen the range that the river's
    /// capacity gives. The later markets are not limited.
    #[must_use]
    pub fn with_sale_limits(mut self, limits: impl IntoIterator<Item = SaleLimit>) -> Self {
        self.sale_limits = limits.into_iter().collect();
        self
    }

    /// The price points as given.
    pub fn price_points(&self) -> &[EurPerMwh] {
        &self.price_points
    }

    /// The number of periods bid for, if it is not all.
    pub fn periods(&self) -> Option<usize> {
        self.periods
    }

    /// The spans over which blocks may be offered.
    pub fn blocks(&self) -> &[Range<usize>] {
        &self.blocks
    }

    /// Whether the curve is a staircase.
    pub fn steps(&self) -> bool {
        self.steps
    }

    /// Whether the curve follows marginal cost where no scenario reaches.
    pub fn marginal_cost_tails(&self) -> bool {
        self.marginal_cost_tails
    }

    /// The obligation in each bid period; empty if there is none.
    pub fn obligation(&self) -> &[Mw] {
        &self.obligation
    }

    /// The limits on the net sale, by rising price; empty if there are none.
    pub fn sale_limits(&self) -> &[SaleLimit] {
        &self.sale_limits
    }
}

/// The FCR-N market. Every running unit that has a droop range holds a band within it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reserve {
    paid: bool,
}

impl Reserve {
    /// The band is sold at the tree's reserve prices.
    pub fn fcr_n() -> Self {
        Self { paid: true }
    }

    /// The band earns nothing, so the bids only leave room for the compulsory least band.
    pub fn unpaid() -> Self {
        Self { paid: false }
    }

    /// Whether the band earns the tree's reserve prices.
    pub fn is_paid(&self) -> bool {
        self.paid
    }
}

/// The balancing market.
#[derive(Debug, Clone, PartialEq)]
pub struct Balancing {
    steps: Option<[Vec<EurPerMwh>; 2]>,
    market_share: f64,
    min_volume: Mw,
}

impl Balancing {
    /// Trades are chosen in each leaf, as in Kongelf et al. (2019). They then know the whole day's balancing prices,
    /// so the profit is an upper bound on what real bids earn.
    pub fn volumes() -> Self {
        Self { steps: None, market_share: 1.0, min_volume: Mw::ZERO }
    }

    /// Each scenario bids step curves, as in Bringedal et al. (2021). The `up` prices rise and the `down` prices fall.
    pub fn curves(up: impl IntoIterator<Item = EurPerMwh>, down: impl IntoIterator<Item = EurPerMwh>) -> Self {
        Self { steps: Some([up.into_iter().collect(), down.into_iter().collect()]), ..Self::volumes() }
    }

    /// Limits a trade to this fraction of the system's demand. The default is 1.
    #[must_use]
    pub fn with_market_share(mut self, share: f64) -> Self {
        self.market_share = share;
        self
    }

    /// Makes every trade zero or at least this large. The default is 0.
    #[must_use]
    pub fn with_min_volume(mut self, volume: Mw) -> Self {
        self.min_volume = volume;
        self
    }

    /// Whether step curves are bid.
    pub fn has_curves(&self) -> bool {
        self.steps.is_some()
    }

    /// The prices of the up steps; empty without curves.
    pub fn up_price_points(&self) -> &[EurPerMwh] {
        self.steps.as_ref().map_or(&[], |[up, _]| up)
    }

    /// The prices of the down steps; empty without curves.
    pub fn down_price_points(&self) -> &[EurPerMwh] {
        self.steps.as_ref().map_or(&[], |[_, down]| down)
    }

    /// The largest fraction of the system's demand that is traded.
    pub fn market_share(&self) -> f64 {
        self.market_share
    }

    /// The least trade other than zero.
    pub fn min_volume(&self) -> Mw {
        self.min_volume
    }
}

/// Aversion to risk: the objective becomes (1 − weight) × expected profit + weight × CVaR.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Risk {
    weight: f64,
    confidence: f64,
}

impl Risk {
    /// Puts `weight`, from 0 to below 1, on the mean profit of the worst 1 − `confidence` of outcomes.
    pub fn cvar(weight: f64, confidence: f64) -> Self {
        Self { weight, confidence }
    }

    /// The weight on CVaR.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The share of outcomes that lie above the tail, such as 0.95.
    pub fn confidence(&self) -> f64 {
        self.confidence
    }
}

/// What earlier markets have already settled, with a value for each bid period. Here a sale is positive.
///
/// ```
/// use nordbid_core::Mw;
/// use nordbid_optim::Position;
///
/// let position = Position::new([Mw(50.0), Mw(80.0)]).with_balancing([Mw(10.0), Mw(-20.0)]);
/// assert_eq!(position.reserve(), None);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Position {
    day_ahead: Vec<Mw>,
    reserve: Option<Vec<Mw>>,
    balancing: Option<Vec<Mw>>,
}

impl Position {
    /// The net power sold day-ahead, through curves and blocks together.
    pub fn new(day_ahead: impl IntoIterator<Item = Mw>) -> Self {
        Self { day_ahead: day_ahead.into_iter().collect(), reserve: None, balancing: None }
    }

    /// The FCR-N band sold.
    #[must_use]
    pub fn with_reserve(mut self, band: impl IntoIterator<Item = Mw>) -> Self {
        self.reserve = Some(band.into_iter().collect());
        self
    }

    /// The balancing power activated, positive up.
    #[must_use]
    pub fn with_balancing(mut self, activated: impl IntoIterator<Item = Mw>) -> Self {
        self.balancing = Some(activated.into_iter().collect());
        self
    }

    /// The net power sold day-ahead.
    pub fn day_ahead(&self) -> &[Mw] {
        &self.day_ahead
    }

    /// The FCR-N band sold, once that market has cleared.
    pub fn reserve(&self) -> Option<&[Mw]> {
        self.reserve.as_deref()
    }

    /// The balancing power activated, once it is known.
    pub fn balancing(&self) -> Option<&[Mw]> {
        self.balancing.as_deref()
    }
}
