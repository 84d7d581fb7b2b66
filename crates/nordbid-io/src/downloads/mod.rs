//! downloads.
