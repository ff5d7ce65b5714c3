//! Keeping the inputs' nodes on a device, from which an operation has to fault each page in.
//!
//! A [`Store`] has two copies of the nodes, one in memory and one on the device, and maps either at their addresses.
//! A run is *cold* if it has the device's, of which no page is cached. Everything else has the one in memory, so
//! checking a result reads nothing.

#[cfg(target_os = "linux")]
mod system;

#[cfg(target_os = "linux")]
mod disk;
#[cfg(target_os = "linux")]
mod emulator;

#[cfg_attr(not(target_os = "linux"), path = "unsupported.rs")]
mod store;

mod probe;

use std::path::PathBuf;
use std::time::Duration;

pub(crate) use probe::Probe;
pub(crate) use store::{Cold, Store};

/// Of the emulated device. It is long beside the kernel's work for a fault, so that few cores can keep many waiting.
pub(crate) const DEFAULT_LATENCY: Duration = Duration::from_millis(1);

#[derive(Clone, Debug)]
pub(crate) enum Device {
    /// The one that holds this folder.
    Disk(PathBuf),
    /// One that serves any number of pages at once, each after this long.
    Emulated(Duration),
}

/// What to do about a folder that will not serve.
const OTHER_FOLDER: &str =
    "name a folder on a local disk, as with ext4 or XFS, by device_folder or --device-folder";
