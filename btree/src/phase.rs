//! The names under which a [metered](crate::Metered) operation books its costs.

/// Finding the keys to split at.
pub const SEARCH: &str = "search";
/// Splitting the inputs.
pub const SPLIT: &str = "split";
/// Forking the recursive calls and collecting their results.
pub const RECURSION: &str = "recursion";
/// Merging pieces sequentially, at the bottom of the recursion.
pub const MERGE: &str = "merge";
/// Joining the results.
pub const JOIN: &str = "join";
/// Making the spine arrays, in a B-Way-Join-Fast that is called on its own.
pub const SPINES: &str = "spines";
/// Checking the order of a caller's input, which the paper takes on trust.
pub const CHECK: &str = "check";
