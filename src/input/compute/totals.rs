//! Doubts the points that may be totals of other rows, or placeholders.

use rustc_hash::FxHashSet;

use super::row::point;
use crate::Decimal;
use crate::input::convert::Converter;
use crate::input::doubts::Doubt;
use crate::input::value::cell::Cells;

const SURVEYED_ROWS: usize = 20_000;

/// What is doubtful about a `row` that counts as a point at `position`.
#[inline]
pub(in crate::input) fn doubts(
    converter: &Converter,
    row: &dyn Cells,
    [x, y]: [f64; 2],
) -> impl Iterator<Item = Doubt> {
    let is_proved = || *converter.has_subtotals.get_or_init(|| has_subtotals(converter));
    let label = row.total_label().filter(|label| label.is_sure || is_proved());
    let total = label.map(|label| Doubt::Total { label: label.text.to_owned() });
    converter.doubt_about(x, y).into_iter().chain(total)
}

/// Whether a row with a label such as "Total North" weighs as much as several rows just above it.
fn has_subtotals(converter: &Converter) -> bool {
    let (mut sum, mut last_sum, mut earlier_sums) = (Decimal::ZERO, None, FxHashSet::default());
    let (mut rows, mut is_found) = (0, false);
    // A failure here comes again when the rows are read.
    let _ = converter.look_ahead(&converter.roles.used(), &mut |row| {
        let weight = point(converter, row).ok().flatten().and_then(|it| Decimal::from_f64(it[2]));
        match weight.filter(|&weight| weight > Decimal::ZERO) {
            Some(weight) if row.total_label().is_some() => {
                is_found = earlier_sums.contains(&sum.minus(weight))
            }
            Some(weight) => {
                earlier_sums.extend(last_sum.replace(sum));
                sum = sum.plus(weight);
            }
            None => {}
        }
        rows += 1;
        is_found || rows == SURVEYED_ROWS || !converter.roles.has_weights()
    });
    is_found
}
