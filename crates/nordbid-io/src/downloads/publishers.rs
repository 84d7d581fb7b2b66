//! What each publisher calls its columns.

/// The price of a surplus, where it differs from that of a deficit.
pub(super) const IMBALANCE_SURPLUS: &str = "imbalance_surplus_eur_mwh";
