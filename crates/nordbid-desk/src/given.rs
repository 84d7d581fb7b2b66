//! Scenarios that the user brings.

use crate::{Error, Market, Settings};
use nordbid_core::{DeliveryDay, ScenarioTree};
use nordbid_hydro::HydroSystem;

/// `settings` with the periods and the markets of `tree`, and with no fresh scenarios, since nothing can make any.
pub(crate) fn settings_for(
    tree: &ScenarioTree,
    system: &HydroSystem,
    day: DeliveryDay,
    settings: Settings,
) -> Result<Settings, Error> {
    let (horizon, fault) = (tree.horizon(), |message: String| Err(Error::invalid("price scenarios", message)));
    let needed = day.horizon(settings.resolution.unwrap_or(horizon.resolution()));
    if horizon.range_of(needed).is_none_or(|periods| periods.start > 0) || needed.resolution() != horizon.resolution() {
        return fault(format!("they are for {horizon}; to bid for {day} they must begin with {needed}"));
    }
    let holds_band = system.units().any(|unit| unit.reserve_band().is_some());
    let priced = [(Market::Reserve, tree.has_reserve()), (Market::Balancing, tree.has_balancing())];
    let asked = |market: Market| settings.markets.as_ref().map(|markets| markets.contains(&market));
    if let Some((market, _)) = priced.iter().find(|&&(market, priced)| asked(market) == Some(true) && !priced) {
        return fault(format!("they have no prices for the {market} market; add them, or leave that market out"));
    }
    let is_traded = |&(market, priced): &(Market, bool)| {
        asked(market).unwrap_or(priced && (market != Market::Reserve || holds_band))
    };
    let others =
        settings.markets.iter().flatten().copied().filter(|market| priced.iter().all(|other| other.0 != *market));
    let markets: Vec<Market> = priced.into_iter().filter(is_traded).map(|(market, _)| market).chain(others).collect();
    Ok(settings.with_markets(markets).with_resolution(horizon.resolution()).with_fresh_scenarios(0))
}
