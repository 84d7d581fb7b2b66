//! One strategy's day: bids, clearing, activation, dispatch and settlement.

use crate::realised::Realised;
use crate::{ByMarket, Error, Gate, Ledger, Strategy, StrategyRecord};
use nordbid_core::{Eur, EurPerMwHour, EurPerMwh, Mm3, Mw, Mwh};
use nordbid_hydro::{Limit, Simulation};
use nordbid_market::{FeedInFee, capacity_payment};
use nordbid_optim::{LeafPlan, Position};

/// What the markets ordered in each period, and what the river did.
struct Delivery {
    sales: Vec<Mw>,
    /// The part of the sold band that was held.
    band: Vec<Mw>,
    activated: Vec<Mw>,
    simulation: Simulation,
}

pub(crate) fn play(
    strategy: &dyn Strategy,
    noon: &Gate,
    evening: &Gate,
    realised: &Realised,
) -> Result<StrategyRecord, Error> {
    let (horizon, settings) = (noon.horizon(), noon.settings());
    let offer = strategy.day_ahead(noon)?;
    if offer.bids().horizon() != horizon {
        let problem = format!("they are for {}; bid for {horizon}", offer.bids().horizon());
        return Err(Error::invalid("day-ahead bids", problem));
    }
    let commitment = offer.bids().to_draft().build(noon.rules())?.clear(&realised.day_ahead)?.rounded();
    let mut sales = commitment.sales();

    // This problem holds no balancing or imbalance price, so dispatch cannot trade on them.
    let problem = evening.problem_on(evening.tree().without_balancing())?;
    let dispatch = |commitments: Position| -> Result<LeafPlan, Error> {
        Ok(problem.dispatch(&commitments, &settings.solve_options())?)
    };
    let with_band = |commitments: Position, band: &[Mw]| match noon.reserve() {
        Some(_) => commitments.with_reserve(band.iter().copied()),
        None => commitments,
    };
    let mut band = vec![Mw::ZERO; horizon.len()];
    if settings.nearest_feasible {
        let plan = dispatch(with_band(Position::new(sales.clone()), &band))?;
        sales.iter_mut().zip(plan.imbalance_mw()).for_each(|(sale, miss)| *sale += Mw(*miss));
    }

    let later = strategy.later_markets(evening, &sales)?;
    if noon.reserve().is_some() && !later.reserve.is_empty() {
        if later.reserve.len() != horizon.len() || later.reserve.iter().any(|mw| !(mw.is_finite() && mw.0 >= 0.0)) {
            let problem = format!("give a band of 0 MW or more for each of the {} periods", horizon.len());
            return Err(Error::invalid("FCR-N bids", problem));
        }
        band.clone_from(&later.reserve);
    }
    let activate = |(period, &(price, demand)): (usize, &(EurPerMwh, Mw))| match noon.balancing() {
        Some(rules) => {
            let change = later.activate(period, price, demand)?;
            // The backtest's market share holds whatever rules a strategy made its curves under.
            let most = demand.abs() * rules.market_share();
            Ok(change.min(most).max(-most))
        }
        None => Ok(Mw::ZERO),
    };
    let activated = realised.balancing.iter().enumerate().map(activate).collect::<Result<Vec<Mw>, Error>>()?;

    let plan = dispatch(with_band(Position::new(sales.clone()).with_balancing(activated.clone()), &band))?;
    for (period, sold) in band.iter_mut().enumerate() {
        *sold = sold.min(Mw(plan.band_mw().row(period).sum()));
    }
    let simulation = noon.system().simulate(&plan.schedule().truncated(horizon.len()))?;
    let delivery = Delivery { sales, band, activated, simulation };
    let mut ledger = settle(noon, realised, &delivery)?;
    ledger.fees_eur += settings.trading_fees()?.on_day_ahead(&commitment);

    let Delivery { sales, simulation, .. } = delivery;
    // Closing volumes and water use are fixed for the end of the look-ahead, and not for the end of the day.
    let violations = simulation.violations().iter().filter(|broken| {
        noon.tree().horizon() == horizon || !matches!(broken.limit, Limit::EndVolume | Limit::WaterUse)
    });
    Ok(StrategyRecord {
        ledger,
        expected_profit_eur: offer.expected_profit,
        gap_eur: offer.gap,
        commitment_mw: sales,
        output_mw: (0..horizon.len()).map(|period| simulation.net_power(period)).collect(),
        stored_water_eur: noon.system().value_function(horizon.start()).value(simulation.end_volumes()),
        violations: violations.map(|broken| broken.describe(noon.system())).collect(),
        end_state: simulation.end_state().clone(),
    })
}

fn settle(gate: &Gate, realised: &Realised, delivery: &Delivery) -> Result<Ledger, Error> {
    let (system, simulation) = (gate.system(), &delivery.simulation);
    let (hours, river) = (gate.horizon().period_hours(), system.sample(gate.horizon()));
    let mut ledger = Ledger { start_costs_eur: simulation.start_cost(), ..Ledger::default() };
    let mut surplus_mwh = Mwh::ZERO;
    for (period, &price) in realised.day_ahead.iter().enumerate() {
        let (sale, activated) = (delivery.sales[period] * hours, delivery.activated[period] * hours);
        let (up, down) = (activated.max(Mwh::ZERO), -activated.min(Mwh::ZERO));
        let output = simulation.net_power(period) * hours;
        let surplus = output - sale - activated;
        let settled = realised.settlement.settle(surplus, realised.imbalance[period])?;

        let income = &mut ledger.income;
        income.day_ahead_eur += sale * price;
        income.reserve_eur += capacity_payment(delivery.band[period], EurPerMwHour(realised.reserve[period]), hours);
        income.up_eur += up * realised.balancing[period].0;
        income.down_eur -= down * realised.balancing[period].0;
        income.imbalance_eur += settled.cash;
        ledger.fees_eur += settled.fee;
        for station in &river.stations {
            let fee = FeedInFee::new(EurPerMwh(station.fixed_fee_eur_mwh), station.loss_rate[period])?;
            let fed_in: Mw = station.units.clone().map(|unit| simulation.power(unit)[period]).sum();
            ledger.fees_eur += fed_in * hours * fee.at(price);
        }
        ledger.output_mwh += output;
        ledger.up_mwh += up;
        ledger.down_mwh += down;
        ledger.imbalance_mwh += surplus.abs();
        surplus_mwh += surplus;
    }
    ledger.starts = (0..river.units.len()).map(|unit| simulation.starts(unit) as u32).sum();

    let cost = best_point_cost(gate);
    ledger.water = ByMarket {
        up_eur: ledger.up_mwh * cost,
        down_eur: -ledger.down_mwh * cost,
        imbalance_eur: surplus_mwh * cost,
        ..ByMarket::default()
    };
    ledger.water.day_ahead_eur = simulation.spill_penalty() - simulation.water_value_change() - ledger.water.total();
    Ok(ledger)
}

/// The cost of the water in a MWh when every unit runs at its best point.
fn best_point_cost(gate: &Gate) -> EurPerMwh {
    let (system, hour) = (gate.system(), nordbid_core::Hours(1.0));
    let values = system.water_values(gate.horizon().start());
    let (mut cost, mut energy) = (Eur::ZERO, Mwh::ZERO);
    for unit in 0..system.units().len() {
        let best = system.pq(unit).best_point();
        let water: Mm3 = best.discharge * hour;
        cost += water * system.water_cost(system.station_of(unit), &values);
        energy += best.power * hour;
    }
    if energy > Mwh::ZERO { cost / energy } else { EurPerMwh::ZERO }
}
