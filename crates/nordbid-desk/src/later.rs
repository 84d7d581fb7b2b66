//! The FCR-N and balancing bids that the built-in strategies share.

use crate::{BalancingBidding, Error, Gate, LaterOffer, RestOfDay, points};
use nordbid_core::Mw;
use nordbid_market::{BalancingCurve, Direction};
use nordbid_optim::{Position, Problem};
use std::sync::Arc;

pub(crate) fn offer(gate: &Gate, sales: &[Mw]) -> Result<LaterOffer, Error> {
    let day = RestOfDay::at_gate(gate);
    let band = if gate.reserve().is_some() { day.reserve_bids(sales)? } else { vec![Mw::ZERO; sales.len()] };
    let mut offer = LaterOffer::new().with_reserve(band.clone());
    match (gate.balancing(), gate.settings().balancing_bids) {
        (None, _) => Ok(offer),
        (Some(_), BalancingBidding::Curves) => add_curves(offer, gate, sales),
        (Some(_), BalancingBidding::Ladder) => {
            let schedule = day.schedule(&Position::new(sales.iter().copied()).with_reserve(band))?;
            if !gate.settings().rebid {
                return Ok(offer.updated(schedule.balancing_bids(0..sales.len(), &LaterOffer::new())?));
            }
            offer.follows = Some(Arc::new(schedule));
            Ok(offer)
        }
    }
}

/// Bids that trade, at any price, what the plan for a problem of one leaf does.
pub(crate) fn offer_as_planned(gate: &Gate, problem: &Problem, sales: &[Mw]) -> Result<LaterOffer, Error> {
    let day = RestOfDay::at_gate(gate);
    let plan = day.plan_for(problem, sales)?;
    let mut offer = LaterOffer::new().with_reserve(day.band_of(&plan));
    let Some(rules) = gate.balancing() else { return Ok(offer) };
    // Whole lots would leave a unit just short of standstill.
    let rules = rules.with_volume_lot(Mw(0.001))?;
    for (period, &trade) in plan.balancing_mw().iter().enumerate() {
        if let Some(direction) = Direction::of_demand(Mw(trade)) {
            let any_price = -rules.price_limit() * direction.sign();
            let curve = BalancingCurve::round(rules, direction, [(any_price, Mw(trade.abs()))])?;
            offer = offer.with_balancing(period, curve, []);
        }
    }
    Ok(offer)
}

fn add_curves(mut offer: LaterOffer, gate: &Gate, sales: &[Mw]) -> Result<LaterOffer, Error> {
    let Some(rules) = gate.balancing() else { return Ok(offer) };
    let model = points::balancing_curves(gate, gate.tree())?;
    let problem = gate.problem_on(gate.tree().clone())?.to_builder().balancing(gate.market(model)).build()?;
    let commitments = Position::new(sales.iter().copied());
    let commitments =
        if gate.reserve().is_some() { commitments.with_reserve(offer.reserve.clone()) } else { commitments };
    let bids = problem.balancing_bids(&commitments, rules, &gate.settings().solve_options())?;
    for (period, bids) in bids.into_iter().enumerate() {
        offer = offer.with_balancing(period, bids.up, []).with_balancing(period, bids.down, []);
    }
    Ok(offer)
}
