use super::matrix_draft::{period_violation, price_fault, volume_fault};
use crate::error::legal;
use crate::{BlockBid, Error, Price, Rules, Violation, ViolationKind as Kind};
use nordbid_core::{EurPerMwh, Horizon, Mw};
use serde::{Deserialize, Serialize};

/// A block that has not been checked against any rules. [`build`](Self::build) makes a [`BlockBid`] of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "")]
pub struct BlockDraft<P: Price = EurPerMwh> {
    pub(super) name: String,
    pub(super) span: Horizon,
    #[serde(rename = "price_per_mwh")]
    pub(super) price: P,
    #[serde(rename = "volumes_mw")]
    pub(super) volumes: Vec<Mw>,
    pub(super) min_acceptance_ratio: f64,
    #[serde(rename = "linked_to")]
    pub(super) parent: Option<String>,
    #[serde(rename = "exclusive_group")]
    pub(super) group: Option<String>,
}

impl<P: Price> BlockDraft<P> {
    /// A regular block: one volume in every period of `span`, all or nothing. A sale is negative.
    pub fn new(name: impl Into<String>, span: Horizon, price: P, volume: Mw) -> Self {
        Self::profile(name, span, price, vec![volume; span.len()])
    }

    /// A profile block, with a volume for each period of `span`.
    pub fn profile(name: impl Into<String>, span: Horizon, price: P, volumes: impl IntoIterator<Item = Mw>) -> Self {
        let volumes = volumes.into_iter().collect();
        Self { name: name.into(), span, price, volumes, min_acceptance_ratio: 1.0, parent: None, group: None }
    }

    /// Lets the exchange accept as little as this share of the volume.
    #[must_use]
    pub fn with_min_acceptance_ratio(self, ratio: f64) -> Self {
        Self { min_acceptance_ratio: ratio, ..self }
    }

    /// Makes it a child, which is accepted only if the block named `parent` is.
    #[must_use]
    pub fn linked_to(self, parent: impl Into<String>) -> Self {
        Self { parent: Some(parent.into()), ..self }
    }

    /// Puts it in a group of which at most one block is accepted. A child may name its parent's group, as in Nord
    /// Pool's orders; that changes nothing.
    #[must_use]
    pub fn in_exclusive_group(self, group: impl Into<String>) -> Self {
        Self { group: Some(group.into()), ..self }
    }

    /// The block with exactly these numbers.
    ///
    /// # Errors
    /// [`Error::Illegal`] with all [`violations`](Self::violations), if there are any.
    pub fn build(self, rules: Rules<P>) -> Result<BlockBid<P>, Error> {
        legal(self.violations(rules))?;
        Ok(BlockBid::from_checked(rules, self))
    }

    /// The block with the nearest legal price, and its volumes rounded to lots.
    ///
    /// # Errors
    /// [`Error::Illegal`] with the violations that remain.
    pub fn round(mut self, rules: Rules<P>) -> Result<BlockBid<P>, Error> {
        self.price = rules.round_price(self.price);
        self.volumes.iter_mut().for_each(|volume| *volume = rules.round_volume(*volume));
        self.build(rules)
    }

    /// Every way in which this block alone breaks the rules. Links and groups are checked with the day's other bids.
    pub fn violations(&self, rules: Rules<P>) -> Vec<Violation> {
        let mut faults = Vec::new();
        if [Some(&self.name), self.parent.as_ref(), self.group.as_ref()]
            .into_iter()
            .flatten()
            .any(|name| !is_name(name))
        {
            let mend = "use names with no control characters and no spaces at the ends";
            faults.push((Kind::BlockName, format!("its name, its parent's or its group's is empty or untidy; {mend}")));
        }
        faults.extend(period_violation(self.span, &rules).map(|violation| (violation.kind(), violation.to_string())));
        let (minutes, least) = (self.span.len() as i64 * self.span.resolution().minutes(), rules.min_block_duration());
        if self.span.is_empty() || minutes < least.as_mins() {
            let least = least.as_mins().max(self.span.resolution().minutes());
            faults.push((Kind::BlockLength, format!("it lasts {minutes} minutes; make it last at least {least}")));
        }
        if self.span.periods().next().map(|first| first.day()) != self.span.periods().next_back().map(|last| last.day())
        {
            faults.push((Kind::Periods, "it runs past midnight CET/CEST; keep it within one delivery day".to_owned()));
        }
        faults.extend(price_fault(self.price, &rules));
        self.check_volumes(&rules, &mut faults);
        let ratio = self.min_acceptance_ratio;
        if !(ratio > 0.0 && ratio <= 1.0) {
            let text = format!("its minimum acceptance ratio is {ratio}; use a share above 0 and at most 1");
            faults.push((Kind::AcceptanceRatio, text));
        }
        faults.into_iter().map(|(kind, text)| self.violation(kind, &text)).collect()
    }

    pub(super) fn violation(&self, kind: Kind, text: &str) -> Violation {
        Violation::new(kind, format!("block {:?}: {text}", self.name))
    }

    fn check_volumes(&self, rules: &Rules<P>, faults: &mut Vec<(Kind, String)>) {
        let (given, periods) = (self.volumes.len(), self.span.len());
        if given != periods {
            faults.push((Kind::Shape, format!("it has {given} volumes for {periods} periods; give one for each")));
        }
        let mut each: Vec<_> = self.volumes.iter().filter_map(|&volume| volume_fault(volume, rules)).collect();
        each.dedup();
        faults.extend(each);
        let largest = self.volumes.iter().fold(Mw::ZERO, |largest, volume| largest.max(volume.abs()));
        let most = rules.max_block_volume();
        if given > 0 && self.volumes.iter().all(|&volume| rules.lots(volume) == Some(0)) {
            faults.push((Kind::BlockVolume, "its volume is zero; give it a volume or leave it out".to_owned()));
        } else if largest.0 > most.0 + 1e-9 {
            faults.push((
                Kind::BlockVolume,
                format!("its volume reaches {largest}; split it into blocks of at most {most}"),
            ));
        }
        if self.volumes.iter().any(|volume| volume.0 > 0.0) && self.volumes.iter().any(|volume| volume.0 < 0.0) {
            faults.push((Kind::BlockVolume, "it both buys and sells; split it into two blocks".to_owned()));
        }
    }
}

fn is_name(name: &str) -> bool {
    !name.is_empty() && name.trim() == name && !name.contains(char::is_control)
}
