//! JSON, written directly so that decimals keep every digit.

use super::Append;
use crate::{Decimal, Placement, Requirement, Stats};

/// Appends `text` as a quoted string.
pub fn string<'a>(out: &'a mut Vec<u8>, text: &str) -> &'a mut Vec<u8> {
    serde_json::to_writer(&mut *out, text).expect("a vector takes any text");
    out
}

/// Appends one result as an object.
pub fn placement<'a>(
    out: &'a mut Vec<u8>,
    result: &Placement,
    requirements: &[Requirement],
) -> &'a mut Vec<u8> {
    common_members(out.raw("{"), result, requirements).raw("}")
}

/// Appends the members that the results of every query have.
pub fn common_members<'a>(
    out: &'a mut Vec<u8>,
    result: &Placement,
    requirements: &[Requirement],
) -> &'a mut Vec<u8> {
    out.raw("\"weight\": ").decimal(result.weight);
    if let Some(count) = result.count {
        out.raw(", \"count\": ").count(count);
    }
    numbers(out.raw(", \"center\": "), &result.center);
    if let Some(region) = &result.region {
        numbers(out.raw(", \"region\": "), region);
    }
    out.raw(", \"upper_bound\": ").decimal(result.upper_bound);
    if !result.class_weights.is_empty() {
        out.raw(", \"classes\": {").joined(
            ", ",
            distinct_classes(requirements),
            |out, (at, class)| string(out, class).raw(": ").decimal(result.class_weights[at]),
        );
        out.raw("}");
    }
    out
}

/// Each class with the index of its first requirement. It may have one on weights and one on counts.
pub fn distinct_classes(requirements: &[Requirement]) -> impl Iterator<Item = (usize, &str)> {
    let classes = requirements.iter().map(Requirement::class).enumerate();
    classes.filter(|&(at, class)| requirements[..at].iter().all(|earlier| earlier.class() != class))
}

fn numbers<'a>(out: &'a mut Vec<u8>, values: &[Decimal]) -> &'a mut Vec<u8> {
    out.raw("[").joined(", ", values, |out, value| out.decimal(*value)).raw("]")
}

/// Appends the statistics as an object.
pub fn stats<'a>(out: &'a mut Vec<u8>, stats: &Stats) -> &'a mut Vec<u8> {
    let transfers =
        |read, written| format!(r#""blocks_read": {read}, "blocks_written": {written}"#);
    out.raw("{\"block_size\": ").show(stats.block_size).raw(", \"memory\": ").show(stats.memory);
    out.raw(", \"threads\": ").show(stats.threads);
    out.raw(", ").show(transfers(stats.blocks_read, stats.blocks_written));
    out.raw(", \"phases\": [").joined(", ", &stats.phases, |out, phase| {
        string(out.raw("{\"name\": "), phase.name);
        out.raw(", ").show(transfers(phase.blocks_read, phase.blocks_written));
        out.show(format_args!(", \"seconds\": {:.6}}}", phase.seconds))
    });
    out.raw("]}")
}
