//! `Find` against brute force.

#[path = "../common/mod.rs"]
mod common;

mod brute_force;
mod circles;
mod cluster;
mod differential;
mod filing;
mod numbers;
mod options;
mod questions;
mod random;
mod rasters;
mod rectangles;
mod sphere;
