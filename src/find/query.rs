//! The options of a query over a fixed set of points.

use super::Algorithm;
use crate::geometry::window::Size;
use crate::input::Duration;
use crate::search::{Selection, Taken};
use crate::{Decimal, Length, Requirement, Window};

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
    pub(crate) more_windows: Vec<Window>,
    /// The sizes as the user typed them, if that is known.
    pub(crate) size_names: Vec<String>,
    pub(crate) top: Option<usize>,
    pub(crate) all: bool,
    pub(crate) algorithm: Algorithm,
    pub(crate) requirements: Vec<Requirement>,
    pub(crate) class_separator: Option<String>,
    /// The windows that a top list starts after. A cluster has found them in other partitions.
    pub(crate) taken: Vec<Taken>,
    pub(crate) epsilon: f64,
    pub(crate) time_limit: Option<std::time::Duration>,
    pub(crate) min_weight: Option<Decimal>,
    pub(crate) disjoint: bool,
    pub(crate) groups: Vec<String>,
    pub(crate) breakdown: Option<String>,
    /// Radii and their factors, from the inside out.
    pub(crate) rings: Vec<(Length, Decimal)>,
    pub(crate) per: Option<String>,
    pub(crate) limit: Option<String>,
    pub(crate) deductible: Option<String>,
    pub(crate) within: Option<Duration>,
}

impl Find {
    /// Asks for the one best place. Among tied rectangles that is the max-region with the lowest
    /// y, then the lowest x.
    pub fn new(window: Window) -> Self {
        Self {
            window,
            more_windows: Vec::new(),
            size_names: Vec::new(),
            top: None,
            all: false,
            algorithm: Algorithm::Auto,
            requirements: Vec::new(),
            class_separator: None,
            taken: Vec::new(),
            epsilon: 0.0,
            time_limit: None,
            min_weight: None,
            disjoint: false,
            groups: Vec::new(),
            breakdown: None,
            rings: Vec::new(),
            per: None,
            limit: None,
            deductible: None,
            within: None,
        }
    }

    /// Asks the same of one more size, from the same read. Each size gets the answer that it has
    /// alone, and [`Placement::size_index`](crate::Placement::size_index) tells them apart.
    #[must_use]
    pub fn also(mut self, window: Window) -> Self {
        self.more_windows.push(window);
        self
    }

    /// Asks for the top list for as long as a result adds at least `weight`.
    #[must_use]
    pub fn min_weight(self, weight: impl Into<Decimal>) -> Self {
        Self { min_weight: Some(weight.into()), ..self }
    }

    /// Makes each result of the top list the best window that overlaps no earlier one. They may
    /// touch.
    #[must_use]
    pub fn disjoint(self) -> Self {
        Self { disjoint: true, ..self }
    }

    /// Gives each value of `column` its own results, heaviest group first. Call it again to group
    /// by several columns.
    #[must_use]
    pub fn by(mut self, column: impl Into<String>) -> Self {
        self.groups.push(column.into());
        self
    }

    /// Splits each result's plain weight by the values of `column`.
    #[must_use]
    pub fn breakdown(self, column: impl Into<String>) -> Self {
        Self { breakdown: Some(column.into()), ..self }
    }

    /// Accepts any weight of at least 1 - `epsilon` times the best. The upper bound stays true.
    #[must_use]
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self { epsilon, ..self }
    }

    /// Gives the best that is found by this time after the start, with a warning and a true upper
    /// bound. The input is always read to its end.
    #[must_use]
    pub fn time_limit(self, limit: std::time::Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Adds a ring around a circle. Beyond the next smaller ring and up to `radius`, a point counts
    /// with `factor`. Factors lie between 0 and 1, and do not rise outwards.
    #[must_use]
    pub fn ring(mut self, radius: impl Into<Length>, factor: Decimal) -> Self {
        self.rings.push((radius.into(), factor));
        self.rings.sort_by_key(|(radius, _)| radius.value);
        self
    }

    /// Makes the covered rows with one value of `column` count together, for the
    /// [`limit`](Self::limit) and the [`deductible`](Self::deductible). Without it, and where the
    /// value is missing, each row counts alone.
    #[must_use]
    pub fn per(self, column: impl Into<String>) -> Self {
        Self { per: Some(column.into()), ..self }
    }

    /// Sets the most that an account counts for: a number, a column or an expression.
    #[must_use]
    pub fn limit(self, expression: impl Into<String>) -> Self {
        Self { limit: Some(expression.into()), ..self }
    }

    /// Sets what is taken off each account's covered sum: a number, a column or an expression.
    #[must_use]
    pub fn deductible(self, expression: impl Into<String>) -> Self {
        Self { deductible: Some(expression.into()), ..self }
    }

    /// Chooses place and period together: the covered times differ by less than `duration`. Among
    /// ties the earliest wins.
    #[must_use]
    pub fn within(self, duration: Duration) -> Self {
        Self { within: Some(duration), ..self }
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

    /// Admits only windows that meet `requirement`, and all those given before.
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

    pub(crate) fn selection(&self) -> Selection {
        let usual = if self.min_weight.is_some() { usize::MAX } else { 1 };
        if self.all { Selection::All } else { Selection::Top(self.top.unwrap_or(usual)) }
    }

    pub(crate) fn windows(&self) -> impl Iterator<Item = &Window> {
        [&self.window].into_iter().chain(&self.more_windows)
    }

    /// Each size as it was typed, or else as it could be.
    pub(crate) fn size_names(&self) -> Vec<String> {
        let name = |window: &Window| {
            let unit = if window.on_sphere { "m" } else { "" };
            match window.size {
                Size::Rect { width, height } => format!("{width}{unit}x{height}{unit}"),
                Size::Circle { radius } => format!("{radius}{unit}"),
            }
        };
        self.windows()
            .enumerate()
            .map(|(index, window)| {
                self.size_names.get(index).cloned().unwrap_or_else(|| name(window))
            })
            .collect()
    }

    pub(crate) fn has_accounts(&self) -> bool {
        self.limit.is_some() || self.deductible.is_some()
    }

    /// Whether the score and the selection are those that packed points serve.
    pub(crate) fn is_plain(&self) -> bool {
        let counts = self.requirements.iter().any(Requirement::is_count);
        let keeps_apart = self.disjoint && self.selection() != Selection::Top(1);
        self.rings.is_empty()
            && self.within.is_none()
            && !(self.has_accounts() || counts || keeps_apart)
    }

    /// Whether a size with a unit becomes degrees at one latitude, rather than at each centre.
    pub(crate) fn converts_size_once(&self) -> bool {
        self.all || self.algorithm != Algorithm::Auto || self.window.reference_latitude.is_some()
    }
}
