//! One counter on one thread, in user space only.

use std::io;

use super::reading::Reading;
use crate::machine::field;

pub(super) enum Tap {
    #[cfg(target_os = "linux")]
    Perf(perf_event::Counter),
    Proc(String, &'static [&'static str]),
}

impl Tap {
    #[cfg(target_os = "linux")]
    pub fn perf(thread: i32, (kind, config): (u32, u64)) -> io::Result<Self> {
        let mut builder = perf_event::Builder::new().observe_pid(thread);
        builder.enabled(true).exclude_kernel(true).exclude_hv(true);
        (builder.attrs_mut().type_, builder.attrs_mut().config) = (kind, config);
        builder.build().map(Self::Perf)
    }

    #[cfg(not(target_os = "linux"))]
    pub fn perf(_: i32, _: (u32, u64)) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// The totals so far.
    pub fn read(&mut self) -> Result<Reading, String> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Perf(counter) => match counter.read_count_and_time() {
                Ok(it) => Ok(Reading {
                    count: it.count,
                    enabled_ns: it.time_enabled,
                    running_ns: it.time_running,
                }),
                Err(error) => Err(format!("the counter could not be read: {error}")),
            },
            Self::Proc(file, names) => {
                let count: Option<u64> =
                    names.iter().map(|name| field(&*file, name)?.parse::<u64>().ok()).sum();
                let missing = || format!("this kernel does not give {} in /proc", names[0]);
                count.map(|count| Reading { count, ..Reading::default() }).ok_or_else(missing)
            }
        }
    }
}
