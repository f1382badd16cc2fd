//! The options of the data to make.

use std::str::FromStr;

use crate::{Error, Result};

/// How points spread over the square from 0 to the extent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distribution {
    /// `uniform`: evenly.
    #[default]
    Uniform,
    /// `gaussian`: around the middle, with a standard deviation of an eighth of the extent.
    Gaussian,
    /// `clustered`: nine tenths in 32 Gaussian clusters of unequal size, and the rest evenly.
    Clustered,
}

impl FromStr for Distribution {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "uniform" => Ok(Self::Uniform),
            "gaussian" => Ok(Self::Gaussian),
            "clustered" => Ok(Self::Clustered),
            _ => Err(Error::usage(format!(
                "the distribution is uniform, gaussian or clustered, not {text:?}"
            ))),
        }
    }
}

/// A recipe for data. Weights and classes do not change the positions that a seed gives.
#[derive(Clone, Debug)]
pub struct Generator {
    pub(super) distribution: Distribution,
    pub(super) extent: f64,
    pub(super) seed: u64,
    pub(super) decimals: u32,
    pub(super) weights: (u32, u32),
    pub(super) classes: u32,
}

impl Generator {
    /// Points that weigh 1 and have no class, with three decimals, in a square of side 1,000,000,
    /// from seed 1.
    pub fn new(distribution: Distribution) -> Self {
        Self { distribution, extent: 1e6, seed: 1, decimals: 3, weights: (1, 1), classes: 0 }
    }

    /// Sets the side of the square. With the decimals, it may have up to 15 digits.
    #[must_use]
    pub fn extent(self, extent: f64) -> Self {
        Self { extent, ..self }
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the number of decimals in a coordinate.
    #[must_use]
    pub fn decimals(self, decimals: u32) -> Self {
        Self { decimals, ..self }
    }

    /// Draws weights evenly from the whole numbers `least` to `most`, both included.
    #[must_use]
    pub fn weights(self, least: u32, most: u32) -> Self {
        Self { weights: (least, most), ..self }
    }

    /// Draws classes evenly from `count` names: `a` to `z`, then `aa`, `ab` and so on.
    #[must_use]
    pub fn classes(self, count: u32) -> Self {
        Self { classes: count, ..self }
    }
}
