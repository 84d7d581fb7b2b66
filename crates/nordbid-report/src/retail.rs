//! The retailer's report.
