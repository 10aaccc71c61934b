//! Threads that behave as a guest in another program's process.
//!
//! A new thread inherits its maker's blocked signals, scheduling policy and processors. So one
//! thread sets these for itself, and then starts all the others.

use std::mem::{size_of, zeroed};
use std::ptr::null_mut;
use std::{io, panic, thread};

/// These come from a fault in the thread itself. Blocking them would skip the host's crash report.
const FAULTS: [libc::c_int; 5] = [
    libc::SIGSEGV,
    libc::SIGBUS,
    libc::SIGFPE,
    libc::SIGILL,
    libc::SIGABRT,
];

/// Runs `work` on a thread that takes no signal and has no real-time priority, and waits for it.
pub(crate) fn run<T: Send>(work: impl FnOnce() -> anyhow::Result<T> + Send) -> anyhow::Result<T> {
    thread::scope(|scope| {
        let thread = without_signals(|| {
            thread::Builder::new().spawn_scoped(scope, || {
                leave_real_time()?;
                work()
            })
        })?;
        thread.join().unwrap_or_else(|it| panic::resume_unwind(it))
    })
}

/// The signals are blocked before the thread exists, so there is no moment in which it takes one.
fn without_signals<T>(spawn: impl FnOnce() -> T) -> T {
    // SAFETY: the sets are plain numbers, and each call gets pointers to these locals or null.
    unsafe {
        let (mut blocked, mut before) = (zeroed(), zeroed());
        libc::sigfillset(&mut blocked);
        for fault in FAULTS {
            libc::sigdelset(&mut blocked, fault);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut before);
        let thread = spawn();
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, null_mut());
        thread
    }
}

/// Also leaves a processor that the host keeps for the calling thread.
fn leave_real_time() -> anyhow::Result<()> {
    // SAFETY: both structures are plain numbers, and the calls get their true sizes.
    unsafe {
        let (mut processors, size) = (zeroed(), size_of::<libc::cpu_set_t>());
        if libc::sched_getaffinity(libc::getpid(), size, &mut processors) == 0 {
            libc::sched_setaffinity(0, size, &processors);
        }
        match libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_OTHER, &zeroed()) {
            // The idle policy cannot be left without a privilege, and is lower already.
            0 | libc::EPERM => Ok(()),
            code => Err(anyhow::Error::new(io::Error::from_raw_os_error(code))
                .context("cannot drop the host's real-time priority")),
        }
    }
}
