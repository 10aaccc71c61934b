//! The log, on standard error. A log that nobody reads must not hold up a cancellation, so a live
//! cell queues its lines for a thread of their own, and drops those that find no room.

use std::io::{self, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use tracing::Level;
use tracing_appender::non_blocking::{NonBlocking, NonBlockingBuilder, WorkerGuard};

/// With the pipe's own buffer, room for several seconds of a very busy cell.
const QUEUED_LINES: usize = 1024;
/// How long the program waits for a reader that takes nothing.
const PATIENCE: Duration = Duration::from_millis(500);

/// The guard is never dropped, since that would print to standard output if the log is blocked.
static QUEUE: OnceLock<(NonBlocking, WorkerGuard)> = OnceLock::new();
static OFFERED: AtomicUsize = AtomicUsize::new(0);
/// The lines that have been written, or have been reported as dropped.
static SETTLED: AtomicUsize = AtomicUsize::new(0);

/// Only the first call in a program or a shared library has an effect.
pub fn start(level: Level) {
    let _ = tracing_subscriber::fmt()
        .with_max_level(level)
        .with_target(false)
        .with_writer(|| Stderr)
        .log_internal_errors(false)
        .try_init();
}

/// From here on lines are queued. Commands that put nothing on air need not call it.
pub fn stop_blocking() {
    let queue = NonBlockingBuilder::default().buffered_lines_limit(QUEUED_LINES);
    QUEUE.get_or_init(|| queue.thread_name("log").finish(Drain { reported: 0 }));
}

/// Waits until the log is written, for as long as the reader goes on taking lines.
pub fn flush() {
    let (mut settled, mut since) = (SETTLED.load(Relaxed), Instant::now());
    while settled < OFFERED.load(Relaxed) && since.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(1));
        if SETTLED.load(Relaxed) != settled {
            (settled, since) = (SETTLED.load(Relaxed), Instant::now());
        }
    }
}

/// Standard error, by way of the queue if there is one. Each write is one whole line.
pub struct Stderr;

impl Write for Stderr {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let Some((queue, _)) = QUEUE.get() else {
            return io::stderr().write_all(line).map(|()| line.len());
        };
        OFFERED.fetch_add(1, Relaxed);
        queue.clone().write(line)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The queue's far end, which is flushed whenever the queue has run empty.
struct Drain {
    reported: usize,
}

impl Write for Drain {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        // With standard error closed there is nobody to tell.
        let _ = io::stderr().write_all(line);
        SETTLED.fetch_add(1, Relaxed);
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let dropped = QUEUE
            .get()
            .map(|(queue, _)| queue.error_counter().dropped_lines());
        if let lines @ 1.. = dropped.unwrap_or(0) - self.reported {
            tracing::warn!("the log dropped {lines} lines, since nobody was reading it");
            self.reported += lines;
            SETTLED.fetch_add(lines, Relaxed);
        }
        Ok(())
    }
}
