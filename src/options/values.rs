//! Holds the options' texts, and reads them as values. An error names its option.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::str::FromStr;

use crate::{Error, Result, Setting};

/// Options as a user typed them, and the queries that they mean.
///
/// A front end collects each [`Setting`]'s text here, and takes the values that it needs. Options
/// that a value has no use for are ignored.
///
/// ```
/// use maxrs::{Options, Setting, Source};
///
/// let options = Options::new().with(Setting::Rect, "2x1").with(Setting::Memory, "16MiB");
/// let points = Source::points([(0.0, 0.0), (2.0, 1.0), (9.0, 9.0)]);
/// let mut answer = options.find()?.run(points, &options.resources()?)?;
/// assert_eq!(answer.next().unwrap()?.count, Some(2));
///
/// let error = options.with(Setting::Top, "many").find().unwrap_err();
/// assert_eq!(error.to_string(), "--top: \"many\" is not a number");
/// # Ok::<(), maxrs::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options(BTreeMap<Setting, Vec<OsString>>);

impl Options {
    /// No options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a value. An option that may be repeated keeps them all, and any other takes the last.
    #[must_use]
    pub fn with(mut self, setting: Setting, value: impl Into<OsString>) -> Self {
        self.0.entry(setting).or_default().push(value.into());
        self
    }

    /// Turns on an option that takes no value, such as [`Setting::All`].
    #[must_use]
    pub fn with_switch(mut self, setting: Setting) -> Self {
        self.0.entry(setting).or_default();
        self
    }

    /// Forgets an option.
    #[must_use]
    pub fn without(mut self, setting: Setting) -> Self {
        self.0.remove(&setting);
        self
    }

    /// Whether the option was given.
    pub fn has(&self, setting: Setting) -> bool {
        self.0.contains_key(&setting)
    }

    /// The option's value as a path.
    pub fn path(&self, setting: Setting) -> Option<&Path> {
        self.0.get(&setting)?.last().map(Path::new)
    }

    /// The option's value.
    pub fn text(&self, setting: Setting) -> Option<String> {
        self.texts(setting).last()
    }

    /// The option's value as a number of the type `T`.
    pub fn number<T: FromStr>(&self, setting: Setting) -> Result<Option<T>> {
        self.read(setting, |text| {
            text.parse().map_err(|_| match text.parse::<f64>() {
                Ok(_) => Error::usage(format!("{text} is out of range")),
                Err(_) => Error::usage(format!("{text:?} is not a number")),
            })
        })
    }

    /// The option's value as one of this crate's types, such as a [`Length`](crate::Length).
    pub fn parsed<T: FromStr<Err = Error>>(&self, setting: Setting) -> Result<Option<T>> {
        self.read(setting, str::parse)
    }

    /// Every value of an option that may be repeated.
    pub(super) fn texts(&self, setting: Setting) -> impl Iterator<Item = String> {
        self.0.get(&setting).into_iter().flatten().map(|it| it.to_string_lossy().into_owned())
    }

    /// The character that the value is or names.
    pub(super) fn character(&self, setting: Setting) -> Result<Option<char>> {
        self.read(setting, |text| match &*text.to_lowercase() {
            "tab" | "\\t" => Ok('\t'),
            "space" | "spaces" | "whitespace" => Ok(' '),
            "comma" => Ok(','),
            "semicolon" => Ok(';'),
            "pipe" => Ok('|'),
            "point" | "dot" | "period" => Ok('.'),
            _ => text.parse().map_err(|_| Error::usage(format!("{text:?} is not one character"))),
        })
    }

    pub(super) fn read<T>(
        &self,
        setting: Setting,
        read: impl Fn(&str) -> Result<T>,
    ) -> Result<Option<T>> {
        Ok(self.read_each(setting, read)?.pop())
    }

    pub(super) fn read_each<T>(
        &self,
        setting: Setting,
        read: impl Fn(&str) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.texts(setting)
            .map(|text| read(&text).map_err(|error| error.in_option(setting)))
            .collect()
    }
}
