//! Offers the same room as two products, of which an exclusive group lets the auction take one.

use super::pricing::{Pricing, Step, slopes};
use super::room::SLACK;
use nordbid_core::Mw;
use nordbid_market::capacity::ReserveProduct;

/// Two steps of the same volume, each with its product, in the order in which those clear.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub sides: [(usize, Step); 2],
}

/// Whether two products can stand in for each other, on a platform that takes their bids together.
fn can_link(first: &ReserveProduct, second: &ReserveProduct) -> bool {
    let [a, b] = [first, second].map(ReserveProduct::terms);
    a.exclusive_groups && b.exclusive_groups && (a.direction, a.period, a.gate) == (b.direction, b.period, b.gate)
}

/// Whether a MW of `product` can take more water than one of `other`.
fn takes_more_water(product: &ReserveProduct, other: &ReserveProduct) -> bool {
    product.needs_running_unit() && !other.needs_running_unit()
        || product.is_up() && product.terms().endurance_hours > other.terms().endurance_hours
}

impl Pricing<'_> {
    /// Where a product has less than its cap for want of room, offers it the last step of another in the same direction
    /// too. Unless `more_water`, only where that takes no more water than the step did. Returns whether any takes more.
    pub(super) fn link(&mut self, caps: &[f64], spell_hours: f64, more_water: bool) -> bool {
        let (products, mut any_heavier) = (self.products(), false);
        // What is sold if all is taken, for each choice of sides in the links so far.
        let mut corners = vec![self.offered()];
        for (giver, taker) in (0..products.len()).flat_map(|a| (0..products.len()).map(move |b| (a, b))) {
            let is_linked = self.links.iter().flat_map(|link| link.sides).any(|side| [giver, taker].contains(&side.0));
            if giver == taker || is_linked || !can_link(&products[giver], &products[taker]) {
                continue;
            }
            let is_heavier = takes_more_water(&products[taker], &products[giver]);
            if is_heavier && !more_water {
                continue;
            }
            let Some(volume) = self.shared_volume((giver, taker), caps[taker], &corners) else { continue };
            if let Some(link) = self.priced((giver, taker), volume, spell_hours) {
                self.steps[giver].last_mut().into_iter().for_each(|last| last.volume -= volume);
                self.steps[giver].retain(|step| step.volume > SLACK);
                self.links.push(link);
                any_heavier |= is_heavier;
                corners.extend(corners.clone().iter().map(|mix| moved(mix, (giver, taker), volume)));
            }
        }
        any_heavier
    }

    /// The volume of each product outside the links.
    fn offered(&self) -> Vec<f64> {
        self.steps.iter().map(|steps| steps.iter().fold(0.0, |sum, step| sum + step.volume)).collect()
    }

    /// The awards that take most water: every step, and of each link the side that takes more.
    pub(super) fn heaviest_mix(&self) -> Vec<f64> {
        let (products, mut mix) = (self.products(), self.offered());
        for Link { sides: [first, second] } in &self.links {
            let (product, step) =
                if takes_more_water(&products[second.0], &products[first.0]) { second } else { first };
            mix[*product] += step.volume;
        }
        mix
    }

    /// The most of the giver's last step that fits as the taker too, within its `cap`, in one bid of each.
    fn shared_volume(&mut self, (giver, taker): (usize, usize), cap: f64, corners: &[Vec<f64>]) -> Option<f64> {
        let (whole, pair) = (self.steps[giver].last()?.volume, [giver, taker].map(|index| &self.products()[index]));
        let most =
            pair.iter().map(|product| product.terms().max_mw.0).fold(whole.min(cap - corners[0][taker]), f64::min);
        let in_lots = |volume: f64| Some(pair[1].truncate_volume(Mw(volume)).0).filter(|&volume| volume > 0.0);
        let less = |&volume: &f64| in_lots(volume - (volume / 16.0).max(pair[1].terms().lot_mw.0));
        let is_legal = |part: f64| (pair[0].truncate_volume(Mw(part)).0 - part).abs() < SLACK;
        std::iter::successors(in_lots(most), less)
            .filter(|&mw| is_legal(mw) && is_legal(whole - mw))
            .find(|&volume| corners.iter().all(|mix| self.costs.of(&moved(mix, (giver, taker), volume)).is_some()))
    }

    /// The product that clears first costs what the other would have earned, besides its own cost.
    fn priced(&mut self, (giver, taker): (usize, usize), volume: f64, spell_hours: f64) -> Option<Link> {
        let (offered, mut mixes) = (self.offered(), self.mixes());
        mixes.iter_mut().for_each(|(mix, _)| mix[giver] = mix[giver].min(offered[giver] - volume));
        let [without, with] =
            [0.0, volume].map(|more| self.expected_cost(&mut mixes, (taker, offered[taker] + more), spell_hours));
        let costs = slopes(&without?, &with?);
        let price = self.bid(taker, &costs).max(self.steps[taker].last().map_or(0.0, |step| step.price));
        let has_fixed_cost = offered[taker] == 0.0 && self.products()[taker].needs_running_unit();
        let mut sides = [
            (giver, Step { volume, ..*self.steps[giver].last()? }),
            (taker, Step { volume, price, costs, has_fixed_cost }),
        ];
        sides.sort_by_key(|side| side.0);
        let [(first, step), (second, fallback)] = &mut sides;
        let forgone = self.earnings(*second, fallback.price, &fallback.costs);
        step.price = self.bid(*first, &std::array::from_fn(|level| step.costs[level] + forgone[level])).max(step.price);
        Some(Link { sides })
    }
}

fn moved(mix: &[f64], (from, to): (usize, usize), volume: f64) -> Vec<f64> {
    let mut mix = mix.to_vec();
    mix[from] = (mix[from] - volume).max(0.0);
    mix[to] += volume;
    mix
}
