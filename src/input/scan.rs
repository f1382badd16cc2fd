//! Reads all the files of a query that takes its points in any order.

use super::batch::batcher::{Batcher, Job};
use super::batch::request::{Scan, Scanned, Sink};
use super::batch::turns::in_turns;
use super::convert::Skipped;
use super::files::Entry;
use super::options::Role;
use super::reader::Reader;
use super::records::Records;
use crate::base::message::message;
use crate::{Error, Result, Setting};

/// Files are read side by side only if each gets this much, which holds the longest records.
const LEAST_BYTES_PER_FILE: usize = 256 << 20;

/// Gives every valid row to `sink`, in batches, in any order.
pub(super) fn scan_files(mut reader: Reader, scan: &Scan, sink: &Sink) -> Result<Scanned> {
    let lanes = files_at_once(&reader.opener.files, scan);
    let scan = Scan { threads: scan.threads / lanes, memory: scan.memory / lanes, ..*scan };
    reader.opener.memory = scan.memory;
    let mut files = reader.opener.files.iter();
    let start = |lane: usize| (lane * scan.threads, Skipped::default(), false);
    let lanes = in_turns(
        lanes,
        || Ok(files.next()),
        start,
        |file, (first, skipped, degrees)| {
            let found =
                scan_file(&reader, file, &scan, &|worker, batch| sink(*first + worker, batch))?;
            *skipped += found.0;
            *degrees |= found.1;
            Ok(())
        },
    )?;
    let skipped: Skipped = lanes.iter().map(|lane| lane.1).sum();
    reader.opener.context.warn_of(skipped.warning("position or weight"));
    let named_as_degrees = lanes.iter().any(|lane| lane.2);
    let (skipped_rows, invalid_rows) = (skipped.total(), skipped.invalid);
    Ok(Scanned { skipped_rows, invalid_rows, named_as_degrees })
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
fn scan_file(reader: &Reader, file: &Entry, scan: &Scan, sink: &Sink) -> Result<(Skipped, bool)> {
    let Some((mut records, mut converter)) = reader.open(file, scan.domain)? else {
        return Ok(Default::default());
    };
    if scan.classes && converter.roles.get(Role::Class).is_none() {
        let columns = converter.header.listed();
        let message =
            message!("{} needs a column in {}; {columns}", Setting::Require, Setting::Class);
        return Err(Error::usage(message).at(file.name()));
    }
    let unused = [Role::Id, Role::Time, Role::Op].into_iter();
    for role in unused.chain((!scan.classes).then_some(Role::Class)) {
        converter.roles.set(role, None);
    }
    records.select(&converter.roles.used());
    let job = Job { converter: &converter, scan, sink };
    let skipped = records.scan(&job).unwrap_or_else(|| row_by_row(&mut *records, &job))?;
    Ok((skipped, converter.roles.named_as_degrees))
}

fn row_by_row(records: &mut dyn Records, job: &Job) -> Result<Skipped> {
    let mut batcher = Batcher::new(job, 0, job.scan.memory / 4);
    while records.advance()? {
        batcher.take(records).map_err(|fault| job.converter.error(fault, records.place()))?;
        if batcher.is_full() {
            batcher.flush()?;
        }
    }
    batcher.flush().map(|()| batcher.skipped)
}
