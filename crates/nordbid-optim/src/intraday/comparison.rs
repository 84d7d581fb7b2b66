use crate::Status;
use nordbid_core::{Eur, EurPerMwh, Mw, Mwh};
use nordbid_hydro::{Schedule, Simulation};
use std::fmt;

/// A way to handle the imbalances: the rows of the paper's Table 1. It displays as its key in `summary.json`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Approach {
    /// The river is planned again at day-ahead prices. Each station and farm trades its own deviation.
    Individual,
    /// The river is planned against the intraday market, each station with its own commitment: Riddervold (15),
    /// Riddervold (16). This is the base case.
    IndividualOptimised,
    /// The same schedule, but the portfolio trades only its net deviation.
    CommonReactive,
    /// The river is planned against the intraday market with one commitment for the portfolio: Riddervold (15),
    /// Riddervold (17).
    CommonOptimised,
}

impl Approach {
    /// The approaches in the paper's order. None costs more than the one before.
    pub const ALL: &[Self] =
        &[Self::Individual, Self::IndividualOptimised, Self::CommonReactive, Self::CommonOptimised];
}

impl fmt::Display for Approach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Individual => "individual",
            Self::IndividualOptimised => "individual_optimised",
            Self::CommonReactive => "common_reactive",
            Self::CommonOptimised => "common_optimised",
        })
    }
}

/// A schedule of the river that the simulator has replayed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Operation {
    /// Every flow.
    pub schedule: Schedule,
    /// Volumes, spill, starts and the state that the next day begins in.
    pub simulation: Simulation,
    /// The output in each period of each station, and then of each pump, whose output is negative.
    pub output: Vec<Vec<Mw>>,
    /// The output at day-ahead prices and the change in the value of water, less feed-in fees, starts and spill
    /// penalties.
    pub value: Eur,
}

impl Operation {
    /// The output of the whole river in each period.
    pub fn total_output(&self) -> Vec<Mw> {
        let total = |period| self.output.iter().map(|output| output[period]).sum();
        (0..self.schedule.horizon().len()).map(total).collect()
    }
}

/// How one period's deviations were closed. Under separate commitments a period can have both sales and purchases.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PeriodTrades {
    /// Sold intraday.
    pub sold: Mw,
    /// Bought intraday.
    pub bought: Mw,
    /// Delivered beyond all sales, and settled as imbalance.
    pub surplus: Mw,
    /// Sold but not delivered, and settled as imbalance.
    pub deficit: Mw,
    /// The money received less that paid, before fees.
    pub cash: Eur,
    /// Trading and imbalance fees.
    pub fees: Eur,
    /// The loss against trading the same volumes at the day-ahead price: Riddervold (3).
    pub price_loss: Eur,
}

/// The day under one [`Approach`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Balanced {
    /// The imbalance cost: what perfect forecasts would have earned day-ahead, less what is earned. It is the sum of
    /// the three parts below, and is negative if intraday prices offer more than the forecast errors take.
    pub cost: Eur,
    /// The loss on trades and imbalances against the day-ahead price.
    pub price_loss: Eur,
    /// Trading and imbalance fees.
    pub fees: Eur,
    /// What the schedule's [`value`](Operation::value), water included, falls short of that of a perfect forecast.
    pub rescheduling_cost: Eur,
    /// The cost for each MWh of wind and hydropower: Riddervold (4). `None` if there is none.
    pub average_cost: Option<EurPerMwh>,
    /// The output of the river and the wind farms.
    pub production: Mwh,
    /// The river's schedule.
    pub operation: Operation,
    /// The trades of each period.
    pub trades: Vec<PeriodTrades>,
}

/// The day-ahead plan, and the day under each [`Approach`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The plan on forecast inflow. Its output is the river's commitment.
    pub plan: Operation,
    /// [`Status::Optimal`] if every search reached its gap, and otherwise why one stopped.
    pub status: Status,
    /// The most by which any of the schedules may fall short of the best one.
    pub tolerance: Eur,
    pub(super) approaches: [Balanced; 4],
}

impl Comparison {
    /// The day under one approach.
    pub fn of(&self, approach: Approach) -> &Balanced {
        &self.approaches[approach as usize]
    }

    /// The value of internal balancing: the cost of the base case less that of the optimised common commitment.
    pub fn saving(&self) -> Eur {
        self.of(Approach::IndividualOptimised).cost - self.of(Approach::CommonOptimised).cost
    }
}
