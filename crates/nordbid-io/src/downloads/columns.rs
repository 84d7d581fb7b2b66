//! The history columns that downloads fill.

pub(super) const DAY_AHEAD: &str = "day_ahead_eur_mwh";
pub(super) const INTRADAY: &str = "intraday_eur_mwh";
pub(super) const UP_PRICE: &str = "up_eur_mwh";
pub(super) const DOWN_PRICE: &str = "down_eur_mwh";
pub(super) const UP_VOLUME: &str = "up_mw";
pub(super) const DOWN_VOLUME: &str = "down_mw";
pub(super) const IMBALANCE: &str = "imbalance_eur_mwh";
/// The price of a surplus, where it differs from that of a deficit.
pub(super) const IMBALANCE_SURPLUS: &str = "imbalance_surplus_eur_mwh";
pub(super) const CONSUMPTION: &str = "consumption_mw";
pub(super) const CONSUMPTION_FORECAST: &str = "consumption_forecast_mw";
pub(super) const PRODUCTION: &str = "production_mw";
pub(super) const WIND: &str = "wind_mw";
pub(super) const WIND_FORECAST: &str = "wind_forecast_mw";
/// The part of wind power that is added to the onshore part, 0.
pub(super) const OFFSHORE: u8 = 1;

/// The two columns of a capacity market.
#[derive(Debug, Clone, Copy)]
pub(super) struct Capacity {
    pub(super) price: &'static str,
    pub(super) procured: &'static str,
}

pub(super) const FCR_N: Capacity = Capacity { price: "reserve_eur_mw_h", procured: "reserve_procured_mw" };
pub(super) const FCR_D_UP: Capacity = Capacity { price: "fcr_d_up_eur_mw_h", procured: "fcr_d_up_procured_mw" };
pub(super) const FCR_D_DOWN: Capacity = Capacity { price: "fcr_d_down_eur_mw_h", procured: "fcr_d_down_procured_mw" };
pub(super) const AFRR_UP: Capacity = Capacity { price: "afrr_up_eur_mw_h", procured: "afrr_up_procured_mw" };
pub(super) const AFRR_DOWN: Capacity = Capacity { price: "afrr_down_eur_mw_h", procured: "afrr_down_procured_mw" };
pub(super) const MFRR_UP: Capacity = Capacity { price: "mfrr_up_eur_mw_h", procured: "mfrr_up_procured_mw" };
pub(super) const MFRR_DOWN: Capacity = Capacity { price: "mfrr_down_eur_mw_h", procured: "mfrr_down_procured_mw" };

/// Whether the history format gives this name a meaning.
pub(super) fn is_known(name: &str) -> bool {
    let markets = [FCR_N, FCR_D_UP, FCR_D_DOWN, AFRR_UP, AFRR_DOWN, MFRR_UP, MFRR_DOWN];
    nordbid_core::Column::STANDARD.iter().any(|column| column.name() == name)
        || markets.iter().any(|market| [market.price, market.procured].contains(&name))
}
