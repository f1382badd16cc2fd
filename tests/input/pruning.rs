//! Row groups and partitions of Parquet that a filter rules out.

use std::sync::Arc;

use maxrs::input::Input;
use maxrs::{Find, Window};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int32Type, Int64Type};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::expressions::total_and_filtered;
use crate::support::*;

const SCHEMA: &str =
    "message m { required int32 x; required int32 y; optional int64 n; optional double f;
    optional int32 d (DECIMAL(5, 1)); optional int32 u (UINT_32); optional int32 day (DATE);
    optional binary s (UTF8); }";
const TEXTS: [&str; 9] = ["", " b", "1", "NA", "a", "ab ", "b", "c", "\u{a0}a"];

/// Each column but the position is derived from a number, or is null.
fn written(groups: &[Vec<Option<i32>>], statistics: EnabledStatistics) -> Vec<u8> {
    fn column<T: DataType>(
        group: &mut SerializedRowGroupWriter<Vec<u8>>,
        rows: &[Option<i32>],
        value: impl Fn(i32) -> T::T,
    ) {
        let levels: Vec<i16> = rows.iter().map(|row| row.is_some().into()).collect();
        let values: Vec<_> = rows.iter().flatten().copied().map(value).collect();
        let mut column = group.next_column().unwrap().unwrap();
        column.typed::<T>().write_batch(&values, Some(&levels), None).unwrap();
        column.close().unwrap();
    }
    let options = WriterProperties::builder()
        .set_statistics_enabled(statistics)
        .set_dictionary_enabled(false);
    let (schema, options) =
        (Arc::new(parse_message_type(SCHEMA).unwrap()), Arc::new(options.build()));
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, options).unwrap();
    for (index, rows) in (0..).zip(groups) {
        let mut group = writer.next_row_group().unwrap();
        let numbers: Vec<_> = (0..rows.len() as i32).map(Some).collect();
        column::<Int32Type>(&mut group, &numbers, |_| index);
        column::<Int32Type>(&mut group, &numbers, |row| row);
        column::<Int64Type>(&mut group, rows, i64::from);
        column::<DoubleType>(&mut group, rows, |it| {
            if it == 2 { f64::NAN } else { f64::from(it) / 10.0 }
        });
        column::<Int32Type>(&mut group, rows, |it| it);
        column::<Int32Type>(&mut group, rows, |it| it);
        column::<Int32Type>(&mut group, rows, |it| it);
        column::<ByteArrayType>(&mut group, rows, |it| ByteArray::from(TEXTS[(it + 4) as usize]));
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

fn condition(random: &mut StdRng, depth: u32) -> String {
    if depth > 0 && random.random_bool(0.6) {
        let [left, right] = [(); 2].map(|()| condition(random, depth - 1));
        let forms = [
            format!("({left} and {right})"),
            format!("({left} or {right})"),
            format!("not {left}"),
        ];
        return forms.choose(random).unwrap().clone();
    }
    let name = *["n", "f", "d", "u", "day", "s", "part"].choose(random).unwrap();
    let [a, b] = [(); 2].map(|()| match (name, random.random_range(-4i32..5)) {
        ("f" | "d", number) => (f64::from(number) / 10.0).to_string(),
        ("day", number) => format!("'1970-01-0{}'", number.abs() + 1),
        ("s", number) => format!("'{}'", TEXTS[(number + 4) as usize].trim()),
        (_, number) if random.random_bool(0.2) => format!("'{number}'"),
        (_, number) => number.to_string(),
    });
    let operator = ["=", "<>", "<", "<=", ">", ">="].choose(random).unwrap();
    let forms = [
        format!("{name} {operator} {a}"),
        format!("{a} {operator} {name}"),
        format!("{name} between {a} and {b}"),
        format!("{name} in ({a}, {b})"),
        format!("{name} is null"),
        format!("coalesce({name}, {a}) = {b}"),
        format!("s {} 'a%'", ["like", "ilike"].choose(random).unwrap()),
        format!("n {operator} part"),
    ];
    forms.choose(random).unwrap().clone()
}

#[test]
fn statistics_change_no_result() {
    let (folder, mut random) = (Folder::new(), StdRng::seed_from_u64(3));
    for _ in 0..12 {
        let mut group = |_| {
            let (least, nulls) =
                (random.random_range(-4..5), *[0.0, 0.0, 0.3, 1.0].choose(&mut random).unwrap());
            let values = least..=4.min(least + random.random_range(0..3));
            (0..3)
                .map(|_| (!random.random_bool(nulls)).then(|| random.random_range(values.clone())))
                .collect()
        };
        let groups: Vec<_> = (0..12).map(&mut group).collect();
        let with = folder.input("part=1/with", written(&groups, EnabledStatistics::Chunk));
        let without = folder.input("part=1/without", written(&groups, EnabledStatistics::None));
        for _ in 0..60 {
            let condition = condition(&mut random, 2);
            // A condition that cannot be pruned.
            let whole = format!("case when {condition} then y else -1 end >= 0");
            let expected = listed(&without.clone().filter(whole)).unwrap();
            let pruned = with.clone().filter(&condition);
            assert_eq!(listed(&pruned).unwrap(), expected, "{condition} in {groups:?}");
            assert_eq!(pruned.count(&resources()).unwrap(), expected.0.len() as u64, "{condition}");
        }
    }
}

#[test]
fn what_is_ruled_out_is_counted_and_not_read() {
    let folder = Folder::new();
    let groups: Vec<_> = (0..4)
        .map(|value| vec![Some(value); 20_000])
        .map(|mut rows| {
            rows[0] = rows[0].map(|value| value + 1);
            rows
        })
        .collect();
    let bytes = written(&groups, EnabledStatistics::Chunk);
    folder.write("t/part=1/data", &bytes);
    folder.write("t/part=2/data", &bytes);
    let input = Input::new([folder.path("t")]);
    let blocks = |condition: &str| {
        let (input, resources) = (input.clone().filter(condition), resources().block_size(4096));
        let answer =
            Find::new(Window::rect(1.0, 1.0).unwrap()).run(input.clone(), &resources).unwrap();
        let mut rows = input.rows(&resources).unwrap();
        while rows.next_row().unwrap().is_some() {}
        [answer.stats().phases[0].blocks_read, rows.stats().blocks_read]
    };
    for (condition, kept) in [
        ("n < 1", 39_998),
        ("f > 0.3", 2),
        ("d in (0, 0.9)", 39_998),
        ("day < '1970-01-02'", 39_998),
        ("s = 'zoo' or not x > 0", 40_000),
        ("part = 2 and x < 2", 40_000),
    ] {
        let found = total_and_filtered(&input.clone().filter(condition));
        assert_eq!(found, (f64::from(kept), 160_000 - kept as u64), "{condition}");
        let whole = blocks(&format!("case when {condition} then y else -1 end >= 0"));
        let pruned = blocks(condition);
        assert!(
            (0..2).all(|way| 3 * pruned[way] < 2 * whole[way]),
            "{condition}: {pruned:?} of {whole:?}"
        );
    }
}
