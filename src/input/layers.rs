//! Chooses among the tables of a file that has several, such as the members of an archive.

use super::columns::{Header, Roles, is_same, names_position};
use super::options::{Options, Role};
use super::value::shown::shown;
use crate::base::message::message;
use crate::{Error, Message, Reason, Result, Setting};

/// A message lists no more names than this.
pub(super) const LISTED_LAYERS: usize = 20;

/// Whether a table has the columns of a position, or several candidates for those.
pub(super) fn has_position(options: &Options, header: &Header) -> bool {
    let mut options = Options { filter: None, extras: Vec::new(), ..options.clone() };
    for role in [Role::Weight, Role::Class, Role::Id, Role::Time, Role::Op, Role::Clock] {
        options.columns[role as usize] = None;
    }
    let names: Vec<String> = header.columns.iter().map(|column| column.name.clone()).collect();
    header.has_names && names_position(&options, &names)
        || Roles::find(&options, header, false).is_ok()
}

/// The layer that `wanted` names: in full, without its folder, or also without its ending.
pub(super) fn named(wanted: &str, layers: &[&str]) -> Result<usize> {
    fn file(path: &str) -> &str {
        path.rsplit('/').next().unwrap_or(path)
    }
    let is_stem = |name: &str| name.match_indices('.').any(|(at, _)| is_same(wanted, &name[..at]));
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|layer| layer == wanted,
        &|layer| is_same(wanted, layer),
        &|layer| is_same(wanted, file(layer)),
        &|layer| is_stem(file(layer)) || is_stem(layer),
    ];
    for test in tests {
        match (0..layers.len()).filter(|&index| test(layers[index])).collect::<Vec<_>>()[..] {
            [] => {}
            [only] => return Ok(only),
            ref found => return Err(several(found.iter().map(|&index| layers[index]))),
        }
    }
    Err(unknown(wanted, layers.iter().copied()))
}

/// The error for a file in which none of the `layers` is the `wanted` one.
pub(super) fn unknown<'a>(wanted: &str, layers: impl Iterator<Item = &'a str>) -> Error {
    let (wanted, layers) = (shown(wanted), listed(layers));
    Error::input(message!("there is no {wanted} for {}; it holds {layers}", Setting::Layer))
        .because(Reason::Settings(vec![Setting::Layer]))
}

/// The error for a file in which each of the `layers` could be meant.
pub(super) fn several<'a>(layers: impl Iterator<Item = &'a str>) -> Error {
    Error::input(format!("it holds several tables that could be meant: {}", listed(layers)))
        .because(Reason::Settings(vec![Setting::Layer]))
        .with_hint(message!("choose one with {}", Setting::Layer))
}

/// The warning for a `file` that has no layers to choose from.
pub(super) fn no_effect(file: &str) -> Message {
    message!("{file} holds one table, so {} has no effect", Setting::Layer)
}

pub(super) fn listed<'a>(mut layers: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<String> = layers.by_ref().take(LISTED_LAYERS).map(shown).collect();
    let more = if layers.next().is_some() { " and more" } else { "" };
    if names.is_empty() { "no table".to_owned() } else { names.join(", ") + more }
}
