//! What the user has said about how to read an input.

use encoding_rs::Encoding;

use super::expression::{self, Want};
use super::value::number::Mark;
use crate::base::message::message;
use crate::{Error, Result, Setting};

/// The Windows code pages that browsers know by another name than `windows-` and their number.
const CODE_PAGES: [(&str, &str); 15] = [
    ("866", "ibm866"),
    ("932", "shift_jis"),
    ("936", "gbk"),
    ("949", "euc-kr"),
    ("950", "big5"),
    ("1200", "utf-16le"),
    ("1201", "utf-16be"),
    ("10000", "macintosh"),
    ("20866", "koi8-r"),
    ("28591", "iso-8859-1"),
    ("28592", "iso-8859-2"),
    ("28605", "iso-8859-15"),
    ("51932", "euc-jp"),
    ("54936", "gb18030"),
    ("65001", "utf-8"),
];

/// What a column means to a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    X,
    Y,
    Geometry,
    Weight,
    Class,
    Id,
    Time,
    Op,
    /// A column whose cells end in a latitude and a longitude.
    LatLon,
    /// The time of day, where `Time` has only the date.
    Clock,
}

impl Role {
    pub const ALL: [Self; 10] = [
        Self::X,
        Self::Y,
        Self::Geometry,
        Self::Weight,
        Self::Class,
        Self::Id,
        Self::Time,
        Self::Op,
        Self::LatLon,
        Self::Clock,
    ];

    /// The option that names its column.
    pub fn setting(self) -> Setting {
        use Setting::*;
        [X, Y, Geometry, Weight, Class, Id, Time, Op, LatLon, Time][self as usize]
    }
}

/// A further column that a query wants. Messages name the `Setting`, whose value is the text.
#[derive(Clone, Debug)]
pub(crate) enum Extra {
    /// A column, by name or number, as text.
    Label(Setting, String),
    /// A column by name, or an expression. A bare number is that number.
    Number(Setting, String),
    /// The input's column of times, with its clock.
    Time,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub filter: Option<String>,
    pub extras: Vec<Extra>,
    /// The character around quoted fields, if that was given. `Some(None)` says that there is none.
    pub quote: Option<Option<char>>,
    /// The name or number of each role's column.
    pub columns: [Option<String>; Role::ALL.len()],
    pub layer: Option<String>,
    pub delimiter: Option<char>,
    pub decimal: Option<char>,
    pub encoding: Option<String>,
    pub time_format: Option<String>,
    pub skips_invalid: bool,
    /// Whether only the positions are read, as those of sites are.
    pub ignores_weights: bool,
}

impl Options {
    pub fn check(&self) -> Result<()> {
        let is_unfit = |c: char| !c.is_ascii() || c.is_ascii_digit() || "\"\r\n.".contains(c);
        let has = |role| self.column(role).is_some();
        let fault = if has(Role::Geometry) && (has(Role::X) || has(Role::Y)) {
            message!("{} does not go with {} or {}", Setting::Geometry, Setting::X, Setting::Y)
        } else if has(Role::LatLon) && (has(Role::X) || has(Role::Y) || has(Role::Geometry)) {
            message!(
                "{} does not go with {}, {} or {}",
                Setting::LatLon,
                Setting::X,
                Setting::Y,
                Setting::Geometry
            )
        } else if has(Role::Clock) && !has(Role::Time) {
            message!("a column of clocks needs one of dates in {}", Setting::Time)
        } else if let Some(Some(quote)) = self.quote
            && (!quote.is_ascii_punctuation()
                || ",;|.-+\\".contains(quote)
                || self.delimiter == Some(quote))
        {
            message!("{}: {quote:?} cannot quote fields", Setting::Quote)
        } else if let Some(delimiter) = self.delimiter.filter(|&c| is_unfit(c)) {
            message!("{}: {delimiter:?} cannot separate fields", Setting::Delimiter)
        } else if let Some(mark) = self.decimal.filter(|_| self.mark().is_none()) {
            message!("{} must be a point or a comma, not {mark:?}", Setting::Decimal)
        } else if let Some(name) = self.encoding.as_ref().filter(|_| self.charset().is_none()) {
            message!(
                "{}: {name:?} is not a known encoding, such as utf-8 or windows-1252",
                Setting::Encoding
            )
        } else {
            let parse =
                |text: &String| expression::parse(text, Want::Condition, &mut |_| Ok(0)).map(drop);
            return self
                .filter
                .iter()
                .try_for_each(parse)
                .map_err(|error| error.in_option(Setting::Where));
        };
        Err(Error::usage(fault))
    }

    pub fn column(&self, role: Role) -> Option<&str> {
        self.columns[role as usize].as_deref()
    }

    /// The names by which the options ask for columns, for a format that may meet them only late.
    /// A weight is an expression if it can be one and is not `is_known` as a column.
    pub fn names(&self, is_known: impl Fn(&str) -> bool) -> Vec<(Setting, String)> {
        let roles = Role::ALL.into_iter().filter_map(|role| {
            Some((
                role.setting(),
                self.column(role)?,
                (role == Role::Weight).then_some(Want::Number),
            ))
        });
        let extras = self.extras.iter().filter_map(|extra| match extra {
            Extra::Label(setting, text) => Some((*setting, &**text, None)),
            Extra::Number(setting, text) => Some((*setting, &**text, Some(Want::Number))),
            Extra::Time => None,
        });
        let filter =
            self.filter.as_deref().map(|text| (Setting::Where, text, Some(Want::Condition)));
        let mut all = Vec::new();
        for (setting, text, want) in roles.chain(extras).chain(filter) {
            let mut names = Vec::new();
            let mut note = |name: &str| {
                names.push(name.to_owned());
                Ok(0)
            };
            if is_known(text)
                || want.is_none_or(|want| expression::parse(text, want, &mut note).is_err())
            {
                names = vec![text.to_owned()];
            }
            let names = names.into_iter().filter(|name| name.trim().parse::<usize>().is_err());
            all.extend(names.map(|name| (setting, name)));
        }
        all
    }

    /// Every text by which the options may be asking for a column.
    pub fn column_names(&self) -> Vec<String> {
        let both_ways = [true, false].map(|is_known| self.names(|_| is_known));
        let mut names: Vec<String> = both_ways.into_iter().flatten().map(|it| it.1).collect();
        names.sort();
        names.dedup();
        names
    }

    pub fn mark(&self) -> Option<Mark> {
        Mark::BOTH.into_iter().find(|mark| Some(mark.byte().into()) == self.decimal)
    }

    pub fn charset(&self) -> Option<&'static Encoding> {
        let name = self.encoding.as_ref()?.to_lowercase();
        // Python's spellings, beside the browsers'.
        let plain = name.replace('_', "-").replace("-sig", "").replace("16-", "16");
        let page = plain.trim_start_matches(|it: char| !it.is_ascii_digit());
        let has_page = ["", "cp", "cp-", "ms", "win", "windows", "windows-"]
            .iter()
            .any(|it| plain.strip_prefix(it) == Some(page));
        let by_page = match CODE_PAGES.iter().find(|known| known.0 == page) {
            _ if !has_page => {
                plain.replace("mac-roman", "macintosh").replace("ansi", "windows-1252")
            }
            Some(known) => known.1.to_owned(),
            None => format!("windows-{page}"),
        };
        let names = [
            name,
            plain.replace("latin-", "latin"),
            by_page,
            plain.replace("shift-", "shift_"),
            plain,
        ];
        names.iter().find_map(|name| Encoding::for_label_no_replacement(name.as_bytes()))
    }
}
