//! The input rows inside each result.
//!
//! The results' centres wait in a spool, since tied regions may not fit in memory. As many as do
//! fit go into an R-tree, and the input is read again for each such batch.

use std::path::{Path, PathBuf};

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::solved::{Solved, changed};
use crate::base::message::message;
use crate::input::{Cell, Rows};
use crate::report::outline;
use crate::report::output::spool::Spool;
use crate::report::output::{Append, Output, csv};
use crate::{Decimal, Error, Footprint, Placement, Result, Setting};

/// The memory that a result takes in a batch, with what building the tree needs.
const BYTES_PER_RESULT: usize = 384;
const LEAST_BATCH: usize = 1 << 15;
const NOT_COUNTED: u64 = u64::MAX;

pub struct Covered {
    output: Output,
    directory: PathBuf,
    /// Whether a row belongs to every result that covers it, rather than to the first.
    results_overlap: bool,
    first: Option<Placement>,
    results: Spool,
}

/// The fields in which a result differs from the first one.
struct Place {
    center: [Decimal; 2],
    footprint: Footprint,
    /// How many of its rows are still to be found.
    count: Option<u64>,
}

impl Covered {
    pub fn create(path: &Path, results_overlap: bool, directory: &Path) -> Result<Self> {
        if path == Path::new("-") || csv::names_other_format_than_csv(path) {
            let covered = Setting::Covered.set_to(path.display());
            return Err(Error::usage(message!("{}: the rows go to a CSV file", covered))
                .with_hint("name a file such as inside.csv"));
        }
        let (output, results) = (Output::file(path)?, Spool::new(directory));
        Ok(Self { output, directory: directory.to_owned(), results_overlap, first: None, results })
    }

    pub fn add(&mut self, result: &Placement) -> Result<()> {
        self.first.get_or_insert_with(|| result.clone());
        let ([x, y], [half_width, _]) = (result.center, outline::half_size(result.footprint));
        let record = format!("{x} {y} {half_width:e}");
        self.results.push(result.count.unwrap_or(NOT_COUNTED), record.as_bytes())
    }

    /// Gives the file, which is complete but for [`Output::finish`].
    pub fn write(mut self, solved: &Solved) -> Result<Output> {
        let mut table = Table::new(&self.directory);
        let Some(mut result) = self.first else {
            table.learn_columns(&solved.read_again(|_, _, _| Ok(()))?);
            return table.write(&mut self.output).map(|()| self.output);
        };
        let fitting = solved.answer.stats().memory / 2 / BYTES_PER_RESULT;
        let most = if self.results_overlap { fitting.max(LEAST_BATCH) } else { usize::MAX };
        let (footprint, mut batch, mut first_rank) = (result.footprint, Vec::new(), 1);
        let mut select = |batch: &mut Vec<Place>| {
            let (tree, mut near) = (index(batch, solved.window.is_on_sphere()), Vec::new());
            let rows = solved.read_again(|[x, y], _, rows| {
                near.clear();
                near.extend(tree.locate_all_at_point(&[x, y]).map(|entry| entry.data));
                near.sort_unstable();
                near.dedup();
                for &index in &near {
                    let place = &mut batch[index];
                    (result.center, result.footprint) = (place.center, place.footprint);
                    if solved.answer.covers(&result, x, y) {
                        place.count = place.count.map(|count| count.wrapping_sub(1));
                        table.add(first_rank + index as u64, rows)?;
                        if !self.results_overlap {
                            break;
                        }
                    }
                }
                Ok(())
            })?;
            table.learn_columns(&rows);
            first_rank += batch.len() as u64;
            let is_complete = batch.drain(..).all(|place| place.count.unwrap_or(0) == 0);
            is_complete.then_some(()).ok_or_else(changed)
        };
        self.results.drain(|count, record| {
            if batch.len() == most {
                select(&mut batch)?;
            }
            batch.push(Place::parse(count, record, footprint).expect("`add` wrote the record"));
            Ok(())
        })?;
        select(&mut batch)?;
        table.write(&mut self.output).map(|()| self.output)
    }
}

impl Place {
    fn parse(count: u64, record: &[u8], mut footprint: Footprint) -> Option<Self> {
        let mut words = str::from_utf8(record).ok()?.split(' ');
        let center = [words.next()?.parse().ok()?, words.next()?.parse().ok()?];
        // On the sphere a rectangle's width in degrees depends on its latitude.
        if let Footprint::Rect { width, .. } = &mut footprint {
            *width = 2.0 * words.next()?.parse::<f64>().ok()?;
        }
        Some(Self { center, footprint, count: Some(count).filter(|&count| count != NOT_COUNTED) })
    }

    /// Half the sides of a box that holds all that the window covers.
    fn reach(&self) -> [f64; 2] {
        // The coarsest resolution moves a point by half a window.
        let [across, up] = outline::half_size(self.footprint).map(|half| 2.01 * half);
        let latitude = self.center[1].to_f64().abs();
        match self.footprint {
            Footprint::Cap { .. } | Footprint::Geodesic { .. } if latitude + up >= 90.0 => {
                [360.0, up]
            }
            Footprint::Cap { .. } | Footprint::Geodesic { .. } => {
                [across / (latitude + up).to_radians().cos(), up]
            }
            _ => [across, up],
        }
    }
}

fn index(places: &[Place], on_sphere: bool) -> RTree<GeomWithData<Rectangle<[f64; 2]>, usize>> {
    let mut boxes = Vec::with_capacity(places.len());
    for (index, place) in places.iter().enumerate() {
        let ([x, y], [across, up]) = (place.center.map(Decimal::to_f64), place.reach());
        let [across, up] = [across + x.abs() * 1e-15, up + y.abs() * 1e-15];
        let turns = if on_sphere { &[-360.0, 0.0, 360.0][..] } else { &[0.0] };
        for x in turns.iter().map(|turn| x + turn) {
            if !on_sphere || (x + across >= -180.0 && x - across <= 360.0) {
                let bounds = Rectangle::from_corners([x - across, y - up], [x + across, y + up]);
                boxes.push(GeomWithData::new(bounds, index));
            }
        }
    }
    RTree::bulk_load(boxes)
}

/// The covered rows. They are written at the end, since a later file may bring more columns.
struct Table {
    columns: Vec<String>,
    /// The columns of the file being read, and for each of `columns` its index among those.
    source: Vec<String>,
    sources: Vec<Option<usize>>,
    /// The rows as CSV, each with its number of cells.
    rows: Spool,
    line: Vec<u8>,
}

impl Table {
    fn new(directory: &Path) -> Self {
        let (columns, source, sources, line) = Default::default();
        Self { columns, source, sources, rows: Spool::new(directory), line }
    }

    fn learn_columns(&mut self, rows: &Rows) {
        if self.source == rows.columns() {
            return;
        }
        self.source = rows.columns().to_vec();
        self.sources.fill(None);
        for (index, name) in self.source.iter().enumerate() {
            let mut known = self.columns.iter().zip(&mut self.sources);
            match known.find(|(own, source)| source.is_none() && own.eq_ignore_ascii_case(name)) {
                Some((_, source)) => *source = Some(index),
                None => {
                    self.columns.push(name.clone());
                    self.sources.push(Some(index));
                }
            }
        }
    }

    fn add(&mut self, rank: u64, rows: &Rows) -> Result<()> {
        self.learn_columns(rows);
        self.line.clear();
        self.line.show(rank);
        for source in &self.sources {
            let line = self.line.raw(",");
            match source.map_or(Cell::Missing, |index| rows.cell(index)) {
                Cell::Text(text) => csv::cell(line, text),
                other => csv::cell(line, &other.to_string()),
            };
        }
        self.rows.push(self.sources.len() as u64, &self.line)
    }

    fn write(self, output: &mut Output) -> Result<()> {
        let mut rank = "rank".to_owned();
        while self.columns.iter().any(|name| name.eq_ignore_ascii_case(&rank)) {
            rank.insert_str(0, "result_");
        }
        let names = [&rank].into_iter().chain(&self.columns);
        output.buffer().joined(",", names, |out, name| csv::cell(out, name)).raw("\n");
        self.rows.drain(|cells, line| {
            let out = output.buffer();
            out.extend_from_slice(line);
            out.resize(out.len() + self.columns.len() - cells as usize, b',');
            out.push(b'\n');
            output.flush_if_full()
        })
    }
}
