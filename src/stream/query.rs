//! The options that decide a stream's answers, as a state records them.

use crate::base::message::message;
use crate::{Message, Setting};

/// Each option's name and value. A [`Setting`] is stored as it displays.
pub(super) type Query = Vec<(String, String)>;

/// The entry which says that the columns of weights and classes may have any names.
pub(super) fn any_columns() -> (String, String) {
    ("columns".to_owned(), "any".to_owned())
}

/// The entry which says that a rectangle with a unit is exact on the globe. The first release had
/// only flat ones.
pub(super) fn exact_on_globe() -> (String, String) {
    ("globe".to_owned(), "exact".to_owned())
}

/// The first option in which two queries differ, as each has it.
pub(super) fn difference(stored: &Query, asked: &Query) -> Option<[Message; 2]> {
    let skips_columns = stored.contains(&any_columns()) || asked.contains(&any_columns());
    let columns = [Setting::Weight, Setting::Class].map(|setting| setting.to_string());
    let is_column = |name: &String| columns.contains(name) || *name == any_columns().0;
    let (name, _) = (stored.iter().filter(|option| !asked.contains(option)))
        .chain(asked.iter().filter(|option| !stored.contains(option)))
        .find(|(name, _)| !(skips_columns && is_column(name) || *name == exact_on_globe().0))?;
    let setting =
        Setting::from_name(name.trim_start_matches('-')).filter(|_| name.starts_with('-'));
    let option = || setting.map_or_else(|| name.into(), Message::from);
    Some([stored, asked].map(|query| match query.iter().find(|(known, _)| known == name) {
        None => message!("no {}", option()),
        Some((_, value)) if value.is_empty() => option(),
        Some((_, value)) => {
            setting.map_or_else(|| format!("{name} {value}").into(), |it| it.set_to(value))
        }
    }))
}
