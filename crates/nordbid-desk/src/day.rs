//! One strategy's day: bids, clearing, activation, dispatch and settlement.

use crate::capacity::{CapacityMarket, Holding};
use crate::realised::Realised;
use crate::{
    ByMarket, DaySchedule, Error, Gate, LaterOffer, Ledger, REBID_INTERVAL, RestOfDay, Strategy, StrategyRecord,
};
use nordbid_core::{Eur, EurPerMwHour, EurPerMwh, Mm3, Mw, Mwh};
use nordbid_hydro::{Schedule, Simulation};
use nordbid_market::capacity::Awards;
use nordbid_market::{Direction, capacity_payment};
use nordbid_optim::Position;

/// What the markets ordered in each period, and what the river did.
struct Delivery {
    sales: Vec<Mw>,
    /// The part of the sold band that was held.
    band: Vec<Mw>,
    activated: Vec<Mw>,
    /// The regulation that was bid up and down, where that is known.
    bid: Vec<Option<[Mw; 2]>>,
    flows: Schedule,
    /// The FCR-N band of each unit.
    bands: Vec<Vec<Mw>>,
    /// The schedule that was made last.
    schedule: DaySchedule,
}

impl Delivery {
    fn new(schedule: DaySchedule) -> Self {
        let (sales, activated) = (schedule.sales().to_vec(), schedule.activated().to_vec());
        let band = (0..sales.len()).map(|period| schedule.held_reserve(period)).collect();
        let (bid, bands) = (vec![None; sales.len()], schedule.bands().to_vec());
        Self { sales, band, activated, bid, flows: schedule.flows().clone(), bands, schedule }
    }

    /// Follows a new schedule for the rest of the day.
    fn change_to(&mut self, schedule: DaySchedule) {
        let rest = Self::new(schedule);
        let first = self.sales.len() - rest.sales.len();
        self.band[first..].copy_from_slice(&rest.band);
        self.activated[first..].copy_from_slice(&rest.activated);
        self.bands.iter_mut().zip(&rest.bands).for_each(|(all, rest)| all[first..].copy_from_slice(rest));
        self.flows.copy_from(rest.schedule.day().system(), &rest.flows);
        self.schedule = rest.schedule;
    }

    /// Notes the volumes of `bids` in `periods`. Their own periods count from the first of those.
    fn note_bids(&mut self, bids: &LaterOffer, periods: std::ops::Range<usize>) {
        for (period, bid) in self.bid[periods].iter_mut().enumerate() {
            let volume = |direction| bids.steps(period, direction).iter().map(|step| step.volume).sum();
            *bid = Some([Direction::Up, Direction::Down].map(volume));
        }
    }
}

/// The gates have the river without the limits of `awards`, which is the capacity sold in the morning.
pub(crate) fn play(
    strategy: &dyn Strategy,
    [noon, evening]: &[Gate; 2],
    realised: &Realised,
    (capacity, mut awards): (&CapacityMarket, Awards),
) -> Result<StrategyRecord, Error> {
    let (horizon, settings) = (noon.horizon(), noon.settings());
    let offer = strategy.day_ahead(&noon.with_awards(&awards)?)?;
    if offer.bids().horizon() != horizon {
        let problem = format!("they are for {}; bid for {horizon}", offer.bids().horizon());
        return Err(Error::invalid("day-ahead bids", problem));
    }
    let commitment = offer.bids().to_draft().build(noon.rules())?.clear(&realised.day_ahead)?.rounded();
    let (day, mut sales) = (RestOfDay::at_gate(evening), commitment.sales());
    if settings.nearest_feasible {
        let schedule = day.schedule_with_awards(&Position::new(sales.clone()), &awards)?;
        sales = (0..horizon.len()).map(|period| schedule.simulation().planned_net_power(period)).collect();
    }

    // Room that is sold as capacity for regulation is there to be bid for regulation.
    let kept = awards.only(|product| !(product.terms().energy_bids && noon.balancing().is_some()));
    let later = strategy.later_markets(&evening.with_awards(&kept)?, &sales)?;
    let mut band = vec![Mw::ZERO; horizon.len()];
    if noon.reserve().is_some() && !later.reserve.is_empty() {
        if later.reserve.len() != horizon.len() || later.reserve.iter().any(|mw| !(mw.is_finite() && mw.0 >= 0.0)) {
            let problem = format!("give a band of 0 MW or more for each of the {} periods", horizon.len());
            return Err(Error::invalid("FCR-N bids", problem));
        }
        band.clone_from(&later.reserve);
    }
    let position = Position::new(sales).with_reserve(band);
    let planned = match later.follows.as_deref() {
        _ if !awards.products().is_empty() => {
            let planned = day.schedule_with_awards(&position, &awards)?;
            awards = capacity.clear(awards.clone(), &planned.capacity_bids(&awards, evening.history())?, false)?;
            Some(if noon.balancing().is_some() { planned.for_balancing(&awards)? } else { planned.keeping(&awards)? })
        }
        Some(planned) if planned.sales() == position.day_ahead() && Some(planned.reserve()) == position.reserve() => {
            Some(planned.clone())
        }
        Some(_) => Some(day.schedule(&position)?),
        None => None,
    };
    let delivery = match planned {
        Some(planned) if later.follows.is_some() => rebid_hourly(planned, &later, noon, realised)?,
        Some(planned) if noon.balancing().is_none() => Delivery::new(planned),
        _ => {
            let (day, activated) =
                (planned.as_ref().map_or(&day, DaySchedule::day), activate(&later, noon, &realised.balancing)?);
            let mut delivery = Delivery::new(day.schedule(&position.with_balancing(activated))?);
            delivery.note_bids(&later, 0..horizon.len());
            delivery
        }
    };
    let simulation = crate::delivery::simulate(noon.system(), &delivery.flows)?;
    let mut ledger = settle(noon, realised, &delivery, &simulation)?;
    ledger.fees_eur += settings.trading_fees()?.on_day_ahead(&commitment);
    // The river has paid the same fee on all that it produced and pumped, for the sake of the bids.
    let pumping: Mw = (0..noon.system().pumps().len()).flat_map(|pump| simulation.pump_power(pump)).copied().sum();
    ledger.fees_eur -= (simulation.energy() + pumping * horizon.period_hours()) * settings.fee_in_bids();

    let mut accounts = std::collections::BTreeMap::new();
    if !awards.products().is_empty() {
        let holding = Holding::new(noon.system(), &delivery.flows, &delivery.bands, &awards)?;
        accounts = capacity.settle(&holding, &delivery.activated, &delivery.bid);
        ledger.income.capacity_eur = accounts.values().map(|account| account.income_eur - account.penalty_eur).sum();
    }
    Ok(StrategyRecord {
        ledger,
        expected_profit_eur: offer.expected_profit,
        gap_eur: offer.gap,
        output_mw: (0..horizon.len()).map(|period| simulation.net_power(period)).collect(),
        stored_water_eur: noon.system().value_function(horizon.start()).value(simulation.end_volumes()),
        violations: delivery.schedule.warnings_of(noon.system(), &simulation),
        end_state: delivery.schedule.simulation().end_state().clone(),
        commitment_mw: delivery.sales,
        capacity: accounts,
    })
}

/// What the operator orders of `bids` in their first periods, which have these prices and demands.
fn activate(bids: &LaterOffer, gate: &Gate, market: &[(EurPerMwh, Mw)]) -> Result<Vec<Mw>, Error> {
    let Some(rules) = gate.balancing() else { return Ok(vec![Mw::ZERO; market.len()]) };
    let order = |(period, &(price, demand)): (usize, &(EurPerMwh, Mw))| {
        // The backtest's market share holds whatever rules a strategy made its curves under.
        let most = demand.abs() * rules.market_share();
        Ok(bids.activate(period, price, demand)?.min(most).max(-most))
    };
    market.iter().enumerate().map(order).collect()
}

/// Goes through the day hour by hour: bids for the periods whose gate closes within the hour, and then, if the hour
/// brings an activation, a new schedule. The bids that `own` holds stand all day.
fn rebid_hourly(planned: DaySchedule, own: &LaterOffer, gate: &Gate, realised: &Realised) -> Result<Delivery, Error> {
    let (horizon, hour) = (gate.horizon(), gate.horizon().resolution().per_hour());
    let open = planned.day().open_periods(horizon.start() - REBID_INTERVAL, Some(REBID_INTERVAL));
    let mut standing = planned.balancing_bids(open, &LaterOffer::new())?.updated(own.balancing_from(0));
    let mut delivery = Delivery::new(planned);
    for (first, period) in horizon.periods().enumerate().step_by(hour) {
        let market = &realised.balancing[first..];
        if market.iter().all(|&(_, demand)| demand == Mw::ZERO) {
            break;
        }
        let now = delivery.schedule.remaining_at(period.start())?;
        let bids = now.balancing_bids(now.day().open_periods(period.start(), Some(REBID_INTERVAL)), &standing)?;
        standing = standing.updated(bids).updated(own.balancing_from(first));

        delivery.note_bids(&standing, first..first + hour);
        let mut activated = activate(&standing, gate, &market[..hour])?;
        if activated.iter().any(|&change| change != Mw::ZERO) {
            activated.resize(market.len(), Mw::ZERO);
            delivery.change_to(now.with_activations(&activated)?);
        }
        standing = standing.balancing_from(hour);
    }
    Ok(delivery)
}

fn settle(gate: &Gate, realised: &Realised, delivery: &Delivery, simulation: &Simulation) -> Result<Ledger, Error> {
    let (hours, river) = (gate.horizon().period_hours(), gate.system().sample(gate.horizon()));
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
            let fed_in: Mw = station.units.clone().map(|unit| simulation.power(unit)[period]).sum();
            ledger.fees_eur += fed_in * hours * EurPerMwh(station.fee_eur_mwh(period, price.0));
        }
        for (pump, data) in river.pumps.iter().enumerate() {
            ledger.fees_eur += simulation.pump_power(pump)[period] * hours * EurPerMwh(data.fee_eur_mwh);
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
    let penalties = simulation.spill_penalty() + simulation.shortfall_cost();
    ledger.water.day_ahead_eur = penalties - simulation.water_value_change() - ledger.water.total();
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
