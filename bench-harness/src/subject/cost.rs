//! About how long an algorithm takes, for planning. The figures were timed on one core of an EPYC server.

/// Of a case.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    /// In both sets.
    pub keys: f64,
    /// In the smaller, and at least 1.
    pub smaller: f64,
    /// In a leaf.
    pub leaf: f64,
}

/// In nanoseconds on one worker.
pub(crate) struct Cost {
    pub build: f64,
    pub operation: f64,
    pub drop: f64,
    pub check: f64,
}

impl Cost {
    /// An operation on bway's tree costs something for `each` leaf that it comes to, and `per_key` there.
    /// Dropping the result takes a `share` of that.
    pub(super) fn on_leaves(
        Size { keys, smaller, leaf }: Size,
        each: f64,
        per_key: f64,
        share: f64,
    ) -> Self {
        let operation = smaller.min(keys / leaf) * (each + per_key * leaf);
        Self { operation, drop: share * operation, build: 10.0 * keys, check: 3.5 * keys }
    }
}
