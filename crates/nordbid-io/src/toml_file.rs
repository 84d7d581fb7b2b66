//! The project's own TOML files: `format = 1`, and errors that name the line.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer};

use crate::error::{Error, Problems, Result, listed};
use crate::{limits, text};

/// A TOML file that has valid syntax, says `format = 1` and holds no NaN.
///
/// ```
/// use nordbid_io::toml_file::TomlFile;
///
/// #[derive(Debug, serde::Deserialize)]
/// #[serde(deny_unknown_fields)]
/// struct Study {
///     days: u32,
/// }
///
/// assert_eq!(TomlFile::parse("format = 1\ndays = 7")?.deserialize::<Study>()?.days, 7);
/// let error = TomlFile::parse("format = 1\ndayz = 7")?.deserialize::<Study>().unwrap_err();
/// assert_eq!(error.to_string(), "line 2: unknown key `dayz`; did you mean `days`?");
/// # Ok::<(), nordbid_io::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct TomlFile {
    path: Option<PathBuf>,
    text: String,
    /// The offset of each line feed.
    line_ends: Vec<usize>,
    /// Each key's path, such as `station[0].name`, and its offset.
    keys: std::collections::HashMap<String, usize>,
}

impl TomlFile {
    /// Reads a file in UTF-8, UTF-16 or Windows-1252.
    ///
    /// # Errors
    /// When the file cannot be read or is over [`limits::TOML_BYTES`], and as [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = text::read_bytes(path, limits::TOML_BYTES)?;
        let file = Self::decode(&bytes).map_err(|error| error.in_file(path))?;
        Ok(Self { path: Some(path.to_owned()), ..file })
    }

    /// Takes the text of a file.
    ///
    /// # Errors
    /// When the syntax is wrong, `format` is missing or not 1, or a number is NaN.
    pub fn parse(text: &str) -> Result<Self> {
        limits::check("bytes", text.len(), limits::TOML_BYTES)?;
        Self::decode(text.as_bytes())
    }

    /// The content, without the `format` key. Bare dates and times arrive as strings.
    ///
    /// Mark each struct `#[serde(deny_unknown_fields)]`, so that a misspelt key is an error.
    ///
    /// # Errors
    /// When a key is missing or unknown, or a value has the wrong type.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T> {
        let mut root = self.root()?;
        root.get_mut().remove("format");
        root.get_mut().iter_mut().for_each(|(_, value)| quote_dates(value.get_mut()));
        T::deserialize(Deserializer::from(root)).map_err(|error| self.explain(&error))
    }

    /// Gives an error this file's name and the line of a key such as `station[0].unit[1].pq` (counted from 0).
    ///
    /// A key that is not in the file gives the line of the nearest table that is.
    pub fn locate(&self, key: &str, error: Error) -> Error {
        let parents = key.rmatch_indices(['.', '[']).map(|(cut, _)| &key[..cut]);
        let offset = std::iter::once(key).chain(parents).find_map(|key| self.keys.get(key));
        self.place(offset.copied(), error)
    }

    /// Gives an error this file's name and the line of a byte offset, such as the start of a `toml::Spanned`.
    pub(crate) fn place(&self, offset: Option<usize>, mut error: Error) -> Error {
        if let Some(offset) = offset {
            error = error.at_line(self.line(offset));
        }
        match &self.path {
            Some(path) => error.in_file(path),
            None => error,
        }
    }

    fn line(&self, offset: usize) -> usize {
        1 + self.line_ends.partition_point(|&end| end < offset)
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        let text = text::decode(bytes)?;
        let line_ends = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let mut file = Self { path: None, text, line_ends, keys: Default::default() };
        let (mut keys, mut problems) = (Vec::new(), Problems::default());
        let root = file.root()?;
        file.check_format(root.get_ref())?;
        for (key, value) in root.get_ref() {
            file.index(key.get_ref().to_string(), value, &mut keys, &mut problems)?;
        }
        problems.finish()?;
        drop(root);
        file.keys = keys.into_iter().collect();
        Ok(file)
    }

    fn root(&self) -> Result<Spanned<DeTable<'_>>> {
        DeTable::parse(&self.text).map_err(|error| {
            let offset = error.span().map(|span| span.start);
            let line = offset.and_then(|offset| self.text.lines().nth(self.line(offset) - 1)).unwrap_or_default();
            let error = Error::input(format!("not valid TOML: {}", error.message()));
            self.place(offset, syntax_mend(line).into_iter().fold(error, Error::mend))
        })
    }

    fn check_format(&self, root: &DeTable<'_>) -> Result<()> {
        let Some(format) = root.get("format") else {
            let what = if root.is_empty() { "the file is empty" } else { "the key `format` is missing" };
            return Err(Error::input(what).mend("begin the file with the line `format = 1`"));
        };
        if format.get_ref().as_integer().is_some_and(|number| number.as_str() == "1") {
            return Ok(());
        }
        let found = self.text.get(format.span()).unwrap_or_default();
        let error = Error::input(format!("format {found} is not one that this version reads"))
            .mend("write `format = 1`, without quotes, or upgrade nordbid");
        Err(self.place(Some(format.span().start), error))
    }

    fn index(
        &self,
        path: String,
        value: &Spanned<DeValue<'_>>,
        keys: &mut Vec<(String, usize)>,
        problems: &mut Problems,
    ) -> Result<()> {
        let offset = value.span().start;
        // Every value below repeats the path, so a huge key would multiply the file's size.
        limits::check("characters in a key's path", path.len(), 500).map_err(|e| self.place(Some(offset), e))?;
        match value.get_ref() {
            DeValue::Table(table) => {
                for (key, value) in table {
                    self.index(format!("{path}.{}", key.get_ref()), value, keys, problems)?;
                }
            }
            DeValue::Array(array) => {
                for (index, value) in array.iter().enumerate() {
                    self.index(format!("{path}[{index}]"), value, keys, problems)?;
                }
            }
            DeValue::Float(number) if number.as_str().ends_with("nan") => {
                let error = Error::input("nan is not a number").at(&path).mend("give a number, or leave the key out");
                problems.push(self.place(Some(offset), error));
            }
            _ => {}
        }
        keys.push((path, offset));
        Ok(())
    }

    fn explain(&self, error: &toml::de::Error) -> Error {
        let message = error.message();
        let offset = error.span().map(|span| span.start);
        let mut names = message.split('`').skip(1).step_by(2);
        let explained = if message.starts_with("unknown field") {
            unknown("key", names.next().unwrap_or_default(), &names.collect::<Vec<_>>())
        } else if message.starts_with("unknown variant") {
            unknown("value", names.next().unwrap_or_default(), &names.collect::<Vec<_>>())
        } else if message.starts_with("missing field") {
            Error::input(format!("the key `{}` is missing", names.next().unwrap_or_default())).mend("add it")
        } else {
            let key = self.keys.iter().filter(|&(_, &at)| Some(at) == offset).map(|(key, _)| key).max();
            let mut error = key.into_iter().fold(Error::input(in_plain_words(message)), Error::at);
            if message.starts_with("invalid type: string") && error.to_string().contains("number") {
                error = error.mend("write numbers without quotes, with a decimal point");
            }
            error
        };
        self.place(offset, explained)
    }
}

/// An error for a `name` that is not among the `known`, which suggests the nearest.
pub(crate) fn unknown(what: &str, name: &str, known: &[&str]) -> Error {
    let error = Error::input(format!("unknown {what} `{name}`"));
    match nordbid_core::nearest_name(name, known.iter().copied()) {
        Some(nearest) => error.mend(format!("did you mean `{nearest}`?")),
        None if known.is_empty() => error.mend("remove it"),
        None => error.mend(format!("use one of {}", listed(known.iter().map(|name| format!("`{name}`"))))),
    }
}

fn in_plain_words(message: &str) -> String {
    let Some((found, expected)) = message.rsplit_once(", expected ") else { return message.to_owned() };
    let expected = match expected {
        "f64" | "f32" => "a number",
        "u8" | "u16" | "u32" | "u64" | "usize" => "a whole number, zero or more",
        "i8" | "i16" | "i32" | "i64" => "a whole number",
        "a sequence" => "a list in [brackets]",
        "a boolean" => "true or false",
        other if other.starts_with("struct ") => "a table",
        other => other,
    };
    format!("{found}, expected {expected}")
}

fn syntax_mend(line: &str) -> Option<&'static str> {
    let decimal_comma = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    if line.contains('\u{a0}') {
        Some("replace the no-break space with a plain one")
    } else if line.contains(['“', '”', '‘', '’']) {
        Some("replace the curly quotes with straight ones")
    } else if line.contains('−') {
        Some("replace the minus sign with a hyphen")
    } else if line.starts_with("```") {
        Some("remove the Markdown code fence")
    } else if line.contains('\\') {
        Some("write paths with / or in single quotes")
    } else if line.as_bytes().windows(3).any(decimal_comma) {
        Some("write numbers with a decimal point, not a decimal comma")
    } else if line.contains(';') {
        Some("separate the items of a list with commas, not semicolons")
    } else if !line.contains(['=', '[', ']']) {
        Some("begin a title or comment with #")
    } else {
        None
    }
}

fn quote_dates(value: &mut DeValue<'_>) {
    match value {
        DeValue::Datetime(date) => *value = DeValue::String(date.to_string().into()),
        DeValue::Array(array) => array.iter_mut().for_each(|item| quote_dates(item.get_mut())),
        DeValue::Table(table) => table.iter_mut().for_each(|(_, item)| quote_dates(item.get_mut())),
        _ => {}
    }
}
