//! Compiles a part of a program to machine code, with Cranelift.

mod emit;
mod wire;

use std::fmt;
use std::sync::{LazyLock, Mutex, PoisonError};

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable, Flags};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::banks::{Banked, Banks};
use super::memory::Plan;
use super::schedule::Part;

/// A larger part would take too long to compile. It counts the operands that instructions read.
const MAX_READS: usize = 20_000;

/// It takes the three banks, the flags and the number of steps, which must not be 0.
type Entry = unsafe extern "C" fn(*mut i32, *mut i64, *mut i128, *mut i32, usize);

/// `None` if Cranelift does not know this CPU, or `SRFIX_JIT` is `off`.
static TARGET: LazyLock<Option<OwnedTargetIsa>> = LazyLock::new(|| {
    if std::env::var_os("SRFIX_JIT")
        .is_some_and(|value| value.eq_ignore_ascii_case("off") || value == "0")
    {
        return None;
    }
    let mut flags = settings::builder();
    flags.set("opt_level", "speed").ok()?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
    cranelift_native::builder().ok()?.finish(Flags::new(flags)).ok()
});

/// Owns executable memory. The lock is never taken; it lets threads share a plan.
struct Executable(Mutex<Option<JITModule>>);

impl Drop for Executable {
    #[allow(
        unsafe_code,
        reason = "Cranelift leaks its code unless it is told that no call can follow"
    )]
    fn drop(&mut self) {
        if let Some(module) = self.0.get_mut().unwrap_or_else(PoisonError::into_inner).take() {
            // SAFETY: only the `Native` that is being dropped knows where the code is.
            unsafe { module.free_memory() };
        }
    }
}

/// The code of one part. It reads the tables of its plan, so only that plan may hold it.
pub(super) struct Native {
    entry: Entry,
    /// The words that the code may touch in each bank, and the most steps that keep it to them.
    totals: [usize; 3],
    length: usize,
    _memory: Executable,
}

impl Native {
    /// `None` if the part cannot be compiled, or the host forbids executable memory.
    #[allow(unsafe_code, reason = "compiled code is known only by its address")]
    pub(super) fn new(plan: &Plan, part: &Part) -> Option<Self> {
        let instructions = &plan.program.instructions[part.range.clone()];
        if instructions.iter().map(|each| each.reads().count()).sum::<usize>() > MAX_READS {
            return None;
        }
        let builder = JITBuilder::with_isa(TARGET.clone()?, default_libcall_names());
        let mut memory = Executable(Mutex::new(Some(JITModule::new(builder))));
        let module = memory.0.get_mut().ok()?.as_mut()?;
        let mut context = module.make_context();
        emit::function(plan, part, module.target_config().pointer_type(), &mut context.func)?;
        let id = module.declare_anonymous_function(&context.func.signature).ok()?;
        let defined = module.define_function(id, &mut context);
        debug_assert!(defined.is_ok(), "{defined:?}");
        defined.ok()?;
        module.finalize_definitions().ok()?;
        let address = module.get_finalized_function(id);
        // SAFETY: `emit::function` gave it this signature, in the host's calling convention.
        let entry = unsafe { std::mem::transmute::<*const u8, Entry>(address) };
        Some(Self {
            entry,
            totals: plan.layout.totals,
            length: plan.layout.length,
            _memory: memory,
        })
    }

    /// Takes as many steps as there are flags.
    #[allow(unsafe_code, reason = "the call into a compiled loop")]
    pub(super) fn run(&self, banks: &mut Banks, flags: &mut [i32]) {
        assert!((1..=self.length).contains(&flags.len()));
        let narrow = i32::bank_mut(banks)[..self.totals[0]].as_mut_ptr();
        let middle = i64::bank_mut(banks)[..self.totals[1]].as_mut_ptr();
        let wide = i128::bank_mut(banks)[..self.totals[2]].as_mut_ptr();
        // SAFETY: the code touches only the plan's columns, which the lengths above cover, and
        // its tables, which outlive it and whose indices it clamps.
        unsafe { (self.entry)(narrow, middle, wide, flags.as_mut_ptr(), flags.len()) };
    }
}

impl fmt::Debug for Native {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Native")
    }
}
