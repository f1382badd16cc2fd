//! Types that Parquet lacks, from the Arrow schema that writers put in the footer.
//!
//! The schema is a FlatBuffer in Base64. Only a few of its fields are needed, so they are read here
//! and not through the Arrow crates. The field numbers are those of `Message.fbs` and `Schema.fbs`.

use base64::Engine;
use rustc_hash::FxHashMap;

use super::period::Period;

const SCHEMA_MESSAGE: u8 = 1;
const STRUCT_TYPE: u8 = 13;
const DURATION_TYPE: u8 = 18;
const MOST_DEPTH: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ArrowType {
    /// A count of 10^-`scale` seconds.
    Duration {
        scale: i32,
    },
    Period(Period),
    /// Any of GeoArrow's types.
    Geometry,
}

/// The fields that have such a type, by their paths. `None` if the schema is malformed.
pub(super) fn types(encoded: &str) -> Option<FxHashMap<String, ArrowType>> {
    let bytes = base64::prelude::BASE64_STANDARD.decode(encoded).ok()?;
    // A length comes first, and before it a marker, unless the writer is an old one.
    let bytes = bytes.strip_prefix(&[0xff; 4]).unwrap_or(&bytes).get(4..)?;
    let message = Object { bytes, at: 0 }.follow()?;
    let schema = message.child(2).filter(|_| message.scalar(1) == Some([SCHEMA_MESSAGE]))?;
    let mut walk = Walk { types: FxHashMap::default(), effort_left: MOST_DEPTH * bytes.len() };
    walk.fields(schema.child(1)?, "", 0).map(|()| walk.types)
}

struct Walk {
    types: FxHashMap<String, ArrowType>,
    /// Damaged offsets may lead to the same objects again and again.
    effort_left: usize,
}

impl Walk {
    fn fields(&mut self, fields: Object, prefix: &str, depth: usize) -> Option<()> {
        for field in fields.items()? {
            let field = field?;
            let path = format!("{prefix}{}", field.text(0).unwrap_or(""));
            self.spend(path.len())?;
            let (mut extension, mut parameters) = ("", "");
            for pair in field.child(6).and_then(Object::items).into_iter().flatten() {
                let (key, value) = (pair?.text(0)?, pair?.text(1).unwrap_or(""));
                self.spend(key.len() + value.len())?;
                match key {
                    "ARROW:extension:name" => extension = value,
                    "ARROW:extension:metadata" => parameters = value,
                    _ => {}
                }
            }
            let found = match (extension, field.scalar(2)) {
                ("pandas.period", _) => Period::described_by(parameters).map(ArrowType::Period),
                _ if extension.starts_with("geoarrow.") => Some(ArrowType::Geometry),
                (_, Some([DURATION_TYPE])) => {
                    // Seconds, or milli-, micro- or nanoseconds. The default is not stored.
                    let unit = field.child(3)?.scalar(0).map_or(1, u16::from_le_bytes);
                    (unit <= 3).then_some(ArrowType::Duration { scale: 3 * i32::from(unit) })
                }
                (_, Some([STRUCT_TYPE])) if depth < MOST_DEPTH => {
                    self.fields(field.child(5)?, &format!("{path}."), depth + 1)?;
                    None
                }
                _ => None,
            };
            self.types.extend(found.map(|found| (path, found)));
        }
        Some(())
    }

    fn spend(&mut self, bytes: usize) -> Option<()> {
        self.effort_left.checked_sub(bytes + 16).map(|left| self.effort_left = left)
    }
}

/// A table, vector, string or offset in a FlatBuffer.
#[derive(Clone, Copy)]
struct Object<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Object<'a> {
    fn plus(self, offset: usize) -> Self {
        Self { at: self.at.saturating_add(offset), ..self }
    }

    fn read<const N: usize>(self) -> Option<[u8; N]> {
        self.bytes.get(self.at..)?.first_chunk().copied()
    }

    fn word(self) -> Option<usize> {
        self.read().map(|bytes| u32::from_le_bytes(bytes) as usize)
    }

    /// What this offset points at.
    fn follow(self) -> Option<Self> {
        Some(self.plus(self.word()?))
    }

    /// The place of a table's field, if it is stored.
    fn field(self, number: usize) -> Option<Self> {
        let back = i32::from_le_bytes(self.read()?);
        let offsets = Self { at: self.at.checked_sub_signed(back as isize)?, ..self };
        let entry = |at| offsets.plus(at).read().map(u16::from_le_bytes).map(usize::from);
        let at = Some(4 + 2 * number).filter(|&at| Some(at) < entry(0))?;
        entry(at).filter(|&offset| offset > 0).map(|offset| self.plus(offset))
    }

    fn scalar<const N: usize>(self, number: usize) -> Option<[u8; N]> {
        self.field(number)?.read()
    }

    fn child(self, number: usize) -> Option<Self> {
        self.field(number)?.follow()
    }

    fn text(self, number: usize) -> Option<&'a str> {
        let string = self.child(number)?;
        str::from_utf8(self.bytes.get(string.plus(4).at..)?.get(..string.word()?)?).ok()
    }

    /// The tables of a vector.
    fn items(self) -> Option<impl Iterator<Item = Option<Self>>> {
        Some((1..=self.word()?).map(move |index| self.plus(4 * index).follow()))
    }
}
