//! The objects and connections of a SHOP case, gathered from its files. It remembers which attributes were read,
//! so that the others can be listed.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::rc::Rc;

use nordbid_core::nearest_name;

use super::yaml::Node;
use crate::error::{Error, Problems, Result, listed, quoted};

#[derive(Debug, Clone)]
pub(super) struct Located {
    pub(super) file: Rc<Path>,
    pub(super) node: Node,
}

/// What became of an attribute.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Use {
    Unread,
    /// It is not modelled, but does no harm on this object.
    Excused,
    Read,
}

#[derive(Debug)]
pub(super) struct Object {
    pub(super) id: usize,
    pub(super) kind: String,
    pub(super) name: String,
    origin: Located,
    attributes: BTreeMap<String, (Located, Cell<Use>)>,
    used: Cell<bool>,
}

#[derive(Debug)]
pub(super) struct Connection {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) is_spill: bool,
    pub(super) order: Option<f64>,
}

#[derive(Debug, Default)]
pub(super) struct Case {
    pub(super) objects: Vec<Object>,
    pub(super) connections: Vec<Connection>,
    pub(super) time: Option<Located>,
    /// Top-level sections that are not about the river, such as `commands`.
    pub(super) other_sections: Vec<String>,
    pub(super) commands: Vec<Located>,
    by_name: HashMap<String, Vec<usize>>,
    unresolved: Vec<Located>,
}

impl Object {
    pub(super) fn label(&self) -> String {
        format!("{} {}", self.kind, quoted(&self.name))
    }

    pub(super) fn is(&self, kinds: &[&str]) -> bool {
        kinds.contains(&self.kind.as_str())
    }

    pub(super) fn mark_used(&self) {
        self.used.set(true);
    }

    pub(super) fn mark_unused(&self) {
        self.used.set(false);
    }

    pub(super) fn has(&self, attribute: &str) -> bool {
        self.attributes.contains_key(attribute)
    }

    /// Gives an error the object's file and line.
    pub(super) fn locate(&self, error: Error) -> Error {
        error.at_line(self.origin.node.line).in_file(&self.origin.file)
    }

    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        self.locate(Error::input(message).at(self.label()))
    }

    /// Converts an attribute, if it is there, and counts it as modelled.
    pub(super) fn read<T>(&self, attribute: &str, convert: impl FnOnce(&Node) -> Result<T>) -> Result<Option<T>> {
        let Some((Located { file, node }, used)) = self.attributes.get(attribute) else { return Ok(None) };
        self.mark_used();
        used.set(Use::Read);
        let locate = |error: Error| error.at(format!("{}, {attribute}", self.label())).at_line(node.line).in_file(file);
        convert(node).map(Some).map_err(locate)
    }

    /// Has an attribute that was only looked at listed as not modelled after all.
    pub(super) fn put_back(&self, attribute: &str) {
        self.attributes.get(attribute).into_iter().for_each(|(_, used)| used.set(Use::Unread));
    }

    /// Has an attribute that is not modelled listed without a warning.
    pub(super) fn excuse(&self, attribute: &str) {
        let unread = self.attributes.get(attribute).filter(|(_, used)| used.get() == Use::Unread);
        unread.into_iter().for_each(|(_, used)| used.set(Use::Excused));
    }

    pub(super) fn is_excused(&self, attribute: &str) -> bool {
        self.attributes.get(attribute).is_some_and(|(_, used)| used.get() == Use::Excused)
    }

    pub(super) fn is_used(&self) -> bool {
        self.used.get()
    }

    pub(super) fn unread(&self) -> impl Iterator<Item = (&str, &Node)> {
        let unread = self.attributes.iter().filter(|(_, (_, used))| used.get() != Use::Read);
        unread.map(|(name, (located, _))| (name.as_str(), &located.node))
    }

    pub(super) fn number(&self, attribute: &str) -> Result<Option<f64>> {
        Ok(self.read(attribute, Node::optional_number)?.flatten())
    }

    pub(super) fn numbers(&self, attribute: &str) -> Result<Vec<f64>> {
        Ok(self.read(attribute, |node| node.items().iter().map(Node::number).collect())?.unwrap_or_default())
    }

    pub(super) fn missing(&self, attribute: &str) -> Error {
        let mend = match nearest_name(attribute, self.attributes.keys().map(String::as_str)) {
            Some(near) if is_misspelling(near, attribute) => format!("is `{near}` a misspelling of it?"),
            _ => "add it".to_owned(),
        };
        self.error(format!("{attribute} is missing")).mend(mend)
    }
}

/// SHOP has many attributes with like names, so only one of nearly the same length is taken for a misspelling.
fn is_misspelling(found: &str, wanted: &str) -> bool {
    found != wanted && found.len().abs_diff(wanted.len()) <= 1
}

impl Case {
    /// Adds a document. An attribute that an earlier one gave is replaced, as in SHOP.
    pub(super) fn add(&mut self, file: &Rc<Path>, root: &Node) -> Result<()> {
        let located = |node: &Node| Located { file: Rc::clone(file), node: node.clone() };
        if !["model", "connections", "time", "commands"].iter().any(|section| root.get(section).is_some()) {
            let mend = "give a SHOP case in YAML or ASCII, a SHOP_WATER_VALUES file or a NAMELIST";
            return Err(Error::input("the file has no `model`, `connections` or `time`").mend(mend));
        }
        for (section, content) in root.entries()? {
            match section.text()? {
                "time" => self.time = Some(located(content)),
                "connections" => self.unresolved.extend(content.items().iter().map(located)),
                "model" => {
                    for (kind, objects) in content.entries()? {
                        for (name, attributes) in objects.entries()? {
                            let object = self.object(kind.text()?, name.text()?, located(name));
                            for (attribute, value) in attributes.entries()?.filter(|(_, value)| !value.is_null()) {
                                object
                                    .attributes
                                    .insert(attribute.text()?.to_owned(), (located(value), Cell::new(Use::Unread)));
                            }
                        }
                    }
                }
                other => {
                    self.commands.extend(content.items().iter().filter(|_| other == "commands").map(located));
                    self.other_sections.push(other.to_owned());
                }
            }
        }
        Ok(())
    }

    fn object(&mut self, kind: &str, name: &str, origin: Located) -> &mut Object {
        let namesakes = self.by_name.entry(name.to_owned()).or_default();
        let id = namesakes.iter().copied().find(|&id| self.objects[id].kind == kind).unwrap_or_else(|| {
            let (id, kind, name) = (self.objects.len(), kind.to_owned(), name.to_owned());
            self.objects.push(Object { id, kind, name, origin, attributes: BTreeMap::new(), used: Cell::new(false) });
            namesakes.push(id);
            id
        });
        &mut self.objects[id]
    }

    /// Resolves the connections, once all files are in.
    pub(super) fn connect(&mut self) -> Result<()> {
        let mut problems = Problems::default();
        for Located { file, node } in std::mem::take(&mut self.unresolved) {
            let connection = self.connection(&node).map_err(|error| error.at("connection").in_file(&file));
            self.connections.extend(problems.keep(connection));
        }
        problems.finish()
    }

    fn connection(&self, node: &Node) -> Result<Connection> {
        Ok(Connection {
            from: self.end(node, "from")?,
            to: self.end(node, "to")?,
            is_spill: node.get("connection_type").map(Node::text).transpose()? == Some("connection_spill"),
            order: node.get("order").map(Node::number).transpose()?,
        })
    }

    fn end(&self, connection: &Node, end: &str) -> Result<usize> {
        let node = connection.require(end)?;
        let (name, kind) = (node.text()?, connection.get(&format!("{end}_type")).map(Node::text).transpose()?);
        let namesakes = self.by_name.get(name).into_iter().flatten().map(|&id| &self.objects[id]);
        match namesakes.filter(|object| kind.is_none_or(|kind| kind == object.kind)).collect::<Vec<_>>()[..] {
            [object] => Ok(object.id),
            [] => {
                let near = nearest_name(name, self.objects.iter().map(|object| object.name.as_str()))
                    .filter(|&near| near != name);
                let mend = near.map_or("give the file that defines it too".to_owned(), |near| {
                    format!("did you mean {}?", quoted(near))
                });
                Err(node.error(format!("no {} is named {}", kind.unwrap_or("object"), quoted(name))).mend(mend))
            }
            ref several => {
                let kinds = listed(several.iter().map(|object| &object.kind));
                Err(node
                    .error(format!("{} names several objects ({kinds})", quoted(name)))
                    .mend(format!("add {end}_type")))
            }
        }
    }

    pub(super) fn of_kind<'a>(&'a self, kinds: &'a [&str]) -> impl Iterator<Item = &'a Object> {
        self.objects.iter().filter(|object| object.is(kinds))
    }

    /// The objects of these kinds that `object` has a connection to.
    pub(super) fn below(&self, object: &Object, kinds: &[&str]) -> Vec<&Object> {
        self.linked(|link| (link.from == object.id).then_some(link.to), kinds)
    }

    /// The objects of these kinds that have a connection to `object`.
    pub(super) fn above(&self, object: &Object, kinds: &[&str]) -> Vec<&Object> {
        self.linked(|link| (link.to == object.id).then_some(link.from), kinds)
    }

    /// The objects of these kinds that are connected either way, as the members of a plant or a group may be.
    pub(super) fn beside(&self, object: &Object, kinds: &[&str]) -> Vec<&Object> {
        self.linked(
            |link| (link.to == object.id).then_some(link.from).or((link.from == object.id).then_some(link.to)),
            kinds,
        )
    }

    fn linked(&self, other: impl Fn(&Connection) -> Option<usize>, kinds: &[&str]) -> Vec<&Object> {
        let mut ids: Vec<usize> = self.connections.iter().filter_map(other).collect();
        ids.sort_unstable();
        ids.dedup();
        ids.into_iter().map(|id| &self.objects[id]).filter(|object| object.is(kinds)).collect()
    }
}
