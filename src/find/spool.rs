//! Keeps the results of many sizes and groups within the memory limit, and puts them in order.

use std::sync::Mutex;

use super::answer::Results;
use super::prepared::Prepared;
use crate::base::context::{Context, lock};
use crate::store::{Storage, Table, TableWriter, label};
use crate::{Decimal, Footprint, Placement, Result, Ring};

/// A `share` of the free memory, set aside so that a search cannot take it.
pub(super) fn room_for_results(context: &Context, share: f64) -> Result<Context> {
    let (free, block) = (context.budget.available(), context.disk.block_size());
    // With few blocks, the results go straight to disk and need one.
    let bytes = if free / block < 128 { block } else { (free as f64 * share) as usize };
    Ok(context.part(1, context.budget.carve(bytes)?))
}

pub(super) struct Spool(Storage);

/// Takes results from several threads, and counts them.
pub(super) struct SpoolWriter<'a>(Mutex<(TableWriter<'a>, u64)>);

impl Spool {
    pub fn new(context: &Context) -> Result<Self> {
        Ok(Self(Storage::new(&room_for_results(context, 0.1)?, 0.9)))
    }

    pub fn writer(&self) -> SpoolWriter<'_> {
        SpoolWriter(Mutex::new((self.0.writer(), 0)))
    }
}

impl SpoolWriter<'_> {
    /// Adds the `results` of one size and of the group with these `labels`, best first.
    pub fn add(&self, size: &Prepared, labels: &[u64], results: Results) -> Result<()> {
        let (mut words, mut heaviest) = (Vec::new(), None);
        for (rank, result) in results.enumerate() {
            let result = result?;
            let heaviest =
                *heaviest.get_or_insert_with(|| size.scores.nearest(result.weight).unwrap_or(0));
            words.clear();
            words.extend([size.size_index as u64, !heaviest as u64]);
            words.extend(labels);
            words.push(rank as u64);
            encode(&result, &mut words);
            words.push(labels.len() as u64);
            let (writer, count) = &mut *lock(&self.0);
            writer.push(&words)?;
            *count += 1;
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        lock(&self.0).1 == 0
    }

    /// The results by size, then heaviest group first, then by the group's name.
    pub fn finish(self, context: &Context) -> Result<Results> {
        let table: Table =
            self.0.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()).0.finish()?;
        context.begin_phase("sort");
        let mut rows = table.sorted(context)?.into_cursor(&context.budget);
        let result = |row: &[u64]| {
            let (labels, rest) = row[2..].split_at(row[row.len() - 1] as usize);
            Placement {
                size_index: row[0] as usize,
                group: label::texts(labels),
                ..decode(&rest[1..])
            }
        };
        Ok(Box::new(std::iter::from_fn(move || {
            rows.advance().map(|has_more| has_more.then(|| result(&rows.row))).transpose()
        })))
    }
}

/// Writes all of `result` but its size and group, in the order in which [`Reader`] reads it.
pub(crate) fn encode(result: &Placement, words: &mut Vec<u64>) {
    let Placement {
        weight,
        count,
        center,
        region,
        upper_bound,
        class_weights,
        footprint,
        window_weight,
        size_index: _,
        group: _,
        breakdown,
        rings,
        site,
        times,
        anchor,
        center_steps,
    } = result;
    let wide =
        |words: &mut Vec<u64>, value: i128| words.extend([(value >> 64) as u64, value as u64]);
    let decimals = |words: &mut Vec<u64>, values: &[Decimal]| {
        words.push(values.len() as u64);
        for value in values {
            wide(words, value.mantissa());
            words.push(value.exponent() as u64);
        }
    };
    let outline = |words: &mut Vec<u64>, footprint: Footprint| {
        words.extend(
            match footprint {
                Footprint::Rect { width, height } => [0.0, width, height],
                Footprint::Circle { radius } => [1.0, radius, 0.0],
                Footprint::Cap { radius } => [2.0, radius, 0.0],
                Footprint::Geodesic { meters } => [3.0, meters, 0.0],
            }
            .map(f64::to_bits),
        )
    };
    decimals(words, &[*weight, center[0], center[1], *upper_bound]);
    outline(words, *footprint);
    words.extend([count, site].map(|value| value.unwrap_or(u64::MAX)));
    words.extend([anchor.0, anchor.1, center_steps.0, center_steps.1].map(|steps| steps as u64));
    decimals(words, region.as_ref().map_or(&[], |region| region));
    decimals(words, class_weights);
    decimals(words, window_weight.as_slice());
    words.push(breakdown.len() as u64);
    for (value, weight) in breakdown {
        label::push(value.as_deref(), words);
        decimals(words, &[*weight]);
    }
    words.push(rings.len() as u64);
    for ring in rings {
        decimals(words, &[ring.radius, ring.factor, ring.weight]);
        words.push(ring.count);
        outline(words, ring.footprint);
    }
    words.push(times.map_or(0, |(_, is_number)| 1 + u64::from(is_number)));
    times.iter().flat_map(|(ticks, _)| *ticks).for_each(|ticks| wide(words, ticks));
}

/// The result that [`encode`] wrote.
pub(crate) fn decode(words: &[u64]) -> Placement {
    Reader(words).placement()
}

struct Reader<'a>(&'a [u64]);

impl Reader<'_> {
    fn word(&mut self) -> u64 {
        self.0.split_off_first().copied().unwrap_or_default()
    }

    fn wide(&mut self) -> i128 {
        i128::from(self.word() as i64) << 64 | i128::from(self.word())
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> T) -> Vec<T> {
        (0..self.word()).map(|_| item(self)).collect()
    }

    fn decimals(&mut self) -> Vec<Decimal> {
        self.list(|it| Decimal::new(it.wide(), it.word() as i32))
    }

    fn footprint(&mut self) -> Footprint {
        match [(); 3].map(|()| f64::from_bits(self.word())) {
            [0.0, width, height] => Footprint::Rect { width, height },
            [1.0, radius, _] => Footprint::Circle { radius },
            [2.0, radius, _] => Footprint::Cap { radius },
            [_, meters, _] => Footprint::Geodesic { meters },
        }
    }

    fn placement(&mut self) -> Placement {
        let (main, footprint) = (self.decimals(), self.footprint());
        let [count, site] = [(); 2].map(|()| Some(self.word()).filter(|&value| value < u64::MAX));
        let [anchor, center_steps] = [(); 2].map(|()| (self.word() as i64, self.word() as i64));
        Placement {
            count,
            site,
            anchor,
            center_steps,
            upper_bound: main[3],
            region: self.decimals().try_into().ok(),
            class_weights: self.decimals(),
            window_weight: self.decimals().pop(),
            breakdown: self.list(|it| {
                let value;
                (value, it.0) = label::split(it.0);
                (label::text(value), it.decimals()[0])
            }),
            rings: self.list(|it| {
                let values = it.decimals();
                Ring {
                    radius: values[0],
                    factor: values[1],
                    weight: values[2],
                    count: it.word(),
                    footprint: it.footprint(),
                }
            }),
            times: Some(self.word())
                .filter(|&kind| kind > 0)
                .map(|kind| ([self.wide(), self.wide()], kind == 2)),
            ..Placement::new(main[0], [main[1], main[2]], footprint)
        }
    }
}
