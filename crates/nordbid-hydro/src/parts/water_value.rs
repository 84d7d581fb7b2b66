use nordbid_core::fingerprint::Fingerprint;
use nordbid_core::{Eur, EurPerMm3, EurPerMwh, Mm3, Timestamp};

use crate::Profile;

/// What the water left in one reservoir is worth. Of a dated value, the one in force at the start of the horizon
/// applies to the whole horizon.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum WaterValue {
    /// A value per volume, for the whole way to the sea.
    PerVolume(Profile<EurPerMm3>),
    /// A price for all the energy that the water yields at best point on its way to the sea.
    GlobalEnergy(Profile<EurPerMwh>),
    /// A price for the energy of the next station only. The water is also worth what it is in the reservoir below.
    LocalEnergy(Profile<EurPerMwh>),
    /// A value per volume that falls as the reservoir fills. Each row's value holds from its volume up to the
    /// next row's, and the first also below.
    Table(Vec<(Mm3, EurPerMm3)>),
}

/// One reservoir's share in a [`WaterValueCut`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CutTerm {
    /// The reservoir's name.
    pub reservoir: String,
    /// The marginal value of its water.
    pub slope: EurPerMm3,
    /// The volume at which the cut was made.
    pub reference: Mm3,
}

/// An upper bound on the value of the water in several reservoirs: value + Σ slope × (volume − reference) as in
/// Kongelf (15). The least cut applies.
///
/// ```
/// use nordbid_core::{Eur, EurPerMm3, Mm3};
/// use nordbid_hydro::WaterValueCut;
///
/// let cut = WaterValueCut::new(Eur(1.5e6)).with_term("Upper", EurPerMm3(24_950.0), Mm3(60.0));
/// assert_eq!(cut.terms()[0].reservoir, "Upper");
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct WaterValueCut {
    value: Eur,
    terms: Vec<CutTerm>,
    valid_from: Option<Timestamp>,
}

impl WaterValueCut {
    /// A cut with this value at its reference volumes.
    pub fn new(value: Eur) -> Self {
        Self { value, terms: Vec::new(), valid_from: None }
    }

    /// Adds a reservoir's slope and reference volume.
    #[must_use]
    pub fn with_term(mut self, reservoir: impl Into<String>, slope: EurPerMm3, reference: Mm3) -> Self {
        self.terms.push(CutTerm { reservoir: reservoir.into(), slope, reference });
        self.terms.sort_by(|a, b| a.reservoir.cmp(&b.reservoir));
        self
    }

    setter!(
        with_valid_from,
        valid_from: Some(Timestamp),
        "Dates the cut. Cuts of one date replace those of earlier dates; the earliest also hold before their date."
    );

    getter!(value: Eur, "The value at the reference volumes.");
    getter!(&terms: [CutTerm], "The reservoirs' slopes and reference volumes, in order of name.");
    getter!(valid_from: Option<Timestamp>, "The cut's date.");

    pub(crate) fn fingerprint(&self, hash: &mut Fingerprint) {
        let Self { value, terms, valid_from } = self;
        hash.entry("cut", *value);
        hash.optional("valid_from", *valid_from);
        for CutTerm { reservoir, slope, reference } in terms {
            hash.entry("term", (reservoir.as_str(), (*slope, *reference)));
        }
    }
}
