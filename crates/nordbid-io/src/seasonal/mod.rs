//! The files of seasonal water values: inflow, forward prices and price scenarios in, and cuts in and out.
//!
//! ```
//! let sildre = "#Made-up river; 0.0.0; Vannføring; dogn\n\
//!     Tidspunkt;Vannføring;Korrigert;Kontrollert\n\
//!     2025-01-01 11:00:00Z;12,5;0;3\n\
//!     2025-01-02 11:00:00Z;11,25;0;3\n";
//! let reading = nordbid_io::seasonal::parse_inflow(sildre, None)?;
//! assert_eq!(reading.record.steps()[1].flows_m3s, [11.25]);
//! # Ok::<(), nordbid_io::Error>(())
//! ```

mod cuts;
mod dated;
mod inflow;
mod nve;
mod prices;
mod prodrisk;
mod season;

pub use cuts::{CUTS_FILE, cuts_to_csv, parse_cuts, read_cuts};
pub use inflow::{InflowReading, inflow_to_csv, parse_inflow, read_inflow};
pub use prices::{PricePaths, parse_prices, read_prices};
#[doc(hidden)]
pub use season::{OutcomeEntry, SeasonFile, WeekEntry};
