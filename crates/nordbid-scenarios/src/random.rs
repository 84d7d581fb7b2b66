//! Seeded generators. Each use has a stream of its own, so one step's draws never shift another's.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Fan,
    Copula,
    Moments,
    States,
    Simulation,
    Network,
    Offsets,
}

pub(crate) fn generator(seed: u64, stream: Stream) -> ChaCha8Rng {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    generator.set_stream(stream as u64);
    generator
}

/// A seed for one of many like things, such as a day or a stratum.
pub(crate) fn derive(seed: u64, index: i64) -> u64 {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    generator.set_stream(index as u64 ^ (1 << 62));
    generator.random()
}

pub(crate) fn normal(generator: &mut ChaCha8Rng) -> f64 {
    generator.sample(StandardNormal)
}
