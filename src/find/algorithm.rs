use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// How a [`Find`](super::Find) is solved. A named algorithm runs as its paper describes it, with
/// none of `Auto`'s pruning in front. All but `ApproxMaxCrs` give the same answer as `Auto`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// `auto`: exact, the fastest, and good for every query.
    #[default]
    Auto,
    /// `exact-maxrs`: the best rectangle in O((N/B) log_{M/B}(N/B)) transfers.
    ExactMaxRs,
    /// `plane-sweep`: the best rectangle in O(N log N) time. The data must fit in memory.
    PlaneSweep,
    /// `two-phase`: all T max-regions in O(((N + T)/B) log_{M/B}(N/B)) transfers.
    TwoPhase,
    /// `simple-all`: all max-regions, by keeping every tie in every slab-file.
    SimpleAll,
    /// `approx-maxcrs`: a circle with at least a quarter of the best weight, and an upper bound.
    ApproxMaxCrs,
    /// `slices`: the best rectangle that meets class requirements. The data must fit in memory.
    Slices,
}

const NAMES: [(Algorithm, &str); 7] = [
    (Algorithm::Auto, "auto"),
    (Algorithm::ExactMaxRs, "exact-maxrs"),
    (Algorithm::PlaneSweep, "plane-sweep"),
    (Algorithm::TwoPhase, "two-phase"),
    (Algorithm::SimpleAll, "simple-all"),
    (Algorithm::ApproxMaxCrs, "approx-maxcrs"),
    (Algorithm::Slices, "slices"),
];

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        NAMES.iter().find(|(_, name)| *name == text).map(|(known, _)| *known).ok_or_else(|| {
            let names = NAMES.map(|(_, name)| name).join(", ");
            Error::usage(format!("there is no algorithm {text:?}; the algorithms are {names}"))
        })
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES.iter().find(|(known, _)| known == self).map_or("", |(_, name)| name))
    }
}
