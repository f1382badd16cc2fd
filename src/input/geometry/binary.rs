//! WKB and EWKB, read by the `wkb` crate.

use geo_traits::{CoordTrait, GeometryTrait, GeometryType, MultiPointTrait, PointTrait};
use wkb::reader::read_wkb;

use super::types::{MULTIPOINT, POINT, TYPES, not_a_point};
use crate::{Error, Result};

/// EWKB's flags for Z, M and a reference system.
const FLAGS: u32 = 0b111 << 29;
/// The byte order, the type, and the count of an empty geometry.
const LEAST_BYTES: usize = 9;
/// More than the longest multipoint of one point takes.
pub(super) const UNHEXED_BYTES: usize = 64;

/// The point in `bytes`, or `None` if it is empty.
#[inline]
pub(in crate::input) fn from_wkb(bytes: &[u8]) -> Result<Option<[f64; 2]>> {
    // Nearly all points have this form, for which the crate takes 240 instructions and this 24.
    let point = if let Some(([1, 1, 0, 0, 0], rest)) = bytes.split_first_chunk()
        && let (&[x, y], []) = rest.as_chunks()
    {
        Some([x, y].map(f64::from_le_bytes))
    } else {
        only_point(bytes)?
    };
    Ok(point.filter(|[x, y]| !x.is_nan() && !y.is_nan()))
}

pub(super) fn is_wkb(bytes: &[u8]) -> bool {
    // A long id of digits may start as WKB does, but a point also has to end as one.
    type_of(bytes).is_some_and(|name| name != POINT || only_point(bytes).is_ok())
}

fn only_point(bytes: &[u8]) -> Result<Option<[f64; 2]>> {
    let malformed = || Error::input("the geometry is not valid WKB");
    let name = type_of(bytes).ok_or_else(malformed)?;
    if name != POINT && name != MULTIPOINT {
        return Err(not_a_point(name));
    }
    let geometry = read_wkb(bytes).map_err(|cause| match name {
        // Only the start of a long one was turned from hex into bytes.
        MULTIPOINT if bytes.len() == UNHEXED_BYTES => not_a_point(name),
        _ => malformed().with_source(cause),
    })?;
    match geometry.as_type() {
        GeometryType::MultiPoint(points) if points.num_points() > 1 => Err(not_a_point(name)),
        _ if geometry.buf().len() != bytes.len() => Err(malformed()),
        GeometryType::Point(point) => Ok(point.coord().map(|it| [it.x(), it.y()])),
        // The crate does not look at a member's own byte order and type.
        GeometryType::MultiPoint(points) => match &bytes[points.point_offset(0) as usize..] {
            [] => Ok(None),
            member if type_of(member) == Some(POINT) => only_point(member),
            _ => Err(malformed()),
        },
        _ => Err(malformed()),
    }
}

/// The crate knows only the first seven types, and would take curves for those.
fn type_of(bytes: &[u8]) -> Option<&'static str> {
    let code = match *bytes.first_chunk::<LEAST_BYTES>()? {
        [0, a, b, c, d, ..] => u32::from_be_bytes([a, b, c, d]),
        [1, a, b, c, d, ..] => u32::from_le_bytes([a, b, c, d]),
        _ => return None,
    };
    // ISO adds 1000 for Z, 2000 for M and 3000 for both.
    let iso = Some((code & !FLAGS) as usize).filter(|&iso| iso < 4000)?;
    TYPES.get((iso % 1000).checked_sub(1)?).copied()
}

/// As many of the bytes that `text` spells in hex as fit in `buffer`.
pub(super) fn unhexed<'a>(text: &str, buffer: &'a mut [u8]) -> Option<&'a [u8]> {
    let digits = ["\\x", "0x"].iter().find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(text);
    let (pairs, []) = digits.as_bytes().as_chunks::<2>() else { return None };
    let value = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
    for (byte, &[high, low]) in buffer.iter_mut().zip(pairs) {
        *byte = value(high)? << 4 | value(low)?;
    }
    Some(&buffer[..pairs.len().min(buffer.len())])
}
