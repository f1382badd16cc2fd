//! Ids of any length as keys of one size.

use siphasher::sip128::SipHasher24;

/// The key of an id. One of up to 15 bytes is its own key, after its length, so that counters
/// keep their order. A longer one is hashed to 127 bits.
#[inline]
pub(crate) fn key_of_id(id: &str) -> i128 {
    let mut bytes = [0; 16];
    let Some(text) = bytes.get_mut(1..=id.len()) else {
        return SipHasher24::new().hash(id.as_bytes()).as_u128() as i128 | i128::MIN;
    };
    text.copy_from_slice(id.as_bytes());
    bytes[0] = id.len() as u8;
    i128::from_be_bytes(bytes)
}

/// The id, if it is short enough to be its own `key`.
#[inline]
pub(crate) fn id_of_key(key: i128) -> Option<String> {
    let bytes = key.to_be_bytes();
    Some(String::from_utf8_lossy(bytes[1..].get(..bytes[0].into())?).into_owned())
}

/// Whether [`id_of_key`] gives the id back.
#[inline]
pub(crate) fn holds_id(key: i128) -> bool {
    key >= 0
}
