//! The two steps that take most of the time in reading text, with and without vector instructions.

use crate::base::decimal::EXACT_POWERS;

/// The bytes in which a number is looked for at once.
pub(super) const NUMBER_BYTES: usize = 16;

pub(super) trait Kernel: Copy {
    /// Bit `i` says whether byte `i` is the delimiter, a quote, or a control character up to `\r`.
    fn specials(self, bytes: &[u8; 64], delimiter: u8) -> u64;

    /// The number in the last `len` of `bytes`, which is 1 to 16, if they are digits with at most
    /// one `mark` among them. With a mark there are at most fifteen digits, so that both they and
    /// the power of ten are exact and the quotient is rounded correctly.
    fn number(self, bytes: &[u8; NUMBER_BYTES], len: usize, mark: u8) -> Option<f64>;
}

/// Evaluates the body with the best kernel that the processor has.
macro_rules! with_kernel {
    (|$kernel:ident| $body:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($kernel) = super::kernel::Avx2::detect() {
                break 'chosen $body;
            }
            let $kernel = super::kernel::Portable;
            $body
        }
    };
}
pub(super) use with_kernel;

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Kernel for Portable {
    #[inline(always)]
    fn specials(self, bytes: &[u8; 64], delimiter: u8) -> u64 {
        let flags =
            bytes.map(|byte| u8::from((byte == delimiter) | (byte == b'"') | (byte <= b'\r')));
        // The product gathers the low bits of eight bytes in its top byte.
        let bits =
            |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        flags.as_chunks().0.iter().rev().fold(0, |all, flags| all << 8 | bits(flags))
    }

    #[inline(always)]
    fn number(self, bytes: &[u8; NUMBER_BYTES], len: usize, mark: u8) -> Option<f64> {
        let (mut digits, mut decimals) = (0i64, None);
        for (after, &byte) in (0..len).rev().zip(&bytes[NUMBER_BYTES - len..]) {
            match byte {
                b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
                _ if byte == mark && decimals.is_none() && after > 0 => decimals = Some(after),
                _ => return None,
            }
        }
        Some(digits as f64 / EXACT_POWERS[decimals.unwrap_or(0)])
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) use avx2::Avx2;

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::{EXACT_POWERS, Kernel, NUMBER_BYTES};

    /// For each length, ones in the bytes of the number.
    static LAST_BYTES: [[u8; 16]; 17] = {
        let (mut table, mut cell) = ([[0; 16]; 17], 0);
        while cell < 17 * 16 {
            table[cell / 16][cell % 16] = if cell % 16 + cell / 16 >= 16 { 0xff } else { 0 };
            cell += 1;
        }
        table
    };

    /// For each place of the mark, or 16 for none: the shuffle that takes it out, and the divisor.
    static WITHOUT_MARK: [([u8; 16], f64); 17] = {
        let (mut table, mut cell) = ([([0; 16], 1.0); 17], 0);
        while cell < 17 * 16 {
            let (mark, byte) = (cell / 16, cell % 16);
            table[mark].0[byte] = (byte as u8).wrapping_sub((byte <= mark && mark < 16) as u8);
            table[mark].1 = EXACT_POWERS[15usize.saturating_sub(mark)];
            cell += 1;
        }
        table
    };

    /// Proof that the processor has AVX2.
    #[derive(Clone, Copy)]
    pub struct Avx2(());

    impl Avx2 {
        pub fn detect() -> Option<Self> {
            is_x86_feature_detected!("avx2").then_some(Self(()))
        }
    }

    impl Kernel for Avx2 {
        #[inline(always)]
        fn specials(self, bytes: &[u8; 64], delimiter: u8) -> u64 {
            let [low, high]: [__m256i; 2] = cast(*bytes);
            // SAFETY: `self` proves AVX2, and none of these instructions touches memory.
            unsafe {
                let [delimiter, quote, last_control] = [
                    _mm256_set1_epi8(delimiter as i8),
                    _mm256_set1_epi8(b'"' as i8),
                    _mm256_set1_epi8(b'\r' as i8),
                ];
                let mut bits = 0;
                for half in [high, low] {
                    let controls = _mm256_cmpeq_epi8(_mm256_min_epu8(half, last_control), half);
                    let others = _mm256_or_si256(
                        _mm256_cmpeq_epi8(half, delimiter),
                        _mm256_cmpeq_epi8(half, quote),
                    );
                    bits = bits << 32
                        | u64::from(_mm256_movemask_epi8(_mm256_or_si256(controls, others)) as u32);
                }
                bits
            }
        }

        #[inline(always)]
        fn number(self, bytes: &[u8; NUMBER_BYTES], len: usize, mark: u8) -> Option<f64> {
            // SAFETY: `self` proves AVX2, and none of these instructions touches memory.
            unsafe {
                let digits = _mm_sub_epi8(cast(*bytes), _mm_set1_epi8(b'0' as i8));
                let digits = _mm_and_si128(digits, cast(LAST_BYTES[len]));
                let others =
                    _mm_movemask_epi8(_mm_adds_epu8(digits, _mm_set1_epi8(127 - 9))) as u32;
                let marks = _mm_cmpeq_epi8(digits, _mm_set1_epi8(mark.wrapping_sub(b'0') as i8));
                // Only the first mark is allowed, and not in the last place.
                let marks = _mm_movemask_epi8(marks) as u32 & 0x7fff;
                if others != marks & marks.wrapping_neg() {
                    return None;
                }
                let (shuffle, divisor) = &WITHOUT_MARK[(others as u16).trailing_zeros() as usize];
                let digits = _mm_shuffle_epi8(digits, cast(*shuffle));
                let twos = _mm_maddubs_epi16(digits, _mm_set1_epi16(1 << 8 | 10));
                let fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
                let eights = _mm_madd_epi16(
                    _mm_packus_epi32(fours, fours),
                    _mm_set1_epi32(1 << 16 | 10_000),
                );
                let eights = _mm_cvtsi128_si64(eights);
                Some(((eights & 0xffff_ffff) * 100_000_000 + (eights >> 32)) as f64 / divisor)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    fn agrees_with_the_standard_library(kernel: impl Kernel) {
        let mut random = StdRng::seed_from_u64(3);
        for _ in 0..100_000 {
            let mut bytes = [0; 64].map(|_| random.random_range(b'0'..=b'9'));
            for _ in 0..random.random_range(0..12) {
                bytes[random.random_range(0..64)] =
                    b"....;\"\n\r\t/:\xb0\xff "[random.random_range(0..14)];
            }
            let special = |at: &usize| b";\"\n\r\t".contains(&bytes[*at]);
            assert_eq!(
                kernel.specials(&bytes, b';'),
                (0..64).filter(special).map(|at| 1 << at).sum::<u64>()
            );

            let len = random.random_range(1..=NUMBER_BYTES);
            let text = str::from_utf8(&bytes[64 - len..]).ok().filter(|text| !text.ends_with('.'));
            let number = kernel.number(bytes.last_chunk().unwrap(), len, b'.');
            assert_eq!(number, text.and_then(|text| text.parse().ok()), "{text:?}");
        }
    }

    #[test]
    fn each_kernel_is_right() {
        agrees_with_the_standard_library(Portable);
        #[cfg(target_arch = "x86_64")]
        Avx2::detect().into_iter().for_each(agrees_with_the_standard_library);
    }
}
