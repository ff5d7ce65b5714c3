//! What the machine offers this process. CPUs go by the ids the operating system gives them.

mod affinity;

pub(crate) use affinity::{Allowance, pin, unpin};
