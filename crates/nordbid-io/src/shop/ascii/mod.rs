//! SHOP's ASCII format, turned into the tree that the same case has in YAML.

mod attributes;
mod blocks;

use std::collections::BTreeMap;

use blocks::{Block, Content, Line};

use super::yaml::Node;
use crate::error::{Problems, Result, quoted};

/// Whether a file that begins with this word, in capitals, is an ASCII case.
pub(super) fn begins_with(keyword: &str) -> bool {
    blocks::KEYWORDS.contains(&keyword)
}

/// The case. Doubts about it are added to `warnings`.
pub(super) fn parse(text: &str, warnings: &mut Vec<String>) -> Result<Node> {
    let mut tree =
        Tree { model: Vec::new(), curves: BTreeMap::new(), connections: Vec::new(), time: Vec::new(), warnings };
    let mut problems = Problems::default();
    for block in blocks::split(text)? {
        problems.keep(tree.add(&block));
    }
    problems.finish()?;
    for ((kind, name, attribute), curves) in std::mem::take(&mut tree.curves) {
        let line = curves[0].line;
        tree.set(line, &kind, &name, [(attribute.as_str(), Node::list(line, curves))]);
    }
    let time = (!tree.time.is_empty()).then(|| ("time", Node::record(tree.time[0].1.line, tree.time)));
    let sections = [("model", Node::map(1, tree.model)), ("connections", Node::list(1, tree.connections))];
    Ok(Node::record(1, sections.into_iter().chain(time)))
}

struct Tree<'a> {
    /// A kind of object and one object, for each block. Later ones add to earlier ones.
    model: Vec<(Node, Node)>,
    /// Curves of which an object may have several, by its kind, its name and the attribute.
    curves: BTreeMap<(String, String, String), Vec<Node>>,
    connections: Vec<Node>,
    time: Vec<(&'static str, Node)>,
    warnings: &'a mut Vec<String>,
}

impl Tree<'_> {
    fn add(&mut self, block: &Block<'_>) -> Result<()> {
        let head = &block.head;
        match block.keyword.as_str() {
            "OPTIMIZATION" => self.add_time(block),
            "CONNECT" => self.add_connection(block),
            "STARTRES" => self.add_start_levels(block),
            "INITIAL_STATE" => block.body.iter().try_for_each(|row| {
                let [plant, kind, number, state] = row.exactly(["plant", "GENERATOR", "number", "state"])?;
                let kind = kind.to_lowercase();
                self.set(row.number, &kind, &machine_name(&kind, plant, number), [("initial_state", row.node(state))]);
                Ok(())
            }),
            "LOSE_SPILL" => block.body.iter().try_for_each(|row| {
                self.set(row.number, "reservoir", row.exactly(["reservoir"])?[0], [("lose_spill", row.node("1"))]);
                Ok(())
            }),
            "NAMELIST" | "NAMELIST_ICC" | "SHOP_WATER_VALUES" | "SHOP_EXT_WATER_VALUES" => {
                Err(block.error("it is in the middle of a case").mend("move it to a file of its own"))
            }
            "MULTI_MARKET" if head.words.get(1) == Some(&"price_sale") => {
                self.add_attribute(block, "market", &head.words[2..].join(" "), "sale_price")
            }
            "GENERATOR" | "PUMP" | "NEEDLE_COMB" => self.add_machine(block),
            "RESERVOIR" | "PLANT" | "GATE" | "RIVER" | "TUNNEL" | "JUNCTION" | "JUNCTION_GATE" | "CREEK_INTAKE" => {
                let [kind, attribute, name] = head.exactly([&block.keyword, "attribute", "name"])?;
                self.add_attribute(block, &kind.to_lowercase(), name, attribute)
            }
            other => {
                let kind = if other == "MULTI_MARKET" { "market".to_owned() } else { other.to_lowercase() };
                self.set(head.number, &kind, &head.words[1..].join(" "), []);
                Ok(())
            }
        }
    }

    fn set<'b>(&mut self, line: usize, kind: &str, name: &str, attributes: impl IntoIterator<Item = (&'b str, Node)>) {
        self.model.push((Node::scalar(line, kind), Node::record(line, [(name, Node::record(line, attributes))])));
    }

    fn connect(&mut self, line: &Line<'_>, [from_type, from]: [&str; 2], [to_type, to]: [&str; 2], kind: &str) {
        let keys =
            [("from_type", from_type), ("from", from), ("to_type", to_type), ("to", to), ("connection_type", kind)];
        self.connections.push(Node::record(line.number, keys.map(|(key, text)| (key, line.node(text)))));
    }

    fn add_time(&mut self, block: &Block<'_>) -> Result<()> {
        if block.head.words.get(1).is_some_and(|word| word.eq_ignore_ascii_case("time")) {
            let times =
                block.body.first().ok_or_else(|| block.error("no times follow").mend("give the start and the end"))?;
            let [start, end] = times.exactly(["start", "end"])?;
            self.time.extend([("starttime", times.time(start)?), ("endtime", times.time(end)?)]);
        } else if !block.body.is_empty()
            && let Content::Series { node, time_unit, .. } = block.content(&mut Vec::new())?
        {
            self.time.extend([("timeunit", block.body[0].node(time_unit)), ("timeresolution", node)]);
        }
        Ok(())
    }

    fn add_connection(&mut self, block: &Block<'_>) -> Result<()> {
        let [_, kinds, from, to] = block.head.exactly(["CONNECT", "FROM_TYPE/TO_TYPE", "from", "to"])?;
        let kinds = kinds.to_lowercase();
        let (from_type, to_type) =
            kinds.split_once('/').ok_or_else(|| block.error("it names one type").mend("write FROM_TYPE/TO_TYPE"))?;
        let [from_kind, to_kind] =
            [from_type, to_type].map(|kind| if ["spill", "bypass"].contains(&kind) { "gate" } else { kind });
        let kind = if to_type == "spill" { "connection_spill" } else { "" };
        self.connect(&block.head, [from_kind, from], [to_kind, to], kind);
        Ok(())
    }

    fn add_start_levels(&mut self, block: &Block<'_>) -> Result<()> {
        let attribute = match block.head.exactly(["STARTRES", "count", "METER"])?[2].to_uppercase().as_str() {
            "METER" => "start_head",
            "MM3" => "start_vol",
            other => return Err(block.error(format!("the unit is {}", quoted(other))).mend("write METER or MM3")),
        };
        block.body.iter().try_for_each(|row| {
            let [name, value] = row.exactly(["reservoir", "value"])?;
            self.set(row.number, "reservoir", name, [(attribute, row.node(value))]);
            Ok(())
        })
    }

    /// Machines have numbers within their plant, and are named as SHOP names them in YAML.
    fn add_machine(&mut self, block: &Block<'_>) -> Result<()> {
        let head = &block.head;
        if block.keyword == "NEEDLE_COMB" {
            let [_, attribute, plant, unit, number] =
                head.exactly(["NEEDLE_COMB", "attribute", "plant", "generator", "number"])?;
            let generator = machine_name("generator", plant, unit);
            let name = format!("{generator}_N{number}");
            self.connect(head, ["needle_combination", &name], ["generator", &generator], "");
            return self.add_attribute(block, "needle_combination", &name, attribute);
        }
        let [_, attribute, plant, number] = head.exactly([&block.keyword, "attribute", "plant", "number"])?;
        let kind = block.keyword.to_lowercase();
        let name = machine_name(&kind, plant, number);
        self.connect(head, [&kind, &name], ["plant", plant], "");
        self.add_attribute(block, &kind, &name, attribute)
    }

    fn add_attribute(&mut self, block: &Block<'_>, kind: &str, name: &str, attribute: &str) -> Result<()> {
        let (line, attribute) = (block.head.number, attribute.to_lowercase());
        if ["attributes", "attribute"].contains(&attribute.as_str()) {
            self.set(line, kind, name, attributes::read(kind, block)?);
            return Ok(());
        }
        let (node, unit) = match block.content(self.warnings)? {
            Content::Curve { node, .. } if ["turb_eff_curves", "water_value_input"].contains(&attribute.as_str()) => {
                self.curves.entry((kind.to_owned(), name.to_owned(), attribute)).or_default().push(node);
                return Ok(());
            }
            Content::Curve { node, unit } | Content::Series { node, unit, .. } => (node, unit.to_uppercase()),
            Content::Plain(node) => (node, String::new()),
        };
        // In YAML the unit is part of these names.
        let attribute = match attribute.as_str() {
            "endpoint_desc" if unit.ends_with("MWH") => "endpoint_desc_nok_mwh",
            "endpoint_desc" if unit.ends_with("MM3") => "endpoint_desc_nok_mm3",
            "endpoint_desc" => {
                let message =
                    format!("the unit {} does not say whether the value is per MWh or per Mm³", quoted(&unit));
                return Err(block.error(message).mend("write NOK/MWH or NOK/MM3"));
            }
            "schedule" if kind == "gate" && unit.starts_with("M3") => "schedule_m3s",
            other => other,
        };
        self.set(line, kind, name, [(attribute, node)]);
        Ok(())
    }
}

fn machine_name(kind: &str, plant: &str, number: &str) -> String {
    format!("{plant}_{}{number}", if kind == "pump" { 'P' } else { 'G' })
}
