//! What a series in one of ENTSO-E's documents holds, by the codes of its code list.

use nordbid_core::Column;

use super::columns::*;
use super::xml::Point;

/// The element that names a balancing product.
pub(super) const PRODUCT: &str = "standard_MarketProduct.marketProductType";
/// The mFRR product for scheduled activation.
pub(super) const SCHEDULED: &str = "A05";
/// The part of an mFRR volume that is open to direct activation, which is added to the scheduled part, 0.
const DIRECT: u8 = 1;

/// One of the numbers in a point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Amount {
    Price,
    Quantity,
    Secondary,
}

impl Amount {
    pub(super) fn in_point<'a>(self, point: &'a Point<'_>) -> &'a str {
        match self {
            Self::Price => &point.price,
            Self::Quantity => &point.quantity,
            Self::Secondary => &point.secondary_quantity,
        }
    }
}

/// A history column and part, and the number that fills it.
#[derive(Debug)]
pub(super) struct Meaning {
    pub(super) column: Column,
    pub(super) part: u8,
    pub(super) amount: Amount,
}

/// What a series gives, if anything. `field` is the text of an element of the series or its document.
pub(super) fn meanings<'a>(field: impl Fn(&str) -> &'a str) -> Vec<Meaning> {
    // Sequence 2 is another exchange's auction, and no stand-in for a late sequence 1.
    let first_auction = matches!(field("classificationSequence_AttributeInstanceComponent.position"), "" | "1");
    let (process, business) = (field("process.processType"), field("businessType"));
    let wind = matches!(field("psrType"), "B18" | "B19");
    let produced = field("outBiddingZone_Domain.mRID").is_empty();
    let manual = business == "A97" || matches!(process, "A47" | "A60" | "A61");
    let automatic = business == "A96" || process == "A51";
    let containment = business == "A95" || process == "A52";
    let is_direct = field(PRODUCT) == "A07" || process == "A61";
    let part = match field("psrType") {
        "B18" => OFFSHORE,
        _ if is_direct => DIRECT,
        _ => 0,
    };
    let price = |column: &str| Meaning { column: column.into(), part: 0, amount: Amount::Price };
    let volume = |column: &str, amount| Meaning { column: column.into(), part, amount };
    let quantity = |column| volume(column, Amount::Quantity);
    vec![match (field("type"), field("flowDirection.direction")) {
        ("A44", _) if first_auction => match field("contract_MarketAgreement.type") {
            "" | "A01" => price(DAY_AHEAD),
            "A07" => price(INTRADAY),
            _ => return Vec::new(),
        },
        ("A65", _) if process == "A16" => quantity(CONSUMPTION),
        ("A65", _) if process == "A01" => quantity(CONSUMPTION_FORECAST),
        ("A69", _) if wind && process == "A01" => quantity(WIND_FORECAST),
        ("A74" | "A75", _) if wind && produced => quantity(WIND),
        ("A85", _) => price(IMBALANCE),
        ("A84", "A01") if manual => price(UP_PRICE),
        ("A84", "A02") if manual => price(DOWN_PRICE),
        ("A83", "A01") if manual => quantity(UP_VOLUME),
        ("A83", "A02") if manual => quantity(DOWN_VOLUME),
        // Aggregated bids: the quantity was offered, and the secondary one activated.
        ("A24", "A01") if manual => return vec![quantity("up_offered_mw"), volume(UP_VOLUME, Amount::Secondary)],
        ("A24", "A02") if manual => return vec![quantity("down_offered_mw"), volume(DOWN_VOLUME, Amount::Secondary)],
        // FCR-N is the symmetric product; FCR-D has a direction.
        ("A81" | "A89", "" | "A03") if containment => price(FCR_N.price),
        ("A81" | "A89", "A01") if containment => price(FCR_D_UP.price),
        ("A81" | "A89", "A02") if containment => price(FCR_D_DOWN.price),
        ("A81" | "A89", "A01") if automatic => price(AFRR_UP.price),
        ("A81" | "A89", "A02") if automatic => price(AFRR_DOWN.price),
        ("A81" | "A89", "A01") if manual => price(MFRR_UP.price),
        ("A81" | "A89", "A02") if manual => price(MFRR_DOWN.price),
        _ => return Vec::new(),
    }]
}
