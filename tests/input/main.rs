//! Every format, through the public readers.

#[path = "../common/mod.rs"]
#[allow(dead_code)]
mod common;
#[path = "../find/random.rs"]
mod random;

mod archives;
mod changes;
mod doubts;
mod expressions;
mod files;
mod geojson;
#[cfg(feature = "parquet")]
mod parquet;
mod point_file;
mod properties;
#[cfg(feature = "parquet")]
mod pruning;
mod spellings;
mod support;
mod text;
mod times;
