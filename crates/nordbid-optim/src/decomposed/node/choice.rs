//! What a scenario does in one period once its commitment is known.

use super::super::curve::first_greatest;
use super::super::instance::UnitSet;
use super::super::supply::{Band, Operation};
use super::ladder::Ladder;
use super::leg::{Duty, Leg, Offer};
use super::{Cell, Node, Scratch};

/// The most cells of the band's range in one node.
const MOST_CELLS: usize = 12;
/// Leaves whose bands differ by less, in MW, do not split a cell.
const NARROWEST_CELL: f64 = 0.2;
/// The gap that keeps a set of units out of the cell beside its range.
const OPEN_END: f64 = 1e-8;
/// With many units, the sets of each leaf that are valued in full once the commitment is known.
const SHORTLIST: usize = 10;
const SLACK_MW: f64 = 1e-7;

/// What one leaf does in one period.
#[derive(Clone, Debug, Default)]
pub(in super::super) struct Run {
    pub on: UnitSet,
    /// MW, positive up.
    pub trade: f64,
    pub units: Vec<Operation>,
}

impl Run {
    pub(in super::super) fn band(&self) -> f64 {
        self.units.iter().map(|unit| unit.band).sum()
    }
}

/// The decisions that a scenario's leaves share in one period.
#[derive(Clone, Debug, Default)]
pub(in super::super) struct Choice {
    pub commitment: f64,
    /// The band sold, where it is a decision.
    pub band: f64,
    /// By leaf, the trade that the balancing curves give. A leaf with no curve chooses its own.
    pub trades: Vec<f64>,
}

/// A choice, and by leaf what each set that can follow it earns in the period.
#[derive(Clone, Debug, Default)]
pub(in super::super) struct Decision {
    pub choice: Choice,
    pub rewards: Vec<Vec<Offer>>,
}

/// How much of what a leaf does is worked out.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Detail {
    Estimate,
    Reward,
    Units,
}

/// The best choice by the node's value, in which the leaves may disagree.
struct Relaxed {
    cell: usize,
    /// By ladder, the volumes and their box.
    volumes: Vec<(Vec<f64>, usize)>,
    runs: Vec<Run>,
    /// By leaf, within the cell.
    bands: Vec<f64>,
}

impl Relaxed {
    fn spread(&self) -> [f64; 2] {
        self.bands.iter().fold([f64::INFINITY, 0.0], |[low, high], &band| [low.min(band), high.max(band)])
    }
}

impl Node {
    fn trades<'a>(&self, volumes: impl Iterator<Item = &'a Vec<f64>>) -> Vec<f64> {
        let mut trades = vec![0.0; self.legs.len()];
        for (ladder, volumes) in self.ladders.iter().zip(volumes) {
            for (rung, volume) in ladder.rungs.iter().zip(volumes) {
                rung.legs.iter().for_each(|&leg| trades[leg] = ladder.sign * volume);
            }
        }
        trades
    }

    fn relaxed(&mut self, commitment: f64) -> Relaxed {
        let cell = first_greatest(self.cells.iter().map(|cell| cell.total.at(commitment, 0.0))).1;
        let (duty, values) = (self.cells[cell].duty, &self.cells[cell].ladders);
        let volumes: Vec<_> =
            self.ladders.iter().zip(values).map(|(l, value)| l.relaxed(&value.rungs, commitment)).collect();
        let trades = self.trades(volumes.iter().map(|(volumes, _)| volumes));
        let runs = self.legs.iter().zip(trades).map(|(leg, trade)| {
            let due = commitment + self.owed + trade;
            let worths = leg.menu.offers.iter().map(|offer| {
                let costs = leg.costs(offer.on, duty, None, &mut self.memory);
                costs.map_or(f64::NEG_INFINITY, |costs| leg.meet(&costs, due).1 + offer.bonus)
            });
            let on = leg.menu.offers.get(first_greatest(worths).1).map_or(0, |offer| offer.on);
            let units =
                leg.costs(on, duty, None, &mut self.memory).map(|costs| leg.share(on, &costs, leg.meet(&costs, due).0));
            Run { on, trade, units: units.unwrap_or_default() }
        });
        let runs: Vec<Run> = runs.collect();
        let [least, most] = if let Duty::Sell(band) = duty { band.range } else { [0.0, f64::INFINITY] };
        Relaxed { cell, bands: runs.iter().map(|run| run.band().max(least).min(most)).collect(), runs, volumes }
    }

    /// Splits the cell and the boxes that let the leaves disagree. Returns whether the value needs a refresh.
    fn tighten(&mut self, relaxed: &Relaxed) -> bool {
        let mut changed = false;
        for (index, (volumes, at)) in relaxed.volumes.iter().enumerate() {
            if self.ladders[index].split(*at, volumes) {
                self.cells.iter_mut().for_each(|cell| cell.ladders[index].fresh = false);
                changed = true;
            }
        }
        let Duty::Sell(band) = self.cells[relaxed.cell].duty else { return changed };
        if self.cells.len() >= MOST_CELLS || self.legs[0].menu.loose != 0 {
            return changed;
        }
        let [low, high] = relaxed.spread();
        let ranges = relaxed.runs.iter().map(|run| self.legs[0].supply.band_range(run.on));
        let [least, most] = ranges.fold([0.0, f64::INFINITY], |a, b| [b[0].max(a[0]), b[1].min(a[1])]);
        let ends = if most < high - SLACK_MW {
            [most, most + OPEN_END]
        } else if least > low + SLACK_MW {
            [least - OPEN_END, least]
        } else if high - low > NARROWEST_CELL && !self.legs[0].many {
            [f64::midpoint(low, high); 2]
        } else {
            return changed;
        };
        let cell = |range| Cell::new(Duty::Sell(Band { range, ..band }), self.ladders.len());
        self.cells[relaxed.cell] = cell([band.range[0], ends[0]]);
        self.cells.push(cell([ends[1], band.range[1]]));
        true
    }

    /// What each leaf does at a commitment by the node's value, which may then be tightened there.
    pub(in super::super) fn answer(&mut self, commitment: f64, tighten: bool) -> Vec<Run> {
        let relaxed = self.relaxed(commitment);
        if tighten {
            self.tighten(&relaxed);
        }
        relaxed.runs
    }

    fn room(&self, up: bool, commitment: f64) -> f64 {
        if up { self.range[1] - commitment } else { commitment - self.range[0] }
    }

    pub(super) fn sells_band(&self) -> bool {
        matches!(self.cells[0].duty, Duty::Sell(_))
    }

    fn duty(&self, sold: f64) -> Duty {
        match self.cells[0].duty {
            Duty::Sell(band) => Duty::Sell(Band { range: [sold; 2], ..band }),
            other => other,
        }
    }

    /// Each leaf's offers; of many, those that look best under a duty, and the first and the last.
    fn shortlists(&mut self, choice: &Choice, duty: Duty) -> Vec<Vec<Offer>> {
        let shortlist = |leg: usize| {
            let offers = self.legs[leg].menu.offers.clone();
            if !self.legs[leg].many || offers.len() <= SHORTLIST + 2 {
                return offers;
            }
            let mut worth = |offer: &Offer| {
                offer.bonus
                    + self
                        .follow(choice, duty, leg, offer.on, Detail::Estimate)
                        .map_or(f64::NEG_INFINITY, |found| found.0)
            };
            let mut ranked: Vec<(f64, usize)> =
                (1..offers.len() - 1).map(|index| (-worth(&offers[index]), index)).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            ranked[..SHORTLIST]
                .iter()
                .map(|ranked| ranked.1)
                .chain([0, offers.len() - 1])
                .map(|index| offers[index])
                .collect()
        };
        (0..choice.trades.len()).map(shortlist).collect()
    }

    /// The expected EUR of a choice when each leaf takes its best offer, bonus included.
    fn assess(&mut self, choice: Choice, offers: &[Vec<Offer>]) -> (f64, Decision) {
        let (mut total, mut rewards) = (0.0, Vec::with_capacity(offers.len()));
        for (leg, offers) in offers.iter().enumerate() {
            let (mut best, mut earned) = (f64::NEG_INFINITY, Vec::with_capacity(offers.len()));
            for offer in offers {
                if let Some((reward, _)) = self.follow(&choice, self.duty(choice.band), leg, offer.on, Detail::Reward) {
                    best = best.max(reward + offer.bonus);
                    earned.push(Offer { on: offer.on, bonus: reward });
                }
            }
            total += self.legs[leg].probability * best;
            rewards.push(earned);
        }
        (total, Decision { choice, rewards })
    }

    /// The balancing curves that are best with a band.
    fn best_trades(&mut self, commitment: f64, band: f64, scratch: &mut Scratch) -> Vec<f64> {
        let duty = self.duty(band);
        let mut rungs = Vec::new();
        let volumes: Vec<Vec<f64>> = (0..self.ladders.len())
            .map(|index| {
                let first = self.ladders[index].rungs[0].legs[0];
                let Some(trade) = self.legs[first].quote.trade.filter(|trade| trade.step.is_some()) else {
                    return vec![0.0];
                };
                self.value_rungs(index, duty, &mut rungs, scratch);
                self.ladders[index].exact(&rungs, commitment, self.room(trade.up, commitment))
            })
            .collect();
        self.trades(volumes.iter())
    }

    /// A decision that all leaves can follow and its worth, and whether the value was tightened on the way.
    /// The band `known` is among those tried.
    pub(in super::super) fn decide(
        &mut self,
        commitment: f64,
        known: Option<f64>,
        scratch: &mut Scratch,
    ) -> ((f64, Decision), bool) {
        let relaxed = self.relaxed(commitment);
        let [low, high] = relaxed.spread();
        let choice = Choice { commitment, band: low, trades: relaxed.runs.iter().map(|run| run.trade).collect() };
        let offers = self.shortlists(&choice, self.cells[relaxed.cell].duty);
        let sold = self.sells_band();
        let fits = |run: &Run| run.trade == 0.0 || run.trade.abs() <= self.room(run.trade > 0.0, commitment) + 1e-9;
        let rising = relaxed.volumes.iter().all(|(volumes, _)| Ladder::first_fall(volumes).is_none());
        if (!sold || high - low < 1e-9) && rising && relaxed.runs.iter().all(fits) {
            return (self.assess(choice, &offers), false);
        }
        let mut bands = vec![0.0];
        if sold {
            bands.extend(relaxed.bands.iter().copied().chain(known));
            // Every leaf's menu ends with all the units that can run, so these can always hold their least band.
            bands.extend(self.legs[0].menu.offers.last().map(|offer| self.legs[0].supply.band_range(offer.on)[0]));
            bands.sort_by(f64::total_cmp);
            bands.dedup_by(|a, b| *a - *b < 1e-9);
        }
        let tried = bands.into_iter().map(|band| {
            let trades = self.best_trades(commitment, band, scratch);
            self.assess(Choice { commitment, band, trades }, &offers)
        });
        let best = tried.reduce(|best, next| if next.0 > best.0 { next } else { best });
        (best.unwrap_or_default(), self.tighten(&relaxed))
    }

    /// The EUR that a leaf earns in the period under a choice with the units `on`; minus infinity if they cannot do it.
    pub(in super::super) fn reward(&mut self, choice: &Choice, leg: usize, on: UnitSet) -> f64 {
        self.follow(choice, self.duty(choice.band), leg, on, Detail::Reward)
            .map_or(f64::NEG_INFINITY, |(reward, _)| reward)
    }

    /// What a leaf does under a choice with the units `on`.
    pub(in super::super) fn run(&mut self, choice: &Choice, leg: usize, on: UnitSet) -> Run {
        self.follow(choice, self.duty(choice.band), leg, on, Detail::Units).map(|(_, run)| run).unwrap_or_default()
    }

    fn follow(&mut self, choice: &Choice, duty: Duty, index: usize, on: UnitSet, detail: Detail) -> Option<(f64, Run)> {
        let leg = &self.legs[index];
        let room = leg.quote.trade.map_or(0.0, |trade| self.room(trade.up, choice.commitment).min(trade.limit));
        let due = choice.commitment + self.owed;
        let focus = (leg.many && detail != Detail::Estimate).then(|| match leg.quote.trade {
            Some(trade) if trade.step.is_none() => {
                [0.0, self.min_trade, room].map(|volume| due + if trade.up { volume } else { -volume })
            }
            _ => [due + choice.trades[index]; 3],
        });
        let costs = leg.costs(on, duty, focus, &mut self.memory)?;
        let with = |trade: f64| {
            let (power, worth) = leg.meet(&costs, due + trade);
            (worth + leg.hours * trade * leg.quote.trade.map_or(0.0, |trade| trade.price), trade, power)
        };
        let (worth, trade, power) = match leg.quote.trade {
            Some(trade) if trade.step.is_some() => with(choice.trades[index]),
            Some(trade) if room >= self.min_trade - 1e-9 => {
                let sign = if trade.up { 1.0 } else { -1.0 };
                let wish = sign * (Leg::wish(&costs, trade.price) - due);
                let (idle, trading) = (with(0.0), with(sign * wish.min(room).max(self.min_trade)));
                if trading.0 > idle.0 { trading } else { idle }
            }
            _ => with(0.0),
        };
        let units = if detail == Detail::Units { leg.share(on, &costs, power) } else { Vec::new() };
        Some((worth + leg.hours * self.price * choice.commitment, Run { on, trade, units }))
    }
}
