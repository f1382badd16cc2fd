//! Turns a point's class text into one bit for each requirement that it helps to meet.

use std::collections::BTreeSet;

use serde_json::value::RawValue;

use super::requirement::Requirement;
use crate::base::message::message;
use crate::base::vector::set_bits;
use crate::{Error, Result, Setting};

const MOST_REQUIREMENTS: usize = u64::BITS as usize;
/// Limits on the names that are remembered in order to suggest them.
const MOST_NAMES: usize = 1000;
const LONGEST_NAME: usize = 100;
const SUGGESTIONS: usize = 3;

/// Matches class text against requirements, and remembers what it has met.
#[derive(Clone, Debug)]
pub(crate) struct ClassMatcher {
    requirements: Vec<Requirement>,
    separator: Option<String>,
    /// The requirements whose class has occurred.
    found: u64,
    names: BTreeSet<String>,
}

impl ClassMatcher {
    pub fn new(requirements: &[Requirement], separator: Option<&str>) -> Result<Self> {
        if requirements.len() > MOST_REQUIREMENTS {
            return Err(Error::usage(format!(
                "at most {MOST_REQUIREMENTS} classes can be required"
            )));
        }
        if separator == Some("") {
            return Err(Error::usage(message!("{} must not be empty", Setting::ClassSeparator)));
        }
        let (requirements, separator) = (requirements.to_vec(), separator.map(str::to_owned));
        Ok(Self { requirements, separator, found: 0, names: BTreeSet::new() })
    }

    /// The bits of [`LatticePoint::classes`](crate::geometry::point::LatticePoint::classes) for a
    /// point with this `text`.
    pub fn mask(&mut self, text: &str) -> u64 {
        let all_found = self.found.count_ones() as usize == self.requirements.len();
        let mut mask = 0;
        let mut meet = |name: &str| {
            let name = name.trim();
            for (bit, requirement) in self.requirements.iter().enumerate() {
                mask |= u64::from(requirement.class() == name) << bit;
            }
            let has_room =
                self.names.len() < MOST_NAMES && (1..=LONGEST_NAME).contains(&name.len());
            if !all_found && has_room && !self.names.contains(name) {
                self.names.insert(name.to_owned());
            }
        };
        let mut meet_each = |text: &str| match &self.separator {
            Some(separator) => text.split(separator.as_str()).for_each(&mut meet),
            None => meet(text),
        };
        // A list that is required as a whole is one name.
        match items_of_list(text).filter(|_| self.requirements.iter().all(|it| it.class() != text))
        {
            Some(items) => items.iter().for_each(|item| meet_each(item)),
            None => meet_each(text),
        }
        self.found |= mask;
        mask
    }

    /// The bits of each point, where point `i` has the text `names[codes[i]]`, or none.
    pub fn masks(&mut self, codes: &[u32], names: &[String]) -> Vec<u64> {
        let mut known = vec![None; names.len()];
        let mask = |&code: &u32| {
            let known = known.get_mut(code as usize);
            known.map_or(0, |known| *known.get_or_insert_with(|| self.mask(&names[code as usize])))
        };
        codes.iter().map(mask).collect()
    }

    pub fn merge(&mut self, other: &Self) {
        self.found |= other.found;
        self.names.extend(other.names.iter().cloned());
    }

    /// Names from which [`mask`](Self::mask) teaches a new matcher what this one has met.
    pub fn memory(&self) -> Vec<String> {
        let found = set_bits(self.found).map(|bit| self.requirements[bit].class().to_owned());
        found.chain(self.names.iter().cloned()).collect()
    }

    /// A warning for each required class that has not occurred, with the nearest names that have.
    pub fn missing_class_warnings(&self) -> impl Iterator<Item = String> {
        let missing =
            self.requirements.iter().enumerate().filter(|(bit, _)| self.found >> bit & 1 == 0);
        missing.map(|(_, requirement)| {
            let (class, mut names) = (requirement.class(), Vec::from_iter(&self.names));
            let lower = class.to_lowercase();
            names.sort_by_cached_key(|name| {
                strsim::damerau_levenshtein(&lower, &name.to_lowercase())
            });
            let nearest: Vec<_> =
                names.iter().take(SUGGESTIONS).map(|name| format!("{name:?}")).collect();
            if nearest.is_empty() {
                format!("no point has the class {class:?}, or any other")
            } else {
                format!("no point has the class {class:?}; the nearest are {}", nearest.join(", "))
            }
        })
    }
}

/// The items of a JSON array, which is how every format gives a list.
fn items_of_list(text: &str) -> Option<Vec<String>> {
    let items: Vec<&RawValue> =
        serde_json::from_str(text.starts_with('[').then_some(text)?).ok()?;
    let items = items.into_iter().map(RawValue::get).filter(|&json| json != "null");
    Some(items.map(|json| serde_json::from_str(json).unwrap_or_else(|_| json.to_owned())).collect())
}
