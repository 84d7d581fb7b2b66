use crate::error::legal;
use crate::rules::LARGEST_VOLUME_MW;
use crate::{BidMatrix, Error, Price, Rules, Violation, ViolationKind as Kind};
use nordbid_core::{EurPerMwh, Horizon, Mw};
use serde::{Deserialize, Serialize};

/// Price points and volumes that have not been checked against any rules.
///
/// [`build`](Self::build) takes them as they are, [`round`](Self::round) moves them to whole ticks, and
/// [`reduce`](Self::reduce) also drops price points.
///
/// ```
/// use nordbid_core::{EurPerMwh, Horizon, Mw, Resolution};
/// use nordbid_market::{MatrixDraft, Rules};
///
/// let hour = Horizon::new("2017-02-14T00:00:00Z".parse()?, Resolution::Hour, 1)?;
/// let draft = MatrixDraft::new(hour, [28.04, 31.27].map(EurPerMwh), [[Mw(0.0), Mw(-41.234)]]);
/// assert!(draft.build(Rules::nordpool_2017()).is_err());
///
/// let matrix = draft.round(Rules::nordpool_2017())?;
/// assert_eq!(matrix.price_points(), [-500.0, 28.0, 31.3, 3000.0].map(EurPerMwh));
/// assert_eq!(matrix.volume_at(0, EurPerMwh(50.0)), Some(Mw(-41.2)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "")]
pub struct MatrixDraft<P: Price = EurPerMwh> {
    pub(super) horizon: Horizon,
    #[serde(rename = "prices_per_mwh")]
    pub(super) prices: Vec<P>,
    #[serde(rename = "volumes_mw")]
    pub(super) rows: Vec<Vec<Mw>>,
}

impl<P: Price> MatrixDraft<P> {
    /// A row for each period, each with a volume for each price point. Sales are negative.
    pub fn new(
        horizon: Horizon,
        prices: impl IntoIterator<Item = P>,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = Mw>>,
    ) -> Self {
        let rows = rows.into_iter().map(|row| row.into_iter().collect()).collect();
        Self { horizon, prices: prices.into_iter().collect(), rows }
    }

    /// The periods.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// The price points.
    pub fn price_points(&self) -> &[P] {
        &self.prices
    }

    /// The volumes of each period.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Mw]> {
        self.rows.iter().map(Vec::as_slice)
    }

    /// The matrix with exactly these numbers.
    ///
    /// # Errors
    /// [`Error::Illegal`] with all [`violations`](Self::violations), if there are any.
    pub fn build(&self, rules: Rules<P>) -> Result<BidMatrix<P>, Error> {
        legal(self.violations(rules))?;
        let ticks = self.prices.iter().map(|price| rules.nearest_tick(price.amount())).collect();
        let lots = self.rows.iter().flatten().map(|&volume| rules.nearest_lot(volume)).collect();
        Ok(BidMatrix::from_checked(rules, self.horizon, ticks, lots))
    }

    /// Every way in which these numbers break the rules.
    pub fn violations(&self, rules: Rules<P>) -> Vec<Violation> {
        let mut found = self.shape_violations();
        found.extend(period_violation(self.horizon, &rules));
        self.check_price_points(&rules, &mut found);
        for (index, (period, row)) in self.horizon.periods().zip(&self.rows).enumerate() {
            for (point, (price, &volume)) in self.prices.iter().zip(row).enumerate() {
                let mut report = |kind, text: String| {
                    let violation = Violation::new(kind, format!("period {period}, at {price}: {text}"));
                    found.push(violation.in_period(index).at_point(point));
                };
                if let Some((kind, text)) = volume_fault(volume, &rules) {
                    report(kind, text);
                }
                if point > 0 && *price > self.prices[point - 1] && volume.0 > row[point - 1].0 + 1e-9 {
                    let (before, lower) = (row[point - 1], self.prices[point - 1]);
                    let mend = "sell at least as much at the higher price (sales are negative)";
                    report(Kind::NotMonotone, format!("the volume rises to {volume} from {before} at {lower}; {mend}"));
                }
            }
        }
        found
    }

    pub(super) fn shape_violations(&self) -> Vec<Violation> {
        let mut found = Vec::new();
        let (rows, periods, points) = (self.rows.len(), self.horizon.len(), self.prices.len());
        if periods == 0 || points == 0 {
            let text = format!("the matrix has {periods} periods and {points} price points; give it some of both");
            found.push(Violation::new(Kind::Shape, text));
        } else if rows != periods {
            let text = format!("the matrix has {rows} rows for {periods} periods; give one row for each period");
            found.push(Violation::new(Kind::Shape, text));
        }
        for (index, (period, row)) in self.horizon.periods().zip(&self.rows).enumerate() {
            if row.len() != points {
                let text =
                    format!("period {period}: {} volumes for {points} price points; give one for each", row.len());
                found.push(Violation::new(Kind::Shape, text).in_period(index));
            }
        }
        found
    }

    fn check_price_points(&self, rules: &Rules<P>, found: &mut Vec<Violation>) {
        let (count, most) = (self.prices.len(), rules.max_price_points());
        if count > most {
            let text = format!("the matrix has {count} price points; reduce it to at most {most}");
            found.push(Violation::new(Kind::PricePointCount, text));
        }
        for (limit, which) in [(rules.min_price(), "lowest"), (rules.max_price(), "highest")] {
            if !self.prices.iter().any(|&price| rules.ticks(price) == rules.ticks(limit)) {
                let text = format!("there is no price point at the {which} price; add one at {limit}");
                found.push(Violation::new(Kind::MissingLimitPoint, text));
            }
        }
        for (point, &price) in self.prices.iter().enumerate() {
            let mut report = |kind, text: String| {
                found.push(Violation::new(kind, format!("price point {}: {text}", point + 1)).at_point(point));
            };
            if let Some((kind, text)) = price_fault(price, rules) {
                report(kind, text);
            }
            if let Some(&before) = point.checked_sub(1).map(|before| &self.prices[before])
                && (price <= before || rules.ticks(price).is_some_and(|ticks| Some(ticks) == rules.ticks(before)))
            {
                let mend = "list the points in rising order, with a step as two points one tick apart";
                report(Kind::PriceOrder, format!("{price} is not above {before} before it; {mend}"));
            }
        }
    }
}

pub(super) fn period_violation<P: Price>(horizon: Horizon, rules: &Rules<P>) -> Option<Violation> {
    let (length, shortest) = (horizon.resolution(), rules.shortest_period());
    (length < shortest).then(|| {
        let text = format!("periods of {length} cannot be bid for under these rules; use periods of {shortest}");
        Violation::new(Kind::Periods, text)
    })
}

pub(super) fn price_fault<P: Price>(price: P, rules: &Rules<P>) -> Option<(Kind, String)> {
    let (min, max, tick) = (rules.min_price(), rules.max_price(), rules.price_tick());
    let (first, last) = rules.tick_range();
    let inside = rules.ticks(price).map_or(min <= price && price <= max, |ticks| (first..=last).contains(&ticks));
    if !price.amount().is_finite() {
        Some((Kind::NotANumber, format!("the price is {}; give a finite number", price.amount())))
    } else if !inside {
        Some((Kind::PriceLimit, format!("{price} is outside the limits; keep between {min} and {max}")))
    } else if rules.ticks(price).is_none() {
        let nearest = rules.round_price(price);
        Some((Kind::PriceTick, format!("{price} is not a whole number of ticks of {tick}; round it to {nearest}")))
    } else {
        None
    }
}

pub(super) fn volume_fault<P: Price>(volume: Mw, rules: &Rules<P>) -> Option<(Kind, String)> {
    if !volume.is_finite() || volume.0.abs() > LARGEST_VOLUME_MW {
        Some((
            Kind::NotANumber,
            format!("the volume is {:e} MW; give a number within ±{LARGEST_VOLUME_MW} MW", volume.0),
        ))
    } else if rules.lots(volume).is_none() {
        let (lot, nearest) = (rules.volume_lot(), rules.round_volume(volume));
        Some((Kind::VolumeLot, format!("{volume} is not a whole number of lots of {lot}; round it to {nearest}")))
    } else {
        None
    }
}
