//! What every other part uses: errors, resources, statistics, exact decimals and vector
//! instructions.

pub(crate) mod context;
pub(crate) mod decimal;
pub(crate) mod error;
pub(crate) mod id;
mod machine;
pub(crate) mod message;
pub(crate) mod resources;
pub(crate) mod sample;
pub(crate) mod setting;
pub(crate) mod stats;
pub(crate) mod vector;
pub(crate) mod zeroed;
