//! Day-by-day replay of hydropower bidding strategies on market history.

mod bootstrap;
mod ledger;
mod record;
mod results;

pub use bootstrap::Estimate;
pub use ledger::{ByMarket, Ledger};
pub use record::{DayRecord, StrategyRecord};
pub use results::{Gain, Results, Totals};
