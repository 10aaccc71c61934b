//! What a reader needs to know of the machine and the build that a figure comes from.

use std::fs;

use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct Machine {
    pub processor: String,
    pub architecture: &'static str,
    /// How many CPUs the program may use.
    pub cpus: usize,
    /// Its release and its build, which names a real-time one.
    pub kernel: String,
    /// CPU 0's frequency governor, where there is one.
    pub governor: Option<String>,
}

impl Machine {
    pub fn this() -> Self {
        let read = |path| fs::read_to_string(path).ok().map(|it| it.trim().to_owned());
        let cpuinfo = read("/proc/cpuinfo").unwrap_or_default();
        let value_of = |wanted: &str| {
            let mut pairs = cpuinfo.lines().filter_map(|line| line.split_once(':'));
            pairs
                .find(|(key, _)| key.trim() == wanted)
                .map(|(_, value)| value.trim())
        };
        // ARM's kernels name the board, or else only the core's number.
        let processor = ["model name", "Model", "CPU part"]
            .into_iter()
            .find_map(value_of);
        let kernel = ["/proc/sys/kernel/osrelease", "/proc/sys/kernel/version"].map(read);
        Self {
            processor: processor.unwrap_or("unknown").to_owned(),
            architecture: std::env::consts::ARCH,
            cpus: std::thread::available_parallelism().map_or(1, Into::into),
            kernel: kernel.map(Option::unwrap_or_default).join(" "),
            governor: read("/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor"),
        }
    }
}
