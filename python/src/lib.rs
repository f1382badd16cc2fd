//! The private native module of the Python package. Python code checks types and cuts tables into
//! chunks, and all else is left to the library.

mod answer;
mod arrays;
mod bridge;
mod cluster;
mod coverage;
mod monitor;
mod options;
mod source;
mod track;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::answer::{find, polygons, sum};
    #[pymodule_export]
    use crate::cluster::{find_on, merge, route, solve, summarize};
    #[pymodule_export]
    use crate::coverage::Coverage;
    #[pymodule_export]
    use crate::monitor::{Feed, Monitor};
    #[pymodule_export]
    use crate::track::{line_parts, track};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
