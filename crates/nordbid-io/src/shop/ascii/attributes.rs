//! The `attributes` blocks, whose values are told only by their position.

use super::blocks::Block;
use crate::error::Result;
use crate::shop::yaml::Node;

/// The YAML names of each position, of which `_` is not used, and how many must be given.
fn positions(kind: &str, is_pelton: bool) -> Option<(&'static str, usize)> {
    Some(match kind {
        "reservoir" => ("_ _ _ max_vol lrl hrl", 6),
        "plant" => ("_ _ _ _ _ num_gen _ _ _ time_delay prod_factor outlet_line", 12),
        "generator" if is_pelton => ("_ _ penstock startcost _", 5),
        "generator" => ("_ _ penstock p_nom p_min p_max startcost", 7),
        "needle_combination" => ("_ _ p_nom p_min p_max", 5),
        "pump" => ("_ _ penstock p_nom startcost p_min p_max", 5),
        "gate" => ("_ _ _ time_delay _ _ max_discharge", 6),
        "tunnel" => ("loss_factor start_height end_height diameter length", 5),
        "junction" | "junction_gate" => ("_ _ _ altitude _ loss_factor_1 loss_factor_2", 7),
        "creek_intake" => ("_ main_loss penstock_loss net_head _", 4),
        _ => return None,
    })
}

/// The attributes of an object of this kind, by their names in YAML.
pub(super) fn read(kind: &str, block: &Block<'_>) -> Result<Vec<(&'static str, Node)>> {
    let mut values: Vec<Node> = block.values().collect();
    let is_pelton =
        values.get(1).is_some_and(|value| value.text().is_ok_and(|text| text.eq_ignore_ascii_case("pelton")));
    let Some((names, least)) = positions(kind, is_pelton) else {
        return Ok(vec![("attributes", Node::list(block.head.number, values))]);
    };
    let wrong_count = |found: usize, wanted: usize| {
        block.error(format!("it has {found} values, where {wanted} are expected")).mend("give one for each position")
    };
    let mut attributes = Vec::new();
    if kind == "plant" && values.len() >= least {
        // The counts of main segments and penstocks say how the loss factors at the end are divided.
        let [segments, penstocks] = [values[7].number()?, values[8].number()?].map(|count| count as u16 as usize);
        if values.len() != least + segments + penstocks {
            return Err(wrong_count(values.len(), least + segments + penstocks));
        }
        attributes.push(("penstock_loss", Node::list(block.head.number, values.split_off(least + segments))));
        attributes.push(("main_loss", Node::list(block.head.number, values.split_off(least))));
    }
    let most = names.split(' ').count();
    if !(least..=most).contains(&values.len()) {
        return Err(wrong_count(values.len(), most));
    }
    attributes.extend(names.split(' ').zip(values).filter(|(name, _)| *name != "_"));
    Ok(attributes)
}
