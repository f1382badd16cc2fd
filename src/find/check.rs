//! Which options of a query go together.

use super::rings::check_rings;
use super::{Algorithm, Find};
use crate::base::message::message;
use crate::search::Selection;
use crate::{Decimal, Error, Message, Requirement, Result, Setting, Window};

impl Find {
    /// Checks that the options work together, as [`run`](Self::run) does before it reads anything.
    pub fn check(&self) -> Result<()> {
        self.windows().try_for_each(|window| self.check_for(window))?;
        let fault = if self.top == Some(0) {
            message!("{} must be at least 1", Setting::Top)
        } else if self.all && self.top.is_some() {
            message!(
                "{} and {} do not go together: {} lists ties, and {} removes points",
                Setting::All,
                Setting::Top,
                Setting::All,
                Setting::Top
            )
        } else if !(0.0..1.0).contains(&self.epsilon) {
            message!("{} must be at least 0 and below 1", Setting::Epsilon)
        } else if self.min_weight.is_some_and(|weight| weight < Decimal::ZERO) {
            message!("{} must not be negative", Setting::MinWeight)
        } else if let Some(other) =
            self.beyond_a_sum().or(self.min_weight.map(|_| Setting::MinWeight)).filter(|_| self.all)
        {
            message!(
                "{} lists the exact ties of a plain sum, so it does not go with {}",
                Setting::All,
                other
            )
        } else {
            return Ok(());
        };
        Err(Error::usage(fault))
    }

    fn check_for(&self, window: &Window) -> Result<()> {
        window.check()?;
        let fault = if window.on_sphere != self.window.on_sphere {
            "one size has a unit and another has none; give each a unit, as in 100m,200m".into()
        } else if window.reference_latitude != self.window.reference_latitude {
            message!("all sizes must have the same {}", Setting::ReferenceLatitude)
        } else if !window.is_rect() && self.all {
            message!(
                "{} needs a rectangle, since a circle's tied regions are no boxes",
                Setting::All
            )
        } else if !window.is_rect()
            && window.reference_latitude.is_some()
            && self.algorithm == Algorithm::Auto
        {
            message!(
                "{} has no use here, since this query is exact at every latitude",
                Setting::ReferenceLatitude
            )
        } else {
            return check_rings(window, &self.rings).and_then(|()| self.check_algorithm(window));
        };
        Err(Error::usage(fault))
    }

    /// The first option that asks for more than the exact best of a sum, with requirements on
    /// weights.
    pub(crate) fn beyond_a_sum(&self) -> Option<Setting> {
        first_given([
            (self.epsilon > 0.0, Setting::Epsilon),
            (self.time_limit.is_some(), Setting::TimeLimit),
            (self.disjoint, Setting::Disjoint),
            (!self.rings.is_empty(), Setting::Ring),
            (self.limit.is_some(), Setting::Limit),
            (self.deductible.is_some(), Setting::Deductible),
            (self.within.is_some(), Setting::Within),
            (self.requirements.iter().any(Requirement::is_count), Setting::RequireCount),
        ])
    }

    fn check_algorithm(&self, window: &Window) -> Result<()> {
        let (is_rect, all, requires) = (window.is_rect(), self.all, !self.requirements.is_empty());
        let (fits, purpose) = match self.algorithm {
            Algorithm::Auto => return Ok(()),
            Algorithm::ExactMaxRs | Algorithm::PlaneSweep => (
                is_rect && !all && !requires,
                message!("{}, without {} or {}", Setting::Rect, Setting::All, Setting::Require),
            ),
            Algorithm::TwoPhase | Algorithm::SimpleAll => (
                all && !requires,
                message!("{} {}, without {}", Setting::Rect, Setting::All, Setting::Require),
            ),
            Algorithm::ApproxMaxCrs => (
                !is_rect && !requires,
                message!("{}, without {}", Setting::Radius, Setting::Require),
            ),
            Algorithm::Slices => (
                is_rect && requires && !all,
                message!("{} {}, without {}", Setting::Rect, Setting::Require, Setting::All),
            ),
        };
        let algorithm = Setting::Algorithm.set_to(self.algorithm);
        let fault = match self.beyond_a_sum() {
            _ if !fits => message!("{} is for {}", algorithm, purpose),
            Some(other) => message!(
                "{} runs as its paper describes it, so it does not go with {}",
                algorithm,
                other
            ),
            None => return Ok(()),
        };
        Err(Error::usage(fault)
            .with_hint(message!("leave {} out: auto answers every query", Setting::Algorithm)))
    }

    /// Checks that the centres can be restricted to given sites.
    pub(crate) fn check_at_sites(&self) -> Result<()> {
        let other = first_given([
            (self.all, Setting::All),
            (self.algorithm != Algorithm::Auto, Setting::Algorithm),
        ]);
        other.map_or(Ok(()), |other| {
            Err(Error::usage(message!(
                "{} is for windows that may lie anywhere, so it does not go with {}",
                other,
                Setting::At
            )))
        })
    }

    /// A warning for each option that has no effect.
    pub(crate) fn idle_options(&self) -> impl Iterator<Item = Message> {
        let per = (self.per.is_some() && !self.has_accounts()).then(|| {
            message!(
                "{} has no effect without {} or {}",
                Setting::Per,
                Setting::Limit,
                Setting::Deductible
            )
        });
        let disjoint = (self.disjoint && self.selection() == Selection::Top(1)).then(|| {
            message!(
                "{} has no effect on one result; ask for more with {} or {}",
                Setting::Disjoint,
                Setting::Top,
                Setting::MinWeight
            )
        });
        per.into_iter().chain(disjoint)
    }
}

/// The first of some settings that is given.
pub(super) fn first_given(settings: impl IntoIterator<Item = (bool, Setting)>) -> Option<Setting> {
    settings.into_iter().find_map(|(is_given, setting)| is_given.then_some(setting))
}
