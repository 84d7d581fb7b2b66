//! YAML as a tree of untyped scalars with their lines. SHOP's names can be numbers and its keys timestamps.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use serde_saphyr::granit_parser::{Event, Parser};

use crate::error::{Error, Result, quoted};
use crate::limits;

/// The key under which a series from an ASCII case has the period with which it repeats.
pub(super) const REPEAT_MINUTES: &str = "repeat_minutes";

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub(super) line: usize,
    content: Content,
}

#[derive(Debug, Clone)]
enum Content {
    Scalar(Rc<str>),
    List(Rc<[Node]>),
    /// Keys and values in turn.
    Map(Rc<[Node]>),
}

/// The documents of a file.
pub(super) fn parse(text: &str) -> Result<Vec<Node>> {
    struct Open {
        line: usize,
        anchor: usize,
        count_before: usize,
        items: Vec<Node>,
    }
    let (mut documents, mut open, mut count) = (Vec::new(), Vec::<Open>::new(), 0);
    let mut anchors: HashMap<usize, (Node, usize)> = HashMap::new();
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| {
            Error::input(format!("not valid YAML: {}", error.info())).at_line(error.marker().line())
        })?;
        let (line, count_before) = (span.start.line(), count);
        let (node, anchor, count_before) = match event {
            Event::Scalar { value, anchor_id, .. } => {
                count += 1;
                (Node { line, content: Content::Scalar(value.trim().into()) }, anchor_id, count_before)
            }
            Event::Alias { anchor_id, .. } => {
                let cyclic = || Error::input("the alias refers to something that holds it").at_line(line);
                let (node, size) = anchors.get(&anchor_id).ok_or_else(cyclic)?;
                count += size;
                (node.clone(), 0, count_before)
            }
            Event::SequenceStart { anchor_id, .. } | Event::MappingStart { anchor_id, .. } => {
                count += 1;
                open.push(Open { line, anchor: anchor_id, count_before, items: Vec::new() });
                limits::check("levels of nesting", open.len(), limits::NESTING).map_err(|error| error.at_line(line))?;
                continue;
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                let Some(Open { line, anchor, count_before, items }) = open.pop() else { continue };
                let content =
                    if matches!(event, Event::MappingEnd { .. }) { map(items)? } else { Content::List(items.into()) };
                (Node { line, content }, anchor, count_before)
            }
            _ => continue,
        };
        limits::check("values", count, limits::YAML_VALUES).map_err(|error| error.at_line(line))?;
        if anchor != 0 {
            anchors.insert(anchor, (node.clone(), count - count_before));
        }
        open.last_mut().map_or(&mut documents, |parent| &mut parent.items).push(node);
    }
    Ok(documents)
}

/// Refuses a key that is given twice, and spells out merge keys.
fn map(items: Vec<Node>) -> Result<Content> {
    let (mut seen, mut own, mut merged) = (HashSet::new(), Vec::new(), Vec::new());
    for pair in items.chunks_exact(2) {
        let key = pair[0].text()?;
        if key == "<<" {
            merged.extend(pair[1].items());
        } else if seen.insert(key) {
            own.extend_from_slice(pair);
        } else {
            return Err(pair[0].error(format!("the key {} is given twice", quoted(key))).mend("keep one"));
        }
    }
    for other in merged {
        for (key, value) in other.entries()? {
            if seen.insert(key.text()?) {
                own.extend([key.clone(), value.clone()]);
            }
        }
    }
    Ok(Content::Map(own.into()))
}

impl Node {
    pub(super) fn scalar(line: usize, text: &str) -> Self {
        Self { line, content: Content::Scalar(text.into()) }
    }

    pub(super) fn list(line: usize, items: Vec<Self>) -> Self {
        Self { line, content: Content::List(items.into()) }
    }

    pub(super) fn map(line: usize, entries: impl IntoIterator<Item = (Self, Self)>) -> Self {
        Self { line, content: Content::Map(entries.into_iter().flat_map(<[Self; 2]>::from).collect()) }
    }

    /// A map with plain words for keys.
    pub(super) fn record<'a>(line: usize, entries: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        Self::map(line, entries.into_iter().map(|(key, value)| (Self::scalar(line, key), value)))
    }

    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::input(message).at_line(self.line)
    }

    pub(super) fn is_null(&self) -> bool {
        matches!(&self.content, Content::Scalar(text) if ["", "~", "null", "Null", "NULL"].contains(&&**text))
    }

    pub(super) fn is_map(&self) -> bool {
        matches!(self.content, Content::Map(_))
    }

    pub(super) fn text(&self) -> Result<&str> {
        match &self.content {
            Content::Scalar(text) => Ok(text),
            _ => Err(self.error("there is a list or a map here").mend("give a single value")),
        }
    }

    /// A finite number, or `None` for NaN and null, by which SHOP means "not in force".
    pub(super) fn optional_number(&self) -> Result<Option<f64>> {
        let text = self.text()?;
        if self.is_null() || text.trim_start_matches('.').eq_ignore_ascii_case("nan") {
            return Ok(None);
        }
        let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
        let wrong = || self.error(format!("{} is not a number", quoted(text))).mend("write it with a decimal point");
        number.map(Some).ok_or_else(wrong)
    }

    pub(super) fn number(&self) -> Result<f64> {
        self.optional_number()?.ok_or_else(|| self.error("the value is missing or NaN").mend("give a number"))
    }

    /// The items of a list. Anything else but null counts as a list of one.
    pub(super) fn items(&self) -> &[Self] {
        match &self.content {
            Content::List(items) => items,
            _ if self.is_null() => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The keys and values of a map. Null counts as an empty one.
    pub(super) fn entries(&self) -> Result<impl Iterator<Item = (&Self, &Self)>> {
        let items: &[Self] = match &self.content {
            Content::Map(items) => items,
            _ if self.is_null() => &[],
            _ => return Err(self.error("there is no map here").mend("give lines of the form `key: value`")),
        };
        Ok(items.chunks_exact(2).map(|pair| (&pair[0], &pair[1])))
    }

    pub(super) fn get(&self, key: &str) -> Option<&Self> {
        let found = self.entries().ok()?.find(|(name, _)| name.text().is_ok_and(|name| name == key));
        found.map(|(_, value)| value).filter(|value| !value.is_null())
    }

    pub(super) fn require(&self, key: &str) -> Result<&Self> {
        self.get(key).ok_or_else(|| self.error(format!("the key `{key}` is missing")).mend("add it"))
    }
}
