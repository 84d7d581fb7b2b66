//! The blocks of an ASCII case, and the curves, series and plain values in them.

use crate::error::{Error, Result, quoted};
use crate::shop::cut_file::lines;
use crate::shop::yaml::{Node, REPEAT_MINUTES};

/// The first words of the blocks that are known.
pub(super) const KEYWORDS: [&str; 22] = [
    "OPTIMIZATION",
    "RESERVOIR",
    "PLANT",
    "GENERATOR",
    "NEEDLE_COMB",
    "PUMP",
    "GATE",
    "RIVER",
    "TUNNEL",
    "JUNCTION",
    "JUNCTION_GATE",
    "CREEK_INTAKE",
    "CONNECT",
    "STARTRES",
    "INITIAL_STATE",
    "LOSE_SPILL",
    "MARKET",
    "MULTI_MARKET",
    "MULTI_OBJECT_DATA",
    "CONTRACT",
    "NAMELIST",
    "SHOP_WATER_VALUES",
];

#[derive(Debug)]
pub(super) struct Line<'a> {
    pub(super) number: usize,
    pub(super) words: Vec<&'a str>,
}

/// A line that says what follows, and the lines up to the next such.
#[derive(Debug)]
pub(super) struct Block<'a> {
    pub(super) keyword: String,
    pub(super) head: Line<'a>,
    pub(super) body: Vec<Line<'a>>,
}

/// Splits a case at the lines that begin with a word. The counts that blocks state are often wrong, and are not used.
pub(super) fn split(text: &str) -> Result<Vec<Block<'_>>> {
    let mut blocks: Vec<Block<'_>> = Vec::new();
    for (number, text) in lines(text) {
        let words: Vec<_> = text.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        let keyword = words[0].to_uppercase();
        let opens = match blocks.last() {
            Some(last) if last.keyword == "MULTI_OBJECT_DATA" => {
                last.body.last().is_some_and(|line| line.words[0] == "/MULTI_OBJECT_DATA")
            }
            // The rows of these begin with names.
            Some(last) if ["STARTRES", "INITIAL_STATE", "LOSE_SPILL"].contains(&last.keyword.as_str()) => {
                let counted = last
                    .head
                    .words
                    .get(1)
                    .and_then(|count| count.parse().ok())
                    .is_some_and(|count: usize| last.body.len() >= count);
                KEYWORDS.contains(&words[0])
                    || (counted && words.get(1).is_some_and(|word| word.parse::<f64>().is_err()) && words.len() < 4)
            }
            _ => KEYWORDS.contains(&keyword.as_str()) || (words.len() > 1 && words[0].starts_with(char::is_alphabetic)),
        };
        let line = Line { number, words };
        match blocks.last_mut() {
            Some(last) if !opens => last.body.push(line),
            _ if opens => blocks.push(Block { keyword, head: line, body: Vec::new() }),
            _ => return Err(line.error("the line is in no block")),
        }
    }
    Ok(blocks)
}

impl<'a> Line<'a> {
    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::input(message).at_line(self.number)
    }

    pub(super) fn node(&self, text: &str) -> Node {
        Node::scalar(self.number, text)
    }

    /// The words, which must be as many as `form` has.
    pub(super) fn exactly<const N: usize>(&self, form: [&str; N]) -> Result<[&'a str; N]> {
        self.words.as_slice().try_into().map_err(|_| {
            self.error(format!("cannot read {}", quoted(&self.words.join(" "))))
                .mend(format!("write `{}`", form.join(" ")))
        })
    }

    /// A time of up to 17 digits, from the year down to milliseconds, as YAML has it.
    pub(super) fn time(&self, word: &str) -> Result<Node> {
        if !(8..=17).contains(&word.len()) || !word.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.error(format!("{} is not a time", quoted(word))).mend("write it as 2025030323"));
        }
        let digits = format!("{word:0<14}");
        let [year, month, day, hour, minute, second] =
            [0..4, 4..6, 6..8, 8..10, 10..12, 12..14].map(|part| &digits[part]);
        Ok(self.node(&format!("{year}-{month}-{day} {hour}:{minute}:{second}")))
    }
}

/// What a block holds.
pub(super) enum Content<'a> {
    Curve { node: Node, unit: &'a str },
    Series { node: Node, unit: &'a str, time_unit: &'a str },
    Plain(Node),
}

impl<'a> Block<'a> {
    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        self.head.error(message).at(self.head.words.join(" "))
    }

    /// Tells a curve, a series and plain values apart by the first line.
    pub(super) fn content(&self, warnings: &mut Vec<String>) -> Result<Content<'a>> {
        let Some((first, rows)) = self.body.split_first() else {
            return Err(self.error("no values follow").mend("give them, or remove the line"));
        };
        let is_label = |word: &str| word.parse::<f64>().is_err();
        let mut check_count = |count: &str| {
            if count.parse().is_ok_and(|count: usize| count > rows.len()) {
                let (block, found) = (self.head.words.join(" "), rows.len());
                warnings.push(format!("{block} on line {} states {count} points but has {found}", self.head.number));
            }
        };
        match first.words[..] {
            [_, _, reference, count, x_unit, unit] if is_label(x_unit) => {
                check_count(count);
                let points = rows.iter().map(|row| Ok(row.exactly(["x", "y"])?.map(|word| row.node(word))));
                let (x, y): (Vec<_>, Vec<_>) = points.map(|point| point.map(<(_, _)>::from)).collect::<Result<_>>()?;
                let [x, y] = [x, y].map(|axis| Node::list(first.number, axis));
                Ok(Content::Curve {
                    node: Node::record(first.number, [("ref", first.node(reference)), ("x", x), ("y", y)]),
                    unit,
                })
            }
            [_, _, _, time_unit, period, data_type, unit, count] if is_label(time_unit) => {
                check_count(count);
                let step = |row: &Line<'_>| {
                    row.exactly(["time", "value"]).and_then(|[time, value]| Ok((row.time(time)?, row.node(value))))
                };
                let mut steps = rows.iter().map(step).collect::<Result<Vec<_>>>()?;
                if data_type == "0" && rows.iter().any(|row| row.words[1] != rows[0].words[1]) {
                    warnings.push(format!(
                        "{} is linear between its points, but is read as steps",
                        self.head.words.join(" ")
                    ));
                }
                let period = first.node(period).number()?
                    * minutes_in(time_unit).map_err(|error| error.at_line(first.number))?;
                steps.extend((period > 0.0).then(|| (first.node(REPEAT_MINUTES), first.node(&period.to_string()))));
                Ok(Content::Series { node: Node::map(first.number, steps), unit, time_unit })
            }
            [value] if rows.is_empty() => Ok(Content::Plain(first.node(value))),
            _ => Ok(Content::Plain(Node::list(first.number, self.values().collect()))),
        }
    }

    /// Every word of the body.
    pub(super) fn values(&self) -> impl Iterator<Item = Node> {
        self.body.iter().flat_map(|line| line.words.iter().map(|word| line.node(word)))
    }
}

fn minutes_in(unit: &str) -> Result<f64> {
    match unit.to_uppercase().as_str() {
        "SECOND" => Ok(1.0 / 60.0),
        "MINUTE" => Ok(1.0),
        "HOUR" => Ok(60.0),
        "DAY" => Ok(1440.0),
        "WEEK" => Ok(10_080.0),
        _ => Err(Error::input(format!("the time unit is {}", quoted(unit))).mend("write MINUTE, HOUR, DAY or WEEK")),
    }
}
