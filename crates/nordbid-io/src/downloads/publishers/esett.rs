//! eSett's open data.

use std::collections::HashMap;

use crate::downloads::columns::*;
use crate::downloads::layout::{Hint, Layout};
use crate::downloads::sheet::Sheet;
use crate::error::Result;

pub(super) const LAYOUTS: &[Layout] = &[Layout {
    format: "eSett",
    time: &["datetimeutc", "timestamputc", "datetimecet"],
    area: &["mba"],
    unit: &["currency"],
    values: &[
        ("imbalancesalesprice", IMBALANCE, 0),
        ("imblsalesprice", IMBALANCE, 0),
        ("imbalancepurchaseprice", IMBALANCE_SURPLUS, 0),
        ("imblpurchaseprice", IMBALANCE_SURPLUS, 0),
        ("upregulationprice", UP_PRICE, 0),
        ("upregprice", UP_PRICE, 0),
        ("downregulationprice", DOWN_PRICE, 0),
        ("downregprice", DOWN_PRICE, 0),
    ],
    finish: danish_zeros,
    ..Layout::BLANK
}];

/// eSett shows an unsettled Danish period as zero in every price column.
fn danish_zeros(sheet: &mut Sheet, _: &Hint) -> Result<()> {
    for area in ["DK1", "DK2"] {
        let mut tracks: Vec<_> = sheet.tracks.iter_mut().filter(|track| track.area.as_deref() == Some(area)).collect();
        let mut zeros: HashMap<u32, usize> = HashMap::new();
        for (span, _) in tracks.iter().flat_map(|track| track.points()).filter(|&(_, value)| value == 0.0) {
            *zeros.entry(span.line).or_default() += 1;
        }
        let columns = tracks.len();
        zeros.retain(|_, count| *count == columns);
        for track in &mut tracks {
            let values = track.values.iter_mut().zip(track.spans.iter());
            values.filter(|(_, span)| zeros.contains_key(&span.line)).for_each(|(value, _)| *value = f64::NAN);
        }
        if !zeros.is_empty() {
            sheet.notes.push(format!("{} periods of {area} with only zeros are unsettled, and are gaps", zeros.len()));
        }
    }
    Ok(())
}
