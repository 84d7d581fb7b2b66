//! Reports as one self-contained HTML file with inline SVG. They load nothing from the network, run no script, print
//! well, and escape every name that a user chose.
//!
//! [`Page`], [`Chart`] and [`Table`] compose a report of your own:
//!
//! ```
//! use nordbid_report::{Axis, Chart, Page};
//!
//! let curve = Chart::new("Bid curve", Axis::numbers("EUR/MWh"), "MW").line("G<1>", [(20.0, 0.0), (30.0, 80.0)]);
//! let html = Page::new("Tomorrow").figure("Expected profit", "2,672 EUR").chart(curve).to_html();
//! assert!(html.contains("<svg") && !html.contains("G<1>"));
//! ```

mod axis;
mod bid;
mod chart;
mod drawing;
mod heat_map;
mod intraday;
mod labels;
mod limits;
mod number;
mod page;
mod replay;
mod retail;
mod schedule;
mod seasonal;
mod study;
mod table;

pub use axis::Axis;
pub use bid::{bid_report, review_report};
pub use chart::Chart;
pub use intraday::{intraday_days_report, intraday_report};
pub use nordbid_backtest as backtest;
pub use nordbid_core as core;
pub use nordbid_optim as optim;
pub use number::{grouped, percent};
pub use page::Page;
pub use replay::backtest_report;
pub use retail::retail_report;
pub use schedule::schedule_report;
pub use seasonal::water_value_report;
pub use study::study_report;
pub use table::Table;
