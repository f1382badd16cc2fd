//! Writes point files.

use std::io::Write;
use std::mem;
use std::path::Path;

use maxrs_io::AtomicFile;

use super::encode::{self, Labels};
use super::frame::{HEAD_BYTES, Head, Header, MOST_NAME_BYTES, ROLES};
use crate::base::context::Context;
use crate::geometry::domain::{Domain, check_weight};
use crate::input::columns::Role;
use crate::input::{Input, MOST_RECORD_BYTES, Row, Rows, Time};
use crate::{Error, Point, Resources, Result, Stats};

/// A block is read within the first- or second-level cache.
const BLOCK_ROWS: usize = 4096;
const BLOCK_TEXT_BYTES: usize = 32 << 10;
/// The names of columns that had none, in the order of [`ROLES`].
const NAMES: [&str; ROLES.len()] = ["x", "y", "weight", "class", "id", "time", "op"];

/// What went into a point file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The rows written.
    pub points: u64,
    /// The rows left out, as missing or invalid.
    pub skipped_rows: u64,
    /// The size of the file.
    pub bytes: u64,
    /// What the user should know of the input.
    pub warnings: Vec<String>,
    /// What the work has cost.
    pub stats: Stats,
}

impl Input {
    /// Writes the usable rows, in their order, to a point file, which is good for any query and is
    /// read without parsing. The file appears whole or not at all.
    ///
    /// It keeps the position, weight and class, and the id, time and event if their columns are
    /// named. All keep their names, and the first three need not be named again.
    ///
    /// ```
    /// use maxrs::{Find, Resources, Window, input::Input};
    ///
    /// let folder = tempfile::tempdir()?;
    /// let (text, points) = (folder.path().join("shops.csv"), folder.path().join("shops.maxrs"));
    /// std::fs::write(&text, "lon,lat,sales\n6.5,53.2,0.1\n6.6,53.2,0.2\n")?;
    /// Input::new([text]).weight("sales").import(&points, &Resources::new())?;
    ///
    /// let query = Find::new(Window::rect(0.1, 0.1)?);
    /// let mut answer = query.run(Input::new([points]), &Resources::new())?;
    /// assert_eq!(answer.next().unwrap()?.weight.to_string(), "0.3");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn import(&self, path: impl AsRef<Path>, resources: &Resources) -> Result<Imported> {
        let (path, context) = (path.as_ref(), Context::new(resources)?);
        context.begin_phase("import");
        let mut rows = self.rows_in(&context, Domain::FINITE)?;
        if rows.reads(path) {
            let message = format!("{} is both an input and the output", path.display());
            return Err(Error::usage(message));
        }
        rows.open_next()?;
        let mut writer = Writer::create(path, header_for(&rows, &context), &context)?;
        while let Some(row) = rows.next_row()? {
            match check(&row) {
                Ok(()) => writer.push(&row)?,
                Err(error) => rows.reject(error)?,
            }
        }
        writer.finish(rows.skipped_rows(), rows.warnings(), &context)
    }
}

/// Writes `points` to a point file, as [`Input::import`] does with rows. A point with a NaN in it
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

/// The columns of the first file. Weights and classes may turn up in later files alone.
fn header_for(rows: &Rows, context: &Context) -> Header {
    let in_degrees = rows.named_as_degrees();
    let mut columns = Vec::new();
    for (role, name) in ROLES.into_iter().zip(NAMES) {
        let fallback = match role {
            Role::X if in_degrees => Some("lon"),
            Role::Y if in_degrees => Some("lat"),
            Role::X | Role::Y => Some(name),
            _ => rows.may_gain(role).then_some(name),
        };
        let own = rows.name_of(role).filter(|own| own.len() <= MOST_NAME_BYTES);
        let has_column = rows.name_of(role).map(|_| name);
        columns.extend(own.or(has_column).or(fallback).map(|name| (role, name.to_owned())));
    }
    if rows.has_other_position() {
        context.warn(
            "the file has x and y as well as longitude and latitude, and only x and y are kept; \
             for sizes with a unit, import it with --lon and --lat",
        );
    }
    Header { in_degrees, columns }
}

fn check(row: &Row) -> Result<()> {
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

struct Writer<'a> {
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
    fn create(path: &'a Path, header: Header, context: &Context) -> Result<Self> {
        let (file, buffer) = (AtomicFile::create(path)?.counted_on(&context.disk), header.encode());
        let block = Draft::default();
        let mut writer = Self { file, path, header, block, buffer, rows: 0, bytes: 0 };
        writer.write_buffer().map(|()| writer)
    }

    fn push(&mut self, row: &Row) -> Result<()> {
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

    fn finish(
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
        Ok(Imported { points, skipped_rows, bytes, warnings, stats: context.stats() })
    }
}
