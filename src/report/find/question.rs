//! What a report says of its query.

use crate::geometry::window::Size;
use crate::report::text::counted;
use crate::search::Selection;
use crate::{Algorithm, Answer, Find, Placement, Window};

/// Where a query's windows lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placing {
    /// Wherever they weigh the most.
    Anywhere,
    /// On the best of the sites.
    AtBestSites,
    /// One on each site.
    AtEachSite,
    /// The best one that covers each site.
    AroundEachSite,
}

#[derive(Clone, Debug)]
pub struct Question {
    pub query: Find,
    pub placing: Placing,
    /// The name of each size, if there are several.
    pub sizes: Vec<String>,
    /// Each column that the query groups by, once, with its index in a result's group.
    pub groups: Vec<(usize, String)>,
}

impl Question {
    pub fn new(query: &Find, placing: Placing) -> Self {
        let sizes = if query.more_windows.is_empty() { Vec::new() } else { query.size_names() };
        Self { query: query.clone(), placing, sizes, groups: Vec::new() }
    }

    /// Takes the names of the columns as the input spells them.
    pub fn learn_from(&mut self, answer: &Answer) {
        let names = answer.group_columns();
        self.groups = names.iter().cloned().enumerate().collect();
        self.groups.retain(|(index, name)| !names[..*index].contains(name));
    }

    pub fn is_on_sphere(&self) -> bool {
        self.query.window.is_on_sphere()
    }

    pub fn has_sites(&self) -> bool {
        self.placing != Placing::Anywhere
    }

    /// Whether a window's weight is the sum of its points' weights.
    pub fn is_plain_sum(&self) -> bool {
        self.query.rings.is_empty() && !self.query.has_accounts()
    }

    pub fn is_sum(&self) -> bool {
        matches!(self.placing, Placing::AtEachSite | Placing::AroundEachSite)
    }

    /// Whether the results of one size and group come heaviest first.
    pub fn is_ranked(&self) -> bool {
        !self.is_sum() || self.query.top.is_some()
    }

    /// Whether each size or group has a list of its own.
    pub fn has_lists(&self) -> bool {
        !self.sizes.is_empty() || !self.groups.is_empty()
    }

    /// Whether a row belongs to every result of a list that covers it, rather than to the first.
    pub fn shares_rows(&self) -> bool {
        self.query.all || self.is_sum()
    }

    /// Whether a result may lack points that an earlier one took.
    pub fn takes_rows(&self) -> bool {
        !self.shares_rows() && self.query.selection() != Selection::Top(1)
    }

    pub fn may_be_inexact(&self) -> bool {
        let query = &self.query;
        query.algorithm == Algorithm::ApproxMaxCrs
            || query.epsilon > 0.0
            || query.time_limit.is_some()
    }

    /// The radius of the circle and of each ring, such as "200m". With several sizes the circle's
    /// is "inner".
    pub fn ring_names(&self) -> Vec<String> {
        let (Size::Circle { radius }, false) =
            (self.query.window.size, self.query.rings.is_empty())
        else {
            return Vec::new();
        };
        let unit = if self.is_on_sphere() { "m" } else { "" };
        let circle = if self.sizes.is_empty() { format!("{radius}{unit}") } else { "inner".into() };
        let rings = self.query.rings.iter().map(|(radius, _)| format!("{}{unit}", radius.value));
        [circle].into_iter().chain(rings).collect()
    }

    /// The size and the group of `result`, such as "200m, theft". It is empty if there is one list.
    pub fn list_name(&self, result: &Placement) -> String {
        let value = |(index, _): &(usize, _)| result.group[*index].as_deref().unwrap_or(MISSING);
        let size = self.sizes.get(result.size_index).map(String::as_str);
        Vec::from_iter(size.into_iter().chain(self.groups.iter().map(value))).join(", ")
    }

    /// Such as "circle of radius 200m over 1,500 points of total weight 9000".
    pub fn summary(&self, answer: &Answer) -> String {
        let (points, total) = (counted(answer.points(), "point"), answer.total_weight());
        format!("{} over {points} of total weight {total}", windows(&self.query))
    }

    /// The summary, and the requirements that a table would show as columns.
    pub fn caption(&self, answer: &Answer) -> String {
        let needs = self.query.requirements.iter().map(|it| {
            let noun = if it.is_count() { " points" } else { "" };
            format!(", with at least {}{noun} of {}", it.minimum(), it.class())
        });
        self.summary(answer) + &needs.collect::<String>()
    }
}

/// What people are shown for a missing value of a group or a breakdown.
pub const MISSING: &str = "(missing)";

/// The windows of `query` in words, such as "circle of radius 200m with a ring to 400m".
pub fn windows(query: &Find) -> String {
    let windows = Vec::from_iter(query.windows().map(Window::to_string));
    let unit = if query.window.is_on_sphere() { "m" } else { "" };
    let rings = Vec::from_iter(query.rings.iter().map(|(it, _)| format!("{}{unit}", it.value)));
    let shapes = match &windows[..] {
        [only] => only.clone(),
        _ if query.window.is_rect() => format!("rectangles of {}", listed(&query.size_names())),
        _ => format!("circles of radius {}", listed(&query.size_names())),
    };
    let rings = match &rings[..] {
        [] => String::new(),
        [only] => format!(" with a ring to {only}"),
        _ => format!(" with rings to {}", listed(&rings)),
    };
    let period = query.within.map(|duration| format!(" and a period of {duration}"));
    shapes + &rings + &period.unwrap_or_default()
}

fn listed(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

/// Numbers the results from 1, anew for each size and group.
#[derive(Default)]
pub struct Ranks {
    size_index: usize,
    group: Vec<Option<String>>,
    last: u64,
}

impl Ranks {
    #[inline]
    pub fn of_next(&mut self, result: &Placement) -> u64 {
        if self.size_index != result.size_index || self.group != result.group {
            (self.size_index, self.last) = (result.size_index, 0);
            self.group.clone_from(&result.group);
        }
        self.last += 1;
        self.last
    }
}
