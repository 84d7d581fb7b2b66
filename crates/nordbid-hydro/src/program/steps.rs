//! How the program's steps lie in the periods of a sampled river.

use std::ops::Range;

use crate::{Lag, SampledSystem};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Steps {
    /// By step, the periods that its series are means of, and its hours.
    steps: Vec<(Range<usize>, f64)>,
    /// Whether the steps are price blocks, which share one balance. Otherwise each has its own.
    are_blocks: bool,
    unit_mm3: f64,
}

impl Steps {
    pub(super) fn in_sequence(river: &SampledSystem, lengths: &[usize]) -> Self {
        let fits = !lengths.contains(&0) && lengths.iter().sum::<usize>() == river.horizon.len();
        assert!(fits && !lengths.is_empty(), "the steps must share out the river's periods, at least one to each");
        let mut end = 0;
        let step = |&length: &usize| {
            end += length;
            (end - length..end, length as f64 * river.horizon.period_hours().0)
        };
        let unit_mm3 = lengths[0] as f64 * river.mm3_per_m3s;
        Self { steps: lengths.iter().map(step).collect(), are_blocks: false, unit_mm3 }
    }

    pub(super) fn in_blocks(river: &SampledSystem, hours: &[f64]) -> Self {
        assert!(!hours.is_empty() && !river.horizon.is_empty(), "there must be a block and a period");
        let steps = hours.iter().map(|&hours| (0..river.horizon.len(), hours)).collect();
        Self { steps, are_blocks: true, unit_mm3: 1.0 }
    }

    pub(super) fn len(&self) -> usize {
        self.steps.len()
    }

    pub(super) fn are_blocks(&self) -> bool {
        self.are_blocks
    }

    /// The volume in one unit of a balance.
    pub(super) fn unit_mm3(&self) -> f64 {
        self.unit_mm3
    }

    pub(super) fn periods(&self, step: usize) -> Range<usize> {
        self.steps[step].0.clone()
    }

    pub(super) fn hours(&self, step: usize) -> f64 {
        self.steps[step].1
    }

    /// The balances of each reservoir. Each is named by its first step.
    pub(super) fn balances(&self) -> usize {
        if self.are_blocks { 1 } else { self.len() }
    }

    pub(super) fn balance_of(&self, step: usize) -> usize {
        if self.are_blocks { 0 } else { step }
    }

    pub(super) fn balance_hours(&self, balance: usize) -> f64 {
        if self.are_blocks { self.steps.iter().map(|step| step.1).sum() } else { self.hours(balance) }
    }

    /// The mean of a series over a step.
    pub(super) fn mean(&self, step: usize, series: impl Fn(usize) -> f64) -> f64 {
        self.periods(step).map(series).sum::<f64>() / self.periods(step).len() as f64
    }

    /// The balances in which a step's flow arrives, with their shares. The one after the last is the closing volume's.
    pub(super) fn arrivals(&self, step: usize, lag: Lag) -> Vec<(usize, f64)> {
        if self.are_blocks {
            return vec![(0, 1.0)];
        }
        let count = self.periods(step).len() as f64;
        let arrival = |period: usize, (later, share): (usize, f64)| {
            (self.steps.partition_point(|step| step.0.end <= period.saturating_add(later)), share / count)
        };
        self.periods(step).flat_map(|period| lag.shares().map(move |share| arrival(period, share))).collect()
    }
}
