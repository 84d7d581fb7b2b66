//! The settings that are a choice among names.

use crate::Error;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// An enum whose names are the same in files, on the command line and in messages.
macro_rules! choice {
    ($(#[$doc:meta])* $type:ident, $what:literal { $($(#[$meta:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[$meta])* #[doc = concat!("\n\nIts name is `", $name, "`.")] #[serde(rename = $name)] $variant,)*
        }

        impl $type {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name in files and on the command line.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl FromStr for $type {
            type Err = Error;
            fn from_str(text: &str) -> Result<Self, Error> {
                let found = Self::ALL.iter().find(|choice| choice.as_str() == text.trim());
                found.copied().ok_or_else(|| unknown($what, text, &[$($name),*]))
            }
        }
    };
}

fn unknown(what: &'static str, text: &str, names: &[&str]) -> Error {
    let nearest = nordbid_core::nearest_name(text, names.iter().copied());
    let hint = nearest.map_or(String::new(), |name| format!(" (did you mean {name}?)"));
    Error::invalid(what, format!("\"{text}\" is unknown{hint}; choose among {}", names.join(", ")))
}

choice! {
    /// The strategies that come with nordbid.
    ///
    /// ```
    /// use nordbid_desk::BuiltIn;
    ///
    /// assert_eq!("marginal-cost".parse::<BuiltIn>()?, BuiltIn::MarginalCost);
    /// assert_eq!(BuiltIn::default().to_string(), "coordinated");
    /// # Ok::<(), nordbid_desk::Error>(())
    /// ```
    BuiltIn, "strategy" {
        /// Step bids at each segment's cost, fees included. They are held to what the river can deliver at any
        /// prices, and sell the water that would spill.
        MarginalCost = "marginal-cost",
        /// The day-ahead model at the expected prices.
        Deterministic = "deterministic",
        /// The stochastic day-ahead model, without regard to the later markets.
        Sequential = "sequential",
        /// The stochastic model of all the markets together. With the day-ahead market alone it is `sequential`.
        #[default]
        Coordinated = "coordinated",
        /// Knows all of the day's prices and the demand for regulation. It exists only in a backtest, as the ceiling.
        Perfect = "perfect",
        /// As `coordinated`, but it plans regulation as step curves, bid before their prices are known: model 1 of
        /// Bringedal et al. (2021).
        CoordinatedCurves = "coordinated-curves",
    }
}

choice! {
    /// A paper whose experiment [`Settings::for_paper`](crate::Settings::for_paper) sets up.
    Paper, "paper" {
        /// Kongelf et al. (2019): day-ahead, FCR-N and balancing volumes.
        #[default]
        Kongelf = "kongelf",
        /// Bringedal et al. (2021): day-ahead and balancing curves.
        Bringedal = "bringedal",
        /// Grøndahl and Alnæs (2012): day-ahead curves and blocks, on a shrinking horizon.
        GrondahlAlnaes = "grondahl-alnaes",
    }
}

choice! {
    /// A market that is traded in.
    Market, "market" {
        /// The day-ahead auction, which is always traded in.
        #[default]
        DayAhead = "day-ahead",
        /// FCR-N capacity. Running units that have a droop range must then hold a band.
        Reserve = "reserve",
        /// Up and down regulation.
        Balancing = "balancing",
        /// Capacity for automatic frequency restoration, up and down. It is traded in only when it is named.
        Afrr = "afrr",
        /// Capacity for manual frequency restoration, up and down. It is traded in only when it is named.
        MfrrCapacity = "mfrr-capacity",
        /// FCR-D capacity, up and down. It is traded in only when it is named.
        FcrD = "fcr-d",
    }
}

choice! {
    /// Where water values come from.
    WaterValueSource, "water value" {
        /// The river's own, which may be dated.
        #[default]
        System = "system",
        /// The mean day-ahead price of the 28 days before delivery, times the energy that the water yields at best
        /// point on its way to the sea.
        Trailing = "trailing",
        /// The cuts of a seasonal model, which [`Settings::with_cuts`](crate::Settings::with_cuts) supplies.
        Seasonal = "seasonal",
    }
}

choice! {
    /// The model of day-ahead and FCR-N prices.
    PriceForecast, "price forecast" {
        /// The default forecaster of nordbid-scenarios, with copula scenarios.
        #[default]
        Ensemble = "ensemble",
        /// The quantile autoregression of Kongelf et al. (2019), with copula scenarios.
        Kongelf = "kongelf",
        /// The normal fan of Grøndahl and Alnæs (2012).
        NormalFan = "normal-fan",
    }
}

choice! {
    /// The model of the balancing market.
    BalancingForecast, "balancing forecast" {
        /// No imbalance in expectation, with the historical spread (Bringedal et al. 2021).
        Zero = "zero",
        /// Markov states with ARMA premiums (Kongelf et al. 2019).
        #[default]
        Markov = "markov",
        /// A neural network with its historical errors (Bringedal et al. 2021).
        Network = "network",
        /// The realised demand and premium. It exists only in a backtest.
        Perfect = "perfect",
        /// The same network as `network`, with only the inputs that pass tests of correlation and sensitivity.
        NetworkSelected = "network-selected",
    }
}

choice! {
    /// How regulation is bid, once the day-ahead commitment is known.
    BalancingBidding, "balancing bids" {
        /// The marginal-cost ladder up and down from the planned output (Riddervold et al. 2021).
        #[default]
        Ladder = "ladder",
        /// Step curves optimised over the balancing branches (Bringedal et al. 2021, model 2).
        Curves = "curves",
    }
}

choice! {
    /// Where the day-ahead curves of the models have their price points.
    PricePoints, "price points" {
        /// Steps one tick wide: at the marginal costs, close round each unit's entry price, and over the scenarios.
        #[default]
        Steps = "steps",
        /// (scenarios − 2) / 2 interpolated points with equal probability between them (Kongelf et al. 2019).
        EqualProbability = "equal-probability",
        /// Eight interpolated points at quantiles of the last calendar month's prices (Bringedal et al. 2021).
        /// Balancing curves then have their steps at quantiles of that month too.
        MonthlyQuantiles = "monthly-quantiles",
    }
}

choice! {
    /// How reserve capacity is offered before the day-ahead auction.
    CapacityBidding, "capacity bids" {
        /// Each step at what holding it is expected to cost.
        #[default]
        Cost = "cost",
        /// Only the room that the schedule for the expected prices leaves free, at the lowest price.
        FreeRoom = "free-room",
    }
}
