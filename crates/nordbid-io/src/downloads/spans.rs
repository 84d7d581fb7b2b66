//! How long each row of a table lasts.

use nordbid_core::jiff::tz::TimeZone;

use super::sheet::Span;
use crate::table::times::Reading;

const HOUR: i64 = 3600;
pub(super) const QUARTER: i64 = 900;

/// The seconds from `start`, which is the instant `start_second`, to `end`.
///
/// Publishers write the end on either side of a clock change: the hour from 01:00 in spring ends at 02:00 or at 03:00,
/// and the first from 02:00 in autumn at 02:00 or 03:00. The shortest reading is the right one in each case.
pub(super) fn length(start: Reading, start_second: i64, end: Reading, zone: Option<&TimeZone>) -> Option<u32> {
    let on_the_clock = start.time.duration_until(end.time).as_secs();
    let instant = match end.offset {
        Some(offset) => offset.to_timestamp(end.time).ok(),
        None => zone.and_then(|zone| zone.to_ambiguous_timestamp(end.time).later().ok()),
    };
    let elapsed = instant.map_or(on_the_clock, |end| end.as_second() - start_second);
    let short = end.offset.is_none() && (1..=2 * HOUR).contains(&on_the_clock);
    let seconds = if short && elapsed > 0 { on_the_clock.min(elapsed) } else { elapsed };
    u32::try_from(seconds).ok().filter(|&seconds| seconds > 0)
}

/// Gives lengths to rows that have only starts, in a file that may lack rows or change resolution midway.
pub(super) fn infer_lengths(spans: &mut [Span]) {
    let mut starts: Vec<i64> = spans.iter().map(|span| span.start).collect();
    let in_order = starts.is_sorted_by(|a, b| a < b);
    if !in_order {
        starts.sort_unstable();
        starts.dedup();
    }
    let lengths = lengths(&starts);
    for (index, span) in spans.iter_mut().enumerate() {
        let place = if in_order { index } else { starts.partition_point(|&start| start < span.start) };
        span.seconds = lengths[place] as u32;
    }
}

/// A row lasts until the next, but at most an hour. Missing rows also leave long steps, so a longer period than its
/// neighbours' is only believed when it repeats.
fn lengths(starts: &[i64]) -> Vec<i64> {
    let fitting = |start: i64, step: i64| {
        let whole = [HOUR, 2 * QUARTER, QUARTER].into_iter().find(|&length| start % length == 0 && step >= length);
        whole.unwrap_or(step.min(QUARTER))
    };
    let mut lengths: Vec<i64> = starts.windows(2).map(|pair| fitting(pair[0], pair[1] - pair[0])).collect();
    let runs: Vec<(i64, usize)> = lengths.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect();
    let mut first = 0;
    for (index, &(length, count)) in runs.iter().enumerate() {
        let neighbours = [index.wrapping_sub(1), index + 1].into_iter().filter_map(|index| runs.get(index));
        let shortest = neighbours.map(|&(length, _)| length).fold(length, i64::min);
        if count < if length == HOUR { 2 } else { 4 } {
            lengths[first..first + count].fill(shortest);
        }
        first += count;
    }
    lengths.extend(starts.last().map(|&last| fitting(last, lengths.last().copied().unwrap_or(HOUR))));
    lengths
}

#[cfg(test)]
mod tests {
    use super::*;

    fn minutes(starts: &[i64]) -> Vec<i64> {
        lengths(&starts.iter().map(|start| start * 60).collect::<Vec<_>>()).iter().map(|length| length / 60).collect()
    }

    #[test]
    fn resolution_may_change_either_way() {
        assert_eq!(minutes(&[0, 60, 120, 135, 150]), [60, 60, 15, 15, 15]);
        assert_eq!(minutes(&[30, 45, 60, 120, 180]), [15, 15, 60, 60, 60]);
    }

    #[test]
    fn missing_rows_do_not_lengthen_the_row_before() {
        assert_eq!(minutes(&[30, 45, 60, 120, 135]), [15; 5]);
        assert_eq!(minutes(&[0, 30, 45, 60, 90]), [15; 5]);
        assert_eq!(minutes(&[0, 60, 300]), [60; 3]);
    }
}
