use std::fmt;
use std::str::FromStr;

use super::auto::Auto;
use super::engine::{Engine, Task};
use super::graph::Graph;
use super::rescan::Rescan;
use super::slices::SliceUpdates;
use crate::base::message::message;
use crate::search::Selection;
use crate::{Error, Result, Setting};

/// How a [`Monitor`](super::Monitor) finds its answers. All give the same weights, and all work
/// with every kind of window. All but `Auto` must fit in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// `auto`: the fastest, good for every query, with memory in proportion to the live points.
    #[default]
    Auto,
    /// `ag2`: the graph in a grid of Amagata and Hara, with branch and bound. It takes no
    /// requirements and no greedy top k.
    AG2,
    /// `g2`: the same graph without bounds.
    G2,
    /// `slices`: C-MaxRS-DU and C-MaxRS-Bursty of Hussain et al., for the best window or the greedy
    /// top k under requirements.
    Slices,
    /// `rescan`: a plane sweep over all live points for every answer.
    Rescan,
}

const NAMES: [(Algorithm, &str); 5] = [
    (Algorithm::Auto, "auto"),
    (Algorithm::AG2, "ag2"),
    (Algorithm::G2, "g2"),
    (Algorithm::Slices, "slices"),
    (Algorithm::Rescan, "rescan"),
];

impl Algorithm {
    /// Fails unless this algorithm reaches `selection`, under requirements or not.
    pub(super) fn check(self, selection: Selection, requires: bool) -> Result<()> {
        use Setting::{All, Overlapping, Require, Top};
        let conflict = match (self, selection) {
            (Self::AG2 | Self::G2, _) if requires => message!("takes no {}", Require),
            (Self::AG2 | Self::G2, Selection::Top(2..)) => {
                message!("has a {} only with {}", Top, Overlapping)
            }
            (Self::Slices, _) if !requires => message!("needs {}", Require),
            (Self::Slices, Selection::All | Selection::Overlapping(_)) => {
                message!("has no {} and no {}", All, Overlapping)
            }
            _ => return Ok(()),
        };
        Err(Error::usage(message!("{} {}", Setting::Algorithm.set_to(self), conflict))
            .with_hint(message!("leave {} out: auto answers every query", Setting::Algorithm)))
    }

    pub(super) fn engine(self, task: Task) -> Box<dyn Engine> {
        match self {
            Self::Auto => Box::new(Auto::new(task)),
            Self::AG2 | Self::G2 => Box::new(Graph::new(task, self == Self::AG2)),
            Self::Slices => Box::new(SliceUpdates::new(task)),
            Self::Rescan => Box::new(Rescan::new(task)),
        }
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let known = NAMES.into_iter().find_map(|(known, name)| (name == text).then_some(known));
        known.ok_or_else(|| {
            let names = NAMES.map(|(_, name)| name).join(", ");
            Error::usage(format!("a stream has no algorithm {text:?}; its algorithms are {names}"))
        })
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = NAMES.into_iter().find_map(|(known, name)| (known == *self).then_some(name));
        f.pad(name.unwrap_or_default())
    }
}
