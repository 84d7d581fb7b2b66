use crate::error::{ensure, finite, legal};
use crate::rules::whole;
use crate::{BalancingRules, Direction, Error, Violation, ViolationKind as Kind, reached_step};
use nordbid_core::{Eur, EurPerMwh, Hours, Mw};
use serde::{Deserialize, Serialize};

/// A legal step curve for one period and direction of the balancing market.
///
/// Each step holds the whole volume offered once its price is reached, as a positive number. Up prices rise and down
/// prices fall from step to step, and the volume never falls. A curve with no steps offers nothing.
///
/// ```
/// use nordbid_core::{Eur, EurPerMwh, Hours, Mw};
/// use nordbid_market::{BalancingCurve, BalancingRules, Direction};
///
/// let steps = [(EurPerMwh(35.0), Mw(10.0)), (EurPerMwh(42.0), Mw(25.0))];
/// let curve = BalancingCurve::new(BalancingRules::mfrr_norway(), Direction::Up, steps)?;
///
/// let activation = curve.activate(EurPerMwh(50.0), Mw(20.0))?;
/// assert_eq!(activation.volume(), Mw(20.0));
/// assert_eq!(activation.revenue(Hours(0.25)), Eur(250.0));
/// # Ok::<(), nordbid_market::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct BalancingCurve {
    rules: BalancingRules,
    direction: Direction,
    /// Whole cents.
    prices: Vec<EurPerMwh>,
    lots: Vec<i64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    rules: BalancingRules,
    direction: Direction,
    steps: Vec<(EurPerMwh, Mw)>,
}

impl From<BalancingCurve> for Stored {
    fn from(curve: BalancingCurve) -> Self {
        Self { rules: curve.rules, direction: curve.direction, steps: curve.steps().collect() }
    }
}

impl TryFrom<Stored> for BalancingCurve {
    type Error = Error;
    fn try_from(stored: Stored) -> Result<Self, Error> {
        Self::new(stored.rules, stored.direction, stored.steps)
    }
}

fn to_cent(price: EurPerMwh) -> EurPerMwh {
    EurPerMwh((price.0 * 100.0).round() / 100.0 + 0.0)
}

fn volume_of(rules: BalancingRules, lots: f64) -> Mw {
    Mw(lots * (rules.volume_lot().0 * 1000.0).round() / 1000.0)
}

impl BalancingCurve {
    /// The curve with exactly these steps.
    ///
    /// # Errors
    /// [`Error::Illegal`], with every rule that they break.
    pub fn new(
        rules: BalancingRules,
        direction: Direction,
        steps: impl IntoIterator<Item = (EurPerMwh, Mw)>,
    ) -> Result<Self, Error> {
        let steps: Vec<_> = steps.into_iter().collect();
        legal(violations(rules, direction, &steps))?;
        let lots = steps.iter().map(|&(_, volume)| (volume / rules.volume_lot()).round() as i64).collect();
        Ok(Self { rules, direction, prices: steps.iter().map(|&(price, _)| to_cent(price)).collect(), lots })
    }

    /// A legal curve that offers no more than these steps do.
    ///
    /// Prices go to the nearest cent within the limits, and volumes down to a lot. A volume under the least becomes
    /// zero, and steps that add nothing are left out.
    ///
    /// # Errors
    /// If a number is not finite, or the prices are out of order.
    pub fn round(
        rules: BalancingRules,
        direction: Direction,
        steps: impl IntoIterator<Item = (EurPerMwh, Mw)>,
    ) -> Result<Self, Error> {
        let steps: Vec<_> = steps.into_iter().collect();
        let mut kept: Vec<(EurPerMwh, Mw)> = Vec::new();
        let mut ceiling = rules.max_volume();
        for (index, &(price, volume)) in steps.iter().enumerate().rev() {
            finite("a balancing price", price.0)?;
            finite("a balancing volume", volume.0)?;
            ensure(index == 0 || direction.premium(price, steps[index - 1].0).0 >= 0.0, || {
                format!("{direction} step {}: {price} is out of order; {ORDER}", index + 1)
            })?;
            ceiling = ceiling.min(volume);
            let volume = volume_of(rules, (ceiling / rules.volume_lot() + 1e-4).floor());
            let price = to_cent(price.max(-rules.price_limit()).min(rules.price_limit()));
            match kept.last_mut() {
                _ if volume.0 <= 0.0 || volume < rules.min_volume() => {}
                Some(later) if later.0 == price => {}
                Some(later) if later.1 == volume => later.0 = price,
                _ => kept.push((price, volume)),
            }
        }
        Self::new(rules, direction, kept.into_iter().rev())
    }

    /// The curve in which every step adds at least the least volume, as it must when each step is sent as a bid of its
    /// own. What a smaller step adds waits for a later step's price, or is left out after the last.
    #[must_use]
    pub fn merge_small_steps(&self) -> Self {
        let mut merged = Self { prices: Vec::new(), lots: Vec::new(), ..*self };
        for (&price, &lots) in self.prices.iter().zip(&self.lots) {
            let added = lots - merged.lots.last().unwrap_or(&0);
            if added > 0 && volume_of(self.rules, added as f64) >= self.rules.min_volume() {
                merged.prices.push(price);
                merged.lots.push(lots);
            }
        }
        merged
    }

    /// The rules that it keeps to.
    pub fn rules(&self) -> BalancingRules {
        self.rules
    }

    /// Its direction.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// Each step's price, with the whole volume offered there.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = (EurPerMwh, Mw)> + Clone {
        self.prices.iter().zip(&self.lots).map(|(&price, &lots)| (price, volume_of(self.rules, lots as f64)))
    }

    /// The volume of the last step that `price` reaches.
    pub fn volume_at(&self, price: EurPerMwh) -> Mw {
        let step = reached_step(self.direction, &self.prices, price);
        step.map_or(Mw::ZERO, |step| volume_of(self.rules, self.lots[step] as f64))
    }

    /// What is activated at the balancing `price`, when the system's `demand` is positive up and negative down: the
    /// smaller of the bid and [`BalancingRules::activation_limit`].
    ///
    /// # Errors
    /// If either is not finite.
    pub fn activate(&self, price: EurPerMwh, demand: Mw) -> Result<Activation, Error> {
        finite("the balancing price", price.0)?;
        finite("the balancing demand", demand.0)?;
        let volume = self.volume_at(price).min(self.rules.activation_limit(self.direction, demand));
        Ok(Activation { direction: self.direction, volume, price })
    }
}

const ORDER: &str = "list up steps by rising price and down steps by falling price";

fn violations(rules: BalancingRules, direction: Direction, steps: &[(EurPerMwh, Mw)]) -> Vec<Violation> {
    let (min, max, lot, limit) = (rules.min_volume(), rules.max_volume(), rules.volume_lot(), rules.price_limit());
    let mut found = Vec::new();
    for (index, &(price, volume)) in steps.iter().enumerate() {
        let mut report = |kind, text: String| {
            found.push(Violation::new(kind, format!("{direction} step {}: {text}", index + 1)).at_point(index));
        };
        if !price.is_finite() || !volume.is_finite() {
            report(Kind::NotANumber, format!("it has {volume} at {price}; give finite numbers"));
            continue;
        }
        if price.abs() > limit {
            report(Kind::PriceLimit, format!("{price} is outside the limits; keep within ±{limit}"));
        } else if whole(price.0, 0.01).is_none() {
            report(Kind::PriceTick, format!("{price} is not whole cents; round it to {}", to_cent(price)));
        }
        if volume.0 != 0.0 && !(min.0 - 1e-9..=max.0 + 1e-9).contains(&volume.0) {
            report(Kind::VolumeLimit, format!("{volume} is not allowed; offer nothing, or from {min} to {max}"));
        } else if whole(volume.0, lot.0).is_none() {
            report(Kind::VolumeLot, format!("{volume} is not a whole number of lots of {lot}; round it"));
        }
        if let Some(&(before, offered)) = index.checked_sub(1).map(|before| &steps[before]) {
            if direction.premium(to_cent(price), to_cent(before)).0 <= 0.0 {
                report(Kind::PriceOrder, format!("{price} follows {before}; {ORDER}"));
            }
            if volume.0 < offered.0 - 1e-9 {
                report(
                    Kind::NotMonotone,
                    format!("{volume} is less than {offered} before it; give each step's whole volume"),
                );
            }
        }
    }
    found
}

/// What the system operator took of a [`BalancingCurve`]. All of it is paid the balancing price.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Activation {
    direction: Direction,
    #[serde(rename = "volume_mw")]
    volume: Mw,
    #[serde(rename = "price_eur_mwh")]
    price: EurPerMwh,
}

impl Activation {
    /// Its direction.
    pub fn direction(self) -> Direction {
        self.direction
    }

    /// The activated volume, zero or positive.
    pub fn volume(self) -> Mw {
        self.volume
    }

    /// The change in output: positive up, negative down.
    pub fn output_change(self) -> Mw {
        self.volume * self.direction.sign() + Mw::ZERO
    }

    /// The income from up regulation, or the negative cost of buying back.
    pub fn revenue(self, duration: Hours) -> Eur {
        self.output_change() * duration * self.price
    }

    /// What it earns over trading the same energy at the day-ahead price.
    pub fn premium(self, day_ahead: EurPerMwh, duration: Hours) -> Eur {
        self.volume * duration * self.direction.premium(self.price, day_ahead)
    }
}
