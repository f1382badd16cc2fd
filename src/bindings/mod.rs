//! What the Python package needs beyond the library's interface. None of it is stable.

pub use crate::cluster::{Cluster, Packets, Pass, Task, find_on, sum_on};
pub use crate::find::Coverage;
pub use crate::input::builder::supplied;
pub use crate::input::supplied::{Chunk, Heading, Schema, Supply, date_at};
pub use crate::input::value::single::single;
pub use crate::report::find::{Placing, RowFinder};
