//! One scenario in one period: its value as a function of the day-ahead commitment, over all its later choices.
//!
//! The leaves share one FCR-N band. The value lets each leaf pick its own within a cell of the band's range, and a cell
//! in which they disagree is split. So it is always an upper bound, and becomes exact where it is used.

mod choice;
mod ladder;
mod leg;

use std::sync::Arc;

pub(super) use self::choice::{Decision, Run};
use self::ladder::{Ladder, Rung};
use self::leg::{Duty, Leg, Memory};
pub(super) use self::leg::{Menu, Offer};
use super::instance::{Instance, Reserve};
use super::polyline::{Polyline, Table};
use super::pull::Water;
use super::supply::Band;

/// Working space for building values.
#[derive(Debug, Default)]
pub(super) struct Scratch([Polyline; 4]);

#[derive(Clone, Debug, Default)]
struct LadderValue {
    rungs: Vec<Polyline>,
    total: Polyline,
    fresh: bool,
}

#[derive(Clone, Debug)]
struct Cell {
    duty: Duty,
    ladders: Vec<LadderValue>,
    total: Polyline,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    period: usize,
    legs: Vec<Leg>,
    ladders: Vec<Ladder>,
    cells: Vec<Cell>,
    memory: Memory,
    fees: Vec<f64>,
    /// The price at which units sell their band when nothing limits it.
    band_price: Option<f64>,
    /// The day-ahead price.
    price: f64,
    owed: f64,
    /// The range of commitment plus trade, and the same widened to hold any fixed commitment.
    range: [f64; 2],
    domain: [f64; 2],
    min_trade: f64,
    value: Polyline,
    table: Table,
}

fn ladders(legs: &[Leg], least: f64) -> Vec<Ladder> {
    let rung = |members: Vec<usize>| {
        let weight = |&leg: &usize| legs[leg].probability * legs[leg].hours;
        let trade = |&leg: &usize| legs[leg].quote.trade.map_or((0.0, 0.0), |trade| (trade.price, trade.limit));
        Rung {
            income: members.iter().map(|leg| weight(leg) * trade(leg).0).sum(),
            weight: members.iter().map(weight).sum(),
            limit: members.iter().map(|leg| trade(leg).1).fold(f64::INFINITY, f64::min),
            legs: members,
        }
    };
    let sign = |up| if up { 1.0 } else { -1.0 };
    let mut ladders = Vec::new();
    let mut stepped = Vec::new();
    for (index, leg) in legs.iter().enumerate() {
        match leg.quote.trade.map(|trade| (trade.up, trade.step)) {
            Some((up, Some(step))) => stepped.push((up, step, index)),
            other => ladders.push(Ladder::new(sign(other.is_some_and(|(up, _)| up)), vec![rung(vec![index])], least)),
        }
    }
    stepped.sort_unstable();
    for direction in stepped.chunk_by(|a, b| a.0 == b.0) {
        let steps = direction.chunk_by(|a, b| a.1 == b.1);
        let rungs = steps.map(|step| rung(step.iter().map(|member| member.2).collect())).collect();
        ladders.push(Ladder::new(sign(direction[0].0), rungs, least));
    }
    ladders
}

impl Node {
    pub(super) fn new(instance: &Instance<'_>, scenario_index: usize, period: usize) -> Self {
        let (scenario, hours) = (&instance.scenarios[scenario_index], instance.hours);
        let legs: Vec<Leg> = instance.leaves[scenario.leaves.clone()]
            .iter()
            .map(|leaf| Leg {
                probability: leaf.probability,
                hours,
                many: instance.periods[period].has_many_units(),
                quote: leaf.quotes[period],
                water: Vec::new(),
                pulled: false,
                twin: 0,
                band_premium: 0.0,
                supply: Arc::default(),
                menu: Menu::default(),
            })
            .collect();
        let price = scenario.reserve[period];
        let (duty, band_price) = match &instance.reserve {
            Reserve::None => (Duty::None, None),
            Reserve::Chosen => (Duty::Sell(Band { range: [0.0, f64::INFINITY], price }), Some(price)),
            Reserve::Fixed(band) => (Duty::Keep(Band { range: [0.0, band[period]], price }), Some(0.0)),
        };
        let (range, base) = (instance.periods[period].range, scenario.base[period]);
        let ladders = ladders(&legs, instance.min_trade);
        Self {
            period,
            cells: vec![Cell::new(duty, ladders.len())],
            ladders,
            memory: Memory::default(),
            fees: (0..instance.units.len()).map(|unit| instance.fee(scenario_index, period, unit)).collect(),
            band_price,
            price: scenario.day_ahead[period],
            owed: instance.periods[period].owed,
            range,
            domain: [range[0].min(base), range[1].max(base).max(range[0] + instance.tick)],
            min_trade: instance.min_trade,
            legs,
            value: Polyline::default(),
            table: Table::default(),
        }
    }

    fn touch(&mut self, leg: usize) {
        let holds = |ladder: &Ladder| ladder.rungs.iter().any(|rung| rung.legs.contains(&leg));
        if let Some(ladder) = self.ladders.iter().position(holds) {
            self.cells.iter_mut().for_each(|cell| cell.ladders[ladder].fresh = false);
        }
    }

    /// Sets what the units pay for their discharge in each leaf, and any premium on their bands.
    pub(super) fn set_water<'a>(
        &mut self,
        instance: &Instance<'_>,
        water: impl Fn(usize) -> Water<'a>,
        premiums: &[f64],
    ) {
        for index in 0..self.legs.len() {
            let ((earlier, later), own) = (self.legs.split_at_mut(index), water(index));
            let leg = &mut later[0];
            leg.twin = (0..index).find(|&other| water(other) == own).unwrap_or(index);
            let premium = premiums.get(index).copied().unwrap_or(0.0);
            if std::mem::replace(&mut leg.band_premium, premium) != premium
                || leg.pulled
                || !own.targets.is_empty()
                || leg.water != own.prices
            {
                own.prices.clone_into(&mut leg.water);
                leg.pulled = !own.targets.is_empty();
                if let Some(twin) = earlier.get(leg.twin).filter(|twin| !twin.many && twin.band_premium == premium) {
                    leg.supply = Arc::clone(&twin.supply);
                } else {
                    let supply = Arc::make_mut(&mut leg.supply);
                    supply.price(
                        (&instance.units, &instance.periods[self.period]),
                        &self.fees,
                        own,
                        self.band_price.map(|price| price + premium),
                    );
                    supply.rank(leg.menu.loose, |unit| leg.menu.loose_bonus[unit] / leg.hours);
                }
                self.memory.forget();
                self.touch(index);
            }
        }
    }

    pub(super) fn set_menu(&mut self, index: usize, menu: &Menu) {
        let leg = &mut self.legs[index];
        if leg.menu != *menu {
            if leg.menu.loose | menu.loose != 0 {
                Arc::make_mut(&mut leg.supply).rank(menu.loose, |unit| menu.loose_bonus[unit] / leg.hours);
            }
            leg.menu.offers.clone_from(&menu.offers);
            leg.menu.loose_bonus.clone_from(&menu.loose_bonus);
            leg.menu.loose = menu.loose;
            self.touch(index);
        }
    }

    /// The price of power at which a unit breaks even in a leaf, given a bonus in EUR for running.
    pub(super) fn break_even(&self, leg: usize, unit: usize, bonus: f64) -> f64 {
        self.legs[leg].supply.break_even(unit, bonus / self.legs[leg].hours).0
    }

    /// Brings the value up to date with the menus and the prices of water.
    pub(super) fn refresh(&mut self, scratch: &mut Scratch) {
        if self.cells.iter().all(Cell::is_fresh) {
            return;
        }
        let mut cells = std::mem::take(&mut self.cells);
        self.value.clear();
        for cell in &mut cells {
            if !cell.is_fresh() {
                self.refresh_cell(cell, scratch);
            }
            self.value.raise(&cell.total, &mut scratch.0[0]);
        }
        self.cells = cells;
        self.value.tilt(self.price * self.legs.iter().map(|leg| leg.probability * leg.hours).sum::<f64>());
        self.table.fill(&self.value);
    }

    fn refresh_cell(&mut self, cell: &mut Cell, scratch: &mut Scratch) {
        for (index, value) in cell.ladders.iter_mut().enumerate() {
            if !value.fresh {
                self.value_rungs(index, cell.duty, &mut value.rungs, scratch);
                self.ladders[index].value(&value.rungs, &mut value.total, &mut scratch.0);
                value.fresh = true;
            }
            if index == 0 {
                cell.total.copy_from(&value.total)
            } else {
                cell.total.add(&value.total, &mut scratch.0[0])
            }
        }
    }

    fn value_rungs(&mut self, ladder: usize, duty: Duty, out: &mut Vec<Polyline>, scratch: &mut Scratch) {
        let [own, line, spare, _] = &mut scratch.0;
        let rungs = &self.ladders[ladder].rungs;
        out.resize_with(rungs.len(), Polyline::default);
        for (rung, sum) in rungs.iter().zip(out) {
            for (count, &leg) in rung.legs.iter().enumerate() {
                self.legs[leg].value(duty, self.owed, self.domain, &mut self.memory, [own, line, spare]);
                if count == 0 { sum.copy_from(own) } else { sum.add(own, spare) }
            }
            sum.tilt(rung.income);
        }
    }

    /// Whether the value rests on [`Leg::estimates_band`].
    pub(super) fn has_estimates(&self) -> bool {
        self.sells_band() && self.legs.iter().any(Leg::estimates_band)
    }

    /// The value as of the last refresh.
    pub(super) fn table(&self) -> &Table {
        &self.table
    }

    /// The value as of the last refresh.
    pub(super) fn value(&self) -> &Polyline {
        &self.value
    }
}

impl Cell {
    fn new(duty: Duty, ladders: usize) -> Self {
        Self { duty, ladders: vec![LadderValue::default(); ladders], total: Polyline::default() }
    }

    fn is_fresh(&self) -> bool {
        self.ladders.iter().all(|ladder| ladder.fresh)
    }
}
