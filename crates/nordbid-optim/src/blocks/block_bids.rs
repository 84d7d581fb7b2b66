//! Day-ahead block bids.

use std::ops::Range;

use good_lp::{Expression, Variable, variable};

use super::DayAheadCurve;
use crate::{Problem, Program};

/// A block that may be offered.
#[derive(Debug, Clone)]
pub(crate) struct Offer {
    pub span: usize,
    pub point: usize,
    pub ticks: Variable,
}

/// Sale blocks over the problem's spans: Grøndahl (4.6), Grøndahl (4.7).
///
/// Of the price points at which a block is accepted in the same scenarios, only the highest is offered.
#[derive(Debug, Clone)]
pub struct BlockBids {
    tick: f64,
    spans: Vec<Range<usize>>,
    /// [scenario][span]: how many of the price points are accepted.
    accepted: Vec<Vec<usize>>,
    offers: Vec<Offer>,
}

impl BlockBids {
    /// Adds the blocks, and keeps them and `curve` together within capacity.
    pub fn add(program: &mut Program, problem: &Problem, curve: &DayAheadCurve) -> Self {
        let spans = problem.day_ahead().blocks().to_vec();
        let counts = |scenario| (0..spans.len()).map(|span| problem.accepted_block_points(scenario, span)).collect();
        let accepted: Vec<Vec<usize>> = (0..problem.tree().scenarios().len()).map(counts).collect();
        let mut offers = Vec::new();
        for span in 0..spans.len() {
            for (point, price) in problem.price_points().iter().enumerate() {
                if accepted.iter().any(|counts| counts[span] == point + 1) {
                    let definition = variable().clamp(0, problem.max_block_ticks() as f64);
                    let ticks = program.add(definition.name(format!("block {} {}", span + 1, price.0)));
                    offers.push(Offer { span, point, ticks });
                }
            }
        }
        let blocks = Self { tick: problem.volume_tick(), spans, accepted, offers };
        for (period, points) in curve.ticks().iter().enumerate() {
            if blocks.covering(period).next().is_some() {
                let offered = blocks.covering(period).map(|offer| offer.ticks).chain(points.last().copied());
                program.constrain(offered.sum::<Expression>().leq(problem.most_ticks(period) as f64));
            }
        }
        blocks
    }

    /// No blocks, for a commitment that is already made.
    pub(crate) fn none() -> Self {
        Self { tick: 0.0, spans: Vec::new(), accepted: Vec::new(), offers: Vec::new() }
    }

    /// The MW offered over a span at a price point.
    pub fn volume(&self, span: usize, point: usize) -> Expression {
        let offers = self.offers.iter().filter(|offer| (offer.span, offer.point) == (span, point));
        offers.map(|offer| self.tick * offer.ticks).sum()
    }

    /// The MW that the accepted blocks sell in a scenario.
    pub fn sale(&self, scenario: usize, period: usize) -> Expression {
        let accepted = self.covering(period).filter(|offer| offer.point < self.accepted[scenario][offer.span]);
        accepted.map(|offer| self.tick * offer.ticks).sum()
    }

    pub(crate) fn offers(&self) -> &[Offer] {
        &self.offers
    }

    fn covering(&self, period: usize) -> impl Iterator<Item = &Offer> {
        self.offers.iter().filter(move |offer| self.spans[offer.span].contains(&period))
    }
}
