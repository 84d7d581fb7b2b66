//! `blocks.csv`: a row for each block, and for a profile a row for each of its volumes.

use std::collections::HashMap;

use nordbid_core::{EurPerMwh, Horizon, Mw, Resolution, Timestamp};
use nordbid_market::{BlockBid, BlockDraft};

use crate::error::{Problems, Result};
use crate::limits;
use crate::table::{Column, CsvWriter, Row, Table};

const COLUMNS: [&str; 8] =
    ["name", "start", "end", "price_eur_mwh", "volume_mw", "linked_to", "min_acceptance_ratio", "exclusive_group"];

/// The last two columns are written only when some block needs them.
const USUAL_COLUMNS: usize = 6;

/// A block lies within one day, so a longer row is a mistyped date.
const LONGEST_HOURS: i64 = 24 * 7;

/// The text of `blocks.csv`.
pub fn blocks_to_csv(blocks: &[BlockBid]) -> String {
    let extended = blocks.iter().any(|block| block.min_acceptance_ratio() < 1.0 || block.exclusive_group().is_some());
    let mut csv = CsvWriter::new(&COLUMNS[..if extended { COLUMNS.len() } else { USUAL_COLUMNS }]);
    for block in blocks {
        let mut first = 0;
        for run in block.volumes().chunk_by(PartialEq::eq) {
            let span = block.span().slice(first..first + run.len());
            first += run.len();
            csv.text(block.name()).instant(span.start()).instant(span.end());
            csv.number(block.price().0).number(run[0].0).text(block.parent().unwrap_or(""));
            if extended {
                csv.number(block.min_acceptance_ratio()).text(block.exclusive_group().unwrap_or(""));
            }
            csv.end_row();
        }
    }
    csv.finish()
}

/// What the rows of one profile have in common.
#[derive(Clone, Copy, PartialEq)]
struct Terms<'a> {
    name: &'a str,
    price: EurPerMwh,
    parent: &'a str,
    ratio: f64,
    group: &'a str,
}

struct Block<'a> {
    terms: Terms<'a>,
    span: Horizon,
    volumes: Vec<Mw>,
    line: usize,
}

struct Columns {
    name: Column,
    start: Column,
    end: Column,
    price: Column,
    volume: Column,
    parent: Option<Column>,
    ratio: Option<Column>,
    group: Option<Column>,
}

/// Each block with its first line, in the order of the file.
pub(super) fn parse(text: &str, resolution: Resolution) -> Result<Vec<(BlockDraft, usize)>> {
    let table = Table::parse(text, "name")?;
    table.deny_misspelt(&COLUMNS)?;
    limits::check("rows of blocks", table.len(), limits::PERIODS)?;
    let [name, start, end, price, volume, parent, ratio, group] = COLUMNS;
    let columns = Columns {
        name: table.require(name)?,
        start: table.require(start)?,
        end: table.require(end)?,
        price: table.require(price)?,
        volume: table.require(volume)?,
        parent: table.column(parent),
        ratio: table.column(ratio),
        group: table.column(group),
    };
    let times = table.instants(columns.start)?.into_iter().zip(table.instants(columns.end)?);
    let mut problems = Problems::default();
    let rows = table.rows().zip(times).filter_map(|(row, times)| problems.keep(columns.read(row, times, resolution)));
    let rows = rows.collect();
    problems.finish()?;
    Ok(join_profiles(rows).into_iter().map(Block::into_draft).collect())
}

impl Columns {
    fn read<'a>(
        &self,
        row: Row<'a>,
        (start, end): (Timestamp, Timestamp),
        resolution: Resolution,
    ) -> Result<Block<'a>> {
        if end <= start || end.duration_since(start).as_hours() > LONGEST_HOURS {
            let message = format!("the block runs from {start} to {end}");
            return Err(row.error(self.end, message).mend("end it after its start, within the same delivery day"));
        }
        let misplaced = if resolution.is_boundary(start) { self.end } else { self.start };
        let span = Horizon::between(start, end, resolution).map_err(|error| row.error(misplaced, error))?;
        let text = |column: Option<Column>| column.map_or("", |column| row.text(column));
        let ratio = self.ratio.map(|column| row.optional_number(column)).transpose()?.flatten().unwrap_or(1.0);
        let price = EurPerMwh(row.number(self.price)?);
        let terms =
            Terms { name: row.text(self.name), price, parent: text(self.parent), ratio, group: text(self.group) };
        Ok(Block { terms, span, volumes: vec![Mw(row.number(self.volume)?); span.len()], line: row.line() })
    }
}

/// Rows that differ only in volume and follow one another in time are one block. Any other reuse of a name stays, for
/// the rules to refuse.
fn join_profiles(mut rows: Vec<Block<'_>>) -> Vec<Block<'_>> {
    rows.sort_by_key(|row| row.span.start());
    let (mut blocks, mut latest) = (Vec::<Block<'_>>::new(), HashMap::<&str, usize>::new());
    for row in rows {
        match latest.get(row.terms.name).map(|&index| &mut blocks[index]) {
            Some(block) if block.terms == row.terms && block.span.end() == row.span.start() => {
                block.span = block.span.union(row.span);
                block.volumes.extend(row.volumes);
                block.line = block.line.min(row.line);
            }
            _ => {
                latest.insert(row.terms.name, blocks.len());
                blocks.push(row);
            }
        }
    }
    blocks.sort_by_key(|block| block.line);
    blocks
}

impl Block<'_> {
    fn into_draft(self) -> (BlockDraft, usize) {
        let Terms { name, price, parent, ratio, group } = self.terms;
        let mut draft = BlockDraft::profile(name, self.span, price, self.volumes).with_min_acceptance_ratio(ratio);
        if !parent.is_empty() {
            draft = draft.linked_to(parent);
        }
        if !group.is_empty() {
            draft = draft.in_exclusive_group(group);
        }
        (draft, self.line)
    }
}
