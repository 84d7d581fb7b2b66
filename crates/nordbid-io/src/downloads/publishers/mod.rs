//! What each publisher calls its columns.

mod energinet;
mod entsoe;
mod esett;
mod fingrid;
mod nord_pool;
mod statnett;
mod svk;

use super::layout::Layout;

/// Every layout. Their order means nothing: a table that fits two is refused.
pub(super) fn layouts() -> impl Iterator<Item = &'static Layout> {
    [
        energinet::LAYOUTS,
        entsoe::LAYOUTS,
        esett::LAYOUTS,
        fingrid::LAYOUTS,
        nord_pool::LAYOUTS,
        statnett::LAYOUTS,
        svk::LAYOUTS,
    ]
    .into_iter()
    .flatten()
}
