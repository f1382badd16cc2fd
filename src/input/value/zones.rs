//! The names of time zones.

use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

/// Minutes east of Greenwich, and the abbreviations that mean only that.
const ABBREVIATIONS: [(i32, &str); 24] = [
    (0, "Z UT UTC GMT WET"),
    (60, "CET MEZ WEST WAT"),
    (120, "CEST MESZ EET SAST CAT"),
    (180, "EEST MSK EAT"),
    (300, "PKT"),
    (420, "WIB ICT"),
    (480, "HKT SGT AWST"),
    (540, "JST KST"),
    (570, "ACST"),
    (600, "AEST"),
    (630, "ACDT"),
    (660, "AEDT"),
    (720, "NZST"),
    (780, "NZDT"),
    (-150, "NDT"),
    (-210, "NST"),
    (-180, "ADT BRT ART"),
    (-240, "EDT"),
    (-300, "EST CDT"),
    (-360, "MDT"),
    (-420, "MST PDT"),
    (-480, "PST AKDT"),
    (-540, "AKST"),
    (-600, "HST"),
];
/// Each of these is in wide use for several zones.
const AMBIGUOUS: [&str; 5] = ["CST", "IST", "BST", "AST", "GST"];

/// The offset at the `local` time of the zone with this `name`, such as `EST` or `Europe/Paris`.
pub(super) fn offset(name: &str, local: DateTime) -> Option<Offset> {
    if name.contains('/') {
        return TimeZone::get(name).ok()?.to_zoned(local).ok().map(|it| it.offset());
    }
    let has_name = |names: &str| names.split(' ').any(|known| known.eq_ignore_ascii_case(name));
    let (minutes, _) = ABBREVIATIONS.iter().find(|(_, names)| has_name(names))?;
    Offset::from_seconds(60 * minutes).ok()
}

/// An abbreviation in `text` that does not settle the zone.
pub(in crate::input) fn ambiguous_in(text: &str) -> Option<&str> {
    text.split(|it: char| !it.is_ascii_alphabetic()).find(|word| AMBIGUOUS.contains(word))
}
