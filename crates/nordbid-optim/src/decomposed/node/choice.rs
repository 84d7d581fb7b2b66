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
    fn band(&self) -> f64 {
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

/// The best choice by the node's value, in which the leaves may disagree.
struct Relaxed {
    cell: usize,
    /// By ladder, the volumes and their box.
    volumes: Vec<(Vec<f64>, usize)>,
    runs: Vec<Run>,
}

fn spread(runs: &[Run]) -> [f64; 2] {
    runs.iter().map(Run::band).fold([f64::INFINITY, 0.0], |[low, high], band| [low.min(band), high.max(band)])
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
                let costs = leg.costs(offer.on, duty, &mut self.memory);
                costs.map_or(f64::NEG_INFINITY, |costs| leg.meet(&costs, due).1 + offer.bonus)
            });
            let on = leg.menu.offers.get(first_greatest(worths).1).map_or(0, |offer| offer.on);
            let units =
                leg.costs(on, duty, &mut self.memory).map(|costs| leg.share(on, &costs, leg.meet(&costs, due).0));
            Run { on, trade, units: units.unwrap_or_default() }
        });
        Relaxed { cell, runs: runs.collect(), volumes }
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
        if self.cells.len() >= MOST_CELLS || self.legs.iter().any(|leg| leg.menu.loose != 0) {
            return changed;
        }
        let [low, high] = spread(&relaxed.runs);
        let ranges = relaxed.runs.iter().map(|run| self.legs[0].supply.band_range(run.on));
        let [least, most] = ranges.fold([0.0, f64::INFINITY], |a, b| [b[0].max(a[0]), b[1].min(a[1])]);
        let ends = if most < high - SLACK_MW {
            [most, most + OPEN_END]
        } else if least > low + SLACK_MW {
            [least - OPEN_END, least]
        } else if high - low > NARROWEST_CELL {
            [f64::midpoint(low, high); 2]
        } else {
            return changed;
        };
        let cell = |range| Cell::new(Duty::Sell(Band { range, ..band }), self.ladders.len());
        self.cells[relaxed.cell] = cell([band.range[0], ends[0]]);
        self.cells.push(cell([ends[1], band.range[1]]));
        true
    }

    /// What each leaf does at a commitment by the node's value, which is then tightened there.
    pub(in super::super) fn answer(&mut self, commitment: f64) -> Vec<Run> {
        let relaxed = self.relaxed(commitment);
        self.tighten(&relaxed);
        relaxed.runs
    }

    fn room(&self, up: bool, commitment: f64) -> f64 {
        if up { self.range[1] - commitment } else { commitment - self.range[0] }
    }

    fn duty(&self, sold: f64) -> Duty {
        match self.cells[0].duty {
            Duty::Sell(band) => Duty::Sell(Band { range: [sold; 2], ..band }),
            other => other,
        }
    }

    /// A choice that all leaves can follow, as good as any with the band `known`, and whether the value was tightened.
    pub(in super::super) fn choose(
        &mut self,
        commitment: f64,
        known: Option<f64>,
        scratch: &mut Scratch,
    ) -> (Choice, bool) {
        let relaxed = self.relaxed(commitment);
        let [low, high] = spread(&relaxed.runs);
        let sold = matches!(self.cells[0].duty, Duty::Sell(_));
        let fits = |run: &Run| run.trade == 0.0 || run.trade.abs() <= self.room(run.trade > 0.0, commitment) + 1e-9;
        let rising = relaxed.volumes.iter().all(|(volumes, _)| Ladder::first_fall(volumes).is_none());
        if (!sold || high - low < 1e-9) && rising && relaxed.runs.iter().all(fits) {
            return (
                Choice { commitment, band: low, trades: relaxed.runs.iter().map(|run| run.trade).collect() },
                false,
            );
        }
        let mut bands = vec![0.0];
        if sold {
            bands.extend(relaxed.runs.iter().map(Run::band).chain(known));
            // Every leaf's menu ends with all the units that can run.
            bands.extend(self.legs[0].menu.offers.last().map(|offer| self.legs[0].supply.band_range(offer.on)[0]));
            bands.sort_by(f64::total_cmp);
            bands.dedup_by(|a, b| *a - *b < 1e-9);
        }
        let mut rungs = Vec::new();
        let mut best = (f64::NEG_INFINITY, Choice { commitment, band: 0.0, trades: vec![0.0; self.legs.len()] });
        for band in bands {
            let mut choice = Choice { commitment, band, trades: Vec::new() };
            let volumes: Vec<Vec<f64>> = (0..self.ladders.len())
                .map(|index| {
                    let ladder = &self.ladders[index];
                    if ladder
                        .rungs
                        .iter()
                        .all(|rung| self.legs[rung.legs[0]].quote.trade.is_none_or(|t| t.step.is_none()))
                    {
                        return vec![0.0];
                    }
                    let room = self.room(ladder.sign > 0.0, commitment);
                    self.value_rungs(index, self.duty(band), &mut rungs, scratch);
                    self.ladders[index].exact(&rungs, commitment, room)
                })
                .collect();
            choice.trades = self.trades(volumes.iter());
            let worth = self.worth(&choice);
            if worth > best.0 {
                best = (worth, choice);
            }
        }
        (best.1, self.tighten(&relaxed))
    }

    /// The expected EUR of a choice when each leaf takes its best offer, bonus included.
    fn worth(&mut self, choice: &Choice) -> f64 {
        let mut total = 0.0;
        for leg in 0..self.legs.len() {
            let mut best = f64::NEG_INFINITY;
            for index in 0..self.legs[leg].menu.offers.len() {
                let offer = self.legs[leg].menu.offers[index];
                best = best.max(self.reward(choice, leg, offer.on) + offer.bonus);
            }
            total += self.legs[leg].probability * best;
        }
        total
    }

    /// The same from what each leaf's sets earn, in the order of its menu.
    pub(in super::super) fn worth_of(&self, rewards: &[Vec<Offer>]) -> f64 {
        let best = |(leg, rewards): (&Leg, &Vec<Offer>)| {
            let mut offers = leg.menu.offers.iter();
            let worths = rewards
                .iter()
                .filter_map(|at| offers.find(|offer| offer.on == at.on).map(|offer| at.bonus + offer.bonus));
            leg.probability * worths.fold(f64::NEG_INFINITY, f64::max)
        };
        self.legs.iter().zip(rewards).map(best).sum()
    }

    /// The EUR that a leaf earns in the period under a choice with the units `on`; minus infinity if they cannot do it.
    pub(in super::super) fn reward(&mut self, choice: &Choice, leg: usize, on: UnitSet) -> f64 {
        self.follow(choice, leg, on, false).map_or(f64::NEG_INFINITY, |(reward, _)| reward)
    }

    /// What a leaf does under a choice with the units `on`.
    pub(in super::super) fn run(&mut self, choice: &Choice, leg: usize, on: UnitSet) -> Run {
        self.follow(choice, leg, on, true).map(|(_, run)| run).unwrap_or_default()
    }

    fn follow(&mut self, choice: &Choice, index: usize, on: UnitSet, in_full: bool) -> Option<(f64, Run)> {
        let (leg, duty) = (&self.legs[index], self.duty(choice.band));
        let room = leg.quote.trade.map_or(0.0, |trade| self.room(trade.up, choice.commitment).min(trade.limit));
        let costs = leg.costs(on, duty, &mut self.memory)?;
        let due = choice.commitment + self.owed;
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
        let units = if in_full { leg.share(on, &costs, power) } else { Vec::new() };
        Some((worth + leg.hours * self.price * choice.commitment, Run { on, trade, units }))
    }
}
