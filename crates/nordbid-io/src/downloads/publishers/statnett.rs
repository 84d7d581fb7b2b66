//! Statnett's primary reserves. Norway buys FCR-D upward only.

use crate::downloads::columns::*;
use crate::downloads::layout::Layout;

pub(super) const LAYOUTS: &[Layout] = &[Layout {
    format: "Statnett reserve prices",
    time: &["timelocal"],
    zone: Some("CET"),
    area: &["area"],
    any_currency: true,
    values: &[
        ("fcrnprice", FCR_N.price, 0),
        ("fcrnvolume", FCR_N.procured, 0),
        ("fcrdprice", FCR_D_UP.price, 0),
        ("fcrdvolume", FCR_D_UP.procured, 0),
    ],
    ..Layout::BLANK
}];
