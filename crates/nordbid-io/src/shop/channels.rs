//! The limits of SHOP's gates and rivers.

use std::collections::BTreeMap;

use nordbid_hydro::Profile;

use super::case::Object;
use super::context::{Context, UNLIMITED_M3S};
use crate::error::{Result, listed};

pub(super) const OPEN: [&str; 2] = ["gate", "river"];

/// Whether a channel carries only a reservoir's overflow: it is connected so, or its bed is at the highest level.
pub(super) fn is_spillway(context: &Context<'_>, source: &Object, channel: &Object) -> Result<bool> {
    let links = &context.case.connections;
    let marked = links.iter().any(|link| link.from == source.id && link.to == channel.id && link.is_spill);
    let crest = channel.number("upstream_elevation")?.zip(source.number("hrl")?);
    Ok(marked || crest.is_some_and(|(bed, highest)| bed >= highest))
}

/// The least and greatest release into a channel. Where it has a schedule, that is both.
pub(super) fn limits(
    context: &Context<'_>,
    channel: &Object,
    least: Option<&Profile<f64>>,
) -> Result<[Profile<f64>; 2]> {
    let capacity = channel.number("max_discharge")?.unwrap_or(UNLIMITED_M3S).min(UNLIMITED_M3S);
    let max = context.series(channel, "max_flow", capacity)?.unwrap_or_else(|| capacity.into());
    let schedule = match channel.kind.as_str() {
        "gate" => context.switched_series(channel, "schedule_m3s", "schedule_flag", f64::NAN)?,
        _ => context.series(channel, "flow_schedule", f64::NAN)?,
    };
    let own_inflow = inflow(context, channel)?;
    let schedule = schedule.unwrap_or_else(|| f64::NAN.into()).zip_with(&own_inflow, |flow, inflow| flow - inflow);
    let limits = [least.cloned().unwrap_or_else(|| 0.0.into()), max];
    let scheduled = |limit: f64, flow: f64| if flow.is_nan() { limit } else { flow.max(0.0) };
    let [min, max] = limits.map(|limit| limit.zip_with(&schedule, scheduled));
    Ok([min, max.map(|flow| flow.min(capacity))])
}

fn inflow(context: &Context<'_>, channel: &Object) -> Result<Profile<f64>> {
    let series = if channel.kind == "river" { context.series(channel, "inflow", 0.0)? } else { None };
    Ok(series.unwrap_or_else(|| 0.0.into()))
}

/// What each plant or channel must release, by its id, so that the channels below it carry their `min_flow`. The
/// inflow of the rivers on the way counts towards it.
pub(super) fn least_releases(context: &Context<'_>) -> Result<BTreeMap<usize, Profile<f64>>> {
    let (case, mut releases) = (context.case, BTreeMap::<usize, Profile<f64>>::new());
    for reach in case.of_kind(&OPEN).filter(|channel| channel.has("min_flow")) {
        let (mut upstream, mut next) = (vec![reach], 0);
        while let Some(&channel) = upstream.get(next) {
            let mut above = case.above(channel, &OPEN);
            above.retain(|other| upstream.iter().all(|seen| seen.id != other.id));
            upstream.extend(above);
            next += 1;
        }
        let plants: Vec<_> = upstream.iter().flat_map(|channel| case.above(channel, &["plant"])).collect();
        let mut outlets = Vec::new();
        for &channel in &upstream {
            for source in case.above(channel, &["reservoir"]) {
                outlets.extend((!is_spillway(context, source, channel)?).then_some(channel));
            }
        }
        // A plant releases water at no loss, so it goes before a gate.
        let Some(&source) = plants.first().or(outlets.first()) else { continue };
        let mut need = context.series(reach, "min_flow", 0.0)?.unwrap_or_else(|| 0.0.into());
        for channel in &upstream {
            need = need.zip_with(&inflow(context, channel)?, |need, inflow| (need - inflow).max(0.0));
        }
        if plants.len() + outlets.len() > 1 && need.values().iter().any(|&flow| flow > 0.0) {
            context.warn(format!(
                "{} is fed by {}, but {} alone is made to release its min_flow",
                reach.label(),
                listed(plants.iter().chain(&outlets).map(|object| &object.name)),
                source.label()
            ));
        }
        releases.entry(source.id).and_modify(|other| *other = other.zip_with(&need, f64::max)).or_insert(need);
    }
    Ok(releases)
}
