//! The best window over a fixed set of points.

mod algorithm;
mod answer;
mod coverage;
mod named;
pub(crate) mod problem;
pub(crate) mod run;
mod ties;
mod top;

pub use algorithm::Algorithm;
pub use answer::Answer;
pub use coverage::Coverage;

use crate::base::message::message;
use crate::geometry::any_shape::LatticeWindow;
use crate::geometry::window::Size;
use crate::search::Selection;
use crate::{Error, Requirement, Resources, Result, Setting, Source, Window};

/// The question of where a window covers the most weight.
///
/// ```
/// use maxrs::{Find, Resources, Source, Window};
///
/// let points = [(0.0, 0.0), (0.0, 1.0), (9.0, 9.0)];
/// let query = Find::new(Window::rect(1.0, 1.0)?).top(5);
/// let answer = query.run(Source::points(points), &Resources::new().memory(1 << 20))?;
///
/// let counts: Vec<_> = answer.map(|result| Ok(result?.count)).collect::<maxrs::Result<_>>()?;
/// assert_eq!(counts, [Some(2), Some(1)]);
/// # Ok::<(), maxrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Find {
    pub(crate) window: Window,
    pub(crate) top: Option<usize>,
    pub(crate) all: bool,
    pub(crate) algorithm: Algorithm,
    pub(crate) requirements: Vec<Requirement>,
    pub(crate) class_separator: Option<String>,
    pub(crate) weight_decimals: Option<i32>,
}

impl Find {
    /// Asks for the one best place. Among tied rectangles that is the max-region with the lowest
    /// y, then the lowest x.
    pub fn new(window: Window) -> Self {
        let (top, all, algorithm, requirements, class_separator, weight_decimals) =
            Default::default();
        Self { window, top, all, algorithm, requirements, class_separator, weight_decimals }
    }

    /// Asks for up to `k` places, greedily: each is the best once the points that the earlier ones
    /// cover are gone.
    #[must_use]
    pub fn top(self, k: usize) -> Self {
        Self { top: Some(k), ..self }
    }

    /// Asks for every max-region of a rectangle, in order of lowest y, then lowest x.
    #[must_use]
    pub fn all(self) -> Self {
        Self { all: true, ..self }
    }

    /// Chooses the algorithm. The default, [`Algorithm::Auto`], is exact and the fastest.
    #[must_use]
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Admits only rectangles that meet `requirement`, and all those given before.
    #[must_use]
    pub fn require(mut self, requirement: Requirement) -> Self {
        self.requirements.push(requirement);
        self
    }

    /// Splits a point's class at `separator` into several. The point counts once in the total.
    #[must_use]
    pub fn class_separator(self, separator: impl Into<String>) -> Self {
        Self { class_separator: Some(separator.into()), ..self }
    }

    /// Rounds weights to this many decimals; -2 means hundreds. By default they are rounded only
    /// if their total needs more than 18 digits. Runs on parts of one data set need this to round
    /// alike.
    #[must_use]
    pub(crate) fn weight_decimals(self, decimals: i32) -> Self {
        Self { weight_decimals: Some(decimals.clamp(-400, 400)), ..self }
    }

    /// Reads the points and solves the query.
    pub fn run<'a>(&self, points: impl Into<Source<'a>>, resources: &Resources) -> Result<Answer> {
        self.check()?;
        run::run(self, points.into(), resources)
    }

    /// Checks that the options work together, as [`run`](Self::run) does before it reads anything.
    pub fn check(&self) -> Result<()> {
        self.window.check()?;
        let is_circle = matches!(self.window.size, Size::Circle { .. });
        let requires = !self.requirements.is_empty();
        let conflict = if self.top == Some(0) {
            message!("{} must be at least 1", Setting::Top)
        } else if self.all && self.top.is_some() {
            message!(
                "{} and {} do not go together: {} lists ties, and {} removes points",
                Setting::All,
                Setting::Top,
                Setting::All,
                Setting::Top
            )
        } else if is_circle && self.all {
            message!(
                "{} needs a rectangle, since a circle's tied regions are no boxes",
                Setting::All
            )
        } else if is_circle && requires {
            message!("{} needs a rectangle, not a circle", Setting::Require)
        } else if self.window.reference_latitude.is_some() && !self.converts_size_once() {
            message!(
                "{} has no use here, since this query is exact at every latitude",
                Setting::ReferenceLatitude
            )
        } else {
            return self.algorithm.check(self);
        };
        Err(Error::usage(conflict))
    }

    pub(crate) fn selection(&self) -> Selection {
        if self.all { Selection::All } else { Selection::Top(self.top.unwrap_or(1)) }
    }

    /// The window on its lattice. `latitude` is typical of the data, for a size that is converted once.
    pub(crate) fn lattice_window(&self, latitude: f64) -> Result<LatticeWindow> {
        LatticeWindow::new(&self.window, self.converts_size_once().then_some(latitude))
    }

    /// Whether a size with a unit becomes degrees at one latitude, rather than at each centre.
    pub(crate) fn converts_size_once(&self) -> bool {
        self.all || !self.requirements.is_empty() || self.algorithm != Algorithm::Auto
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Length, Point};

    #[test]
    fn a_lone_weight_below_one_step_counts_as_it_rounds() {
        let windows = [
            Window::rect(2.0, 2.0),
            Window::circle(1.0),
            Window::parse_rect("1km"),
            Window::circle(Length::meters(500.0)),
        ];
        let [rect, circle, on_sphere, cap] = windows.map(|window| Find::new(window.unwrap()));
        let others = [rect.clone().all(), rect.clone().top(2), circle.clone().top(2)];
        for query in others.into_iter().chain([rect, circle, on_sphere, cap]) {
            for (weight, expected) in [(0.76, vec![1.0]), (0.4, vec![])] {
                let points = [Point::new(3.0, 4.0).with_weight(weight)];
                let answer =
                    query.clone().weight_decimals(0).run(Source::points(points), &Resources::new());
                let weights: Vec<f64> =
                    answer.unwrap().map(|result| result.unwrap().weight.to_f64()).collect();
                assert_eq!(weights, expected, "{query:?}");
            }
        }
    }
}
