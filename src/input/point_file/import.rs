//! Writes point files.

use std::io::Write;
use std::mem;
use std::path::Path;

use maxrs_io::AtomicFile;

use super::encode::{self, Labels};
use super::frame::{HEAD_BYTES, Head, Header, ROLES};
use crate::base::context::Context;
use crate::geometry::domain::{Domain, check_weight};
use crate::input::options::Role;
use crate::input::{MOST_RECORD_BYTES, Row, Time};
use crate::{Error, Point, Resources, Result, Stats};

/// A block is read within the first- or second-level cache.
const BLOCK_ROWS: usize = 4096;
const BLOCK_TEXT_BYTES: usize = 32 << 10;
/// The names of columns that had none, in the order of [`ROLES`].
pub(in crate::input) const NAMES: [&str; ROLES.len()] =
    ["x", "y", "weight", "class", "id", "time", "op"];

/// What went into a point file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The rows written.
    pub points: u64,
    /// The rows left out, as missing or invalid.
    pub skipped_rows: u64,
    /// The rows that the filter left out.
    pub filtered_rows: u64,
    /// The size of the file.
    pub bytes: u64,
    /// What the user should know of the input.
    pub warnings: Vec<String>,
    /// What the work has cost.
    pub stats: Stats,
}

/// Writes `points` to a point file, as [`Input::import`](crate::input::Input::import) does with rows. A point with a NaN in it
/// is skipped and counted. An infinite number or a negative weight is an error.
pub fn import_points(
    points: impl IntoIterator<Item: Into<Point>>,
    path: impl AsRef<Path>,
    resources: &Resources,
) -> Result<Imported> {
    let context = Context::new(resources)?;
    context.begin_phase("import");
    let columns = ROLES.into_iter().zip(NAMES.map(String::from)).take(4).collect();
    let header = Header { in_degrees: false, columns };
    let (mut writer, mut skipped) = (Writer::create(path.as_ref(), header, &context)?, 0);
    for (index, point) in points.into_iter().enumerate() {
        let Point { x, y, weight, class } = point.into();
        if x.is_nan() || y.is_nan() || weight.is_nan() {
            skipped += 1;
            continue;
        }
        let row = Row { x, y, weight, class: &class, id: "", time: None, is_removal: false };
        check(&row).map_err(|error| error.at(format_args!("point at index {index}")))?;
        writer.push(&row)?;
    }
    writer.finish(skipped, Vec::new(), &context)
}

pub(in crate::input) fn check(row: &Row) -> Result<()> {
    if !row.is_removal {
        Domain::FINITE.check(row.x, row.y)?;
    }
    check_weight(row.weight)?;
    if row.class.len().max(row.id.len()) > MOST_RECORD_BYTES {
        let limit = MOST_RECORD_BYTES >> 20;
        return Err(Error::input(format!("a class or id is longer than the limit of {limit} MiB")));
    }
    Ok(())
}

pub(in crate::input) struct Writer<'a> {
    file: AtomicFile,
    path: &'a Path,
    header: Header,
    block: Draft,
    buffer: Vec<u8>,
    rows: u64,
    bytes: u64,
}

/// The rows of the block that is being filled.
#[derive(Default)]
struct Draft {
    x: Vec<f64>,
    y: Vec<f64>,
    weights: Vec<f64>,
    classes: Labels,
    ids: Labels,
    times: Vec<Option<Time>>,
    events: Labels,
}

impl<'a> Writer<'a> {
    pub(in crate::input) fn create(
        path: &'a Path,
        header: Header,
        context: &Context,
    ) -> Result<Self> {
        let (file, buffer) = (AtomicFile::create(path)?.counted_on(&context.disk), header.encode());
        let block = Draft::default();
        let mut writer = Self { file, path, header, block, buffer, rows: 0, bytes: 0 };
        writer.write_buffer().map(|()| writer)
    }

    pub(in crate::input) fn push(&mut self, row: &Row) -> Result<()> {
        let block = &mut self.block;
        for (role, _) in &self.header.columns {
            match role {
                Role::X => block.x.push(row.x),
                Role::Y => block.y.push(row.y),
                Role::Weight => block.weights.push(row.weight),
                Role::Class => block.classes.push(row.class),
                Role::Id => block.ids.push(row.id),
                Role::Time => block.times.push(row.time),
                _ => block.events.push(if row.is_removal { "remove" } else { "add" }),
            }
        }
        let text_bytes = block.classes.text_bytes() + block.ids.text_bytes();
        if block.x.len() == BLOCK_ROWS || text_bytes >= BLOCK_TEXT_BYTES {
            self.write_block()?;
        }
        Ok(())
    }

    /// Writes the rows that are waiting, or else the end of the file.
    fn write_block(&mut self) -> Result<()> {
        let (mut block, out) = (mem::take(&mut self.block), &mut self.buffer);
        let rows = block.x.len();
        out.resize(HEAD_BYTES, 0);
        for (role, _) in self.header.columns.iter().filter(|_| rows > 0) {
            match role {
                Role::X => encode::numbers(out, &block.x),
                Role::Y => encode::numbers(out, &block.y),
                Role::Weight => encode::numbers(out, &block.weights),
                Role::Class => mem::take(&mut block.classes).encode(out),
                Role::Id => mem::take(&mut block.ids).encode(out),
                Role::Time => encode::times(out, &block.times),
                _ => mem::take(&mut block.events).encode(out),
            }
        }
        let (head, body) = out.split_at_mut(HEAD_BYTES);
        head.copy_from_slice(&Head::new(self.rows, rows, body).encode());
        self.rows += rows as u64;
        self.write_buffer()
    }

    fn write_buffer(&mut self) -> Result<()> {
        let failed = |cause| Error::io(format_args!("write {}", self.path.display()), &cause);
        self.file.write_all(&self.buffer).map_err(failed)?;
        self.bytes += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    pub(in crate::input) fn finish(
        mut self,
        skipped_rows: u64,
        warnings: Vec<String>,
        context: &Context,
    ) -> Result<Imported> {
        if !self.block.x.is_empty() {
            self.write_block()?;
        }
        self.write_block()?;
        self.file.commit()?;
        let (points, bytes) = (self.rows, self.bytes);
        Ok(Imported {
            points,
            skipped_rows,
            filtered_rows: 0,
            bytes,
            warnings,
            stats: context.stats(),
        })
    }
}
