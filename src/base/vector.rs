//! Picks the instructions for a hot loop at run time.

/// Runs `work`, compiled for AVX2 and BMI where the processor has them, and for the target's
/// baseline elsewhere. The source is the same, so the results are. Mark the closure, and what it
/// calls, `#[inline(always)]`, or it stays outside the wider function.
#[inline(always)]
pub(crate) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2") {
        #[target_feature(enable = "avx2,bmi2")]
        fn wide<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has both features, as was just checked.
        return unsafe { wide(work) };
    }
    work()
}

/// Starts loading `value` into the cache. On a table larger than the cache, that halves the time
/// to fill a histogram.
#[inline(always)]
pub(crate) fn prefetch<T>(value: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address only moves cache lines.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(value.cast());
    }
    let _ = value;
}

/// Bit `i` says whether item `i` is `wanted`, for at most 64 items. Picking items in this way
/// needs neither a branch nor a store for those that are dropped.
#[inline(always)]
pub(crate) fn bits_where<I: ExactSizeIterator>(items: I, wanted: impl Fn(I::Item) -> bool) -> u64 {
    let unused = 64 - items.len() as u32;
    let mut last_first = 0u64;
    for item in items {
        last_first = 2 * last_first + u64::from(wanted(item));
    }
    if last_first == 0 { 0 } else { last_first.reverse_bits() >> unused }
}

/// The numbers of the bits that are set, lowest first.
#[inline]
pub(crate) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}
