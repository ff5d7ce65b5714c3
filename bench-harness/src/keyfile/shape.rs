//! What the lines of a list have in common, and whether that could mean something other than a list.

use anyhow::{Result, bail};

/// What one line looks like so far.
#[derive(Default)]
pub(super) struct Line {
    /// The keys.
    pub len: usize,
    /// The commas, semicolons, bars and tabs: how many in all, and how many before the first key.
    delimiters: usize,
    pub indent: usize,
    /// Those since the last key, but for tabs, which may only be padding.
    marks: usize,
    /// Whether a key follows an empty cell.
    has_hole: bool,
    /// The separators since the last number: how many, and the first.
    gap: (usize, u8),
    last_digits: usize,
    /// The gaps that could be inside a number with thousands separators: of a comma, of a space.
    group_gaps: [usize; 2],
    comma_gaps: usize,
    /// One of those is followed by a 0, as only a group of thousands would be.
    zero_group: bool,
}

impl Line {
    pub fn note_separator(&mut self, byte: u8) {
        self.delimiters += usize::from(matches!(byte, b',' | b';' | b'|' | b'\t'));
        self.marks += usize::from(matches!(byte, b',' | b';' | b'|'));
        self.gap = (self.gap.0 + 1, if self.gap.0 == 0 { byte } else { self.gap.1 });
    }

    pub fn note_word(&mut self, word: &[u8]) {
        if self.len == 0 {
            self.indent = self.delimiters;
        }
        self.has_hole |= std::mem::take(&mut self.marks) > usize::from(self.len > 0);
        if let (1.., (1, mark @ (b',' | b' '))) = (self.len, self.gap) {
            let is_group = self.last_digits <= 3 && word.len() == 3;
            self.group_gaps[usize::from(mark == b' ')] += usize::from(is_group);
            self.comma_gaps += usize::from(mark == b',');
            self.zero_group |= is_group && word[0] == b'0';
        }
        (self.len, self.last_digits, self.gap) = (self.len + 1, word.len(), (0, 0));
    }

    /// Whether it ends in a comma, as a line of a wrapped list does.
    fn continues(&self) -> bool {
        self.gap.1 == b','
    }

    /// Whether all of it could be one number.
    fn is_grouped(&self) -> bool {
        self.group_gaps.contains(&(self.len - 1))
    }

    /// Whether it could be one number with a decimal comma.
    fn is_decimal(&self) -> bool {
        (self.len, self.comma_gaps, self.delimiters) == (2, 1, 1)
    }

    /// Whether it has numbers with commas inside, and something else between them.
    fn has_grouped_numbers(&self) -> bool {
        (1..self.len - 1).contains(&self.comma_gaps) && self.group_gaps[0] == self.comma_gaps
    }
}

/// What the lines have in common.
#[derive(Default)]
pub(super) struct Shape {
    rows: usize,
    /// The first line with several numbers, and how many.
    first_wide: Option<(usize, usize)>,
    /// The first line with a key: its number, and its `len`, `delimiters` and `indent`.
    first: Option<(usize, [usize; 3])>,
    /// Whether another line differs from it in each of those.
    ragged: bool,
    uneven: bool,
    staggered: bool,
    has_hole: bool,
    /// Whether the first line and the last end in a comma.
    continues: (bool, bool),
    ungrouped: bool,
    not_decimal: bool,
    zero_group: bool,
    /// The first line with grouped numbers among others.
    mixed: Option<usize>,
    pub bracketed: bool,
}

impl Shape {
    pub fn note_line(&mut self, line: usize, row: &Line) {
        if row.len == 0 {
            return;
        }
        self.rows += 1;
        let (_, [len, delimiters, indent]) =
            *self.first.get_or_insert((line, [row.len, row.delimiters, row.indent]));
        self.ragged |= len != row.len;
        self.uneven |= delimiters != row.delimiters;
        self.staggered |= indent != row.indent;
        self.has_hole |= row.has_hole;
        self.continues = (self.continues.0 || self.rows == 1 && row.continues(), row.continues());
        if row.len > 1 {
            self.first_wide.get_or_insert((line, row.len));
            self.ungrouped |= !row.is_grouped();
            self.not_decimal |= !row.is_decimal();
            self.mixed = self.mixed.or(row.has_grouped_numbers().then_some(line));
            self.zero_group |= row.zero_group;
        }
    }

    /// The number of lines with keys.
    pub fn lines(&self) -> usize {
        self.rows
    }

    /// Refuses what may be a table, or numbers with marks inside. Otherwise it may have a notice.
    pub fn judge(&self) -> Result<Option<String>> {
        const REMEDY: &str = "say which column has the keys with --column and its number, or take them all with --column all";
        let Some((first, [_, delimiters, _])) = self.first.filter(|_| !self.bracketed) else {
            return Ok(None);
        };
        let has_cells: bool = self.rows > 1 && (self.has_hole || !self.uneven && delimiters > 0);
        let Some((line, len)) = self.first_wide else {
            if has_cells && self.staggered {
                bail!("line {first}: the keys are in different columns, like a table's; {REMEDY}");
            }
            return Ok(None);
        };
        let grouped = !self.ungrouped && (self.rows > 1 || self.zero_group);
        if let Some(line) = self.mixed.or(grouped.then_some(line)) {
            bail!(
                "line {line}: the marks between these digits may part keys, or thousands; \
                 remove thousands separators, or take each group as a key with --column all"
            );
        }
        let wrapped = self.continues == (true, false);
        if self.rows > 1 && !self.ragged && !wrapped {
            bail!("line {line}: every line has {len} numbers, like a table; {REMEDY}");
        }
        if has_cells {
            bail!("line {line}: the lines are like a table with empty cells; {REMEDY}");
        }
        if self.rows > 1 && !self.not_decimal {
            bail!("line {line}: this may be a decimal comma, or a table's second column; {REMEDY}");
        }
        Ok((self.rows > 1 && !wrapped).then(|| {
            format!(
                "line {line}: took all {len} numbers as keys; if this is a table, give --column"
            )
        }))
    }
}
