//! Free MPS, for other solvers.

use std::fmt;

use super::matrix::{Column, Matrix};

/// Readers differ in the longest name they take; all take this.
const LONGEST_NAME: usize = 100;

pub(super) struct Mps<'a>(pub &'a Matrix);

/// A name that no reader can take for a separator, a comment or a keyword. The index keeps it unique.
fn plain(prefix: char, index: usize, name: &str) -> String {
    let mut plain = format!("{prefix}{index}");
    if !name.is_empty() {
        plain.push('_');
        plain.extend(name.chars().take(LONGEST_NAME).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }));
    }
    plain
}

impl fmt::Display for Mps<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let matrix = self.0;
        let rows: Vec<String> = matrix.rows.iter().enumerate().map(|(i, row)| plain('r', i, &row.name)).collect();
        let columns: Vec<String> = matrix.columns.iter().enumerate().map(|(i, c)| plain('x', i, &c.name)).collect();
        writeln!(f, "* Minimising `loss` maximises the objective, which is -loss.")?;
        writeln!(f, "NAME nordbid FREE\nROWS\n N loss")?;
        for (row, name) in matrix.rows.iter().zip(&rows) {
            writeln!(f, " {} {name}", if row.equality { 'E' } else { 'L' })?;
        }
        writeln!(f, "COLUMNS")?;
        for ((column, name), entries) in matrix.columns.iter().zip(&columns).zip(matrix.by_column()) {
            if column.integer {
                writeln!(f, " MARKER 'MARKER' 'INTORG'")?;
            }
            if column.objective != 0.0 || entries.is_empty() {
                writeln!(f, " {name} loss {:?}", -column.objective)?;
            }
            for (row, factor) in entries {
                writeln!(f, " {name} {} {factor:?}", rows[row])?;
            }
            if column.integer {
                writeln!(f, " MARKER 'MARKER' 'INTEND'")?;
            }
        }
        // Readers disagree on the sign of a constant in the RHS section, so a fixed column carries it.
        writeln!(f, " constant loss {:?}\nRHS", -matrix.constant)?;
        for (row, name) in matrix.rows.iter().zip(&rows).filter(|(row, _)| row.limit != 0.0) {
            writeln!(f, " rhs {name} {:?}", row.limit)?;
        }
        writeln!(f, "BOUNDS")?;
        for (column, name) in matrix.columns.iter().zip(&columns) {
            write_bounds(f, column, name)?;
        }
        writeln!(f, " FX bound constant 1\nENDATA")
    }
}

fn write_bounds(f: &mut fmt::Formatter<'_>, column: &Column, name: &str) -> fmt::Result {
    if column.lower == column.upper {
        return writeln!(f, " FX bound {name} {:?}", column.lower);
    }
    match (column.lower.is_finite(), column.upper.is_finite()) {
        (false, false) => return writeln!(f, " FR bound {name}"),
        (false, true) => writeln!(f, " MI bound {name}")?,
        (true, _) if column.lower != 0.0 => writeln!(f, " LO bound {name} {:?}", column.lower)?,
        (true, _) => {}
    }
    if column.upper.is_finite() {
        writeln!(f, " UP bound {name} {:?}", column.upper)
    } else if column.integer {
        // Some readers make an integer column binary unless told otherwise.
        writeln!(f, " PL bound {name}")
    } else {
        Ok(())
    }
}
