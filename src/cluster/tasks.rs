//! What runs on the cluster. Each task is a function of its plan and its rows, so it can be run
//! again, or twice at once.

use std::sync::Mutex;
use std::time::Instant;

use rustc_hash::FxHashSet;

use super::histogram::Bin;
use super::margins::{Area, Margins};
use super::messages::{
    PartitionReport, Reading, ShufflePlan, Subquery, SurveyKind, SurveyPlan, SurveyReport,
    WholeData, Work,
};
use super::packets::{PacketReader, PacketWriter, Packets};
use super::tree::{Numbered, Tree};
use super::wire::{Failure, Wire, decode, encode};
use crate::base::context::{Context, lock};
use crate::find::{Answer, Coverage, Find, Prepared, Sites, Sum, run};
use crate::geometry::any_shape::with_shape;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;
use crate::geometry::shape::Shape;
use crate::search::Taken;
use crate::store::{Dataset, beyond_the_lattice, hash_of, label};
use crate::{Error, Resources, Result, Source};

/// The coordinator's histogram has at most one bin for so many rows, so it never holds the points.
const ROWS_PER_BIN: u64 = 16;
/// Keys go to partitions by a hash with this seed. A partition splits its own rows with other seeds.
const PARTITION_SEED: usize = 1000;

/// One task of a query.
#[derive(Debug)]
pub struct Task<'a> {
    /// The query that the coordinator was given.
    pub query: &'a Find,
    /// What the coordinator gave the cluster for this pass.
    pub plan: &'a [u8],
    /// What this task may use.
    pub resources: &'a Resources,
    /// Its number in the pass. Of several bad rows, the one in the lowest task is reported.
    pub number: u64,
}

impl Task<'_> {
    /// Sums up `points`, a part of the data.
    pub fn summarize(&self, points: Source<'_>) -> Result<Vec<u8>> {
        Failure::report(self.number, self.survey(points))
    }

    fn survey(&self, points: Source<'_>) -> Result<SurveyReport> {
        let SurveyPlan { subquery, histogram, kind } = decode(self.plan)?;
        let schema = run::request(self.query, subquery.is_packed)?.schema;
        let mut report = SurveyReport::new(histogram);
        // The bins hold the rows that a search may shuffle.
        let bin = |row: &[u64], x, y| {
            let (weight, classes) = (f64::from_bits(row[2]), schema.classes(row));
            (weight > 0.0 || !subquery.is_packed).then_some(Bin {
                extent: Envelope::at(x, y),
                rows: 1,
                weight,
                classes,
            })
        };
        let reading = match kind {
            SurveyKind::Totals => self.scan(points, (&subquery, true), |row, x, y| {
                let (weight, [least, most]) = (f64::from_bits(row[2]), report.weights);
                report.weights = [least.min(weight), most.max(weight)];
                report.extent = report.extent.union(&Envelope::at(x, y));
                report.sum_of_y += i128::from(y);
                if !schema.groups.is_empty() {
                    report.groups.add(schema.breakdown_and_group(row).1, 1);
                } else if let Some(bin) = bin(row, x, y) {
                    report.histogram.add(bin);
                }
                Ok(())
            }),
            SurveyKind::Bins { extents, .. } => {
                let wanted = Tree::of(extents.into_iter().map(|extent| (extent, 0)));
                self.scan(points, (&subquery, false), |row, x, y| {
                    if let Some(bin) = bin(row, x, y).filter(|bin| wanted.meets(&bin.extent)) {
                        report.histogram.add(bin);
                    }
                    Ok(())
                })
            }
            SurveyKind::Weightless(whole, results) => {
                let Prepared { window, weights, .. } = self.size(&whole, &subquery)?;
                let (coverage, results) = (
                    Coverage::of_window(window),
                    Vec::from_iter(results.into_iter().map(|it| it.0)),
                );
                let first_covering = coverage.first_of(&results);
                report.weightless = vec![0; results.len()];
                self.scan(points, (&subquery, false), |row, _, _| {
                    let [x, y, weight] = [row[0], row[1], row[2]].map(f64::from_bits);
                    if weights.lattice.steps(weight) == Some(0)
                        && let Some(first) = first_covering(x, y)
                    {
                        report.weightless[first] += 1;
                    }
                    Ok(())
                })
            }
        }?;
        Ok(SurveyReport { reading, ..report })
    }

    /// Merges what [`summarize`](Self::summarize) or earlier merges gave, if there is anything.
    /// `is_last` says that the result goes to the coordinator.
    pub fn merge(
        &self,
        reports: impl Iterator<Item = Result<Vec<u8>>>,
        is_last: bool,
    ) -> Result<Option<Vec<u8>>> {
        let mut merged: Option<Result<SurveyReport, Failure>> = None;
        for report in reports {
            merged = Some(match (merged, decode::<Result<SurveyReport, Failure>>(&report?)?) {
                (None, only) => only,
                (Some(Ok(mut sum)), Ok(more)) => match sum.merge(more, self.query) {
                    Ok(()) => Ok(sum),
                    Err(error) => Err(Failure::new(u64::MAX, error)?),
                },
                (Some(Err(a)), Err(b)) => Err(std::cmp::min_by_key(a, b, |it| it.task)),
                (Some(Err(failure)), Ok(_)) | (Some(Ok(_)), Err(failure)) => Err(failure),
            });
        }
        if let Some(Ok(report)) = merged.as_mut().filter(|_| is_last) {
            let coarsest = match decode::<SurveyPlan>(self.plan)?.kind {
                SurveyKind::Bins { level, .. } => level - 1,
                _ => u32::MAX,
            };
            report.histogram.thin_out(ROWS_PER_BIN, coarsest);
        }
        Ok(merged.as_ref().map(encode))
    }

    /// Writes packets of those `points` that some partition needs, once for each such partition. The
    /// result is in memory, so a long input is best given in pieces.
    pub fn route(&self, points: Source<'_>) -> Result<Packets> {
        let plan: ShufflePlan = decode(self.plan)?;
        let (subquery, mut writer) =
            ((&plan.subquery, false), PacketWriter::new(plan.whole.is_weighted));
        let schema = run::request(self.query, plan.subquery.is_packed)?.schema;
        let partition_of = |key: &[u64]| {
            (((hash_of(key, PARTITION_SEED) >> 32) * plan.partitions.len() as u64) >> 32) as u32
        };
        let reading = match &plan.work {
            Work::Groups { except } => self.scan(points, subquery, |row, _, _| {
                let group = schema.breakdown_and_group(row).1;
                if except.iter().any(|it| it == group) {
                    Ok(())
                } else {
                    writer.add(partition_of(group), row)
                }
            }),
            Work::Accounts => {
                // One row stands for all that have its account and its terms.
                let mut sent = FxHashSet::default();
                self.scan(points, subquery, |row, _, _| {
                    let (account, terms) = (schema.account(row), &row[schema.terms_at()..]);
                    let is_new = account != [label::numbered(0)]
                        && sent.insert((schema.account_key(row), terms[0], terms[1]));
                    if is_new { writer.add(partition_of(account), row) } else { Ok(()) }
                })
            }
            _ => self.route_by_place(points, &plan, &mut writer),
        }?;
        Ok(writer.finish(0, reading.checksum))
    }

    fn route_by_place(
        &self,
        points: Source<'_>,
        plan: &ShufflePlan,
        writer: &mut PacketWriter,
    ) -> Result<Reading> {
        let (Prepared { window, weights, .. }, is_packed) =
            (self.size(&plan.whole, &plan.subquery)?, plan.subquery.is_packed);
        let (are_wide, taken) = match &plan.work {
            Work::Sites { best, .. } => (*best, &[][..]),
            Work::Top { taken, .. } if is_packed => (false, &taken[..]),
            _ => (!is_packed, &[][..]),
        };
        let margins = Margins { window, are_wide };
        let partitions = tree_of(&plan.partitions, |cell| margins.margin(cell));
        // A result's window weight counts the points that earlier results took, where it is centred.
        let wide = tree_of(if taken.is_empty() { &[] } else { &plan.partitions }, |cell| {
            margins.wide(cell)
        });
        let anchors =
            Vec::from_iter(taken.iter().map(|it| vec![Envelope::at(it.0.anchor.0, it.0.anchor.1)]));
        let near_taken = tree_of(&anchors, |cell| margins.near(cell));
        let windows: Vec<Box<dyn Fn(&LatticePoint) -> bool + Sync>> = taken.iter().map(|&Wire(Taken { anchor: (x, y), .. })| with_shape!(margins.window, shape => Box::new(shape.covering(x, y)) as _)).collect();

        let mut numbers = Vec::new();
        self.scan(points, (&plan.subquery, false), |row, x, y| {
            near_taken.numbers_at(x, y, &mut numbers);
            let point = LatticePoint { x, y, ..LatticePoint::default() };
            let is_taken = numbers.iter().any(|&number| windows[number as usize](&point));
            if is_taken { &wide } else { &partitions }.numbers_at(x, y, &mut numbers);
            if numbers.is_empty()
                || (is_packed && weights.lattice.steps(f64::from_bits(row[2])) == Some(0))
            {
                return Ok(());
            }
            numbers.iter().try_for_each(|&partition| writer.add(partition, row))
        })
    }

    /// Solves one partition. Each of `pieces` is some of its packets, one after the other.
    pub fn solve(&self, pieces: impl Iterator<Item = Result<Vec<u8>>>) -> Result<Vec<u8>> {
        Failure::report(self.number, self.partition(pieces))
    }

    fn partition(
        &self,
        mut pieces: impl Iterator<Item = Result<Vec<u8>>>,
    ) -> Result<Option<PartitionReport>> {
        let ShufflePlan { whole, subquery, partitions, work } = decode(self.plan)?;
        let (mut query, is_packed) = (subquery.of(self.query), subquery.is_packed);
        if let Work::Top { k, taken } = &work
            && !query.all
        {
            // A query for one result would not keep it apart from those that were taken.
            query.top = Some(if query.disjoint && !is_packed { 2.max(*k) } else { *k });
            query.taken = taken.iter().map(|it| it.0).collect();
        }
        let (context, request) = (Context::new(self.resources)?, run::request(&query, is_packed)?);
        let mut reader = PacketReader::default();
        let dataset =
            whole.dataset(&query, is_packed)?.with_rows(request.hint, &context, |add| {
                pieces.try_for_each(|piece| reader.read(&piece?, whole.is_weighted, add))
            })?;
        let PacketReader { partition: Some(partition), checksum } = reader else { return Ok(None) };
        let mut report = PartitionReport {
            partition,
            rows: dataset.len,
            checksum,
            ..PartitionReport::default()
        };
        let cells = partitions
            .get(partition as usize)
            .ok_or_else(|| Error::input("a shuffled value is damaged"))?;

        let mut answer = match &work {
            Work::Accounts => return dataset.check_terms(&context).map(|()| Some(report)),
            Work::Sites { sites, best } => {
                let positions = sites[partition as usize].iter().map(|&(_, x, y)| (x, y));
                let sites = Sites::load(Source::points(positions), &request, &context)?;
                Sum { query, best: *best }.solve(dataset, Some(sites), context)?
            }
            _ if dataset.len == 0 => return Ok(Some(report)),
            _ => self.search(query, (&whole, &subquery), cells, &dataset, context)?,
        };
        let own = Tree::of(cells.iter().map(|&cell| (cell, 0)));
        for result in answer.by_ref() {
            let mut result = result?;
            let is_own = own.meets(&Envelope::at(result.anchor.0, result.anchor.1));
            match &work {
                Work::Top { k, .. } if report.results.len() == *k => break,
                Work::Ties(Wire(weight)) if result.weight != *weight => break,
                Work::Ties(_) if !is_own => continue,
                Work::Sites { sites, .. } => {
                    result.site =
                        result.site.map(|site| sites[partition as usize][site as usize - 1].0)
                }
                _ => {}
            }
            report.results.push((Wire(result), is_own));
        }
        report.warnings = answer.warning_messages().into_iter().map(Wire).collect();
        Ok(Some(report))
    }

    /// Answers `query` on the rows of a partition that owns the anchors in `cells`.
    fn search(
        &self,
        mut query: Find,
        (whole, subquery): (&WholeData, &Subquery),
        cells: &[Envelope],
        dataset: &Dataset,
        context: Context,
    ) -> Result<Answer> {
        // Distant windows have taken none of these rows, but they may still forbid an anchor.
        if !query.taken.is_empty() && !query.disjoint {
            let margins = Margins { window: self.size(whole, subquery)?.window, are_wide: true };
            let area =
                Tree::of(cells.iter().flat_map(|cell| margins.margin(cell)).map(|it| (it, 0)));
            query.taken.retain(|&Taken { anchor: (x, y), .. }| {
                margins.near(&Envelope::at(x, y)).iter().any(|near| area.meets(near))
            });
        }
        run::answer(&query, (dataset, None), Instant::now(), context)
    }

    /// The one size of `subquery`, on the lattices of the `whole` data.
    fn size(&self, whole: &WholeData, subquery: &Subquery) -> Result<Prepared> {
        let (query, is_packed) = (&subquery.of(self.query), subquery.is_packed);
        let (dataset, context) = (whole.dataset(query, is_packed)?, Context::new(self.resources)?);
        Ok(Prepared::each_size(query, is_packed, &dataset, &context)?.swap_remove(0))
    }

    /// Reads `points` on one thread, and gives `take` each row of `subquery` with its position in steps.
    /// The totals are complete only if it `counts`.
    fn scan(
        &self,
        points: Source<'_>,
        (subquery, counts): (&Subquery, bool),
        take: impl FnMut(&[u64], i64, i64) -> Result<()> + Send,
    ) -> Result<Reading> {
        let (request, context) =
            (run::request(self.query, subquery.is_packed)?, Context::new(self.resources)?);
        let (query, group) = (subquery.of(self.query), &subquery.group[..]);
        let positions = query.window_on_lattice(&query.window, subquery.is_packed, 0.0)?.positions;
        let state = Mutex::new((take, Reading::default()));
        let (scanned, matcher) = request.scan(points, 1, &context, &|_, points, batch| {
            let (take, Reading { checksum, totals, .. }) = &mut *lock(&state);
            let [mut xs, mut ys] = [(); 2].map(|()| vec![0; points.x.len()]);
            positions
                .steps_into([points.x, points.y], [&mut xs, &mut ys])
                .ok_or_else(beyond_the_lattice)?;
            if counts {
                totals.count(points);
            }
            // Numbers would depend on the order of the rows, so their partition gives them.
            totals.write(
                &request,
                (points, batch),
                |_| 0,
                |index, row| {
                    checksum.add(row);
                    match group {
                        [] => take(row, xs[index], ys[index]),
                        _ if request.schema.breakdown_and_group(row).1 != group => Ok(()),
                        _ => take(&row[..row.len() - group.len()], xs[index], ys[index]),
                    }
                },
            )
        })?;
        let mut reading = Reading {
            skipped: Wire(scanned.skipped),
            named_as_degrees: scanned.named_as_degrees,
            extra_names: scanned.extra_names,
            class_names: matcher.map_or_else(Vec::new, |matcher| matcher.memory()),
            ..state.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()).1
        };
        // The coordinator warns of the skipped rows of all tasks together.
        let skipped = reading.skipped_warning(self.query);
        let warnings = context.warning_messages().into_iter();
        warnings
            .filter(|it| Some(it) != skipped.as_ref())
            .for_each(|it| reading.warn(self.number, it));
        Ok(reading)
    }
}

/// A tree of the `area` around each cell of each of `lists`, numbered by its list.
fn tree_of(lists: &[Vec<Envelope>], area: impl Fn(&Envelope) -> Area) -> Tree<Numbered> {
    let boxes =
        |(cells, number)| <[Envelope]>::iter(cells).flat_map(&area).map(move |it| (it, number));
    Tree::of(lists.iter().map(Vec::as_slice).zip(0..).flat_map(boxes))
}
