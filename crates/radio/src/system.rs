//! The system calls that the standard library lacks.
#![allow(unsafe_code)]

use std::io;
use std::num::NonZero;
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Instant;

use rustix::event::{PollFd, PollFlags};
use rustix::thread::CpuSet;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::low_level;

use crate::STOP_POLL;

/// Supervisors signal a process and then its group, and that must count as one request.
const PATIENCE_MS: u64 = 2000;
static FIRST_SIGNAL_MS: AtomicU64 = AtomicU64::new(u64::MAX);

/// The flag that SIGINT, SIGTERM and SIGHUP set; every call gives the same one.
/// Should a driver hang, another signal two seconds or more after the first ends the process.
pub fn stop_on_signals() -> Arc<AtomicBool> {
    static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let stop = Arc::default();
        if let Err(error) = handle_signals(&stop) {
            tracing::warn!("a signal will not stop the program cleanly: {error}");
        }
        stop
    });
    STOP.clone()
}

/// Whether such a signal has come. The stop flag is set by a cell's own end too.
pub(super) fn was_signalled() -> bool {
    FIRST_SIGNAL_MS.load(Ordering::Relaxed) != u64::MAX
}

fn handle_signals(stop: &Arc<AtomicBool>) -> io::Result<()> {
    let start = Instant::now();
    // A process under `nohup` is meant to outlive its terminal.
    let hangup = (!is_ignored(SIGHUP)).then_some(SIGHUP);
    for signal in [SIGINT, SIGTERM].into_iter().chain(hangup) {
        let stop = stop.clone();
        let handler = move || {
            stop.store(true, Ordering::Relaxed);
            let now = start.elapsed().as_millis() as u64;
            let first = FIRST_SIGNAL_MS.fetch_min(now, Ordering::Relaxed);
            if now.saturating_sub(first) >= PATIENCE_MS {
                low_level::exit(128 + signal);
            }
        };
        // SAFETY: the handler uses only atomics, clock_gettime and _exit, all async-signal-safe.
        unsafe { low_level::register(signal, handler) }?;
    }
    Ok(())
}

fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zero is valid for every field of `sigaction`, and with a null action the call only
    // writes the current one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Makes a limit on file size give an error, as a full disk does, and not kill the process.
pub fn survive_file_size_limit() -> io::Result<()> {
    signal_hook::flag::register(SIGXFSZ, Arc::default()).map(drop)
}

/// Waits for one poll of the stop flag at most, and says whether a read would return at once.
pub(super) fn wait_until_readable(file: &impl AsFd) -> bool {
    poll(file, PollFlags::IN)
}

/// Waits for one poll of the stop flag at most, and says whether a write would return at once.
pub(super) fn wait_until_writable(file: &impl AsFd) -> bool {
    poll(file, PollFlags::OUT)
}

fn poll(file: &impl AsFd, events: PollFlags) -> bool {
    let patience = STOP_POLL.try_into().ok();
    rustix::event::poll(&mut [PollFd::new(file, events)], patience.as_ref()) == Ok(1)
}

/// Puts the calling thread under SCHED_FIFO.
pub(super) fn set_fifo_priority(priority: u8) -> io::Result<()> {
    // SAFETY: `sched_param` holds only integers, for which zero is valid.
    let mut parameters: libc::sched_param = unsafe { std::mem::zeroed() };
    parameters.sched_priority = priority.into();
    // SAFETY: the thread is the caller, and the parameters outlive the call.
    match unsafe {
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters)
    } {
        0 => Ok(()),
        code => Err(io::Error::from_raw_os_error(code)),
    }
}

/// Keeps the calling thread on one CPU.
pub(super) fn pin_to_cpu(cpu: usize) -> io::Result<()> {
    if cpu >= CpuSet::MAX_CPU {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    let mut set = CpuSet::new();
    set.set(cpu);
    Ok(rustix::thread::sched_setaffinity(None, &set)?)
}

/// Asks that the calling thread's sleeps end on time, rather than up to 50 µs later.
pub(super) fn sharpen_timers() {
    // A refusal does no harm.
    let _ = rustix::thread::set_current_timer_slack(NonZero::new(1));
}

/// Keeps what is mapped now in memory. Later mappings are left alone: under a limit on locked
/// memory they would fail, and the real-time threads make none.
pub(super) fn lock_memory() -> io::Result<()> {
    Ok(rustix::mm::mlockall(rustix::mm::MlockAllFlags::CURRENT)?)
}
