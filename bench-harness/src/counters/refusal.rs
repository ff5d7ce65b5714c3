//! Why a counter would not open, and what to do about it.

use std::io;

use crate::machine::{field, text};

pub(crate) const NEVER_SCHEDULED: &str = "it never got a counter; stop other profilers, or run `sysctl kernel.nmi_watchdog=0`, or on a hybrid CPU pin the workers";
pub(crate) const OUT_OF_FILES: &str =
    "too many open files, as each worker needs one for each event; raise `ulimit -Hn`";

pub(super) fn is_out_of_files(error: &io::Error) -> bool {
    const ENFILE: i32 = 23;
    const EMFILE: i32 = 24;
    matches!(error.raw_os_error(), Some(ENFILE | EMFILE))
}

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

    pub fn explain(&self, error: &io::Error, is_machine_wide: bool) -> String {
        let denied = error.kind() == io::ErrorKind::PermissionDenied;
        let missing = error.kind() == io::ErrorKind::Unsupported;
        match self.paranoid {
            _ if is_out_of_files(error) => OUT_OF_FILES.to_owned(),
            None => "this system has no perf events; use --counters callgrind".to_owned(),
            Some(level @ 1..) if denied && is_machine_wide => format!(
                "it counts the whole machine, and perf_event_paranoid is {level}; set that to 0, or grant CAP_PERFMON"
            ),
            Some(level @ 3..) if denied => {
                format!("perf_event_paranoid is {level}; run `sysctl kernel.perf_event_paranoid=2`")
            }
            _ if self.seccomp && (denied || missing && self.has_pmu) => {
                "a seccomp filter blocks perf_event_open; start the container with --cap-add PERFMON".to_owned()
            }
            _ if denied => "a security module denies perf_event_open; ask the administrator".to_owned(),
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
            let message = here.explain(&io::Error::from_raw_os_error(errno), false);
            assert!(message.contains(cause), "{message}");
        }
        let here = |paranoid| Circumstances { has_pmu: true, paranoid, seccomp: false };
        assert_eq!(here(None).explain(&io::Error::from_raw_os_error(24), false), OUT_OF_FILES);
        let message = here(Some(2)).explain(&io::Error::from_raw_os_error(eacces), true);
        assert!(message.contains("set that to 0"), "{message}");
    }
}
