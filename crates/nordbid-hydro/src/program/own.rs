//! A user's own constraints.

use std::ops::RangeInclusive;

use super::{Quantity, RiverProgram, Rule};
use crate::SystemError;

/// A limit on a weighted sum of flows in m³/s and volumes in Mm³.
///
/// ```
/// use nordbid_hydro::program::{LinearLimit, Quantity};
///
/// // The first reservoir may fall by at most 0.2 Mm³ from the end of step 5 to the end of step 11.
/// let [before, after] = [5, 11].map(|step| Quantity::Volume { reservoir: 0, step });
/// let limit = LinearLimit::at_most("drawdown", [(before, 1.0), (after, -1.0)], 0.2);
/// assert_eq!(limit.name(), "drawdown");
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LinearLimit {
    name: String,
    terms: Vec<(Quantity, f64)>,
    range: RangeInclusive<f64>,
}

impl LinearLimit {
    /// Keeps the sum of the quantities, each times its factor, within a range. Messages call the limit by its `name`.
    pub fn within(
        name: impl Into<String>,
        terms: impl IntoIterator<Item = (Quantity, f64)>,
        range: RangeInclusive<f64>,
    ) -> Self {
        Self { name: name.into(), terms: terms.into_iter().collect(), range }
    }

    /// As [`within`](Self::within), with no lower end.
    pub fn at_most(name: impl Into<String>, terms: impl IntoIterator<Item = (Quantity, f64)>, most: f64) -> Self {
        Self::within(name, terms, f64::NEG_INFINITY..=most)
    }

    /// As [`within`](Self::within), with no upper end.
    pub fn at_least(name: impl Into<String>, terms: impl IntoIterator<Item = (Quantity, f64)>, least: f64) -> Self {
        Self::within(name, terms, least..=f64::INFINITY)
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The quantities and their factors.
    pub fn terms(&self) -> &[(Quantity, f64)] {
        &self.terms
    }

    /// The range of their sum.
    pub fn range(&self) -> RangeInclusive<f64> {
        self.range.clone()
    }
}

impl RiverProgram {
    /// Adds a limit as the next [`Rule::Own`]. The row is scaled so that its largest factor is 1, and the number that is
    /// returned turns the row's unit back into the limit's.
    ///
    /// # Errors
    /// If a term is not a flow or a volume of this program, a factor is not finite, all are zero, or the range is empty.
    pub fn add_limit(&mut self, limit: &LinearLimit) -> Result<f64, SystemError> {
        let fault = |what: String| Err(SystemError::single(format!("limit {:?}: {what}", limit.name)));
        let (least, most) = (*limit.range.start(), *limit.range.end());
        if limit.range.is_empty() || least == f64::INFINITY || most == f64::NEG_INFINITY {
            return fault(format!("no sum lies from {least} to {most}; give the lower end first"));
        }
        let (mut terms, mut constant) = (Vec::new(), 0.0);
        for &(quantity, factor) in &limit.terms {
            let is_water =
                !matches!(quantity, Quantity::Shortfall { .. } | Quantity::Start { .. } | Quantity::Stop { .. });
            let Some(column) = self.column(quantity).filter(|_| is_water) else {
                return fault(format!(
                    "{quantity:?} is not a flow or a volume of the river; count parts and steps from 0"
                ));
            };
            if !factor.is_finite() {
                return fault(format!("{quantity:?} has the factor {factor}; give a finite number"));
            }
            terms.push((column, factor * self.columns[column].scale));
            constant += factor * self.columns[column].origin;
        }
        terms.retain(|term| term.1 != 0.0);
        let Some(size) = terms.iter().map(|term| term.1.abs()).reduce(f64::max) else {
            return fault("it has no terms; give at least one, with a factor other than zero".into());
        };
        let count = self.rows.iter().rev().take_while(|row| matches!(row.rule, Rule::Own(_))).count();
        let terms = terms.into_iter().map(|(column, factor)| (column, factor / size));
        self.add_row(Rule::Own(count), [least, most].map(|end| (end - constant) / size), terms);
        Ok(size)
    }
}
