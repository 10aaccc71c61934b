//! A whole cell without threads: the service, its state file, the real scheduler and handsets.

mod bench;
mod cases;
mod rules;
