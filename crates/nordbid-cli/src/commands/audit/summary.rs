//! An audit's findings as text.

use nordbid::market::audit::{Statistics, VolumeSplit};

use super::Findings;
use crate::commands::solve::summary::stress_line;

pub(super) fn text(findings: &Findings, has_system: bool) -> String {
    let mut lines = Vec::new();
    for day in &findings.days {
        lines.extend(day.violations.iter().map(|violation| format!("violation: {}", violation.text)));
        lines.extend(day.hint.iter().map(|hint| format!("note: {hint}")));
        lines.extend(day.warnings.iter().map(|warning| format!("warning: {}: {warning}", day.file)));
        lines.extend(day.stress_warnings.iter().map(|warning| format!("warning: {}: {warning}", day.file)));
        lines.extend(day.stress.iter().map(|check| format!("Stress check of {}, {}.", day.day, stress_line(check))));
    }
    let violations = findings.days.iter().map(|day| day.violations.len()).sum();
    let warnings = findings.days.iter().map(|day| day.warnings.len() + day.stress_warnings.len()).sum();
    let counts = [(findings.days.len(), "day"), (violations, "violation"), (warnings, "warning")];
    let [days, violations, warnings] =
        counts.map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }));
    lines.push(format!("{days}: {violations}, {warnings}."));
    if !has_system {
        lines.push("Add --system to check delivery, fees, unit limits and capacity too.".to_owned());
    }
    if let Some(statistics) = &findings.statistics {
        lines.push(String::new());
        lines.extend(rows(statistics).into_iter().map(|(name, value)| format!("{name:<34} {value}")));
    }
    lines.join("\n") + "\n"
}

fn or_dash<T>(value: Option<T>, show: impl Fn(T) -> String) -> String {
    value.map_or_else(|| "-".to_owned(), show)
}

fn percent(share: f64) -> String {
    format!("{:.1} %", share * 100.0)
}

fn split(volumes: VolumeSplit) -> String {
    format!("curves {:.0}, blocks {:.0} ({})", volumes.curves, volumes.blocks, or_dash(volumes.block_share(), percent))
}

fn rows(statistics: &Statistics) -> Vec<(&'static str, String)> {
    let Statistics { blocks, capacity, rounding, perfect_knowledge: perfect, .. } = statistics;
    let [weekdays, weekends] = [statistics.weekday_price_points, statistics.weekend_price_points]
        .map(|mean| or_dash(mean, |mean| format!("{mean:.1}")));
    let (mean, most) = (statistics.mean_price_points, statistics.max_price_points);
    let values = statistics.implied_water_values.values().map(|value| (*value, *value));
    let water_values = values.reduce(|(least, most), (value, _)| (least.min(value), most.max(value)));
    let (linked, accepted, fell) = (blocks.linked, blocks.linked_accepted, blocks.rejected_through_link);
    vec![
        ("Income", format!("{:.2}", statistics.income)),
        ("Interpolated commitments", percent(statistics.interpolated_share)),
        ("Price points", format!("mean {mean:.1} (weekdays {weekdays}, weekends {weekends}), most {most}")),
        ("Submitted", split(statistics.submitted)),
        ("Realised", split(statistics.realised)),
        ("Capacity bid", format!("{:.1} to {:.1}", capacity.least.0, capacity.most)),
        ("Set aside for RKOM", or_dash(capacity.set_aside(), |volume| format!("{volume:.1}"))),
        ("Blocks", format!("{} submitted, {} accepted", blocks.submitted, blocks.accepted)),
        ("Linked blocks", format!("{linked} submitted, {accepted} accepted, {fell} rejected through their link")),
        ("Profit forgone by rejected blocks", format!("{:.2}", statistics.forgone_profit)),
        ("Price change from whole MW", or_dash(rounding.price_change, |change| format!("{change:+.4}"))),
        ("Implied water values", or_dash(water_values, |(least, most)| format!("{:.2} to {most:.2}", least.0))),
        ("Price deviation over mean", or_dash(statistics.price_variation, percent)),
        ("Perfect price knowledge adds", format!("{:.2} ({})", perfect.extra_income, or_dash(perfect.gain, percent))),
        ("Time needed at capacity", percent(perfect.time_at_capacity)),
    ]
}
