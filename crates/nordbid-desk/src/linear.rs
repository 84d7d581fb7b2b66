//! A linear program that is put together on top of the river's, for CLP.

use nordbid_clp::Model;
use nordbid_hydro::program::{Quantity, RiverProgram};
use std::ops::RangeInclusive;

/// Columns, each with its factor in a row.
type Terms = Vec<(usize, f64)>;

/// The columns and rows, before the solver takes them. The first of each are those of a [`RiverProgram`].
pub(crate) struct Draft {
    pub columns: Vec<(RangeInclusive<f64>, f64)>,
    pub rows: Vec<(RangeInclusive<f64>, Terms)>,
}

impl Draft {
    /// The river's program with these bounds and gains for its columns, and the value of its water. `row_bounds` gives
    /// a row's bounds from its own and its terms.
    pub(crate) fn of_river(
        program: &RiverProgram,
        columns: impl Iterator<Item = (RangeInclusive<f64>, f64)>,
        row_bounds: impl Fn([f64; 2], &[(usize, f64)]) -> RangeInclusive<f64>,
    ) -> Self {
        let rows = program.rows().iter().zip(program.entries_by_row());
        let rows = rows.map(|(row, entries)| (row_bounds(row.bounds, &entries), entries));
        let mut draft = Self { columns: columns.collect(), rows: rows.collect() };
        for cuts in program.cut_sets() {
            let value = draft.add_column(f64::NEG_INFINITY..=f64::INFINITY, 1.0, &[]);
            for cut in cuts {
                let terms = cut.slopes_eur_mm3.iter().filter_map(|&(reservoir, slope)| {
                    let column = program.column(Quantity::Closing { reservoir })?;
                    Some((column, -slope * program.columns()[column].scale))
                });
                draft.rows.push((f64::NEG_INFINITY..=cut.offset_eur, terms.chain([(value, 1.0)]).collect()));
            }
        }
        draft
    }

    /// Adds a column with its factors in rows, and returns its index.
    pub(crate) fn add_column(&mut self, bounds: RangeInclusive<f64>, gain: f64, entries: &[(usize, f64)]) -> usize {
        let column = self.columns.len();
        self.columns.push((bounds, gain));
        entries.iter().for_each(|&(row, factor)| self.rows[row].1.push((column, factor)));
        column
    }

    pub(crate) fn into_model(self) -> Model {
        let mut model = Model::maximise(self.columns);
        self.rows.into_iter().for_each(|(bounds, entries)| _ = model.add_row(bounds, entries));
        model
    }
}
