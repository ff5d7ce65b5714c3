//! Which kernel is in use. It is never one that the CPU cannot run.

use std::str::FromStr;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::{env, fmt};

/// An implementation of search and merge for 32- and 64-bit integer keys.
///
/// The best one that the CPU supports is chosen on first use. For experiments, the environment
/// variable `BWAY_KERNEL` or [`Kernel::activate`] forces another. All give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kernel {
    /// `portable`: branch-free scalar code, for every CPU.
    Portable,
    /// `avx2`: 256-bit vectors.
    Avx2,
    /// `avx512`: 512-bit vectors. It needs AVX-512F only.
    Avx512,
}

/// Why a kernel cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KernelError {
    /// No kernel has this name.
    #[error("no kernel is called {0:?}; choose portable, avx2 or avx512")]
    Unknown(String),
    /// The CPU lacks the instructions.
    #[error("this CPU cannot run the {0} kernel; the best that it can run is {best}", best = Kernel::best())]
    Unsupported(Kernel),
}

/// A `Kernel as u8`, or more before the first use.
static ACTIVE: AtomicU8 = AtomicU8::new(u8::MAX);

impl Kernel {
    /// Every kernel, slowest first.
    pub const ALL: &[Self] = &[Self::Portable, Self::Avx2, Self::Avx512];

    /// The kernel that all threads use now.
    #[inline]
    pub fn active() -> Self {
        match ACTIVE.load(Relaxed) {
            0 => Self::Portable,
            1 => Self::Avx2,
            2 => Self::Avx512,
            _ => Self::choose(),
        }
    }

    #[cold]
    fn choose() -> Self {
        let choice = Self::from_env().ok().flatten().unwrap_or_else(Self::best);
        // A kernel that was activated meanwhile stands.
        let _ = ACTIVE.compare_exchange(u8::MAX, choice as u8, Relaxed, Relaxed);
        Self::active()
    }

    /// Makes all threads use this kernel from now on.
    pub fn activate(self) -> Result<(), KernelError> {
        ACTIVE.store(self.supported()? as u8, Relaxed);
        Ok(())
    }

    /// The kernel that `BWAY_KERNEL` asks for. The library passes over a value that is an error
    /// here, so a program that wants to report one calls this.
    pub fn from_env() -> Result<Option<Self>, KernelError> {
        match env::var_os("BWAY_KERNEL").unwrap_or_default().to_string_lossy().trim() {
            "" | "auto" => Ok(None),
            name => name.parse::<Self>()?.supported().map(Some),
        }
    }

    /// The fastest kernel that this CPU can run.
    pub fn best() -> Self {
        Self::ALL.iter().copied().rfind(|kernel| kernel.is_supported()).unwrap_or(Self::Portable)
    }

    /// Whether this CPU can run the kernel.
    pub fn is_supported(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            let avx2 = has!("avx2") && has!("popcnt") && has!("bmi2");
            match self {
                Self::Portable => true,
                Self::Avx2 => avx2,
                Self::Avx512 => avx2 && has!("avx512f"),
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        matches!(self, Self::Portable)
    }

    fn supported(self) -> Result<Self, KernelError> {
        if self.is_supported() { Ok(self) } else { Err(KernelError::Unsupported(self)) }
    }

    /// The name that `BWAY_KERNEL` and [`str::parse`] take.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Kernel {
    type Err = KernelError;

    fn from_str(name: &str) -> Result<Self, KernelError> {
        let plain = name.replace('-', "");
        let named = |kernel: &Self| kernel.name().eq_ignore_ascii_case(&plain);
        Self::ALL.iter().copied().find(named).ok_or_else(|| KernelError::Unknown(name.to_owned()))
    }
}
