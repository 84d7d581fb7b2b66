//! Market data as the publishers hand it out, recognised by content and merged into one history.
//!
//! A [`Reader`] takes files from Nord Pool, ENTSO-E, Energinet, Statnett, eSett, Svenska kraftnät and Fingrid,
//! nordbid's own history CSV, and any other table whose columns it is told.

mod areas;
mod columns;
mod entsoe_series;
mod entsoe_xml;
mod html;
mod json;
mod layout;
mod legacy;
mod merge;
mod options;
mod own;
mod publishers;
mod reader;
mod recognise;
mod sdv;
mod sheet;
mod spans;
mod summary;
mod tabular;
mod unit;
mod workbook;
mod xml;

pub use reader::Reader;
pub use summary::{Reading, Source};
