//! retail.
