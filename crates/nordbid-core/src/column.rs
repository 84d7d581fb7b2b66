use crate::{Aggregation, Period, SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use std::fmt;

macro_rules! columns {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// A quantity in a [`History`](crate::History). Its name ends in its unit.
        ///
        /// ```
        /// use nordbid_core::Column;
        ///
        /// assert_eq!(Column::from("up_mw"), Column::UpVolume);
        /// assert_eq!(Column::from("gas_eur_mwh").name(), "gas_eur_mwh");
        /// ```
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(from = "String", into = "String")]
        #[non_exhaustive]
        pub enum Column {
            $($(#[$doc])* #[doc = concat!("`", $name, "`.")] $variant,)*
            /// A user's own regressor. `Column::from(name)` makes one.
            #[non_exhaustive]
            Other {
                /// Its name, which is none of the standard ones.
                name: String,
            },
        }

        impl Column {
            /// Every column but the users' own, in the order of the history format.
            pub const STANDARD: &[Self] = &[$(Self::$variant),*];

            /// Its name in files.
            pub fn name(&self) -> &str {
                match self {
                    $(Self::$variant => $name,)*
                    Self::Other { name } => name,
                }
            }
        }
    };
}

columns! {
    /// The area's day-ahead price:
    DayAhead = "day_ahead_eur_mwh",
    /// The price of up regulation:
    UpPrice = "up_eur_mwh",
    /// The price of down regulation:
    DownPrice = "down_eur_mwh",
    /// Activated up regulation, positive:
    UpVolume = "up_mw",
    /// Activated down regulation, also positive:
    DownVolume = "down_mw",
    /// The imbalance price:
    Imbalance = "imbalance_eur_mwh",
    /// The FCR-N capacity price:
    Reserve = "reserve_eur_mw_h",
    /// The intraday price:
    Intraday = "intraday_eur_mwh",
    /// The area's consumption:
    Consumption = "consumption_mw",
    /// The day-ahead forecast of consumption:
    ConsumptionForecast = "consumption_forecast_mw",
    /// The day-ahead forecast of wind power:
    WindForecast = "wind_forecast_mw",
    /// Wind power produced:
    Wind = "wind_mw",
    /// Air temperature:
    Temperature = "temperature_c",
}

impl Column {
    /// Whether its name has `forecast` in it, which means that it is known before the day-ahead gate closes.
    pub fn is_forecast(&self) -> bool {
        self.name().to_ascii_lowercase().contains("forecast")
    }

    /// When the value for `period` becomes known. On the day before delivery, forecasts are known at 11:00 CET/CEST,
    /// day-ahead prices at 13:00, the prices and volumes of aFRR and mFRR capacity at 09:30 and those of FCR at 19:00.
    /// All else is known an hour after its period ends.
    pub fn published_at(&self, period: Period) -> Timestamp {
        let day_before_at = |hour| period.day().previous().at_hour(hour);
        match self {
            Self::DayAhead => day_before_at(13),
            Self::Reserve => day_before_at(19),
            _ if self.is_forecast() => day_before_at(11),
            _ if self.is_capacity_of(&["afrr_", "mfrr_"]) => day_before_at(9) + SignedDuration::from_mins(30),
            _ if self.is_capacity_of(&["fcr_", "reserve_"]) => day_before_at(19),
            _ => period.end() + SignedDuration::from_hours(1),
        }
    }

    fn is_capacity_of(&self, markets: &[&str]) -> bool {
        let name = self.name();
        markets.iter().any(|market| name.starts_with(market))
            && (name.ends_with("_eur_mw_h") || name.ends_with("_procured_mw"))
    }

    /// How it is resampled: summed if its name ends in a unit of energy, otherwise averaged. A name such as
    /// `gas_eur_mwh`, with a currency or `per` before the unit, is a price.
    pub fn aggregation(&self) -> Aggregation {
        let name = self.name().to_ascii_lowercase();
        let mut words = name.rsplit('_');
        let energy = matches!(words.next(), Some("kwh" | "mwh" | "gwh"));
        let price = matches!(words.next(), Some("eur" | "nok" | "sek" | "dkk" | "gbp" | "usd" | "ore" | "per"));
        if energy && !price { Aggregation::Sum } else { Aggregation::Mean }
    }
}

impl From<&str> for Column {
    fn from(name: &str) -> Self {
        let standard = Self::STANDARD.iter().find(|column| column.name() == name);
        standard.cloned().unwrap_or_else(|| Self::Other { name: name.to_owned() })
    }
}

impl From<String> for Column {
    fn from(name: String) -> Self {
        name.as_str().into()
    }
}

impl From<Column> for String {
    fn from(column: Column) -> String {
        column.name().to_owned()
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
