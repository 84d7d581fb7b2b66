//! The checks behind [`Audit::warnings`].

use super::{Audit, Warning, WarningKind as Kind, output};
use crate::{BlockBid, Commitment, DayAheadBids, Error, FeedInFee, Price};
use nordbid_core::Mw;

struct Checks<'a, P: Price> {
    audit: &'a Audit<P>,
    bids: &'a DayAheadBids<P>,
    /// Rounding to the nearest lot moves a volume this far.
    slack: Mw,
}

pub(super) fn run<P: Price>(audit: &Audit<P>, bids: &DayAheadBids<P>) -> Result<Vec<Warning>, Error> {
    let checks = Checks { audit, bids, slack: bids.rules().volume_lot() * 0.500_001 };
    let horizon = audit.horizon;
    let mut found = Vec::from_iter(checks.part_of_day());
    if !audit.fees.is_empty() {
        found.extend(Warning::over(Kind::EntryBelowFee, horizon, |period| checks.entry_below_fee(period)));
        found
            .extend(bids.blocks().iter().enumerate().filter_map(|(index, block)| checks.block_below_fee(index, block)));
        found.extend(Warning::over(Kind::EntryIgnoresFeeChange, horizon, |period| checks.fee_change_ignored(period)));
    }
    if !audit.units.is_empty() {
        // Which blocks run beside a curve depends on the whole day's prices; a flat day at each point stands for them.
        let flat_days = bids.matrix().price_points().iter().map(|&price| bids.clear(&vec![price; horizon.len()]));
        let flat_days = flat_days.collect::<Result<Vec<_>, _>>()?;
        let most = bids.max_sales();
        found.extend(Warning::over(Kind::UnrunnableOutput, horizon, |period| checks.unrunnable(period, &flat_days)));
        found.extend(Warning::over(Kind::CapacityWithheld, horizon, |period| checks.withheld(period, most[period])));
        found.extend(Warning::over(Kind::AboveCapacity, horizon, |period| checks.oversold(period, most[period])));
    }
    Ok(found)
}

impl<P: Price> Checks<'_, P> {
    fn part_of_day(&self) -> Option<Warning> {
        let horizon = self.audit.horizon;
        let day = horizon.period(0)?.day();
        (horizon != day.horizon(horizon.resolution())).then(|| {
            let text = format!("the bids run from {} to {}", horizon.start(), horizon.end());
            let message =
                format!("{text}, but the auction for {day} sells {} to {}; bid for those", day.start(), day.end());
            Warning::new(Kind::PartOfDay, (0..horizon.len()).collect(), None, message)
        })
    }

    /// The lowest price point at which the curve makes the plant produce.
    fn entry(&self, period: usize) -> Option<P> {
        let matrix = self.bids.matrix();
        let producing = |&volume: &Mw| self.audit.obligations[period] - volume > self.slack;
        matrix.row(period)?.iter().position(producing).map(|point| matrix.price_points()[point])
    }

    fn fee(&self, station: &[FeedInFee<P>], period: usize, bid: P) -> f64 {
        station[period].at(self.audit.fee_prices.as_ref().map_or(bid, |prices| prices[period])).amount()
    }

    fn lowest_fee(&self, fee_of: impl Fn(&[FeedInFee<P>]) -> f64) -> f64 {
        self.audit.fees.iter().map(|station| fee_of(station)).fold(f64::INFINITY, f64::min)
    }

    fn entry_below_fee(&self, period: usize) -> Option<String> {
        let entry = self.entry(period)?;
        let fee = self.lowest_fee(|station| self.fee(station, period, entry));
        (entry.amount() < fee - 1e-9).then(|| {
            let mend = "enter above the fee, unless the water must pass the turbines";
            format!("the curve enters at {entry}, below the feed-in fee of {:.2}; {mend}", P::per_mwh(fee))
        })
    }

    fn block_below_fee(&self, index: usize, block: &BlockBid<P>) -> Option<Warning> {
        let periods = self.audit.horizon.range_of(block.span()).filter(|_| block.is_sale())?;
        let total: Mw = block.volumes().iter().copied().sum();
        let fee = self.lowest_fee(|station| {
            let each = periods.clone().zip(block.volumes());
            each.map(|(period, &volume)| self.fee(station, period, block.price()) * (volume / total)).sum()
        });
        (block.price().amount() < fee - 1e-9).then(|| {
            let (name, price, fee) = (block.name(), block.price(), P::per_mwh(fee));
            let message =
                format!("block {name:?}: it sells at {price}, below the feed-in fee of {fee:.2}; raise its price");
            Warning::new(Kind::EntryBelowFee, periods.collect(), Some(index), message)
        })
    }

    fn fee_change_ignored(&self, period: usize) -> Option<String> {
        let before = period.checked_sub(1)?;
        let entry = self.entry(period).filter(|&entry| Some(entry) == self.entry(before))?;
        // One price for both periods leaves only the change of tariff.
        let price = self.audit.fee_prices.as_ref().map_or(entry, |prices| prices[period]);
        let changes =
            self.audit.fees.iter().map(|fees| fees[period].at(price).amount() - fees[before].at(price).amount());
        let least = changes.min_by(|a, b| a.abs().total_cmp(&b.abs()))?;
        let rules = self.bids.rules();
        (least.abs() >= rules.price_tick().amount() && entry > rules.min_price()).then(|| {
            let change = P::per_mwh(least);
            format!(
                "the feed-in fee changes by {change:+.2}, but the entry price stays at {entry}; move it with the fee"
            )
        })
    }

    fn running(&self, period: usize) -> impl Iterator<Item = (f64, f64)> {
        self.audit.units.iter().filter(move |unit| unit.available[period]).map(|unit| (unit.min.0, unit.max.0))
    }

    fn unrunnable(&self, period: usize, flat_days: &[Commitment<P>]) -> Option<String> {
        let (matrix, gaps) = (self.bids.matrix(), output::gaps(self.running(period)));
        let (row, prices, ticks) = (matrix.row(period)?, matrix.price_points(), matrix.price_ticks());
        let beside_curve = |point: usize| {
            self.audit.obligations[period] - flat_days[point].volumes()[period]
                + flat_days[point].curve_volumes()[period]
        };
        let gap_between = |from: usize, to: usize, beside: Mw| {
            let (low, high) = (beside - row[from], beside - row[to]);
            gaps.iter().find(|gap| low.0 < gap.1 - self.slack.0 && high.0 > gap.0 + self.slack.0)
        };
        // A step one tick wide is the least interpolation that the rules allow.
        let mut stretches = (1..row.len()).filter(|&to| ticks[to] - ticks[to - 1] > 1).map(|to| (to - 1, to));
        stretches.find_map(|(from, to)| {
            let &(low, high) =
                gap_between(from, to, beside_curve(from)).and(gap_between(from, to, beside_curve(to)))?;
            let place = format!("a price between {} and {}", prices[from], prices[to]);
            let mend = "step across it with two points one tick apart";
            Some(format!(
                "{place} can commit to output between {low:.1} and {high:.1} MW, which no unit can run; {mend}"
            ))
        })
    }

    fn for_sale(&self, period: usize) -> Mw {
        let capacity = Mw(self.running(period).map(|(_, most)| most).sum());
        capacity - self.audit.obligations[period] - self.audit.reserved[period]
    }

    fn withheld(&self, period: usize, most: Mw) -> Option<String> {
        let capacity = self.for_sale(period);
        (capacity - most > self.slack * 2.0).then(|| {
            let mend = "offer the rest at a high price, unless another market or a lack of water needs it";
            format!("the highest price sells {most:.1} of {capacity:.1}; {mend}")
        })
    }

    fn oversold(&self, period: usize, most: Mw) -> Option<String> {
        let capacity = self.for_sale(period);
        (most - capacity > self.slack)
            .then(|| format!("curve and blocks can sell {most:.1}, but the capacity is {capacity:.1}; offer less"))
    }
}
