//! Walks Thrift's compact encoding, in which Parquet keeps its footer and page headers.
//!
//! The `parquet` crate allocates whatever those declare. Walking them first shows that each length
//! is backed by bytes, and tells how much memory a page will take.

use std::io::{self, Read};

/// Parquet's own structures nest less than half as deep.
const MOST_DEPTH: usize = 24;
/// The kinds of integers of 16, 32 and 64 bits.
const INTEGERS: std::ops::RangeInclusive<u8> = 4..=6;

/// What a field holds.
pub(super) enum Found {
    Integer(i64),
    Other { header_offset: u64 },
}

/// Gives the field with this `header` a higher id, and so the later ones in its structure too.
/// Readers pass over ids that they do not know.
pub(super) fn hide_field(header: &mut u8) {
    if *header >> 4 != 0 {
        *header |= 0xf0;
    }
}

/// Reads one structure, and gives each field in it to `visit`, with the ids of the fields that lead
/// to it. Returns the bytes that it took.
pub(super) fn walk(bytes: impl Read, visit: impl FnMut(&[i64], Found)) -> io::Result<u64> {
    let mut walker = Walker { bytes: bytes.take(u64::MAX), path: Vec::new(), visit };
    walker.structure(0)?;
    Ok(u64::MAX - walker.bytes.limit())
}

struct Walker<R, V> {
    bytes: io::Take<R>,
    path: Vec<i64>,
    visit: V,
}

fn malformed() -> io::Error {
    io::ErrorKind::InvalidData.into()
}

impl<R: Read, V: FnMut(&[i64], Found)> Walker<R, V> {
    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.bytes.read_exact(&mut byte).map(|()| byte[0])
    }

    fn skip(&mut self, count: u64) -> io::Result<()> {
        let skipped = io::copy(&mut self.bytes.by_ref().take(count), &mut io::sink())?;
        if skipped == count { Ok(()) } else { Err(malformed()) }
    }

    fn unsigned(&mut self) -> io::Result<u64> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(malformed())
    }

    fn signed(&mut self) -> io::Result<i64> {
        self.unsigned().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    fn structure(&mut self, depth: usize) -> io::Result<()> {
        let mut id = 0i64;
        loop {
            let header_offset = u64::MAX - self.bytes.limit();
            let (delta, kind) = self.byte().map(|byte| (byte >> 4, byte & 15))?;
            if kind == 0 {
                return Ok(());
            }
            id = if delta == 0 { self.signed()? } else { id.wrapping_add(delta.into()) };
            // A field's boolean lies in its kind.
            if kind > 2 {
                self.path.push(id);
                if !INTEGERS.contains(&kind) {
                    (self.visit)(&self.path, Found::Other { header_offset });
                }
                self.value(kind, depth + 1)?;
                self.path.pop();
            }
        }
    }

    fn value(&mut self, kind: u8, depth: usize) -> io::Result<()> {
        match kind {
            _ if depth > MOST_DEPTH => Err(malformed()),
            1..=3 => self.byte().map(drop),
            _ if INTEGERS.contains(&kind) => {
                self.signed().map(|value| (self.visit)(&self.path, Found::Integer(value)))
            }
            7 => self.skip(8),
            8 => self.unsigned().and_then(|count| self.skip(count)),
            9 | 10 => {
                let (count, kind) = self.byte().map(|byte| (byte >> 4, byte & 15))?;
                let count = if count == 15 { self.unsigned()? } else { count.into() };
                (0..count).try_for_each(|_| self.value(kind, depth + 1))
            }
            12 => self.structure(depth),
            _ => Err(malformed()),
        }
    }
}
