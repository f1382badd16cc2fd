//! Reads and checks the samples, and sorts them by object and time.

use std::cmp::{max_by_key, min_by_key};

use maxrs_io::{Sorted, Sorter};
use rustc_hash::FxHashMap;

use super::Track;
use super::files::read_files;
use super::ids::IdStore;
use super::records::SampleRecord;
use super::sample::{Describe, Origin, Sample, SampleRef, Samples};
use crate::base::context::Context;
use crate::base::id::{holds_id, key_of_id};
use crate::base::message::message;
use crate::geometry::domain::{Domain, check_weight};
use crate::geometry::envelope::Envelope;
use crate::geometry::rect::{LatticeRect, default_latitude};
use crate::input::Time;
use crate::{Decimal, Error, Result, Setting, Window};

/// An entry of the table of known ids, while that table doubles.
const BYTES_PER_KNOWN_ID: usize = 96;

/// The memory for each of the two sorts, which run side by side.
pub(super) fn sort_bytes(context: &Context) -> usize {
    context.budget.limit() / 8 * 3
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    pub samples: u64,
    pub objects: u64,
    /// The rows that a reader left out, and has warned of.
    pub skipped: u64,
    pub skipped_weight: Decimal,
    pub filtered_rows: u64,
    missing: u64,
    invalid: u64,
    repeated: u64,
}

impl Counts {
    pub fn skipped_rows(&self) -> u64 {
        self.skipped + self.missing + self.invalid
    }

    fn add_skipped_weight(&mut self, weight: f64) {
        self.skipped_weight =
            self.skipped_weight.plus(Decimal::from_f64(weight.max(0.0)).unwrap_or_default());
    }
}

/// Takes the rows one by one.
struct Loader {
    rect: LatticeRect,
    domain: Domain,
    skips_invalid: bool,
    samples: Sorter<SampleRecord>,
    names: IdStore,
    /// The addresses of recent long ids, which spares storing one again for each of its samples.
    known: FxHashMap<i128, u64>,
    most_known: usize,
    times: Option<[Time; 2]>,
    extent: Envelope,
    sum_of_y: i128,
    counts: Counts,
    first_invalid: Option<Error>,
}

impl Loader {
    /// Fails unless the run can use `sample`. The caller adds its place.
    fn check(&self, sample: &SampleRef<'_>) -> Result<()> {
        let SampleRef { time, position: [x, y], weight, .. } = *sample;
        self.domain.check(x, y)?;
        check_weight(weight)?;
        match self.times {
            Some([other, _]) if other.is_number() != time.is_number() => {
                Err(Error::input(format!(
                    "the times mix numbers and dates: this one is {time}, and an earlier row's {other}"
                )))
            }
            _ => Ok(()),
        }
    }

    /// Takes a valid sample. Its `row` must be greater than all before.
    #[inline]
    fn add(&mut self, row: u64, sample: &SampleRef<'_>) -> Result<()> {
        let SampleRef { id, time, position, weight } = *sample;
        let [x, y] = position.map(|value| self.rect.lattice.steps(value).unwrap_or_default());
        self.extent = self.extent.union(&Envelope::at(x, y));
        self.sum_of_y += i128::from(y);
        self.counts.samples += 1;
        let [first, last] = self.times.get_or_insert([time; 2]);
        if time.ticks() < first.ticks() {
            *first = time;
        } else if time.ticks() > last.ticks() {
            *last = time;
        }
        let key = key_of_id(id);
        let name = if holds_id(key) { 0 } else { self.address_of(key, id)? };
        let [key, time] = [key, time.ticks()].map(bytemuck::cast);
        Ok(self.samples.push(SampleRecord { key, time, row, position: [x, y], weight, name })?)
    }

    fn address_of(&mut self, key: i128, id: &str) -> Result<u64> {
        if let Some(&address) = self.known.get(&key) {
            return Ok(address);
        }
        if self.known.len() >= self.most_known {
            self.known.clear();
        }
        let address = self.names.add(id)?;
        self.known.insert(key, address);
        Ok(address)
    }

    fn read_values(
        &mut self,
        samples: impl Iterator<Item = Result<Sample>>,
        context: &Context,
    ) -> Result<Describe> {
        let describe = |index| format!("sample at index {index}");
        for (index, sample) in (0..).zip(samples) {
            context.check_cancelled()?;
            let Sample { ref id, time, x, y, weight } = sample?;
            let sample = SampleRef { id, time, position: [x, y], weight };
            if id.is_empty() || x.is_nan() || y.is_nan() || weight.is_nan() {
                self.counts.missing += 1;
                self.counts.add_skipped_weight(sample.weight);
                continue;
            }
            match self.check(&sample).map_err(|error| error.at(describe(index))) {
                Ok(()) => self.add(index, &sample)?,
                Err(error) if self.skips_invalid => {
                    self.counts.invalid += 1;
                    self.counts.add_skipped_weight(sample.weight);
                    self.first_invalid.get_or_insert(error);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(Box::new(describe))
    }
}

/// The samples in order, and what is known of them all.
pub(super) struct Loaded {
    pub rect: LatticeRect,
    /// The first and the last.
    pub times: Option<[Time; 2]>,
    pub extent: Envelope,
    pub counts: Counts,
    samples: Option<Sorted<SampleRecord>>,
    next: Option<SampleRecord>,
    skips_invalid: bool,
    first_invalid: Option<Error>,
    first_repeat: u64,
    describe: Describe,
}

pub(super) fn load(
    window: &Window,
    samples: Samples<'_>,
    context: &Context,
) -> Result<(Loaded, IdStore)> {
    let rect = LatticeRect::new(window, 0.0)?;
    let known_memory = context.budget.reserve(context.budget.limit() / 16)?;
    let mut loader = Loader {
        rect,
        domain: rect.domain(),
        skips_invalid: samples.skips_invalid,
        samples: Sorter::new(&context.disk, &context.budget, sort_bytes(context))?,
        names: IdStore::new(context)?,
        known: FxHashMap::default(),
        most_known: known_memory.bytes() / BYTES_PER_KNOWN_ID,
        times: None,
        extent: Envelope::EMPTY,
        sum_of_y: 0,
        counts: Counts::default(),
        first_invalid: None,
    };
    let (describe, named_as_degrees) = match samples.origin {
        Origin::Values(samples) => (loader.read_values(samples, context)?, false),
        Origin::Files(input) => {
            let files = read_files(&input, rect.domain(), context, |row, it| loader.add(row, it))?;
            loader.counts.skipped = files.skipped_rows;
            loader.counts.skipped_weight = files.skipped_weight;
            loader.counts.filtered_rows = files.filtered_rows;
            (files.describe, files.named_as_degrees)
        }
    };
    let Loader { samples: sorter, names, times, extent, counts, first_invalid, .. } = loader;

    let mean_y = (loader.sum_of_y / i128::from(counts.samples.max(1))) as i64;
    let rect = LatticeRect::new(window, default_latitude(rect.lattice.decimal(mean_y)))?;
    if counts.samples > 0 {
        let bounds = [extent.x0, extent.y0, extent.x1, extent.y1];
        let bounds = bounds.map(|steps| rect.lattice.decimal(steps).to_f64());
        let warnings = [
            window.unit_warning(bounds, named_as_degrees),
            rect.antimeridian_warning(bounds[0], bounds[2]),
        ];
        warnings.into_iter().for_each(|warning| context.warn_of(warning));
        // The width is most wrong nearest to a pole, or nearest to the equator.
        let ([_, south, _, north], reference) = (bounds, rect.reference_latitude.unwrap_or(0.0));
        let error = |at: &f64| (at.to_radians().cos() - reference.to_radians().cos()).abs();
        let worst = [south, north, 0f64.clamp(south, north)]
            .into_iter()
            .max_by(|a, b| error(a).total_cmp(&error(b)));
        context.warn_of(worst.and_then(|latitude| rect.distortion_warning(latitude)));
    }

    context.begin_phase("sort");
    let mut sorted = sorter.finish()?;
    let loaded = Loaded {
        rect,
        times,
        extent,
        counts,
        next: sorted.next().transpose()?,
        samples: Some(sorted),
        skips_invalid: samples.skips_invalid,
        first_invalid,
        first_repeat: u64::MAX,
        describe,
    };
    Ok((loaded, names))
}

impl Loaded {
    /// The part of the samples' times that `query` asks for, if it has any length.
    pub fn period(&self, query: &Track, context: &Context) -> Result<Option<[Time; 2]>> {
        let Some([first, last]) = self.times else { return Ok(None) };
        let limit = |limit: Option<Time>, setting: Setting, default: Time| match limit {
            Some(time) if time.is_number() != first.is_number() => {
                let kind = if first.is_number() { "numbers" } else { "dates" };
                Err(Error::usage(message!(
                    "{} is {time}, but the times are {kind}, like {first}",
                    setting
                )))
            }
            _ => Ok(limit.unwrap_or(default)),
        };
        let start =
            max_by_key(first, limit(query.from, Setting::From, first)?, |time| time.ticks());
        let end = min_by_key(last, limit(query.to, Setting::To, last)?, |time| time.ticks());
        if first.ticks() == last.ticks() {
            context.warn(format!("all samples have the time {first}, so there is no interval"));
        } else if start.ticks() >= end.ticks() {
            context.warn(message!(
                "{} and {} leave nothing of the samples' times, {first} to {last}",
                Setting::From,
                Setting::To
            ));
        }
        Ok((start.ticks() < end.ticks()).then_some([start, end]))
    }

    /// The next sample by object and time. Of those that share both, it is the last row.
    #[inline]
    pub fn next_sample(&mut self, context: &Context) -> Result<Option<SampleRecord>> {
        context.check_cancelled()?;
        while let Some((sample, samples)) = self.next.zip(self.samples.as_mut()) {
            self.next = samples.next().transpose()?;
            match self.next {
                Some(next) if next.key == sample.key && next.time == sample.time => {
                    self.counts.repeated += 1;
                    self.first_repeat = self.first_repeat.min(next.row);
                }
                _ => return Ok(Some(sample)),
            }
        }
        self.samples = None;
        Ok(None)
    }

    /// Skips `sample`, or fails, because its weight is not that of its object's sample `before`.
    pub fn reject_weight(&mut self, before: &SampleRecord, sample: &SampleRecord) -> Result<()> {
        if !self.skips_invalid || self.first_invalid.is_none() {
            let [now, then] = [sample, before].map(|it| Decimal::from_f64(it.weight));
            let error = Error::input(format!(
                "{}: the object's weight is {} here, but {} at an earlier time ({})",
                (self.describe)(sample.row),
                now.unwrap_or_default(),
                then.unwrap_or_default(),
                (self.describe)(before.row),
            ));
            if !self.skips_invalid {
                return Err(error.with_hint(message!(
                    "an object has one weight; {} keeps only the samples with its first",
                    Setting::SkipInvalid
                )));
            }
            self.first_invalid = Some(error);
        }
        self.counts.samples -= 1;
        self.counts.invalid += 1;
        Ok(())
    }

    /// Warns of the rows that did not count.
    pub fn finish(self, context: &Context) -> Counts {
        let Counts { missing, invalid, repeated, .. } = self.counts;
        let rows = |count| if count == 1 { "1 row".to_owned() } else { format!("{count} rows") };
        if missing > 0 {
            context
                .warn(format!("skipped {} with a missing id, position or weight", rows(missing)));
        }
        if let Some(error) = self.first_invalid {
            context.warn(message!(
                "skipped {} as invalid, such as {}",
                rows(invalid),
                error.message().clone()
            ));
        }
        if repeated > 0 {
            context.warn(format!(
                "{} repeated the id and time of an earlier row, first at {}; the later row counts",
                rows(repeated),
                (self.describe)(self.first_repeat),
            ));
        }
        self.counts
    }
}
