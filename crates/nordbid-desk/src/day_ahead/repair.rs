//! Moves volumes that the river cannot deliver on a stress day to those that it can.
//!
//! Sale limits settle how much can be sold. In a cascade a volume between them can still be out of reach, as when it
//! needs a unit whose pond is fed by one that stands still.

use super::planner::Planner;
use super::stress::DESIGN;
use crate::Error;
use nordbid_core::{EurPerMwh, Mw};
use nordbid_market::{BidMatrix, DayAheadBids};

/// A moved volume can upset another day, so the days are tried again, up to this many times.
const ROUNDS: usize = 4;
/// Misses within this share of a day's capacity cost less on a rare day than moved volumes can cost on ordinary ones.
const NEGLIGIBLE: f64 = 0.001;

pub(crate) fn repaired(planner: &Planner, mut bids: DayAheadBids) -> Result<DayAheadBids, Error> {
    let (rules, days) = (bids.rules(), DESIGN.days(planner, &bids));
    let negligible = planner.problem().system().capacity() * (NEGLIGIBLE * bids.horizon().len() as f64);
    let mut delivered: Vec<Vec<Mw>> = Vec::new();
    for _ in 0..ROUNDS {
        let mut open = Vec::new();
        for day in &days {
            let sales = day.sales(&bids)?;
            if !delivered.contains(&sales) && open.iter().all(|(_, other)| *other != sales) {
                open.push((day, sales));
            }
        }
        let plans = planner.each(&open, |(_, sales)| planner.deliver(sales))?;
        let matrix = bids.matrix();
        let mut rows: Vec<Vec<Mw>> = matrix.rows().map(<[Mw]>::to_vec).collect();
        for ((day, sales), plan) in open.into_iter().zip(plans) {
            let misses = plan.imbalance_mw().iter().map(|&miss| Mw(miss)).enumerate();
            let misses: Vec<(usize, Mw)> = misses.filter(|(_, miss)| miss.abs() > rules.volume_lot()).collect();
            if misses.iter().map(|(_, miss)| miss.abs()).sum::<Mw>() <= negligible {
                delivered.push(sales);
                continue;
            }
            tracing::info!(day = day.name, periods = misses.len(), "moving volumes");
            for &(period, miss) in &misses {
                // Sales are negative here, and a shortfall is a negative miss.
                let bid = matrix.volume_at(period, EurPerMwh(day.prices[period])).unwrap_or_default();
                let possible = rules.round_volume(bid - miss);
                let between = bid.min(possible)..=bid.max(possible);
                rows[period].iter_mut().filter(|volume| between.contains(volume)).for_each(|volume| *volume = possible);
            }
        }
        if matrix.rows().eq(rows.iter().map(Vec::as_slice)) {
            break;
        }
        let matrix = BidMatrix::new(rules, bids.horizon(), matrix.price_points().iter().copied(), rows)?;
        bids = DayAheadBids::new(matrix, bids.blocks().iter().cloned())?;
    }
    Ok(bids)
}
