//! What runs on the cluster. Each task is a function of its order and its rows, so it can be run
//! again, or twice at once.

use std::sync::Mutex;

use super::histogram::{Bin, Histogram};
use super::margins::Margins;
use super::messages::{
    Checksum, Failure, Packed, PartitionReport, ShufflePlan, SurveyKind, SurveyPlan, SurveyReport,
    Wanted, decode, encode,
};
use super::packets::{Content, PacketWriter, Packets, Row, row_words, unpack};
use super::tree::Tree;
use crate::base::context::{Context, lock};
use crate::find::{Coverage, Find, run};
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::Lattice;
use crate::geometry::point::LatticePoint;
use crate::input::source::{Batch, Scan, Scanned};
use crate::store::{AddPoints, ClassMatcher, Dataset, Points};
use crate::{Columns, Error, Placement, Resources, Result, Source};

/// The coordinator's histogram has at most one bin for so many rows, so it never holds the points.
const ROWS_PER_BIN: u64 = 16;

/// One task of a query.
#[derive(Debug)]
pub struct Task<'a> {
    /// The query that the coordinator was given.
    pub query: &'a Find,
    /// What the coordinator gave the cluster for this pass.
    pub order: &'a [u8],
    /// What this task may use.
    pub resources: &'a Resources,
    /// Its number in the pass. Of several bad rows, that of the lowest task is reported.
    pub number: u64,
}

/// Takes a batch of points, both as they were read and with their positions on the lattice.
type Take<'a> = dyn FnMut(&Batch<'_>, &[(Row, i64, i64)]) + Send + 'a;

impl Task<'_> {
    /// Sums up `points`, a part of the data.
    pub fn summarize(&self, points: Source<'_>) -> Result<Vec<u8>> {
        Failure::report(self.number, self.summary(points))
    }

    fn summary(&self, points: Source<'_>) -> Result<SurveyReport> {
        let SurveyPlan { terms, most_bins, kind } = decode(self.order)?;
        let shifts = Margins::new(self.query)?.finest_shifts();
        let mut summary = SurveyReport::new(Histogram::new(shifts, most_bins));
        let bin = |row: &Row, x, y| Bin {
            extent: Envelope::at(x, y),
            rows: 1,
            weight: row.weight,
            classes: row.classes,
        };
        let (scanned, checksum, matcher) = match kind {
            SurveyKind::Everything => self.scan(points, &mut |batch, rows| {
                match batch.weights {
                    Some(weights) => summary.tally.add(weights),
                    None => summary.tally.add_ones(rows.len()),
                }
                for &(ref row, x, y) in rows {
                    let [least, most] = summary.weights;
                    summary.weights = [least.min(row.weight), most.max(row.weight)];
                    summary.extent = summary.extent.union(&Envelope::at(x, y));
                    summary.sum_of_y += i128::from(y);
                    if row.weight > 0.0 {
                        summary.histogram.add(bin(row, x, y));
                    }
                }
            })?,
            SurveyKind::Bins { extents, .. } => {
                let (bins, mut hits) = (Tree::of(extents.into_iter().map(|it| (it, 0))), vec![]);
                self.scan(points, &mut |_, rows| {
                    for &(ref row, x, y) in rows.iter().filter(|(row, ..)| row.weight > 0.0) {
                        bins.numbers_at(x, y, &mut hits);
                        if !hits.is_empty() {
                            summary.histogram.add(bin(row, x, y));
                        }
                    }
                })?
            }
            SurveyKind::Weightless(results) => {
                let results: Vec<Placement> = results.iter().map(Into::into).collect();
                let coverage = Coverage::of_query(&terms.applied_to(self.query))?;
                let first_covering = coverage.first_of(&results);
                let weights = Lattice::power_of_ten(terms.weight_exponent);
                summary.weightless = vec![0; results.len()];
                self.scan(points, &mut |_, rows| {
                    let rows = rows.iter().filter(|(row, ..)| weights.steps(row.weight) == Some(0));
                    for first in rows.filter_map(|(row, ..)| first_covering(row.x, row.y)) {
                        summary.weightless[first] += 1;
                    }
                })?
            }
        };
        Ok(SurveyReport {
            checksum,
            missing_rows: scanned.skipped_rows - scanned.invalid_rows,
            invalid_rows: scanned.invalid_rows,
            filtered_rows: scanned.filtered_rows,
            skipped_weight: (scanned.skipped_weight.mantissa(), scanned.skipped_weight.exponent()),
            named_as_degrees: scanned.named_as_degrees,
            class_names: matcher.memory(),
            ..summary
        })
    }

    /// Merges what [`summarize`](Self::summarize) or earlier merges gave, if there is anything.
    /// `is_last` says that the result goes to the coordinator.
    pub fn merge(
        &self,
        summaries: impl Iterator<Item = Result<Vec<u8>>>,
        is_last: bool,
    ) -> Result<Option<Vec<u8>>> {
        let mut merged: Option<Result<SurveyReport, Failure>> = None;
        for summary in summaries {
            merged = Some(match (merged, decode::<Result<SurveyReport, Failure>>(&summary?)?) {
                (None, only) => only,
                (Some(Ok(mut sum)), Ok(more)) => sum.merge(more, self.query).map(|()| Ok(sum))?,
                (Some(Err(first)), Err(second)) => Err(first.min(second)),
                (Some(Err(failure)), Ok(_)) | (Some(Ok(_)), Err(failure)) => Err(failure),
            });
        }
        if let Some(Ok(summary)) = merged.as_mut().filter(|_| is_last) {
            let coarsest = match decode::<SurveyPlan>(self.order)?.kind {
                SurveyKind::Bins { level, .. } => level - 1,
                _ => u32::MAX,
            };
            summary.histogram.thin_out(ROWS_PER_BIN, coarsest);
        }
        Ok(merged.as_ref().map(encode))
    }

    /// Packs those of `points` that some partition needs, once for each such partition. The result
    /// is in memory, so a long input is best given in pieces.
    pub fn route(&self, points: Source<'_>) -> Result<Packets> {
        let plan: ShufflePlan = decode(self.order)?;
        let margins = Margins::new(&plan.terms.applied_to(self.query))?;
        let boxes = |cell: &Envelope, number| margins.near(cell).map(|near| (near, number));
        let partitions = (0..)
            .zip(&plan.partitions)
            .flat_map(|(number, cells)| cells.iter().flat_map(move |cell| boxes(cell, number)));
        let taken = (0..).zip(&plan.taken).flat_map(|(at, &(x, y))| boxes(&Envelope::at(x, y), at));
        let (partitions, taken) = (Tree::of(partitions), Tree::of(taken));
        let windows: Vec<_> = plan.taken.iter().map(|&anchor| margins.covering(anchor)).collect();
        let weights = Lattice::power_of_ten(plan.terms.weight_exponent);

        let (mut writer, mut takers, mut needers) =
            (PacketWriter::new(self.row_words(&plan)), vec![], vec![]);
        let (_, checksum, _) = self.scan(points, &mut |_, rows| {
            for &(ref row, x, y) in rows {
                partitions.numbers_at(x, y, &mut needers);
                if needers.is_empty() || weights.steps(row.weight) == Some(0) {
                    continue;
                }
                taken.numbers_at(x, y, &mut takers);
                let point = LatticePoint { x, y, ..LatticePoint::default() };
                if !takers.iter().any(|&window| windows[window as usize](&point)) {
                    needers.iter().for_each(|&partition| writer.add(partition, row));
                }
            }
        })?;
        Ok(writer.finish(checksum))
    }

    /// Solves one partition. Each of `pieces` is some of its packets, one after the other.
    pub fn solve(&self, pieces: impl Iterator<Item = Result<Vec<u8>>>) -> Result<Vec<u8>> {
        Failure::report(self.number, self.findings(pieces))
    }

    fn findings(
        &self,
        pieces: impl Iterator<Item = Result<Vec<u8>>>,
    ) -> Result<Option<PartitionReport>> {
        let plan: ShufflePlan = decode(self.order)?;
        let mut query = plan.terms.applied_to(self.query);
        if let Wanted::Top(k) = plan.wanted {
            query.top = query.top.map(|_| k);
        }
        let context = Context::new(self.resources)?;
        let mut findings: Option<PartitionReport> = None;
        let dataset = Dataset::gather(&run::request(&query, true)?, &context, |_, add| {
            let mut columns = Unpacked::default();
            for piece in pieces {
                unpack(&piece?, self.row_words(&plan), |partition, content| {
                    let own = findings
                        .get_or_insert(PartitionReport { partition, ..PartitionReport::default() });
                    match content {
                        _ if own.partition != partition => {
                            return Err(Error::input("the shuffle has mixed two partitions"));
                        }
                        Content::Checksum(part) => own.checksum.merge(part),
                        Content::Rows(rows) => rows.iter().for_each(|row| columns.push(row)),
                    }
                    if columns.x.len() >= Unpacked::ROWS { columns.flush(add) } else { Ok(()) }
                })?;
            }
            columns.flush(add).map(|()| Scanned::default())
        })?;
        let answer = run::answer(&query, (&dataset, None), std::time::Instant::now(), context)?;
        let Some(findings) = findings else { return Ok(None) };

        let (margins, rows, mut results) = (Margins::new(&query)?, answer.points(), Vec::new());
        match plan.wanted {
            Wanted::Top(k) => {
                answer.take(k).try_for_each(|it| it.map(|it| results.push(Packed::from(&it))))?
            }
            Wanted::Ties(steps) => {
                let weight = Lattice::power_of_ten(plan.terms.weight_exponent).decimal(steps);
                let cells = plan.partitions.get(findings.partition as usize).into_iter().flatten();
                let (own, mut hits) = (Tree::of(cells.map(|&cell| (cell, 0))), Vec::new());
                for region in
                    answer.take_while(|it| it.as_ref().map_or(true, |it| it.weight == weight))
                {
                    let region = region?;
                    let (x, y) = margins.anchor_of(&region);
                    own.numbers_at(x, y, &mut hits);
                    results.extend(hits.first().map(|_| Packed::from(&region)));
                }
            }
        }
        Ok(Some(PartitionReport { results, rows, ..findings }))
    }

    fn row_words(&self, plan: &ShufflePlan) -> usize {
        row_words(plan.terms.is_weighted, !self.query.requirements.is_empty())
    }

    /// Gives the valid rows to `take`, on one thread.
    fn scan(
        &self,
        points: Source<'_>,
        take: &mut Take<'_>,
    ) -> Result<(Scanned, Checksum, ClassMatcher)> {
        let (query, context) = (self.query, Context::new(self.resources)?);
        let positions = Margins::new(query)?.positions;
        let matcher = ClassMatcher::new(&query.requirements, query.class_separator.as_deref())?;
        let (classes, memory) = (!query.requirements.is_empty(), context.budget.limit() / 4);
        let scan = Scan { domain: positions.domain, classes, extras: &[], threads: 1, memory };
        let state = Mutex::new((take, Checksum::default(), matcher, Vec::new()));
        let scanned = points.scan(&scan, &context, &|_, batch| {
            let (take, checksum, matcher, rows) = &mut *lock(&state);
            let (codes, names) = batch.classes.unwrap_or_default();
            let mut masks = vec![None; names.len()];
            rows.clear();
            for (index, (&x, &y)) in batch.x.iter().zip(batch.y).enumerate() {
                let code =
                    codes.get(index).map(|&code| code as usize).filter(|&it| it < names.len());
                let classes =
                    code.map_or(0, |it| *masks[it].get_or_insert_with(|| matcher.mask(&names[it])));
                let weight = batch.weights.map_or(1.0, |weights| weights[index]);
                let outside =
                    || Error::input("a position lies beyond 2^62 steps of the --resolution");
                let (row, steps) = (Row { x, y, weight, classes }, positions.steps(x, y));
                let (x, y) = steps.ok_or_else(outside)?;
                checksum.add(row.words());
                rows.push((row, x, y));
            }
            take(&batch, rows);
            Ok(())
        })?;
        let (_, checksum, matcher, _) = state.into_inner().unwrap_or_else(|it| it.into_inner());
        Ok((scanned, checksum, matcher))
    }
}

/// Shuffled rows on their way to the solver.
#[derive(Default)]
struct Unpacked {
    x: Vec<f64>,
    y: Vec<f64>,
    weights: Vec<f64>,
    classes: Vec<u64>,
}

impl Unpacked {
    const ROWS: usize = 1024;

    fn push(&mut self, row: &Row) {
        self.x.push(row.x);
        self.y.push(row.y);
        self.weights.push(row.weight);
        self.classes.push(row.classes);
    }

    fn flush(&mut self, add: &AddPoints) -> Result<()> {
        let Self { x, y, weights, classes } = &std::mem::take(self);
        add(0, Points { x, y, weights: Some(weights), classes: Some(classes) }, &Columns::new(x, y))
    }
}
