//! Tests of the monitor and of `maxrs watch`.

#[allow(dead_code, reason = "each test target uses a part of it")]
#[path = "../common/mod.rs"]
mod common;
#[path = "../find/random.rs"]
mod random;

mod brute_force;
mod checkpoints;
#[cfg(feature = "cli")]
mod command;
mod monitor;
mod properties;
#[cfg(feature = "cli")]
mod restarts;
#[cfg(feature = "cli")]
mod rotation;
mod scenario;
mod shapes;
