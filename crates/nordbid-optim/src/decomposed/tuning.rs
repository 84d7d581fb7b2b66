//! The tuning constants of the decomposed method, each with what it trades against what.
//!
//! None of them can make a bound untrue or a plan infeasible: they trade time against the gap. Tolerances for rounding
//! errors stand beside the code that they serve. A ρ is ADMM's penalty parameter, as a multiple of the mean price.

// Effort

/// Operations, of about a nanosecond each, for lowering the bound, and as many for finding bids that suit the river.
pub(super) const BUDGET: u64 = 22_000_000_000;
/// Ponds have far more multipliers to find, and get this many times the budget.
pub(super) const POND_BUDGETS: usize = 3;
/// The search ends when, from one round of bids to the next, the bound falls by less than this share of what it must.
pub(super) const STALL: f64 = 0.06;
/// The share of the gap asked for by which an estimate must meet it before it is certified. Less room makes that dear.
pub(super) const LEAST_ROOM: f64 = 0.02;
/// With up to this many on/off decisions the extensive form is quick, so it takes over from a gap as wide as that.
pub(super) const SMALL_PROBLEM: usize = 200;
pub(super) const WIDE_GAP: f64 = 0.01;

// The period subproblem

/// With many units, the bound keeps this many whole and relaxes the rest. Each one more doubles the work.
pub(super) const MARGINAL_UNITS: usize = 3;
/// The most combinations of modes for one set of units. Further units span their zones, which loosens the bound.
pub(super) const MOST_MODES: usize = 16;
/// With many units, the sets of each leaf that are valued in full once the commitment is known. The rest are estimated.
pub(super) const SHORTLIST: usize = 10;
/// The most branch-and-bound nodes for a scenario's band, and for each of its balancing curves. Each costs a full valuation.
pub(super) const BAND_NODES: usize = 12;
pub(super) const BALANCING_NODES: usize = 12;
/// Bands that differ by less, in MW, gain too little to be worth a node.
pub(super) const NARROWEST_BAND_NODE: f64 = 0.2;
/// The first multipliers are far off, so nodes made in so many iterations would only slow the later ones.
pub(super) const ROUGH_ITERATIONS: usize = 4;
/// The most cost curves under a limited band that a scenario keeps for a period, which trades memory against time.
pub(super) const CACHED_CURVES: usize = 96;

// The bid curve

/// Volumes tried at each price point: evenly spread, at the peaks of the neighbouring scenarios' values, and from recent
/// curves. The search takes the square of their sum.
pub(super) const GRID_VOLUMES: u32 = 6;
pub(super) const PEAK_VOLUMES: usize = 6;
pub(super) const KNOWN_CURVES: usize = 4;
/// Ranges of volume at each price point when certifying starts. Few are best, since most are dropped at once.
pub(super) const FIRST_RANGES: u32 = 4;
/// With more pairs of ranges left than this, certifying returns the bound so far, which limits time and memory.
pub(super) const MOST_PAIRS: usize = 1 << 19;

// The multipliers' steps. Longer ones get near sooner, and then swing more.

/// The first step for running, in eighths of a start's cost.
pub(super) const RUNNING_STEP: f64 = 4.0;
/// The same for a reservoir that can run dry, whose water may be worth many times its closing value.
pub(super) const SCARCE_STEP: f64 = 16.0;
/// The first step for a unit's full discharge, as a share of the mean price.
pub(super) const WATER_STEP: f64 = 0.4;
/// The first step for a unit's full band, against that for running.
pub(super) const BAND_STEP: f64 = 2.0;
/// The steps for a pond's full discharge and for as much feed, against that for its unit's running.
pub(super) const POND_STEPS: [f64; 2] = [8.0, 3.0];
/// The weight of the latest iteration in the smoothed subgradient, without and with ponds. Less damps swings, but lags.
pub(super) const LATEST_WEIGHTS: [f64; 2] = [0.55, 0.3];
/// A proximal step for starts is made of this many subgradient steps, each of which solves the subproblem.
pub(super) const PROXIMAL_SUBSTEPS: u32 = 16;
/// The most schedules in a pond's bundle, and the most shifts of weight among them in a step. More give a truer step.
pub(super) const BUNDLE_SIZE: usize = 16;
pub(super) const BUNDLE_SHIFTS: usize = 60;
/// Water is worth much the same in neighbouring periods, so a pond's subgradient is spread: the first share carries on to
/// each next period, and the second is added in its own.
pub(super) const SMOOTHING: f64 = 0.8;
pub(super) const UNSMOOTHED: f64 = 0.05;
/// What spill from above costs a pond beyond feed, as a share of what water earns there. It keeps feed from coming in bursts.
pub(super) const DIVERSION_PREMIUM: f64 = 0.07;

// The river subproblem and the dispatch

/// The most cuts of one set that a program holds at a time, since their rows are dense, and how often others are swapped in.
pub(super) const CUT_ROWS: usize = 24;
pub(super) const CUT_ROUNDS: usize = 12;
/// A choice in the look-ahead is fixed beforehand unless it gains or loses less than this share of the typical value of water.
pub(super) const CLOSE_CALL: f64 = 0.02;
/// A cost on spill, as a share of the typical value of water. It only breaks ties.
pub(super) const NEEDLESS_SPILL_COST: f64 = 1e-5;
/// How often units that leave their curves are tied to one segment, before all are. Tying all at once loses more.
pub(super) const SEGMENT_ROUNDS: usize = 3;

// Sweeps and blocks

/// The share of a start's cost by which having mostly run lowers a multiplier in a first sweep. It only breaks ties.
pub(super) const TIE_BREAK: f64 = 0.25;
/// A sweep cannot undo a start that several periods rely on, so small problems also weigh running on by these factors.
pub(super) const OTHER_WEIGHTS: [f64; 3] = [0.0, 0.5, 2.0];
/// The rounds in which blocks are added, the most that each adds, and the scenarios times periods that each may try.
pub(super) const BLOCK_ROUNDS: usize = 3;
pub(super) const BLOCKS_PER_ROUND: usize = 8;
pub(super) const BLOCK_BUDGET: usize = 150_000;

// ADMM. A small ρ lets units start and stop, and a large one makes bids and river agree.

/// The rounds and the first ρ of the short run that gives the first bids which suit the ponds.
pub(super) const EARLY_ADMM_ROUNDS: usize = 8;
pub(super) const EARLY_RHO: f64 = 1.0;
/// The first ρ of each run that ends the search, and the ρ at which every run ends.
pub(super) const CLOSING_RHOS: [f64; 2] = [0.2, 0.8];
pub(super) const LAST_RHO: f64 = 8.0;
/// Where the square penalty is sampled, as shares of a unit's range of discharge. Each corner slows every period.
pub(super) const PENALTY_CORNERS: [f64; 7] = [-0.2, -0.06, -0.015, 0.0, 0.015, 0.06, 0.2];
/// Bids are dispatched after every so many rounds of a run's second half, since the last are not always the best.
pub(super) const DISPATCH_INTERVAL: usize = 10;
/// How often units are stopped where they overdraw, before a run gives up.
pub(super) const REPAIRS: usize = 6;
/// The shares of the capacity by which polishing lets commitments move: all of it suits scenarios that share no price
/// point, and a little suits the others.
pub(super) const POLISHING_LEEWAYS: [f64; 2] = [1.0, 0.02];
/// A ρ that keeps each unit at its target.
pub(super) const POLISHING_RHO: f64 = 300.0;

// Diving

/// The iterations after which the multipliers are good enough to dive from.
pub(super) const DIVING_START: usize = 60;
/// Past this many iterations of diving, with one pond and with several, a longer run of ADMM gains more for its time.
pub(super) const MOST_DIVING_ITERATIONS: [usize; 2] = [60, 200];
/// The first and the last bias, as shares of a unit's income. A faster rise fixes units before the multipliers adapt.
pub(super) const DIVING_BIASES: [f64; 2] = [0.025, 0.2];
/// Steps stay as long as after this many, so that the multipliers keep up with the bias.
pub(super) const DIVING_STEP_AGE: usize = 22;
/// The latest iteration's weight in the subgradient, the mean running and the mean discharge. They forget faster here.
pub(super) const DIVING_WEIGHTS: [f64; 3] = [0.62, 0.2, 0.1];
/// The rounds and the first ρ of ADMM before diving, which gives bids to fall back on, and after it.
pub(super) const DIVING_ADMM_ROUNDS: [usize; 2] = [19, 40];
pub(super) const DIVING_RHOS: [f64; 2] = [0.5, 1.5];

// CVaR

/// The most searches with new weights on the leaves, and the iterations of each. Many short ones find the weights sooner.
pub(super) const RISK_ROUNDS: usize = 12;
pub(super) const RISK_ITERATIONS: usize = 18;
/// The most searches on a [small problem](SMALL_PROBLEM). Its few leaves make the bids jump between weights.
pub(super) const SMALL_RISK_ROUNDS: usize = 36;
/// A search from another's multipliers starts with steps as long as after this many. Longer ones would throw them away.
pub(super) const RESUMED_STEP_AGE: usize = 20;
