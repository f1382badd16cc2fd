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
    out.raw("{\"weight\": ").show(result.weight);
    if let Some(count) = result.count {
        out.raw(", \"count\": ").show(count);
    }
    numbers(out.raw(", \"center\": "), &result.center);
    if let Some(region) = &result.region {
        numbers(out.raw(", \"region\": "), region);
    }
    out.raw(", \"upper_bound\": ").show(result.upper_bound);
    if !result.class_weights.is_empty() {
        let classes = requirements.iter().zip(&result.class_weights);
        out.raw(", \"classes\": {").joined(", ", classes, |out, (requirement, weight)| {
            string(out, requirement.class()).raw(": ").show(weight)
        });
        out.raw("}");
    }
    out.raw("}")
}

fn numbers<'a>(out: &'a mut Vec<u8>, values: &[Decimal]) -> &'a mut Vec<u8> {
    out.raw("[").joined(", ", values, |out, value| out.show(value)).raw("]")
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
