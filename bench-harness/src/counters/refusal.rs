//! Why a counter would not open, and what to do about it.

use std::io;

use crate::machine::{field, text};

/// What decides whether `perf_event_open` works.
pub(super) struct Circumstances {
    pub has_pmu: bool,
    pub paranoid: Option<i32>,
    pub seccomp: bool,
}

impl Circumstances {
    pub fn here(has_pmu: bool) -> Self {
        Self {
            has_pmu,
            paranoid: text("/proc/sys/kernel/perf_event_paranoid")
                .and_then(|level| level.parse().ok()),
            seccomp: field("/proc/self/status", "Seccomp").is_some_and(|mode| mode != "0"),
        }
    }

    pub fn explain(&self, error: &io::Error) -> String {
        const EMFILE: i32 = 24;
        let denied = error.kind() == io::ErrorKind::PermissionDenied;
        let missing = error.kind() == io::ErrorKind::Unsupported;
        match self.paranoid {
            None => "this system has no perf events; use --counters callgrind".to_owned(),
            Some(level @ 3..) if denied => {
                format!("perf_event_paranoid is {level}; run `sysctl kernel.perf_event_paranoid=2`")
            }
            _ if self.seccomp && (denied || missing && self.has_pmu) => {
                "a seccomp filter blocks perf_event_open; start the container with --cap-add PERFMON".to_owned()
            }
            _ if denied => "a security module denies perf_event_open; ask the administrator".to_owned(),
            _ if error.raw_os_error() == Some(EMFILE) => "too many open files; raise `ulimit -n`".to_owned(),
            _ if !self.has_pmu => {
                "no PMU, as in most virtual machines; use bare metal, or --counters callgrind".to_owned()
            }
            _ => format!("the PMU refuses this event ({error}); pick a raw one from `perf list --details`"),
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn causes_are_told_apart() {
        let (eperm, enoent, eacces) = (1, 2, 13);
        for (has_pmu, paranoid, seccomp, errno, cause) in [
            (false, 2, true, enoent, "no PMU"),
            (true, 4, true, eacces, "paranoid is 4"),
            (false, 3, false, eacces, "paranoid is 3"),
            (true, 2, true, eperm, "seccomp"),
            (true, 2, false, eacces, "security module"),
            (true, 2, false, enoent, "refuses this event"),
        ] {
            let here = Circumstances { has_pmu, paranoid: Some(paranoid), seccomp };
            let message = here.explain(&io::Error::from_raw_os_error(errno));
            assert!(message.contains(cause), "{message}");
        }
    }
}
