//! The fingerprints by which a saved backtest knows its inputs.

use nordbid_core::History;
use nordbid_core::fingerprint::{Fingerprint, Value};
use nordbid_hydro::HydroSystem;

pub(super) fn of_system(system: &HydroSystem) -> String {
    system.fingerprint()
}

pub(super) fn of_history(history: &History) -> String {
    let (mut hash, horizon) = (Fingerprint::default(), history.horizon());
    hash.entry("periods", ((horizon.start(), horizon.end()), horizon.resolution().duration()));
    // The history's own order changes when a release makes a user's column a standard one.
    let mut columns: Vec<_> = history.columns().collect();
    columns.sort_by_key(|(column, _)| column.name());
    for (column, series) in columns {
        hash.entry("column", column.name());
        for value in series.values() {
            match value {
                Some(value) => value.feed(&mut hash),
                None => hash.gap(),
            }
        }
    }
    hash.finish()
}

pub(super) fn of_signatures(signatures: &[String]) -> String {
    let mut hash = Fingerprint::default();
    signatures.iter().for_each(|signature| hash.entry("signature", signature.as_str()));
    hash.finish()
}
