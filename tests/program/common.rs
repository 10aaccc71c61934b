//! Drives the built program as a user would.

use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use serde_json::Value;
pub use testing::{python, root, shared, tshark};

/// A scratch folder in which the program runs.
pub struct Lab(tempfile::TempDir);

impl Lab {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::write(&path, contents).unwrap();
        path
    }

    /// The program, with the folder's `preload.so` if it has one.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_warncast"));
        command.current_dir(self.0.path()).args(arguments);
        let preloaded = Some(self.path("preload.so")).filter(|path| path.exists());
        command.envs(preloaded.map(|path| ("LD_PRELOAD", path)));
        command
    }

    /// Standard output of a command that must succeed.
    pub fn run(&self, arguments: &[&str]) -> String {
        let output = self.command(arguments).output().unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{arguments:?} failed: {log}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// The JSON lines of a command, run with `--json`.
    pub fn json_lines(&self, arguments: &[&str]) -> Vec<Value> {
        let output = self.run(&[arguments, &["--json"]].concat());
        let parse = |line| serde_json::from_str(line).unwrap();
        output.lines().map(parse).collect()
    }

    /// The one JSON object of a command, run with `--json`.
    pub fn json(&self, arguments: &[&str]) -> Value {
        let [object] = self.json_lines(arguments).try_into().unwrap();
        object
    }

    /// The alerts that `listen` prints, given `arguments`.
    pub fn alerts(&self, arguments: &[&str]) -> Vec<Value> {
        let mut lines = self.json_lines(&[&["listen"], arguments].concat());
        lines.retain(|line| line["event"] == "alert");
        lines
    }

    /// Standard error of a command that must refuse, and not by panicking.
    pub fn refusal(&self, arguments: &[&str]) -> String {
        let output = self.command(arguments).output().unwrap();
        let log = String::from_utf8_lossy(&output.stderr).into_owned();
        let code = output.status.code();
        assert!(matches!(code, Some(1 | 2)), "{arguments:?}: {code:?} {log}");
        log
    }
}

/// A process that ends with the test, however the test ends.
pub struct Running(pub Child);

impl Running {
    /// Sends the signal of this name, such as `TERM`.
    pub fn signal(&self, name: &str) {
        let script = format!("kill -s {name} {}", self.0.id());
        let status = Command::new("sh").args(["-c", &script]).status();
        assert!(status.unwrap().success());
    }

    /// Sends a signal, and waits for the end.
    pub fn stop(&mut self, signal: &str) -> std::process::ExitStatus {
        self.signal(signal);
        wait_for("the process to end", || self.0.try_wait().unwrap())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Polls until `check` gives a value. The limit only keeps a broken test from hanging.
pub fn wait_for<T>(what: &str, mut check: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(120);
    loop {
        if let Some(value) = check() {
            return value;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
