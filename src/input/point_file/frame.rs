//! The header, and the frame around each block. Every byte of a file lies under a checksum.

use byteorder::{ByteOrder, LE};

use crate::input::columns::Column;
use crate::input::options::Role;
use crate::input::{MOST_RECORD_BYTES, stream};
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"\x89maxrs\r\n";
const VERSION: u32 = 1;
const REMEDY: &str = "copy or import it again";
/// The magic, the version and the length of the header's body.
pub(super) const PREAMBLE_BYTES: usize = 16;
pub(super) const HEAD_BYTES: usize = 24;
pub(super) const MOST_ROWS: usize = 1 << 16;
/// Room for a class and an id of the greatest length.
const MOST_BODY_BYTES: usize = 4 * MOST_RECORD_BYTES;
pub(in crate::input) const MOST_NAME_BYTES: usize = u16::MAX as usize;
/// A column's code is its index here.
pub(in crate::input) const ROLES: [Role; 7] =
    [Role::X, Role::Y, Role::Weight, Role::Class, Role::Id, Role::Time, Role::Op];

/// Whether a file that begins with `start` is a point file. One byte of its magic may be damaged.
pub(in crate::input) fn is_point_file(start: &[u8]) -> bool {
    let differences = start.iter().zip(MAGIC).filter(|(own, magic)| own != magic).count();
    // With another first byte this could be a line of text, but no text goes on with a version.
    let has_version = start.get(MAGIC.len()..).is_some_and(|rest| rest.get(1..4) == Some(&[0; 3]));
    !start.is_empty() && differences <= usize::from(has_version)
}

pub(super) fn damaged(file: &str, what: impl std::fmt::Display) -> Error {
    stream::damaged(file, format!("the point file is damaged: {what}")).with_hint(REMEDY)
}

pub(super) fn cut_off(file: &str) -> Error {
    stream::damaged(file, "the point file is cut off").with_hint(REMEDY)
}

#[derive(Clone, Debug)]
pub(in crate::input) struct Header {
    pub in_degrees: bool,
    /// Each column's role and name, in the order of [`ROLES`].
    pub columns: Vec<(Role, String)>,
}

impl Header {
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes(), &[0; 4]].concat();
        bytes.push(self.in_degrees.into());
        for (role, name) in &self.columns {
            bytes.extend(ROLES.iter().position(|known| known == role).map(|code| code as u8));
            bytes.extend((name.len() as u16).to_le_bytes());
            bytes.extend(name.as_bytes());
        }
        let body_bytes = bytes.len() - PREAMBLE_BYTES;
        LE::write_u32(&mut bytes[12..], body_bytes as u32);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// The length of the header that starts with `preamble`.
    pub fn length(file: &str, preamble: &[u8]) -> Result<usize> {
        let body_bytes = LE::read_u32(&preamble[12..]) as usize;
        if body_bytes > MOST_RECORD_BYTES {
            return Err(damaged(file, "its header is too long"));
        }
        Ok(PREAMBLE_BYTES + body_bytes + 4)
    }

    pub fn decode(file: &str, bytes: &[u8]) -> Result<Self> {
        let (bytes, checksum) = bytes.split_at(bytes.len() - 4);
        if !bytes.starts_with(MAGIC) || !has_checksum(bytes, LE::read_u32(checksum)) {
            return Err(damaged(file, "its header fails its checksum"));
        }
        let version = LE::read_u32(&bytes[8..]);
        if version != VERSION {
            let message = format!("the point file has version {version}, and this is {VERSION}");
            return Err(Error::input(message)
                .at(file)
                .with_hint("read it with a later release of maxrs"));
        }
        Self::decode_body(&bytes[PREAMBLE_BYTES..])
            .ok_or_else(|| damaged(file, "its header is malformed"))
    }

    fn decode_body(body: &[u8]) -> Option<Self> {
        let (&flags, mut rest) = body.split_first()?;
        let (mut columns, mut least_code) = (Vec::new(), 0);
        while let Some(&[code, low, high]) = rest.split_off(..3) {
            let name = rest.split_off(..usize::from(u16::from_le_bytes([low, high])))?;
            let role = *ROLES.get(usize::from(code)).filter(|_| code >= least_code)?;
            columns.push((role, str::from_utf8(name).ok()?.to_owned()));
            least_code = code + 1;
        }
        let has_position = matches!(columns[..], [(Role::X, _), (Role::Y, _), ..]);
        (flags <= 1 && rest.is_empty() && has_position)
            .then_some(Self { in_degrees: flags == 1, columns })
    }

    pub fn describe(&self) -> Vec<Column> {
        let describe = |(role, name): &(Role, String)| Column {
            name: name.clone(),
            // As in any file, ids, times and events count only in a query that names them.
            role: Some(*role).filter(|role| !matches!(role, Role::Id | Role::Time | Role::Op)),
            in_degrees: self.in_degrees && matches!(role, Role::X | Role::Y),
            ..Column::default()
        };
        self.columns.iter().map(describe).collect()
    }
}

/// What comes before each block's body. One with no rows ends the file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Head {
    pub first_row: u64,
    pub rows: usize,
    pub body_bytes: usize,
    body_checksum: u32,
}

impl Head {
    pub fn new(first_row: u64, rows: usize, body: &[u8]) -> Self {
        Self { first_row, rows, body_bytes: body.len(), body_checksum: crc32fast::hash(body) }
    }

    pub fn encode(&self) -> [u8; HEAD_BYTES] {
        let mut bytes = [0; HEAD_BYTES];
        LE::write_u64(&mut bytes, self.first_row);
        let words = [self.rows as u32, self.body_bytes as u32, self.body_checksum];
        LE::write_u32_into(&words, &mut bytes[8..20]);
        let checksum = crc32fast::hash(&bytes[..20]);
        LE::write_u32(&mut bytes[20..], checksum);
        bytes
    }

    pub fn decode(bytes: &[u8; HEAD_BYTES]) -> Option<Self> {
        let [rows, body_bytes, body_checksum, checksum] =
            [8, 12, 16, 20].map(|at| LE::read_u32(&bytes[at..]));
        let (rows, body_bytes) = (rows as usize, body_bytes as usize);
        let most_bytes = if rows == 0 { 0 } else { MOST_BODY_BYTES };
        (has_checksum(&bytes[..20], checksum) && rows <= MOST_ROWS && body_bytes <= most_bytes)
            .then_some(Self { first_row: LE::read_u64(bytes), rows, body_bytes, body_checksum })
    }

    pub fn matches(&self, body: &[u8]) -> bool {
        has_checksum(body, self.body_checksum)
    }
}

/// A fuzzing build ignores checksums, since no random input would pass them.
fn has_checksum(bytes: &[u8], checksum: u32) -> bool {
    cfg!(fuzzing) || crc32fast::hash(bytes) == checksum
}
