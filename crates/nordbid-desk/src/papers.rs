//! The set-ups of the papers' own experiments.

use crate::{BalancingBidding, BalancingForecast, BuiltIn, Error, Market, Paper, PriceForecast, PricePoints, Settings};
use nordbid_core::{Horizon, Mw, Resolution, Scenario, ScenarioTree};
use std::ops::Range;

/// The local hours at which the sub-periods of Kongelf et al. begin: their hours 1, 8 and 20.
const SUB_PERIOD_STARTS: [i8; 3] = [0, 7, 19];

impl Paper {
    /// The two strategies that the paper compares, its baseline first.
    pub fn strategies(self) -> [BuiltIn; 2] {
        match self {
            Self::Kongelf => [BuiltIn::Sequential, BuiltIn::Coordinated],
            Self::Bringedal => [BuiltIn::Sequential, BuiltIn::CoordinatedCurves],
            Self::GrondahlAlnaes => [BuiltIn::Deterministic, BuiltIn::Sequential],
        }
    }
}

impl Settings {
    /// The settings of a paper's experiment. They are for research: as in the papers, the bids are chosen for the
    /// scenarios alone, and other prices may sell what the river lacks.
    ///
    /// ```
    /// use nordbid_desk::{Paper, Settings};
    ///
    /// assert_eq!(Settings::for_paper(Paper::Kongelf).scenarios(), 40);
    /// assert_eq!(Settings::for_paper("grondahl-alnaes".parse()?).with_scenarios(50).scenarios(), 50);
    /// # Ok::<(), nordbid_desk::Error>(())
    /// ```
    pub fn for_paper(paper: Paper) -> Self {
        let common = Self::new().with_resolution(Resolution::Hour).with_stress(false).with_rebid(false);
        match paper {
            Paper::Kongelf => common
                .with_scenarios(40)
                .with_branches(4)
                .with_price_forecast(PriceForecast::Kongelf)
                .with_balancing_forecast(BalancingForecast::Markov)
                .with_price_points(PricePoints::EqualProbability)
                .with_premium_weight(1.0)
                .with_market_share(0.15)
                .with_min_balancing(Mw::ZERO)
                .with_known_reserve_price(true)
                .with_nearest_feasible(true),
            Paper::Bringedal => common
                .with_markets([Market::DayAhead, Market::Balancing])
                .with_scenarios(40)
                .with_branches(10)
                .with_balancing_forecast(BalancingForecast::Network)
                .with_price_points(PricePoints::MonthlyQuantiles)
                .with_premium_weight(1.0)
                .with_min_balancing(Mw(10.0))
                .with_balancing_bids(BalancingBidding::Curves),
            Paper::GrondahlAlnaes => common
                .with_markets([Market::DayAhead])
                .with_scenarios(300)
                .with_price_forecast(PriceForecast::NormalFan)
                .with_blocks(true)
                .with_shrinking_horizon(true),
        }
    }
}

/// The periods of a delivery day that each sub-period covers.
pub(crate) fn sub_periods(day: Horizon) -> Vec<Range<usize>> {
    let before = |hour: i8| day.periods().filter(|period| period.local_start().hour() < hour).count();
    let edges: Vec<usize> = SUB_PERIOD_STARTS.into_iter().map(before).chain([day.len()]).collect();
    edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// The tree with the delivery day's FCR-N prices in place of their forecast.
pub(crate) fn with_reserve_prices(tree: &ScenarioTree, prices: &[f64]) -> Result<ScenarioTree, Error> {
    let known = |scenario: &Scenario| match scenario.reserve_eur_mw_h() {
        Some(forecast) => scenario.clone().with_reserve([prices, &forecast[prices.len()..]].concat()),
        None => scenario.clone(),
    };
    Ok(ScenarioTree::new(tree.horizon(), tree.scenarios().iter().map(known).collect())?)
}
