use std::fmt;

use crate::Result;
use crate::input::{Input, Time};

/// Where an object was at one time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The object.
    pub id: String,
    /// When it was there.
    pub time: Time,
    /// x, or the longitude.
    pub x: f64,
    /// y, or the latitude.
    pub y: f64,
    /// Zero or more, and the same in all samples of the object.
    pub weight: f64,
}

impl Sample {
    /// A sample of an object that weighs 1. A whole number is a [`Time`] as it is; a fraction
    /// becomes one with `try_from`, and a date with `parse`.
    pub fn new(id: impl Into<String>, time: impl Into<Time>, x: f64, y: f64) -> Self {
        Self { id: id.into(), time: time.into(), x, y, weight: 1.0 }
    }

    /// Sets the weight.
    #[must_use]
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }
}

/// The samples for a [`Track`](super::Track), in any order: an iterator, or an [`Input`] that
/// names its id and time columns.
///
/// A sample with an empty id, or whose position or weight is NaN, is skipped and counted.
pub struct Samples<'a> {
    pub(super) origin: Origin<'a>,
    pub(super) skips_invalid: bool,
}

pub(super) enum Origin<'a> {
    Values(Box<dyn Iterator<Item = Result<Sample>> + 'a>),
    Files(Box<Input>),
}

impl<'a> Samples<'a> {
    /// The samples of an iterator, which is read once. Errors name an index, from 0.
    pub fn new(samples: impl IntoIterator<Item = Sample, IntoIter: 'a>) -> Self {
        Self::fallible(samples.into_iter().map(Ok))
    }

    /// Like [`new`](Self::new), for an iterator that can fail. Its first error ends the run.
    pub fn fallible(samples: impl IntoIterator<Item = Result<Sample>, IntoIter: 'a>) -> Self {
        Self { origin: Origin::Values(Box::new(samples.into_iter())), skips_invalid: false }
    }

    /// Sets whether bad samples are counted and skipped. By default the first is an error.
    #[must_use]
    pub fn skip_invalid(self, skip: bool) -> Self {
        Self { skips_invalid: skip, ..self }
    }
}

impl From<Input> for Samples<'_> {
    fn from(input: Input) -> Self {
        Self { skips_invalid: input.skips_invalid(), origin: Origin::Files(Box::new(input)) }
    }
}

impl fmt::Debug for Samples<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Samples").finish_non_exhaustive()
    }
}

/// A sample whose id is borrowed.
pub(super) struct SampleRef<'a> {
    pub id: &'a str,
    pub time: Time,
    pub position: [f64; 2],
    pub weight: f64,
}

/// Gives a row's place, for a message.
pub(super) type Describe = Box<dyn Fn(u64) -> String>;
