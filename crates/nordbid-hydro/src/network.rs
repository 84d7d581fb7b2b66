//! The ways that water takes, by reservoir index.

use nordbid_core::SignedDuration;

/// Where a flow comes from and goes to, by reservoir index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// The reservoir that the water leaves.
    pub from: usize,
    /// The reservoir that receives it, or `None` for the sea.
    pub to: Option<usize>,
    /// The travel time.
    pub delay: SignedDuration,
}

/// The parts' names resolved to indices.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Network {
    pub(crate) stations: Vec<Route>,
    pub(crate) bypasses: Vec<Route>,
    pub(crate) spills: Vec<Route>,
    pub(crate) pumps: Vec<Route>,
    pub(crate) upstream_first: Vec<usize>,
}
