//! Tables whose cells are parted by spaces. An empty cell leaves no trace there, so only its place on
//! the line says which column a cell is in.

use std::ops::Range;

use anyhow::{Result, bail};
use itertools::Itertools;

use super::rows::Row;

pub(super) struct Columns {
    /// The characters that each cell of the header, or of the first row, takes up.
    places: Vec<Range<usize>>,
    has_header: bool,
}

impl Columns {
    pub fn under(model: &Row, has_header: bool) -> Self {
        Self { places: places(model).collect(), has_header }
    }

    /// The cell of `row` in the column at `index`. The row has no more cells than there are columns.
    pub fn cell<'a>(&self, row: &'a Row, index: usize) -> Result<&'a str> {
        let is_full: bool = row.len() == self.places.len();
        // A gap and a cell of two words would make up the count between them.
        let is_even =
            || row.spans.iter().tuple_windows().map(|(a, b)| b.start - a.end > 1).all_equal();
        if is_full && (!self.has_header || is_even()) || index == 0 && row.spans[0].start == 0 {
            return Ok(row.cell(index));
        }
        if is_full && places(row).nth(index).and_then(|place| self.above(&place)) == Some(index) {
            return Ok(row.cell(index));
        }
        let columns: Vec<Option<usize>> =
            places(row).map(|place| self.flush_with(&place)).collect();
        if columns.contains(&None) || !columns.is_sorted_by(|a, b| a < b) {
            bail!(
                "line {}: the cells do not line up with the table's {} columns, so an empty one \
                 cannot be placed; part the cells with commas or tabs, or put # before a title",
                row.line,
                self.places.len()
            );
        }
        Ok(columns.iter().position(|&it| it == Some(index)).map_or("", |cell| row.cell(cell)))
    }

    /// The column above `place`, if the two start or end together.
    fn flush_with(&self, place: &Range<usize>) -> Option<usize> {
        self.above(place).filter(|&index| {
            self.places[index].start == place.start || self.places[index].end == place.end
        })
    }

    /// The column that overlaps `place`, if exactly one does.
    fn above(&self, place: &Range<usize>) -> Option<usize> {
        let first: usize = self.places.partition_point(|column| column.end <= place.start);
        let end: usize = self.places.partition_point(|column| column.start < place.end);
        (first + 1 == end).then_some(first)
    }
}

fn places(row: &Row) -> impl Iterator<Item = Range<usize>> {
    let (mut bytes, mut characters) = (0, 0);
    let mut advance = move |to: usize| -> usize {
        characters += row.text[bytes..to].chars().count();
        bytes = to;
        characters
    };
    row.spans.iter().map(move |span| advance(span.start)..advance(span.end))
}
