//! Text for people, in which options are values and not words.

use std::cell::RefCell;
use std::fmt;

use super::setting::Setting;

/// Makes a [`Message`] as `format!` makes a string. Each `{}` takes a [`Setting`], a message or a
/// string. Other values are named in the text.
macro_rules! message {
    ($text:literal $(, $piece:expr)* $(,)?) => {{
        let draft = $crate::base::message::Draft::default();
        draft.finish(format_args!($text $(, draft.piece($piece))*))
    }};
}
pub(crate) use message;

/// The text of an error, a hint or a warning. It knows which options it names.
///
/// It displays with the command line's flags. Another front end spells them its own way, and text
/// that came from a user's file is never mistaken for an option:
///
/// ```
/// use maxrs::{Message, Setting};
///
/// let hint = Message::from("\"--x\" is large; pass ").then(Setting::BlockSize.set_to("1MiB"));
/// assert_eq!(hint.to_string(), "\"--x\" is large; pass --block-size 1MiB");
///
/// let keyword = |setting: Setting, value: Option<&str>| format!("{setting:?}={value:?}");
/// assert_eq!(hint.spelled(keyword), "\"--x\" is large; pass BlockSize=Some(\"1MiB\")");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message(Vec<Part>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Part {
    Text(String),
    Setting(Setting, Option<String>),
}

impl Message {
    fn of_setting(setting: Setting, value: Option<String>) -> Self {
        Self(vec![Part::Setting(setting, value)])
    }

    /// This message with `more` after it.
    #[must_use]
    pub fn then(mut self, more: impl Into<Self>) -> Self {
        for part in more.into().0 {
            match (self.0.last_mut(), part) {
                (Some(Part::Text(text)), Part::Text(more)) => text.push_str(&more),
                (_, part) => self.0.push(part),
            }
        }
        self
    }

    /// This message with `new` in place of each `old` in its text.
    pub(crate) fn replace(mut self, old: &str, new: &str) -> Self {
        for part in &mut self.0 {
            if let Part::Text(text) = part {
                *text = text.replace(old, new);
            }
        }
        self
    }

    /// Each stretch of text, and each option with its value if it has one, in order.
    pub(crate) fn parts(&self) -> impl Iterator<Item = (Option<Setting>, Option<String>)> {
        self.0.iter().map(|part| match part.clone() {
            Part::Text(text) => (None, Some(text)),
            Part::Setting(setting, value) => (Some(setting), value),
        })
    }

    /// This message with `rename` applied to each option.
    pub(crate) fn with_settings(mut self, rename: impl Fn(Setting) -> Setting) -> Self {
        for part in &mut self.0 {
            if let Part::Setting(setting, _) = part {
                *setting = rename(*setting);
            }
        }
        self
    }

    /// The options that it names, in order.
    pub fn settings(&self) -> impl Iterator<Item = Setting> {
        self.0.iter().filter_map(|part| match part {
            Part::Text(_) => None,
            Part::Setting(setting, _) => Some(*setting),
        })
    }

    /// The text, in which `spell` writes each option, and its value if the message gives one.
    pub fn spelled(&self, spell: impl Fn(Setting, Option<&str>) -> String) -> String {
        let text = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Setting(setting, value) => spell(*setting, value.as_deref()),
        };
        self.0.iter().map(text).collect()
    }
}

impl<T: Into<String>> From<T> for Message {
    fn from(text: T) -> Self {
        Self(vec![Part::Text(text.into())])
    }
}

impl Setting {
    /// A part of a message that names this option with a value.
    pub fn set_to(self, value: impl fmt::Display) -> Message {
        Message::of_setting(self, Some(value.to_string()))
    }
}

impl From<Setting> for Message {
    fn from(setting: Setting) -> Self {
        Self::of_setting(setting, None)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(|setting, value| match value {
            Some(value) => format!("{setting} {value}"),
            None => setting.to_string(),
        }))
    }
}

/// Collects a message from the formatter. Text is written to it, and pieces add themselves.
#[derive(Default)]
pub(crate) struct Draft(RefCell<Message>);

impl Draft {
    pub fn piece(&self, piece: impl Into<Message>) -> impl fmt::Display {
        let piece = piece.into();
        fmt::from_fn(move |_| self.add(piece.clone()))
    }

    pub fn finish(&self, text: fmt::Arguments) -> Message {
        // Neither the draft nor a piece can fail.
        let _ = fmt::write(&mut &*self, text);
        self.0.take()
    }

    fn add(&self, more: impl Into<Message>) -> fmt::Result {
        self.0.replace(self.0.take().then(more));
        Ok(())
    }
}

impl fmt::Write for &Draft {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.add(text)
    }
}
