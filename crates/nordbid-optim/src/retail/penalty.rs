use super::RetailError;
use super::error::{finite, non_negative, positive};
use nordbid_core::{Eur, EurPerMwh, Hours, Mw};

/// A convex piecewise linear cost of an amount above zero. The last piece is infinitely wide.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Pieces(Vec<Piece>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Piece {
    pub(super) width: f64,
    pub(super) cost: f64,
}

impl Pieces {
    fn new(what: &str, bounded: impl Iterator<Item = (f64, f64)>, last_cost: f64) -> Result<Self, RetailError> {
        let mut pieces: Vec<Piece> = bounded.map(|(width, cost)| Piece { width, cost }).collect();
        for (number, piece) in (1..).zip(&pieces) {
            positive(&format!("the width of {what} piece {number}"), piece.width)?;
        }
        pieces.push(Piece { width: f64::INFINITY, cost: last_cost });
        let mut before = 0.0;
        for (number, piece) in (1..).zip(&pieces) {
            non_negative(&format!("the cost of {what} piece {number}"), piece.cost)?;
            if piece.cost < before {
                return Err(RetailError::invalid(format!(
                    "{what} piece {number} costs {}, less than the piece before it ({before}); costs must not fall from piece to piece",
                    piece.cost
                )));
            }
            before = piece.cost;
        }
        Ok(Self(pieces))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Piece> + '_ {
        self.0.iter().copied()
    }

    pub(super) fn last_cost(&self) -> f64 {
        self.0.last().map_or(0.0, |piece| piece.cost)
    }

    fn cost_of(&self, amount: f64) -> f64 {
        let mut left = amount.max(0.0);
        let mut total = 0.0;
        for piece in self.iter() {
            let taken = left.min(piece.width);
            total += taken * piece.cost;
            left -= taken;
        }
        total
    }
}

/// The cost that the retailer puts on buying more or less than the load: Fleten (12), Fleten (13). It stands for the
/// system operator's displeasure with speculation, and is never paid.
///
/// ```
/// use nordbid_core::{Eur, EurPerMwh, Hours, Mw};
/// use nordbid_optim::retail::DeviationPenalty;
///
/// // The first 10 MW are free, the next 10 cost 3 EUR/MWh and the rest 30.
/// let pieces = [(Mw(10.0), EurPerMwh(0.0)), (Mw(10.0), EurPerMwh(3.0))];
/// let penalty = DeviationPenalty::new(pieces, EurPerMwh(30.0))?;
/// assert_eq!(penalty.cost(Mw(-22.0), Hours(1.0)), Eur(90.0));
/// # Ok::<(), nordbid_optim::retail::RetailError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct DeviationPenalty {
    pub(super) weight: f64,
    pub(super) deficit: Pieces,
    pub(super) surplus: Pieces,
}

impl DeviationPenalty {
    /// A penalty of weight 1, the same in both directions: pieces of (width, cost), then the cost of all that is
    /// `beyond` them.
    ///
    /// # Errors
    /// If a width is not positive, or a cost is negative or less than the one before.
    pub fn new(pieces: impl IntoIterator<Item = (Mw, EurPerMwh)>, beyond: EurPerMwh) -> Result<Self, RetailError> {
        let deficit = Pieces::new("deviation", pieces.into_iter().map(|(width, cost)| (width.0, cost.0)), beyond.0)?;
        Ok(Self { weight: 1.0, surplus: deficit.clone(), deficit })
    }

    /// Gives buying more than the load its own pieces, T⁻. The first ones then apply to buying less, T⁺.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_surplus(
        self,
        pieces: impl IntoIterator<Item = (Mw, EurPerMwh)>,
        beyond: EurPerMwh,
    ) -> Result<Self, RetailError> {
        let surplus = Pieces::new("surplus", pieces.into_iter().map(|(width, cost)| (width.0, cost.0)), beyond.0)?;
        Ok(Self { surplus, ..self })
    }

    /// Sets its weight in the objective, V.
    ///
    /// # Errors
    /// If the weight is negative.
    pub fn with_weight(self, weight: f64) -> Result<Self, RetailError> {
        non_negative("the weight of the deviation penalty", weight)?;
        Ok(Self { weight, ..self })
    }

    /// Its weight in the objective.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The penalty, before weighting, for buying `surplus` more than the load (less, if negative).
    pub fn cost(&self, surplus: Mw, hours: Hours) -> Eur {
        Eur((self.surplus.cost_of(surplus.0) + self.deficit.cost_of(-surplus.0)) * hours.0)
    }
}

/// The cost that the retailer puts on earning less than a target: Fleten (14), Fleten (15). What counts is the margin:
/// sales to customers, less day-ahead purchases and imbalance settlement. Target and widths are for one hour.
///
/// ```
/// use nordbid_core::{Eur, EurPerMwh, Hours};
/// use nordbid_optim::retail::ShortfallPenalty;
///
/// // Each of the first 200 EUR under the target costs 0.1 EUR, and each further one 0.5.
/// let penalty = ShortfallPenalty::new(Eur(1000.0), EurPerMwh(30.0), [(Eur(200.0), 0.1)], 0.5)?;
/// assert_eq!(penalty.cost(Eur(700.0), Hours(1.0)), Eur(70.0));
/// # Ok::<(), nordbid_optim::retail::RetailError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ShortfallPenalty {
    pub(super) weight: f64,
    pub(super) target: Eur,
    pub(super) end_user_price: EurPerMwh,
    pub(super) pieces: Pieces,
}

impl ShortfallPenalty {
    /// A penalty of weight 1 on a margin under `target` (B) when customers pay `end_user_price` (U): pieces of
    /// (width, cost of each euro), then the cost of each euro `beyond` them.
    ///
    /// # Errors
    /// If a number is not finite, a width is not positive, or a cost is negative or less than the one before.
    pub fn new(
        target: Eur,
        end_user_price: EurPerMwh,
        pieces: impl IntoIterator<Item = (Eur, f64)>,
        beyond: f64,
    ) -> Result<Self, RetailError> {
        finite("the target", target.0)?;
        finite("the end-user price", end_user_price.0)?;
        let pieces = Pieces::new("shortfall", pieces.into_iter().map(|(width, cost)| (width.0, cost)), beyond)?;
        Ok(Self { weight: 1.0, target, end_user_price, pieces })
    }

    /// Sets its weight in the objective, R.
    ///
    /// # Errors
    /// If the weight is negative.
    pub fn with_weight(self, weight: f64) -> Result<Self, RetailError> {
        non_negative("the weight of the shortfall penalty", weight)?;
        Ok(Self { weight, ..self })
    }

    /// Its weight in the objective.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The penalty, before weighting, for earning `margin` in a period of this length.
    pub fn cost(&self, margin: Eur, hours: Hours) -> Eur {
        Eur(self.pieces.cost_of(self.target.0 - margin.0 / hours.0) * hours.0)
    }
}
