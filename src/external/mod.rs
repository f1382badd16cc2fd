//! The algorithms for rectangles and circles that keep to a number of transfers, whatever the data.
//!
//! The external algorithms are those of Choi, Chung and Tao, "Maximizing Range Sum in External
//! Memory". They work on anchors (see [`Span`](crate::geometry::span::Span)), so each point stands
//! for a half-open box of whole numbers, and no boundary rule is left to them.

mod approx_maxcrs;
mod division;
mod exact_maxrs;
mod intersect_sweep;
mod mark_sweep;
mod merge_sweep;
mod plane_sweep;
mod regions;
mod simple_all;
mod two_phase;

pub(crate) use approx_maxcrs::approx_max_crs;
pub(crate) use exact_maxrs::exact_max_rs;
pub(crate) use plane_sweep::{load_all, plane_sweep};
pub(crate) use regions::{RegionSorter, Regions};
pub(crate) use simple_all::simple_all_max_rs;
pub(crate) use two_phase::two_phase_max_rs;
