//! Lines of one kind that the user should hear of once.

#[derive(Default)]
pub(super) struct Tally {
    count: usize,
    first_line: usize,
}

impl Tally {
    pub fn add(&mut self, line: usize) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }

    /// `None` if there were none.
    pub fn notice(&self, what: &str) -> Option<String> {
        let Self { count, first_line } = self;
        (*count > 0).then(|| format!("{what}: {count}, from line {first_line}"))
    }
}
