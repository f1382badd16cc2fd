//! Reads all the files of a query that takes its points in any order.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::batch::batcher::{Batcher, Job};
use super::batch::request::{Batch, Scan, Scanned, Sink};
use super::batch::turns::in_turns;
use super::columns::Roles;
use super::compute;
use super::convert::Skipped;
use super::files::Entry;
use super::opener::Opener;
use super::options::{Extra, Role};
use super::reader::Reader;
use super::records::Records;
use crate::base::message::message;
use crate::{Error, Message, Result, Setting};

/// Files are read side by side only if each gets this much, which holds the longest records.
const LEAST_BYTES_PER_FILE: usize = 256 << 20;

/// Gives every valid row to `sink`, in batches, in any order.
pub(super) fn scan_files(mut reader: Reader, scan: &Scan, sink: &Sink) -> Result<Scanned> {
    let lanes = files_at_once(&reader.opener.files, scan);
    let scan = Scan { threads: scan.threads / lanes, memory: scan.memory / lanes, ..*scan };
    reader.opener.memory = scan.memory;
    let Opener { files, options, context, .. } = &reader.opener;
    for role in Role::ALL
        .into_iter()
        .filter(|&role| !is_wanted(role, &scan) && options.column(role).is_some())
    {
        context.warn(no_effect(role));
    }
    let (mut files, has_points) = (files.iter().enumerate(), AtomicBool::new(false));
    let start = |lane: usize| (lane * scan.threads, Vec::new());
    let lanes = in_turns(
        lanes,
        || Ok(files.next()),
        start,
        |(index, file), (first, found)| {
            let sink = |worker, batch: Batch<'_>| {
                if !has_points.load(Relaxed) {
                    has_points.store(true, Relaxed);
                }
                sink(*first + worker, batch)
            };
            found.extend(scan_file(&reader, file, &scan, &sink)?.map(|it| (index, it)));
            Ok(())
        },
    )?;
    let found: Vec<(usize, Found)> = lanes.into_iter().flat_map(|lane| lane.1).collect();
    let skipped: Skipped = found.iter().map(|(_, it)| it.skipped).sum();
    context.warn_of(skipped.warning(missing_values(&scan), !has_points.into_inner()));
    let named_as_degrees = found.iter().any(|(_, it)| it.named_as_degrees);
    let names = found.into_iter().min_by_key(|it| it.0).map(|(_, it)| it.extra_names);
    Ok(Scanned::new(&skipped, named_as_degrees, names_or_texts(names.unwrap_or_default(), &scan)))
}

/// What one file gave besides its points.
struct Found {
    skipped: Skipped,
    named_as_degrees: bool,
    extra_names: Vec<String>,
}

fn is_wanted(role: Role, scan: &Scan) -> bool {
    match role {
        Role::Class => scan.classes,
        Role::Time | Role::Clock => scan.extras.iter().any(|extra| matches!(extra, Extra::Time)),
        Role::Id | Role::Op => false,
        _ => true,
    }
}

pub(super) fn keep_wanted_roles(roles: &mut Roles, scan: &Scan) {
    Role::ALL
        .into_iter()
        .filter(|&role| !is_wanted(role, scan))
        .for_each(|role| roles.set(role, None));
}

fn no_effect(role: Role) -> Message {
    match role {
        Role::Class => message!("{} has no effect without {}", Setting::Class, Setting::Require),
        Role::Time | Role::Clock => {
            message!("{} has no effect here without {}", Setting::Time, Setting::Within)
        }
        _ => message!("{} has no effect on this query", role.setting()),
    }
}

/// What a skipped row may lack.
pub(super) fn missing_values(scan: &Scan) -> &'static str {
    if is_wanted(Role::Time, scan) { "position, weight or time" } else { "position or weight" }
}

/// The `names` of the extra columns, or for an input without columns the texts that ask for them.
pub(super) fn names_or_texts(names: Vec<String>, scan: &Scan) -> Vec<String> {
    let text = |extra: &Extra| match extra {
        Extra::Label(_, text) | Extra::Number(_, text) => text.clone(),
        Extra::Time => "time".to_owned(),
    };
    if names.is_empty() { scan.extras.iter().map(text).collect() } else { names }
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

/// `None` if the file has no columns.
fn scan_file(reader: &Reader, file: &Entry, scan: &Scan, sink: &Sink) -> Result<Option<Found>> {
    let Some((mut records, mut converter)) = reader.open(file, scan.domain)? else {
        return Ok(None);
    };
    if scan.classes && converter.roles.get(Role::Class).is_none() {
        let columns = converter.header.listed();
        let message =
            message!("{} needs a column in {}; {columns}", Setting::Require, Setting::Class);
        return Err(Error::usage(message).at(file.name()));
    }
    keep_wanted_roles(&mut converter.roles, scan);
    converter.settle_times()?;
    records.select(&converter.roles.used());
    records.prune(&converter);
    let job = Job { converter: &converter, scan, sink };
    let skipped = records.scan(&job).unwrap_or_else(|| row_by_row(&mut *records, &job))?;
    converter.raise_noted();
    let roles = &converter.roles;
    Ok(Some(Found {
        skipped,
        named_as_degrees: roles.named_as_degrees,
        extra_names: roles.extra_names(),
    }))
}

fn row_by_row(records: &mut dyn Records, job: &Job) -> Result<Skipped> {
    let mut batcher = Batcher::new(job, 0, job.scan.memory / 4);
    while records.advance()? {
        let place = records.place();
        batcher
            .take(records, place.1)
            .map_err(|fault| compute::error(job.converter, fault, place, None))?;
        batcher.pass_doubts_on(place.0);
        if batcher.is_full() {
            batcher.flush()?;
        }
    }
    batcher.flush().map(|()| batcher.skipped)
}
