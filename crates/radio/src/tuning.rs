//! Optional help from the operating system for the real-time threads.
//! What is not permitted gets a note, and the cell runs without it.

use anyhow::{Result, ensure};
use tracing::warn;

use crate::system;

/// The threads of the pipeline, in the order of `--pin`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Scheduler,
    Phy,
    Sink,
}

/// The options that tune the real-time threads.
#[derive(Clone, Debug, Default)]
pub struct Tuning {
    pub fifo: Option<u8>,
    pub pin: Vec<usize>,
    pub lock_memory: bool,
}

impl Tuning {
    /// `sleeps` says whether anything holds the threads back.
    pub(super) fn check(&self, sleeps: bool) -> Result<()> {
        ensure!(
            matches!(self.pin.len(), 0 | 1 | 3),
            "--pin takes one CPU, or three: for the scheduler, the PHY and the sink"
        );
        ensure!(
            sleeps || self.fifo.is_none(),
            "--fifo needs --realtime, --zmq or --device: a cell that runs as fast as it can \
             would starve the machine"
        );
        Ok(())
    }

    /// Whether the stages would have to share CPUs, so that threads of their own would only add
    /// wake-ups, each of which may come late.
    pub(super) fn has_few_cpus(&self) -> bool {
        match self.pin.len() {
            0 => std::thread::available_parallelism().is_ok_and(|cpus| cpus.get() < 3),
            cpus => cpus < 3,
        }
    }

    /// Tunes the calling thread. Threads that it starts afterwards inherit this.
    pub fn enter(&self, role: Role) {
        system::sharpen_timers();
        // The answer is the same for all three, so one of them gives the note.
        if let Some(priority) = self.fifo
            && let Err(error) = system::set_fifo_priority(priority)
            && role == Role::Scheduler
        {
            warn!(
                "SCHED_FIFO is not permitted, so the cell runs at normal priority: it needs \
                 CAP_SYS_NICE or `ulimit -r {priority}` ({error})"
            );
        }
        let own_cpu = self.pin.get(role as usize);
        if let Some(&cpu) = own_cpu.or(self.pin.first())
            && let Err(error) = system::pin_to_cpu(cpu)
            && own_cpu.is_some()
        {
            warn!(
                "pinning to CPU {cpu} is not permitted, so the cell runs without it: the CPU is \
                 absent, or not among this process's ({error})"
            );
        }
    }

    /// To be called once, when the threads run and their buffers are allocated.
    pub fn lock_memory(&self) {
        if self.lock_memory
            && let Err(error) = system::lock_memory()
        {
            warn!(
                "locking memory is not permitted, so the cell runs without it: it needs \
                 CAP_IPC_LOCK or `ulimit -l unlimited` ({error})"
            );
        }
    }
}
