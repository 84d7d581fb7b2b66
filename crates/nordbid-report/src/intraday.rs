//! The internal balancing report.
