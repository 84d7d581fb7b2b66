//! The Nordic bidding zones and their system operators.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, listed, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Operator {
    pub(super) party: &'static str,
    pub(super) domain: &'static str,
    pub(super) max_bids: usize,
}

pub(super) const STATNETT: Operator =
    Operator { party: "10X1001A1001A38Y", domain: "10YNO-0--------C", max_bids: 4000 };
const SVENSKA_KRAFTNAT: Operator = Operator { party: "10X1001A1001A418", domain: "10YSE-1--------K", max_bids: 4000 };
const FINGRID: Operator = Operator { party: "10X1001A1001A264", domain: "10YFI-1--------U", max_bids: 2000 };
pub(super) const ENERGINET: Operator =
    Operator { party: "10X1001A1001A248", domain: "10Y1001A1001A796", max_bids: 4000 };

const ZONES: [Zone; 12] = [
    Zone { name: "NO1", eic: "10YNO-1--------2", operator: STATNETT },
    Zone { name: "NO2", eic: "10YNO-2--------T", operator: STATNETT },
    Zone { name: "NO3", eic: "10YNO-3--------J", operator: STATNETT },
    Zone { name: "NO4", eic: "10YNO-4--------9", operator: STATNETT },
    Zone { name: "NO5", eic: "10Y1001A1001A48H", operator: STATNETT },
    Zone { name: "SE1", eic: "10Y1001A1001A44P", operator: SVENSKA_KRAFTNAT },
    Zone { name: "SE2", eic: "10Y1001A1001A45N", operator: SVENSKA_KRAFTNAT },
    Zone { name: "SE3", eic: "10Y1001A1001A46L", operator: SVENSKA_KRAFTNAT },
    Zone { name: "SE4", eic: "10Y1001A1001A47J", operator: SVENSKA_KRAFTNAT },
    Zone { name: "FI", eic: "10YFI-1--------U", operator: FINGRID },
    Zone { name: "DK1", eic: "10YDK-1--------W", operator: ENERGINET },
    Zone { name: "DK2", eic: "10YDK-2--------M", operator: ENERGINET },
];

/// A Nordic bidding zone, parsed from its name: NO1 to NO5, SE1 to SE4, FI, DK1 or DK2.
///
/// ```
/// use nordbid_io::orders::Zone;
///
/// assert_eq!("no2".parse::<Zone>()?.eic(), "10YNO-2--------T");
/// # Ok::<(), nordbid_io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Zone {
    name: &'static str,
    eic: &'static str,
    pub(super) operator: Operator,
}

impl Zone {
    /// Its Energy Identification Code.
    pub fn eic(self) -> &'static str {
        self.eic
    }
}

impl FromStr for Zone {
    type Err = Error;
    fn from_str(name: &str) -> Result<Self, Error> {
        ZONES.into_iter().find(|zone| zone.name.eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            Error::input(format!("{} is not a Nordic bidding zone", quoted(name)))
                .mend(format!("use one of {}", listed(ZONES)))
        })
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}
