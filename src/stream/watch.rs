use super::algorithm::Algorithm;
use super::live_set::Expiry;
use super::query::{Query, any_columns, exact_on_globe};
use crate::base::message::message;
use crate::geometry::any_shape::LatticeWindow;
use crate::geometry::window::Size;
use crate::input::Duration;
use crate::search::Selection;
use crate::store::ClassMatcher;
use crate::{Boundary, Earth, Error, Message, Requirement, Result, Setting, Window};

/// The standing question of where a rectangle or a circle covers the most live weight.
///
/// All points stay live, unless [`last`](Self::last), [`within`](Self::within) or
/// [`by_id`](Self::by_id) says otherwise.
///
/// ```
/// use maxrs::stream::Watch;
/// use maxrs::{Point, Resources, Window};
///
/// let query = Watch::new(Window::rect(10.0, 10.0)?).by_id().require("cafe=1".parse()?);
/// let mut monitor = query.start(&Resources::new())?;
/// monitor.put("a", &Point::new(0.0, 0.0).with_weight(5.0))?;
/// monitor.put("b", &Point::new(50.0, 0.0).with_class("cafe"))?;
/// assert_eq!(monitor.results()?[0].weight.to_f64(), 1.0);
///
/// monitor.put("a", &Point::new(45.0, 0.0).with_weight(5.0))?;
/// assert_eq!(monitor.results()?[0].weight.to_f64(), 6.0);
///
/// monitor.remove("b")?;
/// assert!(monitor.results()?.is_empty());
/// # Ok::<(), maxrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Watch {
    pub(super) window: Window,
    last: Option<u64>,
    pub(super) within: Option<Duration>,
    pub(super) by_id: bool,
    pub(super) top: Option<usize>,
    overlapping: bool,
    all: bool,
    pub(super) epsilon: f64,
    pub(super) algorithm: Algorithm,
    pub(super) requirements: Vec<Requirement>,
    class_separator: Option<String>,
    labels: Query,
}

impl Watch {
    /// Asks for the one best place of `window`.
    ///
    /// A size with a unit is exact anywhere on the globe. Only with [`all`](Self::all), a named
    /// [`algorithm`](Self::algorithm) or a reference latitude does a rectangle's become degrees once,
    /// by default at the median latitude of the points of the first answer.
    pub fn new(window: Window) -> Self {
        Self {
            window,
            last: None,
            within: None,
            by_id: false,
            top: None,
            overlapping: false,
            all: false,
            epsilon: 0.0,
            algorithm: Algorithm::Auto,
            requirements: Vec::new(),
            class_separator: None,
            labels: Query::new(),
        }
    }

    /// Keeps the last `count` points live. They come through [`Monitor::insert`](super::Monitor::insert).
    #[must_use]
    pub fn last(self, count: u64) -> Self {
        Self { last: Some(count), ..self }
    }

    /// Keeps the points live that are later than the greatest time seen less `duration`. They come
    /// through [`Monitor::insert_at`](super::Monitor::insert_at), in any order.
    #[must_use]
    pub fn within(self, duration: Duration) -> Self {
        Self { within: Some(duration), ..self }
    }

    /// Keeps a point live from [`Monitor::put`](super::Monitor::put) to [`Monitor::remove`](super::Monitor::remove).
    /// With [`within`](Self::within), points come through
    /// [`Monitor::put_at`](super::Monitor::put_at), and one whose id is not heard of for that long expires.
    #[must_use]
    pub fn by_id(self) -> Self {
        Self { by_id: true, ..self }
    }

    /// Asks for up to `k` places, greedily: each is the best once the points that the earlier ones
    /// cover are gone.
    #[must_use]
    pub fn top(self, k: usize) -> Self {
        Self { top: Some(k), ..self }
    }

    /// Makes [`top`](Self::top) that of Amagata and Hara: each live point has the best window that
    /// holds it, counting only it and newer points, and the k heaviest of those are wanted.
    #[must_use]
    pub fn overlapping(self) -> Self {
        Self { overlapping: true, ..self }
    }

    /// Asks for every max-region, in order of lowest y, then lowest x.
    #[must_use]
    pub fn all(self) -> Self {
        Self { all: true, ..self }
    }

    /// Allows any weight of at least (1 - `epsilon`) times the best, for `epsilon` from 0 to below
    /// 1.
    #[must_use]
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self { epsilon, ..self }
    }

    /// Chooses the algorithm. The default, [`Algorithm::Auto`], is the fastest.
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

    /// Makes a setting of the caller's part of the query, such as where the weights come from.
    /// [`open`](Self::open) refuses a state in which it was different.
    #[must_use]
    pub fn label(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.labels.push((name.into(), value.into()));
        self
    }

    /// Lets [`open`](Self::open) accept a state whatever columns its weights and classes came from,
    /// as the command line [labels](Self::label) them. A state that this query makes accepts any too.
    #[must_use]
    pub fn any_columns(mut self) -> Self {
        self.labels.push(any_columns());
        self
    }

    /// Checks that the options work together, as starting a monitor does.
    pub fn check(&self) -> Result<()> {
        use Setting::{All, Epsilon, Id, Last, Overlapping, RequireCount, Top, Within};
        LatticeWindow::new(&self.window, self.is_flat().then_some(0.0))?;
        self.matcher()?;
        let counts = self.requirements.iter().any(Requirement::is_count);
        let conflict = if self.last.is_some() && (self.within.is_some() || self.by_id) {
            message!(
                "{} and {} do not go together: each says which points are live",
                Last,
                if self.by_id { Id } else { Within }
            )
        } else if self.last == Some(0) {
            message!("{} must be at least 1", Last)
        } else if matches!(self.expiry(), Expiry::Age(..=0) | Expiry::Silence(..=0)) {
            message!("{} must be longer than zero", Within)
        } else if self.top == Some(0) {
            message!("{} must be at least 1", Top)
        } else if self.overlapping && self.top.is_none() {
            message!("{} needs {}", Overlapping, Top)
        } else if self.all && self.top.is_some() {
            message!(
                "{} and {} do not go together: {} lists ties, and {} removes points",
                All,
                Top,
                All,
                Top
            )
        } else if self.all && !self.window.is_rect() {
            message!("{} needs a rectangle ({}), not a circle", All, Setting::Rect)
        } else if self.algorithm != Algorithm::Auto && !self.window.is_rect() {
            message!(
                "{} needs a rectangle ({}), not a circle",
                Setting::Algorithm.set_to(self.algorithm),
                Setting::Rect
            )
        } else if self.all && counts {
            message!(
                "{} and {} do not go together: points without weight shape no region",
                All,
                RequireCount
            )
        } else if self.algorithm != Algorithm::Auto && counts {
            message!(
                "{} runs as its paper describes it, so it does not go with {}",
                Setting::Algorithm.set_to(self.algorithm),
                RequireCount
            )
        } else if !(0.0..1.0).contains(&self.epsilon) {
            message!("{} must be at least 0 and less than 1", Epsilon)
        } else if self.all && self.epsilon > 0.0 {
            message!("{} and {} do not go together: only exact answers tie", All, Epsilon)
        } else {
            return self.algorithm.check(self.selection(), !self.requirements.is_empty());
        };
        Err(Error::usage(conflict))
    }

    /// A warning if an option has no effect.
    pub(super) fn idle_option(&self) -> Option<Message> {
        let is_idle = self.window.reference_latitude.is_some() && !self.window.is_rect();
        is_idle.then(|| {
            message!(
                "{} has no effect on a circle, which is exact at any latitude",
                Setting::ReferenceLatitude
            )
        })
    }

    /// Whether the query converts a rectangle's size in metres to degrees once.
    pub(super) fn is_flat(&self) -> bool {
        let is_asked = self.all
            || self.algorithm != Algorithm::Auto
            || self.window.reference_latitude.is_some();
        is_asked && self.window.is_on_sphere() && self.window.is_rect()
    }

    pub(super) fn matcher(&self) -> Result<ClassMatcher> {
        ClassMatcher::new(&self.requirements, self.class_separator.as_deref())
    }

    pub(super) fn selection(&self) -> Selection {
        match self.top {
            Some(k) if self.overlapping => Selection::Overlapping(k),
            _ if self.all => Selection::All,
            top => Selection::Top(top.unwrap_or(1)),
        }
    }

    pub(super) fn expiry(&self) -> Expiry {
        match (self.last, self.within) {
            (Some(count), _) => Expiry::Count(count),
            (_, Some(duration)) if self.by_id => Expiry::Silence(duration.ticks()),
            (_, Some(duration)) => Expiry::Age(duration.ticks()),
            _ if self.by_id => Expiry::Event,
            _ => Expiry::Never,
        }
    }

    /// All that decides the answers, as a state records it.
    pub(super) fn options(&self) -> Query {
        let (window, flag) = (&self.window, |given: bool| given.then(String::new));
        // One list keeps their order, which is that of the bits in a record.
        let text = |it: &Requirement| format!("{it}{}", if it.is_count() { " points" } else { "" });
        let requirements: Vec<_> = self.requirements.iter().map(text).collect();
        let unit = if window.is_on_sphere() { "m" } else { "" };
        let options = [
            match window.size {
                Size::Rect { width, height } => {
                    (Setting::Rect, Some(format!("{width}{unit}x{height}{unit}")))
                }
                Size::Circle { radius } => (Setting::Radius, Some(format!("{radius}{unit}"))),
            },
            (Setting::Boundary, (window.boundary == Boundary::Open).then(|| "open".to_owned())),
            (Setting::Earth, (window.earth == Earth::Wgs84).then(|| "wgs84".to_owned())),
            (Setting::EarthRadius, window.earth_radius.map(|meters| meters.to_string())),
            (
                Setting::ReferenceLatitude,
                window.reference_latitude.map(|degrees| degrees.to_string()),
            ),
            (Setting::Resolution, Some(window.lattice().step().to_string())),
            (Setting::Last, self.last.map(|count| count.to_string())),
            (Setting::Within, self.within.map(|duration| duration.to_string())),
            (Setting::Op, flag(self.by_id)),
            (Setting::Top, self.top.filter(|&k| k > 1).map(|k| k.to_string())),
            (Setting::Overlapping, flag(self.overlapping)),
            (Setting::All, flag(self.all)),
            (Setting::Epsilon, (self.epsilon > 0.0).then(|| self.epsilon.to_string())),
            (Setting::Require, (!requirements.is_empty()).then(|| format!("{requirements:?}"))),
            (Setting::ClassSeparator, self.class_separator.clone()),
        ];
        let given =
            options.into_iter().filter_map(|(name, value)| Some((name.to_string(), value?)));
        let is_exact = window.is_on_sphere() && !self.is_flat();
        given.chain(is_exact.then(exact_on_globe)).chain(self.labels.iter().cloned()).collect()
    }
}
