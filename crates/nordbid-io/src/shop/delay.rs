//! The unit of `time_delay`, which a case can state in three places or leave in doubt.

use super::Importer;
use super::case::{Case, Located};
use super::yaml::{Node, REPEAT_MINUTES};
use crate::error::{Error, Result, quoted};

/// How many minutes one unit of `time_delay` is.
#[derive(Debug, Clone, Copy)]
pub(super) enum DelayUnit {
    Stated(f64),
    /// The case's time unit, which is also the length of its first step.
    Default(f64),
    /// SHOP's manual gives both the time unit and the length of a step as the default, and here they differ.
    InDoubt {
        time_unit: f64,
        step: f64,
    },
}

impl DelayUnit {
    pub(super) fn of(case: &Case, options: &Importer) -> Result<Self> {
        let (time_unit, steps) = match &case.time {
            Some(Located { file, node }) => resolution(node).map_err(|error| error.at("time").in_file(file))?,
            None => (60.0, 1.0),
        };
        let default =
            if steps == 1.0 { Self::Default(time_unit) } else { Self::InDoubt { time_unit, step: steps * time_unit } };
        let mut stated = None;
        for settings in case.of_kind(&["global_settings"]) {
            stated = settings.read("time_delay_unit", |node| minutes(node.text()?))?.or(stated);
        }
        for Located { file, node } in &case.commands {
            let words: Vec<_> = node.text().unwrap_or_default().split_whitespace().collect();
            if let ["set", "time_delay_unit", unit] = words[..] {
                stated = Some(minutes(unit).map_err(|error| error.at_line(node.line).in_file(file))?);
            }
        }
        let chosen = options.delay_unit_minutes.or(options.delays_in_hours.then_some(60.0));
        Ok(chosen.or(stated.flatten()).map_or(default, Self::Stated))
    }
}

/// `None` for SHOP's default.
fn minutes(unit: &str) -> Result<Option<f64>> {
    match unit.trim_start_matches('/').to_uppercase().as_str() {
        "HOUR" => Ok(Some(60.0)),
        "MINUTE" => Ok(Some(1.0)),
        "TIME_STEP_LENGTH" => Ok(None),
        _ => Err(Error::input(format!("the time delay unit is {}", quoted(unit)))
            .mend("write HOUR, MINUTE or TIME_STEP_LENGTH")),
    }
}

/// The minutes in the case's time unit, and the number of those units in its first step.
fn resolution(time: &Node) -> Result<(f64, f64)> {
    let unit = time.get("timeunit").map_or(Ok(60.0), |unit| match unit.text()?.to_lowercase().as_str() {
        "hour" => Ok(60.0),
        "minute" => Ok(1.0),
        "second" => Ok(1.0 / 60.0),
        other => Err(unit.error(format!("the time unit is {}", quoted(other))).mend("write hour, minute or second")),
    })?;
    let first_step = match time.get("timeresolution") {
        Some(steps) if steps.is_map() => {
            steps.entries()?.find(|(key, _)| key.text().ok() != Some(REPEAT_MINUTES)).map(|(_, length)| length)
        }
        other => other,
    };
    Ok((unit, first_step.map_or(Ok(1.0), Node::number)?))
}
