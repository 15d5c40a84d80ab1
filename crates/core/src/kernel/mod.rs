//! The pieces of every fast path. They are plain loops, compiled once for each instruction set.

mod bits;
mod halves;
mod machine;
mod narrower;
mod rounder;
mod stream;

pub use bits::Bits;
pub use machine::Machine;
pub use narrower::{Narrower, Narrowing};
pub use rounder::Rounder;
pub use stream::Stream;

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use pulp::{Arch, Simd, WithSimd};

/// Work to vectorise. `run` and all that it calls in its loops must be `#[inline(always)]`.
pub trait Kernel {
    /// What it gives.
    type Output;
    /// Does the work.
    fn run(self) -> Self::Output;
}

struct Vectorised<K>(K);

impl<K: Kernel> WithSimd for Vectorised<K> {
    type Output = K::Output;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> K::Output {
        self.0.run()
    }
}

/// The instruction sets of this CPU, best first. `SRFIX_SIMD` names the best one to use.
static SETS: LazyLock<Vec<(&str, Arch)>> = LazyLock::new(|| {
    #[cfg(target_arch = "x86_64")]
    let found = [
        pulp::x86::V4::try_new().map(|set| ("avx512", Arch::V4(set))),
        pulp::x86::V3::try_new().map(|set| ("avx2", Arch::V3(set))),
    ];
    // Elsewhere the baseline already has the vector instructions.
    #[cfg(not(target_arch = "x86_64"))]
    let found: [Option<(&str, Arch)>; 0] = [];
    let mut sets: Vec<_> =
        found.into_iter().flatten().chain([("baseline", Arch::Scalar)]).collect();
    let wanted = std::env::var("SRFIX_SIMD").unwrap_or_default();
    sets.split_off(sets.iter().position(|(name, _)| *name == wanted).unwrap_or(0))
});

static CHOSEN: AtomicUsize = AtomicUsize::new(0);

/// Runs a kernel with the CPU's best vector instructions.
#[inline]
pub fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    SETS[CHOSEN.load(Ordering::Relaxed)].1.dispatch(Vectorised(kernel))
}

/// The name of the instruction set in use.
pub fn instruction_set() -> &'static str {
    SETS[CHOSEN.load(Ordering::Relaxed)].0
}

/// Whether the instruction set in use has 32 registers of 512 bits.
#[inline]
pub fn has_wide_vectors() -> bool {
    instruction_set() == "avx512"
}

/// For tests: runs `job` once with each instruction set of this CPU.
pub fn with_instruction_sets(mut job: impl FnMut()) {
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock();
    for index in (0..SETS.len()).rev() {
        CHOSEN.store(index, Ordering::Relaxed);
        job();
    }
}

/// Zeros, and the index from which `length` of them start on a cache line. A vector load that
/// straddles two lines costs double.
pub fn aligned<T: Machine>(length: usize) -> (Vec<T>, usize) {
    let buffer = vec![T::ZERO; length + 32];
    let start = buffer.as_ptr().align_offset(64).min(32);
    (buffer, start)
}
