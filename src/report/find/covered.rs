//! The input rows inside each result.
//!
//! The results wait in a spool, since they may not fit in memory. The input is read again for each
//! batch of them that does.

use std::path::{Path, PathBuf};

use super::membership::{Membership, Place};
use super::own_columns::OwnColumns;
use super::question::{Placing, Question};
use super::reading::{Reading, changed};
use crate::base::message::message;
use crate::geometry::window::Size;
use crate::input::{Record, Wanted};
use crate::report::output::spool::Spool;
use crate::report::output::{Append, Output, csv};
use crate::{Answer, Decimal, Error, Placement, Result, Setting, Window};

/// A batch takes this much beside half of M, so that a small M does not mean very many readings.
const SPARE_BATCH_BYTES: usize = 5 << 20;
/// A distance has this many digits after the radius's first. Points on the edge are no surer.
const DISTANCE_DIGITS: i32 = 6;

pub struct Covered {
    output: Output,
    directory: PathBuf,
    places: Spool,
}

impl Covered {
    pub fn create(path: &Path, directory: &Path) -> Result<Self> {
        if path == Path::new("-") || csv::names_other_format_than_csv(path) {
            let covered = Setting::Covered.set_to(path.display());
            return Err(Error::usage(message!("{}: the rows go to a CSV file", covered))
                .with_hint("name a file such as inside.csv"));
        }
        Ok(Self {
            output: Output::file(path)?,
            directory: directory.to_owned(),
            places: Spool::new(directory),
        })
    }

    pub fn add(&mut self, rank: u64, result: &Placement) -> Result<()> {
        let bytes = bincode::encode_to_vec(Place::new(rank, result), bincode::config::standard());
        self.places.push(0, &bytes.expect("a vector takes any bytes"))
    }

    /// Gives the file, which is complete but for [`Output::finish`].
    pub fn write(
        mut self,
        question: &Question,
        answer: &Answer,
        points: &Reading,
    ) -> Result<Output> {
        let mut lines = Lines::new(question, &self.directory);
        let mut select = |batch: &[Place]| {
            let mut membership = Membership::new(batch, question, &answer.windows);
            let mut counts = vec![0; batch.len()];
            points.all(answer.points(), Wanted::PointsAndCells, |record| {
                membership.of(record).iter().try_for_each(|&index| {
                    counts[index] += 1;
                    lines.add(&batch[index], record)
                })
            })?;
            let is_whole = |(place, count): (&Place, u64)| place.count.is_none_or(|it| it == count);
            batch.iter().zip(counts).all(is_whole).then_some(()).ok_or_else(changed)
        };
        let most_bytes = SPARE_BATCH_BYTES + answer.context.budget.limit() / 2;
        let (mut batch, mut bytes) = (Vec::new(), 0);
        self.places.drain(|_, encoded| {
            let decoded = bincode::decode_from_slice(encoded, bincode::config::standard());
            let (place, _): (Place, _) = decoded.expect("`add` wrote the bytes");
            // Within a top list, a row goes to the first result, so a list stays in one batch.
            if bytes >= most_bytes && (place.rank == 1 || question.shares_rows()) {
                select(&batch)?;
                batch.clear();
                bytes = 0;
            }
            bytes += place.bytes();
            batch.push(place);
            Ok(())
        })?;
        if !batch.is_empty() {
            select(&batch)?;
        }
        if lines.own.names.is_empty() {
            points.each_header(|names| lines.own.learn(names))?;
        }
        lines.write(&mut self.output).map(|()| self.output)
    }
}

/// The covered rows. They are written at the end, since a later row may bring more columns.
struct Lines<'a> {
    question: &'a Question,
    windows: Vec<Window>,
    own: OwnColumns,
    /// The lines, each with its number of own cells and the length of what follows those.
    spool: Spool,
    line: Vec<u8>,
}

impl<'a> Lines<'a> {
    fn new(question: &'a Question, directory: &Path) -> Self {
        let (windows, spool) = (question.query.windows().copied().collect(), Spool::new(directory));
        Self { question, windows, own: OwnColumns::default(), spool, line: Vec::new() }
    }

    fn add(&mut self, place: &Place, record: &Record) -> Result<()> {
        let (question, line, window) =
            (self.question, &mut self.line, &self.windows[place.size_index]);
        line.clear();
        line.count(place.site.filter(|_| question.is_sum()).unwrap_or(place.rank)).raw(",");
        self.own.append(line, record);
        line.pop();
        let own_end = line.len();
        if let Some(size) = question.sizes.get(place.size_index) {
            csv::cell(line.raw(","), size);
        }
        if let Some(site) = place.site.filter(|_| !question.is_sum()) {
            line.raw(",").count(site);
        }
        if let Size::Circle { radius } = window.size {
            let distance = Decimal::from_f64(window.distance(place.center(), record.position));
            line.raw(",").decimal(
                distance.unwrap_or_default().rounded(radius.magnitude() - DISTANCE_DIGITS),
            );
        }
        self.spool.push((self.own.names.len() as u64) << 32 | (line.len() - own_end) as u64, line)
    }

    fn write(self, output: &mut Output) -> Result<()> {
        let question = self.question;
        let after = [
            (!question.sizes.is_empty(), "window"),
            (question.placing == Placing::AtBestSites, "site"),
            (!question.query.window.is_rect(), "distance"),
        ];
        let after = Vec::from_iter(after.into_iter().filter_map(|(is, name)| is.then_some(name)));
        self.own.append_header(
            output.buffer(),
            &[if question.is_sum() { "site" } else { "rank" }],
            &after,
        );
        self.spool.drain(|lengths, line| {
            let (out, cells) = (output.buffer(), (lengths >> 32) as usize);
            let (own, rest) = line.split_at(line.len() - lengths as u32 as usize);
            out.extend_from_slice(own);
            out.resize(out.len() + self.own.names.len() - cells, b',');
            out.extend_from_slice(rest);
            out.push(b'\n');
            output.flush_if_full()
        })
    }
}
