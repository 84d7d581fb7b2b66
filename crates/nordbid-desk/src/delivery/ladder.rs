//! Balancing bids at marginal cost, up and down from a schedule (after Riddervold et al. 2021, section 2.2.4).
//!
//! The cost of a volume is that of dispatching the rest of the day anew with it. Starts and stops are tried one at a
//! time, and each set of running units gives a convex cost curve. The bids are the lower hull of these curves.

use super::DaySchedule;
use super::redispatch::{Mode, Redispatch};
use super::steps::{self, BalancingStep, Reach};
use crate::{Error, LaterOffer};
use nordbid_core::{EurPerMm3, Mw, SignedDuration};
use nordbid_market::Direction;
use std::ops::Range;

/// A balancing bid can be changed until this long before its period.
pub const GATE_CLOSURE: SignedDuration = SignedDuration::from_mins(45);

/// The time from one round of balancing bids to the next.
pub const REBID_INTERVAL: SignedDuration = SignedDuration::from_hours(1);

/// A start or stop for regulation must earn its start cost back in this many hours.
const REGULATION_HOURS: f64 = 2.0;

/// In quarters, a start must do so sooner. In NO2 from April to November 2025, unbroken up regulation of 18 MW or more
/// at a premium of 5 EUR/MWh or more lasted this long on average, and such down regulation 1.9 hours.
const UP_HOURS_IN_QUARTERS: f64 = 0.75;

/// The most starts or stops in one ladder, and the most units that are tried for each. More would offer more of a
/// large portfolio, at a linear program for each.
const MAX_SWITCHES: usize = 4;
const CANDIDATES: usize = 3;

/// Each cost curve is halved this many times, which trades the number of steps against time.
const BISECTIONS: usize = 2;

/// Water that costs over this many EUR/MWh more than twice the usual, or saves less than minus as much, is not offered.
/// It would seldom be taken, and the room that it holds would be lost to the cheaper bids of the next periods.
const FARTHEST_PREMIUM: f64 = 100.0;

/// The ladders of one direction. Volumes are positive, and a price counts positive when the producer is paid it.
struct Ladder<'a> {
    schedule: &'a DaySchedule,
    sign: f64,
    water_values: Vec<EurPerMm3>,
    /// With the bids of the last periods all taken. It gives the costs.
    taken: &'a mut Redispatch,
    /// With none taken, since an earlier activation upstream may bring water that a later one must not count on.
    /// It is `None` when the activations are known.
    untaken: Option<&'a mut Redispatch>,
}

pub(super) fn bids(schedule: &DaySchedule, periods: Range<usize>, standing: &LaterOffer) -> Result<LaterOffer, Error> {
    let (day, mut offer) = (schedule.day(), LaterOffer::new());
    if periods.is_empty() {
        return Ok(offer);
    }
    let (rules, minutes) = (day.balancing_rules()?, day.horizon.resolution().minutes());
    // How many periods before a bid's own may have been activated unseen when it is made.
    let unseen = match day.settings.rebid {
        true => (((GATE_CLOSURE + REBID_INTERVAL).as_mins() - 1) / minutes) as usize,
        false => periods.end,
    };
    let (mut taken, mut untaken) = (Redispatch::new(schedule)?, Redispatch::new(schedule)?);
    for direction in [Direction::Up, Direction::Down] {
        let water_values = day.system.water_values(day.horizon.start());
        let (taken, untaken) = (&mut taken, Some(&mut untaken));
        let mut ladder = Ladder { schedule, sign: direction.sign(), water_values, taken, untaken };
        let first = periods.start.saturating_sub(unseen);
        for period in first..periods.end {
            period.checked_sub(unseen + 1).into_iter().for_each(|seen| ladder.taken.reset(seen));
            let is_open = periods.contains(&period);
            let mut bids = if is_open { Vec::new() } else { standing.steps(period, direction) };
            if !is_open && bids.is_empty() {
                continue;
            }
            let reaches = ladder.reaches(first..period, if is_open { BISECTIONS } else { 0 })?;
            if is_open {
                bids = steps::along_hull(&reaches, rules, direction);
                let covering = ladder.covering(period, direction, steps::total(&bids))?;
                offer = offer.with_steps(period, rules, direction, covering.as_ref().unwrap_or(&bids))?;
            }
            ladder.take(period, &reaches, steps::total(&bids).0);
        }
        (first..periods.end).for_each(|period| ladder.taken.reset(period));
    }
    Ok(offer)
}

/// The river with each period's output changed by so many MW, and with only the starts and stops that this needs.
/// `None` if it cannot get within `tolerance` of a change.
pub(super) fn regulated(schedule: &DaySchedule, changes: &[f64], tolerance: f64) -> Result<Option<Redispatch>, Error> {
    let (day, mut river) = (schedule.day(), Redispatch::new(schedule)?);
    for (period, &change) in changes.iter().enumerate().filter(|(_, change)| **change != 0.0) {
        let (water_values, volume) = (day.system.water_values(day.horizon.start()), change.abs());
        let mut ladder = Ladder { schedule, sign: change.signum(), water_values, taken: &mut river, untaken: None };
        let reaches = ladder.reaches(period..period, 0)?;
        let near = reaches.iter().filter(|reach| (volume - reach.nearest(volume)).abs() < tolerance);
        let ranked = near.filter_map(|reach| {
            let given = reach.nearest(volume);
            ladder.taken.set_modes(period, &reach.modes);
            let (_, value) = Ladder::best(ladder.taken, ladder.sign, period, [given; 2], 0.0)?;
            let cost = ladder.start_costs(period, &reach.modes) - value / ladder.taken.river.hours();
            Some(([(volume - given).abs() * 1e3, cost * 100.0].map(|rank| rank.round() as i64), reach))
        });
        let Some((_, best)) = ranked.min_by_key(|(rank, _)| *rank) else { return Ok(None) };
        ladder.take(period, std::slice::from_ref(best), volume);
    }
    Ok(Some(river))
}

impl Ladder<'_> {
    /// Bids for the capacity that is sold, if the `usual` volume falls short of it and these come nearer. They offer
    /// water at any cost, and count on no earlier bid being taken: that risks imbalance, but not bidding is fined.
    fn covering(
        &mut self,
        period: usize,
        direction: Direction,
        usual: Mw,
    ) -> Result<Option<Vec<BalancingStep>>, Error> {
        let (day, sign) = (self.schedule.day(), self.sign);
        let owed = day.owed(period, direction);
        let Some(taken) = self.untaken.as_deref_mut().filter(|_| usual.0 < owed.0 - 1e-6) else { return Ok(None) };
        let water_values = self.water_values.clone();
        let mut alone = Ladder { schedule: self.schedule, sign, water_values, taken, untaken: None };
        let bids = steps::up_to(owed, &alone.reaches(period..period, BISECTIONS)?, day.balancing_rules()?, direction);
        Ok(Some(bids).filter(|bids| steps::total(bids) > usual))
    }

    /// What the schedule's units can give in the period after `earlier`, and then each further start or stop.
    fn reaches(&mut self, earlier: Range<usize>, bisections: usize) -> Result<Vec<Reach>, Error> {
        let period = earlier.end;
        let base = self.taken.best(period, 0.0..=0.0, 0.0).or_else(|| {
            // The activations that are left needed one that has been let go.
            earlier.for_each(|period| self.taken.reset(period));
            self.taken.best(period, 0.0..=0.0, 0.0)
        });
        let (_, base) = base.ok_or_else(|| Error::other("the river's linear program does not admit the schedule"))?;
        let (planned, usual) = (self.taken.modes(period), self.usual_cost(period));
        let farthest = match self.untaken {
            Some(_) => FARTHEST_PREMIUM + if self.sign > 0.0 { 2.0 * usual.max(0.0) } else { 0.0 },
            None => self.schedule.day().balancing_rules()?.price_limit().0,
        };
        let (mut modes, mut reaches) = (planned.clone(), Vec::new());
        for switches in 0..=MAX_SWITCHES {
            if switches > 0 {
                let Some(next) = self.switch(period, &modes, self.sign * usual + 0.25 * usual.abs()) else { break };
                modes = next;
            }
            let starts = self.start_costs(period, &modes);
            let Some(points) = self.cost_curve(period, &modes, switches > 0, farthest, bisections) else { continue };
            let hours = self.taken.river.hours();
            let points = points.into_iter().map(|(volume, value)| (volume, (base - value) / hours + starts));
            reaches.push(Reach { modes: modes.clone(), points: points.collect() });
        }
        self.taken.reset(period);
        self.untaken.iter_mut().for_each(|untaken| untaken.reset(period));
        Ok(reaches)
    }

    /// The best volume from `least` to `most` at a price, and the river's value with it.
    fn best(
        river: &mut Redispatch,
        sign: f64,
        period: usize,
        [least, most]: [f64; 2],
        price: f64,
    ) -> Option<(f64, f64)> {
        let range = if sign > 0.0 { least..=most } else { -most..=-least };
        river.best(period, range, price * sign).map(|(change, value)| (change * sign, value))
    }

    fn whole_range(&self, period: usize) -> [f64; 2] {
        [0.0, self.taken.river.capacity_mw(period) + self.taken.river.pump_capacity_mw(period)]
    }

    /// Rising volumes that these modes can give, each with the river's value.
    fn cost_curve(
        &mut self,
        period: usize,
        modes: &[Mode],
        switched: bool,
        farthest: f64,
        bisections: usize,
    ) -> Option<Vec<(f64, f64)>> {
        let (sign, whole, hours) = (self.sign, self.whole_range(period), self.taken.river.hours());
        self.taken.set_modes(period, modes);
        let mut most = whole[1];
        if let Some(untaken) = &mut self.untaken {
            untaken.set_modes(period, modes);
            (most, _) = Self::best(untaken, sign, period, whole, farthest)?;
        }
        let mut best = |range, price| Self::best(self.taken, sign, period, range, price);
        let last = best([0.0, most.max(0.0)], farthest)?;
        let first = best([0.0, if switched { last.0.max(0.0) } else { 0.0 }], -10.0 * farthest)?;
        let mut points = vec![first, last];
        for _ in 0..bisections {
            for at in (1..points.len()).rev() {
                let (from, to) = (points[at - 1], points[at]);
                // A step under 2 MW cannot be split into whole MW.
                let chord = (to.0 - from.0 >= 2.0).then(|| (from.1 - to.1) / ((to.0 - from.0) * hours));
                let corner = chord.and_then(|price| best([from.0, to.0], price));
                points.splice(at..at, corner.filter(|corner| corner.0 > from.0 + 1e-3 && corner.0 < to.0 - 1e-3));
            }
        }
        Some(points)
    }

    /// The modes after the one start, stop or step over a forbidden zone that pays best at `price`.
    fn switch(&mut self, period: usize, modes: &[Mode], price: f64) -> Option<Vec<Mode>> {
        let next = |unit: usize| match self.sign > 0.0 {
            true => Some(modes[unit] + 1).filter(|&mode| mode <= self.taken.top_mode(period, unit)),
            // A unit that holds a sold band may not stop.
            false => modes[unit].checked_sub(1).filter(|&mode| {
                mode > 0 || self.schedule.bands()[unit][period].min(self.schedule.reserve()[period]).0 < 1e-6
            }),
        };
        let mut candidates: Vec<(usize, Mode)> =
            (0..modes.len()).filter_map(|unit| Some((unit, next(unit)?))).collect();
        let merit = |&(unit, _): &(usize, Mode)| self.sign * self.best_point_cost(period, unit);
        candidates.sort_by(|a, b| merit(a).total_cmp(&merit(b)));
        let (whole, hours) = (self.whole_range(period), self.taken.river.hours());
        let tried = candidates.into_iter().filter_map(|(unit, mode)| {
            let mut modes = modes.to_vec();
            modes[unit] = mode;
            self.taken.set_modes(period, &modes);
            let (volume, value) = Self::best(self.taken, self.sign, period, whole, price)?;
            Some((value / hours + price * volume - self.switch_cost(period, unit, mode), modes))
        });
        // Cents decide, so that the solver's noise does not choose between equal units.
        tried.take(CANDIDATES).min_by_key(|(profit, _)| -(profit * 100.0).round() as i64).map(|(_, modes)| modes)
    }

    /// Activates a period's whole bid.
    fn take(&mut self, period: usize, reaches: &[Reach], volume: f64) {
        let miss = |reach: &&Reach| ((volume - reach.nearest(volume)).abs() * 1e3) as i64;
        if let Some(reach) = reaches.iter().min_by_key(miss).filter(|_| volume > 0.0) {
            self.taken.set_modes(period, &reach.modes);
            self.taken.regulate(period, self.sign * reach.nearest(volume));
        }
    }

    fn start_costs(&self, period: usize, modes: &[Mode]) -> f64 {
        (0..modes.len()).map(|unit| self.switch_cost(period, unit, modes[unit])).sum()
    }

    /// EUR for each hour that a unit is in `mode` against the schedule. Beside a planned start or stop, regulation only
    /// moves one that is paid for already.
    fn switch_cost(&self, period: usize, unit: usize, mode: Mode) -> f64 {
        let (data, running) = (&self.taken.river.units[unit], self.schedule.flows().running(unit));
        let before = period.checked_sub(1).map_or(data.running, |before| match self.untaken {
            Some(_) => running[before],
            None => self.taken.modes(before)[unit] > 0,
        });
        let steady = [before, running[(period + 1).min(running.len() - 1)]] == [running[period]; 2];
        if steady && (mode > 0) != running[period] { data.start_cost_eur / self.regulation_hours() } else { 0.0 }
    }

    fn regulation_hours(&self) -> f64 {
        let day = self.schedule.day();
        let is_brief = self.sign > 0.0 && day.settings.rebid && day.horizon.resolution().per_hour() > 1;
        if is_brief { UP_HOURS_IN_QUARTERS } else { REGULATION_HOURS }
    }

    /// The cost in EUR/MWh of a unit's water at its best point, by the water values alone.
    fn best_point_cost(&self, period: usize, unit: usize) -> f64 {
        let data = &self.taken.river.units[unit];
        let (pq, water) =
            (data.curve(period).pq(), self.schedule.day().system.water_cost(data.station, &self.water_values));
        pq.average_cost(water, pq.best_point().power).map_or(0.0, |cost| cost.0)
    }

    /// The price round which regulation is likely to be decided: the dearest unit's cost, or the day-ahead price.
    fn usual_cost(&self, period: usize) -> f64 {
        let costs = (0..self.taken.river.units.len()).map(|unit| self.best_point_cost(period, unit));
        costs.fold(self.schedule.day().day_ahead_eur_mwh()[period], f64::max)
    }
}
