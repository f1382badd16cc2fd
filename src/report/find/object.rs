//! A result as a JSON object.

use super::columns::Value;
use super::question::Question;
use crate::Placement;
use crate::report::output::{Append, json};

pub fn append<'a>(
    out: &'a mut Vec<u8>,
    rank: u64,
    result: &Placement,
    question: &Question,
) -> &'a mut Vec<u8> {
    out.raw("{");
    if let Some(size) = question.sizes.get(result.size_index) {
        json::string(out.raw("\"window\": "), size).raw(", ");
    }
    if !question.groups.is_empty() {
        out.raw("\"group\": {").joined(", ", &question.groups, |out, (index, name)| {
            Value::Label(result.group[*index].as_deref())
                .append_json(json::string(out, name).raw(": "))
        });
        out.raw("}, ");
    }
    if question.has_lists() && question.is_ranked() {
        out.raw("\"rank\": ").count(rank).raw(", ");
    }
    if let Some(site) = result.site {
        out.raw("\"site\": ").count(site).raw(", ");
    }
    json::common_members(out, result, &question.query.requirements);
    if let Some(weight) = result.window_weight {
        out.raw(", \"window_weight\": ").decimal(weight);
    }
    for (name, time) in ["start", "end"].into_iter().zip(result.period().into_iter().flatten()) {
        Value::Time(time).append_json(out.raw(", \"").raw(name).raw("\": "));
    }
    if !result.rings.is_empty() {
        out.raw(", \"rings\": [").joined(", ", &result.rings, |out, ring| {
            out.raw("{\"radius\": ")
                .decimal(ring.radius)
                .raw(", \"factor\": ")
                .decimal(ring.factor);
            out.raw(", \"weight\": ").decimal(ring.weight).raw(", \"count\": ").count(ring.count);
            out.raw("}")
        });
        out.raw("]");
    }
    if question.query.breakdown.is_some() {
        Value::Breakdown(&result.breakdown).append_json(out.raw(", \"breakdown\": "));
    }
    out.raw("}")
}
