//! The units that headers and cells name, and the way from them to a column's own.

use nordbid_core::Column;

use super::columns;
use crate::error::{Error, Result};
use crate::table::normalise;

const CURRENCIES: [&str; 14] =
    ["eur", "dkk", "nok", "sek", "gbp", "pln", "chf", "czk", "huf", "ron", "bgn", "uah", "usd", "kr"];

/// Units of energy and power, with their powers of ten relative to MWh and MW.
const SIZES: [(&str, Size); 6] = [
    ("mwh", Size::Energy(0)),
    ("kwh", Size::Energy(-3)),
    ("gwh", Size::Energy(3)),
    ("mw", Size::Power(0)),
    ("kw", Size::Power(-3)),
    ("gw", Size::Power(3)),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Size {
    Energy(i32),
    Power(i32),
}

/// As much of a unit as a file states.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Unit {
    currency: Option<&'static str>,
    /// Cents or øre.
    hundredths: bool,
    size: Option<Size>,
}

/// How a file's numbers become a column's.
#[derive(Debug)]
pub(super) struct Conversion {
    pub(super) column: Column,
    power_of_ten: i32,
    /// 1 multiplies by the period's hours, and −1 divides by them.
    power_of_hours: i32,
}

impl Unit {
    /// The unit in a text such as `Pris (øre/kWh)`, `EUR-MWh` or `SpotPriceDKK`.
    pub(super) fn of(text: &str) -> Self {
        let words = normalise(&text.replace('€', " eur ").replace('£', " gbp ").replace('$', " usd "));
        let mut unit = Self::default();
        for word in words.split('_') {
            let named = match word {
                "øre" | "öre" | "ore" => Self { currency: Some("kr"), hundredths: true, size: None },
                "c" | "ct" | "cent" | "cents" | "snt" if words.contains("kwh") => Self { hundredths: true, ..unit },
                "euro" | "euros" => Self { currency: Some("eur"), ..unit },
                "h" => Self { size: unit.size.map(Size::per_hour), ..unit },
                _ => {
                    // The end of a plain word, such as `environ`, is no unit; that of `SpotPriceDKK` is.
                    let (rest, found) = Self::split(word);
                    let capitals = found.currency.is_some_and(|code| text.contains(&code.to_uppercase()));
                    if rest.is_empty() || capitals || found.size.is_some() { found } else { Self::default() }
                }
            };
            unit = named.or(unit);
        }
        unit
    }

    /// Takes the unit off the end of a lower-case name without spaces, such as `spotpriceeurmwh`.
    pub(super) fn split(name: &str) -> (&str, Self) {
        let (mut rest, mut unit) = (name, Self::default());
        if let Some((stem, size)) = SIZES.iter().find_map(|&(end, size)| Some((rest.strip_suffix(end)?, size))) {
            (rest, unit.size) = (stem, Some(size));
        }
        if let Some((stem, code)) = CURRENCIES.iter().find_map(|&code| Some((rest.strip_suffix(code)?, code))) {
            (rest, unit.currency) = (stem, Some(code));
        }
        (rest, unit)
    }

    /// The unit in a cell that holds nothing else, so that an unknown currency is not passed over.
    pub(super) fn of_cell(cell: &str) -> Result<Self> {
        let unit = Self::of(cell);
        let words = normalise(cell);
        let unknown =
            |word: &str| word.len() == 3 && Self::of(word) == Self::default() && !["per", "snt"].contains(&word);
        if !cell.is_empty() && (unit == Self::default() || words.split('_').any(unknown)) {
            return Err(Error::input(format!("the unit {} is not known", crate::error::quoted(cell)))
                .mend("download the data in EUR, MWh or MW"));
        }
        Ok(unit)
    }

    /// This unit, completed from another.
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            currency: self.currency.or(other.currency),
            hundredths: self.hundredths || other.hundredths,
            size: self.size.or(other.size),
        }
    }

    /// What a row's unit says of one column: a currency says nothing of volumes.
    pub(super) fn for_column(self, column: &Column) -> Self {
        if self.has_currency() && !Self::of(column.name()).has_currency() { Self::default() } else { self }
    }

    pub(super) fn has_currency(self) -> bool {
        self.currency.is_some()
    }

    pub(super) fn is_stated(self) -> bool {
        self != Self::default()
    }

    pub(super) fn is_of_energy(self) -> bool {
        matches!(self.size, Some(Size::Energy(_)))
    }

    pub(super) fn is_of_power(self) -> bool {
        matches!(self.size, Some(Size::Power(_)))
    }

    pub(super) fn conversion_to(self, column: &Column) -> Result<Conversion> {
        let own = Self::of(column.name());
        let mut conversion = Conversion { column: column.clone(), power_of_ten: 0, power_of_hours: 0 };
        let (from, to) = self.size.zip(own.size).unwrap_or((Size::Power(0), Size::Power(0)));
        match (own.currency, self.currency) {
            (Some(wanted), found) => {
                conversion.power_of_ten = to.exponent() - from.exponent() - if self.hundredths { 2 } else { 0 };
                if let Some(found) = found.filter(|&found| found != wanted) {
                    conversion.column = with_currency(column, wanted, found);
                }
            }
            (None, Some(found)) if own.size.is_some() => {
                let message = format!("the values are in {}, but {column} is not a price", found.to_uppercase());
                return Err(Error::input(message).mend("name another column"));
            }
            (None, _) => {
                conversion.power_of_ten = from.exponent() - to.exponent();
                conversion.power_of_hours =
                    i32::from(matches!(to, Size::Energy(_))) - i32::from(matches!(from, Size::Energy(_)));
            }
        }
        Ok(conversion)
    }
}

impl Size {
    fn exponent(self) -> i32 {
        let (Self::Energy(exponent) | Self::Power(exponent)) = self;
        exponent
    }

    fn per_hour(self) -> Self {
        Self::Power(self.exponent())
    }
}

impl Conversion {
    pub(super) fn apply(&self, value: f64, seconds: u32) -> f64 {
        // Shifting the decimal text keeps 0.07 × 1000 from becoming 70.00000000000001.
        let value = match self.power_of_ten {
            0 => value,
            shift => format!("{value}e{shift}").parse().unwrap_or(value),
        };
        match self.power_of_hours {
            0 => value,
            1 => value * (f64::from(seconds) / 3600.0),
            _ => value / (f64::from(seconds) / 3600.0),
        }
    }
}

/// The standard column that holds the same price in euros, for a column such as `day_ahead_dkk_mwh`.
pub(super) fn in_euros(column: &Column) -> Option<Column> {
    let currency = Unit::of(column.name()).currency.filter(|&currency| currency != "eur")?;
    Some(with_currency(column, currency, "eur")).filter(|euros| columns::is_known(euros.name()))
}

fn with_currency(column: &Column, old: &str, new: &str) -> Column {
    column.name().split('_').map(|word| if word == old { new } else { word }).collect::<Vec<_>>().join("_").into()
}
