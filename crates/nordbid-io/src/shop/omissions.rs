//! Lists what a case holds but the system does not, and tells what is harmless from what may change the bids.

use std::collections::BTreeMap;

use super::Omission;
use super::case::{Case, Object};
use super::yaml::Node;

/// Objects that hold prices, solver settings or results.
const HARMLESS_KINDS: [&str; 6] = ["market", "global_settings", "objective", "scenario", "lp_model", "optimization"];

const HARMLESS_ATTRIBUTES: &[&str] = &[
    // Labels and counts
    "type",
    "bid_area",
    "prod_area",
    "num_gen",
    "num_pump",
    "latitude",
    "longitude",
    "p_nom",
    // Settings of SHOP's solver
    "mip_flag",
    "mip_length",
    "junc_slack",
    "inflow_flag",
    "equal_distribution",
    // Geometry, which matters only to pressure and to the rate of overflow
    "flow_descr",
    "net_head",
    "altitude",
    "diameter",
    "length",
    "start_height",
    "end_height",
    "upstream_elevation",
    "loss_factor",
    "loss_factor_1",
    "loss_factor_2",
    "main_loss",
    "penstock_loss",
    // Of use only with a water value per MWh
    "prod_factor",
    // Results
    "storage",
    "head",
    "discharge",
    "production",
    "eff_head",
    "flow",
    "committed_out",
    "energy_conversion_factor",
    "calc_global_water_value",
    "end_value",
    "change_in_end_value",
    "gross_head",
    "head_loss",
    "market_income",
    "max_prod",
    "min_prod",
    "prod_unbalance",
    "solver_discharge",
    "solver_production",
];

/// How the names of other results end. The price of a penalty ends in `_cost`.
const RESULT_ENDINGS: [&str; 4] = ["_penalty", "_result", "_physical", "_objective"];

/// Everything that was not read, and the part of it that may change the bids.
pub(super) fn list(case: &Case) -> (Vec<Omission>, Vec<Omission>) {
    let (mut all, mut harmful) = (Groups::new(), Groups::new());
    for object in &case.objects {
        let unread: Vec<_> = object.unread().collect();
        let matters = |(attribute, node): &(&str, &Node)| !is_harmless(object, attribute, node);
        let entries = if object.is_used() {
            unread.iter().map(|entry| (Some(entry.0), matters(entry))).collect()
        } else {
            // A block of an ASCII case that is not known has no attributes to judge it by.
            let is_unknown = unread.is_empty() && !object.is(&["gate", "river"]);
            vec![(None, is_unknown || unread.iter().any(matters))]
        };
        for (attribute, matters) in entries {
            let groups = [Some(&mut all), (matters && !object.is(&HARMLESS_KINDS)).then_some(&mut harmful)];
            for group in groups.into_iter().flatten() {
                group.entry((&object.kind, attribute)).or_default().push(object.name.clone());
            }
        }
    }
    if !case.other_sections.is_empty() {
        all.insert(("section", None), case.other_sections.clone());
    }
    (omissions(all), omissions(harmful))
}

/// The names of objects, by their kind and the attribute unless it is the whole object.
type Groups<'a> = BTreeMap<(&'a str, Option<&'a str>), Vec<String>>;

fn omissions(groups: Groups<'_>) -> Vec<Omission> {
    let omission = |((kind, attribute), objects): ((&str, Option<&str>), _)| Omission {
        kind: kind.to_owned(),
        attribute: attribute.map(str::to_owned),
        objects,
    };
    groups.into_iter().map(omission).collect()
}

fn is_harmless(object: &Object, attribute: &str, node: &Node) -> bool {
    // Zero switches most things off, but an upper limit or a schedule of zero stops something.
    let zero_is_off = !attribute.contains("max") && !attribute.contains("schedule");
    let is_off = |value: &Node| {
        value.optional_number().is_ok_and(|number| number.is_none_or(|number| zero_is_off && number == 0.0))
    };
    let is_always_off = if node.is_map() {
        node.entries().is_ok_and(|mut steps| steps.all(|(_, value)| is_off(value)))
    } else {
        is_off(node)
    };
    let is_result = RESULT_ENDINGS.iter().any(|ending| attribute.ends_with(ending));
    HARMLESS_ATTRIBUTES.contains(&attribute) || is_result || object.is_excused(attribute) || is_always_off
}
