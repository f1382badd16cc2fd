//! What a monitor tells the user besides its answers.

use super::{Monitor, WarningKind};
use crate::geometry::envelope::Envelope;
use crate::input::{Duration, Time};
use crate::store::requirement::unmet_message;
use crate::{Message, Result};

impl Monitor {
    /// What the user should know and has not been told. Each kind of warning comes once.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.take_warning_messages().iter().map(Message::to_string).collect()
    }

    /// [`take_warnings`](Self::take_warnings), for a front end that spells options its own way.
    #[inline]
    pub fn take_warning_messages(&mut self) -> Vec<Message> {
        if self.solver.is_flat && self.extent.checked != self.extent.placed {
            self.check_extent();
        }
        std::mem::take(&mut self.warnings)
    }

    /// For a caller who knows that x and y are longitude and latitude: a warning if the window's
    /// size has no unit and dwarfs the points so far.
    pub fn missing_unit_warning(&self) -> Option<String> {
        self.unit_warning(true)
    }

    pub(in crate::stream) fn unit_warning(&self, is_named_as_degrees: bool) -> Option<String> {
        let origin = if self.extent.has_origin { Envelope::at(0, 0) } else { Envelope::EMPTY };
        let all = Some(self.extent.placed.union(&origin)).filter(|all| !all.is_empty())?;
        self.watch.window.unit_warning(self.solver.positions.bounds(&all), is_named_as_degrees)
    }

    pub(in crate::stream) fn doubt_duration(&mut self, duration: Duration, time: Time) {
        self.raise(WarningKind::DayNumbers, |_| duration.doubt(&time));
    }

    /// Messages on the required classes that have never occurred and, if no window qualifies, on
    /// the requirement that is hardest to meet. That takes a search of all live points.
    pub fn explain_requirements(&mut self) -> Result<Vec<String>> {
        let mut messages: Vec<_> = self.matcher.missing_class_warnings().collect();
        if !self.watch.requirements.is_empty() && self.results()?.is_empty() {
            let classes = 0..self.watch.requirements.len();
            let most = classes.map(|class| self.solver.most_of(class, &mut self.live_set));
            let most = most.collect::<Result<Vec<_>>>()?;
            messages.push(unmet_message(&self.watch.requirements, &most));
        }
        Ok(messages)
    }

    /// Warns if results may be missing since weights were rounded to nothing. Unmet requirements
    /// alone are no sign of that, as most streams start with them.
    #[inline]
    pub(super) fn check_shortfall(&mut self) {
        if self.results.len() < self.watch.top.unwrap_or(1) {
            self.raise(WarningKind::Rounding, |it| {
                it.solver.scale.rounding().shortfall_warning(false)
            });
        }
    }

    /// Raises what new results give cause for.
    pub(super) fn check_results(&mut self) {
        self.raise(WarningKind::Rounding, |Self { solver, .. }| {
            let mut covers = solver.found.iter().map(|found| &found.cover);
            let rounding = solver.scale.rounding();
            covers.find_map(|cover| rounding.rounding_warning(cover.weight, cover.count))
        });
        self.raise(WarningKind::Distortion, |Self { solver, results, .. }| {
            let rect = solver.flat_rect()?;
            results.iter().find_map(|at| rect.distortion_warning(at.center[1].to_f64()))
        });
    }

    pub(super) fn raise<M: Into<Message>>(
        &mut self,
        kind: WarningKind,
        warning: impl FnOnce(&Self) -> Option<M>,
    ) {
        if self.raised >> kind as u8 & 1 == 0
            && let Some(warning) = warning(self)
        {
            self.raised |= 1 << kind as u8;
            self.warnings.push(warning.into());
        }
    }

    /// Warns if a flat rectangle has the wrong size anywhere in the data, or may be cut off.
    fn check_extent(&mut self) {
        let Some(&rect) = self.solver.flat_rect().filter(|_| self.solver.latitude.is_some()) else {
            return;
        };
        self.extent.checked = self.extent.placed;
        let [west, south, east, north] = self.solver.positions.bounds(&self.extent.placed);
        let latitudes = [south, north, 0.0_f64.clamp(south, north)];
        self.raise(WarningKind::Distortion, |_| {
            latitudes.into_iter().find_map(|y| rect.distortion_warning(y))
        });
        self.raise(WarningKind::Antimeridian, |_| rect.antimeridian_warning(west, east));
    }
}
