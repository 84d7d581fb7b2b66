//! SHOP's reservoirs, without their water values.

use nordbid_core::{EurPerMm3, M3s, Metres, Mm3};
use nordbid_hydro::{LevelCurve, Profile, Reservoir, Spillway};

use super::case::Object;
use super::context::{Context, curve};
use super::network::Network;
use crate::error::{Error, Result};

/// The share of a reservoir by which its two start levels may differ through rounding.
const SAME_START: f64 = 0.01;

pub(super) fn convert(context: &Context<'_>, network: &Network<'_>, object: &Object) -> Result<Reservoir> {
    let (reservoir, own_inflow) = if object.kind == "creek_intake" {
        let level = object.number("net_head")?.ok_or_else(|| object.missing("net_head"))?;
        let levels = LevelCurve::from_mm3_m([[0.0, level]]).map_err(|error| object.error(error))?;
        (Reservoir::new(&object.name, Mm3::ZERO, Mm3::ZERO).with_levels(levels), None)
    } else {
        (storage(context, object)?, context.series(object, "inflow", 0.0)?)
    };
    let inflows = own_inflow.iter().chain(network.side_inflows.get(&object.id).into_iter().flatten());
    let inflow = inflows.fold(Profile::constant(0.0), |sum, inflow| sum.zip_with(inflow, |a, b| a + b));
    let penalty = context.single(object, "overflow_cost")?.map_or(0.0, |cost| context.eur(cost));
    let reservoir = reservoir.with_inflow(context.dated(inflow).map(M3s)).with_spill_penalty(EurPerMm3(penalty));
    let (reservoir, is_lost) = (reservoir.with_spillway(Spillway::Overflow), object.number("lose_spill")? == Some(1.0));
    Ok(match network.spills.get(&object.id) {
        Some(&(Some(below), delay)) if !is_lost => reservoir.with_spill_to(&below.name).with_spill_delay(delay),
        _ => reservoir,
    })
}

fn storage(context: &Context<'_>, object: &Object) -> Result<Reservoir> {
    let capacity = object.number("max_vol")?.ok_or_else(|| object.missing("max_vol"))?;
    if capacity < 0.0 {
        return Err(object.error(format!("max_vol is {capacity}")).mend("give zero or more"));
    }
    let (lowest, highest) = (object.number("lrl")?, object.number("hrl")?);
    let given = object.read("vol_head", |node| LevelCurve::from_mm3_m(curve(node)?.points).map_err(Error::input))?;
    let levels = match (given, lowest.zip(highest)) {
        (Some(levels), _) => levels,
        (None, Some((lowest, highest))) => {
            context.warn(format!("{} has no vol_head; its level is taken as linear from lrl to hrl", object.label()));
            LevelCurve::from_mm3_m([[0.0, lowest], [capacity, highest]]).map_err(|error| object.error(error))?
        }
        (None, None) => return Err(object.missing("vol_head")),
    };
    let volume_at = |level: f64| levels.volume_at(Metres(level)).0;
    let floor = lowest.map_or(0.0, volume_at).clamp(0.0, capacity);

    let start = start_volume(context, object, &levels, capacity)?.unwrap_or_else(|| {
        let percent = context.options.start_percent;
        context.warn(format!("{} has no start level; it starts {percent} % full (--start-percent)", object.label()));
        floor + (capacity - floor) * percent / 100.0
    });
    let volume = start.clamp(0.0, capacity);
    if (volume - start).abs() > 1e-9 {
        context.warn(format!("{} starts at {start:.3} Mm³, outside 0 to max_vol; {volume} is used", object.label()));
    }

    // NaN marks where a limit is not in force; `max` and `min` then return their other argument.
    let bound = |side: &str| -> Result<Profile<f64>> {
        Ok(match context.series(object, &format!("{side}_vol_constr"), f64::NAN)? {
            Some(volumes) => volumes,
            None => {
                context.series(object, &format!("{side}_head_constr"), f64::NAN)?.map_or(f64::NAN.into(), |levels| {
                    levels.map(|level| if level.is_nan() { level } else { volume_at(level) })
                })
            }
        })
    };
    let min = context.dated(bound("min")?.map(|limit| limit.max(floor).min(capacity)));
    let mut max = context.dated(bound("max")?.map(|limit| limit.min(capacity).max(0.0)));
    // SHOP's limits are soft, so a case may start outside them.
    if min.values().iter().all(|&limit| limit > volume) {
        context.warn(format!(
            "{} starts under its least volume; plans will refill it as fast as they can",
            object.label()
        ));
    }
    if max.values().iter().all(|&limit| limit < volume) {
        context.warn(format!("{} starts over its greatest volume, which is raised to {volume:.3} Mm³", object.label()));
        max = volume.into();
    }
    Ok(Reservoir::new(&object.name, max.map(Mm3), Mm3(volume)).with_min_volume(min.map(Mm3)).with_levels(levels))
}

/// A case that SHOP has written has zero for whichever of `start_vol` and `start_head` was not set.
fn start_volume(context: &Context<'_>, object: &Object, levels: &LevelCurve, capacity: f64) -> Result<Option<f64>> {
    let head = object.number("start_head")?.filter(|&head| head != 0.0 || levels.level_at(Mm3::ZERO) <= Metres::ZERO);
    let from_head = head.map(|head| levels.volume_at(Metres(head)).0);
    Ok(match (object.number("start_vol")?, from_head) {
        (Some(0.0), None) if capacity > 0.0 => {
            context.warn(format!("{} starts empty, since start_vol is 0 and there is no start_head", object.label()));
            Some(0.0)
        }
        (None | Some(0.0), Some(volume)) => Some(volume),
        (Some(volume), Some(other)) if (volume - other).abs() > SAME_START * capacity => {
            let label = object.label();
            context.warn(format!(
                "{label}: start_vol is {volume}, but start_head means {other:.3} Mm³; start_vol is used"
            ));
            Some(volume)
        }
        (volume, _) => volume,
    })
}
