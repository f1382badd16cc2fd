//! Reads all the files of a query that takes its points in any order.

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::Input;
use super::batch::batcher::Batcher;
use super::files::Entry;
use super::format::Opener;
use super::convert::{Reading, Skipped};
use super::records::Records;
use super::columns::{Role, listed};
use crate::base::context::{Context, in_parallel, lock};
use crate::geometry::domain::Domain;
use crate::input::source::{Scan, Scanned, Sink};
use crate::{Error, Resources, Result};

/// With so much for each, files that are read side by side have room for the longest records.
const LEAST_BYTES_PER_FILE: usize = 256 << 20;

/// The work of giving one file's valid rows to the sink. If several are bad, the error is about
/// the first.
pub(super) struct Job<'a> {
    /// Its roles are the position's, the weight, and the class if that is wanted.
    pub reading: &'a Reading,
    pub scan: &'a Scan,
    pub sink: &'a Sink<'a>,
}

impl Input {
    /// Reads and counts the valid rows, and keeps none: the floor that benchmarks compare with.
    #[doc(hidden)]
    pub fn count(&self, resources: &Resources) -> Result<u64> {
        let (context, rows) = (Context::new(resources)?, AtomicU64::new(0));
        let (threads, memory) = (context.threads, context.budget.limit() / 4);
        let scan = Scan { domain: Domain::FINITE, classes: false, threads, memory };
        self.scan(&scan, &context, &|_, batch| {
            rows.fetch_add(batch.x.len() as u64, Relaxed);
            Ok(())
        })?;
        Ok(rows.into_inner())
    }

    /// Gives every valid row to `sink`, in batches, in any order.
    pub(crate) fn scan(&self, scan: &Scan, context: &Context, sink: &Sink) -> Result<Scanned> {
        let mut opener = Opener::new(self, context, scan.memory, false)?;
        let lanes = files_at_once(&opener.files, scan);
        let scan = Scan { threads: scan.threads / lanes, memory: scan.memory / lanes, ..*scan };
        opener.memory = scan.memory;
        let mut files = opener.files.iter();
        let start = |lane: usize| (lane * scan.threads, Skipped::default(), false);
        let lanes = in_turns(
            lanes,
            || Ok(files.next()),
            start,
            |file, (first, skipped, degrees)| {
                let found =
                    scan_file(&opener, file, &scan, &|worker, batch| sink(*first + worker, batch))?;
                *skipped += found.0;
                *degrees |= found.1;
                Ok(())
            },
        )?;
        let skipped: Skipped = lanes.iter().map(|lane| lane.1).sum();
        skipped.warning("position or weight").into_iter().for_each(|warning| context.warn(warning));
        let named_as_degrees = lanes.iter().any(|lane| lane.2);
        let (skipped_rows, invalid_rows) = (skipped.total(), skipped.invalid);
        Ok(Scanned { skipped_rows, invalid_rows, named_as_degrees })
    }
}

/// A compressed file, GeoJSON and a lone row group each keep one thread busy, so files of like
/// sizes are read side by side.
fn files_at_once(files: &[Entry], scan: &Scan) -> usize {
    let sizes: Option<Vec<u64>> = files.iter().map(|file| file.bytes).collect();
    let sizes = sizes.unwrap_or_default();
    let greatest = sizes.iter().copied().max().unwrap_or(0).max(1);
    let even_parts = (sizes.iter().sum::<u64>() + greatest / 4) / greatest;
    let most = (even_parts as usize).min(scan.memory / LEAST_BYTES_PER_FILE);
    (1..=most.min(scan.threads)).rfind(|&lanes| scan.threads.is_multiple_of(lanes)).unwrap_or(1)
}

/// The rows left out of `file`, and whether it says that its positions are degrees.
fn scan_file(opener: &Opener, file: &Entry, scan: &Scan, sink: &Sink) -> Result<(Skipped, bool)> {
    let mut records = opener.open(file)?;
    if records.columns().is_empty() {
        return Ok(Default::default());
    }
    let mut reading = Reading::new(opener, file, &*records, scan.domain)?;
    if scan.classes && reading.roles.get(Role::Class).is_none() {
        let columns = listed(records.columns(), records.has_header());
        let message = format!("--require needs a column in --class; {columns}");
        return Err(Error::usage(message).at(file.name()));
    }
    let unused = [Role::Id, Role::Time, Role::Op].into_iter();
    for role in unused.chain((!scan.classes).then_some(Role::Class)) {
        reading.roles.set(role, None);
    }
    records.select(&reading.roles.used());
    let job = Job { reading: &reading, scan, sink };
    let skipped = records.scan(&job).unwrap_or_else(|| row_by_row(&mut *records, &job))?;
    Ok((skipped, reading.roles.named_as_degrees))
}

/// Has `threads` threads take turns to fetch the `next` part, and `read` their parts at once, each
/// into a state that it made with `start`. If several parts fail, the error is that of the first.
pub(super) fn in_turns<Part, State: Send>(
    threads: usize,
    next: impl FnMut() -> Result<Option<Part>> + Send,
    start: impl Fn(usize) -> State + Sync,
    read: impl Fn(Part, &mut State) -> Result<()> + Sync,
) -> Result<Vec<State>> {
    let feed = Mutex::new((next, 0u64));
    let failure = Mutex::new(None::<(u64, Error)>);
    let fail = |index: u64, error: Error| {
        let mut first = lock(&failure);
        if first.as_ref().is_none_or(|first| index < first.0) {
            *first = Some((index, error));
        }
    };
    let states = in_parallel(threads, |worker| {
        let mut state = start(worker);
        loop {
            let mut turn = lock(&feed);
            if lock(&failure).is_some() {
                break;
            }
            turn.1 += 1;
            let index = turn.1;
            let Ok(Some(part)) = turn.0().map_err(|error| fail(index, error)) else { break };
            drop(turn);
            read(part, &mut state).unwrap_or_else(|error| fail(index, error));
        }
        Ok(state)
    })?;
    let first_failure = lock(&failure).take();
    first_failure.map_or(Ok(states), |(_, error)| Err(error))
}

fn row_by_row(records: &mut dyn Records, job: &Job) -> Result<Skipped> {
    let mut batcher = Batcher::new(job, 0, job.scan.memory / 4);
    while records.advance()? {
        batcher.take(records).map_err(|fault| job.reading.error(fault, records.place()))?;
        if batcher.is_full() {
            batcher.flush()?;
        }
    }
    batcher.flush().map(|()| batcher.skipped)
}
