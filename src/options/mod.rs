//! Turns options, given as text, into queries. The command line and Python only collect them.
//!
//! A new option takes a line in `base/setting.rs`, a line here, a flag and a keyword.

mod values;

pub use values::Options;

use crate::base::message::message;
use crate::input::{Duration, Input, Time};
use crate::stream::{Session, Watch};
use crate::track::Track;
use crate::{Decimal, Error, Find, Length, Requirement, Resources, Result, Setting, Sum, Window};

impl Options {
    /// The window, for a query that takes one.
    pub fn window(&self) -> Result<Window> {
        match &self.windows()?[..] {
            [(window, _)] => Ok(*window),
            _ => Err(Error::usage("this query takes one size; only find and sum take several")),
        }
    }

    /// Each window, with its size as it was typed. There is at least one.
    fn windows(&self) -> Result<Vec<(Window, String)>> {
        let setting = match (self.has(Setting::Rect), self.has(Setting::Radius)) {
            (true, false) => Setting::Rect,
            (false, true) => Setting::Radius,
            (true, true) => {
                return Err(Error::usage(message!(
                    "{} and {} do not go together",
                    Setting::Rect,
                    Setting::Radius
                )));
            }
            (false, false) => Setting::Rect,
        };
        let parse = |text: &str| {
            if setting == Setting::Rect {
                Window::parse_rect(text)
            } else {
                Window::circle(text.parse::<Length>()?)
            }
        };
        let sizes = self
            .read_each(setting, |text| {
                text.split(',')
                    .map(|size| Ok((parse(size.trim())?, size.trim().to_owned())))
                    .collect::<Result<Vec<_>>>()
            })?
            .concat();
        if sizes.is_empty() {
            let (rect, radius) = (Setting::Rect.set_to("W[xH]"), Setting::Radius.set_to("R"));
            return Err(Error::usage("the window has no size").with_hint(message!(
                "pass {} or {}",
                rect,
                radius
            )));
        }
        let earth_radius = self.parsed::<Length>(Setting::EarthRadius)?;
        let complete = |(window, name): (Window, String)| {
            let window = window
                .set(self.parsed(Setting::Boundary)?, Window::boundary)
                .set(self.parsed(Setting::Resolution)?, Window::resolution)
                .set(self.parsed(Setting::Earth)?, Window::earth)
                .set(earth_radius.map(|length| length.value.to_f64()), Window::earth_radius)
                .set(self.number(Setting::ReferenceLatitude)?, Window::reference_latitude);
            Ok((window, name))
        };
        sizes.into_iter().map(complete).collect()
    }

    /// The requirements, one for each class, in the order of a result's class weights. Where a
    /// class is named twice, the greater minimum holds.
    pub fn requirements(&self) -> Result<Vec<Requirement>> {
        let mut requirements: Vec<Requirement> = Vec::new();
        let counts = self.read_each(Setting::RequireCount, Requirement::parse_count)?;
        for new in
            self.read_each(Setting::Require, str::parse::<Requirement>)?.into_iter().chain(counts)
        {
            match requirements
                .iter_mut()
                .find(|known| (known.class(), known.is_count()) == (new.class(), new.is_count()))
            {
                Some(known) if known.minimum() < new.minimum() => *known = new,
                Some(_) => {}
                None => requirements.push(new),
            }
        }
        Ok(requirements)
    }

    /// `input`, with the columns to read and the way to read them.
    pub fn input(&self, input: Input) -> Result<Input> {
        let mut times = self.texts(Setting::Time);
        if self.texts(Setting::Time).count() > 2 {
            return Err(Error::usage(message!(
                "{} takes a column, or two for a date and a clock",
                Setting::Time
            )));
        }
        let quote = match self.text(Setting::Quote) {
            Some(text) if text.eq_ignore_ascii_case("none") => Some(None),
            _ => self.character(Setting::Quote)?.map(Some),
        };
        let input = input
            .set(self.text(Setting::X).or(self.text(Setting::Lon)), Input::x)
            .set(self.text(Setting::Y).or(self.text(Setting::Lat)), Input::y)
            .set(self.text(Setting::Geometry), Input::geometry)
            .set(self.text(Setting::Weight), Input::weight)
            .set(self.text(Setting::Class), Input::class)
            .set(self.text(Setting::Id), Input::id)
            .set(times.next(), Input::time)
            .set(times.next(), Input::clock)
            .set(self.text(Setting::LatLon), Input::lat_lon)
            .set(self.text(Setting::Where), Input::filter)
            .set(quote, Input::quote)
            .set(self.text(Setting::Op), Input::op)
            .set(self.character(Setting::Delimiter)?, Input::delimiter)
            .set(self.character(Setting::Decimal)?, Input::decimal)
            .set(self.text(Setting::Layer), Input::layer)
            .set(self.text(Setting::Encoding), Input::encoding)
            .set(self.text(Setting::TimeFormat), Input::time_format)
            .set_if(self.has(Setting::SkipInvalid), |input| input.skip_invalid(true));
        input.check().map(|()| input)
    }

    /// `sites`, with the columns of their positions. All else about them is detected.
    pub fn sites(&self, sites: Input) -> Result<Input> {
        let sites = sites
            .set(self.text(Setting::AtX), Input::x)
            .set(self.text(Setting::AtY), Input::y)
            .skip_invalid(self.has(Setting::SkipInvalid));
        sites.check().map(|()| sites)
    }

    /// What a run may use of the machine.
    pub fn resources(&self) -> Result<Resources> {
        Ok(Resources::new()
            .set(self.read(Setting::Memory, Resources::parse_bytes)?, Resources::memory)
            .set(self.read(Setting::BlockSize, Resources::parse_bytes)?, Resources::block_size)
            .set(self.number(Setting::Threads)?, Resources::threads)
            .set(self.path(Setting::TempDir), Resources::temp_dir))
    }

    /// The query over a fixed set of points, checked.
    pub fn find(&self) -> Result<Find> {
        let query = self.unchecked_find()?;
        if self.has(Setting::At) {
            query.check_at_sites()?;
        }
        query.check().map(|()| query)
    }

    /// The query for the weight around sites, checked.
    pub fn sum(&self) -> Result<Sum> {
        let query = Sum::of(self.unchecked_find()?).set_if(self.has(Setting::Best), Sum::best);
        query.check().map(|()| query)
    }

    fn unchecked_find(&self) -> Result<Find> {
        let (windows, size_names): (Vec<_>, Vec<_>) = self.windows()?.into_iter().unzip();
        let time_limit = self.parsed::<Duration>(Setting::TimeLimit)?;
        let time_limit = time_limit.map(|limit| {
            std::time::Duration::from_nanos(
                (limit.ticks() / 1_000_000_000).try_into().unwrap_or(u64::MAX),
            )
        });
        Ok(Find { size_names, ..Find::new(windows[0]) }
            .set(windows[1..].iter().copied(), Find::also)
            .set(self.parsed(Setting::Algorithm)?, Find::algorithm)
            .set(self.number(Setting::Top)?, Find::top)
            .set_if(self.has(Setting::All), Find::all)
            .set(self.parsed::<Decimal>(Setting::MinWeight)?, Find::min_weight)
            .set_if(self.has(Setting::Disjoint), Find::disjoint)
            .set(self.texts(Setting::By), Find::by)
            .set(self.text(Setting::Breakdown), Find::breakdown)
            .set(self.number(Setting::Epsilon)?, Find::epsilon)
            .set(time_limit, Find::time_limit)
            .set(self.requirements()?, Find::require)
            .set(self.text(Setting::ClassSeparator), Find::class_separator)
            .set(self.read_each(Setting::Ring, parse_ring)?, |query, (radius, factor)| {
                query.ring(radius, factor)
            })
            .set(self.text(Setting::Per), Find::per)
            .set(self.text(Setting::Limit), Find::limit)
            .set(self.text(Setting::Deductible), Find::deductible)
            .set(self.parsed(Setting::Within)?, Find::within))
    }

    /// The query over a stream, checked.
    pub fn watch(&self) -> Result<Watch> {
        let query = Watch::new(self.window()?)
            .set(self.parsed(Setting::Algorithm)?, Watch::algorithm)
            .set(self.number(Setting::Last)?, Watch::last)
            .set(self.parsed(Setting::Within)?, Watch::within)
            .set_if(
                [Setting::ById, Setting::Op, Setting::Id].into_iter().any(|it| self.has(it)),
                Watch::by_id,
            )
            .set(self.number(Setting::Top)?, Watch::top)
            .set_if(self.has(Setting::Overlapping), Watch::overlapping)
            .set_if(self.has(Setting::All), Watch::all)
            .set(self.number(Setting::Epsilon)?, Watch::epsilon)
            .set(self.requirements()?, Watch::require)
            .set(self.text(Setting::ClassSeparator), Watch::class_separator);
        query.check().map(|()| query)
    }

    /// A session of `query`, with these resources and this state.
    pub fn session(&self, query: &Watch) -> Result<Session> {
        let (resources, every) = (self.resources()?, self.number(Setting::CheckpointEvery)?);
        let monitor = match self.path(Setting::State) {
            Some(directory) => query.open(directory, &resources)?,
            None if every.is_none() => query.start(&resources)?,
            None => {
                return Err(Error::usage(message!(
                    "{} needs {}",
                    Setting::CheckpointEvery,
                    Setting::State
                )));
            }
        };
        Ok(Session::new(monitor)?.set(every, Session::checkpoint_every))
    }

    /// The query over moving objects, checked.
    pub fn track(&self) -> Result<Track> {
        let query = Track::new(self.window()?)
            .set(self.parsed(Setting::Algorithm)?, Track::algorithm)
            .set(self.parsed(Setting::MaxGap)?, Track::max_gap)
            .set(self.parsed(Setting::Period)?, Track::period)
            .set(self.time(Setting::From)?, Track::from)
            .set(self.time(Setting::To)?, Track::to);
        query.check().map(|()| query)
    }

    /// A time, which may be written as the data's times are.
    fn time(&self, setting: Setting) -> Result<Option<Time>> {
        let formatted = |text: &str| Time::parse_as(text, &self.text(Setting::TimeFormat)?).ok();
        self.read(setting, |text| formatted(text).map_or_else(|| text.parse(), Ok))
    }
}

/// Reads `R=FACTOR`. The factor may be a percentage.
fn parse_ring(text: &str) -> Result<(Length, Decimal)> {
    let malformed = || {
        Error::usage(format!("{text:?} is not a radius and a factor"))
            .with_hint("write R=FACTOR, such as 400m=0.25")
    };
    let (radius, factor) = text.split_once('=').ok_or_else(malformed)?;
    let (factor, scale) =
        factor.trim().strip_suffix('%').map_or((factor, 0), |percent| (percent, -2));
    let factor: Decimal = factor.trim().parse().map_err(|_| malformed())?;
    Ok((radius.trim().parse()?, factor.times(Decimal::new(1, scale))))
}

/// Calls a builder's method for an option that may be absent or repeated.
trait Builder: Sized {
    fn set<T>(self, values: impl IntoIterator<Item = T>, setter: impl Fn(Self, T) -> Self) -> Self {
        values.into_iter().fold(self, setter)
    }

    fn set_if(self, is_on: bool, setter: impl Fn(Self) -> Self) -> Self {
        if is_on { setter(self) } else { self }
    }
}

impl<T> Builder for T {}
