//! `scenarios.csv`: a scenario tree with one row for each leaf and period.
//!
//! ```
//! use nordbid_io::scenarios;
//!
//! let csv = "scenario,probability,start,day_ahead_eur_mwh\n\
//!            1,0.75,2025-01-01T00:00:00Z,20\n\
//!            2,0.25,2025-01-01T00:00:00Z,40\n";
//! let tree = scenarios::parse(csv)?;
//! assert_eq!(tree.mean_day_ahead_eur_mwh(), [25.0]);
//! assert_eq!(scenarios::to_csv(&tree), csv);
//! # Ok::<(), nordbid_io::Error>(())
//! ```

use std::collections::HashMap;
use std::path::Path;

use nordbid_core::{Branch, Horizon, Resolution, Scenario, ScenarioTree, Timestamp};

use crate::error::{Error, Problems, Result, quoted};
use crate::table::{Column, CsvWriter, Row, Table};
use crate::{limits, text};

const SCENARIO: &str = "scenario";
const BRANCH: &str = "branch";
const PROBABILITY: &str = "probability";
const START: &str = "start";
const DAY_AHEAD: &str = "day_ahead_eur_mwh";
const RESERVE: &str = "reserve_eur_mw_h";
const BALANCING_PRICE: &str = "balancing_eur_mwh";
const BALANCING_DEMAND: &str = "balancing_mw";

/// Reads a tree from a file.
///
/// # Errors
/// When the file cannot be read, and as [`parse`].
pub fn read(path: impl AsRef<Path>) -> Result<ScenarioTree> {
    parse(&text::read(&path)?).map_err(|error| error.in_file(path))
}

/// Reads a tree from CSV text. Rows may come in any order; scenarios and branches keep that of their first rows.
///
/// # Errors
/// When a column or value is missing, a leaf lacks a period or has it twice, rows that must agree do not, the
/// probabilities do not sum to 1, or the tree is over the [limits].
pub fn parse(csv: &str) -> Result<ScenarioTree> {
    let table = Table::parse(csv, SCENARIO)?;
    let columns = Columns::find(&table)?;
    table.require_rows()?;
    let starts = table.instants(columns.start)?;
    let horizon = horizon_of(&table, columns.start, &starts)?;
    let mut problems = Problems::default();
    let mut scenarios = Vec::new();
    for mut leaves in group(&table, &columns)? {
        let ordered = leaves.iter_mut().try_for_each(|leaf| order_by_period(&table, &columns, leaf, &starts, horizon));
        scenarios.extend(problems.keep(ordered.and_then(|()| scenario(&table, &columns, &leaves))));
    }
    problems.finish()?;
    ScenarioTree::new(horizon, scenarios).map_err(Error::input)
}

/// A tree as CSV text that reads back to the same bits.
pub fn to_csv(tree: &ScenarioTree) -> String {
    let branched = tree.has_balancing() || tree.leaf_count() > tree.scenarios().len();
    let header = [
        (SCENARIO, true),
        (BRANCH, branched),
        (PROBABILITY, true),
        (START, true),
        (DAY_AHEAD, true),
        (RESERVE, tree.has_reserve()),
        (BALANCING_PRICE, tree.has_balancing()),
        (BALANCING_DEMAND, tree.has_balancing()),
    ];
    let mut csv = CsvWriter::new(header.into_iter().filter_map(|(name, present)| present.then_some(name)));
    for leaf in tree.leaves() {
        let (scenario, branch) = (leaf.scenario, leaf.branch);
        let day_ahead = Some(scenario.day_ahead_eur_mwh());
        let paths = [day_ahead, scenario.reserve_eur_mw_h(), branch.balancing_eur_mwh(), branch.balancing_mw()];
        for (index, period) in tree.horizon().periods().enumerate() {
            csv.number((leaf.scenario_index + 1) as f64);
            if branched {
                csv.number((leaf.branch_index + 1) as f64);
            }
            csv.number(branch.probability()).instant(period.start());
            for path in paths.into_iter().flatten() {
                csv.number(path[index]);
            }
            csv.end_row();
        }
    }
    csv.finish()
}

struct Columns {
    scenario: Column,
    branch: Option<Column>,
    probability: Column,
    start: Column,
    day_ahead: Column,
    reserve: Option<Column>,
    balancing: Option<(Column, Column)>,
}

impl Columns {
    fn find(table: &Table) -> Result<Self> {
        let known = [SCENARIO, BRANCH, PROBABILITY, START, DAY_AHEAD, RESERVE, BALANCING_PRICE, BALANCING_DEMAND];
        table.deny_misspelt(&known)?;
        let balancing = match table.column(BALANCING_PRICE).or(table.column(BALANCING_DEMAND)) {
            Some(_) => Some((table.require(BALANCING_PRICE)?, table.require(BALANCING_DEMAND)?)),
            None => None,
        };
        Ok(Self {
            scenario: table.require(SCENARIO)?,
            branch: table.column(BRANCH),
            probability: table.require(PROBABILITY)?,
            start: table.require(START)?,
            day_ahead: table.require(DAY_AHEAD)?,
            reserve: table.column(RESERVE),
            balancing,
        })
    }

    fn leaf_name(&self, row: Row<'_>) -> String {
        let branch = self.branch.map(|column| format!(", branch {}", quoted(row.text(column))));
        format!("scenario {}{}", quoted(row.text(self.scenario)), branch.unwrap_or_default())
    }
}

/// The indices of one leaf's rows.
type LeafRows = Vec<usize>;

fn horizon_of(table: &Table, column: Column, starts: &[Timestamp]) -> Result<Horizon> {
    let fits = |resolution: &Resolution| starts.iter().all(|&start| resolution.is_boundary(start));
    let Some(resolution) = [Resolution::Hour, Resolution::HalfHour, Resolution::QuarterHour].into_iter().find(fits)
    else {
        let index = starts.iter().position(|&start| !Resolution::QuarterHour.is_boundary(start)).unwrap_or(0);
        let message = format!("no period begins at {}", starts[index]);
        return Err(table.row(index).error(column, message).mend("use whole hours, half hours or quarters"));
    };
    let (first, last) = starts.iter().fold((starts[0], starts[0]), |(a, b), &start| (a.min(start), b.max(start)));
    let periods = ((last.as_second() - first.as_second()) / (60 * resolution.minutes()) + 1) as usize;
    limits::check("periods", periods, limits::PERIODS)
        .map_err(|error| error.mend(format!("check the dates, which run from {first} to {last}")))?;
    Horizon::new(first, resolution, periods).map_err(Error::input)
}

/// The rows of each leaf of each scenario.
fn group(table: &Table, columns: &Columns) -> Result<Vec<Vec<LeafRows>>> {
    let mut scenarios: Vec<Vec<LeafRows>> = Vec::new();
    let (mut scenario_places, mut leaf_places) = (HashMap::new(), HashMap::new());
    for (index, row) in table.rows().enumerate() {
        let label = |column| match row.text(column) {
            "" => Err(row.error(column, "the value is missing").mend("give a number or name in every row")),
            label => Ok(label),
        };
        let scenario = *scenario_places.entry(label(columns.scenario)?).or_insert(scenarios.len());
        if scenario == scenarios.len() {
            scenarios.push(Vec::new());
        }
        let leaves = &mut scenarios[scenario];
        let leaf = *leaf_places.entry((scenario, columns.branch.map(label).transpose()?)).or_insert(leaves.len());
        if leaf == leaves.len() {
            limits::check("leaves", leaf_places.len(), limits::LEAVES)
                .map_err(|error| error.mend("use fewer scenarios").at_line(row.line()))?;
            leaves.push(Vec::new());
        }
        leaves[leaf].push(index);
    }
    Ok(scenarios)
}

/// Sorts a leaf's rows, and checks that there is one for each period.
fn order_by_period(
    table: &Table,
    columns: &Columns,
    leaf: &mut LeafRows,
    starts: &[Timestamp],
    horizon: Horizon,
) -> Result<()> {
    leaf.sort_by_key(|&index| starts[index]);
    if let Some(pair) = leaf.windows(2).find(|pair| starts[pair[0]] == starts[pair[1]]) {
        let (first, second) = (table.row(pair[0]), table.row(pair[1]));
        let message = format!("{} is also on line {}", starts[pair[0]], first.line());
        let error = Error::input(message).mend("give each leaf one row for each period");
        return Err(error.at(columns.leaf_name(second)).at_line(second.line()));
    }
    let mut expected = horizon.periods().map(|period| period.start()).enumerate();
    let Some((place, start)) = expected.find(|&(place, start)| leaf.get(place).map(|&i| starts[i]) != Some(start))
    else {
        return Ok(());
    };
    let near = table.row(leaf[place.min(leaf.len() - 1)]);
    let error = Error::input(format!("there is no row for {start}")).mend(format!("every leaf must cover {horizon}"));
    Err(error.at(columns.leaf_name(near)).at_line(near.line()))
}

fn scenario(table: &Table, columns: &Columns, leaves: &[LeafRows]) -> Result<Scenario> {
    let path = |leaf: &LeafRows, column| leaf.iter().map(|&i| table.row(i).number(column)).collect::<Result<Vec<_>>>();
    let agree = |column, one: usize, other: usize, rule: &str| {
        let (one, other) = (table.row(one), table.row(other));
        if one.text(column) == other.text(column) || one.number(column)? == other.number(column)? {
            return Ok(());
        }
        let message = format!("{} differs from {} on line {}", other.text(column), one.text(column), one.line());
        Err(other.error(column, message).mend(rule))
    };
    let shared_path = |column| {
        for (&one, &other) in leaves[1..].iter().flat_map(|leaf| leaves[0].iter().zip(leaf)) {
            agree(column, one, other, "the branches of a scenario share its day-ahead and reserve prices")?;
        }
        path(&leaves[0], column)
    };
    let probability = |leaf: &LeafRows| {
        let rule = "give the leaf's probability in each of its rows";
        leaf.iter().try_for_each(|&other| agree(columns.probability, leaf[0], other, rule))?;
        let row = table.row(leaf[0]);
        match row.number(columns.probability)? {
            probability if probability > 0.0 && probability <= 1.0 => Ok(probability),
            other => {
                Err(row.error(columns.probability, format!("{other} is out of range")).mend("use above 0, up to 1"))
            }
        }
    };
    let day_ahead = shared_path(columns.day_ahead)?;
    let scenario = match columns.balancing {
        Some((price, demand)) => {
            let branch = |leaf| Ok(Branch::new(probability(leaf)?, path(leaf, price)?, path(leaf, demand)?));
            Scenario::branching(day_ahead, leaves.iter().map(branch).collect::<Result<_>>()?)
        }
        None => Scenario::new(leaves.iter().map(probability).sum::<Result<f64>>()?, day_ahead),
    };
    Ok(match columns.reserve {
        Some(column) => scenario.with_reserve(shared_path(column)?),
        None => scenario,
    })
}
