//! What a scenario does in one period once its commitment is known.

use super::super::curve::first_greatest;
use super::super::instance::UnitSet;
use super::super::supply::{Band, Operation};
use super::super::tuning::{BAND_NODES, NARROWEST_BAND_NODE, SHORTLIST};
use super::balancing::BalancingCurve;
use super::branch::{BandRule, Branch, Candidate};
use super::{BandNode, Node, Scratch};

/// The gap that keeps a set of units out of the band_node beside its range.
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
    pub rewards: Vec<Vec<Candidate>>,
}

/// How much of what a leaf does is worked out.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Detail {
    Estimate,
    Reward,
    Units,
}

/// The best choice by the node's value, in which the leaves' bands may differ and balancing curves may fall.
struct Relaxation {
    band_node: usize,
    /// By balancing curve, the volumes and their branch-and-bound node.
    volumes: Vec<(Vec<f64>, usize)>,
    runs: Vec<Run>,
    /// By leaf, within the band node's range.
    bands: Vec<f64>,
}

impl Relaxation {
    fn spread(&self) -> [f64; 2] {
        self.bands.iter().fold([f64::INFINITY, 0.0], |[low, high], &band| [low.min(band), high.max(band)])
    }
}

impl Node {
    fn trades<'a>(&self, volumes: impl Iterator<Item = &'a Vec<f64>>) -> Vec<f64> {
        let mut trades = vec![0.0; self.branches.len()];
        for (curve, volumes) in self.curves.iter().zip(volumes) {
            for (step, volume) in curve.steps.iter().zip(volumes) {
                step.branches.iter().for_each(|&branch| trades[branch] = curve.sign * volume);
            }
        }
        trades
    }

    fn relaxed(&mut self, commitment: f64) -> Relaxation {
        let band_node = first_greatest(self.band_nodes.iter().map(|band_node| band_node.total.at(commitment, 0.0))).1;
        let (rule, values) = (self.band_nodes[band_node].rule, &self.band_nodes[band_node].curves);
        let volumes: Vec<_> =
            self.curves.iter().zip(values).map(|(l, value)| l.relaxed(&value.steps, commitment)).collect();
        let trades = self.trades(volumes.iter().map(|(volumes, _)| volumes));
        let runs = self.branches.iter().zip(trades).map(|(branch, trade)| {
            let due = commitment + self.owed + trade;
            let worths = branch.candidates.sets.iter().map(|set| {
                let costs = branch.costs(set.on, rule, None, &mut self.cache);
                costs.map_or(f64::NEG_INFINITY, |costs| branch.meet(&costs, due).1 + set.bonus)
            });
            let on = branch.candidates.sets.get(first_greatest(worths).1).map_or(0, |set| set.on);
            let units = branch
                .costs(on, rule, None, &mut self.cache)
                .map(|costs| branch.share(on, &costs, branch.meet(&costs, due).0));
            Run { on, trade, units: units.unwrap_or_default() }
        });
        let runs: Vec<Run> = runs.collect();
        let [least, most] = if let BandRule::Sell(band) = rule { band.range } else { [0.0, f64::INFINITY] };
        Relaxation { band_node, bands: runs.iter().map(|run| run.band().max(least).min(most)).collect(), runs, volumes }
    }

    /// Branches wherever the relaxation breaks a rule. Returns whether the value needs a refresh.
    fn tighten(&mut self, relaxed: &Relaxation) -> bool {
        let mut changed = false;
        for (index, (volumes, at)) in relaxed.volumes.iter().enumerate() {
            if self.curves[index].split(*at, volumes) {
                self.band_nodes.iter_mut().for_each(|band_node| band_node.curves[index].fresh = false);
                changed = true;
            }
        }
        let BandRule::Sell(band) = self.band_nodes[relaxed.band_node].rule else { return changed };
        if self.band_nodes.len() >= BAND_NODES || self.branches[0].candidates.relaxed != 0 {
            return changed;
        }
        let [low, high] = relaxed.spread();
        let ranges = relaxed.runs.iter().map(|run| self.branches[0].supply.band_range(run.on));
        let [least, most] = ranges.fold([0.0, f64::INFINITY], |a, b| [b[0].max(a[0]), b[1].min(a[1])]);
        let ends = if most < high - SLACK_MW {
            [most, most + OPEN_END]
        } else if least > low + SLACK_MW {
            [least - OPEN_END, least]
        } else if high - low > NARROWEST_BAND_NODE && !self.branches[0].many {
            [f64::midpoint(low, high); 2]
        } else {
            return changed;
        };
        let band_node = |range| BandNode::new(BandRule::Sell(Band { range, ..band }), self.curves.len());
        self.band_nodes[relaxed.band_node] = band_node([band.range[0], ends[0]]);
        self.band_nodes.push(band_node([ends[1], band.range[1]]));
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
        matches!(self.band_nodes[0].rule, BandRule::Sell(_))
    }

    fn rule(&self, sold: f64) -> BandRule {
        match self.band_nodes[0].rule {
            BandRule::Sell(band) => BandRule::Sell(Band { range: [sold; 2], ..band }),
            other => other,
        }
    }

    /// Each leaf's sets; of many, those that look best under a rule, and the first and the last.
    fn shortlists(&mut self, choice: &Choice, rule: BandRule) -> Vec<Vec<Candidate>> {
        let shortlist = |branch: usize| {
            let sets = self.branches[branch].candidates.sets.clone();
            if !self.branches[branch].many || sets.len() <= SHORTLIST + 2 {
                return sets;
            }
            let mut worth = |set: &Candidate| {
                set.bonus
                    + self
                        .follow(choice, rule, branch, set.on, Detail::Estimate)
                        .map_or(f64::NEG_INFINITY, |found| found.0)
            };
            let mut ranked: Vec<(f64, usize)> =
                (1..sets.len() - 1).map(|index| (-worth(&sets[index]), index)).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            ranked[..SHORTLIST]
                .iter()
                .map(|ranked| ranked.1)
                .chain([0, sets.len() - 1])
                .map(|index| sets[index])
                .collect()
        };
        (0..choice.trades.len()).map(shortlist).collect()
    }

    /// The expected EUR of a choice when each leaf takes its best set, bonus included.
    fn assess(&mut self, choice: Choice, sets: &[Vec<Candidate>]) -> (f64, Decision) {
        let (mut total, mut rewards) = (0.0, Vec::with_capacity(sets.len()));
        for (branch, sets) in sets.iter().enumerate() {
            let (mut best, mut earned) = (f64::NEG_INFINITY, Vec::with_capacity(sets.len()));
            for set in sets {
                if let Some((reward, _)) = self.follow(&choice, self.rule(choice.band), branch, set.on, Detail::Reward)
                {
                    best = best.max(reward + set.bonus);
                    earned.push(Candidate { on: set.on, bonus: reward });
                }
            }
            total += self.branches[branch].probability * best;
            rewards.push(earned);
        }
        (total, Decision { choice, rewards })
    }

    /// The balancing curves that are best with a band.
    fn best_trades(&mut self, commitment: f64, band: f64, scratch: &mut Scratch) -> Vec<f64> {
        let rule = self.rule(band);
        let mut steps = Vec::new();
        let volumes: Vec<Vec<f64>> = (0..self.curves.len())
            .map(|index| {
                let first = self.curves[index].steps[0].branches[0];
                let Some(trade) = self.branches[first].quote.trade.filter(|trade| trade.step.is_some()) else {
                    return vec![0.0];
                };
                self.value_steps(index, rule, &mut steps, scratch);
                self.curves[index].exact(&steps, commitment, self.room(trade.up, commitment))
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
        let sets = self.shortlists(&choice, self.band_nodes[relaxed.band_node].rule);
        let sold = self.sells_band();
        let fits = |run: &Run| run.trade == 0.0 || run.trade.abs() <= self.room(run.trade > 0.0, commitment) + 1e-9;
        let rising = relaxed.volumes.iter().all(|(volumes, _)| BalancingCurve::first_fall(volumes).is_none());
        if (!sold || high - low < 1e-9) && rising && relaxed.runs.iter().all(fits) {
            return (self.assess(choice, &sets), false);
        }
        let mut bands = vec![0.0];
        if sold {
            bands.extend(relaxed.bands.iter().copied().chain(known));
            // Every leaf's last candidate has all the units that can run, so these can always hold their least band.
            bands.extend(
                self.branches[0].candidates.sets.last().map(|set| self.branches[0].supply.band_range(set.on)[0]),
            );
            bands.sort_by(f64::total_cmp);
            bands.dedup_by(|a, b| *a - *b < 1e-9);
        }
        let tried = bands.into_iter().map(|band| {
            let trades = self.best_trades(commitment, band, scratch);
            self.assess(Choice { commitment, band, trades }, &sets)
        });
        let best = tried.reduce(|best, next| if next.0 > best.0 { next } else { best });
        (best.unwrap_or_default(), self.tighten(&relaxed))
    }

    /// The EUR that a leaf earns in the period under a choice with the units `on`; minus infinity if they cannot do it.
    pub(in super::super) fn reward(&mut self, choice: &Choice, branch: usize, on: UnitSet) -> f64 {
        self.follow(choice, self.rule(choice.band), branch, on, Detail::Reward)
            .map_or(f64::NEG_INFINITY, |(reward, _)| reward)
    }

    /// What a leaf does under a choice with the units `on`.
    pub(in super::super) fn run(&mut self, choice: &Choice, branch: usize, on: UnitSet) -> Run {
        self.follow(choice, self.rule(choice.band), branch, on, Detail::Units).map(|(_, run)| run).unwrap_or_default()
    }

    fn follow(
        &mut self,
        choice: &Choice,
        rule: BandRule,
        index: usize,
        on: UnitSet,
        detail: Detail,
    ) -> Option<(f64, Run)> {
        let branch = &self.branches[index];
        let room = branch.quote.trade.map_or(0.0, |trade| self.room(trade.up, choice.commitment).min(trade.limit));
        let due = choice.commitment + self.owed;
        let focus = (branch.many && detail != Detail::Estimate).then(|| match branch.quote.trade {
            Some(trade) if trade.step.is_none() => {
                [0.0, self.min_trade, room].map(|volume| due + if trade.up { volume } else { -volume })
            }
            _ => [due + choice.trades[index]; 3],
        });
        let costs = branch.costs(on, rule, focus, &mut self.cache)?;
        let with = |trade: f64| {
            let (power, worth) = branch.meet(&costs, due + trade);
            (worth + branch.hours * trade * branch.quote.trade.map_or(0.0, |trade| trade.price), trade, power)
        };
        let (worth, trade, power) = match branch.quote.trade {
            Some(trade) if trade.step.is_some() => with(choice.trades[index]),
            Some(trade) if room >= self.min_trade - 1e-9 => {
                let sign = if trade.up { 1.0 } else { -1.0 };
                let wish = sign * (Branch::wish(&costs, trade.price) - due);
                let (idle, trading) = (with(0.0), with(sign * wish.min(room).max(self.min_trade)));
                if trading.0 > idle.0 { trading } else { idle }
            }
            _ => with(0.0),
        };
        let units = if detail == Detail::Units { branch.share(on, &costs, power) } else { Vec::new() };
        Some((worth + branch.hours * self.price * choice.commitment, Run { on, trade, units }))
    }
}
