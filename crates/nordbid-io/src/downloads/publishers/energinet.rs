//! Energinet's Energi Data Service.

use nordbid_core::Column;

use crate::downloads::columns::*;
use crate::downloads::layout::{Hint, Layout};
use crate::downloads::sheet::Sheet;
use crate::error::{Error, Result};
use crate::table::squash;

/// The settlement data divide each kind of wind power by size. These are the parts beside 0 and [`OFFSHORE`].
const SMALL_ONSHORE: u8 = 2;
const SMALL_OFFSHORE: u8 = 3;

const SERVICE: Layout = Layout {
    format: "Energinet",
    time: &["hourutc", "timeutc", "minutes5utc", "hourdk", "timedk"],
    zone: Some("CET"),
    area: &["pricearea"],
    any_currency: true,
    ..Layout::BLANK
};

pub(super) const LAYOUTS: &[Layout] = &[
    Layout {
        values: &[
            // Elspotprices and DayAheadPrices
            ("spotprice", DAY_AHEAD, 0),
            ("dayaheadprice", DAY_AHEAD, 0),
            // RegulatingBalancePowerdata and ImbalancePrice
            ("balancingpowerpriceup", UP_PRICE, 0),
            ("balancingpowerpricedown", DOWN_PRICE, 0),
            ("mfrrupactbal", UP_VOLUME, 0),
            ("mfrrdownactbal", DOWN_VOLUME, 0),
            ("imbalanceprice", IMBALANCE, 0),
            ("mfrrmarginalpriceup", UP_PRICE, 0),
            ("mfrrmarginalpricedown", DOWN_PRICE, 0),
            // MfrrEnergyActivationMarket, with the prices of scheduled activation
            ("mfrrsaup", UP_PRICE, 0),
            ("mfrrsadown", DOWN_PRICE, 0),
            ("totalmfrrup", UP_VOLUME, 0),
            ("totalmfrrdown", DOWN_VOLUME, 0),
            // AfrrReservesNordic, as it was until 2025
            ("afrrupcapprice", AFRR_UP.price, 0),
            ("afrruppurchased", AFRR_UP.procured, 0),
            ("afrrdowncapprice", AFRR_DOWN.price, 0),
            ("afrrdownpurchased", AFRR_DOWN.procured, 0),
            // ElectricityBalanceNonv
            ("totalload", CONSUMPTION, 0),
            ("onshorewindpower", WIND, 0),
            ("offshorewindpower", WIND, OFFSHORE),
            // ProductionConsumptionSettlement
            ("grossconsumption", CONSUMPTION, 0),
            ("onshorewindge50kw", WIND, 0),
            ("onshorewindlt50kw", WIND, SMALL_ONSHORE),
            ("offshorewindge100mw", WIND, OFFSHORE),
            ("offshorewindlt100mw", WIND, SMALL_OFFSHORE),
        ],
        ..SERVICE
    },
    Layout {
        format: "Energinet FCR",
        implied_area: Some("DK2"),
        values: &[
            ("fcrnprice", FCR_N.price, 0),
            ("fcrdupprice", FCR_D_UP.price, 0),
            ("fcrddownprice", FCR_D_DOWN.price, 0),
        ],
        ..SERVICE
    },
    Layout {
        format: "Energinet FCR by auction",
        values: &[("pricetotal", FCR_N.price, 0), ("purchasedvolumetotal", FCR_N.procured, 0)],
        kind: Some(("productname", fcr_product)),
        keep: &[("auctiontype", &["total"])],
        ..SERVICE
    },
    Layout {
        format: "Energinet capacity market",
        values: &[
            ("upprice", AFRR_UP.price, 0),
            ("upprocured", AFRR_UP.procured, 0),
            ("downprice", AFRR_DOWN.price, 0),
            ("downprocured", AFRR_DOWN.procured, 0),
        ],
        finish: afrr_or_mfrr,
        ..SERVICE
    },
    Layout {
        format: "Energinet forecasts",
        values: &[("forecastdayahead", WIND_FORECAST, 0)],
        kind: Some(("forecasttype", forecast_type)),
        ..SERVICE
    },
];

fn fcr_product(name: &str, column: &Column) -> Option<(Column, u8)> {
    let market = match squash(name).as_str() {
        "fcrn" => FCR_N,
        "fcrdupp" | "fcrdup" => FCR_D_UP,
        "fcrdned" | "fcrddown" => FCR_D_DOWN,
        _ => return None,
    };
    Some((if column.name() == FCR_N.price { market.price } else { market.procured }.into(), 0))
}

fn forecast_type(name: &str, wind: &Column) -> Option<(Column, u8)> {
    match squash(name).as_str() {
        "onshorewind" => Some((wind.clone(), 0)),
        "offshorewind" => Some((wind.clone(), OFFSHORE)),
        _ => None,
    }
}

/// The two markets' sets have the same columns.
fn afrr_or_mfrr(sheet: &mut Sheet, hint: &Hint) -> Result<()> {
    if hint.says("afrr") == hint.says("mfrr") {
        return Err(Error::input("nothing says whether this is the aFRR or the mFRR capacity market")
            .mend("put one of the two in the file's name"));
    }
    if hint.says("mfrr") {
        sheet.rename("afrr", "mfrr");
    }
    Ok(())
}
