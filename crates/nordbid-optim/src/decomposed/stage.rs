//! One period across all scenarios.

use super::curve::Chain;
use super::instance::Instance;
use super::node::Node;

#[derive(Clone, Debug)]
pub(super) struct Stage {
    /// By scenario.
    pub nodes: Vec<Node>,
    pub chain: Chain,
    /// By scenario, the commitment with the curve at its least and no blocks.
    pub base: Vec<f64>,
}

impl Stage {
    pub(super) fn new(instance: &Instance<'_>, period: usize) -> Self {
        let positions: Vec<_> = instance.scenarios.iter().map(|scenario| scenario.positions[period]).collect();
        Self {
            nodes: (0..instance.scenarios.len()).map(|scenario| Node::new(instance, scenario, period)).collect(),
            chain: Chain::new(&positions, &instance.periods[period].limits),
            base: instance.scenarios.iter().map(|scenario| scenario.base[period]).collect(),
        }
    }
}
